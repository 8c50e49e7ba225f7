"""`run_evaluator` and `support`: the paper's evaluators by name, and the work that they do."""

from __future__ import annotations

from functools import partial

from numpy.typing import ArrayLike

from ..core.checks import as_block_count, as_choice
from ..core.clock import Clock
from ..core.graph import Scaffold, as_scaffold
from ..core.problem_checks import make_problem
from ..results import Fit, warn_if_incomplete
from ..search.schedule import run
from ..search.state import Search
from .basic_and_factorised import Support, evaluate_with_dictionary, measure_support
from .dictionary_free import evaluate


def support(scaffold: Scaffold, k: int, *, time_limit: float | None = None) -> Support:
    """Count the blocks, states and transitions of the basic recurrence, by listing them.

    Parameters
    ----------
    scaffold : Scaffold
        The graph.
    k : int
        The number of blocks.
    time_limit : float, optional
        Seconds, past which it raises TimeoutError.

    Returns
    -------
    Support
        It has the number of connected `blocks`, of states (S, k) `reached`, of `transitions`
        between them, and of distinct sets S, as `reached_sets`.

    Raises
    ------
    MemoryError
        Past two million blocks.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.support(sl.scaffolds.path(6), 3)
    Support(blocks=21, reached=9, transitions=18, reached_sets=6)
    """
    return measure_support(as_scaffold(scaffold), as_block_count(k, scaffold.n), Clock(time_limit))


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
    """Solve with one of the paper's evaluators and no shortcut of ours, to compare their work.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold, optional
        Every block must be connected in it. None allows every partition.
    k, penalty
        Give one, as for `solve`.
    evaluator : {"basic", "factorised", "dictionary-free"}
        Algorithm 2; the same with components solved apart; or Algorithm 3.
    prune : bool
        Skip what cannot beat the best so far. Only the last evaluator can.
    time_limit : float or None
        Seconds, after which the fit is "incomplete".

    Returns
    -------
    Fit
        Its `work` has the paper's counters.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.run_evaluator([0, 1, 10, 11, 2, 3], sl.scaffolds.path(6), k=3, evaluator="basic").sse
    1.5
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
        search.raise_bound(search.pca_bound)
    fit = search.fit()
    warn_if_incomplete(fit)
    return fit
