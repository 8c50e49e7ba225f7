"""Best-first branch and cut, two nodes at a time."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...certificate import Decision, Dual, Leaf
from ...core.partitions import kmeans_start
from ...search.state import MEMORY_LIMIT, OutOfReach, Search, Slices
from ..heuristics.improving import Heuristics
from ..protocol import Bound
from .node import Node
from .parallel_nodes import side_by_side
from .relaxation import Iterate, Relaxation, first_iterate
from .tightening import Tightening

MAX_ROWS = 2500  # a node holds about fifteen n x n arrays
SETUP_SECONDS = 3e-7  # per entry of Z, with room to spare; setting up cannot be interrupted
NODES_AT_ONCE = 2  # whatever the machine, so that results do not depend on it
ROUNDING_SWEEPS = 30
RHO = 2.0  # ADMM's penalty, in units of the cost per block. Adapting it did not pay.


class _Open(NamedTuple):
    bound: float
    order: int
    leaf: Leaf
    start: Iterate


def is_within_reach(search: Search) -> bool:
    n = search.problem.n
    return n <= MAX_ROWS and search.clock.remaining >= SETUP_SECONDS * n**2


class BranchAndCut(Bound):
    kind, counters = "leaves", ("nodes", "rounds", "cuts")

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        super().__init__(search, heuristics)
        self.open: list[_Open] = []
        self.active: list[Tightening] = []
        self.closed: list[Leaf] = []
        self.least_closed, self.stored_bytes = math.inf, 0
        self.order = itertools.count()

    def proof(self) -> tuple[Leaf, ...]:
        """A cover of all partitions, at any point of the search."""
        active = [Leaf(each.node.decisions, each.dual) for each in self.active]
        return (*self.closed, *active, *(each.leaf for each in self.open)) or (Leaf((), None),)

    def run(self) -> Slices:
        if self.problem.n > MAX_ROWS:
            raise OutOfReach(f"branch and cut takes at most {MAX_ROWS} rows")
        if not is_within_reach(self.search):
            raise OutOfReach("the time limit leaves too little for branch and cut")
        self.report(self.search.pca_bound)
        self._open_root()
        while self._activate():
            yield from side_by_side(
                [each.round() for each in self.active], self.problem.n, self.search.workers
            )
            self.work["rounds"] += len(self.active)
            self._report_bound()
            for tightening in list(self.active):
                yield from self._review(tightening)
            if self.stored_bytes > 2 * MEMORY_LIMIT:
                raise OutOfReach("the search tree reached its memory limit")
        self._report_bound()
        self.search.proved = True

    def _open_root(self) -> None:
        problem, labels = self.problem, self.search.labels
        best = min(self.search.objective, self.search.beyond_any)
        # A block with a dearer pair than this loses to the incumbent anyway. Without the cap,
        # far-apart groups would drown the SSE in rounding error.
        self.cap = best * problem.weights.sum()
        products = np.outer(problem.weights, problem.weights)
        distances = cdist(problem.X, problem.X, "sqeuclidean")
        self.pair_costs = np.minimum(products * distances / 2, self.cap)
        labels = problem.components if labels is None else labels
        rho = RHO * best / (labels.max() + 1)
        start = first_iterate(Node(problem, ()), self.pair_costs, labels, rho)
        self._push(self.search.pca_bound, Leaf((), None), start)

    def _push(self, bound: float, leaf: Leaf, start: Iterate) -> None:
        heapq.heappush(self.open, _Open(bound, next(self.order), leaf, start))
        self.stored_bytes += start.Z.nbytes  # half of what two siblings share

    def _activate(self) -> bool:
        while self.open and len(self.active) < NODES_AT_ONCE:
            bound, _, leaf, start = heapq.heappop(self.open)
            self.stored_bytes -= start.Z.nbytes
            if bound >= self.search.cutoff:
                self._close(bound, leaf)
                continue
            node = Node(self.problem, leaf.decisions)
            self.work["nodes"] += 1
            if node.is_decided:
                labels = node.only_partition()
                value = math.inf if labels is None else self.search.offer(labels)
                self._close(value, Leaf(leaf.decisions, None))
            else:
                relaxation = Relaxation(node, self.pair_costs, self.cap, start)
                graph = self.heuristics.contracted.neighbours if self.problem.graph else None
                self.active.append(Tightening(relaxation, graph, bound, leaf.dual))
        return bool(self.active)

    def _review(self, tightening: Tightening) -> Slices:
        """After a round: look for a better partition, then close the node, branch, or carry on."""
        decisions, rounds = tightening.node.decisions, len(tightening.bounds)
        if tightening.bound < self.search.cutoff and (not decisions or rounds % 3 == 0):
            yield from self._round_to_partition(tightening.relaxation)
        if tightening.bound >= self.search.cutoff:
            self._close(tightening.bound, Leaf(decisions, tightening.dual))
        elif tightening.has_stalled(self.search.cutoff):
            pair, start = tightening.branching_pair(), tightening.relaxation.iterate()
            self.stored_bytes += stored_size(tightening.dual)
            for together in (False, True):
                leaf = Leaf((*decisions, Decision(*pair, together)), tightening.dual)
                self._push(tightening.bound, leaf, start)
        else:
            return
        self.active.remove(tightening)

    def _round_to_partition(self, relaxation: Relaxation) -> Slices:
        """Cluster the rows of a square root of Z."""
        node, rng = relaxation.node, self.heuristics.rng
        k = self.problem.k or round(float(np.sum(relaxation.factor**2)))
        rows = relaxation.factor / relaxation.unit[:, None]
        labels = kmeans_start(rows, node.weights, min(k, node.size), rng)[node.group]
        sweeps = ROUNDING_SWEEPS * int(rng.integers(2))
        yield from self.heuristics.polish(labels, sweeps, heat=0.2)

    def _close(self, bound: float, leaf: Leaf) -> None:
        self.closed.append(leaf)
        self.least_closed = min(self.least_closed, bound)
        self.stored_bytes += stored_size(leaf.dual)
        self.work["cuts"] += len(leaf.dual.multipliers) if leaf.dual else 0

    def _report_bound(self) -> None:
        bounds = [each.bound for each in self.active] + [each.bound for each in self.open[:1]]
        self.report(min([self.least_closed, *bounds]))


def stored_size(dual: Dual | None) -> int:
    return sum(a.nbytes for a in (*dual.cuts, dual.multipliers, dual.signs)) if dual else 0
