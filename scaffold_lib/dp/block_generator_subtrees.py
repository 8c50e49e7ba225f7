"""When a state induces a tree, its subtrees are found once and then serve every block."""

from typing import NamedTuple

import numpy as np

from ..core.bitsets import bit_count, first_shared, insert, lowest_bit, size_of
from ..core.jit import Floats, Ints, inline_kernel, subroutine
from ..core.moments import absorb, assign, clear
from .block_costs import Instance

MAX_DEPTH = 8  # deeper states take the general generator, which gives the same blocks


class Subtrees(NamedTuple):
    """By depth in the evaluator's stack, then by the vertex at the top of the subtree."""

    sets: Ints
    moments: Floats
    parent: Ints  # working space


def make_subtrees(n: int, words: int, width: int, depth: int) -> Subtrees:
    shape = min(depth, MAX_DEPTH), n
    return Subtrees(
        np.empty((*shape, words), np.int64), np.empty((*shape, width)), np.empty(n, np.int64)
    )


@inline_kernel
def induces_tree(adjacency: Ints, connected: Ints) -> bool:
    degrees = 0
    for w in range(len(connected)):
        word = connected[w]
        while word:  # each turn clears a bit
            for other in range(len(connected)):
                degrees += bit_count(adjacency[64 * w + lowest_bit(word), other] & connected[other])
            word &= word - 1
    return degrees == 2 * (size_of(connected) - 1)


@subroutine
def fill_subtrees(instance: Instance, subtrees: Subtrees, depth: int, tree: Ints) -> None:
    """Root the tree at its least vertex."""
    sets = subtrees.sets[depth]
    moments = subtrees.moments[depth]
    parent = subtrees.parent
    queue = instance.members
    queue[0], head, tail = first_shared(tree, tree), 0, 1
    parent[queue[0]] = -1
    while head < tail:  # each vertex is queued once
        vertex = queue[head]
        head += 1
        clear(sets[vertex])
        insert(sets[vertex], vertex)
        assign(moments[vertex], instance.points[vertex])
        for w in range(len(tree)):
            word = instance.adjacency[vertex, w] & tree[w]
            while word:  # each turn clears a bit
                child = 64 * w + lowest_bit(word)
                word &= word - 1
                if child != parent[vertex]:
                    queue[tail], parent[child] = child, vertex
                    tail += 1
    for position in range(tail - 1, 0, -1):
        vertex = queue[position]
        absorb(moments[parent[vertex]], moments[vertex])
        for w in range(len(tree)):
            sets[parent[vertex], w] |= sets[vertex, w]
