# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The coverage threshold
#
# **How many neighbours must a scaffold keep before it contains a true optimum?**
#
# This notebook covers Section 4.1 of the paper. A scaffold **covers** the optimum if some
# unrestricted optimal partition has all its blocks connected in it.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
q = 1  # where the slider starts
replicates = 400  # samples for each check of the Delaunay graph
workers = -1  # processes for the replicated runs; -1 uses every core
scheduler = ""  # the address of a Dask scheduler, to run them on a cluster

# %%
import itertools
from fractions import Fraction

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, coverage, datasets, plots, scaffolds
from scaffold_paper import figures, recorded
from scaffold_paper.designs import triangle_mixture
from scaffold_paper.parameters import check_parameters
from scaffold_paper.replicates import replicate
from scaffold_paper.reporting import share_interval, wide_tables

check_parameters(globals())
wide_tables()

# %% [markdown]
# ## Births and thresholds
#
# The scaffolds $H_0 \subseteq H_1 \subseteq \dots$ are nested, so each edge has a **birth**: the
# first $q$ that has it. A block is connected from the latest birth in its best spanning tree
# onwards. That is its **threshold**, and a partition's threshold is the largest of its blocks'.
#
# Coverage starts at the least threshold among the optimal partitions. The **lexicographic
# recurrence** finds it by minimising the pair (SSE, threshold). Most small samples are covered
# early, so for the picture we take the first one that needs three neighbours.

# %%
samples = (triangle_mixture(13, 1.5, 1 / 3, [seed, draw])[0] for draw in itertools.count())
X = next(X for X in samples if sl.first_cover(X, 3).q >= 3)
births = coverage.edge_births(X)
cover = coverage.lexicographic_cover(X, 3, births)
for label in range(3):
    block = np.flatnonzero(cover.labels == label)
    print(f"block {block} is connected from q = {coverage.block_threshold(births, block)}")
cover.q, round(cover.optimum, 4)

# %%
ranks = range(9)
graphs = [scaffolds.knn_mst(X, rank) for rank in ranks]
optima = [sl.solve(X, H, k=3).sse for H in graphs]
counts = pd.DataFrame(vars(sl.support(H, 3)) for H in graphs).drop(columns="reached_sets")
assert [np.isclose(sse, cover.optimum) for sse in optima] == [rank >= cover.q for rank in ranks]
counts.assign(SSE=np.round(optima, 4)).rename_axis("q")


# %%
def explore(q, name=None):
    H = scaffolds.knn_mst(X, q)
    figure, (picture, cost, work) = figures.panels(3, size=(3.6, 3.2))
    plots.draw_fit(picture, X, sl.solve(X, H, k=3), H, f"$H_{{{q}}}$")
    cost.plot(ranks, optima, "o-")
    work.semilogy(counts, ".-", label=["blocks", "states", "transitions"])
    for ax, label in [(cost, "least SSE"), (work, "support")]:
        ax.axvline(cover.q, color="black", linestyle="dashed", label="first cover")
        ax.axvspan(q - 0.25, q + 0.25, color="0.9", label="shown")
        ax.set(xlabel="q", ylabel=label)
    figures.legend_above(figure, work, columns=5)
    figures.show(figure, output_dir, name)


explore(q, "02_coverage_threshold_support")

# %% tags=["nbval-ignore-output"]
figures.interact(explore, q=figures.int_slider(q, 0, max(ranks)))

# %% [markdown]
# The SSE stops falling at the threshold, but the support goes on growing. So the first covering
# scaffold is the cheapest one that loses nothing.
#
# ## Conditions that guarantee coverage
#
# Let $r_\text{in}$ be the longest edge needed to connect the optimal blocks, and $r_\text{out}$
# the shortest distance between two of them. The paper proves:
#
# 1. If $r_\text{in} < r_\text{out}$, the MST covers.
# 2. The radius graph covers from $r_\text{in}$ on, and $r_\text{in} \le 2h$. The **fill radius**
#    $h$ is that of the largest hole centred in a block's convex hull.
# 3. $q = M$ neighbours suffice, where $M$ is the most that any point has within $r_\text{in}$.


# %%
def conditions(seed, side):
    X, _ = triangle_mixture(15, side, 1 / 3, seed)
    labels = sl.solve(X, k=3).labels
    yield {
        "r_in": coverage.r_in(X, labels),
        "r_out": coverage.r_out(X, labels),
        "2h": 2 * coverage.fill_radius(X, labels),
        "MST covers": scaffolds.mst(X).connects(labels),
        "q needed": coverage.connecting_rank(X, labels, mst=False),
        "M": coverage.sufficient_rank(X, labels),
    }


# %% tags=["nbval-ignore-output"]
runs = replicate(conditions, 50, seed, workers, scheduler, side=[1, 3, 5, 7])

# %%
separated = runs["r_in"] < runs["r_out"]
assert runs["MST covers"][separated].all()
assert (runs["r_in"] <= runs["2h"] + 1e-9).all() and (runs["q needed"] <= runs["M"]).all()
print("the MST covers, when separated:", share_interval(runs["MST covers"][separated]))
print("the MST covers, when not:      ", share_interval(runs["MST covers"][~separated]))
print(f"mean q needed {runs['q needed'].mean():.1f}, mean M {runs['M'].mean():.1f}")

figure, axes = figures.panels(3, size=(3.6, 3.3))
for covers, rows in runs.groupby("MST covers"):
    label = "MST covers" if covers else "MST fails"
    axes[0].scatter(rows["r_out"], rows["r_in"], 14, marker="o" if covers else "x", label=label)
axes[1].scatter(runs["2h"], runs["r_in"], 14, "0.3")
pairs = runs.groupby(["M", "q needed"]).size().reset_index(name="samples")
axes[2].scatter(pairs["M"], pairs["q needed"], 8 * pairs["samples"], "0.3")
names = [("$r_{out}$", "$r_{in}$"), ("2h", "$r_{in}$"), ("M (area: samples)", "q needed")]
for ax, (x, y) in zip(axes, names, strict=True):
    ax.axline((1, 1), slope=1, color="black", linewidth=0.8)
    ax.set(xlabel=x, ylabel=y)
figures.legend_above(figure, axes[0])
figures.show(figure, output_dir, "02_coverage_threshold_conditions")

# %% [markdown]
# No failure of the MST lies below the first diagonal, and no point above the other two. The
# conditions are sufficient and far from necessary.
#
# ## Planar graphs
#
# In the plane there is another nested family, with no $q$ to choose. It starts from the MST.
#
# - The **relative-neighbourhood graph** joins two points if no third is nearer to both of them
#   than they are to each other.
# - The **Gabriel graph** joins them if the disc with that pair as diameter holds no other point.
# - The **Delaunay graph** joins them if some disc with both on its rim holds no other point.

# %%
points, _ = triangle_mixture(40, 2, 1 / 3, seed)
planar = {
    "MST": scaffolds.mst,
    "relative neighbourhood": scaffolds.relative_neighbourhood,
    "Gabriel": scaffolds.gabriel,
    "Delaunay": scaffolds.delaunay,
}
print(f"unrestricted: SSE {sl.solve(points, k=3).sse:.3f}")
figure, axes = figures.panels(4, size=(2.8, 3))
for ax, (name, build) in zip(axes, planar.items(), strict=True):
    H = build(points)
    fit = sl.solve(points, H, k=3)
    print(f"{name}: {len(H.edges)} edges, {fit.status}, SSE {fit.sse:.3f}")
    plots.draw_fit(ax, points, fit, H, name)
figures.show(figure, output_dir, "02_coverage_threshold_planar")

# %% [markdown]
# ## Does Delaunay always cover? (Theorem 3)
#
# **Theorem 3.** Take $n \ge 2$ distinct points in the plane, with no three on a line and no four on
# a circle. Some optimal partition into two blocks has both connected in the Delaunay graph.
#
# Why: a line separates the two optimal blocks, and the points on one side of a line are connected
# in any triangulation. The paper leaves $K \ge 3$ open. First we try random samples.


# %%
def delaunay_covers(seed, K, law):
    draw = getattr(np.random.default_rng(seed), law)
    X = draw(size=(12, 2))
    restricted = sl.solve(X, scaffolds.delaunay(X), k=K)
    yield {"covered": np.isclose(restricted.sse, sl.solve(X, k=K).sse, rtol=1e-10)}


# %% tags=["nbval-ignore-output"]
laws = ["uniform", "normal", "standard_cauchy"]
checks = replicate(delaunay_covers, replicates, seed, workers, scheduler, K=[2, 3], law=laws)

# %%
assert checks.query("K == 2")["covered"].all()
checks.groupby(["K", "law"])["covered"].agg(share_interval).unstack()

# %% [markdown]
# Chance gave no failure, so we aim. With three blocks, the middle cell can be a thin strip.
# Put two points in it, far apart, and let the other blocks reach in from both sides until
# their own edge crosses the strip. We search the integer points near that shape.

# %%
shape, rng = [[-20, 0], [20, 0], [0, 18], [0, 40], [0, -18], [0, -40]], np.random.default_rng(seed)
tries = (shape + rng.integers(-2, 3, size=(6, 2)) for _ in range(5000))


def circle_test(*points):
    """An exact determinant: 0 for three collinear points, or four on a circle."""
    rows = [[*[x, y, x * x + y * y][: len(points) - 1], 1] for x, y in np.array(points).tolist()]
    total = 0
    for order in itertools.permutations(range(len(rows))):
        swaps = sum(a > b for a, b in itertools.combinations(order, 2))
        total += (-1) ** swaps * np.prod([row[c] for row, c in zip(rows, order, strict=True)])
    return int(total)


def is_counterexample(P):
    fails = sl.solve(P, scaffolds.delaunay(P), k=3).sse > sl.solve(P, k=3).sse + 1
    subsets = [*itertools.combinations(P, 3), *itertools.combinations(P, 4)]
    return fails and all(circle_test(*subset) != 0 for subset in subsets)


P = next(filter(is_counterexample, tries))
print(P.tolist())

# %% [markdown]
# A claim like this should not rest on floating point, or on our solver. So we rank all partitions
# in exact fractions, and build the triangulation from the empty-circle rule in integers.


# %%
def exact_sse(labels):
    blocks = [P[np.equal(labels, label)] for label in set(labels)]
    return sum(int((B**2).sum()) - Fraction(int((B.sum(0) ** 2).sum()), len(B)) for B in blocks)


def has_empty_circle(triangle):
    corners, others = P[list(triangle)], np.delete(P, triangle, axis=0)
    return all(circle_test(*corners) * circle_test(*corners, point) < 0 for point in others)


triangles = filter(has_empty_circle, itertools.combinations(range(6), 3))
exact = scaffolds.from_edges(6, [e for t in triangles for e in itertools.combinations(t, 2)])
ranked = sorted(
    (z for z in itertools.product(range(3), repeat=6) if len(set(z)) == 3), key=exact_sse
)
best, best_connected = ranked[0], next(filter(exact.connects, ranked))
assert np.array_equal(exact.edges, scaffolds.delaunay(P).edges)
assert exact_sse(best) < exact_sse(best_connected)
print(f"optimum {exact_sse(best)}; best that Delaunay connects {exact_sse(best_connected)}")

figure, axes = figures.panels(2, size=(3.4, 3.6))
plots.draw_fit(axes[0], P, sl.solve(P, k=3), exact, "unrestricted")
plots.draw_fit(axes[1], P, sl.solve(P, exact, k=3), exact, "on the Delaunay graph")
figures.show(figure, output_dir, "02_coverage_threshold_counterexample")

# %% [markdown]
# ## The full UCI data sets
#
# The paper could not find these thresholds, since it had no unrestricted optimum beyond $n = 15$.
# `first_cover` proves one, finds the $q$ that connects it, and proves that $H_{q-1}$ cannot match
# it. The two large data sets are **recorded** (`make reproduce-full`), and their labels rechecked.

# %% tags=["needs-soybean"]
rows = {}
for name in datasets.UCI_NAMES:
    try:
        data = datasets.load_uci(name)
    except datasets.DataUnavailable as advice:
        print(advice)
        continue
    is_recorded = len(data.X) > 500
    found = (
        coverage.Cover(**recorded.read(f"{name}_cover")["result"])
        if is_recorded
        else sl.first_cover(data.X, data.k)
    )
    assert coverage.connecting_rank(data.X, found.labels) == found.q
    assert np.isclose(baselines.sse(data.X, found.labels), found.optimum)
    rows[name] = {
        "first q": found.q,
        "status": found.status,
        "SSE": round(found.optimum, 4),
        "sufficient M": coverage.sufficient_rank(data.X, found.labels),
        "run": "recorded" if is_recorded else "now",
    }
pd.DataFrame(rows).T

# %% [markdown]
# ## What we found
#
# - Each proposition held on every sample.
# - **Delaunay does not always cover for K = 3.** Six points in general position are enough, which
#   settles the question that the paper leaves open. Our random samples never showed it.
# - On the full UCI data, the first covering q is at most 5, far below the sufficient rank M. The
#   paper's $H_2$ is too sparse for all but Soybean.
