"""Every state with sixty counties or more, at K = 10 and with five counties to a region."""

import warnings
from collections.abc import Iterator
from typing import Any

import scaffold_lib as sl
from scaffold_lib.solver import plan

from ..instances import counties, state_sizes
from .timing import two_at_once

LEAST_COUNTIES, SECONDS = 60, 60


def fits(has_prices: bool, full: bool) -> Iterator[dict[str, Any]]:
    try:
        sizes = state_sizes() if full else {}
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the states: {advice}")
        return
    cases = [
        (state, k, has_prices)
        for state, n in sizes.items()
        for k in (10, round(n / 5))
        if n >= LEAST_COUNTIES
    ]
    yield from two_at_once(_measure, cases)


def _measure(case: tuple[str, int, bool]) -> dict[str, Any]:
    state, k, has_prices = case
    X, H, _ = counties(state)
    plan.BOUNDS = tuple(bound for bound in plan.BOUNDS if has_prices or bound.kind != "prices")
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, k=k, time_limit=SECONDS, workers=1)
    measured = {"status": fit.status, "SSE": fit.sse, "gap": fit.gap, "seconds": fit.seconds}
    return {"state": state, "n": len(X), "k": k} | measured
