"""Dual ascent: a bound on the greatest sum of gains of a connected block (Wong, 1984).

Direct a block's spanning tree away from any one of its rows. An arc costs what its head loses.
Around each group of gaining rows, moats grow for as long as the group's prize lasts, and each arc
into a moat pays for its width. The tree enters every moat around a group that it reaches, unless it
starts inside. That gives (10). Where some rows are forced, one group is the root, which gives (11).
"""

import numpy as np

from ...core.jit import strict_inline_kernel, strict_subroutine
from .problem import PricingProblem
from .scratch import EXCLUDED, FORCED, GAINING, Scratch, find_groups, sort_by
from .subset_rows import lower_prizes


@strict_subroutine
def ascend(
    pricing: PricingProblem, scratch: Scratch, count: int, constant: float
) -> tuple[float, int]:
    """Returns the node's bound and the work done. Above the limit, each U_i and a_i is set.

    The bound is U in (11), or with no forced row the greatest U_i in (10).
    """
    rows, groups = scratch.rows, scratch.groups
    found, root = _set_prizes(pricing, scratch, count)
    work = count
    if not pricing.is_restricted:  # (11), with one group and no moats
        constant += groups[0].prize if found else 0.0
        groups[0].left = np.inf
        found, root = 0, -1
    ranking = scratch.ranking[:found]
    sort_by(ranking, groups.prize)
    for index in ranking:
        group = groups[index]
        if index == root:
            continue
        large = abs(pricing.limit) if root < 0 else np.inf
        radius, group.waiting = np.inf if group.is_forced else group.prize, -np.inf
        radius, met, searched = _grow_moats(pricing, scratch, index, radius, root, large)
        work += searched
        group.left = np.inf if group.is_forced else group.prize - radius
        if root >= 0:
            constant += group.prize - radius
        elif met >= 0:  # (10) needs every prize spent, so the two go on as one
            groups[met].prize += group.prize - radius
            groups[met].waiting = groups[met].prize
            groups[groups[met].last].next, groups[met].last = index, group.last
    if root >= 0:
        constant += groups[root].prize
        groups[root].left = np.inf
        if constant <= pricing.limit:
            return constant, work
        # For U_i in (11), any radius is valid. This one excludes each row that it does not reach.
        radius = 2 * (constant - pricing.limit)
        for row in scratch.alive[:count]:
            radius = max(radius, 2 * (constant - pricing.limit) + rows[row].bound_with)
            if rows[row].gain < 0:
                rows[row].loss_if_in = _cheapest_entry(pricing, scratch, row)
        work += _grow_moats(pricing, scratch, root, radius, -1, np.inf)[2]
        for row in scratch.alive[:count]:
            rows[row].bound_with = min(rows[row].bound_with - radius, 0.0)
    # (12) takes each a_i off U. With no scaffold the greatest U_i may have lost one already.
    bound = -np.inf if pricing.is_restricted else constant
    for row in scratch.alive[:count]:
        rows[row].bound_with += constant
        bound = max(bound, rows[row].bound_with)
    return bound, work


@strict_inline_kernel
def _cheapest_entry(pricing: PricingProblem, scratch: Scratch, row: int) -> float:
    """a_i in (12): the least reduced cost of an arc into the row."""
    least = np.inf
    for arc in range(pricing.start[row], pricing.start[row + 1]):
        if scratch.rows[pricing.near[arc]].state != EXCLUDED:
            least = min(least, scratch.residuals[arc])
    return least


@strict_subroutine
def _set_prizes(pricing: PricingProblem, scratch: Scratch, count: int) -> tuple[int, int]:
    """The prizes of (9), and the arcs' costs. Returns the number of groups, and the root or -1."""
    rows, groups, root, largest = scratch.rows, scratch.groups, -1, 0
    found = find_groups(pricing, scratch, count, GAINING)
    for index in range(found):
        group, scratch.ranking[index] = groups[index], index
        group.prize, group.is_forced, group.next, group.last = 0.0, False, -1, index
        for row in scratch.order[group.begin : group.end]:
            group.prize += rows[row].gain
            group.is_forced |= rows[row].state == FORCED
        if group.is_forced and group.end - group.begin > largest:
            root, largest = index, group.end - group.begin
    if len(pricing.cut_duals):
        lower_prizes(pricing, scratch, count)
    for index in range(found):
        groups[index].waiting = groups[index].prize
    for row in scratch.alive[:count]:
        loss = max(-rows[row].gain, 0.0)
        rows[row].bound_with, rows[row].distance = -loss, np.inf
        rows[row].loss_if_in, rows[row].loss_if_out = loss, 0.0
        for arc in range(pricing.start[row], pricing.start[row + 1]):
            scratch.residuals[arc] = loss
    return found, root


@strict_subroutine
def _grow_moats(
    pricing: PricingProblem, scratch: Scratch, index: int, radius: float, root: int, large: float
) -> tuple[float, int, int]:
    """Out to this radius, or to the root or a waiting group with a large prize, if that is nearer.

    The moats are the balls around the group, by the arcs' reduced costs, which stay at 0 or more as
    (10) requires. Returns the radius reached, the group met or -1, and the work done.
    """
    rows, groups, queue, residuals = scratch.rows, scratch.groups, scratch.queue, scratch.residuals
    wrap, head, tail, met = len(queue) - 1, 0, 0, -1
    part = np.int64(index)
    while part >= 0:  # to the end of the list
        for row in scratch.order[groups[part].begin : groups[part].end]:
            queue[tail], scratch.touched[tail], rows[row].distance = row, row, 0.0
            tail += 1
        part = groups[part].next
    touched = tail
    while head < tail:  # Bellman-Ford, with no negative arc: at most n passes
        row = queue[head & wrap]
        head += 1
        rows[row].is_queued, here = False, rows[row].distance
        for arc in range(pricing.start[row], pricing.start[row + 1]):
            other, distance = pricing.near[arc], here + residuals[arc]
            if distance >= min(radius, rows[other].distance):
                continue
            group = rows[other].group
            if group >= 0 and (group == root or groups[group].waiting > large):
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
            rows[row].bound_with += radius - here
            if rows[row].gain < 0:
                for arc in range(pricing.start[row], pricing.start[row + 1]):
                    width = min(radius, rows[pricing.near[arc]].distance) - here
                    residuals[arc] = max(residuals[arc] - max(width, 0.0), 0.0)
    for row in scratch.touched[:touched]:
        rows[row].distance = np.inf
    return radius, met, head
