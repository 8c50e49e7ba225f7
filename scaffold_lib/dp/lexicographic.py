"""The lexicographic recurrence: the least SSE, then the least threshold among its ties."""

import numpy as np

from ..core.bitsets import lowest_bit
from ..core.jit import Floats, Ints, lean_kernel
from ..core.problem import Problem
from .subset_table import MASKS_PER_SLICE, cost_table

MAX_ROWS = 18
TIE_TOLERANCE = 1e-10  # relative; objectives closer than this differ by rounding alone


def least_threshold_optimum(problem: Problem, births: Ints) -> tuple[int, Ints]:
    n, k = problem.n, problem.k
    everything = 2**n - 1
    # Row j holds L(., j + 1). Vertex 0 leaves first, so only even masks and the full set matter.
    costs, thresholds = np.full((k, 2**n), np.inf), np.zeros((k, 2**n), np.int64)
    first_block = np.tile(np.arange(2**n), (k, 1))
    costs[0] = cost_table(problem)
    _block_thresholds(births, thresholds[0], np.empty(n, np.int64))
    for layer in range(1, k):
        masks = np.array([everything]) if layer == k - 1 else np.arange(2, everything, 2)
        for start in range(0, len(masks), MASKS_PER_SLICE):
            _fill_layer(
                costs, thresholds, first_block, layer, masks[start : start + MASKS_PER_SLICE]
            )

    labels, remaining = np.empty(n, np.int64), everything
    for layer in range(k - 1, -1, -1):
        block = first_block[layer, remaining]
        labels[block >> np.arange(n) & 1 == 1] = k - 1 - layer
        remaining ^= block
    return int(thresholds[-1, everything]), labels


@lean_kernel
def _block_thresholds(births: Ints, thresholds: Ints, reach: Ints) -> None:
    """The latest birth in each subset's minimum spanning tree, by Prim's algorithm."""
    for mask in range(1, len(thresholds)):
        newest: int = lowest_bit(mask)
        outside = mask & (mask - 1)
        for vertex in range(len(reach)):
            reach[vertex] = births[newest, vertex]
        while outside:  # each turn clears a bit
            nearest, waiting = lowest_bit(outside), outside
            while waiting:  # each turn clears a bit
                vertex = lowest_bit(waiting)
                reach[vertex] = min(reach[vertex], births[newest, vertex])
                nearest = vertex if reach[vertex] < reach[nearest] else nearest
                waiting &= waiting - 1
            thresholds[mask] = max(thresholds[mask], reach[nearest])
            newest, outside = nearest, outside ^ (1 << nearest)


@lean_kernel
def _fill_layer(
    costs: Floats, thresholds: Ints, first_block: Ints, layer: int, masks: Ints
) -> None:
    for remaining in masks:
        others = remaining & (remaining - 1)
        rest, least, chosen, earliest = others, np.inf, np.inf, 0
        while rest:  # `rest` falls
            block = remaining ^ rest
            cost = costs[0, block] + costs[layer - 1, rest]
            if cost <= least * (1 + TIE_TOLERANCE) and cost < np.inf:
                least = min(least, cost)
                threshold = max(thresholds[0, block], thresholds[layer - 1, rest])
                if chosen > least * (1 + TIE_TOLERANCE) or threshold < earliest:
                    chosen, earliest, first_block[layer, remaining] = cost, threshold, block
            rest = (rest - 1) & others
        costs[layer, remaining], thresholds[layer, remaining] = chosen, earliest
