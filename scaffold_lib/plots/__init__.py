"""A partition, a map, and the gap. Each function takes a matplotlib Axes and returns it."""

from .gap import draw_gap
from .maps import draw_map
from .palette import PALETTE
from .partitions import draw_fit, draw_partition

__all__ = ["PALETTE", "draw_fit", "draw_gap", "draw_map", "draw_partition"]
