"""Good connected partitions, found quickly and with no proof."""

import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import linkage

from ...core.graph import Scaffold, from_edges, neighbours_of
from ...core.jit import Floats, Ints
from ...core.partitions import by_first_appearance, kmeans_start
from ...core.problem import FREE
from ..search import Search, Slices
from .local_search import improve
from .starts import centred, tree_cut_start
from .ward import merge_pieces, split_into_pieces

SEED = 0  # fixed, so that a fit is a function of its input
MAX_WARD_ROWS = 4000  # unrestricted Ward stores all pairwise distances
MAX_START_WORK = 2e8  # n d K, since a start is not cut into slices
WARD_CUTS = 10
LONGEST_ANNEALING = 2000  # sweeps


class Heuristics:
    """Offers partitions to a search: Ward's at once, and better ones for as long as it is run."""

    def __init__(self, search: Search) -> None:
        self.search, self.problem = search, search.problem
        self.rng = np.random.default_rng(SEED)
        self.graph = self.problem.graph
        self.neighbours = None if self.graph is None else neighbours_of(self.graph)

    def offer_ward(self) -> Ints:
        problem = self.problem
        graph = self.graph or self._stand_in_graph()
        if problem.score is not None and problem.k == FREE:
            return self._offer_ward_cuts(graph)
        labels = merge_pieces(problem, graph, np.arange(problem.n), 0.0)
        if self.search.offer(labels) == math.inf:
            labels = merge_pieces(problem, graph, np.arange(problem.n), problem.floor)
            self.search.offer(labels)
        if self.graph is None and 2 < problem.n <= MAX_WARD_ROWS:
            merges = linkage(self.X, "ward")
            kept = (
                problem.n - problem.k
                if problem.k
                else np.sum(merges[:, 2] ** 2 < 2 * problem.penalty)
            )
            labels = _flatten(merges[:kept], problem.n)
            self.search.offer(labels)
        return labels

    def polish(self, labels: Ints, sweeps: int = 0, heat: float = 0.0) -> Slices:
        """Make any labelling feasible, improve it by local search, and offer it."""
        problem = self.problem
        pieces = by_first_appearance(labels)
        if self.graph is not None:
            pieces = split_into_pieces(self.graph, pieces)
        if self.graph is not None or pieces.max() < math.sqrt(MAX_START_WORK / 1000):
            pieces = merge_pieces(problem, self.graph, pieces, problem.floor)
        yield 4e-4 + 1e-6 * problem.n
        if problem.k not in (FREE, pieces.max() + 1):
            return
        temperatures = heat * problem.sse(pieces) / problem.n * np.geomspace(1, 0.02, sweeps)
        try:
            yield from improve(problem, self.neighbours, pieces, temperatures, self.rng)
        finally:
            self.search.offer(pieces)

    def explore(self) -> Slices:
        """Anneal from repaired k-means++, tree cuts and the incumbent in turn, for ever longer."""
        for turn in itertools.count():
            k = self._block_count_to_try()
            start = self.search.labels
            if self.X.size * k > MAX_START_WORK:
                start = self.offer_ward() if start is None else start
            elif turn % 3 == 1 and self.graph is not None:
                start = tree_cut_start(self.problem, self.graph, k, self.rng)
            elif turn % 3 < 2 or start is None:
                start = kmeans_start(self.X, self.problem.weights, k, self.rng)
            yield 5e-4 + 4e-9 * self.X.size * k
            sweeps = 0 if self.graph is None and turn % 3 < 2 else min(10 * turn, LONGEST_ANNEALING)
            yield from self.polish(start, sweeps, heat=2 ** self.rng.uniform(-2, 2))

    @cached_property
    def X(self) -> Floats:
        return centred(self.problem)

    def _offer_ward_cuts(self, graph: Scaffold) -> Ints:
        """Ward knows only the SSE, so another cost chooses among its levels."""
        labels, least = np.arange(self.problem.n), self.problem.n_components
        for k in range(min(self.problem.n, least + WARD_CUTS), least - 1, -1):
            labels = merge_pieces(replace(self.problem, k=k), graph, labels, self.problem.floor)
            self.search.offer(labels)
        return labels if self.search.labels is None else self.search.labels

    def _block_count_to_try(self) -> int:
        """Sometimes too many blocks, since merging them down reaches other local optima."""
        problem, labels = self.problem, self.search.labels
        k = problem.k or int((1 if labels is None else labels.max() + 1) - self.rng.integers(2))
        return int(np.clip(k + self.rng.choice([0, 0, 1, k // 2 + 1]), 1, problem.n))

    def _stand_in_graph(self) -> Scaffold:
        """For unrestricted problems: neighbours along a few columns, which a sort can find."""
        widest = np.argsort(-self.X.var(axis=0), kind="stable")[:3]
        orders = np.argsort(self.X[:, widest], axis=0, kind="stable")
        pairs = np.column_stack([orders[:-1].ravel(), orders[1:].ravel()])
        return from_edges(self.problem.n, pairs)


def _flatten(merges: Floats, n: int) -> Ints:
    """The blocks after some rows of a SciPy linkage. `fcluster` cannot stop between tied merges."""
    parents = np.repeat(n + np.arange(len(merges)), 2)
    edges = np.column_stack([merges[:, :2].ravel().astype(np.int64), parents])
    return Scaffold(n + len(merges), edges).components[:n]
