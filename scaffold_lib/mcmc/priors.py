"""Priors on partitions.

Each mixture's is a product of a factor for opening every block, which may depend on how many are
open, and a factor s + offset for joining a block of size s.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.checks import as_count, as_positive
from ..core.graph import Scaffold, as_scaffold
from ..core.jit import inline_kernel, kernel

MAX_SLICE_STEPS = 1_000_000
MAX_LOG_ODDS = 1e9  # past this, the likelihood would be lost in rounding


class Weights(NamedTuple):
    """Any of the priors, as kernels see it."""

    offset: float
    mass: float
    components: int  # 0 for no limit
    sigma: float  # 0 but for the NGGP, which alone has the auxiliary variable u
    log_tau: float


@dataclass(frozen=True)
class FiniteMixture:
    """The prior of a mixture with a fixed number of components. The defaults are the paper's.

    Parameters
    ----------
    components : int
        The most blocks that there can be.
    gamma : float
        The parameter of the weights' symmetric Dirichlet distribution.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> int(sl.sample_posterior([0, 1, 10, 11], sl.FiniteMixture(2), seed=0).n_clusters.max())
    2
    """

    components: int = 4
    gamma: float = 1.0

    def __post_init__(self) -> None:
        as_count(self.components, "components", 1)
        as_positive(self.gamma, "gamma")

    def _weights(self) -> Weights:
        return Weights(float(self.gamma), float(self.gamma), int(self.components), 0.0, 0.0)


@dataclass(frozen=True)
class DirichletProcess:
    """The Chinese restaurant prior on partitions. The default is the paper's.

    Parameters
    ----------
    alpha : float
        The concentration. More of it favours more blocks.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> exact = sl.exact_posterior([0, 1, 10, 11], sl.DirichletProcess(alpha=1e6))
    >>> int(exact.k_distribution().argmax())
    4
    """

    alpha: float = 1.0

    def __post_init__(self) -> None:
        as_positive(self.alpha, "alpha")

    def _weights(self) -> Weights:
        return Weights(0.0, float(self.alpha), 0, 0.0, 0.0)


@dataclass(frozen=True)
class NGGP:
    """The normalised generalised gamma process, as a prior. The defaults are the paper's.

    Parameters
    ----------
    a : float
        The mass.
    sigma : float
        The discount, between 0 and 1. More of it favours many small blocks.
    tau : float
        The tilt, of at least 0.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.sample_posterior([0, 1, 10, 11], sl.NGGP(sigma=0.5), sweeps=10, seed=0).log_u.shape
    (4, 10)
    """

    a: float = 1.5
    sigma: float = 0.25
    tau: float = 1.0

    def __post_init__(self) -> None:
        as_positive(self.a, "a")
        as_positive(self.tau, "tau", or_zero=True)
        if as_positive(self.sigma, "sigma") >= 1:
            raise ValueError(f"sigma must be below 1, not {self.sigma}")

    def _weights(self) -> Weights:
        log_tau = float(np.log(self.tau)) if self.tau else -np.inf
        return Weights(-float(self.sigma), float(self.a), 0, float(self.sigma), log_tau)


@dataclass(frozen=True, eq=False)
class Potts:
    """A prior on the partitions whose blocks are connected, which favours short borders.

    A partition's probability is in proportion to exp(-strength x its cut edges - penalty x K). K
    then counts a few specks of one or two rows, so it is not the number of true regions.

    Parameters
    ----------
    scaffold : Scaffold
        Every block is connected in it.
    strength : float, optional
        At least 0; by default, 5 over the mean number of neighbours. With noise of variance v, it
        matches a `border` of 2 v times this in `solve`.
    penalty : float, optional
        For each block; by default 3. It changes nothing if `k` is given.
    k : int, optional
        Only partitions into so many blocks then count.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, H = [0, 1, 0, 1, 10, 11, 10, 11], sl.scaffolds.path(8)
    >>> sl.sample_posterior(X, sl.Potts(H, k=2), seed=0).point_estimate()
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    scaffold: Scaffold
    strength: float | None = None
    penalty: float | None = None
    k: int | None = None

    def __post_init__(self) -> None:
        as_scaffold(self.scaffold)
        for name in ("strength", "penalty"):
            value = getattr(self, name)
            if value is not None and as_positive(value, name, or_zero=True) > MAX_LOG_ODDS:
                raise ValueError(f"{name} is a log of odds, and must be at most {MAX_LOG_ODDS:g}")
        if self.k is not None:
            as_count(self.k, "k", 1)


Prior = FiniteMixture | DirichletProcess | NGGP


@inline_kernel
def log_opening(prior: Weights, blocks: int, log_u: float) -> float:
    """The factor for one more block, when `blocks` are open."""
    if prior.components:
        return (
            np.log(prior.mass * (prior.components - blocks))
            if blocks < prior.components
            else -np.inf
        )
    return np.log(prior.mass) + prior.sigma * np.logaddexp(log_u, prior.log_tau)


@inline_kernel
def log_u_density(prior: Weights, n: int, blocks: int, log_u: float) -> float:
    """The paper's h: the log density of log u given the partition, up to a constant."""
    log_shifted = np.logaddexp(log_u, prior.log_tau)
    laplace = prior.mass / prior.sigma * np.expm1(prior.sigma * log_shifted)
    return n * (log_u - log_shifted) + blocks * prior.sigma * log_shifted - laplace


@kernel
def slice_log_u(
    prior: Weights, n: int, blocks: int, log_u: float, width: float, rng: np.random.Generator
) -> float:
    """Neal's stepping out and shrinkage. The density is log-concave, so a slice is an interval."""
    height = log_u_density(prior, n, blocks, log_u) + np.log1p(-rng.random())
    low = log_u - width * rng.random()
    high, bracketed = low + width, False
    for _ in range(MAX_SLICE_STEPS):
        if bracketed:
            point = low + (high - low) * rng.random()
            if log_u_density(prior, n, blocks, point) >= height:
                return point
            low, high = (point, high) if point < log_u else (low, point)
        elif log_u_density(prior, n, blocks, low) >= height:
            low -= width
        elif log_u_density(prior, n, blocks, high) >= height:
            high += width
        else:
            bracketed = True
    raise ValueError("the slice update for log u did not end; raise slice_width or sigma")
