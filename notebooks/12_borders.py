# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A price on borders
#
# **Why does the least SSE give ragged regions on a noisy map, and what should we minimise?**
#
# [Raykov and Little](../docs/references.md#raykov-and-little) minimise the sum of squared errors
# (SSE) over clusters that are connected in a graph, the **scaffold**. They call the clusters
# **blocks**, and on a map we say regions. This notebook shows how that objective goes wrong on a
# noisy map, and mends it with one more term, which is not in their paper.
#
# The sliders need a running kernel: choose **Run > Run All Cells** to bring them to life.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
price = 1.0  # where the sliders start: a multiple of the automatic price
noise = 1.0  # and the standard deviation of the noise

# %%
from functools import cache
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import connected_components
from skimage.segmentation import slic
from sklearn.datasets import load_sample_image

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, plots, scaffolds
from scaffold_paper import figures, maps, planted, recorded
from scaffold_paper.figures import grids, pieces
from scaffold_paper.one_answer import verdict
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import found

check_parameters(globals())

# %% [markdown]
# ## Tendrils through pure noise
#
# Fill a 30 by 30 grid with independent noise, so that there are no regions to find. Then ask for
# the two connected regions with the least SSE. `method="heuristic"` gives a good partition quickly,
# with no proof. The true optimum fits the noise at least as closely as this partition does.

# %%
grid = scaffolds.grid((30, 30))
static = np.random.default_rng(seed).normal(size=grid.n)
tendrils = sl.solve(static, grid, k=2, method="heuristic", time_limit=1)
explained = 1 - tendrils.sse / (grid.n * static.var())

figure, (left, right) = figures.panels(2, size=(3.6, 3.6))
grids.draw_values(left, static, "pure noise")
grids.draw_regions(right, tendrils.labels, f"two regions explain {explained:.0%} of its variance")
figures.show(figure, output_dir, "12_borders_tendrils")

# %% [markdown]
# One region threads its way through the high cells, and the other through the low ones. Each is
# connected, and nothing in the SSE objects to its shape. When there are true regions, the same
# tendrils grow across their borders. So a better search can give worse regions.
#
# ## One more term
#
# What gives a tendril away is its long border. So we charge a price $\beta$ for each edge of the
# scaffold that joins two regions, and minimise
#
# $$\text{SSE} + \beta \times (\text{the number of edges between regions}).$$
#
# That is `solve(X, H, k=2, border=beta)`. Below, the two halves of the grid have means 1.5 apart.
# Each panel gives the adjusted Rand index (ARI) against those halves: it is 1 for the true regions,
# and about 0 for a guess. Ward's method merges neighbours greedily, and is the usual tool.
#
# The first slider sets $\beta$ as a multiple of the automatic price, which the next section
# explains. Lower it towards 0, and watch the tendrils return. Then, with the noise at 1, raise it
# to 16. The true border now costs more than it saves, so the second region shrinks to a corner.
# With the noise at 2 or 3, that can happen at the automatic price itself, and a half or a quarter
# of it does far better. A later section finds such a price without knowing the true regions.


# %%
@cache  # a search that the clock stops can end elsewhere when it is run again
def two_regions(seed, noise, beta):
    X, H, _, _ = planted.halves(seed, noise)
    return planted.search(X, H, 2, seconds=0.5, border=beta).labels


def show_halves(price, noise, name=None):
    X, H, _, truth = planted.halves(seed, noise)
    beta = price * planted.automatic_price(X, H)
    tried = {
        "connected Ward": baselines.ward(X, 2, H),
        "the SSE alone": two_regions(seed, noise, 0),
        f"β = {beta:.2f}": two_regions(seed, noise, beta),
    }
    figure, (first, *others) = figures.panels(4, size=(2.6, 2.9))
    grids.draw_values(first, X, "the data")
    for ax, (method, labels) in zip(others, tried.items(), strict=True):
        title = f"{method}: ARI {baselines.ari(truth, labels):.2f}"
        grids.draw_regions(ax, pieces.coloured_like(labels, truth), title)
    figures.show(figure, output_dir, name)


with figures.saved_only():
    show_halves(price, noise, "12_borders_halves")

# %% tags=["nbval-ignore-output"]
figures.interact(
    show_halves,
    price=figures.value_slider(price, [0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 16]),
    noise=figures.value_slider(noise, [0.25, 0.5, 1, 1.5, 2, 3]),
)

# %% [markdown]
# That is one draw of the noise, and one draw can be unfair to Ward. Here are its scores on twenty.
# A later section averages every method.

# %%
draws = [planted.halves(seed + draw, noise) for draw in range(20)]
wards = [baselines.ari(truth, baselines.ward(X, 2, H)) for X, H, _, truth in draws]
print(f"Ward's ARI runs from {min(wards):.2f} to {max(wards):.2f}, with mean {np.mean(wards):.2f}")

# %% [markdown]
# ## Where the price comes from
#
# Suppose that each row is its region's mean plus Gaussian noise, of variance $v$ in each column.
# Suppose too that each edge between regions makes a partition less likely by a factor $e^{-g}$,
# which is the Potts prior. With each mean at its best value, minus the log posterior is a constant
# plus
#
# $$\frac{\text{SSE}}{2v} + g \times (\text{the number of edges between regions}).$$
#
# Multiply by $2v$, and this is our objective with $\beta = 2gv$. So the price should be in
# proportion to the variance of the noise.
#
# We can estimate $v$ without knowing the regions, because most edges lie inside one. For such an
# edge, half the squared difference of its two rows has mean $v$ in each column. That assumes that
# the noise of neighbours is independent, so on smoothed data the estimate comes out low. With
# several columns, the differences give a covariance matrix $C$, and we take
# $v = \operatorname{tr}(C^2) / \operatorname{tr}(C)$. That is the mean variance if the columns are
# independent and alike, and it does not fall when a column is constant or repeats another.
#
# `border="auto"` sets $\beta$ to $12v$ divided by the mean number of neighbours, which is $3v$ on a
# large square grid. The 12 is not derived, but was chosen by trials on data like those below.

# %%
X, H, _, truth = planted.halves(seed)
first, second = H.edges.T
v = np.mean((X[first] - X[second]) ** 2) / 2
mean_degree = 2 * len(H.edges) / H.n
automatic = sl.solve(X, H, k=2, border="auto", method="heuristic", time_limit=0).border
print(f"the noise has variance 1, and we estimate {v:.3f}")
print(f'12 v over the mean degree is {12 * v / mean_degree:.3f}, and "auto" gives {automatic:.3f}')

# %% [markdown]
# ## The recurrence still holds
#
# The paper's exact search tries each block that holds the first row, and recurs on the rows that
# remain. [Notebook 01](01_recurrence.ipynb) shows that this is exact for any cost that is a sum
# over blocks. An edge between two blocks leaves both of them. So if each block pays half the price
# of every edge that leaves it, the blocks pay for each such edge exactly once, and a block's cost
# depends on that block alone:
#
# $$c(B) = \text{SSE}(B) + \frac{\beta}{2} \times (\text{the number of edges that leave } B).$$
#
# Here is the recurrence with that cost, on a 3 by 3 grid, beside the library's answer.

# %%
small, values, beta = scaffolds.grid((3, 3)), static[:9], 0.5


def cost(block):
    inside = np.isin(np.arange(9), block)
    if connected_components(small.adjacency[inside][:, inside])[0] > 1:
        return np.inf
    leaving = np.count_nonzero(inside[small.edges[:, 0]] != inside[small.edges[:, 1]])
    return len(block) * values[inside].var() + beta / 2 * leaving


costs = {B: cost(B) for size in range(1, 10) for B in combinations(range(9), size)}


@cache
def F(S, k):
    if not S or k == 0:
        return 0 if not S and k == 0 else np.inf
    options = [B for B in costs if B[0] == min(S) and S.issuperset(B)]
    return min(costs[B] + F(S - set(B), k - 1) for B in options)


library = sl.solve(values, small, k=3, border=beta).objective
print(f"the recurrence gives {F(frozenset(range(9)), 3):.6f}, and solve gives {library:.6f}")

# %% [markdown]
# The lower bound of [notebook 11](11_prices.ipynb) holds for the same reason. Most of its time goes
# on searching all connected blocks for one whose cost is unusually low. A block with a long border
# now has a high cost, so that search can drop the many winding blocks early, and
# [larger maps can be proved](../docs/benchmarks.md#a-price-on-borders).
#
# ## How well does it recover true regions?
#
# Another cure for tendrils is **compactness**, which clusters the rows' coordinates along with
# their features. `datasets.with_places` scales the coordinates to the features' total sum of
# squares, and gives them a weight $c$:
#
# $$(1 - c) \times \text{SSE of the features} + c \times \text{SSE of the coordinates}.$$
#
# That pulls every region towards a disc, whereas a price asks only for a smooth border. We compare
# the two, and connected Ward, on four maps whose regions are known.
#
# Three are simulated, with noise of variance 1. The means of the halves are 1.5 apart, and the
# river's is 3 above that of both its banks. The layers have ten columns, over which any two of
# their means are at a distance of 2. The fourth map is a mouse's cortex, with 33 genes measured in
# each of 4,839 cells, and the 11 regions that Codeluppi and others (2018) published. Its scaffold
# is the Delaunay triangulation of the cells.
#
# This is a **recorded run**. `python -m scaffold_paper.recorded border_recovery` repeats it, once
# you have [the cortex's files](../data/README.md). Each search has at most four seconds on one
# core. Each line is the mean of five seeds, and its band is their range. A seed draws new noise for
# a simulated map, and shuffles the cells of the cortex. The automatic price was tuned on grids and
# on this cortex, so these are not held-out scores. Likewise, "the best compactness" is whichever
# weight scored highest, of the five in the table.
#
# Each entry of the table is a mean ARI. Its level is the weight $c$, or the multiple of the
# automatic price, where 0 is the SSE alone. Ward's method has no level, and is listed under 0.

# %%
recovery = pd.DataFrame(recorded.read("border_recovery")["result"])
figure, axes = figures.panels(4, 2, size=(2.7, 2.7))
for column, (design, runs) in enumerate(recovery.groupby("design", sort=False)):
    grids.draw_truth(axes[column], design)
    grids.draw_recovery(axes[4 + column], runs)
axes[4].set_ylabel("ARI against the true regions")
figures.legend_above(figure, axes[4])
figures.show(figure, output_dir, "12_borders_recovery")

means = recovery.pivot_table("ARI", ["method", "level"], "design", sort=False)
means.round(2) + 0.0  # which shows -0.0 as 0.0

# %% [markdown]
# A price can be too high. At eight times the automatic one, true borders cost more than they save,
# and the halves and the layers are lost altogether.
#
# A price also assumes that true borders are short. The river breaks that assumption: it is a true
# tendril, and the automatic price does worse there than none. No method recovers it reliably,
# because its banks are alike and only an unbroken river parts them. The peak in its band is one
# lucky seed. Compactness scores best on it, but assumes that regions are round. On the layers and
# the cortex, a heavy weight on compactness does badly.
#
# ## Choosing without the true regions
#
# Those scores need the true regions, which you will not have. But you can hide some rows, and see
# which price predicts them best. `solve_cv` hides each fifth of the rows in turn. They stay in the
# graph, so each still falls in a region, and is predicted by that region's mean. Too low a price
# chases the noise, and too high a price misses true borders. Both raise the error.
#
# Here are the halves again, with the noise at 2.5. The bars are one standard error of the
# difference from the least error. The true regions serve only to score the results in the titles.

# %%
faint, H, _, truth = planted.halves(seed, noise=2.5)
choice = sl.solve_cv(faint, H, k=2, seed=seed, method="heuristic")
at_automatic = sl.solve(faint, H, k=2, border="auto", method="heuristic")

figure, (first, *others) = figures.panels(3, size=(3.5, 3.3))
grids.draw_held_out_error(first, choice.table)
for ax, name, each in zip(others, ["automatic", "chosen"], [at_automatic, choice.fit], strict=True):
    title = f"the {name} price: ARI {baselines.ari(truth, each.labels):.2f}"
    grids.draw_regions(ax, pieces.coloured_like(each.labels, truth), title)
figures.show(figure, output_dir, "12_borders_held_out")

# %% [markdown]
# Held-out rows are a fair test only if their noise is their own. Where neighbours share their
# noise, as in real tissue, a ragged region predicts well too, and the chosen price tends to be low.
#
# ## Choosing the number of regions
#
# A **penalty** for each region lets the data choose their number, $K$. Schwarz's criterion charges
# $v \log n$ for each parameter, on $n$ rows. In $d$ columns a region has $d$ means and a border, so
# `penalty="auto"` starts from $v (d + 1) \log n$. That is right for independent noise. But noise
# that drifts looks like many faint regions. So the rule fits, and measures the variance $s$ of the
# residuals in a column, and their correlation $r$ between neighbours. It replaces $v$ by the
# long-run variance
#
# $$s \, \frac{1 + r}{1 - r},$$
#
# and fits again, until the penalty stops rising. `border="auto"` with no `k` does all of this.
# Below it meets the six layers, pure noise, and noise that has been smoothed.

# %%
square = scaffolds.grid((40, 40))
rough = np.random.default_rng(seed).normal(size=(40, 40, 3))
surfaces = {
    "six layers": planted.layers(seed, side=40).X,
    "pure noise": rough.reshape(-1, 3),
    "smoothed noise": gaussian_filter(rough, (1.5, 1.5, 0)).reshape(-1, 3),
}
figure, axes = figures.panels(3, 2, size=(3, 3))
for column, (name, data) in enumerate(surfaces.items()):
    chosen = sl.solve(data, square, border="auto", method="heuristic")
    grids.draw_values(axes[column], data[:, 2], name)
    grids.draw_regions(axes[3 + column], chosen.labels, f"K = {chosen.k}")
figures.show(figure, output_dir, "12_borders_count")

# %% [markdown]
# The top row shows one column of each: the layers have ten, and the noise has three. The rule finds
# what stands out from smooth variation. It can still thread a region or two through the hills of
# smoothed noise, and in a single column it finds many. On the cortex it finds
# [more regions than were drawn](../docs/benchmarks.md#letting-the-data-choose). A planner who needs
# ten regions should still say so. Where the columns differ in their noise, `datasets.whiten` first
# puts each in units of it.
#
# ## A photograph
#
# An image is a map whose areas are pixels, and `scaffolds.grid` joins each to its four neighbours.
# The photograph is by danielbuechele, under CC BY 2.0, and comes with scikit-learn. We take every
# second pixel, so that Ward's method ends in a few seconds.

# %%
image = load_sample_image("china.jpg")[::2, ::2] / 255
colours, pixels = image.reshape(-1, 3), scaffolds.grid(image.shape[:2])
fit = sl.solve(colours, pixels, k=200, border="auto", method="heuristic", time_limit=3)
painted = pd.DataFrame(colours).groupby(fit.labels).transform("mean").to_numpy()
plt.imshow(painted.reshape(image.shape)).axes.set(title="a pagoda, in 200 regions")

figures.show(plt.gcf())

# %% [markdown]
# Each region is painted in its mean colour. At this size **there is a partition, but no proof**.
# The next figure compares it with SLIC, connected Ward and the SSE alone. SLIC has another aim,
# which is superpixels of like size and shape, and we ask it for 330 so as to get about 200. Beside
# the SSE alone, the price gives up some SSE for a much shorter border, as the titles show.

# %%
segmented = {
    "SLIC": slic(image, 330, start_label=0).ravel(),
    "connected Ward": baselines.ward(colours, 200, pixels),
    "the SSE alone": planted.search(colours, pixels, 200, seconds=3).labels,
    "the automatic price": fit.labels,
}
figure, axes = figures.panels(2, 2, size=(4.8, 3.6))
for ax, (name, labels) in zip(axes, segmented.items(), strict=True):
    cut = np.count_nonzero(np.diff(labels[pixels.edges]))
    scores = f"SSE {baselines.sse(colours, labels):,.0f}, {cut:,} edges cut"
    grids.draw_painted(ax, image, labels, f"{name}: {labels.max() + 1} regions\n{scores}")
figures.show(figure, output_dir, "12_borders_photograph")

# %% [markdown]
# ## A proved map
#
# Georgia has 159 counties. We take the shares of their people who in 1990 were rural, graduates,
# over 65, poor and Black, standardise each, and ask for ten regions. Two counties are neighbours if
# they share a side. One county alone has a short border, so a price does not stop an outlier from
# being a region by itself. `min_size=3` does. The automatic price would leave most of the state in
# one region, and ten are wanted, so we take a lower one.

# %%
shares, counties = maps.georgia(["PctRural", "PctBach", "PctEld", "PctPov", "PctBlack"])
Z, rook, K = datasets.standardise(shares), scaffolds.from_geometry(counties, "rook"), 10
best = sl.solve(Z, rook, k=K, border=1, min_size=3, time_limit=None)
checked = sl.verify(Z, rook, best, k=K, border=best.border, min_size=3)
print(f"the price is 1, and the automatic one is {planted.automatic_price(Z, rook):.3f}")
print(f"{best.status} at {best.objective:.3f}, of which {best.sse:.3f} is the SSE")
print(f"verify finds the certificate {checked.status}")

# %%
kmeans, ward = baselines.kmeans_plus_plus(Z, K, seed=seed, starts=20), baselines.ward(Z, K, rook)
shown = {
    "k-means": kmeans,
    "connected Ward": ward,
    "the SSE alone, best found": planted.search(Z, rook, K, seconds=1, min_size=3).labels,
    f"with a price, {verdict(best)}": best.labels,
}


def edges_cut(labels):
    return np.count_nonzero(np.diff(labels[rook.edges]))


figure, axes = figures.panels(4, size=(2.7, 3.6))
for ax, (name, labels) in zip(axes, shown.items(), strict=True):
    sse, cut = baselines.sse(Z, labels), edges_cut(labels)
    title = f"{name}\nSSE {sse:.0f}, {cut} edges cut"
    if rook.connects(labels):
        title += f"\nSSE + border cost = {sse + best.border * cut:.0f}"
    else:
        title += f"\nin {rook.within(labels).n_components} pieces"
    alike = pieces.coloured_like(labels, best.labels)
    plots.draw_map(ax, counties, alike, title=title, numbered=False)
figures.show(figure, output_dir, "12_borders_georgia")

# %% [markdown]
# The right-hand map does not have the least SSE. It has the least SSE plus the price of its cut
# edges, among all connected regions of three counties or more. The third map has the same least
# size, and comes from a search of one second. Ward's method and k-means know of no least size.
#
# ## What we found

# %% jupyter={"source_hidden": true}
compact = means.loc["compactness"].max()
found(
    *(
        f"On the {design}, the ARI is {own['price', 0]:.2f} with the SSE alone and "
        f"{own['price', 1]:.2f} at the automatic price. Ward's is {own['Ward', 0]:.2f}, and that "
        f"of the best compactness is {compact[design]:.2f}."
        for design, own in means.items()
    ),
    f"At a price of 1, Georgia's ten regions are {verdict(best)}. Their borders separate "
    f"{edges_cut(best.labels)} of the {len(rook.edges)} pairs of neighbours.",
    "That proof is about the SSE plus the price. It does not say that the price is the right one.",
)

# %% [markdown]
# **Next:** [notebook 13](13_how_sure.ipynb) asks how sure each border is.
# [Landrieu and Obozinski (2017)](../docs/references.md#landrieu-and-obozinski-2017) minimise the
# same objective, with no bound and no fixed number of regions. The greedy method is that of
# [Ward (1963)](../docs/references.md#ward-1963), and SLIC is by
# [Achanta et al. (2012)](../docs/references.md#achanta-et-al-2012). The penalty starts from that of
# [Schwarz (1978)](../docs/references.md#schwarz-1978).
