"""The first scaffold that covers an optimum, and what an earlier one costs."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_choice
from ..core.clock import Clock
from ..core.graph import on_rows
from ..core.jit import Ints
from ..core.problem_checks import make_problem
from ..core.rows import Rows, labels_of
from ..dp.forms import MAX_DENSE_ROWS
from ..dp.lexicographic import MAX_ROWS, TIE_TOLERANCE, least_threshold_optimum
from ..results import IncompleteWarning
from ..scaffolds import Scaffold, knn_mst
from ..solver.fitting import solve
from ..solver.plan import solve_problem
from .thresholds import as_births, connecting_rank, edge_births


@dataclass(frozen=True, eq=False)
class Cover:
    """The first scaffold of a family that keeps an unrestricted optimum.

    Attributes
    ----------
    q : int
        Its index.
    optimum : float
        The SSE of `labels`.
    status : {"exact", "upper bound", "candidate"}
        "exact": that SSE is the unrestricted optimum, and scaffold q - 1 cannot reach it. "upper
        bound": it is the optimum, but an earlier scaffold may reach it too. "candidate": it is only
        the best SSE found, so q says nothing certain.
    labels : ndarray
        A partition that scaffold q connects.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.first_cover([0, 1, 10, 11], 2).labels
    array([0, 0, 1, 1])
    """

    q: int
    optimum: float
    status: Literal["exact", "upper bound", "candidate"]
    labels: Ints = field(repr=False)


def lexicographic_cover(X: ArrayLike, k: int, births: ArrayLike) -> Cover:
    """The first covering index of any nested family, by the lexicographic recurrence.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Up to 18 rows.
    k : int
        The number of blocks.
    births : array_like, shape (n, n)
        The index at which each edge appears, as `edge_births` gives it.

    Returns
    -------
    Cover
        Its status is "exact".

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.lexicographic_cover([0, 1, 10], 2, [[0, 4, 0], [4, 0, 0], [0, 0, 0]])
    Cover(q=4, optimum=0.5, status='exact')
    """
    rows = Rows.of(X)
    order = rows.order_of(labels_of(births), "births")
    problem, births = make_problem(rows, None, k), as_births(births)
    births = births if order is None else births[np.ix_(order, order)]
    if len(births) != problem.n:
        raise ValueError(f"births has {len(births)} rows, but X has {problem.n}")
    if problem.n > MAX_ROWS:
        raise ValueError(f"the lexicographic recurrence takes at most {MAX_ROWS} rows")
    q, labels = least_threshold_optimum(problem, births)
    if (closer := problem.with_gaps_closed(problem.sse(labels))) is not problem:
        q, labels = least_threshold_optimum(closer, births)
    return Cover(q, problem.sse(labels), "exact", labels)


def first_cover(
    X: ArrayLike, k: int, *, ties: str = "index", time_limit: float | None = 60
) -> Cover:
    """The least q for which `scaffolds.knn_mst` keeps an unrestricted optimum.

    Up to 16 rows take the lexicographic recurrence. Larger data take an unrestricted fit, optimal
    in the sense of `solve`, and then a bound on scaffold q - 1 that lies above it.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    k : int
        The number of blocks.
    ties : {"index", "shell"}
        "index" keeps exactly q neighbours, lower rows first, as in the paper's experiments. "shell"
        keeps all that are as near as the q-th, as in its theory.
    time_limit : float or None
        Seconds, for both.

    Returns
    -------
    Cover
        A status other than "exact" comes with an `IncompleteWarning`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.first_cover([0, 1, 10, 11], 2)
    Cover(q=0, optimum=1.0, status='exact')
    """
    clock, problem = Clock(time_limit), make_problem(X, None, k)
    as_choice(ties, "ties", ("index", "shell"))
    if problem.n <= MAX_DENSE_ROWS:
        return lexicographic_cover(X, k, edge_births(X, ties=ties))

    best = solve_problem(problem, clock)
    is_optimum, is_first = best.status == "optimal", True
    while True:
        assert best.labels is not None
        q = connecting_rank(X, best.labels, ties=ties)
        if q == 0 or not is_optimum:
            break
        target = best.sse * (1 + TIE_TOLERANCE)
        earlier = make_problem(X, knn_mst(X, q - 1, ties), k)
        attempt = solve_problem(earlier, clock, rtol=TIE_TOLERANCE, target=target)
        if attempt.sse > target:
            is_first = attempt.lower_bound > target
            break
        best = attempt

    if is_optimum and is_first:
        return Cover(q, best.sse, "exact", best.labels)
    unproved = f"that q = {q - 1} fails" if is_optimum else "the unrestricted optimum"
    warnings.warn(f"first_cover stopped before it proved {unproved}", IncompleteWarning, 2)
    return Cover(q, best.sse, "upper bound" if is_optimum else "candidate", best.labels)


@dataclass(frozen=True)
class Gaps:
    """A partition's SSE above the unrestricted optimum, as the sum of two parts.

    Attributes
    ----------
    scaffold : float
        What the scaffold costs: its optimum, less the unrestricted one.
    search : float
        What the search costs: the partition's SSE, less the scaffold's optimum.
    uncertainty : float
        Each is known to within this, the wider of the gaps of the two fits behind them.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.gap_decomposition([0, 2, 10], sl.scaffolds.path(3), [0, 1, 1]).search
    30.0
    """

    scaffold: float
    search: float
    uncertainty: float


def gap_decomposition(
    X: ArrayLike, scaffold: Scaffold, labels: ArrayLike, *, time_limit: float | None = 60
) -> Gaps:
    """Split a partition's excess SSE between its scaffold and the search that found it.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold
        It must connect every block.
    labels : array_like, shape (n,)
        Each row's block.
    time_limit : float or None
        Seconds, for each of the two fits.

    Returns
    -------
    Gaps
        The two parts.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.coverage.gap_decomposition([0, 10, 2], sl.scaffolds.path(3), [0, 0, 1])
    Gaps(scaffold=30.0, search=18.0, uncertainty=0.0)
    """
    rows = Rows.of(X, scaffold)
    problem, scaffold, labels = (
        make_problem(rows, None, 1),
        on_rows(scaffold, rows),
        rows.codes(labels),
    )
    if not scaffold.connects(labels):
        raise ValueError("the labels have a block that is not connected in the scaffold")
    k, sse = len(np.unique(labels)), problem.sse(labels)
    fits = [solve(X, graph, k=k, time_limit=time_limit) for graph in (scaffold, None)]
    restricted = min(sse, fits[0].sse)
    unrestricted = min(restricted, fits[1].sse)
    uncertainty = max(fit.sse - fit.lower_bound for fit in fits)
    return Gaps(restricted - unrestricted, sse - restricted, uncertainty)
