"""The samplers beside each other, on one core, and how they grow with n."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from scaffold_lib.mcmc.draws import import_arviz
from scaffold_lib.posterior import sample_posterior

from .. import protocol
from .timing import isolated


def samplers(full: bool) -> Iterator[dict[str, Any]]:
    X, sweeps = protocol.two_pairs(0)[0], 5000 if full else 50
    for target, prior in protocol.TARGETS.items():
        for name, options in protocol.samplers(X).items():
            run = sample_posterior(X, prior, **options, sweeps=sweeps, seed=0, workers=1)
            effective = float(import_arviz().ess(run.n_clusters.astype(float), method="bulk"))
            rates = {"sweeps/s": run.n_clusters.size, "ESS of K/s": effective}
            yield {"target": target, "sampler": name} | {
                k: v / run.seconds for k, v in rates.items()
            }


def growth(full: bool) -> Iterator[dict[str, Any]]:
    for copies in (1, 3, 10, 30, 100) if full else (1,):
        yield isolated(_gibbs, copies)
    if full:
        yield isolated(_whole_protocol)


def _gibbs(copies: int) -> dict[str, Any]:
    X = np.concatenate([protocol.two_pairs(seed)[0] for seed in range(copies)])
    run = sample_posterior(
        X, protocol.TARGETS["finite"], split_merge=False, sweeps=200, chains=1, seed=0
    )
    return {"job": "one Gibbs sweep", "n": len(X), "seconds": run.seconds / 200}


def _whole_protocol() -> dict[str, Any]:
    start = time.perf_counter()
    protocol.measure_samplers(0, protocol.CHECKPOINTS)
    return {"job": "the whole protocol", "n": 300, "seconds": time.perf_counter() - start}
