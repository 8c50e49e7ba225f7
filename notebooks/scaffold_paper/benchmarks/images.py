"""Photographs and voxels, beside scikit-learn's Ward and cut pursuit. None of these is proved."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import scaffold_lib as sl
from scaffold_lib.core.jit import Floats, Ints

from ..instances import enlarged_china, photograph, voxels
from .timing import isolated

SECONDS = 10
TUNED_ON = ("china", 20), ("china", 1000), ("flower", 200), ("voxels", 500)
BESIDE_WARD = *TUNED_ON, ("astronaut", 500), ("coffee", 50)
BESIDE_CUT_PURSUIT = ("china", 0.05), ("flower", 0.02), ("astronaut", 0.05), ("coffee", 0.03)
CUT_PURSUIT = Path(sys.prefix, "cut-pursuit", "bin", "python")  # which `make peers` sets up
ZOOMS = 4 / 10**0.5, 4  # the second has ten times the pixels


def fits(full: bool) -> Iterator[dict[str, Any]]:
    if full:
        yield from (isolated(_beside_ward, *case) for case in BESIDE_WARD)
    if full and CUT_PURSUIT.exists():
        yield from (isolated(_beside_cut_pursuit, *case) for case in BESIDE_CUT_PURSUIT)
    elif full:
        print("skipped cut pursuit: `make peers` installs it, where it has a wheel")


def growth(full: bool) -> Iterator[dict[str, Any]]:
    yield from (isolated(_enlarged, zoom) for zoom in ZOOMS if full)


def _beside_ward(data: str, k: int) -> dict[str, Any]:
    X, H = voxels() if data == "voxels" else photograph(data)
    start = time.perf_counter()
    with threadpool_limits(1):
        labels = sl.baselines.ward(X, k, H)
    return {"data": data, "peer": "Ward"} | _race(X, H, 0, labels, time.perf_counter() - start)


def _beside_cut_pursuit(data: str, border: float) -> dict[str, Any]:
    X, H = photograph(data)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "graph.npz"), X=X, edges=H.edges, border=border)
        subprocess.run(
            [CUT_PURSUIT, "-I", Path(__file__).with_name("cut_pursuit.py"), path], check=True
        )
        with np.load(path) as answer:
            labels, seconds = answer["labels"].astype(int), float(answer["seconds"])
    return {"data": data, "peer": "cut pursuit"} | _race(X, H, border, labels, seconds)


def _race(X: Floats, H: sl.Scaffold, border: float, labels: Ints, seconds: float) -> dict[str, Any]:
    """Ours on one core, at the peer's K, with a graph that has none of its properties cached."""
    k, H = len(np.unique(labels)), sl.scaffolds.from_edges(H.n, H.edges)
    theirs = sl.baselines.sse(X, labels) + border * np.count_nonzero(np.diff(labels[H.edges]))
    fit = sl.solve(X, H, k=k, border=border, method="heuristic", time_limit=SECONDS, workers=1)
    times, _, objectives = fit.history.T
    return {
        "k": k,
        "border": border,
        "theirs": theirs,
        "their seconds": seconds,
        "passed at": min(times[objectives < theirs], default=None),
        "in an eighth": min(objectives[times <= seconds / 8], default=None),
        "ours": fit.objective,
        "seconds": fit.seconds,
    }


def _enlarged(zoom: float) -> dict[str, Any]:
    """The first entry of its history is unrefined, and the third ends the first cycle."""
    X, H = enlarged_china(zoom)
    fit = sl.solve(X, H, k=1000, method="heuristic", time_limit=60 * (zoom / max(ZOOMS)) ** 2)
    (_, _, first), (seconds, _, refined) = fit.history[[0, 2]]
    return {
        "rows": H.n,
        "first": first,
        "first cycle": refined,
        "first cycle at": seconds,
        "SSE": fit.sse,
        "seconds": fit.seconds,
    }
