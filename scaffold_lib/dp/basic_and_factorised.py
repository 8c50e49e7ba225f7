"""The paper's Algorithm 2, and its factorised form, which list every connected block in advance.

F(S, k), the least SSE of the rows S in k connected blocks, is the minimum of
SSE(B) + F(S - B, k - 1) over the connected blocks B that hold the first row of S. That is the loop
in `_solve_afresh`. The factorised form solves the connected components of S apart.

They exist to be counted, not to be quick: sets are Python integers, as in a textbook.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.clock import Clock
from ..core.graph import Scaffold
from ..core.problem import FREE, Problem
from ..scaffolds.plain import complete
from ..search.state import OutOfReach, Search, Slices

MAX_BLOCKS = 2**21


@dataclass(frozen=True)
class Support:
    """How much of the subset lattice the basic recurrence uses (Section 3.3 of the paper)."""

    blocks: int  # C(H): connected vertex sets
    reached: int  # |R|: states (S, k)
    transitions: int  # T: block removals, counting each connected last block
    reached_sets: int  # distinct S among the states


class Dictionary:
    """Every connected set of rows, filed under its first row, which the paper calls its anchor."""

    def __init__(self, graph: Scaffold, clock: Clock) -> None:
        self.dtype = np.int64 if graph.n < 63 else object
        self.neighbours = [0] * graph.n
        for i, j in graph.edges.tolist():
            self.neighbours[i] |= 1 << j
            self.neighbours[j] |= 1 << i
        by_size = self._connected_sets(clock)
        self.blocks = np.concatenate(by_size)
        sizes = np.repeat(np.arange(1, len(by_size) + 1), [len(level) for level in by_size])
        anchors = self.blocks & -self.blocks
        self.by_anchor = {}
        for vertex in range(graph.n):
            anchored = anchors == 1 << vertex
            self.by_anchor[1 << vertex] = self.blocks[anchored], sizes[anchored]

    def _connected_sets(self, clock: Clock) -> list[np.ndarray]:
        level, levels = np.array([1 << v for v in range(len(self.neighbours))], self.dtype), []
        while len(level):
            levels.append(level)
            grown: set[int] = set()
            for vertex, adjacent in enumerate(self.neighbours):
                clock.check()
                joinable = level[(level & adjacent != 0) & (level & 1 << vertex == 0)]
                grown.update((joinable | 1 << vertex).tolist())
                if sum(map(len, levels)) + len(grown) > MAX_BLOCKS:
                    raise OutOfReach(f"the scaffold has more than {MAX_BLOCKS:,} connected blocks")
            level = np.array(sorted(grown), self.dtype)
        return levels

    def first_blocks(self, remaining: int, k: int) -> np.ndarray:
        """The paper's A_H(S, k)."""
        blocks, sizes = self.by_anchor[remaining & -remaining]
        blocks = blocks[: np.searchsorted(sizes, remaining.bit_count() - k + 1, side="right")]
        return blocks[blocks & ~remaining == 0]

    def inspections(self, remaining: int) -> int:
        """The paper scans the anchor's list or the subsets of S, whichever is shorter."""
        return min(len(self.by_anchor[remaining & -remaining][0]), 2 ** (remaining.bit_count() - 1))

    def components(self, remaining: int) -> list[int]:
        found = []
        while remaining:
            component, grown = 0, remaining & -remaining
            while grown != component:
                added, component = grown & ~component, grown
                for vertex in _members(added):
                    grown |= self.neighbours[vertex] & remaining
            found.append(component)
            remaining &= ~component
        return found


def _members(vertices: int) -> Iterator[int]:
    return (v for v in range(vertices.bit_length()) if vertices >> v & 1)


def measure_support(graph: Scaffold, k: int, clock: Clock) -> Support:
    dictionary = Dictionary(graph, clock)
    level = {2**graph.n - 1}
    seen, reached, transitions = set(level), 1, 0
    for blocks_left in range(k, 1, -1):
        following: set[int] = set()
        for remaining in level:
            clock.check()
            blocks = dictionary.first_blocks(remaining, blocks_left)
            transitions += len(blocks)
            following.update((remaining ^ blocks).tolist())
            if len(following) > 4 * MAX_BLOCKS:
                raise OutOfReach(f"the recurrence reaches more than {4 * MAX_BLOCKS:,} states")
        level = following
        seen |= level
        reached += len(level)
    transitions += len(level.intersection(dictionary.blocks.tolist()))
    return Support(len(dictionary.blocks), reached, transitions, len(seen))


@dataclass(frozen=True)
class _Solution:
    """The best of a family of partitions, and their number. So + is a minimum, and * a sum."""

    value: float = math.inf
    blocks: tuple[int, ...] = ()
    count: int = 0

    def __add__(self, other: "_Solution") -> "_Solution":
        """Either of two disjoint families of partitions."""
        best = other if other.value < self.value else self
        return _Solution(best.value, best.blocks, self.count + other.count)

    def __mul__(self, other: "_Solution") -> "_Solution":
        """Partitions of two disjoint sets, side by side."""
        blocks = self.blocks + other.blocks
        return _Solution(self.value + other.value, blocks, self.count * other.count)


_NONE, _EMPTY = _Solution(), _Solution(0.0, (), 1)


class _DictionaryEvaluator:
    def __init__(self, search: Search, factorise: bool) -> None:
        self.problem: Problem = search.problem
        self.clock, self.factorise = search.clock, factorise
        self.dictionary = Dictionary(self.problem.graph or complete(self.problem.n), self.clock)
        self.connected = set(self.dictionary.blocks.tolist())
        self.memo: dict[tuple[int, int], _Solution] = {}
        self.components: dict[int, list[int]] = {}
        self.single_blocks: dict[int, _Solution] = {}
        self.work = search.work = dict.fromkeys(
            ("memo", "inspected", "component_masks", "relaxations"), 0
        )

    def solve(self, remaining: int, k: int) -> _Solution:
        """F(S, k), where S has a bit for each remaining row."""
        if remaining == 0 or k > remaining.bit_count():
            return _EMPTY if remaining == k == 0 else _NONE
        if (remaining, k) not in self.memo:
            self.clock.check()
            self.memo[remaining, k] = self._solve_afresh(remaining, k)
            self.work["memo"] += 1
        return self.memo[remaining, k]

    def _solve_afresh(self, remaining: int, k: int) -> _Solution:
        if self.factorise:
            if remaining not in self.components:
                self.components[remaining] = self.dictionary.components(remaining)
                self.work["component_masks"] += 1
            if len(self.components[remaining]) > 1:
                return self._convolve(self.components[remaining], k)
        if k == 1:
            return self._single_block(remaining) if remaining in self.connected else _NONE
        self.work["inspected"] += self.dictionary.inspections(remaining)
        best = _NONE
        for block in self.dictionary.first_blocks(remaining, k).tolist():
            best += self._single_block(block) * self.solve(remaining ^ block, max(k - 1, FREE))
        return best

    def _convolve(self, components: list[int], k: int) -> _Solution:
        if k == FREE:
            return math.prod((self.solve(part, FREE) for part in components), start=_EMPTY)
        by_blocks_used = {0: _EMPTY}
        for later, part in zip(range(len(components) - 1, -1, -1), components, strict=True):
            extended: dict[int, _Solution] = {}
            for used, before in by_blocks_used.items():
                for blocks in range(1, min(part.bit_count(), k - used - later) + 1):
                    self.work["relaxations"] += 1
                    both = before * self.solve(part, blocks)
                    extended[used + blocks] = extended.get(used + blocks, _NONE) + both
            by_blocks_used = extended
        return by_blocks_used.get(k, _NONE)

    def _single_block(self, block: int) -> _Solution:
        if block not in self.single_blocks:
            points = self.problem.X[list(_members(block))]
            sse = float((points - points[0]).var(axis=0).sum() * len(points))
            self.single_blocks[block] = _Solution(sse + self.problem.penalty, (block,), 1)
        return self.single_blocks[block]


def evaluate_with_dictionary(search: Search, *, factorise: bool) -> Slices:
    yield 0.0
    n, k = search.problem.n, search.problem.k
    solution = _DictionaryEvaluator(search, factorise).solve(2**n - 1, k)
    search.work["partitions"] = solution.count
    if solution.count:
        labels = np.empty(n, np.int64)
        for label, block in enumerate(solution.blocks):
            labels[list(_members(block))] = label
        search.offer(labels)
    search.conclude()
