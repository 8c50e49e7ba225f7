"""Values and regions on a square grid, and how well regions are recovered."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from skimage.segmentation import mark_boundaries

from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.core.partitions import block_means
from scaffold_lib.plots.palette import PALETTE

from .. import planted

BORDER_COLOUR = 0.9, 0.45, 0.75


def draw_values(ax: Axes, values: Floats, title: str) -> Axes:
    ax.imshow(values.reshape(math.isqrt(len(values)), -1), "gray")
    ax.set(title=title, xticks=[], yticks=[])
    return ax


def draw_regions(ax: Axes, labels: Ints, title: str) -> Axes:
    ax.imshow(to_rgba_array(PALETTE)[labels.reshape(math.isqrt(len(labels)), -1) % len(PALETTE)])
    ax.set(title=title, xticks=[], yticks=[])
    return ax


def draw_painted(ax: Axes, image: Floats, labels: Ints, title: str) -> Axes:
    """Each region in its mean colour, with a border that shows on light and dark alike."""
    means = block_means(image.reshape(-1, 3), labels, np.ones(len(labels)))
    regions = labels.reshape(image.shape[:2])
    ax.imshow(mark_boundaries(means[regions], regions, BORDER_COLOUR, mode="subpixel").clip(0, 1))
    ax.set(title=title, xticks=[], yticks=[])
    return ax


def draw_truth(ax: Axes, design: str) -> Axes:
    if design != "cortex":
        return draw_regions(ax, planted.DESIGNS[design](0).truth, design)
    ax.text(0.5, 0.5, "measured cells, in layers\n(the data are not shipped)", ha="center")
    ax.set(title=design, xticks=[], yticks=[], frame_on=False)
    return ax


def draw_recovery(ax: Axes, runs: pd.DataFrame) -> Axes:
    """The ARI against the price, with a level line for Ward and for the best compactness."""
    scores = runs.groupby(["method", "level"])["ARI"].agg(["mean", "min", "max"])
    priced = scores.loc["price"]
    ax.plot(priced["mean"].to_numpy(), "o-", label="a price on borders")
    ax.fill_between(range(len(priced)), priced["min"], priced["max"], alpha=0.2, linewidth=0)
    for method, name, colour, style in (
        ("Ward", "connected Ward", PALETTE[1], "dashed"),
        ("compactness", "the best compactness", "0.3", "dotted"),
    ):
        best = scores.loc[method].sort_values("mean").iloc[-1]
        ax.axhline(best["mean"], color=colour, linestyle=style, label=name)
        ax.axhspan(best["min"], best["max"], color=colour, alpha=0.12, linewidth=0)
    ax.set_xticks(range(len(priced)), [f"{level:g}".lstrip("0") or "0" for level in priced.index])
    ax.set(xlabel='price, as a multiple of "auto"', ylim=(-0.05, 1.05))
    return ax


def draw_counts(ax: Axes, labels: Ints, cases: Ints, people: Floats, title: str) -> Axes:
    """Regions of a square grid, with each cell's cases over its people."""
    draw_regions(ax, labels, title).images[-1].set_alpha(0.5)
    side = round(len(labels) ** 0.5)
    for cell, (count, size) in enumerate(zip(cases, people, strict=True)):
        ax.text(cell % side, cell // side, f"{count} / {size:g}", ha="center", va="center", size=9)
    return ax


def draw_held_out_error(ax: Axes, table: pd.DataFrame) -> None:
    """The table of `solve_cv`."""
    ax.errorbar(table["multiple"], table["error"], table["standard_error"], fmt="o-", capsize=2)
    chosen = table[table["chosen"]]
    ax.plot(chosen["multiple"], chosen["error"], "k*", markersize=13, zorder=3, label="chosen")
    ax.set(xscale="log", xlabel="price, as a multiple of the automatic", ylabel="held-out error")
    ax.set_xticks(ticks := [0.25, 0.5, 1, 2, 4, 8], [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.legend(loc="lower right")
