"""Matrices of co-membership, and the gap over time."""

import numpy as np
from matplotlib.axes import Axes

from ..jit import Floats
from ..results import Fit, relative_gap

SMALLEST_GAP_SHOWN = 1e-7


def draw_matrix(ax: Axes, matrix: Floats, title: str = "") -> Axes:
    """Blue for positive entries, red for negative ones."""
    largest = np.abs(matrix).max()
    colours, least = ("RdBu", -largest) if matrix.min() < -0.01 * largest else ("Blues", 0)
    image = ax.imshow(matrix, cmap=colours, vmin=least, vmax=largest, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, shrink=0.85)
    ax.locator_params(integer=True)
    ax.set(xlabel="j", ylabel="i", title=title)
    return ax


def draw_gap(ax: Axes, fit: Fit, title: str = "") -> Axes:
    seconds, bound, objective = fit.history[np.isfinite(fit.history[:, 2])].T
    gaps = np.maximum(
        [relative_gap(*pair) for pair in zip(objective, bound, strict=True)], SMALLEST_GAP_SHOWN
    )
    ax.step([*seconds, fit.seconds], [*gaps, gaps[-1]], where="post")
    ax.set(xlabel="seconds", ylabel="relative gap", yscale="log", title=title)
    return ax
