"""The paper's coverage thresholds.

Scaffolds H_0, H_1, ... are nested, as when each row gains its next nearest neighbour. A threshold
is the first q at which H_q has an edge, or connects a block or every block of a partition.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import minimum_spanning_tree

from .. import scaffolds
from ..core.checks import as_choice, as_points
from ..core.jit import Ints
from ..core.rows import Rows
from ..scaffolds.distances import squared_distances

MAX_ROWS = 5000


def edge_births(X: ArrayLike, *, ties: str = "index", mst: bool = True) -> Ints:
    """For each pair of rows, the first q at which they are joined.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Up to 5,000 rows.
    ties : {"index", "shell"}
        "index" keeps exactly q neighbours, lower rows first, as in the paper's experiments. "shell"
        keeps all that are as near as the q-th, as in its theory.
    mst : bool
        Whether the family is `scaffolds.knn_mst`, or `scaffolds.knn` alone.

    Returns
    -------
    ndarray, shape (n, n)
        Symmetric, with zeros on the diagonal.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.edge_births([0, 1, 10]).tolist()
    [[0, 0, 2], [0, 0, 0], [2, 0, 0]]
    """
    from scipy.stats import rankdata  # slow to import

    X = as_points(X)
    ranking = "min" if as_choice(ties, "ties", ("index", "shell")) == "shell" else "ordinal"
    if len(X) > MAX_ROWS:
        raise ValueError(f"edge_births takes at most {MAX_ROWS} rows; connecting_rank takes any")
    rows = np.arange(len(X))
    distances = squared_distances(X, rows[:, None], rows)
    np.fill_diagonal(distances, -1)
    ranks = rankdata(distances, ranking, axis=1).astype(np.int64) - 1
    births = np.minimum(ranks, ranks.T)
    if mst:
        births[scaffolds.mst(X).adjacency.nonzero()] = 0
    return births


def as_births(births: ArrayLike) -> Ints:
    matrix = np.asarray(births)
    is_square = matrix.ndim == 2 and np.array_equal(matrix, matrix.T)
    if not is_square or matrix.dtype.kind not in "iu" or (matrix < 0).any():
        raise ValueError("births must be a symmetric matrix of integers of at least 0")
    return np.ascontiguousarray(matrix, np.int64)


def block_threshold(births: ArrayLike, block: ArrayLike) -> int:
    """The first index of a nested family at which some rows are connected among themselves.

    Parameters
    ----------
    births : array_like, shape (n, n)
        The index at which each edge appears, as `edge_births` gives it.
    block : array_like
        The rows' numbers.

    Returns
    -------
    int
        The latest birth in their best spanning tree.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.block_threshold(sl.coverage.edge_births([0, 1, 10]), [0, 2])
    2
    """
    rows = np.asarray(block)
    inside = as_births(births)[rows][:, rows] + 1  # SciPy reads 0 as no edge
    return max(0, int(minimum_spanning_tree(inside).max()) - 1)


def partition_threshold(births: ArrayLike, labels: ArrayLike) -> int:
    """The first index of a nested family at which every block is connected.

    Parameters
    ----------
    births : array_like, shape (n, n)
        The index at which each edge appears, as `edge_births` gives it.
    labels : array_like, shape (n,)
        Each row's block.

    Returns
    -------
    int
        The largest `block_threshold`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.partition_threshold(sl.coverage.edge_births([0, 1, 10]), [0, 1, 0])
    2
    """
    labels = Rows(births, len(as_births(births)), "births").codes(labels)
    return max(block_threshold(births, np.flatnonzero(labels == b)) for b in np.unique(labels))


def connecting_rank(
    X: ArrayLike, labels: ArrayLike, *, ties: str = "index", mst: bool = True
) -> int:
    """The first q at which every block is connected, found without an n x n matrix.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each row's block.
    ties : {"index", "shell"}
        "index" keeps exactly q neighbours, lower rows first, as in the paper's experiments. "shell"
        keeps all that are as near as the q-th, as in its theory.
    mst : bool
        Whether the family is `scaffolds.knn_mst`, or `scaffolds.knn` alone.

    Returns
    -------
    int
        The `partition_threshold` of the `edge_births`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.connecting_rank([0, 1, 10], [0, 1, 0])
    2
    """
    rows = Rows.of(X)
    X, labels = rows.points, rows.codes(labels)
    base = scaffolds.mst(X) if mst else scaffolds.knn(X, 0)

    def connects(q: int) -> bool:
        return (scaffolds.knn(X, q, ties) | base).connects(labels)

    low, high = 0, 0
    while not connects(high):
        low, high = high + 1, 2 * high + 1
    return bisect_left(range(high), True, low, key=connects)
