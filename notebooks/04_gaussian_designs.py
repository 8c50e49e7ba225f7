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
# **When a clustering looks wrong, is the search to blame, or the scaffold, or the objective?**
#
# On 15 points we can tell, because we can know the true optimum. We start with one sample that
# k-means gets wrong, count how often each fault occurs, and end with which scaffold to choose.
#
# This notebook covers Section 5.1 of [the paper](../docs/references.md#raykov-and-little), and its
# appendices on unknown K, structural controls and separability.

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
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, plots, scaffolds
from scaffold_paper import figures
from scaffold_paper.designs import gaussian_groups, small_seed, triangle_mixture
from scaffold_paper.figures.pieces import coloured_like
from scaffold_paper.map_starts import map_dp_from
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
# ## One sample
#
# Take nine points from one Gaussian, four from a second and two from a third, and ask for three
# blocks. **Lloyd's algorithm** picks three of the points as centres. It sends each point to its
# nearest centre, moves each centre to its block's mean, and repeats until nothing changes.
#
# Here is the first sample on which it stops at least 20% above the optimum. A group is (count,
# mean, standard deviations, rotation in degrees).

# %%
A, B, C = (0, 0), (5, 0), (2.5, 4.3)
uneven = [(9, A, (1, 1), 0), (4, B, (1, 1), 0), (2, C, (1, 1), 0)]
for attempt in count():
    X, truth = gaussian_groups(uneven, [seed, attempt])
    stuck, optimum = baselines.lloyd(X, 3, seed=seed), sl.solve(X, k=3)
    if baselines.sse(X, stuck) > 1.2 * optimum.sse:
        break

# %%
H = scaffolds.knn_mst(X, 2)
answers = {
    "the generating labels": (truth, None),
    "Lloyd's algorithm": (stuck, None),
    "exact on the 2-NN-MST": (sl.solve(X, H, k=3).labels, H),
    "the optimum": (optimum.labels, None),
}
figure, axes = figures.panels(4, size=(2.9, 2.9))
for ax, (name, (labels, graph)) in zip(axes, answers.items(), strict=True):
    title = f"{name}\nSSE {baselines.sse(X, labels):.1f}"
    plots.draw_partition(ax, X, coloured_like(labels, truth), graph, title)
    print(f"{name}: SSE {baselines.sse(X, labels):.1f}")
figures.show(figure, output_dir, "04_gaussian_designs_one_sample")

# %% [markdown]
# Lloyd's algorithm has not run out of time. Every point is already at its nearest centre, so it has
# nothing left to do. Each of the other panels, set beside the optimum, could show a fault too:
#
# | If the optimum differs from | the fault is in | and the cure is |
# |---|---|---|
# | Lloyd's answer | the **search** | more starts, or an exact fit |
# | the exact fit on the scaffold | the **scaffold** | more edges, or better ones |
# | the generating labels | the **objective**, or groups that overlap | not a better search |
#
# One sample, picked for its failure, cannot say how common each is.
#
# ## The designs
#
# So we draw many, from six designs. Each breaks one of the things that k-means likes: round groups
# of equal size and spread. The paper describes its designs in words only. We chose the numbers
# below from those words, once, before seeing any result. So expect its patterns, not its digits.
# Intervals are 95% Monte Carlo intervals.

# %%
DESIGNS = {
    "unequal radii": [(5, A, (0.3, 0.3), 0), (5, B, (0.8, 0.8), 0), (5, C, (1.8, 1.8), 0)],
    "unequal weights": uneven,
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
figure, axes = figures.panels(3, 2, size=(3.3, 2.7), gridspec_kw={"hspace": 0.12})
for ax, design in zip(axes, DESIGNS, strict=True):
    plots.draw_partition(ax, *draw(design, [seed, 0]), title=design)
figures.show(figure, output_dir, "04_gaussian_designs_samples")

# %% [markdown]
# ## Three clusters (Figure 1)
#
# Which loses more, a search that can get stuck or a scaffold that can exclude the optimum? Lloyd's
# algorithm gets two better rivals. **k-means++** starts it from points that tend to be far apart,
# and we run that once and twenty times. The exact fits use three scaffolds of
# [notebook 02](02_coverage_threshold.ipynb).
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


# %% jupyter={"source_hidden": true}
def hits(runs, method):
    return runs.query("method == @method")["hits"].sum()


def by_sample(runs, measure):
    return runs.pivot(index=["design", "replicate"], columns="method", values=measure)


samples, gaps, vi = len(DESIGNS) * replicates, by_sample(fixed, "gap %"), by_sample(fixed, "VI")
three_groups = vi["complete"].drop("outlier pairs")
found(
    f"**The search.** Of {samples} samples, Lloyd's algorithm hits the optimum in "
    f"{hits(fixed, 'Lloyd')}, and its mean gap is {gaps['Lloyd'].mean():.0f}%. A k-means++ start "
    f"hits in {hits(fixed, 'k-means++')}, and twenty of them in {hits(fixed, 'k-means++ x20')}.",
    f"**The scaffold.** The 2-NN-MST keeps the optimum in {hits(fixed, '2-NN-MST')}, the Gabriel "
    f"graph in {hits(fixed, 'Gabriel')}, and the Delaunay graph in {hits(fixed, 'Delaunay')}.",
    f"**The objective.** Of the {len(three_groups)} samples with three groups, the optimum is the "
    f"generating partition in {(three_groups < 1e-9).sum()}, and on average it is "
    f"{three_groups.mean():.2f} bits away. The outlier pairs make five groups, which three blocks "
    "can never match, as the paper warns.",
)

# %% [markdown]
# So at this size, restarts and scaffolds both cure most of the search's fault. Does that bring us
# nearer to the generating labels? Compare the two panels, design by design.

# %%
figure, (left, right) = figures.panels(1, 2, size=(10, 3.2), sharex=True)
figures.draw_means(left, fixed, "design", "VI", "method")
figures.draw_means(right, fixed, "design", "hits", "method")
left.set(xlabel="", ylabel="VI to the labels\n(bits)")
right.set_ylabel("share that hit\nthe optimum")
right.set_xticklabels(
    [tick.get_text().replace(" ", "\n") for tick in right.get_xticklabels()],
    rotation=0,
    ha="center",
)
figures.legend_above(figure, left, columns=7)
figures.show(figure, output_dir, "04_gaussian_designs_fixed_k")

# %% jupyter={"source_hidden": true}
change = (vi["complete"] - vi["k-means++"])[gaps["k-means++"] > 1e-7]
distances = vi["complete"].groupby("design").mean()
found(
    f"One k-means++ start misses in {len(change)} samples. The optimum is nearer to the labels in "
    f"{(change < -1e-9).sum()} of them, and farther in {(change > 1e-9).sum()}. **A lower SSE need "
    "not be a better clustering.**",
    f"The design matters too. The optimum's VI runs from {distances.min():.2f} bits "
    f"({distances.idxmin()}) to {distances.max():.2f} ({distances.idxmax()}).",
)

# %% [markdown]
# ## Coverage against support (Table 1)
#
# What do the scaffolds' hits cost? Here is each one's support, which
# [notebook 01](01_recurrence.ipynb) defines, as a percentage of the complete graph's. We also count
# the **crossings**: edges whose ends come from different groups. The next three tables put ours
# beside the paper's, and are folded. Click to open one; the sentences after it say what it shows.

# %%
full = sl.support(scaffolds.complete(15), 3)


def support(seed, design):
    X, truth = draw(design, seed)
    for method in ("2-NN-MST", "Gabriel", "Delaunay"):
        H = BUILDERS[method](X)
        counts = sl.support(H, 3)
        yield {
            "method": method,
            "edges %": 100 * len(H.edges) / 105,
            "blocks %": 100 * counts.blocks / full.blocks,
            "reached sets %": 100 * counts.reached_sets / full.reached_sets,
            "transitions %": 100 * counts.transitions / full.transitions,
            "crossings": np.count_nonzero(np.diff(truth[H.edges])),
        }


# %% tags=["nbval-ignore-output"]
supports = run(support, design=DESIGNS)

# %% jupyter={"outputs_hidden": true}
ours = summarise(supports.merge(fixed), "method", *supports.filter(like="%"), "crossings")
beside(ours, paper_table("gaussian_support", "method"))

# %% jupyter={"source_hidden": true}
costs = supports.groupby("method")[["edges %", "transitions %", "crossings"]].mean()
ratios = costs.loc["Gabriel"] / costs.loc["2-NN-MST"]
found(
    f"The 2-NN-MST has {costs['edges %']['2-NN-MST']:.0f}% of the edges, and needs only "
    f"{costs['transitions %']['2-NN-MST']:.2g}% of the transitions. The Delaunay graph needs "
    f"{costs['transitions %']['Delaunay']:.2g}%.",
    f"**The number of edges does not decide the support.** The Gabriel graph has "
    f"{ratios['edges %']:.2f} times the edges of the 2-NN-MST, but {ratios['transitions %']:.1f} "
    f"times its transitions, and {ratios['crossings']:.1f} times its crossings.",
)

# %% [markdown]
# Where the edges go matters. Nearest neighbours tend to join points that a short path joins
# already, which makes few new blocks. An edge between two groups lets many blocks of one join many
# of the other.
#
# That may be why our Gabriel graphs have more support than the paper's. The means of most of our
# designs form a nearly equilateral triangle. The graph tends to keep all three sides of that, and
# only two of an obtuse one (Exercise 2). Move one mean, and see what becomes of the blocks:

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

# %% jupyter={"outputs_hidden": true}
paper = paper_table("gaussian_unknown_k", ["objective", "method"])
beside(summarise(by_penalty, "method", "gap", "K", "VI"), paper.loc["penalised SSE"])

# %% jupyter={"source_hidden": true}
blocks = by_sample(by_penalty, "K")
found(
    f"DP-means hits the optimum in {hits(by_penalty, 'DP-means')} of {samples} samples, and the "
    f"2-NN-MST in {hits(by_penalty, '2-NN-MST')}.",
    f"DP-means has too few blocks in {(blocks['DP-means'] < blocks['complete']).sum()} samples, "
    f"and too many in {(blocks['DP-means'] > blocks['complete']).sum()}. Exercise 3 shows one way "
    "in which it gets stuck.",
)

# %% [markdown]
# The second is minus the log posterior of a Dirichlet process mixture. It uses the marginal
# likelihood $m$ of [notebook 07](07_posterior.ipynb), but with $\kappa = 0.1$ and $\nu = d + 2$.
# With $\alpha = 1$, a block costs
#
# $$-\log\{\alpha \, \Gamma(|B|) \, m(X_B)\}.$$
#
# Its heuristic is **MAP-DP**, which moves one point at a time to its most probable block. The paper
# takes the best of three runs, and does not say how they start. So we show two ways. The library's
# starts are one block, singletons, and four k-means++ centres. The others, which we tried after
# seeing those results, are k-means fits with 1, 2 and 3 centres. The gap is in nats.


# %%
def most_probable(seed, design):
    (X, truth), state = draw(design, seed), small_seed(seed)
    cost = sl.NIWCRP(likelihood=sl.NIW(kappa=0.1, nu=X.shape[1] + 2, ridge=0.001))
    starts = [baselines.kmeans_plus_plus(X, k, seed=state) for k in (1, 2, 3)]
    fits = {
        "MAP-DP": baselines.map_dp(X, cost, seed=state),
        "MAP-DP from k-means": map_dp_from(X, cost, starts, state),
    }
    fits |= {name: exact_labels(X, build(X), cost=cost) for name, build in BUILDERS.items()}
    for method, labels in fits.items():
        yield scored(method, labels, cost(X, labels) - cost(X, fits["complete"]), truth)


# %% tags=["nbval-ignore-output"]
by_posterior = run(most_probable, design=DESIGNS)

# %% jupyter={"outputs_hidden": true}
beside(summarise(by_posterior, "method", "gap", "K", "VI"), paper.loc["collapsed MAP"])

# %% jupyter={"source_hidden": true}
means = by_posterior.groupby("method")[["gap", "K"]].mean()
map_vi, printed = by_sample(by_posterior, "VI"), paper.loc["collapsed MAP", "MAP-DP"]
found(
    f"**The starts matter.** MAP-DP finds the mode in {hits(by_posterior, 'MAP-DP')} of {samples} "
    f"samples from the library's, and in {hits(by_posterior, 'MAP-DP from k-means')} from k-means. "
    f"The mode has {means['K']['complete']:.1f} blocks on average, and the library's starts have "
    "1, 15 and 4.",
    f"The paper has {printed['hits']}, but neither set of starts need be its. From k-means, our "
    f"mean gap is {means['gap']['MAP-DP from k-means'] / printed['gap']:.1f} times the paper's.",
    f"Again a better score need not be a better clustering. The mode is "
    f"{map_vi['complete'].mean():.2f} bits from the labels, and the first MAP-DP's answer "
    f"{map_vi['MAP-DP'].mean():.2f}. Sample by sample, the difference is "
    f"{mean_interval(map_vi['complete'] - map_vi['MAP-DP'], 2)}.",
)

# %% [markdown]
# ## Two controls (Figure 4)
#
# The Gaussian designs mix the faults, so here are two that keep them apart. In **chains**, three
# parallel rows of four points, the SSE itself prefers the wrong groups. In **columns**, three tight
# offset columns, the SSE prefers the right ones, and only a poor search can miss them. For columns,
# the picture has the first sample on which Lloyd's algorithm misses. The table counts hits over all
# samples. **ARI**, the adjusted Rand index, is 1 for the generating labels and about 0 for random
# ones.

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
    least = sl.solve(X, k=3).sse
    for method, (_, labels) in fits.items():
        hit = np.isclose(baselines.sse(X, labels), least, rtol=1e-9)
        yield {"method": method, "hits": hit, "ARI": baselines.ari(truth, labels)}


# %% tags=["nbval-ignore-output"]
controlled = run(controls, control=GRIDS)


# %%
def lloyd_misses(sample):
    return not next(controls([seed, sample], "columns"))["hits"]


pictured = {"chains": 0, "columns": next(filter(lloyd_misses, count()))}
figure, axes = figures.panels(4, 2, size=(2.7, 2.7), gridspec_kw={"hspace": 0.12})
for row, control in zip(axes.reshape(2, 4), GRIDS, strict=True):
    points, target, fits = control_fits([seed, pictured[control]], control)
    shown = [(f"{control}: target", (None, target)), *fits.items()]
    for ax, (name, (H, labels)) in zip(row, shown[:4], strict=True):
        title = f"{name}\nSSE {baselines.sse(points, labels):.2f}"
        plots.draw_partition(ax, points, coloured_like(labels, target), H, title)
figures.show(figure, output_dir, "04_gaussian_designs_controls")

# %%
keys = ["control", "method"]
beside(summarise(controlled, keys, "ARI"), paper_table("gaussian_controls", keys))

# %% [markdown]
# In columns, hitting the optimum and finding the groups are the same thing. In chains they are
# opposites. The radius graph has no edge between rows, so it excludes the optimum, and that is why
# it finds the groups. A scaffold's fault can cancel the objective's, which is the subject of
# [notebook 05](05_moons.ipynb).
#
# ## Separability (Figure 5)
#
# On 15 points, all three scaffolds did well. Is that still so on 60? We keep the residuals fixed
# while three unit Gaussians move apart.
#
# At this size the paper could only ask whether a k-means solution is connected: **candidate
# coverage**. We add true coverage, from a proved optimum. The proof is a bound of
# [notebook 08](08_certificates.ipynb), good to a millionth of the SSE. The paper shows this only as
# a figure, so there are no numbers to compare.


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

# %% jupyter={"source_hidden": true}
covered = sweep.pivot_table("true coverage", "separation", "scaffold")
edges = sweep.groupby("scaffold")["edges per point"].mean()
found(
    *(
        f"{name}: {edges[name]:.1f} edges a point. It covers "
        f"{covered[name].mean():.0%} of all samples, and {covered[name].min():.0%} at its worst "
        "separation."
        for name in ("2-NN-MST", "5-NN-MST", "Gabriel")
    )
)

# %% [markdown]
# Groups that are far apart are easy, even for the MST. When they overlap, the optimum's borders run
# through the thick of the points, and a point's few neighbours may all lie across one. The cure of
# [notebook 03](03_qnn_theorem.ipynb) is to raise $q$. The Gabriel graph does about as well as
# $q = 5$ with little over half the edges, and has no $q$ to choose.
#
# ## What we found
#
# A poor search, a poor scaffold and a poor objective are different faults. An exact fit mends the
# first, and on 15 points a sparse scaffold seldom brings in the second, though on 60 the 2-NN-MST
# often does. The third remains, so a better score need not bring the generating labels any nearer.
#
# **To keep the optimum in the plane, try the Gabriel graph first.** It is no guarantee, as
# [notebook 02](02_coverage_threshold.ipynb) shows, and Exercise 4 has its cost in more dimensions.
#
# Mean gaps, VI and ARI depend on the designs, which we had to guess, so they need not match the
# paper's.

# %% jupyter={"source_hidden": true}
found(
    f"Of {samples} samples of 15 points, one k-means++ start misses the optimum in "
    f"{samples - hits(fixed, 'k-means++')}, and the 2-NN-MST excludes it in "
    f"{samples - hits(fixed, '2-NN-MST')}. The optimum is not the generating partition in "
    f"{(three_groups > 1e-9).sum()} of the {len(three_groups)} that have three groups.",
    f"On 60 points, the 2-NN-MST's coverage falls as low as {covered['2-NN-MST'].min():.0%}. The "
    f"Gabriel graph's least is {covered['Gabriel'].min():.0%}, with {edges['Gabriel']:.1f} edges a "
    f"point against {edges['2-NN-MST']:.1f}.",
)

# %% [markdown]
# ## Exercises
#
# Each solution is folded; click it to open it. It runs with the notebook, and checks itself.
#
# **Exercise 1.** How bad can the search's fault be? Place four points so that Lloyd's algorithm,
# with $K = 2$, can stop at 100 times the least SSE. Does an exact fit on the MST do better?

# %% jupyter={"source_hidden": true}
# Solution 1.
# Take the corners of a rectangle, w wide and 1 high, and start from the two on the left. The blocks
# are then the long sides, and each point is at its nearest mean. Their SSE is w^2, against 1 for
# the short sides. The MST holds both short sides, so it covers.
corners, long_sides = np.array([[0, 0], [10, 0], [0, 1], [10, 1]]), np.array([0, 0, 1, 1])
centres = pd.DataFrame(corners).groupby(long_sides).mean().to_numpy()
assert (np.linalg.norm(corners[:, None] - centres, axis=2).argmin(axis=1) == long_sides).all()
best = sl.solve(corners, scaffolds.mst(corners), k=2)
assert np.isclose(baselines.sse(corners, long_sides), 100 * best.sse)

# %% [markdown]
# **Exercise 2.** The Gabriel graph joins two points if the disc that has them as its diameter holds
# no other. Show that it keeps all three sides of an acute triangle, and only two of an obtuse one.

# %% jupyter={"source_hidden": true}
# Solution 2.
# By Thales' theorem, a point is inside the disc on a side just when it sees that side at more than
# a right angle. So only an obtuse corner removes an edge, and a triangle has at most one.
for triangle in np.random.default_rng(seed).normal(size=(50, 3, 2)):
    squares = np.sum((triangle - np.roll(triangle, 1, axis=0)) ** 2, axis=1)
    is_obtuse = 2 * squares.max() > squares.sum()
    assert len(scaffolds.gabriel(triangle).edges) == (2 if is_obtuse else 3)

# %% [markdown]
# **Exercise 3.** DP-means starts from one block. Put $m$ points at $-1$ and $m$ at $1$, and take
# $\lambda = 2$. What does it return, and what is the optimum?

# %% jupyter={"source_hidden": true}
# Solution 3.
# No point's squared distance from the mean passes 2, so none starts a block, and the cost is
# 2m + 2. Two blocks cost 4. DP-means asks one point to pay a penalty that m could share.
for m in (2, 7):
    points = np.repeat([-1.0, 1.0], m)
    assert not baselines.dp_means(points, 2).any()
    assert np.isclose(baselines.sse(points, np.zeros(2 * m, int)), 2 * m)
    assert np.isclose(sl.solve(points, penalty=2).objective, 4)

# %% [markdown]
# **Exercise 4.** Does the advice hold beyond the plane? Guess the Gabriel graph's edges a point for
# 60 Gaussian points in 2, 5 and 50 dimensions, and then count them.

# %% jupyter={"source_hidden": true}
# Solution 4.
# No. In the plane no two of its edges cross, so it has fewer than 3 a point. In many dimensions
# nearly every triangle is acute, so by Exercise 2 it is nearly complete, with 29.5 a point. The
# q-NN-MST has at most q + 1 in any dimension.
clouds = [np.random.default_rng(seed).normal(size=(60, d)) for d in (2, 5, 50)]
in_2, in_5, in_50 = (len(scaffolds.gabriel(cloud).edges) / 60 for cloud in clouds)
assert in_2 < 3 < in_5 < 25 < in_50
assert all(len(scaffolds.knn_mst(cloud, 5).edges) / 60 <= 6 for cloud in clouds)

# %% [markdown]
# **Next:** [notebook 05](05_moons.ipynb) excludes the optimum on purpose, to find groups that the
# SSE does not prefer.
#
# The heuristics are from [Lloyd (1982)](../docs/references.md#lloyd-1982),
# [Arthur and Vassilvitskii (2007)](../docs/references.md#arthur-and-vassilvitskii-2007) and
# [Raykov et al. (2016)](../docs/references.md#raykov-et-al-2016). The ARI is from
# [Hubert and Arabie (1985)](../docs/references.md#hubert-and-arabie-1985).
