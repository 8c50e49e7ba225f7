"""Prices, blocks and boxes in the plane, and the table of which bound wins."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, Rectangle

from scaffold_lib import Scaffold, plots
from scaffold_lib.core.jit import Floats
from scaffold_lib.plots.palette import PALETTE

SPOKES = [*PALETTE[1:6], "#5D3A9B", "#7F4F24"]  # not the discs' blue, or yellow, which is faint
BACKING = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 0.5}
LABEL: dict[str, Any] = {"textcoords": "offset points", "bbox": BACKING}


def name_rows(ax: Axes, X: Floats, H: Scaffold, names: Sequence[str], size: float = 8) -> Axes:
    """Write each name beside its row, in the widest angle between the row's edges."""
    for point, near, name in zip(X, H.adjacency.tolil().rows, names, strict=True):
        angles = np.sort(np.angle((X[near] - point) @ [1, 1j])) if near else np.zeros(1)
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        middle = (angles + gaps / 2)[gaps.argmax()]
        x, y = np.cos(middle), np.sin(middle)
        ha, va = ["center", "left", "right"][round(x)], ["center", "bottom", "top"][round(y)]
        ax.annotate(name, point, (size * x, size * y), size=size, ha=ha, va=va, **LABEL)
    return ax


def draw_prices(ax: Axes, X: Floats, H: Scaffold, prices: Floats, title: str = "") -> Axes:
    """A row gains from any centre inside its disc, whose squared radius is its price."""
    plots.draw_partition(ax, X, None, H, title)
    for point, price in zip(X, prices, strict=True):
        ax.add_patch(Circle(point, max(price, 0) ** 0.5, fc=(PALETTE[0], 0.08), ec=PALETTE[0]))
    ax.autoscale_view()
    return name_rows(ax, X, H, [f"{row}: {price:.2f}" for row, price in enumerate(prices)])


def draw_blocks(
    ax: Axes,
    X: Floats,
    blocks: Sequence[Sequence[int]],
    names: Sequence[str],
    beside: Sequence[Sequence[int]] = (),
) -> Axes:
    """Each block as spokes from its crossed mean. One that is also `beside` keeps its colour."""
    order = [*beside, *(block for block in blocks if block not in beside)]
    for block, name in zip(blocks, names, strict=True):
        points, colour = X[list(block)], SPOKES[order.index(block) % len(SPOKES)]
        mean = points.mean(axis=0)
        for point in points:
            ax.plot(*np.transpose([mean, point]), color=colour, lw=4, alpha=0.6, zorder=1.5)
        ax.plot(*mean, "X", color=colour, mec="white", markersize=11, label=name, zorder=3)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return ax


def draw_boxes(ax: Axes, boxes: Sequence[tuple[Floats, float, bool]]) -> Axes:
    """Squares, each given by its centre, its half-width, and whether it is closed."""
    for centre, half, is_closed in boxes:
        colour = "none" if is_closed else PALETTE[1]
        edge = "0.6" if is_closed else colour
        corner = (centre[0] - half, centre[1] - half)
        ax.add_patch(Rectangle(corner, 2 * half, 2 * half, fc=colour, ec=edge, lw=0.4))
    ax.autoscale_view()
    return ax


def draw_winners(ax: Axes, runs: pd.DataFrame, title: str) -> Axes:
    """For each K and d, the bound with the least gap, or the sooner proof."""
    colours = dict(zip(["prices", "branch and cut", "split"], PALETTE, strict=False))
    ks, ds = sorted(set(runs["k"])), sorted(set(runs["d"]))
    runs = runs.assign(gap=runs["gap"].where(runs["status"] != "optimal", 0))
    best = runs.sort_values(["gap", "seconds"]).drop_duplicates(["k", "d"])
    for run in best.to_dict("records"):
        x, y = ks.index(run["k"]), ds.index(run["d"])
        colour = (colours[run["bound"]], 0.45) if run["gap"] < 0.95 else "0.95"
        ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fc=colour, ec="white"))
        text = f"gap\n{100 * run['gap']:.2g}%" if run["gap"] < 0.95 else "no bound\nto speak of"
        ax.text(x, y, text if run["gap"] else "proved", ha="center", va="center")
    ax.set(xlim=(-0.5, len(ks) - 0.5), ylim=(-0.5, len(ds) - 0.5), title=title)
    ax.set(xlabel="K", ylabel="columns")
    ax.set_xticks(range(len(ks)), ks)
    ax.set_yticks(range(len(ds)), ds)
    keys = [Patch(fc=(colours[name], 0.45), label=name) for name in runs["bound"].unique()]
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    return ax
