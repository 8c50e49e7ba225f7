"""What every kind of proof needs: a partition's objective, and the bounds that need no proof."""

from functools import cache

import numpy as np

from ...core.clock import Clock
from .reading import Problem

EPSILON = np.finfo(float).eps


def components(n: int, edges: np.ndarray) -> np.ndarray:
    """Numbered by first appearance."""
    least = np.arange(n)
    while (least[edges[:, 0]] != least[edges[:, 1]]).any():
        np.minimum.at(least, least[edges].ravel(), least[edges[:, ::-1]].ravel())
        least = least[least]
    return np.unique(least, return_inverse=True)[1]


class Checker:
    def __init__(self, problem: Problem, clock: Clock, workers: int | None) -> None:
        self.clock, self.workers = clock, workers
        self.problem, self.X, self.n, self.w = problem, problem.X, problem.n, problem.weights
        self.edges, self.leaves = problem.edges, 0
        self.sides = cache(self._sides)
        self.component = self.sides(())
        self.dearest = self.sse(np.zeros(self.n)) + problem.penalty * self.n
        self.dearest += self.cut_cost(np.arange(self.n))
        self.pca_bound = cache(self._pca_bound)

    def of(self, problem: Problem) -> "Checker":
        return Checker(problem, self.clock, self.workers)

    def check_time(self) -> None:
        if self.clock.remaining <= 0:
            raise TimeoutError(
                f"the proof was not checked within the time limit of {self.clock.limit:g} s, "
                "so it is neither accepted nor refused"
            )

    def _sides(self, removed: tuple[int, ...]) -> np.ndarray:
        self.check_time()
        if self.edges is None:
            return np.zeros(self.n, int)
        return components(self.n, self.edges[~np.isin(self.edges, removed).any(axis=1)])

    def residuals(self, rows: np.ndarray) -> np.ndarray:
        w = self.w[rows]
        shifted = self.X[rows] - self.X[rows][w.argmax()]  # a light origin would cost digits
        return (shifted - w @ shifted / w.sum()) * np.sqrt(w)[:, None]

    def sse(self, labels: np.ndarray) -> float:
        order = np.lexsort((-self.w, labels))  # each block's heaviest row first, as its origin
        X, w = self.X[order], self.w[order, None]
        _, starts, blocks = np.unique(labels[order], return_index=True, return_inverse=True)
        shifted = X - X[starts][blocks]
        means = np.add.reduceat(w * shifted, starts) / np.add.reduceat(w, starts)
        return (w * (shifted - means[blocks]) ** 2).sum()

    def cut_cost(self, labels: np.ndarray) -> float:
        if self.edges is None or self.problem.borders is None:
            return 0.0
        return self.problem.borders[labels[self.edges[:, 0]] != labels[self.edges[:, 1]]].sum()

    def objective(self, labels: np.ndarray) -> float:
        """Infinite for a partition that breaks a rule."""
        blocks = np.unique(labels, return_inverse=True)[1]
        k = pieces = blocks.max() + 1
        if self.edges is not None:
            inside = blocks[self.edges[:, 0]] == blocks[self.edges[:, 1]]
            pieces = components(self.n, self.edges[inside]).max() + 1
        totals = np.bincount(blocks, self.problem.sizes)
        misfits = totals.min() < self.problem.floor or totals.max() > self.problem.ceiling
        if pieces != k or self.problem.k not in (None, k) or misfits:
            return np.inf
        return self.sse(blocks) + self.problem.penalty * k + self.cut_cost(blocks)

    def _pca_bound(self) -> float:
        k, penalty, islands = self.problem.k, self.problem.penalty, self.component.max() + 1
        if k in (self.n, islands):
            return self.objective(np.arange(self.n) if k == self.n else self.component)
        variances = np.linalg.svd(self.residuals(np.arange(self.n)), compute_uv=False) ** 2
        bound = variances[k - 1 :].sum() if k else np.minimum(variances, penalty).sum() + penalty
        bound = max(bound - 100 * EPSILON * variances.sum(), penalty * islands)
        if (borders := self.problem.borders) is None:
            return bound
        # Each block beyond one for each island cuts another edge.
        if k:
            return bound + np.sort(borders)[: max(k - islands, 0)].sum()
        return min(bound + borders.min(), self.objective(self.component))
