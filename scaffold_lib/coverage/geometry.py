"""The distances that decide whether a partition's blocks can be connected."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, KDTree, Voronoi

from ..core.jit import Floats
from ..core.rows import Rows
from ..scaffolds import mst, radius
from ..scaffolds.distances import squared_distances
from ..scaffolds.proximity import FLAT


def _blocks(X: ArrayLike, labels: ArrayLike) -> list[Floats]:
    rows = Rows.of(X)
    X, labels = rows.points, rows.codes(labels)
    return [X[labels == label] for label in np.unique(labels)]


def _longest_tree_edge(points: Floats) -> float:
    return math.sqrt(squared_distances(points, *mst(points).edges.T).max(initial=0))


def r_in(X: ArrayLike, labels: ArrayLike) -> float:
    """The least radius at which every block is connected.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each row's block.

    Returns
    -------
    float
        The longest edge in any block's minimum spanning tree.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.r_in([0, 1, 10, 12], [0, 0, 1, 1])
    2.0
    """
    return max(map(_longest_tree_edge, _blocks(X, labels)))


def r_out(X: ArrayLike, labels: ArrayLike) -> float:
    """The least distance between two blocks.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each row's block.

    Returns
    -------
    float
        Infinite for one block.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.r_out([0, 1, 10, 12], [0, 0, 1, 1])
    9.0
    """
    rows = Rows.of(X)
    X, labels, edges = rows.points, rows.codes(labels), mst(rows.points).edges
    crossing = edges[labels[edges[:, 0]] != labels[edges[:, 1]]]
    return math.sqrt(squared_distances(X, *crossing.T).min(initial=math.inf))


def sufficient_rank(X: ArrayLike, labels: ArrayLike) -> int:
    """The paper's M(r_in): the most neighbours that any point has within `r_in`.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each row's block.

    Returns
    -------
    int
        So many neighbours connect every block.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.sufficient_rank([0, 1, 2, 10, 12], [0, 0, 0, 1, 1])
    2
    """
    return int(radius(X, r_in(X, labels)).adjacency.sum(axis=1).max())


def fill_radius(X: ArrayLike, labels: ArrayLike) -> float:
    """How far a point of a block's convex hull can be from the block, at worst.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each block must lie in a line or a plane.

    Returns
    -------
    float
        It is exact.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.fill_radius([0, 1, 10, 14], [0, 0, 1, 1])
    2.0
    """
    return max(map(_block_fill_radius, _blocks(X, labels)))


def _block_fill_radius(block: Floats) -> float:
    shifted = np.unique(block, axis=0) - block[0]
    axes, spreads, _ = np.linalg.svd(shifted - shifted.mean(axis=0), full_matrices=False)
    rank = np.sum(spreads > FLAT * spreads[0])
    if rank <= 1:
        return _longest_tree_edge(shifted) / 2
    if rank > 2:
        raise ValueError(f"a block spans {rank} dimensions; the fill radius is computed in 1 or 2")

    # The farthest point is a Voronoi vertex, or lies where a bisector crosses the hull's boundary.
    points = axes[:, :2] * spreads[:2] / spreads[0]
    hull, cells = ConvexHull(points), Voronoi(points)
    heights = cells.vertices @ hull.equations[:, :2].T + hull.equations[:, 2]
    candidates = [cells.vertices[(heights <= 0).all(axis=1)]]
    first, second = points[cells.ridge_points.T]
    for start, end in points[hull.simplices]:
        offset = np.sum((second - first) * ((first + second) / 2 - start), axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            along = offset / ((second - first) @ (end - start))
        candidates.append(start + np.outer(along[(along >= 0) & (along <= 1)], end - start))
    return float(KDTree(points).query(np.concatenate(candidates))[0].max() * spreads[0])
