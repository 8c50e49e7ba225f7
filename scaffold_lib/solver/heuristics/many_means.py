"""A start for many clusters with no scaffold, where a poor seeding is never mended row by row.

Greedy k-means++ seeds more centres than are wanted, so that few true clusters are missed, and
Ward's method merges the spare ones.
"""

from collections.abc import Generator

import numpy as np
from scipy.cluster.vq import vq

from ...core.jit import Floats, Ints
from ...core.moments import MEAN, WEIGHT
from ...search.state import Search
from .contraction import ContractedProblem
from .ward import merge_down

MANY = 20
SPARE = 1.3  # centres seeded, for each that is wanted
FIRST_GUESS, GROWTH, NEARLY_ALL = (
    128,
    4,
    0.7,
)  # under a penalty, more are seeded while most are kept
SEEDING_SECONDS, MOST_SEEDING = (
    3e-9,
    8.0,
)  # for each of n d K, and in all: it is not cut into slices
ROWS_A_CENTRE = 3  # with fewer in the sample than this, random rows do as well
STEP_SECONDS, SLICE_WORK = 1e-10, 2e8  # of assigning rows, for each of n d K, and in one slice
STEPS, LEAST_GAIN = 30, 1e-4


def many_means(
    problem: ContractedProblem, rng: np.random.Generator, search: Search
) -> Generator[float, None, Ints]:
    """Offers each of Lloyd's steps, and returns the last."""
    X, count = np.ascontiguousarray(problem.points[:, MEAN:]), int(SPARE * problem.k) or FIRST_GUESS
    while True:
        centres = _seeds(X, problem.points[:, WEIGHT], min(count, len(X)), rng, search.clock.limit)
        labels = problem.pieces((yield from _nearest(X, centres)))
        labels = merge_down(problem, labels)
        cost = search.offer(labels)
        if problem.k or labels.max() < NEARLY_ALL * count:
            break
        count *= GROWTH
    for _ in range(STEPS):
        moved = problem.pieces((yield from _nearest(X, problem.blocks(labels)[:, MEAN:].copy())))
        if not (lower := search.offer(moved)) < cost * (1 - LEAST_GAIN):
            return moved if lower < cost else labels
        labels, cost = moved, lower
    return labels


def _seeds(
    X: Floats, weights: Floats, count: int, rng: np.random.Generator, limit: float
) -> Floats:
    affordable = int(min(MOST_SEEDING, limit / 4) / (SEEDING_SECONDS * (X.shape[1] + 20) * count))
    rows = rng.permutation(len(X))[: max(affordable, count)]
    if affordable < ROWS_A_CENTRE * count or count == len(X):
        return X[rows[:count]]
    from sklearn.cluster import kmeans_plusplus

    seed = int(rng.integers(2**31))
    return kmeans_plusplus(X[rows], count, sample_weight=weights[rows], random_state=seed)[0]


def _nearest(X: Floats, centres: Floats) -> Generator[float, None, Ints]:
    labels, stride = np.empty(len(X), np.int64), 1 + int(SLICE_WORK / centres.size)
    for first in range(0, len(X), stride):
        labels[first : first + stride] = vq(X[first : first + stride], centres, False)[0]
        yield STEP_SECONDS * SLICE_WORK
    return labels
