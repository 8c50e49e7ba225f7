"""How far proofs reach: time and memory against n, K and q, with a minute for each fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scaffold_lib import scaffolds
from scaffold_lib.solver.fitting import solve

from .timing import isolated, timed

TIME_LIMIT = 60
BASE = {"n": 200, "K": 4, "q": 2}
FAMILIES = {"MST": 0, "H2": 2, "unrestricted": None}
LEVELS = {"n": [50, 200, 845], "K": [2, 4, 8, 16], "q": [0, 1, 2, 3, 5, 10]}


def series(full: bool) -> Iterator[dict[str, Any]]:
    """After a fit that is not proved, a series skips ahead."""
    runs = [(varied, name, {"q": q}) for varied in ("n", "K") for name, q in FAMILIES.items()]
    for varied, family, fixed in [*runs, ("q", "Hq", {})] if full else runs[:1]:
        proved = True
        for level in LEVELS[varied][: None if full else 1]:
            if proved:
                row = isolated(_fit, BASE | fixed | {varied: level})
                proved = row["status"] == "optimal"
                yield {"varied": varied, "scaffold": family, "level": level} | row


def _fit(setting: dict[str, Any]) -> dict[str, Any]:
    """Four unit Gaussians in five dimensions, each pair of means four apart."""
    rng, n = np.random.default_rng(0), setting["n"]
    X = np.sqrt(8) * np.eye(5)[rng.integers(4, size=n)] + rng.normal(size=(n, 5))
    H = None if setting["q"] is None else scaffolds.knn_mst(X, setting["q"])
    spent, fit = timed(lambda: solve(X, H, k=setting["K"], time_limit=TIME_LIMIT))
    return {"status": fit.status, "gap": fit.gap, "seconds": spent}
