"""The posterior over connected partitions, at its defaults: is it right, and how quick is it?"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import scaffold_lib as sl

from .. import calibration, maps, planted
from ..instances import cortex, counties, state_sizes
from .choosing import FIRST_SEED
from .states import LEAST_COUNTIES
from .timing import isolated, two_at_once

SEEDS, DATA_SETS = 5, 40
Row = dict[str, Any]


def known_regions(full: bool) -> Iterator[Row]:
    for name, make in calibration.DESIGNS.items() if full else ():
        for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
            yield {"design": name} | calibration.judge(make(seed), seed)
    try:
        for X, H, places, truth in [cortex()] if full else ():
            tissue = planted.Design(sl.datasets.whiten(X, H), H, places, truth)
            yield {"design": "cortex"} | calibration.judge(tissue, FIRST_SEED)
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the posterior of the cortex: {advice}")


def real_maps(full: bool) -> Iterator[Row]:
    try:
        states = [name for name, n in state_sizes().items() if n >= LEAST_COUNTIES] if full else []
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the posterior of the counties: {advice}")
        return
    yield from (_two_seeds(state) for state in states[::3])
    yield from [isolated(_two_seeds, "counties")] if full else []


def _two_seeds(state: str) -> Row:
    X, H, _ = counties(state)
    X, began = sl.datasets.whiten(X, H), time.perf_counter()
    first = calibration.sample(X, sl.Potts(H), FIRST_SEED)
    cuts, seconds = first.cut_probability(), time.perf_counter() - began
    apart = abs(cuts - calibration.sample(X, sl.Potts(H), FIRST_SEED + 1).cut_probability())
    found = {"seeds apart": apart.max(), "in the mean": apart.mean(), "seconds": seconds}
    return {"map": state, "n": H.n, "chains apart": first.disagreement} | found


def updates(full: bool) -> Iterator[Row]:
    for side in (10, 40, 317) if full else (5,):
        X, H, _, _ = planted.layers(FIRST_SEED, side=side, columns=6)
        sweeps = 10**7 // H.n if full else 100
        run = calibration.sample(X, sl.Potts(H), 0, sweeps=10, thin=sweeps // 10, chains=1)
        yield {"n": H.n, "ns a row": 1e9 * run.seconds / (10 * run.thin * H.n)}


def constant_risk(full: bool) -> Iterator[Row]:
    seeds = range(FIRST_SEED, FIRST_SEED + DATA_SETS)
    yield from two_at_once(_false_alarm, list(seeds)) if full else ()


def _false_alarm(seed: int) -> Row:
    areas = maps.north_carolina()
    cases = np.random.default_rng(seed).poisson(areas["expected"])
    prior, counts = sl.Potts(sl.scaffolds.from_geometry(areas)), sl.Poisson(areas["expected"])
    run = calibration.sample(cases, prior, seed, likelihood=counts, workers=1)
    return {"highest probability": run.probability_above(1).max()}
