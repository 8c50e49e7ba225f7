"""Empty-region graphs. Copies of a point are joined to each other and share its neighbours."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from ..core.checks import as_points
from ..core.graph import Scaffold, built_from, check_edge_count, from_pairs
from ..core.jit import Bools, Floats, Ints, lean_kernel
from .distances import fill_distances
from .spanning import mst

ON_SPHERE = 1e-12  # relative rounding allowed in deciding that a point is on a Gabriel sphere
FLAT = 1e-10  # relative thickness below which a direction is not triangulated
CROWDED = 1e-5  # relative spacing below which Qhull's rounding can lose edges
MAX_DELAUNAY_DIMENSION = 6
LIKELY_BLOCKERS = 16


def relative_neighbourhood(X: ArrayLike) -> Scaffold:
    """Join two points unless a third is nearer to both than they are to each other.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Any number of columns. Copies of a point are joined, and share its neighbours.

    Returns
    -------
    Scaffold
        It holds the minimum spanning tree, and takes O(n^2) time to build.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.relative_neighbourhood([[0, 0], [4, 0], [2, 3]]).edges.tolist()
    [[0, 2], [1, 2]]
    """
    return _with_copies(X, lambda points: _empty_region_graph(points, lune=True))


def gabriel(X: ArrayLike) -> Scaffold:
    """Join two points unless a third lies in or on the sphere of which they are a diameter.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Any number of columns. Copies of a point are joined, and share its neighbours.

    Returns
    -------
    Scaffold
        It holds the minimum spanning tree, and takes O(n^2) time to build.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.gabriel([[0, 0], [4, 0], [2, 3]]).edges.tolist()
    [[0, 1], [0, 2], [1, 2]]
    """
    return _with_copies(X, lambda points: _empty_region_graph(points, lune=False))


def delaunay(X: ArrayLike) -> Scaffold:
    """A Delaunay triangulation, within the flat that the points span.

    Parameters
    ----------
    X : array_like, shape (n, d)
        They may span up to six dimensions. Collinear points give a path.

    Returns
    -------
    Scaffold
        Cocircular points have several triangulations; this one does not depend on the rows' order.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.delaunay([[0, 0], [4, 0], [2, 1], [2, -1]]).edges.tolist()
    [[0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    """
    return _with_copies(X, _triangulate)


def _with_copies(X: ArrayLike, build: Callable[[Floats], Scaffold]) -> Scaffold:
    points, source = np.unique(as_points(X), axis=0, return_inverse=True)
    n = len(source)
    copies = sparse.csr_array((np.ones(n), (np.arange(n), source.ravel())))
    joined, counts = build(points).adjacency + sparse.eye_array(len(points)), copies.sum(axis=0)
    check_edge_count(counts @ joined @ counts / 2, "drop the repeated rows and pass weights")
    return built_from(X, from_pairs(n, np.transpose((copies @ joined @ copies.T).nonzero())))


def _triangulate(points: Floats) -> Scaffold:
    shifted = points - points[0]
    axes, spreads, _ = np.linalg.svd(shifted - shifted.mean(axis=0), full_matrices=False)
    rank = int(np.sum(spreads > FLAT * spreads[0]))
    if rank > MAX_DELAUNAY_DIMENSION:
        raise ValueError(
            f"X spans {rank} dimensions, and delaunay takes at most {MAX_DELAUNAY_DIMENSION}; "
            "gabriel and knn_mst take any number"
        )
    if rank <= 1:
        graph = mst(points)
    else:
        flat = shifted if rank == points.shape[1] else axes[:, :rank] * spreads[:rank]
        simplices = Delaunay(flat / spreads[0]).simplices
        sides = simplices[:, np.column_stack(np.triu_indices(rank + 1, 1))].reshape(-1, 2)
        graph = from_pairs(len(points), sides)
    if points.shape[1] == 1 or len(points) < 3:
        return graph
    # Gabriel edges are in every triangulation, so add those that rounding may have hidden.
    spacing = KDTree(points).query(points, [2])[0][:, 0]
    crowded = spacing < CROWDED * np.ptp(points, axis=0).max()
    if rank <= 1:  # along a line, only distant groups can hide a second dimension
        crowded &= spreads[1] > CROWDED * np.median(spacing)
    graph |= _empty_region_graph(points, lune=False, rows=np.flatnonzero(crowded))
    return graph if graph.n_components == 1 else graph | _empty_region_graph(points, lune=False)


def _empty_region_graph(points: Floats, lune: bool, rows: Ints | None = None) -> Scaffold:
    """Only the edges at `rows`, if they are given."""
    n, sources = len(points), np.arange(len(points)) if rows is None else rows
    likely = KDTree(points).query(points[sources], np.arange(1, min(n, LIKELY_BLOCKERS) + 1))[1]
    columns, distances, joined = points.T.copy(), np.empty(n), np.empty(n, np.bool_)
    edges = []
    for i, nearby in zip(sources, likely, strict=True):
        others = joined[:i] if rows is None else joined
        fill_distances(columns, points[i], distances)
        _mark_unblocked(points, i, distances, nearby, lune, others)
        edges += [(i, j) for j in np.flatnonzero(others)]
    return from_pairs(n, edges)


@lean_kernel
def _mark_unblocked(
    points: Floats, i: int, from_i: Floats, nearby: Ints, lune: bool, joined: Bools
) -> None:
    for j in range(len(joined)):
        joined[j] = True
        for turn in range(len(nearby) + len(points)):
            third = nearby[turn] if turn < len(nearby) else turn - len(nearby)
            if third == i or from_i[third] >= from_i[j]:
                continue
            from_j = 0.0
            for axis in range(points.shape[1]):
                from_j += (points[third, axis] - points[j, axis]) ** 2
            in_sphere = from_i[third] + from_j <= from_i[j] * (1 + ON_SPHERE)
            if from_j < from_i[j] and (lune or in_sphere):
                joined[j] = False
                break
