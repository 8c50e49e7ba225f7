"""The paper's dictionary-free evaluator in plain Python, to measure what compiling it gains.

It has the paper's bounded caches and both generators, and emits the same blocks as the kernel.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

from scaffold_lib.core.jit import Floats
from scaffold_lib.scaffolds import Scaffold


def _members(vertices: int) -> Iterator[int]:
    while vertices:
        yield (vertices & -vertices).bit_length() - 1
        vertices &= vertices - 1


class PlainEvaluator:
    def __init__(self, X: Floats, graph: Scaffold) -> None:
        self.X, self.blocks = X, 0
        self.adjacent = [sum(1 << int(j) for j in row) for row in graph.adjacency.tolil().rows]
        self.sse = lru_cache(50_000)(self._sse)
        self.components = lru_cache(4096)(self._components)
        self.connected_value = cache(self._connected_value)

    def value(self, remaining: int, k: int) -> float:
        totals, pieces = {0: 0.0}, self.components(remaining)
        room = remaining.bit_count()
        for later, piece in zip(range(len(pieces) - 1, -1, -1), pieces, strict=True):
            size, extended = piece.bit_count(), dict[int, float]()
            room -= size
            for used, before in totals.items():
                for own in range(max(1, k - used - room), min(size, k - used - later) + 1):
                    cost = (
                        self.sse(piece)
                        if own == 1
                        else 0
                        if own == size
                        else self.connected_value(piece, own)
                    )
                    extended[used + own] = min(before + cost, extended.get(used + own, math.inf))
            totals = extended
        return totals.get(k, math.inf)

    def _connected_value(self, remaining: int, k: int) -> float:
        best = math.inf
        for block in self._first_blocks(remaining, k - 1):
            self.blocks += 1
            best = min(best, self.sse(block) + self.value(remaining & ~block, k - 1))
        return best

    def _first_blocks(self, remaining: int, others: int) -> Iterator[int]:
        degrees = sum((self.adjacent[v] & remaining).bit_count() for v in _members(remaining))
        is_tree, anchor = degrees == 2 * remaining.bit_count() - 2, remaining & -remaining
        stack = [(anchor, 0, self.adjacent[anchor.bit_length() - 1], 0, 0)]
        while stack:
            block, excluded, adjacent, fresh, pieces = stack.pop()
            if is_tree:
                excluded |= self._flood(fresh, remaining & ~block)
            else:
                if fresh:
                    excluded = remaining & ~self._flood(anchor, remaining & ~excluded)
                touched = [c for c in self.components(remaining & ~block) if c & excluded]
                pieces = len(touched)
            if pieces == others:
                block = remaining & ~(excluded if is_tree else sum(touched))
            left = (remaining & ~block).bit_count()
            frontier = adjacent & remaining & ~block & ~excluded
            if pieces > others or left < others:
                continue
            if left == others or not frontier:
                yield block
                continue
            vertex = frontier & -frontier
            stack.append((block, excluded | vertex, adjacent, vertex, pieces + 1))
            stack.append(
                (
                    block | vertex,
                    excluded,
                    adjacent | self.adjacent[vertex.bit_length() - 1],
                    0,
                    pieces,
                )
            )

    def _flood(self, reached: int, pool: int) -> int:
        waiting = reached
        while waiting:
            found = self.adjacent[(waiting & -waiting).bit_length() - 1] & pool & ~reached
            reached, waiting = reached | found, waiting & (waiting - 1) | found
        return reached

    def _components(self, pool: int) -> list[int]:
        found = []
        while pool:
            found.append(self._flood(pool & -pool, pool))
            pool &= ~found[-1]
        return found

    def _sse(self, block: int) -> float:
        points = self.X[list(_members(block))]
        return float(((points - points.mean(axis=0)) ** 2).sum())
