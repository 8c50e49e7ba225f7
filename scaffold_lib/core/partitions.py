"""Partitions as arrays of labels: their numbering, their SSE, and a quick one from k-means."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.vq import vq

from .jit import Floats, Ints, lean_kernel

LLOYD_STEPS = 5


def by_first_appearance(labels: ArrayLike) -> Ints:
    labels = np.asarray(labels)
    from_zero = labels.dtype == np.int64 and labels[0] == 0 == labels.min()
    if from_zero and np.diff(np.maximum.accumulate(labels)).max(initial=0) <= 1:
        return labels.copy()  # already so, and sorting a million labels would show
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes].astype(np.int64)


def block_means(X: Floats, labels: Ints, weights: Floats) -> Floats:
    sums = np.column_stack([np.bincount(labels, weights * column) for column in X.T])
    return sums / np.bincount(labels, weights)[:, None]


def partition_sse(X: Floats, labels: Ints, weights: Floats) -> float:
    """Two passes, each block measured from its heaviest row, so that no digits are lost."""
    count, labels = labels.max() + 1, np.require(labels, np.int64, ["C", "W"])
    weights = np.require(weights, np.float64, ["C", "W"])
    member, totals, residuals = np.zeros(count, np.int64), np.zeros(count), np.empty(len(X))
    _squared_residuals(X, labels, weights, member, totals, np.zeros((count, X.shape[1])), residuals)
    return float(np.sum(residuals))


@lean_kernel
def _squared_residuals(
    X: Floats,
    labels: Ints,
    weights: Floats,
    origin: Ints,
    totals: Floats,
    means: Floats,
    out: Floats,
) -> None:
    for row, label in enumerate(labels):
        if totals[label] == 0 or weights[row] >= weights[origin[label]]:
            origin[label] = row
        totals[label] += weights[row]
    for row, label in enumerate(labels):
        share = weights[row] / totals[label]
        for axis in range(X.shape[1]):
            means[label, axis] += share * (X[row, axis] - X[origin[label], axis])
    for row, label in enumerate(labels):
        total = 0.0
        for axis in range(X.shape[1]):
            total += (X[row, axis] - X[origin[label], axis] - means[label, axis]) ** 2
        out[row] = weights[row] * total


def kmeans_start(X: Floats, weights: Floats, k: int, rng: np.random.Generator) -> Ints:
    """k-means++ and a few Lloyd steps, without the milliseconds that `KMeans` takes to set up."""
    labels, chance, nearest = np.zeros(len(X), np.int64), weights, np.full(len(X), np.inf)
    for label in range(k):
        if chance.sum() == 0:
            break
        offsets = X - X[rng.choice(len(X), p=chance / chance.sum())]
        distances = np.einsum("ij,ij->i", offsets, offsets)
        labels[distances < nearest] = label
        nearest = np.minimum(nearest, distances)
        chance = weights * nearest
    for _ in range(LLOYD_STEPS):
        moved = vq(X, block_means(X, labels, weights), check_finite=False)[0].astype(np.int64)
        if np.bincount(moved, minlength=labels.max() + 1).min() == 0:
            break
        labels = moved
    return labels
