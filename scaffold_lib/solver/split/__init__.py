"""The split bound, a sum of semidefinite bounds over pieces. It is not in the paper."""

from .split_bound import SplitBound

__all__ = ["SplitBound"]
