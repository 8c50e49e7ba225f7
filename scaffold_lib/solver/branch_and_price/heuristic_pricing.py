"""Quick searches for blocks with a negative reduced cost. No proof depends on them."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificate.pricing.borders import linearise_borders
from ...certificate.pricing.problem import PricingProblem, Rows
from ...certificate.pricing.scratch import EXCLUDED, FORCED, OPEN, Scratch, make_scratch
from ...certificate.pricing.subset_rows import added_cut_duals
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine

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
        ("seen", "i4"),
        ("is_best", "i4"),
    ]
)
REGROWN = 0.7  # the share of seeds whose centre is moved before the walk
PULL = 0.7  # how far, at most, towards a row nearby
NEAR = 3  # with no scaffold, rows at up to this many times their dual are looked at
ROOT_DRAWS = 5  # under a price on borders, tries for a root that gains
FEW_ROWS = 60  # or all of them, up to this many
LEAST_GAIN = 1e-12  # of the magnitude; moves that gain less could cycle on rounding alone
MOST_MOVES = 8  # for each listed row, since uneven weights can round worse than that
SLICE_WORK = 10**7  # about a quarter of a second, after which the clock gets a turn
WEIGHT, SIZE, PROFIT, MEAN = range(4)


class Effort(NamedTuple):
    patience: int  # steps of the walk without a better block
    growth: int  # of a tree, against its seed's size
    depth: float  # of a tree's debts, against the count's dual


class _Walk(NamedTuple):
    effort: Effort
    rows: np.ndarray
    listed: Rows
    queue: Rows
    block: Floats
    centre: Floats
    counts: Ints  # of the listed rows, of the block's, and the work done
    noise: Ints
    window: Scratch  # rows around the block, whose gains have been evened out across their borders


def price_heuristically(
    pricing: PricingProblem, seeds: sparse.csr_array, effort: Effort, noise: int
) -> Generator[int, None, tuple[sparse.csr_array, int]]:
    """For each seed, a block near it whose profit is above the limit, if any.

    Yields the work of each slice but the last, which it returns with the blocks.
    """
    n, d = pricing.X.shape
    walk = _Walk(
        effort,
        rows=np.zeros(n + 1, ROW),
        listed=np.empty(n, np.uint32),
        queue=np.empty(n, np.uint32),
        block=np.empty(MEAN + d),
        centre=np.empty(d),
        counts=np.zeros(3, np.int64),
        noise=np.array([noise]),
        window=make_scratch(pricing),
    )
    if len(pricing.half_borders):
        walk.rows["border"] = np.bincount(pricing.near, pricing.half_borders, n + 1)
    start, rows = np.zeros(seeds.shape[0] + 1, np.int64), np.empty(4 * (seeds.nnz + n), np.int64)
    seed_start, seed_rows = seeds.indptr.astype(np.int64), seeds.indices.astype(np.int64)
    done = count = 0
    while True:
        done, count = _search(pricing, walk, seed_start, seed_rows, start, rows, done, count)
        if done == seeds.shape[0]:
            break
        yield int(walk.counts[2])
        walk.counts[2] = 0
    found = (np.ones(start[count]), rows[: start[count]], start[: count + 1])
    return sparse.csr_array(found, (count, n)), int(walk.counts[2])


@lean_kernel
def _search(
    pricing: PricingProblem,
    walk: _Walk,
    seed_start: Ints,
    seeds: Ints,
    start: Ints,
    found: Ints,
    done: int,
    count: int,
) -> tuple[int, int]:
    """Go on for one slice. Returns how many seeds are done, and how many blocks are found."""
    for index in range(done, len(seed_start) - 1):
        if walk.counts[2] > SLICE_WORK:
            return index, count
        seed = seeds[seed_start[index] : seed_start[index + 1]]
        if start[count] + len(pricing.X) > len(found):
            break
        _clear(walk)
        for row in seed:
            _flip(pricing, walk, row)
        if not pricing.is_restricted:
            _gather(pricing, walk)
        elif _random(walk) < REGROWN:
            for again in range(1 + int(2 * _random(walk))):
                _regrow(pricing, walk, 0.0 if again else PULL * _random(walk))
        if _tabu_walk(pricing, walk) > pricing.limit:
            count += 1
            start[count] = start[count - 1]
            for row in walk.listed[: walk.counts[0]]:
                found[start[count]] = row
                start[count] += walk.rows[row].is_best
    return len(seed_start) - 1, count


@inline_kernel
def _random(walk: _Walk) -> float:
    walk.noise[0] = walk.noise[0] * 6364136223846793005 + 1442695040888963407  # Knuth's
    return (walk.noise[0] >> 40 & 0xFFFFFF) / 0x1000000


@inline_kernel
def _clear(walk: _Walk) -> None:
    for row in walk.listed[: walk.counts[0]]:
        walk.rows[row].state, walk.rows[row].inside, walk.rows[row].until = UNSEEN, 0, 0
        walk.rows[row].shared = 0.0
    for column in range(len(walk.block)):
        walk.block[column] = 0.0
    walk.counts[0] = walk.counts[1] = 0


@inline_kernel
def _enlist(walk: _Walk, row: int) -> None:
    if walk.rows[row].state == UNSEEN:
        walk.rows[row].state, walk.listed[walk.counts[0]] = LISTED, row
        walk.counts[0] += 1


@inline_kernel
def _squared(pricing: PricingProblem, row: int, centre: Floats) -> float:
    total = 0.0
    for axis in range(len(centre)):
        total += (pricing.X[row, axis] - centre[axis]) ** 2
    return total


@inline_kernel
def _gain(pricing: PricingProblem, walk: _Walk, row: int) -> float:
    return pricing.row_duals[row] - pricing.weights[row] * _squared(pricing, row, walk.centre)


@inline_kernel
def _any_listed(walk: _Walk) -> int:
    return walk.listed[int(_random(walk) * walk.counts[0])]


@subroutine
def _draw_centre(pricing: PricingProblem, walk: _Walk, pull: float) -> None:
    lure, mean = _any_listed(walk), walk.block[MEAN:]
    for axis in range(len(mean)):
        walk.centre[axis] = mean[axis] + pull * (pricing.X[lure, axis] - mean[axis])


@inline_kernel
def _change(pricing: PricingProblem, walk: _Walk, row: int, sign: int) -> float:
    """In the block's profit, as the row joins or leaves."""
    weight, own = walk.block[WEIGHT], pricing.weights[row]
    cost = own * weight / (weight + sign * own) * _squared(pricing, row, walk.block[MEAN:])
    cost += walk.rows[row].border - 2 * walk.rows[row].shared
    return sign * (pricing.row_duals[row] - cost - added_cut_duals(pricing, walk.rows, row))


@subroutine
def _flip(pricing: PricingProblem, walk: _Walk, row: int) -> None:
    block, sign = walk.block, -1 if walk.rows[row].state == INSIDE else 1
    block[PROFIT] += _change(pricing, walk, row, sign)
    block[WEIGHT] += sign * pricing.weights[row]
    block[SIZE] += sign * pricing.sizes[row]
    share = sign * pricing.weights[row] / block[WEIGHT]
    for axis in range(len(walk.centre)):
        block[MEAN + axis] += share * (pricing.X[row, axis] - block[MEAN + axis])
    _enlist(walk, row)
    walk.rows[row].state = INSIDE if sign > 0 else LISTED
    walk.counts[1] += sign
    walk.counts[2] += 4
    for arc in range(pricing.start[row], pricing.start[row + 1]):
        other = pricing.near[arc]
        _enlist(walk, other)
        walk.rows[other].inside += sign
        if len(pricing.half_borders):
            walk.rows[other].shared += sign * pricing.half_borders[arc]


@subroutine
def _open_window(pricing: PricingProblem, walk: _Walk, most: int) -> int:
    """The block and the rows nearest to it, with flows that even out their gains at the centre."""
    rows, alive, count, head = walk.window.rows, walk.window.alive, 0, 0
    for row in walk.listed[: walk.counts[0]]:
        alive[count], rows[row].state = row, OPEN
        count += 1
    while head < count < most:  # each vertex is queued once
        for other in pricing.near[pricing.start[alive[head]] : pricing.start[alive[head] + 1]]:
            if rows[other].state == EXCLUDED:
                alive[count], rows[other].state = other, OPEN
                count += 1
        head += 1
    for row in alive[:count]:
        rows[row].gain = _gain(pricing, walk, row)
    walk.counts[2] += 2 * count + 2 * linearise_borders(pricing, walk.window, count)
    return count


@inline_kernel
def _worth(pricing: PricingProblem, walk: _Walk, row: int) -> float:
    if len(pricing.half_borders) == 0:
        return _gain(pricing, walk, row)
    return walk.window.rows[row].gain if walk.window.rows[row].state == OPEN else -np.inf


@subroutine
def _regrow(pricing: PricingProblem, walk: _Walk, pull: float) -> None:
    """Move the centre, grow a tree along the cheapest paths, and prune it."""
    rows, listed, root = walk.rows, walk.listed, _any_listed(walk)
    for _ in range(MOST_MOVES * walk.counts[0]):  # any listed row can serve, if none is inside
        if rows[root].state == INSIDE:
            break
        root = _any_listed(walk)
    _draw_centre(pricing, walk, pull)
    most, size = walk.effort.growth * walk.counts[1] + 20, 0
    deepest = walk.effort.depth * abs(pricing.count_dual)
    window, enough = 0, -np.inf
    if len(pricing.half_borders):
        window, enough = _open_window(pricing, walk, most), 0.0
        deepest *= max(0.0, 2 * _random(walk) - 1) ** 2
        for _ in range(ROOT_DRAWS):
            root = root if _worth(pricing, walk, root) > 0 else _any_listed(walk)
    _clear(walk)
    _enlist(walk, root)
    rows[root].debt, rows[root].gain = 0.0, _worth(pricing, walk, root)
    while size < min(most, walk.counts[0]):  # `size` rises
        best, least = size, np.inf
        for place in range(size, walk.counts[0]):
            if rows[listed[place]].debt < least:
                best, least = place, rows[listed[place]].debt
                if least <= enough:
                    break
        if least > deepest:
            break
        row = listed[best]
        listed[best], listed[size] = listed[size], row
        walk.queue[size], rows[row].state = row, IN_TREE
        size += 1
        walk.counts[2] += 4 + (walk.counts[0] - size) // 8
        for other in pricing.near[pricing.start[row] : pricing.start[row + 1]]:
            if rows[other].state == UNSEEN:
                _enlist(walk, other)
                rows[other].gain, rows[other].debt = _worth(pricing, walk, other), np.inf
            debt = max(least, 0.0) - rows[other].gain
            if rows[other].state == LISTED and debt < rows[other].debt:
                rows[other].debt, rows[other].parent = debt, row
    for row in walk.window.alive[:window]:
        walk.window.rows[row].state = EXCLUDED
    tree = walk.queue
    for place in range(size - 1, 0, -1):
        rows[rows[tree[place]].parent].gain += max(rows[tree[place]].gain, 0.0)
    _clear(walk)
    _flip(pricing, walk, root)
    for row in tree[1:size]:
        if rows[row].gain > 0 and rows[rows[row].parent].state == INSIDE:
            _flip(pricing, walk, row)


@subroutine
def _gather(pricing: PricingProblem, walk: _Walk) -> None:
    """With no scaffold, a centre takes every row that gains, and moves to their mean."""
    centre, mean, n = walk.centre, walk.block[MEAN:], len(pricing.X)
    near, count, seed = walk.queue, 0, _any_listed(walk)
    _draw_centre(pricing, walk, PULL * _random(walk) ** 2)
    for row in range(n):
        near[count] = row
        is_near = _gain(pricing, walk, row) > (1 - NEAR) * pricing.row_duals[row]
        count += is_near or n <= FEW_ROWS or pricing.floor > 0
    for _ in range(4):
        _clear(walk)
        weight = 0.0
        for row in near[:count]:
            if _gain(pricing, walk, row) > 0:
                weight += pricing.weights[row]
                for axis in range(len(centre)):
                    mean[axis] += pricing.weights[row] * (pricing.X[row, axis] - centre[axis])
        for axis in range(len(centre) if weight else 0):
            centre[axis] += mean[axis] / weight
    _clear(walk)
    for row in near[:count]:
        _enlist(walk, row)
        if _gain(pricing, walk, row) > 0:
            _flip(pricing, walk, row)
    if walk.counts[1] == 0:
        _flip(pricing, walk, seed)
    walk.counts[2] += (n + 4 * count) // 6


@inline_kernel
def _misfit(pricing: PricingProblem, size: float) -> float:
    return max(0.0, 1 - size / pricing.floor if pricing.floor else 0.0, size / pricing.ceiling - 1)


@subroutine
def _descend(pricing: PricingProblem, walk: _Walk, fine: float) -> None:
    """Make each move that gains as it is met. To seek the best would be quadratic in the block."""
    rows, block, place, idle, moves = walk.rows, walk.block, 0, 0, 0
    # It ends, since `idle` rises, but for a limited number of moves.
    while idle < walk.counts[0] and moves < MOST_MOVES * walk.counts[0]:
        row, place, idle = walk.listed[place], (place + 1) % walk.counts[0], idle + 1
        sign = -1 if rows[row].state == INSIDE else 1
        walk.counts[2] += 1
        if rows[row].inside:
            size = block[SIZE] + sign * pricing.sizes[row]
            relief = fine * (_misfit(pricing, block[SIZE]) - _misfit(pricing, size))
            is_gain = _change(pricing, walk, row, sign) + relief > LEAST_GAIN * pricing.magnitude
            if is_gain and (sign > 0 or _can_leave(pricing, walk, row)):
                _flip(pricing, walk, row)
                idle, moves = 0, moves + 1


@subroutine
def _tabu_walk(pricing: PricingProblem, walk: _Walk) -> float:
    """Add or remove the best row, repeatedly. Marks the best block, and returns its profit."""
    rows, block, best, step, last_gain = walk.rows, walk.block, -np.inf, 0, 0
    fine = (1 + 2 * _random(walk)) * (abs(pricing.count_dual) + abs(block[PROFIT]))
    has_limits = pricing.floor > 0 or pricing.ceiling < np.inf
    is_rugged = pricing.is_restricted or has_limits or len(pricing.cut_duals) > 0
    if len(pricing.half_borders):
        _descend(pricing, walk, fine)
        best = block[PROFIT] if pricing.floor <= block[SIZE] <= pricing.ceiling else best
    for row in walk.listed[: walk.counts[0]]:
        rows[row].is_best = best > -np.inf and rows[row].state == INSIDE
    patience = walk.effort.patience if is_rugged else 2
    while step < min(last_gain, MOST_MOVES * walk.counts[0]) + patience:  # `step` rises
        step += 1
        choice, most = -1, -np.inf
        for row in walk.listed[: walk.counts[0]]:
            sign = -1 if rows[row].state == INSIDE else 1
            is_adrift = pricing.is_restricted and rows[row].inside == 0
            if rows[row].until > step or (is_adrift if sign > 0 else walk.counts[1] == 1):
                continue
            change = _change(pricing, walk, row, sign)
            if has_limits:
                change -= fine * _misfit(pricing, block[SIZE] + sign * pricing.sizes[row])
            if change > most and (sign > 0 or _can_leave(pricing, walk, row)):
                choice, most = row, change
        walk.counts[2] += walk.counts[0]
        if choice < 0:
            break
        known = walk.counts[0]
        _flip(pricing, walk, choice)
        rows[choice].until = step + 2 + int(3 * _random(walk))
        is_best = block[PROFIT] > best + 1e-9 * abs(block[PROFIT]) + LEAST_GAIN * pricing.magnitude
        is_best &= pricing.floor <= block[SIZE] <= pricing.ceiling
        for row in walk.listed[0 if is_best else known : walk.counts[0]]:
            rows[row].is_best = is_best and rows[row].state == INSIDE
        if is_best:
            best, last_gain = block[PROFIT], step
    return best


@subroutine
def _can_leave(pricing: PricingProblem, walk: _Walk, leaver: int) -> bool:
    """Whether its neighbours in the block still reach each other without it."""
    rows, queue, missing, head, tail = walk.rows, walk.queue, walk.rows[leaver].inside, 0, 0
    if missing == 1 or not pricing.is_restricted:
        return True
    for row in pricing.near[pricing.start[leaver] : pricing.start[leaver + 1]]:
        if rows[row].state == INSIDE:
            rows[row].seen, queue[0], tail = -1, row, 1
    rows[queue[0]].seen, rows[leaver].seen, missing = 1, 1, missing - 1
    while head < tail and missing:  # each vertex is queued once
        for row in pricing.near[pricing.start[queue[head]] : pricing.start[queue[head] + 1]]:
            if rows[row].state == INSIDE and rows[row].seen < 1:
                missing += rows[row].seen
                rows[row].seen, queue[tail] = 1, row
                tail += 1
        head += 1
    for row in queue[:tail]:
        rows[row].seen = 0
    for row in pricing.near[pricing.start[leaver] : pricing.start[leaver + 1]]:
        rows[row].seen = 0
    rows[leaver].seen = 0
    walk.counts[2] += head
    return missing == 0
