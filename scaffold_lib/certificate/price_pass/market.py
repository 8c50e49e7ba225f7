"""The claim that a pass checks, and the scratch space of its kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.jit import Floats, strict_inline_kernel, strict_subroutine

Rows = NDArray[np.uint32]  # unsigned, which spares a test for negative indices

DEAD, FREE, GAINING, FORCED = range(4)  # a row's state in a box; GAINING is free too
LOW, HIGH = range(2)  # the lines of a box
ON_SIZE = LOW, -1  # where a box keeps its price on size


class Market(NamedTuple):
    """The claim: no feasible block earns more than `limit`.

    A block earns its rows' prices, less its SSE, less the charge of each triple that it holds two
    or more of. A triple that is only a pair ends in row n, and only its charge may be negative.
    """

    X: Floats
    weights: Floats
    sizes: Floats
    floor: float
    ceiling: float
    start: Rows  # row i's neighbours are near[start[i]:start[i + 1]]
    near: Rows
    is_restricted: bool
    prices: Floats
    triples: Rows
    charges: Floats
    first_triple: Rows  # row i's triples are triple_of[first_triple[i]:first_triple[i + 1]]
    triple_of: Rows
    toll: float  # a block that passes the limit is marked down to this
    limit: float


ROW = np.dtype(
    [
        ("gain", "f8"),  # summed over a block, at least its earnings, but for a constant
        ("reach", "f8"),  # the most that a block with this row can earn
        ("distance", "f8"),  # in the ascent; minus infinity for a dead row
        ("spare", "f8"),  # the part of a positive gain that no triple has drawn on
        ("doubt", "f8"),  # how much branching on it promises
        ("margin", "f8"),  # what the bound loses without it, or minus what it loses with it
        ("state", "i4"),
        ("group", "i4"),
        ("is_queued", "i8"),
    ]
)
GROUP = np.dtype(
    [
        ("prize", "f8"),  # what its rows gain, less their charges; minus infinity once it is spent
        ("whole", "f8"),  # that prize as its moats began
        ("left", "f8"),  # and as they ended
        ("begin", "i8"),  # its rows are order[begin:end]
        ("end", "i8"),
        ("next", "i8"),  # the groups that have merged with it form a chain
        ("last", "i8"),
        ("is_forced", "i8"),
        ("touching", "i8"),  # in a listing, a mask of the free rows next to it
    ]
)


class Scratch(NamedTuple):
    rows: Any  # an array of ROW
    groups: Any  # of GROUP
    alive: Rows
    order: Rows  # the rows, group by group
    ranking: Rows
    queue: Rows  # a ring, whose length is a power of two
    touched: Rows
    residuals: Floats  # of the arcs into each row
    unpaid: Floats  # of each triple's charge
    box: Floats
    lines: Floats  # two points
    levels: Floats  # of a listing, as are the masks
    masks: NDArray[np.int64]


def make_scratch(market: Market) -> Scratch:
    n, d = market.X.shape
    rows = np.zeros(n + 1, ROW)
    rows["distance"] = -np.inf
    alive, order, ranking, queue, touched = np.zeros((5, 2 ** (n + 1).bit_length()), np.uint32)
    return Scratch(
        rows,
        np.zeros(n + 1, GROUP),
        alive,
        order,
        ranking,
        queue,
        touched,
        residuals=np.zeros(len(market.near)),
        unpaid=np.zeros(len(market.charges)),
        box=np.zeros((2, d + 1)),
        lines=np.zeros((2, d)),
        levels=np.zeros((65, d + 6)),
        masks=np.zeros((4, 65), np.int64),
    )


@strict_subroutine
def find_groups(market: Market, scratch: Scratch, count: int, least: int) -> int:
    """The connected groups of the rows in at least this state. Returns how many there are."""
    rows, order, found, end = scratch.rows, scratch.order, 0, 0
    for row in scratch.alive[:count]:
        rows[row].group = -1
    for seed in scratch.alive[:count]:
        if rows[seed].state < least or rows[seed].group >= 0:
            continue
        if market.is_restricted or found == 0:
            scratch.groups[found].begin = end
            found += 1
        order[end], rows[seed].group, head = seed, found - 1, end
        end += 1
        while head < end:
            for arc in range(market.start[order[head]], market.start[order[head] + 1]):
                other = market.near[arc]
                if rows[other].state >= least and rows[other].group < 0:
                    order[end], rows[other].group = other, found - 1
                    end += 1
            head += 1
        scratch.groups[found - 1].end = end
    return found


@strict_inline_kernel
def charge_for(market: Market, rows: np.ndarray, row: int) -> float:
    """What this row adds to the charges of the other rows that are forced."""
    total = 0.0
    for place in range(market.first_triple[row], market.first_triple[row + 1]):
        triple, held = market.triple_of[place], 0
        for column in range(3):
            other = market.triples[triple, column]
            held += other != row and rows[other].state == FORCED
        total += market.charges[triple] if held == 1 else 0.0
    return total


@strict_inline_kernel
def sort_by(items: Rows, keys: Floats) -> None:
    """Shell's sort, which needs no memory."""
    gap = len(items)
    while gap > 1:
        gap = gap // 4 + 1
        for place in range(gap, len(items)):
            item, hole = items[place], place
            while hole >= gap and keys[items[hole - gap]] > keys[item]:
                items[hole] = items[hole - gap]
                hole -= gap
            items[hole] = item
