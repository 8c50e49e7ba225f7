"""The search over boxes that hold a block's mean, each with the rows still alive in it."""

from typing import NamedTuple

import numpy as np

from ...core.jit import Floats, Ints, lean_kernel, strict_inline_kernel, strict_subroutine
from .ascent import ascend
from .choices import axis_to_halve, most_doubtful, squared_radius
from .gains import set_gains
from .listing import MOST_LISTED, best_block
from .market import (
    DEAD,
    FORCED,
    FREE,
    GAINING,
    HIGH,
    LOW,
    ON_SIZE,
    Market,
    Rows,
    Scratch,
    find_groups,
)

OPEN, FOUND, WORK, BOXES = range(4)

# These change only the speed.
FEW_ROWS = 6  # in doubt, that are listed with no bound tried
MOST_DOUBT = 11  # the same after a bound, where a row that is nearly settled counts for little
NARROW = 0.6  # a half-width, against the distance that a row's price pays for
SHRUNK = 0.6


class Stack(NamedTuple):
    boxes: Floats
    ends: Ints  # box b has entries[ends[b]:ends[b + 1]]
    entries: Rows  # twice a row's number, plus one if it is forced
    found: Ints  # the blocks that were marked down, each ended by -1
    counts: Ints  # of the open boxes, the entries of `found`, the work, and the boxes visited


@lean_kernel
def search(market: Market, stack: Stack, scratch: Scratch, budget: int) -> None:
    """Close or split boxes, until the budget is spent or the stack may have no more room."""
    n, counts, rows = len(market.X), stack.counts, scratch.rows
    while counts[OPEN] and counts[WORK] < budget:
        top = counts[OPEN] - 1
        first, count = stack.ends[top], stack.ends[top + 1] - stack.ends[top]
        if top + 2 * count > len(stack.boxes) or first + 2 * count > len(stack.entries):
            return
        if counts[FOUND] + n >= len(stack.found):
            return
        for place in range(count):
            entry = stack.entries[first + place]
            scratch.alive[place], rows[entry >> 1].state = entry >> 1, FORCED if entry & 1 else FREE
        _copy(scratch.box, stack.boxes[top])
        counts[OPEN], counts[BOXES] = top, counts[BOXES] + 1
        for row in scratch.alive[: _examine(market, stack, scratch, count)]:
            rows[row].state, rows[row].distance = DEAD, -np.inf


@strict_subroutine
def _examine(market: Market, stack: Stack, scratch: Scratch, count: int) -> int:
    """Returns how many rows are still alive."""
    rows, doubtful, money, weight, size = scratch.rows, 0, 0.0, 0.0, 0.0
    for row in scratch.alive[:count]:
        doubtful += rows[row].state != FORCED
        money, weight = money + abs(market.prices[row]), weight + market.weights[row]
        size += market.sizes[row]
    if size < market.floor:
        return count
    if doubtful <= FEW_ROWS:
        for row in scratch.alive[:count]:
            rows[row].margin = 0.0
        _list_blocks(market, stack, scratch, count, np.inf)
        return count
    narrow = NARROW * np.sqrt(money / weight)
    bound, work = ascend(market, scratch, count, set_gains(market, scratch, count, narrow))
    stack.counts[WORK] += 50 + work
    if bound <= market.limit:
        return count
    count, is_empty = _rule_out(market, scratch, count, bound)
    doubtful, doubt, is_rooted = 0, 0.0, not market.is_restricted
    for row in scratch.alive[:count]:
        is_rooted |= rows[row].state == FORCED
        if rows[row].state != FORCED:
            doubtful += 1
            doubt += max(1 - abs(rows[row].margin) / (bound - market.limit), 0.0) ** 3
    if is_empty:
        return count
    if is_rooted and doubtful <= MOST_LISTED and doubt <= MOST_DOUBT:
        _list_blocks(market, stack, scratch, count, bound)
        return count
    if is_rooted:
        _price_size(market, scratch, count, bound - market.limit, money)
    found, home = find_groups(market, scratch, count, FREE), -1
    for row in scratch.alive[:count]:
        if rows[row].state == FORCED:
            is_empty, home = is_empty or 0 <= home != rows[row].group, rows[row].group
    for index in range(0 if is_empty else found):
        if home < 0 or index == home:
            members = scratch.order[scratch.groups[index].begin : scratch.groups[index].end]
            _branch(market, stack, scratch, members, home >= 0, narrow)
    return count


@strict_subroutine
def _list_blocks(market: Market, stack: Stack, scratch: Scratch, count: int, bound: float) -> None:
    """A block that earns too much has its prices lowered, which spoils no box already closed."""
    rows, alive, counts = scratch.rows, scratch.alive[:count], stack.counts
    _push(stack, scratch, alive)
    earned, work = best_block(market, scratch, count, bound)
    counts[WORK] += 10 + (count + work) // 3
    if earned <= market.limit:
        counts[OPEN] -= 1
        return
    first = counts[FOUND]
    for row in alive:
        if rows[row].state == FORCED:
            stack.found[counts[FOUND]] = row
            counts[FOUND] += 1
    for row in stack.found[first : counts[FOUND]]:
        market.prices[row] -= (earned - market.toll) / (counts[FOUND] - first)
    stack.found[counts[FOUND]] = -1
    counts[FOUND] += 1


@strict_subroutine
def _rule_out(market: Market, scratch: Scratch, count: int, bound: float) -> tuple[int, bool]:
    """Drop the rows that no block past the limit has, and force those that each has."""
    rows, kept, is_empty, is_rooted = scratch.rows, 0, False, not market.is_restricted
    for row in scratch.alive[:count]:
        is_rooted |= rows[row].state == FORCED
    for row in scratch.alive[:count]:
        if rows[row].reach <= market.limit:
            is_empty |= rows[row].state == FORCED
            rows[row].state, rows[row].distance = DEAD, -np.inf
            continue
        scratch.alive[kept] = row
        kept += 1
        if rows[row].state == GAINING:
            group = scratch.groups[rows[row].group]
            left, whole = group.left, group.whole
            rows[row].margin = rows[row].spare * (1.0 if left >= whole else left / whole)
            if is_rooted and bound - min(rows[row].spare, left) <= market.limit:
                rows[row].state = FORCED
            if is_rooted and left <= 0:
                rows[row].state = FREE
    return kept, is_empty


@strict_subroutine
def _price_size(market: Market, scratch: Scratch, count: int, gap: float, money: float) -> None:
    """A step in the price on size, if the rows that give the bound stray from a limit."""
    size, on_size = 0.0, scratch.box[ON_SIZE]
    for row in scratch.alive[:count]:
        size += market.sizes[row] if scratch.rows[row].state >= GAINING else 0.0
    # A price past all the money would only add to the rounding error.
    if on_size > 0 or (on_size == 0 and size < market.floor):
        step = gap * min(max(1 - size / market.floor, -0.5), 0.5)
        scratch.box[ON_SIZE] = min(max(on_size * market.floor + step, 0.0), money) / market.floor
    elif on_size < 0 or size > market.ceiling:
        step = gap * min(max(1 - size / market.ceiling, -0.5), 0.5)
        scratch.box[ON_SIZE] = max(min(on_size * market.ceiling + step, 0), -money) / market.ceiling


@strict_subroutine
def _branch(
    market: Market, stack: Stack, scratch: Scratch, members: Rows, is_rooted: bool, narrow: float
) -> None:
    """Look again if the box has shrunk much. Otherwise halve it, or decide a row."""
    rows, box = scratch.rows, stack.boxes[stack.counts[OPEN]]
    _push(stack, scratch, members)
    if not _shrink(market, scratch, members, box):
        stack.counts[OPEN] -= 1
        return
    choice, doubtful = most_doubtful(scratch, members, is_rooted)
    if doubtful <= FEW_ROWS or squared_radius(box) < SHRUNK * squared_radius(scratch.box):
        return
    axis = axis_to_halve(market, scratch, members, box, choice, is_rooted, narrow)
    if axis >= 0:
        _push(stack, scratch, members)
    else:  # the first child goes without the row
        stack.counts[OPEN] -= 1
        rows[choice].state = DEAD
        _push_rows(stack, scratch, members)
        rows[choice].state = FORCED
        _push(stack, scratch, members)
        rows[choice].state = FREE
    other = stack.boxes[stack.counts[OPEN] - 1]
    _copy(other, box)
    if axis >= 0:
        box[HIGH, axis] = other[LOW, axis] = (box[LOW, axis] + box[HIGH, axis]) / 2


@strict_subroutine
def _shrink(market: Market, scratch: Scratch, members: Rows, box: Floats) -> bool:
    """To where these rows can put the mean. Returns whether any of the box is left."""
    rows = scratch.rows
    for axis in range(market.X.shape[1]):
        low, high = box[LOW, axis], box[HIGH, axis]
        least, most, weight, total = np.inf, -np.inf, 0.0, 0.0
        for row in members:
            value = market.X[row, axis]
            least, most = min(least, value), max(most, value)
            if rows[row].state == FORCED:
                weight += market.weights[row]
                total += market.weights[row] * (value - low)
        low, high = max(low, least), min(high, most)
        if weight:
            mean = box[LOW, axis] + total / weight
            above = below = past_high = past_low = 0.0
            for row in members:
                if rows[row].state != FORCED:
                    value, own = market.X[row, axis], market.weights[row]
                    above += own * max(value - mean, 0.0)
                    below += own * max(mean - value, 0.0)
                    past_high += own * max(value - high, 0.0)
                    past_low += own * max(low - value, 0.0)
            pad = 1e-12 * (most - least + abs(total) / weight) + 1e-15 * abs(mean)
            high = min(high, mean + _pulled(high - mean, above, past_high, weight) + pad)
            low = max(low, mean - _pulled(mean - low, below, past_low, weight) - pad)
        box[LOW, axis], box[HIGH, axis] = low, high
        if low > high:
            return False
    return True


@strict_inline_kernel
def _pulled(side: float, pull: float, past: float, weight: float) -> float:
    """How far free rows can draw the forced rows' mean towards a side, by a chord."""
    surplus = weight * side - past
    return side * pull / (pull + surplus) if surplus > 0 else pull / weight


@strict_inline_kernel
def _push_rows(stack: Stack, scratch: Scratch, members: Rows) -> None:
    top = stack.counts[OPEN]
    end = stack.ends[top]
    for row in members:
        if scratch.rows[row].state != DEAD:
            stack.entries[end] = 2 * row + (scratch.rows[row].state == FORCED)
            end += 1
    stack.ends[top + 1], stack.counts[OPEN] = end, top + 1


@strict_subroutine
def _push(stack: Stack, scratch: Scratch, members: Rows) -> None:
    _copy(stack.boxes[stack.counts[OPEN]], scratch.box)
    _push_rows(stack, scratch, members)


@strict_inline_kernel
def _copy(target: Floats, source: Floats) -> None:
    for line in range(2):
        for column in range(source.shape[1]):
            target[line, column] = source[line, column]
