"""Regions of nearly equal population."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import scaffold_lib as sl

from ..instances import counties
from .timing import isolated

# The state, K, how near the mean each population must be, and the seconds allowed.
CASES = [
    ("Iowa", 4, 0.001, 20),
    ("Ohio", 6, 0.005, 20),
    ("Kansas", 4, 0.001, 20),
    ("counties", 20, 0.001, 60),
]


def fits(full: bool) -> Iterator[dict[str, Any]]:
    try:
        yield from (isolated(_measure, *case) for case in CASES if full)
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the balanced regions: {advice}")


def _measure(state: str, k: int, within: float, seconds: float) -> dict[str, Any]:
    X, H, people = counties(state)
    least, most = people.sum() / k * np.array([1 - within, 1 + within])
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, k=k, sizes=people, min_size=least, max_size=most, time_limit=seconds)
    first = min(fit.history[np.isfinite(fit.history[:, 2]), 0], default=None)
    stated = {"state": state, "k": k, "within": within, "time_limit": seconds}
    return stated | {"first at": first, "SSE": fit.sse, "gap": fit.gap}
