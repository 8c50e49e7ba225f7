"""One column on a path, under a penalty, in time that is nearly linear however long the blocks.

This is functional pruning (Maidstone, Hocking, Rigaill and Fearnhead, 2017). For each value of the
last block's mean, one start of that block is best. So the means are kept in pieces, each with its
start, and a start that has no piece left can never win. A piece holds its block's moments by
Welford's updates, and not as a quadratic's coefficients, which would cancel.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ...core.jit import Floats, Ints, lean_kernel, strict_inline_kernel
from ...core.moments import MEAN, WEIGHT
from ...core.problem import FREE, Problem
from ...search.state import Search

PIECE = np.dtype(
    [(name, "f8") for name in ("low", "high", "weight", "mean", "cost")] + [("start", "i8")]
)
SLICE_WORK, PIECE_SECONDS = 2 * 10**6, 5e-9


def can_prune(problem: Problem) -> bool:
    return problem.X.shape[1] == 1 and problem.k == FREE and not problem.has_size_limits


def cut_column(search: Search, order: Ints, patience: float) -> Generator[float, None, bool]:
    """As `cut_path`. Data with a trend and no noise keep a piece for each row of a block."""
    problem, n = search.problem, search.problem.n
    values, weights = problem.points[:, MEAN][order], problem.points[:, WEIGHT][order]
    charges = problem.penalty + np.roll(problem.borders_before(order), -1)  # by a block's last row
    pieces, starts = np.zeros((2, 2**10), PIECE), np.empty(n, np.int64)
    pieces[0, 0] = values.min(), values.max(), weights[0], values[0], 0, 0
    row, count, least, starts[0] = 1, 1, 0.0, 0
    while row < n:
        if 3 * count + 1 > pieces.shape[1]:
            pieces = np.hstack([pieces, pieces])
        row, count, least, work = _extend(
            values, weights, charges, pieces, starts, row, count, least
        )
        yield PIECE_SECONDS * work
        if (patience := patience - PIECE_SECONDS * work) < 0 and row < n:
            return False
    search.work, labels = {"memo": n}, np.zeros(n, np.int64)
    _mark_starts(starts, labels)
    labels[order] = np.cumsum(labels)
    search.offer(labels)
    return True


@lean_kernel
def _extend(
    values: Floats,
    weights: Floats,
    charges: Floats,
    pieces: np.ndarray,
    starts: Ints,
    first: int,
    count: int,
    least: float,
) -> tuple[int, int, float, int]:
    """Take in rows for one slice, or until the pieces need more room."""
    work = 0
    for row in range(first, len(values)):
        if work > SLICE_WORK or 3 * count + 1 > pieces.shape[1]:
            return row, count, least, work
        new, fresh = pieces[row % 2], least + charges[row - 1]
        count, least = _cut(pieces[1 - row % 2], count, new, fresh, row), np.inf
        value, own = values[row], weights[row]
        for place in range(count):
            piece = new[place]
            offset, share = value - piece.mean, own / (piece.weight + own)
            piece.cost += piece.weight * share * offset * offset
            piece.mean += share * offset
            piece.weight += own
            if piece.cost < least:
                least, starts[row] = piece.cost, piece.start
        work += count
    return len(values), count, least, work


@strict_inline_kernel
def _cut(old: np.ndarray, count: int, new: np.ndarray, fresh: float, row: int) -> int:
    """Each piece keeps the means at which it is below `fresh`, and the rest go to a new start."""
    made, reached = 0, old[0].low
    for place in range(count):
        piece = old[place]
        low, high, room = piece.low, piece.high, fresh - piece.cost
        if room <= 0:
            continue
        if piece.weight * max(piece.mean - low, high - piece.mean) ** 2 > room:
            radius = np.sqrt(room / piece.weight)
            low, high = max(low, piece.mean - radius), min(high, piece.mean + radius)
            if low > high:
                continue
        if reached < low:
            _open(new[made], reached, low, fresh, row)
            made += 1
        new[made] = piece
        new[made].low, new[made].high, reached = low, high, high
        made += 1
    if reached < old[count - 1].high or made == 0:
        _open(new[made], reached, old[count - 1].high, fresh, row)
        made += 1
    return made


@strict_inline_kernel
def _open(piece: Any, low: float, high: float, cost: float, row: int) -> None:
    piece.low, piece.high, piece.cost, piece.start = low, high, cost, row
    piece.weight = piece.mean = 0.0


@lean_kernel
def _mark_starts(starts: Ints, is_start: Ints) -> None:
    start = starts[-1]
    while start:  # it falls
        is_start[start], start = 1, starts[start - 1]
