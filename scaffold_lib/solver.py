"""`solve`: check the input, run the engines against the clock, and report what was proved."""

import math
import warnings
from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike

from .checks import as_choice, as_positive
from .clock import Clock
from .costs import NIWCRP
from .dp import recurrence
from .incumbents import Heuristics
from .problem import make_problem
from .results import Fit, IncompleteWarning
from .scaffolds.graph import Scaffold
from .search import OutOfReach, Search, Slices


def solve(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | None = None,
    penalty: float | None = None,
    cost: NIWCRP | None = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    sizes: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    rtol: float = 1e-6,
    progress: bool = False,
) -> Fit:
    clock = Clock(time_limit)
    problem = make_problem(X, scaffold, k, penalty, cost, weights, min_size, sizes)
    as_choice(method, "method", ("auto", "dp"))
    as_positive(rtol, "rtol", or_zero=True)
    search = Search(problem, clock, progress)
    return run(search, _by_recurrence(search))


def _by_recurrence(search: Search) -> Slices:
    problem = search.problem
    if problem.k in (problem.n, problem.n_components):
        search.offer(np.arange(problem.n) if problem.k == problem.n else problem.components)
        search.conclude()
        return
    heuristics = Heuristics(search)
    yield from heuristics.polish(heuristics.offer_ward())
    if problem.score is None and search.objective == 0:
        search.conclude()
        return
    yield from recurrence(search)


def run(search: Search, slices: Slices) -> Fit:
    reason = ""
    with closing(search), closing(slices):
        try:
            if search.problem.obstacle():
                search.conclude()
            else:
                for _ in slices:
                    search.show_progress()
                    if search.clock.expired:
                        raise TimeoutError
        except TimeoutError:
            reason = f"the time limit of {search.clock.limit:g} s was reached"
        except OutOfReach as limit:
            reason = str(limit)
    fit = search.fit("dp", reason)
    if fit.status == "incomplete":
        found = "no partition was found" if fit.gap == math.inf else f"the gap is {fit.gap:.3%}"
        warnings.warn(f"not proved optimal: {reason}, and {found}", IncompleteWarning, 3)
    return fit
