"""The paper's two generators of first blocks, for general graphs and for trees.

Each streams the connected blocks B that hold min S and leave a remainder that the other blocks
can cover. A search node is a record of the vertices included so far and those excluded. It
branches on the least undecided neighbour of B, so every block appears once.
"""

from typing import NamedTuple

import numpy as np

from ..core.bitsets import first_shared, insert, lowest_bit, size_of, take_next
from ..core.jit import Floats, Ints, inline_kernel
from ..core.moments import SIZE, SSE, absorb, assign, clear
from ..core.problem import FREE
from .block_costs import Instance, cache_moments
from .block_generator_subtrees import Subtrees, make_subtrees

INCLUDED, EXCLUDED, ADJACENT = 0, 1, 2
DISCARD, BRANCH, EMIT = 0, 1, 2


class Records(NamedTuple):
    """A stack of search nodes, shared by all the states being solved."""

    sets: Ints
    moments: Floats  # of the included vertices
    exclusions: Ints  # how many were chosen, as opposed to forced
    fresh: Ints  # the vertex just excluded, or -1
    rest_bound: Floats  # on the cost of the other blocks
    scratch: Ints
    subtrees: Subtrees


def make_records(n: int, words: int, width: int, frames: int) -> Records:
    # A record waits for each included vertex, and the blocks being grown are disjoint.
    depth = 2 * n + 2
    exclusions, fresh = np.zeros((2, depth), np.int64)
    sets, scratch = np.zeros((depth, 3, words), np.int64), np.zeros((2, words), np.int64)
    subtrees = make_subtrees(n, words, width, frames)
    return Records(
        sets, np.zeros((depth, width)), exclusions, fresh, np.zeros(depth), scratch, subtrees
    )


@inline_kernel
def start_block(instance: Instance, records: Records, top: int, remaining: Ints) -> None:
    anchor = first_shared(remaining, remaining)
    clear(records.sets[top, INCLUDED])
    clear(records.sets[top, EXCLUDED])
    insert(records.sets[top, INCLUDED], anchor)
    assign(records.sets[top, ADJACENT], instance.adjacency[anchor])
    assign(records.moments[top], instance.points[anchor])
    records.exclusions[top], records.fresh[top], records.rest_bound[top] = 0, -1, 0.0


@inline_kernel
def expand(
    instance: Instance, records: Records, top: int, remaining: Ints, k: int, tree: int, best: float
) -> int:
    """Examine the top record: DISCARD it, EMIT it as a block, or BRANCH into two records.

    `tree` is where the state's subtrees are, or -1 if it has none.
    A finite `best` switches on pruning, which relies on SSE never falling as a block grows.
    """
    block, excluded = records.sets[top, INCLUDED], records.sets[top, EXCLUDED]
    moments, size = records.moments[top], size_of(remaining)
    if size - size_of(block) < k - 1 or moments[SIZE] > instance.ceiling:
        return DISCARD
    allowance = best - moments[SSE] - instance.penalty
    if records.rest_bound[top] >= allowance:
        return DISCARD

    if tree >= 0:
        _close_in_tree(records, top, remaining, k, tree)
    elif not _close_in_graph(instance, records, top, remaining, k, allowance):
        return DISCARD
    if moments[SSE] + instance.penalty + records.rest_bound[top] >= best:
        return DISCARD

    left, vertex = size - size_of(block), -1
    for w in range(len(block) - 1, -1, -1):
        frontier = records.sets[top, ADJACENT, w] & remaining[w] & ~block[w] & ~excluded[w]
        if frontier:
            vertex = 64 * w + lowest_bit(frontier)
    if left < k - 1:
        return DISCARD
    if vertex < 0 or left == k - 1:
        return EMIT if moments[SIZE] >= instance.floor else DISCARD
    _branch(instance, records, top, vertex)
    return BRANCH


@inline_kernel
def _branch(instance: Instance, records: Records, top: int, vertex: int) -> None:
    """Leave the record that excludes `vertex` waiting under the one that includes it."""
    sets, above = records.sets, top + 1
    for w in range(sets.shape[2]):
        sets[above, INCLUDED, w] = sets[top, INCLUDED, w]
        sets[above, EXCLUDED, w] = sets[top, EXCLUDED, w]
        sets[above, ADJACENT, w] = sets[top, ADJACENT, w] | instance.adjacency[vertex, w]
    insert(sets[above, INCLUDED], vertex)
    assign(records.moments[above], records.moments[top])
    absorb(records.moments[above], instance.points[vertex])
    records.exclusions[above], records.fresh[above] = records.exclusions[top], -1
    records.rest_bound[above] = records.rest_bound[top]
    insert(sets[top, EXCLUDED], vertex)
    records.exclusions[top] += 1
    records.fresh[top] = vertex


@inline_kernel
def _close_in_tree(records: Records, top: int, remaining: Ints, k: int, tree: int) -> None:
    """Excluding a vertex excludes its subtree. After k - 1 of those, the rest must be included."""
    if records.fresh[top] < 0:
        return
    sets, subtrees = records.sets, records.subtrees
    for w in range(len(remaining)):
        sets[top, EXCLUDED, w] |= subtrees.sets[tree, records.fresh[top], w]
    if records.exclusions[top] == k - 1:
        for w in range(len(remaining)):
            undecided = remaining[w] & ~sets[top, INCLUDED, w] & ~sets[top, EXCLUDED, w]
            sets[top, INCLUDED, w] |= undecided
            frontier = undecided & sets[top, ADJACENT, w]
            while frontier:  # each turn clears a bit
                absorb(records.moments[top], subtrees.moments[tree, 64 * w + lowest_bit(frontier)])
                frontier &= frontier - 1


@inline_kernel
def _close_in_graph(
    instance: Instance, records: Records, top: int, remaining: Ints, k: int, allowance: float
) -> bool:
    """Apply the forced exclusions and inclusions. False if the other blocks cannot cope."""
    block, excluded = records.sets[top, INCLUDED], records.sets[top, EXCLUDED]
    pool, component = records.scratch[0], records.scratch[1]
    if records.fresh[top] >= 0:
        for w in range(len(pool)):
            pool[w] = remaining[w] & ~block[w] & ~excluded[w]
        adjacent = records.sets[top, ADJACENT]
        # It ends, since `pool` shrinks.
        while take_next(instance.adjacency, pool, adjacent, component, instance.members):
            pass
        for w in range(len(pool)):
            excluded[w] |= pool[w]

    for w in range(len(pool)):
        pool[w] = remaining[w] & ~block[w]
    pieces, total, largest, all_but_largest = 0, 0.0, 0.0, 0.0
    # It ends, since `pool` shrinks.
    while take_next(instance.adjacency, pool, excluded, component, instance.members):
        pieces += 1
        if pieces == k:
            return False
        if allowance < np.inf:
            for w in range(len(pool)):
                component[w] &= excluded[w]
            sse = instance.moments[cache_moments(instance, component), SSE]
            total += instance.penalty + min(sse, instance.penalty) if k == FREE else sse
            all_but_largest += min(sse, largest)
            largest = max(sse, largest)

    # A piece that gets one block keeps its excluded vertices together. A spare block could
    # bring one piece's cost down to nothing.
    spare = k - 1 - pieces
    bound = total if k == FREE or spare == 0 else all_but_largest if spare == 1 else 0.0
    records.rest_bound[top] = max(records.rest_bound[top], bound)
    if bound >= allowance:
        return False
    if spare == 0 and size_of(pool):
        for w in range(len(pool)):  # whole components, which bring no new neighbours
            block[w] |= pool[w]
        absorb(records.moments[top], instance.moments[cache_moments(instance, pool)])
    return True
