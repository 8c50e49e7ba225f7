"""The first-block recurrence, in the form that suits the scaffold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ..core.jit import Ints
from ..core.marginal import Marginal
from ..core.own_cost import OwnCost
from ..core.problem import FREE, Problem
from ..search.state import MEMORY_LIMIT, Search, Slices
from .dictionary_free import MAX_ROWS, TOO_LARGE, evaluate
from .paths.any_cost import cut_path_by_own_cost
from .paths.segmentation import cut_path, worst_seconds
from .paths.sorted_column import segment
from .subset_table import tabulate
from .trees.forest import cut_forest
from .trees.penalty_bound import bound_by_penalties

TRIAL_A_ROW = 1e-6  # seconds, which is about what a first partition takes
MAX_DENSE_ROWS = 16
MAX_DENSE_SCORE_ROWS = 20  # another cost cannot be pruned, so the table pays for longer


def path_order(problem: Problem) -> Ints | None:
    """An order of the rows in which some optimum consists of intervals, if one is known."""
    graph, tables = problem.graph, 1 if problem.score is None else 3
    if isinstance(problem.score, Marginal) or 8 * tables * problem.n * problem.k > MEMORY_LIMIT:
        return None
    if graph is None:
        # Swapping two rows that are out of order lowers the SSE, but only like rows keep the sizes.
        are_alike = (
            not problem.has_size_limits or np.ptp(problem.sizes) == np.ptp(problem.weights) == 0
        )
        is_line = problem.X.shape[1] == 1 and are_alike and problem.score is None
        return np.argsort(problem.X[:, 0], kind="stable") if is_line else None
    if graph.is_path:
        return np.arange(problem.n)
    degrees = np.bincount(graph.edges.ravel(), minlength=problem.n)
    if len(graph.edges) != problem.n - 1 or degrees.max() > 2 or graph.n_components > 1:
        return None
    return breadth_first_order(graph.adjacency, degrees.argmin())[0].astype(np.int64)


def size_limit(problem: Problem) -> str:
    """Why no form can take a problem of this size, if none can."""
    is_forest = problem.score is None and problem.graph is not None and problem.graph.is_forest
    return TOO_LARGE * (problem.n > MAX_ROWS and not is_forest and path_order(problem) is None)


def shortcut(search: Search) -> Slices:
    """The forms that need no incumbent, if one suits the problem and is likely to end in time."""
    problem, remaining = search.problem, search.clock.remaining
    if problem.score is not None:
        return
    order, is_column = path_order(problem), problem.X.shape[1] == 1
    is_restricted = problem.has_size_limits or problem.graph is not None
    if is_column and is_restricted and (order is None or problem.max_size < np.inf):
        yield from _try_without_restrictions(search)
    if order is None or search.proved:
        return
    steps = np.diff(problem.X[order, 0])
    is_line = (
        is_column
        and problem.max_size == np.inf
        and (problem.borders is None or np.ptp(problem.borders) == 0)  # then they cost a constant
        and not steps.min(initial=0) < 0 < steps.max(initial=0)
    )
    if is_line and problem.k != FREE and 1e-7 * problem.n * problem.k < remaining:
        yield from segment(search, order)
    elif (is_sure := 4 * worst_seconds(problem) < remaining) or problem.k == FREE:
        # Pruning nearly always leaves far less than the worst case, so it gets a trial.
        patience = np.inf if is_sure else TRIAL_A_ROW * problem.n
        is_done = yield from cut_path(search, order, patience)
        if is_done and problem.with_gaps_closed(search.avoidable_cost) is problem:
            search.conclude()


def _try_without_restrictions(search: Search) -> Slices:
    """Drop the size limits, and a scaffold that is no path. That optimum is a lower bound, and is
    the answer if it keeps the rules anyway.
    """
    graph, loose = search.problem.graph, replace(search.problem, min_size=0.0, max_size=np.inf)
    if path_order(loose) is None and loose.borders is None:  # with prices, the edges must stay
        loose = replace(loose, graph=None)
    if path_order(loose) is None:
        return
    relaxed = Search(loose, search.clock)
    yield from shortcut(relaxed)
    if not relaxed.proved and 8 * worst_seconds(loose) < search.clock.remaining:
        yield from recurrence(relaxed)  # far-apart groups were too much for the shortcut
    if relaxed.proved and (labels := relaxed.labels) is not None:
        search.raise_bound(relaxed.objective)
        if (graph is None or graph.connects(labels)) and search.offer(labels) < np.inf:
            search.conclude()


def recurrence(search: Search) -> Slices:
    return search.with_full_precision(_suitable_form)


def tree_bound(search: Search, polish: Callable[[Ints], Slices]) -> Slices:
    return bound_by_penalties(search, recurrence, polish)


def _suitable_form(search: Search) -> Slices:
    problem = search.problem
    is_sse, graph = problem.score is None, problem.graph
    is_dense = graph is None or len(graph.edges) > 1.5 * problem.n
    order = path_order(problem)
    if isinstance(problem.score, OwnCost):
        problem.score.clock = search.clock
    if order is not None and isinstance(problem.score, OwnCost):
        yield from cut_path_by_own_cost(search, problem.score, order)
    elif order is not None:
        yield from cut_path(search, order)
        search.conclude()
    elif is_sse and graph is not None and graph.is_forest:
        yield from cut_forest(search, graph)
    elif is_dense and problem.n <= (MAX_DENSE_ROWS if is_sse else MAX_DENSE_SCORE_ROWS):
        yield from tabulate(search)
    else:
        yield from evaluate(search, prune=is_sse)
