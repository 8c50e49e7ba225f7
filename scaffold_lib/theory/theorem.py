"""The theorem's sufficient neighbour rank, and its bound on the chance that coverage fails."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..core.checks import as_count, as_positive
from .mixture import EstimatedGeometry, GaussianMixture


def _ball_volume(d: int) -> float:
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1)


def vc_bound(d: int, k: int) -> int:
    """The paper's V(d, K), which bounds the VC dimension of a ball cut by K - 1 half-spaces.

    Parameters
    ----------
    d : int
        The dimension.
    k : int
        The number of blocks.

    Returns
    -------
    int
        The least whole number of at least 2 K (d + 1) log2(2 e K).

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.theory.vc_bound(1, 2)
    28
    """
    d, k = as_count(d, "d", 1), as_count(k, "k", 1)
    return math.ceil(2 * k * (d + 1) * math.log2(2 * math.e * k))


def theorem_rank(n: int, d: int, r: float, delta: float, density_upper: float) -> int:
    """The paper's q_n(r, delta): enough neighbours to keep every short edge.

    Parameters
    ----------
    n, d : int
        The numbers of rows and of columns.
    r : float
        The length up to which every edge must be kept.
    delta : float
        The chance allowed that one is not.
    density_upper : float
        A bound on the density.

    Returns
    -------
    int
        At most n - 1.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.theory.theorem_rank(1000, 1, r=0.01, delta=0.05, density_upper=0.5)
    31
    """
    n, d, r = as_count(n, "n", 2), as_count(d, "d", 1), as_positive(r, "r")
    if as_positive(delta, "delta") >= 1:
        raise ValueError(f"delta must be below 1, not {delta}")
    mean = (n - 1) * as_positive(density_upper, "density_upper") * _ball_volume(d) * r**d
    log = math.log(n / delta)
    return math.ceil(min(n - 1, mean + math.sqrt(2 * mean * log) + 2 * log / 3))


@dataclass(frozen=True)
class FailureBound:
    """Bounds on the four ways in which coverage can fail, each capped at 1.

    Attributes
    ----------
    rank : int
        The number of neighbours that they are for.
    localisation : float
        The fitted centres are far from the population's. It rests on an estimated geometry.
    outside : float
        A point falls outside the ball.
    empty_region : float
        Part of a cell holds no point. It too rests on that estimate.
    crowding : float
        A point has more than `rank` neighbours within r.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.theory.FailureBound(30, 0.25, 0, 0.125, 0.125).total
    0.5
    """

    rank: int
    localisation: float
    outside: float
    empty_region: float
    crowding: float

    @property
    def total(self) -> float:
        """The chance that any of them happens, at most."""
        return min(1.0, self.localisation + self.outside + self.empty_region + self.crowding)


def _mass_per_volume(mixture: GaussianMixture, geometry: EstimatedGeometry) -> float:
    """eta_r / r^d."""
    inner, d = geometry.inner_radius, mixture.d
    thickness = (inner / (2 * mixture.radius + inner)) ** d
    return mixture.density_bounds()[0] * thickness * _ball_volume(d) / 4**d


def _largest_radius(mixture: GaussianMixture, geometry: EstimatedGeometry) -> float:
    return 4 * (2 * mixture.radius + geometry.inner_radius)


def _log_patterns(n: int, vc: int) -> float:
    return math.log(2) + vc * math.log(2 * math.e * n / vc)


def theorem_radius(
    n: int, mixture: GaussianMixture, geometry: EstimatedGeometry, chance: float
) -> float:
    """The least r at which Theorem 2 makes an empty region unlikely.

    Parameters
    ----------
    n : int
        The number of rows.
    mixture : GaussianMixture
        The population.
    geometry : EstimatedGeometry
        Its constants.
    chance : float
        The most that `FailureBound.empty_region` may be.

    Returns
    -------
    float
        That r, or else the largest that the theorem allows.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> mixture = sl.theory.GaussianMixture([1, 1], [-1, 1], [0.6, 0.6], radius=2)
    >>> geometry = sl.theory.estimate_geometry(mixture, 2, seed=0, draws=5000)
    >>> few, many = (sl.theory.theorem_radius(n, mixture, geometry, 0.05) for n in (10**6, 10**9))
    >>> many < few
    True
    """
    vc = vc_bound(mixture.d, len(geometry.centres))
    needed = (
        4 * (_log_patterns(as_count(n, "n", vc), vc) - math.log(as_positive(chance, "chance"))) / n
    )
    largest, available = _largest_radius(mixture, geometry), _mass_per_volume(mixture, geometry)
    return min(largest, (needed / available) ** (1 / mixture.d)) if available else largest


def failure_bound(
    n: int, mixture: GaussianMixture, geometry: EstimatedGeometry, r: float, delta: float
) -> FailureBound:
    """Theorem 2's bound on the chance that nearest neighbours keep no optimum.

    Parameters
    ----------
    n : int
        The number of rows.
    mixture : GaussianMixture
        The population.
    geometry : EstimatedGeometry
        Its constants.
    r : float
        The length up to which every edge must be kept.
    delta : float
        The chance allowed that one is not.

    Returns
    -------
    FailureBound
        The paper bounds its `localisation` only on a ball, so that is 1 for an untruncated mixture.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> mixture = sl.theory.GaussianMixture([1, 1], [-1, 1], [0.6, 0.6], radius=2)
    >>> geometry = sl.theory.estimate_geometry(mixture, 2, seed=0, draws=5000)
    >>> round(sl.theory.failure_bound(10**9, mixture, geometry, r=0.2, delta=0.05).total, 3)
    0.05
    """
    d, k, R, gap = mixture.d, len(geometry.centres), mixture.radius, geometry.risk_gap
    vc = vc_bound(d, k)
    n = as_count(n, "n", vc)
    if as_positive(r, "r") > _largest_radius(mixture, geometry):
        raise ValueError(f"the theorem needs r at most {_largest_radius(mixture, geometry):.4g}")
    log_localisation = 0.0
    if mixture.truncated and gap > 0:
        log_cover = math.log(2) + d * k * math.log1p(64 * R**2 / gap)
        log_localisation = log_cover - n * gap**2 / (128 * R**4)
    log_empty = _log_patterns(n, vc) - n * _mass_per_volume(mixture, geometry) * r**d / 4
    return FailureBound(
        rank=theorem_rank(n, d, r, delta, mixture.density_bounds()[1]),
        localisation=math.exp(min(0, log_localisation)),
        outside=min(1.0, n * mixture.tail_bound()),
        empty_region=math.exp(min(0, log_empty)),
        crowding=delta,
    )
