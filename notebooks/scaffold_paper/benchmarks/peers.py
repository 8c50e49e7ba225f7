"""Us and each peer on the same input. Objectives are checked before any time is reported."""

import contextlib
import io
import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from scaffold_lib import baselines, precompile, scaffolds
from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.datasets import DataUnavailable
from scaffold_lib.dp.evaluators import run_evaluator
from scaffold_lib.scaffolds import Scaffold
from scaffold_lib.solver.fitting import solve

from ..instances import load
from .plain_python import PlainEvaluator
from .timing import timed

Rows = Iterator[dict[str, Any]]


def is_installed(package: str) -> bool:
    if find_spec(package) is None:
        print(f'skipped {package}: pip install ".[bench]"')
    return find_spec(package) is not None


def _available(cases: list[tuple[str, str, int]]) -> Iterator[tuple[str, Floats, Scaffold, int]]:
    precompile()
    for name, scaffold, k in cases:
        try:
            X, H = load(name, scaffold)
        except DataUnavailable as advice:
            print(f"skipped {name}: {advice}")
            continue
        assert H is not None
        yield f"{name}, {scaffold}, K = {k}", X, H, k


def _require_equal(ours: float, theirs: float, what: str) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-9):
        raise AssertionError(f"{what}: we found {ours}, and the peer {theirs}")


def evaluator(full: bool) -> Rows:
    cases = [("iris", "MST", 3), ("wine", "MST", 3), ("breast_cancer", "MST", 2)]
    cases += [("soybean", "MST", 4), ("soybean", "H2", 4)]
    for name, X, H, k in _available(cases if full else cases[:1]):
        python, (value, blocks) = timed(partial(_in_python, X, H, k))
        plain, fit = timed(partial(run_evaluator, X, H, k=k))
        pruned, best = timed(partial(solve, X, H, k=k, method="dp"))
        for ours, theirs in [(fit.sse, value), (best.sse, value), (fit.work["blocks"], blocks)]:
            _require_equal(ours, theirs, name)
        yield {"case": name, "Python": python, "pruning off": plain, "pruning on": pruned}


def _in_python(X: Floats, H: Scaffold, k: int) -> tuple[float, int]:
    plain = PlainEvaluator(X, H)
    return plain.value(2 ** len(X) - 1, k), plain.blocks


def segmentation(full: bool) -> Rows:
    rng = np.random.default_rng(0)
    precompile()
    for n in ([10**5, 10**6] if full else [1000]) if is_installed("ckwrap") else []:
        import ckwrap

        values = np.sort(rng.normal(size=n))
        ours, fit = timed(partial(solve, values, k=10))
        theirs, result = timed(partial(ckwrap.ckmeans, values, 10))
        _require_equal(fit.sse, baselines.sse(values, result.labels), "ckwrap")
        yield {
            "case": f"sorted, n = {n:,}, K = 10",
            "peer": "ckwrap",
            "ours": ours,
            "theirs": theirs,
        }
    if is_installed("ruptures"):
        for n in (500, 2000) if full else (100,):
            yield from _beside_ruptures(n, rng)
        for segments in (1, 10, 1000, 10_000, 100_000) if full else ():
            yield _long_column(10**6, segments, rng)


def _long_column(n: int, segments: int, rng: np.random.Generator) -> dict[str, Any]:
    """KernelCPD is quadratic in a segment's length, and would take minutes on the longest."""
    import ruptures

    X = 3 * rng.normal(size=segments)[np.arange(n) * segments // n] + rng.normal(size=n)
    ours, fit = timed(partial(solve, X, scaffolds.path(n), penalty=2 * math.log(n)))
    row = {"case": f"column, n = {n:,}, {segments:,} segments", "peer": "KernelCPD", "ours": ours}
    if fit.status != "optimal":
        raise AssertionError(f"{row['case']} was not proved")
    if segments >= 1000:
        peer = ruptures.KernelCPD("linear", min_size=1)
        row["theirs"], ends = timed(partial(peer.fit_predict, X, pen=fit.penalty))
        _require_equal(fit.sse, baselines.sse(X, np.searchsorted(ends, range(n), "right")), "it")
    return row


def _beside_ruptures(n: int, rng: np.random.Generator) -> Rows:
    import ruptures

    X = rng.normal(size=(10, 5))[np.sort(rng.integers(10, size=n))] + rng.normal(size=(n, 5))
    H, penalty = scaffolds.path(n), 5 * math.log(n)
    kernel = partial(ruptures.KernelCPD, "linear", min_size=1)
    dynp, pelt = (partial(c, "l2", jump=1, min_size=1) for c in (ruptures.Dynp, ruptures.Pelt))
    fixed: tuple[str, dict, dict] = "K = 10", {"k": 10}, {"n_bkps": 9}
    penalised: tuple[str, dict, dict] = "penalised", {"penalty": penalty}, {"pen": penalty}

    def breaks(make: Callable, options: dict) -> list[int]:
        return make().fit(X).predict(**options)

    runs = [("KernelCPD", kernel, fixed), ("Pelt", pelt, penalised)]
    runs += [("Dynp", dynp, fixed)] * (n <= 500)  # it takes minutes at 2,000 rows
    for peer, make, (name, our_options, options) in [*runs, ("KernelCPD", kernel, penalised)]:
        ours, fit = timed(partial(solve, X, H, **our_options))
        theirs, ends = timed(partial(breaks, make, options))
        _require_equal(fit.sse, baselines.sse(X, np.searchsorted(ends, range(n), "right")), peer)
        yield {"case": f"path, n = {n:,}, {name}", "peer": peer, "ours": ours, "theirs": theirs}


def regions(full: bool) -> Rows:
    cases = [("mexico", "map", 5), ("guerry", "map", 5), ("50x50", "lattice", 10)]
    peers: dict[str, Callable[..., Ints]] = {"connected Ward": baselines.ward}
    peers |= {"spopt Skater": _skater} if is_installed("spopt") else {}
    peers |= {"pygeoda REDCAP": partial(_geoda, "redcap")} if is_installed("pygeoda") else {}
    for name, X, H, k in _available(cases if full else [("5x5", "lattice", 3)]):
        ours, fit = timed(partial(solve, X, H, k=k, time_limit=1))
        yield {"case": name, "method": "ours", "SSE": fit.sse, "gap": fit.gap, "seconds": ours}
        quick = {peer: run for peer, run in peers.items() if "Skater" not in peer or H.n < 1000}
        yield from _regions_by(quick, name, X, H, k)


def county_peers(full: bool) -> Rows:
    """On the maps that `large.stopped_fits` gives to `solve`."""
    peers: dict[str, Callable[..., Ints]] = {"connected Ward": baselines.ward}
    if is_installed("pygeoda"):
        peers |= {"GeoDa REDCAP": partial(_geoda, "redcap"), "GeoDa AZP": partial(_geoda, "azp")}
    cases = [("counties", "queen", 10), ("counties", "queen", 300), ("Texas", "queen", 50)]
    for name, X, H, k in _available(cases if full else [("5x5", "lattice", 3)]):
        yield from _regions_by(peers, name, X, H, k)


def _regions_by(peers: dict[str, Callable], name: str, X: Floats, H: Scaffold, k: int) -> Rows:
    for peer, regionalise in peers.items():
        theirs, labels = timed(partial(regionalise, X, k, H))
        if not H.connects(labels) or len(set(labels)) != k:
            raise AssertionError(f"{peer} did not return {k} connected regions for {name}")
        yield {"case": name, "method": peer, "SSE": baselines.sse(X, labels), "seconds": theirs}


def _skater(X: Floats, k: int, H: Scaffold) -> Ints:
    """With squared Euclidean distances to the mean, so that it aims at the same SSE."""
    import libpysal
    import pandas as pd
    from sklearn.metrics.pairwise import euclidean_distances
    from spopt.region import Skater

    squared = {"dissimilarity": partial(euclidean_distances, squared=True), "affinity": None}
    options = squared | {"reduction": np.sum, "center": np.mean}
    weights = libpysal.weights.W(dict(enumerate(H.adjacency.tolil().rows)))
    model = Skater(
        pd.DataFrame(X), weights, list(range(X.shape[1])), k, spanning_forest_kwds=options
    )
    model.solve()
    return np.asarray(model.labels_)


def _geoda(method: str, X: Floats, k: int, H: Scaffold) -> Ints:
    """REDCAP with full-order Ward linkage, which aims at the SSE; or greedy AZP at its defaults."""
    import tempfile
    from pathlib import Path

    import pygeoda

    lines = [f"0 {H.n} graph id"]
    for row, near in enumerate(H.adjacency.tolil().rows):
        lines += [f"{row} {len(near)}", " ".join(map(str, near))]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        (Path(folder) / "graph.gal").write_text("\n".join(lines) + "\n")
        weights = pygeoda.read_gal(f"{folder}/graph.gal", id_vec=[str(row) for row in range(H.n)])
        run = partial(pygeoda.redcap, method="fullorder-wardlinkage")
        run = run if method == "redcap" else partial(pygeoda.azp_greedy)
        result = run(k, weights, X.T.tolist(), scale_method="raw")
    return np.asarray(result["Clusters"])
