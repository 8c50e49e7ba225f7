"""As much of the triples' charges as can be taken out of the rows' gains.

Let y be 1 on a block. It pays a triple's charge s if y_a + y_b + y_c >= 2. So it pays at least
p y_b + (s - p) y_c - s (1 - y_a), for any p from 0 to s, and at least s (y_a + y_b + y_c - 1) / 2.
What is left unpaid only weakens the bound, and adds to the rows' doubt.
"""

import numpy as np

from ...core.jit import strict_inline_kernel, strict_subroutine
from .market import DEAD, FORCED, FREE, GAINING, Market, Scratch

SOME_DOUBT = 0.3  # of a charge that may be paid in part, against 1 for one that is not


@strict_inline_kernel
def _ranked(rows: np.ndarray, a: int, b: int, c: int) -> tuple[int, int, int]:
    """The forced first, then the free by their gains, then the dead."""
    if _rank(rows, b) > _rank(rows, a):
        a, b = b, a
    if _rank(rows, c) > _rank(rows, b):
        b, c = c, b
    return (b, a, c) if _rank(rows, b) > _rank(rows, a) else (a, b, c)


@strict_inline_kernel
def _rank(rows: np.ndarray, row: int) -> float:
    state = rows[row].state
    return np.inf if state == FORCED else -np.inf if state == DEAD else rows[row].gain


@strict_inline_kernel
def _visits(market: Market, rows: np.ndarray, triple: int, row: int, least: int) -> bool:
    """Whether two of its rows are in at least this state, of which this row is the first."""
    a, b, c = market.triples[triple, 0], market.triples[triple, 1], market.triples[triple, 2]
    if row == a:
        return rows[b].state >= least or rows[c].state >= least
    return row == b and rows[a].state < least <= rows[c].state


@strict_subroutine
def share_charges(market: Market, scratch: Scratch, count: int) -> float:
    """With one row of a triple forced, the other two share its charge. Both rows share a reward."""
    rows, constant = scratch.rows, 0.0
    for row in scratch.alive[:count]:
        for place in range(market.first_triple[row], market.first_triple[row + 1]):
            triple = market.triple_of[place]
            if not _visits(market, rows, triple, row, FREE):
                continue
            members, charge = market.triples[triple], market.charges[triple]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            scratch.unpaid[triple] = charge if rows[a].state != FORCED else 0.0
            if rows[b].state == FORCED:
                constant -= charge
            elif rows[a].state == FORCED:
                share = charge
                if rows[c].state != DEAD and rows[c].gain > 0:
                    share = min(charge, (charge + rows[b].gain - rows[c].gain) / 2)
                    rows[c].gain -= charge - share
                    rows[b].doubt += SOME_DOUBT * charge
                rows[b].gain -= share
            elif charge > 0:
                rows[a].doubt += SOME_DOUBT * charge * (rows[b].gain > -market.toll / 3)
            elif charge < 0:
                share = min(-charge, (rows[a].gain - rows[b].gain - charge) / 2)
                rows[b].gain += share
                rows[a].gain -= charge + share
                rows[a].doubt -= charge
    return constant


@strict_subroutine
def pledge_gains(market: Market, scratch: Scratch, count: int) -> float:
    """A gaining row joined to a forced one is all but forced, for as much as its gain lasts."""
    rows, queue, head, tail, constant = scratch.rows, scratch.queue, 0, 0, 0.0
    for row in scratch.alive[:count]:
        queue[tail] = row
        tail += rows[row].state == FORCED
    forced = tail
    while head < tail:
        for arc in range(market.start[queue[head]], market.start[queue[head] + 1]):
            other = market.near[arc]
            if rows[other].state == FREE and rows[other].gain > 0:
                queue[tail], rows[other].state = other, GAINING
                tail += 1
        head += 1
    for row in queue[forced:tail]:
        for place in range(market.first_triple[row], market.first_triple[row + 1]):
            triple = market.triple_of[place]
            members = market.triples[triple]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            if row != a:
                b, c = (a, c) if row == b else (a, b)
            if rows[b].state == DEAD:
                continue
            paid = min(scratch.unpaid[triple], 0.99 * rows[row].gain)  # so that it still gains
            if paid <= 0:
                continue
            scratch.unpaid[triple] -= paid
            share = paid
            if rows[c].state != DEAD and rows[c].gain > 0:
                share = min(paid, max(0.0, (paid + rows[b].gain - rows[c].gain) / 2))
                rows[c].gain -= paid - share
            rows[b].gain -= share
            rows[row].gain -= paid
            rows[row].doubt += SOME_DOUBT * (paid / 3 + scratch.unpaid[triple])
            constant += paid
    return constant


@strict_subroutine
def charge_groups(market: Market, scratch: Scratch, count: int) -> None:
    """A group with two gaining rows of a triple must pay its charge, or go without one of them."""
    rows = scratch.rows
    for row in scratch.alive[:count]:
        if rows[row].state != GAINING:
            continue
        for place in range(market.first_triple[row], market.first_triple[row + 1]):
            triple = market.triple_of[place]
            if scratch.unpaid[triple] <= 0 or not _visits(market, rows, triple, row, GAINING):
                continue
            members, charge = market.triples[triple], market.charges[triple]
            a, b, c = _ranked(rows, members[0], members[1], members[2])
            unpaid = scratch.unpaid[triple]
            if rows[c].state == GAINING and rows[a].group == rows[b].group == rows[c].group:
                half = min(unpaid / 2, rows[a].spare, rows[b].spare, rows[c].spare)
                for member in (a, b, c):
                    rows[member].spare -= half
                scratch.groups[rows[a].group].prize -= 2 * half
                unpaid -= 2 * half
            for first, second in ((a, b), (a, c), (b, c)):
                if rows[second].state == GAINING and rows[first].group == rows[second].group:
                    paid = min(unpaid, rows[first].spare, rows[second].spare)
                    rows[first].spare -= paid
                    rows[second].spare -= paid
                    scratch.groups[rows[first].group].prize -= paid
                    unpaid -= paid
            for member in (a, b, c):
                rows[member].doubt += unpaid + SOME_DOUBT * charge
