"""Which engines a problem gets, and how they share the time.

Seconds here are counted from work done, not read from the clock, so that a finished fit repeats.
"""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..certificate import Certificate
from ..core.clock import Clock
from ..core.jit import Ints
from ..core.problem import Problem
from ..results import Fit, relative_gap
from .bound import BranchAndCut, SplitBound
from .heuristics import Heuristics
from .recurrence import path_order, recurrence, shortcut, tree_bound
from .schedule import Lane, interleave, run
from .search import Search, Slices

ANY_PARTITION = 1e300  # as a target, it asks only whether there is a partition

# The recurrence ends early or never. These head starts cover nearly all the fits that it wins.
FOREST_HEAD_START, HEAD_START = 5.0, 0.05
FEW_ROWS = FEW_CYCLES = 40  # past both, it won no trial unless nearly every block was one row
RECURRENCE_DELAY = 10.0  # otherwise it waits for as long as compiling it would take
PENALTIES_AFTER = 0.5  # seconds of the recurrence on a forest, before a search over penalties joins

# The partition can improve by at most the gap, so the gap sets the heuristics' share.
EVEN_GAP = 0.05  # where they get as much time as a bound does
LEAST_SHARE, MOST_SHARE = 0.1, 2.0

# Branch and cut takes about 2e-5 n^2 seconds to settle its first node.
SPLIT_ROWS = 1000  # from here on, small pieces give a bound much sooner
QUICK_PIECE = 400  # rows; larger pieces are little quicker than a whole that is within reach


def solve_problem(
    problem: Problem,
    clock: Clock,
    method: str = "auto",
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
    target: float = math.nan,
    start: Ints | None = None,
) -> Fit:
    """With a `target`, stop as soon as it is known on which side of it the optimum lies.

    A `start` is a partition to begin from, with any number of blocks.
    """
    plan = Plan(Search(problem, clock, progress, workers), method, rtol)
    run(plan.search, plan.slices(start, wants_bound=target != ANY_PARTITION), target)
    return plan.fit()


class Plan:
    def __init__(self, search: Search, method: str, rtol: float) -> None:
        self.search, self.problem, self.method, self.rtol = search, search.problem, method, rtol
        search.method = "dp" if method == "auto" else method
        self.heuristics = Heuristics(search)
        self.tree = BranchAndCut(search, self.heuristics, rtol)
        self.split = SplitBound(search, self.heuristics, rtol)
        self.bounds: list[Lane] = []

    def fit(self) -> Fit:
        fit, problem = self.search.fit(), self.problem
        if fit.method != "bound" or problem.obstacle():
            return fit
        if self.search.has_uncertified_bound:
            certified = max(problem.pca_bound, self.tree.bound, self.split.bound)
            fit = replace(fit, lower_bound=min(fit.lower_bound, certified))
        stated = (
            problem.k or None,
            problem.penalty,
            problem.weights,
            problem.sizes,
            problem.min_size,
        )
        return replace(
            fit,
            certificate=Certificate(
                *stated, self.rtol, self.tree.leaves(), self.split.pieces(), problem.max_size
            ),
        )

    def slices(self, start: Ints | None, wants_bound: bool) -> Slices:
        search, problem = self.search, self.problem
        if problem.k in (problem.n, problem.n_components):
            search.offer(np.arange(problem.n) if problem.k == problem.n else problem.components)
            search.conclude()
            return
        if self.method != "bound":
            yield from shortcut(search)
            if search.proved:
                return
        search.raise_bound(problem.pca_bound)
        first = self.heuristics.offer_first()
        if problem.score is None and search.objective == 0:
            search.conclude()
            return
        if start is not None:
            search.offer(self.heuristics.resized(start))
        for labels in [first] if start is None else [start, first]:
            yield from self.heuristics.polish(labels)

        self.bounds = [] if self.method == "dp" else self._bound_lanes(wants_bound)
        lanes = [Lane("", self.heuristics.explore(), self._heuristics_share), *self.bounds]
        lanes += (
            [] if self.method == "bound" else [self._recurrence_lane(), *self._tree_bound_lanes()]
        )
        with closing(interleave(search, lanes, self._is_worth_searching)) as slices:
            for seconds in slices:
                if self.bounds and max(self.split.bound, problem.pca_bound) >= self.tree.cutoff:
                    search.proved, search.method = True, "bound"
                    return
                yield seconds

    def _is_worth_searching(self) -> bool:
        has_nothing = self.search.labels is None and self.search.clock.limit < math.inf
        return has_nothing or not self.heuristics.is_stale

    def _bound_lanes(self, wants_bound: bool) -> list[Lane]:
        n, whole = self.problem.n, Lane("bound", self.tree.run())
        if not wants_bound:  # pieces ignore the size limits, so they cannot show that none is met
            return [whole]
        if not self.tree.is_within_reach:
            return (
                [Lane("bound", self.split.run(), self._split_share), whole]
                if n > QUICK_PIECE
                else [whole]
            )
        if n < QUICK_PIECE or (n < SPLIT_ROWS and self.search.clock.limit > 2e-5 * n**2):
            return [whole]
        return [Lane("bound", self.split.run(QUICK_PIECE), lambda _: math.inf), whole]

    def _split_share(self, _: Lane) -> float:
        """Until every row is in a bounded piece, the bound grows in step with the time."""
        return 1.0 if self.split.levels else 2 * MOST_SHARE

    def _heuristics_share(self, lane: Lane) -> float:
        n = self.problem.n
        # A bound needs a good partition to aim at.
        if lane.used < min(0.003 + 1e-6 * n**2, 1.0, self.search.clock.limit / 20):
            return math.inf
        search, settling = self.search, 0.5 + 2e-6 * min(n, SPLIT_ROWS) ** 2
        is_early = not self.split.reach and sum(each.used for each in self.bounds) < settling
        if self.heuristics.is_stale or is_early:
            return LEAST_SHARE
        gap = min(1, relative_gap(search.objective, max(search.lower_bound, self.split.reach)))
        return float(np.clip((gap / EVEN_GAP) ** 2, LEAST_SHARE, MOST_SHARE))

    def _recurrence_lane(self) -> Lane:
        problem, graph, labels = self.problem, self.problem.graph, self.search.labels
        lane = Lane("dp", recurrence(self.search), due=-HEAD_START)
        if path_order(problem) is not None:
            return replace(lane, due=-math.inf)
        if graph is not None and graph.is_forest:
            return replace(lane, due=-FOREST_HEAD_START)
        if not self.bounds:
            return lane
        has_few_cycles = graph is not None and len(graph.edges) < problem.n + FEW_CYCLES
        has_few_merges = labels is not None and labels.max() >= 0.75 * problem.n
        is_likely = has_few_cycles or has_few_merges or problem.n <= FEW_ROWS
        # Its share falls, so that it gets about the cube root of the bound's seconds.
        due = lane.due if is_likely else RECURRENCE_DELAY
        return replace(lane, due=due, share=lambda lane: 1 / max(1, 12 * lane.used**2))

    def _tree_bound_lanes(self) -> list[Lane]:
        """Once started, it takes a third of the time."""
        problem = self.problem
        if not (problem.k and problem.score is None and problem.graph and problem.graph.is_forest):
            return []
        slices = tree_bound(self.search, self.heuristics.polish)
        return [Lane("dp", slices, lambda _: 0.5, due=PENALTIES_AFTER - FOREST_HEAD_START)]
