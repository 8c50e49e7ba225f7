"""Random pricing problems, and their profits by brute force. Numbers are those of docs/proof.md."""

from functools import cache

import numpy as np

from cases import random_border
from scaffold_lib import scaffolds
from scaffold_lib.certificate.pricing import Duals
from scaffold_lib.core.problem_checks import make_problem


@cache
def subsets(n):
    """A line of zeros and ones for each set of rows but the empty one."""
    return (np.arange(1, 2**n)[:, None] >> np.arange(n) & 1).astype(float)


def feasible_blocks(problem):
    masks, sizes = np.arange(1, 2**problem.n), subsets(problem.n) @ problem.sizes
    reached, before = masks if problem.edges is None else masks & -masks, 0
    while problem.edges is not None and (reached != before).any():
        before = reached.copy()
        for i, j in [*problem.edges, *problem.edges[:, ::-1]]:
            reached |= (reached >> i & 1) << j & masks
    fits = (problem.floor <= sizes) & (sizes <= problem.ceiling)
    return subsets(problem.n)[fits & (reached == masks)]


def holds_two(blocks, cuts):
    return np.pad(blocks, [(0, 0), (0, 1)])[:, cuts].sum(axis=2) >= 2


def profits(problem, duals, blocks):
    """(2). The SSE comes from pairs, so that no mean is involved."""
    X, w = problem.X, problem.weights
    pair_costs = np.outer(w, w) * ((X[:, None] - X) ** 2).sum(axis=2) / 2
    costs = (blocks @ pair_costs * blocks).sum(axis=1) / (blocks @ w)
    if problem.borders is not None:
        costs += abs(np.subtract(*blocks.T[problem.edges.T])).T @ problem.borders / 2
    return blocks @ duals.row_duals - costs - holds_two(blocks, duals.cuts) @ duals.cut_duals


def random_pricing(seed, n, is_far=False):
    """A problem and duals. Cuts lie among near rows. Half of the graphs have prices on borders."""
    rng = np.random.default_rng(seed)
    d, options = rng.integers(1, 6), {}
    X = rng.normal(size=(n, d)) if rng.random() < 0.7 else rng.integers(3, size=(n, d)) * 1.0
    X[rng.random(n) < 0.3] += 10.0 ** rng.integers(1, 13) * is_far
    places = rng.normal(size=(n, 2))
    graphs = [None, scaffolds.delaunay(places), scaffolds.knn(places, 2), scaffolds.mst(places)]
    if rng.random() < 0.4:
        options["weights"] = rng.choice([0.2, 1, 5], n)
    if rng.random() < 0.5:
        options["sizes"] = rng.integers(4, size=n)
        options["min_size"] = rng.choice([0, 3, 6])
        options["max_size"] = rng.choice([7, 12, np.inf])
    nearest = np.argsort(((places[:, None] - places) ** 2).sum(axis=2))[:, :8]
    around = nearest[rng.integers(n, size=rng.choice([0, n // 2, 2 * n]))]
    cuts = np.sort(rng.permuted(around, axis=1)[:, :3])
    cut_duals = rng.exponential(rng.choice([0.1, 0.5]) * d, len(cuts))
    is_pair = rng.random(len(cuts)) < 0.15
    cuts[is_pair, 2] = n
    cut_duals[is_pair] *= rng.choice([-1, 1], is_pair.sum())
    row_duals = rng.uniform(0.3, 1.5) * d * (rng.random(n) * 1.2 - 0.1)
    if rng.random() < 0.3:  # a few rich groups, with moats between them
        row_duals = d * np.where(rng.random(n) < 0.5, 3, -1) * rng.exponential(size=n)
    if rng.random() < 0.1:  # so that no row gains
        row_duals -= rng.choice([1.5, 100]) * row_duals.max()
    if (graph := graphs[seed % 4]) is not None and seed % 8 >= 4:
        options["border"] = d * random_border(rng, graph)
        row_duals += np.median(options["border"]) * rng.uniform(0, 1.5)
    problem = make_problem(X, graph, 2, **options)
    return problem, Duals(row_duals, 0.0, cuts, cut_duals, np.ones(len(cuts)))
