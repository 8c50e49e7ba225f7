"""Running statistics of a block, packed in one row: its totals, its SSE, then its mean.

The updates are Welford's and Ward's. Raw moments would cancel when groups lie far apart.
"""

import numpy as np

from .jit import Floats, Ints, inline_kernel, kernel

WEIGHT, SIZE, SSE, MEAN = 0, 1, 2, 3


def point_moments(X: Floats, weights: Floats, sizes: Floats) -> Floats:
    """The moments of each observation as a block of its own."""
    return np.ascontiguousarray(np.column_stack([weights, sizes, np.zeros(len(X)), X]))


@inline_kernel
def squared_gap(first: Floats, second: Floats) -> float:
    total = 0.0
    for axis in range(MEAN, len(first)):
        total += (first[axis] - second[axis]) ** 2
    return total


@inline_kernel
def merge_cost(first: Floats, second: Floats) -> float:
    """How much the SSE of the union exceeds the sum of the two."""
    if first[WEIGHT] == 0.0 or second[WEIGHT] == 0.0:
        return 0.0
    reduced = first[WEIGHT] * (second[WEIGHT] / (first[WEIGHT] + second[WEIGHT]))
    return reduced * squared_gap(first, second)


@inline_kernel
def absorb(block: Floats, other: Floats) -> None:
    """Add the non-empty `other` to `block`, which may have been cleared."""
    share = other[WEIGHT] / (block[WEIGHT] + other[WEIGHT])
    squared = 0.0
    for axis in range(MEAN, len(block)):
        step = other[axis] - block[axis]
        block[axis] += share * step
        squared += step * step
    block[SSE] += other[SSE] + block[WEIGHT] * share * squared
    block[WEIGHT] += other[WEIGHT]
    block[SIZE] += other[SIZE]


@inline_kernel
def clear(row: np.ndarray) -> None:
    for column in range(len(row)):
        row[column] = 0


@inline_kernel
def assign(target: np.ndarray, source: np.ndarray) -> None:
    """`target[:] = source`, which in numba may allocate."""
    for column in range(len(target)):
        target[column] = source[column]


@kernel
def block_moments(points: Floats, labels: Ints, count: int) -> Floats:
    blocks = np.zeros((count, points.shape[1]))
    for row in range(len(points)):
        absorb(blocks[labels[row]], points[row])
    return blocks
