"""The price bound on the leading principal components, for many columns that move together.

Exact pricing slows with each column. But every SSE is that of the leading components plus that of
the rest, so a bound on the first, with all the penalty and borders, bounds the whole: (21) in
docs/proof.md.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.jit import Floats
from ..core.partitions import block_means
from ..search.schedule import Lane
from ..search.state import OutOfReach, Search, Slices
from .branch_and_price import PriceBound
from .heuristics.improving import Heuristics
from .protocol import Bound

LADDER = (3, 5, 8, 12, 18)  # numbers of components
MANY_COLUMNS, MOST_COLUMNS = 10, 20_000
MOST_WORK = 4e9  # n d min(n, d), for the decomposition
MOST_LOST, WORTH = 0.1, 0.6  # of the objective, and of the present gap, that a rung may give up
ROUNDING = 1e-10  # of the total sum of squares; `verify` gives up less, below 20,000 columns
MOST_TOTAL = 1e3  # times the objective; past this, that margin is a tenth of the usual rtol
SHARE, TRUSTED_SECONDS = 40.0, 2.0  # its share of the time, which falls after so long


class LeadingComponents(Bound):
    kind, counters = "components", ()
    counts_borders = True

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        super().__init__(search, heuristics)
        self._proof: dict[str, Any] = {}

    def lane(self) -> Lane | None:
        X = self.problem.X
        is_wide = MANY_COLUMNS < X.shape[1] < MOST_COLUMNS and X.size * min(X.shape) < MOST_WORK
        if not is_wide or self.problem.borders is None or PriceBound.size_limit(self.problem):
            return None
        if self.search.labels is None or not any(map(self._is_worth, LADDER)):
            return None
        return Lane(self.kind, self.run(), self._share, due=-1e-3)

    @staticmethod
    def _share(lane: Lane) -> float:
        return SHARE / max(1, lane.used / TRUSTED_SECONDS) ** 2

    def proof(self) -> dict[str, Any]:
        return self._proof

    @classmethod
    def warm_up(cls) -> None:
        """Its kernels are the price bound's."""

    @cached_property
    def _principal(self) -> tuple[Floats, Floats, Floats]:
        """The rows' scores, the weighted sum of squares of each component, and the axes."""
        X, weights = self.problem.X, self.problem.weights
        centred = X - X[weights.argmax()]
        centred -= np.average(centred, axis=0, weights=weights)
        _, roots, axes = np.linalg.svd(centred * np.sqrt(weights)[:, None], full_matrices=False)
        return centred @ axes.T, roots**2, axes.T

    def _rest(self, count: int) -> float:
        """K centres span only K - 1 of the other components."""
        squares, k = self._principal[1], self.problem.k
        return float(squares[count + k - 1 :].sum() * bool(k) - ROUNDING * squares.sum())

    def _lost(self, count: int) -> float:
        """By how much the bound must fall short of the best partition's objective."""
        others, weights = self._principal[0][:, count:], self.problem.weights
        if (labels := self.search.labels) is None or not others.size:
            return 0.0
        residuals = others - block_means(others, labels, weights)[labels]
        return float(weights @ (residuals**2).sum(axis=1)) - self._rest(count)

    def _is_worth(self, count: int) -> bool:
        objective, gap = self.search.objective, self.search.objective - self.search.certified
        is_fewer = 1.5 * count <= self.problem.X.shape[1]
        is_safe = self._principal[1].sum() < MOST_TOTAL * objective
        return is_fewer and is_safe and self._lost(count) < min(MOST_LOST * objective, WORTH * gap)

    def run(self) -> Slices:
        for count in filter(self._is_worth, LADDER):
            try:
                yield from self._bound_by(count)
            except OutOfReach:
                return

    def _bound_by(self, count: int) -> Slices:
        search, (scores, _, axes), rest = self.search, self._principal, self._rest(count)
        rtol = max(search.rtol / 2, self._lost(count) / search.objective / 10)
        leading = replace(self.problem, X=scores[:, :count].copy())
        inner = Search(leading, search.clock, workers=search.workers, rtol=rtol)
        heuristics, known = Heuristics(inner), None
        prices = PriceBound(inner, heuristics)
        slices = prices.run()
        while inner.certified < inner.cutoff:
            if search.labels is not None and search.labels is not known:
                inner.offer(known := search.labels)
                yield from heuristics.polish(known)
            seconds = next(slices, None)
            if prices.bound and prices.bound + rest > self.bound:
                self._proof = {"axes": axes[:, :count].copy(), "prices": prices.proof()}
                self.report(prices.bound + rest)
            if seconds is None:
                break
            yield seconds
        if inner.labels is not None:
            yield from self.heuristics.polish(inner.labels)
