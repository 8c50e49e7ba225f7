"""What a block, given as a bitset, costs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.bitsets import adjacency_bitsets, hash_of, lowest_bit
from ..core.callback import call_python
from ..core.graph import priced_adjacency
from ..core.jit import Floats, Ints, inline_kernel, subroutine
from ..core.marginal import Marginal, log_marginal, marginal_scratch
from ..core.moments import SIZE, SSE, absorb, assign, clear
from ..core.own_cost import OwnCost
from ..core.problem import Problem

CACHED_SETS = 2**11
_NO_SCORE = Marginal(np.empty((0, 0)), 0.0, 0.0, np.empty(0))


class Instance(NamedTuple):
    """A problem as kernels see it, with room for their scratch work."""

    adjacency: Ints
    points: Floats
    penalty: float
    floor: float
    ceiling: float
    score: Marginal  # empty for the SSE
    own_cost: int  # the `id` of an `OwnCost`, or 0
    cached: Ints  # recent sets, by hash; at first all are the empty set
    moments: Floats
    members: Ints
    singleton: Ints
    matrix: Floats
    arc_start: Ints  # vertex v's arcs are those from arc_start[v] to arc_start[v + 1]
    arc_heads: Ints
    arc_borders: Floats  # empty if there are no prices


def make_instance(problem: Problem) -> Instance:
    score = problem.score if isinstance(problem.score, Marginal) else _NO_SCORE
    own = problem.score if isinstance(problem.score, OwnCost) else None
    adjacency = adjacency_bitsets(problem.graph, problem.n)
    arcs = sparse.csr_array((1, 1))
    if problem.graph is not None and problem.borders is not None:
        arcs = priced_adjacency(problem.graph, problem.borders)
    return Instance(
        adjacency,
        problem.points,
        problem.penalty,
        problem.floor,
        problem.ceiling,
        score,
        id(own) if own else 0,
        np.zeros((CACHED_SETS, adjacency.shape[1]), np.int64),
        np.zeros((CACHED_SETS, problem.points.shape[1])),
        own.members if own else np.empty(problem.n, np.int64),
        np.empty(adjacency.shape[1], np.int64),
        marginal_scratch(score),
        arcs.indptr.astype(np.int64),
        arcs.indices.astype(np.int64),
        arcs.data,
    )


@inline_kernel
def cache_moments(instance: Instance, vertices: Ints) -> int:
    """The row of `instance.moments` that holds this set's, until another set takes it."""
    slot, difference = hash_of(vertices, 0) & (len(instance.cached) - 1), 0
    for w in range(len(vertices)):
        difference |= instance.cached[slot, w] ^ vertices[w]
    if difference:
        _compute_moments(instance.points, vertices, instance.moments[slot])
        assign(instance.cached[slot], vertices)
    return slot


@subroutine
def _compute_moments(points: Floats, vertices: Ints, moments: Floats) -> None:
    clear(moments)
    for w in range(len(vertices)):
        word = vertices[w]
        while word:  # each turn clears a bit
            absorb(moments, points[64 * w + lowest_bit(word)])
            word &= word - 1


@inline_kernel
def cost_from_moments(instance: Instance, block: Ints, moments: Floats) -> float:
    if not instance.floor <= moments[SIZE] <= instance.ceiling:
        return np.inf
    border = _border(instance, block) / 2 if len(instance.arc_borders) else 0.0
    if len(instance.score.by_size) == 0 and instance.own_cost == 0:
        return moments[SSE] + instance.penalty + border
    return _other_cost(instance, block) + instance.penalty + border


@inline_kernel
def block_cost(instance: Instance, block: Ints) -> float:
    return cost_from_moments(instance, block, instance.moments[cache_moments(instance, block)])


@subroutine
def _border(instance: Instance, block: Ints) -> float:
    """The total price of the edges that leave the block."""
    total = 0.0
    for w in range(len(block)):
        word = block[w]
        while word:  # each turn clears a bit
            vertex = 64 * w + lowest_bit(word)
            for arc in range(instance.arc_start[vertex], instance.arc_start[vertex + 1]):
                head = instance.arc_heads[arc]
                total += instance.arc_borders[arc] * (~block[head >> 6] >> (head & 63) & 1)
            word &= word - 1
    return total


@subroutine
def _other_cost(instance: Instance, block: Ints) -> float:
    count = 0
    for w in range(len(block)):
        word = block[w]
        while word:  # each turn clears a bit
            instance.members[count] = 64 * w + lowest_bit(word)
            count += 1
            word &= word - 1
    if instance.own_cost:
        return call_python(instance.own_cost, count)
    return -log_marginal(instance.score, instance.members[:count], instance.matrix)
