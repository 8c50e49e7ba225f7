"""Runs that take too long for a notebook, kept as JSON in data/recorded.

`python -m scaffold_paper.recorded [NAME ...]` runs them again; all, without a name.
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scaffold_lib import datasets, scaffolds
from scaffold_lib.core.writing import replacing
from scaffold_lib.coverage import first_cover
from scaffold_lib.dp.evaluators import run_evaluator
from scaffold_lib.results import Fit

from . import growth, planted, sticky
from .benchmarks import SUITES, borders, many_blocks
from .benchmarks.targets import CASES, measured
from .machine import describe_machine
from .protocol import measure_samplers

FORMAT = 1
FOLDER = datasets.uci.DATA / "recorded"


def read(name: str) -> dict[str, Any]:
    record = json.loads((FOLDER / f"{name}.json").read_text())
    if record["format"] != FORMAT:
        raise ValueError(f"{name}.json has format {record['format']}; this release reads {FORMAT}")
    return record


def write(name: str, result: Any, folder: Path = FOLDER) -> dict[str, Any]:
    record = {"format": FORMAT, "machine": describe_machine(), "result": result}
    with replacing(folder / f"{name}.json") as draft:
        draft.write_text(json.dumps(record, separators=(",", ":")) + "\n")
    return record


def recorded_fit(name: str, X: np.ndarray, scaffold: scaffolds.Scaffold | None) -> Fit:
    """A recorded fit, once its SSE and connectivity are rechecked. Its bound is taken on trust."""
    from scaffold_lib.baselines import sse

    fields = read(name)["result"]
    fit = Fit(**fields | {key: np.array(fields[key]) for key in ("labels", "history")})
    assert fit.labels is not None
    if not np.isclose(sse(X, fit.labels), fit.sse, rtol=1e-10):
        raise ValueError(f"the labels recorded as {name} do not give the recorded SSE")
    if scaffold is not None and not scaffold.connects(fit.labels):
        raise ValueError(f"the blocks recorded as {name} are not connected")
    return fit


def _fields(fit: Fit) -> dict[str, Any]:
    plain = ("status", "objective", "sse", "lower_bound", "method", "work", "reason", "seconds")
    arrays = {key: getattr(fit, key).tolist() for key in ("labels", "history")}
    return {key: getattr(fit, key) for key in plain} | arrays


def _plain_evaluation(name: str, q: int) -> dict[str, Any]:
    data = datasets.load_uci(name)
    return _fields(run_evaluator(data.X, scaffolds.knn_mst(data.X, q), k=data.k, time_limit=None))


def _proof(name: str, scaffold: str) -> dict[str, Any]:
    """The benchmark's own fit. Its certificate was checked there, and is too large to keep."""
    case = next(case for case in CASES if (case.data, case.scaffold) == (name, scaffold))
    return _fields(measured(case)["fit"])


def _map_proofs() -> list[dict[str, Any]]:
    """The price bound's proofs are small, so they are saved whole, beside this list of them."""
    rows = []
    for case in many_blocks.CASES:
        if case.scaffold != "none" and case.goal == many_blocks.PROVED:
            name = f"proofs/{case.data.lower()}_{case.k}.fit"
            many_blocks.measured(case)["fit"].save(FOLDER / name)
            rows.append({"data": case.data, "scaffold": case.scaffold, "k": case.k, "file": name})
    data, k, border, *_ = borders.KEPT
    name = f"proofs/{data.lower()}_{k}_with_border.fit"
    many_blocks.with_only_prices(borders.proof(borders.KEPT)).save(FOLDER / name)
    return [*rows, {"data": data, "scaffold": "queen", "k": k, "border": border, "file": name}]


def _first_cover(name: str) -> dict[str, Any]:
    data = datasets.load_uci(name)
    cover = first_cover(data.X, data.k, time_limit=600)
    return vars(cover) | {"labels": cover.labels.tolist()}


def _benchmark(suite: str) -> list[dict[str, Any]]:
    return list(SUITES[suite](True))


RUNS: dict[str, Callable[[], Any]] = {
    "vehicle_mst_plain": partial(_plain_evaluation, "vehicle", 0),
    "breast_cancer_h2": partial(_proof, "breast_cancer", "H2"),
    "breast_cancer_unrestricted": partial(_proof, "breast_cancer", "none"),
    "vehicle_h2": partial(_proof, "vehicle", "H2"),
    "vehicle_unrestricted": partial(_proof, "vehicle", "none"),
    "map_proofs": _map_proofs,
    "breast_cancer_cover": partial(_first_cover, "breast_cancer"),
    "vehicle_cover": partial(_first_cover, "vehicle"),
    "border_recovery": planted.recovery,
    "plane_growth": lambda: list(growth.large_samples()),
    "posterior_data_sets": lambda: [row for seed in range(1, 11) for row in measure_samplers(seed)],
    "posterior_sticky": lambda: [row for seed in range(1, 11) for row in sticky.compare(seed)],
    **{f"bench_{suite}": partial(_benchmark, suite) for suite in SUITES},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RUNS))
    names = parser.parse_args().names or list(RUNS)
    if unknown := set(names) - set(RUNS):
        parser.error(f"no run is called {unknown.pop()}; there are {', '.join(RUNS)}")
    for name in names:
        print(f"recording {name}", flush=True)
        write(name, RUNS[name]())


if __name__ == "__main__":
    main()
