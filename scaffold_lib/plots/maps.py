"""Regions on a map."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from numpy.typing import ArrayLike

from ..core.checks import as_labels
from ..core.graph import Scaffold, from_pairs, on_rows
from ..core.jit import Floats, Ints
from ..core.rows import Rows
from ..scaffolds.borders import borders
from ..scaffolds.ground import is_in_degrees, lacks_shape
from .palette import PALETTE

HUES = to_rgba_array(PALETTE[:-1])  # not black
# Tints of the two blues would pass for the lighter one, so purple and grey stand in for them.
TINTED = to_rgba_array(["#5D3A9B", *PALETTE[1:4], "#777777", *PALETTE[5:7]])
FILLS = np.vstack([0.85 * HUES + 0.15, 0.4 * TINTED + 0.6])
MAX_LINKS, MAX_NUMBERED = 100, 60  # more would hide the map
FONT = 9  # this and the shifts are in points
SHIFTS = 15 * np.array([(0, 0), (-1, -1), (1, 1), (1, -1), (-1, 1), (0, -1.5), (0, 1.5)])


def draw_map(
    ax: Axes,
    shapes: Any,
    labels: ArrayLike,
    scaffold: Scaffold | None = None,
    title: str = "",
    numbered: bool | None = None,
    confidence: ArrayLike | None = None,
) -> Axes:
    """Draw a map's regions, outlined and numbered, and each in another colour than its neighbours.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    shapes : GeoDataFrame or GeoSeries
        Polygons or lines. A row with no shape is left out.
    labels : array_like, shape (n,)
        Each row's block.
    scaffold : Scaffold, optional
        Its edges that are not borders, such as bridges, are dashed if there are at most 100.
    title : str
        Written above.
    numbered : bool, optional
        Whether to write each region's label, as `describe` lists it, on its largest piece. One
        with no room there is moved aside on a line, or failing that is left out. By default they
        are written only if there are at most 60, and none would be left out.
    confidence : array_like, shape (n,), optional
        From 0 to 1, as `Posterior.confidence` gives it. Each row's colour fades to white with its
        doubt.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> import geopandas, shapely
    >>> squares = geopandas.GeoSeries([shapely.box(x, 0, x + 1, 1) for x in range(3)])
    >>> sl.plots.draw_map(ax, squares, [0, 0, 1], title="two regions").get_title()
    'two regions'
    """
    rows = Rows(shapes, len(shapes), "the map")
    given, drawn = rows.take(labels, "labels"), ~lacks_shape(shapes)
    labels, names = as_labels(given, rows.n), np.asarray(given, object)[drawn]
    areas, labels = as_drawn(shapes.geometry[drawn]), as_labels(labels[drawn], drawn.sum())
    touching = borders(areas)[0]
    fills = FILLS[_colours(from_pairs(labels.max() + 1, labels[touching.edges]))][labels]
    if confidence is not None:
        sure = as_probabilities(rows.take(confidence, "confidence"), rows.n, "confidence", "rows")
        fills = 1 - (1 - fills) * sure[drawn, None]
    aspect = aspect_of(areas)
    regions = areas.to_frame("shape").dissolve(labels).geometry
    if areas.geom_type.str.contains("Polygon").any():
        width = min(0.5, 100 / len(areas))
        areas.plot(ax=ax, color=fills, edgecolor="white", lw=width, aspect=aspect)
        width = 0.7 if len(areas) < 500 else 0.3
        regions.boundary.plot(ax=ax, color="0.15", lw=width, aspect=aspect)
    else:
        areas.plot(ax=ax, color=fills, lw=2, aspect=aspect)
    if scaffold is not None:
        joined = on_rows(scaffold, rows).adjacency[drawn][:, drawn]
        links = (joined > touching.adjacency).nonzero()
        if len(links[0]) <= 2 * MAX_LINKS:
            inside = areas.representative_point().get_coordinates().to_numpy()
            segments = inside[np.transpose(links)[links[0] < links[1]]]
            ax.add_collection(LineCollection(list(segments), color="0.15", lw=0.8, ls="dashed"))
    if numbered or (numbered is None and labels.max() < MAX_NUMBERED):
        firsts = np.unique(labels, return_index=True)[1]
        written = _write_names(ax, regions, [str(name) for name in names[firsts]])
        if not numbered and len(written) < len(regions):
            for text in written:
                text.remove()
    ax.set_title(title, y=1)  # not above the hidden axis's labels
    ax.set_axis_off()
    return ax


def as_drawn(shapes: Any) -> Any:
    areas = shapes.make_valid()
    return _in_one_piece(areas) if is_in_degrees(areas) else areas


def aspect_of(areas: Any) -> str:
    return "auto" if is_in_degrees(areas) else "equal"  # "auto" allows for the latitude


def as_probabilities(values: Any, count: int, name: str, things: str) -> Floats:
    chances = np.asarray(values, float)
    if chances.shape != (count,) or not ((chances >= 0) & (chances <= 1)).all():
        raise ValueError(f"{name} needs a number from 0 to 1 for each of the {count} {things}")
    return chances


def _middle(region: Any) -> tuple[float, float, float]:
    """The deepest point of the largest piece, and its distance from the outline."""
    from shapely import get_parts
    from shapely.ops import polylabel

    piece = max(get_parts(get_parts(region)), key=lambda part: (part.area, part.length))
    if piece.area:
        point = polylabel(piece, piece.area**0.5 / 50)
        return point.x, point.y, point.distance(piece.boundary)
    point = piece.interpolate(0.5, normalized=True) if piece.length else piece.centroid
    return point.x, point.y, piece.length / 2


def _write_names(ax: Axes, regions: Any, names: list[str]) -> list[Annotation]:
    """Each takes the first shift at which it hides no other name, and no small region."""
    middles = np.array([_middle(region) for region in regions])
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi * np.abs(np.divide(ax.bbox.size, ax.viewLim.size))
    spots, is_small = middles[:, :2] * scale, middles[:, 2] * scale[0] < FONT / 3
    halves = FONT / 2 * np.array([(0.7 * len(name) + 0.2, 1.1) for name in names])
    taken = [(spot, np.full(2, FONT / 4)) for spot in spots[is_small]]
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": FONT, "parse_math": False}
    style |= {
        "textcoords": "offset points",
        "path_effects": [withStroke(linewidth=2.5, foreground="w")],
    }
    line = {"arrowstyle": "-", "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    written = []
    for region in np.argsort(is_small, kind="stable"):
        for shift in SHIFTS:
            spot, half = spots[region] + shift, halves[region]
            if all((abs(spot - other) > half + reach).any() for other, reach in taken):
                taken.append((spot, half))
                at, arrow = tuple(middles[region, :2]), line if shift.any() else None
                written.append(ax.annotate(names[region], at, shift, arrowprops=arrow, **style))
                break
    return written


def _in_one_piece(areas: Any) -> Any:
    """A map that the date line cuts is drawn with longitudes from 0 to 360."""
    longitudes = areas.get_coordinates()["x"].to_numpy()
    if np.ptp(longitudes) > 180 > np.ptp(longitudes % 360):
        return areas.transform(lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])).make_valid()
    return areas


def _colours(regions: Scaffold) -> Ints:
    """Each region takes the least used colour that none of its neighbours has."""
    colours, uses, matrix = np.full(regions.n, -1), np.zeros(len(FILLS)), regions.adjacency
    for region in (
        np.argsort(-np.diff(matrix.indptr), kind="stable")
        if regions.n > len(FILLS)
        else range(regions.n)
    ):
        nearby = colours[matrix.indices[matrix.indptr[region] : matrix.indptr[region + 1]]]
        colours[region] = np.argmin(uses + regions.n * np.isin(range(len(FILLS)), nearby))
        uses[colours[region]] += 1
    return colours
