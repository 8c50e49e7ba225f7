"""The noise in X, as the differences between neighbours show it.

Most edges lie within a true region. So C, the mean outer product of `differences`, estimates the
covariance of the noise in a row of weight 1.
"""

import math
from typing import NamedTuple

import numpy as np

from .graph import from_pairs
from .jit import Floats, Ints

VARIANCES_A_ROW = 12  # what an automatic price charges, in all, for the edges of an average row
CHUNK = 2**22  # differences held at once
WIDE = 2000  # past so many columns, C's shape is read from about so many edges
LONE_ROWS = 0.02  # in data with no noise, at most this share of the rows equal no neighbour


class Noise(NamedTuple):
    """As if it were independent, and of one variance, in so many columns."""

    variance: float
    columns: float

    def price(self, n: int, edge_count: int) -> float:
        """12 v over the mean degree."""
        return VARIANCES_A_ROW * self.variance * n / (2 * edge_count) if edge_count else 0.0

    def penalty(self, n: int, has_price: bool) -> float:
        """Schwarz's log n for each mean and for the border.

        A border with no price of its own pays that twice, as in Zhang and Siegmund (2007).
        """
        return self.variance * (self.columns + 2 - has_price) * math.log(n)


def differences(X: Floats, weights: Floats, edges: Ints) -> Floats:
    first, second = edges.T
    return (X[first] - X[second]) / np.sqrt(1 / weights[first] + 1 / weights[second])[:, None]


def pair_costs(X: Floats, weights: Floats, edges: Ints) -> Floats:
    """The SSE of each edge's two rows."""
    parts = (differences(X, weights, chunk) for chunk in _chunks(X, edges))
    return np.concatenate([np.einsum("ij,ij->i", part, part) for part in parts])


def _chunks(X: Floats, edges: Ints) -> list[Ints]:
    return np.array_split(edges, 1 + len(edges) * X.shape[1] // CHUNK)


def estimate_noise(X: Floats, weights: Floats, edges: Ints) -> Noise:
    """v = tr(C²) / tr(C), which constant or repeated columns do not lower, and d = tr(C) / v."""
    costs = pair_costs(X, weights, edges)
    if not costs.any():
        return Noise(0.0, 1.0)
    columns = _effective_columns(X, weights, edges) if X.shape[1] > 1 else 1.0
    noise, n, is_tie = Noise(float(costs.mean() / columns), columns), len(X), costs == 0
    if 2 * is_tie.sum() < (1 - LONE_ROWS) * len(np.flatnonzero(np.bincount(edges.ravel()))):
        return noise
    pieces = from_pairs(n, edges[is_tie]).components
    sizes = np.bincount(pieces)
    if len(np.unique(edges[sizes[pieces[edges]] == 1])) > LONE_ROWS * n:
        return noise
    # There is no noise, so C has measured the borders. The constant pieces are the optimum once
    # all that they pay is less than any block that spans a border would.
    paid = noise.penalty(n, False) * len(sizes) + noise.price(n, len(edges)) * (~is_tie).sum()
    return Noise(noise.variance * min(1.0, float(costs[~is_tie].min() / paid / 2)), columns)


def _effective_columns(X: Floats, weights: Floats, edges: Ints) -> float:
    """tr(C)² / tr(C²). With few edges for each column, the plain ratio would be far too low."""
    if X.shape[1] > min(len(edges), WIDE):
        edges = edges[:: 1 + len(edges) // WIDE]
        parts = iter([differences(X, weights, edges).T])  # which has the same eigenvalues
    else:
        parts = (differences(X, weights, chunk) for chunk in _chunks(X, edges))
    scatter = np.asarray(sum(part.T @ part for part in parts))
    plain = 1 / np.sum((scatter / np.trace(scatter)) ** 2) if scatter.any() else 1.0
    # Let a be the mean squared correlation of two edges, which is 0 unless they share a row. For
    # normal noise, tr(C²) and tr(C)² have means (1 + a) t2 + a t1² and t1² + 2 a t2.
    shares = 1 / weights[edges] / (1 / weights[edges]).sum(axis=1, keepdims=True)
    shared = np.sum(np.bincount(edges.ravel(), shares.ravel()) ** 2) - np.sum(shares**2)
    a = (len(edges) + shared) / len(edges) ** 2
    columns = max(plain, plain * (1 - a) * (1 + 2 * a) / max(1 - a * plain, a) - 2 * a)
    if columns < len(X) / 2:  # then the rows are enough to show every direction that there is
        columns = min(columns, np.linalg.matrix_rank(scatter, hermitian=True) or 1)
    return float(columns)


def automatic_price(X: Floats, weights: Floats, edges: Ints) -> float:
    return estimate_noise(X, weights, edges).price(len(X), len(edges))


def require_edges(edges: Ints | None, purpose: str) -> Ints:
    if edges is None or len(edges) == 0:
        cause = "it needs a scaffold" if edges is None else "the scaffold needs at least one edge"
        raise ValueError(f"{purpose} measures the noise between neighbours, so {cause}")
    return edges
