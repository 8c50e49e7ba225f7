"""A partition, a map, its borders and the gap. Each function takes an Axes and returns it."""

from .borders import draw_borders
from .gap import draw_gap
from .maps import draw_map
from .palette import PALETTE
from .partitions import draw_fit, draw_partition

__all__ = ["PALETTE", "draw_borders", "draw_fit", "draw_gap", "draw_map", "draw_partition"]
