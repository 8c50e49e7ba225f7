"""Boruvka's algorithm on a k-d tree: in each round, every component takes its least edge.

Edges are ordered by (length, i, j), and lengths are summed as in `distances`, so the tree is the
one that Prim's algorithm finds, ties and all.
"""

from typing import NamedTuple

import numpy as np

from ..core.graph import from_pairs
from ..core.jit import Floats, Ints, lean_kernel
from .distances import edge_rank, fill_distances

LEAF = 16
ROWS_PER_SLICE = 20_000
NO_EDGE = 2**62


class _Tree(NamedTuple):
    """Node v has children 2v and 2v + 1. The leaves hold LEAF successive points each."""

    points: Floats  # by leaf, axis and place
    rows: Ints  # by leaf and place
    low: Floats
    high: Floats
    least_row: Ints
    owner: Ints  # the component that holds the whole node, or -1


def boruvka(X: Floats, groups: Ints) -> Ints:
    """The shortest edges that join the groups, which are numbered from 0."""
    rows, found, stack = _in_tree_order(X), [np.empty((0, 2), np.int64)], np.empty(64, np.int64)
    leaves = X[rows]
    boxes = _upwards(leaves.min(axis=1), np.minimum), _upwards(leaves.max(axis=1), np.maximum)
    points, least_row = leaves.transpose(0, 2, 1).copy(), _upwards(rows.min(axis=1), np.minimum)
    beyond = np.zeros(len(X))  # no other component is nearer than this; it can only grow
    while (count := groups.max() + 1) > 1:
        least = _upwards(groups[rows].min(axis=1), np.minimum)
        most = _upwards(groups[rows].max(axis=1), np.maximum)
        tree = _Tree(points, rows, *boxes, least_row, np.where(least == most, least, -1))
        lengths, ranks = np.full(count, np.inf), np.full(count, NO_EDGE)
        for sources in np.array_split(rows.ravel(), 1 + rows.size // ROWS_PER_SLICE):
            _least_edges(tree, X, groups, sources, beyond, lengths, ranks, stack, np.empty(LEAF))
        found.append(np.column_stack(np.divmod(np.unique(ranks), 2**32)))
        groups = from_pairs(count, groups[found[-1]]).components[groups]
    return np.concatenate(found)


def _in_tree_order(X: Floats) -> Ints:
    """Halve each node at the median of its widest column. Rows repeat to fill the leaves."""
    depth = max(0, int(np.ceil(np.log2(len(X) / LEAF))))
    rows = np.linspace(0, len(X), LEAF << depth, endpoint=False).astype(np.int64)[None]
    for _ in range(depth):
        widest = np.argmax([np.ptp(column[rows], axis=1) for column in X.T], axis=0)
        order = np.argpartition(X[rows, widest[:, None]], rows.shape[1] // 2, axis=1)
        rows = np.take_along_axis(rows, order, axis=1).reshape(2 * len(rows), -1)
    return rows


def _upwards(leaves: np.ndarray, combine: np.ufunc) -> np.ndarray:
    levels = [leaves]
    while len(levels[-1]) > 1:
        levels.append(combine(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *levels[::-1]])


@lean_kernel
def _least_edges(
    tree: _Tree,
    X: Floats,
    groups: Ints,
    sources: Ints,
    beyond: Floats,
    lengths: Floats,
    ranks: Ints,
    stack: Ints,
    squares: Floats,
) -> None:
    for row in sources:
        own, point = groups[row], X[row]
        stack[0], height = 1, int(beyond[row] <= lengths[own])
        while height:  # each node of the tree is stacked once
            height -= 1
            node, gap = stack[height], 0.0
            if tree.owner[node] == own:
                continue
            for axis in range(len(point)):
                gap += (
                    max(
                        tree.low[node, axis] - point[axis], point[axis] - tree.high[node, axis], 0.0
                    )
                    ** 2
                )
            if gap > lengths[own] or (
                gap == lengths[own] and edge_rank(row, tree.least_row[node]) > ranks[own]
            ):
                continue
            if node < len(tree.rows):
                lean = 0.0
                for axis in range(len(point)):
                    lean += abs(
                        tree.low[2 * node, axis] + tree.high[2 * node, axis] - 2 * point[axis]
                    )
                    lean -= abs(
                        tree.low[2 * node + 1, axis]
                        + tree.high[2 * node + 1, axis]
                        - 2 * point[axis]
                    )
                is_right_first = lean > 0 or (
                    lean == 0 and tree.least_row[2 * node + 1] == tree.least_row[node]
                )
                stack[height], stack[height + 1] = (
                    2 * node + 1 - is_right_first,
                    2 * node + is_right_first,
                )
                height += 2
                continue
            leaf = node - len(tree.rows)
            fill_distances(tree.points[leaf], point, squares)
            for place, other in enumerate(tree.rows[leaf]):
                edge = squares[place], edge_rank(row, other)
                if edge < (lengths[own], ranks[own]) and groups[other] != own:
                    lengths[own], ranks[own] = edge
        beyond[row] = max(beyond[row], lengths[own])
