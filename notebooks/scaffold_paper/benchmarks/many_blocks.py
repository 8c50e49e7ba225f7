"""The price bound's targets: many blocks in the plane and on maps."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import scaffold_lib as sl
from scaffold_lib.certificate import Leaf

from ..instances import counties, load
from ..machine import peak_megabytes
from .timing import isolated

PROVED = 1e-6
LONGEST = 120  # seconds, for a fit in the plane


class Case(NamedTuple):
    data: str
    scaffold: str
    k: int
    goal: float  # the gap to reach
    target: float  # in so many seconds
    floor: float = 0.0  # as a share of the population


CASES = [
    Case("gr666", "none", 50, PROVED, 10),
    *(Case("u1060", "none", k, 0.001, 30) for k in (10, 20, 30, 40, 50)),
    Case("u2152", "none", 40, 0.001, 60),
    Case("fl3795", "none", 60, 0.005, 300),
    Case("rl5934", "none", 100, 0.005, 300),
    Case("guerry", "map", 5, PROVED, 30),
    Case("Iowa", "queen", 20, PROVED, 120),
    Case("Georgia", "queen", 40, PROVED, 120),
    Case("Texas", "queen", 50, 0.01, 60),
    Case("Iowa", "queen", 10, 0.04, 60, floor=0.05),
]
LONG_CASES = [
    Case("counties", "queen", 300, 0.12, 600),
    Case("counties", "queen", 50, 0.4, 600),
    Case("Texas", "queen", 50, PROVED, 900),
]


def fits(full: bool) -> Iterator[dict[str, Any]]:
    for case in CASES if full else []:
        try:
            yield {key: value for key, value in measured(case).items() if key != "fit"}
        except sl.datasets.DataUnavailable as advice:
            print(f"skipped {case.data}: {advice}")


def long_fits(full: bool) -> Iterator[dict[str, Any]]:
    """Their certificates are not checked here, which would take as long again."""
    try:
        yield from (isolated(_measure_unchecked, case) for case in LONG_CASES if full)
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the long fits: {advice}")


@cache
def measured(case: Case) -> dict[str, Any]:
    """Once in a process, so that a recorded proof and its benchmark are one fit."""
    return isolated(_measure, case)


def _measure(case: Case) -> dict[str, Any]:
    (X, H), options = load(case.data, case.scaffold), dict[str, Any](k=case.k)
    if case.floor:
        people = counties(case.data)[2]
        options |= {"sizes": people, "min_size": case.floor * people.sum()}
    limit = min(case.target, LONGEST) if H is None else case.target
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, time_limit=limit, **options)
    start = time.perf_counter()
    sl.verify(X, H, fit, **options)
    row = _row(case, fit) | {"verify": time.perf_counter() - start}
    return row | {"fit": with_only_prices(fit)}


def with_only_prices(fit: sl.Fit) -> sl.Fit:
    """The other bounds' part of a certificate is large, and proves less."""
    assert fit.certificate is not None
    return replace(fit, certificate=replace(fit.certificate, leaves=(Leaf((), None),), pieces=()))


def _measure_unchecked(case: Case) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(*load(case.data, case.scaffold), k=case.k, time_limit=case.target)
    return _row(case, fit)


def _row(case: Case, fit: sl.Fit) -> dict[str, Any]:
    times, bounds, objectives = fit.history.T
    reached = times[bounds >= (1 - case.goal) * objectives]
    return case._asdict() | {
        "status": fit.status,
        "SSE": fit.sse,
        "gap": fit.gap,
        "seconds": fit.seconds,
        "goal at": float(np.min(reached)) if len(reached) else None,
        "MB": round(peak_megabytes()),
    }
