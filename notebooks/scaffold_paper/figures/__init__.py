"""Layout, sliders and summary plots for the notebooks."""

from .canvas import legend_above, panels, show
from .controls import int_slider, interact, saved_only, value_slider
from .matrices import draw_matrix
from .prices import draw_blocks, draw_boxes, draw_prices, draw_winners, name_rows
from .studies import draw_region_means, draw_study
from .summaries import draw_means

__all__ = [
    "draw_blocks",
    "draw_boxes",
    "draw_matrix",
    "draw_means",
    "draw_prices",
    "draw_region_means",
    "draw_study",
    "draw_winners",
    "int_slider",
    "interact",
    "legend_above",
    "name_rows",
    "panels",
    "saved_only",
    "show",
    "value_slider",
]
