"""A single split proposal, run by the sampler's own code so that a notebook can draw it."""

import numpy as np

from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.mcmc.guide import Proposal, make_guide
from scaffold_lib.mcmc.priors import Prior
from scaffold_lib.mcmc.split_merge import ALLOCATIONS, KIND, make_trace, split_merge
from scaffold_lib.mcmc.state import make_chain, make_model
from scaffold_lib.scaffolds import Scaffold


def propose_split(
    X: Floats, prior: Prior, labels: Ints, guide: Scaffold, tilt: float, seed: int
) -> tuple[Ints, Ints]:
    """The rows in the order visited, starting with the seed pair, and the side that each took."""
    rng, model, trace = np.random.default_rng(seed), make_model(X, prior, None), make_trace(len(X))
    uniforms = rng.random(len(X) + ALLOCATIONS)
    uniforms[KIND] = 0
    steering = make_guide(X, guide, Proposal(tilt=tilt), rng)
    split_merge(model, steering, make_chain(model, labels), trace, uniforms)
    order = trace.order[: np.sum(trace.side >= 0)]
    return order, trace.side[order]
