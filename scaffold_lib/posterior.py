"""The posterior over partitions of a Gaussian mixture: sampled, or for small n, summed exactly."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .core.checks import as_count, as_points, as_workers, worker_count
from .core.graph import Scaffold, on_rows
from .core.rows import Rows
from .costs import NIW
from .mcmc.chains import Sampler, dispersed_start, run_chains
from .mcmc.draws import Posterior
from .mcmc.exact import ExactPosterior, sum_over_partitions
from .mcmc.guide import NO_GUIDE, Proposal, make_guide
from .mcmc.priors import NGGP, Prior
from .mcmc.state import make_model
from .mcmc.summaries import similarity_rmse, total_variation, with_exact_ties

__all__ = ["Posterior", "exact_posterior", "sample_posterior", "similarity_rmse", "total_variation"]


def sample_posterior(
    X: ArrayLike,
    prior: Prior,
    *,
    likelihood: NIW | None = None,
    split_merge: bool = True,
    guide: Scaffold | None = None,
    sweeps: int = 1000,
    warmup: int = 100,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = False,
    proposal: Proposal | None = None,
    workers: int | None = None,
) -> Posterior:
    """Draw partitions from the unrestricted posterior of a Gaussian mixture.

    A sweep is a collapsed Gibbs pass, a slice update of log u for the NGGP, and one split-merge
    attempt.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    prior : FiniteMixture, DirichletProcess or NGGP
        On partitions.
    likelihood : NIW, optional
        By default it comes from the data, as in the paper.
    split_merge : bool
        False leaves Gibbs alone.
    guide : Scaffold, optional
        A connected graph that shapes the split-merge proposals. It leaves the posterior as it is.
    sweeps, warmup : int
        The sweeps that each chain keeps, and those that it first discards.
    chains : int
        Each starts from a different partition.
    seed : int, optional
        The draws depend on this alone, and one seed gives every sampler the same starts.
    progress : bool
        Show a bar.
    proposal : Proposal, optional
        The proposal's constants.
    workers : int, optional
        Threads for the chains; by default one a core, up to eight.

    Returns
    -------
    Posterior
        The draws, and their summaries.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X = [0, 1, 10, 11, 2, 3]
    >>> run = sl.sample_posterior(X, sl.DirichletProcess(), guide=sl.scaffolds.mst(X), seed=0)
    >>> run.labels.shape
    (4, 1000, 6)
    """
    rows, proposal = Rows.of(X, guide), proposal or Proposal()
    X, guide = rows.points, None if guide is None else on_rows(guide, rows)
    sweeps, chains = as_count(sweeps, "sweeps", 1), as_count(chains, "chains", 1)
    workers = worker_count(as_workers(workers))
    if not isinstance(proposal, Proposal):
        raise TypeError(f"proposal must be a Proposal, not {proposal!r}")
    if guide is not None and not split_merge:
        raise ValueError("a guide shapes split-merge proposals, so it needs split_merge=True")
    if guide is None and proposal.permuted:
        raise ValueError("the permuted control needs a guide to permute")
    sampler = Sampler(bool(split_merge), float(proposal.slice_width), as_count(warmup, "warmup"))
    model = make_model(X, prior, likelihood)

    entropy = np.random.SeedSequence(None if seed is None else as_count(seed, "seed")).entropy
    assert isinstance(entropy, int)
    shuffler, *rngs = np.random.default_rng(entropy).spawn(1 + chains)
    steering = NO_GUIDE if guide is None else make_guide(X, guide, proposal, shuffler)
    starts = [dispersed_start(X, model.prior.components, *each) for each in enumerate(rngs)]
    draws, seconds = run_chains(model, steering, sampler, starts, rngs, sweeps, workers, progress)
    fields: dict = draws._asdict() | ({} if isinstance(prior, NGGP) else {"log_u": None})
    fields["log_posterior"] = with_exact_ties(draws.log_posterior)
    return Posterior(**fields, seconds=seconds, seed=entropy)


def exact_posterior(X: ArrayLike, prior: Prior, *, likelihood: NIW | None = None) -> ExactPosterior:
    """The similarity matrix and the distribution of K, summed over all partitions.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Up to 18 rows.
    prior : FiniteMixture, DirichletProcess or NGGP
        On partitions.
    likelihood : NIW, optional
        By default it comes from the data, as in the paper.

    Returns
    -------
    ExactPosterior
        It has `similarity()` and `k_distribution()`, as a `Posterior` does.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> exact = sl.exact_posterior([0, 1, 10, 11], sl.FiniteMixture(components=2))
    >>> (exact.k_distribution() > 0).tolist()
    [False, True, True, False, False]
    """
    return sum_over_partitions(make_model(as_points(X), prior, likelihood))
