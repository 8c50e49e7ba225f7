"""Probabilities on a map, and whether they come true."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import TwoSlopeNorm

from scaffold_lib import Scaffold
from scaffold_lib.core.jit import Floats

from .grids import draw_values

RISKS = TwoSlopeNorm(1, 0, 2.5)


def draw_cuts(ax: Axes, grid: Scaffold, probability: Floats, title: str) -> Axes:
    """Each side between two cells of a square grid, as dark as it is likely to be a border."""
    side = math.isqrt(grid.n)
    first, second = np.stack(np.divmod(grid.edges, side)[::-1], axis=2).transpose(1, 0, 2)
    middle, across = (first + second) / 2, (second - first)[:, ::-1] / 2
    sides = np.stack([middle - across, middle + across], axis=1)
    draw_values(ax, np.zeros(grid.n), title).images[0].set_alpha(0)
    ax.add_collection(LineCollection(list(sides), colors=np.outer(probability, [0, 0, 0, 1]), lw=2))
    ax.spines[:].set_visible(True)
    return ax


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """By bin, over all the runs: the mean probability of a border, and the share that are true."""
    totals = pd.DataFrame({key: np.sum(list(runs[key]), 0) for key in ("count", "claimed", "true")})
    shares = totals[["claimed", "true"]].div(totals["count"], axis=0)
    return shares.assign(edges=totals["count"].astype(int)).dropna()


def draw_calibration(ax: Axes, curves: dict[str, pd.DataFrame]) -> Axes:
    ax.axline((0, 0), (1, 1), color="0.7", linestyle="dashed")
    for name, bins in curves.items():
        ax.plot(bins["claimed"], bins["true"], "o-", label=name)
    ax.set(xlabel="probability of a border", ylabel="share that are true borders", aspect="equal")
    ax.legend(loc="upper left")
    return ax


def draw_shaded(ax: Axes, areas: Any, values: Floats, title: str, **scale: Any) -> Axes:
    areas.plot(np.ravel(values), ax=ax, legend=True, legend_kwds={"shrink": 0.8}, **scale)
    ax.set_title(title)
    ax.set_axis_off()
    return ax
