"""What the heuristics of one fit share, and the repairs that make any labelling a good offer."""

from functools import cached_property

import numpy as np

from ...core.jit import Ints
from ...core.problem import FREE
from ...search.state import Search, Slices
from .contraction import Candidate, ContractedProblem
from .crossover_and_kicks import Birth, Breeder
from .local_search import anneal
from .multilevel import Cycle
from .ward import merge_down, split_up

SEED = 0  # fixed, so that a fit is a function of its input
LARGE_ROWS = 10_000  # past this, a graph is searched on several scales
STALE, LEAST_SECONDS = 20, 1.0  # times the work that found the best, and at least
GAINING = 2  # times the work that gave the last gain
REFIT_GAIN = 0.02  # a first balanced partition is annealed until it gains less than this share
LEAST_SECONDS_A_ROW = 3e-3


class Heuristics:
    """Offers partitions to a search, and counts the work that found them."""

    def __init__(self, search: Search) -> None:
        self.search, self.problem = search, search.problem
        self.rng = np.random.default_rng(SEED)
        self.used = self.improved_at = self.gained_at = 0.0
        self.polished: list[Candidate] = []  # the best so far, even if it misses a size limit
        self.is_large = (
            self.problem.n > LARGE_ROWS
            and self.problem.graph is not None
            and self.problem.score is None
        )
        self.cycle: Cycle | None = None  # from `offer_first`, for `refine_first` to finish

    @cached_property
    def contracted(self) -> ContractedProblem:
        problem = self.problem
        edges = None if problem.graph is None else problem.graph.edges.copy()
        limits = problem.floor, problem.ceiling
        return ContractedProblem(
            problem.points, edges, problem.k, problem.penalty, *limits, problem.borders
        )

    @property
    def is_stale(self) -> bool:
        """Whether it has worked for far longer than it took to find its best."""
        return self.used > max(LEAST_SECONDS, STALE * self.improved_at)

    @property
    def is_gaining(self) -> bool:
        """Whether it has lately gained enough to be worth going on with, if nothing else runs."""
        least = min(LEAST_SECONDS, LEAST_SECONDS_A_ROW * self.problem.n)
        return self.used < max(least, GAINING * self.gained_at)

    def resized(self, labels: Ints) -> Ints:
        """Any labelling as connected blocks, merged or split to the right number."""
        return merge_down(
            self.contracted, split_up(self.contracted, self.contracted.pieces(labels))
        )

    def polish(self, labels: Ints, sweeps: int = 0, heat: float = 0.0) -> Slices:
        """Resize a labelling, improve it by local search, and offer it."""
        contracted, labels = self.contracted, self.resized(labels)
        yield 3e-4 + 1e-6 * contracted.n
        if contracted.k in (FREE, labels.max() + 1):
            temperature = heat * contracted.judge(labels).cost / contracted.n
            try:
                yield from anneal(contracted, labels, self.rng, temperature, sweeps)
            finally:
                self.search.offer(labels)
            self.remember(labels)

    def remember(self, labels: Ints) -> None:
        rivals = [*self.polished, self.contracted.judge(labels)]
        self.polished = [min(rivals, key=lambda each: each[:2])]

    def balance(self, seconds: float) -> Slices:
        """While nothing known meets the size limits, cut random trees, for about so long."""
        search, breeder, until = (
            self.search,
            Breeder(self.contracted, self.rng),
            self.used + seconds,
        )
        if search.labels is not None or not self.contracted.can_recombine:
            return
        while search.labels is None and self.used < until:
            k = self.contracted.k or int(self.polished[0].labels.max()) + 1
            yield from self._offer_child(breeder.balanced(k))
        goal = np.inf  # those trees heeded only the sizes
        while search.labels is not None and search.objective < goal:
            goal = search.objective - REFIT_GAIN * abs(search.objective)
            yield from self._offer_child(breeder.refitted(search.labels))
            self.improved_at = self.gained_at = self.used

    def _offer_child(self, birth: Birth) -> Slices:
        self.used += 1e-4
        try:
            while True:
                self.used += (seconds := next(birth))
                yield seconds
        except StopIteration as born:
            self.search.offer(born.value)
