"""The index at which an edge, a block or a partition first appears in a nested family."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import minimum_spanning_tree

from .. import scaffolds
from ..core.checks import as_choice, as_labels, as_points
from ..core.jit import Ints
from ..scaffolds.distances import squared_distances

MAX_ROWS = 5000


def edge_births(X: ArrayLike, *, ties: str = "index", mst: bool = True) -> Ints:
    """For each pair, the first q at which `knn_mst` (or `knn`, without `mst`) joins it."""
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
    """The first index at which the rows numbered in `block` are connected among themselves."""
    rows = np.asarray(block)
    inside = as_births(births)[rows][:, rows] + 1  # SciPy reads 0 as no edge
    return max(0, int(minimum_spanning_tree(inside).max()) - 1)


def partition_threshold(births: ArrayLike, labels: ArrayLike) -> int:
    """The first index at which every block is connected."""
    labels = as_labels(labels, len(as_births(births)))
    return max(block_threshold(births, np.flatnonzero(labels == b)) for b in np.unique(labels))


def connecting_rank(
    X: ArrayLike, labels: ArrayLike, *, ties: str = "index", mst: bool = True
) -> int:
    """`partition_threshold` of `edge_births`, without the n x n matrix."""
    X = as_points(X)
    labels = as_labels(labels, len(X))
    base = scaffolds.mst(X) if mst else scaffolds.knn(X, 0)

    def connects(q: int) -> bool:
        return (scaffolds.knn(X, q, ties) | base).connects(labels)

    low, high = 0, 0
    while not connects(high):
        low, high = high + 1, 2 * high + 1
    return bisect_left(range(high), True, low, key=connects)
