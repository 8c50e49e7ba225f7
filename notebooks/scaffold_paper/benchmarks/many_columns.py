"""A price on borders, with many columns that move together."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import scaffold_lib as sl

from .. import maps
from .timing import timed

SECONDS = 2


def fits(full: bool) -> Iterator[dict[str, Any]]:
    if not full:
        return
    sl.precompile()
    incomes, states = maps.state_incomes()
    rook, grid = sl.scaffolds.from_geometry(states, "rook"), sl.scaffolds.grid((9, 9))
    walks = np.random.default_rng(2027).normal(size=(grid.n, 100)).cumsum(axis=1) / 10
    walks += np.outer(np.arange(grid.n) % 9 // 3, np.linspace(0, 2, 100))
    cases = [("incomes", incomes, rook, 6, 1.6), ("incomes", incomes, rook, 12, 0.5)]
    for name, X, H, k, border in [*cases, ("random walks", walks, grid, 5, 40)]:
        fit = timed(partial(sl.solve, X, H, k=k, border=border, time_limit=SECONDS))[1]
        began = time.perf_counter()
        sl.verify(X, H, fit, k=k, border=border)
        checked = time.perf_counter() - began
        alone = timed(
            partial(sl.solve, X, H, k=k, border=border, time_limit=SECONDS, method="prices")
        )
        times, bounds, objectives = fit.history.T
        yield {"data": name, "k": k, "border": border, "gap": fit.gap, "verify": checked} | {
            "1% at": min(times[bounds >= 0.99 * objectives], default=None),
            "gap by prices alone": alone[1].gap,
        }
