"""Block costs: the SSE, and the collapsed normal-inverse-Wishart score that can replace it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from .checks import as_points, as_positive
from .jit import Floats, Ints, lean_kernel, vector_kernel


def block_means(X: Floats, labels: Ints, weights: Floats) -> Floats:
    sums = np.column_stack([np.bincount(labels, weights * column) for column in X.T])
    return sums / np.bincount(labels, weights)[:, None]


def partition_sse(X: Floats, labels: Ints, weights: Floats) -> float:
    """Two passes, each block measured from one of its members so that offsets cancel exactly."""
    count, labels = labels.max() + 1, np.require(labels, np.int64, ["C", "W"])
    member, residuals = np.empty(count, np.int64), np.empty(len(X))
    member[labels] = np.arange(len(X))
    shares = weights / np.bincount(labels, weights)[labels]
    _squared_residuals(X, labels, X[member], shares, np.zeros((count, X.shape[1])), residuals)
    return float(np.sum(weights * residuals))


@lean_kernel
def _squared_residuals(
    X: Floats, labels: Ints, origins: Floats, shares: Floats, means: Floats, out: Floats
) -> None:
    for row, label in enumerate(labels):
        for axis in range(X.shape[1]):
            means[label, axis] += shares[row] * (X[row, axis] - origins[label, axis])
    for row, label in enumerate(labels):
        out[row] = 0.0
        for axis in range(X.shape[1]):
            out[row] += (X[row, axis] - origins[label, axis] - means[label, axis]) ** 2


class Marginal(NamedTuple):
    """The NIW likelihood in coordinates where its prior mean is 0 and its scale matrix is I.

    log m(X_A) = by_size[|A|] - (nu + |A|) / 2 * log det(Lambda_A).
    """

    X: Floats
    kappa: float
    nu: float
    by_size: Floats


@dataclass(frozen=True, eq=False)
class NIW:
    """Sigma ~ inverse-Wishart(nu, scale), and mu | Sigma ~ N(mean, Sigma / kappa).

    What is left as None comes from the data, as in the paper's posterior protocol: the sample
    mean, nu = d + 3, and the sample covariance plus `ridge` times the identity.
    """

    mean: ArrayLike | None = None
    kappa: float = 0.2
    nu: float | None = None
    scale: ArrayLike | None = None
    ridge: float = 1e-3

    def __post_init__(self) -> None:
        as_positive(self.kappa, "kappa")
        as_positive(self.ridge, "ridge", or_zero=True)
        if self.nu is not None:
            as_positive(self.nu, "nu")

    def _marginal(self, X: Floats) -> Marginal:
        n, d = X.shape
        nu = float(d + 3 if self.nu is None else self.nu)
        if nu <= d - 1:
            raise ValueError(f"the likelihood is improper: nu = {nu} must exceed d - 1 = {d - 1}")
        mean = X.mean(axis=0) if self.mean is None else np.atleast_1d(np.asarray(self.mean, float))
        if mean.shape != (d,) or not np.isfinite(mean).all():
            raise ValueError(f"mean must be {d} finite numbers, not {self.mean!r}")
        root = _scale_root(_covariance(X, self.ridge) if self.scale is None else self.scale, d)
        sizes = np.arange(n + 1)
        half_degrees = (nu + sizes[:, None] - np.arange(d)) / 2
        by_size = (
            (gammaln(half_degrees) - gammaln(half_degrees[0])).sum(axis=1)
            + d / 2 * np.log(self.kappa / (self.kappa + sizes))
            - sizes * (d / 2 * np.log(np.pi) + np.log(np.diag(root)).sum())
        )
        whitened = np.ascontiguousarray(solve_triangular(root, (X - mean).T, lower=True).T)
        return Marginal(whitened, float(self.kappa), nu, by_size)


def _covariance(X: Floats, ridge: float) -> Floats:
    centred = X - X.mean(axis=0)
    return centred.T @ centred / max(1, len(X) - 1) + ridge * np.eye(X.shape[1])


def _scale_root(scale: ArrayLike, d: int) -> Floats:
    matrix = np.atleast_2d(np.asarray(scale, float))
    if matrix.shape != (d, d) or not np.isfinite(matrix).all():
        raise ValueError(f"scale must be a finite {d} x {d} matrix, but has shape {matrix.shape}")
    if np.abs(matrix - matrix.T).max() > 1e-10 * np.abs(matrix).max():
        raise ValueError("scale must be a symmetric matrix")
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(
            "the likelihood is improper: scale is not positive definite "
            "(if it comes from the data, standardise them or raise ridge)"
        ) from None


@dataclass(frozen=True, eq=False)
class NIWCRP:
    """Minus the log posterior of a partition, up to a constant, as a `cost` for `solve`.

    Block A costs -log(alpha Gamma(|A|) m(X_A)): a Chinese restaurant prior and the NIW marginal
    likelihood. The default likelihood is that of the paper's unknown-K experiment: kappa = 0.1,
    nu = d + 2, and the regularised sample covariance as the prior mean of Sigma.
    """

    alpha: float = 1.0
    likelihood: NIW | None = None

    def __post_init__(self) -> None:
        as_positive(self.alpha, "alpha")
        if self.likelihood is not None and not isinstance(self.likelihood, NIW):
            raise TypeError(f"likelihood must be an NIW, not {type(self.likelihood).__name__}")

    def __call__(self, X: ArrayLike, labels: ArrayLike) -> float:
        """The cost of a whole partition."""
        X = as_points(X)
        if np.shape(labels) != (len(X),):
            raise ValueError(f"expected {len(X)} labels, but got shape {np.shape(labels)}")
        return -total_log_score(self._score(X), np.asarray(labels))

    def _score(self, X: Floats) -> Marginal:
        """The marginal likelihood with the prior's factor folded into `by_size`."""
        marginal = (self.likelihood or NIW(kappa=0.1, nu=X.shape[1] + 2))._marginal(X)
        marginal.by_size[1:] += np.log(self.alpha) + gammaln(np.arange(1, len(X) + 1))
        return marginal


def marginal_scratch(marginal: Marginal) -> Floats:
    return np.empty((marginal.X.shape[1] + 1, marginal.X.shape[1]))


def total_log_score(marginal: Marginal, labels: Ints) -> float:
    scratch = marginal_scratch(marginal)
    blocks = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return sum(log_marginal(marginal, np.ascontiguousarray(block), scratch) for block in blocks)


@vector_kernel
def log_marginal(marginal: Marginal, members: Ints, scratch: Floats) -> float:
    """log m(X_A). Leaves the Cholesky factor of Lambda_A in `scratch`, above the posterior mean."""
    X, size, d = marginal.X, len(members), marginal.X.shape[1]
    mean = scratch[d]
    for a in range(d):
        mean[a] = 0.0
        for row in members:
            mean[a] += X[row, a]
        mean[a] /= marginal.kappa + size
    log_root = 0.0
    for a in range(d):
        for b in range(a + 1):
            entry = (a == b) + marginal.kappa * mean[a] * mean[b]
            for row in members:
                entry += (X[row, a] - mean[a]) * (X[row, b] - mean[b])
            for c in range(b):
                entry -= scratch[a, c] * scratch[b, c]
            # Lambda_A - I is positive semidefinite, so no pivot is below 1 but for rounding.
            scratch[a, b] = np.sqrt(max(entry, 1.0)) if a == b else entry / scratch[b, b]
        log_root += np.log(scratch[a, a])
    return marginal.by_size[size] - (marginal.nu + size) * log_root
