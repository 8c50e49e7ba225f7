"""How well the automatic penalty and `solve_cv` choose, on seeds that they were not tuned on."""

import json
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.signal import lfilter

import scaffold_lib as sl

from .. import planted
from ..change_points import cover, f1_score
from ..instances import cortex, counties, public_path, state_sizes
from .states import LEAST_COUNTIES
from .timing import timed, two_at_once

FIRST_SEED = 1000
Row = dict[str, Any]


def _on_a_graph(graph: str, columns: int, seed: int) -> planted.Design:
    grids = {"grid": sl.scaffolds.grid((20, 20)), "path": sl.scaffolds.path(300)}
    H = grids[graph] if graph in grids else counties("Georgia")[1]
    X = np.random.default_rng(seed).normal(size=(H.n, columns))
    return planted.Design(X, H, X, np.zeros(H.n, np.int64))


def _drifting(correlation: float, segments: int, seed: int) -> planted.Design:
    """1,000 rows of autoregressive noise of variance 1, on stairs that each rise by 4."""
    shocks = np.random.default_rng(seed).normal(size=1100)
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks)[100:]
    truth = np.arange(1000) * segments // 1000
    return planted.Design(X := noise + 4 * truth, sl.scaffolds.path(1000), X, truth)


# Each has its maker, its number of seeds, and whether `solve_cv` is told its K.
DESIGNS: dict[str, tuple[Any, int, bool]] = {
    "halves, 1 apart": (partial(planted.halves, apart=1), 20, False),
    "layers, 1.5 apart": (partial(planted.layers, apart=1.5, side=40, columns=6), 20, False),
    "layers, 2 apart": (planted.layers, 20, False),
    **{
        f"noise in {columns} on a {graph}": (partial(_on_a_graph, graph, columns), 30, False)
        for graph, columns in product(("map", "grid", "path"), (1, 5, 40))
    },
    **{
        f"drift of {correlation}, K = {k}": (partial(_drifting, correlation, k), 30, False)
        for correlation, k in product((0.5, 0.8), (1, 5, 20))
    },
    "halves, 0.75 apart": (partial(planted.halves, apart=0.75), 10, True),
    "layers, 1 apart": (partial(planted.layers, apart=1, side=40, columns=6), 10, True),
}


def designs(full: bool) -> Iterator[Row]:
    cases = [(name, FIRST_SEED + i) for name, each in DESIGNS.items() for i in range(each[1])]
    yield from two_at_once(_recovery, cases) if full else [_recovery(("drift of 0.5, K = 5", 0))]


def _recovery(case: tuple[str, int]) -> Row:
    make, _, is_validated = DESIGNS[case[0]]
    X, H, _, truth = make(case[1])
    k = int(truth.max()) + 1
    options: dict[str, Any] = {"method": "auto" if H.is_forest else "heuristic", "workers": 1}
    if is_validated:
        fit = sl.solve_cv(X, H, k=k, **options).fit
        plain = sl.baselines.ari(truth, sl.solve(X, H, k=k, border="auto", **options).labels)
    else:
        fit = sl.solve(X, H, penalty="auto", border=0 if H.is_forest else "auto", **options)
    scores = {"true K": fit.k == k, "ARI": sl.baselines.ari(truth, fit.labels)}
    scores |= {"ARI at the automatic price": plain} if is_validated else {}
    return {"design": case[0], "seconds": fit.seconds} | scores


def real_data(full: bool) -> Iterator[Row]:
    try:
        yield from (*_series(), *_states(), *_tissue()) if full else ()
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped choosing K on real data: {advice}")


def _series() -> Iterator[Row]:
    import ruptures

    for name, series in json.loads(public_path("turing.json").read_text()).items():
        X = sl.datasets.standardise(series["values"])
        n, path = len(X), sl.scaffolds.path(len(X))
        seconds, fit = timed(partial(sl.solve, X, path, penalty="auto"))
        peer = timed(partial(ruptures.KernelCPD("rbf").fit_predict, X, pen=np.log(n)))
        tried: list[tuple[str, float, Any]] = [
            ("ours", seconds, np.flatnonzero(np.diff(fit.labels)) + 1),
            ("ruptures", peer[0], peer[1][:-1]),
            ("no change", 0.0, []),
        ]
        for method, spent, found in tried:
            marked = series["marked"]
            scores = {"F1": f1_score(marked, found), "cover": cover(marked, found, n)}
            yield {"work": "series", "data": name, "method": method, "seconds": spent} | scores


def _states() -> Iterator[Row]:
    sl.precompile()
    for state in (state for state, n in state_sizes().items() if n >= LEAST_COUNTIES):
        with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
            fit = sl.solve(*counties(state)[:2], border="auto")
        found = {"K": fit.k, "proved": fit.status == "optimal", "seconds": fit.seconds}
        yield {"work": "states", "data": state, "method": "automatic"} | found


def _tissue() -> Iterator[Row]:
    X, H, _, truth = cortex()
    X = sl.datasets.whiten(X, H)
    fits = [("automatic", sl.solve(X, H, border="auto", method="heuristic"))]
    for seed in range(FIRST_SEED, FIRST_SEED + 3):
        fits.append(("solve_cv", sl.solve_cv(X, H, k=11, seed=seed, method="heuristic").fit))
    for method, fit in fits:
        found = {"K": fit.k, "ARI": sl.baselines.ari(truth, fit.labels), "seconds": fit.seconds}
        yield {"work": "cortex", "data": "cortex", "method": method} | found
