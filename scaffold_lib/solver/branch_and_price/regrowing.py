"""A new block about a centre near the old one, for heuristic pricing to walk from."""

import numpy as np

from ...certificate.pricing.borders import linearise_borders
from ...certificate.pricing.problem import PricingProblem
from ...certificate.pricing.scratch import EXCLUDED, OPEN
from ...core.jit import inline_kernel, subroutine
from .walk import (
    BLOCK_ROWS,
    IN_TREE,
    INSIDE,
    LISTED,
    LISTED_ROWS,
    MEAN,
    MOST_MOVES,
    UNSEEN,
    WORK,
    Walk,
    clear,
    enlist,
    flip,
    squared_distance,
    uniform,
)

PULL = 0.7  # how far, at most, towards a row nearby
NEAR = 3  # with no scaffold, rows at up to this many times their dual are looked at
ROOT_DRAWS = 5  # under a price on borders, tries for a root that gains
FEW_ROWS = 60  # or all of them, up to this many


@inline_kernel
def _gain(pricing: PricingProblem, walk: Walk, row: int) -> float:
    return pricing.row_duals[row] - pricing.weights[row] * squared_distance(
        pricing, row, walk.centre
    )


@inline_kernel
def _any_listed(walk: Walk) -> int:
    return walk.listed[int(uniform(walk) * walk.counts[LISTED_ROWS])]


@subroutine
def _draw_centre(pricing: PricingProblem, walk: Walk, pull: float) -> None:
    lure, mean = _any_listed(walk), walk.block[MEAN:]
    for axis in range(len(mean)):
        walk.centre[axis] = mean[axis] + pull * (pricing.X[lure, axis] - mean[axis])


@subroutine
def _open_window(pricing: PricingProblem, walk: Walk, most: int) -> int:
    """The block and the rows nearest to it, with flows that even out their gains at the centre."""
    rows, alive, count, head = walk.window.rows, walk.window.alive, 0, 0
    for row in walk.listed[: walk.counts[LISTED_ROWS]]:
        alive[count], rows[row].state = row, OPEN
        count += 1
    while head < count < most:  # each vertex is queued once
        for other in pricing.near[pricing.start[alive[head]] : pricing.start[alive[head] + 1]]:
            if rows[other].state == EXCLUDED:
                alive[count], rows[other].state = other, OPEN
                count += 1
        head += 1
    for row in alive[:count]:
        rows[row].gain = _gain(pricing, walk, row)
    walk.counts[WORK] += 2 * count + 2 * linearise_borders(pricing, walk.window, count)
    return count


@inline_kernel
def _worth(pricing: PricingProblem, walk: Walk, row: int) -> float:
    if len(pricing.half_borders) == 0:
        return _gain(pricing, walk, row)
    return walk.window.rows[row].gain if walk.window.rows[row].state == OPEN else -np.inf


@subroutine
def regrow(pricing: PricingProblem, walk: Walk, pull: float) -> None:
    """Move the centre, grow a tree along the cheapest paths, and prune it."""
    rows, listed, root = walk.rows, walk.listed, _any_listed(walk)
    # Any listed row can serve, if none is inside.
    for _ in range(MOST_MOVES * walk.counts[LISTED_ROWS]):
        if rows[root].state == INSIDE:
            break
        root = _any_listed(walk)
    _draw_centre(pricing, walk, pull)
    most, size = walk.effort.growth * walk.counts[BLOCK_ROWS] + 20, 0
    deepest = walk.effort.depth * abs(pricing.count_dual)
    window, enough = 0, -np.inf
    if len(pricing.half_borders):
        window, enough = _open_window(pricing, walk, most), 0.0
        deepest *= max(0.0, 2 * uniform(walk) - 1) ** 2
        for _ in range(ROOT_DRAWS):
            root = root if _worth(pricing, walk, root) > 0 else _any_listed(walk)
    clear(walk)
    enlist(walk, root)
    rows[root].debt, rows[root].gain = 0.0, _worth(pricing, walk, root)
    while size < min(most, walk.counts[LISTED_ROWS]):  # `size` rises
        best, least = size, np.inf
        for place in range(size, walk.counts[LISTED_ROWS]):
            if rows[listed[place]].debt < least:
                best, least = place, rows[listed[place]].debt
                if least <= enough:
                    break
        if least > deepest:
            break
        row = listed[best]
        listed[best], listed[size] = listed[size], row
        walk.queue[size], rows[row].state = row, IN_TREE
        size += 1
        walk.counts[WORK] += 4 + (walk.counts[LISTED_ROWS] - size) // 8
        for other in pricing.near[pricing.start[row] : pricing.start[row + 1]]:
            if rows[other].state == UNSEEN:
                enlist(walk, other)
                rows[other].gain, rows[other].debt = _worth(pricing, walk, other), np.inf
            debt = max(least, 0.0) - rows[other].gain
            if rows[other].state == LISTED and debt < rows[other].debt:
                rows[other].debt, rows[other].parent = debt, row
    for row in walk.window.alive[:window]:
        walk.window.rows[row].state = EXCLUDED
    tree = walk.queue
    for place in range(size - 1, 0, -1):
        rows[rows[tree[place]].parent].gain += max(rows[tree[place]].gain, 0.0)
    clear(walk)
    flip(pricing, walk, root)
    for row in tree[1:size]:
        if rows[row].gain > 0 and rows[rows[row].parent].state == INSIDE:
            flip(pricing, walk, row)


@subroutine
def gather(pricing: PricingProblem, walk: Walk) -> None:
    """With no scaffold, a centre takes every row that gains, and moves to their mean."""
    centre, mean, n = walk.centre, walk.block[MEAN:], len(pricing.X)
    near, count, seed = walk.queue, 0, _any_listed(walk)
    _draw_centre(pricing, walk, PULL * uniform(walk) ** 2)
    for row in range(n):
        near[count] = row
        is_near = _gain(pricing, walk, row) > (1 - NEAR) * pricing.row_duals[row]
        count += is_near or n <= FEW_ROWS or pricing.floor > 0
    for _ in range(4):
        clear(walk)
        weight = 0.0
        for row in near[:count]:
            if _gain(pricing, walk, row) > 0:
                weight += pricing.weights[row]
                for axis in range(len(centre)):
                    mean[axis] += pricing.weights[row] * (pricing.X[row, axis] - centre[axis])
        for axis in range(len(centre) if weight else 0):
            centre[axis] += mean[axis] / weight
    clear(walk)
    for row in near[:count]:
        enlist(walk, row)
        if _gain(pricing, walk, row) > 0:
            flip(pricing, walk, row)
    if walk.counts[BLOCK_ROWS] == 0:
        flip(pricing, walk, seed)
    walk.counts[WORK] += (n + 4 * count) // 6
