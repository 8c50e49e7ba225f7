"""The Euclidean minimum spanning tree, and the scaffolds made with it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_count, as_points
from ..core.graph import Scaffold, built_from, from_pairs
from ..core.jit import Floats, Ints, lean_kernel
from .boruvka import boruvka
from .distances import edge_rank, fill_distances, squared_distances
from .neighbours import knn

COORDINATES_PER_SLICE = 50_000_000


def mst(X: ArrayLike) -> Scaffold:
    """The Euclidean minimum spanning tree.

    Time is near-linear in a few columns, and O(n^2 d) in many. Memory is O(n d).

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.

    Returns
    -------
    Scaffold
        Ordering the edges by (length, i, j) makes it unique.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.mst([0, 10, 1, 12]).edges.tolist()
    [[0, 2], [1, 2], [1, 3]]
    """
    table, X = X, as_points(X)
    return built_from(table, from_pairs(len(X), spanning_edges(X, np.arange(len(X)))))


def pruned_mst(X: ArrayLike, cuts: int = 1) -> Scaffold:
    """The minimum spanning tree without its longest edges: the single-linkage forest.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    cuts : int
        How many edges go.

    Returns
    -------
    Scaffold
        It has `cuts` + 1 components.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.pruned_mst([0, 10, 1, 12]).components
    array([0, 1, 0, 1])
    """
    table, X, cuts = X, as_points(X), as_count(cuts, "cuts")
    if cuts >= len(X):
        raise ValueError(f"cannot make {cuts} cuts in a tree with {len(X) - 1} edges")
    edges = mst(X).edges
    by_length = np.argsort(squared_distances(X, *edges.T), kind="stable")
    return built_from(table, from_pairs(len(X), edges[by_length[: len(edges) - cuts]]))


def knn_mst(X: ArrayLike, q: int, ties: str = "index") -> Scaffold:
    """The paper's H_q: the q-nearest-neighbour graph plus the minimum spanning tree.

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
        It is connected. At q = 0 and q = 1 it is the tree alone.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> [len(sl.scaffolds.knn_mst([0, 1, 10, 12], q).edges) for q in range(4)]
    [3, 3, 5, 6]
    """
    return knn(X, q, ties) | mst(X)


class _Outside(NamedTuple):
    """The points not yet in Prim's tree, packed at the front of each array."""

    vertex: Ints
    columns: Floats
    nearest: Ints
    distance: Floats


def spanning_edges(X: Floats, groups: Ints) -> Ints:
    """Edges within a group are free. A k-d tree pays once there are many rows for the columns."""
    return boruvka(X, groups) if len(X) > 1000 * 1.55 ** min(X.shape[1], 50) else _prim(X, groups)


def _prim(X: Floats, groups: Ints) -> Ints:
    n = len(X)
    outside = _Outside(np.arange(n), X.T.copy(), np.zeros(n, np.int64), np.full(n, np.inf))
    stride, scratch = max(1, COORDINATES_PER_SLICE // X.size), np.empty(n)
    for count in range(n - 1, 0, -stride):
        _attach(X, groups, outside, count, max(0, count - stride), scratch)
    return np.column_stack([outside.vertex[:-1], outside.nearest[:-1]])


@lean_kernel
def _attach(
    X: Floats, groups: Ints, outside: _Outside, start: int, stop: int, scratch: Floats
) -> None:
    vertex, columns, nearest, distance = outside
    for count in range(start, stop, -1):
        newest, best = vertex[count], 0
        fill_distances(columns, X[newest], scratch[:count])
        for j in range(count):
            length = -1.0 if groups[vertex[j]] == groups[newest] else scratch[j]
            if length < distance[j] or (length == distance[j] and newest < nearest[j]):
                distance[j], nearest[j] = length, newest
            if distance[j] < distance[best] or (
                distance[j] == distance[best]
                and edge_rank(vertex[j], nearest[j]) < edge_rank(vertex[best], nearest[best])
            ):
                best = j
        last = count - 1
        vertex[best], vertex[last] = vertex[last], vertex[best]
        nearest[best], nearest[last] = nearest[last], nearest[best]
        distance[best] = distance[last]
        for axis in range(len(columns)):
            columns[axis, best] = columns[axis, last]
