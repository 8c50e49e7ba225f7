"""The price on borders: what a partition pays for each edge of the scaffold that it cuts."""

from typing import Any

import numpy as np

from .checks import as_positive, brief
from .foreign_graphs import is_graph, read_graph
from .graph import Scaffold, edge_codes
from .jit import Floats, Ints
from .keys import ABSENT, locate
from .rows import Rows

MAX_BORDER = 1e140  # above any automatic price, and far enough from overflow for sums of squares
SYMMETRY = 1e-9  # relative; how far rounding may part the two directions of an edge
SIDES: Any = ("left", "right")


def prices_on(scaffold: Scaffold, border: Any, rows: Rows) -> float | Floats:
    """One price, or one for each of `scaffold.edges`, from any form that `solve` takes."""
    if is_graph(border) or getattr(border, "shape", ()) == (rows.n, rows.n):
        return as_border(_from_graph(scaffold, border, rows), len(scaffold.edges))
    prices = as_border(border, len(scaffold.edges))
    if scaffold._is_relisted and np.ptp(prices):
        raise ValueError(
            "border lists a price for each edge, but the edges were given in another order than "
            "that of scaffold.edges, and it could follow either. Pass a matrix, as in border="
            "scipy.sparse.coo_array((prices, numpy.transpose(edges)), shape=(n, n)), or a "
            "networkx graph whose edges have a weight"
        )
    return prices


def _from_graph(scaffold: Scaffold, border: Any, rows: Rows) -> Floats:
    graph = read_graph(border)
    if graph.n != rows.n:
        raise ValueError(f"border is a graph of {graph.n} vertices, but X has {rows.n} rows")
    codes, values = edge_codes(graph.n, graph.pairs), np.asarray(graph.values, float)
    ranks = np.lexsort((values, codes))  # NaN, for an edge with no weight, comes last
    codes, values = codes[ranks], np.append(values[ranks], 0 if graph.is_dense else np.nan)

    def least_and_most(ends: Ints) -> Floats:
        first, end = (np.searchsorted(codes, edge_codes(graph.n, ends), s) for s in SIDES)
        return values[np.where(first < end, [first, end - 1], -1)]

    row_order = rows.order_of(scaffold._labels, "the scaffold")
    ends = scaffold.edges if row_order is None else np.argsort(row_order)[scaffold.edges]
    is_stated = scaffold._source in ("ids", "positions")
    own = locate(scaffold.ids or (), graph.labels.names) if is_stated and graph.labels else None
    if own is not None and own.min() != ABSENT:  # so the caller has said which row each label is
        least, most = least_and_most(own[scaffold.edges])
    else:
        order = rows.order_of(graph.labels, "border")
        least, most = least_and_most(ends if order is None else order[ends])
    if graph.labels is None and row_order is not None:
        other = least_and_most(scaffold.edges)[1]
        if not np.array_equal(other, most) and (other > 0).sum() >= max((most > 0).sum(), 1):
            raise ValueError(
                "border is a matrix with no labels, and may follow the scaffold's vertices, which "
                "are in another order than the rows of X; put X in their order with .loc, or pass "
                "a labelled graph"
            )
    if not (is_valid := np.isclose(least, most, rtol=SYMMETRY, atol=0)).all():
        edge = is_valid.argmin()
        pair = "rows {} and {}, counting from 0".format(*ends[edge])
        if np.isnan(most[edge]):
            raise ValueError(f"border has no price (a weight or an entry) for the edge of {pair}")
        raise ValueError(
            f"border must be symmetric, but has both {least[edge]:g} and {most[edge]:g} for {pair}"
        )
    return most


def as_border(border: Any, edge_count: int) -> float | Floats:
    """A number, or one for each edge. Prices that are all 0 become the number 0."""
    if border is None:
        return 0.0
    if isinstance(border, str):
        raise ValueError(f'border must be a number, one for each edge, or "auto", not {border!r}')
    try:
        if np.iscomplexobj(border):
            raise TypeError("they cannot be complex")
        prices: Floats = np.array(np.ma.filled(np.ma.asarray(border, float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"border must be numbers: {brief(error, 80)}") from None
    if prices.ndim == 0:
        as_positive(np.asarray(border).item(), "border", or_zero=True)
    elif prices.shape != (edge_count,):
        raise ValueError(
            f"border needs a price for each of the scaffold's {edge_count} edges, "
            f"but has shape {prices.shape}"
        )
    elif not (valid := np.isfinite(prices) & (prices >= 0)).all():
        edge = int(valid.argmin())
        as_positive(float(prices[edge]), f"border at edge {edge}", or_zero=True)
    if prices.max(initial=0) > MAX_BORDER:
        raise ValueError(f"border must be at most {MAX_BORDER:g}, not {prices.max():g}")
    prices.flags.writeable = False
    return prices if prices.ndim and prices.any() else float(prices.max(initial=0))


def cut_cost(edges: Ints | None, borders: Floats | None, labels: Ints) -> float:
    """The total price of the edges that join two blocks."""
    if edges is None or borders is None:
        return 0.0
    return float(borders @ (labels[edges[:, 0]] != labels[edges[:, 1]]))


def describe_prices(border: float | Floats) -> str:
    return f"{np.min(border):g} to {np.max(border):g}" if np.ndim(border) else f"{border:g}"
