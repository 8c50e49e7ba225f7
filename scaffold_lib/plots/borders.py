"""Borders that fade with doubt."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from ..core.graph import Scaffold, matched
from ..core.rows import Rows
from .maps import as_drawn, as_probabilities, aspect_of

HAIRLINE = 1e-4  # of a shape's width; a neighbour this near shares its border
FAINTEST = 0.01


def draw_borders(
    ax: Axes, shapes: Any, scaffold: Scaffold, probability: ArrayLike, title: str = ""
) -> Axes:
    """Draw the side that each pair of neighbours shares, as dark as it is likely to be a border.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw. It may already hold a map of the same shapes.
    shapes : GeoDataFrame or GeoSeries
        Polygons.
    scaffold : Scaffold
        An edge whose shapes share no side, such as a bridge, is not drawn.
    probability : array_like, shape (m,)
        For each of `scaffold.edges`, as `Posterior.cut_probability` gives it.
    title : str
        Written above.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from matplotlib.figure import Figure
    >>> import geopandas, shapely
    >>> squares = geopandas.GeoSeries([shapely.box(x, 0, x + 1, 1) for x in range(3)])
    >>> ax = sl.plots.draw_borders(Figure().subplots(), squares, sl.scaffolds.path(3), [0.2, 1])
    >>> ax.collections[-1].get_colors()[:, 3]
    array([0.2, 1. ])
    """
    import shapely

    graph, places = matched(scaffold, Rows(shapes, len(shapes), "the map"))
    chances = as_probabilities(probability, len(graph.edges), "probability", "edges")[places]
    areas, is_seen = as_drawn(shapes.geometry), chances >= FAINTEST
    first, second = areas.to_numpy()[graph.edges[is_seen].T]
    swollen = shapely.buffer(second, HAIRLINE * np.sqrt(shapely.area(second)), quad_segs=1)
    sides = shapely.line_merge(shapely.intersection(shapely.boundary(first), swollen))
    lines, edge = shapely.get_parts(sides, return_index=True)
    areas.plot(ax=ax, facecolor="none", edgecolor="0.78", lw=0.3, aspect=aspect_of(areas))
    colours = np.outer(own := chances[is_seen][edge], [0, 0, 0, 1])
    paths = [shapely.get_coordinates(line) for line in lines]
    ax.add_collection(LineCollection(paths, colors=colours, lw=0.8 + 1.4 * own, zorder=3))
    ax.set_title(title, y=1)
    ax.set_axis_off()
    return ax
