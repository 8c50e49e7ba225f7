"""The search. A node is a box for the block's mean, with the rows that are free or forced in it.

Every feasible block above the limit stays in some open node, until (15) lowers its profit.
"""

from typing import NamedTuple

import numpy as np

from ...core.jit import Floats, Ints, lean_kernel, strict_inline_kernel, strict_subroutine
from .branching import (
    FEW_ROWS,
    SHRUNK,
    axis_to_halve,
    branching_row,
    is_quick_to_enumerate,
    squared_radius,
    step_size_multiplier,
)
from .dual_ascent import ascend
from .enumeration import best_block
from .linearisation import set_gains
from .problem import AXES_A_COUNT, NARROW, ROUNDING, TERM_ROUNDING, PricingProblem, Rows
from .reduction import fix_rows, tighten_box
from .scratch import EXCLUDED, FORCED, HIGH, LOW, OPEN, Scratch, find_groups, make_scratch

JOBS = 16  # in a round, whatever the machine, so that results do not depend on it
TOP, FOUND, WORK, VISITED = range(4)

Box = tuple[Floats, Rows]  # with its entries, as in a Stack


class Stack(NamedTuple):
    boxes: Floats
    ends: Ints  # box b has entries[ends[b]:ends[b + 1]]
    entries: Rows  # twice a row's number, plus one if it is forced
    found: Ints  # the blocks that were above the limit, each ended by -1
    counts: Ints  # of the open boxes, the entries of `found`, the work, and the boxes visited


class Progress(NamedTuple):
    boxes: list[Box]  # still open
    row_duals: Floats
    blocks: list[Ints]  # that were above the limit
    work: int
    visited: int


def first_box(pricing: PricingProblem) -> Box:
    box = np.zeros((2, pricing.X.shape[1] + 1))
    box[LOW, :-1], box[HIGH, :-1] = pricing.X.min(axis=0), pricing.X.max(axis=0)
    return box, 2 * np.arange(len(pricing.X), dtype=np.uint32)


def deal(boxes: list[Box]) -> list[list[Box]]:
    return [boxes[job::JOBS] for job in range(min(JOBS, len(boxes)))]


def advance(pricing: PricingProblem, boxes: list[Box], budget: int) -> Progress:
    """Work on these boxes, the last first, with a copy of the rows' duals."""
    pricing, n = pricing._replace(row_duals=pricing.row_duals.copy()), len(pricing.X)
    ends = np.cumsum([0, *(len(entries) for _, entries in boxes)])
    room = len(boxes) + 2 * n + 200
    stack = Stack(
        np.empty((room, *boxes[0][0].shape)),
        np.empty(room + 1, np.int64),
        np.empty(ends[-1] + 50 * n, np.uint32),
        np.empty(n + 50_000, np.int64),
        np.array([len(boxes), 0, 0, 0]),
    )
    stack.boxes[: len(boxes)], stack.ends[: len(ends)] = [box for box, _ in boxes], ends
    stack.entries[: ends[-1]] = np.concatenate([entries for _, entries in boxes])
    _search(pricing, stack, make_scratch(pricing), budget)
    top, end, work, visited = stack.counts.tolist()
    left = [
        (stack.boxes[b].copy(), stack.entries[stack.ends[b] : stack.ends[b + 1]].copy())
        for b in range(top)
    ]
    found = stack.found[:end]
    blocks = [block[:-1] for block in np.split(found, np.flatnonzero(found < 0) + 1)[:-1]]
    return Progress(left, pricing.row_duals, blocks, work, visited)


@lean_kernel
def _search(pricing: PricingProblem, stack: Stack, scratch: Scratch, budget: int) -> None:
    """Close or split boxes, until the budget is spent or the stack may have no more room."""
    n, counts, rows = len(pricing.X), stack.counts, scratch.rows
    while counts[TOP] and counts[WORK] < budget:  # each box adds to the work
        top = counts[TOP] - 1
        first, count = stack.ends[top], stack.ends[top + 1] - stack.ends[top]
        if top + 2 * count > len(stack.boxes) or first + 2 * count > len(stack.entries):
            return
        if counts[FOUND] + n >= len(stack.found):
            return
        for place in range(count):
            entry = stack.entries[first + place]
            scratch.alive[place], rows[entry >> 1].state = entry >> 1, FORCED if entry & 1 else OPEN
        _copy(scratch.box, stack.boxes[top])
        counts[TOP], counts[VISITED] = top, counts[VISITED] + 1
        for row in scratch.alive[: _examine(pricing, stack, scratch, count)]:
            rows[row].state, rows[row].distance = EXCLUDED, -np.inf


@strict_subroutine
def _examine(pricing: PricingProblem, stack: Stack, scratch: Scratch, count: int) -> int:
    """Close the node by (10) or (11), enumerate it, or branch. Returns how many rows are alive."""
    rows, free, magnitude, weight, size = scratch.rows, 0, 0.0, 0.0, 0.0
    terms = count + pricing.X.shape[1]
    for row in scratch.alive[:count]:
        terms += pricing.first_cut[row + 1] - pricing.first_cut[row]
        terms += (pricing.start[row + 1] - pricing.start[row]) * (len(pricing.half_borders) > 0)
        free += rows[row].state != FORCED
        magnitude += abs(pricing.row_duals[row])
        weight, size = weight + pricing.weights[row], size + pricing.sizes[row]
    if size < pricing.floor:
        return count
    # (16): a node with very long sums pays for whatever rounding the margin does not cover.
    terms *= 1 + pricing.X.shape[1] // AXES_A_COUNT
    allowance = max(TERM_ROUNDING * terms - ROUNDING / 2, 0.0) * pricing.magnitude
    if free <= FEW_ROWS:
        for row in scratch.alive[:count]:
            rows[row].loss_if_in = rows[row].loss_if_out = 0.0
        _enumerate(pricing, stack, scratch, count, np.inf, allowance)
        return count
    narrow = NARROW * np.sqrt(magnitude / weight)
    constant, flow_work = set_gains(pricing, scratch, count, narrow)
    bound, work = ascend(pricing, scratch, count, constant + allowance)
    stack.counts[WORK] += 50 + flow_work + work
    if bound <= pricing.limit:
        return count
    count, is_empty = fix_rows(pricing, scratch, count, bound)
    if is_empty:
        return count
    is_rooted = not pricing.is_restricted  # as (12) needs
    for row in scratch.alive[:count]:
        is_rooted |= rows[row].state == FORCED
    if is_rooted and is_quick_to_enumerate(scratch, count, bound - pricing.limit):
        _enumerate(pricing, stack, scratch, count, bound, allowance)
        return count
    if is_rooted:
        step_size_multiplier(pricing, scratch, count, bound - pricing.limit, magnitude)
    # A block lies in one component of the rows that are left: that of the forced rows, if any.
    found, home = find_groups(pricing, scratch, count, OPEN), -1
    for row in scratch.alive[:count]:
        if rows[row].state == FORCED:
            is_empty, home = is_empty or 0 <= home != rows[row].group, rows[row].group
    for index in range(0 if is_empty else found):
        if home < 0 or index == home:
            members = scratch.order[scratch.groups[index].begin : scratch.groups[index].end]
            _branch(pricing, stack, scratch, members, home >= 0, narrow)
    return count


@strict_subroutine
def _enumerate(
    pricing: PricingProblem,
    stack: Stack,
    scratch: Scratch,
    count: int,
    bound: float,
    allowance: float,
) -> None:
    """A block above the limit has its rows' duals lowered by (15), and the node stays open."""
    rows, alive, counts = scratch.rows, scratch.alive[:count], stack.counts
    _push(stack, scratch, alive)
    profit, work = best_block(pricing, scratch, count, bound, allowance)
    counts[WORK] += 10 + (count + work) // 3
    if profit <= pricing.limit:
        counts[TOP] -= 1
        return
    first = counts[FOUND]
    for row in alive:
        if rows[row].state == FORCED:
            stack.found[counts[FOUND]] = row
            counts[FOUND] += 1
    for row in stack.found[first : counts[FOUND]]:
        pricing.row_duals[row] -= (profit - pricing.count_dual) / (counts[FOUND] - first)
    stack.found[counts[FOUND]] = -1
    counts[FOUND] += 1


@strict_subroutine
def _branch(
    pricing: PricingProblem,
    stack: Stack,
    scratch: Scratch,
    members: Rows,
    is_rooted: bool,
    narrow: float,
) -> None:
    """Push nodes that cover this one: itself in a tighter box, two halves, or a row out and in."""
    rows, box = scratch.rows, stack.boxes[stack.counts[TOP]]
    _push(stack, scratch, members)
    if not tighten_box(pricing, scratch, members, box):
        stack.counts[TOP] -= 1
        return
    choice, free = branching_row(scratch, members, is_rooted)
    if free <= FEW_ROWS or squared_radius(box) < SHRUNK * squared_radius(scratch.box):
        return
    axis = axis_to_halve(pricing, scratch, members, box, choice, is_rooted, narrow)
    if axis >= 0:
        _push(stack, scratch, members)
    else:
        stack.counts[TOP] -= 1
        rows[choice].state = EXCLUDED
        _push_rows(stack, scratch, members)
        rows[choice].state = FORCED
        _push(stack, scratch, members)
        rows[choice].state = OPEN
    other = stack.boxes[stack.counts[TOP] - 1]
    _copy(other, box)
    if axis >= 0:
        box[HIGH, axis] = other[LOW, axis] = (box[LOW, axis] + box[HIGH, axis]) / 2


@strict_inline_kernel
def _push_rows(stack: Stack, scratch: Scratch, members: Rows) -> None:
    top = stack.counts[TOP]
    end = stack.ends[top]
    for row in members:
        if scratch.rows[row].state != EXCLUDED:
            stack.entries[end] = 2 * row + (scratch.rows[row].state == FORCED)
            end += 1
    stack.ends[top + 1], stack.counts[TOP] = end, top + 1


@strict_subroutine
def _push(stack: Stack, scratch: Scratch, members: Rows) -> None:
    _copy(stack.boxes[stack.counts[TOP]], scratch.box)
    _push_rows(stack, scratch, members)


@strict_inline_kernel
def _copy(target: Floats, source: Floats) -> None:
    for line in range(2):
        for column in range(source.shape[1]):
            target[line, column] = source[line, column]
