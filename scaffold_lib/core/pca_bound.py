"""The lower bound from principal components, which needs no search."""

import math

import numpy as np

from .problem import FREE, Problem

BOUND_ROUNDING = 1e-12  # the share of the total sum of squares that the PCA bound gives up
MAX_PCA_WORK = 4e9  # multiplications; past this the PCA bound alone would overrun a time limit


def pca_bound(problem: Problem) -> float:
    """With the cheapest borders: each block beyond one for each component cuts an edge."""
    if problem.score is not None:
        return -math.inf
    if problem.borders is None:
        return _unexplained(problem)
    if problem.k == FREE:
        return min(
            _unexplained(problem) + problem.borders.min(), problem.objective(problem.components)
        )
    cheapest = np.sort(problem.borders)[: max(problem.k - problem.n_components, 0)].sum()
    return _unexplained(problem) + cheapest * (1 - BOUND_ROUNDING)


def _unexplained(problem: Problem) -> float:
    """K centres span K - 1 directions, so the variance in all the others remains."""
    least_penalty = problem.penalty * problem.n_components
    if problem.X.size * min(problem.X.shape) > MAX_PCA_WORK:
        return least_penalty
    shifted = problem.X - problem.X[0]
    centred = shifted - np.average(shifted, axis=0, weights=problem.weights)
    centred *= np.sqrt(problem.weights)[:, None]
    scatter = centred.T @ centred if centred.shape[1] <= problem.n else centred @ centred.T
    variances = np.linalg.eigvalsh(scatter)[::-1]
    if problem.k == FREE:
        bound = np.minimum(variances, problem.penalty).sum() + problem.penalty
    else:
        bound = variances[problem.k - 1 :].sum()
    return max(float(bound - BOUND_ROUNDING * variances.sum()), least_penalty)
