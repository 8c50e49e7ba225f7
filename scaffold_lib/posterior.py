"""The posterior over partitions of a Gaussian mixture: sampled, or for small n, summed exactly."""

import os

import numpy as np
from numpy.typing import ArrayLike

from .core.checks import as_count, as_points
from .core.graph import Scaffold, as_scaffold
from .costs import NIW
from .mcmc.chains import Sampler, dispersed_start, run_chains
from .mcmc.draws import Posterior
from .mcmc.exact import ExactPosterior, sum_over_partitions
from .mcmc.guide import NO_GUIDE, Proposal, make_guide
from .mcmc.priors import NGGP, Prior
from .mcmc.state import make_model
from .mcmc.summaries import similarity_rmse, total_variation, with_exact_ties

__all__ = ["exact_posterior", "sample_posterior", "similarity_rmse", "total_variation"]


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
    """Draw partitions from the unrestricted posterior. `sweeps` are kept, after `warmup` more.

    A sweep is a collapsed Gibbs pass, a slice update of log u for the NGGP, and one split-merge
    attempt. A connected `guide` shapes those proposals, and leaves the posterior as it is.
    Chains run on `workers` threads, by default one a core. The draws depend on `seed` alone, and
    one seed gives every sampler the same starts.
    """
    table, X, proposal = X, as_points(X), proposal or Proposal()
    guide = None if guide is None else as_scaffold(guide, table)
    sweeps, chains = as_count(sweeps, "sweeps", 1), as_count(chains, "chains", 1)
    workers = as_count(os.cpu_count() or 1 if workers is None else workers, "workers", 1)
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
    """The similarity matrix and distribution of K, summed over all partitions of up to 18 rows."""
    return sum_over_partitions(make_model(as_points(X), prior, likelihood))
