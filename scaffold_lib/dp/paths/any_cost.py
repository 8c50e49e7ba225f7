"""The recurrence on a path for a user's own cost, which scores each interval at most once."""

from collections import defaultdict
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...core.checks import worker_count
from ...core.jit import Floats, Ints
from ...core.own_cost import OwnCost
from ...core.problem import FREE
from ...search.state import Search, Slices
from .intervals import earliest_starts, latest_starts

SLICE_SECONDS = 0.01
LEAST_CALLS = 32  # that are worth handing to another thread
FIRST_PLACES, LEAST_STEP, MOST_PLACES = 40, 10, 500  # for rough cuts, which short paths go without


def cut_path_by_own_cost(search: Search, cost: OwnCost, order: Ints) -> Slices:
    # numba's fallback threading layer aborts if two threads enter a parallel function.
    is_parallel = getattr(cost.function, "targetoptions", {}).get("parallel")
    threads = worker_count(search.workers) if cost.is_jitted and not is_parallel else 1
    with ThreadPoolExecutor(threads) as pool:
        scorer = _Scorer(search, cost, order, pool, threads)
        yield from _cut_roughly(search, scorer, order)
        scorer.is_keeping = False
        yield from _cut(search, scorer, order, np.arange(1, len(order) + 1))
    search.conclude()


def _cut_roughly(search: Search, scorer: "_Scorer", order: Ints) -> Slices:
    """For a fit that is stopped: cuts at a few places, and then ever nearer to the best ones."""
    n = len(order)
    step = n // max(FIRST_PLACES, 3 * search.problem.k)
    places = np.arange(step, n, step) if step >= LEAST_STEP else np.empty(0, np.int64)
    while step and 0 < len(places) <= MOST_PLACES:
        yield from _cut(search, scorer, order, np.append(places, n))
        if search.labels is None:
            return
        step, cuts = step // 2, np.flatnonzero(np.diff(search.labels[order])) + 1
        places = np.unique((cuts[:, None] + step * np.arange(-2, 3)).clip(1, n - 1))


def _cut(search: Search, scorer: "_Scorer", order: Ints, ends: Ints) -> Slices:
    """Offer the best partition whose blocks end only at these places."""
    problem, n, k = search.problem, search.problem.n, search.problem.k
    earliest, latest = earliest_starts(problem, order), latest_starts(problem, order)
    charges = problem.penalty + np.roll(problem.borders_before(order), -1)  # by a block's last row
    # By blocks used (always 0 if free) and prefix: the least cost, and that of the last block.
    best, last_cost = np.full((2, k + 1, n + 1), np.inf)
    last_start, best[0, 0] = np.zeros((k + 1, n + 1), np.int64), 0.0
    for end in ends.tolist():
        after = np.arange(max(1, k - n + end), k + (end == n)) if k else np.array([FREE])
        before = best[np.maximum(after - 1, 0), earliest[end] : latest[end] + 1]
        useful = np.flatnonzero(np.isfinite(before).any(axis=0))
        if len(useful):
            costs = yield from scorer.costs(starts := earliest[end] + useful, end)
            totals = before[:, useful] + costs
            best[after, end], chosen = totals.min(axis=1) + charges[end - 1], totals.argmin(axis=1)
            last_start[after, end], last_cost[after, end] = starts[chosen], costs[chosen]
    labels, end = np.empty(n, np.int64), n
    if best[k, n] < np.inf:
        while end:
            rows = np.sort(order[last_start[k, end] : end])
            scorer.cost.remember(rows, float(last_cost[k, end]))
            labels[rows], end, k = end, last_start[k, end], max(k - 1, FREE)
        search.offer(labels)


class _Scorer:
    """Calls the function in batches that it sizes by the clock, since a call may take any time."""

    def __init__(
        self, search: Search, cost: OwnCost, order: Ints, pool: ThreadPoolExecutor, threads: int
    ) -> None:
        self.search, self.cost, self.pool, self.threads, self.batch = search, cost, pool, threads, 1
        self.order = order if (np.diff(order) != 1).any() else None
        self.known: dict[int, dict[int, float]] = defaultdict(dict)  # from earlier partitions
        places = np.argsort(order)
        for rows, value in cost.known.items():
            own = places[np.frombuffer(rows, np.int64)]
            self.known[own.max() + 1][own.min()] = value
        search.work, self.is_keeping = {"blocks": 0}, True

    def costs(self, starts: Ints, end: int) -> Generator[float, None, Floats]:
        costs, clock = np.full(len(starts), np.nan), self.search.clock
        if known := self.known.get(end):
            costs[:] = [known.get(start, np.nan) for start in starts.tolist()]
        waiting = np.flatnonzero(np.isnan(costs))
        while len(waiting):
            now, waiting, began = waiting[: self.batch], waiting[self.batch :], clock.elapsed
            costs[now] = self._shared_out(starts[now], end)
            affordable = len(now) * SLICE_SECONDS / max(clock.elapsed - began, 1e-9)
            self.batch = 1 + int(min(affordable, 2 * self.batch))
            self.search.work["blocks"] += len(now)
            yield 1e-6 * len(now)
        if self.is_keeping:
            self.known[end].update(zip(starts.tolist(), costs.tolist(), strict=True))
        return costs

    def _shared_out(self, starts: Ints, end: int) -> Floats:
        """Starts are dealt in turn, since the early ones have the longest blocks."""
        hands = min(self.threads, 1 + len(starts) // LEAST_CALLS) if self.order is None else 1
        costs, score = np.empty(len(starts)), self.cost.of_intervals
        dealt = [starts[hand::hands].copy() for hand in range(hands)]
        others = [self.pool.submit(score, self.order, own, end) for own in dealt[1:]]
        costs[::hands] = score(self.order, dealt[0], end)
        for hand, result in enumerate(others, 1):
            costs[hand::hands] = result.result()
        return costs
