"""Merge many pieces at once: each proposes its cheapest merge, and the cheaper are taken."""

import numpy as np

from ...core.connectivity import find_root
from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, kernel, lean_kernel
from ...core.moments import SIZE, WEIGHT, merge_cost
from .contraction import ContractedProblem

TAKEN = 0.6  # the share of the proposals, which about halves the pieces
STALLED = 0.95  # a round that keeps this share of the pieces is not worth another
SAMPLE = 2000  # proposals, from which the dearest to be taken is estimated


def merge_in_bulk(
    problem: ContractedProblem,
    within: Ints,
    rng: np.random.Generator,
    noise: float,
    dearest: float = np.inf,
    largest: float = np.inf,
) -> Ints:
    """Larger pieces, each inside one block of `within`, and no fewer than K.

    A merge's cost is scaled by a random factor from 1 to 1 + `noise`. None is taken that costs more
    than `dearest`, or makes a piece larger than `largest`.
    """
    partners, costs = np.empty(problem.n, np.int64), np.empty(problem.n)
    _propose(
        problem.points, *problem.arcs, within, noise, int(rng.integers(2**62)), partners, costs
    )
    sample = np.sort(costs[rng.integers(problem.n, size=SAMPLE)])
    limit = min(sample[int(TAKEN * np.isfinite(sample).sum())], dearest, np.finfo(float).max)
    most = min(int(TAKEN * problem.n), problem.n - problem.k)
    return _accept(partners, costs, limit, problem.points[:, SIZE].copy(), largest, most)


@lean_kernel
def _propose(
    points: Floats,
    graph: Neighbours,
    borders: Floats,
    within: Ints,
    noise: float,
    state: int,
    partners: Ints,
    costs: Floats,
) -> None:
    for row in range(len(points)):
        partner, least, lightest = row, np.inf, np.inf
        for arc in range(graph.start[row], graph.start[row + 1]):
            other = graph.vertices[arc]
            if within[other] != within[row]:
                continue
            state = state * 6364136223846793005 + 1442695040888963407  # Knuth's generator
            factor = 1 + noise * (state >> 40 & 0xFFFFFF) / 0x1000000
            cost = merge_cost(points[row], points[other]) * factor
            cost -= borders[arc] if len(borders) else 0.0
            weight = points[other, WEIGHT] * factor  # or flat ground would merge in long strips
            if cost < least or (cost == least and weight < lightest):
                partner, least, lightest = other, cost, weight
        partners[row], costs[row] = partner, least


@kernel
def _accept(
    partners: Ints, costs: Floats, limit: float, sizes: Floats, largest: float, most: int
) -> Ints:
    """The pieces, by first appearance."""
    parent, count = np.arange(len(partners)), 0
    for row, partner in enumerate(partners):
        if costs[row] <= limit and most > 0:
            a, b = find_root(parent, row), find_root(parent, partner)
            if a != b and sizes[a] + sizes[b] <= largest:
                parent[max(a, b)], sizes[min(a, b)] = min(a, b), sizes[a] + sizes[b]
                most -= 1
    for row in range(len(parent)):  # a parent comes before its children
        is_root = parent[row] == row
        parent[row] = count if is_root else parent[parent[row]]
        count += is_root
    return parent
