"""Where few rows are free, the connected blocks are enumerated and their profits computed."""

import numpy as np

from ...core.bitsets import lowest_bit
from ...core.jit import Floats, strict_inline_kernel, strict_subroutine
from .borders import added_border, border_with
from .linearisation import size_gain
from .problem import PricingProblem
from .scratch import EXCLUDED, FORCED, HIGH, LOW, ON_SIZE, OPEN, Scratch, find_groups, sort_by
from .subset_rows import added_cut_duals

# A level is a partial block. SLACK is its side of (6), POTENTIAL the sums in (14) and (20), and
# BOUND (12). Its MEAN is measured from ORIGIN, its heaviest row, as (16) assumes.
WEIGHT, SIZE, PROFIT, SLACK, POTENTIAL, BOUND, ORIGIN, MEAN = range(8)
ADJACENT, FRONTIER, UNDECIDED, ADDED = range(4)  # the lines of masks: by bit, and then by level
SUREST_FIRST = 10  # the weight of b_i in the order of the rows, which affects only the speed


@strict_subroutine
def best_block(
    pricing: PricingProblem, scratch: Scratch, count: int, bound: float, allowance: float
) -> tuple[float, int]:
    """If a block passes the limit, force the rows of the best. Returns its profit and the work.

    A partial block is extended only while both (12) and (14) leave room for a better one.
    """
    rows, levels, masks, box = scratch.rows, scratch.levels, scratch.masks, scratch.box
    free_count, parts = _first_level(pricing, scratch, count)
    free, on_size = scratch.ranking[:free_count], box[ON_SIZE]
    best, best_added, added, level, work = pricing.limit, 0, 0, 0, 0
    levels[0, BOUND], is_new = bound, parts > 0
    levels[0, PROFIT] += allowance
    while level >= 0:  # each turn leaves a level, or decides one more of its rows
        here = levels[level]
        if is_new and here[PROFIT] > best and pricing.floor <= here[SIZE] <= pricing.ceiling:
            is_joined = True
            for part in range(parts if parts > 1 else 0):
                is_joined &= scratch.groups[part].touching & added != 0
            if is_joined:
                best, best_added = here[PROFIT], added
        most = min(here[PROFIT] + here[SLACK] + here[POTENTIAL], here[BOUND])
        if masks[FRONTIER, level] == 0 or most <= best or here[SIZE] > pricing.ceiling:
            if level:
                rows[free[masks[ADDED, level]]].state = OPEN
                added ^= 1 << masks[ADDED, level]
            level, is_new = level - 1, False
            continue
        # The next level takes this row, and this level goes on without it.
        bit: int = lowest_bit(masks[FRONTIER, level])
        row = free[bit]
        bound_with = here[BOUND] - rows[row].loss_if_in
        masks[FRONTIER, level] ^= 1 << bit
        masks[UNDECIDED, level] ^= 1 << bit
        here[POTENTIAL] -= scratch.free_rows[row].potential
        if len(pricing.half_borders):
            here[POTENTIAL] -= border_with(pricing, scratch, row, added)
        here[BOUND] -= rows[row].loss_if_out
        is_new = bound_with > best
        if is_new:
            frontier = masks[ADJACENT, bit] | (masks[FRONTIER, level] if here[WEIGHT] else 0)
            masks[FRONTIER, level + 1] = frontier & masks[UNDECIDED, level]
            masks[UNDECIDED, level + 1], masks[ADDED, level + 1] = masks[UNDECIDED, level], bit
            _add(pricing, rows, here, levels[level + 1], row, on_size)
            if len(pricing.half_borders):  # (20): it has paid for edges that may yet be inside
                refund = border_with(pricing, scratch, row, masks[UNDECIDED, level])
                levels[level + 1, POTENTIAL] += refund
            levels[level + 1, BOUND] = bound_with
            level, added, work = level + 1, added | 1 << bit, work + 1
    for bit in range(len(free)):
        if best_added >> bit & 1:
            rows[free[bit]].state = FORCED
    return best, work


@strict_subroutine
def _first_level(pricing: PricingProblem, scratch: Scratch, count: int) -> tuple[int, int]:
    """It holds the forced rows. Returns the number of free rows, and of forced parts."""
    rows, base, on_size, free_count = scratch.rows, scratch.levels[0], scratch.box[ON_SIZE], 0
    parts = find_groups(pricing, scratch, count, FORCED)
    forced = scratch.order[: scratch.groups[parts - 1].end if parts else 0]
    for row in scratch.alive[:count]:
        if rows[row].state != FORCED:
            scratch.ranking[free_count] = row
            free_count += 1
        rows[row].state = OPEN
    for column in range(len(base)):
        base[column] = 0.0
    base[SLACK] = -on_size
    for row in forced:
        _add(pricing, rows, base, base, row, on_size)
    for row in scratch.ranking[:free_count]:
        own, potential = scratch.free_rows[row], _potential(pricing, scratch, row)
        own.potential = max(potential, 0.0)
        own.priority = -potential - SUREST_FIRST * rows[row].loss_if_out
        base[POTENTIAL] += own.potential
    sort_by(scratch.ranking[:free_count], scratch.free_rows.priority)
    _set_masks(pricing, scratch, free_count, parts)
    return free_count, parts


@strict_inline_kernel
def _potential(pricing: PricingProblem, scratch: Scratch, row: int) -> float:
    """h_i in (14) and (20): the most that a row adds, but for its edges to other free rows."""
    box = scratch.box
    potential = pricing.row_duals[row] + size_gain(pricing, box[ON_SIZE], row)
    for axis in range(pricing.X.shape[1]):
        value = pricing.X[row, axis]
        outside = max(box[LOW, axis] - value, value - box[HIGH, axis], 0.0)
        potential -= pricing.weights[row] * outside**2
    for place in range(pricing.first_cut[row], pricing.first_cut[row + 1]):
        potential -= min(pricing.cut_duals[pricing.cut_of[place]], 0.0)
    for arc in range(pricing.start[row], pricing.start[row + 1] * (len(pricing.half_borders) > 0)):
        state = scratch.rows[pricing.near[arc]].state
        potential += pricing.half_borders[arc] * (1.0 * (state == FORCED) - (state == EXCLUDED))
    return potential


@strict_inline_kernel
def _set_masks(pricing: PricingProblem, scratch: Scratch, free_count: int, parts: int) -> None:
    """Two free rows count as adjacent if an edge or a forced part joins them."""
    rows, masks, free = scratch.rows, scratch.masks, scratch.ranking[:free_count]
    for part in range(parts):
        scratch.groups[part].touching = 0
    for bit, row in enumerate(free):
        scratch.free_rows[row].bit = bit
        for other in pricing.near[pricing.start[row] : pricing.start[row + 1]]:
            if rows[other].state == FORCED:
                scratch.groups[rows[other].group].touching |= 1 << bit
    everything = masks[UNDECIDED, 0] = (1 << free_count) - 1
    is_rooted = parts > 0 and pricing.is_restricted
    masks[FRONTIER, 0] = scratch.groups[0].touching if is_rooted else everything
    for bit, row in enumerate(free):
        masks[ADJACENT, bit] = 0 if pricing.is_restricted else everything
        for other in pricing.near[pricing.start[row] : pricing.start[row + 1]]:
            if rows[other].state == FORCED:
                masks[ADJACENT, bit] |= scratch.groups[rows[other].group].touching
            elif rows[other].state == OPEN:
                masks[ADJACENT, bit] |= 1 << scratch.free_rows[other].bit


@strict_inline_kernel
def _add(
    pricing: PricingProblem, rows: np.ndarray, old: Floats, new: Floats, row: int, on_size: float
) -> None:
    """The exact profit (2) with one more row, by Welford's update."""
    X, weights = pricing.X, pricing.weights
    weight, origin, squared = old[WEIGHT] + weights[row], np.uint32(old[ORIGIN]), 0.0
    share, rest = weights[row] / weight, old[WEIGHT] / weight
    is_heaviest = old[WEIGHT] == 0 or weights[row] > weights[origin]
    for axis in range(X.shape[1]):
        step = X[row, axis] - X[origin, axis] - old[MEAN + axis]
        new[MEAN + axis] = -rest * step if is_heaviest else old[MEAN + axis] + share * step
        squared += step * step
    new[ORIGIN] = row if is_heaviest else origin
    cost = old[WEIGHT] * share * squared + added_cut_duals(pricing, rows, row)
    cost += added_border(pricing, rows, row) if len(pricing.half_borders) else 0.0
    new[PROFIT], new[POTENTIAL] = old[PROFIT] + pricing.row_duals[row] - cost, old[POTENTIAL]
    new[WEIGHT], new[SIZE] = weight, old[SIZE] + pricing.sizes[row]
    new[SLACK] = old[SLACK] + size_gain(pricing, on_size, row)
    rows[row].state = FORCED
