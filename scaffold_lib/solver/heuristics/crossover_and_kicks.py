"""Ways to make a partition: from nothing, by changing one, and by crossing two."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...core.jit import Ints
from ...core.moments import MEAN, SIZE, WEIGHT
from ...core.partitions import kmeans_start
from ...core.problem import FREE
from .contraction import Candidate, ContractedProblem, ball, on_pieces
from .local_search import anneal
from .random_trees import even_partition
from .recombination import DEAREST, recombine
from .ward import merge_down

Birth = Generator[float, None, Ints]

# Temperatures are drawn from these ranges of powers of two, times the mean cost of a row.
HOT, WARM, COOL, REFITTING = (-1.5, 2), (-1.5, 0.5), (-3, -1), (-3, 0)
WINDOW = (4, 8)  # and so is the number of rows that a kick frees
LONGER = 8  # annealing under size limits, so that their prices can settle
# Recombination's moves for each block, and its first price for missing a limit.
AT_ANY_COST, FOUNDING, MENDING, ROAMING = (30, DEAREST), (100, 3.0), (60, 1.0), (100, 1.0)
CHEAP = (-2.5, 0)  # and the share of the price on borders at which a founder begins
SPARE = 6  # a founder then has fewer than so many blocks more, if their number is free
KICKS = 3  # in a row, each kept only if it is no worse
MAX_SEEDING = 2e8  # n d K, since k-means is not cut into slices


@dataclass
class Breeder:
    problem: ContractedProblem
    rng: np.random.Generator

    def founder(self, k: int) -> Birth:
        """On a map, a few k-means clusters in pieces make better regions than K of them do."""
        problem, rng = self.problem, self.rng
        many = min(problem.n, int(k * rng.uniform(1, 2)))
        cheap = problem
        if problem.borders is not None:  # at the full price, faint regions vanish before they form
            cheap = replace(problem, borders=problem.borders * 2 ** rng.uniform(*CHEAP))
            many = min(problem.n, many + (problem.k == FREE) * int(rng.integers(1, SPARE)))
        groups = many if problem.edges is None or rng.random() < 0.4 else int(rng.integers(2, 8))
        groups = min(groups, max(2, int(MAX_SEEDING / problem.points.size)))
        X = np.ascontiguousarray(problem.points[:, MEAN:])
        pieces = problem.pieces(kmeans_start(X, problem.points[:, WEIGHT], groups, rng))
        yield 4e-4 + 1e-8 * X.size * groups
        if pieces.max() + 1 < many:
            pieces = problem.with_seeds(pieces, rng.permutation(problem.n)[:many])
        labels = yield from self._merged(replace(cheap, k=many), pieces)
        yield from self._anneal(cheap, labels, WARM, 20, thorough_every=10)
        labels = yield from self._merged(problem, labels)
        yield from self._anneal(problem, labels, COOL, 20, thorough_every=10)
        yield from recombine(problem, labels, rng, *FOUNDING)
        return labels

    def balanced(self, k: int) -> Birth:
        """It heeds only the size limits."""
        labels = yield from even_partition(self.problem, k, self.rng)
        yield from recombine(self.problem, labels, self.rng, *AT_ANY_COST)
        return labels

    def recombined(self, parent: Ints) -> Birth:
        problem, labels = self.problem, parent.copy()
        temperature = 2 ** self.rng.uniform(*WARM) * problem.judge(labels).cost / problem.n
        yield from recombine(problem, labels, self.rng, *ROAMING, temperature)
        return labels

    def refitted(self, parent: Ints) -> Birth:
        """Anneal a partition that meets the limits. A block of a few large rows cannot find its way
        back into a narrow window, so each that misses it is held as it was in the next attempt.
        """
        is_free = np.ones(parent.max() + 1, np.bool_)
        while is_free.sum() > 1:
            rows = is_free[parent]
            part, own = self.problem.part(rows), (np.cumsum(is_free) - 1)[parent[rows]]
            yield from self._anneal(part, own, REFITTING, 20, thorough_every=5)
            sizes = part.blocks(own)[:, SIZE]
            misses = (sizes < part.floor) | (sizes > part.ceiling)
            if not misses.any():
                labels = parent.copy()
                labels[rows] = np.flatnonzero(is_free)[own]
                return labels
            is_free[np.flatnonzero(is_free)[misses]] = False
        return parent

    def kicked(self, parent: Candidate) -> Birth:
        for _ in range(1 if self.problem.edges is None else KICKS):
            child = self.problem.judge((yield from self._kick(parent.labels)))
            parent = child if child[:2] <= parent[:2] else parent
        return parent.labels

    def _kick(self, labels: Ints) -> Birth:
        """Free the rows of a window, seed blocks in it, anneal, and merge back down anywhere."""
        problem, rng, rows = self.problem, self.rng, np.arange(self.problem.n)
        if problem.edges is not None:
            size = int(2 ** rng.uniform(*WINDOW))
            rows = ball(problem.neighbours, int(rng.integers(problem.n)), size)
        pieces = problem.with_seeds(labels, rows)
        coarse, small = problem.contract(pieces), on_pieces(labels, pieces)
        yield 2e-4 + 5e-8 * problem.n
        if problem.edges is None or rng.random() < 0.6:
            small = coarse.with_seeds(small, pieces[rng.choice(rows, rng.integers(1, 7))])
        yield from self._anneal(coarse, small, HOT, 25, thorough_every=2)
        merged = yield from self._merged(coarse, small)
        if merged is not small:
            yield from self._anneal(coarse, merged, COOL, 5, thorough_every=2)
        yield from recombine(coarse, merged, rng, *MENDING)
        return merged[pieces]

    def crossed(self, first: Ints, second: Ints) -> Birth:
        """Contract what the parents agree on, and lay some blocks of the second over the first."""
        problem, rng, k = self.problem, self.rng, int(first.max()) + 1
        pieces = problem.pieces(first * (second.max() + 1) + second)
        coarse = problem.contract(pieces)
        under = on_pieces(first, pieces)
        over = on_pieces(second, pieces)
        yield 2e-4 + 5e-8 * problem.n
        taken = rng.random(second.max() + 1) < rng.uniform(0, 0.6)
        small = coarse.pieces(np.where(taken[over], over + k, under))
        small = small if small.max() + 1 >= k else np.arange(coarse.n)
        for goal in (replace(coarse, k=k + int(rng.integers(2 + k // 10))), coarse):
            small = yield from self._merged(goal, small)
            yield from self._anneal(coarse, small, HOT, 12)
        labels = small[pieces]
        yield from self._anneal(problem, labels, COOL, 4, thorough_every=10)
        yield from recombine(problem, labels, rng, *MENDING)
        return labels

    def _anneal(
        self,
        problem: ContractedProblem,
        labels: Ints,
        heat: tuple[float, float],
        sweeps: int,
        thorough_every: int = 1,
    ) -> Generator[float, None, None]:
        """With no scaffold or size limit, descent alone does as well."""
        temperature = 2 ** self.rng.uniform(*heat) * problem.judge(labels).cost / self.problem.n
        sweeps *= LONGER if problem.has_size_limits else problem.edges is not None
        yield from anneal(problem, labels, self.rng, temperature, sweeps, thorough_every)

    @staticmethod
    def _merged(problem: ContractedProblem, pieces: Ints) -> Birth:
        if pieces.max() >= problem.k:
            yield 1e-4 + 2e-8 * problem.n + 2e-6 * pieces.max()
        return merge_down(problem, pieces)
