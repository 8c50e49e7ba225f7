"""Figures and sliders for the notebooks. Each drawing function takes an Axes and returns it."""

from .canvas import PALETTE, int_slider, panels, show, value_slider
from .partitions import draw_fit, draw_partition

__all__ = ["PALETTE", "draw_fit", "draw_partition", "int_slider", "panels", "show", "value_slider"]
