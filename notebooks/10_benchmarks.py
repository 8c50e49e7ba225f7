# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Measuring speed and reach
#
# **How fast is it, beside the alternatives, and how much can it prove?**
#
# By default this notebook runs a tiny setting of most suites, which checks that the objectives
# agree, and shows a **recorded** full run. `make bench` measures everything on your machine, in
# about three hours. Keep the machine quiet meanwhile. All times are in seconds.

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
from scaffold_paper.reporting import found, significant, wide_tables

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
lost = (fits["seconds"][quick.index] - quick).max()
print(f"{(fits['status'] == 'optimal').sum()} of these {len(fits)} fits are proved")
print(f"on the quick cases, knowing the better engine would save at most {lost:.2g} seconds")
times = significant(fits[["seconds", "found at", "dp", "bound"]])
pd.concat([fits["SSE"].map("{:.10g}".format), times, fits[["MB", "elsewhere"]]], axis=1)

# %% [markdown]
# A whole process, from launch to its end: first with nothing compiled, then again. Then the time
# to build a graph, with the same edges as its peer's, and to read a table.

# %%
significant(results["start"].set_index("fit"))

# %%
significant(results["preparation"].set_index("job"))

# %% [markdown]
# Last is every public function that does real work, on 400 rows and on 40,000, beside its nearest
# peer where it has one.

# %%
survey = results["survey"].set_index(["job", "peer", "rows"])
significant(survey.astype(float), 2).unstack(sort=False)

# %% [markdown]
# ## The paper's evaluator, compiled and not
#
# With pruning off, the kernel and the Python version emit the same blocks. With it on, `solve` also
# uses its own kernel for trees. Each comparison, here and below, times our side afresh beside the
# other, so it can differ by noise from the proved fits above.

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
# With a cost of the user's own, here the distances to the median, Dynp is the peer. The lattices
# have no peer, and show how quickly the time grows on a map.

# %%
significant(results["own_cost"].set_index(["graph", "k", "f"]))

# %% [markdown]
# ## Regions, given one second

# %%
regions = results["regions"].set_index(["case", "method"])
significant(regions[["gap", "seconds"]]).assign(SSE=regions["SSE"].map("{:.6g}".format))

# %% [markdown]
# ## Large data and maps
#
# Most of these fits end at their time limit. Every certificate was verified when it was made, and
# is not checked again here. "best known" is the least SSE that other programs had found. The first
# fit has `rtol=1e-4`. "max" has a floor of a hundredth of the population, and K = 20 keeps every
# region within 5% of the mean population.

# %%
stopped = results["stopped"].set_index(["data", "scaffold", "k", "time_limit"])
shown = stopped[["status", "blocks", "MB"]].copy()
shown.loc[stopped["rtol"] > 1e-6, "status"] = "within its rtol"
shown["seconds"] = stopped["seconds"].round(1)
shown["SSE"] = stopped["SSE"].map("{:.9g}".format)
shown["best known"] = stopped["target"].str.extract(r"SSE ([\d.]+)", expand=False).fillna("")
shown["gap %"] = (100 * stopped["gap"]).map("{:.3g}".format)
shown

# %% [markdown]
# The lines below are our best SSE so far, and each mark is a peer's answer, at the time that it
# took. The peers give no bound.

# %%
peers = results["county_peers"]
figure, axes = figures.panels(peers["case"].nunique(), size=(3.7, 3.2), squeeze=False)
for ax, (case, rows) in zip(axes, peers.groupby("case", sort=False), strict=True):
    data, _, k = case.split(", ")
    ours = next(
        row for row in records["stopped"]["result"] if (row["data"], f"K = {row['k']}") == (data, k)
    )
    times, best = zip(*ours["best"], (ours["seconds"], ours["SSE"]), strict=True)
    ax.step([max(time, 1e-3) for time in times], best, where="post", label="ours")
    for marker, row in zip("s^D", rows.itertuples(), strict=False):
        ax.plot(row.seconds, row.SSE, marker, label=row.method)
    ax.set(xscale="log", xlabel="seconds", ylabel="SSE", title=f"{data}, {k}")
    print(f"{data}, {k}: ours is {1 - ours['SSE'] / rows['SSE'].min():.1%} below the best mark")
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "10_benchmarks_maps")

# %% [markdown]
# Next, the gap after ten seconds on four Gaussians in five dimensions, with no scaffold. It stays
# small for as long as the split bound can reach every row in that time.

# %%
gaps = results["gap_against_n"]
figure, ax = figures.panels(size=(5.5, 3.4))
ax.loglog(gaps["n"], gaps["gap"].clip(lower=1e-6), "o-")
ax.axhline(1e-6, color="0.6", linestyle="dashed", label="proved optimal")
ax.set(xlabel="n", ylabel="relative gap after 10 s")
ax.legend()
figures.show(figure, output_dir, "10_benchmarks_gap")
significant(gaps.set_index("n")[["gap", "seconds"]]).join(gaps.set_index("n")["status"])

# %% [markdown]
# ## Many clusters
#
# "goal at" is when the gap first reached the goal, to be held against the target in seconds.
# "verify" is the time to check the certificate. The three long fits are not checked.

# %%
many = pd.concat([results["many_blocks"], results["country"]]).set_index(["data", "k"])
significant(many[["goal", "target", "goal at", "gap", "seconds", "verify", "MB"]], 2)

# %% [markdown]
# Every state with sixty counties or more, for a minute on one core, with the price bound and
# without it.

# %%
states = pd.concat({"with": results["states"], "without": results["states_without_prices"]})
states = states.assign(K=states["k"].eq(10).map({True: "10", False: "n/5"}))
states = states.assign(proved=states["status"] == "optimal", percent=100 * states["gap"])
by_size = states.rename_axis(["prices", None]).groupby(["K", "prices"])
by_size.agg({"proved": ["sum", "size"], "percent": ["median", "max"]}).round(2)

# %% [markdown]
# ## A price on borders
#
# Each fit runs once, on two cores, and its certificate is then checked; "verify" is the time that
# took. "prices at" is when the bound first passed the fit's SSE, which only the price bound can do.

# %%
priced = results["borders"].set_index(["data", "k", "border", "time_limit"])
significant(priced[["min_size", "objective", "gap", "seconds", "prices at", "verify", "MB"]], 4)

# %% [markdown]
# Every state with sixty counties or more, at a price of 1, for at most a minute.

# %%
states = results["states_with_borders"]
states = states.assign(K=states["k"].eq(10).map({True: "10", False: "n/5"}))
states = states.assign(proved=states["status"] == "optimal")
states.groupby("K").agg({"proved": ["sum", "size"], "seconds": ["median", "max"]}).round(2)

# %% [markdown]
# With many columns that move together, the bound comes from their leading components. Each fit has
# two seconds, and "1% at" is when its gap fell that far.

# %%
significant(results["many_columns"].set_index(["data", "k", "border"]), 2)

# %% [markdown]
# ## Letting the data choose
#
# Each line is a mean over its seeds, on one core. The last two designs are fitted by `solve_cv`
# with the true K, and the others choose K themselves.

# %%
by_design = results["choosing"].groupby("design", sort=False)
by_design.mean().round(2).join(by_design.size().rename("seeds"))

# %% [markdown]
# Next are the annotated series, the 25 states and the whitened cortex. Each figure is a mean, but
# for the seconds, which are medians.

# %%
summary = dict.fromkeys(["F1", "cover", "K", "proved", "ARI"], "mean") | {"seconds": "median"}
real = results["choosing_on_real_data"].astype({"proved": float})
real.groupby(["work", "method"], sort=False).agg(summary).round(4)

# %% [markdown]
# ## Images and voxels
#
# Each peer runs once, and we then get ten seconds at its K, each on one core. "passed at" is when
# our objective first fell below the peer's, and "in an eighth" is ours at an eighth of its time.

# %%
significant(results["images"].set_index(["data", "peer", "k"]).drop(columns="MB"), 4)

# %% [markdown]
# Next is an enlarged photograph in 1,000 regions, on two cores. "first" is the SSE of the first
# partition, before it is refined.

# %%
significant(results["image_growth"].set_index("rows"), 4)

# %% [markdown]
# ## The default method, beside the best that can be named
#
# The problems are drawn at random, or are equal districts, and each fit has one core. Where "dp",
# "bound" or "prices" has a proof within 5 seconds, the target is met if the default has one in
# three times that, plus a second. Elsewhere, "excess" is the share by which its objective after 9
# seconds is above that of the heuristics alone after 3.

# %%
summary = {"with a quick proof": ("met", "count"), "met": ("met", "sum")}
summary |= {"others": ("excess", "count"), "mean excess": ("excess", "mean")}
summary |= {"most excess": ("excess", "max")}
results["default_method"].groupby("family").agg(**summary).round(4)

# %% [markdown]
# ## Regions of equal population
#
# Each region is "within" this share of the mean population. "first at" is when the first such
# partition was found. The SSE and the gap are those at the time limit.

# %%
significant(results["balanced"].set_index(["state", "k"]).drop(columns="MB"), 4)

# %% [markdown]
# With X constant and a price of 1, the objective is the number of cut edges. "their" figures are
# Validi and Buchanan's, with Gurobi **on other hardware**.

# %%
results["districts"].set_index("map").round(2)

# %% [markdown]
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
# ## The posterior over connected partitions
#
# Notebook 13 shows its calibration. Here each map is whitened and sampled at the defaults, on two
# cores. "seeds apart" is the most by which two runs differ on an edge's probability, and "chains
# apart" is the same for the four chains of one run. Then comes the time to update one row.

# %%
significant(results["potts_maps"].set_index("map"), 2)

# %%
significant(results["potts_updates"].set_index("n"), 2)

# %% [markdown]
# ## What can be proved in a minute?
#
# The data are four overlapping Gaussians in five dimensions. Unless it is varied, n = 200, K = 4
# and q = 2. A cross marks a fit that was not proved; the table has its gap.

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

# %% jupyter={"source_hidden": true}
proved = scaling.query("status == 'optimal'").groupby(["varied", "scaffold"])["level"].max()
gain, least = ratios["ratio, pruning off"], regions["SSE"].groupby("case").transform("min")
wins = (regions["SSE"] <= least).xs("ours", level="method")
found(
    *(
        f"The largest {varied} tried that was proved in a minute: "
        + ", ".join(f"{level} ({name})" for name, level in proved[varied].items())
        + "."
        for varied in ("n", "K")
    ),
    f"Compiling the paper's evaluator makes it {gain.min():.0f} to {gain.max():.0f} times faster.",
    f"Given a second, our regions have the least SSE on {wins.sum()} of {len(wins)} maps.",
)

# %% [markdown]
# **Next:** [notebook 11](11_prices.ipynb) builds the bound for many clusters. The published times
# are those of [Raykov and Little](../docs/references.md#raykov-and-little) and of
# [Sudoso and Aloise (2024)](../docs/references.md#sudoso-and-aloise-2024).
