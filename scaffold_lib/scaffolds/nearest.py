"""Each row's nearest rows outside its group, exactly, with the lower row first among ties.

In many dimensions a tree visits nearly every row. Matrix products then give a
lower bound on every distance, and only the few pairs that could matter are measured.
"""

import numpy as np

from ..core.jit import Floats, Ints, lean_kernel, strict_inline_kernel, vector_kernel
from .distances import Query, comes_before, insert, squared_distance
from .kd_tree import make_tree, search_tree

FEW_COLUMNS, PROBES = 4, 32  # with more columns, a search from so many rows tries the tree
# A distance in the tree costs about this many times a pair's product, and more with each column.
TREE_COST, TREE_COST_A_COLUMN = 8.0, 0.7
SOURCES, TARGETS, RUN = 256, 2048, 64  # a tile of products, and how many are scanned at once
UNDERFLOW = 1e-30  # more than a product of numbers up to 1 can lose to it
BLUR = 0.05  # of a neighbour's distance; if single precision blurs more, double is quicker
Lists = tuple[Ints, Floats]  # for each source, some rows and their squared distances


class Nearest:
    def __init__(self, X: Floats) -> None:
        self.X, (n, d) = X, X.shape
        self.tree, self.has_tree = make_tree(X), True
        if d > FEW_COLUMNS:
            probe = self._query(self.order[:: 1 + n // PROBES].copy(), np.arange(n), 6)
            visits = search_tree(self.tree, probe) / len(probe.sources)
            self.has_tree = visits * (TREE_COST + TREE_COST_A_COLUMN * d) < n
            if not self.has_tree:
                self._prepare_products(probe)

    @property
    def order(self) -> Ints:
        """Of the rows, in which near ones are together. Searches are quicker in it."""
        return self.tree.rows

    def search(self, sources: Ints, groups: Ints, count: int, reach: Floats | None = None) -> Lists:
        """For each source, so many rows and their squared distances, the nearest first.

        With a `reach` for each group, only the nearest to the whole group is sure to be found, and
        the reach falls to its distance. A row that is not found is n, at an infinite distance.
        """
        query = self._query(sources, groups, count, reach)
        if self.has_tree:
            search_tree(self.tree, query)
            return query.rows, query.distances
        n = len(self.X)
        tile = np.empty(min(SOURCES, len(sources)) * min(TARGETS, n), self._left.dtype)
        for first in range(0, len(sources), SOURCES):
            own = self._left[sources[first : first + SOURCES]]
            # A row's nearest are mostly in its own part of the order, and bound all the rest.
            starts = np.arange(0, n, TARGETS)
            for start in np.roll(starts, -(self._place[sources[first]] // TARGETS)):
                others = self._right[start : start + TARGETS]
                bounds = tile[: len(own) * len(others)].reshape(len(own), -1)
                np.matmul(own, others.T, out=bounds)
                _scan(query, first, bounds, self.order[start:], self._scale)
        return query.rows, query.distances

    def _query(self, sources: Ints, groups: Ints, count: int, reach: Floats | None = None) -> Query:
        shape, n = (len(sources), count), len(self.X)
        reach = np.full(n, np.inf) if reach is None else reach
        return Query(self.X, sources, groups, reach, np.full(shape, n), np.full(shape, np.inf))

    def _prepare_products(self, probe: Query) -> None:
        """|a - b|² = |a|² + |b|² - 2 a.b, with the squares lowered by all that rounding can add."""
        centred = self.X - np.median(self.X[probe.sources], axis=0)
        centred /= (unit := abs(centred).max() or 1.0)
        squares, ones = np.einsum("ij,ij->i", centred, centred), np.ones(len(centred))
        for kind in (np.float32, np.float64):
            rounding = 4 * (self.X.shape[1] + 8) * float(np.finfo(kind).eps)
            blurs = rounding * squares[probe.sources] * unit**2
            if np.mean(blurs > BLUR * probe.distances[:, -1]) < BLUR:
                break
        squares *= 1 - rounding
        self._left = np.column_stack([centred, ones, squares - UNDERFLOW]).astype(kind)
        self._right = np.column_stack([-2 * centred, squares, ones]).astype(kind)[self.order]
        self._scale, self._place = (1 + rounding) / unit**2, np.argsort(self.order)


@vector_kernel
def _count_below(bounds: np.ndarray, limit: float) -> int:
    count, own = np.int32(0), bounds.dtype.type(limit)
    for place in range(len(bounds)):
        count = np.int32(count + (bounds[place] <= own))
    return int(count)


@strict_inline_kernel
def _limit(query: Query, source: int, scale: float) -> float:
    reach = query.reach[query.groups[query.sources[source]]]
    return scale * min(reach, query.distances[source, -1])


@lean_kernel
def _scan(query: Query, first: int, bounds: np.ndarray, targets: Ints, scale: float) -> None:
    X = query.X
    for source in range(first, first + len(bounds)):
        row, own = query.sources[source], bounds[source - first]
        limit = _limit(query, source, scale)
        for start in range(0, len(own) if _count_below(own, limit) else 0, RUN):
            run = own[start : start + RUN]
            for place in range(len(run) if _count_below(run, limit) else 0):
                if run[place] > limit:
                    continue
                other = targets[start + place]
                if query.groups[other] != query.groups[row] and comes_before(
                    query, source, 0.0, other
                ):
                    insert(query, source, squared_distance(X, row, other), other)
                    limit = _limit(query, source, scale)
