"""Gaussian mixtures on a ball, and the population constants that the theorem needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.cluster.vq import vq
from scipy.spatial.distance import pdist

from ..core.checks import as_count, as_points, as_positive, as_row_values
from ..core.jit import Floats, Ints
from ..core.partitions import block_means

MASS_DRAWS = 2**18
LEAST_MASS = 1e-4  # below this, rejection sampling would seem to hang


class GaussianMixture:
    """A Gaussian mixture, conditioned on a ball about 0.

    Parameters
    ----------
    weights : array_like, shape (k,)
        Positive; they are scaled to add up to 1.
    means : array_like, shape (k, d)
        A row for each component.
    covariances : list
        For each component a matrix, or a number for a round one.
    radius : float
        Of the ball.
    truncated : bool
        False lets points fall outside it.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> mixture = sl.theory.GaussianMixture([1, 1], [-1, 1], [0.5, 0.5], radius=2)
    >>> X, components = mixture.sample(100, seed=0)
    >>> X.shape, bool(abs(X).max() <= 2)
    ((100, 1), True)
    """

    def __init__(
        self,
        weights: ArrayLike,
        means: ArrayLike,
        covariances: list[ArrayLike],
        radius: float,
        truncated: bool = True,
    ) -> None:
        self.means, self.radius = as_points(means), as_positive(radius, "radius")
        self.truncated, (count, self.d) = truncated, self.means.shape
        self.weights = as_row_values(weights, "weights", count)
        self.weights /= self.weights.sum()
        matrices = [
            np.asarray(c, float) * (np.eye(self.d) if np.ndim(c) == 0 else 1) for c in covariances
        ]
        if [matrix.shape for matrix in matrices] != [(self.d, self.d)] * count:
            raise ValueError(f"expected {count} covariances, each a number or {self.d} x {self.d}")
        self.covariances = np.array(matrices)
        self._variances = np.linalg.eigvalsh(self.covariances)
        if not (self._variances > 0).all() or not np.allclose(matrices, self.covariances.mT):
            raise ValueError("each covariance must be symmetric and positive definite")

    @property
    def mass_is_estimated(self) -> bool:
        """Whether `mass` and the density bounds are simulated. Round components have a formula."""
        return self.truncated and bool(np.ptp(self._variances, axis=1).any())

    @cached_property
    def mass(self) -> float:
        """The paper's p_R: the share of the mixture that truncation keeps."""
        if not self.truncated:
            return 1.0
        if self.mass_is_estimated:
            X, _ = self._draw(MASS_DRAWS, np.random.default_rng(0))
            return float(np.mean(np.linalg.norm(X, axis=1) <= self.radius))
        variance, offset = self._variances[:, 0], np.sum(self.means**2, axis=1)
        return float(
            self.weights @ stats.ncx2.cdf(self.radius**2 / variance, self.d, offset / variance)
        )

    def density_bounds(self) -> tuple[float, float]:
        """A lower bound on the density in the ball, and an upper bound on it everywhere."""
        peaks = self.weights / np.sqrt(np.prod(2 * np.pi * self._variances, axis=1)) / self.mass
        farthest = self.radius + np.linalg.norm(self.means, axis=1)
        return float(peaks @ np.exp(-(farthest**2) / (2 * self._variances[:, 0]))), float(
            peaks.sum()
        )

    def tail_bound(self) -> float:
        """An upper bound on the chance that one draw falls outside the ball."""
        if self.truncated:
            return 0.0
        room = np.maximum(self.radius - np.linalg.norm(self.means, axis=1), 0)
        return float(self.weights @ stats.chi2.sf(room**2 / self._variances[:, -1], self.d))

    def sample(self, n: int, seed: int | list[int]) -> tuple[Floats, Ints]:
        """n independent draws, and the component of each."""
        n, rng = as_count(n, "n", 1), np.random.default_rng(seed)
        if self.mass < LEAST_MASS:
            raise ValueError(f"the ball holds only {self.mass:.1e} of the mixture; raise radius")
        X, labels = np.empty((0, self.d)), np.empty(0, np.int64)
        while len(X) < n:
            points, components = self._draw(max(n, 256), rng)
            kept = (np.linalg.norm(points, axis=1) <= self.radius) | (not self.truncated)
            X = np.concatenate([X, points[kept]])
            labels = np.concatenate([labels, components[kept]])
        return X[:n], labels[:n]

    def _draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        labels = rng.choice(len(self.weights), n, p=self.weights)
        roots = np.linalg.cholesky(self.covariances)[labels]
        return self.means[labels] + np.einsum(
            "nij,nj->ni", roots, rng.normal(size=(n, self.d))
        ), labels


def risk(X: ArrayLike, centres: ArrayLike) -> float:
    """The mean squared distance from a row to its nearest centre.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    centres : array_like, shape (k, d)
        A row for each.

    Returns
    -------
    float
        For the means of an optimal partition, it is the SSE over n.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.theory.risk([0, 2, 10, 12], [1, 11])
    1.0
    """
    return float(np.mean(vq(as_points(X), as_points(centres))[1] ** 2))


@dataclass(frozen=True, eq=False)
class EstimatedGeometry:
    """The population's constants. They are estimates, not bounds: a large sample stands in.

    Attributes
    ----------
    centres : ndarray, shape (k, d)
        The optimal ones.
    separation : float
        The paper's Delta: the least distance between two of them.
    margin : float
        Its rho: the least distance from one to the edge of the ball.
    epsilon : float
        Its epsilon_0, chosen inside the allowed range.
    risk_gap : float
        Its g(epsilon_0): the least rise in risk when a centre is that far off.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> mixture = sl.theory.GaussianMixture([1, 1], [-1, 1], [0.2, 0.2], radius=2)
    >>> geometry = sl.theory.estimate_geometry(mixture, 2, seed=0, draws=5000)
    >>> round(geometry.separation)
    2
    """

    centres: Floats
    separation: float
    margin: float
    epsilon: float
    risk_gap: float

    @property
    def inner_radius(self) -> float:
        """a_0: each fitted cell holds a ball of this radius."""
        return min(self.separation / 2 - self.epsilon, self.margin - self.epsilon)


def estimate_geometry(
    mixture: GaussianMixture, k: int, *, seed: int, draws: int = 50_000
) -> EstimatedGeometry:
    """Estimate the constants that Theorem 2 needs.

    It assumes that the population optimum is unique, up to the order of its centres. The risk gap
    is the least rise found by holding one centre epsilon away and refitting the rest.

    Parameters
    ----------
    mixture : GaussianMixture
        The population.
    k : int
        The number of blocks.
    seed : int
        Of the random choices.
    draws : int
        The size of the sample that stands in for the population.

    Returns
    -------
    EstimatedGeometry
        The constants.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> mixture = sl.theory.GaussianMixture([1, 1], [-1, 1], [0.2, 0.2], radius=2)
    >>> geometry = sl.theory.estimate_geometry(mixture, 2, seed=0, draws=5000)
    >>> sorted(geometry.centres.ravel().round().tolist())
    [-1.0, 1.0]
    """
    from sklearn.cluster import KMeans

    X, _ = mixture.sample(draws, seed)
    model = KMeans(as_count(k, "k", 2), n_init=10, tol=1e-9, random_state=seed)
    centres = model.fit(X).cluster_centers_
    separation = float(pdist(centres).min())
    margin = float(mixture.radius - np.linalg.norm(centres, axis=1).max())
    if margin <= 0:
        raise ValueError("an optimal centre lies outside the ball, so the theorem does not apply")
    epsilon = 0.9 * min(separation / 4, margin / 2)

    def displaced_risk(held: int, direction: Floats) -> float:
        moved = centres.copy()
        for _ in range(10):
            moved[held] = centres[held] + epsilon * direction
            moved = block_means(X, vq(X, moved)[0], np.ones(len(X)))
        moved[held] = centres[held] + epsilon * direction
        return risk(X, moved)

    axes = np.concatenate([np.eye(mixture.d), -np.eye(mixture.d)])
    gap = min(displaced_risk(held, axis) for held in range(k) for axis in axes) - risk(X, centres)
    return EstimatedGeometry(centres, separation, margin, epsilon, gap)
