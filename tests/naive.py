"""Slow, obvious oracles. Nothing here imports the code that it checks."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from scipy.integrate import quad
from scipy.stats import multivariate_t


@cache
def partitions(n):
    """Every partition of range(n), as labels numbered by first appearance."""
    if n == 0:
        return [()]
    return [(*head, last) for head in partitions(n - 1) for last in range(len(set(head)) + 1)]


def blocks_of(labels):
    return [tuple(i for i, own in enumerate(labels) if own == label) for label in set(labels)]


def is_connected(block, edges):
    inside = [(i, j) for i, j in edges if i in block and j in block]
    reached = {block[0]}
    for _ in block:
        reached |= {end for edge in inside if reached.intersection(edge) for end in edge}
    return len(reached) == len(block)


def connected_partitions(n, edges, k=None):
    edges = [tuple(edge) for edge in np.asarray(edges).tolist()]
    connected = cache(lambda block: is_connected(block, edges))
    candidates = (labels for labels in partitions(n) if k in (None, len(set(labels))))
    return [labels for labels in candidates if all(map(connected, blocks_of(labels)))]


def block_sse(X, block, weights=None):
    """From pairwise distances, so that no mean is involved."""
    X = np.asarray(X, float).reshape(len(X), -1)
    w = np.ones(len(X)) if weights is None else weights
    pairs = sum(w[i] * w[j] * np.sum((X[i] - X[j]) ** 2) for i, j in combinations(block, 2))
    return pairs / sum(w[i] for i in block)


def sse(X, labels, weights=None):
    return sum(block_sse(X, block, weights) for block in blocks_of(list(labels)))


def cut_cost(labels, edges, border):
    if not np.any(border):
        return 0
    prices = np.broadcast_to(border, len(edges))
    return sum(p for p, (i, j) in zip(prices, edges, strict=True) if labels[i] != labels[j])


def solve(
    X,
    edges,
    k=None,
    penalty=0,
    weights=None,
    min_size=0,
    sizes=None,
    block_cost=None,
    max_size=np.inf,
    border=0,
):
    """The least objective and the set of partitions that attain it; (inf, {}) if there is none."""
    sizes = np.ones(len(X)) if sizes is None else sizes

    @cache
    def cost(block):
        if not min_size <= sum(sizes[i] for i in block) <= max_size:
            return np.inf
        return block_cost(block) if block_cost else block_sse(X, block, weights) + penalty

    values = {
        p: sum(map(cost, blocks_of(p))) + cut_cost(p, edges, border)
        for p in connected_partitions(len(X), edges, k)
    }
    best = min(values.values(), default=np.inf)
    return best, {p for p, v in values.items() if v < np.inf and v <= best + 1e-11 * abs(best)}


def support(n, edges, k):
    edges = [tuple(edge) for edge in np.asarray(edges).tolist()]
    subsets = (s for size in range(1, n + 1) for s in combinations(range(n), size))
    blocks = {frozenset(s) for s in subsets if is_connected(s, edges)}
    reached, transitions, pending = set(), 0, [(frozenset(range(n)), k)]
    while pending:
        if (state := pending.pop()) in reached:
            continue
        reached.add(state)
        S, left = state
        if left == 1:
            transitions += S in blocks
            continue
        first = [B for B in blocks if B <= S and min(S) in B and len(B) <= len(S) - left + 1]
        transitions += len(first)
        pending += [(S - B, left - 1) for B in first]
    return len(blocks), len(reached), transitions


def log_marginal(X, mean, kappa, nu, scale):
    """The NIW marginal likelihood, as a product of Student-t predictive densities."""
    total, d = 0.0, X.shape[1]
    for x in X:
        shape = scale * (kappa + 1) / (kappa * (nu - d + 1))
        total += multivariate_t(mean, shape, df=nu - d + 1).logpdf(x)
        scale = scale + kappa / (kappa + 1) * np.outer(x - mean, x - mean)
        mean, kappa, nu = (kappa * mean + x) / (kappa + 1), kappa + 1, nu + 1
    return total


def prior_weight(prior, sizes, u=None):
    """The paper's three priors, up to a constant. The NGGP's is at u, or integrated over it."""
    k, n = len(sizes), sum(sizes)
    if hasattr(prior, "alpha"):
        return prior.alpha**k * math.prod(map(math.gamma, sizes))
    if hasattr(prior, "gamma"):
        rising = (math.gamma(size + prior.gamma) / math.gamma(prior.gamma) for size in sizes)
        return math.perm(prior.components, k) * math.prod(rising)
    if u is None:
        return quad(lambda u: prior_weight(prior, sizes, u), 0, np.inf, epsabs=0, limit=200)[0]
    a, sigma, tau = prior.a, prior.sigma, prior.tau
    blocks = (
        math.gamma(s - sigma) / math.gamma(1 - sigma) / (u + tau) ** (s - sigma) for s in sizes
    )
    return (
        u ** (n - 1)
        * math.exp(-a / sigma * ((u + tau) ** sigma - tau**sigma))
        * a**k
        * math.prod(blocks)
    )


def default_scale(X):
    """The sample covariance, with a thousandth of each column's variance added."""
    return np.atleast_2d(np.cov(X.T)) + 1e-3 * np.diag(X.var(axis=0))


def posterior(X, prior, u=None, niw=None):
    """The probability of each of `partitions(n)`, by default under the empirical NIW."""
    d = X.shape[1]
    niw = niw or (X.mean(axis=0), 0.2, d + 3, default_scale(X))
    marginal = cache(lambda block: math.exp(log_marginal(X[list(block)], *niw)))
    weight = cache(lambda sizes: prior_weight(prior, sizes, u))
    masses = [
        weight(tuple(sorted(map(len, blocks)))) * math.prod(map(marginal, blocks))
        for blocks in map(blocks_of, partitions(len(X)))
    ]
    return np.array(masses) / sum(masses)


def squared_distances(X):
    return np.array([[sum((a - b) ** 2 for a, b in zip(x, y, strict=True)) for y in X] for x in X])


def knn(X, q, ties="index"):
    D, edges = squared_distances(X), set()
    for i in range(len(X)):
        others = sorted((D[i, j], j) for j in range(len(X)) if j != i)
        for position, (distance, j) in enumerate(others):
            nearer = position if ties == "index" else sum(d < distance for d, _ in others)
            if nearer < q:
                edges.add((min(i, j), max(i, j)))
    return edges


def kruskal(X, given=()):
    """The edges that Kruskal's algorithm adds to those given."""
    D, group, added = squared_distances(X), list(range(len(X))), set()
    pairs = sorted(combinations(range(len(X)), 2), key=lambda pair: (D[pair], pair))
    for i, j in [*given, *pairs]:
        if group[i] != group[j]:
            group = [group[i] if g == group[j] else g for g in group]
            added.add((i, j))
    return added - set(given)


def relative_neighbourhood(X):
    D = squared_distances(X)
    pairs = combinations(range(len(X)), 2)
    return {(i, j) for i, j in pairs if not (np.maximum(D[i], D[j]) < D[i, j]).any()}


def gabriel(X):
    D = squared_distances(X)
    pairs = combinations(range(len(X)), 2)
    return {(i, j) for i, j in pairs if not ((D[i] + D[j] <= D[i, j]) & (D[i] * D[j] > 0)).any()}


def delaunay(X):
    """Sides of the triangles with an empty circumcircle, for points in general position."""
    edges = set()
    for triangle in combinations(range(len(X)), 3):
        a, b, c = X[list(triangle)]
        centre = np.linalg.solve(2 * np.array([b - a, c - a]), [b @ b - a @ a, c @ c - a @ a])
        if np.linalg.norm(X - centre, axis=1).min() > np.linalg.norm(a - centre) * (1 - 1e-9):
            edges |= set(combinations(triangle, 2))
    return edges
