"""`solve`: check the input, choose the engines, and report what was proved."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .bound import MAX_ROWS, BranchAndCut
from .certificate import Certificate
from .checks import as_choice, as_positive
from .clock import Clock
from .costs import NIWCRP
from .dp import path_order, recurrence, shortcut
from .incumbents import Heuristics
from .problem import Problem, make_problem
from .results import Fit, warn_if_incomplete
from .scaffolds.graph import Scaffold
from .schedule import Lane, interleave, run
from .search import Search, Slices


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
    """The partition of the rows of X with the least SSE whose blocks are connected in `scaffold`.

    scaffold: None allows every partition.
    k, penalty: give one. Exactly k blocks, or any number at `penalty` each.
    cost: an `NIWCRP` score to minimise in place of the SSE; k is then optional.
    weights: of the rows in the SSE. Weight 3 acts as three copies held together.
    min_size, sizes: each block's sum of `sizes` (by default ones) must reach `min_size`.
    method: "dp" is the paper's recurrence, exact to rounding. "bound" is branch and cut, which
        proves a partition within `rtol` of a lower bound and leaves a certificate for `verify`.
        "auto" shares the time between them.
    time_limit: seconds, not counting compilation; None for no limit.

    A fit that stops early has status "incomplete", comes with an `IncompleteWarning`, and holds the
    best partition found and a valid lower bound.
    """
    clock = Clock(time_limit)
    problem = make_problem(X, scaffold, k, penalty, cost, weights, min_size, sizes)
    as_choice(method, "method", ("auto", "dp", "bound"))
    if as_positive(rtol, "rtol", or_zero=True) >= 1:
        raise ValueError(f"rtol must be below 1, not {rtol}")
    if cost is not None and method == "bound":
        raise ValueError('branch and cut bounds only the SSE; with a cost, use method="dp"')
    method = method if cost is None else "dp"

    fit = solve_problem(problem, clock, method, rtol, progress)
    warn_if_incomplete(fit)
    return fit


def solve_problem(
    problem: Problem,
    clock: Clock,
    method: str = "auto",
    rtol: float = 1e-6,
    progress: bool = False,
    target: float = math.nan,
) -> Fit:
    """With a `target`, stop as soon as it is known on which side of it the optimum lies."""
    search = Search(problem, clock, progress)
    search.method = "dp" if method == "auto" else method
    heuristics = Heuristics(search)
    tree = BranchAndCut(search, heuristics, rtol)
    run(search, _schedule(search, heuristics, tree, method), target)
    fit = search.fit()
    if fit.method != "bound" or problem.obstacle():
        return fit
    stated = problem.k or None, problem.penalty, problem.weights, problem.sizes, problem.min_size
    return replace(fit, certificate=Certificate(*stated, rtol, tree.leaves()))


def _schedule(search: Search, heuristics: Heuristics, tree: BranchAndCut, method: str) -> Slices:
    problem = search.problem
    if problem.k in (problem.n, problem.n_components):
        search.offer(np.arange(problem.n) if problem.k == problem.n else problem.components)
        search.conclude()
        return
    if method != "bound":
        yield from shortcut(search)
        if search.proved:
            return
    search.raise_bound(problem.pca_bound)
    ward = heuristics.offer_ward()
    if problem.score is None and search.objective == 0:
        search.conclude()
        return
    yield from heuristics.polish(ward)

    # The lane that is due first goes next. Branch and cut is due at the seconds that it has used.
    explored = 0.005 + 1e-6 * min(problem.n, MAX_ROWS) ** 2
    lanes = [Lane("", heuristics.explore(), lambda used: max(0, 10 * (used - explored)))]
    if method != "bound":
        is_alone = method == "dp" or problem.n > MAX_ROWS
        lanes.append(Lane("dp", recurrence(search), _recurrence_due(search, is_alone)))
    if method != "dp":
        lanes.append(Lane("bound", tree.run(), lambda used: used))
    yield from interleave(search, lanes)


def _recurrence_due(search: Search, is_alone: bool) -> Callable[[float], float]:
    problem, graph, labels = search.problem, search.problem.graph, search.labels
    if path_order(problem) is not None:
        return lambda used: -math.inf
    if graph is not None and graph.is_forest:
        return lambda used: used - 5
    if is_alone:
        return lambda used: used - 0.05
    # With cycles, enumeration ends early or never, so its share falls. Where it seldom wins, it
    # waits for as long as compiling it would take.
    has_few_cycles = graph is not None and len(graph.edges) < problem.n + 40
    has_few_merges = labels is not None and labels.max() >= 0.75 * problem.n
    delay = -0.05 if has_few_cycles or has_few_merges or problem.n <= 40 else 10
    return lambda used: delay + used * max(1, 2 * used) ** 2
