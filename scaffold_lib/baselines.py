"""The paper's comparators, which prove nothing, and its scores of agreement between labellings."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score, mutual_info_score, normalized_mutual_info_score

from .core.checks import as_block_count, as_count, as_labels, as_points, as_positive
from .core.graph import Scaffold, on_rows
from .core.jit import Ints
from .core.marginal import Marginal, log_marginal, marginal_scratch, total_log_score
from .core.obstacles import obstacle
from .core.partitions import block_means, by_first_appearance, partition_sse
from .core.problem_checks import make_problem
from .core.rows import Rows
from .costs import NIWCRP, require_known_cost
from .mcmc.mixture import dispersed_start
from .solver.heuristics.contraction import ContractedProblem
from .solver.heuristics.ward import merge_down

__all__ = ["ari", "dp_means", "kmeans_plus_plus", "lloyd", "map_dp", "nmi", "sse", "vi", "ward"]

MAX_SWEEPS = 300


def lloyd(X: ArrayLike, k: int, *, seed: int) -> Ints:
    """Lloyd's algorithm, from k random rows.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    k : int
        The number of blocks.
    seed : int
        Of the random choices.

    Returns
    -------
    ndarray
        Labels, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.lloyd([0, 1, 10, 11], 2, seed=0)
    array([0, 0, 1, 1])
    """
    return _kmeans(X, k, "random", 1, seed)


def kmeans_plus_plus(X: ArrayLike, k: int, *, seed: int, starts: int = 1) -> Ints:
    """Lloyd's algorithm, from k-means++ centres.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    k : int
        The number of blocks.
    seed : int
        Of the random choices.
    starts : int
        The best of so many runs is kept.

    Returns
    -------
    ndarray
        Labels, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.kmeans_plus_plus([0, 1, 10, 11], 2, seed=0, starts=20)
    array([0, 0, 1, 1])
    """
    return _kmeans(X, k, "k-means++", starts, seed)


def _kmeans(X: ArrayLike, k: int, init: str, starts: int, seed: int) -> Ints:
    X = as_points(X)
    model = KMeans(as_block_count(k, len(X)), init=init, n_init=starts, tol=0, random_state=seed)
    return by_first_appearance(model.fit_predict(X))


def ward(X: ArrayLike, k: int, scaffold: Scaffold | None = None) -> Ints:
    """Ward's agglomeration: scikit-learn's, unless the scaffold has islands.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    k : int
        The number of blocks.
    scaffold : Scaffold, optional
        Only neighbouring blocks then merge, so k must be at least its number of components.

    Returns
    -------
    ndarray
        Labels, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.ward([0, 1, 10, 11, 2, 3], 3, sl.scaffolds.path(6))
    array([0, 0, 1, 1, 2, 2])
    """
    rows = Rows.of(X, scaffold)
    X, graph = rows.points, None if scaffold is None else on_rows(scaffold, rows)
    if graph is not None and graph.n_components > 1:  # which scikit-learn would join
        problem = make_problem(X, graph, k)
        if reason := obstacle(problem):
            raise ValueError(reason)
        contracted = ContractedProblem(
            problem.points, graph.edges.copy(), problem.k, 0.0, 0.0, np.inf
        )
        return by_first_appearance(merge_down(contracted, np.arange(len(X))))
    connectivity = None if graph is None else graph.adjacency
    model = AgglomerativeClustering(as_block_count(k, len(X)), connectivity=connectivity)
    return by_first_appearance(model.fit_predict(X))


def sse(X: ArrayLike, labels: ArrayLike) -> float:
    """The sum of squared distances from each row to its block's mean.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,)
        Each row's block.

    Returns
    -------
    float
        In the squared units of X.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.sse([0, 2, 10], ["a", "a", "b"])
    2.0
    """
    rows = Rows.of(X)
    return partition_sse(rows.points, rows.codes(labels), np.ones(rows.n))


def ari(first: ArrayLike, second: ArrayLike) -> float:
    """The adjusted Rand index of two partitions.

    Parameters
    ----------
    first, second : array_like, shape (n,)
        The labels of each.

    Returns
    -------
    float
        1 if they agree, and about 0 by chance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.ari([0, 0, 1, 1], [5, 5, 2, 2])
    1.0
    """
    return float(adjusted_rand_score(*_paired(first, second)))


def nmi(first: ArrayLike, second: ArrayLike) -> float:
    """The mutual information of two partitions, over the arithmetic mean of their entropies.

    Parameters
    ----------
    first, second : array_like, shape (n,)
        The labels of each.

    Returns
    -------
    float
        1 if they agree, and 0 if they are independent.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.nmi([0, 0, 1, 1], [0, 1, 0, 1])
    0.0
    """
    return float(normalized_mutual_info_score(*_paired(first, second)))


def vi(first: ArrayLike, second: ArrayLike) -> float:
    """The variation of information between two partitions.

    Parameters
    ----------
    first, second : array_like, shape (n,)
        The labels of each.

    Returns
    -------
    float
        In bits; 0 if they agree.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> round(sl.baselines.vi([0, 0, 1, 1], [0, 1, 0, 1]), 6)
    2.0
    """
    first, second = _paired(first, second)
    entropies = mutual_info_score(first, first) + mutual_info_score(second, second)
    return max(0.0, float((entropies - 2 * mutual_info_score(first, second)) / np.log(2)))


def _paired(first: ArrayLike, second: ArrayLike) -> tuple[Ints, Ints]:
    rows = Rows(first, np.size(first), "the first labelling")
    return as_labels(first, rows.n), rows.codes(second)


def dp_means(X: ArrayLike, penalty: float) -> Ints:
    """Kulis and Jordan's DP-means: Lloyd steps in which a distant point starts a block.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    penalty : float
        The squared distance from every centre past which it does so.

    Returns
    -------
    ndarray
        Labels, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.baselines.dp_means([0, 1, 10, 11], penalty=4)
    array([0, 0, 1, 1])
    """
    X, penalty = as_points(X), as_positive(penalty, "penalty")
    labels = np.zeros(len(X), np.int64)
    for _ in range(MAX_SWEEPS):
        centres, moved = block_means(X, labels, np.ones(len(X))), np.empty(len(X), np.int64)
        distances, row = np.full(len(X), np.inf), 0
        for label in range(len(centres) + len(X)):
            if label >= len(centres):  # the next distant row starts a block, for those after it
                if not (is_far := distances[row:] > penalty).any():
                    break
                row += int(is_far.argmax())
            centre = centres[label] if label < len(centres) else X[row]
            own = cdist(X[row:], centre[None], "sqeuclidean")[:, 0]
            moved[row:][own < distances[row:]] = label
            np.minimum(distances[row:], own, out=distances[row:])
        labels, before = by_first_appearance(moved), labels
        if np.array_equal(labels, before):
            break
    return labels


def map_dp(X: ArrayLike, cost: NIWCRP | None = None, *, seed: int, starts: int = 3) -> Ints:
    """Coordinate ascent on the collapsed posterior, after Raykov and others (2016).

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    cost : NIWCRP, optional
        The score to lower.
    seed : int
        Of the random choices.
    starts : int
        They are, in turn, one block, singletons, k-means++ and random groups. Each has its own
        order of visits, and the best is kept.

    Returns
    -------
    ndarray
        Labels, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, cost = [0, 1, 10, 11], sl.NIWCRP()
    >>> cost(X, sl.baselines.map_dp(X, cost, seed=0)) >= sl.solve(X, cost=cost).lower_bound - 1e-9
    True
    """
    require_known_cost(cost, (NIWCRP,))
    X, rng = as_points(X), np.random.default_rng(seed)
    score, runs = (cost or NIWCRP())._score(X), range(as_count(starts, "starts", 1))
    results = [
        _ascend(score, dispersed_start(X, 0, run, rng), rng.permutation(len(X))) for run in runs
    ]
    return max(results, key=lambda labels: total_log_score(score, labels))


def _ascend(score: Marginal, labels: Ints, order: Ints) -> Ints:
    scratch = marginal_scratch(score)

    def gain(row: int, label: int) -> float:
        members = np.flatnonzero(labels == label)
        joined = log_marginal(score, np.append(members, row), scratch)
        return joined - log_marginal(score, members, scratch)

    for _ in range(MAX_SWEEPS):
        before = labels = by_first_appearance(labels)
        labels = labels.copy()
        for row in order:
            labels[row] = -1
            labels[row] = max(range(labels.max() + 2), key=partial(gain, row))
        if np.array_equal(by_first_appearance(labels), before):
            break
    return by_first_appearance(labels)
