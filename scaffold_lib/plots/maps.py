"""Regions on a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike

from ..core.checks import as_labels
from ..core.graph import Scaffold, as_scaffold, from_edges
from ..core.jit import Ints
from ..scaffolds.borders import borders
from ..scaffolds.ground import is_in_degrees, lacks_shape
from .palette import PALETTE

HUES = to_rgba_array(PALETTE[:-1])  # not black
FILLS = np.vstack([0.85 * HUES + 0.15, 0.4 * HUES + 0.6])
MAX_LINKS = 100  # more would hide the map


def draw_map(
    ax: Axes, shapes: Any, labels: ArrayLike, scaffold: Scaffold | None = None, title: str = ""
) -> Axes:
    """The areas or lines of a map, in outlined regions that differ in colour from their neighbours.

    A few edges of the scaffold that are not borders, such as bridges, are dashed.
    """
    labels, drawn = as_labels(labels, len(shapes)), ~lacks_shape(shapes)
    areas, labels = shapes.geometry[drawn].make_valid(), as_labels(labels[drawn], drawn.sum())
    touching = borders(areas)[0]
    fills = FILLS[_colours(from_edges(labels.max() + 1, labels[touching.edges]))]
    aspect = "auto" if is_in_degrees(areas) else "equal"  # "auto" allows for the latitude
    if areas.geom_type.str.contains("Polygon").any():
        width = min(0.5, 100 / len(areas))
        areas.plot(ax=ax, color=fills[labels], edgecolor="white", lw=width, aspect=aspect)
        regions = areas.to_frame("shape").dissolve(labels).boundary
        regions.plot(ax=ax, color="0.15", lw=0.7 if len(areas) < 500 else 0.3, aspect=aspect)
    else:
        areas.plot(ax=ax, color=fills[labels], lw=2, aspect=aspect)
    if scaffold is not None:
        joined = as_scaffold(scaffold, shapes).adjacency[drawn][:, drawn]
        links = (joined > touching.adjacency).nonzero()
        if len(links[0]) <= 2 * MAX_LINKS:
            inside = areas.representative_point().get_coordinates().to_numpy()
            segments = inside[np.transpose(links)[links[0] < links[1]]]
            ax.add_collection(LineCollection(list(segments), color="0.15", lw=0.8, ls="dashed"))
    ax.set_title(title, y=1)  # not above the hidden axis's labels
    ax.set_axis_off()
    return ax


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
