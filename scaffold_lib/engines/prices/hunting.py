"""Quick searches for blocks that earn more than the toll. No proof depends on them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificate.price_pass.market import DEAD, FORCED, FREE, GAINING, Market, Rows, charge_for
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine

ROW = np.dtype(
    [
        ("gain", "f8"),  # of the row, and then of the best subtree under it
        ("debt", "f8"),  # the loss on the way to it from the root
        ("state", "i4"),  # FORCED in the block, FREE if listed, and GAINING in the tree
        ("inside", "i4"),  # its neighbours in the block
        ("parent", "i4"),
        ("until", "i4"),  # the step at which it may move again
        ("seen", "i4"),
        ("is_best", "i4"),
    ]
)
REGROWN = 0.7  # the share of seeds whose centre is moved before the walk
PULL = 0.7  # how far, at most, towards a row nearby
NEAR = 3  # with no scaffold, rows at up to this many times their price are looked at
FEW_ROWS = 60  # or all of them, up to this many
WEIGHT, SIZE, EARNED, MEAN = range(4)


class Effort(NamedTuple):
    patience: int  # steps of the walk without a better block
    growth: int  # of a tree, against its seed's size
    depth: float  # of a tree's debts, in tolls


class _Walk(NamedTuple):
    effort: Effort
    rows: np.ndarray
    listed: Rows
    queue: Rows
    block: Floats
    centre: Floats
    counts: Ints  # of the listed rows, of the block's, and the work done
    noise: Ints


def hunt(
    market: Market, seeds: sparse.csr_array, effort: Effort, noise: int
) -> tuple[sparse.csr_array, int]:
    """For each seed, a block near it that passes the market's limit, if any; and the work done."""
    n, d = market.X.shape
    walk = _Walk(
        effort,
        rows=np.zeros(n + 1, ROW),
        listed=np.empty(n, np.uint32),
        queue=np.empty(n, np.uint32),
        block=np.empty(MEAN + d),
        centre=np.empty(d),
        counts=np.zeros(3, np.int64),
        noise=np.array([noise]),
    )
    start, rows = np.zeros(seeds.shape[0] + 1, np.int64), np.empty(4 * (seeds.nnz + n), np.int64)
    seed_start, seed_rows = seeds.indptr.astype(np.int64), seeds.indices.astype(np.int64)
    count = _hunt(market, walk, seed_start, seed_rows, start, rows)
    found = (np.ones(start[count]), rows[: start[count]], start[: count + 1])
    return sparse.csr_array(found, (count, n)), int(walk.counts[2])


@lean_kernel
def _hunt(
    market: Market, walk: _Walk, seed_start: Ints, seeds: Ints, start: Ints, found: Ints
) -> int:
    count = 0
    for index in range(len(seed_start) - 1):
        seed = seeds[seed_start[index] : seed_start[index + 1]]
        if start[count] + len(market.X) > len(found):
            break
        _clear(walk)
        for row in seed:
            _flip(market, walk, row)
        if not market.is_restricted:
            _gather(market, walk)
        elif _random(walk) < REGROWN:
            for again in range(1 + int(2 * _random(walk))):
                _regrow(market, walk, 0.0 if again else PULL * _random(walk))
        if _tabu_walk(market, walk) > market.limit:
            count += 1
            start[count] = start[count - 1]
            for row in walk.listed[: walk.counts[0]]:
                found[start[count]] = row
                start[count] += walk.rows[row].is_best
    return count


@inline_kernel
def _random(walk: _Walk) -> float:
    walk.noise[0] = walk.noise[0] * 6364136223846793005 + 1442695040888963407  # Knuth's
    return (walk.noise[0] >> 40 & 0xFFFFFF) / 0x1000000


@inline_kernel
def _clear(walk: _Walk) -> None:
    for row in walk.listed[: walk.counts[0]]:
        walk.rows[row].state, walk.rows[row].inside, walk.rows[row].until = DEAD, 0, 0
    for column in range(len(walk.block)):
        walk.block[column] = 0.0
    walk.counts[0] = walk.counts[1] = 0


@inline_kernel
def _enlist(walk: _Walk, row: int) -> None:
    if walk.rows[row].state == DEAD:
        walk.rows[row].state, walk.listed[walk.counts[0]] = FREE, row
        walk.counts[0] += 1


@inline_kernel
def _squared(market: Market, row: int, centre: Floats) -> float:
    total = 0.0
    for axis in range(len(centre)):
        total += (market.X[row, axis] - centre[axis]) ** 2
    return total


@inline_kernel
def _gain(market: Market, walk: _Walk, row: int) -> float:
    return market.prices[row] - market.weights[row] * _squared(market, row, walk.centre)


@inline_kernel
def _any_listed(walk: _Walk) -> int:
    return walk.listed[int(_random(walk) * walk.counts[0])]


@subroutine
def _draw_centre(market: Market, walk: _Walk, pull: float) -> None:
    lure, mean = _any_listed(walk), walk.block[MEAN:]
    for axis in range(len(mean)):
        walk.centre[axis] = mean[axis] + pull * (market.X[lure, axis] - mean[axis])


@inline_kernel
def _change(market: Market, walk: _Walk, row: int, sign: int) -> float:
    """In the block's earnings, as the row joins or leaves."""
    weight, own = walk.block[WEIGHT], market.weights[row]
    cost = own * weight / (weight + sign * own) * _squared(market, row, walk.block[MEAN:])
    return sign * (market.prices[row] - cost - charge_for(market, walk.rows, row))


@subroutine
def _flip(market: Market, walk: _Walk, row: int) -> None:
    block, sign = walk.block, -1 if walk.rows[row].state == FORCED else 1
    block[EARNED] += _change(market, walk, row, sign)
    block[WEIGHT] += sign * market.weights[row]
    block[SIZE] += sign * market.sizes[row]
    share = sign * market.weights[row] / block[WEIGHT]
    for axis in range(len(walk.centre)):
        block[MEAN + axis] += share * (market.X[row, axis] - block[MEAN + axis])
    _enlist(walk, row)
    walk.rows[row].state = FORCED if sign > 0 else FREE
    walk.counts[1] += sign
    walk.counts[2] += 4
    for other in market.near[market.start[row] : market.start[row + 1]]:
        _enlist(walk, other)
        walk.rows[other].inside += sign


@subroutine
def _regrow(market: Market, walk: _Walk, pull: float) -> None:
    """Move the centre, grow a tree along the cheapest paths, and prune it."""
    rows, listed, root = walk.rows, walk.listed, _any_listed(walk)
    while rows[root].state != FORCED:
        root = _any_listed(walk)
    _draw_centre(market, walk, pull)
    most, size = walk.effort.growth * walk.counts[1] + 20, 0
    deepest = walk.effort.depth * abs(market.toll)
    _clear(walk)
    _enlist(walk, root)
    rows[root].debt, rows[root].gain = 0.0, _gain(market, walk, root)
    while size < min(most, walk.counts[0]):
        best, least = size, np.inf
        for place in range(size, walk.counts[0]):
            if rows[listed[place]].debt < least:
                best, least = place, rows[listed[place]].debt
        if least > deepest:
            break
        row = listed[best]
        listed[best], listed[size] = listed[size], row
        walk.queue[size], rows[row].state = row, GAINING
        size += 1
        walk.counts[2] += 4 + (walk.counts[0] - size) // 8
        for other in market.near[market.start[row] : market.start[row + 1]]:
            if rows[other].state == DEAD:
                _enlist(walk, other)
                rows[other].gain, rows[other].debt = _gain(market, walk, other), np.inf
            debt = max(least, 0.0) - rows[other].gain
            if rows[other].state == FREE and debt < rows[other].debt:
                rows[other].debt, rows[other].parent = debt, row
    tree = walk.queue
    for place in range(size - 1, 0, -1):
        rows[rows[tree[place]].parent].gain += max(rows[tree[place]].gain, 0.0)
    _clear(walk)
    _flip(market, walk, root)
    for row in tree[1:size]:
        if rows[row].gain > 0 and rows[rows[row].parent].state == FORCED:
            _flip(market, walk, row)


@subroutine
def _gather(market: Market, walk: _Walk) -> None:
    """With no scaffold, a centre takes every row that gains, and moves to their mean."""
    centre, mean, n = walk.centre, walk.block[MEAN:], len(market.X)
    near, count, seed = walk.queue, 0, _any_listed(walk)
    _draw_centre(market, walk, PULL * _random(walk) ** 2)
    for row in range(n):
        near[count] = row
        is_near = _gain(market, walk, row) > (1 - NEAR) * market.prices[row]
        count += is_near or n <= FEW_ROWS or market.floor > 0
    for _ in range(4):
        _clear(walk)
        weight = 0.0
        for row in near[:count]:
            if _gain(market, walk, row) > 0:
                weight += market.weights[row]
                for axis in range(len(centre)):
                    mean[axis] += market.weights[row] * (market.X[row, axis] - centre[axis])
        for axis in range(len(centre) if weight else 0):
            centre[axis] += mean[axis] / weight
    _clear(walk)
    for row in near[:count]:
        _enlist(walk, row)
        if _gain(market, walk, row) > 0:
            _flip(market, walk, row)
    if walk.counts[1] == 0:
        _flip(market, walk, seed)
    walk.counts[2] += (n + 4 * count) // 6


@inline_kernel
def _misfit(market: Market, size: float) -> float:
    return max(0.0, 1 - size / market.floor if market.floor else 0.0, size / market.ceiling - 1)


@subroutine
def _tabu_walk(market: Market, walk: _Walk) -> float:
    """Add or remove the best row, repeatedly. Marks the best block, and returns its earnings."""
    rows, block, best, step, last_gain = walk.rows, walk.block, -np.inf, 0, 0
    fine = (1 + 2 * _random(walk)) * (abs(market.toll) + abs(block[EARNED]))
    has_limits = market.floor > 0 or market.ceiling < np.inf
    is_rugged = market.is_restricted or has_limits or len(market.charges) > 0
    for row in walk.listed[: walk.counts[0]]:
        rows[row].is_best = False
    while step < last_gain + (walk.effort.patience if is_rugged else 2):
        step += 1
        choice, most = -1, -np.inf
        for row in walk.listed[: walk.counts[0]]:
            sign = -1 if rows[row].state == FORCED else 1
            is_adrift = market.is_restricted and rows[row].inside == 0
            if rows[row].until > step or (is_adrift if sign > 0 else walk.counts[1] == 1):
                continue
            change = _change(market, walk, row, sign)
            if has_limits:
                change -= fine * _misfit(market, block[SIZE] + sign * market.sizes[row])
            if change > most and (sign > 0 or _can_leave(market, walk, row)):
                choice, most = row, change
        walk.counts[2] += walk.counts[0]
        if choice < 0:
            break
        known = walk.counts[0]
        _flip(market, walk, choice)
        rows[choice].until = step + 2 + int(3 * _random(walk))
        is_best = block[EARNED] > best + 1e-9 * abs(block[EARNED])
        is_best &= market.floor <= block[SIZE] <= market.ceiling
        for row in walk.listed[0 if is_best else known : walk.counts[0]]:
            rows[row].is_best = is_best and rows[row].state == FORCED
        if is_best:
            best, last_gain = block[EARNED], step
    return best


@subroutine
def _can_leave(market: Market, walk: _Walk, leaver: int) -> bool:
    """Whether its neighbours in the block still reach each other without it."""
    rows, queue, missing, head, tail = walk.rows, walk.queue, walk.rows[leaver].inside, 0, 0
    if missing == 1 or not market.is_restricted:
        return True
    for row in market.near[market.start[leaver] : market.start[leaver + 1]]:
        if rows[row].state == FORCED:
            rows[row].seen, queue[0], tail = -1, row, 1
    rows[queue[0]].seen, rows[leaver].seen, missing = 1, 1, missing - 1
    while head < tail and missing:
        for row in market.near[market.start[queue[head]] : market.start[queue[head] + 1]]:
            if rows[row].state == FORCED and rows[row].seen < 1:
                missing += rows[row].seen
                rows[row].seen, queue[tail] = 1, row
                tail += 1
        head += 1
    for row in queue[:tail]:
        rows[row].seen = 0
    for row in market.near[market.start[leaver] : market.start[leaver + 1]]:
        rows[row].seen = 0
    rows[leaver].seen = 0
    walk.counts[2] += head
    return missing == 0
