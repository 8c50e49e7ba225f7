"""The proof that branch and cut leaves behind. docs/methods.md derives it; `verify` checks it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .core.jit import Floats, Ints

Indices = NDArray[np.int32]


class Decision(NamedTuple):
    first: int
    second: int
    together: bool


class Cuts(NamedTuple):
    """Inequalities Z[i, l] <= the sum of one term for each member j of a set that separates them.

    Cut c has ends[c] = (i, l), and the members at positions start[c] to start[c + 1]. The term is
    Z[i, j] if j's parent is -1. Otherwise it is Z[j, j] - Z[j, p], where p is the earlier member at
    that offset in the same cut. A set that holds i or l separates them in any graph, which gives
    the pair and triangle inequalities.
    """

    ends: Indices
    start: Indices
    members: Indices
    parents: Indices


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers that bound every partition obeying the first `depth` decisions of a leaf.

    Rows held together form groups, numbered by first appearance.
    """

    depth: int
    cap: float  # on w_i w_j |x_i - x_j|^2 / 2; lowering a cost keeps a bound valid
    cuts: Cuts
    multipliers: Floats
    floors: Floats  # for each group's size floor
    signs: Floats  # for Z >= 0: the lower triangle over groups, row by row
    ceilings: Floats | None = None  # for each group's size ceiling


@dataclass(frozen=True, eq=False)
class Leaf:
    decisions: tuple[Decision, ...]
    dual: Dual | None  # None where the PCA bound serves, or the decisions leave no choice


@dataclass(frozen=True, eq=False)
class Piece:
    """Some rows, with part of their weight and of the penalty, and their unrestricted bound."""

    rows: Ints
    weights: Floats
    penalty: float
    leaves: tuple[Leaf, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """The problem that was solved, beyond X and the scaffold, and two bounds on it.

    One is the least over the leaves of a search tree. The other is the sum over the pieces.
    """

    k: int | None
    penalty: float
    weights: Floats
    sizes: Floats
    min_size: float
    rtol: float
    leaves: tuple[Leaf, ...]
    pieces: tuple[Piece, ...] = ()
    max_size: float = np.inf
    more_blocks: tuple["Certificate", ...] | None = None  # for k="max": that no larger K can be had

    def __repr__(self) -> str:
        parts = [f"k={self.k}" if self.k else f"penalty={self.penalty:g}"]
        parts += ["the most"] * (self.more_blocks is not None)
        for name, values in [("weights", self.weights), ("sizes", self.sizes)]:
            if np.not_equal(values, 1).any():
                parts.append(f"{name} from {np.min(values):g} to {np.max(values):g}")
        parts += [f"min_size={self.min_size:g}"] * bool(self.min_size)
        parts += [f"max_size={self.max_size:g}"] * (self.max_size < np.inf)
        parts += [f"rtol={self.rtol:g}", f"{len(self.leaves)} leaves"]
        parts += [f"{len(self.pieces)} pieces"] * bool(self.pieces)
        return f"Certificate({', '.join(parts)})"
