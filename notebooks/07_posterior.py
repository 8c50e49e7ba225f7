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
#
# The sliders need a running kernel: choose **Run > Run All Cells** to bring them to life.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
q = 3  # where the sliders start
tilt = 2.0
reference_sweeps = 20_000

# %%
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from scipy.special import gammaln, multigammaln, softmax

import scaffold_lib as sl
from scaffold_lib import plots, scaffolds
from scaffold_lib.posterior import similarity_rmse, total_variation
from scaffold_paper import figures, protocol, recorded, sticky
from scaffold_paper.figures import sampling
from scaffold_paper.one_split import measure_split, split_two_groups
from scaffold_paper.parameters import check_parameters
from scaffold_paper.reporting import (
    beside,
    compared,
    found,
    paper_table,
    ratio_interval,
    wide_tables,
)

check_parameters(globals())
wide_tables()

# %% [markdown]
# ## The model
#
# In place of one best partition we now want a distribution over all of them. Each block $A$ is
# drawn from a Gaussian with an unknown mean and covariance. Integrating those out leaves a
# **marginal likelihood** $m(A)$, and a partition $\ell$ into $K$ blocks has the posterior
#
# $$P(\ell) \propto p(\ell) \prod_{A \in \ell} m(A).$$
#
# The paper tries three priors $p$: a finite mixture of $L$ components, a Dirichlet process (DP),
# and a normalised generalised gamma process (NGGP), which is a joint law with an auxiliary variable
# $u > 0$. On the right is the factor that $p$ gains when a point joins a block of size $s$.
#
# $$
# \begin{aligned}
# p_\text{finite}(\ell) &\propto \frac{L!}{(L - K)!} \prod_A
# \frac{\Gamma(|A| + \gamma)}{\Gamma(\gamma)}, & c(s) &= s + \gamma, \\
# p_\text{DP}(\ell) &\propto \alpha^K \prod_A \Gamma(|A|), & c(s) &= s, \\
# p_\text{NGGP}(\ell, u) &\propto u^{n - 1} e^{-a (u + \tau)^\sigma / \sigma} a^K \prod_A
# \frac{\Gamma(|A| - \sigma)}{\Gamma(1 - \sigma) (u + \tau)^{|A| - \sigma}},
# & c(s) &= \frac{s - \sigma}{u + \tau}.
# \end{aligned}
# $$
#
# As in the paper, $L = 4$, $\gamma = \alpha = \tau = 1$, $a = 1.5$ and $\sigma = 0.25$.
#
# The data are two distant pairs of overlapping Gaussians. The middle panel is the **decision**: of
# some candidate partitions, the one with the least mean distance to the draws. That distance is
# VI, the variation of information of [notebook 04](04_gaussian_designs.ipynb). The right panel is
# the **posterior similarity matrix** (PSM), the chance that two points share a block.

# %%
X, truth = protocol.two_pairs(seed)
likelihood = sl.NIW(ridge=0.001)  # the paper's; our default ridge is relative to each variance
run = sl.sample_posterior(X, sl.DirichletProcess(alpha=1), likelihood=likelihood, seed=seed)
print(run)

by_place = np.lexsort((X[:, 1], X[:, 0] > 0))
figure, axes = figures.panels(3, size=(3.7, 3.1))
plots.draw_partition(axes[0], X, truth, title="the four components")
sampling.draw_decision(axes[1], X, run.point_estimate(), truth, "the least expected VI")
figures.draw_matrix(axes[2], run.similarity()[by_place][:, by_place], "chance of sharing a block")
figures.show(figure, output_dir, "07_posterior_model")

# %% [markdown]
# A block's covariance $\Sigma$ has an inverse-Wishart prior, with $\nu$ degrees of freedom and
# scale $\Lambda$, and its mean is Gaussian about $\mu$, with covariance $\Sigma / \kappa$. For a
# block of $s$ points in $d$ dimensions, with mean $\bar x$ and scatter matrix $S$, and with the
# multivariate gamma function $\Gamma_d$,
#
# $$
# m(A) = \pi^{-sd/2} \left(\frac{\kappa}{\kappa + s}\right)^{d/2}
# \frac{\Gamma_d((\nu + s)/2)}{\Gamma_d(\nu/2)}
# \frac{|\Lambda|^{\nu/2}}{|\Lambda_A|^{(\nu + s)/2}}, \qquad
# \Lambda_A = \Lambda + S + \frac{\kappa s}{\kappa + s} (\bar x - \mu)(\bar x - \mu)^\top.
# $$
#
# We will write the sampler's move by hand, for the DP and the first 15 points.

# %%
small, d = X[:15], 2
mu, kappa, nu, scale = small.mean(axis=0), 0.2, d + 3, np.cov(small.T) + 0.001 * np.eye(d)


def log_m(A):
    s, mean = len(A), small[A].mean(axis=0)
    scatter = (small[A] - mean).T @ (small[A] - mean)
    updated = scale + scatter + kappa * s / (kappa + s) * np.outer(mean - mu, mean - mu)
    gammas = multigammaln((nu + s) / 2, d) - multigammaln(nu / 2, d)
    volumes = nu * np.linalg.slogdet(scale)[1] - (nu + s) * np.linalg.slogdet(updated)[1]
    return d / 2 * (np.log(kappa / (kappa + s)) - s * np.log(np.pi)) + gammas + volumes / 2


def log_posterior(labels):
    blocks = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return sum(gammaln(len(A)) + log_m(A) for A in blocks)


# %% [markdown]
# ## One guided split
#
# A **Gibbs sweep** takes out each point $v$ in turn, and puts it back at random. Block $A$ has the
# weight $c(|A|) \, m(A + v) / m(A)$. A new block has $m(v)$ times $(L - K) \gamma$, $\alpha$ or
# $a (u + \tau)^{\sigma - 1}$, for the three priors, where $K$ counts the blocks without $v$.
#
# Moving one point at a time can be slow to divide a large block. A **split** proposes a whole
# division at once, and a **merge** joins two blocks. A connected scaffold $H$ guides them through
# $D(i, j)$, the length of the shortest path along its edges, divided by its median over all pairs.
#
# **Step 1: a kind of move, and a pair.** Split or merge, with chances $p_S = p_M = 1/2$. One block
# can only split, and $n$ blocks, or a finite mixture's $L$, can only merge; then that chance is 1.
# Choose two seed points $i < j$: of one block for a split, and of two for a merge. Splits favour
# distant pairs and merges near ones, with chances
#
# $$
# w_S(i, j \mid \ell) \propto 0.05 + D(i, j), \qquad
# w_M(i, j \mid \ell) \propto 0.05 + e^{-D(i, j)},
# $$
#
# each normalised over the pairs that are eligible in $\ell$.

# %%
guide = scaffolds.knn_mst(small, 3)
D = dijkstra(guide.adjacency.multiply(cdist(small, small)).tocsr())
D /= np.median(D[np.triu_indices(15, 1)])
WEIGHT = {"split": 0.05 + D, "merge": 0.05 + np.exp(-D)}


def chance_of_pair(kind, i, j, labels):
    pairs = combinations(range(15), 2)
    eligible = [(a, b) for a, b in pairs if (labels[a] == labels[b]) == (kind == "split")]
    of_kind = 1 if len(set(labels)) in (1, 15) else 1 / 2
    return of_kind * WEIGHT[kind][i, j] / sum(WEIGHT[kind][pair] for pair in eligible)


# %% [markdown]
# **Step 2: the sides.** A split starts two sides, $R_1 = \{i\}$ and $R_2 = \{j\}$. It visits the
# block's other points in order of $D$ to the nearer seed, with ties by index. Given the sides so
# far, it sends each point $v$ to side $r$ with chance
#
# $$
# g(v \to r) \propto c(|R_r|) \, \frac{m(R_r + v)}{m(R_r)} \,
# \exp\left(t \, \frac{|N(v) \cap R_r|}{|N(v)|}\right).
# $$
#
# $N(v)$ is its neighbours in $H$, so the **tilt** $t$, which is 2 in the paper, draws it to their
# side. The **generic** sampler has no guide: equal pair weights, visits by index, and no tilt.


# %%
def allocate(block, i, j, uniforms, tilt=2):
    """The two sides, and the log of the chance of making just these choices."""
    sides, log_chance = [[i], [j]], 0
    order = sorted(set(block) - {i, j}, key=lambda v: (min(D[v, i], D[v, j]), v))
    for v, uniform in zip(order, uniforms, strict=False):
        near = guide.adjacency[[v]].indices
        pulls = [tilt * np.isin(near, R).mean() for R in sides]
        gains = [np.log(len(R)) + log_m([*R, v]) - log_m(R) for R in sides]
        chances = softmax(np.add(gains, pulls))
        side = int(uniform < chances[1])
        sides[side].append(v)
        log_chance += np.log(chances[side])
    return sides, log_chance


# %% [markdown]
# **Step 3: accept or refuse.** The move back from the new partition $\ell'$ is the merge with the
# same pair, which has no sides to choose. So the split is accepted with chance $\min(1, \rho)$,
# where the **Metropolis-Hastings acceptance ratio** is
#
# $$
# \rho = \frac{P(\ell')}{P(\ell)} \cdot
# \frac{p_M(\ell') \, w_M(i, j \mid \ell')}
# {p_S(\ell) \, w_S(i, j \mid \ell) \prod_v g(v \to r_v)},
# $$
#
# and $r_v$ is the side that $v$ took. Only the divided block changes the posterior. For the DP,
# with the final sides,
#
# $$
# \frac{P(\ell')}{P(\ell)} = \alpha \,
# \frac{\Gamma(|R_1|) \, \Gamma(|R_2|)}{\Gamma(|R_1| + |R_2|)} \,
# \frac{m(R_1) \, m(R_2)}{m(R_1 \cup R_2)}.
# $$
#
# A merge from $\ell'$ to $\ell$ is accepted with chance $\min(1, 1/\rho)$, for the split that would
# undo it. The order of visits depends only on the union and the seeds, so the merge can find that
# split's product by replaying Step 2, with each point forced to the side that it is on.


# %%
def split(labels, i, j, uniforms):
    """The proposed labels, and the log of the acceptance ratio."""
    sides, log_chance = allocate(np.flatnonzero(labels == labels[i]), i, j, uniforms)
    proposed = np.where(np.isin(range(15), sides[1]), labels.max() + 1, labels)
    forward = np.log(chance_of_pair("split", i, j, labels)) + log_chance
    back = np.log(chance_of_pair("merge", i, j, proposed))
    return proposed, log_posterior(proposed) - log_posterior(labels) + back - forward


# %% [markdown]
# Given the same random numbers, the library's compiled move must choose the same sides and accept
# with the same chance. We measure that chance from outside, by bisecting on the deciding number.
# We start from one block, from the two distant pairs, and from the four components.

# %%
chances = []
for trial in range(30):
    labels = np.unique(truth[:15] // [4, 2, 1][trial % 3], return_inverse=True)[1]
    theirs = measure_split(small, sl.DirichletProcess(), labels, guide, 2, [seed, trial])
    proposed, log_ratio = split(labels, *theirs.order[:2], theirs.uniforms)
    assert np.array_equal(proposed[theirs.order] > labels.max(), theirs.sides)
    assert np.isclose(min(0, log_ratio), theirs.log_acceptance)
    chances.append(np.exp(theirs.log_acceptance))
assert min(chances) < 1  # or the ratio itself would have gone untested
print(f"all 30 agree, with chances of acceptance from {min(chances):.2g} to {max(chances):.2g}")

# %% [markdown]
# Here is a split of the full data, from the partition into the two distant pairs. The stars are the
# seeds, and the sides are black and white. A split can look natural and still be refused, if the
# posterior prefers one block.

# %%
H = scaffolds.knn_mst(X, 3)
order, sides, _, log_accept = measure_split(X, sl.DirichletProcess(), truth // 2, H, 2, seed)
figure, axes = figures.panels(4, size=(2.8, 4.6), sharey=True)
for ax, placed in zip(axes, [2, 20, 70, len(order)], strict=True):
    sampling.draw_allocation(ax, X, H, order, sides[:placed])
figures.show(figure, output_dir, "07_posterior_split")
first, second = np.bincount(sides)
print(f"sides of {first} and {second}; its chance of acceptance is {np.exp(log_accept):.1e}")

# %% [markdown]
# ## What the guide is for
#
# To see a guide help, we need a split that the posterior wants. Take two well separated groups in
# ten dimensions, lumped in one block, and propose 50 splits of each kind. A **stray** is a point
# that ends on the wrong side. The first two panels show the proposal with the median number of
# strays, in the two coordinates that separate the groups. The third counts them in all 50.
#
# While a side has few points, its covariance in ten dimensions is mostly guesswork. So the generic
# split, which visits by index, mixes the groups early and seldom recovers. The guided one grows
# each side outwards from its seed.
#
# Set the tilt to 0: most of the gain remains, so it comes from the pair and the order. Raise it to
# 16, and the solid pink curve stays at 0 for longer: more proposals are perfect, as neighbours hold
# each other on one side. The worst stay bad at any tilt, which holds an early mistake just as
# firmly. Then lower $q$ to 0: between groups so far apart, the MST alone is guide enough.

# %%
lumped, halves = sticky.draw("2 groups, d = 10", seed)


def explore(q, tilt, name=None):
    H = scaffolds.knn_mst(lumped, q)
    kinds = {"generic": (None, 0), "guided, no tilt": (H, 0), "guided": (H, tilt)}
    tries = {
        kind: split_two_groups(lumped, sticky.PRIOR, halves, *steering, count=50, seed=seed)
        for kind, steering in kinds.items()
    }
    figure, axes = figures.panels(3, size=(3.7, 3.4))
    sampling.draw_median_split(axes[0], lumped, tries["generic"], "generic")
    sampling.draw_median_split(axes[1], lumped, tries["guided"], f"guided, q = {q}, tilt {tilt:g}")
    figures.legend_above(figure, sampling.draw_strays(axes[2], tries))
    figures.show(figure, output_dir, name)
    for kind, (_, strays, accepted) in tries.items():
        print(f"{kind}: {accepted} of 50 accepted, and {np.sum(strays == 0)} with no stray")


with figures.saved_only():
    explore(q, tilt, "07_posterior_tilt")

# %% tags=["nbval-ignore-output"]
figures.interact(
    explore,
    q=figures.int_slider(q, 0, 10),
    tilt=figures.value_slider(tilt, [0, 0.5, 1, 2, 4, 8, 16]),
)

# %% [markdown]
# ## Proposition 3: the guide leaves the posterior as it is
#
# **Proposition 3.** Let the posterior be proper, with $0 < m(A) < \infty$ for each block, and let
# the chances of kinds, pairs and sides each add up to 1. Then the split-merge move, at a fixed $u$,
# is reversible for $P$. Composed with other moves that preserve $P$, it still preserves it.
#
# **Why.** Pair each split with the merge that has the same seeds. The flow of probability along
# either, $P$ times proposal times acceptance, is the lesser of $\rho$'s numerator and its
# denominator. So the flows balance for each pair of seeds, and hence in total, whatever $H$ is.
#
# A whole **sweep** is a Gibbs sweep and one split-merge attempt. For the NGGP it also draws
# $\eta = \log u$ by slice sampling: pick a height under its density, and then a uniform point where
# the density is higher. That set is an interval, because the log density is concave:
#
# $$n \eta - (n - K \sigma) \log(e^\eta + \tau) - \frac a \sigma (e^\eta + \tau)^\sigma.$$
#
# The proposition says that a chain stays in the posterior, not that it gets there. That comes from
# the Gibbs sweep, which can lead from any partition to any other, or stay put. How soon is another
# matter, and the subject of the rest of this notebook.
#
# First, a test that could fail. The recurrence of [notebook 01](01_recurrence.ipynb), with sums in
# place of minima, adds up all 1.4 billion partitions of our 15 points; the paper has no such
# oracle. If a sampler is right, its error falls on average like one over the square root of the
# number of sweeps. A run can stall by chance, and these share their random numbers, so the test is
# that each ends below a fixed limit.
#
# **PSM RMSE** is the root mean square error of the similarity matrix, and
# **TV** the total variation distance in the distribution of K. The **permuted** control has the
# $q = 3$ graph with its vertices shuffled, so that it no longer fits the data.

# %%
errors = []
for target, prior in protocol.TARGETS.items():
    exact = sl.exact_posterior(small, prior, likelihood=likelihood)
    for sampler, options in protocol.samplers(small).items():
        chains = sl.sample_posterior(small, prior, **options, sweeps=50_000, seed=seed)
        for sweeps in (50, 500, 5000, 50_000):
            head = chains.head(sweeps)
            rmse = similarity_rmse(head.similarity(), exact.similarity())
            tv = total_variation(head.k_distribution(), exact.k_distribution())
            errors.append((target, sampler, sweeps, rmse, tv))
errors = pd.DataFrame(errors, columns=["target", "sampler", "sweeps", "PSM RMSE", "TV"])

LIMITS = pd.Series({"PSM RMSE": 0.005, "TV": 0.015})  # a few times what chance leaves
assert (errors.query("sweeps == 50_000")[LIMITS.index] < LIMITS).all(axis=None)

# %%
figure, axes = figures.panels(3, size=(3.6, 3.1), sharey=True)
for ax, (target, rows) in zip(axes, errors.groupby("target", sort=False), strict=True):
    ax.set(xscale="log", yscale="log", title=target)
    sampling.draw_samplers(ax, rows, "sweeps", "PSM RMSE")
    ax.plot([50, 50_000], 0.5 / np.sqrt([50, 50_000]), "k:", label="slope −1/2")
figures.legend_above(figure, ax, columns=6)
figures.show(figure, output_dir, "07_posterior_exact")
errors.groupby("sweeps")[["PSM RMSE", "TV"]].max().round(4).add_prefix("worst ")

# %% [markdown]
# Every sampler ends within the limits. Would a wrong one? Here is a chain whose $\alpha$ is a fifth
# too large, which has the effect of a wrong constant in the acceptance ratio and the Gibbs weights.

# %%
wrong = sl.sample_posterior(
    small, sl.DirichletProcess(alpha=1.2), likelihood=likelihood, sweeps=10_000, seed=seed
)
right = sl.exact_posterior(small, sl.DirichletProcess(alpha=1), likelihood=likelihood)
missed = total_variation(wrong.k_distribution(), right.k_distribution())
assert missed > 2 * LIMITS["TV"]
print(f"its TV is {missed:.3f}, against a limit of {LIMITS['TV']}")

# %% [markdown]
# ## The paper's protocol (Table 9 and Figure 3)
#
# At $n = 300$ there is no oracle, so eight long chains serve as the reference for each prior.
# **R-hat** compares the spread between chains with that within them, and is near 1 when they agree.
# **ESS**, the effective sample size, is the number of independent draws that theirs are worth. The
# paper asks for an R-hat of at most 1.01, an ESS of 100, and agreement between the four generic and
# the four guided chains. For the NGGP it asks for an ESS of 1,000, also in the outer 5% of $u$.

# %%
references = {
    target: protocol.run_reference(X, truth, target, seed, reference_sweeps)
    for target in protocol.TARGETS
}
checks = pd.DataFrame([reference.checks for reference in references.values()], list(references))
checks.round(3).round({"min ESS": -2, "tail ESS of u": -2}).astype(object).fillna("")

# %% [markdown]
# Then come five samplers: Gibbs alone, generic, guided by $H_2$ and by $H_3$, and permuted. Each
# runs four chains, from one block, singletons, k-means++ and random groups. All use the same random
# numbers, which makes their errors more alike than independent runs' would be.
#
# R-hat and ESS are the worst over K, the log posterior, VI to the true labels, $u$, and the eight
# pairs whose chance of sharing a block is nearest to a half. These shorter runs have a looser limit
# on R-hat. "accepted" counts all splits and merges, however small, and "excess VI" is what the
# sampler's decision loses against the reference's.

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
    sampling.draw_samplers(ax, part, "sweeps", "PSM RMSE x1000").set_title(f"({letter}) {target}")
accepted = final["accepted %"].unstack(sort=False).drop(columns="Gibbs")
accepted.plot.bar(ax=axes[3], color=sampling.COLOURS, legend=False, rot=0, ylabel="accepted %")
axes[3].set_title("(d) split-merge acceptance")
figures.legend_above(figure, axes[0], columns=5)
figures.show(figure, output_dir, "07_posterior_protocol")

# %% [markdown]
# Chains that have mixed look alike, in their traces and in the ranks that their draws take: each
# chain's ranks are spread evenly. K takes few values, so we break its ties at random.

# %%
draws = runs["NGGP", "guided q=3"].to_arviz().posterior
figure, axes = figures.panels(2, 3, size=(5, 2))
for (trace, shares), name in zip(
    axes.reshape(3, 2), ["n_clusters", "log_posterior", "log_u"], strict=True
):
    sampling.draw_chains(trace, shares, draws[name].to_numpy(), name, seed)
figures.legend_above(figure, shares)
figures.show(figure, output_dir, "07_posterior_traces")

# %% [markdown]
# ## Does guidance help on the paper's design?
#
# One data set cannot say: its errors are themselves random. And equal sweeps are not equal work.
# So we repeated the whole protocol on ten more data sets, with processor time. These results are
# **recorded**, whatever `seed` is; `make reproduce-full` regenerates them. Each entry is the ratio
# to the generic sampler on the same data, as a geometric mean with its 95% interval.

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
    sampling.draw_samplers(ax, many.reset_index(), "target", measure)
figures.legend_above(figure, ax, columns=5)
figures.show(figure, output_dir, "07_posterior_data_sets")

# %% [markdown]
# ## Where Gibbs sticks
#
# In the table above, Gibbs alone has a clearly lower ESS than the generic sampler under only one of
# the three priors. So that design says little about what a good split is worth. For that we need a
# posterior that single moves are slow to cross. In many dimensions, one point alone in a new block
# is so improbable that the block dies before it can grow.
#
# We chose four designs from pilot runs of Gibbs alone, and fixed them before any split-merge
# sampler ran on them. Each has 300 points from equal unit Gaussians, under the DP. Three have
# means 10 apart: four groups in 5 dimensions, and two or four in 10. In the fourth, the **tie**,
# two groups in 10 dimensions are just so far apart that their true labelling is as probable as one
# block. We come back to it below.
#
# A chain has **arrived** when its log posterior reaches the level that 95% of draws exceed, in a
# chain started at the true groups. Here are eight chains of each sampler, started as one block, on
# four groups in ten dimensions.

# %%
design = "4 groups, d = 10"
points, groups = sticky.draw(design, seed)
level = sticky.typical_level(points, groups, seed)
figure, axes = figures.panels(4, size=(2.8, 3), sharey=True)
for ax, sampler in zip(axes, sticky.SAMPLERS, strict=True):
    traces = np.array(
        [sticky.trace(points, sampler, 0 * groups, 300, [seed, c])[0] for c in range(8)]
    )
    print(f"{sampler}: {np.sum(traces.max(axis=1) >= level)} of 8 chains arrive in 300 sweeps")
    ax.semilogx(range(1, 301), traces.T - level, color=sampling.COLOURS[sampler], linewidth=0.8)
    ax.axhline(0, color="black", linestyle="dashed")
    ax.set(xlabel="sweep", title=sampler)
axes[0].set_ylabel("log posterior, from the level of arrival")
figures.show(figure, output_dir, "07_posterior_sticky_traces")

# %% [markdown]
# We measure two things, on ten data sets of each design:
#
# - **The time to arrive** from one block, as the mean of four chains, in sweeps and in processor
#   seconds. The seconds include building the guide. A chain is stopped at 2,000 sweeps and counted
#   as that, so where some did not arrive, the true time is longer.
# - **ESS per second**, from four dispersed starts, over 2,000 sweeps after 500 of warm-up. It is
#   the worst over K, the log posterior and VI to the true groups. Where R-hat is well above 1,
#   the chains disagree, and their ESS means only that they have failed.
#
# These are **recorded** too. The figure shows geometric means, and the table ratios to the generic
# sampler on the same data, each with its 95% interval.

# %%
stuck = pd.DataFrame(recorded.read("posterior_sticky")["result"])
speeds = ["sweeps", "seconds", "ESS per second"]
figure, axes = figures.panels(3, size=(3.7, 3.6))
for ax, measure in zip(axes, speeds, strict=True):
    rows = stuck.dropna(subset=measure)
    sampling.draw_samplers(ax, rows, "design", measure, geometric=True)
    ax.set_ylabel(measure if "ESS" in measure else f"{measure} to arrive")
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "07_posterior_sticky")

# %%
stuck_logs = np.log(stuck.set_index(["sampler", "design", "data set"])[speeds])
stuck_ratios = (stuck_logs - stuck_logs.loc["generic"]).reset_index()
keys = ["design", "sampler"]
table = stuck_ratios.query("sampler != 'generic'").groupby(keys)[speeds].agg(ratio_interval)
health = stuck.groupby(keys, sort=False).agg({"arrived": "mean", "max R-hat": "median"})
health.columns = ["share arrived", "median R-hat"]
health.round(2).join(table).astype(object).fillna("")

# %% [markdown]
# ## Crossing the tie
#
# In the tie, two *labellings* are equally probable. The two *modes* need not be, since each also
# holds all the labellings nearby, and there are many ways to move a few points between two groups.
# A chain can weigh the modes only by crossing between them, many times. R-hat does not count
# crossings: chains that all sit in one mode agree.
#
# So we count them, now, on the ten data sets of the record. Each row is one chain that starts as
# one block. Its height is the number of points outside the largest block: near 0 for one block, and
# near 150 for two groups.

# %%
ties = {number: sticky.draw(sticky.TIE, number)[0] for number in range(1, 11)}
figure, axes = figures.panels(2, size=(5.4, 4.6), sharey=True)
visits = {}
for ax, sampler in zip(axes, ["generic", "guided q=3"], strict=True):
    paths = {number: sticky.outside_largest(ties[number], sampler, 1000, seed) for number in ties}
    sampling.draw_crossings(ax, paths, sampler)
    visits[sampler] = pd.DataFrame(map(sticky.crossings, paths.values()), list(paths))
figures.show(figure, output_dir, "07_posterior_tie")

tie_rhat = stuck.query("design == @sticky.TIE").pivot(index="data set", columns="sampler")
for sampler, counts in visits.items():
    counts["recorded R-hat"] = tie_rhat["max R-hat", sampler]
pd.concat(visits, axis=1).round(2).rename_axis("data set")

# %% [markdown]
# Where a chain crosses only a few times, its share of time as two groups says little about the
# posterior, whatever R-hat is.
#
# ## What we found
#
# **A scaffold helps only where single moves get stuck.** Any guide leaves the posterior as it is,
# so the only question is speed. On the paper's design, guidance does not repay the time that it
# takes. In ten dimensions, where a block must be divided all at once or not at all, the guided
# sampler needs far fewer sweeps to divide it.
#
# The evidence is below. The guided sampler has $q = 3$, and a ratio is given only where its 95%
# interval excludes 1. On the paper's design, the ratios are from the **recorded** runs on ten data
# sets:

# %% jupyter={"source_hidden": true}
sentences = []
for target in protocol.TARGETS:
    here = ratios[ratios["target"] == target].set_index("sampler")
    guided, gibbs = here.loc["guided q=3"], here.loc["Gibbs"]
    sentences.append(
        f"**{target}.** The guided sampler's acceptance rate is {compared(guided['accepted %'])} "
        f"the generic one's, its ESS per sweep is {compared(guided['min ESS'])} the generic one's, "
        f"and its ESS per second is {compared(guided['ESS per second'])} the generic one's. The "
        f"ESS per second of Gibbs alone is {compared(gibbs['ESS per second'])} the generic one's."
    )
decisions = " or ".join(map(str, sorted(set(final["decision K"]))))
found(
    *sentences,
    f"The decisions on our sample have {decisions} blocks. On the paper's they have 3.",
)

# %% [markdown]
# And on the designs that were chosen to make Gibbs stick. All is **recorded** but the crossings and
# the time spent as two groups. A time is understated if some chains did not arrive:

# %% jupyter={"source_hidden": true}
sentences = []
for design in sticky.DESIGNS:
    guided = stuck_ratios.query("sampler == 'guided q=3' and design == @design")
    if design == sticky.TIE:
        runs_here = stuck.query("design == @design").set_index("sampler")
        mixed = (runs_here["max R-hat"] <= 1.05).groupby("sampler", sort=False).sum()
        counts = ", ".join(f"{count} ({sampler})" for sampler, count in mixed.items())
        text = f"Of {len(guided)} data sets, those with R-hat at most 1.05 number {counts}."
        for sampler, seen in visits.items():
            least, median, most = seen["crossings"].quantile([0, 0.5, 1])
            made = f"made from {least:g} to {most:g} crossings, with a median of {median:g}"
            text += f" In 1,000 sweeps, the {sampler.split()[0]} chains "
            text += f"{made}." if most else "never crossed."
        shares = visits["guided q=3"]["% as two"]
        text += f" The guided ones spent from {shares.min():.1f}% to {shares.max():.1f}% of their "
        text += "time as two groups."
    else:
        text = "Of the chains, {:.0%} arrived with Gibbs, {:.0%} generic and {:.0%} guided. "
        text = text.format(*health.loc[design, "share arrived"]) + (
            f"The guided sampler's sweeps to arrive are {compared(guided['sweeps'])} the generic "
            f"one's, its seconds are {compared(guided['seconds'])} the generic one's, and its ESS "
            f"per second is {compared(guided['ESS per second'])} the generic one's."
        )
    sentences.append(f"**{design}.** {text}")
found(*sentences)

# %% [markdown]
# ## Exercises
#
# Each solution is folded; click it to open it. It runs with the notebook, and checks itself.
#
# **Exercise 1.** Take just two points, in one block, under the DP. Write down the acceptance ratio
# of the only split. What share of its time does the chain spend with the points apart?

# %% jupyter={"source_hidden": true}
# Solution 1.
# The kind, the pair and the way back are all certain, and there are no sides to choose. So the
# ratio rho is alpha m(0) m(1) / m(0, 1). That is the posterior odds: the share is rho / (1 + rho).
rho = np.exp(log_m([0]) + log_m([1]) - log_m([0, 1]))
pair = sl.exact_posterior(small[:2], sl.DirichletProcess(), likelihood=sl.NIW(mu, kappa, nu, scale))
assert np.isclose(pair.k_distribution()[2], rho / (1 + rho))

# %% [markdown]
# **Exercise 2.** The product of the $g(v \to r_v)$ is tiny for a large block. Why does that not
# make nearly every split acceptable? With the seeds fixed, what do the products add up to, over
# all divisions?

# %% jupyter={"source_hidden": true}
# Solution 2.
# They add up to 1 over all divisions. The posterior of the split state is spread over just as many
# divisions, so each one's ratio of posteriors is tiny too. A good proposal makes the two cancel.
# Below, a uniform of -1 forces the second side, and 2 the first.
forced = [np.where(bits, -1, 2) for bits in np.ndindex(2, 2, 2, 2)]
assert np.isclose(sum(np.exp(allocate(range(6), 0, 1, uniforms)[1]) for uniforms in forced), 1)

# %% [markdown]
# **Exercise 3.** Write the merge's log acceptance ratio, using `allocate`. Check that it is minus
# that of the split which it undoes.


# %% jupyter={"source_hidden": true}
# Solution 3.
def merge(labels, i, j):
    merged = np.where(labels == labels[j], labels[i], labels)
    union = np.flatnonzero(merged == labels[i])
    order = sorted(set(union) - {i, j}, key=lambda v: (min(D[v, i], D[v, j]), v))
    _, log_chance = allocate(union, i, j, np.where(labels[order] == labels[j], -1, 2))
    back = np.log(chance_of_pair("split", i, j, merged)) + log_chance
    forward = np.log(chance_of_pair("merge", i, j, labels))
    return log_posterior(merged) - log_posterior(labels) + back - forward


proposed, log_ratio = split(np.arange(15) % 2, 0, 2, np.random.default_rng(seed).random(15))
assert np.isclose(merge(proposed, 0, 2), -log_ratio)

# %% [markdown]
# **Next:** [notebook 08](08_certificates.ipynb) goes back to the one best partition, and proves it
# optimal. The guided sampler is from [Raykov and Little](../docs/references.md#raykov-and-little).
# It builds on the Gibbs samplers of [Neal (2000)](../docs/references.md#neal-2000), the split and
# merge of [Jain and Neal (2004)](../docs/references.md#jain-and-neal-2004), the NGGP sampler of
# [Favaro and Teh (2013)](../docs/references.md#favaro-and-teh-2013) and the slice sampler of
# [Neal (2003)](../docs/references.md#neal-2003). The decision follows
# [Wade and Ghahramani (2018)](../docs/references.md#wade-and-ghahramani-2018).
