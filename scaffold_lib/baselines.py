"""The paper's comparators, which prove nothing, and its scores of agreement between labellings."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score, mutual_info_score, normalized_mutual_info_score

from .checks import as_block_count, as_points
from .costs import partition_sse
from .jit import Ints
from .problem import by_first_appearance
from .scaffolds.graph import Scaffold, as_scaffold

__all__ = ["ari", "kmeans_plus_plus", "lloyd", "nmi", "sse", "vi", "ward"]


def lloyd(X: ArrayLike, k: int, *, seed: int) -> Ints:
    """Lloyd's algorithm from k random observations."""
    return _kmeans(X, k, "random", 1, seed)


def kmeans_plus_plus(X: ArrayLike, k: int, *, seed: int, starts: int = 1) -> Ints:
    """The best of `starts` runs of Lloyd's algorithm from k-means++ centres."""
    return _kmeans(X, k, "k-means++", starts, seed)


def _kmeans(X: ArrayLike, k: int, init: str, starts: int, seed: int) -> Ints:
    X = as_points(X)
    model = KMeans(as_block_count(k, len(X)), init=init, n_init=starts, tol=0, random_state=seed)
    return by_first_appearance(model.fit_predict(X))


def ward(X: ArrayLike, k: int, scaffold: Scaffold | None = None) -> Ints:
    """Ward's agglomeration. scikit-learn warns of a disconnected scaffold, and completes it."""
    X = as_points(X)
    connectivity = None if scaffold is None else as_scaffold(scaffold, len(X)).adjacency
    model = AgglomerativeClustering(as_block_count(k, len(X)), connectivity=connectivity)
    return by_first_appearance(model.fit_predict(X))


def sse(X: ArrayLike, labels: ArrayLike) -> float:
    X = as_points(X)
    if np.shape(labels) != (len(X),):
        raise ValueError(f"expected {len(X)} labels, but got shape {np.shape(labels)}")
    return partition_sse(X, by_first_appearance(labels), np.ones(len(X)))


def ari(first: ArrayLike, second: ArrayLike) -> float:
    """The adjusted Rand index."""
    return float(adjusted_rand_score(first, second))


def nmi(first: ArrayLike, second: ArrayLike) -> float:
    """Mutual information over the arithmetic mean of the two entropies."""
    return float(normalized_mutual_info_score(first, second))


def vi(first: ArrayLike, second: ArrayLike) -> float:
    """The variation of information, in bits."""
    entropies = mutual_info_score(first, first) + mutual_info_score(second, second)
    return max(0.0, float((entropies - 2 * mutual_info_score(first, second)) / np.log(2)))
