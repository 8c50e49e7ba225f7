"""Squared distances, rounded one way everywhere so that all builders see the same ties."""

import numpy as np

from ..core.jit import Floats, Ints, inline_kernel, lean_kernel

# A k-d tree rounds differently, so its answers are only trusted beyond this relative margin.
TREE_ROUNDING = 1e-10


def squared_distances(X: Floats, first: Ints | int, second: Ints) -> Floats:
    """|X[first] - X[second]|^2, broadcasting the indices."""
    total = np.zeros(np.broadcast(first, second).shape)
    for column in X.T:
        total += (column[first] - column[second]) ** 2
    return total


@lean_kernel
def fill_distances(columns: Floats, point: Floats, out: Floats) -> None:
    """The same sums, from `point` to the first len(out) points of the transposed data."""
    for j in range(len(out)):
        out[j] = 0.0
    for axis in range(len(point)):
        column, origin = columns[axis], point[axis]
        for j in range(len(out)):
            out[j] += (column[j] - origin) ** 2


@inline_kernel
def edge_rank(i: int, j: int) -> int:
    """What orders edges of equal length."""
    return (min(i, j) << 32) + max(i, j)
