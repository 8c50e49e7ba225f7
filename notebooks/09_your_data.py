# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own map
#
# **Which connected regions fit my data best, and how sure is that?**
#
# With no parameters, this divides the states of Mexico into regions whose income per head has
# moved alike since 1950. For your own map or table, edit the next cell, or run
#
#     papermill notebooks/09_your_data.ipynb out.ipynb -p table counties.shp -p k 10
#
# and open `out.ipynb`. The regions are written to `output_dir`.

# %% tags=["parameters"]
seed = 0  # for the k-means comparison; the fit itself needs none
output_dir = "output"
table = ""  # a shapefile, GeoPackage, GeoJSON, CSV, TSV or xlsx file; empty for the example
k = 5  # or "max", for as many regions as min_size allows
penalty = None  # a cost per region, which then chooses their number in place of k
columns = ""  # names separated by commas; by default, all that hold numbers
id_column = ""  # identifies the rows; by default, any column that is not clustered
coordinates = ""  # columns that say where the rows are, and are not clustered
edges = ""  # a GAL or GWT file, or a table of pairs of identifiers, that says who are neighbours
scaffold = ""  # without edges: queen or rook for a map; knn_mst, gabriel, path, complete, ...
q = 5
bridge = False  # join islands to their nearest neighbours
standardise = True
min_size = None  # limits on a region's number of rows, or on its total of size_column
max_size = None
size_column = ""
missing = "error"  # or "drop", to leave out incomplete rows
time_limit = 60  # seconds for the fit; the curve of SSE against K takes up to as much again
header = None  # True or False, and the next four, for when a file is ambiguous
separator = ""
decimal = ""
encoding = ""
sheet = ""  # of a workbook, or the layer of a GeoPackage

# %%
import warnings

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, plots, tables
from scaffold_paper import figures, maps
from scaffold_paper.parameters import as_flag, check_parameters
from scaffold_paper.reporting import penalty_ranges, significant, wide_tables

check_parameters(globals())
wide_tables()
warnings.simplefilter("ignore", sl.IncompleteWarning)  # each fit's status is printed below

# %% [markdown]
# ## The areas and their neighbours
#
# Each row is an area. Every region will be connected in the **scaffold**, the graph of neighbours.
# Check that the columns are those you meant: one called `id`, `code` or the like is taken for an
# identifier, unless you name it in `columns`.

# %%
is_example = not table
if is_example:
    table, id_column = maps.example_path("mexicojoin.shp"), id_column or "NAME"
    columns = columns or maps.MEXICO_COLUMNS
reading = {"separator": separator, "decimal": decimal, "encoding": encoding, "sheet": sheet}
reading |= {"header": as_flag(header, "header"), "missing": missing or "error"}
study = tables.Study(table, columns, id_column, size_column, coordinates, standardise, **reading)
H, how = study.scaffold(edges, scaffold, q, bridge)
print(*study.notes, *how, sep="\n")

# %% [markdown]
# ## The regions
#
# The fit looks for the regions with the least **SSE**, the sum of squared distances from each area
# to its region's mean.

# %% tags=["nbval-ignore-output"]
X, limits = study.X, {"min_size": min_size, "max_size": max_size, "sizes": study.sizes}
count = {"k": k} if penalty is None else {"penalty": penalty}
fit = sl.solve(X, H, **count, **limits, time_limit=time_limit, progress=True)

# %% [markdown]
# "optimal" is proved. "incomplete" means that the search stopped first: the **gap** is then the
# most by which any other partition could be better. The `.fit` file holds the fit, for
# `sl.load_fit`, and with it any certificate, for `sl.verify`.

# %%
if fit.labels is None:
    advice = " (pass -p bridge True)" * ("bridged" in fit.reason)
    raise ValueError(f"no partition was found ({fit.status}): {fit.reason}{advice}")
print(f"{fit.status}: {fit.k} regions, SSE {fit.sse:.6g}, gap {fit.gap:.3%}. {fit.reason}".strip())
written = study.write(fit, output_dir, "mexico" * is_example)
print("wrote", *(path.name for path in written))

figure, ax = figures.panels(size=(8, 5))
figures.draw_study(ax, study, fit.labels, H, f"{fit.k} regions, {fit.status}")
figures.show(figure, output_dir, "09_your_data_regions")

# %% [markdown]
# Here are the regions' means. With a single column they are classes, in ascending order and with
# their limits.

# %%
regions = study.features.groupby(fit.labels)
summary = regions.mean()
if study.features.shape[1] == 1:
    summary = regions.agg(["min", "mean", "max"]).droplevel(0, axis=1).sort_values("mean")
some = study.names.astype(str).groupby(fit.labels).agg(lambda names: ", ".join(names[:3]))
members = pd.DataFrame({"rows": regions.size(), f"such as ({study.names.name})": some})
pd.concat([members.loc[summary.index], significant(summary, 7)], axis=1).rename_axis("cluster")

# %% [markdown]
# ## Beside the usual tools
#
# k-means ignores the scaffold, so its clusters can fall into pieces. Connected Ward respects it,
# but is greedy. Neither knows about size limits, and neither gives a bound.

# %%
found = {"this fit": fit.labels}
with warnings.catch_warnings(action="ignore"):  # the titles show what they would warn of
    found["k-means, 20 starts"] = baselines.kmeans_plus_plus(X, fit.k, seed=seed, starts=20)
    if 1 < len(X) <= 20_000:
        found["connected Ward"] = baselines.ward(X, fit.k, H)

figure, axes = figures.panels(len(found), size=(3.9, 3.1), squeeze=False)
for ax, (name, labels) in zip(axes, found.items(), strict=True):
    shape = "connected" if H is None or H.connects(labels) else "in pieces"
    scores, sizes = f"SSE {baselines.sse(X, labels):.6g}, {shape}", np.bincount(labels, study.sizes)
    print(f"{name}: {scores}, sizes from {sizes.min():g} to {sizes.max():g}")
    figures.draw_study(ax, study, labels, H, f"{name}\n{scores}")
figures.show(figure, output_dir, "09_your_data_clusters")

# %% [markdown]
# ## How many regions?
#
# The least SSE for each K lies between the two curves, and where they meet it is proved. Charging
# a **penalty** for each region picks one K. A K that a wide range of penalties picks is a natural
# choice; the ranges are among the K shown, and by the best SSE found.

# %%
counts = range(max(1, fit.k - 4), min(len(X), fit.k + 3) + 1)
fits = [each for each in sl.solve_range(X, H, counts, **limits, time_limit=time_limit) if each.k]
curve = pd.DataFrame(
    [(each.k, each.sse, each.lower_bound) for each in fits], columns=["K", "SSE", "bound"]
).set_index("K")

figure, (left, right) = figures.panels(2)
left.plot(curve["SSE"], "o-", label="best found")
left.plot(curve["bound"], "x--", label="lower bound")
left.plot(fit.k, fit.sse, "k*", label="the fit above")
left.locator_params(axis="x", integer=True)
left.set(xlabel="K", ylabel="SSE")
left.legend()
plots.draw_gap(right, fit, f"the gap at K = {fit.k}")
figures.show(figure, output_dir, "09_your_data_bounds")
significant(curve[["SSE"]].join(penalty_ranges(curve["SSE"])), 4)

# %% [markdown]
# The curve is a second search. If the fit above was incomplete and this one beats it at the same
# K, its regions are written too.

# %%
second = next((each for each in fits if each.k == fit.k), fit)
if fit.status != "optimal" and second.sse < fit.sse * (1 - 1e-9):
    better = study.write(second, output_dir, f"{written[1].stem}_improved")
    print(f"the curve found SSE {second.sse:.6g}; wrote", *(path.name for path in better))

# %% [markdown]
# ## Reading the result
#
# The status is a claim about this SSE on this scaffold, and nothing more. Other columns, scalings
# or neighbours give other optima.
#
# **The least SSE favours thin, winding regions.** Nothing in it rewards a compact shape, so a
# region will reach along a corridor one area wide, or through a corner, for a distant area that
# suits it. Rook borders forbid the corners, and size limits stop one region from sprawling. The
# example ends with US incomes from 1929 to 2009, under rook borders, and the price of even sizes.

# %%
if is_example:
    income, states = maps.us_income()
    rook = sl.scaffolds.from_geometry(states, "rook")
    best = sl.solve(income, rook, k=4, time_limit=None)
    even = sl.solve(income, rook, k=4, min_size=10, max_size=14, time_limit=2)
    shown = {
        "k-means, in pieces": baselines.kmeans_plus_plus(income, 4, seed=seed, starts=20),
        "connected Ward": baselines.ward(income, 4, rook),
        f"this library, proved {best.status}": best.labels,
        "with 10 to 14 states each, best found": even.labels,
    }
    figure, axes = figures.panels(2, 2, size=(5, 3.2))
    for ax, (name, labels) in zip(axes, shown.items(), strict=True):
        plots.draw_map(
            ax, states, labels, title=f"{name}: SSE {baselines.sse(income, labels):,.0f}"
        )
    figures.show(figure, output_dir, "09_your_data_states")
    print(f"the least SSE of four connected regions is {best.sse:,.0f}")
