"""Fits that a time limit stops: large data, maps, size limits, and the gap against n."""

import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import scaffold_lib as sl

from ..instances import counties, gaussians, load
from .timing import isolated


class Case(NamedTuple):
    data: str
    scaffold: str
    k: int | str
    time_limit: float
    target: str
    rtol: float = 1e-6
    limits: tuple[float, ...] = ()  # the floor and the ceiling, as shares of the population


CASES = [
    Case("abalone", "none", 3, 20, "optimal", rtol=1e-4),
    Case("abalone", "none", 3, 60, "gap 0.01%"),
    Case("facebook", "none", 3, 60, "gap 1%"),
    Case("facebook", "H5", 3, 60, "gap 1.5%"),
    Case("pulsar", "none", 2, 60, "gap 0.2%"),
    Case("pulsar", "H5", 2, 60, "gap 0.2%"),
    Case("100,000 Gaussian", "none", 4, 120, "gap 1%"),
    Case("a million", "none", 8, 10, "15 s, 1 GB"),
    Case("vehicle", "MST", 40, 5, "a bound"),
    Case("counties", "queen", 10, 60, "SSE 10459.35, gap 35%"),
    Case("counties", "queen", 300, 60, "SSE 4064.80, gap 35%"),
    Case("Texas", "queen", 50, 20, "SSE 339.553"),
    Case("counties", "queen", "max", 60, "88 regions", limits=(0.01,)),
    Case("counties", "queen", 20, 60, "a partition", limits=(0.95 / 20, 1.05 / 20)),
]
GROWTH_SECONDS = 10


def stopped_fits(full: bool) -> Iterator[dict[str, Any]]:
    for case in CASES if full else []:
        try:
            yield case._asdict() | isolated(_measure, case)
        except sl.datasets.DataUnavailable as advice:
            print(f"skipped {case.data}: {advice}")


def _measure(case: Case) -> dict[str, Any]:
    options: dict[str, Any] = {"k": case.k, "time_limit": case.time_limit, "rtol": case.rtol}
    if case.limits:
        people = options["sizes"] = counties(case.data)[2]
        for name, share in zip(["min_size", "max_size"], case.limits, strict=False):
            options[name] = share * people.sum()
    return _fit(*load(case.data, case.scaffold), **options)


def _fit(X: Any, H: sl.Scaffold | None, **options: Any) -> dict[str, Any]:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, **options)
    seconds = time.perf_counter() - start
    if fit.certificate is not None:
        sl.verify(X, H, fit)
    best = {
        float(f"{sse:.7g}"): round(at, 2) for at, _, sse in fit.history[::-1] if sse < float("inf")
    }
    measured = {
        "status": fit.status,
        "blocks": fit.k,
        "SSE": fit.sse,
        "gap": fit.gap,
        "seconds": seconds,
    }
    return measured | {
        "n": len(X),
        "verified": fit.certificate is not None,
        "best": [(best[sse], sse) for sse in sorted(best, reverse=True)],
    }


def gap_against_n(full: bool) -> Iterator[dict[str, Any]]:
    for n in (100, 300, 1000, 3000, 10_000, 30_000, 100_000) if full else (50,):
        yield _fit(gaussians(n), None, k=4, time_limit=GROWTH_SECONDS)
