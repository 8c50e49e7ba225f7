"""`penalty="auto"`: Schwarz's penalty, raised until it agrees with the fit's own residuals."""

import math
from dataclasses import replace

import numpy as np

from ..core.clock import Clock
from ..core.jit import Ints
from ..core.noise import Noise, estimate_noise, pair_costs
from ..core.problem import Problem
from ..core.problem_checks import as_safe_penalty
from ..dp.forms import path_order
from ..results import Fit
from .plan import Solver

RISE = 1.05  # a penalty that asks for less than this times itself is settled
FALL = 0.5  # one that asks for less than this was inflated by tall steps, and is lowered
MOST_ROUNDS = 40
ROUNDS_SHARE = 0.6  # of the time; the rest is for the last fit
EFFORT, EFFORT_A_ROW, EFFORT_SHARE = 0.02, 1e-4, 0.02  # a round's counted seconds, and at most


def residual_correlation(problem: Problem, edges: Ints, labels: Ints) -> tuple[float, float]:
    """The residuals' mean square, and their correlation between neighbours in a block."""
    inside, sse = edges[np.equal(*labels[edges.T])], problem.sse(labels)
    if sse == 0:
        return 0.0, 0.0
    spread = sse / (problem.n - labels.max() - 1)
    nearby = pair_costs(problem.X, problem.weights, inside).mean()
    return float(spread), float(np.clip(1 - nearby / spread, 0, 1 - 1 / problem.n))


def settle_penalty(
    problem: Problem, edges: Ints, clock: Clock, solve: Solver, start: Ints | None
) -> tuple[Problem, Fit]:
    """The problem with its penalty, and the last round's fit. A path's rounds are exact."""
    columns, n = estimate_noise(problem.X, problem.weights, edges).columns, problem.n
    clock, has_risen = clock.part(ROUNDS_SHARE * clock.remaining), False
    effort = min(EFFORT + EFFORT_A_ROW * n, EFFORT_SHARE * clock.stated)
    method = "heuristic" if path_order(problem) is None else "dp"
    for _ in range(MOST_ROUNDS):
        share = clock.part(clock.remaining / 2)
        fit = solve(problem, share, method=method, start=start, effort=effort, progress=False)
        if (start := fit.labels) is None or fit.k == problem.n_components:
            break
        spread, correlation = residual_correlation(problem, edges, start)
        long_run = spread * (1 + correlation) / (1 - correlation)
        asked = Noise(long_run / columns, columns).penalty(n, problem.borders is not None)
        is_too_low = asked > RISE * problem.penalty
        may_fall = not has_risen and n - start.max() > math.sqrt(n) + 10  # with residuals to spare
        if not (is_too_low or (may_fall and 0 < asked < FALL * problem.penalty)):
            break
        problem, has_risen = replace(problem, penalty=as_safe_penalty(asked)), is_too_low
        if clock.expired:
            break
    return problem, fit
