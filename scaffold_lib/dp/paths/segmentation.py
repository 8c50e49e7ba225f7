"""The recurrence on a path: segmentation in O(n^2 (K + d)), in loops that vectorise.

As the end moves right, the mean and SSE of every interval that ends there are updated at once.
With K free, a start that has lost by more than the charge for a cut never wins again (PELT's rule),
once the block that beat it can reach the floor. For that to hold, the block before a cut pays the
whole of its price.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.jit import Floats, Ints, finite_kernel, lean_kernel
from ...core.moments import MEAN, SSE, WEIGHT, absorb, clear
from ...core.problem import FREE, Problem
from ...search.state import Search
from .functional_pruning import can_prune, cut_column
from .intervals import earliest_starts, latest_starts

NEVER = 1e300  # in place of infinity, which would stop the minimum from vectorising
SLICE_SECONDS = 0.01
ROW_WORK = 20  # what a row costs by itself, in intervals


class _Intervals(NamedTuple):
    """By start."""

    weight: Floats
    sse: Floats
    mean: Floats  # one row per column of X
    share: Floats
    step: Floats
    earliest: Ints  # by end: the first start that keeps the ceiling
    latest: Ints  # by end: the last start that reaches the floor
    beaten: Ints  # by end: starts before this one lose to a block that starts at that end


def worst_seconds(problem: Problem) -> float:
    return 2e-10 * problem.n**2 * (problem.k + 2 * problem.X.shape[1])


def cut_path(search: Search, order: Ints, patience: float = np.inf) -> Generator[float, None, bool]:
    """Offers the optimum, if there is a partition, for the caller to conclude.

    It gives up, and returns False, after `patience` seconds.
    """
    if can_prune(search.problem):
        return (yield from cut_column(search, order, patience))
    problem, n = search.problem, search.problem.n
    points = problem.points[order]
    weight, sse, share, step = np.zeros((4, n))
    means, latest = np.zeros((problem.X.shape[1], n)), latest_starts(problem, order)
    earliest = earliest_starts(problem, order)
    intervals = _Intervals(
        weight, sse, means, share, step, earliest, latest, np.zeros(n + 1, np.int64)
    )
    best = np.full((problem.k + 1, n + 1), NEVER)  # by blocks used (always 0 if free) and prefix
    best[0, 0], first = 0, 0
    charges = problem.penalty + np.roll(problem.borders_before(order), -1)  # by a block's last row
    row, used, seconds = 0, 0.0, worst_seconds(problem) * 2 / n**2  # the last, for each interval
    while row < n:
        first, row, work = _extend(
            points, intervals, best, charges, first, row, SLICE_SECONDS / seconds
        )
        used += work * seconds
        yield work * seconds
        if used > patience and row < n:
            return False

    search.work = {"memo": n * max(problem.k, 1)}
    if best[-1, n] < NEVER:
        labels = np.zeros(n, np.int64)
        _mark_starts(points, intervals, best, charges, np.empty(points.shape[1]), labels)
        labels[order] = np.cumsum(labels)
        search.offer(labels)
    return True


@lean_kernel
def _mark_starts(
    points: Floats, intervals: _Intervals, best: Floats, charges: Floats, block: Floats, out: Ints
) -> None:
    end, blocks = len(points), len(best) - 1
    while end:  # it falls
        value, blocks = best[blocks, end] * (1 + 1e-14) - charges[end - 1], max(blocks - 1, FREE)
        low = intervals.earliest[end]
        before = best[blocks, low : intervals.latest[end] + 1]
        end = low + _last_start(points[low:], before, end - low, value, block)
        out[end] = end > 0


@finite_kernel
def _extend(
    points: Floats,
    intervals: _Intervals,
    best: Floats,
    charges: Floats,
    first: int,
    begin: int,
    budget: float,
) -> tuple[int, int, int]:
    """Returns the first start that can still win, the next row, and the intervals updated."""
    work = 0
    for row in range(begin, len(points)):
        if work > budget:
            return first, row, work
        work += row - first + ROW_WORK
        first = max(first, intervals.earliest[row + 1])
        weight, sse = intervals.weight[first : row + 1], intervals.sse[first : row + 1]
        share, step, own = intervals.share, intervals.step, points[row, WEIGHT]
        for i in range(len(weight)):
            share[i] = own / (weight[i] + own)
            step[i] = weight[i] * share[i]
            weight[i] += own
        for axis in range(len(intervals.mean)):
            mean, value = intervals.mean[axis, first : row + 1], points[row, MEAN + axis]
            for i in range(len(mean)):
                offset = value - mean[i]
                mean[i] += share[i] * offset
                sse[i] += step[i] * offset * offset
        latest = intervals.latest[row + 1]
        for blocks in range(max(len(best) - 1, 1)):
            before, least = best[blocks, first : latest + 1], NEVER
            for i in range(len(before)):
                least = min(least, before[i] + sse[i])
            best[min(blocks + 1, len(best) - 1), row + 1] = least + charges[row]
        if len(best) == 1:
            beaten = max(first, intervals.beaten[row])
            # It ends, since `beaten` rises.
            while beaten <= row and best[0, beaten] + intervals.sse[beaten] > best[0, row + 1]:
                beaten += 1
            intervals.beaten[row + 1] = beaten
            first = intervals.beaten[max(0, intervals.latest[min(row + 2, len(points))])]
    return first, len(points), work


@lean_kernel
def _last_start(points: Floats, before: Floats, end: int, value: float, block: Floats) -> int:
    """The best start of the last interval. One that reaches the known value ends the scan."""
    clear(block)
    least, choice = np.inf, 0
    for start in range(end - 1, -1, -1):
        absorb(block, points[start])
        if least <= value:
            break
        if start < len(before) and before[start] + block[SSE] < least:
            least, choice = before[start] + block[SSE], start
    return choice
