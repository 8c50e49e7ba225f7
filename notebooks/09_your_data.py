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
#     papermill notebooks/09_your_data.ipynb out.ipynb -p table counties.shp -p k auto
#
# and open `out.ipynb`. The regions are written to `output_dir`. In JupyterLab, a relative path
# starts from the `notebooks` folder. Under papermill, it starts from where you run the command.

# %% tags=["parameters"]
seed = 0  # for k-means, for the rows that cross-validation holds out, and for the sampler
output_dir = "output"
table = ""  # a shapefile, GeoPackage, GeoJSON, CSV, xlsx or Parquet file; empty for the example
shapes = ""  # a map file for a table that has none; it is matched by id_column
shapes_id = ""  # that map file's own id column, if it cannot be told
layer = ""  # of that map file, if it has several
k = 5  # or "auto", to let the data choose; or "max", for as many regions as min_size allows
penalty = None  # a cost per region, which then chooses their number in place of k
columns = ""  # names separated by commas; by default, all that hold numbers, less the keys
id_column = ""  # identifies the rows; by default, any column that is not clustered
coordinates = ""  # columns that say where the rows are, and are not clustered
edges = ""  # a GAL or GWT file, or a table of pairs of identifiers, that says who are neighbours
first_row = None  # 0 or 1, if that file's ends are row numbers and it leaves doubt
scaffold = ""  # without edges: queen or rook for a map; knn_mst, gabriel, path, complete, ...
q = 5
bridge = False  # join islands to their nearest neighbours
standardise = True  # or "noise", so that smooth columns count for more than noisy ones
border = 0  # a price for each pair of neighbours in two regions, which smooths them; "auto" or "cv"
compactness = 0  # from 0 to 1: how much the places count beside the features
min_size = None  # limits on a region's number of rows, or on its total of size_column
max_size = None
balance = None  # 0.02, say, keeps every region's size within 2% of the mean; it needs a number k
size_column = ""  # such as population; by default, each row has size 1
group_column = ""  # such as the state; no region then spans two groups
start_column = ""  # a zoning that you have, to begin from and to compare with
expected_column = ""  # for one column of counts: those expected, or a population
sure = False  # also sample the posterior, and write each area's confidence in its region
missing = "error"  # or "drop", to leave out incomplete rows
no_data = ""  # the numbers that stand for a gap, or "none"; by default, -9999 and its like
totals = "error"  # for a row of totals: "drop" leaves it out, and "keep" takes it for an area
time_limit = 60  # seconds, for the fit and the curve against K together
header = None  # True, False or 2 rows, and the next four, for when a file is ambiguous
separator = ""
decimal = ""
encoding = ""
sheet = ""  # of a workbook, or the layer of a GeoPackage

# %%
import warnings

import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, plots, tables
from scaffold_paper import analyst, choices, doubt, figures, maps
from scaffold_paper.balance import size_limits
from scaffold_paper.figures.pieces import coloured_like
from scaffold_paper.one_answer import fit_and_curve, verdict
from scaffold_paper.parameters import as_flag, check_parameters, values_of
from scaffold_paper.reporting import penalty_ranges, show_as_text, significant, wide_tables

check_parameters(globals())
wide_tables()
analyst.stop_without_traceback(globals())
warnings.simplefilter("ignore", sl.IncompleteWarning)  # each fit's status is printed below

# %% [markdown]
# ## The areas and their neighbours
#
# Each row is an area. Every region will be connected in the **scaffold**, the graph of neighbours.
# Check that the columns are those you meant: one called `id`, `code`, `Shape_Area` or the like is
# set aside, and so is one that counts the rows, unless you name it in `columns`. Whatever was set
# aside, joined or repaired is listed here. If a file could be read in two ways, the error names the
# parameter that settles it.

# %%
source, stem, when_read = table, "", {}
roles = {"columns": columns, "id_column": id_column, "coordinates": coordinates}
if not table:
    source, stem = maps.example_path("mexicojoin.shp"), "mexico"
    roles |= {"columns": columns or maps.MEXICO_COLUMNS, "id_column": id_column or "NAME"}
roles |= {"size_column": size_column, "group_column": group_column, "start_column": start_column}
roles |= {"expected_column": expected_column}
reading = {"separator": separator, "decimal": decimal, "encoding": encoding, "sheet": sheet}
reading |= {"header": 2 if header == 2 else as_flag(header, "header"), "no_data": no_data}
reading |= {"missing": missing or "error", "totals": totals or "error"}
reading |= {"shapes": shapes, "shapes_id": shapes_id, "layer": layer}
reading |= {"standardise": bool(standardise), "compactness": compactness}
study = tables.Study(source, **roles, **reading)
H, how = study.scaffold(edges, scaffold, q, bridge, first_row)
if standardise == "noise":
    study.whiten(H)
when_read = values_of(globals())
print(*study.notes, *how, sep="\n")

# %% [markdown]
# ## The regions
#
# The fit looks for the regions with the least **SSE**, the sum of squared distances from each area
# to its region's mean, plus any price on borders. It has four fifths of the time. The rest goes to
# nearby numbers of regions, for the curve below; if that search finds better regions, they are the
# answer. You can interrupt the kernel here: the best regions so far are then shown and written.
#
# With `k="auto"` the data choose the number of regions, and a map gets the automatic price on
# borders unless you gave one. With `border="cv"`, the price is the one that best predicts rows that
# were held out. [Notebook 12](12_borders.ipynb) explains both. With `sure=True`, the sampler of
# [notebook 13](13_how_sure.ipynb) runs first, outside the time limit.

# %% tags=["nbval-ignore-output"]
result = fit = fits = analyst.Unfinished()
written = []
asked = values_of(globals())
analyst.require_fresh_reading(when_read, asked)
analyst.require_room(study, output_dir, stem)
stated = choices.as_solve_takes(k, penalty, border, H)
limits = size_limits(study, k, penalty, balance, min_size, max_size)
run = doubt.posterior_of(study, H, seed) if sure else None
with analyst.stop_button(is_heeded=False):  # so that a fit is always written
    with analyst.stop_button(is_heeded=True), analyst.errors_in_own_words(study):
        fit, fits, prices = fit_and_curve(
            study.X, H, time_limit=time_limit, start=study.start, seed=seed, **stated, **limits
        )
    result = analyst.Result(study, H, fit, limits, asked, [*study.notes, *how])
    measures = doubt.measures(study, run, fit) if run else {}
    written = result.write(output_dir, stem, measures)

# %% [markdown]
# "optimal" is proved. "incomplete" means that the search stopped first: the **gap** is then the
# largest share of the objective by which any other partition could be better. The `.fit` file holds
# the fit, for `sl.load_fit`, and with it any certificate, for `sl.verify`. The `.json` file records
# the parameters and the objective. The three figures are saved there too, as `09_your_data_*.png`.
# A run replaces only the files of an earlier run on the same table, and an interrupted run replaces
# none.

# %%
print(*result.sentences(), *result.about_the_start(k), sep="\n")
for sentence in choices.reasons(stated, result.problem, fit, prices):
    print(sentence)
for sentence in doubt.sentences(result.study, result.scaffold, run, fit, measures) if run else ():
    print(sentence)
if prices is not None:
    show_as_text(significant(prices.set_index("multiple").drop(columns=["folds", "chosen"]), 4))
folder = written[0].parent.resolve() if table else output_dir
print("wrote", *(path.name for path in written), "in the folder", folder)
for sentence in result.about_the_files(written):
    print(sentence)

figure, ax = figures.panels(size=(8, 5))
title, faded = f"{analyst.count_of_regions(fit)}, {verdict(fit)}", measures.get("confidence")
title += "\npaler areas are less sure" * (faded is not None and result.study.has_areas)
figures.draw_study(ax, result.study, fit.labels, result.scaffold, title, confidence=faded)
figures.show(figure, output_dir, result.figure_name("regions"))

# %% [markdown]
# Here are the regions' means, in the file's own units, under the numbers that the map and the files
# use. Each area counts once, whatever its size. With a single column the regions are classes, in
# ascending order and with their limits.

# %%
show_as_text(result.table())

# %% [markdown]
# ## Beside the usual tools
#
# k-means ignores the scaffold, so its clusters can fall into pieces. Connected Ward respects it,
# but is greedy. Neither knows about size limits or a price on borders, and neither gives a bound.
# A partition that breaks a rule can have a lower objective than ours, and its title then says so.

# %%
X, tried = result.study.X, {f"this fit, {verdict(fit)}": fit.labels}
with warnings.catch_warnings(action="ignore"):  # the titles show what they would warn of
    tried["k-means, 20 starts"] = baselines.kmeans_plus_plus(X, fit.k, seed=seed, starts=20)
    if 1 < len(X) <= 20_000:
        tried["connected Ward"] = baselines.ward(X, fit.k, result.scaffold)
if (start := result.study.start) is not None:
    tried[f"yours, in {start.name}"] = pd.factorize(start)[0]

figure, axes = figures.panels(len(tried), size=(3.9, 3.3), squeeze=False)
for ax, (name, labels) in zip(axes, tried.items(), strict=True):
    score = f"objective {result.objective(labels):.6g}"
    rules = ", and ".join(result.broken_rules(labels)) or "keeps the rules"
    print(f"{name}: {score}, {rules}, {result.range_of_sizes(labels)}")
    alike = coloured_like(labels, fit.labels)
    title = f"{name}\n{score}\n{rules}"
    figures.draw_study(ax, result.study, alike, result.scaffold, title, numbered=False)
figures.show(figure, output_dir, result.figure_name("clusters"))

# %% [markdown]
# ## How many regions?
#
# The least objective for each K, before any penalty, lies between the two curves. Where they meet,
# it is proved. Charging a **penalty** for each region picks one K, and the table gives the
# penalties that would pick each, among the K shown and by the best found. The first and the last K
# have no rival on one side, so their ranges say nothing. A K between them that stays best while the
# penalty doubles is a natural choice, and `k="auto"` sets the penalty from the noise. Where the
# curves lie far apart, do not rely on them, since the fit above had far more time than the others.

# %%
lines = {each.k: (each.objective, each.lower_bound) for each in fits}
curve = pd.DataFrame(lines, ["objective", "bound"]).T.rename_axis("K")

figure, (left, right) = figures.panels(2)
left.plot(curve["objective"], "o-", label="best found")
left.plot(curve["bound"], "x--", label="lower bound")
left.plot(fit.k, curve["objective"][fit.k], "k*", label="the fit above")
left.locator_params(axis="x", integer=True, min_n_ticks=1)
left.set(xlabel="K", ylabel="objective")
left.legend()
plots.draw_gap(right, fit, f"the gap at K = {fit.k}")
figures.show(figure, output_dir, result.figure_name("bounds"))
if len(curve) > 1:
    show_as_text(significant(curve[["objective"]].join(penalty_ranges(curve["objective"])), 4))
else:
    print(result.why_no_other_count())

# %% [markdown]
# The status is a claim about this objective on this scaffold, and nothing more. Other columns,
# scalings or neighbours give other optima. On noisy data the least SSE favours thin, winding
# regions. `border="auto"` is the usual cure, and [notebook 12](12_borders.ipynb) shows why.

# %% [markdown]
# **Next:** [the benchmarks](10_benchmarks.ipynb) show how large a problem can be proved, and
# [Your own data](../docs/your-data.md) has every parameter. The greedy method is that of
# [Ward (1963)](../docs/references.md#ward-1963), `k="max"` is the problem of
# [Duque, Anselin and Rey (2012)](../docs/references.md#duque-anselin-and-rey-2012), and equal
# populations are found after
# [DeFord, Duchin and Solomon (2021)](../docs/references.md#deford-duchin-and-solomon-2021).
