"""The policy of the price bound: raise the toll, add triples, and branch when they stall.

A pass costs far more than finding prices does, and more with each triple. So passes wait until the
programme has done what it can, but for a few that give a stopped fit its bound.
"""

import copy
import math
from collections.abc import Generator
from typing import Any

import numpy as np

from ...certificate.price_pass import Claim
from ..heuristics import Heuristics
from ..protocol import Bound
from ..schedule import Lane
from ..search import MEMORY_LIMIT, OutOfReach, Search, Slices
from .fractions import broken_triples, doubtful_pair
from .passes import make_pass
from .programme import Programme, incidence
from .proofs import Node
from .settling import Settler, first_programme

MAX_ROWS, MAX_DEPTH = 20_000, 100
LEAST_RTOL = 1e-8  # the margins for rounding leave no room for less, and grow with K
FEW_COLUMNS, SOME_COLUMNS = 3, 10
LEAST_SHARE, MOST_SHARE = 0.2, 20.0
RAISING_SHARE = 4.0  # under a low toll the programme gives no partitions, so heuristics need time
WAIT = 0.2  # seconds, in which the other engines prove what is easy for them
TOLERANCE = 0.04  # the share of the gap that a pass gives up, to close its boxes sooner
WINDOW, STALL = 4, 0.1  # so many rounds of triples must close this share of the gap
THRIFT = 0.03
ROUGH = 0.5, 0.03  # where passes are quick, the first ones do not wait for the prices to settle
CHARGED = 8  # about how much longer a pass takes with triples than without


class PriceBound(Bound):
    kind, counters = "prices", ("passes", "boxes", "branches")

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        super().__init__(search, heuristics)
        n, d = self.problem.X.shape
        self.is_flat = self.problem.graph is None and d <= FEW_COLUMNS  # passes are then quick
        self.least_rtol = max(LEAST_RTOL, LEAST_RTOL / 200 * (self.problem.k or n))
        self.root = Node(hope=math.inf)
        self.open: dict[Node, Programme] = {}
        self.rungs: list[Programme] = []  # the root's, each time that its gap had halved
        self.pass_seconds = 1e-5 * n if self.is_flat else min(2e-5 * n**2, 2)  # for the next pass
        self.passed_at = 0.0  # on the settler's count

    def lane(self) -> Lane | None:
        """A pass costs more with each column, and with the size of the blocks."""
        (n, d), labels = self.problem.X.shape, self.search.labels
        k = self.problem.k or (1 if labels is None else labels.max() + 1)
        is_few = d <= SOME_COLUMNS and k >= 5 and (self.problem.graph is not None or n <= 25 * k)
        can_help = (d <= FEW_COLUMNS and k >= 4) or is_few
        if not can_help or n > min(MAX_ROWS, 500 * k):
            return None
        is_likely = (d <= FEW_COLUMNS and k >= 8) or (d <= SOME_COLUMNS and n <= 15 * k)
        return Lane(self.run(), self._share, due=-n / 1000 if is_likely and n >= 50 else WAIT)

    def proof(self) -> dict[str, Any]:
        return self.root.proof()

    def run(self) -> Slices:
        if self.problem.n > MAX_ROWS:
            raise OutOfReach(f"the price bound takes at most {MAX_ROWS} rows")
        self.search.certify(self.problem.pca_bound)
        self.open[self.root] = yield from self._raise_toll()
        while self.open and self.root.value < self._goal():
            node = min(self.open, key=lambda node: node.hope)
            if node.hope < self._goal():
                yield from self._tighten(node)
            elif self.rungs and (not self.bound or self._is_long(self.pass_seconds)):
                yield from self._climb()
            else:
                yield from self._close(node)
        if self.bound < self.search.cutoff:
            raise OutOfReach(f"the price bound proves no rtol below {self.least_rtol:g}")
        self.search.proved = True

    def _share(self, lane: Lane) -> float:
        """Most while it leads. Otherwise by how much of the gap it expects to close, for a time."""
        known = self.search.lower_bound
        most = MOST_SHARE if self.open or self.is_flat else RAISING_SHARE
        if self.bound >= known > 0 or known >= self._goal():
            return most
        promise = (self.root.hope - known) / (self._goal() - known) / max(1, lane.used / 5)
        return float(np.clip(2 * MOST_SHARE * promise, LEAST_SHARE, most))

    def _goal(self) -> float:
        return min(self.search.cutoff, self.search.objective * (1 - self.least_rtol))

    def _aim(self) -> float:
        """Some way past the goal, which leaves a pass room for its tolerance."""
        return self._goal() + min(self.search.objective - self._goal(), 1e-3 * self._goal()) / 2

    def _is_long(self, seconds: float) -> bool:
        """Whether a harder pass than this might well run into the time limit."""
        return 200 * seconds > self.search.clock.limit

    def _raise_toll(self) -> Generator[float, None, Programme]:
        """A low toll allows only small blocks, so its pass is quick, and gives a first bound."""
        problem, full = self.problem, self.problem.penalty or math.inf
        low = max(1, (500 / problem.n) ** 2) * self._goal() / problem.n
        known = [self.search.labels, *(each.labels for each in self.heuristics.polished)]
        labels = next((labels for labels in known if labels is not None), problem.components)
        programme = first_programme(problem, labels, full if self.is_flat else min(low, full))
        self.settler = Settler(problem, programme.claim, self._aim)
        self.reach = self._goal() if self.is_flat else 0.0
        for rough in ROUGH if self.is_flat else ():
            claim = yield from self.settler.settle(programme, rough=rough)
            yield from self._prove(self.root, programme, claim)
        while programme.most_toll < full:
            claim = yield from self.settler.settle(programme)
            self.root.hope = programme.bound(claim)
            if programme.claim.toll < programme.most_toll or self.root.hope >= self._goal():
                break
            if self.root.hope > self.search.lower_bound:
                yield from self._prove(self.root, programme, claim)
            # A pass's time soars with the toll, and one that is not finished proves nothing.
            slow = self.pass_seconds
            programme.most_toll *= 1.125 if slow > 7 else 1.5 if slow > 1 else 2
        programme.most_toll, self.root.hope = full, min(self.root.hope, 0.99 * self._goal())
        return programme

    def _tighten(self, node: Node) -> Slices:
        """Add triples until the node looks closed, or until they stall and it branches."""
        programme, hopes, rung = self.open[node], list[float](), self.bound
        while self.root.value < self._goal():
            if self.search.labels is not None:
                programme.add_partition(self.search.labels)
            node.hope = programme.bound((yield from self.settler.settle(programme)))
            self.reach = self.root.hope
            if node.hope < self._goal():
                yield from self.heuristics.polish((yield from self.settler.dive(programme)))
            gap, hopes = self._goal() - node.hope, [*hopes, node.hope]
            if gap <= 0:
                return
            if node is self.root and (len(hopes) == 1 or self._goal() - rung > 2 * gap):
                self.rungs, rung = [*self.rungs, copy.copy(programme)], node.hope
            if self.rungs and self.settler.seconds > self.passed_at + 4 * self.pass_seconds:
                yield from self._climb()
            most = 5 + self.problem.n // 7
            triples = broken_triples(programme.blocks, programme.amounts, most)
            yield 2e-5 * self.problem.n
            window = WINDOW if len(triples) else 1
            has_stalled = len(hopes) > window and node.hope - hopes[-1 - window] < STALL * gap
            if has_stalled and self._branch(node):
                return
            if len(programme.triples) > self.problem.n:
                programme.drop_slack_triples()
            programme.add_triples(triples)

    def _branch(self, node: Node) -> bool:
        programme = self.open[node]
        decided = programme.triples[programme.is_decision, :2]
        node.pair = doubtful_pair(programme.blocks, programme.amounts, decided)
        if not node.pair:
            return False
        stored = sum(16 * each.matrix.nnz for each in self.open.values())
        if stored > MEMORY_LIMIT / 2 or len(decided) >= MAX_DEPTH:
            raise OutOfReach("the price bound's tree reached its memory limit")
        if node is self.root:
            self.rungs.append(programme)
        self.work["branches"] += 1
        node.children = [Node(node.hope), Node(node.hope)]
        for child, together in zip(node.children, (False, True), strict=True):
            self.open[child] = programme.deciding(node.pair, together)
        del self.open[node]
        return True

    def _climb(self) -> Slices:
        """Prove the root's lowest rung, with the blocks that have been found since."""
        programme = self.rungs.pop(0)
        programme.add_blocks(next(iter(self.open.values())).blocks)
        claim = yield from self.settler.settle(programme, self.pass_seconds / 5)
        if programme.bound(claim) > self.search.lower_bound:
            yield from self._prove(self.root, programme, claim)

    def _close(self, node: Node) -> Slices:
        """A block that the hunt misses costs a whole pass, so the hunt gets part of that time."""
        programme, quiet = self.open[node], self.pass_seconds / 2
        if programme.claim.charges.any():
            yield from self.settler.settle(programme, quiet / 2, THRIFT)
        claim = yield from self.settler.settle(programme, quiet)
        node.hope = programme.bound(claim)
        if node.hope >= self._goal():
            node.hope = yield from self._prove(node, programme, claim)
        if node.value >= self._goal():
            del self.open[node]

    def _prove(
        self, node: Node, programme: Programme, claim: Claim
    ) -> Generator[float, None, float]:
        """Returns the bound that the pass proved."""
        gap = self._goal() - programme.bound(claim)
        blocks = self.problem.k or (self._goal() - min(gap, 0)) / self.problem.penalty
        passed = yield from make_pass(self.search, claim, max(TOLERANCE * gap, -gap / 2) / blocks)
        self.work["passes"] += 1
        self.work["boxes"] += passed.boxes
        is_charged = self.is_flat or claim.charges.any() or programme.most_toll <= claim.toll
        self.pass_seconds = passed.seconds * (1 if is_charged else CHARGED)
        self.passed_at = self.settler.seconds
        for each in {programme, *self.open.values()} if passed.blocks else ():
            each.add_blocks(incidence(passed.blocks, self.problem.n))
        value = programme.bound(passed.claim.with_margin())
        if value > node.value:
            node.value, node.claim = value, passed.claim
            self.report(self.root.bound)
        return value
