# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The nearest-neighbour theorem
#
# **Do about log n neighbours really suffice, and how many does a sample actually need?**
#
# This notebook covers Section 4.2 of the paper. For data with a density bounded above and below on
# a ball, the graph of $q = O(\log n)$ nearest neighbours covers an optimum with probability tending
# to one. We look at a sample, state and explain the theorem, and then measure what is really
# needed. The paper runs no experiment on it, so every number here is ours.

# %% tags=["parameters"]
seed = 0
output_dir = "output"
n = 60  # where the sliders start
q = 3
separation = 2.0
replicates = 30  # for each n on the line; a third as many in the plane
workers = -1  # processes for the replicated runs; -1 uses every core
scheduler = ""  # the address of a Dask scheduler, to run them on a cluster

# %%
import warnings
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.patches import Circle
from scipy.spatial import KDTree
from scipy.stats import linregress

import scaffold_lib as sl
from scaffold_lib import coverage, plots, scaffolds, theory
from scaffold_paper import figures
from scaffold_paper.parameters import check_parameters
from scaffold_paper.replicates import replicate
from scaffold_paper.reporting import found, mean_interval, wide_tables

check_parameters(globals())
wide_tables()
warnings.simplefilter("ignore", sl.IncompleteWarning)  # an unproved fit is labelled in its plot

# %% [markdown]
# ## The model
#
# Three Gaussians with unequal weights and spreads, cut off at a ball, and $K = 3$.


# %%
def mixture(d, separation=2.0):
    corners = np.array([[-1.0], [0], [1]] if d == 1 else [[-0.5, -0.29], [0.5, -0.29], [0, 0.58]])
    means = separation * corners
    radius = np.linalg.norm(means, axis=1).max() + 1.5
    return theory.GaussianMixture([0.45, 0.3, 0.25], means, [0.5, 0.3, 0.4], radius)


# %% [markdown]
# Here is one sample, with its bare neighbour graph. The left panel shows the unrestricted optimum.
# On the right, a block that the graph leaves in pieces has more than one colour. If the optimum
# cannot be proved within the slider's time, the title says **candidate**.


# %%
@cache
def sample_and_fit(n, separation, time_limit):
    X, _ = mixture(2, separation).sample(n, seed)
    return X, sl.solve(X, k=3, time_limit=time_limit)


def explore(n, q, separation, name=None, time_limit=3):
    X, fit = sample_and_fit(n, separation, time_limit)
    H, needed = scaffolds.knn(X, q), coverage.connecting_rank(X, fit.labels, mst=False)
    inside = fit.labels[H.edges[:, 0]] == fit.labels[H.edges[:, 1]]
    pieces = scaffolds.from_edges(n, H.edges[inside])
    what = "coverage" if fit.status == "optimal" else "candidate coverage"
    title = f"q = {q}: 3 blocks in {pieces.n_components} pieces\n{what} from q = {needed}"
    figure, (left, right) = figures.panels(2)
    plots.draw_fit(left, X, fit, title="unrestricted")
    plots.draw_partition(right, X, pieces.components, H, title)
    figures.show(figure, output_dir, name)
    return title


print(explore(n, q, separation, "03_qnn_theorem_sample", time_limit=60))

# %% tags=["nbval-ignore-output"]
figures.interact(
    explore,
    n=figures.value_slider(n, [15, 30, 60, 100, 150, 200]),
    q=figures.int_slider(q, 0, 12),
    separation=figures.value_slider(separation, [0, 1, 2, 3, 4, 6]),
)

# %% [markdown]
# ## Assumption 1: the setting
#
# The optimal blocks depend on the very points that must connect them. The proof gets round that
# by showing that the fitted centres lie near the population's, whose geometry is fixed.
#
# Draw $n$ independent points from a law $P$ on $\mathbb R^d$, and fix $2 \le K \le n$. The **risk**
# of centres $c = (c_1, \dots, c_K)$, in the population and in the sample, is
#
# $$
# Q_P(c) = \mathbb E_P \min_k \|x - c_k\|^2, \qquad
# Q_n(c) = \frac 1 n \sum_i \min_k \|x_i - c_k\|^2.
# $$
#
# The least $Q_n$ is $\mathrm{OPT}(K) / n$, the unrestricted optimum. Call the least population
# risk $Q_P^\star$. Fix a radius $R$; "the ball" is $B(0, R)$, all that lies within $R$ of 0.
#
# **Assumption 1.** $P$ has a finite second moment, and a density that is at most $\overline f$
# everywhere and at least $\underline f > 0$ on the ball. Some centres in the ball attain
# $Q_P^\star$, and any that do are distinct and strictly inside it. They need not be unique.
#
# Over all these optima, let the **spacing** $D$ be the least distance between two centres, and the
# **margin** $\rho$ the least from a centre to the ball's boundary. Choose
# $0 < \epsilon < \min(D/4, \rho/2)$, and call centres **near** if each is less than $\epsilon$ from
# its match in some optimum. With $c$ always in the ball, define the **inner radius**, the **risk
# gap** and the **sampling error**:
#
# $$
# a = \min(D/2, \rho) - \epsilon, \qquad
# g = \min_{c \text{ not near}} Q_P(c) - Q_P^\star, \qquad
# Z = \sup_c |Q_n(c) - Q_P(c)|.
# $$
#
# The gap is positive, since $Q_P$ is continuous, and the centres that are not near form a compact
# set with no optimum in it. Only $Z$ is random.
#
# These constants have no formula, so for our model we **estimate** them from a large sample. The
# density bounds need no estimate. Let the mixture have mass $p$ in the ball, weights $w_j$, means
# $m_j$, and covariances $\Sigma_j$ whose eigenvalues run from $\lambda_{\min}$ to $\lambda_{\max}$.
# A component peaks at its mean, and no part of the ball is beyond $R + \|m_j\|$ from that, so
#
# $$
# \overline f = \sum_j t_j, \qquad
# \underline f = \sum_j t_j \exp\left(-\frac{(R + \|m_j\|)^2}{2 \lambda_{\min}(\Sigma_j)}\right),
# \qquad t_j = \frac{w_j}{p \sqrt{\det(2 \pi \Sigma_j)}}.
# $$

# %%
geometries = {d: theory.estimate_geometry(mixture(d), 3, seed=seed) for d in (1, 2)}
for d, each in geometries.items():
    lower, upper = mixture(d).density_bounds()
    print(f"d = {d}: R = {mixture(d).radius:.2f}, density from {lower:.1e} to {upper:.2f}")
    print(f"  spacing {each.separation:.2f}, margin {each.margin:.2f}, gap {each.risk_gap:.2f}")

# %% [markdown]
# ## Lemma 1: fitted cells are thick
#
# A centre's **cell** $C$ is the part of the ball that is nearer to it than to the other centres.
# Write $v_d$ for the volume of the unit ball.
#
# **Lemma 1.** Under Assumption 1, if $2Z < g$, every minimiser of $Q_n$ in the ball is near. And
# for near centres, any cell $C$, any $z \in C$ and any $0 < s \le 2R + a$,
#
# $$
# \mathrm{vol}\{C \cap B(z, s)\} \ge \theta \, v_d s^d, \qquad
# \theta = \left(\frac{a}{2R + a}\right)^d.
# $$
#
# So that **patch** of the cell has probability at least $\underline f \theta v_d s^d$.
#
# **Why.** A minimiser of $Q_n$ has a risk within $2Z$ of the least, which is inside the gap. Near
# centres are well apart, so each cell holds a ball of radius $a$. A cell is convex, so shrinking
# that ball towards $z$, by the factor $s / (2R + a)$, keeps it in $C$ and brings it into $B(z, s)$.

# %%
R, centres, a = mixture(2).radius, geometries[2].centres, geometries[2].inner_radius
rng, theta = np.random.default_rng(seed), (a / (2 * R + a)) ** 2
disc = rng.uniform(-1, 1, size=(20_000, 2))
disc = disc[np.linalg.norm(disc, axis=1) <= 1]


def cell_of(points, centres):
    """The nearest centre, or -1 outside the ball."""
    return np.where(np.linalg.norm(points, axis=1) <= R, KDTree(centres).query(points)[1], -1)


cells, own = cell_of(R * disc, centres), centres[:, 1].argmax()
z = max(R * disc[cells == own], key=lambda point: point[0])  # a corner, the thinnest place
s = 2.0
shrink = s / (2 * R + a)
circles = {
    "the ball of radius a": (centres[own], a),
    "B(z, s)": (z, s),
    "the first, shrunk towards z": (z + shrink * (centres[own] - z), shrink * a),
}
figure, ax = figures.panels(size=(6.5, 4.2))
ax.scatter(*(R * disc).T, 8, np.array(["0.93", "0.75"])[(cells == own) * 1], linewidths=0)
for colour, (name, circle) in zip(plots.PALETTE, circles.items(), strict=False):
    ax.add_patch(Circle(*circle, fill=False, color=colour, linewidth=2, label=name))
ax.plot(*np.transpose([z, centres[own]]), "k.:", label="from z to the centre")
ax.set(aspect="equal", xlabel="$x_1$", ylabel="$x_2$", title="The dark cell C, in the ball")
figures.legend_above(figure, ax, columns=2)
figures.show(figure, output_dir, "03_qnn_theorem_patch")

# %% [markdown]
# To test it, we draw near centres, a point and a radius at random, and measure the share of
# $B(z, s)$ that lies in the point's cell.

# %%
shares = []
for z in R * disc[:200]:
    near = centres + geometries[2].epsilon * rng.choice(disc, 3)
    s = rng.uniform(0, 2 * R + a)
    shares.append(np.mean(cell_of(z + s * disc, near) == cell_of([z], near)))
assert min(shares) >= theta
print(f"the least share is {min(shares):.3f}, and theta is {theta:.3f}")

# %% [markdown]
# ## Lemma 2: no point is crowded
#
# **Lemma 2.** Let the density be at most $\overline f$. For a radius $r$ and any $u \ge 0$, put
#
# $$\mu = (n - 1) \overline f v_d r^d, \qquad b = \mu + \sqrt{2 \mu u} + 2u/3.$$
#
# The chance that some point has more than $b$ others within $r$ is at most $n e^{-u}$.
#
# **Why.** Given one point, its count is binomial, with a mean of at most $\mu$. Bernstein's
# inequality gives it a chance of at most $e^{-u}$ of passing $b$, and there are $n$ points.


# %%
def most_crowded(X, r):
    return KDTree(X).query_ball_point(X, r, return_length=True).max() - 1


size, r, chance, upper = 1000, 0.2, 0.1, mixture(2).density_bounds()[1]
mu, u = (size - 1) * upper * np.pi * r**2, np.log(size / chance)
b = mu + np.sqrt(2 * mu * u) + 2 * u / 3
crowds = np.array([most_crowded(mixture(2).sample(size, [seed, i])[0], r) for i in range(100)])
assert (
    np.ceil(b) == theory.theorem_rank(size, 2, r, chance, upper) and np.mean(crowds > b) <= chance
)
print(f"b = {b:.1f} may be passed in 10% of samples; the most in 100 samples was {crowds.max()}")

# %% [markdown]
# ## Theorem 2: coverage by nearest neighbours
#
# **Theorem 2.** Let Assumption 1 hold, and let $n \ge V = \lceil 2K(d + 1) \log_2(2eK) \rceil$.
# Choose a radius $0 < r \le 4(2R + a)$ and a chance $0 < \delta < 1$, and put
# $\mu = (n - 1) \overline f v_d r^d$. Let the scaffold $H$ join each point to at least its $q$
# nearest neighbours, where
#
# $$
# q \ge \min\left\{n - 1, \ \left\lceil \mu + \sqrt{2 \mu \log(n / \delta)}
# + \tfrac 2 3 \log(n / \delta) \right\rceil\right\}.
# $$
#
# Then, with $\eta = \underline f \theta v_d (r/4)^d$,
#
# $$
# \mathbb P\{\mathrm{OPT}(H, K) > \mathrm{OPT}(K)\} \le
# \underbrace{\mathbb P\{2Z \ge g\}}_\text{localisation} +
# \underbrace{n \, P\{\|x\| > R\}}_\text{outside} +
# \underbrace{\min\{1, 2 (2en/V)^V e^{-n \eta / 4}\}}_\text{empty region} +
# \underbrace{\delta}_\text{crowding}.
# $$
#
# **Why.** Each term pays for one mishap, and with none of them $H$ covers.
#
# 1. **Localisation:** the fitted centres may not be near. If $2Z < g$ they are, by Lemma 1.
# 2. **Outside:** one of the $n$ points may miss the ball. If none does, each optimal block is the
#    points of one cell.
# 3. **Empty region:** some patch $C \cap B(z, r/4)$ may hold no point. If none is empty, the fill
#    radius is at most $r/4$. By Proposition 6, edges up to $r/2$ long then connect each block, and
#    $r$ is more than enough.
# 4. **Crowding:** some point may have more than $q$ others within $r$, which is Lemma 2. If none
#    has, $H$ holds all those edges.
#
# The third is the delicate one, because the sample itself chooses the cells. So we ask for a point
# in the patches of *all* near centres, a family that is fixed before sampling. It is infinite, but
# simple: within the fixed ball, each patch is one small ball cut by $K - 1$ half-spaces. No set of
# more than $V$ points can have all its subsets picked out by such shapes, which is to say that
# their **VC dimension** is at most $V$. Haussler and Welzl's net theorem says that $n$ draws hit
# every member of such a family that has mass $\eta$ or more, but for the chance in the third term.
# And by Lemma 1, every patch has that mass.
#
# On a law that stays in the ball, the second term is 0, and Hoeffding's inequality on a grid of
# centres bounds the first:
#
# $$\mathbb P\{2Z \ge g\} \le 2 (1 + 64 R^2 / g)^{dK} \exp\left(-\frac{n g^2}{128 R^4}\right).$$
#
# ## Corollary 1: logarithmically many neighbours
#
# **Corollary 1.** Fix $R$, $d$ and $K$. Let $P$ lie in the ball and have the two density bounds.
# Then there is a fixed sequence $q_n = O(\log n)$ such that any scaffold with the $q_n$ nearest
# neighbours covers, with probability tending to 1. Almost surely, those neighbours and the MST make
# up a share $O(\log n / n)$ of all edges. Any Gaussian mixture with positive weights and
# nonsingular covariances qualifies, once cut off at the ball, whatever its number of components.
#
# **Why.** The rest of Assumption 1 follows. One more centre always lowers the risk, so optimal
# centres are distinct; and each is its cell's mean, so it is strictly inside. Now take $n r^d$ to
# be a large multiple of $\log n$, and $\delta = 1/n^2$. All four terms vanish, while
#
# $$q_n = O\left(\left(1 + \frac{\overline f}{\underline f \theta}\right) \log n\right).$$
#
# That constant can be huge: it grows with thin cells, and with an uneven density.
#
# A mixture that is not cut off does not qualify. Its chance of falling outside is bounded by
#
# $$
# P\{\|x\| > R\} \le \sum_j w_j \, \mathbb P\left\{\chi^2_d >
# \frac{\max(0, R - \|m_j\|)^2}{\lambda_{\max}(\Sigma_j)}\right\},
# $$
#
# but is never 0, so the second term grows with $n$. A larger ball lowers it, but it lowers
# $\underline f$ too.

# %%
model = mixture(2)
for radius in (2, 2.5, 3):
    whole = theory.GaussianMixture(model.weights, model.means, model.covariances, radius, False)
    outside = np.mean(np.linalg.norm(whole.sample(100_000, seed)[0], axis=1) > radius)
    assert outside <= whole.tail_bound()
    print(
        f"R = {radius}: {outside:.3f} of draws fall outside; the bound is {whole.tail_bound():.3f}"
    )

# %% [markdown]
# ## The first covering q, from true optima
#
# The corollary's rate can be tested: if the $q$ that samples need grew like a power of $n$, it
# would be wrong. On the line, segmentation gives the optimum at any size. The MST is then the
# sorted path and always covers, so we use the bare neighbour graph. In the plane we use $H_q$ and
# `first_cover`, which proves both the optimum, to within a millionth, and that $q - 1$ fails.


# %%
def on_the_line(seed, n):
    X, _ = mixture(1).sample(n, [*seed, n])
    fit = sl.solve(X, k=3, time_limit=None)
    first = coverage.connecting_rank(X, fit.labels, mst=False)
    yield {"d": 1, "q": first, "proved": fit.status == "optimal", "H": scaffolds.knn(X, first)}


def in_the_plane(seed, n):
    X, _ = mixture(2).sample(n, [*seed, n])
    cover = sl.first_cover(X, 3, time_limit=300)
    H = scaffolds.knn_mst(X, cover.q)
    yield {"d": 2, "q": cover.q, "proved": cover.status == "exact", "H": H, "X": X, "cover": cover}


# %% tags=["nbval-ignore-output"]
shared = {"seed": seed, "workers": workers, "scheduler": scheduler}
line = replicate(on_the_line, replicates, **shared, n=[30, 100, 300, 1000, 3000, 10_000])
plane = replicate(in_the_plane, max(2, replicates // 3), **shared, n=[20, 50, 120, 300])

# %%
runs = pd.concat([line, plane], ignore_index=True)
runs["edge fraction"] = [len(H.edges) / (H.n * (H.n - 1) / 2) for H in runs["H"]]
what = "coverage" if runs["proved"].all() else "candidate coverage"
runs.groupby(["d", "n"]).agg(
    proved=("proved", "sum"),
    first_q=("q", lambda values: mean_interval(values, 1)),
    largest=("q", "max"),
    edge_fraction=("edge fraction", lambda values: mean_interval(values, 4)),
)

# %%
figure, axes = figures.panels(2, size=(5, 3.3))
for ax, (d, rows) in zip(axes, runs.groupby("d"), strict=True):
    ranks = range(rows["q"].max() + 2)
    chance = np.array([[np.mean(g <= rank) for _, g in rows.groupby("n")["q"]] for rank in ranks])
    image = ax.imshow(chance, origin="lower", aspect="auto", cmap="cividis", vmin=0, vmax=1)
    ax.set_xticks(range(chance.shape[1]), rows["n"].unique())
    ax.set(
        xlabel="n", ylabel="q", title=f"d = {d}, " + ("bare graph" if d == 1 else "with the MST")
    )
figure.colorbar(image, label=f"probability of {what}")
figures.show(figure, output_dir, "03_qnn_theorem_probability")

# %%
runs["design"] = runs["d"].map({1: "d = 1, bare graph", 2: "d = 2, with the MST"})
figure, (left, right) = figures.panels(2, size=(4.6, 3.3))
left.set(xscale="log")
right.set(xscale="log", yscale="log")
figures.draw_means(left, runs, "n", "q", "design", points=True).set_ylabel(f"first q with {what}")
figures.draw_means(right, runs, "n", "edge fraction", "design")
figures.legend_above(figure, left)
figures.show(figure, output_dir, "03_qnn_theorem_growth")

# %% [markdown]
# A logarithmic rate is a straight line in the left panel.
#
# ## The theorem, with numbers in it
#
# We choose the least $r$ that holds the third term to 1%, or else the largest allowed, and
# $\delta = 1\%$. The table has the $q$ that the theorem then asks for, as `rank`, and its four
# terms, each capped at 1. They rest on the estimated constants, so they are **estimates** too.


# %%
def theorem(d, n):
    r = theory.theorem_radius(n, mixture(d), geometries[d], chance=0.01)
    return theory.failure_bound(n, mixture(d), geometries[d], r, delta=0.01)


bounds = {
    (d, f"1e{power}"): vars(theorem(d, 10**power)) for d in (1, 2) for power in (4, 8, 12, 16)
}
pd.DataFrame(bounds).T.rename_axis(["d", "n"]).map("{:.1g}".format)

# %%
figure, ax = figures.panels(size=(6.5, 3.8))
sizes = [int(size) for size in np.geomspace(100, 1e18, 60)]
for colour, (d, rows) in zip(plots.PALETTE, runs.groupby("d"), strict=False):
    ranks = [theorem(d, size).rank for size in sizes]
    ax.loglog(sizes, ranks, color=colour, label=f"d = {d}: the theorem's rank (estimated)")
    ax.loglog(rows.groupby("n")["q"].max(), "o", color=colour, label=f"d = {d}: the most needed")
ax.set(xlabel="n", ylabel="q")
figures.legend_above(figure, ax, columns=2)
figures.show(figure, output_dir, "03_qnn_theorem_rank")

# %% [markdown]
# ## From the sample to the population
#
# How much worse are a fit's block means $\tilde c$ on new data? For a law in the ball, the paper's
# last appendix answers with the two gaps of notebook 02:
#
# $$Q_P(\tilde c) - Q_P^\star \le 2Z + (\Delta_\text{scaffold} + \Delta_\text{search}) / n.$$
#
# **Why.** Passing from $Q_P$ to $Q_n$ costs at most $Z$ at $\tilde c$, and $Z$ at the population's
# optimum. Then $n Q_n$ is at most the fit's SSE at the first, and at least $\mathrm{OPT}(K)$ at the
# second.
#
# That is algebra, and no sample could contradict it. What a sample can show is which term matters.
# We take for $Z$ the larger of its values at those two places, with the population risk
# **estimated** from a large sample. The fits are exact on the MST, so the search's part is 0.

# %%
population, best = mixture(2).sample(200_000, seed + 1)[0], geometries[2].centres
least_risk = theory.risk(population, best)


def risk_terms(X, cover):
    fit = sl.solve(X, scaffolds.mst(X), k=3)
    centres = pd.DataFrame(X).groupby(fit.labels).mean()
    risk = theory.risk(population, centres)
    deviation = max(abs(risk - theory.risk(X, centres)), abs(least_risk - theory.risk(X, best)))
    parts = {"2Z": 2 * deviation, "scaffold gap / n": (fit.sse - cover.optimum) / len(X)}
    return {"n": len(X), "excess risk": risk - least_risk, **parts}


risks = pd.DataFrame(map(risk_terms, plane["X"], plane["cover"]))
figure, ax = figures.panels(size=(5.5, 3.4))
ax.set_xscale("log")
ax.minorticks_off()
ax.set_xticks(risks["n"].unique(), risks["n"].unique())
figures.draw_means(ax, risks.melt("n", var_name="term", value_name="risk"), "n", "risk", "term")
figures.legend_above(figure, ax)
figures.show(figure, output_dir, "03_qnn_theorem_risk")
risks.groupby("n").agg(mean_interval)

# %% [markdown]
# ## What we found
#
# The theorem gives a rate, not a recipe, as the paper says. Its bound is 1 at every size that we
# can solve, so our runs test the lemmas and the rate, and not the bound itself.

# %% jupyter={"source_hidden": true}
means = line.groupby("n")["q"].mean()
growth = linregress(np.log(means.index), means)
fine = [int(size) for size in np.geomspace(100, 1e18, 1000)]
sparse = [next(size for size in fine if theorem(d, size).rank < size - 1) for d in (1, 2)]
found(
    f"On the line, the mean first covering q goes from {means.iloc[0]:.1f} at n = 30 to "
    f"{means.iloc[-1]:.1f} at n = 10,000. A straight line in log n, of slope {growth.slope:.1f}, "
    f"explains {growth.rvalue**2:.0%} of the variance of those means.",
    f"In the plane no sample needed more than {plane['q'].max()} neighbours, and "
    f"{plane['proved'].sum()} of those {len(plane)} thresholds are proved. But n = 20 to 300 is "
    "too short a range to test a rate.",
    f"The theorem asks for the complete graph until n is about {sparse[0]:.0e} on the line, and "
    f"{sparse[1]:.0e} in the plane.",
)

# %% [markdown]
# ## Exercises
#
# Each solution is folded; click it to open it. It runs with the notebook, and checks itself.
#
# **Exercise 1.** Corollary 1 needs a density that is positive on the whole ball. Find a law on the
# line whose density has gaps, and a $K$, for which the bare neighbour graph needs $q$ of order $n$.

# %% jupyter={"source_hidden": true}
# Solution 1.
# Take three narrow groups and K = 2, so that one optimal block is two whole groups. A point must
# list all of its own group before it reaches the other. The MST would bridge the gap at once.
for size in (30, 300):
    X = np.repeat([0, 1, 10], size // 3) + rng.uniform(0, 0.1, size)
    labels = sl.solve(X, k=2).labels
    assert coverage.connecting_rank(X, labels, mst=False) == size // 3
    assert coverage.connecting_rank(X, labels) == 0

# %% [markdown]
# **Exercise 2.** Does the rate depend on the dimension? Put $n r^d = A \log n$ and
# $\delta = 1/n^2$ in the theorem's $q$, and find the limit of $q / \log n$.

# %% jupyter={"source_hidden": true}
# Solution 2.
# Now mu is about L log n, where L is A times the upper density times v_d, and log(n / delta) is
# 3 log n. So q / log n tends to L + sqrt(6 L) + 2. The dimension changes only the constant, but A
# must grow like 1 / theta, which is exponential in d.
A, size = 50, 10**12
L, r = A * upper * np.pi, np.sqrt(A * np.log(size) / size)
rank = theory.theorem_rank(size, 2, r, size**-2, upper)
assert np.isclose(rank / np.log(size), L + np.sqrt(6 * L) + 2, rtol=1e-3)

# %% [markdown]
# **Exercise 3.** The scaffold keeps a vanishing share of the edges. Is the recurrence therefore
# fast? Show that a ladder, two paths joined by rungs, has exponentially many connected blocks.

# %% jupyter={"source_hidden": true}
# Solution 3.
# No. The theorem is about coverage. One whole rail, with any part of the other, is connected, so m
# rungs give over 2^m blocks from 3m - 2 edges. That is why notebook 08 needs bounds.
for rungs in (4, 8, 12):
    ladder = scaffolds.radius([(x, y) for x in range(rungs) for y in (0, 1)], 1)
    assert len(ladder.edges) == 3 * rungs - 2 and sl.support(ladder, 1).blocks > 2**rungs
