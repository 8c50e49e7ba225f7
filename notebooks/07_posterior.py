# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Guided split-merge sampling
#
# **Does a scaffold help a sampler explore a mixture's posterior?**
#
# This notebook covers Sections 3.4 and 5.4 of the paper and their appendices. So far a scaffold
# has forbidden partitions. Here it forbids none: it only suggests moves.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
q = 3  # where the sliders start
tilt = 2.0
reference_sweeps = 20_000

# %%
import numpy as np
import pandas as pd
from scipy.stats import rankdata

import scaffold_lib as sl
from scaffold_lib import plots, scaffolds
from scaffold_lib.posterior import similarity_rmse, total_variation
from scaffold_paper import figures, protocol, recorded
from scaffold_paper.one_split import propose_split
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import beside, mean_interval, paper_table, ratio_interval, wide_tables

check_parameters(globals())
wide_tables()

# %% [markdown]
# ## The model
#
# Each block is a Gaussian whose mean and covariance are integrated out, under a
# normal-inverse-Wishart prior. That leaves a marginal likelihood $m(X_A)$ per block, and
#
# $$\pi(\text{partition} \mid X) \propto p(\text{partition}) \prod_A m(X_A).$$
#
# The prior $p$ is a finite mixture, a Dirichlet process (DP), or a normalised generalised gamma
# process (NGGP), which brings one auxiliary variable $u$. The data are two distant pairs of
# overlapping Gaussians. The right panel shows how firmly the posterior joins each pair.

# %%
X, truth = protocol.two_pairs(seed)
run = sl.sample_posterior(X, sl.DirichletProcess(alpha=1), seed=seed)
print(run)

by_place = np.lexsort((X[:, 1], X[:, 0] > 0))
figure, axes = figures.panels(3, size=(3.7, 3.1))
plots.draw_partition(axes[0], X, truth, title="the four components")
plots.draw_partition(axes[1], X, run.point_estimate(), title="the least expected VI")
figures.draw_matrix(axes[2], run.similarity()[by_place][:, by_place], "chance of sharing a block")
figures.show(figure, output_dir, "07_posterior_model")

# %% [markdown]
# ## One guided split
#
# Gibbs sampling moves one point at a time, so it is slow to divide a large block. A **split**
# proposes the whole division at once, and the scaffold guides it in three ways:
#
# 1. It picks two seed points of one block, preferring a pair far apart in the graph.
# 2. It visits the block's other points, nearest to a seed first.
# 3. It sends each to a side by its predictive density, **tilted** towards its graph neighbours.
#
# A merge is the reverse. The Metropolis-Hastings ratio counts the chance of both, so the posterior
# is the same whatever the guide.


# %%
def explore(q, tilt, name=None):
    H, prior = scaffolds.knn_mst(X, q), sl.DirichletProcess()
    order, sides = propose_split(X, prior, truth // 2, H, tilt, seed)
    block = np.sort(order)
    inside = scaffolds.from_adjacency(H.adjacency[block][:, block])
    figure, axes = figures.panels(4, size=(2.6, 3), sharey=True)
    for ax, visited in zip(axes, [2, 20, 70, len(order)], strict=True):
        plots.draw_partition(ax, X[block], None, inside, f"{visited} of {len(order)} placed")
        colours = np.array(plots.PALETTE)[sides]
        ax.scatter(*X[order[:visited]].T, 26, colours[:visited], zorder=3)
        ax.scatter(*X[order[:2]].T, 220, colours[:2], marker="*", edgecolor="black", zorder=4)
    figures.show(figure, output_dir, name)
    chains = sl.sample_posterior(X, prior, guide=H, proposal=sl.Proposal(tilt), chains=2, seed=seed)
    print(
        f"sides of {np.bincount(sides)}; {chains.acceptance:.1%} of splits and merges are accepted"
    )


explore(q, tilt, "07_posterior_split")

# %% tags=["nbval-ignore-output"]
figures.interact(
    explore,
    q=figures.int_slider(q, 0, 10),
    tilt=figures.value_slider(tilt, [0, 0.5, 1, 2, 4, 8, 16]),
)

# %% [markdown]
# ## Against the exact posterior
#
# The first-block recurrence, with sums in place of minima, adds up all 1.4 billion partitions of 15
# points. The paper has no such oracle. If a sampler is right, its error must fall like one over the
# square root of the number of sweeps, with no floor. **PSM RMSE** is the error in the chances of
# sharing a block, and **TV** the total variation in the distribution of K.

# %%
small, errors = X[:15], []
for target, prior in protocol.TARGETS.items():
    exact = sl.exact_posterior(small, prior)
    for sampler, options in protocol.samplers(small).items():
        chains = sl.sample_posterior(small, prior, **options, sweeps=50_000, seed=seed)
        for sweeps in (50, 500, 5000, 50_000):
            head = chains.head(sweeps)
            rmse = similarity_rmse(head.similarity(), exact.similarity())
            tv = total_variation(head.k_distribution(), exact.k_distribution())
            errors.append((target, sampler, sweeps, rmse, tv))
errors = pd.DataFrame(errors, columns=["target", "sampler", "sweeps", "PSM RMSE", "TV"])

# %%
figure, axes = figures.panels(3, size=(3.6, 3.1), sharey=True)
for ax, (target, rows) in zip(axes, errors.groupby("target", sort=False), strict=True):
    ax.set(xscale="log", yscale="log", title=target)
    figures.draw_means(ax, rows, "sweeps", "PSM RMSE", "sampler")
    ax.plot([50, 50_000], 0.5 / np.sqrt([50, 50_000]), "k:", label="slope −1/2")
figures.legend_above(figure, ax, columns=6)
figures.show(figure, output_dir, "07_posterior_exact")
errors.groupby("sweeps")[["PSM RMSE", "TV"]].max().round(4).add_prefix("worst ")

# %% [markdown]
# ## The paper's protocol
#
# At $n = 300$ there is no oracle, so eight long chains serve as the reference for each
# target. They must pass the paper's checks: R-hat at most 1.01, enough effective draws (ESS), and
# agreement between the four generic and the four guided chains.

# %%
references = {
    target: protocol.run_reference(X, truth, target, seed, reference_sweeps)
    for target in protocol.TARGETS
}
checks = pd.DataFrame([reference.checks for reference in references.values()], list(references))
checks.round(3).round({"min ESS": -2, "tail ESS of u": -2}).astype(object).fillna("")

# %% [markdown]
# Then five samplers run four chains each, from the same dispersed starts and the same random
# numbers, which makes their errors more alike than independent runs' would be. The **permuted**
# control has the $q = 3$ graph with its vertices shuffled, so that it no longer fits the data.
# R-hat and ESS are the worst over K, the log posterior, VI to the true labels, eight doubtful
# pairs, and $u$.

# %%
runs, rows = {}, []
for target, prior in protocol.TARGETS.items():
    for sampler, options in protocol.samplers(X).items():
        warmup = protocol.WARMUP[target]
        chains = sl.sample_posterior(X, prior, **options, sweeps=2500, warmup=warmup, seed=seed)
        runs[target, sampler] = chains
        for sweeps in protocol.CHECKPOINTS:
            keys = {"target": target, "sampler": sampler, "sweeps": sweeps}
            rows.append(keys | references[target].measure(chains.head(sweeps)))
results = pd.DataFrame(rows)

# %%
passing = (results["max R-hat"] <= 1.05) & (results["min ESS"] >= 100)
print(f"{passing.sum()} of {len(results)} checkpoints have R-hat at most 1.05 and ESS at least 100")
final = results.query("sweeps == 2500").set_index(["target", "sampler"])
shown = final.drop(columns=["sweeps", "ESS per second"]).round(3).round({"min ESS": -1})
beside(shown.astype(object).fillna(""), paper_table("posterior", ["target", "sampler"]))

# %%
figure, axes = figures.panels(2, 2, size=(4.6, 3))
for ax, letter, (target, part) in zip(
    axes, "abc", results.groupby("target", sort=False), strict=False
):
    figures.draw_means(ax, part, "sweeps", "PSM RMSE x1000", "sampler").set_title(
        f"({letter}) {target}"
    )
accepted = final["accepted %"].unstack(sort=False).drop(columns="Gibbs")
accepted.plot.bar(ax=axes[3], color=plots.PALETTE[1:], legend=False, rot=0, ylabel="accepted %")
axes[3].set_title("(d) split-merge acceptance")
figures.legend_above(figure, axes[0], columns=5)
figures.show(figure, output_dir, "07_posterior_protocol")

# %% [markdown]
# Chains that have mixed look alike in their traces, and share the ranks evenly.

# %%
draws = runs["NGGP", "guided q=3"].to_arviz().posterior
figure, axes = figures.panels(2, 3, size=(5, 2))
for (trace, shares), name in zip(
    axes.reshape(3, 2), ["n_clusters", "log_posterior", "log_u"], strict=True
):
    values = draws[name].to_numpy()
    for chain, ranks in enumerate(rankdata(values).reshape(values.shape) / values.size):
        trace.plot(values[chain], linewidth=0.4, alpha=0.7)
        shares.hist(ranks, 10, range=(0, 1), histtype="step", label=f"chain {chain}")
    trace.set(xlabel="sweep", ylabel=name)
    shares.set(xlabel=f"rank of {name} among all draws", ylabel="draws")
figures.legend_above(figure, shares)
figures.show(figure, output_dir, "07_posterior_traces")

# %% [markdown]
# ## Does guidance really help?
#
# One data set cannot say: its errors are themselves random. And equal sweeps are not equal work.
# So we repeated the whole protocol on ten more data sets, with processor time. These results are
# **recorded**; `make reproduce-full` regenerates them. Each entry is the ratio to the generic
# sampler on the same data, as a geometric mean with its 95% interval.

# %%
record = recorded.read("posterior_data_sets")
many = pd.DataFrame(record["result"]).set_index(["sampler", "target", "data set"])
print(f"on {record['machine']}; all references pass: {many['reference passes'].all()}")
measures = ["accepted %", "min ESS", "ESS per second", "PSM RMSE x1000", "TV x1000"]
logs = np.log(many[measures])
ratios = (logs - logs.loc["generic"]).reset_index().query("sampler != 'generic'")
ratios.groupby(["target", "sampler"], sort=False)[measures].agg(ratio_interval)

# %%
figure, axes = figures.panels(4, size=(2.8, 3.2))
for ax, measure in zip(axes, measures, strict=False):
    figures.draw_means(ax, many.reset_index(), "target", measure, "sampler")
figures.legend_above(figure, ax, columns=5)
figures.show(figure, output_dir, "07_posterior_data_sets")
many.groupby(["target", "sampler"], sort=False)[["ESS per second"]].agg(
    lambda v: mean_interval(v, 0)
).unstack(sort=False)

# %% [markdown]
# ## What we found
#
# The paper finds that guidance raises the acceptance rate. The ratios below, of the guided q = 3
# sampler to the generic one over the recorded data sets, show what that buys on its design.
#
# This posterior hardly needs a large split, so the design cannot show whether guidance helps where
# Gibbs sampling sticks.

# %%
guided = ratios.query("sampler == 'guided q=3'").groupby("target", sort=False)[measures[:3]]
guided.agg(ratio_interval)
