"""Branch, cut and price: raise the count's dual, add subset-row cuts, and branch if they stall."""

import math
from collections.abc import Generator
from typing import Any

from ...certificate.pricing import Duals
from ...core.problem import Problem
from ...search.schedule import Lane
from ...search.state import MEMORY_LIMIT, OutOfReach, Search, Slices
from ..heuristics.improving import Heuristics
from ..protocol import Bound
from .column_generation import ColumnGeneration, first_master
from .exact_pricing import price_exactly
from .master import RestrictedMaster, incidence
from .pacing import TOLERANCE, Pacing
from .separation import ryan_foster_pair, violated_cuts
from .tree import Node

MAX_ROWS, MAX_DEPTH = 20_000, 100
LEAST_RTOL, LEAST_RTOL_A_BLOCK = 1e-8, 5e-11  # the margins for rounding leave no room for less

FIRST_CAP_ROWS = 500  # from here on, the count's dual is first capped at a row's mean cost
# Under dear borders such a map's cap starts at 0, and rises by this factor. The passes give up this
# share of the gap, and each must leave less than this share of the last one's.
BLENDED_RISE, BLENDED_TOLERANCE, WORTH_A_PASS = 1.5, 0.15, 0.8
OVERSHOOT = 1e-3  # the aim passes the goal by at most half this share
UNCAPPED_ESTIMATE = 0.99  # of the goal, at most, so that column generation goes on
WINDOW, STALL = 4, 0.1  # so many rounds of cuts must close this share of the gap
LEAST_CUTS, ROWS_A_CUT, SEPARATION_SECONDS = 5, 7, 2e-5  # in a round; the last is for each row
THRIFT = 0.03
ROUGH = 0.5, 0.03  # where passes are quick, the first ones do not wait for the duals to converge
# A block that heuristic pricing misses costs a whole pass, so it gets these shares of that time.
CHECKPOINT_SEARCH, CLOSING_SEARCH = 0.2, 0.5


class PriceBound(Bound):
    kind, counters = "prices", ("passes", "boxes", "branches")
    counts_borders = True

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        super().__init__(search, heuristics)
        self.least_rtol = max(LEAST_RTOL, LEAST_RTOL_A_BLOCK * (self.problem.k or self.problem.n))
        self.root = Node(estimate=math.inf)
        self.open: dict[Node, RestrictedMaster] = {}
        self.pacing = Pacing(search)

    def lane(self) -> Lane | None:
        return None if self.size_limit(self.problem) else super().lane()

    @staticmethod
    def size_limit(problem: Problem) -> str:
        return f"the price bound takes at most {MAX_ROWS} rows" * (problem.n > MAX_ROWS)

    def proof(self) -> dict[str, Any]:
        return self.root.proof()

    def run(self) -> Slices:
        if limit := self.size_limit(self.problem):
            raise OutOfReach(limit)
        self.search.certify(self.search.pca_bound)
        self.open[self.root] = yield from self._raise_cap()
        while self.open and self.root.value < self.goal():
            node = min(self.open, key=lambda node: node.estimate)
            if node.estimate < self.goal():
                yield from self._cut(node)
            elif self.pacing.should_wait(has_bound=self.bound != 0):
                yield from self._prove_checkpoint()
            else:
                yield from self._close(node)
        if self.bound < self.search.cutoff:
            raise OutOfReach(f"the price bound proves no rtol below {self.least_rtol:g}")
        self.search.proved = True

    def goal(self) -> float:
        return min(self.search.cutoff, self.search.objective * (1 - self.least_rtol))

    def _aim(self) -> float:
        """Some way past the goal, which leaves a pass room for its tolerance."""
        goal = self.goal()
        return goal + min(self.search.objective - goal, OVERSHOOT * goal) / 2

    def _raise_cap(self) -> Generator[float, None, RestrictedMaster]:
        """Under a low cap on the count's dual only small blocks pay, so a first bound is quick."""
        problem, is_quick = self.problem, self.pacing.is_quick
        full = math.inf if problem.k else problem.penalty
        low = max(1, (FIRST_CAP_ROWS / problem.n) ** 2) * self.goal() / problem.n
        is_blended = self.search.has_dear_borders and problem.n > FIRST_CAP_ROWS
        first, capped = 0.0 if is_blended else low, list[Duals]()
        known = [self.search.labels, *(each.labels for each in self.heuristics.polished)]
        labels = next((labels for labels in known if labels is not None), problem.components)
        master = first_master(problem, labels, full if is_quick else min(first, full))
        self.generation = ColumnGeneration(problem, master.duals, self._aim)
        self.expected = self.goal() if is_quick else 0.0
        for rough in ROUGH if is_quick else ():
            duals = yield from self.generation.converge(master, rough=rough)
            yield from self._prove(self.root, master, duals)
        while master.count_dual_cap < full:
            duals = yield from self.generation.converge(master)
            self.root.estimate = master.bound(duals)
            is_capped = master.duals.count_dual >= master.count_dual_cap
            if not is_capped or self.root.estimate >= self.goal():
                break
            if is_blended and master.count_dual_cap:
                capped.append(duals)
            elif self.root.estimate > self.search.lower_bound:
                share = BLENDED_TOLERANCE if is_blended else TOLERANCE
                yield from self._prove(self.root, master, duals, share)
            rise = BLENDED_RISE if is_blended else self.pacing.cap_rise
            master.count_dual_cap = master.count_dual_cap * rise or low
        master.count_dual_cap = full
        yield from self._prove_blends(master, capped)
        self.root.estimate = min(self.root.estimate, UNCAPPED_ESTIMATE * self.goal())
        return master

    def _prove_blends(self, master: RestrictedMaster, capped: list[Duals]) -> Slices:
        """Halfway from capped duals to the best, only blocks that are tight at both ends are tight.

        So a pass closes its boxes far sooner there than at any capped duals that prove as much.
        """
        best = (yield from self.generation.converge(master)) if capped else master.duals
        blend = None
        for duals in capped:
            halfway = _halfway(duals, best)
            blend = halfway if blend is None else _halfway(blend, halfway)
            gap, present = (
                self.goal() - master.bound(blend),
                self.goal() - self.search.lower_bound,
            )
            if gap < WORTH_A_PASS * present:
                yield from self._prove(self.root, master, blend, BLENDED_TOLERANCE)

    def _cut(self, node: Node) -> Slices:
        """Add subset-row cuts until the node looks closed, or until they stall and it branches."""
        master, estimates, kept_at = self.open[node], list[float](), self.bound
        while self.root.value < self.goal():
            if self.search.labels is not None:
                master.add_partition(self.search.labels)
            node.estimate = master.bound((yield from self.generation.converge(master)))
            self.expected = self.root.estimate
            if node.estimate < self.goal():
                yield from self.heuristics.polish((yield from self.generation.dive(master)))
            gap, estimates = self.goal() - node.estimate, [*estimates, node.estimate]
            if gap <= 0:
                return
            if node is self.root and (len(estimates) == 1 or self.goal() - kept_at > 2 * gap):
                self.pacing.keep(master)
                kept_at = node.estimate
            if self.pacing.is_due(self.generation.seconds):
                yield from self._prove_checkpoint()
            most = LEAST_CUTS + self.problem.n // ROWS_A_CUT
            cuts = violated_cuts(master.blocks, master.amounts, most)
            yield SEPARATION_SECONDS * self.problem.n
            window = WINDOW if len(cuts) else 1
            is_slow = (
                len(estimates) > window and node.estimate - estimates[-1 - window] < STALL * gap
            )
            if is_slow and self._branch(node):
                return
            if len(master.cuts) > self.problem.n:
                master.drop_slack_cuts()
            master.add_cuts(cuts)
            node.relapses = 0

    def _branch(self, node: Node) -> bool:
        """On a pair of rows, apart and together (Ryan and Foster, 1981), if one is fractional."""
        master = self.open[node]
        decided = master.cuts[master.is_decision, :2]
        node.pair = ryan_foster_pair(master.blocks, master.amounts, decided)
        if not node.pair:
            return False
        stored = sum(16 * each.matrix.nnz for each in self.open.values())
        if stored > MEMORY_LIMIT / 2 or len(decided) >= MAX_DEPTH:
            raise OutOfReach("the price bound's tree reached its memory limit")
        if node is self.root:
            self.pacing.keep(master)
        self.work["branches"] += 1
        node.children = [Node(node.estimate), Node(node.estimate)]
        for child, together in zip(node.children, (False, True), strict=True):
            self.open[child] = master.branched(node.pair, together)
        del self.open[node]
        return True

    def _prove_checkpoint(self) -> Slices:
        """The root's earliest, with the blocks that have been found since."""
        master = self.pacing.checkpoints.pop(0)
        master.add_blocks(next(iter(self.open.values())).blocks)
        quiet = CHECKPOINT_SEARCH * self.pacing.next_pass
        duals = yield from self.generation.converge(master, quiet)
        if master.bound(duals) > self.search.lower_bound:
            yield from self._prove(self.root, master, duals)

    def _close(self, node: Node) -> Slices:
        """Thrift and the search unsettle the duals, so each relapse drops one, lest it cycle."""
        master, quiet = self.open[node], CLOSING_SEARCH * self.pacing.next_pass
        if master.duals.cut_duals.any() and not node.relapses:
            yield from self.generation.converge(master, quiet / 2, THRIFT)
        duals = yield from self.generation.converge(master, quiet * (node.relapses < 2))
        node.estimate, node.relapses = master.bound(duals), node.relapses + 1
        if node.estimate >= self.goal():
            node.estimate, node.relapses = (yield from self._prove(node, master, duals)), 0
        if node.value >= self.goal():
            del self.open[node]

    def _prove(
        self, node: Node, master: RestrictedMaster, duals: Duals, share: float = TOLERANCE
    ) -> Generator[float, None, float]:
        """Price exactly. Returns the bound that this proved."""
        gap = self.goal() - master.bound(duals)
        problem, value = self.problem, self.goal() - min(gap, 0)
        blocks = problem.k or (value / problem.penalty if problem.penalty else problem.n)
        blocks = blocks if problem.borders is None else min(blocks, problem.n)  # by (17)
        tolerance = max(share * gap, -gap / 2) / blocks
        priced = yield from price_exactly(self.search, duals, tolerance)
        self.work["passes"] += 1
        self.work["boxes"] += priced.boxes
        self.pacing.note_pass(master, duals, priced.seconds, self.generation.seconds)
        for each in {master, *self.open.values()} if priced.blocks else ():
            each.add_blocks(incidence(priced.blocks, self.problem.n))
        value = master.bound(priced.duals.with_margin(problem.borders))
        if value > node.value:
            node.value, node.duals = value, priced.duals
            self.report(self.root.bound)
        return value


def _halfway(first: Duals, second: Duals) -> Duals:
    """Neither has cuts."""
    return first._replace(
        row_duals=(first.row_duals + second.row_duals) / 2,
        count_dual=(first.count_dual + second.count_dual) / 2,
    )
