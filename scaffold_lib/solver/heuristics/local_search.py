"""Local search that keeps every block connected.

A move takes a vertex to a neighbouring block, along with whatever part of its old block would be
stranded without it. At a positive temperature this is simulated annealing. Missing a size limit
has a price for each block, which rises for as long as that block misses one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.connectivity import Searches, find_stranded, make_searches
from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel
from ...core.moments import MEAN, SIZE, SSE, WEIGHT, absorb, assign, merge_cost, squared_gap
from .contraction import ContractedProblem

SLICE_SECONDS = 0.01
MAX_DESCENT_SWEEPS, DESCENT_SECONDS = 200, 1.0  # on large data, the last sweeps gain very little
LEAST_GAIN = 1e-12  # relative; moves that gain less could cycle on rounding alone
COOLING = 0.1  # the last temperature, as a share of the first
CHEAPEST, FIRST_PRICE, DEAREST = 0.1, 0.5, 1e6  # of missing a size limit, times the usual price
RISE, FALL, COLD_RISE, COLD_RISES = 1.3, 0.8, 3.0, 20  # of a block's price, at each sweep
QUICK_REACH = 40  # vertices searched for what a move strands, before a quick sweep gives it up
HASTY_REACH = 12  # the same, where no sweep is thorough
EXPONENTIALS = -np.log((np.arange(1024) + 0.5) / 1024)  # quicker to look up than to draw


class _State(NamedTuple):
    points: Floats
    graph: Neighbours
    borders: Floats  # by arc; empty if there are no prices
    floor: float
    ceiling: float
    price: Floats  # by block: of a unit of size past a limit
    usual_price: float  # the cost per unit of size
    labels: Ints
    blocks: Floats
    counts: Ints
    load: Floats  # the moments of what is being moved
    searches: Searches
    shared: Floats  # by block: its border with the vertex being visited


class _Schedule(NamedTuple):
    temperatures: Floats  # one for each sweep
    thorough_every: int  # the other sweeps try only moves that would pay if they stranded nothing
    exponentials: Floats
    last_rise: int  # the sweep after which descent stops waiting for prices to rise


def anneal(
    problem: ContractedProblem,
    labels: Ints,
    rng: np.random.Generator,
    temperature: float = 0.0,
    sweeps: int = 0,
    thorough_every: int = 1,
    descent: int = 0,
) -> Iterator[float]:
    """Cool over so many sweeps, then descend, changing `labels` in place. Yields in slices.

    With `thorough_every` at 0, no sweep is thorough. `descent` limits the sweeps of descent.
    """
    (n, width), blocks = problem.points.shape, problem.blocks(labels)
    visit_seconds = 2e-8 + (
        1e-9 * width if problem.edges is not None else 0.5e-9 * width * len(blocks)
    )
    affordable = np.clip(DESCENT_SECONDS / (n * visit_seconds), 10, MAX_DESCENT_SWEEPS)
    descent = descent or int(affordable)
    cooling = temperature * COOLING ** (np.arange(sweeps) / max(sweeps, 1))
    schedule = _Schedule(
        np.append(cooling, np.zeros(descent)), thorough_every, EXPONENTIALS, sweeps + COLD_RISES
    )
    unit = (blocks[:, SSE].sum() + problem.cut_cost(labels) or 1.0) / (blocks[:, SIZE].sum() or 1.0)
    price = np.full(len(blocks), unit * (FIRST_PRICE if sweeps else DEAREST))
    state = _State(
        problem.points, *problem.arcs, problem.floor, problem.ceiling, price, unit, labels,
        blocks, np.bincount(labels), np.empty(width), make_searches(n), np.zeros(len(blocks)),
    )  # fmt: skip
    stride, done, idle = 1 + int(max(SLICE_SECONDS, 1e-7 * n) / visit_seconds), 0, 0
    while True:
        visited, idle, searched = _visit(
            state, schedule, done, stride, idle, int(rng.integers(2**62))
        )
        yield 5e-5 + (visited - done) * visit_seconds + searched * 2e-8
        if idle >= n or (done := visited) == n * len(schedule.temperatures):
            return
        blocks[:] = problem.blocks(labels)  # afresh, since removals lose digits


@lean_kernel
def _visit(
    state: _State, schedule: _Schedule, start: int, visits: int, idle: int, noise: int
) -> tuple[int, int, int]:
    labels, graph, n = state.labels, state.graph, len(state.labels)
    restricted, searched, queue = len(graph.start) > 0, 0, state.searches.queue
    stop = min(start + visits, n * len(schedule.temperatures))
    sweep, vertex = divmod(start, n)
    every = schedule.thorough_every
    reach = QUICK_REACH if every else HASTY_REACH
    is_thorough = every > 0 and sweep % every == 0
    for visit in range(start, stop):
        if vertex == n:
            sweep, vertex = sweep + 1, 0
            is_thorough = every > 0 and sweep % every == 0
            if _adjust_prices(state, schedule.temperatures[sweep]) and sweep < schedule.last_rise:
                idle = -1
        temperature = schedule.temperatures[sweep]
        source = labels[vertex]
        point = state.points[vertex]
        idle += temperature == 0
        target, least = -1, np.inf
        first = graph.start[vertex] if restricted else 0
        own_border = _share_borders(state, vertex) if len(state.borders) else 0.0
        for option in range(first, graph.start[vertex + 1] if restricted else len(state.blocks)):
            other = labels[graph.vertices[option]] if restricted else option
            if other != source and other != target:
                noise = noise * 6364136223846793005 + 1442695040888963407  # Knuth's generator
                cost = _joining(state, other, point) - state.shared[other]
                cost -= temperature * schedule.exponentials[noise >> 40 & 1023]
                if cost < least:
                    target, least = other, cost
        saved = state.shared[target] - own_border * (1 + LEAST_GAIN)
        if target >= 0 and len(state.borders):
            for near in graph.vertices[first : graph.start[vertex + 1]]:
                state.shared[labels[near]] = 0.0
        if target >= 0 and state.counts[source] > 1:
            queue[0], carried = vertex, 1
            allowance = saved + temperature * schedule.exponentials[noise >> 52 & 1023]
            pays = _pays(state, point, source, target, allowance)
            if restricted and (pays or is_thorough):
                carried, reached = find_stranded(
                    graph, labels, state.searches, vertex, n if is_thorough else reach
                )
                searched += reached
            assign(state.load, point)
            for position in range(1, carried):
                absorb(state.load, state.points[queue[position]])
                if len(state.borders):
                    allowance += _border_kept(state, queue[position], vertex, target)
            if carried > 1:
                pays = carried < state.counts[source] and _pays(
                    state, state.load, source, target, allowance
                )
            if pays and carried:
                _move(state, carried, source, target)
                idle = 0
        vertex += 1
        if idle >= n or searched > visits:
            return visit + 1, idle, searched
    return stop, idle, searched


@inline_kernel
def _share_borders(state: _State, vertex: int) -> float:
    """Note the vertex's border with each other block. Returns that with its own."""
    graph, own = state.graph, 0.0
    for arc in range(graph.start[vertex], graph.start[vertex + 1]):
        block = state.labels[graph.vertices[arc]]
        if block == state.labels[vertex]:
            own += state.borders[arc]
        else:
            state.shared[block] += state.borders[arc]
    return own


@inline_kernel
def _border_kept(state: _State, row: int, vertex: int, target: int) -> float:
    """What is saved on a stranded row's edges, if it goes with the vertex to the target."""
    graph, total = state.graph, 0.0
    for arc in range(graph.start[row], graph.start[row + 1]):
        near = graph.vertices[arc]
        total += state.borders[arc] * (near == vertex or state.labels[near] == target)
    return total


@inline_kernel
def _misfit(state: _State, size: float) -> float:
    return max(0.0, state.floor - size, size - state.ceiling)


@inline_kernel
def _adjust_prices(state: _State, temperature: float) -> bool:
    """Returns whether some block misses a limit."""
    missing = 0
    for block in range(len(state.blocks)):
        price = state.price[block] / state.usual_price
        if _misfit(state, state.blocks[block, SIZE]) > 0:
            price, missing = price * (RISE if temperature > 0 else COLD_RISE), missing + 1
        elif temperature > 0:
            price *= FALL
        state.price[block] = max(CHEAPEST, min(price, DEAREST)) * state.usual_price
    return missing > 0


@inline_kernel
def _joining(state: _State, target: int, load: Floats) -> float:
    block = state.blocks[target]
    misfit = _misfit(state, block[SIZE] + load[SIZE]) - _misfit(state, block[SIZE])
    return merge_cost(block, load) + state.price[target] * misfit


@inline_kernel
def _pays(state: _State, load: Floats, source: int, target: int, allowance: float) -> bool:
    old = state.blocks[source]
    left = old[WEIGHT] - load[WEIGHT]
    relief = load[WEIGHT] * old[WEIGHT] / left * squared_gap(old, load) * (1 - LEAST_GAIN)
    relief += state.price[source] * (
        _misfit(state, old[SIZE]) - _misfit(state, old[SIZE] - load[SIZE])
    )
    return left > 0 and _joining(state, target, load) < relief + allowance


@inline_kernel
def _move(state: _State, carried: int, source: int, target: int) -> None:
    load, old = state.load, state.blocks[source]
    old[WEIGHT], old[SIZE] = old[WEIGHT] - load[WEIGHT], old[SIZE] - load[SIZE]
    for axis in range(MEAN, len(old)):
        old[axis] += load[WEIGHT] / old[WEIGHT] * (old[axis] - load[axis])
    absorb(state.blocks[target], load)
    state.counts[source] -= carried
    state.counts[target] += carried
    for position in range(carried):
        state.labels[state.searches.queue[position]] = target
