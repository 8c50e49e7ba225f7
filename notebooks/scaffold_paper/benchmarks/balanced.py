"""Regions of nearly equal population."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import scaffold_lib as sl

from .instances import counties
from .timing import isolated

SECONDS = 20
# The state, K, how near the mean each population must be, and the SSE to reach.
CASES = [
    ("Iowa", 4, 0.001, 449.477),
    ("Ohio", 6, 0.005, 369.793),
    ("Kansas", 4, 0.001, 486.076),
    ("counties", 20, 0.001, None),
]


def fits(full: bool) -> Iterator[dict[str, Any]]:
    try:
        yield from (isolated(_measure, *case) for case in CASES if full)
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the balanced regions: {advice}")


def _measure(state: str, k: int, within: float, target: float | None) -> dict[str, Any]:
    X, H, people = counties(state)
    least, most = people.sum() / k * np.array([1 - within, 1 + within])
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        fit = sl.solve(X, H, k=k, sizes=people, min_size=least, max_size=most, time_limit=SECONDS)
    first = min(fit.history[np.isfinite(fit.history[:, 2]), 0], default=None)
    stated = {"state": state, "k": k, "within": within, "target": target}
    return stated | {"first at": first, "SSE": fit.sse, "gap": fit.gap}
