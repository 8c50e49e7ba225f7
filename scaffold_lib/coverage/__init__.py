"""When does a scaffold keep an unrestricted optimum? Section 4.1 of the paper."""

from .geometry import fill_radius, r_in, r_out, sufficient_rank
from .optimum import Cover, Gaps, first_cover, gap_decomposition, lexicographic_cover
from .thresholds import block_threshold, connecting_rank, edge_births, partition_threshold

__all__ = [
    "Cover",
    "Gaps",
    "block_threshold",
    "connecting_rank",
    "edge_births",
    "fill_radius",
    "first_cover",
    "gap_decomposition",
    "lexicographic_cover",
    "partition_threshold",
    "r_in",
    "r_out",
    "sufficient_rank",
]
