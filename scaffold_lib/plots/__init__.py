"""Figures and sliders for the notebooks. Each drawing function takes an Axes and returns it."""

from .canvas import PALETTE, legend_above, panels, show
from .controls import int_slider, interact, value_slider
from .partitions import draw_fit, draw_map, draw_partition
from .proofs import draw_gap, draw_matrix
from .summaries import draw_means

__all__ = [
    "PALETTE",
    "draw_fit",
    "draw_gap",
    "draw_map",
    "draw_matrix",
    "draw_means",
    "draw_partition",
    "int_slider",
    "interact",
    "legend_above",
    "panels",
    "show",
    "value_slider",
]
