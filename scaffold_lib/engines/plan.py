"""Which engines a problem gets, and how they share the time."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..certificate import Certificate
from ..core.clock import Clock
from ..core.problem import Problem
from ..results import Fit
from .bound import MAX_ROWS, BranchAndCut
from .heuristics import Heuristics
from .recurrence import path_order, recurrence, shortcut
from .schedule import Lane, interleave, run
from .search import Search, Slices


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
