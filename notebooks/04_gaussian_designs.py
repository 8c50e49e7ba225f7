# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Six Gaussian designs
#
# **On small samples, how often do k-means and sparse scaffolds reach the true optimum?**
#
# This notebook covers Section 5.1 of the paper, and its appendices on unknown K, structural
# controls and separability. The paper describes its designs in words only. We chose the numbers
# below from those words, once, before seeing any result. So expect its patterns, not its digits.
# Intervals are 95% Monte Carlo intervals.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
replicates = 20  # samples per design
workers = -1  # processes for the replicated runs; -1 uses every core
scheduler = ""  # the address of a Dask scheduler, to run them on a cluster

# %%
from functools import partial
from itertools import count

import numpy as np

import scaffold_lib as sl
from scaffold_lib import baselines, plots, scaffolds
from scaffold_paper import figures
from scaffold_paper.designs import gaussian_groups, small_seed, triangle_mixture
from scaffold_paper.parameters import check_parameters
from scaffold_paper.replicates import replicate
from scaffold_paper.reporting import (
    beside,
    found,
    mean_interval,
    paper_table,
    share_interval,
    wide_tables,
)

check_parameters(globals())
wide_tables()
run = partial(replicate, replicates=replicates, seed=seed, workers=workers, scheduler=scheduler)

# %% [markdown]
# ## The designs
#
# Each has 15 points, few enough to know the true optimum, and each breaks one of the things that
# k-means likes: round groups of equal size and spread. A group is (count, mean, standard
# deviations, rotation in degrees).

# %%
A, B, C = (0, 0), (5, 0), (2.5, 4.3)
DESIGNS = {
    "unequal radii": [(5, A, (0.3, 0.3), 0), (5, B, (0.8, 0.8), 0), (5, C, (1.8, 1.8), 0)],
    "unequal weights": [(9, A, (1, 1), 0), (4, B, (1, 1), 0), (2, C, (1, 1), 0)],
    "outlier pairs": [
        *[(size, mean, (0.7, 0.7), 0) for size, mean in [(4, A), (4, B), (3, C)]],
        *[(2, mean, (0.2, 0.2), 0) for mean in [(-5, 6), (11, 5)]],
    ],
    "rotated ellipses": [(5, (2.5 * i, 0), (2, 0.4), 60) for i in range(3)],
    "separated ellipses": [(6, A, (1.4, 0.4), 120), (5, B, (0.9, 0.3), 45), (4, C, (0.6, 0.4), 0)],
    "overlapping ellipses": [
        (6, A, (1.4, 0.4), 120),
        (5, (1.5, 0), (0.9, 0.3), 45),
        (4, (0.75, 1.3), (0.6, 0.4), 0),
    ],
}


def draw(design, seed):
    return gaussian_groups(DESIGNS[design], [*seed, list(DESIGNS).index(design)])


# %%
figure, axes = figures.panels(3, 2, size=(3.3, 2.5))
for ax, design in zip(axes, DESIGNS, strict=True):
    plots.draw_partition(ax, *draw(design, [seed, 0]), title=design)
figures.show(figure, output_dir, "04_gaussian_designs_samples")

# %% [markdown]
# ## Three clusters (Figure 1)
#
# **Lloyd's algorithm** sends each point to its nearest centre, moves each centre to its block's
# mean, and repeats until nothing changes. It starts from random points, or from **k-means++**,
# which favours points far from the centres chosen so far. It can stop at a poor partition. An exact
# fit cannot, but its scaffold may have excluded the best one. Which loses more?
#
# The complete graph gives the true optimum. A method **hits** if it matches that SSE, and its
# **gap** is its excess. The **variation of information** measures something else, the distance to
# the generating labels. In terms of conditional entropy, in bits, it is 0 for the same partition:
#
# $$\mathrm{VI}(z, z') = \mathrm H(z \mid z') + \mathrm H(z' \mid z).$$

# %%
BUILDERS = {
    "2-NN-MST": partial(scaffolds.knn_mst, q=2),
    "Gabriel": scaffolds.gabriel,
    "Delaunay": scaffolds.delaunay,
    "complete": lambda X: scaffolds.complete(len(X)),
}


def exact_labels(X, H, **objective):
    fit = sl.solve(X, H, **objective, time_limit=None)
    assert fit.status == "optimal"
    return fit.labels


def fixed_k(seed, design):
    (X, truth), state = draw(design, seed), small_seed(seed)
    fits = {
        "Lloyd": baselines.lloyd(X, 3, seed=state),
        "k-means++": baselines.kmeans_plus_plus(X, 3, seed=state),
        "k-means++ x20": baselines.kmeans_plus_plus(X, 3, seed=state, starts=20),
        **{name: exact_labels(X, build(X), k=3) for name, build in BUILDERS.items()},
    }
    for method, labels in fits.items():
        gap = 100 * (baselines.sse(X, labels) / baselines.sse(X, fits["complete"]) - 1)
        yield {
            "method": method,
            "hits": gap < 1e-7,
            "gap %": gap,
            "VI": baselines.vi(truth, labels),
        }


# %% tags=["nbval-ignore-output"]
fixed = run(fixed_k, design=DESIGNS)


# %%
def summarise(runs, by, *means):
    return runs.groupby(by, sort=False).agg(
        {"hits": share_interval} | dict.fromkeys(means, mean_interval)
    )


beside(summarise(fixed, "method", "gap %", "VI"), paper_table("gaussian_fixed_k", "method"))

# %%
figure, (left, right) = figures.panels(2, size=(5.4, 4))
figures.draw_means(left, fixed, "design", "VI", "method").set_ylabel("VI to the labels (bits)")
figures.draw_means(right, fixed, "design", "hits", "method").set_ylabel(
    "share that hit the optimum"
)
figures.legend_above(figure, left, columns=7)
figures.show(figure, output_dir, "04_gaussian_designs_fixed_k")

# %% [markdown]
# ## Coverage against support (Table 1)
#
# What do those hits cost? Here is each scaffold's support, as in notebook 01, as a percentage of
# the complete graph's.

# %%
full = sl.support(scaffolds.complete(15), 3)


def support(seed, design):
    X, _ = draw(design, seed)
    for method in ("2-NN-MST", "Gabriel", "Delaunay"):
        H = BUILDERS[method](X)
        counts = sl.support(H, 3)
        yield {
            "method": method,
            "edges %": 100 * len(H.edges) / 105,
            "blocks %": 100 * counts.blocks / full.blocks,
            "reached sets %": 100 * counts.reached_sets / full.reached_sets,
            "transitions %": 100 * counts.transitions / full.transitions,
        }


# %% tags=["nbval-ignore-output"]
supports = run(support, design=DESIGNS)

# %%
ours = summarise(supports.merge(fixed), "method", *supports.filter(like="%"))
beside(ours, paper_table("gaussian_support", "method"))

# %% [markdown]
# Our Gabriel graphs are denser than the paper's. One cause is that the means of most of our designs
# form a nearly equilateral triangle. The graph tends to keep all three sides of that, and only two
# of an obtuse one. Move one mean, and see what becomes of the blocks:

# %%
for shape, third in {"equilateral": C, "obtuse": (8, 4)}.items():
    groups = [(5, mean, (0.7, 0.7), 0) for mean in (A, B, third)]
    graphs = [scaffolds.gabriel(gaussian_groups(groups, [seed, i])[0]) for i in range(50)]
    share = np.mean([sl.support(H, 3).blocks for H in graphs]) / full.blocks
    print(f"{shape} means: {share:.1%} of all blocks are connected")

# %% [markdown]
# ## When K is unknown (Table 3)
#
# The recurrence takes any cost that adds over blocks, and some costs choose K themselves. The first
# adds a penalty $\lambda$ for each block, here the total variance. Its usual heuristic is
# **DP-means**: Lloyd's algorithm, but a point whose squared distance from every centre is more than
# $\lambda$ starts a new block. The gap is in percent.


# %%
def scored(method, labels, gap, truth):
    scores = {"hits": gap < 1e-7, "gap": gap, "K": labels.max() + 1}
    return {"method": method, **scores, "VI": baselines.vi(truth, labels)}


def penalised(seed, design):
    X, truth = draw(design, seed)
    penalty = X.var(axis=0, ddof=1).sum()
    fits = {"DP-means": baselines.dp_means(X, penalty)}
    fits |= {name: exact_labels(X, build(X), penalty=penalty) for name, build in BUILDERS.items()}
    loss = {name: baselines.sse(X, z) + penalty * (z.max() + 1) for name, z in fits.items()}
    for method, labels in fits.items():
        yield scored(method, labels, 100 * (loss[method] / loss["complete"] - 1), truth)


# %% tags=["nbval-ignore-output"]
by_penalty = run(penalised, design=DESIGNS)

# %%
paper = paper_table("gaussian_unknown_k", ["objective", "method"])
beside(summarise(by_penalty, "method", "gap", "K", "VI"), paper.loc["penalised SSE"])

# %% [markdown]
# The second is minus the log posterior of a Dirichlet process mixture. With the marginal likelihood
# $m$ of notebook 07, but with $\kappa = 0.1$ and $\nu = d + 2$, and $\alpha = 1$, a block costs
#
# $$-\log\{\alpha \, \Gamma(|B|) \, m(X_B)\}.$$
#
# Its heuristic is **MAP-DP**, which moves one point at a time to its most probable block. The paper
# does not say how it starts its three runs. Ours start from one block, from singletons, and from
# k-means++. The gap is in nats.


# %%
def most_probable(seed, design):
    (X, truth), cost = draw(design, seed), sl.NIWCRP()
    fits = {"MAP-DP": baselines.map_dp(X, cost, seed=small_seed(seed))}
    fits |= {name: exact_labels(X, build(X), cost=cost) for name, build in BUILDERS.items()}
    for method, labels in fits.items():
        yield scored(method, labels, cost(X, labels) - cost(X, fits["complete"]), truth)


# %% tags=["nbval-ignore-output"]
by_posterior = run(most_probable, design=DESIGNS)

# %%
beside(summarise(by_posterior, "method", "gap", "K", "VI"), paper.loc["collapsed MAP"])

# %% [markdown]
# ## Two controls (Figure 4)
#
# A wrong answer has two possible causes. In **chains**, three parallel rows of four points, the SSE
# itself prefers the wrong groups. In **columns**, three tight offset columns, the SSE prefers the
# right ones, and only a poor search can miss them. For columns, the picture has the first sample on
# which Lloyd's algorithm misses. The table counts hits over all samples. **ARI**, the adjusted Rand
# index, is 1 for the generating labels and about 0 for random ones.

# %%
GRIDS = {
    "chains": [(1.1 * step, 1.6 * group) for group in range(3) for step in range(4)],
    "columns": [(2.0 * group, 0.6 * step + group % 2) for group in range(3) for step in range(4)],
}
CONTROL_BUILDERS = {
    "chains": {"radius 1.35": partial(scaffolds.radius, r=1.35), "2-NN-MST": BUILDERS["2-NN-MST"]},
    "columns": {"3-NN-MST": partial(scaffolds.knn_mst, q=3)},
}


def control_fits(seed, control):
    X = GRIDS[control] + np.random.default_rng(seed).normal(scale=0.04, size=(12, 2))
    fits = {"Lloyd": (None, baselines.lloyd(X, 3, seed=small_seed(seed)))}
    for name, build in (CONTROL_BUILDERS[control] | {"Delaunay": scaffolds.delaunay}).items():
        fits[name] = build(X), exact_labels(X, build(X), k=3)
    return X, np.repeat(range(3), 4), fits


def controls(seed, control):
    X, truth, fits = control_fits(seed, control)
    for method, (_, labels) in fits.items():
        hit = np.isclose(baselines.sse(X, labels), sl.solve(X, k=3).sse, rtol=1e-9)
        yield {"method": method, "hits": hit, "ARI": baselines.ari(truth, labels)}


# %% tags=["nbval-ignore-output"]
controlled = run(controls, control=GRIDS)


# %%
def lloyd_misses(sample):
    return not next(controls([seed, sample], "columns"))["hits"]


pictured = {"chains": 0, "columns": next(filter(lloyd_misses, count()))}
figure, axes = figures.panels(4, 2, size=(2.7, 2.5))
for row, control in zip(axes.reshape(2, 4), GRIDS, strict=True):
    X, truth, fits = control_fits([seed, pictured[control]], control)
    shown = [(f"{control}: target", (None, truth)), *fits.items()]
    for ax, (name, (H, labels)) in zip(row, shown[:4], strict=True):
        plots.draw_partition(ax, X, labels, H, f"{name}\nSSE {baselines.sse(X, labels):.2f}")
figures.show(figure, output_dir, "04_gaussian_designs_controls")

# %%
keys = ["control", "method"]
beside(summarise(controlled, keys, "ARI"), paper_table("gaussian_controls", keys))

# %% [markdown]
# ## Separability (Figure 5)
#
# At $n = 60$ the paper could only ask whether a k-means solution is connected: **candidate
# coverage**. We add true coverage, from a proved optimum. The residuals stay fixed while three unit
# Gaussians move apart. The paper shows this only as a figure, so there are no numbers to compare.
# At this size the proof is a bound of notebook 08, good to a millionth of the SSE.


# %%
def separability(seed, separation):
    X, _ = triangle_mixture(60, separation, 1 / 3, seed)
    candidate = baselines.kmeans_plus_plus(X, 3, seed=small_seed(seed), starts=20)
    optimum = exact_labels(X, None, k=3)
    graphs = {"MST": scaffolds.mst(X)} | {f"{q}-NN-MST": scaffolds.knn_mst(X, q) for q in (2, 5)}
    for name, H in (graphs | {"Gabriel": scaffolds.gabriel(X)}).items():
        yield {
            "scaffold": name,
            "candidate coverage": H.connects(candidate),
            "true coverage": H.connects(optimum),
            "edges per point": len(H.edges) / 60,
        }


# %% tags=["nbval-ignore-output"]
sweep = run(separability, separation=[1, 2, 3, 4, 5, 6])

# %%
figure, axes = figures.panels(3, size=(3.7, 3.3))
for ax, measure in zip(
    axes, ["candidate coverage", "true coverage", "edges per point"], strict=True
):
    figures.draw_means(ax, sweep, "separation", measure, "scaffold")
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "04_gaussian_designs_separability")

print("the two agree in", share_interval(sweep["candidate coverage"] == sweep["true coverage"]))
sweep.pivot_table("true coverage", "scaffold", "separation", sort=False)

# %% [markdown]
# ## What we found
#
# A poor search and a poor objective are different faults, and an exact fit mends only the first.
# Mean gaps, VI and ARI depend on the designs, which we had to guess, so they need not match the
# paper's.


# %% jupyter={"source_hidden": true}
def hits(runs, method):
    return runs.query("method == @method")["hits"].sum()


samples, vi = len(DESIGNS) * replicates, fixed.groupby("method")["VI"].mean()
transitions = supports.groupby("method")["transitions %"].mean()
found(
    f"Of {samples} samples, Lloyd's algorithm hit the optimum in {hits(fixed, 'Lloyd')}, and "
    f"twenty starts of k-means++ in {hits(fixed, 'k-means++ x20')}.",
    *(
        f"The exact fit on the {name} graph hit it in {hits(fixed, name)}, with "
        f"{transitions[name]:.2g}% of the complete graph's transitions."
        for name in ("2-NN-MST", "Delaunay")
    ),
    f"The optimum is {vi['complete']:.2f} bits from the generating labels on average, and the "
    f"best of twenty starts {vi['k-means++ x20']:.2f}.",
    f"MAP-DP found the posterior mode in {hits(by_posterior, 'MAP-DP')} of {samples}, against 92 "
    "of 120 in the paper. Its starts and our designs may account for a difference, but we have "
    "not explained it.",
)
