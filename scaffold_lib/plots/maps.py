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
from ..scaffolds.borders import from_geometry, inner_points
from .palette import PALETTE

HUES = to_rgba_array(PALETTE[:-1])  # not black
FILLS = np.vstack([0.85 * HUES + 0.15, 0.4 * HUES + 0.6])
MAX_LINKS = 100  # more would hide the map


def draw_map(
    ax: Axes, shapes: Any, labels: ArrayLike, scaffold: Scaffold | None = None, title: str = ""
) -> Axes:
    """The areas of a GeoSeries or GeoDataFrame, in outlined regions that differ in colour from
    their neighbours. A few edges of the scaffold that are not borders, such as bridges, are dashed.
    """
    areas, labels = shapes.geometry.make_valid(), as_labels(labels, len(shapes))
    borders = from_geometry(areas)
    fills = FILLS[_colours(from_edges(labels.max() + 1, labels[borders.edges]))]
    areas.plot(ax=ax, color=fills[labels], edgecolor="white", lw=min(0.5, 100 / len(areas)))
    regions = areas.to_frame("shape").dissolve(labels)
    regions.boundary.plot(ax=ax, color="0.15", lw=0.7 if len(areas) < 500 else 0.3)
    if scaffold is not None:
        links = (as_scaffold(scaffold, shapes).adjacency > borders.adjacency).nonzero()
        if len(links[0]) <= 2 * MAX_LINKS:
            segments = inner_points(areas)[np.transpose(links)[links[0] < links[1]]]
            ax.add_collection(LineCollection(list(segments), color="0.15", lw=0.8, ls="dashed"))
    ax.set_title(title)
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
