"""A problem as the heuristics see it, in which a row may stand for many that move together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.borders import cut_cost
from ...core.connectivity import find_root
from ...core.graph import Neighbours
from ...core.jit import Bools, Floats, Ints, kernel
from ...core.moments import SIZE, SSE, block_moments
from ...core.partitions import by_first_appearance
from ...core.problem import FREE


class Candidate(NamedTuple):
    """A partition into connected blocks. The first two fields rank it."""

    misfit: float  # by how much its blocks miss the size limits; infinite for the wrong count
    cost: float
    labels: Ints


@dataclass(frozen=True, eq=False)
class ContractedProblem:
    points: Floats  # moments
    edges: Ints | None
    k: int  # or FREE
    penalty: float
    floor: float
    ceiling: float
    borders: Floats | None = None  # for each edge, the total price of those that it stands for

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def has_size_limits(self) -> bool:
        return self.floor > 0 or self.ceiling < np.inf

    @property
    def can_recombine(self) -> bool:
        return self.has_size_limits and self.edges is not None

    @property
    def edge_borders(self) -> Floats:
        """For kernels, which take an empty array to mean that there are no prices."""
        return np.empty(0) if self.borders is None else self.borders

    @cached_property
    def arcs(self) -> tuple[Neighbours, Floats]:
        """The neighbours, which are empty when any move is allowed, and the price to each."""
        if self.edges is None:
            return Neighbours(*np.empty((2, 0), np.int64)), np.empty(0)
        start, vertices, prices = _neighbour_lists(self.n, self.edges, self.edge_borders)
        return Neighbours(start, vertices), prices

    @property
    def neighbours(self) -> Neighbours:
        return self.arcs[0]

    def cut_cost(self, labels: Ints) -> float:
        return cut_cost(self.edges, self.borders, labels)

    def blocks(self, labels: Ints) -> Floats:
        return block_moments(self.points, labels, labels.max() + 1)

    def judge(self, labels: Ints) -> Candidate:
        blocks = self.blocks(labels)
        misfit = np.abs(blocks[:, SIZE] - blocks[:, SIZE].clip(self.floor, self.ceiling)).sum()
        misfit = misfit if self.k in (FREE, len(blocks)) else np.inf
        cost = blocks[:, SSE].sum() + self.penalty * len(blocks) + self.cut_cost(labels)
        return Candidate(misfit, cost, labels)

    def pieces(self, labels: Ints) -> Ints:
        """Each connected piece of each block gets a label of its own, counting from 0."""
        if self.edges is None:
            is_dense = labels.max() < 2 * self.n  # so that counting is quicker than sorting
            return (
                (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
                if is_dense
                else by_first_appearance(labels)
            )
        return joined(self.n, self.edges, labels)

    def with_seeds(self, labels: Ints, rows: Ints) -> Ints:
        """Each of these rows becomes a block, and so does each piece that this cuts off."""
        labels = labels.copy()
        labels[rows] = self.n + rows
        return self.pieces(labels)

    def contract(self, pieces: Ints) -> "ContractedProblem":
        """One row for each piece."""
        points = self.blocks(pieces)
        if self.edges is None:
            return replace(self, points=points)
        edges, borders = _edges_between(*self.arcs, pieces, len(points))
        return replace(self, points=points, edges=edges, borders=borders if len(borders) else None)

    def part(self, is_kept: Bools) -> "ContractedProblem":
        """These rows alone, with the edges among them."""
        assert self.edges is not None
        inside = is_kept[self.edges[:, 0]] & is_kept[self.edges[:, 1]]
        edges = (np.cumsum(is_kept) - 1)[self.edges.compress(inside, axis=0)]
        borders = None if self.borders is None else self.borders[inside]
        points = self.points.compress(is_kept, axis=0)
        return replace(self, points=points, edges=edges, borders=borders)

    def within(self, labels: Ints) -> "ContractedProblem":
        """Without the edges between these blocks."""
        if self.edges is None:
            return self
        kept = labels[self.edges[:, 0]] == labels[self.edges[:, 1]]
        borders = None if self.borders is None else self.borders[kept]
        return replace(self, edges=self.edges[kept], borders=borders)


def on_pieces(labels: Ints, pieces: Ints) -> Ints:
    """The label of each piece, which must lie inside one block."""
    small = np.empty(pieces.max() + 1, np.int64)
    small[pieces] = labels
    return small


@kernel
def joined(n: int, edges: Ints, labels: Ints) -> Ints:
    """The components of the edges whose ends have equal labels, by first appearance."""
    parent, count = np.empty(n, np.int64), 0
    for row in range(n):
        parent[row] = row
    for edge in range(len(edges)):
        if labels[edges[edge, 0]] == labels[edges[edge, 1]]:
            a, b = find_root(parent, edges[edge, 0]), find_root(parent, edges[edge, 1])
            parent[max(a, b)] = min(a, b)
    for row in range(n):  # a parent comes before its children, so it has its number already
        is_root = parent[row] == row
        parent[row] = count if is_root else parent[parent[row]]
        count += is_root
    return parent


@kernel
def _edges_between(
    graph: Neighbours, prices: Floats, pieces: Ints, count: int
) -> tuple[Ints, Floats]:
    """Each pair of adjacent pieces, once, and the total price of the edges between them."""
    first, following = np.full(count, -1), np.empty(len(pieces), np.int64)
    for row, piece in enumerate(pieces):
        following[row], first[piece] = first[piece], row
    edges, borders = np.empty((len(graph.vertices) // 2, 2), np.int64), np.zeros(len(prices) // 2)
    latest, found = np.full(count, -1), 0  # each piece's last edge
    for piece, row in enumerate(first):
        own = found
        while row >= 0:  # to the end of the list
            for arc in range(graph.start[row], graph.start[row + 1]):
                other = pieces[graph.vertices[arc]]
                if other > piece and latest[other] < own:
                    edges[found, 0], edges[found, 1], latest[other] = piece, other, found
                    found += 1
                if other > piece and len(prices):
                    borders[latest[other]] += prices[arc]
            row = following[row]
    return edges[:found], borders[:found]


@kernel
def _neighbour_lists(n: int, edges: Ints, borders: Floats) -> tuple[Ints, Ints, Floats]:
    start, vertices = np.full(n + 2, 0), np.empty(edges.size, np.int64)
    prices = np.empty(2 * len(borders))
    for end in edges.flat:
        start[end + 2] += 1
    for row in range(n):
        start[row + 2] += start[row + 1]
    for edge in range(len(edges)):
        for side in range(2):
            arc = start[edges[edge, side] + 1]
            vertices[arc], start[edges[edge, side] + 1] = edges[edge, 1 - side], arc + 1
            if len(borders):
                prices[arc] = borders[edge]
    return start[:-1], vertices, prices


@kernel
def ball(graph: Neighbours, centre: int, size: int) -> Ints:
    """The vertices that a breadth-first search reaches first."""
    seen, found, head, tail = np.full(len(graph.start), 0), np.empty(size, np.int64), 0, 1
    seen[centre], found[0] = 1, centre
    while head < tail < size:  # each vertex is queued once
        for near in graph.vertices[graph.start[found[head]] : graph.start[found[head] + 1]]:
            if not seen[near] and tail < size:
                seen[near], found[tail] = 1, near
                tail += 1
        head += 1
    return found[:tail]
