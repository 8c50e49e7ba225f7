# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Five UCI data sets
#
# **On real data, what does an exact fit on a sparse scaffold gain or lose against k-means?**
#
# This notebook covers Section 5.3 of the paper and its appendix, and adds the fits that the paper
# could not finish. Columns are standardised, K is the number of reference classes, and H2 is the
# 2-nearest-neighbour graph plus the MST.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
subsamples = 20  # per data set, in the n = 15 study

# %%
import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, scaffolds
from scaffold_paper import figures
from scaffold_paper.designs import stratified_rows
from scaffold_paper.parameters import check_parameters
from scaffold_paper.recorded import recorded_fit
from scaffold_paper.reporting import beside, paper_table, seconds, wide_tables

check_parameters(globals())
wide_tables()

# %% [markdown]
# Soybean is not shipped. If it cannot be found or fetched, the next cell says how to get it, and
# the rest goes on with the other four.

# %% tags=["needs-soybean"]
data = {}
for name in datasets.UCI_NAMES:
    try:
        data[name] = datasets.load_uci(name)
        print(f"{name}: (n, d) = {data[name].X.shape}, K = {data[name].k}")
    except datasets.DataUnavailable as advice:
        print(advice)

# %% [markdown]
# ## Exact fits
#
# Each data set is fitted on its MST, on H2, and with no scaffold. The four slowest fits are
# **recorded**: `make reproduce-full` regenerates them. Their labels' SSE and connectivity are
# checked again here, but their bounds, verified when they were made, and their times come from the
# record. The rest run now.

# %% tags=["needs-soybean"]
RECORDED = {
    ("breast_cancer", "H2"): "breast_cancer_h2",
    ("breast_cancer", "unrestricted"): "breast_cancer_unrestricted",
    ("vehicle", "H2"): "vehicle_h2",
    ("vehicle", "unrestricted"): "vehicle_unrestricted",
}
graphs, fits = {}, {}
for name, d in data.items():
    for family, q in [("MST", 0), ("H2", 2), ("unrestricted", None)]:
        key = name, family
        graphs[key] = H = None if q is None else scaffolds.knn_mst(d.X, q)
        fits[key] = (
            recorded_fit(RECORDED[key], d.X, H) if key in RECORDED else sl.solve(d.X, H, k=d.k)
        )

pd.DataFrame(
    {
        "status": fit.status,
        "SSE": f"{fit.sse:.6f}",
        "gap": "at most 1e-6" if fit.status == "optimal" else f"{fit.gap:.1e}",
        "run": "recorded" if key in RECORDED else "now",
        "time": seconds(fit.seconds),
    }
    for key, fit in fits.items()
).set_axis(pd.MultiIndex.from_tuples(fits))

# %% [markdown]
# ## The comparison table
#
# Lloyd starts once from random points; k-means++ starts once or twenty times. The paper gives no
# seeds, so those rows need not match it, though with seed 0 they do. Ward and the exact fits must.

# %% tags=["needs-soybean"]
labels = {}
for name, d in data.items():
    labels[name, "Lloyd"] = baselines.lloyd(d.X, d.k, seed=seed)
    labels[name, "k-means++"] = baselines.kmeans_plus_plus(d.X, d.k, seed=seed)
    labels[name, "k-means++ x20"] = baselines.kmeans_plus_plus(d.X, d.k, seed=seed, starts=20)
    labels[name, "Ward"] = baselines.ward(d.X, d.k)
    labels |= {key: fit.labels for key, fit in fits.items() if key[0] == name}


def scores(d, found):
    sse = baselines.sse(d.X, found)
    agreement = {"ARI": baselines.ari(d.labels, found), "NMI": baselines.nmi(d.labels, found)}
    return {"SSE": sse, "SSE/TSS": sse / np.sum(d.X**2), **agreement}


ours = pd.DataFrame({key: scores(data[key[0]], found) for key, found in labels.items()}).T.round(3)
paper = paper_table("uci_comparison", ["data", "method"])
seedless = [key for key in paper.index if key in labels and key[1] in ("Ward", "MST", "H2")]
assert np.allclose(ours.loc[seedless], paper.loc[seedless], rtol=0, atol=1e-9)
print(f"all {len(seedless)} rows that need no seed agree with the paper to its printed digits")
beside(ours.assign(proof=[fits[key].status if key in fits else "" for key in labels]), paper)

# %% [markdown]
# ## Whose fault is the excess?
#
# A method's excess over the unrestricted optimum has two parts. The **scaffold's part** is what
# the restriction costs even an exact search. The **search's part** is what the method loses by not
# finding the best partition that it was allowed. Connected Ward on H2 can suffer from both.
#
# Each optimum is proved to within a millionth, which does not show at these digits.

# %% tags=["needs-soybean"]
parts = {}
for name, d in data.items():
    labels[name, "Ward on H2"] = baselines.ward(d.X, d.k, graphs[name, "H2"])
    free = fits[name, "unrestricted"]
    for method in ("Lloyd", "k-means++", "k-means++ x20", "Ward", "MST", "H2", "Ward on H2"):
        allowed = fits.get((name, method.split()[-1]), free)
        search = baselines.sse(d.X, labels[name, method]) - allowed.sse
        parts[name, method] = 100 * np.array([allowed.sse - free.sse, search]) / free.sse
parts = pd.DataFrame(parts, ["scaffold %", "search %"]).T
parts.round(3) + 0

# %% tags=["needs-soybean"]
figure, axes = figures.panels(len(data), size=(2.3, 3.2), sharey=True)
for ax, name in zip(axes, data, strict=True):
    rows = parts.loc[name][::-1]
    ax.barh(rows.index, rows["scaffold %"], label="the scaffold's part")
    ax.barh(rows.index, rows["search %"], left=rows["scaffold %"], label="the search's part")
    ax.set(title=name, xlabel="excess SSE (%)", xlim=(0, max(1, 1.05 * rows.sum(axis=1).max())))
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "06_uci_excess")

# %% [markdown]
# ## The work of the paper's evaluator
#
# `solve` prunes, so it does far less than the paper reports. To compare like with like, this table
# runs the paper's evaluator with pruning off, on the seven cases that the paper finished. Vehicle
# takes a minute that way, and is recorded. The paper's times are from other hardware.

# %% tags=["needs-soybean"]
paper = paper_table("uci_work", ["data", "scaffold"])
work = {}
for key in [key for key in paper.query("status == 'optimal'").index if key in fits]:
    d = data[key[0]]
    if key[0] == "vehicle":
        plain = recorded_fit("vehicle_mst_plain", d.X, graphs[key])
    else:
        plain = sl.run_evaluator(d.X, graphs[key], k=d.k, time_limit=None)
    assert np.isclose(plain.sse, fits[key].sse)
    work[key] = plain.work | {"time": seconds(plain.seconds)}
    work[key] |= {
        "solve": seconds(fits[key].seconds),
        "partitions": sl.count_partitions(graphs[key], d.k),
    }
beside(pd.DataFrame(work).T, paper.assign(time=paper["time"].map(seconds)))

# %% [markdown]
# Stored states, calls and blocks match the paper's exactly, except on Iris. Iris has tied
# distances: we break them by index, and rounding in the paper's distances broke one the other way.
# So its H2 admits 5,051,075 partitions, fewer than ours, with the same optimum. Our node counts are
# otherwise slightly lower, since the paper does not fix where a branch of the search ends.
#
# ## Coverage on samples of 15
#
# How often does a sparse scaffold keep an unrestricted optimum? As in the paper, the samples are
# stratified, and the neighbour graphs are joined by their shortest bridges.

# %%
builders = {
    "MST": scaffolds.mst,
    "2-NN": lambda X: scaffolds.knn_bridged(X, 2),
    "5-NN": lambda X: scaffolds.knn_bridged(X, 5),
}


def study(name, replicate):
    d = data[name]
    X = d.X[stratified_rows(d.labels, 15, [seed, replicate])]
    optimum = sl.solve(X, k=d.k, method="dp").sse
    for family, build in builders.items():
        H = build(X)
        covered = np.isclose(sl.solve(X, H, k=d.k, method="dp").sse, optimum, rtol=1e-9)
        counts = sl.support(H, d.k)
        # The paper counts the empty set as a block, and divides by the number of subsets.
        shares = 100 * (counts.blocks + 1) / 2**15, 100 * counts.reached_sets / 2**15
        yield name, family, 100 * covered, *shares


# %% tags=["needs-soybean"]
samples = pd.DataFrame(
    [row for name in data for replicate in range(subsamples) for row in study(name, replicate)],
    columns=["data", "scaffold", "covered", "blocks", "reached"],
)
coverage = samples.pivot_table("covered", "data", "scaffold", sort=False)
print(f"percent covered; one standard error is up to {50 / np.sqrt(subsamples):.0f} points")
beside(coverage.round().astype(int), paper_table("uci_coverage", "data"))

# %% tags=["needs-soybean"]
means = samples.groupby(["scaffold", "data"], sort=False)[["blocks", "reached"]].mean()
ranges = means.groupby("scaffold", sort=False).agg(["min", "max"]).round(2)
ranges.columns = [f"{count} {end} %" for count, end in ranges.columns]
print("support as a share of all subsets: the range of the data sets' means")
beside(ranges, paper_table("uci_support", "scaffold"))

# %% [markdown]
# ## What we found
#
# - Every exact row that the paper finished is reproduced to its printed digits.
# - The three fits on H2 that the paper gave up are now proved, and so are all five unrestricted
#   optima. `08_certificates` shows how.
# - Only on Soybean does the MST or H2 keep the unrestricted optimum. Elsewhere H2 costs about 1% or
#   less, and the MST up to 12%. Restarts of k-means++ can come closer, with no proof and no
#   promise of connected clusters.
# - The paper's best Vehicle partition, 5971.520, is not the optimum.
# - At n = 15, coverage rises with density as in the paper, within sampling error.
