"""`solve` and `solve_range`: check the input, run the engines, and report what was proved."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_block_count, as_choice, as_positive, as_workers, warn
from ..core.clock import Clock
from ..core.graph import Scaffold, on_rows
from ..core.jit import Ints
from ..core.partitions import by_first_appearance
from ..core.problem import FREE, Problem
from ..core.problem_checks import make_problem, wants_automatic_penalty
from ..core.rows import Rows
from ..costs import NIWCRP, BlockCost, require_known_cost
from ..results import Fit, IncompleteWarning, warn_if_incomplete
from ..search.schedule import carrying_the_fit
from .automatic_penalty import settle_penalty
from .max_p_and_k_range import solve_each_count, solve_most_blocks
from .plan import Solver, solve_problem

SPECK = 0.1  # of a block's mean number of rows; an island below this is hardly a region


@carrying_the_fit()
def solve(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | Literal["max"] | None = None,
    penalty: float | Literal["auto"] | None = None,
    border: ArrayLike | Literal["auto"] = 0,
    cost: NIWCRP | BlockCost | None = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    sizes: ArrayLike | None = None,
    start: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
) -> Fit:
    """The partition of the rows with the least SSE whose blocks are connected in a graph.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column. A labelled graph
        or a Series is matched to its index, or refused if that is ambiguous; an array goes by
        position.
    scaffold : Scaffold, optional
        Every block must be connected in it. None allows every partition.
    k : int or "max", optional
        The number of blocks. "max" asks for as many as `min_size` allows, and then for the least
        SSE (max-p). Give `k` or `penalty`.
    penalty : float or "auto", optional
        The cost of each block, which then decides their number. "auto" sets it so that a block must
        stand out from the noise and from smooth variation. That needs a scaffold, and unless it is
        a forest, a `border`. Beside a price on borders, the penalty may be 0.
    border : float, array_like, graph or "auto"
        A price for each edge of the scaffold that joins two blocks, which is added to the objective
        and gives smoother regions on noisy data. It is one number; or a matrix, or a weighted
        networkx or libpysal graph; or a list that follows ``scaffold.edges``. "auto" sets it from
        how much neighbours differ. With neither `k` nor `penalty`, "auto" also means
        ``penalty="auto"``, and any other price decides the number of blocks alone.
    cost : BlockCost or NIWCRP, optional
        A cost of each block to minimise in place of the SSE, by the recurrence alone. `k` is then
        optional, and `weights` are refused.
    weights : array_like, shape (n,), optional
        Positive numbers. Weight 3 acts as three copies of a row, held together.
    min_size, max_size : float, optional
        Limits on each block's sum of `sizes`.
    sizes : array_like, shape (n,), optional
        Such as populations. By default every row has size 1.
    start : array_like, shape (n,), optional
        Labels of any kind to begin from. If they obey the scaffold, `k` and the size limits, the
        fit is never worse than they are. Otherwise they are mended first.
    method : {"auto", "dp", "bound", "prices", "heuristic"}
        "dp" is the paper's recurrence, exact to rounding. "bound" uses whichever lower bounds suit,
        and leaves a certificate for `verify`. "prices" is the price bound alone, which suits many
        blocks and few columns. "auto" shares the time among them all. "heuristic" seeks only a good
        partition: it ends when it has stopped gaining, proves nothing, and does not warn.
    time_limit : float or None
        Seconds, not counting compilation. None for no limit.
    rtol : float
        The relative gap at which a bound counts as a proof.
    progress : bool
        Show a bar with the best objective and the gap.
    workers : int, optional
        Jobs at once: by default one a core, up to eight. Long fits use processes; short ones,
        and those in a child process, use threads. Inside ``joblib.parallel_config("dask")`` the
        jobs run on the cluster, which decides how many run at once, unless this is 1.

    Returns
    -------
    Fit
        One that finishes repeats exactly at the same `time_limit`, whatever the clock and the
        workers. One that stops early has status "incomplete", the best partition found and a valid
        bound, and comes with an `IncompleteWarning`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its attribute `fit` is the best fit so far, or None if none had begun.

    References
    ----------
    Raykov and Little, *Scaffold-Constrained Subset Dynamic Programming for Exact SSE Clustering*.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X = [0, 1, 10, 11, 2, 3]
    >>> sl.solve(X, k=2).labels
    array([0, 0, 1, 1, 0, 0])
    >>> fit = sl.solve(X, sl.scaffolds.path(6), k=3)
    >>> fit.status, fit.labels, fit.sse
    ('optimal', array([0, 0, 1, 1, 2, 2]), 1.5)
    >>> sl.solve(X, sl.scaffolds.path(6), k="max", min_size=3).labels
    array([0, 0, 0, 1, 1, 1])
    >>> fit = sl.solve(X, sl.scaffolds.path(6), border=5)
    >>> fit.k, fit.sse, fit.objective
    (3, 1.5, 11.5)
    """
    clock, wants_most = Clock(time_limit), isinstance(k, str) and k == "max"
    k = 1 if wants_most else k
    require_known_cost(cost)
    rows = Rows.of(X, scaffold)
    problem = make_problem(
        rows, scaffold, k, penalty, cost, weights, min_size, sizes, max_size, border
    )
    if cost is not None and method in ("bound", "prices"):
        raise ValueError('the bounds are on only the SSE; with a cost, use method="dp"')
    if wants_most and problem.min_size == 0:
        raise ValueError('k="max" needs a min_size, or every row would be a block')
    solver = make_solver("dp" if cost and method == "auto" else method, rtol, progress, workers)
    first = None if start is None else by_first_appearance(rows.codes(start, "labels of start"))
    if wants_most:
        return _reported(solve_most_blocks(replace(problem, k=FREE), clock, solver, first), method)
    chooses_k = scaffold is not None and wants_automatic_penalty(k, penalty, border)
    edges = on_rows(scaffold, rows).edges if chooses_k else None
    return fit_as_asked(problem, clock, solver, method, first, edges)


def fit_as_asked(
    problem: Problem,
    clock: Clock,
    solver: Solver,
    method: str,
    start: Ints | None,
    edges: Ints | None,
) -> Fit:
    """Given the `edges` that show the noise, it first settles the penalty."""
    _warn_of_specks(problem)
    if edges is not None:
        with carrying_the_fit(
            partial(_first_within_limits, problem, solver) if problem.has_size_limits else None
        ):
            problem, last = settle_penalty(problem, edges, clock, solver, start)
        is_same = last.penalty == problem.penalty and not problem.has_size_limits
        if is_same and last.status == "optimal" and method in ("auto", "dp"):
            return replace(last, seconds=clock.elapsed)
        known = [each for each in (last.labels, start) if each is not None]
        start = min(known, key=partial(_cost_as_start, problem), default=None)
    return _reported(solver(problem, clock, start=start), method)


def _first_within_limits(problem: Problem, solver: Solver) -> Fit:
    """For an interrupt during the rounds, whose own fits may break the size limits."""
    return replace(solver(problem, Clock(0), progress=False), reason="it was interrupted")


def _cost_as_start(problem: Problem, labels: Ints) -> float:
    is_whole = problem.graph is None or problem.graph.connects(labels)
    return problem.objective(labels) if is_whole else np.inf


def _warn_of_specks(problem: Problem) -> None:
    if problem.n_components <= problem.k:
        specks = np.bincount(problem.components)
        specks = specks[specks < SPECK * problem.n / problem.k]
        if 2 * len(specks) >= problem.k:
            warn(
                f"{len(specks)} of the {problem.k} blocks must go to islands that hold only "
                f"{specks.sum()} rows in all; scaffolds.bridged joins them to their nearest shores"
            )


def _reported(fit: Fit, method: str) -> Fit:
    if method != "heuristic" or fit.labels is None:
        warn_if_incomplete(fit)
    return fit


def solve_range(
    X: ArrayLike,
    scaffold: Scaffold | None,
    ks: Iterable[int],
    *,
    border: ArrayLike | Literal["auto"] = 0,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    sizes: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
) -> list[Fit]:
    """One fit for each of several numbers of blocks.

    The fits share the time limit and their best partitions, so the SSE never rises with K unless a
    size limit forces it. With a price on borders, the SSE and the objective may both rise.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold or None
        Every block must be connected in it.
    ks : iterable of int
        The numbers of blocks.
    border, weights, min_size, max_size, sizes, method, time_limit, rtol, progress, workers
        As for `solve`.

    Returns
    -------
    list of Fit
        In the order of `ks`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> fits = sl.solve_range([0, 1, 10, 11, 2, 3], sl.scaffolds.path(6), [2, 3, 4])
    >>> [round(fit.sse, 2) for fit in fits]
    [65.5, 1.5, 1.0]
    """
    clock = Clock(time_limit)
    problem = make_problem(X, scaffold, 1, None, None, weights, min_size, sizes, max_size, border)
    if not isinstance(ks, Iterable):
        raise TypeError(f"ks must list numbers of blocks, such as range(2, 9), not {ks!r}")
    counts = [as_block_count(k, problem.n) for k in ks]
    solver = make_solver(method, rtol, progress, workers)
    fits = solve_each_count(problem, sorted(set(counts)), clock, solver)
    unproved = [k for k, fit in fits.items() if fit.status == "incomplete"]
    if unproved := [k for k in unproved if method != "heuristic" or fits[k].labels is None]:
        warn(f"not proved optimal for K in {unproved}; each fit has its gap", IncompleteWarning)
    return [fits[k] for k in counts]


def make_solver(method: str, rtol: float, progress: bool, workers: int | None) -> Solver:
    as_choice(method, "method", ("auto", "dp", "bound", "prices", "heuristic"))
    if as_positive(rtol, "rtol", or_zero=True) >= 1:
        raise ValueError(f"rtol must be below 1, not {rtol}")
    workers = as_workers(workers)
    return partial(
        solve_problem, method=method, rtol=float(rtol), progress=progress, workers=workers
    )
