"""A checked clustering problem: what every engine is given."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .borders import as_border, automatic_price, cut_cost, prices_on
from .checks import as_block_count, as_positive, column_spreads
from .foreign_graphs import is_graph
from .graph import Scaffold, matched
from .jit import Floats, Ints
from .marginal import Marginal, total_log_score
from .moments import point_moments
from .own_cost import OwnCost
from .partitions import partition_sse
from .rows import Rows

FREE = 0  # the block count of a problem in which K is not fixed
FLOOR_ROUNDING = 1e-12  # so that sizes 0.1 and 0.7 reach a floor of 0.8
BOUND_ROUNDING = 1e-12  # the share of the total sum of squares that the PCA bound gives up
FAR = 1e3
# Past these, rounding in a heavy row's mean outweighs the light rows, or the objective overflows.
MAX_WEIGHT, MAX_WEIGHT_RATIO, MAX_PENALTY = 1e30, 1e15, 1e120
MAX_SIZE = 1e100  # and the largest size is at least its reciprocal, since the bounds square sizes
MAX_PCA_WORK = 4e9  # multiplications; past this the PCA bound alone would overrun a time limit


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

    def avoidable_cost(self, labels: Ints | None) -> float:
        """The SSE objective less what every partition pays, which could hide the SSE's digits."""
        if labels is None or self.score is not None:
            return math.inf
        cost = self.sse(labels) + self.penalty * (labels.max() + 1)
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

    def objective(self, labels: Ints) -> float:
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
        blocks = self.sse(labels) if self.score is None else self.score.total(labels)
        return blocks + self.penalty * len(totals) + self.cut_cost(labels)

    def obstacle(self) -> str:
        """Why no partition can exist, where counting alone shows it."""
        if FREE < self.k < self.n_components:
            vertex = np.argmax(self.components == np.bincount(self.components).argmin())
            return (
                f"the scaffold has {self.n_components} components, "
                f"and K = {self.k} connected blocks cannot cover them (the smallest holds row "
                f"{vertex}); raise k, or let scaffolds.bridged join them"
            )
        if not self.has_size_limits:
            return ""
        totals = np.bincount(self.components, self.sizes)
        if self.floor > self.ceiling:
            return f"no block can meet both {self.size_limits}"
        if totals.min() < self.floor:
            vertex = np.argmax(self.components == totals.argmin())
            return (
                f"the rows that row {vertex} can be joined to have total size {totals.min():g}, "
                f"below min_size = {self.min_size:g}"
                + "; scaffolds.bridged can join islands"
                * (len(totals) > 1)
            )
        if self.sizes.max() > self.ceiling:
            row = self.sizes.argmax()
            return (
                f"row {row} alone is above max_size = {self.max_size:.10g}, at "
                f"{self.sizes[row]:.10g}; rows count from 0"
            )
        needed = int(np.ceil(totals / self.ceiling).clip(1).sum())
        if needed > (self.k or self.most_blocks):
            return (
                f"a total size of {totals.sum():g} needs at least {needed} blocks of max_size = "
                f"{self.max_size:g}, but there can be only {self.k or self.most_blocks}"
            )
        if self.most_blocks < self.k:
            return (
                f"a total size of {totals.sum():g} leaves room for at most {self.most_blocks} "
                f"blocks of min_size = {self.min_size:g}, not K = {self.k}"
            )
        return ""

    @cached_property
    def pca_bound(self) -> float:
        """With the cheapest borders: each block beyond one for each component cuts an edge."""
        if self.score is not None:
            return -math.inf
        if self.borders is None:
            return self._unexplained()
        if self.k == FREE:
            return min(self._unexplained() + self.borders.min(), self.objective(self.components))
        cheapest = np.sort(self.borders)[: max(self.k - self.n_components, 0)].sum()
        return self._unexplained() + cheapest * (1 - BOUND_ROUNDING)

    def _unexplained(self) -> float:
        """K centres span K - 1 directions, so the variance in all the others remains."""
        least_penalty = self.penalty * self.n_components
        if self.X.size * min(self.X.shape) > MAX_PCA_WORK:
            return least_penalty
        shifted = self.X - self.X[0]
        centred = shifted - np.average(shifted, axis=0, weights=self.weights)
        centred *= np.sqrt(self.weights)[:, None]
        scatter = centred.T @ centred if centred.shape[1] <= self.n else centred @ centred.T
        variances = np.linalg.eigvalsh(scatter)[::-1]
        if self.k == FREE:
            bound = np.minimum(variances, self.penalty).sum() + self.penalty
        else:
            bound = variances[self.k - 1 :].sum()
        return max(float(bound - BOUND_ROUNDING * variances.sum()), least_penalty)


def make_problem(
    X: ArrayLike | Rows,
    scaffold: Scaffold | None,
    k: Any = None,
    penalty: float | None = None,
    cost: Any = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    sizes: ArrayLike | None = None,
    max_size: float | None = None,
    border: Any = 0,
) -> Problem:
    rows = X if isinstance(X, Rows) else Rows.of(X, scaffold)
    X = rows.points
    n, is_auto = len(X), isinstance(border, str) and border == "auto"
    given = scaffold
    scaffold, places = (None, slice(None)) if scaffold is None else matched(scaffold, rows)
    if scaffold is None and (
        is_auto or is_graph(border) or np.ndim(border) or as_border(border, 0)
    ):
        raise ValueError("border is a price on a scaffold's edges, so it needs a scaffold")
    border = 0.0 if is_auto or given is None else prices_on(given, border, rows)
    score = None if cost is None else cost._score(X)
    if isinstance(score, Marginal) and penalty is not None:
        raise ValueError("penalty cannot be used with cost=NIWCRP(), whose alpha does that job")
    if k is not None and penalty is not None:
        raise ValueError("give exactly one of k and penalty")
    if cost is None and k is None and penalty is None and not (is_auto or np.any(border)):
        raise ValueError("give exactly one of k and penalty, or a border above 0 to choose K")
    if cost is not None and is_auto:
        raise ValueError('border="auto" is in units of the SSE; with a cost, give the price')
    if cost is not None and weights is not None:
        raise ValueError("weights belong to the SSE, and cannot be used with cost")
    if sizes is not None and min_size is None and max_size is None:
        raise ValueError(
            "sizes only has an effect with min_size or max_size; weights weight the SSE"
        )
    problem = Problem(
        X=X,
        graph=scaffold,
        k=FREE if k is None else as_block_count(k, n),
        penalty=0.0 if penalty is None else as_positive(penalty, "penalty"),
        weights=rows.values(weights, "weights"),
        sizes=rows.values(sizes, "sizes", or_zero=True),
        min_size=0.0 if min_size is None else as_positive(min_size, "min_size", or_zero=True),
        score=score,
        max_size=math.inf if max_size in (None, math.inf) else as_positive(max_size, "max_size"),
    )
    if not problem.has_safe_weights:
        light, heavy = problem.weights.min(), problem.weights.max()
        raise ValueError(
            f"weights run from {light:g} to {heavy:g}; they must lie between {1 / MAX_WEIGHT:g} "
            f"and {MAX_WEIGHT:g}, and within a factor of {MAX_WEIGHT_RATIO:g} of each other"
        )
    if not 1 / MAX_SIZE <= (problem.sizes.max() or 1) <= MAX_SIZE:
        raise ValueError(
            f"the largest of the sizes is {problem.sizes.max():g}; it must lie between "
            f"{1 / MAX_SIZE:g} and {MAX_SIZE:g}, so rescale the sizes and their limits"
        )
    if not 1 / MAX_PENALTY <= (problem.penalty or 1) <= MAX_PENALTY:
        raise ValueError(f"penalty must lie between {1 / MAX_PENALTY:g} and {MAX_PENALTY:g}")
    if scaffold is None:
        return problem
    border = automatic_price(X, problem.weights, scaffold.edges) if is_auto else border
    if not np.any(border) or len(scaffold.edges) == 0:
        return replace(problem, graph=None if scaffold.is_complete else scaffold, border=border)
    borders = np.broadcast_to(border, len(scaffold.edges))[places].copy()
    return replace(problem, borders=borders, border=border)
