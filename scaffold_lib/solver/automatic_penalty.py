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
INFLATED = 2  # a mean so many times what the median implies has measured the steps, not the noise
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
    """The problem with its penalty, and the last round's fit. A path's rounds are exact.

    They ignore size limits, under which an outlier would stay among the residuals as drift.
    """
    noise, n = estimate_noise(problem.X, problem.weights, edges), problem.n
    free = replace(problem, min_size=0.0, max_size=math.inf) if problem.has_size_limits else problem

    def penalty_at(variance: float) -> float:
        own = Noise(variance / noise.columns, noise.columns)
        return as_safe_penalty(own.penalty(n, problem.borders is not None))

    # The divisor is the median of a chi-squared over its mean, after Wilson and Hilferty.
    costs = pair_costs(problem.X, problem.weights, edges)
    usual = float(np.median(costs)) / (1 - 2 / (9 * noise.columns)) ** 3
    if 0 < INFLATED * usual < noise.variance * noise.columns:
        free = replace(free, penalty=penalty_at(usual))
    clock = clock.part(ROUNDS_SHARE * clock.remaining)
    effort = min(EFFORT + EFFORT_A_ROW * n, EFFORT_SHARE * clock.stated)
    method = "heuristic" if path_order(free) is None else "dp"
    for _ in range(MOST_ROUNDS):
        share = clock.part(clock.remaining / 2)
        fit = solve(free, share, method=method, start=start, effort=effort, progress=False)
        if (start := fit.labels) is None or fit.k == problem.n_components:
            break
        spread, correlation = residual_correlation(problem, edges, start)
        asked = penalty_at(spread * (1 + correlation) / (1 - correlation))
        if asked <= RISE * free.penalty:
            break
        free = replace(free, penalty=asked)
        if clock.expired:
            break
    return replace(problem, penalty=free.penalty), fit
