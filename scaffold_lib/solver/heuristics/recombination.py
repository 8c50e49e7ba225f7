"""Moves that can hit a narrow window of sizes, after DeFord, Duchin and Solomon's recombination.

A move merges two neighbouring blocks, draws a spanning tree of their union, and takes its best cut.
As in the local search, missing a limit has a price for each block, which rises while it misses.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine
from ...core.moments import MEAN, SIZE, SSE, WEIGHT, absorb, assign, clear
from .contraction import ContractedProblem
from .local_search import COOLING, SLICE_SECONDS
from .random_trees import STEP_SECONDS, Tree, cut_above, draw, gather, make_tree, uniform

TREES = 6  # drawn on each union, which takes as long to gather as a tree does to draw
RISE, FALL, CHEAPEST, DEAREST = 1.1, 0.95, 0.1, 1e6  # of a block's price, at each of its moves
IN_FIRST = SSE  # a subtree's sums have no SSE, so that column counts its rows of the first block
DRAWS = 100  # for each edge, at most, to find one that is cut


class _State(NamedTuple):
    points: Floats
    edges: Ints
    floor: float
    ceiling: float
    row_size: float  # the mean
    row_cost: float
    price: Floats  # by block: of missing a limit by about a row's size, in units of a row's cost
    sizes: Floats  # by block
    best: Ints  # the labels of least cost that met the limits
    costs: Floats  # that of the present labels and of `best`, less that at the start
    centred: Floats  # each member's totals, and its weighted offset from the union's mean
    sums: Floats  # of those, over each subtree; and last, over the first block
    borders: Floats  # by arc; empty if there are no prices
    severed: Floats  # the price of the links that leave each subtree; 0 if there are no prices


def recombine(
    problem: ContractedProblem,
    labels: Ints,
    rng: np.random.Generator,
    moves: int,
    price: float,
    temperature: float = 0.0,
) -> Iterator[float]:
    """Leave in `labels` the best partition that met the size limits, or else the last one.

    It cools over so many moves for each block. At temperature 0 it stops once the limits are met.
    """
    if problem.edges is None or not problem.has_size_limits:
        return
    blocks, misfit = problem.blocks(labels), problem.judge(labels).misfit
    n, width = problem.points.shape
    if misfit == np.inf or not (misfit or temperature) or not np.diff(labels[problem.edges]).any():
        return
    cost = blocks[:, SSE].sum() + problem.cut_cost(labels)
    state = _State(
        problem.points, problem.edges, problem.floor, problem.ceiling,
        (blocks[:, SIZE].sum() or 1.0) / n, (cost or 1.0) / n,
        np.full(len(blocks), price), blocks[:, SIZE].copy(), labels.copy(),
        np.array([0.0, np.inf if misfit else 0.0]), np.empty((n + 1, width)),
        np.empty((n + 1, width)), problem.arcs[1], np.zeros(n),
    )  # fmt: skip
    tree, moves, done, stride = make_tree(problem, labels, rng), moves * len(blocks), 0, 1
    try:
        while done < moves and (temperature > 0 or state.costs[1] == np.inf):
            steps = _move(state, tree, temperature * COOLING ** (done / moves), stride)
            yield 2e-5 + steps * STEP_SECONDS
            done += stride
            stride = 1 + int(min(stride * SLICE_SECONDS / (steps * STEP_SECONDS), moves / 20))
    finally:
        labels[:] = state.best if state.costs[1] < np.inf else labels


@lean_kernel
def _move(state: _State, tree: Tree, temperature: float, moves: int) -> int:
    """Returns the steps of work."""
    steps, missing = 0, 0
    for block in range(len(state.sizes)):
        missing += _misses(state, block)
    for _ in range(moves):
        row, first, second = _choose_pair(state, tree, missing > 0)
        count, links = gather(tree, row, first, second)
        _centre(state, tree.rows[:count])
        missing -= _misses(state, first) + _misses(state, second)
        for _ in range(TREES):
            draw(tree, count, links, 16 ** uniform(tree) / np.sqrt(links))
            _cut(state, tree, count, first, second, -temperature * np.log(1 - uniform(tree)))
            is_met = missing + _misses(state, first) + _misses(state, second) == 0
            if is_met and state.costs[0] < state.costs[1]:
                state.costs[1] = state.costs[0]
                assign(state.best, tree.labels)
        for block in (first, second):
            price = state.price[block] * (RISE if _misses(state, block) else FALL)
            state.price[block] = min(max(price, CHEAPEST), DEAREST)
            missing += _misses(state, block)
        steps += (1 + TREES) * (links + count * (2 + state.points.shape[1] // 6))
    return steps


@inline_kernel
def _misses(state: _State, block: int) -> int:
    return 0 if state.floor <= state.sizes[block] <= state.ceiling else 1


@inline_kernel
def _fine(state: _State, block: int, size: float) -> float:
    """It grows as the square, so that a large surplus spreads out."""
    misfit = max(0.0, state.floor - size, size - state.ceiling) / state.row_size
    return state.price[block] * state.row_cost * misfit * (1 + misfit)


@inline_kernel
def _choose_pair(state: _State, tree: Tree, some_miss: bool) -> tuple[int, int, int]:
    """An end of a random cut edge, and its two blocks. Blocks that miss a limit are favoured."""
    for turn in range((DRAWS + 1) * len(state.edges)):  # the last pass takes each edge in turn
        is_drawn = turn < DRAWS * len(state.edges)
        place = int(uniform(tree) * len(state.edges)) if is_drawn else turn % len(state.edges)
        edge = state.edges[place]
        first, second = tree.labels[edge[0]], tree.labels[edge[1]]
        is_wanted = not some_miss or _misses(state, first) + _misses(state, second) > 0
        if first != second and (is_wanted or not is_drawn or uniform(tree) < 0.1):
            break
    return edge[0], first, second


@inline_kernel
def _centre(state: _State, rows: Ints) -> None:
    mean = state.sums[0]
    clear(mean)
    for row in rows:
        absorb(mean, state.points[row])
    for member in range(len(rows)):
        centred = state.centred[member]
        assign(centred, state.points[rows[member]])
        for axis in range(MEAN, len(mean)):
            centred[axis] = centred[WEIGHT] * (centred[axis] - mean[axis])


@subroutine
def _cut(state: _State, tree: Tree, count: int, first: int, second: int, allowance: float) -> None:
    """Take the tree's best cut, other than the present one, if it costs less than `allowance`."""
    sums, present, weight, size = state.sums, state.sums[-1], 0.0, 0.0
    clear(present)
    for member in range(count):
        assign(sums[member], state.centred[member])
        sums[member, IN_FIRST] = tree.labels[tree.rows[member]] == first
        weight, size = weight + sums[member, WEIGHT], size + sums[member, SIZE]
        if sums[member, IN_FIRST]:
            _add(present, sums[member])
    before = _saving(present, weight)
    if len(state.borders):
        before -= _price_cuts(state, tree, count)
    fines = _fine(state, first, present[SIZE]) + _fine(state, second, size - present[SIZE])
    least, chosen, inner, after = fines - before + allowance, -1, first, 0.0
    for member in tree.order[: count - 1]:
        below, saving = sums[member], _saving(sums[member], weight) - state.severed[member]
        _add(sums[tree.parent[member]], below)
        heir = first if 2 * below[IN_FIRST] > present[IN_FIRST] else second
        cost = _fine(state, heir, below[SIZE])
        cost += _fine(state, first + second - heir, size - below[SIZE])
        if cost - saving < least and (cost != fines or abs(saving - before) > 1e-9 * abs(before)):
            least, chosen, inner, after = cost - saving, member, heir, saving
    if chosen >= 0:
        outer = first + second - inner
        cut_above(tree, count, chosen, inner, outer)
        state.sizes[inner], state.sizes[outer] = sums[chosen, SIZE], size - sums[chosen, SIZE]
        state.costs[0] += before - after


@subroutine
def _price_cuts(state: _State, tree: Tree, count: int) -> float:
    """Set `severed`: a link is cut by the tree's edges between its ends. Returns today's border."""
    graph, rank, present = tree.graph, tree.group, 0.0
    for place in range(count):
        rank[tree.order[place]], state.severed[place] = place, 0.0
        tree.member[tree.rows[place]] = place
    for row in tree.rows[:count]:
        for arc in range(graph.start[row], graph.start[row + 1]):
            near = graph.vertices[arc]
            lower, upper = tree.member[row], tree.member[near]
            if upper > lower:
                present += state.borders[arc] * (tree.labels[row] != tree.labels[near])
                while lower != upper:  # the deeper of the two climbs
                    lower, upper = (lower, upper) if rank[lower] < rank[upper] else (upper, lower)
                    state.severed[lower] += state.borders[arc]
                    lower = tree.parent[lower]
    for row in tree.rows[:count]:
        tree.member[row] = -1
    return present


@inline_kernel
def _add(total: Floats, part: Floats) -> None:
    for column in range(len(total)):
        total[column] += part[column]


@inline_kernel
def _saving(part: Floats, weight: float) -> float:
    """How much less SSE a part and the rest have than their union, of this weight."""
    squared = 0.0
    for axis in range(MEAN, len(part)):
        squared += part[axis] ** 2
    return squared * weight / (part[WEIGHT] * (weight - part[WEIGHT]))
