# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How sure is each border?
#
# **A proof says that a map is the best for its objective. How much of that map is chance?**
#
# Below are Georgia's counties, by five shares of their people in 1990. Each border is as dark as it
# is probable, and each county's colour fades as its region becomes doubtful. This notebook says
# where those probabilities come from, checks them, and shows where they mislead.
#
# The slider needs a running kernel: choose **Run > Run All Cells** to bring it to life.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
noise = 1.0  # where the slider starts: the standard deviation of the noise

# %%
import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, plots, scaffolds
from scaffold_paper import calibration, figures, maps, planted, recorded
from scaffold_paper.figures import doubt, grids, pieces
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import found

check_parameters(globals())

# %%
shares, counties = maps.georgia(["PctRural", "PctBach", "PctEld", "PctPov", "PctBlack"])
rook = scaffolds.from_geometry(counties, "rook")
georgia = calibration.sample(datasets.whiten(shares, rook), sl.Potts(rook), seed)
regions = georgia.point_estimate()

figure, (left, right) = figures.panels(2, size=(4, 4.6))
plots.draw_borders(left, counties, rook, georgia.cut_probability(), "how likely each border is")
plots.draw_map(right, counties, regions, confidence=georgia.confidence(regions), numbered=False)
right.set_title("the likeliest regions, faded by doubt", y=1)
figures.show(figure, output_dir, "13_how_sure_georgia")

# %% [markdown]
# ## The model
#
# [Raykov and Little](../docs/references.md#raykov-and-little) use a graph, the **scaffold**, to
# restrict their optimum, but only to guide their sampler ([notebook 07](07_posterior.ipynb)). Here
# it restricts the posterior too. Only partitions into connected regions are possible, and
#
# $$p(\text{partition} \mid X) \;\propto\; e^{-g\,c \,-\, \lambda K} \prod_{B} m(X_B).$$
#
# The partition has $K$ regions $B$, and cuts $c$ edges of the scaffold. The exponential is the
# **Potts prior** of [notebook 12](12_borders.ipynb), with a **strength** $g$ and a **penalty**
# $\lambda$. By default $g$ is 5 over the mean number of neighbours, and $\lambda$ is 3. The factor
# $m(X_B)$ is the **marginal likelihood**: the density of a region's rows, averaged over the values
# that its mean might take. By default the noise about that mean is independent and normal, with a
# variance that comes from how much neighbours differ.
#
# The sampler visits each row in turn. It offers the row its neighbours' regions and a new region of
# its own, in proportion to their posterior probabilities. A row whose leaving would cut its region
# in two must stay. The share of draws in which an edge is cut is that border's probability. A row's
# **confidence** is the share in which its drawn region mostly overlaps the one that we gave it.
# (`calibration.sample` is `sl.sample_posterior`, without a warning that we come to below.)
#
# ## More noise, more doubt
#
# Six wavy layers lie on a grid, and any two of their means are 2 apart, in six columns. Raise the
# noise, and watch the borders blur, and then vanish. The adjusted Rand index (ARI) is 1 for the
# true regions, and about 0 for a guess.


# %%
def show_layers(noise, name=None):
    X, H, _, truth = planted.layers(seed, noise, side=36, columns=6)
    run = calibration.sample(X, sl.Potts(H), seed, sweeps=200)
    labels = run.point_estimate()
    figure, (first, second, third) = figures.panels(3, size=(3.3, 3.5))
    grids.draw_regions(first, truth, "the true layers")
    doubt.draw_cuts(second, H, run.cut_probability(), "how likely each border is")
    title = f"the point estimate: ARI {baselines.ari(truth, labels):.2f}"
    grids.draw_regions(third, pieces.coloured_like(labels, truth), title)
    third.images[0].set_alpha(run.confidence(labels).reshape(36, 36))
    figures.show(figure, output_dir, name)


with figures.saved_only():
    show_layers(noise, "13_how_sure_layers")

# %% tags=["nbval-ignore-output"]
figures.interact(show_layers, noise=figures.value_slider(noise, [0.25, 0.5, 1, 1.5, 2, 3]))

# %% [markdown]
# Small regions of one or two rows come and go in the draws, so the posterior's $K$ is above the
# number of true regions. To choose that number, use `penalty="auto"`, as notebook 12 does.
#
# ## Is the sampler right?
#
# On a few rows the posterior can be summed exactly. It is the paper's recurrence, with a sum in
# place of the minimum, and with each region paying for half of its border. We compare the two on a
# grid of twelve cells, first with a free $K$ and then with exactly three regions.

# %%
small = scaffolds.grid((3, 4))
values = np.random.default_rng(seed).normal(size=12) + 2 * (np.arange(12) % 4 > 1)
figure, ax = figures.panels(size=(4, 3.8))
ax.axline((0, 0), (1, 1), color="0.7", linestyle="dashed")
misses = []
for k, marker in [(None, "o"), (3, "x")]:
    exact = sl.exact_posterior(values, sl.Potts(small, 0.6, k=k)).cut_probability()
    drawn = sl.sample_posterior(values, sl.Potts(small, 0.6, k=k), sweeps=5000, thin=50, seed=seed)
    ax.plot(exact, drawn.cut_probability(), marker, label=f"K = {k or 'free'}")
    misses.append(abs(drawn.cut_probability() - exact).max())
ax.set(xlabel="exact probability of a border", ylabel="share of the draws")
ax.legend()
figures.show(figure, output_dir, "13_how_sure_exact")
print("every edge is within 0.02 of its exact probability:", max(misses) < 0.02)

# %% [markdown]
# On a large map, a chain can stay in one of several rival partitions. So the four chains start
# apart, `run.disagreement` gives the most by which two of them differ on any edge, and the sampler
# warns if that is over 0.3. Then raise `thin`, the sweeps for each draw, or go on from where the
# chains stopped, with `start=run`.
#
# ## Do the probabilities come true?
#
# A correct sampler of a wrong model would still mislead. So take maps whose regions are known, sort
# their edges into four bins by probability, and count the true borders in each bin. Probabilities
# that are **calibrated** lie on the diagonal.
#
# This is a **recorded run**, which `python -m scaffold_paper.recorded bench_potts_known_regions`
# repeats. It has four simulated designs of 900 to 1,600 rows, with five seeds each. It also has the
# whitened mouse cortex of notebook 12, against the regions that Codeluppi and others (2018) drew.
# A row is "placed" if most of its region belongs to the same true region as it does. The AUC is the
# chance that a placed row has more confidence than a misplaced one.

# %%
known = pd.DataFrame(recorded.read("bench_potts_known_regions")["result"])
is_tissue = known["design"] == "cortex"
curves = {"simulated": doubt.pooled(known[~is_tissue]), "cortex": doubt.pooled(known[is_tissue])}

figure, ax = figures.panels(size=(4.2, 4))
doubt.draw_calibration(ax, curves)
figures.show(figure, output_dir, "13_how_sure_calibration")
scores = known.groupby("design", sort=False)[["ARI", "AUC", "mean confidence", "mean K"]].mean()
scores.round(2)

# %% [markdown]
# **On real tissue the model is overconfident.** It takes all noise to be independent, so a gentle
# gradient, or a patch of like cells, counts as strong evidence of a border. The probabilities are
# about the model. They say which borders the noise alone could have made, and not which of them an
# anatomist would draw.
#
# ## Where is the risk raised?
#
# North Carolina's counties recorded their sudden infant deaths from 1974 to 1984. Each county's
# **expected** count is its births times the rate in the whole state. A small county's own ratio of
# deaths to that is mostly chance. `Poisson` gives each region one **relative risk**, so that a
# county borrows strength from whichever neighbours the draws join it to.

# %%
areas = maps.north_carolina()
queen, counts = scaffolds.from_geometry(areas), sl.Poisson(areas["expected"])
deaths = calibration.sample(areas["deaths"], sl.Potts(queen), seed, likelihood=counts)
raised = deaths.probability_above(1).ravel()

figure, axes = figures.panels(1, 3, size=(8, 2.6))
risks = {"cmap": "PuOr_r", "norm": doubt.RISKS}
doubt.draw_shaded(axes[0], areas, areas["deaths"] / areas["expected"], "deaths / expected", **risks)
doubt.draw_shaded(axes[1], areas, deaths.means(), "the posterior mean of the risk", **risks)
doubt.draw_shaded(axes[2], areas, raised, "", cmap="Oranges", vmin=0, vmax=1)
plots.draw_borders(axes[2], areas, queen, deaths.cut_probability(), "the chance that it is above 1")
figures.show(figure, output_dir, "13_how_sure_north_carolina")

# %% [markdown]
# The answer depends on the prior, so try more than one. The next cell lists the counties whose risk
# is raised with a probability of at least 0.95, as the strength of the prior varies.

# %% tags=["nbval-ignore-output"]
flagged = {}
for total in (4, 5, 6):
    prior = sl.Potts(queen, strength=total * queen.n / queen.edges.size)
    risk = calibration.sample(areas["deaths"], prior, seed, likelihood=counts, thin=60)
    flagged[total] = sorted(areas["NAME"][risk.probability_above(1).ravel() >= 0.95])
    print(f"{total} over the mean degree: {', '.join(flagged[total]) or 'none'}")

# %% [markdown]
# ## What we found

# %% jupyter={"source_hidden": true} tags=["nbval-ignore-output"]
alarms = pd.DataFrame(recorded.read("bench_potts_constant_risk")["result"])["highest probability"]
worst = (curves["simulated"]["claimed"] - curves["simulated"]["true"]).abs().max()
always = sorted(set.intersection(*map(set, flagged.values())))
found(
    f"On twelve cells, the draws are within {max(misses):.3f} of every exact probability.",
    f"In the recorded simulations, each bin's probability is within {worst:.2f} of the true share.",
    f"On the cortex it finds about {known['mean K'][is_tissue].item():.0f} regions, where 11 were "
    f"drawn. Only {curves['cortex']['true'].iloc[-1]:.0%} of its surest borders are drawn ones.",
    f"Under all three priors, the risk is raised in {', '.join(always) or 'no county'}.",
    f"In {len(alarms)} recorded simulations of North Carolina with one risk everywhere, "
    f"{(alarms >= 0.95).sum()} flagged any county.",
)

# %% [markdown]
# **Next:** pass `sure=True` to [notebook 09](09_your_data.ipynb) for the confidence of your own
# areas, or go back to [the tour](00_tour.ipynb). The point estimate follows
# [Wade and Ghahramani (2018)](../docs/references.md#wade-and-ghahramani-2018), and the deaths are
# from [Cressie (1993)](../docs/references.md#cressie-1993), as libpysal ships them.
