"""Branch and cut on a semidefinite relaxation with connectivity cuts. This is not in the paper."""

from .branch_and_cut import MAX_ROWS, BranchAndCut

__all__ = ["MAX_ROWS", "BranchAndCut"]
