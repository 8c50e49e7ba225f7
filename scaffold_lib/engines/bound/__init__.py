"""Lower bounds that leave a certificate. These are not in the paper.

branch_and_cut   the search tree, on a semidefinite relaxation with connectivity cuts
split_bound      the sum of such bounds over pieces, for data too large to take whole
"""

from .branch_and_cut import BranchAndCut
from .split_bound import SplitBound

__all__ = ["BranchAndCut", "SplitBound"]
