"""Nearest-neighbour and radius graphs."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..core.checks import as_choice, as_count, as_points, as_positive
from ..core.graph import MAX_EDGES, Scaffold, built_from, check_edge_count, from_pairs
from ..core.jit import Floats, Ints
from .distances import TREE_ROUNDING, squared_distances
from .nearest import Lists, Nearest
from .plain import complete

SPARE_CANDIDATES = 16
SAMPLED_ROWS = 500  # to estimate a graph's size before building it


def knn(X: ArrayLike, q: int, ties: str = "index") -> Scaffold:
    """The union q-nearest-neighbour graph: an edge stays if either end ranks the other within q.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    q : int
        The number of neighbours.
    ties : {"index", "shell"}
        "index" keeps exactly q neighbours, lower rows first, as in the paper's experiments. "shell"
        keeps all that are as near as the q-th, as in its theory.

    Returns
    -------
    Scaffold
        It may be disconnected.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.knn([0, 1, 10, 12], 1).edges.tolist()
    [[0, 1], [2, 3]]
    """
    return built_from(X, nearest_graph(Nearest(as_points(X)), q, ties)[0])


def nearest_graph(nearest: Nearest, q: int, ties: str) -> tuple[Scaffold, Lists | None]:
    """The graph, and each row's list of its nearest, if those were needed."""
    shell = as_choice(ties, "ties", ("index", "shell")) == "shell"
    n, q, order = len(nearest.X), as_count(q, "q"), nearest.order
    if q == 0 or q >= n - 1:
        return from_pairs(n, []) if q == 0 else complete(n), None
    check_edge_count(n * q, "lower q")
    count = min(n - 1, q + SPARE_CANDIDATES * shell)
    rows, distances = lists = nearest.search(order, np.arange(n), count)
    is_kept = distances <= distances[:, q - 1 : q]
    edges = [np.column_stack([np.repeat(order, is_kept.sum(axis=1)), rows[is_kept]])]
    if shell and (is_crowded := is_kept[:, -1]).any():  # a tie may run past the end of the list
        edges.append(_whole_shells(nearest.X, order[is_crowded], distances[is_crowded, -1]))
    return from_pairs(n, np.concatenate(edges)), lists


def _whole_shells(X: Floats, sources: Ints, reaches: Floats) -> Ints:
    """An edge from each source to every row within its squared reach."""
    tree, radii = KDTree(X), np.sqrt(reaches) * (1 + TREE_ROUNDING)
    if len(X) ** 2 > 2 * MAX_EDGES:
        _check_size(tree, X[sources], radii, 'use ties="index"')
    edges = []
    for part in np.array_split(np.arange(len(sources)), 1 + len(sources) // SAMPLED_ROWS):
        balls = tree.query_ball_point(X[sources[part]], radii[part])
        own, others = np.repeat(part, [len(ball) for ball in balls]), np.concatenate(balls)
        is_within = squared_distances(X, sources[own], others) <= reaches[own]
        edges.append(np.column_stack([sources[own], others])[is_within])
    return np.concatenate(edges)


def radius(X: ArrayLike, r: float) -> Scaffold:
    """Join the points that are near each other.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    r : float
        The greatest length of an edge.

    Returns
    -------
    Scaffold
        It may be disconnected.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.radius([0, 1, 10, 12], 1).edges.tolist()
    [[0, 1]]
    """
    table, X, r = X, as_points(X), as_positive(r, "r", or_zero=True)
    tree = KDTree(X)
    if len(X) ** 2 > 2 * MAX_EDGES:
        _check_size(tree, X, np.full(len(X), r), "lower r")
    pairs = tree.query_pairs(r * (1 + TREE_ROUNDING), output_type="ndarray")
    near = pairs[np.sqrt(squared_distances(X, *pairs.T)) <= r]
    return built_from(table, from_pairs(len(X), near))


def _check_size(tree: KDTree, centres: Floats, radii: Floats, advice: str) -> None:
    sample = np.random.default_rng(0).integers(len(centres), size=SAMPLED_ROWS)
    within = tree.query_ball_point(centres[sample], radii[sample], return_length=True)
    check_edge_count(len(centres) * (within.mean() - 1) / 2, advice)
