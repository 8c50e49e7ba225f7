"""Points, scaffolds and fits in the plane."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from ..core.graph import Scaffold, on_rows
from ..core.jit import Floats, Ints
from ..core.rows import Rows
from ..results import Fit
from .palette import MARKERS, PALETTE


def draw_partition(
    ax: Axes,
    X: Floats,
    labels: Ints | None = None,
    scaffold: Scaffold | None = None,
    title: str = "",
    numbered: bool = False,
) -> Axes:
    """Draw the rows, coloured by block.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    X : array_like, shape (n, d)
        Its first two columns are drawn, to the same scale. A single one is drawn against the row
        numbers, and fills the axes.
    labels : array_like, shape (n,), optional
        Without them, every row is grey.
    scaffold : Scaffold, optional
        Its edges are drawn, and those between blocks are pale and dashed.
    title : str
        Written above.
    numbered : bool
        Write each row's number beside it.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> sl.plots.draw_partition(ax, [0, 1, 9], [0, 0, 1], sl.scaffolds.path(3), "two").get_title()
    'two'
    """
    rows = Rows.of(X, scaffold)
    points, labels = rows.points[:, :2], None if labels is None else rows.codes(labels)
    scaffold = None if scaffold is None else on_rows(scaffold, rows)
    if is_series := points.shape[1] == 1:
        points = np.column_stack([np.arange(len(points)), points])
    if scaffold is not None and len(scaffold.edges):
        first, second = scaffold.edges.T
        cut = np.zeros(len(first), bool) if labels is None else labels[first] != labels[second]
        for edges, style, shade in ((cut, "dashed", "0.72"), (~cut, "solid", "0.4")):
            segments = list(points[scaffold.edges[edges]])
            ax.add_collection(LineCollection(segments, color=shade, lw=0.8, ls=style, zorder=1))
    area = float(np.clip(3000 / len(X), 4, 45))
    if labels is None:
        ax.scatter(points[:, 0], points[:, 1], area, "0.3", zorder=2)
    else:
        colours = np.array(PALETTE)[labels % len(PALETTE)]
        shapes = labels // len(PALETTE) % len(MARKERS)
        for shape in np.unique(shapes):
            x, y = points[shapes == shape].T
            ax.scatter(x, y, area, list(colours[shapes == shape]), marker=MARKERS[shape], zorder=2)
    if numbered:
        halo = [withStroke(linewidth=2.5, foreground="white")]  # or an edge may strike it out
        for index, (x, y) in enumerate(points):
            ax.annotate(str(index), (x, y), (4, 4), textcoords="offset points", path_effects=halo)
    across, up = ("row", "value") if is_series else ("$x_1$", "$x_2$")
    ax.set(xlabel=across, ylabel=up, title=title)
    ax.set_aspect("auto" if is_series else "equal", adjustable="datalim")
    return ax


def _verdict(fit: Fit) -> str:
    """What may honestly be written over a picture of the fit."""
    if fit.labels is None:
        return textwrap.fill(f"{fit.status}: {fit.reason}", 44)
    if fit.status == "optimal":
        return f"optimal, SSE {fit.sse:.6g}"
    return f"incomplete: SSE {fit.sse:.6g}, gap {100 * fit.gap:.2g}%"


def draw_fit(
    ax: Axes, X: Floats, fit: Fit, scaffold: Scaffold | None = None, title: str = ""
) -> Axes:
    """Draw a fit's partition, under a title that says what is proved.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    fit : Fit
        Of those rows.
    scaffold : Scaffold, optional
        As for `draw_partition`.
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
    >>> ax = Figure().subplots()
    >>> sl.plots.draw_fit(ax, [0, 1, 9], sl.solve([0, 1, 9], k=2)).get_title()
    'optimal, SSE 0.5'
    """
    return draw_partition(ax, X, fit.labels, scaffold, f"{title}\n{_verdict(fit)}".strip())
