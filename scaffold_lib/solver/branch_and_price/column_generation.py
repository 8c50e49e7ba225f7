"""Column generation: solve the restricted master, add blocks by heuristic pricing, and repeat."""

import copy
from collections.abc import Callable, Generator, Iterator

import numpy as np
from scipy import sparse

from ...certificate.pricing import Duals, dual_fields, make_pricing
from ...core.jit import Ints
from ...core.problem import Problem
from .heuristic_pricing import price_heuristically
from .master import RestrictedMaster, incidence, row_costs
from .separation import IN_USE, rounded
from .walk import Effort

MASTER_SECONDS, PRICING_SECONDS, ROUND_SECONDS = 1e-9, 2.4e-8, 3e-3
QUICK, THOROUGH = Effort(patience=4, growth=3, depth=0.7), Effort(patience=12, growth=6, depth=1.3)
NEAR_MISS = 0.6  # a thorough search keeps blocks whose reduced cost is this share of a small dual
SEEDS = 3  # how many times over a quick search's seeds cover the rows; a thorough one's, twice that
BLOCKS_A_ROW, MOST_ENTRIES = 20, 4e6  # in the pool
PATIENCE, STUCK = 3, 36  # rounds without a gain: with steady duals, and without
GAIN = 0.025  # of the gap. Less is no gain, and duals that waver by less are steady.
MOST_STRIDE = 1000
DIVES = 12
FIRST_COUNT_DUAL = 0.6  # of a block's mean cost
KEPT = 0.7  # of a full pool


def first_master(problem: Problem, labels: Ints, count_dual_cap: float) -> RestrictedMaster:
    """Each row pays for its distance to its block's mean, and for a share of the count's dual."""
    labels, costs = np.unique(labels, return_inverse=True)[1], np.empty(problem.n)
    blocks = sparse.csr_array((np.ones(problem.n), (labels, np.arange(problem.n))))
    costs[blocks.indices] = row_costs(problem, blocks)
    count_dual = FIRST_COUNT_DUAL * costs.sum() / problem.k if problem.k else problem.penalty
    scale = count_dual_cap / count_dual if count_dual > count_dual_cap else 1.0
    row_duals = scale**0.5 * costs + scale * count_dual / np.bincount(labels)[labels]
    if problem.edges is not None and problem.borders is not None:
        halves = problem.borders / 2 * np.not_equal(*labels[problem.edges.T])
        row_duals = costs + scale * count_dual / np.bincount(labels)[labels]
        row_duals += np.bincount(problem.edges.ravel(), np.repeat(halves, 2), problem.n)
    master = RestrictedMaster(problem, row_duals, scale * count_dual)
    master.count_dual_cap = count_dual_cap
    master.add_partition(labels, amount=1.0)
    master.add_partition(np.arange(problem.n))
    return master


class ColumnGeneration:
    def __init__(self, problem: Problem, duals: Duals, aim: Callable[[], float]) -> None:
        self.n, self.aim, self.rng = problem.n, aim, np.random.default_rng(0)
        self.pricing = make_pricing(problem, duals, 0.0)
        self.seconds = 0.0

    def converge(
        self, master: RestrictedMaster, quiet: float = 0.0, thrift: float = 0.0, rough: float = 0.0
    ) -> Generator[float, None, Duals]:
        """Until the bound that the pool affords has reached the aim, or has stopped nearing it.

        With `quiet`, pricing is thorough, and must go on for so many seconds without a gain.
        A `rough` share of the aim is added to the gap, so that it stops sooner.
        """
        mark, idle, gained_at = -np.inf, 0, self.seconds
        stride, last, rise = 1.0, -np.inf, np.inf
        record, barren = -np.inf, 0
        while True:
            work = master.solve(stride * self.aim() / self.n, thrift)
            yield self._count(MASTER_SECONDS * work)
            yield from self._add_columns(master, quiet > 0)
            duals = master.feasible_on_pool()
            value, unchecked = master.bound(duals), master.bound(master.duals)
            gap, idle = (1 + rough) * self.aim() - value, idle + 1
            # While the duals climb and no block objects, they may as well climb faster.
            is_climbing = (
                gap > 0 and 1e-9 * gap + 10 * abs(unchecked - value) < value - last < np.inf
            )
            is_faster = is_climbing and value - last > rise * 0.9
            stride = min(3 * stride, MOST_STRIDE) if is_faster else max(stride / 3, 1)
            rise, last = value - last, value
            # Strides and relapses can go round in a cycle, so they count only near a new record.
            is_record = value > record + GAIN * abs(gap)
            record, barren = (value, 0) if is_record else (record, barren + 1)
            stride = stride if barren < STUCK else 1.0
            idle *= not (is_faster and 1 < stride < MOST_STRIDE)
            if gap <= 0 and barren < STUCK:
                mark = -np.inf  # so that a relapse starts the count again
            elif gap > 0 and value > mark + GAIN * gap:
                mark, idle, gained_at = value, 0, self.seconds
            is_steady = gap <= 0 or abs(unchecked - value) < GAIN * gap or idle >= STUCK
            if is_steady and idle >= PATIENCE and self.seconds >= gained_at + quiet:
                return duals

    def dive(self, master: RestrictedMaster) -> Generator[float, None, Ints]:
        """Labels, from fixing the fractional blocks in most use until few are left."""
        master = copy.copy(master)
        for _ in range(DIVES):
            doubtful = np.flatnonzero(abs(master.amounts - 0.5) < 0.4)
            if not len(doubtful):
                break
            ranks = master.amounts[doubtful] + 0.2 * self.rng.random(len(doubtful))
            master.fix(doubtful[np.argsort(-ranks)[: 1 + len(doubtful) // 30]])
            work = master.solve(self.aim() / self.n)
            yield self._count(ROUND_SECONDS / 3 + MASTER_SECONDS * work)
        return rounded(master.blocks, master.amounts)

    def _count(self, seconds: float) -> float:
        self.seconds += seconds
        return seconds

    def _add_columns(self, master: RestrictedMaster, is_thorough: bool) -> Iterator[float]:
        duals, count = master.duals, len(master.costs)
        if count > BLOCKS_A_ROW * self.n or master.matrix.nnz > MOST_ENTRIES:
            master.keep_blocks(int(KEPT * count))
        miss = is_thorough * NEAR_MISS * min(abs(duals.count_dual), 5 * self.aim() / self.n)
        pricing = self.pricing._replace(**dual_fields(duals, duals.count_dual - miss))
        seeds, noise = self._seeds(master, is_thorough), int(self.rng.integers(2**62))
        slices = price_heuristically(pricing, seeds, THOROUGH if is_thorough else QUICK, noise)
        try:
            while True:
                yield self._count(PRICING_SECONDS * next(slices))
        except StopIteration as end:
            blocks, work = end.value
        master.add_blocks(blocks)
        yield self._count(ROUND_SECONDS + PRICING_SECONDS * work)

    def _seeds(self, master: RestrictedMaster, is_thorough: bool) -> sparse.csr_array:
        """Blocks in use, and single rows. A thorough search favours large blocks, nearly in use."""
        blocks = master.blocks
        chosen, sizes = np.flatnonzero(master.amounts > IN_USE), np.diff(blocks.indptr)
        if is_thorough:
            nearly = np.argsort(master.reduced_costs, kind="stable")[: 20 * len(chosen)]
            chosen = np.append(np.tile(chosen, 3), nearly)
        if len(chosen):
            odds = sizes[chosen] ** float(is_thorough)
            rows = SEEDS * (1 + is_thorough) * min(self.n + 200, 4 * self.n)
            count = int(rows / np.average(sizes[chosen], weights=odds))
            chosen = self.rng.choice(chosen, count, p=odds / odds.sum())
        singles = self.rng.integers(self.n, size=(5 + len(chosen) // 3, 1))
        return sparse.vstack([blocks[chosen], incidence(list(singles), self.n)], "csr")
