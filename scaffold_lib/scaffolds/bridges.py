"""Joining the components of a scaffold by their shortest links."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_points
from ..core.graph import Scaffold, as_scaffold, from_edges
from ..core.identifiers import as_list
from .ground import is_map, shores
from .neighbours import knn
from .spanning import spanning_edges


def knn_bridged(X: ArrayLike, q: int, ties: str = "index") -> Scaffold:
    """The union q-nearest-neighbour graph, with the shortest bridges that join its components."""
    return bridged(knn(X, q, ties), X)


def bridged(scaffold: Scaffold, points: Any) -> Scaffold:
    """The scaffold, plus the fewest and shortest links that join its components.

    `points` has coordinates for each row, or is a GeoDataFrame or GeoSeries. Shapes are joined
    from shore to shore, and on the globe if they are in longitude and latitude.
    """
    graph = as_scaffold(scaffold, points)
    X, rows = shores(points) if is_map(points) else (points, np.arange(graph.n))
    X = as_points(X)
    if graph.n_components > 1:
        edges = rows[spanning_edges(X, graph.components[rows])]
        first, second = graph.components[edges.T]
        graph |= from_edges(graph.n, edges[first != second])
    if scaffold.ids is None or not hasattr(points, "iloc"):
        return graph
    return replace(graph, ids=tuple(as_list(points.index)), in_table_order=True)
