"""The course of one fit: what is quick, then the engines in turn, and what they have proved."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..certificate import Certificate
from ..core.clock import Clock
from ..core.jit import Ints
from ..core.obstacles import obstacle
from ..core.problem import FREE, Problem
from ..dp.forms import shortcut, size_limit
from ..results import Fit
from ..search.schedule import carrying_the_fit, interleave, run
from ..search.state import ANY_PARTITION, OutOfReach, Search, Slices
from .branch_and_price import PriceBound
from .heuristics.improving import Heuristics
from .heuristics.opening import grow_evenly, offer_first, refine_first
from .leading_components import LeadingComponents
from .policy import Policy
from .protocol import Bound
from .semidefinite import BranchAndCut
from .split import SplitBound

Solver = Callable[..., Fit]  # `solve_problem`, with the user's options filled in
BOUNDS: tuple[type[Bound], ...] = (SplitBound, BranchAndCut, PriceBound, LeadingComponents)

PERSISTENCE = 5  # times a stated effort, while no partition is known
QUICK_TRY = 5e6  # n K, past which a large graph in one column is not first tried without its edges
BALANCING, MOST_BALANCING = 3e-4, 1.0  # seconds a row, and in all, to meet the size limits at first


def solve_problem(
    problem: Problem,
    clock: Clock,
    method: str = "auto",
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
    target: float = math.nan,
    start: Ints | None = None,
    ward: Ints | None = None,
    effort: float = math.inf,
) -> Fit:
    """A `start` is a partition to begin from, of any K. `ward` saves a run of that method.

    The heuristics alone stop after `effort` seconds of counted work.
    """
    plan = Plan(Search(problem, clock, progress, workers, rtol, target), method, effort)
    with carrying_the_fit(plan.interrupted):
        run(plan.search, plan.slices(start, ward))
    return plan.fit()


class Plan:
    def __init__(self, search: Search, method: str, effort: float = math.inf) -> None:
        self.search, self.problem = search, search.problem
        self.method, self.effort = method, effort
        self.has_recurrence = method in ("auto", "dp")
        self.heuristics = Heuristics(search)
        kinds = () if method in ("dp", "heuristic") else BOUNDS
        self.bounds = [bound(search, self.heuristics) for bound in kinds]

    def slices(self, start: Ints | None, ward: Ints | None = None) -> Slices:
        """What is quick comes first. Then the engines take turns until one has a proof."""
        search = self.search
        yield from self._open(start, ward)
        if search.proved:
            return
        lanes = Policy(search, self.heuristics, self.bounds).lanes(self.method)
        with closing(interleave(search, lanes, self._is_worth_searching)) as slices:
            for seconds in slices:
                # A dear price brings any SSE within rtol, so the recurrence keeps its head start.
                is_waiting = self.problem.borders is not None and any(
                    lane.name == "recurrence" and lane.due < 0 for lane in lanes
                )
                proved = max(search.certified, search.pca_bound)
                if self.bounds and proved >= search.cutoff and not is_waiting:
                    search.certify(search.pca_bound)
                    search.proved = True
                    return
                yield seconds

    def interrupted(self) -> Fit:
        self.search.reason = "it was interrupted"
        return self.fit()

    def fit(self) -> Fit:
        """It has a certificate, unless the recurrence gave the proof or the best bound."""
        search, problem, fit = self.search, self.problem, self.search.fit()
        if self.method == "heuristic":
            reason = "; ".join(filter(None, ["no bound was sought", fit.reason.lstrip("; ")]))
            if fit.status != "infeasible":
                fit = replace(fit, status="incomplete", reason=reason)
            return replace(fit, method=self.method)
        if fit.status == "incomplete" and (limit := self._size_limit()) not in fit.reason:
            fit = replace(fit, reason=f"{limit}; {fit.reason}")
        if self.has_recurrence:
            if not self.bounds or search.certified < min(search.lower_bound, search.cutoff):
                return fit
            fit = replace(fit, lower_bound=min(fit.lower_bound, search.certified))
        work = {name: count for bound in self.bounds for name, count in bound.work.items()}
        stated = ("penalty", "weights", "sizes", "min_size", "max_size", "border")
        certificate = Certificate.holding(
            {bound.kind: bound.proof() for bound in self.bounds},
            k=problem.k or None,
            rtol=search.rtol,
            **{name: getattr(problem, name) for name in stated},
        )
        return replace(
            fit, method="bound", work=work, certificate=None if obstacle(problem) else certificate
        )

    def _size_limit(self) -> str:
        """That of an engine which was asked for by name, since more time would not help it."""
        if self.method == PriceBound.kind:
            return PriceBound.size_limit(self.problem)
        return size_limit(self.problem) if self.method == "dp" else ""

    def _open(self, start: Ints | None, ward: Ints | None) -> Slices:
        """Forced partitions, the recurrence's shortcuts, and a first partition."""
        search, problem = self.search, self.problem
        if start is not None:
            search.offer(self.heuristics.contracted.pieces(start))
        if problem.k in (problem.n, problem.n_components):
            search.offer(np.arange(problem.n) if problem.k == problem.n else problem.components)
            search.conclude()
        elif problem.k == FREE and problem.score is None and not problem.penalty:
            search.offer(problem.components)  # blocks are free, so the fewest should win a tie
        has_cycles = problem.graph is not None and not problem.graph.is_forest
        is_too_slow = self.heuristics.is_large and has_cycles and problem.n * problem.k > QUICK_TRY
        if self.has_recurrence and not search.proved and not is_too_slow:
            yield from shortcut(search)
        if search.proved:
            return
        if self.method != "heuristic":
            search.raise_bound(search.pca_bound)
        is_known = ward is not None and search.offer(ward) < math.inf
        first = ward if ward is not None and is_known else offer_first(self.heuristics)
        if problem.score is None and search.objective == 0:
            search.conclude()
            return
        if problem.score is None and (limit := self._size_limit()):
            raise OutOfReach(limit)
        if start is not None:
            search.offer(self.heuristics.resized(start))
        yield from grow_evenly(self.heuristics)
        if start is not None and not self.heuristics.is_large:  # where that would be too slow
            yield from self.heuristics.polish(start)
        yield from refine_first(self.heuristics, first)
        yield from self.heuristics.balance(min(BALANCING * problem.n, MOST_BALANCING))
        if problem.score is None and search.objective == 0:
            search.conclude()

    def _is_worth_searching(self) -> bool:
        has_nothing = self.search.labels is None and self.search.clock.limit < math.inf
        if self.method == "heuristic":
            is_an_attempt = self.search.target == ANY_PARTITION  # at a K that may have none
            if self.heuristics.used >= self.effort * (1 + PERSISTENCE * has_nothing):
                return False
            return (has_nothing and not is_an_attempt) or self.heuristics.is_gaining
        return has_nothing or not self.heuristics.is_stale
