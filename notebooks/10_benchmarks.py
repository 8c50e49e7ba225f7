# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Benchmarks
#
# **How fast is it, beside the alternatives, and what can it prove in a minute?**
#
# By default this notebook runs a tiny setting of each suite, which checks that the objectives
# agree, and shows a **recorded** full run. `make bench` measures everything on your machine, in
# about twenty minutes. Keep the machine quiet meanwhile. All times are in seconds.

# %% tags=["parameters"]
seed = 0  # unused: the inputs are fixed, so that runs can be compared
output_dir = "output"
full = False

# %%
from pathlib import Path

import pandas as pd

from scaffold_paper import figures, recorded
from scaffold_paper.benchmarks import SUITES
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import significant, wide_tables

check_parameters(globals())
wide_tables()

# %% tags=["nbval-ignore-output"]
records = {}
for name, suite in SUITES.items():
    rows, stem = list(suite(full)), f"bench_{name}"
    records[name] = recorded.write(stem, rows, Path(output_dir)) if full else recorded.read(stem)

# %%
results = {name: pd.DataFrame(record["result"]) for name, record in records.items()}
print("measured now on" if full else "recorded on", records["targets"]["machine"])

# %% [markdown]
# ## Proved fits
#
# Each runs warm, in a process of its own, and must give the known optimum. "elsewhere" is a
# published time **on other hardware**: the paper's for the UCI data, Sudoso and Aloise's for
# Ruspini and the gr sets, and SOS-SDP's, to a looser gap, for Glass. "found at" is when the optimum
# was first held. "dp" and "bound" are the engines alone, for the quick cases; a blank means that
# one was stopped for being much the slower.

# %%
fits = results["targets"].set_index(["data", "scaffold", "k"])
quick = fits[["dp", "bound"]].min(axis=1).dropna()
print(f"proved: {(fits['status'] == 'optimal').sum()} of {len(fits)}")
print(f"within target: {(fits['seconds'] <= fits['target']).sum()} of {fits['target'].count()}")
near_best = fits["seconds"][quick.index] <= 2 * quick + 0.2
print(f"auto within twice the better engine plus 0.2: {near_best.sum()} of {len(quick)}")
times = significant(fits[["seconds", "target", "found at", "dp", "bound"]])
pd.concat([fits["SSE"].map("{:.10g}".format), times, fits[["MB", "elsewhere"]]], axis=1)

# %% [markdown]
# A whole process, from launch to a proved fit: first with nothing compiled, then again.

# %%
significant(results["start"].set_index("fit"))

# %% [markdown]
# ## The paper's evaluator, compiled and not
#
# With pruning off, the kernel and the Python version emit the same blocks. With it on, `solve` also
# uses its own kernel for trees.

# %%
speeds = results["evaluator"].set_index("case")
ratios = speeds.rdiv(speeds["Python"], axis=0).drop(columns="Python").add_prefix("ratio, ")
significant(speeds.join(ratios))

# %% [markdown]
# ## Segmentation
#
# ckwrap wraps Ckmeans.1d.dp, in C++. The other three are from ruptures, where KernelCPD is in C.

# %%
if len(lines := results["segmentation"]):
    lines = significant(lines.set_index(["case", "peer"]).eval("ratio = theirs / ours"))
lines

# %% [markdown]
# ## Regions, given one second

# %%
regions = results["regions"].set_index(["case", "method"])
significant(regions[["gap", "seconds"]]).assign(SSE=regions["SSE"].map("{:.6g}".format))

# %% [markdown]
# The lattice's gap of 1 means that there is no useful bound: in a second, at this size, only the
# PCA bound is available, and it is 0 once K exceeds the number of columns.
#
# ## Samplers
#
# One core, 300 points in the plane.

# %%
results["samplers"].set_index(["sampler", "target"]).round(-2).astype(int).unstack(sort=False)

# %%
growth = results["sampler_growth"]
sweeps = growth.query("job == 'one Gibbs sweep'")
figure, ax = figures.panels()
ax.loglog(sweeps["n"], sweeps["seconds"], "o-", label="measured")
ax.loglog(sweeps["n"], sweeps["n"] * (sweeps["seconds"] / sweeps["n"]).mean(), "k:", label="linear")
ax.set(xlabel="n", ylabel="seconds per Gibbs sweep")
ax.legend()
figures.show(figure, output_dir, "10_benchmarks_gibbs")
significant(growth.set_index(["job", "n"]))

# %% [markdown]
# ## What can be proved in a minute?
#
# The data are four overlapping Gaussians in five dimensions. Unless it is varied, n = 200, K = 4
# and q = 2. A cross marks a fit that was not proved; the table has its gap. Above 2,500 rows
# only a tree can be proved; other fits return early with a good partition.

# %%
scaling = results["scaling"]
figure, axes = figures.panels(3, 2, size=(3.7, 3), sharey="row")
for column, (varied, part) in enumerate(scaling.groupby("varied", sort=False)):
    for ax, measure in [(axes[column], "seconds"), (axes[3 + column], "MB")]:
        for family, runs in part.groupby("scaffold", sort=False):
            colour = "0.3" if varied == "q" else None
            ax.plot(runs["level"], runs[measure], "o-", color=colour, label=family)
        unproved = part.query("status != 'optimal'")
        ax.plot(unproved["level"], unproved[measure], "kx", markersize=11, label="not proved")
        ax.set(xlabel=varied, xscale="linear" if varied == "q" else "log")
        ax.set_xticks(part["level"].unique(), part["level"].unique())
        ax.minorticks_off()
    axes[column].set_yscale("log")
    for limit in (1, 60):
        axes[column].axhline(limit, color="0.8", zorder=0)
axes[0].set_ylabel("seconds (lines at 1 and 60)")
axes[3].set(ylabel="peak memory (MB)", ylim=0)
figures.legend_above(figure, axes[0])
figures.show(figure, output_dir, "10_benchmarks_scaling")
table = scaling.set_index(["varied", "scaffold", "level"])
significant(table[["seconds", "MB"]].assign(gap=table["gap"].where(table["status"] != "optimal")))

# %% [markdown]
# ## What we found
#
# - Trees, paths and single columns are proved in moments at any size tried.
# - With cycles or no scaffold, and clusters that really exist, expect a proof in a second at 200
#   rows and in a minute at about 850. At 2,000 a minute leaves a gap of a few in ten thousand.
# - Asking for more clusters than the data hold costs far more than a denser scaffold does.
# - Compiling the paper's evaluator gains about two orders of magnitude, and less on the two cases
#   that take only a few milliseconds. Pruning and bounds gain the rest.
# - Given a second, our regions have a lower SSE than each peer's. Connected Ward and REDCAP are
#   much quicker on small maps, but give no bound.
