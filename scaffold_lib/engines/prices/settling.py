"""Column generation: relax the programme, hunt for blocks that earn too much, and repeat."""

import copy
from collections.abc import Callable, Generator

import numpy as np
from scipy import sparse

from ...certificate.price_pass import Claim, make_market, terms_of
from ...core.jit import Ints
from ...core.problem import Problem
from .fractions import IN_USE, rounded
from .hunting import Effort, hunt
from .programme import Programme, incidence, row_costs

RELAX_SECONDS, HUNT_SECONDS, ROUND_SECONDS = 1e-9, 2.4e-8, 3e-3
QUICK, THOROUGH = Effort(patience=4, growth=3, depth=0.7), Effort(patience=12, growth=6, depth=1.3)
NEAR_MISS = 0.6  # of a small toll. A thorough hunt keeps such blocks, as seeds for later ones.
SEEDS = 3  # how many times over a quick hunt's seeds cover the rows; a thorough one's, twice that
BLOCKS_A_ROW, MOST_ENTRIES = 20, 4e6  # in the pool
PATIENCE, STUCK = 3, 36  # rounds without a gain: with steady prices, and without
GAIN = 0.025  # of the gap. Less is no gain, and prices that waver by less are steady.
MOST_STRIDE = 1000
DIVES = 12


def first_programme(problem: Problem, labels: Ints, most_toll: float) -> Programme:
    """Each row pays for its distance to its block's mean, and for a share of the toll."""
    labels, costs = np.unique(labels, return_inverse=True)[1], np.empty(problem.n)
    blocks = sparse.csr_array((np.ones(problem.n), (labels, np.arange(problem.n))))
    costs[blocks.indices] = row_costs(problem, blocks)
    toll = problem.penalty or 0.6 * costs.sum() / problem.k
    scale = most_toll / toll if toll > most_toll else 1.0
    prices = scale**0.5 * costs + scale * toll / np.bincount(labels)[labels]
    programme = Programme(problem, prices, scale * toll)
    programme.most_toll = most_toll
    programme.add_partition(labels, amount=1.0)
    programme.add_partition(np.arange(problem.n))
    return programme


class Settler:
    def __init__(self, problem: Problem, claim: Claim, aim: Callable[[], float]) -> None:
        self.n, self.aim, self.rng = problem.n, aim, np.random.default_rng(0)
        self.market = make_market(problem, claim, 0.0)
        self.seconds = 0.0

    def settle(
        self, programme: Programme, quiet: float = 0.0, thrift: float = 0.0, rough: float = 0.0
    ) -> Generator[float, None, Claim]:
        """Until the bound that the pool affords has reached the aim, or has stopped nearing it.

        With `quiet`, the hunt is thorough, and must go on for so many seconds without a gain.
        A `rough` share of the aim is added to the gap, so that it stops sooner.
        """
        mark, idle, gained_at = -np.inf, 0, self.seconds
        stride, last, rise = 1.0, -np.inf, np.inf
        while True:
            work = programme.relax(stride * self.aim() / self.n, thrift)
            yield self._count(RELAX_SECONDS * work)
            yield self._count(ROUND_SECONDS + HUNT_SECONDS * self._hunt(programme, quiet > 0))
            claim = programme.affordable()
            value, hope = programme.bound(claim), programme.bound(programme.claim)
            gap, idle = (1 + rough) * self.aim() - value, idle + 1
            # While prices climb and no block objects, they may as well climb faster.
            is_climbing = gap > 0 and 1e-9 * gap + 10 * abs(hope - value) < value - last < np.inf
            is_faster = is_climbing and value - last > rise * 0.9
            stride = min(3 * stride, MOST_STRIDE) if is_faster else max(stride / 3, 1)
            rise, last = value - last, value
            idle *= not (is_faster and stride < MOST_STRIDE)
            if gap <= 0:
                mark = -np.inf  # so that a relapse starts the count again
            elif value > mark + GAIN * gap:
                mark, idle, gained_at = value, 0, self.seconds
            is_steady = gap <= 0 or abs(hope - value) < GAIN * gap or idle >= STUCK
            if is_steady and idle >= PATIENCE and self.seconds >= gained_at + quiet:
                return claim

    def dive(self, programme: Programme) -> Generator[float, None, Ints]:
        """Labels, from fixing the fractional blocks in most use until few are left."""
        programme = copy.copy(programme)
        for _ in range(DIVES):
            doubtful = np.flatnonzero(abs(programme.amounts - 0.5) < 0.4)
            if not len(doubtful):
                break
            ranks = programme.amounts[doubtful] + 0.2 * self.rng.random(len(doubtful))
            programme.fix(doubtful[np.argsort(-ranks)[: 1 + len(doubtful) // 30]])
            work = programme.relax(self.aim() / self.n)
            yield self._count(ROUND_SECONDS / 3 + RELAX_SECONDS * work)
        return rounded(programme.blocks, programme.amounts)

    def _count(self, seconds: float) -> float:
        self.seconds += seconds
        return seconds

    def _hunt(self, programme: Programme, is_thorough: bool) -> int:
        claim, count = programme.claim, len(programme.costs)
        if count > BLOCKS_A_ROW * self.n or programme.matrix.nnz > MOST_ENTRIES:
            programme.keep_blocks(int(0.7 * count))
        miss = is_thorough * NEAR_MISS * min(abs(claim.toll), 5 * self.aim() / self.n)
        market = self.market._replace(**terms_of(claim, claim.toll - miss))
        seeds, noise = self._seeds(programme, is_thorough), int(self.rng.integers(2**62))
        blocks, work = hunt(market, seeds, THOROUGH if is_thorough else QUICK, noise)
        programme.add_blocks(blocks)
        return work

    def _seeds(self, programme: Programme, is_thorough: bool) -> sparse.csr_array:
        """Blocks in use, and single rows. A thorough hunt favours large blocks that nearly pay."""
        blocks = programme.blocks
        chosen, sizes = np.flatnonzero(programme.amounts > IN_USE), np.diff(blocks.indptr)
        if is_thorough:
            nearly = np.argsort(-programme.excess, kind="stable")[: 20 * len(chosen)]
            chosen = np.append(np.tile(chosen, 3), nearly)
        if len(chosen):
            odds = sizes[chosen] ** float(is_thorough)
            rows = SEEDS * (1 + is_thorough) * min(self.n + 200, 4 * self.n)
            count = int(rows / np.average(sizes[chosen], weights=odds))
            chosen = self.rng.choice(chosen, count, p=odds / odds.sum())
        singles = self.rng.integers(self.n, size=(5 + len(chosen) // 3, 1))
        return sparse.vstack([blocks[chosen], incidence(list(singles), self.n)], "csr")
