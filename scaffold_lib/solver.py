"""`solve` and `solve_range`: check the input, run the engines, and report what was proved."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from .core.checks import as_block_count, as_choice, as_count, as_positive, warn
from .core.clock import Clock
from .core.graph import Scaffold
from .core.problem import FREE, make_problem
from .costs import NIWCRP
from .engines.max_p_and_k_range import Solver, solve_each_count, solve_most_blocks
from .engines.plan import solve_problem
from .results import Fit, IncompleteWarning, warn_if_incomplete


def solve(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | Literal["max"] | None = None,
    penalty: float | None = None,
    cost: NIWCRP | None = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    sizes: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
) -> Fit:
    """The partition of the rows of X with the least SSE whose blocks are connected in `scaffold`.

    scaffold: None allows every partition. One with labels is matched to the index of X.
    k, penalty: give one. Exactly k blocks, or any number at `penalty` each. k="max" asks for as
        many blocks as `min_size` allows, and then for the least SSE.
    cost: an `NIWCRP` score to minimise in place of the SSE; k is then optional.
    weights: of the rows in the SSE. Weight 3 acts as three copies held together.
    min_size, max_size, sizes: limits on each block's sum of `sizes`, which are ones by default.
    method: "dp" is the paper's recurrence, exact to rounding. "bound" proves a partition within
        `rtol` of a lower bound, and leaves a certificate for `verify`. "prices" is the same with
        the price bound alone, which suits many blocks and few columns. "auto" shares the time.
    time_limit: seconds, not counting compilation; None for no limit.
    workers: how many jobs may run at once; by default one a core, up to eight. They go through
        joblib, so `joblib.parallel_config("dask")` puts them on a cluster.

    A fit that stops early has status "incomplete", comes with an `IncompleteWarning`, and holds the
    best partition found and a valid lower bound.
    """
    clock, wants_most = Clock(time_limit), isinstance(k, str) and k == "max"
    problem = make_problem(
        X, scaffold, 1 if wants_most else k, penalty, cost, weights, min_size, sizes, max_size
    )
    if cost is not None and method in ("bound", "prices"):
        raise ValueError('the bounds are on only the SSE; with a cost, use method="dp"')
    if wants_most and problem.min_size == 0:
        raise ValueError('k="max" needs a min_size, or every row would be a block')
    solver = _solver("dp" if cost and method == "auto" else method, rtol, progress, workers)
    fit = (
        solve_most_blocks(replace(problem, k=FREE), clock, solver)
        if wants_most
        else solver(problem, clock)
    )
    warn_if_incomplete(fit)
    return fit


def solve_range(
    X: ArrayLike,
    scaffold: Scaffold | None,
    ks: Iterable[int],
    *,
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
    """One fit for each K in `ks`, in that order. The other arguments are those of `solve`.

    The fits share the time limit and their best partitions, so the SSE never rises with K unless a
    size limit forces it.
    """
    clock = Clock(time_limit)
    problem = make_problem(X, scaffold, 1, None, None, weights, min_size, sizes, max_size)
    if not isinstance(ks, Iterable):
        raise TypeError(f"ks must list numbers of blocks, such as range(2, 9), not {ks!r}")
    counts = [as_block_count(k, problem.n) for k in ks]
    solver = _solver(method, rtol, progress, workers)
    fits = solve_each_count(problem, sorted(set(counts)), clock, solver)
    if unproved := [k for k, fit in fits.items() if fit.status == "incomplete"]:
        warn(f"not proved optimal for K in {unproved}; each fit has its gap", IncompleteWarning)
    return [fits[k] for k in counts]


def _solver(method: str, rtol: float, progress: bool, workers: int | None) -> Solver:
    as_choice(method, "method", ("auto", "dp", "bound", "prices"))
    if as_positive(rtol, "rtol", or_zero=True) >= 1:
        raise ValueError(f"rtol must be below 1, not {rtol}")
    workers = None if workers in (None, -1) else as_count(workers, "workers", 1)
    return partial(
        solve_problem, method=method, rtol=float(rtol), progress=progress, workers=workers
    )
