"""A bound for any number of rows: the sum of the unrestricted bounds of pieces of the data.

A partition of the whole has at most K blocks in each piece, and SSE(A + B) >= SSE(A) + SSE(B)
(Croella, Piccialli and Sudoso, 2025). The rows are halved again and again. The smallest pieces are
bounded first, and then a larger one replaces its two halves wherever it does better.
"""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...certificate import Leaf, Piece
from ...core.clock import Clock
from ...core.jit import Ints
from ...core.moments import MEAN
from ...core.partitions import by_first_appearance, kmeans_start, partition_sse
from ...core.problem import Problem
from ...core.problem_checks import make_problem
from ...search.schedule import Lane
from ...search.state import ANY_PARTITION, MEMORY_LIMIT, OutOfReach, Search, Slices
from ...search.workers import share_out
from ..heuristics.exploring import explore
from ..heuristics.improving import Heuristics
from ..heuristics.opening import offer_first
from ..protocol import Bound
from ..semidefinite.branch_and_cut import BranchAndCut, is_within_reach, stored_size
from ..semidefinite.tightening import STEPS_PER_ROUND, step_seconds
from ..semidefinite.triangle_cuts import violated_triangles
from .halving import Halver, Part

ROOT_SECONDS = 2e-5  # times n^2: what branch and cut takes to settle its first node
SPLIT_ROWS = 1000  # from here on, small pieces give a bound much sooner
QUICK_PIECE = 400  # rows; larger pieces are little quicker than a whole that is within reach
# On a large graph, it starts only if it may reach this share of the objective, at so long a row.
LEAST_PROMISE, ROW_SECONDS, SAMPLE_ROWS = 0.3, 1e-3, 4000
FIRST_SHARE = 4.0  # twice the most that the heuristics get
SMALLEST_PIECE, ROWS_PER_BLOCK, LARGEST_PIECE = 260, 4, 1600  # smaller ones cost as much a row
ROUGH, FINE = 1e-2, 1e-3  # the gap to which the smallest pieces are bounded
FINE_SECONDS = 2e-3  # a row; with a shorter time limit, it is better to bound them all roughly
GUIDE_SECONDS, MOST_GUIDE_SECONDS = 1e-6, 0.3  # of search for the halving's guide; times n d K
MAX_ROUNDS, MAX_SECONDS = 60, 6.0  # of tightening, for one piece
BATCH_WORK, LEAST_BATCH = 30_000, 4  # rows times blocks, and pieces, in one turn of this engine


class _Proved(NamedTuple):
    bound: float = 0.0
    pieces: tuple[Piece, ...] = ()


class _Answer(NamedTuple):
    bound: float = 0.0
    objective: float = 0.0  # of the best partition of the piece
    leaves: tuple[Leaf, ...] = ()
    seconds: float = 0.0


class SplitBound(Bound):
    kind, counters = "pieces", ("pieces",)

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        super().__init__(search, heuristics)
        loose = search.problem.without_borders()
        self.relaxed = replace(loose, graph=None, min_size=0.0, max_size=math.inf)
        self.parts: dict[tuple[int, int], Part] = {}  # by depth and number
        self.proved: dict[tuple[int, int], _Proved] = {}  # likewise; none of these overlap
        self.levels = 0  # finished

    def lane(self) -> Lane | None:
        search, n = self.search, self.problem.n
        # Pieces ignore the size limits, so they cannot show that no partition meets them.
        if search.target == ANY_PARTITION or n < QUICK_PIECE:
            return None
        if not (self.problem.k or self.problem.penalty):  # with no borders, single rows cost 0
            return None
        if self.heuristics.is_large and self._promise() < LEAST_PROMISE:
            return None
        if not is_within_reach(search):
            # Until every row is in a bounded piece, the bound grows in step with the time.
            return Lane(self.kind, self.run(), lambda _: 1.0 if self.levels else FIRST_SHARE)
        if n < SPLIT_ROWS and search.clock.limit > ROOT_SECONDS * n**2:
            return None
        return Lane(self.kind, self.run(QUICK_PIECE), lambda _: math.inf)

    def _promise(self) -> float:
        """About what share of the objective it could reach in the time, judged on a sample."""
        problem, rng = self.relaxed, np.random.default_rng(0)
        blocks = problem.k or int(self.heuristics.polished[0].labels.max()) + 1
        if ROWS_PER_BLOCK * blocks > LARGEST_PIECE:
            return 0.0
        rows = rng.choice(problem.n, SAMPLE_ROWS, replace=False)
        X, weights = problem.points[rows, MEAN:], problem.weights[rows]
        labels = by_first_appearance(kmeans_start(X, weights, blocks, rng))
        cost = (
            partition_sse(X, labels, weights) * problem.n / SAMPLE_ROWS + problem.penalty * blocks
        )
        reached = min(1, self.search.clock.limit / (ROW_SECONDS * problem.n))
        return reached * cost / self.search.objective

    def proof(self) -> tuple[Piece, ...]:
        return tuple(piece for proved in self.proved.values() for piece in proved.pieces)

    @classmethod
    def warm_up(cls) -> None:
        halver = Halver(
            np.random.default_rng(0).normal(size=(25, 3)), np.ones(25), np.arange(25) % 2
        )
        halver.halves(halver.whole)

    def run(self, largest: int = LARGEST_PIECE) -> Slices:
        _smallest_piece(self.relaxed.k, largest)
        labels = yield from self._find_guide()
        smallest, depth = _smallest_piece(int(labels.max()) + 1, largest), 1
        self.halver = Halver(self.relaxed.points[:, MEAN:], self.relaxed.weights, labels)
        yield 1e-6 * self.relaxed.n
        while len(self._part(depth, 0).rows) > smallest:
            depth += 1
        # Kernels must compile here, where that is not counted, and not in each worker.
        violated_triangles(np.eye(2), range(2), 1.0, 1)
        bound_piece(make_problem([0, 1, 2, 3], None, 2), np.arange(4) // 2, 0.0, math.inf)
        tolerance = FINE if self.search.clock.limit > FINE_SECONDS * self.relaxed.n else ROUGH
        while depth > 0 and len(self._part(depth, 0).rows) <= largest and self.expected > 0:
            # There is little use in bounding pieces much more closely than splitting, or leaving
            # out the scaffold, allows.
            least = max(self.search.rtol / 3, (1 - self.expected / self.search.objective) / 10)
            found = yield from self._bound_level(depth, max(least, tolerance))
            tolerance, splitting = (1 - self.bound / self.expected) / 3, 1 - found / self.expected
            if splitting < 100 * self.search.rtol:  # a proof may be within reach
                tolerance = min(tolerance, splitting / 2)
            depth, self.levels = depth - 1, self.levels + 1
        raise OutOfReach("the split bound has reached its largest pieces")

    def _find_guide(self) -> Generator[float, None, Ints]:
        """A good unrestricted partition. Made connected, it is often a good answer too."""
        problem = self.search.problem
        if problem.graph is None and not problem.has_size_limits and self.search.labels is not None:
            self.expected = self.search.objective
            return self.search.labels
        guide = Search(self.relaxed, self.search.clock, workers=self.search.workers)
        known = self.search.labels
        finder = Heuristics(guide)
        yield from finder.polish(offer_first(finder) if known is None else known)
        seconds = min(MOST_GUIDE_SECONDS, GUIDE_SECONDS * guide.problem.X.size * (problem.k or 10))
        with closing(explore(finder)) as slices:
            while finder.used < seconds:
                yield next(slices)
        assert guide.labels is not None
        yield from self.heuristics.polish(guide.labels)
        self.expected = guide.objective
        return guide.labels

    def _part(self, depth: int, number: int) -> Part:
        if depth == 0:
            return self.halver.whole
        if (depth, number) not in self.parts:
            halves = self.halver.halves(self._part(depth - 1, number // 2))
            self.parts[depth, number & ~1], self.parts[depth, number | 1] = halves
        return self.parts[depth, number]

    def _bound_level(self, depth: int, tolerance: float) -> Generator[float, None, float]:
        """Returns the sum of the pieces' best objectives."""
        search, found = self.search, 0.0
        rows, blocks = len(self._part(depth, 0).rows), int(self.halver.labels.max()) + 1
        count = max(LEAST_BATCH, BATCH_WORK // (rows * blocks))
        one_round = LEAST_BATCH / 2 * STEPS_PER_ROUND * step_seconds(rows, blocks)
        if rows > SMALLEST_PIECE and one_round > search.clock.limit / 3:
            raise OutOfReach("the time limit leaves too little for larger pieces")
        for first in range(0, 2**depth, count):
            parts = {
                number: self._part(depth, number)
                for number in range(first, min(first + count, 2**depth))
            }
            penalty, used, deadline = self.relaxed.penalty / 2**depth, 0.0, search.clock.deadline
            jobs = [
                (
                    self._as_problem(part, penalty),
                    self.halver.labels[part.rows],
                    tolerance,
                    deadline,
                )
                for part in parts.values()
            ]
            with closing(share_out(bound_piece, jobs, search.workers, search.clock)) as answers:
                for (number, part), answer in zip(parts.items(), answers, strict=True):
                    self._keep(
                        depth,
                        number,
                        _Proved(answer.bound, (Piece(*part, penalty, answer.leaves),)),
                    )
                    found, used = found + answer.objective, used + answer.seconds
                    yield 0.0
            if (
                sum(stored_size(leaf.dual) for piece in self.proof() for leaf in piece.leaves)
                > MEMORY_LIMIT
            ):
                raise OutOfReach("the split bound reached its memory limit")
            yield used / 2  # as on two cores, whatever the machine
        return found

    def _as_problem(self, part: Part, penalty: float) -> Problem:
        X, ones = self.relaxed.X[part.rows], np.ones(len(part.rows))
        return replace(self.relaxed, X=X, weights=part.weights, sizes=ones, penalty=penalty)

    def _keep(self, depth: int, number: int, whole: _Proved) -> None:
        first, second = (
            self.proved.pop((depth + 1, 2 * number + side), _Proved()) for side in (0, 1)
        )
        halves = _Proved(first.bound + second.bound, first.pieces + second.pieces)
        self.proved[depth, number] = whole if whole.bound > halves.bound else halves
        self.work["pieces"] += 1
        self.report(self.bound + max(0.0, whole.bound - halves.bound))


def _smallest_piece(blocks: int, largest: int) -> int:
    if ROWS_PER_BLOCK * blocks > largest:
        raise OutOfReach(f"the split bound takes at most {largest // ROWS_PER_BLOCK} blocks here")
    return max(SMALLEST_PIECE, ROWS_PER_BLOCK * blocks)


def bound_piece(piece: Problem, labels: Ints, tolerance: float, deadline: float) -> _Answer:
    """Branch and cut, for as long as the tolerance seems within reach."""
    if piece.n <= max(piece.k, 1) or not piece.has_safe_weights or time.time() > deadline:
        return _Answer()
    search = Search(piece, Clock(), workers=1)
    heuristics = Heuristics(search)
    used = sum(heuristics.polish(labels))
    if search.labels is None:
        offer_first(heuristics)
    if search.objective == 0:
        return _Answer()
    search.raise_bound(search.pca_bound)
    given = by_first_appearance(labels)
    lost = 1 - search.objective / (piece.sse(given) + piece.penalty * (given.max() + 1))
    search.rtol = max(tolerance, lost / 4)
    tree, gaps = BranchAndCut(search, heuristics), list[float]()  # after each round
    with closing(tree.run()) as slices:
        for seconds in slices:
            used += seconds
            if tree.work["rounds"] > len(gaps):
                gaps.append(search.gap)
                if used > MAX_SECONDS or _is_hopeless(gaps, search.rtol, tree.work["nodes"] > 1):
                    break
            if time.time() > deadline:
                break
    return _Answer(min(search.lower_bound, search.objective), search.objective, tree.proof(), used)


def _is_hopeless(gaps: list[float], tolerance: float, has_branched: bool) -> bool:
    if len(gaps) >= MAX_ROUNDS:
        return True
    has_stalled = len(gaps) > 2 and gaps[-3] - gaps[-1] < tolerance / 10
    is_near, is_far = gaps[-1] < 10 * tolerance, gaps[-1] > 2 * tolerance
    return tolerance > 1e-4 and ((has_stalled and is_near) or (has_branched and is_far))
