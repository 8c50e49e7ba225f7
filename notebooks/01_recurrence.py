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
# This notebook covers Sections 2 to 3.3 of the paper, and the appendix on its evaluator. We try
# every partition of six points, find the repeated work, remove it, and then let a graph remove much
# more. Numbered results have the paper's numbers.
#
# The sliders need a running kernel: choose **Run > Run All Cells** to bring them to life.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
q = 0  # where the sliders start
k = 3

# %%
import itertools
import math
from collections import Counter
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import plots, scaffolds
from scaffold_paper import figures
from scaffold_paper.designs import triangle_mixture
from scaffold_paper.figures import grids, pieces, states
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import beside, found, labels_of, paper_table

check_parameters(globals())

# %% [markdown]
# ## Six points
#
# A **block** is a set of points, and its cost is the **SSE**: the sum of squared distances to the
# block's mean. A **partition** puts each point in exactly one block, and costs the sum over blocks.

# %%
X = np.array([[0, 0], [1, 0.4], [0.3, 1.2], [3, 1], [3.6, 0.1], [2.1, 2.6]])
everything = frozenset(range(len(X)))


def sse(block, X=X):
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
# For $n$ points and $K$ blocks that count is a Stirling number, which grows like $K^n/K!$. Listing
# will not take us far.

# %%
for n in (6, 15, 30, 60):
    print(f"n = {n:2}: {sl.count_partitions(scaffolds.complete(n), 3):,} partitions into 3 blocks")

# %% [markdown]
# ## Algorithm 1: remember what remains
#
# Taking {0, 1} and then {2} leaves the same points as taking {0} and then {1, 2}. Costs add, so the
# best way to finish depends only on the **remaining set** $S$ and the number $k$ of blocks to go:
#
# $$F(S, k) = \min_{B \subseteq S,\ \min S \in B} \ \mathrm{SSE}(B) + F(S \setminus B,\ k - 1).$$
#
# Here $F(\emptyset, 0) = 0$, and $F = \infty$ when the points or the blocks run out first. A block
# must leave a point for each one to come, so only $|B| \le |S| - k + 1$ need be tried.
# **Algorithm 1** evaluates $F(V, K)$ on the set $V$ of all points, and stores each **state**
# $(S, k)$ once it is solved. There are at most $(K + 1) 2^n$ of them. Storing the best $B$ with
# each gives back the partition. A block's cost needs only its size and two sums, which are quick to
# update as points come and go:
#
# $$\mathrm{SSE}(B) = \sum_{i \in B} \|x_i\|^2 - \frac 1{|B|}\left\|\sum_{i \in B} x_i\right\|^2.$$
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
# ## Definition 1 and Algorithm 2: a scaffold
#
# A point is in $B$, in the rest of $S$, or already placed, so there are still about $3^n/2$ pairs
# $(S, B)$. The paper's idea is to draw a graph $H$ on the points, the **scaffold**. Write $H[B]$
# for the points of $B$ with the edges among them.
#
# **Definition 1.** A partition is **$H$-realisable** if $H[B]$ is connected for each block $B$. We
# will just say "connected". $\mathrm{OPT}(H, K)$ is the least SSE of one with $K$ blocks. The
# complete graph allows every partition, and gives the **unrestricted** optimum $\mathrm{OPT}(K)$.
#
# **Algorithm 2** lists all connected blocks in a **dictionary**, and runs Algorithm 1 on those:
#
# $$
# F_H(S, k) = \min_{B \subseteq S,\ \min S \in B,\ H[B] \text{ connected}}
# \ \mathrm{SSE}(B) + F_H(S \setminus B,\ k - 1).
# $$
#
# The loss stays the same; only the choice of blocks shrinks. What remains need not be connected.
# At $k = 1$ there is no search: the only block to try is $S$ itself.


# %%
def neighbours(H, B):
    return {v for edge in H.edges.tolist() if B.intersection(edge) for v in edge} - B


def components(H, S):
    if not S:
        return []
    piece = frozenset([min(S)])
    while more := neighbours(H, piece) & S:
        piece |= more
    return [piece, *components(H, S - piece)]


def connected_in(H):
    return lambda block: len(components(H, block)) == 1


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
# Here and in every notebook, a colour is a block. **Solid edges** lie inside a block, and keep it
# connected. **Dashed edges** are in the scaffold too, but run between blocks, so they go unused.
#
# Each answer is exact *for its scaffold*. The tree **covers** the unrestricted optimum: it keeps it
# among far fewer candidates. The bad path does not.
#
# ## The recurrence in one picture
#
# Six points are few enough to draw all that the recurrence does. We list each state that it
# reaches, with each block that it tries there.


# %%
def steps(H, S, k):
    for B in filter(connected_in(H), first_blocks(S)):
        if k == 1 and B == S:
            yield S, k, B
        elif k > 1 and len(B) <= len(S) - k + 1:
            yield S, k, B
            yield from steps(H, S - B, k - 1)


# %% [markdown]
# Each box below is a state. It shows the points that remain, with a dot for each one already
# placed, and then its value $F$. Each line takes one block away. At $k = 1$, all that remains is
# the last block. So each path from left to right is a partition, unless it ends at $\infty$.

# %%
every_step, shared = set(steps(graphs["complete"], everything, 3)), (frozenset([3, 4, 5]), 1)
figure, axes = figures.panels(2, size=(6.1, 7.9))
for ax, name in zip(axes, ["complete", "minimum spanning tree"], strict=True):
    H, counts = graphs[name], sl.support(graphs[name], 3)
    tried = set(steps(H, everything, 3))
    reached = states.draw_states(ax, X, H, tried, every_step, recurrence(connected_in(H)), shared)
    assert (len(reached), len(tried)) == (counts.reached, counts.transitions)
    ax.set_title(f"{name}: {counts.reached} states, {counts.transitions} blocks tried")
    print(ax.get_title())
states.legend(ax)
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "01_recurrence_states")

# %% [markdown]
# - **Values flow from right to left.** A box takes the least, over its lines, of the block's SSE
#   plus the $F$ at the far end. On the black path, $\{5\}$ costs 0. Taking $\{3, 4\}$ adds 0.585,
#   and taking $\{0, 1, 2\}$ adds 1.273, which makes the optimum of 1.858.
# - **Where lines meet, work is saved.** On the left, three pink routes arrive at $\{3, 4, 5\}$
#   with one block to go, and that state is solved once. In all, the 90 partitions end in only 15
#   states. With more blocks to go, each such meeting saves a whole search.
# - **The scaffold removes lines, and with them states.** On the right, the pale boxes are never
#   reached. A box reads $\infty$ if its points are in more pieces than there are blocks to go. The
#   black path survives, so the answer is the same.
#
# ## A penalty in place of K
#
# A **penalty** $\lambda > 0$ for each block can take the place of a fixed $K$. Then $k$ drops out,
# which leaves at most $2^n$ states, and over the same blocks $B$,
#
# $$
# F_{H, \lambda}(S) = \min_B \ \mathrm{SSE}(B) + \lambda + F_{H, \lambda}(S \setminus B),
# \qquad F_{H, \lambda}(\emptyset) = 0.
# $$

# %%
for penalty in (0.1, 1, 3, 20):
    fit = sl.solve(X, scaffolds.mst(X), penalty=penalty)
    print(f"penalty {penalty:>4}: K = {fit.k}, SSE {fit.sse:.3f}, objective {fit.objective:.3f}")

# %% [markdown]
# ## Theorem 1: the recurrence is exact
#
# **Theorem 1.** For any scaffold $H$, set $S$ and count $k$, $F_H(S, k)$ is the least SSE of all
# partitions of $S$ into $k$ connected blocks, and $\infty$ if there is none. So
# $F_H(V, K) = \mathrm{OPT}(H, K)$. Likewise $F_{H, \lambda}(S)$ is the least SSE plus $\lambda$ for
# each block, over connected partitions of $S$ with any number of blocks.
#
# **Why.** Exactly one block of a partition holds $\min S$. Taking it out leaves a connected
# partition of a smaller set, and putting it back undoes that. So the minimum meets each partition
# once, and induction on $|S|$ does the rest. Nothing was used of the SSE but that it adds over
# blocks. Let us try to break the theorem on random graphs, connected or not.

# %%
rng, pairs = np.random.default_rng(seed), np.array([*combinations(range(6), 2)])
random_graphs = [scaffolds.from_edges(6, pairs[rng.random(15) < 0.35]) for _ in range(30)]
infeasible = 0
for H, K in product(random_graphs, range(1, 7)):
    listed = [blocks for blocks in partitions(everything, K) if all(map(connected_in(H), blocks))]
    least = min((sum(map(sse, blocks)) for blocks in listed), default=math.inf)
    assert np.isclose(recurrence(connected_in(H))(everything, K), least)
    infeasible += not listed
print(f"the recurrence and the listing agree on 180 problems, of which {infeasible} are infeasible")

# %% [markdown]
# ## Proposition 2: what the scaffold buys
#
# The paper's main family is $H_q$, or the **q-NN-MST**. It joins two points if either is among the
# other's $q$ nearest neighbours, and adds the minimum spanning tree (MST), so $H_0$ is the MST.
# Equal distances go to the lower index, as in the paper's experiments; its proofs keep them all.
# The MST already joins each point to its nearest neighbour, since that is the shortest edge out of
# the point. So $H_1 = H_0$, and $q = 0$ and $q = 1$ always agree.
#
# The **support** is what Algorithm 2 touches: the connected blocks, the states that it reaches from
# $(V, K)$, and the transitions, which are the pairs of a state and a block tried there.
#
# **Proposition 2.** If $H'$ has every edge of $H$, it has every connected block, reached state,
# transition and connected partition of $H$. So $\mathrm{OPT}(H', K) \le \mathrm{OPT}(H, K)$, and if
# $H$ covers, so does $H'$.
#
# **Why.** A new edge disconnects nothing, so each sequence of choices stays legal. Hence the
# trade-off: raising $q$ can only lower the SSE, and only enlarge the support.
#
# We draw 12 points from three equal Gaussians, on a triangle of side 1. The MST covers most such
# samples, and then $q$ changes nothing but the work. So we take the first on which the MST loses
# over 1% with two blocks and with four, and even $H_2$ does with three.


# %%
def excess(points, q, k):
    return sl.solve(points, scaffolds.knn_mst(points, q), k=k).sse / sl.solve(points, k=k).sse - 1


def q_matters(points):
    return all(excess(points, q, k) > 0.01 for q, k in [(2, 3), (0, 2), (0, 4)])


draws = (triangle_mixture(12, 1, 1 / 3, [seed, draw])[0] for draw in itertools.count())
sample = next(filter(q_matters, draws))
assert np.array_equal(scaffolds.knn_mst(sample, 1).edges, scaffolds.mst(sample).edges)


# %%
@cache
def support_of(q, k):
    counts = sl.support(scaffolds.knn_mst(sample, q), k)
    return np.array([counts.blocks, counts.reached, counts.transitions])


def explore(q, k, name=None):
    H = scaffolds.knn_mst(sample, q)
    fit, unrestricted = sl.solve(sample, H, k=k), sl.solve(sample, k=k)
    labels = pieces.coloured_like(fit.labels, unrestricted.labels)
    figure, (left, middle, right) = figures.panels(3, size=(3.8, 3.3))
    plots.draw_partition(left, sample, labels, H, f"$H_{{{q}}}$, K = {k}: SSE {fit.sse:.3f}")
    pieces.draw_excess(middle, [excess(sample, rank, k) for rank in range(12)], q)
    shares = 100 * support_of(q, k) / support_of(11, k)
    bars = right.barh(["blocks", "states", "transitions"], shares, color="0.2")
    right.bar_label(bars, [f" {count:,}" for count in support_of(q, k)])
    right.set(xlim=(0, 135), xticks=range(0, 101, 25), xlabel="% of the complete graph's support")
    figures.show(figure, output_dir, name)


# %%
supports = [support_of(rank, 3) for rank in range(12)]
optima = [sl.solve(sample, scaffolds.knn_mst(sample, rank), k=3).sse for rank in range(12)]
assert (np.diff(supports, axis=0) >= 0).all() and (np.diff(optima) <= 1e-9).all()
print("blocks, states and transitions:", support_of(q, k))
print(f"SSE {abs(excess(sample, q, k)):.2%} above the unrestricted optimum")
with figures.saved_only():
    explore(q, k, "01_recurrence_support")

# %% [markdown]
# Raise $q$ past 1, which adds nothing to the MST. Points change blocks as new edges let better
# partitions in, until the excess is 0. The support goes on growing. Then change $K$: the $q$ that
# is enough may change too.

# %% tags=["nbval-ignore-output"]
figures.interact(
    lambda q, K: explore(q, K), q=figures.int_slider(q, 0, 11), K=figures.int_slider(k, 2, 4)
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
# with about $nK$ states and $Kn^2$ transitions. On a series in time order, the same path finds
# change points.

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
# ## Proposition 1: factorisation
#
# Removing a block can break the rest into components.
#
# **Proposition 1.** Let $H[S]$ have the components $S_1, \dots, S_c$. Then $S$ has a partition into
# $k$ connected blocks if and only if $c \le k \le |S|$, and
#
# $$
# F_H(S, k) = \min_{k_1 + \dots + k_c = k} \ \sum_j F_H(S_j, k_j), \qquad
# F_{H, \lambda}(S) = \sum_j F_{H, \lambda}(S_j).
# $$
#
# **Why.** Each block lies inside one $S_j$, so the components are solved alone, and the only joint
# decision is how many blocks each gets. So $k$ is at least $c$, and it cannot pass the size of $S$.
# All between can be had: a spanning forest has $c$ pieces, and each edge cut makes one more.
#
# Below, the hollow block has been taken from a tree, and four blocks are to go. There are only
# three ways to share them between the components, $S_1$ on the left and $S_2$ on the right.

# %%
west = [[-2.9, 1.5], [-2.6, 0.7], [-1.4, 0.3], [-1.7, -0.5]]
east = [[1.3, 0.4], [1.8, 1.1], [2.2, -0.8], [2.8, -1.3], [3.1, 1.9]]
arms = np.array([[-0.4, 0], [0.3, -0.1], *west, *east])
tree, sums = scaffolds.mst(arms), []
figure, axes = figures.panels(3, size=(3.7, 2.5))
for ax, r in zip(axes, (1, 2, 3), strict=True):
    one, two = (
        sl.solve(west, scaffolds.mst(west), k=r),
        sl.solve(east, scaffolds.mst(east), k=4 - r),
    )
    sums.append(one.sse + two.sse)
    title = f"$F(S_1, {r}) + F(S_2, {4 - r})$\n{one.sse:.3f} + {two.sse:.3f} = {sums[-1]:.3f}"
    labels = np.concatenate([[-1, -1], one.labels, r + two.labels])
    pieces.draw_pieces(ax, arms, labels, tree, title).set_axis_off()
winner = axes[np.argmin(sums)].title
winner.set(text=f"{winner.get_text()}, the least", weight="bold")
figures.show(figure, output_dir, "01_recurrence_factorisation")

# %% [markdown]
# Solving the nine points together must give the least of the three sums. We check that, and then
# the whole proposition on our random graphs.

# %%
forest = scaffolds.from_edges(9, tree.edges[tree.edges.min(axis=1) >= 2] - 2)
together = sl.solve(arms[2:], forest, k=4).sse
assert np.isclose(together, min(sums))
print(f"apart {min(sums):.4f}, together {together:.4f}")

for H, K in product(random_graphs, range(1, 7)):
    F, parts = recurrence(connected_in(H)), components(H, everything)
    shares = [ks for ks in product(range(1, K + 1), repeat=len(parts)) if sum(ks) == K]
    factorised = min((sum(map(F, parts, ks)) for ks in shares), default=math.inf)
    assert np.isclose(F(everything, K), factorised)
    assert (factorised < math.inf) == (len(parts) <= K)

# %% [markdown]
# The **factorised evaluator** is Algorithm 2, dictionary and all, with this rule at disconnected
# states. Let $D_j(t)$ be the least SSE of the first $j$ components in $t$ blocks, of which $S_j$
# takes $r$. From $D_0(0) = 0$,
#
# $$D_j(t) = \min_r \ D_{j-1}(t - r) + F_H(S_j, r), \qquad F_H(S, k) = D_c(k).$$
#
# It stores the components' states as well as their union's, so it can store more than it saves.
#
# The paper measures the saving on 12 points from three Gaussians, in four geometries and on eight
# scaffolds (Table 4). Three of those are new here, and each joins two points when some region
# between them holds no other point. For the **relative-neighbourhood graph** (RNG), that region is
# all that is nearer to both than they are to each other. For the **Gabriel graph**, it is the disc
# with the pair as its diameter. For the **Delaunay graph**, any disc with both on its rim will do.
# [Notebook 02](02_coverage_threshold.ipynb) draws them.
#
# We repeat the experiment with our own seed, and check that the two evaluators agree on all 32
# problems. The percentages are of the states that Algorithm 2 stores and of the blocks that it
# inspects, so a number below 100 is a saving. "masks" are the sets split into components, and
# "relaxations" the sums tried for $D$.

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
runs = pd.DataFrame(
    {"scaffold": name, **ablation(points, build(points))}
    for name, build in builders.items()
    for points in cells
)
savings = runs.groupby("scaffold", sort=False).mean()
beside(savings.round(1), paper_table("ablation", "scaffold"))

# %% [markdown]
# ## The block generator
#
# Algorithm 2's dictionary can be exponentially large, as the star showed, and most of it is of no
# use at any one state. By Proposition 1, the first blocks that lead anywhere are exactly
#
# $$
# \mathcal G(S, k) = \{B \subseteq S :\ \min S \in B,\ H[B] \text{ connected},
# \ c(S \setminus B) \le k - 1 \le |S \setminus B|\},
# $$
#
# where $c$ counts components. The **generator** makes them one at a time, for a connected $S$. It
# keeps a block $B$, at first $\{\min S\}$, and a set $E$ of excluded points. The **frontier** is
# the neighbours of $B$ that are in neither. Its lowest point either joins $B$ or joins $E$.
#
# - **No block is missed.** A connected set can be grown from any member, one neighbour at a time.
# - **No block comes twice.** The two branches disagree about that point for good. So there is no
#   list of earlier blocks to check against.
# - **Dead ends are seen early.** A component of $S \setminus B$ that holds an excluded point can
#   never vanish or join another. If there are more than $k - 1$ of them, the branch is dropped.
# - **What survives is in $\mathcal G$.** Each component of the rest touches $B$. Once the frontier
#   is empty, it touches it at an excluded point, so every component has been counted.

# %%
grid = np.array([(x, -y) for y in range(3) for x in range(3)])
lattice = scaffolds.radius(grid, 1)
moments = {
    "start: decide on 1": ({0}, set()),
    "2 and 3 can still meet\nthrough 6, 7, 8 and 5": ({0, 1, 4}, {2, 3}),
    "the rest is in two pieces:\ndropped, since k - 1 = 1": ({0, 1, 4, 7}, {2, 3, 5}),
}
figure, axes = figures.panels(3, size=(3, 3.1))
for ax, (title, (B, E)) in zip(axes, moments.items(), strict=True):
    plots.draw_partition(ax, grid, None, lattice, title, numbered=True).set_axis_off()
    roles = {"block B": B, "excluded E": E, "frontier": neighbours(lattice, B) - E}
    for (role, members), marker in zip(roles.items(), "oXD", strict=True):
        ax.plot(*grid[list(members)].T, marker, markersize=9, label=role)
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "01_recurrence_generator")


# %%
def generate(H, S, k, B, E=frozenset()):
    """The members of G(S, k) that hold B and avoid E."""
    lasting = [piece for piece in components(H, S - B) if piece & E]
    if not len(lasting) <= k - 1 <= len(S - B):
        return
    if frontier := (neighbours(H, B) & S) - E:
        v = min(frontier)
        yield from generate(H, S, k, B | {v}, E)
        yield from generate(H, S, k, B, E | {v})
    else:
        yield B


# %%
S, is_connected = frozenset(range(9)), connected_in(lattice)
dictionary = list(filter(is_connected, first_blocks(S)))
for K in (2, 3, 8):
    wanted = [B for B in dictionary if len(components(lattice, S - B)) <= K - 1 <= len(S - B)]
    assert Counter(generate(lattice, S, K, frozenset([0]))) == Counter(wanted)
    print(f"k = {K}: {len(wanted)} of the {len(dictionary)} connected blocks, each made once")

# %% [markdown]
# The paper's generator, and the library's, also skip decisions that are forced: once $k - 1$
# components hold excluded points, any others must join $B$. On a tree there is a second generator,
# which needs no search for components at all. It is Exercise 3.
#
# ## Algorithm 3: the dictionary-free evaluator
#
# **Algorithm 3** computes $F_H(S, k)$ with no dictionary. It answers the easy states at once,
# factorises a disconnected $S$, and otherwise takes its blocks from the generator. Each block is
# costed and then forgotten. Only a connected state with $1 < k < |S|$ is stored, since the others
# are quick to put together again.


# %%
def dictionary_free(X, H, K):
    memo, tried = {}, Counter()

    def F(S, k):
        first, *others = components(H, S)
        if not len(others) < k <= len(S):  # Proposition 1's test
            return math.inf
        if k == len(S):
            return 0
        if others:  # the first component takes any count that leaves the rest feasible
            counts = range(max(1, k - len(S - first)), min(len(first), k - len(others)) + 1)
            return min(F(first, count) + F(S - first, k - count) for count in counts)
        if k == 1:
            return sse(S, X)
        if (S, k) not in memo:
            memo[S, k] = math.inf
            for B in generate(H, S, k, frozenset([min(S)])):
                tried[S, k] += 1
                memo[S, k] = min(memo[S, k], sse(B, X) + F(S - B, k - 1))
        return memo[S, k]

    return F(frozenset(range(len(X))), K), len(memo), tried.total()


# %% [markdown]
# The library's compiled evaluator must agree on the SSE, and also on the work done.

# %%
for rank, K in [(0, 3), (2, 3), (2, 5)]:
    H = scaffolds.knn_mst(sample, rank)
    (least, stored, tried), fit = dictionary_free(sample, H, K), sl.run_evaluator(sample, H, k=K)
    assert np.isclose(least, fit.sse) and (stored, tried) == (fit.work["memo"], fit.work["blocks"])
    print(
        f"q = {rank}, K = {K}: SSE {least:.4f}, from {stored} stored states and {tried} blocks; "
        f"Algorithm 2 has {support_of(rank, K)[1]} states and {support_of(rank, K)[2]} transitions"
    )

# %% [markdown]
# ## A cost of your own
#
# Theorem 1 used nothing of the SSE except that it adds over blocks. So `sl.BlockCost(f)` lets the
# recurrence minimise the sum of any function `f` of a block's rows.
#
# One wild value can make the SSE spend a block on it alone, and so miss a true change. The sum of
# distances to the block's **median** pays much less for it, so we take that as our own cost. Here
# a series changes level once, and we ask for two segments. A dashed line marks where each fit cuts.


# %%
def own_cost(rows):
    return np.abs(rows - np.median(rows)).sum()


signal = np.repeat([0.0, 3.0], 20) + np.random.default_rng(seed).uniform(-0.5, 0.5, 40)
signal[-1] = 25
segment_costs = {"the SSE": None, "our own cost": sl.BlockCost(own_cost)}
figure, axes = figures.panels(2, size=(4.6, 2.6), sharey=True)
for ax, (name, cost) in zip(axes, segment_costs.items(), strict=True):
    fit = sl.solve(signal, scaffolds.path(40), k=2, cost=cost)
    change = labels_of(fit).argmax()
    print(f"{name}: {fit.status}, and the second segment starts at row {change}")
    for times in np.split(np.arange(40), [change]):
        ax.plot(times, signal[times], ".")
    ax.axvline(change - 0.5, color="0.4", linestyle="dashed", linewidth=0.8)
    ax.set(xlabel="time", ylabel="value", title=name)
figures.show(figure, output_dir, "01_recurrence_medians")

# %% [markdown]
# Counts call for another cost. Say that an area with $m$ thousand people has $y$ cases of a
# disease, drawn from a Poisson law with mean $r m$, where $r$ is its region's rate. A region with
# totals $Y$ and $M$ is fitted best by $r = Y / M$. Minus its log likelihood is then
# $-Y \log(Y / M)$, plus terms that are the same for every partition. Unlike the SSE of the areas'
# rates, that cost trusts a rate more when it comes from more people.
#
# The function gets all the columns of a block's rows, so here each row is a pair $(y, m)$. It could
# also return infinity, to forbid a block. The true rate is 2 in the west and 4 in the east. Most
# areas have 20,000 people, and a few have only 300.


# %%
def poisson(rows):
    cases, people = rows.sum(axis=0)
    return -cases * np.log(cases / people) if cases else 0.0


districts, chance = scaffolds.grid((4, 4)), np.random.default_rng(seed)
is_east = np.arange(16) % 4 >= 2
people = np.where(chance.random(16) < 0.3, 0.3, 20)
cases = chance.poisson(np.where(is_east, 4, 2) * people)
by_counts = sl.solve(np.column_stack([cases, people]), districts, k=2, cost=sl.BlockCost(poisson))
zonings = {
    "the true regions": is_east * 1,
    "the least SSE of the rates": sl.solve(cases / people, districts, k=2).labels,
    f"our cost of the counts, {by_counts.status}": labels_of(by_counts),
}
figure, axes = figures.panels(3, size=(3.3, 3.3))
for ax, (name, labels) in zip(axes, zonings.items(), strict=True):
    alike = pieces.coloured_like(labels, is_east * 1)
    wrong = alike != is_east
    grids.draw_counts(ax, alike, cases, people, name)
    print(f"{name}: misplaces {wrong.sum()} areas, with {1000 * people[wrong].sum():,.0f} people")
figures.show(figure, output_dir, "01_recurrence_poisson")

# %% [markdown]
# Each square shows its cases over its people, in thousands. An area of 300 people expects about one
# case in either region, so its rate is mostly chance, and either cost may misplace it. But the SSE
# trusts that rate as much as any other, and can move a large area to reach it.
#
# This freedom has a price. The library knows nothing about `f`, so it cannot prune, and must call
# `f` once for every connected block that a partition could use. **Within a minute, expect a proof
# on a path of about 1,000 rows, or on a map of about 25 areas in three regions.** On a path,
# `numba.njit(f)` is [much quicker](../docs/benchmarks.md#segmentation), if numba can compile `f`.
#
# Past that size, a fit stops at its time limit with no lower bound. On a map, its partition is the
# best, by `f`, of those that the SSE of the same columns proposed. Those are poor proposals for
# columns such as cases and people, so pass a fit of the rates as `start`. A penalty, size limits
# and a numeric `border` work as they do for the SSE, but `border="auto"` and `weights` are refused.
#
# ## What we found
#
# The first-block rule lists each partition once, and remembering what remains turns the list into
# a recurrence. A scaffold shrinks its support, at the risk of losing the unrestricted optimum.
# Generating blocks saves the memory of a dictionary, but the time can still be exponential.

# %% jupyter={"source_hidden": true}
stored, enough = savings["stored %"], sl.first_cover(sample, 3).q
found(
    f"On the 12 points that we chose, with K = 3, the MST needs {supports[0][2]:,} transitions and "
    f"the complete graph {supports[-1][2]:,}. Their least SSEs are {optima[0]:.3f} and "
    f"{optima[-1]:.3f}. The first q that covers is {enough}, with {supports[enough][2]:,}.",
    f"On average over the geometries, factorisation stores from {stored.min():.0f}% of Algorithm "
    f"2's states ({stored.idxmin()}) to {stored.max():.0f}% ({stored.idxmax()}). It stores more "
    f"than Algorithm 2 in {(runs['stored %'] > 100).sum()} of our {len(runs)} pairs, and in 8 of "
    "the paper's.",
)

# %% [markdown]
# ## Exercises
#
# Each solution is folded; click it to open it. It runs with the notebook, and checks itself.
#
# **Exercise 1.** Show that for disjoint blocks with means $\mu_A$ and $\mu_B$,
#
# $$
# \mathrm{SSE}(A \cup B) = \mathrm{SSE}(A) + \mathrm{SSE}(B)
# + \frac{|A| |B|}{|A| + |B|} \|\mu_A - \mu_B\|^2.
# $$
#
# Why does it follow that, while $K < n$, one more block never raises the optimum on any scaffold?

# %% jupyter={"source_hidden": true}
# Solution 1.
# About any centre c, a block's squared distances add up to its SSE plus |A| |mean - c|^2. Take the
# union's mean for c, in A and in B. The last term, Ward's cost of a merge, is never negative. So
# cutting an edge of a block's spanning tree gives one more connected block, at no higher cost.
A, B = [0, 1, 2, 5], [3, 4]
ward = len(A) * len(B) / len(A + B) * np.sum((X[A].mean(axis=0) - X[B].mean(axis=0)) ** 2)
assert np.isclose(sse(A + B), sse(A) + sse(B) + ward)

# %% [markdown]
# **Exercise 2.** Change the recurrence so that it counts connected partitions. How many does a tree
# on $n$ points have, with $K$ blocks? Does its shape matter?


# %% jupyter={"source_hidden": true}
# Solution 2.
# Add in place of taking the minimum; the first-block rule keeps out repeats. On a tree a partition
# is a choice of K - 1 edges to cut, whatever the shape. The shape decides the support.
def count(H, S, k):
    if not S or k == 0:
        return int(not S and k == 0)
    return sum(count(H, S - B, k - 1) for B in filter(connected_in(H), first_blocks(S)))


assert count(scaffolds.mst(X), everything, 3) == math.comb(5, 2)
assert all(count(H, everything, 3) == sl.count_partitions(H, 3) for H in random_graphs)

# %% [markdown]
# **Exercise 3.** Let $H[S]$ be a tree, with its root at $\min S$. What else stays out of $B$ when a
# frontier point is excluded? Use that to write the generator without calling `components`.


# %% jupyter={"source_hidden": true}
# Solution 3.
# Its whole subtree stays out, as one component of the rest. So there are |E| lasting components,
# and the generator need only stop excluding at k - 1. This is the paper's generator for trees.
def generate_on_tree(H, S, k, B, E=frozenset()):
    if frontier := (neighbours(H, B) & S) - E:
        v = min(frontier)
        yield from generate_on_tree(H, S, k, B | {v}, E)
        if len(E) < k - 1:
            yield from generate_on_tree(H, S, k, B, E | {v})
    elif len(S - B) >= k - 1:
        yield B


state = scaffolds.mst(sample), frozenset(range(12)), 4, frozenset([0])
assert Counter(generate_on_tree(*state)) == Counter(generate(*state))

# %% [markdown]
# **Next:** [notebook 02](02_coverage_threshold.ipynb) asks how large $q$ must be to cover.
#
# The recurrence and its evaluators are from
# [Raykov and Little](../docs/references.md#raykov-and-little). Segmentation on a line goes back to
# [Bellman (1961)](../docs/references.md#bellman-1961), and the cost of a merge to
# [Ward (1963)](../docs/references.md#ward-1963).
