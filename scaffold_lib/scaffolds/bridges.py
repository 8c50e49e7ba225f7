"""Joining the components of a scaffold by their shortest links."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_points
from ..core.graph import Scaffold, built_from, from_pairs, on_rows, with_labels
from ..core.rows import Rows
from .boruvka import spanning_edges
from .ground import if_degrees, is_map, shores
from .nearest import Nearest
from .neighbours import knn


def knn_bridged(X: ArrayLike, q: int, ties: str = "index") -> Scaffold:
    """The q-nearest-neighbour graph, with the shortest bridges that join its components.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    q : int
        The number of neighbours.
    ties : {"index", "shell"}
        "index" keeps exactly q neighbours, lower rows first, as in the paper's experiments. "shell"
        keeps all that are as near as the q-th, as in its theory.

    Returns
    -------
    Scaffold
        It is connected.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.knn_bridged([0, 1, 10, 12], 1).edges.tolist()
    [[0, 1], [1, 2], [2, 3]]
    """
    return built_from(X, bridged(knn(as_points(X), q, ties), as_points(X)))


def bridged(scaffold: Scaffold, points: Any) -> Scaffold:
    """A scaffold, plus the fewest and shortest links that join its components.

    Parameters
    ----------
    scaffold : Scaffold
        The graph, with its islands.
    points : array_like, GeoDataFrame or GeoSeries
        Where the rows are. Shapes are joined from shore to shore. Those in longitude and latitude
        lie on the globe, and so does a DataFrame of two columns with such names.

    Returns
    -------
    Scaffold
        It is connected, and in the order of `points`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.bridged(sl.scaffolds.from_edges(3, [(0, 1)]), [0, 5, 1]).edges.tolist()
    [[0, 1], [0, 2]]
    """
    table = Rows(points, len(points), "points", "shapes" if is_map(points) else "points")
    graph = on_rows(scaffold, table)
    X, rows = shores(points) if is_map(points) else (as_points(points), np.arange(graph.n))
    X = X if (globe := if_degrees(points)) is None else globe
    if graph.n_components > 1:
        edges = rows[spanning_edges(Nearest(X), graph.components[rows])]
        first, second = graph.components[edges.T]
        graph |= from_pairs(graph.n, edges[first != second])
    labels, own = table.own_labels, scaffold._labels
    keeps_order = table.order_of(own, "the scaffold") is None
    says_more = own is not None and keeps_order and (labels is None or labels.is_plain)
    return with_labels(graph, own if says_more else labels)
