"""Blocks of even size on a large graph, grown one after another with no heed of the data."""

import numpy as np

from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, kernel
from ...core.moments import SIZE
from .contraction import ContractedProblem

TRIES = 12  # at a size that gives K blocks


def grown_evenly(problem: ContractedProblem, k: int) -> Ints:
    """About K blocks. The pockets that are left between them join their neighbours."""
    sizes = problem.points[:, SIZE].copy()
    size = sizes.sum() / k
    for _ in range(TRIES):
        labels = _grow(problem.neighbours, sizes, size)
        least = min(max(problem.floor, size / 2), size)
        count = np.count_nonzero(np.bincount(labels, sizes) >= least)
        if count == k or (count < k and size <= problem.floor):
            break
        size = max(problem.floor, size * max(count, k / 2) / k)
    return _without_pockets(problem.neighbours, sizes, labels, least)


@kernel
def _grow(graph: Neighbours, sizes: Floats, size: float) -> Ints:
    """Breadth first, each from the row that has waited longest beside an earlier block."""
    n = len(sizes)
    labels, queue, seen_by = np.full(n, -1), np.empty(n, np.int64), np.full(n, -1)
    waiting, first, last, count, fresh = np.empty(n, np.int64), 0, 0, 0, 0
    while fresh < n:  # each row waits once, and is fresh once
        if first < last:
            seed, first = waiting[first], first + 1
        else:
            seed, fresh = fresh, fresh + 1
        if labels[seed] >= 0:
            continue
        queue[0], seen_by[seed], head, tail, total = seed, count, 0, 1, 0.0
        while head < tail and total < size:  # each vertex is queued once
            row, head = queue[head], head + 1
            labels[row], total = count, total + sizes[row]
            for other in graph.vertices[graph.start[row] : graph.start[row + 1]]:
                if labels[other] < 0 and seen_by[other] < count:
                    if seen_by[other] < 0:
                        waiting[last], last = other, last + 1
                    queue[tail], seen_by[other], tail = other, count, tail + 1
        count += 1
    return labels


@kernel
def _without_pockets(graph: Neighbours, sizes: Floats, labels: Ints, least: float) -> Ints:
    """Each row of a pocket joins the smallest block beside it, from the outside in."""
    totals = np.bincount(labels, sizes)
    is_pocket = totals < least
    rows = np.flatnonzero(is_pocket[labels])
    while len(rows):  # `rows` shrinks, or it breaks
        chosen = np.full(len(rows), -1)
        for place, row in enumerate(rows):
            for other in graph.vertices[graph.start[row] : graph.start[row + 1]]:
                block, best = labels[other], chosen[place]
                if not is_pocket[block] and (best < 0 or totals[block] < totals[best]):
                    chosen[place] = block
            if chosen[place] >= 0:
                totals[chosen[place]] += sizes[row]
        if chosen.max() < 0:
            break
        labels[rows[chosen >= 0]] = chosen[chosen >= 0]
        rows = rows[chosen < 0]
    return labels
