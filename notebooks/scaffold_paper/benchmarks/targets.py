"""Fits with a known optimum and a time to beat, and the time to start."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

from scaffold_lib import verify
from scaffold_lib.datasets import DataUnavailable
from scaffold_lib.solver.fitting import solve

from ..instances import load
from ..machine import peak_megabytes
from .timing import isolated, timed

ENGINE_SECONDS = 5  # for each engine alone, on the cases that `auto` finishes within this


class Case(NamedTuple):
    data: str
    scaffold: str
    k: int
    target: float  # seconds
    optimum: float | None  # as published or independently computed
    elsewhere: str = ""  # a published time, on other hardware


CASES = [
    Case("iris", "MST", 3, 0.02, 142.029705, "0.215"),
    Case("wine", "MST", 3, 0.02, 1310.715894, "0.389"),
    Case("breast_cancer", "MST", 2, 0.02, 12983.354220, "0.052"),
    Case("soybean", "MST", 4, 0.02, 367.144372, "0.143"),
    Case("vehicle", "MST", 4, 1, 6474.223953, "12,374"),
    Case("wine", "MST", 8, 5, 990.20935),
    Case("soybean", "H2", 4, 0.1, 367.144372, "8.6"),
    Case("iris", "H2", 3, 5, 139.985143, "504"),
    Case("wine", "H2", 3, 3, 1291.346634, "stopped at 6,480"),
    Case("breast_cancer", "H2", 2, 100, 11626.929345, "stopped at 6,480"),
    Case("vehicle", "H2", 4, 600, None, "stopped at 270"),
    Case("15 wines", "none", 3, 0.02, None),
    Case("iris", "none", 3, 10, 139.820496),
    Case("wine", "none", 3, 10, 1277.928489),
    Case("soybean", "none", 4, 10, 367.144372),
    Case("breast_cancer", "none", 2, 100, 11595.4615),
    Case("vehicle", "none", 4, 600, None),
    Case("ruspini", "none", 4, math.inf, 12881.0512),
    Case("ruspini", "none", 8, math.inf, 6149.6390, "1"),
    Case("raw iris", "none", 3, math.inf, 78.851441),
    Case("raw iris", "none", 5, math.inf, 46.446182),
    Case("gr202", "none", 3, math.inf, 15327.428, "71 to 313"),
    Case("gr202", "none", 6, 8, 6764.8849, "71 to 313"),
    Case("gr666", "none", 4, 150, 613995.08, "963 to 3,516"),
    Case("glass_scaled", "none", 6, math.inf, 72.964727, "199"),
    Case("mexico", "map", 3, 3, 5405560375),
    Case("mexico", "map", 5, 3, 3356192542),
]


def fits(full: bool) -> Iterator[dict[str, Any]]:
    for case in CASES if full else CASES[:1]:
        try:
            row = {key: value for key, value in measured(case).items() if key != "fit"}
        except DataUnavailable as advice:
            print(f"skipped {case.data}: {advice}")
            continue
        X, H = load(case.data, case.scaffold)
        for method in ("dp", "bound") if row["seconds"] < ENGINE_SECONDS else ():
            limit = min(ENGINE_SECONDS, 1 + 2 * row["seconds"])
            spent, fit = timed(partial(solve, X, H, k=case.k, method=method, time_limit=limit))
            row[method] = spent if fit.status == "optimal" else None
        yield row


@cache
def measured(case: Case) -> dict[str, Any]:
    """Once in a process, so that a recorded proof and its benchmark give one time."""
    return isolated(_measure, case)


def _measure(case: Case) -> dict[str, Any]:
    X, H = load(case.data, case.scaffold)
    spent, fit = timed(lambda: solve(X, H, k=case.k, time_limit=600))
    if case.optimum is not None and not math.isclose(fit.sse, case.optimum, rel_tol=1e-7):
        raise AssertionError(f"{case} gave {fit.sse}")
    found_at = fit.history[fit.history[:, 2] <= fit.objective * (1 + 1e-9), 0].min()
    known = case._asdict() | {"target": None if case.target == math.inf else case.target}
    row = known | {"status": fit.status, "SSE": fit.sse, "seconds": spent, "found at": found_at}
    row["MB"] = round(peak_megabytes())
    if fit.certificate is not None:
        verify(X, H, fit, k=case.k)
    return row | {"fit": replace(fit, certificate=None, seconds=spent)}


FIRST_CALLS = {
    "Wine, MST": 'sl.solve(*load("wine", "MST"), k=3)',
    "Wine, H2": 'sl.solve(*load("wine", "H2"), k=3)',
    "gr202, K = 6": 'sl.solve(*load("gr202", "none"), k=6)',
    "precompile": "sl.precompile()",
}
IMPORTS = "import scaffold_lib as sl; from scaffold_paper.instances import load; "


def start_up(full: bool) -> Iterator[dict[str, Any]]:
    """A whole process, from launch to a proved fit: with an empty numba cache, then again."""
    for name, call in FIRST_CALLS.items() if full else ():
        with tempfile.TemporaryDirectory() as folder:
            row: dict[str, Any] = {"fit": name}
            for state in ("cold", "cached"):
                start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
                run = subprocess.run(
                    [sys.executable, "-c", IMPORTS + call], env=environment, capture_output=True
                )
                row[state] = time.perf_counter() - start
        if b"DataUnavailable" not in run.stderr:
            run.check_returncode()
            yield row
