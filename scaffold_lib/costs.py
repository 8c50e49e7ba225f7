"""Costs of a block that can replace the SSE: a normal-inverse-Wishart score, or a user's own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from .core.checks import as_positive
from .core.jit import Bools, Floats
from .core.marginal import Marginal, total_log_score
from .core.own_cost import OwnCost
from .core.rows import Rows

LAST_BITS = 4 * np.finfo(float).eps  # as by which 0.1 + 0.2 differs from 0.3
RIDGE = 1e-3  # of each column's variance, which is the paper's ridge on standardised data


@dataclass(frozen=True, eq=False)
class NIW:
    """The normal-inverse-Wishart likelihood of a block.

    Sigma is inverse-Wishart(nu, scale), and mu given Sigma is N(mean, Sigma / kappa). What is left
    as None comes from the data, as in the paper's posterior protocol.

    Parameters
    ----------
    mean : array_like, shape (d,), optional
        By default, the sample mean.
    kappa : float
        How many rows the prior mean is worth.
    nu : float, optional
        Above d - 1; by default d + 3.
    scale : array_like, shape (d, d), optional
        By default, the sample covariance plus `ridge` times the identity.
    ridge : float, optional
        It keeps that default positive definite; the paper's is 0.001. By default it is a thousandth
        of each column's variance, so that the units do not matter, and constant columns are left
        out and do not count in d.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> tight = sl.NIW(kappa=0.01, scale=[[1]])
    >>> sl.solve([0, 1, 10, 11], cost=sl.NIWCRP(likelihood=tight)).labels
    array([0, 0, 1, 1])
    """

    mean: ArrayLike | None = None
    kappa: float = 0.2
    nu: float | None = None
    scale: ArrayLike | None = None
    ridge: float | None = None

    def __post_init__(self) -> None:
        as_positive(self.kappa, "kappa")
        if self.ridge is not None:
            as_positive(self.ridge, "ridge", or_zero=True)
        if self.nu is not None:
            as_positive(self.nu, "nu")

    def _columns(self, X: Floats) -> Bools:
        """Those that have a say. A constant one has no scale, and would favour one block."""
        varies = X.std(axis=0) > 0
        varies &= np.ptp(X, axis=0) > LAST_BITS * np.abs(X).max(axis=0)
        is_relative = self.scale is None and self.ridge is None
        varies[0] |= not varies.any()
        return varies if is_relative else np.ones_like(varies)

    def _marginal(self, X: Floats) -> Marginal:
        used = self._columns(X)
        n, d = len(X), int(used.sum())
        nu = float(d + 3 if self.nu is None else self.nu)
        if nu <= d - 1:
            raise ValueError(f"the likelihood is improper: nu = {nu} must exceed d - 1 = {d - 1}")
        mean = X.mean(axis=0) if self.mean is None else np.atleast_1d(np.asarray(self.mean, float))
        if mean.shape != used.shape or not np.isfinite(mean).all():
            raise ValueError(f"mean must be {len(used)} finite numbers, not {self.mean!r}")
        X, mean = X[:, used], mean[used]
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


def _covariance(X: Floats, ridge: float | None) -> Floats:
    centred = X - X.mean(axis=0)
    covariance = centred.T @ centred / max(1, len(X) - 1)
    if ridge is None and np.ptp(X, axis=0).all() and X.var(axis=0).all():
        return covariance + np.diag(RIDGE * X.var(axis=0))
    return covariance + (RIDGE if ridge is None else ridge) * np.eye(X.shape[1])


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

    A block of m rows costs ``-log(alpha * Gamma(m) * likelihood)``: a Chinese restaurant prior, and
    the block's marginal likelihood. Call it with X and labels for the cost of a partition.

    Parameters
    ----------
    alpha : float
        The prior's concentration.
    likelihood : NIW, optional
        By default that of the paper's unknown-K experiment: kappa = 0.1, nu = d + 2, and the
        regularised sample covariance as the prior mean of Sigma.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, cost = [0, 1, 10, 11], sl.NIWCRP(alpha=1)
    >>> sl.solve(X, cost=cost).objective < cost(X, [0, 1, 0, 1])
    True
    """

    alpha: float = 1.0
    likelihood: NIW | None = None

    def __post_init__(self) -> None:
        as_positive(self.alpha, "alpha")
        if self.likelihood is not None and not isinstance(self.likelihood, NIW):
            raise TypeError(f"likelihood must be an NIW, not {type(self.likelihood).__name__}")

    def __call__(self, X: ArrayLike, labels: ArrayLike) -> float:
        """The cost of a whole partition."""
        rows = Rows.of(X)
        return -total_log_score(self._score(rows.points), rows.codes(labels))

    def _score(self, X: Floats) -> Marginal:
        """The marginal likelihood with the prior's factor folded into `by_size`."""
        marginal = (self.likelihood or NIW(kappa=0.1, nu=NIW()._columns(X).sum() + 2))._marginal(X)
        marginal.by_size[1:] += np.log(self.alpha) + gammaln(np.arange(1, len(X) + 1))
        return marginal


@dataclass(frozen=True, eq=False)
class BlockCost:
    """Your own cost of a block, as a `cost` for `solve`, which minimises its sum over the blocks.

    Nothing is assumed of it, so nothing is pruned, and a fit that stops early has no lower bound.
    On a map, such a fit has the best, by this cost, of the partitions that the SSE proposed.
    A path of n rows takes up to n (n + 1) / 2 calls, and a map can be proved up to about 25 areas.
    Call it with X and labels for the cost of a partition.

    Parameters
    ----------
    f : callable
        It takes a copy of a block's rows of X, in their order and as a 2-D array, and returns one
        number. Infinity forbids the block. It may be plain Python or ``numba.njit``. It must give
        the same rows the same cost, since its answers are remembered.

    Examples
    --------
    >>> import numpy as np
    >>> import scaffold_lib as sl
    >>> spread = sl.BlockCost(lambda rows: np.abs(rows - np.median(rows)).sum())
    >>> fit = sl.solve([0, 0, 0, 0, 5, 5, 5, 5, 5, 12], sl.scaffolds.path(10), k=2, cost=spread)
    >>> fit.status, fit.labels, fit.objective
    ('optimal', array([0, 0, 0, 0, 1, 1, 1, 1, 1, 1]), 7.0)
    """

    f: Callable[[Floats], float]

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise TypeError(f"f must be a function of a block's rows, not {type(self.f).__name__}")

    def __call__(self, X: ArrayLike, labels: ArrayLike) -> float:
        """The cost of a whole partition."""
        rows = Rows.of(X)
        return self._score(rows.points).total(rows.codes(labels))

    def _score(self, X: Floats) -> OwnCost:
        return OwnCost(self.f, X)


def require_known_cost(cost: object, kinds: tuple[type, ...] = (NIWCRP, BlockCost)) -> None:
    """The engines never call a cost itself, so they would ignore a subclass's own `__call__`."""
    kind, name = next((each for each in kinds if isinstance(cost, each)), None), type(cost).__name__
    advice = "to minimise a function f of a block's rows, give solve cost=sl.BlockCost(f)"
    if kind is None and cost is not None:
        allowed = " or ".join(each.__name__ for each in kinds)
        raise TypeError(f"cost must be an {allowed}, not {name}; {advice}")
    if kind is not None and type(cost).__call__ is not kind.__call__:
        raise TypeError(f"{name} overrides {kind.__name__}.__call__, which has no effect; {advice}")
