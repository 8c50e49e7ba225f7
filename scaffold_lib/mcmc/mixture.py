"""A chain of a Gaussian mixture: its start, and its whole sweep as one kernel."""

from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, Ints, kernel, subroutine
from ..core.partitions import kmeans_start
from .chains import REBUILD_EVERY, Draws, Schedule, Stepper, kept_draw, record_labels
from .gibbs import gibbs_sweep
from .guide import Guide
from .priors import log_opening, log_u_density, slice_log_u
from .split_merge import ALLOCATIONS, NO_MOVE, Trace, make_trace, split_merge
from .state import Chain, Model, block_score, rebuild

START_GROUPS = 4
MAX_SINGLETONS = 1000  # from n singletons, the first sweeps take O(n^2) time each
CYCLIC_GROUPS = 30


class Sampler(NamedTuple):
    split_merge: bool
    slice_width: float


def dispersed_start(X: Floats, components: int, number: int, rng: np.random.Generator) -> Ints:
    """The paper's four, in turn: one block, singletons, k-means++, and random groups."""
    n = len(X)
    most = min(components or n, n if n <= MAX_SINGLETONS else CYCLIC_GROUPS)
    if number % 4 < 2:
        return np.arange(n) % (most if number % 4 else 1)
    if number % 4 == 2:
        return kmeans_start(X - X[0], np.ones(n), min(most, START_GROUPS), rng)
    return rng.integers(min(most, START_GROUPS), size=n)


def mixture_stepper(
    model: Model,
    guide: Guide,
    sampler: Sampler,
    chain: Chain,
    schedule: Schedule,
    draws: Draws,
    rng: np.random.Generator,
) -> Stepper:
    trace = make_trace(len(chain.labels))
    return lambda first, last: _sweeps(
        model, guide, sampler, schedule, chain, trace, draws, first, last, rng
    )


@kernel
def _sweeps(
    model: Model,
    guide: Guide,
    sampler: Sampler,
    schedule: Schedule,
    chain: Chain,
    trace: Trace,
    draws: Draws,
    first: int,
    last: int,
    rng: np.random.Generator,
) -> None:
    n = len(chain.labels)
    uniforms = np.empty(2 * n + ALLOCATIONS)
    for sweep in range(first, last):
        if sweep % REBUILD_EVERY == 0:
            rebuild(model, chain)
        for position in range(len(uniforms)):
            uniforms[position] = rng.random()
        gibbs_sweep(model, chain, uniforms[:n])
        if model.prior.sigma > 0:
            chain.log_u[0] = slice_log_u(
                model.prior, n, chain.blocks[0], chain.log_u[0], sampler.slice_width, rng
            )
        move = (
            split_merge(model, guide, chain, trace, uniforms[n:])
            if sampler.split_merge
            else NO_MOVE
        )
        draw = kept_draw(schedule, sweep)
        if draw >= 0:
            draws.moves[draw] = move
            _record(model, chain, draws, draw, trace.seen)


@subroutine
def _record(model: Model, chain: Chain, draws: Draws, draw: int, name: Ints) -> None:
    n, blocks, log_u = len(chain.labels), chain.blocks[0], chain.log_u[0]
    density = 0.0
    if model.prior.sigma > 0:  # of (partition, u); the opening factors below bring in K
        density = log_u_density(model.prior, n, 0, log_u) - log_u
    for slot in range(blocks):
        density += block_score(model, chain, slot) + log_opening(model.prior, slot, log_u)
    record_labels(chain.labels, name, draws.labels[draw])
    draws.n_clusters[draw], draws.log_posterior[draw], draws.log_u[draw] = blocks, density, log_u
