"""The default method beside the best that can be named, on problems drawn at random."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import scaffold_lib as sl
from scaffold_lib.core.jit import Floats

from ..instances import counties, district_map, districts, state_sizes
from .timing import two_at_once

SEED, DRAWN = 1, 48  # the scheduler was tuned on other seeds
QUICK, SLOWER, GRACE = 5.0, 3, 1.0  # a proof within so many seconds is due in 3 times that, plus 1
SECONDS = 9.0  # where there is no proof; the heuristics alone get a third
FAMILIES = ("map", "grid", "tree", "points")
Problem = tuple[Floats, sl.Scaffold | None, dict[str, Any]]


def fits(full: bool) -> Iterator[dict[str, Any]]:
    try:
        cases = [*((SEED, number) for number in range(DRAWN)), *districts().index] if full else []
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the default method: {advice}")
        return
    yield from two_at_once(measure, cases) if cases else ()


def problem(case: str | tuple[int, int]) -> tuple[str, Problem]:
    if isinstance(case, str):
        (graph, people), stated = district_map(case), districts().loc[case]
        limits = {name: int(stated[name]) for name in ("k", "min_size", "max_size")}
        return "districts", (np.zeros((graph.n, 1)), graph, limits | {"sizes": people, "border": 1})
    rng, family = np.random.default_rng(case), FAMILIES[case[1] % len(FAMILIES)]
    X, H = _data(family, rng)
    n, d = X.shape
    options: dict[str, Any] = {"k": int(rng.choice([2, 3, 5, 8, max(9, n // 8)]))}
    if rng.random() < 0.45:
        options = {"penalty": round((d + 1) * np.log(n) * rng.choice([0.25, 0.5, 1, 2]), 1)}
    if H is not None and rng.random() < 0.6:
        options["border"] = round(rng.choice([1, 3, 6, 12]) * n / (2 * len(H.edges)), 2)
    return family, (X, H, options)


def _data(family: str, rng: np.random.Generator) -> tuple[Floats, sl.Scaffold | None]:
    if family == "map":
        X, H, _ = counties(rng.choice([name for name, n in state_sizes().items() if n >= 30]))
        return X[:, rng.permutation(6)[: rng.choice([1, 2, 4, 5])]], sl.scaffolds.bridged(H, X)
    side, d = int(rng.choice([6, 9, 12, 16, 22])), int(rng.choice([1, 2, 3, 5, 12]))
    groups, apart = int(rng.integers(2, 7)), rng.choice([0, 1.5, 3, 6])
    cells, seeds = np.argwhere(np.ones((side, side))), rng.uniform(0, side, (groups, 1, 2))
    truth = np.linalg.norm(cells - seeds, axis=2).argmin(axis=0)
    X = (apart * rng.normal(size=(groups, d)) / np.sqrt(2 * d))[truth]
    X += rng.normal(size=X.shape)
    if family == "grid":
        return X, sl.scaffolds.grid((side, side))
    if family == "tree":
        return X, sl.scaffolds.mst(X if rng.random() < 0.5 else cells + rng.random(cells.shape))
    return X, sl.scaffolds.knn_mst(X, 3) if rng.random() < 0.5 else None


def fit(instance: Problem, method: str, seconds: float) -> sl.Fit:
    X, H, options = instance
    with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
        return sl.solve(X, H, **options, method=method, time_limit=seconds, workers=1)


def measure(case: str | tuple[int, int]) -> dict[str, Any]:
    sl.precompile()
    family, instance = problem(case)
    X, _, options = instance
    shown = {name: options[name] for name in ("k", "penalty", "border") if name in options}
    row = {"case": str(case), "family": family, "n": len(X), "d": X.shape[1]} | shown
    named = {method: fit(instance, method, QUICK) for method in ("dp", "bound", "prices")}
    if proofs := {name: each.seconds for name, each in named.items() if each.status == "optimal"}:
        best = min(proofs, key=proofs.__getitem__)
        default = fit(instance, "auto", 2 * (SLOWER * QUICK + GRACE))
        seconds = default.seconds if default.status == "optimal" else None
        is_met = seconds is not None and seconds <= SLOWER * proofs[best] + GRACE
        return row | {"best": best, "its seconds": proofs[best], "seconds": seconds, "met": is_met}
    ours, theirs = fit(instance, "auto", SECONDS), fit(instance, "heuristic", SECONDS / SLOWER)
    return row | {"objective": ours.objective, "excess": ours.objective / theirs.objective - 1}
