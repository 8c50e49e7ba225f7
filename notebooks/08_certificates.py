# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Certificates
#
# **How can a partition be proved optimal when there are far too many to enumerate?**
#
# The paper stopped its search on Wine after 108 minutes, and asked for lower bounds. This notebook
# builds one. The method is ours, not the paper's: the semidefinite relaxation of k-means (Peng and
# Wei, 2007), with new inequalities that bring in the scaffold.

# %% tags=["parameters"]
seed = 0
output_dir = "output"

# %%
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

import scaffold_lib as sl
from scaffold_lib import baselines, datasets, plots, scaffolds
from scaffold_paper import figures
from scaffold_paper.parameters import check_parameters
from scaffold_paper.recorded import recorded_fit
from scaffold_paper.reporting import seconds

check_parameters(globals())

# %% [markdown]
# ## A partition as a matrix
#
# Take twelve points on a hairpin, joined in order. The best two blocks cut across both arms, so one
# of them is not connected. The best *connected* blocks cost more.

# %%
along = np.array([5, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 5.0])
X = np.column_stack([along, np.repeat([0, 1.5], 6)])
X += np.random.default_rng(seed).normal(scale=0.1, size=X.shape)
X -= X.mean(axis=0)
n, K, H = len(X), 2, scaffolds.path(len(X))
free, connected = sl.solve(X, k=K), sl.solve(X, H, k=K)

# %% [markdown]
# Write a partition as the matrix $Z$, with $Z_{ij} = 1/|C|$ when $i$ and $j$ share block $C$, and 0
# otherwise. $ZX$ replaces each point by its block's mean, so with $G = XX^\top$ the SSE is
# *linear* in $Z$:
#
# $$\mathrm{SSE} = \operatorname{tr} G - \langle G, Z \rangle.$$


# %%
def z_matrix(labels):
    together = labels[:, None] == labels
    return together / together.sum(axis=1)


G = X @ X.T
figure, axes = figures.panels(2, 2, size=(4, 2.9))
for column, (name, fit) in enumerate({"unrestricted": free, "connected": connected}.items()):
    Z = z_matrix(fit.labels)
    print(f"{name}: SSE {fit.sse:.4f}, tr G - <G, Z> = {np.trace(G) - np.vdot(G, Z):.4f}")
    plots.draw_partition(axes[column], X, fit.labels, H, f"{name} optimum", numbered=True)
    figures.draw_matrix(axes[2 + column], Z, "its Z")
figures.show(figure, output_dir, "08_certificates_z")

# %% [markdown]
# ## A bound from eigenvalues
#
# Every such $Z$ is a projector of rank $K$ that keeps the vector of ones. Over *all* such
# projectors, the largest $\langle M, Z \rangle$ is known: take the ones, and the $K - 1$ leading
# eigenvectors of $M$ at right angles to them. With $M = G$ this is the **PCA bound**.


# %%
def bound(M):
    """tr G, less the largest <M, Z>, and the Z that attains it."""
    others = np.linalg.qr(np.ones((n, 1)), mode="complete")[0][:, 1:]
    leading = others @ np.linalg.eigh(others.T @ M @ others)[1][:, 1 - K :]
    Z = 1 / n + leading @ leading.T
    return np.trace(G) - np.vdot(M, Z), Z


pca_bound, pca_Z = bound(G)
print(f"PCA bound {pca_bound:.4f}; its Z has entries as low as {pca_Z.min():.3f}")

# %% [markdown]
# ## Cuts
#
# That $Z$ is no partition. A partition also obeys linear inequalities, called **cuts**:
#
# - $Z_{ij} \ge 0$.
# - If $i$ is with $j$ and with $k$, then $j$ is with $k$: $Z_{ij} + Z_{ik} \le Z_{ii} + Z_{jk}$.
# - If $i$ is with $l$, it is with some vertex of any set $C$ that separates them in the scaffold:
#   $Z_{il} \le \sum_{j \in C} Z_{ij}$. On a path, any one vertex between them will do.

# %%
unit = np.eye(n)
entry = np.einsum("ia,jb->ijab", unit, unit)  # <entry[i, j], Z> is Z[i, j]
triples = [(i, j, k) for i in range(n) for j in range(n) for k in range(n)]
signs = [-entry[i, j] for i in range(n) for j in range(i)]
triangles = [entry[i, j] + entry[i, k] - entry[i, i] - entry[j, k] for i, j, k in triples if j < k]
separators = [entry[i, k] - entry[i, j] for i, j, k in triples if i < j < k or k < j < i]

# %% [markdown]
# Write the cuts as $\langle A_c, Z \rangle \le 0$. For any multipliers $y \ge 0$, replacing $G$ by
# $M = G - \sum_c y_c A_c$ can only raise $\langle M, Z \rangle$ at a true partition. So `bound(M)`
# is valid **whatever $y$ is**. Finding a good $y$ takes work, but checking it takes one eigenvalue
# call. Here is the simplest search: raise the multipliers of the cuts that $Z$ breaks.


# %%
def climb(cuts, steps=3000):
    A = np.array(cuts)
    A = (A + A.transpose(0, 2, 1)).reshape(len(A), -1) / 2
    y, best, average = np.zeros(len(A)), -np.inf, 0
    for step in range(1, steps + 1):
        value, Z = bound(G - (y @ A).reshape(n, n))
        y = np.maximum(0, y + 3 / np.sqrt(step) * (A @ Z.ravel()))
        best, average = max(best, value), average + 2 * (Z - average) / (step + 1)
    return best, average


stages = {
    "no cuts": (pca_bound, pca_Z),
    "signs and triangles": climb(signs + triangles),
    "and separators": climb(signs + triangles + separators),
}
figure, axes = figures.panels(3, size=(3.7, 3.1))
for ax, (name, (value, Z)) in zip(axes, stages.items(), strict=True):
    assert value <= connected.sse + 1e-9
    print(f"{name}: bound {value:.1f}")
    figures.draw_matrix(ax, Z, f"{name}: bound {value:.1f}")
figures.show(figure, output_dir, "08_certificates_cuts")

# %% [markdown]
# Signs and triangles lift the bound to about the unrestricted optimum, and cannot lift it past.
# The separators do. Their $Z$ can still be a blend of partitions; then we **branch**, holding a
# doubtful pair together in one subproblem and apart in the other.
#
# `method="bound"` does all this at scale. It finds $y$ by ADMM, adds only the cuts that are broken,
# and uses a stronger form of the separator cut (see `docs/methods.md`).
#
# ## Wine on H2, live

# %%
wine = datasets.load_uci("wine")
scaffold = scaffolds.knn_mst(wine.X, 2)
fit = sl.solve(wine.X, scaffold, k=wine.k, method="bound")
print(f"{fit.status}, SSE {fit.sse:.6f}, in {seconds(fit.seconds)}")

# %% [markdown]
# You need not trust the search. The fit keeps its branching decisions, cuts and multipliers.
# `verify` shares no code with it: it checks that each cut holds in this scaffold and that the
# leaves cover every partition, and then recomputes the bound.

# %%
verdict = sl.verify(wine.X, scaffold, fit, k=3, min_size=None)
print("the problem:", verdict.problem)
print(
    f"verified: no connected partition has an SSE below {np.floor(100 * verdict.lower_bound) / 100}"
)

on_tree = sl.solve(wine.X, scaffolds.mst(wine.X), k=wine.k)
forgeries = {
    "calling the MST's partition optimal": (
        scaffold,
        replace(on_tree, certificate=fit.certificate, lower_bound=fit.lower_bound),
    ),
    "the same proof on a denser scaffold": (scaffolds.knn_mst(wine.X, 5), fit),
}
for name, (graph, forged) in forgeries.items():
    try:
        sl.verify(wine.X, graph, forged)
    except sl.CertificateError as refusal:
        print(f"{name} is refused: {refusal}")
    else:
        raise AssertionError(f"{name} was accepted")

# %% [markdown]
# ## The gap closing
#
# `fit.history` holds the bound and the best SSE over time. The two larger fits are **recorded**
# runs: their labels are checked here, and their bounds come from the record.

# %%
runs = {"Wine, run now": fit}
for name in ("breast_cancer", "vehicle"):
    points = datasets.load_uci(name).X
    title = f"{name.replace('_', ' ').title()}, recorded"
    runs[title] = recorded_fit(f"{name}_h2", points, scaffolds.knn_mst(points, 2))

figure, axes = figures.panels(3, size=(3.7, 3.1), sharey=True)
for ax, (name, run) in zip(axes, runs.items(), strict=True):
    print(f"{name}: {run.status}, SSE {run.sse:.6f}")
    plots.draw_gap(ax, run, f"{name}: {run.status}")
figures.show(figure, output_dir, "08_certificates_gap")

# %% [markdown]
# ## A bound for any number of rows
#
# $Z$ has $n^2$ entries, so a few thousand rows are too many. The **split bound** (Croella,
# Piccialli and Sudoso, 2025) cuts the rows into pieces. Any partition has at most $K$ blocks in
# each piece, and giving each piece its own means can only lower the SSE:
#
# $$\mathrm{SSE}(A \cup B) \ge \mathrm{SSE}(A) + \mathrm{SSE}(B).$$
#
# So the pieces' unrestricted bounds add up to a bound for the whole, under any scaffold.

# %%
rng = np.random.default_rng(seed)
many = rng.normal(size=(2600, 3)) + 6 * np.eye(3)[rng.integers(3, size=2600)]
labels = baselines.kmeans_plus_plus(many, 3, seed=seed, starts=5)


def split_gap(pieces):
    total = sum(sl.solve(many[rows], k=3, time_limit=None).lower_bound for rows in pieces)
    return 1 - total / baselines.sse(many, labels)


# %% [markdown]
# What is lost is the gain from each piece's own means. So the bound is tight when every piece looks
# like the whole, as it does if near neighbours are dealt to different pieces.

# %%
blocks = [np.flatnonzero(labels == label) for label in range(3)]
side_by_side = np.concatenate([rows[KDTree(many[rows], 2).indices] for rows in blocks])
for name, order in {"at random": rng.permutation(2600), "neighbours apart": side_by_side}.items():
    print(f"26 pieces, {name}: gap {split_gap(order[piece::26] for piece in range(26)):.1%}")

# %% [markdown]
# `solve` also shares out the weight of outliers, so that the pieces' means agree, and goes on to
# larger pieces while it has time. Their certificates make up the fit's.

# %%
large = sl.solve(many, k=3, rtol=1e-3, time_limit=None)
checked = sl.verify(many, None, large, k=3, rtol=1e-3)
print(f"verified: {checked.status} for {checked.problem}")

# %% [markdown]
# ## What we found
#
# - A bound that is valid at every step turns a stopped search into a partition with a guarantee.
# - All three fits that the paper gave up are proved. What limits the method is the size of each
#   node, an n by n problem, and data with no clear clusters, where the relaxation blends many
#   partitions and the tree grows quickly.
# - Pieces lift the limit on size, but bound only the unrestricted optimum.
