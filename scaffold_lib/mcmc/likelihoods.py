"""The likelihoods of a region under the Potts prior. Each needs only sums over its rows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, ndtr

from ..core.checks import as_points, as_positive
from ..core.jit import Floats, Ints, inline_kernel, subroutine
from ..core.noise import estimate_noise
from ..core.rows import Rows
from ..costs import NIW

SPHERICAL, POISSON, WISHART = range(3)
MAX_RATIO = 1e12  # of weights; past this, taking a row out of its block loses the other rows
MAX_SUMS = 2**25  # numbers in the rows' sums, of which each chain holds a copy


class Evidence(NamedTuple):
    """A likelihood, as kernels see it."""

    kind: int
    sums: Floats  # each row's; a block's are their total
    columns: int
    kappa: float  # the weight of the prior's mean; for counts, its shape
    nu: float
    by_size: Floats  # as in `Marginal`


class BlockMeans(NamedTuple):
    """A block's posterior mean is `centre` plus its rows' `totals` over kappa plus their `weights`.

    For counts that is (kappa + cases) / (kappa + expected), with a centre of 1.
    """

    kind: int
    totals: Floats
    weights: Floats  # one column, or one for each of `totals`
    centre: Floats
    kappa: float
    variance: float  # of a row of weight 1, for `Spherical`

    def mean(self, blocks: Any) -> Floats:
        """`blocks` is a sparse matrix with a 1 for each row of each block."""
        return self.centre + blocks @ self.totals / (self.kappa + blocks @ self.weights)

    def chance_above(self, blocks: Any, level: Floats) -> Floats:
        weight, mean = self.kappa + blocks @ self.weights, self.mean(blocks)
        if self.kind == POISSON:
            return gammaincc(mean * weight, level.clip(0) * weight)
        return ndtr((mean - level) * np.sqrt(weight / self.variance))


@dataclass(frozen=True, eq=False)
class Spherical:
    """Normal noise about each region's mean, of one variance in every column.

    A region's mean is normal about the weighted mean of X. If the columns differ in their noise,
    put X through `datasets.whiten` first.

    Parameters
    ----------
    variance : float, optional
        Of the noise in a row of weight 1. By default it comes from how much neighbours differ, as
        the automatic price does, and constant columns then have no say.
    spread : float, optional
        The variance of the regions' means. By default it is the mean variance of the columns.
    weights : array_like, shape (n,), optional
        A row's noise has `variance` over its weight.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, prior = [0, 1, 10, 11], sl.Potts(sl.scaffolds.path(4))
    >>> sl.exact_posterior(X, prior, likelihood=sl.Spherical(1)).cut_probability().round(2)
    array([0., 1., 0.])
    """

    variance: float | None = None
    spread: float | None = None
    weights: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("variance", "spread"):
            if (value := getattr(self, name)) is not None:
                as_positive(value, name)


@dataclass(frozen=True, eq=False)
class Poisson:
    """Counts, such as cases of a disease, with a mean of `expected` times the region's risk.

    X holds the counts, which may be fractional. Each of its columns has a risk of its own.

    Parameters
    ----------
    expected : array_like, shape (n,) or (n, d)
        The counts that a relative risk of 1 would give. For populations, multiply them by the
        overall rate first.
    shape : float
        Both the shape and the rate of a risk's gamma prior, which so has mean 1 and variance
        1 / `shape`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> cases, prior = [9, 11, 30, 34], sl.Potts(sl.scaffolds.path(4))
    >>> exact = sl.exact_posterior(cases, prior, likelihood=sl.Poisson([20, 20, 20, 20]))
    >>> exact.probability_above(1).round(1).ravel()
    array([0., 0., 1., 1.])
    """

    expected: ArrayLike
    shape: float = 4

    def __post_init__(self) -> None:
        as_positive(self.shape, "shape")


def make_evidence(rows: Rows, edges: Ints, likelihood: Any) -> tuple[Evidence, BlockMeans]:
    if isinstance(likelihood, Spherical | None):
        return _spherical(rows, edges, likelihood or Spherical())
    if isinstance(likelihood, Poisson):
        return _poisson(rows, likelihood)
    if isinstance(likelihood, NIW):
        return _wishart(rows.points, likelihood)
    raise TypeError(f"likelihood must be a Spherical, Poisson or NIW, not {likelihood!r}")


def _spherical(rows: Rows, edges: Ints, given: Spherical) -> tuple[Evidence, BlockMeans]:
    X, weights = rows.points, rows.values(given.weights, "weights")
    if weights.max() > MAX_RATIO * weights.min():
        raise ValueError(f"the weights must lie within a factor of {MAX_RATIO:g} of each other")
    centre = X[0] + np.average(X - X[0], axis=0, weights=weights)
    offsets, varies = X - centre, np.ptp(X, axis=0) > 0
    used = offsets[:, varies] if given.variance is None else offsets
    variances = np.average(offsets**2, axis=0, weights=weights)[varies]
    spread = given.spread or (float(variances.mean()) if varies.any() else 1.0)
    if (variance := given.variance) is None:
        if not len(edges) and rows.n > 1:
            raise ValueError("the scaffold has no edge to show the noise; give Spherical(variance)")
        noise = estimate_noise(used, weights, edges)
        variance = noise.variance * max(1, noise.columns / max(1, used.shape[1])) or spread
    kappa, totals = variance / spread, weights[:, None] * offsets
    sums = np.column_stack([weights / kappa, weights[:, None] * used / math.sqrt(variance * kappa)])
    if not np.isfinite(abs(sums).sum() ** 2):
        raise ValueError("the variance or the spread is too extreme for these data")
    evidence = Evidence(SPHERICAL, sums, used.shape[1], 1.0, 0.0, np.empty(0))
    return evidence, BlockMeans(SPHERICAL, totals, weights[:, None], centre, kappa, variance)


def _poisson(rows: Rows, given: Poisson) -> tuple[Evidence, BlockMeans]:
    cases, shape = rows.points, float(given.shape)
    expected = rows.take(given.expected, "expected")
    if np.ndim(expected) == 2:
        expected = as_points(expected)
    else:
        expected = rows.values(expected, "expected", or_zero=True)[:, None]
    if expected.shape not in (cases.shape, (rows.n, 1)):
        raise ValueError(f"expected has shape {expected.shape}, but the counts have {cases.shape}")
    for is_bad, fault in [
        (cases < 0, "a negative count"),
        (expected < 0, "a negative expected count"),
        ((expected == 0) & (cases > 0), "cases, but an expected count of 0"),
    ]:
        if is_bad.any():
            raise ValueError(f"row {is_bad.any(axis=1).argmax()}, counting from 0, has {fault}")
    if max(cases.sum(), expected.sum()) > MAX_RATIO:
        raise ValueError(f"the counts, and those expected, must total at most {MAX_RATIO:g}")
    sums = np.hstack([cases, np.broadcast_to(expected, cases.shape)])
    evidence = Evidence(POISSON, sums, cases.shape[1], shape, 0.0, np.empty(0))
    centre = np.ones(cases.shape[1])
    return evidence, BlockMeans(POISSON, cases - expected, expected, centre, shape, 0.0)


def _wishart(X: Floats, given: NIW) -> tuple[Evidence, BlockMeans]:
    Z, kappa, nu, by_size = given._marginal(X)
    first, second = np.tril_indices(Z.shape[1])
    if len(Z) * len(first) > MAX_SUMS:
        raise ValueError(f"{X.shape} is too large for NIW with Potts; whiten X and use Spherical")
    sums = np.column_stack([np.ones(len(Z)), Z, Z[:, first] * Z[:, second]])
    centre = X.mean(axis=0) if given.mean is None else np.atleast_1d(np.asarray(given.mean, float))
    means = BlockMeans(WISHART, X - centre, np.ones((len(X), 1)), centre, kappa, 0.0)
    return Evidence(WISHART, sums, Z.shape[1], kappa, nu, by_size), means


@inline_kernel
def log_score(
    evidence: Evidence, blocks: Floats, block: int, row: int, sign: float, scratch: Floats
) -> float:
    """The log marginal likelihood of a block's sums plus `sign` times a row's.

    It leaves out the factors that belong to single rows, which every partition has.
    """
    sums, d = evidence.sums, evidence.columns
    if evidence.kind == SPHERICAL:  # in units in which the noise and the prior have weight 1
        weight, squared = 1 + max(blocks[block, 0] + sign * sums[row, 0], 0.0), 0.0
        for axis in range(1, d + 1):
            squared += (blocks[block, axis] + sign * sums[row, axis]) ** 2
        return (squared / weight - d * np.log(weight)) / 2
    for place in range(len(scratch)):
        scratch[place] = blocks[block, place] + sign * sums[row, place]
    return _gamma(evidence, scratch) if evidence.kind == POISSON else _cholesky(evidence, scratch)


@subroutine
def _gamma(evidence: Evidence, sums: Floats) -> float:
    shape, d = evidence.kappa, evidence.columns
    total = d * (shape * np.log(shape) - math.lgamma(shape))
    for axis in range(d):
        cases = shape + max(sums[axis], 0.0)
        total += math.lgamma(cases) - cases * np.log(shape + max(sums[d + axis], 0.0))
    return total


@subroutine
def _cholesky(evidence: Evidence, sums: Floats) -> float:
    """As `log_marginal`, but from sums, whose lower triangle it replaces by the factor."""
    size, d, log_root = int(sums[0] + 0.5), evidence.columns, 0.0
    for a in range(d):
        own = 1 + d + a * (a + 1) // 2
        for b in range(a + 1):
            other = 1 + d + b * (b + 1) // 2
            entry = (a == b) + sums[own + b] - sums[1 + a] * sums[1 + b] / (evidence.kappa + size)
            for c in range(b):
                entry -= sums[own + c] * sums[other + c]
            sums[own + b] = np.sqrt(max(entry, 1.0)) if a == b else entry / sums[other + b]
        log_root += np.log(sums[own + a])
    return evidence.by_size[size] - (evidence.nu + size) * log_root
