"""One block that heuristic pricing changes a row at a time, and its profit."""

from typing import NamedTuple

import numpy as np

from ...certificate.pricing.problem import PricingProblem, Rows
from ...certificate.pricing.scratch import FORCED, Scratch, make_scratch
from ...certificate.pricing.subset_rows import added_cut_duals
from ...core.connectivity import Searches, find_stranded, make_searches
from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, inline_kernel, subroutine

UNSEEN, LISTED, IN_TREE, INSIDE = 0, 1, 2, FORCED  # `added_cut_duals` reads the last
ROW = np.dtype(
    [
        ("gain", "f8"),  # of the row, and then of the best subtree under it
        ("debt", "f8"),  # the loss on the way to it from the root
        ("border", "f8"),  # what its edges cost it as a block of its own
        ("shared", "f8"),  # the part of that which is with the block
        ("state", "i4"),
        ("inside", "i4"),  # its neighbours in the block
        ("parent", "i4"),
        ("until", "i4"),  # the step at which it may move again
        ("is_best", "i4"),
    ]
)
MOST_MOVES = 8  # for each listed row, since uneven weights can round worse than that
WEIGHT, SIZE, PROFIT, MEAN = range(4)
LISTED_ROWS, BLOCK_ROWS, WORK = range(3)


class Effort(NamedTuple):
    patience: int  # steps of the walk without a better block
    growth: int  # of a tree, against its seed's size
    depth: float  # of a tree's debts, against the count's dual


class Walk(NamedTuple):
    effort: Effort
    rows: np.ndarray
    listed: Rows
    queue: Rows
    block: Floats
    centre: Floats
    counts: Ints  # of LISTED_ROWS, BLOCK_ROWS and WORK
    noise: Ints
    states: np.ndarray  # a view of that field of `rows`
    searches: Searches
    window: Scratch  # rows around the block, whose gains have been evened out across their borders


def make_walk(pricing: PricingProblem, effort: Effort, noise: int) -> Walk:
    n, d = pricing.X.shape
    rows = np.zeros(n + 1, ROW)
    walk = Walk(
        effort,
        rows=rows,
        listed=np.empty(n, np.uint32),
        queue=np.empty(n, np.uint32),
        block=np.empty(MEAN + d),
        centre=np.empty(d),
        counts=np.zeros(3, np.int64),
        noise=np.array([noise]),
        states=rows["state"],
        searches=make_searches(n),
        window=make_scratch(pricing),
    )
    if len(pricing.half_borders):
        walk.rows["border"] = np.bincount(pricing.near, pricing.half_borders, n + 1)
    return walk


@inline_kernel
def uniform(walk: Walk) -> float:
    walk.noise[0] = walk.noise[0] * 6364136223846793005 + 1442695040888963407  # Knuth's
    return (walk.noise[0] >> 40 & 0xFFFFFF) / 0x1000000


@inline_kernel
def clear(walk: Walk) -> None:
    for row in walk.listed[: walk.counts[LISTED_ROWS]]:
        walk.rows[row].state, walk.rows[row].inside, walk.rows[row].until = UNSEEN, 0, 0
        walk.rows[row].shared = 0.0
    for column in range(len(walk.block)):
        walk.block[column] = 0.0
    walk.counts[LISTED_ROWS] = walk.counts[BLOCK_ROWS] = 0


@inline_kernel
def enlist(walk: Walk, row: int) -> None:
    if walk.rows[row].state == UNSEEN:
        walk.rows[row].state, walk.listed[walk.counts[LISTED_ROWS]] = LISTED, row
        walk.counts[LISTED_ROWS] += 1


@inline_kernel
def squared_distance(pricing: PricingProblem, row: int, centre: Floats) -> float:
    total = 0.0
    for axis in range(len(centre)):
        total += (pricing.X[row, axis] - centre[axis]) ** 2
    return total


@inline_kernel
def profit_change(pricing: PricingProblem, walk: Walk, row: int, sign: int) -> float:
    """In the block's profit, as the row joins or leaves."""
    weight, own = walk.block[WEIGHT], pricing.weights[row]
    cost = own * weight / (weight + sign * own) * squared_distance(pricing, row, walk.block[MEAN:])
    cost += walk.rows[row].border - 2 * walk.rows[row].shared
    return sign * (pricing.row_duals[row] - cost - added_cut_duals(pricing, walk.rows, row))


@subroutine
def flip(pricing: PricingProblem, walk: Walk, row: int) -> None:
    block, sign = walk.block, -1 if walk.rows[row].state == INSIDE else 1
    block[PROFIT] += profit_change(pricing, walk, row, sign)
    block[WEIGHT] += sign * pricing.weights[row]
    block[SIZE] += sign * pricing.sizes[row]
    share = sign * pricing.weights[row] / block[WEIGHT]
    for axis in range(len(walk.centre)):
        block[MEAN + axis] += share * (pricing.X[row, axis] - block[MEAN + axis])
    enlist(walk, row)
    walk.rows[row].state = INSIDE if sign > 0 else LISTED
    walk.counts[BLOCK_ROWS] += sign
    walk.counts[WORK] += 4
    for arc in range(pricing.start[row], pricing.start[row + 1]):
        other = pricing.near[arc]
        enlist(walk, other)
        walk.rows[other].inside += sign
        if len(pricing.half_borders):
            walk.rows[other].shared += sign * pricing.half_borders[arc]


@subroutine
def can_leave(pricing: PricingProblem, walk: Walk, row: int) -> bool:
    if walk.rows[row].inside == 1 or not pricing.is_restricted:
        return True
    graph = Neighbours(pricing.start, pricing.near)  # type: ignore[arg-type]
    moved, searched = find_stranded(graph, walk.states, walk.searches, row, len(pricing.X))
    walk.counts[WORK] += searched // 2
    return moved == 1
