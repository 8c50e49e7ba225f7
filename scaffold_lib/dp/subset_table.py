"""The recurrence over a table of all 2^n subsets: the quickest way for a small, dense problem."""

import numpy as np

from ..core.bitsets import bit_count, lowest_bit, take_component
from ..core.jit import Floats, Ints, lean_kernel
from ..core.problem import FREE, Problem
from ..search.state import Search, Slices
from .block_costs import Instance, block_cost, make_instance

MASKS_PER_SLICE = 2**11


def cost_table(problem: Problem) -> Floats:
    """The cost of each subset as one block; infinite if it is disconnected or of a wrong size."""
    instance, costs = make_instance(problem), np.full(2**problem.n, np.inf)
    scratch = np.empty((2, 1), np.int64)
    for start in range(1, len(costs), MASKS_PER_SLICE):
        _fill_costs(instance, costs, start, min(start + MASKS_PER_SLICE, len(costs)), scratch)
    return costs


def tabulate(search: Search) -> Slices:
    n, k = search.problem.n, search.problem.k
    costs, everything = cost_table(search.problem), 2**n - 1
    layers = [costs]  # F(., 1), F(., 2), ...; or the single table of a free K
    if k == FREE:
        layers = [np.zeros(len(costs))]
    transitions = 0
    for _ in range(1 if k == FREE else k - 2):
        if k != FREE:
            layers.append(np.full(len(costs), np.inf))
        for start in range(2, len(costs), MASKS_PER_SLICE):
            stop = min(start + MASKS_PER_SLICE, len(costs))
            done = _fill_layer(costs, layers[-2 if k else -1], layers[-1], start, stop)
            transitions += done
            search.work = {"blocks": transitions}
            yield 1e-9 * done

    labels, remaining = np.zeros(n, np.int64), everything
    for label in range(1, k or n + 1):
        value, block = _best_first_block(costs, layers[k - label - 1 if k else 0], remaining)
        if value == np.inf:
            search.conclude()
            return
        labels[block >> np.arange(n) & 1 == 1] = label
        if not (remaining := remaining & ~block):
            break
    search.offer(labels)
    search.conclude()


@lean_kernel
def _fill_costs(instance: Instance, costs: Floats, start: int, stop: int, scratch: Ints) -> None:
    pool, block = scratch[0], scratch[1]
    for mask in range(start, stop):
        pool[0] = mask
        take_component(instance.adjacency, pool, lowest_bit(mask), block, instance.members)
        if pool[0] == 0:
            costs[mask] = block_cost(instance, block)


@lean_kernel
def _best_first_block(costs: Floats, rest_cost: Floats, remaining: int) -> tuple[float, int]:
    others = remaining & (remaining - 1)
    best, best_rest, rest = costs[remaining] + rest_cost[0], 0, others
    while rest:  # `rest` falls
        value = costs[remaining ^ rest] + rest_cost[rest]
        if value < best:
            best, best_rest = value, rest
        rest = (rest - 1) & others
    return best, remaining ^ best_rest


@lean_kernel
def _fill_layer(costs: Floats, rest_cost: Floats, layer: Floats, start: int, stop: int) -> int:
    """Only even masks can remain, since vertex 0 leaves with the first block."""
    transitions = 0
    for remaining in range(start, stop, 2):
        layer[remaining] = _best_first_block(costs, rest_cost, remaining)[0]
        transitions += 1 << (bit_count(remaining) - 1)
    return transitions
