"""Local search that keeps every block connected.

A move takes a vertex to a neighbouring block, along with whatever part of its old block would be
stranded without it. At a positive temperature this is simulated annealing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel
from ...core.moments import (
    MEAN,
    SIZE,
    WEIGHT,
    absorb,
    assign,
    block_moments,
    merge_cost,
    squared_gap,
)
from ...core.problem import Problem
from .ward import find_root

SLICE_SECONDS = 0.01
MAX_DESCENT_SWEEPS = 200
LEAST_GAIN = 1e-12  # relative; moves that gain less could cycle on rounding alone


class _State(NamedTuple):
    points: Floats
    graph: Neighbours  # empty when any move is allowed
    floor: float
    labels: Ints
    blocks: Floats
    counts: Ints
    load: Floats  # the moments of what is being moved
    queue: Ints
    searcher: Ints  # which search reached each vertex, or -1
    merged: Ints  # union-find over the searches
    waiting: Ints  # queued vertices of each search


def improve(
    problem: Problem,
    graph: Neighbours | None,
    labels: Ints,
    temperatures: Floats,
    rng: np.random.Generator,
) -> Iterator[float]:
    """One sweep per temperature, then descent, changing `labels` in place. Yields in slices."""
    n, k = problem.n, int(labels.max()) + 1
    width = problem.points.shape[1]
    graph = graph or Neighbours(np.empty(0, np.int64), np.empty(0, np.int64))
    queue, merged, waiting = np.empty((3, n), np.int64)
    counts, load, searcher = np.bincount(labels), np.empty(width), np.full(n, -1)
    schedule = np.concatenate([temperatures, np.zeros(MAX_DESCENT_SWEEPS)])
    visit_seconds = 4e-8 + (1e-9 * width if len(graph.start) else 0.5e-9 * width * k)
    stride, done, idle = 1 + int(SLICE_SECONDS / visit_seconds), 0, 0
    while done < n * len(schedule) and idle < n:
        blocks = block_moments(problem.points, labels, k)  # afresh, since removals lose digits
        state = _State(
            problem.points, graph, problem.floor, labels, blocks, counts, load, queue, searcher,
            merged, waiting,
        )  # fmt: skip
        visited, idle, searched = _visit(
            state, schedule, done, stride, idle, int(rng.integers(2**62))
        )
        yield 1e-4 + (visited - done) * visit_seconds + searched * 1e-8
        done = visited


@lean_kernel
def _visit(
    state: _State, schedule: Floats, start: int, visits: int, idle: int, noise: int
) -> tuple[int, int, int]:
    labels, graph, n = state.labels, state.graph, len(state.labels)
    restricted, searched = len(graph.start) > 0, 0
    sweep, vertex = divmod(start, n)
    for visit in range(start, min(start + visits, n * len(schedule))):
        if vertex == n:
            sweep, vertex = sweep + 1, 0
        temperature, source = schedule[sweep], labels[vertex]
        idle += temperature == 0
        target, least = -1, np.inf
        first = graph.start[vertex] if restricted else 0
        for option in range(first, graph.start[vertex + 1] if restricted else len(state.blocks)):
            other = labels[graph.vertices[option]] if restricted else option
            if other != source and other != target:
                noise = noise * 6364136223846793005 + 1442695040888963407  # Knuth's generator
                cost = merge_cost(state.blocks[other], state.points[vertex])
                if state.blocks[other, SIZE] < state.floor:
                    cost = -1.0
                elif temperature > 0:
                    cost += temperature * np.log(_uniform(noise))
                if cost < least:
                    target, least = other, cost
        if target >= 0 and state.counts[source] > 1:
            state.queue[0], carried = vertex, 1
            if restricted:
                carried, reached = _find_stranded(state, vertex)
                searched += reached
            noise = noise * 6364136223846793005 + 1442695040888963407
            allowance = -temperature * np.log(_uniform(noise)) if temperature > 0 else 0.0
            if _try_move(state, carried, source, target, allowance):
                idle = 0
        vertex += 1
        if idle >= n or searched > 8 * visits:
            return visit + 1, idle, searched
    return min(start + visits, n * len(schedule)), idle, searched


@inline_kernel
def _uniform(noise: int) -> float:
    return (((noise >> 24) & (2**40 - 1)) + 1) / 2**40


@inline_kernel
def _find_stranded(state: _State, vertex: int) -> tuple[int, int]:
    """Put after `vertex` in the queue all that its removal cuts off from the rest of its block.

    Searches start from each neighbour and join when they meet. The last one still running has
    the part that stays, so the cost depends on the small parts only.
    """
    graph, queue, searcher, waiting = state.graph, state.queue, state.searcher, state.waiting
    block, tail = state.labels[vertex], 1
    for near in graph.vertices[graph.start[vertex] : graph.start[vertex + 1]]:
        if state.labels[near] == block:
            queue[tail], searcher[near], state.merged[tail], waiting[tail] = near, tail, tail, 1
            tail += 1
    head, running = 1, tail - 1
    while running > 1:
        current = queue[head]
        head += 1
        mine = find_root(state.merged, searcher[current])
        for near in graph.vertices[graph.start[current] : graph.start[current + 1]]:
            if state.labels[near] != block or near == vertex:
                continue
            if searcher[near] < 0:
                queue[tail], searcher[near] = near, mine
                tail += 1
                waiting[mine] += 1
                continue
            theirs = find_root(state.merged, searcher[near])
            if theirs != mine:
                state.merged[theirs] = mine
                waiting[mine] += waiting[theirs]
                running -= 1
        waiting[mine] -= 1
        running -= waiting[mine] == 0 and running > 1

    stays = find_root(state.merged, searcher[queue[min(head, tail - 1)]]) if tail > 1 else -1
    carried = 1
    for position in range(1, tail):
        reached = queue[position]
        if find_root(state.merged, searcher[reached]) != stays:
            queue[carried] = reached
            carried += 1
        searcher[reached] = -1
    return carried, tail


@inline_kernel
def _try_move(state: _State, carried: int, source: int, target: int, allowance: float) -> bool:
    """Getting nearer to the size floor always wins; otherwise SSE may rise by the allowance."""
    load, old, new = state.load, state.blocks[source], state.blocks[target]
    assign(load, state.points[state.queue[0]])
    for position in range(1, carried):
        absorb(load, state.points[state.queue[position]])
    left = old[WEIGHT] - load[WEIGHT]
    if left <= 0 or carried == state.counts[source]:
        return False
    relief = load[WEIGHT] * old[WEIGHT] / left * squared_gap(old, load)
    shortfall = _shortfall(state, old[SIZE] - load[SIZE], new[SIZE] + load[SIZE])
    shortfall -= _shortfall(state, old[SIZE], new[SIZE])
    if abs(shortfall) > LEAST_GAIN * state.floor:
        if shortfall > 0:
            return False
    elif merge_cost(new, load) >= relief * (1 - LEAST_GAIN) + allowance:
        return False

    for axis in range(MEAN, len(old)):
        old[axis] += load[WEIGHT] / left * (old[axis] - load[axis])
    old[WEIGHT], old[SIZE] = left, old[SIZE] - load[SIZE]
    absorb(new, load)
    state.counts[source] -= carried
    state.counts[target] += carried
    for position in range(carried):
        state.labels[state.queue[position]] = target
    return True


@inline_kernel
def _shortfall(state: _State, first: float, second: float) -> float:
    return max(0.0, state.floor - first) + max(0.0, state.floor - second)
