"""How a fit's gap closed."""

import numpy as np
from matplotlib.axes import Axes

from ..results import Fit, relative_gap

SMALLEST_GAP_SHOWN = 1e-7


def draw_gap(ax: Axes, fit: Fit, title: str = "") -> Axes:
    """The relative gap against time, on a log scale."""
    seconds, bound, objective = fit.history[np.isfinite(fit.history[:, 2])].T
    gaps = np.maximum(
        [relative_gap(*pair) for pair in zip(objective, bound, strict=True)], SMALLEST_GAP_SHOWN
    )
    ax.step([*seconds, fit.seconds], [*gaps, gaps[-1]], where="post")
    ax.set(xlabel="seconds", ylabel="relative gap", yscale="log", title=title)
    return ax
