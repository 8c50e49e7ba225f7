"""A single split proposal, run by the sampler's own code so that a notebook can examine it."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import bisect

from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.mcmc.guide import Proposal, make_guide
from scaffold_lib.mcmc.priors import Prior
from scaffold_lib.mcmc.split_merge import ACCEPT, ALLOCATIONS, KIND, make_trace, split_merge
from scaffold_lib.mcmc.state import make_chain, make_model
from scaffold_lib.scaffolds import Scaffold

LEAST_LOG = -600.0  # much lower, and the uniform number would underflow


class Split(NamedTuple):
    order: Ints  # the rows as they were visited, starting with the seed pair
    sides: Ints  # that each of them took
    uniforms: Floats  # that chose the sides, after the seed pair's
    log_acceptance: float  # measured by bisection; minus infinity below LEAST_LOG


def measure_split(
    X: Floats, prior: Prior, labels: Ints, guide: Scaffold, tilt: float, seed: int | list[int]
) -> Split:
    rng, model, trace = np.random.default_rng(seed), make_model(X, prior, None), make_trace(len(X))
    uniforms = rng.random(len(X) + ALLOCATIONS)
    uniforms[KIND] = 0
    steering = make_guide(X, guide, Proposal(tilt=tilt), rng)

    def verdict(log_uniform: float) -> float:
        """Positive if this draw accepts the split."""
        uniforms[ACCEPT] = np.exp(log_uniform)
        return split_merge(model, steering, make_chain(model, labels), trace, uniforms) - 0.5

    if verdict(0) > 0:
        log_acceptance = 0.0
    else:
        log_acceptance = bisect(verdict, LEAST_LOG, 0) if verdict(LEAST_LOG) > 0 else -np.inf
    order = trace.order[: np.sum(trace.side >= 0)]
    return Split(order, trace.side[order], uniforms[ALLOCATIONS:], log_acceptance)


def propose_split(
    X: Floats, prior: Prior, labels: Ints, guide: Scaffold, tilt: float, seed: int
) -> tuple[Ints, Ints]:
    """The order and the sides alone, which a released notebook asks for."""
    return measure_split(X, prior, labels, guide, tilt, seed)[:2]
