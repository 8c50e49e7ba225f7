# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own data
#
# **Which connected clusters fit my table best, and how sure is that?**
#
# With no parameters this divides the Mexican states into regions of similar income. For your own
# table, edit the next cell, or run
#
#     papermill notebooks/09_your_data.ipynb out.ipynb -p table mine.csv -p k 4
#
# Then open `out.ipynb`. The labels are written to a CSV in `output_dir`.

# %% tags=["parameters"]
seed = 0  # for the k-means comparison; the fit itself needs none
output_dir = "output"
table = ""  # a CSV, TSV, text or xlsx file; empty for the example
k = 5
penalty = None  # a cost per cluster, which then chooses their number in place of k
columns = ""  # names separated by commas; by default, all that hold numbers
id_column = ""  # identifies the rows; by default, any column that is not clustered
edges = ""  # a file of pairs of identifiers, or of row numbers from 0, that may be joined
scaffold = ""  # without edges: knn_mst (the default), mst, delaunay, path, complete, ...
q = 5
standardise = True
min_size = None  # the least number of rows in a cluster, or the least total of size_column
size_column = ""
time_limit = 60  # seconds for the fit; the curve of SSE against K takes up to as much again
header = None  # True or False, and the next four, for when a file is ambiguous
separator = ""
decimal = ""
encoding = ""
sheet = ""

# %%
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, plots, scaffolds, tables
from scaffold_paper import figures
from scaffold_paper.maps import mexico
from scaffold_paper.parameters import as_flag, as_names, check_parameters
from scaffold_paper.reporting import significant, wide_tables

check_parameters(globals())
wide_tables()
for printed_below in (sl.IncompleteWarning, tables.TableWarning):
    warnings.simplefilter("ignore", printed_below)

# %% [markdown]
# ## The table
#
# Check that this is what you meant to cluster. A column called `id`, `code` or the like is taken
# for an identifier even if it holds numbers, unless you name it in `columns`.

# %%
features, H, shapes = as_names(columns), None, None
if table:
    reading = {"separator": separator, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    reading = {name: value or None for name, value in reading.items()}
    reading["header"] = as_flag(header, "header")
    wanted = [*features, *filter(None, [size_column])] if features else None
    data = sl.read_table(table, columns=wanted, **reading)
else:
    data, H, shapes = mexico()

numbers = pd.DataFrame(data.X, columns=data.columns)
for name, known in [(id_column, data.cells), *((n, numbers) for n in [size_column, *features])]:
    if name and name not in known:
        raise ValueError(f"{name!r} is not one of the columns {list(known)}")
not_features = {id_column, size_column, *data.identifier_like}
features = features or [name for name in data.columns if name not in not_features]
if not features:
    raise ValueError(f"no column is left to cluster on; name some of {data.columns} in columns")
others = [name for name in data.cells if name not in features]
identifiers = data.cells[others] if others else pd.DataFrame({"row in file": data.cells.index})
print(
    f"{len(numbers)} rows, clustered on {features}",
    f"not clustered: {others}",
    *data.notes,
    sep="\n",
)
for name in features:
    if len(numbers) > 2 and (np.diff(np.sort(numbers[name])) == 1).all():
        warnings.warn(f"{name!r} only counts the rows; should it be the id_column?", stacklevel=1)

# %% [markdown]
# ## The scaffold
#
# Every cluster will be connected in this graph.

# %%
X = numbers[features].to_numpy()
if standardise and np.ptp(X, axis=0).any():
    X = datasets.standardise(X)
    print(f"standardised the {X.shape[1]} columns that vary")
if edges and scaffold:
    raise ValueError("give edges or scaffold, not both")
if edges:
    names = data.cells[[id_column] if id_column else others]
    H, ends = tables.read_edges(edges, names, encoding=encoding or None)
    print(f"the ends of the edges were read as {ends}")
elif scaffold or H is None:
    H = scaffolds.by_name(scaffold or "knn_mst", X, q)
print(H or "no scaffold: every partition is allowed")

# %% [markdown]
# ## The fit
#
# "optimal" is proved. "incomplete" means that time ran out: the **gap** is then the most by which
# any connected partition could be better.

# %%
floor = {"min_size": min_size, "sizes": numbers[size_column] if size_column else None}
solve = partial(sl.solve, X, H, **floor)
fit = solve(**{"k": k} if penalty is None else {"penalty": penalty}, time_limit=time_limit)
if fit.labels is None:
    raise ValueError(f"no partition was found ({fit.status}): {fit.reason}")
print(f"{fit.status}: {fit.k} clusters, SSE {fit.sse:.6g}, gap {fit.gap:.3%}. {fit.reason}".strip())

target = Path(output_dir) / f"{Path(table or 'mexico').stem}_labels.csv"
written = tables.write_labels(target, identifiers, fit.labels, [*filter(None, [table, edges])])
print("labels written to", written.name)

# %%
clusters = significant(numbers[features].groupby(fit.labels).mean(), 5).rename_axis("cluster")
members = identifiers[id_column] if id_column in identifiers else identifiers.iloc[:, 0]
examples = members.astype(str).groupby(fit.labels).agg(lambda names: ", ".join(names[:3]))
pd.concat(
    [
        pd.DataFrame({"rows": np.bincount(fit.labels), f"such as ({members.name})": examples}),
        clusters,
    ],
    axis=1,
)

# %% [markdown]
# ## Beside the usual tools
#
# k-means ignores the graph, so its clusters can fall into pieces. Connected Ward respects the
# graph, but is greedy. Neither knows about a size floor, and neither gives a bound.

# %%
found = {"this fit": fit.labels}
with warnings.catch_warnings(action="ignore"):  # the table shows what they would warn of
    found["k-means, 20 starts"] = baselines.kmeans_plus_plus(X, fit.k, seed=seed, starts=20)
    if 1 < len(X) <= 20_000:
        found["connected Ward"] = baselines.ward(X, fit.k, H)
comparison = pd.DataFrame(
    {
        "SSE": float(f"{baselines.sse(X, labels):.6g}"),
        "connected": H is None or H.connects(labels),
        "smallest": np.bincount(labels, floor["sizes"]).min(),
    }
    for labels in found.values()
).set_axis(list(found))
comparison

# %%
scaled = " (z-score)" * standardise
axis_names = [
    name + scaled for name in features if X.shape[1] == len(features) or np.ptp(numbers[name])
]
if X.shape[1] == 1:
    plane, axis_names = np.column_stack([data.cells.index, X]), ["row in file", *axis_names]
elif X.shape[1] == 2:
    plane = X
else:
    with np.errstate(invalid="ignore", divide="ignore"):
        plane = PCA(2).fit_transform(np.vstack([X, X.mean(axis=0)]))[:-1]
    axis_names = ["principal component 1", "principal component 2"]

figure, axes = figures.panels(len(found), size=(3.9, 3.1), squeeze=False)
for ax, (name, labels) in zip(axes, found.items(), strict=True):
    note = "connected" if comparison["connected"][name] else "in pieces"
    title = (
        f"{name}\nSSE {comparison['SSE'][name]:.5g}, {fit.status if name == 'this fit' else note}"
    )
    if shapes is not None:
        plots.draw_map(ax, shapes, labels, H, title)
    else:
        plots.draw_partition(ax, plane, labels, H, title).set_aspect("auto")
        ax.set_xlabel(axis_names[0], parse_math=False)
        ax.set_ylabel(axis_names[1], parse_math=False)
figures.show(figure, output_dir, "09_your_data_clusters")

# %% [markdown]
# ## How many clusters?
#
# The best SSE for each K lies between the two curves. Where they meet, it is proved.

# %%
counts = range(max(1, fit.k - 4), min(len(X), fit.k + 3) + 1)
share = None if time_limit is None else time_limit / len(counts)
fits = [
    fit if count == fit.k and penalty is None else solve(k=count, time_limit=share)
    for count in counts
]
curve = pd.DataFrame(
    [(f.k, f.sse, f.lower_bound) for f in fits if f.k], columns=["K", "SSE", "bound"]
)

figure, (left, right) = figures.panels(2)
left.plot(curve["K"], curve["SSE"], "o-", label="best found")
left.plot(curve["K"], curve["bound"], "x--", label="lower bound")
left.locator_params(axis="x", integer=True)
left.set(xlabel="K", ylabel="SSE")
left.legend()
plots.draw_gap(right, fit, f"the gap at K = {fit.k}")
figures.show(figure, output_dir, "09_your_data_bounds")
print({int(row.K): float(f"{row.SSE:.5g}") for row in curve.itertuples()})

# %% [markdown]
# ## Reading the result
#
# The status is a claim about this SSE on this graph, and nothing more. Other columns, scalings or
# neighbours give other optima. In the example, connected Ward cannot beat the proved fit, and
# k-means can only by joining states that do not touch.
