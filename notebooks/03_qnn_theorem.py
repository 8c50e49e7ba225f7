# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The nearest-neighbour theorem
#
# **Do about log n neighbours really suffice, and how many does a sample actually need?**
#
# This notebook covers Section 4.2 of the paper. Its theorem says that, for data with a density
# bounded above and below on a ball, the graph of $q = O(\log n)$ nearest neighbours contains an
# optimum with probability tending to one. The paper runs no experiment on it, so every number
# here is ours.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
n = 60  # where the sliders start
q = 3
separation = 2.0
replicates = 30  # for each n on the line; a third as many in the plane
workers = -1  # processes for the replicated runs; -1 uses every core
scheduler = ""  # the address of a Dask scheduler, to run them on a cluster

# %%
import warnings
from functools import cache

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import coverage, plots, scaffolds, theory
from scaffold_paper import figures
from scaffold_paper.parameters import check_parameters
from scaffold_paper.replicates import replicate
from scaffold_paper.reporting import mean_interval, wide_tables

check_parameters(globals())
wide_tables()
warnings.simplefilter("ignore", sl.IncompleteWarning)  # an unproved fit is labelled in its plot

# %% [markdown]
# ## The setting (Assumption 1)
#
# Draw $n$ independent points from $P$ on $\mathbb R^d$, and fix $2 \le K \le n$. The **risk** of
# centres $c = (c_1, \dots, c_K)$ is $Q_P(c) = \mathbb E_P \min_k \|x - c_k\|^2$. Its infimum is
# $Q_P^\star$, and $Q_n(c)$ is the same mean over the sample. Fix a ball of radius $R$ about 0.
#
# **Assumption 1.** $P$ has a finite second moment and a density that is at most $\overline f$
# everywhere and at least $\underline f > 0$ on the ball. Some centres in the ball attain
# $Q_P^\star$, and any that do are distinct and strictly inside it. They need not be unique.
#
# Over these optima, let $\Delta$ be the least distance between two centres, and $\rho$ the least
# from a centre to the boundary. Choose $0 < \epsilon < \min(\Delta/4, \rho/2)$. Call $c$ **near**
# if each centre is less than $\epsilon$ from its match in some optimum. For centres in the ball,
# the **risk gap** $g$ is the least $Q_P - Q_P^\star$ of those not near, and
# $Z = \sup_c |Q_n - Q_P|$.
#
# ## Fitted cells are thick (Lemma 1)
#
# **Lemma 1.** Under Assumption 1, if $2Z < g$, every minimiser of $Q_n$ in the ball is near. For
# near centres, let $C$ be a Voronoi cell cut to the ball. For $z \in C$ and $0 < s \le 2R + a$,
#
# $$
# P\{C \cap B(z, s)\} \ge \underline f \theta v_d s^d, \qquad
# \theta = \left(\frac{a}{2R + a}\right)^d, \qquad a = \min(\Delta/2, \rho) - \epsilon,
# $$
#
# where $v_d$ is the unit ball's volume. Why: a minimiser's excess risk is at most $2Z$, which is
# below the gap. Its cell is convex and holds a ball of radius $a$. Shrinking that ball towards $z$
# by the factor $s / (2R + a)$ puts it inside both $C$ and $B(z, s)$.
#
# ## No point is crowded (Lemma 2)
#
# **Lemma 2.** Let $\mu = (n - 1) \overline f v_d r^d$ and $u \ge 0$. The chance that some point has
# more than $\mu + \sqrt{2 \mu u} + 2u/3$ others within $r$ is at most $n e^{-u}$. Why: given the
# point, its count is binomial with mean at most $\mu$. Use Bernstein's inequality $n$ times.
#
# ## Coverage by nearest neighbours (Theorem 2)
#
# **Theorem 2.** Under Assumption 1, let $n \ge V = \lceil 2K(d + 1) \log_2(2eK) \rceil$,
# $0 < r \le 4(2R + a)$, $0 < \delta < 1$ and $u = \log(n / \delta)$. Let the scaffold $H$ join each
# point to at least its $q$ nearest neighbours, where
#
# $$
# q \ge \min\left\{n - 1, \left\lceil \mu + \sqrt{2 \mu u} + 2u/3 \right\rceil\right\}.
# $$
#
# Then the chance that $H$ covers no unrestricted optimum with $K$ blocks is at most
#
# $$
# \mathbb P\{2Z \ge g\} + n P\{\|x\| > R\}
# + \min\left\{1, 2 (2en/V)^V e^{-n \eta / 4}\right\} + \delta,
# \qquad \eta = \underline f \theta v_d (r/4)^d.
# $$
#
# Each term pays for one mishap: the fitted centres are not near; a point falls outside the ball;
# some patch $C \cap B(z, r/4)$ is empty; some point is crowded. By Lemma 1 each patch has mass at
# least $\eta$, and the patches have VC dimension at most $V$, which bounds the third. With no
# mishap, edges no longer than $r$ connect each optimal block (Proposition 6), and $H$ has them all.
#
# ## Logarithmically many neighbours (Corollary 1)
#
# **Corollary 1.** Fix $R$, $d$ and $K$. If $P$ lies on the ball and has the two density bounds,
# some fixed sequence $q_n = O(\log n)$ covers with probability tending to 1. With the MST added,
# the graph has a share $O(\log n / n)$ of all edges, almost surely. Why: the second term is 0, the
# first vanishes by uniform convergence, and $n r^d$ a large multiple of $\log n$ removes the third
# while keeping $\mu = O(\log n)$. Take $\delta = 1/n$. A nondegenerate Gaussian mixture cut off at
# the ball qualifies. An untruncated one does not, since its second term grows with $n$.

# %% [markdown]
# ## The model
#
# Three Gaussians with unequal weights and spreads, cut off at a ball, and $K = 3$.


# %%
def mixture(d, separation=2.0):
    corners = np.array([[-1.0], [0], [1]] if d == 1 else [[-0.5, -0.29], [0.5, -0.29], [0, 0.58]])
    means = separation * corners
    radius = np.linalg.norm(means, axis=1).max() + 1.5
    return theory.GaussianMixture([0.45, 0.3, 0.25], means, [0.5, 0.3, 0.4], radius)


# %% [markdown]
# Here is one sample, with its bare neighbour graph. The left panel shows the unrestricted optimum.
# On the right, a block that the graph leaves in pieces has more than one colour. If the optimum
# cannot be proved within the slider's time, the title says **candidate**.


# %%
@cache
def sample_and_fit(n, separation, time_limit):
    X, _ = mixture(2, separation).sample(n, seed)
    return X, sl.solve(X, k=3, time_limit=time_limit)


def explore(n, q, separation, name=None, time_limit=3):
    X, fit = sample_and_fit(n, separation, time_limit)
    H, needed = scaffolds.knn(X, q), coverage.connecting_rank(X, fit.labels, mst=False)
    inside = fit.labels[H.edges[:, 0]] == fit.labels[H.edges[:, 1]]
    pieces = scaffolds.from_edges(n, H.edges[inside])
    what = "coverage" if fit.status == "optimal" else "candidate coverage"
    title = f"q = {q}: 3 blocks in {pieces.n_components} pieces\n{what} from q = {needed}"
    figure, (left, right) = figures.panels(2)
    plots.draw_fit(left, X, fit, title="unrestricted")
    plots.draw_partition(right, X, pieces.components, H, title)
    figures.show(figure, output_dir, name)
    return title


print(explore(n, q, separation, "03_qnn_theorem_sample", time_limit=60))

# %% tags=["nbval-ignore-output"]
figures.interact(
    explore,
    n=figures.value_slider(n, [15, 30, 60, 100, 150, 200]),
    q=figures.int_slider(q, 0, 12),
    separation=figures.value_slider(separation, [0, 1, 2, 3, 4, 6]),
)

# %% [markdown]
# ## The first covering q, from true optima
#
# On the line, segmentation gives the optimum at any size. The MST is then the sorted path and
# always covers, so we use the bare neighbour graph. In the plane we use $H_q$ and `first_cover`,
# which proves both the optimum and that $q - 1$ fails.


# %%
def on_the_line(seed, n):
    X, _ = mixture(1).sample(n, [*seed, n])
    fit = sl.solve(X, k=3, time_limit=None)
    first = coverage.connecting_rank(X, fit.labels, mst=False)
    yield {"d": 1, "q": first, "proved": fit.status == "optimal", "H": scaffolds.knn(X, first)}


def in_the_plane(seed, n):
    X, _ = mixture(2).sample(n, [*seed, n])
    cover = sl.first_cover(X, 3, time_limit=300)
    H = scaffolds.knn_mst(X, cover.q)
    yield {"d": 2, "q": cover.q, "proved": cover.status == "exact", "H": H, "X": X, "cover": cover}


# %% tags=["nbval-ignore-output"]
shared = {"seed": seed, "workers": workers, "scheduler": scheduler}
line = replicate(on_the_line, replicates, **shared, n=[30, 100, 300, 1000, 3000, 10_000])
plane = replicate(in_the_plane, max(2, replicates // 3), **shared, n=[20, 50, 120, 300])

# %%
runs = pd.concat([line, plane], ignore_index=True)
runs["edge fraction"] = [len(H.edges) / (H.n * (H.n - 1) / 2) for H in runs["H"]]
what = "coverage" if runs["proved"].all() else "candidate coverage"
runs.groupby(["d", "n"]).agg(
    proved=("proved", "sum"),
    first_q=("q", lambda values: mean_interval(values, 1)),
    largest=("q", "max"),
    edge_fraction=("edge fraction", lambda values: mean_interval(values, 4)),
)

# %%
figure, axes = figures.panels(2, size=(5, 3.3))
for ax, (d, rows) in zip(axes, runs.groupby("d"), strict=True):
    ranks = range(rows["q"].max() + 2)
    chance = np.array([[np.mean(g <= rank) for _, g in rows.groupby("n")["q"]] for rank in ranks])
    image = ax.imshow(chance, origin="lower", aspect="auto", cmap="cividis", vmin=0, vmax=1)
    ax.set_xticks(range(chance.shape[1]), rows["n"].unique())
    ax.set(
        xlabel="n", ylabel="q", title=f"d = {d}, " + ("bare graph" if d == 1 else "with the MST")
    )
figure.colorbar(image, label=f"probability of {what}")
figures.show(figure, output_dir, "03_qnn_theorem_probability")

# %%
slope = np.polyfit(np.log(line["n"]), line["q"], 1)[0]
print(f"on the line, the first covering q grows by {slope:.2f} for each unit of log n")

runs["design"] = runs["d"].map({1: "d = 1, bare graph", 2: "d = 2, with the MST"})
figure, (left, right) = figures.panels(2, size=(4.6, 3.3))
left.set(xscale="log")
right.set(xscale="log", yscale="log")
figures.draw_means(left, runs, "n", "q", "design", points=True).set_ylabel(f"first q with {what}")
figures.draw_means(right, runs, "n", "edge fraction", "design")
figures.legend_above(figure, left)
figures.show(figure, output_dir, "03_qnn_theorem_growth")

# %% [markdown]
# On the line, $q$ grows about linearly in $\log n$, which is the theorem's rate.
# The share of all edges that the first covering graph uses goes to zero.
#
# ## The theorem, with numbers in it
#
# The theorem picks a radius $r$, a rank that keeps every edge up to that length, and bounds the
# chance of failure by four terms. The density bounds are exact. The separation of the population's
# centres, their margin and the risk gap have no formula: they are **estimates** from a large
# sample, and so is all that follows from them.

# %%
geometries = {d: theory.estimate_geometry(mixture(d), 3, seed=seed) for d in (1, 2)}
for d, g in geometries.items():
    lower, upper = mixture(d).density_bounds()
    print(f"d = {d}: density from {lower:.1e} to {upper:.2f}, VC bound {theory.vc_bound(d, 3)}")
    print(
        f"  estimates: separation {g.separation:.2f}, margin {g.margin:.2f}, gap {g.risk_gap:.2f}"
    )


def theorem(d, n):
    """With a 1% chance allowed for empty regions, and 1% for crowding."""
    r = theory.theorem_radius(n, mixture(d), geometries[d], chance=0.01)
    return theory.failure_bound(n, mixture(d), geometries[d], r, delta=0.01)


bounds = {
    (d, f"1e{power}"): vars(theorem(d, 10**power)) for d in (1, 2) for power in (4, 8, 12, 16)
}
pd.DataFrame(bounds).T.rename_axis(["d", "n"]).map("{:.1g}".format)

# %%
figure, ax = figures.panels(size=(6.5, 3.8))
sizes = [int(size) for size in np.geomspace(100, 1e18, 60)]
for colour, (d, rows) in zip(plots.PALETTE, runs.groupby("d"), strict=False):
    ranks = [theorem(d, size).rank for size in sizes]
    ax.loglog(sizes, ranks, color=colour, label=f"d = {d}: the theorem's rank (estimated)")
    ax.loglog(rows.groupby("n")["q"].max(), "o", color=colour, label=f"d = {d}: the most needed")
ax.set(xlabel="n", ylabel="q")
figures.legend_above(figure, ax, columns=2)
figures.show(figure, output_dir, "03_qnn_theorem_rank")

# %% [markdown]
# Until $n$ is astronomical the theorem asks for the complete graph.
#
# ## From the sample to the population
#
# The paper's last appendix bounds how much worse a fit's centres $\tilde c$ are on new data:
#
# $$Q_P(\tilde c) - Q_P^\star \le 2Z + (\Delta_\text{scaffold} + \Delta_\text{search}) / n.$$
#
# $Z$ is the largest difference between sample and population risk over all centres. The proof uses
# it only at $\tilde c$ and at the optimal centres, so the figure shows the terms with the
# larger of those two. The fits are exact on the MST, so the search's part is 0. A large sample
# **estimates** the population risk.

# %%
population, best = mixture(2).sample(200_000, seed + 1)[0], geometries[2].centres
least_risk = theory.risk(population, best)


def risk_terms(X, cover):
    fit = sl.solve(X, scaffolds.mst(X), k=3)
    centres = pd.DataFrame(X).groupby(fit.labels).mean()
    risk = theory.risk(population, centres)
    deviation = max(abs(risk - theory.risk(X, centres)), abs(least_risk - theory.risk(X, best)))
    parts = {"2Z": 2 * deviation, "scaffold gap / n": (fit.sse - cover.optimum) / len(X)}
    return {"n": len(X), "excess risk": risk - least_risk, "bound": sum(parts.values()), **parts}


risks = pd.DataFrame(map(risk_terms, plane["X"], plane["cover"]))
figure, ax = figures.panels(size=(5.5, 3.4))
ax.set_xscale("log")
ax.minorticks_off()
ax.set_xticks(risks["n"].unique(), risks["n"].unique())
figures.draw_means(ax, risks.melt("n", var_name="term", value_name="risk"), "n", "risk", "term")
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "03_qnn_theorem_risk")
risks.groupby("n").agg(mean_interval)

# %% [markdown]
# ## What we found
#
# - The logarithmic rate fits the line. In the plane a handful of neighbours sufficed up to
#   n = 300, which is too short a range to test a rate.
# - The theorem's constants are not usable: its rank is the complete graph at any size that can be
#   solved. The paper says as much; it claims a rate, not a recipe.
# - The risk inequality, as computed here, holds by algebra on any sample. The table shows the sizes
#   of its terms, and is no test of it.
