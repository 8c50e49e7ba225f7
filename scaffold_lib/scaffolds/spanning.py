"""The Euclidean minimum spanning tree, and the scaffolds made with it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_count, as_points
from ..core.graph import Scaffold, built_from, from_pairs
from .boruvka import spanning_edges
from .distances import squared_distances
from .nearest import Nearest
from .neighbours import nearest_graph


def mst(X: ArrayLike) -> Scaffold:
    """The Euclidean minimum spanning tree.

    Time is near-linear where the rows fill few dimensions, and O(n^2 d) otherwise.
    Memory is O(n d).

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
    return built_from(table, from_pairs(len(X), spanning_edges(Nearest(X), np.arange(len(X)))))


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
    nearest = Nearest(as_points(X))
    graph, lists = nearest_graph(nearest, q, ties)
    tree = spanning_edges(nearest, np.arange(graph.n), lists)
    return built_from(X, from_pairs(graph.n, np.vstack([graph.edges, tree])))
