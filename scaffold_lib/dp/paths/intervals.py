"""What the two path forms share: sums over intervals, and which intervals are of a size allowed."""

import numpy as np

from ...core.jit import Floats, Ints, lean_kernel
from ...core.problem import Problem


def prefix_sums(terms: Floats) -> tuple[Floats, Floats]:
    """The running sums from 0, and what rounding has lost from each (Knuth's two-sum)."""
    sums, lost = np.zeros((2, len(terms) + 1))
    _accumulate(terms, sums, lost)
    return sums, lost


def latest_starts(problem: Problem, order: Ints) -> Ints:
    """For each end, the last start from which the interval reaches the floor, or -1."""
    latest = np.arange(-1, problem.n)
    if problem.floor > 0:
        _last_reaching(*prefix_sums(problem.sizes[order]), problem.floor, latest)
    return latest


def earliest_starts(problem: Problem, order: Ints) -> Ints:
    """For each end, the first start from which the interval stays within the ceiling."""
    beyond = np.full(problem.n + 1, -1)
    if problem.ceiling < np.inf:
        _last_reaching(*prefix_sums(problem.sizes[order]), problem.ceiling, beyond)
    return beyond + 1


@lean_kernel
def _accumulate(terms: Floats, sums: Floats, lost: Floats) -> None:
    for i in range(len(terms)):
        sums[i + 1] = sums[i] + terms[i]
        taken = sums[i + 1] - sums[i]
        lost[i + 1] = lost[i] + ((sums[i] - (sums[i + 1] - taken)) + (terms[i] - taken))


@lean_kernel
def _last_reaching(sums: Floats, lost: Floats, size: float, latest: Ints) -> None:
    start = 0
    for end in range(len(sums)):
        # It ends, since `start` rises to `end` at most, since the size is positive.
        while (sums[end] - sums[start]) + (lost[end] - lost[start]) >= size:
            start += 1
        latest[end] = start - 1
