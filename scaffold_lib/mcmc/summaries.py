"""Summaries of sampled partitions, each given as a row of labels."""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import squareform
from scipy.special import xlogy

from ..core.jit import Floats, Ints, lean_kernel
from ..core.partitions import by_first_appearance

MAX_SIMILARITY_ROWS = 10_000
FREQUENT_CANDIDATES = 64
STEPS_PER_SLICE = 200_000_000
TIE_ROUNDING = 1e-12  # relative to the largest value


def similarity(draws: np.ndarray) -> Floats:
    n = draws.shape[1]
    if n > MAX_SIMILARITY_ROWS:
        raise ValueError(
            f"a similarity matrix is n x n, so it takes at most {MAX_SIMILARITY_ROWS} rows"
        )
    counts, stride = np.zeros((n, n), np.int32), max(1, STEPS_PER_SLICE // n**2)
    for start in range(0, len(draws), stride):
        _count_pairs(np.ascontiguousarray(draws[start : start + stride]), counts)
    return (counts + counts.T) / len(draws) + np.eye(n)


@lean_kernel
def _count_pairs(draws: np.ndarray, counts: np.ndarray) -> None:
    for i in range(len(counts)):
        row = counts[i]
        for labels in draws:
            own = labels[i]
            for j in range(i):
                row[j] += labels[j] == own


@lean_kernel
def count_cuts(draws: np.ndarray, ends: Ints, counts: Ints) -> None:
    for labels in draws:
        for edge in range(len(ends)):
            counts[edge] += labels[ends[edge, 0]] != labels[ends[edge, 1]]


def candidates(draws: np.ndarray, together: Floats | None) -> Ints:
    """The most frequent partitions, and average-linkage cuts of the similarity matrix."""
    keys = np.random.default_rng(0).integers(2**62, size=draws.shape[1])
    hashes = np.einsum("ij,j->i", draws, keys)  # wraps around; sorting whole rows is slow
    _, first, counts = np.unique(hashes, return_index=True, return_counts=True)
    found = list(draws[first[np.argsort(-counts, kind="stable")[:FREQUENT_CANDIDATES]]])
    if together is not None and len(together) > 1:
        merges = linkage(squareform(1 - together, checks=False), "average")
        found += list(cut_tree(merges, np.arange(1, min(draws.max() + 2, len(together)))).T)
    return np.unique([by_first_appearance(labels) for labels in found], axis=0)


def expected_vi(options: Ints, draws: np.ndarray) -> Floats:
    """Each option's mean variation of information to the draws, in bits."""
    return np.array([vi_to_draws(labels, draws).mean() for labels in options])


def vi_to_draws(labels: Ints, draws: np.ndarray) -> Floats:
    """n VI = the sum of c log c over both margins of the contingency table, less twice its own."""
    n, labels = len(labels), by_first_appearance(labels)
    c_log_c: Floats = xlogy(np.arange(n + 1), np.arange(n + 1)) / np.log(2)
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    draws, tally = np.ascontiguousarray(draws), np.zeros(n, np.int64)
    joint, margin = np.empty((2, len(draws)))
    _table_sums(draws, order, np.cumsum(sizes, dtype=np.int64), c_log_c, tally, joint)
    _table_sums(draws, order, np.array([n]), c_log_c, tally, margin)
    return np.maximum(c_log_c[sizes].sum() + margin - 2 * joint, 0) / n


@lean_kernel
def _table_sums(
    draws: np.ndarray, order: Ints, ends: Ints, c_log_c: Floats, tally: Ints, sums: Floats
) -> None:
    for draw in range(len(draws)):
        labels, total, start = draws[draw], 0.0, 0
        for end in ends:
            for row in order[start:end]:
                tally[labels[row]] += 1
            for row in order[start:end]:
                total += c_log_c[tally[labels[row]]]
                tally[labels[row]] = 0
            start = end
        sums[draw] = total


def similarity_rmse(first: Floats, second: Floats) -> float:
    """The root mean square difference of two similarity matrices, over distinct pairs.

    Parameters
    ----------
    first, second : ndarray, shape (n, n)
        As `Posterior.similarity` gives them.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, prior = [0, 1, 10, 11, 2, 3], sl.DirichletProcess()
    >>> run = sl.sample_posterior(X, prior, sweeps=5000, seed=0)
    >>> exact = sl.exact_posterior(X, prior)
    >>> sl.posterior.similarity_rmse(run.similarity(), exact.similarity()) < 0.02
    True
    """
    differences = (first - second)[np.triu_indices(len(first), 1)]
    return float(np.sqrt(np.mean(differences**2))) if len(differences) else 0.0


def total_variation(first: Floats, second: Floats) -> float:
    """The total variation distance between two distributions.

    Parameters
    ----------
    first, second : ndarray
        Probabilities of the same outcomes, as `Posterior.k_distribution` gives them.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> import numpy as np
    >>> sl.posterior.total_variation(np.array([0.5, 0.5]), np.array([0.25, 0.75]))
    0.25
    """
    return float(np.abs(first - second).sum() / 2)


def with_exact_ties(values: Floats) -> Floats:
    """Equate values that differ by rounding alone, or their ranks would hang on the processor."""
    distinct, position = np.unique(values, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > TIE_ROUNDING * np.abs(distinct).max()
    return distinct[is_new][np.cumsum(is_new) - 1][position].reshape(values.shape)
