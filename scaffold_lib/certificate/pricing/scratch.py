"""The working space of exact pricing. The symbols and numbers are those of docs/proof.md."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.jit import Floats, strict_inline_kernel, strict_subroutine
from .problem import PricingProblem, Rows

EXCLUDED, OPEN, GAINING, FORCED = range(4)  # a row's state; an open or gaining row is free
LOW, HIGH = range(2)  # the lines of a box
ON_SIZE = LOW, -1  # where a box keeps the multiplier of (6)
MOST_ENUMERATED = 62  # free rows, which are the bits of a word

ROW = np.dtype(
    [
        ("gain", "f8"),  # g_i
        ("unspent", "f8"),  # e_i in (9): what the cuts leave of a positive gain
        ("bound_with", "f8"),  # U_i in (10) and (11): on the profit of a block with this row
        ("loss_if_in", "f8"),  # a_i in (12)
        ("loss_if_out", "f8"),  # b_i in (12)
        ("distance", "f8"),  # to the group whose moats grow; minus infinity for an excluded row
        ("score", "f8"),  # how much branching on it promises
        ("group", "i4"),
        ("state", "i2"),
        ("is_queued", "i2"),
    ]
)
GROUP = np.dtype(
    [
        ("prize", "f8"),  # P_G in (9)
        ("left", "f8"),  # L_G in (11); infinite for a group that a block cannot avoid
        ("waiting", "f8"),  # the prize, until the group's moats grow; then minus infinity
        ("begin", "i8"),  # its rows are order[begin:end]
        ("end", "i8"),
        ("next", "i8"),  # the groups that have merged with it form a chain
        ("last", "i8"),
        ("is_forced", "i8"),
        ("touching", "i8"),  # in an enumeration, a mask of the free rows next to it
    ]
)
FREE_ROW = np.dtype(  # in an enumeration
    [
        ("potential", "f8"),  # max(h_i, 0) in (14)
        ("priority", "f8"),
        ("bit", "i8"),
    ]
)
LINK = np.dtype(  # an edge between two free rows, with a price
    [
        ("flow", "f8"),  # f_ij in (19)
        ("capacity", "f8"),
        ("tail", "u4"),
        ("head", "u4"),
        ("arc", "u8"),
    ]
)


class Scratch(NamedTuple):
    rows: Any  # an array of ROW
    groups: Any  # of GROUP
    free_rows: Any  # of FREE_ROW, by row
    alive: Rows  # the rows that are not excluded
    order: Rows  # the same, group by group
    ranking: Rows  # whatever is being sorted
    queue: Rows  # a ring, whose length is a power of two
    touched: Rows
    residuals: Floats  # the reduced costs of the arcs into each row
    unpaid: Floats  # of each cut's dual
    box: Floats
    core: Floats  # the box of (5), whose narrow sides are shrunk to their centres
    levels: Floats  # of an enumeration, as are the masks
    masks: NDArray[np.int64]
    links: Any  # an array of LINK
    last_flows: Floats  # by arc
    evened: Floats  # each row's gain, while the flows are being chosen


def make_scratch(pricing: PricingProblem) -> Scratch:
    n, d = pricing.X.shape
    rows = np.zeros(n + 1, ROW)
    rows["distance"] = -np.inf
    alive, order, ranking, queue, touched = np.zeros((5, 2 ** (n + 1).bit_length()), np.uint32)
    return Scratch(
        rows,
        np.zeros(n + 1, GROUP),
        np.zeros(n, FREE_ROW),
        alive,
        order,
        ranking,
        queue,
        touched,
        residuals=np.zeros(len(pricing.near)),
        unpaid=np.zeros(len(pricing.cut_duals)),
        box=np.zeros((2, d + 1)),
        core=np.zeros((2, d)),
        levels=np.zeros((MOST_ENUMERATED + 1, d + 7)),
        masks=np.zeros((4, MOST_ENUMERATED + 1), np.int64),
        links=np.zeros(len(pricing.half_borders) // 2, LINK),
        last_flows=np.zeros(len(pricing.half_borders)),
        evened=np.zeros(n),
    )


@strict_subroutine
def find_groups(pricing: PricingProblem, scratch: Scratch, count: int, least: int) -> int:
    """The connected groups of the rows in at least this state. Returns how many there are."""
    rows, order, found, end = scratch.rows, scratch.order, 0, 0
    for row in scratch.alive[:count]:
        rows[row].group = -1
    for seed in scratch.alive[:count]:
        if rows[seed].state < least or rows[seed].group >= 0:
            continue
        if pricing.is_restricted or found == 0:
            scratch.groups[found].begin = end
            found += 1
        order[end], rows[seed].group, head = seed, found - 1, end
        end += 1
        while head < end:  # each vertex is queued once
            for arc in range(pricing.start[order[head]], pricing.start[order[head] + 1]):
                other = pricing.near[arc]
                if rows[other].state >= least and rows[other].group < 0:
                    order[end], rows[other].group = other, found - 1
                    end += 1
            head += 1
        scratch.groups[found - 1].end = end
    return found


@strict_inline_kernel
def sort_by(items: Rows, keys: Floats) -> None:
    """Shell's sort, which needs no memory."""
    gap = len(items)
    while gap > 1:  # `gap` falls
        gap = gap // 4 + 1
        for place in range(gap, len(items)):
            item, hole = items[place], place
            while hole >= gap and keys[items[hole - gap]] > keys[item]:  # `hole` falls
                items[hole] = items[hole - gap]
                hole -= gap
            items[hole] = item
