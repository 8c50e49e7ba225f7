"""Scaffolds from the shapes on a map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.checks import as_choice, as_positive, import_extra, warn
from ..core.graph import Scaffold, from_pairs, with_labels
from ..core.jit import Bools, Floats, Ints
from ..core.rows import labels_of
from .ground import geometries, is_in_degrees

HAIRLINE = 1e-5  # of the smaller shape's diagonal: half a metre between counties


def from_geometry(shapes: Any, rule: str = "queen", tolerance: float | None = None) -> Scaffold:
    """Join the polygons or lines of a map that touch or overlap.

    Parameters
    ----------
    shapes : GeoDataFrame or GeoSeries
        In longitude and latitude, shapes also touch across the date line.
    rule : {"queen", "rook"}
        Under "rook", two polygons must share a side, and not only a corner.
    tolerance : float, optional
        Shapes this near touch, in the units of their coordinates; 0 is exact. The default closes
        hairline gaps, of a 100,000th of the smaller shape's diagonal, and warns of how many.

    Returns
    -------
    Scaffold
        In the order of the shapes, and labelled by their index.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> import geopandas, shapely
    >>> squares = geopandas.GeoSeries([shapely.box(0, 0, 1, 1), shapely.box(1.1, 0, 2, 1)])
    >>> sl.scaffolds.from_geometry(squares, tolerance=0.2).edges.tolist()
    [[0, 1]]
    """
    graph, notes = borders(shapes, rule, tolerance)
    if notes and tolerance is None:
        warn(f"{notes[0]}; tolerance=0 keeps them apart")
    return graph


def borders(
    shapes: Any, rule: str = "queen", tolerance: float | None = None
) -> tuple[Scaffold, list[str]]:
    """The graph, and a note if it closes any gaps."""
    as_choice(rule, "rule", ("queen", "rook"))
    shapely, areas = import_extra("shapely", "maps", "from_geometry"), geometries(shapes)
    if (are_points := shapely.get_dimensions(np.asarray(shapes.geometry.array)) == 0).any():
        raise ValueError(
            f"row {are_points.argmax()} is a {areas[are_points.argmax()].geom_type}, and only "
            "polygons and lines have borders; join points with gabriel or knn_mst"
        )
    boxes, rows = shapely.bounds(areas), np.arange(len(areas))
    reach = _hairlines(boxes)
    if tolerance is not None:
        reach[:] = as_positive(tolerance, "tolerance", or_zero=True)
    if is_in_degrees(shapes):  # those at the western edge come round again in the east
        again = np.flatnonzero(boxes[:, 0] + 360 - reach <= boxes[:, 2].max())
        areas = np.append(areas, shapely.transform(areas[again], lambda xy: np.add(xy, [360, 0])))
        rows = np.append(rows, again)
    share_sides = _share_sides if tolerance is None else _share_sides_within
    touching, across_gaps = _near_pairs(
        shapely, areas, reach[rows], share_sides if rule == "rook" else None
    )
    graph = from_pairs(len(shapes), rows[np.concatenate([touching, across_gaps])])
    gaps = len(graph.edges) - len(from_pairs(graph.n, rows[touching]).edges)
    notes = [f"joined {gaps} pair{'s' * (gaps > 1)} of shapes across hairline gaps"] * (gaps > 0)
    return with_labels(graph, labels_of(shapes, "shapes")), notes


def _hairlines(boxes: Floats) -> Floats:
    return HAIRLINE * np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)


def _near_pairs(
    shapely: Any, areas: np.ndarray, reach: Floats, share_sides: Callable | None
) -> tuple[Ints, Ints]:
    """The pairs that touch, and those that only come within the reach of both."""
    widened = shapely.bounds(areas) + np.outer(reach, [-1, -1, 1, 1])
    pairs = shapely.STRtree(areas).query(shapely.box(*widened.T)).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    (first, second), reach = areas[pairs.T], reach[pairs].min(axis=1)
    shapely.prepare(areas)
    touch = shapely.intersects(first, second)
    is_near, apart = touch.copy(), ~touch & (reach > 0)
    is_near[apart] = shapely.dwithin(first[apart], second[apart], reach[apart])
    shapely.destroy_prepared(areas)
    if share_sides:
        both = is_near & (shapely.get_dimensions(areas)[pairs] == 2).all(axis=1)
        is_near[both], touch[both] = share_sides(shapely, first[both], second[both], reach[both])
    return pairs[is_near & touch], pairs[is_near & ~touch]


def _share_sides(
    shapely: Any, first: np.ndarray, second: np.ndarray, reach: Floats
) -> tuple[Bools, Bools]:
    """Whether they do to within a hairline, and whether they do exactly, for more than that."""
    exactly = shapely.length(shapely.intersection(first, second)) > 8 * reach
    return exactly | _meet_along(shapely, first, second, reach * ~exactly), exactly


def _share_sides_within(
    shapely: Any, first: np.ndarray, second: np.ndarray, reach: Floats
) -> tuple[Bools, Bools]:
    """The same for a stated tolerance. A larger one tries each swelling that a smaller does."""
    exactly = shapely.length(shapely.intersection(first, second)) > 0
    swelling = 2.0 ** np.floor(np.log2(reach.max())) if reach.any() else 0.0
    hairlines = np.minimum(*(_hairlines(shapely.bounds(s)) for s in (first, second)))
    nearly, least = exactly.copy(), np.minimum(hairlines, swelling)
    while (doubtful := ~nearly & (swelling >= least) & (swelling > 0)).any():
        nearly |= _meet_along(shapely, first, second, swelling * doubtful)
        swelling /= 2
    return nearly, exactly


def _meet_along(shapely: Any, first: np.ndarray, second: np.ndarray, swelling: Floats) -> Bools:
    """Swell both shapes. At a corner, what they then share grows in step with the swelling. Along a
    side, its outline hardly grows at all.
    """
    boxes = np.stack([shapely.bounds(first), shapely.bounds(second)])
    overlap = (boxes[:, :, 2:].min(axis=0) - boxes[:, :, :2].max(axis=0)).max(axis=1)
    meet = (swelling > 0) & (overlap > swelling)
    narrow, wide = (
        shapely.length(
            shapely.intersection(*(shapely.buffer(s[meet], by) for s in (first, second)))
        )
        for by in (swelling[meet], 2 * swelling[meet])
    )
    meet[meet] = wide < 1.5 * narrow
    return meet
