"""The semidefinite bound: branch and cut, with connectivity cuts. It is not in the paper."""

from .branch_and_cut import BranchAndCut

__all__ = ["BranchAndCut"]
