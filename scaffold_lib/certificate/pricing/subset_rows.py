"""As much of the cuts' duals as (7) to (9) can take out of the rows' gains.

The rows a, b and c here are j, k and l there.
What is left unpaid only weakens the bound, and raises the rows' scores for branching.
"""

import numpy as np

from ...core.jit import strict_inline_kernel, strict_subroutine
from .problem import PricingProblem
from .scratch import EXCLUDED, FORCED, GAINING, OPEN, Scratch

PARTLY_PAID = 0.3  # the score of a dual that may be paid in part, against 1 for one that is not
MOST_SPENT = 0.99  # of a row's gain, so that it still gains


@strict_inline_kernel
def added_cut_duals(pricing: PricingProblem, rows: np.ndarray, row: int) -> float:
    """What the cuts take from the profit (2) of the other forced rows when this one joins them."""
    total = 0.0
    for place in range(pricing.first_cut[row], pricing.first_cut[row + 1]):
        cut, held = pricing.cut_of[place], 0
        for column in range(3):
            other = pricing.cuts[cut, column]
            held += other != row and rows[other].state == FORCED
        total += pricing.cut_duals[cut] if held == 1 else 0.0
    return total


@strict_subroutine
def linearise_cuts(pricing: PricingProblem, scratch: Scratch, count: int) -> float:
    """(7) for each cut with a forced row, and (8). Returns their part of the constant."""
    rows, constant = scratch.rows, 0.0
    for row in scratch.alive[:count]:
        for place in range(pricing.first_cut[row], pricing.first_cut[row + 1]):
            cut = pricing.cut_of[place]
            if not _is_first_of_two(pricing, rows, cut, row, OPEN):
                continue
            members, dual = pricing.cuts[cut], pricing.cut_duals[cut]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            scratch.unpaid[cut] = dual if rows[a].state != FORCED else 0.0
            if rows[b].state == FORCED:
                constant -= dual
            elif rows[a].state == FORCED:  # (7), with y_j = 1; it is exact for a pair
                share = dual
                if rows[c].state != EXCLUDED and rows[c].gain > 0:
                    share = min(dual, (dual + rows[b].gain - rows[c].gain) / 2)
                    rows[c].gain -= dual - share
                    rows[b].score += PARTLY_PAID * dual
                rows[b].gain -= share
            elif dual > 0:
                rows[a].score += PARTLY_PAID * dual * (rows[b].gain > -pricing.count_dual / 3)
            elif dual < 0:  # (8)
                share = min(-dual, (rows[a].gain - rows[b].gain - dual) / 2)
                rows[b].gain += share
                rows[a].gain -= dual + share
                rows[a].score -= dual
    return constant


@strict_subroutine
def linearise_at_gaining_rows(pricing: PricingProblem, scratch: Scratch, count: int) -> float:
    """(7) for unpaid duals, where row a is one that the best block is likely to hold.

    Those are the gaining rows that are joined to a forced one, but any choice is valid.
    """
    rows, queue, head, tail, constant = scratch.rows, scratch.queue, 0, 0, 0.0
    for row in scratch.alive[:count]:
        queue[tail] = row
        tail += rows[row].state == FORCED
    forced = tail
    while head < tail:  # each vertex is queued once
        for arc in range(pricing.start[queue[head]], pricing.start[queue[head] + 1]):
            other = pricing.near[arc]
            if rows[other].state == OPEN and rows[other].gain > 0:
                queue[tail], rows[other].state = other, GAINING
                tail += 1
        head += 1
    for row in queue[forced:tail]:
        for place in range(pricing.first_cut[row], pricing.first_cut[row + 1]):
            cut = pricing.cut_of[place]
            members = pricing.cuts[cut]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            if row != a:
                b, c = (a, c) if row == b else (a, b)
            if rows[b].state == EXCLUDED:
                continue
            paid = min(scratch.unpaid[cut], MOST_SPENT * rows[row].gain)
            if paid <= 0:
                continue
            scratch.unpaid[cut] -= paid
            share = paid
            if rows[c].state != EXCLUDED and rows[c].gain > 0:
                share = min(paid, max(0.0, (paid + rows[b].gain - rows[c].gain) / 2))
                rows[c].gain -= paid - share
            rows[b].gain -= share
            rows[row].gain -= paid
            rows[row].score += PARTLY_PAID * (paid / 3 + scratch.unpaid[cut])
            constant += paid
    return constant


@strict_subroutine
def lower_prizes(pricing: PricingProblem, scratch: Scratch, count: int) -> None:
    """(9): a group with two gaining rows of a cut pays its dual, or goes without one of them."""
    rows = scratch.rows
    for row in scratch.alive[:count]:
        if rows[row].state != GAINING:
            continue
        for place in range(pricing.first_cut[row], pricing.first_cut[row + 1]):
            cut = pricing.cut_of[place]
            if scratch.unpaid[cut] <= 0 or not _is_first_of_two(pricing, rows, cut, row, GAINING):
                continue
            members, unpaid = pricing.cuts[cut], scratch.unpaid[cut]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            if rows[c].state == GAINING and rows[a].group == rows[b].group == rows[c].group:
                half = min(unpaid / 2, rows[a].unspent, rows[b].unspent, rows[c].unspent)
                for member in (a, b, c):
                    rows[member].unspent -= half
                scratch.groups[rows[a].group].prize -= 2 * half
                unpaid -= 2 * half
            for first, second in ((a, b), (a, c), (b, c)):
                if rows[second].state == GAINING and rows[first].group == rows[second].group:
                    paid = min(unpaid, rows[first].unspent, rows[second].unspent)
                    rows[first].unspent -= paid
                    rows[second].unspent -= paid
                    scratch.groups[rows[first].group].prize -= paid
                    unpaid -= paid
            for member in (a, b, c):
                rows[member].score += unpaid + PARTLY_PAID * pricing.cut_duals[cut]


@strict_inline_kernel
def _ranked(rows: np.ndarray, a: int, b: int, c: int) -> tuple[int, int, int]:
    """The forced first, then the free by their gains, then the excluded."""
    if _rank(rows, b) > _rank(rows, a):
        a, b = b, a
    if _rank(rows, c) > _rank(rows, b):
        b, c = c, b
    return (b, a, c) if _rank(rows, b) > _rank(rows, a) else (a, b, c)


@strict_inline_kernel
def _rank(rows: np.ndarray, row: int) -> float:
    state = rows[row].state
    return np.inf if state == FORCED else -np.inf if state == EXCLUDED else rows[row].gain


@strict_inline_kernel
def _is_first_of_two(
    pricing: PricingProblem, rows: np.ndarray, cut: int, row: int, least: int
) -> bool:
    """Of the cut's rows that are in at least this state. So each cut is visited once."""
    a, b, c = pricing.cuts[cut, 0], pricing.cuts[cut, 1], pricing.cuts[cut, 2]
    if row == a:
        return rows[b].state >= least or rows[c].state >= least
    return row == b and rows[a].state < least <= rows[c].state
