"""Nearest rows by a k-d tree, which suits data that fill only a few dimensions."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..core.checks import worker_count
from ..core.jit import Floats, Ints, lean_kernel, strict_inline_kernel
from .distances import Query, comes_before, insert

LEAF = 24  # rows, at most
ROWS_A_JOB = 4096


class Tree(NamedTuple):
    """Node v has children 2v and 2v + 1, and holds a stretch of `rows`."""

    rows: Ints
    columns: Floats  # X, transposed and in that order
    stretch: Ints  # by node: its first place, and that after its last
    box: Floats  # by node and axis: the lowest value and the highest
    least_row: Ints


def make_tree(X: Floats) -> Tree:
    (n, d), nodes = X.shape, 2 << max(0, int(np.ceil(np.log2(len(X) / LEAF))))
    stretch, least_row = np.zeros((nodes, 2), np.int64), np.zeros(nodes, np.int64)
    tree = Tree(np.arange(n), X.T.copy(), stretch, np.zeros((nodes, d, 2)), least_row)
    stretch[1] = 0, n
    for level in range(nodes.bit_length() - 1):
        _halve(tree, 2**level, 2 ** (level + 1))
    return tree


@lean_kernel
def _halve(tree: Tree, first: int, last: int) -> None:
    """Measure each of these nodes, and part it at the median of its widest column."""
    for node in range(first, last):
        low, high = tree.stretch[node]
        box, widest = tree.box[node], 0
        for axis in range(len(box)):
            least, most = np.inf, -np.inf
            for value in tree.columns[axis, low:high]:
                least, most = min(least, value), max(most, value)
            box[axis, 0], box[axis, 1] = least, most
            widest = axis if most - least > box[widest, 1] - box[widest, 0] else widest
        least_row = len(tree.rows)
        for row in tree.rows[low:high]:
            least_row = min(least_row, row)
        tree.least_row[node], middle = least_row, (low + high) // 2
        if 2 * node < len(tree.stretch):
            _select(tree, tree.columns[widest], low, high - 1, middle)
            tree.stretch[2 * node, 0], tree.stretch[2 * node, 1] = low, middle
            tree.stretch[2 * node + 1, 0], tree.stretch[2 * node + 1, 1] = middle, high


@strict_inline_kernel
def _select(tree: Tree, values: Floats, low: int, high: int, middle: int) -> None:
    """Hoare's selection, with scattered pivots, so that sorted or periodic data are no slower."""
    while low < high:  # the range shrinks
        pivot, i, j = values[low + (low + 7 * high) * 40503 % (high - low + 1)], low, high
        while i <= j:  # they close in
            while values[i] < pivot:  # some later value is not below it
                i += 1
            while values[j] > pivot:  # some earlier value is not above it
                j -= 1
            if i <= j:
                tree.rows[i], tree.rows[j] = tree.rows[j], tree.rows[i]
                for axis in range(len(tree.columns)):
                    own = tree.columns[axis, i]
                    tree.columns[axis, i], tree.columns[axis, j] = tree.columns[axis, j], own
                i, j = i + 1, j - 1
        low, high = i if j < middle else low, j if middle < i else high


def search_tree(tree: Tree, query: Query) -> int:
    """Fills in the query's answers. Returns the number of distances that it measured."""
    owner, count = np.empty(len(tree.stretch), np.int64), len(query.sources)
    _mark_owners(tree, query.groups, owner)

    def job(first: int) -> int:
        scratch = np.empty(64, np.int64), np.empty(64), np.empty(LEAF)
        return _search(tree, owner, query, first, min(first + ROWS_A_JOB, count), *scratch)

    if count <= ROWS_A_JOB:
        return job(0)
    with ThreadPoolExecutor(worker_count(None)) as pool:
        return sum(pool.map(job, range(0, count, ROWS_A_JOB)))


@lean_kernel
def _mark_owners(tree: Tree, groups: Ints, owner: Ints) -> None:
    """For each node, the group that holds all of it, or -1."""
    for node in range(len(owner) - 1, 0, -1):
        if 2 * node < len(owner):
            owner[node] = owner[2 * node] if owner[2 * node] == owner[2 * node + 1] else -1
            continue
        own = groups[tree.least_row[node]]
        for row in tree.rows[tree.stretch[node, 0] : tree.stretch[node, 1]]:
            own = own if groups[row] == own else -1
        owner[node] = own


@strict_inline_kernel
def box_gap(tree: Tree, node: int, X: Floats, row: int) -> float:
    """Summed as a distance is, so that rounding keeps it at or below each one in the node."""
    total = 0.0
    for axis in range(X.shape[1]):
        value = X[row, axis]
        total += (value - min(max(value, tree.box[node, axis, 0]), tree.box[node, axis, 1])) ** 2
    return total


@lean_kernel
def _search(
    tree: Tree,
    owner: Ints,
    query: Query,
    first: int,
    last: int,
    stack: Ints,
    gaps: Floats,
    squares: Floats,
) -> int:
    X, groups, measured = query.X, query.groups, 0
    for source in range(first, last):
        row = query.sources[source]
        own, height = groups[row], 1
        stack[0], gaps[0] = 1, 0.0
        while height:  # each node is stacked once
            height -= 1
            node = stack[height]
            if owner[node] == own or not comes_before(
                query, source, gaps[height], tree.least_row[node]
            ):
                continue
            if 2 * node < len(owner):
                left, right = box_gap(tree, 2 * node, X, row), box_gap(tree, 2 * node + 1, X, row)
                has_least = tree.least_row[2 * node + 1] == tree.least_row[node]
                is_right_first = right < left or (right == left and has_least)
                stack[height], gaps[height] = 2 * node + 1 - is_right_first, max(left, right)
                stack[height + 1], gaps[height + 1] = 2 * node + is_right_first, min(left, right)
                height += 2
                continue
            low, size = tree.stretch[node, 0], tree.stretch[node, 1] - tree.stretch[node, 0]
            for place in range(size):
                squares[place] = 0.0
            for axis in range(X.shape[1]):
                column, value = tree.columns[axis, low:], X[row, axis]
                for place in range(size):
                    squares[place] += (column[place] - value) ** 2
            for place in range(size):
                if squares[place] <= query.distances[source, -1]:
                    insert(query, source, squares[place], tree.rows[low + place])
            measured += size
    return measured
