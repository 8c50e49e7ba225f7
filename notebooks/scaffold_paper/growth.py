"""Notebook 03's model, and how many neighbours its samples need as they grow."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from scaffold_lib import Scaffold, baselines, scaffolds, theory
from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.coverage import Cover, first_cover

from .designs import small_seed

LISTED = 12  # neighbours found in advance; few samples need more
LARGEST_PROVED = 300
RECORDED_SAMPLES = {300: 10, 1000: 30, 3000: 30, 10_000: 30, 30_000: 20, 100_000: 20}


def mixture(d: int, separation: float = 2.0) -> theory.GaussianMixture:
    """Three Gaussians, in a row or on a triangle, cut off at a ball."""
    corners = np.array([[-1.0], [0], [1]] if d == 1 else [[-0.5, -0.29], [0.5, -0.29], [0, 0.58]])
    means = separation * corners
    radius = np.linalg.norm(means, axis=1).max() + 1.5
    return theory.GaussianMixture([0.45, 0.3, 0.25], means, [0.5, 0.3, 0.4], radius)


def first_ranks(X: Floats, labels: Ints) -> dict[str, Any]:
    """The least q that connects the sample, its blocks, and its blocks with the MST's help.

    These are `coverage.connecting_rank` for points with no ties, from one search for neighbours.
    """
    n, tree = len(X), scaffolds.mst(X)
    nearest = np.asarray(KDTree(X).query(X, min(n, LISTED + 1))[1])[:, 1:]

    @cache
    def bare(q: int) -> Scaffold:
        if q > nearest.shape[1]:
            return scaffolds.knn(X, q)
        rows = np.repeat(np.arange(n), q)
        return scaffolds.from_edges(n, np.column_stack([rows, nearest[:, :q].ravel()]))

    def first(holds: Callable[[Scaffold], bool]) -> int:
        return next(q for q in count() if holds(bare(q)))

    covering = first(lambda H: H.connects(labels))
    return {
        "connecting q": first(lambda H: H.n_components == 1),
        "covering q": covering,
        "with the MST": first(lambda H: (H | tree).connects(labels)),
        "edge fraction": len(bare(covering).edges) / (n * (n - 1) / 2),
    }


def candidate(X: Floats, seed: list[int]) -> Ints:
    """What stands in for an optimum that is too large to prove."""
    with threadpool_limits(1):  # on a busy machine, its threads mostly wait for each other
        return baselines.kmeans_plus_plus(X, 3, seed=small_seed(seed), starts=10)


def proved_ranks(X: Floats, cover: Cover, seed: list[int]) -> dict[str, Any]:
    """`first_ranks` of an optimum, and whether the candidate would have given the same."""
    ranks = first_ranks(X, cover.labels)
    agrees = first_ranks(X, candidate(X, seed)) == ranks
    return ranks | {"proved": cover.status == "exact", "candidate agrees": agrees}


def large_samples() -> Iterator[dict[str, Any]]:
    """The recorded run: the plane, at sizes that are too slow for the notebook."""
    for n, samples in RECORDED_SAMPLES.items():
        for seed in ([0, run] for run in range(samples)):
            X, _ = mixture(2).sample(n, [*seed, n])
            if n <= LARGEST_PROVED:
                yield {"n": n} | proved_ranks(X, first_cover(X, 3, time_limit=None), seed)
            else:
                yield {"n": n} | first_ranks(X, candidate(X, seed)) | {"proved": False}
