"""The first scaffold that covers an optimum, and what an earlier one costs."""

import warnings
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_choice, as_labels
from ..core.clock import Clock
from ..core.graph import as_scaffold
from ..core.jit import Ints
from ..core.problem import make_problem
from ..engines.plan import solve_problem
from ..engines.recurrence import MAX_DENSE_ROWS
from ..engines.recurrence.paper.lexicographic import (
    MAX_ROWS,
    TIE_TOLERANCE,
    least_threshold_optimum,
)
from ..results import IncompleteWarning
from ..scaffolds import Scaffold, knn_mst
from ..solver import solve
from .thresholds import as_births, connecting_rank, edge_births


@dataclass(frozen=True, eq=False)
class Cover:
    """Scaffold number `q` connects `labels`, whose SSE is `optimum`.

    status "exact": that SSE is the unrestricted optimum, and scaffold q - 1 cannot reach it.
    "upper bound": it is the optimum, but an earlier scaffold may reach it too.
    "candidate": it is only the best SSE found, so q says nothing certain about the optimum.
    """

    q: int
    optimum: float
    status: Literal["exact", "upper bound", "candidate"]
    labels: Ints = field(repr=False)


def lexicographic_cover(X: ArrayLike, k: int, births: ArrayLike) -> Cover:
    """The first covering index of any nested family, given by its edge births. For n up to 18."""
    problem, births = make_problem(X, None, k), as_births(births)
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
    """The least q for which `knn_mst(X, q)` keeps an unrestricted optimum.

    Up to 16 rows take the lexicographic recurrence. Larger data take an unrestricted fit, optimal
    in the sense of `solve`, and then a bound on scaffold q - 1 that lies above it. The time limit
    covers both. A status other than "exact" comes with an `IncompleteWarning`.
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

    Each is known to within `uncertainty`, the wider of the gaps left by the two fits behind them.
    """

    scaffold: float
    search: float
    uncertainty: float


def gap_decomposition(
    X: ArrayLike, scaffold: Scaffold, labels: ArrayLike, *, time_limit: float | None = 60
) -> Gaps:
    """`time_limit` applies to each of the two fits."""
    problem, scaffold = make_problem(X, None, 1), as_scaffold(scaffold, X)
    labels = as_labels(labels, problem.n)
    if not scaffold.connects(labels):
        raise ValueError("the labels have a block that is not connected in the scaffold")
    k, sse = len(np.unique(labels)), problem.sse(labels)
    fits = [solve(X, graph, k=k, time_limit=time_limit) for graph in (scaffold, None)]
    restricted = min(sse, fits[0].sse)
    unrestricted = min(restricted, fits[1].sse)
    uncertainty = max(fit.sse - fit.lower_bound for fit in fits)
    return Gaps(restricted - unrestricted, sse - restricted, uncertainty)
