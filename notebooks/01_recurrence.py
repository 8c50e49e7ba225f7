# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The recurrence
#
# **How can we find the best of all clusterings without looking at each one?**
#
# This notebook covers Sections 2 to 3.3 of the paper. We try every partition of six points, find
# the repeated work, remove it, and then let a graph remove much more.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
q = 2  # where the sliders start
k = 3

# %%
import math
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import plots, scaffolds
from scaffold_paper import figures
from scaffold_paper.designs import triangle_mixture
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import beside, paper_table

check_parameters(globals())

# %% [markdown]
# ## Six points
#
# A **block** is a set of points, and its cost is the **SSE**: the sum of squared distances to the
# block's mean. A **partition** puts each point in exactly one block, and costs the sum over blocks.

# %%
X = np.array([[0, 0], [1, 0.4], [0.3, 1.2], [3, 1], [3.6, 0.1], [2.1, 2.6]])
everything = frozenset(range(len(X)))


def sse(block):
    points = X[list(block)]
    return ((points - points.mean(axis=0)) ** 2).sum()


# %% [markdown]
# To list partitions without repeats, use the **first-block rule**: the lowest-numbered point is in
# some block, so choose that block first, then partition what remains in the same way.


# %%
def first_blocks(S):
    anchor, *others = sorted(S)
    for size in range(len(S)):
        for companions in combinations(others, size):
            yield frozenset([anchor, *companions])


def partitions(S, k):
    if not S or k == 0:
        return [[]] if not S and k == 0 else []
    return [[B, *rest] for B in first_blocks(S) for rest in partitions(S - B, k - 1)]


# %%
candidates = partitions(everything, 3)
best = min(candidates, key=lambda blocks: sum(map(sse, blocks)))
print(f"{len(candidates)} partitions; the best is {[sorted(B) for B in best]}")
print(f"its SSE is {sum(map(sse, best)):.4f}")

# %% [markdown]
# That count is a Stirling number, which grows like $K^n/K!$. Listing will not take us far.

# %%
for n in (6, 15, 30, 60):
    print(f"n = {n:2}: {sl.count_partitions(scaffolds.complete(n), 3):,} partitions into 3 blocks")

# %% [markdown]
# ## Remember what remains
#
# Taking {0, 1} and then {2} leaves the same points as taking {0} and then {1, 2}. Costs add, so the
# best way to finish depends only on the **remaining set** $S$ and the number $k$ of blocks to go:
#
# $$F(S, k) = \min_{B \subseteq S,\ \min S \in B} \ \mathrm{SSE}(B) + F(S \setminus B,\ k - 1).$$
#
# The code reads the same. Its one extra, `allowed`, will be needed in a moment.


# %%
def recurrence(allowed=lambda block: True):
    @cache
    def F(S, k):
        if not S or k == 0:
            return 0 if not S and k == 0 else math.inf
        return min(sse(B) + F(S - B, k - 1) for B in first_blocks(S) if allowed(B))

    return F


print(f"by hand {recurrence()(everything, 3):.4f}, library {sl.solve(X, k=3).sse:.4f}")

# %% [markdown]
# ## A scaffold
#
# There are still about $3^n/2$ pairs $(S, B)$. The paper's idea is to draw a graph on the points,
# the **scaffold**, and allow only blocks that are connected in it. The loss stays the same; only
# the choice of blocks shrinks.


# %%
def connected_in(H):
    def is_connected(block):
        reached = {min(block)}
        for _ in block:
            reached |= {v for e in H.edges if set(e) <= block and reached & set(e) for v in e}
        return reached == block

    return is_connected


# %%
graphs = {
    "complete": scaffolds.complete(6),
    "minimum spanning tree": scaffolds.mst(X),
    "a badly chosen path": scaffolds.from_edges(6, [(0, 1), (1, 4), (4, 3), (3, 5), (5, 2)]),
}
figure, axes = figures.panels(3, size=(3.6, 3.2))
for ax, (name, H) in zip(axes, graphs.items(), strict=True):
    fit = sl.solve(X, H, k=3)
    assert np.isclose(fit.sse, recurrence(connected_in(H))(everything, 3))
    print(f"{name}: {sl.count_partitions(H, 3)} partitions, least SSE {fit.sse:.4f}")
    plots.draw_partition(ax, X, fit.labels, H, f"{name}\nSSE {fit.sse:.3f}", numbered=True)
figures.show(figure, output_dir, "01_recurrence_scaffolds")

# %% [markdown]
# Each answer is exact *for its scaffold*. The tree **covers** the unrestricted optimum: it keeps it
# among far fewer candidates. The bad path does not.
#
# With a penalty $\lambda$ per block in place of a fixed $K$, the recurrence drops $k$ and adds
# $\lambda$ at each step.

# %%
for penalty in (0.1, 1, 3, 20):
    fit = sl.solve(X, scaffolds.mst(X), penalty=penalty)
    print(f"penalty {penalty:>4}: {fit.k} blocks, SSE {fit.sse:.3f}, objective {fit.objective:.3f}")

# %% [markdown]
# ## What the scaffold buys
#
# The paper's main family is $H_q$: each point's $q$ nearest neighbours, plus the minimum spanning
# tree (MST). Its **support** is what the recurrence touches: connected blocks, states $(S, k)$, and
# transitions between states. Raising $q$ can only enlarge the support and lower the SSE.

# %%
sample, _ = triangle_mixture(12, side=2, weight=1 / 3, seed=seed)


@cache
def support_of(q, k):
    counts = sl.support(scaffolds.knn_mst(sample, q), k)
    return np.array([counts.blocks, counts.reached, counts.transitions])


def explore(q, k, name=None):
    H = scaffolds.knn_mst(sample, q)
    fit, unrestricted = sl.solve(sample, H, k=k), sl.solve(sample, k=k)
    figure, (left, right) = figures.panels(2)
    plots.draw_fit(left, sample, fit, H, f"$H_{{{q}}}$, K = {k}")
    shares = 100 * support_of(q, k) / support_of(len(sample) - 1, k)
    bars = right.barh(["blocks", "states", "transitions"], shares)
    right.bar_label(bars, [f" {count:,}" for count in support_of(q, k)])
    excess = fit.sse / unrestricted.sse - 1
    right.set(xlim=(0, 125), xlabel="% of the complete graph's support")
    right.set_title(f"SSE {excess:.2%} above the unrestricted optimum")
    figures.show(figure, output_dir, name)


print("blocks, states and transitions:", support_of(q, k))
explore(q, k, "01_recurrence_support")

# %% tags=["nbval-ignore-output"]
figures.interact(
    lambda q, K: explore(q, K), q=figures.int_slider(q, 0, 11), K=figures.int_slider(k, 1, 6)
)

# %% [markdown]
# ## Few edges are not enough
#
# A path and a star both have $n - 1$ edges. The path has $n(n+1)/2$ connected blocks. In the star,
# the hub with any set of leaves is connected, which makes $2^{n-1} + n - 1$.

# %%
sizes = range(3, 16)
path_blocks = [sl.support(scaffolds.path(n), 3).blocks for n in sizes]
star_blocks = [sl.support(scaffolds.from_edges(n, product([0], range(n))), 3).blocks for n in sizes]
assert path_blocks == [n * (n + 1) // 2 for n in sizes]
assert star_blocks == [2 ** (n - 1) + n - 1 for n in sizes]

figure, ax = figures.panels()
ax.semilogy(sizes, star_blocks, "o-", label="star")
ax.semilogy(sizes, path_blocks, "s-", label="path")
ax.set(xlabel="n", ylabel="connected blocks")
ax.legend()
figures.show(figure, output_dir, "01_recurrence_path_and_star")

# %% [markdown]
# ## One dimension
#
# On a line, some optimum consists of intervals of the sorted values, so the path through them
# covers it. Every remaining set is then a suffix, and the recurrence is Bellman's segmentation,
# with about $nK$ states. On a series in time order, the same path finds change points.

# %%
rng = np.random.default_rng(seed)
values = np.sort(rng.normal(size=14))
on_path, unrestricted = sl.solve(values, scaffolds.path(14), k=4), sl.solve(values, k=4)
print(f"on the path {on_path.sse:.6f}, unrestricted {unrestricted.sse:.6f}")
print(sl.support(scaffolds.path(14), 4))

series = np.repeat([0, 2, -1, 1], [60, 25, 75, 40]) + rng.normal(scale=0.7, size=200)
segments = sl.solve(series, scaffolds.path(200), k=4)
print("changes at", np.flatnonzero(np.diff(segments.labels)) + 1)

figure, ax = figures.panels(size=(7, 2.6))
for label in range(segments.k):
    times = np.flatnonzero(segments.labels == label)
    ax.plot(times, series[times], ".")
    ax.hlines(series[times].mean(), times[0], times[-1], "black")
ax.set(xlabel="time", ylabel="value", title="The optimal four segments")
figures.show(figure, output_dir, "01_recurrence_segmentation")

# %% [markdown]
# ## Factorisation
#
# Removing a block can break the rest into components. No connected block spans two of them, so
# each can be solved alone, and the only joint decision is how many blocks each gets:
#
# $$F(S, k) = \min_{k_1 + \dots + k_c = k} \ \sum_j F(S_j, k_j).$$
#
# The paper measures the saving on 12 points from three Gaussians, in four geometries and on eight
# scaffolds. We do the same with our own seed, and check that all 32 pairs agree.

# %%
builders = {
    "MST": scaffolds.mst,
    "1-NN-MST": lambda X: scaffolds.knn_mst(X, 1),
    "RNG": scaffolds.relative_neighbourhood,
    "Gabriel": scaffolds.gabriel,
    "2-NN-MST": lambda X: scaffolds.knn_mst(X, 2),
    "3-NN-MST": lambda X: scaffolds.knn_mst(X, 3),
    "Delaunay": scaffolds.delaunay,
    "5-NN-MST": lambda X: scaffolds.knn_mst(X, 5),
}


def ablation(points, H):
    basic = sl.run_evaluator(points, H, k=3, evaluator="basic")
    factorised = sl.run_evaluator(points, H, k=3, evaluator="factorised")
    assert np.isclose(basic.sse, factorised.sse)
    assert basic.work["partitions"] == factorised.work["partitions"]
    return {
        "stored %": 100 * factorised.work["memo"] / basic.work["memo"],
        "inspected %": 100 * factorised.work["inspected"] / basic.work["inspected"],
        "component masks": factorised.work["component_masks"],
        "relaxations": factorised.work["relaxations"],
    }


# %%
cells = [triangle_mixture(12, side, w, seed)[0] for side, w in product([1, 3], [0.1, 1 / 3])]
pairs = pd.DataFrame(
    {"scaffold": name, **ablation(points, build(points))}
    for name, build in builders.items()
    for points in cells
)
print(f"{(pairs['stored %'] > 100).sum()} of {len(pairs)} pairs store more states (paper: 8)")
beside(pairs.groupby("scaffold", sort=False).mean().round(1), paper_table("ablation", "scaffold"))

# %% [markdown]
# ## What we found
#
# - The first-block rule lists each partition once, and remembering remaining sets turns the list
#   into a recurrence. The few lines above and the library agree.
# - A scaffold shrinks the support by orders of magnitude. What matters is how its edges are
#   arranged, and the price is that it may exclude the unrestricted optimum.
# - Factorisation saves most on sparse scaffolds, and on dense ones it may store more than it saves.
#   That is the paper's pattern. The numbers differ most on sparse scaffolds, where they depend
#   most on the sample, and the paper does not give its seed.
