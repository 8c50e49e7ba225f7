"""Connected Ward: merge adjacent blocks, the cheapest merge first.

scikit-learn's version takes no weights or starting blocks, and completes a disconnected graph.
"""

import heapq

import numpy as np

from ...core.graph import Scaffold
from ...core.jit import Floats, Ints, inline_kernel, kernel
from ...core.moments import SIZE, WEIGHT, absorb, block_moments, merge_cost
from ...core.problem import FREE, Problem


def split_into_pieces(graph: Scaffold, labels: Ints) -> Ints:
    """Give each connected piece of each block a label of its own."""
    inside = labels[graph.edges[:, 0]] == labels[graph.edges[:, 1]]
    return Scaffold(graph.n, graph.edges[inside]).components


def merge_pieces(problem: Problem, graph: Scaffold | None, pieces: Ints, floor: float) -> Ints:
    """Merge down to K blocks, or to the best number under the penalty.

    Blocks below `floor` merge first. Without a graph, any two pieces may merge.
    """
    count = int(pieces.max()) + 1
    if count <= max(problem.k, 1):
        return pieces
    if graph is None:
        links = np.column_stack(np.triu_indices(count, 1))
    else:
        links = pieces[graph.edges]
        links = links[links[:, 0] != links[:, 1]]
    blocks = block_moments(problem.points, pieces, count)
    merges, costs, forced = _agglomerate(blocks, np.ascontiguousarray(links), problem.k, floor)
    if problem.k == FREE:
        objective = np.concatenate([[0], np.cumsum(costs - problem.penalty)])
        merges = merges[: forced + np.argmin(objective[forced:])]
    return Scaffold(count, merges).components[pieces]


@inline_kernel
def find_root(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def _agglomerate(blocks: Floats, links: Ints, k: int, floor: float) -> tuple[Ints, Floats, int]:
    """The merges in order, their costs, and how many of them the floor forced."""
    count, ends = len(blocks), links.ravel()
    # Each block owns a linked list of link ends, after a header cell, so that lists join in O(1).
    following = np.full(len(ends) + count, -1)
    last = np.arange(len(ends), len(ends) + count)
    for end in range(len(ends)):
        following[last[ends[end]]], last[ends[end]] = end, end

    parent, changed, seen = np.arange(count), np.zeros(count, np.int64), np.full(count, -1)
    merges, costs = np.empty((count, 2), np.int64), np.empty(count)
    done = forced = 0
    heap = [_candidate(blocks, link[0], link[1], floor, done) for link in links]
    heapq.heapify(heap)
    while len(heap) > 0 and count - done > k:
        optional, cost, _, a, b, when = heapq.heappop(heap)
        if changed[a] > when or changed[b] > when:
            continue
        merges[done, 0], merges[done, 1], costs[done] = a, b, cost
        done += 1
        forced = forced if optional else done
        absorb(blocks[a], blocks[b])
        parent[b], changed[a], changed[b], seen[a] = a, done, count, done
        if following[len(ends) + b] >= 0:
            following[last[a]] = following[len(ends) + b]
        cell = len(ends) + a
        while following[cell] >= 0:
            end = following[cell]
            other = find_root(parent, ends[end ^ 1])
            if seen[other] == done:
                following[cell] = following[end]
            else:
                seen[other], cell = done, end
                heapq.heappush(heap, _candidate(blocks, a, other, floor, done))
        last[a] = cell
    return merges[:done], costs[:done], forced


@inline_kernel
def _candidate(
    blocks: Floats, a: int, b: int, floor: float, when: int
) -> tuple[float, float, float, int, int, int]:
    """A heap entry. Among equal costs the lighter union goes first, or one block would snowball."""
    optional = 1.0 if min(blocks[a, SIZE], blocks[b, SIZE]) >= floor else 0.0
    weight = blocks[a, WEIGHT] + blocks[b, WEIGHT]
    return optional, merge_cost(blocks[a], blocks[b]), weight, a, b, when
