"""The recurrence's other answers: counts, tied optima, support, and the paper's work counters."""

from collections.abc import Iterator
from functools import partial

from numpy.typing import ArrayLike

from .core.checks import as_block_count, as_choice
from .core.clock import Clock
from .core.graph import Scaffold, as_scaffold
from .core.jit import Ints
from .core.problem import make_problem
from .engines.plan import solve_problem
from .engines.recurrence.paper.basic_and_factorised import (
    Support,
    evaluate_with_dictionary,
    measure_support,
)
from .engines.recurrence.paper.counting import count_connected
from .engines.recurrence.paper.dictionary_free import Evaluator, evaluate
from .engines.recurrence.paper.lexicographic import TIE_TOLERANCE
from .engines.schedule import run
from .engines.search import Search
from .results import Fit, warn_if_incomplete

ABOVE_ZERO = 1e-300


def count_partitions(scaffold: Scaffold, k: int, *, time_limit: float | None = None) -> int:
    """The exact number of partitions into k connected blocks.

    Forests and complete graphs have formulas. Other graphs take the plain recurrence, whose time
    can grow exponentially. Past `time_limit` seconds it raises TimeoutError.
    """
    return count_connected(as_scaffold(scaffold), as_block_count(k, scaffold.n), Clock(time_limit))


def support(scaffold: Scaffold, k: int, *, time_limit: float | None = None) -> Support:
    """Count the blocks, states and transitions of the basic recurrence, by listing them."""
    return measure_support(as_scaffold(scaffold), as_block_count(k, scaffold.n), Clock(time_limit))


def optimal_partitions(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | None = None,
    penalty: float | None = None,
    time_limit: float | None = None,
) -> Iterator[Ints]:
    """The labels of every tied optimum, once each. Raises TimeoutError past `time_limit`."""
    clock, problem = Clock(time_limit), make_problem(X, scaffold, k, penalty)
    fit = solve_problem(problem, clock, "dp")
    if fit.status == "incomplete":
        clock.check()
        raise MemoryError(fit.reason)
    if fit.labels is None or problem.k in (problem.n, problem.n_components):
        return iter([] if fit.labels is None else [fit.labels])
    budget = fit.objective * (1 + TIE_TOLERANCE) + ABOVE_ZERO
    evaluator = Evaluator(problem.with_gaps_closed(fit.objective), prune=True)
    return evaluator.partitions_below(budget, clock)


def run_evaluator(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | None = None,
    penalty: float | None = None,
    evaluator: str = "dictionary-free",
    prune: bool = False,
    time_limit: float | None = 60,
) -> Fit:
    """Solve with one of the paper's evaluators and no shortcut of ours, to compare `fit.work`.

    `evaluator` is "basic" (Algorithm 2), "factorised" (the same with component factorisation) or
    "dictionary-free" (Algorithm 3). Only the last can `prune`.
    """
    as_choice(evaluator, "evaluator", ("basic", "factorised", "dictionary-free"))
    if prune and evaluator != "dictionary-free":
        raise ValueError(f"the {evaluator} evaluator cannot prune")
    search = Search(make_problem(X, scaffold, k, penalty), Clock(time_limit))
    if evaluator == "dictionary-free":
        run(search, search.with_full_precision(partial(evaluate, prune=prune)))
    else:
        run(search, evaluate_with_dictionary(search, factorise=evaluator == "factorised"))
    if not search.proved:
        search.raise_bound(search.problem.pca_bound)
    fit = search.fit()
    warn_if_incomplete(fit)
    return fit
