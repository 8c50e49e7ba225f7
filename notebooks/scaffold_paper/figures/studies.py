"""A user's rows, drawn in the way that suits what is known of them."""

import numpy as np
from matplotlib.axes import Axes

from scaffold_lib import Scaffold, plots, tables

MAX_EDGES = 3000  # more would hide the points


def draw_study(
    ax: Axes, study: tables.Study, labels: np.ndarray, scaffold: Scaffold | None, title: str
) -> Axes:
    """On the map; or else at the coordinates, or in the plane of the features."""
    if study.has_areas:
        return plots.draw_map(ax, study.shapes, labels, scaffold, title)
    X = study.X
    names = [
        name
        for name, values in study.features.items()
        if np.ptp(values) or not study.is_standardised
    ]
    names = [name + " (z-score)" * study.is_standardised for name in names]
    if study.points is not None:
        X, names = study.points, study.coordinates
    if X.shape[1] > 2 and study.points is None:
        centred = X - X.mean(axis=0)
        X = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
        names = ["principal component 1", "principal component 2"]
    names = ["row"] * (X.shape[1] == 1) + [*names, "", ""]
    few = scaffold if scaffold is not None and len(scaffold.edges) <= MAX_EDGES else None
    plots.draw_partition(ax, X, labels, few, title).set_aspect("auto")
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    return ax
