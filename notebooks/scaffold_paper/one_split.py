"""Split proposals, run one at a time by the sampler's own code for a notebook to examine."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import bisect

from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.mcmc.guide import NO_GUIDE, Proposal, make_guide
from scaffold_lib.mcmc.priors import Prior
from scaffold_lib.mcmc.split_merge import (
    ACCEPT,
    ACCEPTED,
    ALLOCATIONS,
    KIND,
    make_trace,
    split_merge,
)
from scaffold_lib.mcmc.state import make_chain, make_model
from scaffold_lib.scaffolds import Scaffold

from .protocol import LIKELIHOOD

LEAST_LOG = -600.0  # much lower, and the uniform number would underflow


class Split(NamedTuple):
    order: Ints  # the rows as they were visited, starting with the seed pair
    sides: Ints  # that each of them took
    uniforms: Floats  # that chose the sides, after the seed pair's
    log_acceptance: float  # measured by bisection; minus infinity below LEAST_LOG


def measure_split(
    X: Floats, prior: Prior, labels: Ints, guide: Scaffold, tilt: float, seed: int | list[int]
) -> Split:
    rng, trace = np.random.default_rng(seed), make_trace(len(X))
    model = make_model(X, prior, LIKELIHOOD)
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


class Proposals(NamedTuple):
    """Splits of one block that holds two groups, each with its own seed pair."""

    sides: Ints  # by proposal and row, numbered to agree with the groups as far as they can
    strays: Ints  # the rows on the wrong side, in each
    accepted: int


def split_two_groups(
    X: Floats, prior: Prior, truth: Ints, guide: Scaffold | None, tilt: float, count: int, seed: int
) -> Proposals:
    """With no guide they are generic. One seed gives every guide and tilt the same uniforms."""
    rng, trace = np.random.default_rng(seed), make_trace(len(X))
    model = make_model(X, prior, LIKELIHOOD)
    numbers = rng.random((count, len(X) + ALLOCATIONS))
    steering = NO_GUIDE if guide is None else make_guide(X, guide, Proposal(tilt=tilt), rng)
    sides, accepted = np.empty((count, len(X)), np.int64), 0
    for side, uniforms in zip(sides, numbers, strict=True):
        verdict = split_merge(model, steering, make_chain(model, 0 * truth), trace, uniforms)
        accepted += verdict == ACCEPTED
        side[:] = trace.side if np.mean(trace.side == truth) >= 0.5 else 1 - trace.side
    return Proposals(sides, np.sum(sides != truth, axis=1), accepted)
