"""With few rows in doubt, the connected blocks are listed and their earnings computed."""

import numpy as np

from ...core.bitsets import lowest_bit
from ...core.jit import Floats, strict_inline_kernel, strict_subroutine
from .gains import size_constant, size_gain
from .market import (
    FORCED,
    FREE,
    HIGH,
    LOW,
    ON_SIZE,
    Market,
    Scratch,
    charge_for,
    find_groups,
    sort_by,
)

WEIGHT, SIZE, EARNED, SIZE_GAIN, HOPE, ROOM, MEAN = range(7)  # the columns of a level
ADJACENT, FRONTIER, OPEN, ADDED = range(4)  # the lines of masks: by row, and then by level
MOST_LISTED = 62


@strict_subroutine
def best_block(market: Market, scratch: Scratch, count: int, bound: float) -> tuple[float, int]:
    """If a block passes the limit, force the rows of the best. Returns its earnings and the work.

    A part is not extended if its rows' margins use up the room between the bound and the limit.
    """
    rows, levels, masks, box = scratch.rows, scratch.levels, scratch.masks, scratch.box
    doubtful, parts = _set_out(market, scratch, count)
    free, origin, on_size = scratch.ranking[:doubtful], scratch.lines[0], box[ON_SIZE]
    best, best_added, added, level, work = market.limit, 0, 0, 0, 0
    levels[0, ROOM], is_new = bound, parts > 0
    while level >= 0:
        here = levels[level]
        if is_new and here[EARNED] > best and market.floor <= here[SIZE] <= market.ceiling:
            is_joined = True
            for part in range(parts if parts > 1 else 0):
                is_joined &= scratch.groups[part].touching & added != 0
            if is_joined:
                best, best_added = here[EARNED], added
        most = min(here[EARNED] + here[SIZE_GAIN] + here[HOPE], here[ROOM])
        if masks[FRONTIER, level] == 0 or most <= best or here[SIZE] > market.ceiling:
            if level:
                rows[free[masks[ADDED, level]]].state = FREE
                added ^= 1 << masks[ADDED, level]
            level, is_new = level - 1, False
            continue
        bit: int = lowest_bit(masks[FRONTIER, level])
        row, room = free[bit], here[ROOM]
        masks[FRONTIER, level] ^= 1 << bit
        masks[OPEN, level] ^= 1 << bit
        here[HOPE] -= rows[row].spare
        here[ROOM] -= max(rows[row].margin, 0.0)
        is_new = room + min(rows[row].margin, 0.0) > best
        if is_new:
            frontier = masks[ADJACENT, bit] | (masks[FRONTIER, level] if here[WEIGHT] else 0)
            masks[FRONTIER, level + 1] = frontier & masks[OPEN, level]
            masks[OPEN, level + 1], masks[ADDED, level + 1] = masks[OPEN, level], bit
            _add(market, rows, origin, here, levels[level + 1], row, on_size)
            levels[level + 1, ROOM] = room + min(rows[row].margin, 0.0)
            level, added, work = level + 1, added | 1 << bit, work + 1
    for bit in range(len(free)):
        if best_added >> bit & 1:
            rows[free[bit]].state = FORCED
    return best, work


@strict_subroutine
def _set_out(market: Market, scratch: Scratch, count: int) -> tuple[int, int]:
    """Level 0 is the forced rows. Ranks the others. Returns their number, and the forced parts'."""
    rows, base, masks, box = scratch.rows, scratch.levels[0], scratch.masks, scratch.box
    origin, on_size, doubtful = scratch.lines[0], box[ON_SIZE], 0
    parts = find_groups(market, scratch, count, FORCED)
    forced = scratch.order[: scratch.groups[parts - 1].end if parts else 0]
    for row in scratch.alive[:count]:
        if rows[row].state != FORCED:
            scratch.ranking[doubtful] = row
            doubtful += 1
        rows[row].state = FREE
    for column in range(len(base)):
        base[column] = 0.0
    base[SIZE_GAIN] = size_constant(market, on_size)
    for row in forced:
        _add(market, rows, origin, base, base, row, on_size)
    free = scratch.ranking[:doubtful]
    for row in free:
        hope = market.prices[row] + size_gain(market, on_size, row)
        for axis in range(len(origin)):
            value = market.X[row, axis]
            hope -= (
                market.weights[row] * max(box[LOW, axis] - value, value - box[HIGH, axis], 0.0) ** 2
            )
        for place in range(market.first_triple[row], market.first_triple[row + 1]):
            hope -= min(market.charges[market.triple_of[place]], 0.0)
        rows[row].spare = max(hope, 0.0)
        rows[row].reach = -hope - 10 * max(rows[row].margin, 0.0)  # the surest come first
        base[HOPE] += rows[row].spare
    sort_by(free, rows.reach)
    for part in range(parts):
        scratch.groups[part].touching = 0
    for bit, row in enumerate(free):
        rows[row].group = bit
        for other in market.near[market.start[row] : market.start[row + 1]]:
            if rows[other].state == FORCED:
                scratch.groups[rows[other].group].touching |= 1 << bit
    everything = masks[OPEN, 0] = (1 << doubtful) - 1
    masks[FRONTIER, 0] = (
        scratch.groups[0].touching if parts and market.is_restricted else everything
    )
    for bit, row in enumerate(free):
        masks[ADJACENT, bit] = 0 if market.is_restricted else everything
        for other in market.near[market.start[row] : market.start[row + 1]]:
            if rows[other].state == FORCED:
                masks[ADJACENT, bit] |= scratch.groups[rows[other].group].touching
            elif rows[other].state == FREE:
                masks[ADJACENT, bit] |= 1 << rows[other].group
    return doubtful, parts


@strict_inline_kernel
def _add(
    market: Market,
    rows: np.ndarray,
    origin: Floats,
    old: Floats,
    new: Floats,
    row: int,
    on_size: float,
) -> None:
    share, squared = market.weights[row] / (old[WEIGHT] + market.weights[row]), 0.0
    for axis in range(len(origin)):
        if old[WEIGHT] == 0:  # the mean is kept from the first row, so that far data lose no digits
            origin[axis] = market.X[row, axis]
        step = market.X[row, axis] - origin[axis] - old[MEAN + axis]
        new[MEAN + axis] = old[MEAN + axis] + share * step
        squared += step * step
    cost = old[WEIGHT] * share * squared + charge_for(market, rows, row)
    new[EARNED], new[HOPE] = old[EARNED] + market.prices[row] - cost, old[HOPE]
    new[WEIGHT], new[SIZE] = old[WEIGHT] + market.weights[row], old[SIZE] + market.sizes[row]
    new[SIZE_GAIN] = old[SIZE_GAIN] + size_gain(market, on_size, row)
    rows[row].state = FORCED
