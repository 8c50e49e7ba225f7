"""What a block, given as a bitset, costs."""

from typing import NamedTuple

import numpy as np

from ..costs import Marginal, log_marginal, marginal_scratch
from ..jit import Floats, Ints, inline_kernel, subroutine
from ..moments import SIZE, SSE, absorb, clear
from ..problem import Problem
from .bitsets import adjacency_bitsets, lowest_bit

_NO_SCORE = Marginal(np.empty((0, 0)), 0.0, 0.0, np.empty(0))


class Instance(NamedTuple):
    """A problem as kernels see it, with room for their scratch work."""

    adjacency: Ints
    points: Floats
    penalty: float
    floor: float
    score: Marginal  # empty for the SSE
    moments: Floats
    members: Ints
    singleton: Ints
    matrix: Floats


def make_instance(problem: Problem) -> Instance:
    score = problem.score or _NO_SCORE
    adjacency = adjacency_bitsets(problem.graph, problem.n)
    return Instance(
        adjacency,
        problem.points,
        problem.penalty,
        problem.floor,
        score,
        np.empty(problem.points.shape[1]),
        np.empty(problem.n, np.int64),
        np.empty(adjacency.shape[1], np.int64),
        marginal_scratch(score),
    )


@inline_kernel
def absorb_word(moments: Floats, points: Floats, w: int, word: int) -> None:
    """Add the vertices in word number w of a set."""
    while word:
        absorb(moments, points[64 * w + lowest_bit(word)])
        word &= word - 1


@inline_kernel
def cost_from_moments(instance: Instance, block: Ints, moments: Floats) -> float:
    if moments[SIZE] < instance.floor:
        return np.inf
    if len(instance.score.by_size) == 0:
        return moments[SSE] + instance.penalty
    return -_log_score(instance, block)


@inline_kernel
def block_cost(instance: Instance, block: Ints) -> float:
    clear(instance.moments)
    for w in range(len(block)):
        absorb_word(instance.moments, instance.points, w, block[w])
    return cost_from_moments(instance, block, instance.moments)


@subroutine
def _log_score(instance: Instance, block: Ints) -> float:
    count = 0
    for w in range(len(block)):
        word = block[w]
        while word:
            instance.members[count] = 64 * w + lowest_bit(word)
            count += 1
            word &= word - 1
    return log_marginal(instance.score, instance.members[:count], instance.matrix)
