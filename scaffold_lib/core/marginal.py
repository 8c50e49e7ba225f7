"""The normal-inverse-Wishart marginal likelihood of a block, as kernels see it."""

from typing import NamedTuple

import numpy as np

from .jit import Floats, Ints, vector_kernel


class Marginal(NamedTuple):
    """The NIW likelihood in coordinates where its prior mean is 0 and its scale matrix is I.

    log m(X_A) = by_size[|A|] - (nu + |A|) / 2 * log det(Lambda_A).
    """

    X: Floats
    kappa: float
    nu: float
    by_size: Floats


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
