import math

import numpy as np
import pytest
from scipy import integrate, stats

from scaffold_lib import theory

WEIGHTS, MEANS = [0.3, 0.7], [[-1, 0], [1, 0.5]]
COVARIANCES = [np.array([[1, 0.4], [0.4, 0.6]]), 0.5 * np.eye(2)]


def test_density_bounds_hold_and_the_mass_matches_quadrature():
    grid = np.mgrid[-2:2:601j, -2:2:601j].reshape(2, -1).T
    grid = grid[np.linalg.norm(grid, axis=1) <= 2]
    for covariances, estimated in [(COVARIANCES, True), ([1.0, 0.5], False)]:
        mixture = theory.GaussianMixture(WEIGHTS, MEANS, covariances, radius=2)
        parts = zip(WEIGHTS, MEANS, covariances, strict=True)
        density = sum(w * stats.multivariate_normal(m, c).pdf(grid) for w, m, c in parts)
        mass = density.sum() * (4 / 600) ** 2
        assert mixture.mass_is_estimated == estimated
        assert mixture.mass == pytest.approx(mass, abs=3e-3 if estimated else 2e-4)
        lower, upper = mixture.density_bounds()
        assert 0 < lower <= density.min() / mass and density.max() / mass <= upper


def test_sampler_follows_the_truncated_law():
    mixture = theory.GaussianMixture([1, 3], [-1, 2], [1, 0.25], radius=2)

    def cdf(x):
        return stats.norm(-1, 1).cdf(x) / 4 + stats.norm(2, 0.5).cdf(x) * 3 / 4

    X, _ = mixture.sample(5000, seed=0)
    assert stats.kstest(X[:, 0], lambda x: (cdf(x) - cdf(-2)) / (cdf(2) - cdf(-2))).pvalue > 0.01
    assert np.array_equal(X, mixture.sample(5000, seed=0)[0])


def test_tail_bound_holds():
    mixture = theory.GaussianMixture(WEIGHTS, MEANS, COVARIANCES, radius=4, truncated=False)
    outside = np.mean(np.linalg.norm(mixture.sample(100_000, seed=0)[0], axis=1) > 4)
    assert 0 < outside < mixture.tail_bound() < 0.05


def test_rank_makes_crowding_as_unlikely_as_promised():
    n, r, delta = 1000, 0.01, 0.05
    rank = theory.theorem_rank(n, 1, r, delta, density_upper=1)
    assert rank == 47  # 19.98 + sqrt(2 * 19.98 * 9.9035) + 6.602, rounded up
    assert n * stats.binom(n - 1, 2 * r).sf(rank) < delta
    assert theory.theorem_rank(10, 1, 5, delta, density_upper=1) == 9
    assert (theory.vc_bound(1, 2), theory.vc_bound(2, 3)) == (28, 73)


def test_failure_terms_by_hand_and_in_the_limit():
    mixture = theory.GaussianMixture([1], [0], [1], radius=1)
    geometry = theory.estimate_geometry(mixture, 2, seed=0)
    centre = integrate.quad(lambda x: x * stats.norm.pdf(x), 0, 1)[0] / (stats.norm.cdf(1) - 0.5)
    assert geometry.separation == pytest.approx(2 * centre, abs=0.01) and geometry.risk_gap > 0

    n, inner, gap = 10**8, geometry.inner_radius, geometry.risk_gap
    r = theory.theorem_radius(n, mixture, geometry, chance=0.01)
    bound = theory.failure_bound(n, mixture, geometry, r, delta=0.02)
    eta = mixture.density_bounds()[0] * inner / (2 + inner) * 2 * r / 4
    assert 2 * (2 * math.e * n / 28) ** 28 * math.exp(-n * eta / 4) == pytest.approx(0.01)
    localisation = 2 * (1 + 64 / gap) ** 2 * math.exp(-n * gap**2 / 128)
    assert bound.localisation == pytest.approx(localisation, rel=1e-6, abs=0)
    assert bound.total == pytest.approx(0.03) and bound.rank < n / 100
    assert theory.failure_bound(100, mixture, geometry, r, delta=0.02).total == 1
