"""Connected Ward: merge adjacent blocks, the cheapest merge first.

A merge costs the rise in the SSE, less the price of the border that it removes.
scikit-learn's version takes no weights or starting blocks, and completes a disconnected graph.
"""

import heapq
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.connectivity import find_root
from ...core.jit import Floats, Ints, inline_kernel, kernel
from ...core.moments import MEAN, SIZE, WEIGHT, absorb, merge_cost
from ...core.problem import FREE
from .coarsening import STALLED, merge_in_bulk
from .contraction import ContractedProblem, joined

MAX_PAIRED = 200  # with no scaffold, up to this many pieces may merge in any pair
MAX_COMPARED, NEAREST = 3000, 8  # and up to this many, each with so many of the nearest
MAX_PIECES = 100_000  # more are first merged in bulk, since the heap takes 10 microseconds a piece
# A block of more neighbours than this is a hub. Pricing them all again after each small merge would
# be quadratic, so that waits until its weight has doubled, or it has taken in this share of them.
HUB, DRIFT = 256, 1 / 8
DROPPED = -1.0  # in place of the border of a link that another has taken over
OPTIONAL, TOO_LARGE = 0.0, 1.0  # ranks of a merge, which are 2 lower where the floor forces it


def merge_down(problem: ContractedProblem, pieces: Ints) -> Ints:
    """Merge down to K blocks, or to the best number under the penalty.

    Blocks below the floor merge first, and merges that pass the ceiling come last.
    """
    count = int(pieces.max()) + 1
    if count <= max(problem.k, 1):
        return pieces
    coarse = problem.contract(pieces)
    links = _likely_pairs(coarse.points) if coarse.edges is None else coarse.edges
    if count > 2 * max(MAX_PIECES, problem.k) and len(links) > count / 2:
        fewer = _in_bulk(replace(coarse, edges=links))
        if fewer.max() + 1 < STALLED * count:
            return merge_down(coarse, fewer)[pieces]
        if problem.k == FREE and not problem.floor:
            return fewer[pieces]
    shared = np.zeros(len(links)) if coarse.borders is None else coarse.borders
    merges, costs, forced = _agglomerate(
        coarse.points, links, shared, problem.k, problem.floor, problem.ceiling
    )
    if problem.k == FREE:
        objective = np.concatenate([[0], np.cumsum(costs - problem.penalty)])
        merges = merges[: forced + np.argmin(objective[forced:])]
    return joined(count, merges, np.zeros(count, np.int64))[pieces]


def _in_bulk(problem: ContractedProblem) -> Ints:
    """Merges that the penalty and the ceiling allow, or failing those, that the floor calls for."""
    merge = partial(merge_in_bulk, problem, np.zeros(problem.n, np.int64), np.random.default_rng(0))
    fewer = merge(0.0, problem.penalty if problem.k == FREE else np.inf, problem.ceiling)
    is_stalled = fewer.max() + 1 >= STALLED * problem.n
    return merge(0.0, np.inf, problem.floor) if is_stalled and problem.floor else fewer


def split_up(problem: ContractedProblem, labels: Ints) -> Ints:
    """K blocks from fewer, each inside an old one, so that the SSE cannot rise."""
    if (missing := problem.k - labels.max() - 1) <= 0:
        return labels
    offsets = (problem.points - problem.blocks(labels)[labels])[:, MEAN:]
    farthest = np.argsort(-problem.points[:, WEIGHT] * (offsets**2).sum(axis=1), kind="stable")
    staying = np.unique(labels[farthest[::-1]], return_index=True)[1]  # one row of each block
    pieces = problem.with_seeds(labels, np.delete(farthest, problem.n - 1 - staying)[:missing])
    return merge_down(problem.within(labels), pieces)


def _likely_pairs(blocks: Floats) -> Ints:
    """For many pieces, the neighbours along a few columns, and the nearest if there are more."""
    if len(blocks) <= MAX_PAIRED:
        return np.column_stack(np.triu_indices(len(blocks), 1))
    widest = MEAN + np.argsort(-blocks[:, MEAN:].var(axis=0), kind="stable")[:3]
    orders = np.argsort(blocks[:, widest], axis=0, kind="stable")
    pairs = np.column_stack([orders[:-1].ravel(), orders[1:].ravel()])
    if len(blocks) > MAX_COMPARED or len(widest) == blocks.shape[1] - MEAN:
        return pairs
    means = blocks[:, MEAN:] - blocks[:, MEAN:].mean(axis=0)
    farness = (means**2).sum(axis=1) / 2 - means @ means.T
    nearest = np.argpartition(farness, NEAREST, axis=1)[:, : NEAREST + 1]
    near = np.column_stack([np.indices(nearest.shape)[0].ravel(), nearest.ravel()])
    return np.vstack([pairs, near[near[:, 0] != near[:, 1]]])


@kernel
def _agglomerate(
    blocks: Floats, links: Ints, shared: Floats, k: int, floor: float, ceiling: float
) -> tuple[Ints, Floats, int]:
    """The merges in order, their costs, and how many of them the floor forced.

    Of two links that come to join the same blocks, one takes the other's `shared` border.
    """
    count, ends = len(blocks), links.ravel()
    # Each block owns a linked list of link ends, after a header cell, so that lists join in O(1).
    following = np.full(len(ends) + count, -1)
    last = np.arange(len(ends), len(ends) + count)
    for end in range(len(ends)):
        following[last[ends[end]]], last[ends[end]] = end, end

    degree = np.bincount(ends, minlength=count)  # as of its last pricing, like the next two
    priced_weight, deferred = blocks[:, WEIGHT].copy(), np.zeros(count, np.int64)
    drifted = np.full(count, -1)  # when it last took in a block without being priced again
    parent, changed, seen = np.arange(count), np.zeros(count, np.int64), np.full(count, -1)
    merges, costs = np.empty((count, 2), np.int64), np.empty(count)
    done = forced = 0
    kept = np.empty(count, np.int64)  # the link to each neighbour of the latest union
    heap = [
        _candidate(blocks, link[0], link[1], shared[index], floor, ceiling, done)
        for index, link in enumerate(links)
    ]
    heapq.heapify(heap)
    # Each turn pops an entry. Only a merge pushes more, or an entry whose rank has risen.
    while len(heap) > 0 and count - done > k:
        rank, cost, _, a, b, when = heapq.heappop(heap)
        if changed[a] > when or changed[b] > when:
            continue
        a, b = (b, a) if degree[b] > max(HUB, degree[a]) else (a, b)
        if max(drifted[a], drifted[b]) >= when:
            border = _border_with(a, following[len(ends) + b], following, ends, parent, shared)
            entry = _candidate(blocks, a, b, border, floor, ceiling, done)
            if entry[0] > rank:
                heapq.heappush(heap, entry)
                continue
            rank, cost = entry[0], entry[1]
        if rank == TOO_LARGE and k == FREE:
            break
        merges[done, 0], merges[done, 1], costs[done] = a, b, cost
        done += 1
        forced = done if rank < OPTIONAL else forced
        absorb(blocks[a], blocks[b])
        parent[b], changed[b], seen[a] = a, count, done
        end = following[len(ends) + b]
        if end >= 0:
            following[last[a]], last[a] = end, last[b]
        deferred[a] += 1 + degree[b]
        is_hub = degree[a] > HUB and deferred[a] < DRIFT * degree[a]
        if is_hub and blocks[a, WEIGHT] < 2 * priced_weight[a]:
            drifted[a] = done  # and only the neighbours that it has gained are priced
        else:
            cell, degree[a] = len(ends) + a, 0
            while following[cell] >= 0:  # each turn keeps or drops one end of the list
                end = following[cell]
                other = find_root(parent, ends[end ^ 1])
                if seen[other] != done and shared[end >> 1] != DROPPED:
                    seen[other], kept[other], cell = done, end >> 1, end
                    degree[a] += 1
                    continue
                if other != a and shared[end >> 1] != DROPPED:
                    shared[kept[other]] += shared[end >> 1]
                following[cell], shared[end >> 1] = following[end], DROPPED
            changed[a], deferred[a], priced_weight[a] = done, 0, blocks[a, WEIGHT]
            last[a], end = cell, following[len(ends) + a]
        while end >= 0:  # to the end of the list
            other, border = find_root(parent, ends[end ^ 1]), shared[end >> 1]
            if other != a and border != DROPPED:
                heapq.heappush(heap, _candidate(blocks, a, other, border, floor, ceiling, done))
            end = following[end]
    return merges[:done], costs[:done], forced


@inline_kernel
def _border_with(
    block: int, end: int, following: Ints, ends: Ints, parent: Ints, shared: Floats
) -> float:
    """The total over a list of link ends, in which several may lead to one block."""
    total = 0.0
    while end >= 0:  # to the end of the list
        if shared[end >> 1] != DROPPED and find_root(parent, ends[end ^ 1]) == block:
            total += shared[end >> 1]
        end = following[end]
    return total


@inline_kernel
def _candidate(
    blocks: Floats, a: int, b: int, border: float, floor: float, ceiling: float, when: int
) -> tuple[float, float, float, int, int, int]:
    """A heap entry. Among equal costs the lighter union goes first, or one block would snowball."""
    rank = OPTIONAL if blocks[a, SIZE] + blocks[b, SIZE] <= ceiling else TOO_LARGE
    if min(blocks[a, SIZE], blocks[b, SIZE]) < floor:
        rank -= 2
    weight = blocks[a, WEIGHT] + blocks[b, WEIGHT]
    return rank, merge_cost(blocks[a], blocks[b]) - border, weight, a, b, when
