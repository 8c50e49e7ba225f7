"""Empty-region graphs. Copies of a point are joined to each other and share its neighbours."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from ..core.checks import as_points
from ..core.graph import Scaffold, built_from, check_edge_count, from_pairs
from ..core.jit import Floats, Ints, lean_kernel, strict_inline_kernel, strict_subroutine
from .distances import squared_distance
from .kd_tree import Tree, box_gap
from .nearest import Nearest
from .spanning import mst

ON_SPHERE = 1e-12  # relative rounding allowed in deciding that a point is on a Gabriel sphere
CLEARLY = 1e-9  # relative; a point so far inside a sphere is inside it however sums are rounded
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
    if len(points) == 1 or (rows is not None and not len(rows)):
        return from_pairs(len(points), [])
    n, nearest = len(points), Nearest(points)
    sources = nearest.order if rows is None else rows
    count = min(n - 1, LIKELY_BLOCKERS)
    likely = zip(*nearest.search(sources, np.arange(n), count), strict=True)
    stacks, found, edges = np.empty((2, 64), np.int64), np.empty(n, np.int64), []
    for i, (others, reaches) in zip(sources, likely, strict=True):
        if not nearest.has_tree:  # which would rule nothing out, so every row is listed
            _measure_from(points, i, reaches := np.empty(n))
            reaches = reaches[others := np.argsort(reaches)]
        row = _Row(int(i), int(i) if rows is None else n, others, reaches, lune)
        count = _list_unblocked(nearest.tree, points, row, stacks, found)
        edges += [(i, j) for j in found[:count].tolist()]
    return from_pairs(n, edges)


@lean_kernel
def _measure_from(points: Floats, i: int, reaches: Floats) -> None:
    for j in range(len(points)):
        reaches[j] = squared_distance(points, i, j)


class _Row(NamedTuple):
    """One end of the edges that are sought."""

    i: int
    below: int  # the other end is an earlier row than this
    nearby: Ints  # the nearest first
    reaches: Floats  # their squared distances
    lune: bool


@lean_kernel
def _list_unblocked(tree: Tree, points: Floats, row: _Row, stacks: Ints, found: Ints) -> int:
    """Returns how many rows it has put in `found`."""
    stack, height, count, likely = stacks[0], 1, 0, row.nearby[:LIKELY_BLOCKERS]
    stack[0] = 1
    while height:  # each node is stacked once
        height -= 1
        node = stack[height]
        if tree.least_row[node] >= row.below or _is_shadowed(tree.box[node], points, row.i, likely):
            continue
        if 2 * node < len(tree.stretch):
            stack[height], stack[height + 1] = 2 * node, 2 * node + 1
            height += 2
            continue
        for j in tree.rows[tree.stretch[node, 0] : tree.stretch[node, 1]]:
            if j < row.below and j != row.i and not _is_blocked(tree, points, row, j, stacks[1]):
                found[count] = j
                count += 1
    return count


@strict_subroutine
def _is_shadowed(box: Floats, points: Floats, i: int, nearby: Ints) -> bool:
    """Whether one nearby point sees row i and every corner of the box at an obtuse angle."""
    farthest = 0.0
    for axis in range(len(box)):
        farthest += max(points[i, axis] - box[axis, 0], box[axis, 1] - points[i, axis]) ** 2
    for third in nearby:
        product = 0.0
        for axis in range(len(box)):
            towards = points[i, axis] - points[third, axis]
            product += towards * (box[axis, int(towards > 0)] - points[third, axis])
        if product < -CLEARLY * farthest:
            return True
    return False


@strict_subroutine
def _is_blocked(tree: Tree, points: Floats, row: _Row, j: int, stack: Ints) -> bool:
    length = squared_distance(points, row.i, j)
    for place, third in enumerate(row.nearby):
        if row.reaches[place] >= length:  # and so is every row that has not been tried
            return False
        if _is_between(row.reaches[place], squared_distance(points, third, j), length, row.lune):
            return True
    stack[0], height = 1, 1
    while height:  # each node is stacked once
        height -= 1
        node = stack[height]
        if max(box_gap(tree, node, points, row.i), box_gap(tree, node, points, j)) >= length:
            continue
        if 2 * node < len(tree.stretch):
            stack[height], stack[height + 1] = 2 * node, 2 * node + 1
            height += 2
            continue
        for third in tree.rows[tree.stretch[node, 0] : tree.stretch[node, 1]]:
            from_i = squared_distance(points, third, row.i)
            if _is_between(from_i, squared_distance(points, third, j), length, row.lune):
                return True
    return False


@strict_inline_kernel
def _is_between(from_i: float, from_j: float, length: float, lune: bool) -> bool:
    return max(from_i, from_j) < length and (lune or from_i + from_j <= length * (1 + ON_SPHERE))
