"""Maps with a price on borders: every large state, and the whole country."""

import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import scaffold_lib as sl

from ..instances import counties, state_sizes
from .states import LEAST_COUNTIES
from .timing import isolated


class Case(NamedTuple):
    data: str
    k: int
    border: float
    time_limit: float = 60
    min_size: float | None = None


CASES = [
    Case("Iowa", 6, 1, min_size=6),
    Case("Georgia", 8, 1, min_size=6),
    Case("counties", 300, 1),
    Case("counties", 50, 2, 120),
    Case("counties", 10, 3, 120),
]
KEPT = Case("Georgia", 10, 1)  # whose proof is recorded, for the second checker


def fits(full: bool) -> Iterator[dict[str, Any]]:
    try:
        yield from (isolated(_measure, case) for case in CASES if full)
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the maps with a price on borders: {advice}")


def states(full: bool) -> Iterator[dict[str, Any]]:
    try:
        sizes = state_sizes() if full else {}
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the states with a price on borders: {advice}")
        return
    for state, n in sizes.items():
        yield from (_measure(Case(state, k, 1)) for k in (10, round(n / 5)) if n >= LEAST_COUNTIES)


def proof(case: Case) -> sl.Fit:
    X, H, _ = counties(case.data)
    return sl.solve(X, H, k=case.k, border=case.border, min_size=case.min_size, time_limit=None)


def _measure(case: Case) -> dict[str, Any]:
    X, H, _ = counties(case.data)
    stated: dict[str, Any] = {"k": case.k, "border": case.border, "min_size": case.min_size}
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, **stated, time_limit=case.time_limit)
    start = time.perf_counter()
    sl.verify(X, H, fit, **stated)
    times, bounds, _ = fit.history.T
    return case._asdict() | {
        "status": fit.status,
        "objective": fit.objective,
        "gap": fit.gap,
        "seconds": fit.seconds,
        "prices at": min(times[bounds > fit.sse], default=None),  # no bound on the SSE gets there
        "verify": time.perf_counter() - start,
    }
