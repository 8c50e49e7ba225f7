"""A checked clustering problem: what every engine is given."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .borders import cut_cost
from .checks import column_spreads
from .graph import Scaffold
from .jit import Floats, Ints
from .marginal import Marginal, total_log_score
from .moments import point_moments
from .own_cost import OwnCost
from .partitions import partition_sse

FREE = 0  # the block count of a problem in which K is not fixed
FLOOR_ROUNDING = 1e-12  # so that sizes 0.1 and 0.7 reach a floor of 0.8
FAR = 1e3
# Past these, rounding in a heavy row's mean outweighs the light rows, or the objective overflows.
MAX_WEIGHT, MAX_WEIGHT_RATIO = 1e30, 1e15
MAX_SIZE = 1e100  # and the largest size is at least its reciprocal, since the bounds square sizes


@dataclass(frozen=True, eq=False)
class Problem:
    X: Floats
    graph: Scaffold | None  # None when every partition is allowed
    k: int  # or FREE
    penalty: float
    weights: Floats
    sizes: Floats
    min_size: float
    score: Marginal | OwnCost | None  # replaces the SSE
    max_size: float = math.inf
    borders: Floats | None = None  # the price of each of `edges`; None if there are no prices
    border: float | Floats = 0.0  # the same for the user: one number, or in their edges' order
    # Coordinates for the kernels, if not X. They serve this problem alone, so `replace` drops them.
    layout: Floats | None = field(default=None, init=False)

    @property
    def n(self) -> int:
        return len(self.X)

    @property
    def edges(self) -> Ints | None:
        return None if self.graph is None else self.graph.edges

    @property
    def floor(self) -> float:
        return self.min_size * (1 - max(FLOOR_ROUNDING, self.n * np.finfo(float).eps))

    @property
    def ceiling(self) -> float:
        if self.max_size > MAX_SIZE * self.n:  # which no block can reach
            return math.inf
        return self.max_size * (1 + max(FLOOR_ROUNDING, self.n * np.finfo(float).eps))

    @property
    def has_size_limits(self) -> bool:
        return self.min_size > 0 or self.max_size < math.inf

    @property
    def may_forbid_blocks(self) -> bool:
        """Whether the union of two allowed blocks that touch may not be allowed."""
        return self.max_size < math.inf or isinstance(self.score, OwnCost)

    @property
    def size_limits(self) -> str:
        limits = {"min_size": self.min_size, "max_size": self.max_size}
        return " and ".join(
            f"{name} = {size:.10g}" for name, size in limits.items() if 0 < size < math.inf
        )

    @property
    def most_blocks(self) -> int:
        """That the floor leaves room for. A row's size past the floor helps no other block."""
        totals = np.bincount(self.components, np.minimum(self.sizes, self.min_size))
        return (
            int(np.minimum(totals // self.floor, np.bincount(self.components)).sum())
            if self.floor
            else self.n
        )

    @property
    def has_safe_weights(self) -> bool:
        light, heavy = self.weights.min(), self.weights.max()
        return light >= 1 / MAX_WEIGHT and heavy <= min(MAX_WEIGHT, MAX_WEIGHT_RATIO * light)

    @cached_property
    def points(self) -> Floats:
        """Each row's moments. A column is centred on one of its values, if that loses nothing."""
        columns = (self.X if self.layout is None else self.layout).T.copy()
        middle = np.partition(columns, self.n // 2)[:, self.n // 2, None]
        middle[((columns - middle) + middle != columns).any(axis=1)] = 0
        return point_moments((columns - middle).T, self.weights, self.sizes)

    def with_gaps_closed(self, incumbent: float) -> "Problem":
        """Bring far-apart groups nearer, so that their means keep the digits that matter.

        The incumbent is a known partition's `avoidable_cost`. A block across a gap of this width
        costs more than that, before and after. The other blocks keep their costs, so the optima are
        the same.
        """
        width = math.sqrt(4 * incumbent / self.weights.min()) if self.score is None else math.inf
        columns = np.flatnonzero(column_spreads(self.X) > FAR * width)
        if width == 0 or len(columns) == 0:
            return self
        layout = self.X.copy()
        for column in columns:
            order = np.argsort(self.X[:, column])
            values, offset = self.X[order, column], 0.0
            for group in np.split(order, np.flatnonzero(np.diff(values) > width) + 1):
                layout[group, column] = self.X[group, column] - self.X[group[0], column] + offset
                offset = layout[group[-1], column] + width
        narrowed = replace(self)
        object.__setattr__(narrowed, "layout", layout)
        return narrowed

    @cached_property
    def components(self) -> Ints:
        return np.zeros(self.n, np.int64) if self.graph is None else self.graph.components

    @property
    def n_components(self) -> int:
        return int(self.components.max()) + 1

    def sse(self, labels: Ints) -> float:
        return partition_sse(self.X, labels, self.weights)

    def cut_cost(self, labels: Ints) -> float:
        return cut_cost(self.edges, self.borders, labels)

    @property
    def _least_price(self) -> float:
        """What each block beyond one for each component must pay, if their number is fixed."""
        return 0.0 if self.borders is None or self.k == FREE else float(self.borders.min())

    def avoidable_cost(self, labels: Ints | None, sse: float) -> float:
        """The SSE objective less what every partition pays, which could hide the SSE's digits."""
        if labels is None or self.score is not None:
            return math.inf
        cost = sse + self.penalty * (labels.max() + 1)
        if self.edges is None or self.borders is None:
            return cost
        prices = self.borders[np.not_equal(*labels[self.edges.T])]
        extra_cuts = len(prices) - max(self.k - self.n_components, 0)
        return cost + (prices - self._least_price).sum() + self._least_price * extra_cuts

    def borders_before(self, order: Ints) -> Floats:
        """For each row in this order of a forest's, the price of its edge to an earlier one.

        K blocks cut a fixed number of its edges, so the least price is then left out of each.
        """
        prices = np.zeros(self.n)
        if self.edges is not None and self.borders is not None:
            prices[np.argsort(order)[self.edges].max(axis=1)] = self.borders - self._least_price
        return prices

    def without_borders(self) -> "Problem":
        return replace(self, borders=None, border=0.0)

    def objective(self, labels: Ints, sse: float | None = None) -> float:
        """The cost of a partition into connected blocks; infinite if it breaks another rule."""
        totals = np.bincount(labels, self.sizes)
        if (
            self.k not in (FREE, len(totals))
            or totals.min() < self.floor
            or totals.max() > self.ceiling
        ):
            return math.inf
        if isinstance(self.score, Marginal):
            return self.cut_cost(labels) - total_log_score(self.score, labels)
        if self.score is None:
            blocks = self.sse(labels) if sse is None else sse
        else:
            blocks = self.score.total(labels)
        return blocks + self.penalty * len(totals) + self.cut_cost(labels)
