"""Runs the dictionary-free kernel: slices of work, memo growth, and reading off partitions."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ..core.bitsets import pack, unpack
from ..core.clock import Clock
from ..core.jit import Ints
from ..core.own_cost import OwnCost
from ..core.problem import FREE, Problem
from ..search.state import MEMORY_LIMIT, OutOfReach, Search, Slices
from . import dictionary_free_kernel as kernel
from .block_costs import make_instance
from .block_generators import Records, make_records
from .dictionary_free_components import make_split
from .dictionary_free_memo import copy_entries, make_memo

MAX_ROWS = 5000  # adjacency bitsets and the record stack grow as n^2 / 8 bytes
TOO_LARGE = f"the recurrence takes at most {MAX_ROWS} rows on a graph with cycles"
SLICE_SECONDS = 0.005
FIRST_CAPACITY = 2**10
ENTRIES_PER_SLICE = 2**18


class Evaluator:
    def __init__(self, problem: Problem, *, prune: bool, modulus: int = 0) -> None:
        if problem.n > MAX_ROWS:
            raise OutOfReach(TOO_LARGE)
        self.problem, self.prune, self.modulus = problem, prune, float(modulus)
        self.instance = make_instance(problem)
        self.everything = pack(np.ones(problem.n, np.bool_))
        self.memo = make_memo(FIRST_CAPACITY, len(self.everything))
        self.split = make_split(problem.n, len(self.everything), problem.k)
        self.counters = np.zeros(4, np.int64)
        self.records, self.stack = self._new_stacks()

    @property
    def work(self) -> dict[str, int]:
        return dict(zip(("memo", "calls", "blocks", "nodes"), self.counters.tolist(), strict=True))

    @property
    def count(self) -> float:
        """The number of feasible partitions, after a solve without pruning."""
        return float(self.stack.frames[0]["count"])

    def solve(self, budget: float = math.inf) -> Slices:
        root = self.stack.frames[0]
        root["k"], root["best"], root["waiting"] = self.problem.k, budget, True
        root["base"] = root["top"] = root["tree"] = -1
        self.stack.remaining[0] = self.everything
        yield from self._run(self.records, self.stack, listing=False)

    def labels(self) -> Ints | None:
        """The best partition found below the budget, whether or not the solve has finished."""
        k, stack = self.problem.k, self.stack
        labels = np.zeros(self.problem.n, np.int64)
        if stack.frames[0]["found"]:
            pending = [(self.everything, k)]
        elif stack.depth[0] and stack.frames[1]["found"] and self.problem.n_components == 1:
            pending = [(self.everything & ~stack.best_block[1], max(k - 1, FREE))]
        else:
            return None
        first_blocks = np.empty_like(self.split.components)
        while pending:
            self.split.pool[:], k = pending.pop()
            pieces = kernel.best_first_blocks(self.instance, self.memo, self.split, k, first_blocks)
            for piece in range(pieces):
                component, spares = self.split.components[piece], int(self.split.spares[piece])
                members = unpack(component)
                if first_blocks[piece].any():
                    pending.append((component & ~first_blocks[piece], spares))
                    members = unpack(first_blocks[piece])
                elif spares:
                    labels[members] = members + 1
                    continue
                labels[members] = members[0] + 1
        return labels

    def partitions_below(self, budget: float, clock: Clock) -> Iterator[Ints]:
        """Every partition that costs less than `budget`, once each."""
        labels = np.zeros(self.problem.n, np.int64)
        path = [self._first_blocks_below(self.everything, self.problem.k, budget, clock)]
        while path:
            if (step := next(path[-1], None)) is None:
                path.pop()
                continue
            block, rest, rest_budget = step
            labels[unpack(block)] = len(path) - 1
            k = max(self.problem.k - len(path), FREE)
            if rest.any() and k != 1:
                path.append(self._first_blocks_below(rest, k, rest_budget, clock))
            else:
                labels[unpack(rest)] = len(path)
                yield labels.copy()

    def _first_blocks_below(
        self, vertices: Ints, k: int, budget: float, clock: Clock
    ) -> Iterator[tuple[Ints, Ints, float]]:
        records, stack = self._new_stacks()
        kernel.open_frame(self.instance, records, stack, vertices, k, budget)
        records.fresh[0] = 0  # S may be disconnected, so look for unreachable vertices at once
        while finish(self._run(records, stack, listing=True), clock) == kernel.WITHIN_BUDGET:
            block = stack.block[0].copy()
            yield block, vertices & ~block, budget - stack.frames[0]["block_cost"]

    def _new_stacks(self) -> tuple[Records, kernel.Stack]:
        n, words = self.problem.n, len(self.everything)
        frames = (self.problem.k or n) + 2
        records = make_records(n, words, self.problem.points.shape[1], frames)
        return records, kernel.make_stack(frames, words)

    def _run(
        self, records: Records, stack: kernel.Stack, listing: bool
    ) -> Generator[float, None, int]:
        options = kernel.Options(self.prune, self.modulus, listing)
        n, d = self.problem.X.shape
        per_vertex = 1 + len(self.everything) + (d / 8 if self.problem.score is None else d * d)
        steps = 1 + int(SLICE_SECONDS / (150e-9 + 0.8e-9 * n * per_vertex))
        while True:
            status = kernel.advance(
                self.instance, self.memo, records, self.split, stack, options, self.counters, steps
            )
            if status == kernel.MEMO_FULL:
                yield from self._grow_memo()
            elif status == kernel.PAUSED:
                yield SLICE_SECONDS
            else:
                return status

    def _grow_memo(self) -> Slices:
        if 3 * sum(array.nbytes for array in self.memo) > MEMORY_LIMIT:
            raise OutOfReach("the recurrence reached its memory limit")
        larger = make_memo(2 * len(self.memo.kind), len(self.everything))
        for start in range(0, len(self.memo.kind), ENTRIES_PER_SLICE):
            copy_entries(self.memo, larger, start, start + ENTRIES_PER_SLICE)
            yield 0.0
        self.memo = larger


def finish(slices: Iterator[float], clock: Clock) -> int | None:
    """Run a generator to its end, and return what it returns."""
    while True:
        clock.check()
        try:
            next(slices)
        except StopIteration as stop:
            return stop.value


def evaluate(search: Search, *, prune: bool = True) -> Slices:
    evaluator = Evaluator(search.problem, prune=prune)
    try:
        yield from evaluator.solve(search.objective if prune else math.inf)
    finally:
        search.work = evaluator.work
        if isinstance(score := search.problem.score, OwnCost):
            score.clock = Clock()  # reading the labels may score a forgotten block again
        if (labels := evaluator.labels()) is not None:
            search.offer(labels)
    search.conclude()
