"""Answers that take more than one fit: the most blocks that a floor allows, and a range of K."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..core.clock import Clock
from ..core.jit import Ints
from ..core.problem import FREE, MAX_PENALTY, Problem
from ..results import Fit
from .heuristics import Heuristics
from .plan import ANY_PARTITION
from .search import Search

Solver = Callable[..., Fit]  # `solve_problem`, with the user's options filled in

CLIMB = 0.6  # the share of the time for finding K; the rest is for its SSE
LEAP = 0.05  # the share for an attempt at several more blocks at once


def solve_most_blocks(problem: Problem, clock: Clock, solve: Solver) -> Fit:
    """Climb in K while a partition can be found, and then lower the SSE at the last K."""
    if problem.obstacle():
        return solve(problem, clock)
    climbing, room = clock.part(CLIMB * clock.limit), problem.most_blocks
    only_forced = Search(replace(problem, k=FREE, penalty=1 / MAX_PENALTY), clock)
    labels = Heuristics(only_forced).offer_first()
    found, attempts = 0, dict[int, Fit]()

    def reaches(k: int, seconds: float) -> bool:
        nonlocal found, labels
        limit = climbing.part(seconds)
        fit = solve(
            replace(problem, k=k), limit, target=ANY_PARTITION, start=labels, progress=False
        )
        attempts[k] = fit
        if fit.labels is not None:
            found, labels = k, fit.labels
        return fit.labels is not None

    reaches(min(int(labels.max()) + 1, room), LEAP * clock.limit)
    aim = room
    while found and aim >= found + 6 and clock.limit < np.inf and not climbing.expired:
        if not reaches(k := found + (aim - found) // 3, LEAP * clock.limit):
            aim = k - 1
    # Two adjacent blocks can merge, so K + 1 stands for every larger K, unless there is a ceiling.
    has_ceiling = problem.max_size < np.inf
    for k in range(found + 1, room + 1):
        seconds = climbing.remaining / (2 if has_ceiling else 1)
        if not (reaches(k, seconds) or has_ceiling) or climbing.expired:
            break
    above = [attempts.get(k) for k in range(found + 1, room + 1)][: None if has_ceiling else 1]
    refuted = [fit.certificate for fit in above if fit and fit.status == "infeasible"]
    is_settled = len(refuted) == len(above)

    if not found:
        search = Search(problem, clock)
        search.reason = "the search for a partition of the sizes allowed ran out of time"
        if is_settled:
            search.conclude()
        return search.fit()
    fit = solve(replace(problem, k=found), clock, start=labels)
    if not is_settled:
        doubt = f"{found} blocks were found, and up to {room} are not ruled out"
        fit = replace(fit, status="incomplete", reason="; ".join(filter(None, [doubt, fit.reason])))
    proofs = tuple(filter(None, refuted))
    if fit.certificate is None or (is_settled and len(proofs) < len(above)):
        return replace(fit, certificate=None)
    return replace(fit, certificate=replace(fit.certificate, more_blocks=proofs))


def solve_each_count(
    problem: Problem, counts: list[int], clock: Clock, solve: Solver
) -> dict[int, Fit]:
    """Upwards, each from the last and with an even share of what time is left."""
    fits, start = {}, None
    for done, k in enumerate(counts):
        fits[k] = solve(
            replace(problem, k=k), clock.part(clock.remaining / (len(counts) - done)), start=start
        )
        start = start if fits[k].labels is None else fits[k].labels
    # A merge may beat the fit below. The pass back up then keeps the SSE from rising with K.
    steps = list(pairwise(counts))
    for k, source in [*steps[::-1], *(step[::-1] for step in steps)]:
        if (labels := fits[source].labels) is not None and fits[k].status != "infeasible":
            fits[k] = _improved(fits[k], replace(problem, k=k), labels)
    return fits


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
        sse=search.objective,
        lower_bound=bound,
        history=history,
    )
