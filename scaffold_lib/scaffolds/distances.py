"""Squared distances, rounded one way everywhere so that all builders see the same ties."""

from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, Ints, strict_inline_kernel

# SciPy's k-d tree rounds differently, so its answers are only trusted beyond this relative margin.
TREE_ROUNDING = 1e-10


def squared_distances(X: Floats, first: Ints | int, second: Ints) -> Floats:
    """|X[first] - X[second]|^2, broadcasting the indices."""
    total = np.zeros(np.broadcast(first, second).shape)
    for column in X.T:
        total += (column[first] - column[second]) ** 2
    return total


@strict_inline_kernel
def squared_distance(X: Floats, first: int, second: int) -> float:
    """The same sum, for kernels."""
    total = 0.0
    for axis in range(X.shape[1]):
        total += (X[first, axis] - X[second, axis]) ** 2
    return total


class Query(NamedTuple):
    """A search for each source's nearest rows outside its group, with the answers so far."""

    X: Floats
    sources: Ints
    groups: Ints
    reach: Floats  # by group. Threads may overwrite each other's, but only with a true distance.
    rows: Ints  # by source, the nearest first
    distances: Floats


@strict_inline_kernel
def comes_before(query: Query, source: int, distance: float, row: int) -> bool:
    """Whether such a row would displace the source's last answer."""
    last = query.distances[source, -1]
    is_nearer = distance < last or (distance == last and row < query.rows[source, -1])
    return is_nearer and distance <= query.reach[query.groups[query.sources[source]]]


@strict_inline_kernel
def insert(query: Query, source: int, distance: float, row: int) -> None:
    rows, distances, own = query.rows, query.distances, query.groups[query.sources[source]]
    if query.groups[row] == own or not comes_before(query, source, distance, row):
        return
    place = rows.shape[1] - 1
    # It ends, since `place` falls.
    while place and (distance, row) < (distances[source, place - 1], rows[source, place - 1]):
        rows[source, place], distances[source, place] = (
            rows[source, place - 1],
            distances[source, place - 1],
        )
        place -= 1
    rows[source, place], distances[source, place] = row, distance
    query.reach[own] = min(query.reach[own], distances[source, -1])
