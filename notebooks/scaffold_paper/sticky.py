"""The samplers on designs where Gibbs sampling sticks.

The designs were chosen from pilot runs of Gibbs alone, on other seeds. They and the measures were
fixed before any split-merge sampler ran on them.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

import scaffold_lib as sl
from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.mcmc.chains import Runner, Schedule, make_draws
from scaffold_lib.mcmc.guide import NO_GUIDE, make_guide
from scaffold_lib.mcmc.mixture import Sampler, mixture_stepper
from scaffold_lib.mcmc.state import make_chain, make_model

from .protocol import LIKELIHOOD, diagnose, statistics

ROWS, DISTANCE = 300, 10.0
TIE = "a tie, d = 10"
DESIGNS = {  # groups, and dimensions
    "4 groups, d = 5": (4, 5),
    "2 groups, d = 10": (2, 10),
    "4 groups, d = 10": (4, 10),
    TIE: (2, 10),
}
SAMPLERS = ("Gibbs", "generic", "guided q=3", "permuted q=3")
PRIOR = sl.DirichletProcess()
CHAINS, WARMUP, SWEEPS = 4, 500, 2000


def draw(design: str, seed: int) -> tuple[Floats, Ints]:
    """Equal unit Gaussians whose means are all `DISTANCE` apart.

    In the tie they are just so far apart that two labellings are equally probable: the true
    one, and one block. The modes around them need not have equal mass.
    """
    (groups, d), rng = DESIGNS[design], np.random.default_rng(seed)
    truth, noise = rng.permutation(ROWS) % groups, rng.normal(size=(ROWS, d))
    corners, cost = np.eye(d)[truth] / np.sqrt(2), sl.NIWCRP(likelihood=LIKELIHOOD)

    def log_odds(distance: float) -> float:
        X = noise + distance * corners
        return cost(X, 0 * truth) - cost(X, truth)

    distance = brentq(log_odds, 0, DISTANCE) if design == TIE else DISTANCE
    return noise + distance * corners, truth


def options(X: Floats, sampler: str) -> dict[str, Any]:
    return {
        "split_merge": sampler != "Gibbs",
        "guide": sl.scaffolds.knn_mst(X, 3) if "q=3" in sampler else None,
        "proposal": sl.Proposal(permuted="permuted" in sampler),
        "likelihood": LIKELIHOOD,
    }


def trace(
    X: Floats, sampler: str, start: Ints, sweeps: int, seed: list[int]
) -> tuple[Floats, float]:
    """One chain's log posterior from this start, and its processor seconds with the guide's."""
    (shuffler, rng), began = np.random.default_rng(seed).spawn(2), time.thread_time()
    split_merge, graph, proposal, _ = options(X, sampler).values()
    guide = NO_GUIDE if graph is None else make_guide(X, graph, proposal, shuffler)
    model, preparation = make_model(X, PRIOR, LIKELIHOOD), time.thread_time() - began
    steps, chain = Sampler(split_merge, proposal.slice_width), make_chain(model, start)
    schedule, draws = Schedule(0, 1), make_draws(1, sweeps, len(X)).of_chain(0)
    stepper = mixture_stepper(model, guide, steps, chain, schedule, draws, rng)
    (runner := Runner([stepper], schedule, sweeps)).run(1, False)
    return draws.log_posterior, preparation + runner.seconds[0]


def typical_level(X: Floats, truth: Ints, seed: int) -> float:
    """The log posterior that 95% of draws exceed, in a chain that starts at the true groups."""
    values = trace(X, "generic", truth, WARMUP, [seed, CHAINS])[0]
    return float(np.quantile(values, 0.05)) - 1e-6  # many draws are the same partition


def arrival(X: Floats, sampler: str, level: float, seed: list[int]) -> dict[str, float]:
    """The sweeps and seconds from one block to the level; if it is not reached, of them all."""
    start = np.zeros(len(X), np.int64)
    for sweeps in (SWEEPS // 100, SWEEPS // 10, SWEEPS):
        values, seconds = trace(X, sampler, start, sweeps, seed)
        if values.max() >= level:
            sweeps = int(np.argmax(values >= level)) + 1
            seconds = trace(X, sampler, start, sweeps, seed)[1]
            break
    return {"arrived": float(values.max() >= level), "sweeps": sweeps, "seconds": seconds}


def outside_largest(X: Floats, sampler: str, sweeps: int, seed: int) -> Ints:
    """The rows outside the largest block after each sweep, in a chain that starts as one block."""
    run = sl.sample_posterior(
        X, PRIOR, **options(X, sampler), sweeps=sweeps, warmup=0, chains=1, seed=seed
    )
    return np.array([len(X) - np.bincount(labels).max() for labels in run.labels[0]])


def crossings(outside: Ints) -> dict[str, float]:
    """Between one block, where the chain starts, and two groups, and the time spent at the latter.

    It changes mode on coming within a tenth of the rows of the other, so that wavering halfway
    does not count.
    """
    modes = [False]
    for count in outside:
        modes.append(count > 0.1 * ROWS if modes[-1] else count >= 0.4 * ROWS)
    return {"crossings": int(np.diff(modes).sum()), "% as two": 100 * float(np.mean(modes[1:]))}


def compare(seed: int) -> Iterator[dict[str, Any]]:
    """A row for each design and sampler. Arrival is a mean over chains; a tie starts there."""
    for design in DESIGNS:
        X, truth = draw(design, seed)
        level = typical_level(X, truth, seed)
        for sampler in SAMPLERS:
            run = sl.sample_posterior(
                X, PRIOR, **options(X, sampler), sweeps=SWEEPS, warmup=WARMUP, seed=seed, workers=1
            )
            row: dict[str, Any] = diagnose(statistics(run, truth, np.empty((0, 2), np.int64)))
            row |= {"ESS per second": row["min ESS"] / run.seconds}
            if design != TIE:
                chains = [arrival(X, sampler, level, [seed, chain]) for chain in range(CHAINS)]
                row |= {key: float(np.mean([each[key] for each in chains])) for key in chains[0]}
            yield {"data set": seed, "design": design, "sampler": sampler} | row
