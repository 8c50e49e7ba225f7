"""Raising one node's bound in rounds of ADMM and cutting, and choosing where to branch."""

import numpy as np

from ...certificate import Cuts, Dual
from ...core.graph import Neighbours
from ...core.jit import Floats
from ...search.state import Slices
from .cuts import join
from .relaxation import Relaxation
from .separator_cuts import violated_separators
from .triangle_cuts import as_cuts, violated_triangles

STEPS_PER_ROUND = 30
TRIANGLES_PER_ROW = 20
SEPARATORS_PER_ROW = 5
CUT_TOLERANCE = 1e-2  # violation, relative to the row's diagonal entry
ENTRIES_PER_SLICE = 50_000
PATIENCE = 2  # rounds over which the gap must shrink ...
LEAST_PROGRESS = 0.15  # ... by this share
FRACTIONAL = 0.05
PATIENCE_WHEN_INTEGRAL = 12
DRIFT = 3  # a bound this many residuals short means that the tracked eigenvectors have strayed


def step_seconds(rows: int, rank: int) -> float:
    return 2e-4 + rows**2 * max(1e-8, 1e-9 * min(rank, 300))


class Tightening:
    def __init__(
        self, relaxation: Relaxation, graph: Neighbours | None, bound: float, dual: Dual | None
    ) -> None:
        self.relaxation, self.node, self.graph = relaxation, relaxation.node, graph
        self.bound, self.dual = bound, dual  # the parent's, until this node does better
        self.bounds: list[float] = []
        self.estimate, self.drifted = -np.inf, False

    def round(self) -> Slices:
        relaxation, size = self.relaxation, self.node.size
        if self.bounds:
            fresh: list[Cuts] = []
            yield from self._separate(fresh)
            relaxation.renew_cuts(join(*fresh))
        for step in range(STEPS_PER_ROUND):
            relaxation.step(exact=step == 0 and self.drifted)
            yield step_seconds(size, relaxation.factor.shape[1])
        bound, dual = relaxation.certify()
        self.estimate = relaxation.estimate()
        self.drifted = self.estimate - bound > DRIFT * relaxation.residual()
        self.bounds.append(max([bound, *self.bounds[-1:]]))
        if bound > self.bound:
            self.bound, self.dual = bound, dual

    def _separate(self, fresh: list[Cuts]) -> Slices:
        node, Z = self.node, self.relaxation.Z
        stride = max(1, ENTRIES_PER_SLICE // node.problem.n)
        for first in range(0, node.size, stride):
            rows = range(first, min(first + stride, node.size))
            triangles = violated_triangles(Z, rows, CUT_TOLERANCE, TRIANGLES_PER_ROW)
            fresh.append(as_cuts(triangles, node.representative))
            if self.graph is not None:
                sources = node.representative[rows.start : rows.stop]
                fresh.append(
                    violated_separators(
                        Z, self.graph, node.group, sources, CUT_TOLERANCE, SEPARATORS_PER_ROW
                    )
                )
            yield 2e-7 * len(rows) * node.problem.n

    def has_stalled(self, cutoff: float) -> bool:
        """Whether branching now promises more than another round."""

        def stalled_for(rounds: int) -> bool:
            if len(self.bounds) <= rounds:
                return False
            earlier, latest = self.bounds[-1 - rounds], self.bounds[-1]
            return latest - earlier < LEAST_PROGRESS * (cutoff - earlier)

        if not stalled_for(PATIENCE) or self._doubt().max() < FRACTIONAL:
            return stalled_for(PATIENCE_WHEN_INTEGRAL)
        converged = self.estimate - self.bounds[-1] < (cutoff - self.bounds[-1]) / 2
        return converged or stalled_for(2 * PATIENCE)

    def branching_pair(self) -> tuple[int, int]:
        """A doubtful pair of groups, preferring those that weigh much in their blocks."""
        node, influence = self.node, np.sqrt(np.diag(self.relaxation.S))
        doubt = self._doubt()
        score = doubt * np.outer(influence, influence)
        if self.graph is not None:
            # Many pairs tie. A contested row and a distant, settled one decide the most.
            contested = (np.maximum(doubt, 0) * self.relaxation.Z) @ node.weights
            distance = np.sqrt(self.relaxation.cost / node.scale)
            score *= (0.05 + np.abs(contested[:, None] - contested)) * (
                distance + 1e-9 * distance.max()
            )
        score = np.where(np.tril(node.allowed, -1), score, -np.inf)
        first, second = node.representative[list(np.unravel_index(score.argmax(), score.shape))]
        return int(first), int(second)

    def _doubt(self) -> Floats:
        """For each pair, how far Z is from both "apart" and "together": 0 to about 1/2."""
        Z = self.relaxation.Z
        own = np.maximum(np.diag(Z), 1 / self.node.weights.sum())
        mean = (own[:, None] + own) / 2
        return np.minimum(Z, mean - Z) / mean
