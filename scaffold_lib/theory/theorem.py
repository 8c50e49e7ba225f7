"""The theorem's sufficient neighbour rank, and its bound on the chance that coverage fails."""

import math
from dataclasses import dataclass

from ..core.checks import as_count, as_positive
from .mixture import EstimatedGeometry, GaussianMixture


def _ball_volume(d: int) -> float:
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1)


def vc_bound(d: int, k: int) -> int:
    """V(d, K), which bounds the VC dimension of a ball cut by K - 1 half-spaces."""
    d, k = as_count(d, "d", 1), as_count(k, "k", 1)
    return math.ceil(2 * k * (d + 1) * math.log2(2 * math.e * k))


def theorem_rank(n: int, d: int, r: float, delta: float, density_upper: float) -> int:
    """q_n(r, delta): enough neighbours to keep every edge up to length r, but with chance delta."""
    n, d, r = as_count(n, "n", 2), as_count(d, "d", 1), as_positive(r, "r")
    if as_positive(delta, "delta") >= 1:
        raise ValueError(f"delta must be below 1, not {delta}")
    mean = (n - 1) * as_positive(density_upper, "density_upper") * _ball_volume(d) * r**d
    log = math.log(n / delta)
    return math.ceil(min(n - 1, mean + math.sqrt(2 * mean * log) + 2 * log / 3))


@dataclass(frozen=True)
class FailureBound:
    """The four ways in which coverage at `rank` neighbours can fail, each capped at 1.

    `localisation` and `empty_region` rest on an estimated geometry, so they are estimates too.
    """

    rank: int
    localisation: float  # the fitted centres are far from the population's
    outside: float  # a point falls outside the ball
    empty_region: float  # part of a cell holds no point
    crowding: float  # a point has more than `rank` neighbours within r

    @property
    def total(self) -> float:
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
    """The least r that makes `empty_region` at most `chance`, or else the largest r allowed."""
    vc = vc_bound(mixture.d, len(geometry.centres))
    needed = (
        4 * (_log_patterns(as_count(n, "n", vc), vc) - math.log(as_positive(chance, "chance"))) / n
    )
    largest, available = _largest_radius(mixture, geometry), _mass_per_volume(mixture, geometry)
    return min(largest, (needed / available) ** (1 / mixture.d)) if available else largest


def failure_bound(
    n: int, mixture: GaussianMixture, geometry: EstimatedGeometry, r: float, delta: float
) -> FailureBound:
    """The paper bounds `localisation` only on a ball, so it is 1 for an untruncated mixture."""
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
