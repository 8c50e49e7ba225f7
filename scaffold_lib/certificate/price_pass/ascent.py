"""Dual ascent: a bound on the greatest sum of gains of a connected block (Wong, 1984).

Direct a block's spanning tree away from any one of its rows, v. An arc costs what its head loses.
Around each group of gaining rows, moats are widened for as long as the group's prize lasts, and
each arc into a moat pays for its width. The tree enters every moat around a group that it reaches,
unless v is inside. So the block earns at most the widths of the moats around v, less v's own loss.
"""

import numpy as np

from ...core.jit import strict_inline_kernel, strict_subroutine
from .charges import charge_groups
from .market import DEAD, FORCED, GAINING, Market, Scratch, find_groups, sort_by


@strict_subroutine
def ascend(market: Market, scratch: Scratch, count: int, constant: float) -> tuple[float, int]:
    """Set each row's reach and each group's prize left. Returns the bound, and the work done."""
    rows, groups = scratch.rows, scratch.groups
    found, root = _set_prizes(market, scratch, count)
    work = count
    if not market.is_restricted:
        constant += groups[0].prize if found else 0.0
        groups[0].left = np.inf
        found, root = 0, -1
    ranking = scratch.ranking[:found]
    sort_by(ranking, groups.prize)
    for index in ranking:
        group = groups[index]
        if index == root:
            continue
        prize, hot = group.prize, abs(market.limit) if root < 0 else np.inf
        radius = np.inf if group.is_forced else prize
        radius, met, searched = _widen(market, scratch, index, radius, root, hot)
        work += searched
        group.left, group.prize = np.inf if group.is_forced else prize - radius, -np.inf
        group.whole = prize
        if root >= 0:
            constant += prize - radius
        elif met >= 0:  # the two go on as one
            groups[met].prize += prize - radius
            groups[groups[met].last].next, groups[met].last = index, group.last
    if root >= 0:
        constant += groups[root].prize
        groups[root].left = np.inf
        if constant <= market.limit:
            return constant, work
        # The root's moats are as wide as need be, and its prize pays for them.
        radius = 2 * (constant - market.limit)
        for row in scratch.alive[:count]:
            radius = max(radius, 2 * (constant - market.limit) + rows[row].reach)
            rows[row].margin = _cheapest_entry(market, scratch, row) if rows[row].gain < 0 else 0.0
        work += _widen(market, scratch, root, radius, -1, np.inf)[2]
        for row in scratch.alive[:count]:
            rows[row].reach = min(rows[row].reach - radius, 0.0)
    # A listing takes each row's loss off the bound, so it must not have lost the least already.
    bound = -np.inf if market.is_restricted else constant
    for row in scratch.alive[:count]:
        rows[row].reach += constant
        bound = max(bound, rows[row].reach)
    return bound, work


@strict_inline_kernel
def _cheapest_entry(market: Market, scratch: Scratch, row: int) -> float:
    """Minus the least that is left unpaid on an arc into it."""
    margin = -np.inf
    for arc in range(market.start[row], market.start[row + 1]):
        if scratch.rows[market.near[arc]].state != DEAD:
            margin = max(margin, -scratch.residuals[arc])
    return margin


@strict_subroutine
def _set_prizes(market: Market, scratch: Scratch, count: int) -> tuple[int, int]:
    """Returns the number of groups, and the largest that has a forced row, or -1."""
    rows, groups, root, largest = scratch.rows, scratch.groups, -1, 0
    found = find_groups(market, scratch, count, GAINING)
    for index in range(found):
        group, scratch.ranking[index] = groups[index], index
        group.prize, group.is_forced, group.next, group.last = 0.0, False, -1, index
        for row in scratch.order[group.begin : group.end]:
            group.prize += rows[row].gain
            group.is_forced |= rows[row].state == FORCED
        if group.is_forced and group.end - group.begin > largest:
            root, largest = index, group.end - group.begin
    if len(market.charges):
        charge_groups(market, scratch, count)
    for row in scratch.alive[:count]:
        rows[row].reach, rows[row].distance = min(rows[row].gain, 0.0), np.inf
        rows[row].margin = rows[row].reach
        for arc in range(market.start[row], market.start[row + 1]):
            scratch.residuals[arc] = -rows[row].reach
    return found, root


@strict_subroutine
def _widen(
    market: Market, scratch: Scratch, index: int, radius: float, root: int, hot: float
) -> tuple[float, int, int]:
    """Moats out to this radius, or to the root or a group with a hot prize, whichever is nearest.

    Returns the radius reached, the group met or -1, and the work done.
    """
    rows, groups, queue, residuals = scratch.rows, scratch.groups, scratch.queue, scratch.residuals
    wrap, head, tail, met = len(queue) - 1, 0, 0, -1
    groups[index].prize, prize = -np.inf, groups[index].prize
    part = np.int64(index)
    while part >= 0:
        for row in scratch.order[groups[part].begin : groups[part].end]:
            queue[tail], scratch.touched[tail], rows[row].distance = row, row, 0.0
            tail += 1
        part = groups[part].next
    touched = tail
    while head < tail:
        row = queue[head & wrap]
        head += 1
        rows[row].is_queued, here = False, rows[row].distance
        for arc in range(market.start[row], market.start[row + 1]):
            other, distance = market.near[arc], here + residuals[arc]
            if distance >= min(radius, rows[other].distance):
                continue
            group = rows[other].group
            if group >= 0 and (group == root or groups[group].prize > hot):
                radius, met = distance, group
                continue
            if rows[other].distance == np.inf:
                scratch.touched[touched] = other
                touched += 1
            rows[other].distance = distance
            if not rows[other].is_queued:
                queue[tail & wrap], rows[other].is_queued = other, True
                tail += 1
    for row in scratch.touched[:touched]:
        here = rows[row].distance
        if here < radius < np.inf:
            rows[row].reach += radius - here
            if rows[row].gain < 0:
                for arc in range(market.start[row], market.start[row + 1]):
                    width = min(radius, rows[market.near[arc]].distance) - here
                    residuals[arc] = max(residuals[arc] - max(width, 0.0), 0.0)
    for row in scratch.touched[:touched]:
        rows[row].distance = np.inf
    groups[index].prize = prize
    return radius, met, head
