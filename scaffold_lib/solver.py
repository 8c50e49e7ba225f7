"""`solve`: check the input, choose the engines, and report what was proved."""

from numpy.typing import ArrayLike

from .core.checks import as_choice, as_count, as_positive
from .core.clock import Clock
from .core.graph import Scaffold
from .core.problem import make_problem
from .costs import NIWCRP
from .engines.plan import solve_problem
from .results import Fit, warn_if_incomplete


def solve(
    X: ArrayLike,
    scaffold: Scaffold | None = None,
    *,
    k: int | None = None,
    penalty: float | None = None,
    cost: NIWCRP | None = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    sizes: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60,
    rtol: float = 1e-6,
    progress: bool = False,
    workers: int | None = None,
) -> Fit:
    """The partition of the rows of X with the least SSE whose blocks are connected in `scaffold`.

    scaffold: None allows every partition.
    k, penalty: give one. Exactly k blocks, or any number at `penalty` each.
    cost: an `NIWCRP` score to minimise in place of the SSE; k is then optional.
    weights: of the rows in the SSE. Weight 3 acts as three copies held together.
    min_size, sizes: each block's sum of `sizes` (by default ones) must reach `min_size`.
    method: "dp" is the paper's recurrence, exact to rounding. "bound" is branch and cut, which
        proves a partition within `rtol` of a lower bound and leaves a certificate for `verify`.
        "auto" shares the time between them.
    time_limit: seconds, not counting compilation; None for no limit.
    workers: how many jobs may run at once; by default one a core, up to eight. They go through
        joblib, so `joblib.parallel_config("dask")` puts them on a cluster.

    A fit that stops early has status "incomplete", comes with an `IncompleteWarning`, and holds the
    best partition found and a valid lower bound.
    """
    clock = Clock(time_limit)
    problem = make_problem(X, scaffold, k, penalty, cost, weights, min_size, sizes)
    as_choice(method, "method", ("auto", "dp", "bound"))
    if as_positive(rtol, "rtol", or_zero=True) >= 1:
        raise ValueError(f"rtol must be below 1, not {rtol}")
    if cost is not None and method == "bound":
        raise ValueError('branch and cut bounds only the SSE; with a cost, use method="dp"')
    workers = None if workers in (None, -1) else as_count(workers, "workers", 1)
    method = method if cost is None else "dp"

    fit = solve_problem(problem, clock, method, rtol, progress, workers)
    warn_if_incomplete(fit)
    return fit
