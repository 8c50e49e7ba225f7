"""Quick searches for blocks with a negative reduced cost. No proof depends on them."""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ...certificate.pricing.problem import PricingProblem
from ...core.jit import Ints, inline_kernel, lean_kernel, subroutine
from .regrowing import PULL, gather, regrow
from .walk import (
    BLOCK_ROWS,
    INSIDE,
    LISTED_ROWS,
    MOST_MOVES,
    PROFIT,
    SIZE,
    WORK,
    Effort,
    Walk,
    can_leave,
    clear,
    flip,
    make_walk,
    profit_change,
    uniform,
)

REGROWN = 0.7  # the share of seeds whose centre is moved before the walk
LEAST_GAIN = 1e-12  # of the magnitude; moves that gain less could cycle on rounding alone
SLICE_WORK = 10**7  # about a quarter of a second, after which the clock gets a turn


def price_heuristically(
    pricing: PricingProblem, seeds: sparse.csr_array, effort: Effort, noise: int
) -> Generator[int, None, tuple[sparse.csr_array, int]]:
    """For each seed, a block near it whose profit is above the limit, if any.

    Yields the work of each slice but the last, which it returns with the blocks.
    """
    n, walk = len(pricing.X), make_walk(pricing, effort, noise)
    start, rows = np.zeros(seeds.shape[0] + 1, np.int64), np.empty(4 * (seeds.nnz + n), np.int64)
    seed_start, seed_rows = seeds.indptr.astype(np.int64), seeds.indices.astype(np.int64)
    done = count = 0
    while True:
        done, count = _search(pricing, walk, seed_start, seed_rows, start, rows, done, count)
        if done == seeds.shape[0]:
            break
        yield int(walk.counts[WORK])
        walk.counts[WORK] = 0
    found = (np.ones(start[count]), rows[: start[count]], start[: count + 1])
    return sparse.csr_array(found, (count, n)), int(walk.counts[WORK])


@lean_kernel
def _search(
    pricing: PricingProblem,
    walk: Walk,
    seed_start: Ints,
    seeds: Ints,
    start: Ints,
    found: Ints,
    done: int,
    count: int,
) -> tuple[int, int]:
    """Go on for one slice. Returns how many seeds are done, and how many blocks are found."""
    for index in range(done, len(seed_start) - 1):
        if walk.counts[WORK] > SLICE_WORK:
            return index, count
        seed = seeds[seed_start[index] : seed_start[index + 1]]
        if start[count] + len(pricing.X) > len(found):
            break
        clear(walk)
        for row in seed:
            flip(pricing, walk, row)
        if not pricing.is_restricted:
            gather(pricing, walk)
        elif uniform(walk) < REGROWN:
            for again in range(1 + int(2 * uniform(walk))):
                regrow(pricing, walk, 0.0 if again else PULL * uniform(walk))
        if _tabu_walk(pricing, walk) > pricing.limit:
            count += 1
            start[count] = start[count - 1]
            for row in walk.listed[: walk.counts[LISTED_ROWS]]:
                found[start[count]] = row
                start[count] += walk.rows[row].is_best
    return len(seed_start) - 1, count


@inline_kernel
def _misfit(pricing: PricingProblem, size: float) -> float:
    return max(0.0, 1 - size / pricing.floor if pricing.floor else 0.0, size / pricing.ceiling - 1)


@subroutine
def _descend(pricing: PricingProblem, walk: Walk, fine: float) -> None:
    """Make each move that gains as it is met. To seek the best would be quadratic in the block."""
    rows, block, place, idle, moves = walk.rows, walk.block, 0, 0, 0
    # It ends, since `idle` rises, but for a limited number of moves.
    while idle < walk.counts[LISTED_ROWS] and moves < MOST_MOVES * walk.counts[LISTED_ROWS]:
        row, place, idle = walk.listed[place], (place + 1) % walk.counts[LISTED_ROWS], idle + 1
        sign = -1 if rows[row].state == INSIDE else 1
        walk.counts[WORK] += 1
        if rows[row].inside:
            size = block[SIZE] + sign * pricing.sizes[row]
            relief = fine * (_misfit(pricing, block[SIZE]) - _misfit(pricing, size))
            is_gain = (
                profit_change(pricing, walk, row, sign) + relief > LEAST_GAIN * pricing.magnitude
            )
            if is_gain and (sign > 0 or can_leave(pricing, walk, row)):
                flip(pricing, walk, row)
                idle, moves = 0, moves + 1


@subroutine
def _tabu_walk(pricing: PricingProblem, walk: Walk) -> float:
    """Add or remove the best row, repeatedly. Marks the best block, and returns its profit."""
    rows, block, best, step, last_gain = walk.rows, walk.block, -np.inf, 0, 0
    fine = (1 + 2 * uniform(walk)) * (abs(pricing.count_dual) + abs(block[PROFIT]))
    has_limits = pricing.floor > 0 or pricing.ceiling < np.inf
    is_rugged = pricing.is_restricted or has_limits or len(pricing.cut_duals) > 0
    if len(pricing.half_borders):
        _descend(pricing, walk, fine)
        best = block[PROFIT] if pricing.floor <= block[SIZE] <= pricing.ceiling else best
    for row in walk.listed[: walk.counts[LISTED_ROWS]]:
        rows[row].is_best = best > -np.inf and rows[row].state == INSIDE
    patience = walk.effort.patience if is_rugged else 2
    while step < min(last_gain, MOST_MOVES * walk.counts[LISTED_ROWS]) + patience:  # `step` rises
        step += 1
        choice, most = -1, -np.inf
        for row in walk.listed[: walk.counts[LISTED_ROWS]]:
            sign = -1 if rows[row].state == INSIDE else 1
            is_adrift = pricing.is_restricted and rows[row].inside == 0
            if rows[row].until > step or (is_adrift if sign > 0 else walk.counts[BLOCK_ROWS] == 1):
                continue
            change = profit_change(pricing, walk, row, sign)
            if has_limits:
                change -= fine * _misfit(pricing, block[SIZE] + sign * pricing.sizes[row])
            if change > most and (sign > 0 or can_leave(pricing, walk, row)):
                choice, most = row, change
        walk.counts[WORK] += walk.counts[LISTED_ROWS]
        if choice < 0:
            break
        known = walk.counts[LISTED_ROWS]
        flip(pricing, walk, choice)
        rows[choice].until = step + 2 + int(3 * uniform(walk))
        is_best = block[PROFIT] > best + 1e-9 * abs(block[PROFIT]) + LEAST_GAIN * pricing.magnitude
        is_best &= pricing.floor <= block[SIZE] <= pricing.ceiling
        for row in walk.listed[0 if is_best else known : walk.counts[LISTED_ROWS]]:
            rows[row].is_best = is_best and rows[row].state == INSIDE
        if is_best:
            best, last_gain = block[PROFIT], step
    return best
