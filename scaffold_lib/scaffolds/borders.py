"""Scaffolds from the shapes on a map."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import as_choice, import_extra
from ..core.graph import Scaffold, from_edges
from ..core.identifiers import as_list
from ..core.jit import Floats


def from_geometry(shapes: Any, rule: str = "queen") -> Scaffold:
    """Join the polygons of a GeoDataFrame or GeoSeries that touch or overlap.

    Under the rule "rook" they must share a side, and not only a corner.
    """
    as_choice(rule, "rule", ("queen", "rook"))
    shapely, areas = import_extra("shapely", "maps", "from_geometry"), _geometries(shapes)
    if (flat := shapely.get_dimensions(areas) < 2).any():
        raise ValueError(
            f"row {flat.argmax()} is a {areas[flat.argmax()].geom_type}, and only polygons have "
            "borders; join points by their coordinates, with gabriel or knn_mst"
        )
    areas = shapely.make_valid(areas)
    pairs = shapely.STRtree(areas).query(areas, "intersects").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if rule == "rook":
        pairs = pairs[shapely.length(shapely.intersection(*areas[pairs.T])) > 0]
    ids = tuple(as_list(shapes.index))
    return replace(from_edges(len(areas), pairs), ids=ids, in_table_order=True)


def inner_points(shapes: Any) -> Floats:
    """The coordinates of a point inside each shape."""
    shapely = import_extra("shapely", "maps", "a map")
    return shapely.get_coordinates(
        shapely.point_on_surface(shapely.make_valid(_geometries(shapes)))
    )


def is_map(value: Any) -> bool:
    return hasattr(value, "total_bounds")


def _geometries(shapes: Any) -> np.ndarray:
    if not is_map(shapes):
        raise TypeError(f"expected a GeoDataFrame or GeoSeries, not a {type(shapes).__name__}")
    areas = np.asarray(shapes.geometry.array)
    if absent := [row for row, area in enumerate(areas) if area is None or area.is_empty]:
        raise ValueError(f"row {absent[0]}, counting from 0, has no shape")
    return areas
