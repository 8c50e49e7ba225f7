"""Dividing weighted rows into two halves that each look like the whole.

Near neighbours in a block are paired, and each pair gives one row to each half, in the way that
keeps the halves' block means together. Rows that could sway a half's optimum go into both, each
with part of their weight, and those parts take up what difference in the means is left.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...core.jit import Floats, Ints, lean_kernel
from ...core.partitions import block_means

SHARED_ROWS, SHARED_FRACTION = 40, 0.15  # at most, in each halving
LARGEST_TILT = 0.45  # a shared row keeps a twentieth of its weight in each half
PASSES = 4


class Part(NamedTuple):
    rows: Ints  # by block, and with near neighbours in succession
    weights: Floats


class Halver:
    """Halves are made to suit one good partition of the whole."""

    def __init__(self, X: Floats, weights: Floats, labels: Ints) -> None:
        means, totals = block_means(X, labels, weights), np.bincount(labels, weights)
        self.labels, self.offsets = labels, X - means[labels]
        self.spread = np.einsum("ij,ij->i", self.offsets, self.offsets)
        rival = KDTree(means).query(X, [min(2, len(means))])[0][:, 0] ** 2
        # Small for rows that are near another block, or make up much of their own.
        self.safety = (
            np.maximum(rival - self.spread, 0) / (rival + self.spread + 1e-300) * totals[labels]
        )
        blocks = np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
        rows = np.concatenate([block[KDTree(X[block], 2).indices] for block in blocks])
        self.whole = Part(rows, weights[rows])

    def halves(self, part: Part) -> tuple[Part, Part]:
        rows, weights = part
        labels, pulls = self.labels[rows], self.offsets[rows] * weights[:, None]
        count = int(min(SHARED_ROWS, SHARED_FRACTION * len(rows)))
        is_shared = np.zeros(len(rows), bool)
        for rank in (-weights * self.spread[rows], self.safety[rows] / weights):
            is_shared[np.argpartition(rank, count // 2)[: count // 2]] = True
        tilt, imbalance = np.zeros(len(rows)), np.zeros((labels[-1] + 1, pulls.shape[1]))
        _deal(pulls, labels, np.flatnonzero(~is_shared), tilt, imbalance)
        shared = np.flatnonzero(tilt == 0)
        for label in np.unique(labels[shared]):
            own = shared[labels[shared] == label]
            step = np.linalg.lstsq(pulls[own].T, -imbalance[label], rcond=1e-3)[0]
            tilt[own] = step * LARGEST_TILT / max(LARGEST_TILT, np.abs(step).max())
        first, second = (
            Part(rows[share > 0], (weights * share)[share > 0])
            for share in (0.5 + tilt, 0.5 - tilt)
        )
        return first, second


@lean_kernel
def _deal(pulls: Floats, labels: Ints, dealt: Ints, tilt: Floats, imbalance: Floats) -> None:
    """Give each pair the tilts +1/2 and -1/2, in the order that leaves its block less imbalance."""
    for _ in range(PASSES):
        position = 0
        while position + 1 < len(dealt):  # `position` rises
            a, b = dealt[position], dealt[position + 1]
            position += 1
            if labels[a] == labels[b]:
                position += 1
                excess, lean = imbalance[labels[a]], 0.0
                for axis in range(len(excess)):
                    difference = pulls[a, axis] - pulls[b, axis]
                    lean += (excess[axis] - tilt[a] * difference) * difference
                chosen = -0.5 if lean > 0 else 0.5
                for axis in range(len(excess)):
                    excess[axis] += (chosen - tilt[a]) * (pulls[a, axis] - pulls[b, axis])
                tilt[a], tilt[b] = chosen, -chosen
