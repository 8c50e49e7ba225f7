"""A user's rows, drawn in the way that suits what is known of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from scaffold_lib import Scaffold, plots, tables
from scaffold_lib.core.jit import Ints
from scaffold_lib.plots.maps import MAX_NUMBERED

MAX_EDGES = 3000  # more would hide the points


def draw_study(
    ax: Axes,
    study: tables.Study,
    labels: np.ndarray,
    scaffold: Scaffold | None,
    title: str,
    numbered: bool = True,
    confidence: Any = None,
) -> Axes:
    """On the map; or else at the coordinates, or in the plane of the features."""
    if study.places.kinds - {"Point", ""}:
        numbered = numbered and labels.max() < MAX_NUMBERED
        return plots.draw_map(ax, study.shapes, labels, scaffold, title, numbered, confidence)
    X = study.values
    names = [
        name
        for name, values in study.features.items()
        if np.ptp(values) or not study.is_standardised
    ]
    names = [name + " (z-score)" * study.is_standardised for name in names]
    names = names if study.expected is None else ["ratio to the expected count"]
    if study.points is not None:
        X, names = study.points, study.places.degrees or study.coordinates
        X = study.places.coordinates[names].to_numpy() if names else X
    if X.shape[1] > 2 and study.points is None:
        centred = X - X.mean(axis=0)
        X = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
        names = ["principal component 1", "principal component 2"]
    names = ["row"] * (X.shape[1] == 1) + [*names, "", ""]
    few = scaffold if scaffold is not None and len(scaffold.edges) <= MAX_EDGES else None
    plots.draw_partition(ax, X, labels, few, title).set_aspect(_aspect(study, X))
    ax.ticklabel_format(useOffset=False)  # a town's longitudes differ only in their last digits
    ax.locator_params(axis="x", nbins=3)
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    return number_regions(ax, study, labels) if numbered else ax


def number_regions(ax: Axes, study: tables.Study, labels: np.ndarray) -> Axes:
    """On a map of points, write each region's number at the row that is nearest to its middle."""
    points, has_shapes = study.points, bool(study.places.kinds - {"Point", ""})
    if points is None or labels.max() >= MAX_NUMBERED or has_shapes:
        return ax
    if study.coordinates:
        points = study.places.coordinates[study.places.degrees or study.coordinates].to_numpy()
    if points.shape[1] == 1:
        return ax
    for region in range(labels.max() + 1):
        own = points[labels == region]
        x, y = own[((own - own.mean(axis=0)) ** 2).sum(axis=1).argmin(), :2]
        halo = [withStroke(linewidth=2.5, foreground="white")]
        ax.annotate(str(region), (x, y), ha="center", va="center", size=9, path_effects=halo)
    return ax


def _aspect(study: tables.Study, points: np.ndarray) -> Any:
    """Places keep their shape on the ground."""
    if study.points is None or points.shape[1] == 1:
        return "auto"
    if study.places.are_degrees:
        return 1 / max(0.1, np.cos(np.radians(points[:, 1].mean())))
    return "auto" if study.coordinates else "equal"


def draw_region_means(ax: Axes, shapes: Any, labels: Ints, values: Any, title: str) -> Axes:
    """Each region shaded by its mean of the values, on a scale that any partition shares."""
    regions = (
        shapes.geometry.to_frame("geometry")
        .assign(mean=np.asarray(values))
        .dissolve(labels, aggfunc="mean")
    )
    scale = {"vmin": np.min(values), "vmax": np.max(values), "cmap": "YlGnBu"}
    regions.plot("mean", ax=ax, edgecolor="0.15", lw=0.7, **scale)
    ax.set_title(title)
    ax.set_axis_off()
    return ax
