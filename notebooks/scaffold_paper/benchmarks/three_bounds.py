"""Each bound alone for a few seconds, against the rows, the blocks and the columns."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.solver.plan import solve_problem

from .timing import two_at_once

SECONDS = {150: 4, 3000: 15}
BOUNDS = {"leaves": "branch and cut", "pieces": "split", "prices": "prices"}
RIVALS = {150: ("leaves", "prices"), 3000: ("pieces", "prices")}  # that can take so many rows


def gaps(full: bool) -> Iterator[dict[str, Any]]:
    cases = [
        (n, k, d, kind)
        for n, k, d in product(RIVALS, (3, 10, 30), (2, 5, 15))
        for kind in RIVALS[n]
    ]
    yield from two_at_once(_measure, cases if full else [])


def _measure(case: tuple[int, int, int, str]) -> dict[str, Any]:
    """K Gaussian groups with unit noise, whose centres have twice that spread."""
    n, k, d, kind = case
    rng = np.random.default_rng(0)
    X = 2 * rng.normal(size=(k, d))[rng.integers(k, size=n)] + rng.normal(size=(n, d))
    fit = solve_problem(make_problem(X, None, k), Clock(SECONDS[n]), kind, workers=1)
    measured = {"status": fit.status, "gap": fit.gap, "seconds": fit.seconds}
    return {"n": n, "k": k, "d": d, "bound": BOUNDS[kind]} | measured
