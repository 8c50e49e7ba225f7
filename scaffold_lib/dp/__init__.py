"""The first-block recurrence, in the form that suits the scaffold."""

import numpy as np

from ..jit import Ints
from ..problem import FREE, Problem
from ..search import MEMORY_LIMIT, Search, Slices
from .dense import tabulate
from .evaluator import evaluate
from .forest import cut_forest
from .line import segment
from .segments import cut_path, worst_seconds

MAX_DENSE_ROWS = 16
MAX_DENSE_SCORE_ROWS = 20  # another cost cannot be pruned, so the table pays for longer


def path_order(problem: Problem) -> Ints | None:
    """An order of the rows in which some optimum consists of intervals, if one is known."""
    too_large = 8 * problem.n * problem.k > MEMORY_LIMIT
    if problem.floor > 0 or problem.score is not None or too_large:
        return None
    if problem.graph is not None:
        return np.arange(problem.n) if problem.graph.is_path else None
    return np.argsort(problem.X[:, 0], kind="stable") if problem.X.shape[1] == 1 else None


def shortcut(search: Search) -> Slices:
    """The forms that need no incumbent, if one suits the problem and will surely end in time."""
    problem, remaining = search.problem, search.clock.remaining
    if (order := path_order(problem)) is None:
        return
    is_line = problem.X.shape[1] == 1 and (np.diff(problem.X[order, 0]) >= 0).all()
    if is_line and problem.k != FREE and 1e-7 * problem.n * problem.k < remaining:
        yield from segment(search, order)
    elif 4 * worst_seconds(problem) < remaining:
        yield from cut_path(search, order)
        if problem.with_gaps_closed(search.objective) is problem:
            search.conclude()


def recurrence(search: Search) -> Slices:
    return search.with_full_precision(_suitable_form)


def _suitable_form(search: Search) -> Slices:
    problem = search.problem
    is_sse, graph = problem.score is None, problem.graph
    is_dense = graph is None or len(graph.edges) > 1.5 * problem.n
    if (order := path_order(problem)) is not None:
        yield from cut_path(search, order)
        search.conclude()
    elif is_sse and graph is not None and graph.is_forest:
        yield from cut_forest(search, graph)
    elif is_dense and problem.n <= (MAX_DENSE_ROWS if is_sse else MAX_DENSE_SCORE_ROWS):
        yield from tabulate(search)
    else:
        yield from evaluate(search, prune=is_sse)
