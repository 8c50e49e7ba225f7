# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Dual prices
#
# **How can we prove a partition optimal when it has many clusters, each held to a scaffold?**
#
# The bounds of notebook 08 suit a few clusters in many columns. This one suits many clusters in a
# few columns, and it comes straight from the recurrence of notebook 01. It is not in the paper. For
# k-means with no scaffold it is known as column generation (du Merle and others, 2000; Aloise,
# Hansen and Liberti, 2012; Sudoso and Aloise, 2024).
#
# The slider needs a running kernel: choose **Run > Run All Cells** to bring it to life.

# %% tags=["parameters"]
seed = 0  # unused: the points and the map are fixed
output_dir = "output"
toll = 1.0  # where the slider starts

# %%
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, plots, scaffolds
from scaffold_paper import figures, maps, recorded
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import found, seconds

check_parameters(globals())

# %% [markdown]
# ## The recurrence chooses blocks
#
# Take seven points and a scaffold, and list its connected blocks with their costs.

# %%
X = np.array([[0, 1.2], [0.1, 2.5], [0.6, 0], [0.8, 1.6], [1.2, 2.7], [1.7, 1.5], [2.1, 0]])
n, K, H = len(X), 3, scaffolds.gabriel(X)


def is_connected(block):
    return scaffolds.from_adjacency(H.adjacency[list(block)][:, list(block)]).n_components == 1


blocks = [B for size in range(1, n + 1) for B in combinations(range(n), size) if is_connected(B)]
holds = np.array([[row in B for row in range(n)] for B in blocks], float)
costs = np.array([len(B) * X[list(B)].var(axis=0).sum() for B in blocks])

# %% [markdown]
# The recurrence picks the block that holds the first remaining row, and then does the same with the
# rest. In the end it has chosen $K$ of these blocks that cover each row once.


# %%
@cache
def F(S, k):
    if not S or k == 0:
        return 0 if not S and k == 0 else np.inf
    options = [(B, cost) for B, cost in zip(blocks, costs, strict=True) if B[0] == min(S)]
    return min(cost + F(S - set(B), k - 1) for B, cost in options if S.issuperset(B))


optimum = F(frozenset(range(n)), K)
print(f"{len(blocks)} connected blocks; the best {K} of them cost {optimum:.4f}")

# %% [markdown]
# ## Prices and a toll
#
# Give each row a **price** $u_i$. A block **earns** its rows' prices, less its SSE. Suppose that no
# connected block earns more than a **toll** $t$:
#
# $$\sum_{i \in B} u_i - \mathrm{SSE}(B) \le t.$$
#
# Add that up over the $K$ blocks of any partition. Each price appears once, so
#
# $$\mathrm{SSE} \ge \sum_i u_i - K t.$$
#
# Any prices will do, if the toll is what the richest block earns. Try a price of 1 on every row. In
# the picture, each row has a disc whose squared radius is its price. A block's earnings are the sum
# of $u_i - |x_i - \text{mean}|^2$, so a row adds to them when the block's mean lies in its disc.

# %%
flat = np.ones(n)
earnings = holds @ flat - costs
richest, flat_bound = blocks[earnings.argmax()], flat.sum() - K * earnings.max()
print(f"block {richest} earns {earnings.max():.2f}, so the bound is {flat_bound:.2f}")

figure, ax = figures.panels(size=(6.4, 5))
figures.draw_prices(ax, X, H, flat, "equal prices, and the block that earns the most")
figures.draw_blocks(ax, X, [richest], [f"earns {earnings.max():.2f}"])
figures.show(figure, output_dir, "11_prices_flat")

# %% [markdown]
# That block earns too much: it forces a high toll, which we pay $K$ times. Its rows should be
# cheaper, and the lonely rows dearer. For a given toll, finding the best prices is a linear
# programme. Its dual chooses an **amount** $x_B \ge 0$ of each block, so that each row is covered
# once. That is the recurrence's choice, with fractions allowed, and with the toll paid for each
# block in place of a fixed $K$.


# %%
def best_prices(toll):
    """The prices, the blocks' amounts, and the bound."""
    solution = linprog(costs + toll, A_eq=holds.T, b_eq=np.ones(n))
    return solution.eqlin.marginals, solution.x, solution.fun - K * toll


def draw_in_use(ax, amounts, beside=()):
    used = np.flatnonzero(amounts > 1e-6)
    names = [f"{amounts[B]:.2g} of {list(blocks[B])}" for B in used]
    figures.draw_blocks(ax, X, [blocks[B] for B in used], names, beside)


tolls = np.linspace(0, 4, 81)
curve = [best_prices(each)[2] for each in tolls]

# %% [markdown]
# Move the toll. A low one makes blocks cheap, so many small ones are used. A high one favours a few
# large ones. The bound is valid at every toll. It rises while the amounts add up to more than $K$,
# and falls once they add up to less.


# %%
def show_toll(toll, name=None):
    prices, amounts, bound = best_prices(toll)
    figure, (left, right) = figures.panels(2, size=(5.2, 5), width_ratios=[5, 3])
    figures.draw_prices(left, X, H, prices, f"toll {toll:g}: the amounts make {amounts.sum():.2g}")
    draw_in_use(left, amounts)
    right.plot(tolls, curve, label="bound")
    right.plot(toll, bound, "o", label="this toll")
    right.axhline(optimum, color="0.4", linestyle="dashed", label="optimum")
    right.set(xlabel="toll", ylabel="SSE")
    right.legend(loc="lower center")
    figures.show(figure, output_dir, name)
    print(f"toll {toll:g}: bound {bound:.4f}")


with figures.saved_only():
    show_toll(toll, "11_prices_toll")

# %% tags=["nbval-ignore-output"]
figures.interact(show_toll, toll=figures.value_slider(toll, [0.2, 0.6, 1, 1.2, 1.5, 2, 3, 4]))

# %% [markdown]
# ## A fractional solution, and the triple that cuts it
#
# The top of that curve is the programme with exactly $K$ blocks. It stops short of the optimum,
# because halves of blocks can cover the rows more cheaply than whole ones.
#
# But take any three rows. In a partition, at most one block holds two or more of them, since two
# such blocks would overlap. If the amounts of such blocks add up to more than 1, that **triple**
# cuts the fractional solution off. In terms of prices, the triple gets a **charge** $s \ge 0$,
# which each such block pays, and the bound loses $s$ once.


# %%
def pays(triple):
    return holds[:, triple].sum(axis=1) >= 2


def relax(triples):
    cuts = np.reshape([pays(triple) for triple in triples], (-1, len(blocks)))
    covers = np.vstack([holds.T, np.ones(len(blocks))])
    return linprog(costs, cuts, np.ones(len(cuts)), covers, [*np.ones(n), K])


halves = relax([])
triple = max(combinations(range(n), 3), key=lambda T: round(pays(T) @ halves.x, 6))
whole = relax([triple])
print(f"blocks worth {pays(triple) @ halves.x:.2g} hold two of the rows {triple}")
print(f"the bound rises from {halves.fun:.4f} to {whole.fun:.4f}; the optimum is {optimum:.4f}")
assert halves.fun < whole.fun and np.isclose(whole.fun, optimum)

# %%
figure, axes = figures.panels(2, size=(5.2, 4.2))
for ax, name, solution in zip(axes, ["without", "with"], [halves, whole], strict=True):
    plots.draw_partition(ax, X, None, H, f"{name} the shaded triple: {solution.fun:.3f}")
    figures.name_rows(ax, X, H, [str(row) for row in range(n)], size=10)
    ax.plot(*X[list(triple)].T, "o", color="0.85", markersize=20, zorder=0)
    ax.margins(0.15)
    draw_in_use(ax, solution.x, [blocks[B] for B in np.flatnonzero(halves.x > 1e-6)])
figures.show(figure, output_dir, "11_prices_triple")

# %% [markdown]
# Where triples stall, the library branches on a pair of rows, as notebook 08 did.
#
# ## Boxes: checking every block without a list
#
# A real map has far too many blocks to list. Prices are found from a small pool of them, which
# quick searches add to. The proof is then a **pass**, which shows that no block at all earns more
# than the toll. It searches over where a block's *mean* can be. For any point $c$,
#
# $$\mathrm{SSE}(B) = \sum_{i \in B} |x_i - c|^2 - |B| \, |\text{mean} - c|^2.$$
#
# So if the mean is in a box with centre $c$ and half-diagonal $r$, the block earns at most the sum
# of its rows' **gains**, $u_i + r^2 - |x_i - c|^2$. If the positive gains add up to no more than
# the toll, the box is closed. Otherwise we split it.


# %%
def boxes(prices, limit, centre, half, depth=7):
    gains = prices + 2 * half**2 - ((X - centre) ** 2).sum(axis=1)
    is_closed = gains.clip(0).sum() <= limit
    if is_closed or depth == 0:
        return [(centre, half, is_closed)]
    quarters = centre + half / 2 * np.array(list(product([-1, 1], repeat=2)))
    return [box for each in quarters for box in boxes(prices, limit, each, half / 2, depth - 1)]


# %%
figure, axes = figures.panels(2, size=(4.4, 4.2))
for ax, limit in zip(axes, [earnings.max() - 0.2, earnings.max() + 0.01], strict=True):
    leaves = boxes(flat, limit, np.array([1.05, 1.35]), 1.4)
    left_open = sum(not is_closed for *_, is_closed in leaves)
    assert (left_open == 0) == (earnings.max() <= limit)
    print(f"toll {limit:.2f}: {len(leaves)} boxes, {left_open} left open")
    figures.draw_boxes(ax, leaves)
    plots.draw_partition(ax, X, None, H, f"equal prices, toll {limit:.2f}: {left_open} open")
figures.show(figure, output_dir, "11_prices_boxes")

# %% [markdown]
# On the left the toll is too low, and the open boxes, which are filled, gather at the means of the
# blocks that earn too much. On the right every box closes, and that is the proof.
#
# The library's pass also uses the scaffold. Rows that gain count only if they can be joined, and
# the rows between them must be paid for. [The proof by prices](../docs/proof.md) has the details.
#
# ## Which bound wins where?
#
# Boxes multiply with each column, and a small $K$ means large blocks. Below is a **recorded** run
# of each bound alone on one core, on $K$ Gaussian groups with no scaffold. The rival of prices is
# branch and cut on 150 rows, for 4 seconds, and notebook 08's split bound on 3,000, for 15. Each
# cell has the colour of the least gap, or of the sooner proof. `method="auto"` chooses for you.

# %%
runs = pd.DataFrame(recorded.read("bench_three_bounds")["result"])
figure, axes = figures.panels(2, size=(4.4, 4))
for ax, (rows, part) in zip(axes, runs.groupby("n"), strict=True):
    figures.draw_winners(ax, part, f"{rows:,} rows")
figures.show(figure, output_dir, "11_prices_winners")
print("the gaps, in per cent")
(100 * runs.pivot(index=["n", "bound"], columns=["d", "k"], values="gap")).sort_index(axis=1).round(
    1
)

# %% [markdown]
# Prices win with two columns, and lose with fifteen at every $K$. These gaps are what was left when
# the time ran out, and not the best that each bound can do. That is why the split bound so often
# stands near 80%. It bounds 16 pieces in turn, and a piece that it has not reached counts as 0.
# So a gap of 80% is what remains after about three pieces. Pieces tend to be quick when the groups
# lie well apart, as they do here in fifteen columns, and seldom do in two.
#
# ## A real map, proved
#
# Georgia has 159 counties. We group them into 40 connected regions by the shares of their people
# who, in 1990, were rural, had a degree, and were poor. The data come with libpysal.

# %%
shares, shapes = maps.georgia()
Z, borders = datasets.standardise(shares), scaffolds.from_geometry(shapes, "rook")
fit = sl.solve(Z, borders, k=40, method="prices", time_limit=None)
verdict = sl.verify(Z, borders, fit, k=40)
print(f"{verdict.status}, SSE {fit.sse:.4f}, in {seconds(fit.seconds).strip()}")

ward = baselines.ward(Z, 40, borders)
figure, axes = figures.panels(2, size=(4.2, 4.6))
for ax, (name, labels) in zip(
    axes, [("connected Ward", ward), (fit.status, fit.labels)], strict=True
):
    title = f"{name}: SSE {baselines.sse(Z, labels):.1f}"
    figures.draw_region_means(ax, shapes, labels, np.asarray(shares)[:, 2], title)
figure.colorbar(ax.collections[0], ax=axes, shrink=0.6, label="the region's mean share poor (%)")
figures.show(figure, output_dir, "11_prices_georgia")

# %% [markdown]
# The certificate holds the prices, the toll and the triples, for each branch if there were any.
# `verify` repeats the pass with them fixed. It shares that one piece of code with the search, and
# the tests check it against enumeration and against a second checker.
#
# ## The same in the field's words
#
# This method is branch, cut and price for set partitioning. The code uses that field's terms.
#
# | Here | In the field |
# |---|---|
# | the linear programme, on a pool of blocks | the restricted master problem |
# | prices, toll and charges | the duals of the rows, of the count $K$ and of the cuts |
# | the toll less a block's earnings | its reduced cost |
# | quick searches, and a pass | heuristic pricing, and exact pricing |
# | triples | subset-row cuts ([Jepsen et al., 2008](../docs/references.md#jepsen-et-al-2008)) |
# | branching on a pair | [Ryan-Foster branching](../docs/references.md#ryan-and-foster-1981) |
#
# ## What we found

# %% jupyter={"source_hidden": true}
states = {
    name: pd.DataFrame(recorded.read(f"bench_{name}")["result"]).query("k > 10")
    for name in ("states", "states_without_prices")
}
proved = [(table["status"] == "optimal").sum() for table in states.values()]
found(
    f"On seven points, equal prices gave a bound of {flat_bound:.2f}, the best prices "
    f"{halves.fun:.2f}, and one triple the optimum, {optimum:.2f}.",
    f"Georgia's best 40 regions have an SSE {1 - fit.sse / baselines.sse(Z, ward):.0%} below "
    "connected Ward's, and no connected partition is better by more than a millionth.",
    f"In a recorded run on {len(states['states'])} US states, with five counties to a region and a "
    f"minute each, {proved[0]} were proved with prices, and {proved[1]} without.",
)

# %% [markdown]
# ## Exercises
#
# Each solution is folded; click it to open it. It runs with the notebook, and checks itself.
#
# **Exercise 1.** The prices found for one toll bound every $K$ at once. Show it, and check it.

# %% jupyter={"source_hidden": true}
# Solution 1.
# That no block earns more than the toll does not mention K. Only the last step does, which adds
# the inequality up over the K blocks.
prices = best_prices(1.0)[0]
assert all(prices.sum() - k <= F(frozenset(range(n)), k) + 1e-9 for k in range(1, n + 1))

# %% [markdown]
# **Exercise 2.** Does a price proof still hold when edges are removed from the scaffold? When they
# are added?

# %% jupyter={"source_hidden": true}
# Solution 2.
# Fewer edges allow fewer blocks, so the bound stands, though the partition may no longer be
# connected. More edges allow new blocks, and one of those may earn too much.
try:
    sl.verify(Z, None, fit)
except sl.CertificateError as refusal:
    assert "earns more than the toll" in str(refusal)
else:
    raise AssertionError("the proof was accepted with no scaffold")

# %% [markdown]
# **Next:** [notebook 12](12_borders.ipynb) puts a price on borders, which gives better regions on
# noisy maps and makes this proof much quicker.
# Without a scaffold, this is the column generation of
# [du Merle et al. (2000)](../docs/references.md#du-merle-et-al-2000) and
# [Sudoso and Aloise (2024)](../docs/references.md#sudoso-and-aloise-2024).
