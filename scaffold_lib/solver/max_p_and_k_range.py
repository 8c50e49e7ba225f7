"""Answers that take more than one fit: the most blocks that a floor allows, and a range of K."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..core.clock import Clock
from ..core.jit import Ints
from ..core.obstacles import obstacle
from ..core.problem import FREE, Problem
from ..core.problem_checks import MAX_PENALTY
from ..results import Fit
from ..search.schedule import carrying_the_fit
from ..search.state import ANY_PARTITION, Search
from .heuristics.improving import Heuristics
from .heuristics.opening import offer_first
from .heuristics.ward import merge_down
from .plan import Solver

CLIMB = 0.6  # the share of the time for finding K; the rest is for its SSE
LEAP = 0.05  # the share for an attempt at several more blocks at once


class _Climb:
    """Attempts at ever more blocks, each starting from the last partition found."""

    def __init__(self, problem: Problem, clock: Clock, solve: Solver) -> None:
        self.problem, self.solve, self.room = problem, solve, problem.most_blocks
        self.clock, self.leap = clock.part(CLIMB * clock.limit), LEAP * clock.limit
        only_forced = Search(replace(problem, k=FREE, penalty=1 / MAX_PENALTY), clock)
        self.merging = Heuristics(only_forced)
        self.labels = self.forced = offer_first(self.merging)
        self.found, self.attempts = 0, dict[int, Fit]()
        # Two adjacent blocks can merge, so K + 1 stands for every larger K, but for a ceiling.
        self.has_ceiling = problem.may_forbid_blocks

    def run(self, start: Ints | None) -> None:
        if start is not None:
            self._adopt(start)
        # The fewest blocks are tight against the ceiling, as the most are against the floor.
        middle = 2 * self.problem.sizes.sum() / (self.problem.floor + self.problem.ceiling)
        if (first := min(max(int(self.forced.max()) + 1, round(middle)), self.room)) > self.found:
            self._reaches(first, self.leap, self.forced)
        for k in sorted(range(1, self.room + 1), key=lambda k: abs(k - first)):
            if self.found or not self.has_ceiling or self.clock.expired:
                break
            self._reaches(k, self.clock.remaining / 2)
        aim = self.room
        while 0 < self.found <= aim - 6 and self.leap < np.inf and not self.clock.expired:
            if not self._reaches(k := self.found + (aim - self.found) // 3, self.leap):
                aim = k - 1
        for k in range(self.found + 1, self.room + 1):
            seconds = self.clock.remaining / (2 if self.has_ceiling else 1)
            if not (self._reaches(k, seconds) or self.has_ceiling) or self.clock.expired:
                break

    def to_rule_out(self) -> list[Fit | None]:
        """The attempts that must all be infeasible, if no more blocks can be had."""
        larger = range(self.found + 1, self.room + 1)[: None if self.has_ceiling else 1]
        return [self.attempts.get(k) for k in larger]

    def best(self, problem: Problem) -> Fit:
        search = Search(replace(problem, k=self.found), self.clock)
        search.reason = "it was interrupted"
        if self.found:
            search.offer(self.labels)
        return search.fit()

    def _adopt(self, start: Ints) -> None:
        """In connected pieces, with those that are too small merged."""
        labels = self.merging.contracted.pieces(start)
        if self.problem.objective(labels) == np.inf:
            labels = self.merging.resized(labels)
        if self.problem.objective(labels) < np.inf:
            self.found, self.labels = int(labels.max()) + 1, labels

    def _reaches(self, k: int, seconds: float, start: Ints | None = None) -> bool:
        if k in self.attempts and self.attempts[k].status == "infeasible":
            return False
        start = self.labels if start is None else start
        problem, clock = replace(self.problem, k=k), self.clock.part(seconds)
        fit = self.solve(problem, clock, target=ANY_PARTITION, start=start, progress=False)
        self.attempts[k] = fit
        if fit.labels is not None:
            self.found, self.labels = k, fit.labels
        return fit.labels is not None


def solve_most_blocks(problem: Problem, clock: Clock, solve: Solver, start: Ints | None) -> Fit:
    """Climb in K while a partition can be found, and then lower the SSE at the last K."""
    if obstacle(problem):
        return solve(problem, clock)
    climb = _Climb(problem.without_borders(), clock, solve)  # since they rule no partition out
    with carrying_the_fit(partial(climb.best, problem)):
        climb.run(start)
    found, above = climb.found, climb.to_rule_out()
    refuted = [fit.certificate for fit in above if fit and fit.status == "infeasible"]
    is_settled = len(refuted) == len(above)
    if not found:
        search = Search(problem, clock)
        search.reason = f"time ran out; loosen {problem.size_limits}"
        if is_settled:
            search.conclude()
        return search.fit()
    fit = solve(replace(problem, k=found), clock, start=climb.labels)
    if not is_settled:
        doubt = f"{found} blocks were found in the time, and up to {climb.room} are not ruled out"
        fit = replace(fit, status="incomplete", reason="; ".join(filter(None, [doubt, fit.reason])))
    proofs = tuple(filter(None, refuted))
    if fit.certificate is None or (is_settled and len(proofs) < len(above)):
        return replace(fit, certificate=None)
    return replace(fit, certificate=replace(fit.certificate, more_blocks=proofs))


def solve_each_count(
    problem: Problem, counts: list[int], clock: Clock, solve: Solver
) -> dict[int, Fit]:
    """Upwards, each from the last and with an even share of what time is left."""
    fits, start, wards = {}, None, dict[int, Ints]()
    for done, k in enumerate(counts):
        share = clock.part(clock.remaining / (len(counts) - done))
        fits[k] = solve(replace(problem, k=k), share, start=start, ward=wards.get(k))
        if not wards and share.remaining < -share.limit:  # there is no time for a run of Ward each
            wards = _ward_levels(problem, counts[done + 1 :])
        start = None if wards else start if fits[k].labels is None else fits[k].labels
    # A merge may beat the fit below. With no borders, the pass back up keeps the SSE from rising.
    steps = list(pairwise(counts))
    for k, source in [*steps[::-1], *(step[::-1] for step in steps)]:
        labels, is_futile = fits[source].labels, fits[k].status == "infeasible"
        is_futile |= k in wards and (source > k or fits[k].objective <= fits[source].objective)
        if labels is not None and not is_futile:
            fits[k] = _improved(fits[k], replace(problem, k=k), labels)
    return fits


def _ward_levels(problem: Problem, counts: list[int]) -> dict[int, Ints]:
    """One run of Ward's method, stopped at each count."""
    if not counts:
        return {}
    heuristics = Heuristics(Search(replace(problem, k=counts[-1]), Clock()))
    pieces = offer_first(heuristics)
    coarse = heuristics.contracted.contract(pieces)
    return {k: merge_down(replace(coarse, k=k), np.arange(coarse.n))[pieces] for k in counts}


def _improved(fit: Fit, problem: Problem, labels: Ints) -> Fit:
    search = Search(problem, Clock())
    search.offer(Heuristics(search).resized(labels))
    if search.objective >= fit.objective:
        return fit
    bound = min(fit.lower_bound, search.objective)
    history = np.vstack([fit.history, [fit.seconds, bound, search.objective]])
    return replace(
        fit,
        labels=search.labels,
        objective=search.objective,
        sse=search.sse,
        lower_bound=bound,
        history=history,
    )
