"""Every optimum of a problem, where several tie."""

from __future__ import annotations

from collections.abc import Iterator

from numpy.typing import ArrayLike

from ..core.clock import Clock
from ..core.graph import Scaffold
from ..core.jit import Ints
from ..core.problem_checks import make_problem
from ..dp.dictionary_free import Evaluator
from ..dp.lexicographic import TIE_TOLERANCE
from ..solver.plan import solve_problem

ABOVE_ZERO = 1e-300


def optimal_partitions(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | None = None,
    penalty: float | None = None,
    time_limit: float | None = None,
) -> Iterator[Ints]:
    """Every tied optimum, once each. This enumerates, so it can take exponential time.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold, optional
        Every block must be connected in it. None allows every partition.
    k, penalty
        Give one, as for `solve`.
    time_limit : float, optional
        Seconds, past which it raises TimeoutError.

    Returns
    -------
    iterator of ndarray
        The labels of each.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> [labels.tolist() for labels in sl.optimal_partitions([0, 1, 2], k=2)]
    [[0, 0, 1], [0, 1, 1]]
    """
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
