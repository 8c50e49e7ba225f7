"""Running chains: their starts, the whole sweep as one kernel, and a thread for each."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, Ints, kernel, subroutine
from ..core.partitions import kmeans_start
from .gibbs import gibbs_sweep
from .guide import Guide
from .priors import log_opening, log_u_density, slice_log_u
from .split_merge import ALLOCATIONS, NO_MOVE, Trace, make_trace, split_merge
from .state import Chain, Model, block_score, make_chain, rebuild

START_GROUPS = 4
MAX_SINGLETONS = 1000  # from n singletons, the first sweeps take O(n^2) time each
CYCLIC_GROUPS = 30
REBUILD_EVERY = 50
SLICE_SECONDS = 0.05


class Sampler(NamedTuple):
    split_merge: bool
    slice_width: float
    warmup: int


class Draws(NamedTuple):
    """One chain's output, or with a leading axis, all of theirs."""

    labels: np.ndarray
    n_clusters: Ints
    log_posterior: Floats
    log_u: Floats
    moves: Ints


def dispersed_start(X: Floats, components: int, number: int, rng: np.random.Generator) -> Ints:
    """The paper's four, in turn: one block, singletons, k-means++, and random groups."""
    n = len(X)
    most = min(components or n, n if n <= MAX_SINGLETONS else CYCLIC_GROUPS)
    if number % 4 < 2:
        return np.arange(n) % (most if number % 4 else 1)
    if number % 4 == 2:
        return kmeans_start(X - X[0], np.ones(n), min(most, START_GROUPS), rng)
    return rng.integers(min(most, START_GROUPS), size=n)


def run_chains(
    model: Model,
    guide: Guide,
    sampler: Sampler,
    starts: list[Ints],
    rngs: list[np.random.Generator],
    sweeps: int,
    workers: int,
    progress: bool,
) -> tuple[Draws, float]:
    """The draws, and the processor seconds that they took, without warm-up."""
    from tqdm.auto import tqdm  # loads IPython, if it is there

    n, shape = len(model.alone), (len(starts), sweeps)
    labels = np.empty((*shape, n), np.int16 if n < 2**15 else np.int32)
    draws = Draws(
        labels,
        np.empty(shape, np.int64),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.int64),
    )
    stop, total = threading.Event(), sampler.warmup + sweeps

    def stepper(number: int) -> Callable[[int, int], None]:
        chain, trace = make_chain(model, starts[number]), make_trace(n)
        own = Draws(*(array[number] for array in draws))
        return lambda first, last: _sweeps(
            model, guide, sampler, chain, trace, own, first, last, rngs[number]
        )

    def run(number: int) -> float:
        advance, done, stride, seconds = stepper(number), 0, 1, 0.0
        while done < total and not stop.is_set():
            last = min(done + stride, sampler.warmup if done < sampler.warmup else total)
            began = time.thread_time()
            advance(done, last)
            spent = time.thread_time() - began
            seconds += spent if done >= sampler.warmup else 0
            stride = 2 * stride if spent < SLICE_SECONDS else max(1, stride // 2)
            bar.update(last - done)
            done = last
        return seconds

    stepper(0)(0, 0)  # compile here, where Ctrl-C can reach it
    with (
        tqdm(total=total * len(starts), unit=" sweeps", disable=not progress) as bar,
        ThreadPoolExecutor(workers) as pool,
    ):
        try:
            futures = [pool.submit(run, number) for number in range(len(starts))]
            while (state := wait(futures, SLICE_SECONDS, FIRST_EXCEPTION)).not_done:
                for future in state.done:
                    future.result()
        finally:
            stop.set()
    return draws, sum(future.result() for future in futures)


@kernel
def _sweeps(
    model: Model,
    guide: Guide,
    sampler: Sampler,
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
        if sweep >= sampler.warmup:
            draws.moves[sweep - sampler.warmup] = move
            _record(model, chain, draws, sweep - sampler.warmup, trace.seen)


@subroutine
def _record(model: Model, chain: Chain, draws: Draws, draw: int, name: Ints) -> None:
    n, blocks, log_u = len(chain.labels), chain.blocks[0], chain.log_u[0]
    density, named = 0.0, 0
    if model.prior.sigma > 0:  # of (partition, u); the opening factors below bring in K
        density = log_u_density(model.prior, n, named, log_u) - log_u
    for slot in range(blocks):
        density += block_score(model, chain, slot) + log_opening(model.prior, slot, log_u)
        name[slot] = -1
    for row in range(n):
        if name[chain.labels[row]] < 0:
            name[chain.labels[row]] = named
            named += 1
        draws.labels[draw, row] = name[chain.labels[row]]
    draws.n_clusters[draw], draws.log_posterior[draw], draws.log_u[draw] = blocks, density, log_u
