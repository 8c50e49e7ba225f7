"""The posterior over partitions: sampled, or for a few rows, summed exactly."""

from __future__ import annotations

import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .core.checks import as_count, as_workers, warn, worker_count
from .core.graph import Scaffold, matched, on_rows
from .core.jit import Ints
from .core.partitions import by_first_appearance
from .core.rows import Rows
from .costs import NIW
from .mcmc.by_block import Regional
from .mcmc.chains import Runner, Schedule, make_draws
from .mcmc.draws import Posterior
from .mcmc.exact import ExactPosterior, require_few_rows, sum_for_mixture, sum_for_potts
from .mcmc.guide import NO_GUIDE, Proposal, make_guide
from .mcmc.likelihoods import Poisson, Spherical, make_evidence
from .mcmc.mixture import Sampler, dispersed_start, mixture_stepper
from .mcmc.potts import PottsModel, make_potts_model
from .mcmc.potts_start import SETTLING, potts_stepper
from .mcmc.priors import NGGP, Potts, Prior
from .mcmc.state import make_chain, make_model
from .mcmc.summaries import similarity_rmse, total_variation, with_exact_ties
from .results import partition_of

__all__ = ["Posterior", "exact_posterior", "sample_posterior", "similarity_rmse", "total_variation"]

WARMUP = 100  # draws' worth of sweeps
UPDATES_A_DRAW, MOST_THIN = 25_000, 250  # of rows under Potts, which mixes slowly; and of sweeps


def sample_posterior(
    X: ArrayLike,
    prior: Prior | Potts,
    *,
    likelihood: NIW | Spherical | Poisson | None = None,
    split_merge: bool = True,
    guide: Scaffold | None = None,
    sweeps: int = 1000,
    warmup: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    progress: bool = False,
    proposal: Proposal | None = None,
    workers: int | None = None,
    thin: int | None = None,
    start: ArrayLike | Posterior | None = None,
) -> Posterior:
    """Draw partitions from their posterior, under a mixture or over connected regions.

    For a mixture, a sweep is a collapsed Gibbs pass, a slice update of log u for the NGGP, and one
    split-merge attempt. Under `Potts`, it offers each row the blocks that it can join. The
    probabilities hold under the model, and are too sure where neighbours share their noise.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    prior : FiniteMixture, DirichletProcess, NGGP or Potts
        The first three are the paper's mixtures, which allow every partition.
    likelihood : NIW, Spherical or Poisson, optional
        A mixture takes only ``NIW()``, its default. Under `Potts` the default is ``Spherical()``.
    split_merge : bool
        False leaves a mixture's Gibbs pass alone.
    guide : Scaffold, optional
        A connected graph that shapes the split-merge proposals. It leaves the posterior as it is.
    sweeps, warmup : int
        The draws that each chain keeps, which may take 2 GB in all, and the sweeps that it first
        discards. Those are by default 100 times `thin`, or none after an earlier run. Under `Potts`
        with no `start` they are at least 64.
    chains : int, optional
        By default 4, or those of an earlier run. Each starts from a different partition.
    seed : int, optional
        The draws depend on this alone, and one seed gives every sampler the same starts.
    progress : bool
        Show a bar.
    proposal : Proposal, optional
        The proposal's constants.
    workers : int, optional
        Threads for the chains; by default one a core, up to eight.
    thin : int, optional
        The sweeps for each kept draw. By default it is 1 for a mixture. Under `Potts` it is
        25,000 / n, from 1 to 250. After an earlier run it is that run's.
    start : array_like, shape (n,), or Posterior, optional
        Labels from which every chain starts, or an earlier run, whose chains go on from their last
        draws. Only the new draws are returned. Under `Potts`, blocks that are not connected are cut
        into their pieces.

    Returns
    -------
    Posterior
        The draws, and their summaries. Under `Potts` it warns if the chains disagree.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its attribute `run` has the draws so far, or is None if there are none.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X = [0, 1, 10, 11, 2, 3]
    >>> run = sl.sample_posterior(X, sl.DirichletProcess(), guide=sl.scaffolds.mst(X), seed=0)
    >>> run.labels.shape
    (4, 1000, 6)
    """
    rows = Rows.of(X, prior.scaffold if isinstance(prior, Potts) else guide)
    earlier = start if isinstance(start, Posterior) else None
    chains = as_count(
        (len(earlier.labels) if earlier else 4) if chains is None else chains, "chains", 1
    )
    sweeps, workers = as_count(sweeps, "sweeps", 1), worker_count(as_workers(workers))
    schedule = _schedule(rows.n, isinstance(prior, Potts), warmup, thin, start)
    draws, regional = make_draws(chains, sweeps, rows.n), None
    starts = _starts(rows, start, chains)

    entropy = np.random.SeedSequence(None if seed is None else as_count(seed, "seed")).entropy
    assert isinstance(entropy, int)
    # On an earlier run's own random numbers, a chain could fall in step with it and repeat it.
    key = [entropy, zlib.crc32(earlier.labels.tobytes())] if earlier else entropy
    shuffler, *rngs = np.random.default_rng(key).spawn(1 + chains)
    tasks = [(schedule, draws.of_chain(number), rng) for number, rng in enumerate(rngs)]
    if isinstance(prior, Potts):
        if guide is not None or proposal is not None:
            raise ValueError(
                "guide and proposal belong to the mixtures; Potts has its own scaffold"
            )
        potts, graph, regional = _potts(rows, prior, likelihood)
        firsts = [_connected(graph, labels, potts.k) for labels in starts] or [None] * chains
        steppers = [potts_stepper(potts, graph, firsts[i], *task) for i, task in enumerate(tasks)]
    else:
        model = make_model(rows.points, prior, likelihood)
        steering, sampler = _steering(rows, guide, proposal or Proposal(), split_merge, shuffler)
        most = model.prior.components
        starts = starts or [dispersed_start(rows.points, most, *each) for each in enumerate(rngs)]
        if (count := max(labels.max() for labels in starts) + 1) > (most or count):
            raise ValueError(f"start has {count} blocks, but the prior allows at most {most}")
        log_u = np.resize(
            0.0 if not earlier or earlier.log_u is None else earlier.log_u[:, -1], chains
        )
        steppers = [
            mixture_stepper(model, steering, sampler, make_chain(model, starts[i], log_u[i]), *task)
            for i, task in enumerate(tasks)
        ]
    runner = Runner(steppers, schedule, sweeps)

    def so_far() -> Posterior:
        fields: dict = {name: array[:, : runner.kept] for name, array in draws._asdict().items()}
        fields["log_posterior"] = with_exact_ties(fields["log_posterior"])
        fields |= {} if isinstance(prior, NGGP) else {"log_u": None}
        fields |= {"seconds": sum(runner.seconds), "seed": entropy, "thin": schedule.thin}
        return Posterior(**fields, _regional=regional, _index=rows.own_labels)

    try:
        runner.run(workers, progress)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["run"] = so_far() if runner.kept else None
        raise
    run = so_far()
    if regional is not None and (doubt := run._doubt()):
        warn(doubt.lstrip("; "))
    return run


def _schedule(n: int, is_potts: bool, warmup: Any, thin: Any, start: Any) -> Schedule:
    usual = int(np.clip(UPDATES_A_DRAW // n, 1, MOST_THIN)) if is_potts else 1
    usual = start.thin if isinstance(start, Posterior) else usual
    thin = usual if thin is None else as_count(thin, "thin", 1)
    usual = 0 if isinstance(start, Posterior) else WARMUP * thin
    warmup = usual if warmup is None else as_count(warmup, "warmup")
    return Schedule(max(warmup, SETTLING) if is_potts and start is None else warmup, thin)


def _starts(rows: Rows, start: Any, chains: int) -> list[Ints]:
    if not isinstance(start, Posterior):
        given = [] if start is None else [rows.codes(partition_of(start), "labels of start")]
        return given * chains
    if (n := start.labels.shape[2]) != rows.n:
        raise ValueError(f"start is a run on {n} rows, but X has {rows.n}")
    order = rows.order_of(start._index, "start")
    lasts = start.labels[:, -1] if order is None else start.labels[:, -1, order]
    return [by_first_appearance(lasts[number % len(lasts)]) for number in range(chains)]


def _connected(graph: Scaffold, labels: Ints, k: int) -> Ints | None:
    pieces = graph.within(labels).components
    if k not in (0, count := pieces.max() + 1):
        raise ValueError(f"start has {count} connected pieces, but the prior has k = {k}")
    return pieces


def _potts(rows: Rows, prior: Potts, likelihood: Any) -> tuple[PottsModel, Scaffold, Regional]:
    graph, places = matched(prior.scaffold, rows)
    evidence, means = make_evidence(rows, graph.edges, likelihood)
    model, ends = make_potts_model(graph, prior, evidence), np.empty(graph.edges.shape, np.int64)
    ends[places] = graph.edges
    return model, graph, Regional(ends, means, model.k)


def _steering(
    rows: Rows, guide: Any, proposal: Any, split_merge: bool, rng: np.random.Generator
) -> tuple[Any, Sampler]:
    if not isinstance(proposal, Proposal):
        raise TypeError(f"proposal must be a Proposal, not {proposal!r}")
    if guide is not None and not split_merge:
        raise ValueError("a guide shapes split-merge proposals, so it needs split_merge=True")
    if guide is None and proposal.permuted:
        raise ValueError("the permuted control needs a guide to permute")
    sampler = Sampler(bool(split_merge), float(proposal.slice_width))
    if guide is None:
        return NO_GUIDE, sampler
    return make_guide(rows.points, on_rows(guide, rows), proposal, rng), sampler


def exact_posterior(
    X: ArrayLike, prior: Prior | Potts, *, likelihood: NIW | Spherical | Poisson | None = None
) -> ExactPosterior:
    """The posterior of a few rows, summed over all their partitions.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Up to 18 rows.
    prior, likelihood
        As for `sample_posterior`.

    Returns
    -------
    ExactPosterior
        As a `Posterior` does, it has `similarity`, `k_distribution` and `confidence`, and under
        `Potts` also `cut_probability`, `means` and `probability_above`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> exact = sl.exact_posterior([0, 1, 10, 11], sl.FiniteMixture(components=2))
    >>> (exact.k_distribution() > 0).tolist()
    [False, True, True, False, False]
    """
    rows = Rows.of(X)
    require_few_rows(rows.n)
    if not isinstance(prior, Potts):
        exact = sum_for_mixture(make_model(rows.points, prior, likelihood))
        return replace(exact, _index=rows.own_labels)
    model, graph, regional = _potts(rows, prior, likelihood)
    return replace(sum_for_potts(model, graph), _index=rows.own_labels, _regional=regional)
