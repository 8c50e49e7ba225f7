"""Nearest-neighbour and radius graphs, through a k-d tree."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..core.checks import as_choice, as_count, as_points, as_positive
from ..core.graph import MAX_EDGES, Scaffold, built_from, check_edge_count, from_pairs
from ..core.jit import Bools, Floats, Ints
from .distances import TREE_ROUNDING, squared_distances
from .plain import complete

SPARE_CANDIDATES = 8
FEW_ROWS = 2000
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
    shell = as_choice(ties, "ties", ("index", "shell")) == "shell"
    return built_from(X, _knn(as_points(X), as_count(q, "q"), shell))


def _knn(X: Floats, q: int, shell: bool) -> Scaffold:
    n = len(X)
    if q == 0:
        return from_pairs(n, [])
    if q >= n - 1:
        return complete(n)

    check_edge_count(n * q, "lower q")
    rows, tree = np.arange(n), KDTree(X)
    if shell and n * n > 2 * MAX_EDGES:
        _check_size(tree, lambda sample: tree.query(sample, [q + 1])[0][:, 0], 'use ties="index"')
    width = min(n, q + 1 + SPARE_CANDIDATES)
    # Copies of a point ask once, since the tree would have each of them scan all the others.
    points, source = np.unique(X, axis=0, return_inverse=True) if n > FEW_ROWS else (X, rows)
    reach, candidates = tree.query(points, width, workers=-1 if n > FEW_ROWS else 1)
    candidates = np.sort(candidates, axis=1)[source]
    kept = _nearest(X, rows, candidates, q, shell)
    # Where a tie runs past the last candidate, only all the points within reach can settle it.
    radii = reach[:, q] * (1 + TREE_ROUNDING)
    crowded = ((reach[:, -1] <= radii) & (width < n))[source]
    kept[crowded] = False
    edges = [np.column_stack([np.nonzero(kept)[0], candidates[kept]])]
    by_point = rows[crowded][np.argsort(source[crowded], kind="stable")]
    for copies in np.split(by_point, np.flatnonzero(np.diff(source[by_point])) + 1)[
        : len(by_point)
    ]:
        near = np.sort(tree.query_ball_point(X[copies[0]], radii[source[copies[0]]]))
        if not shell:
            near = np.sort(
                near[np.argsort(squared_distances(X, copies[0], near), kind="stable")[: q + 1]]
            )
        own, chosen = np.nonzero(_nearest(X, copies, near[None, :], q, shell))
        edges.append(np.column_stack([copies[own], near[chosen]]))
    return from_pairs(n, np.concatenate(edges))


def _nearest(X: Floats, rows: Ints, candidates: Ints, q: int, shell: bool) -> Bools:
    """Which of each row's candidates, listed in index order, are among its q nearest."""
    distances = squared_distances(X, rows[:, None], candidates)
    distances[candidates == rows[:, None]] = np.inf
    last = np.partition(distances, q - 1, axis=1)[:, q - 1 : q]
    nearer, tied = distances < last, distances == last
    if not shell:
        tied &= tied.cumsum(axis=1) <= q - nearer.sum(axis=1, keepdims=True)
    return nearer | tied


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
        _check_size(tree, lambda _: r, "lower r")
    pairs = tree.query_pairs(r * (1 + TREE_ROUNDING), output_type="ndarray")
    near = pairs[np.sqrt(squared_distances(X, *pairs.T)) <= r]
    return built_from(table, from_pairs(len(X), near))


def _check_size(tree: KDTree, reach: Callable[[Floats], Floats | float], advice: str) -> None:
    sample = tree.data[np.random.default_rng(0).integers(tree.n, size=SAMPLED_ROWS)]
    within = tree.query_ball_point(sample, reach(sample), return_length=True)
    check_edge_count(tree.n * (within.mean() - 1) / 2, advice)
