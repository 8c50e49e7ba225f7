"""The first-block recurrence, in the form that suits the scaffold."""

from ..search import Search, Slices
from .dense import tabulate
from .evaluator import evaluate
from .forest import cut_forest

MAX_DENSE_ROWS = 16
MAX_DENSE_SCORE_ROWS = 20  # another cost cannot be pruned, so the table pays for longer


def recurrence(search: Search) -> Slices:
    problem = search.problem
    is_sse, graph = problem.score is None, problem.graph
    if is_sse and graph is not None and graph.is_forest:
        return cut_forest(search)
    is_dense = graph is None or len(graph.edges) > 1.5 * problem.n
    if is_dense and problem.n <= (MAX_DENSE_ROWS if is_sse else MAX_DENSE_SCORE_ROWS):
        return tabulate(search)
    return evaluate(search, prune=is_sse)
