"""Exact counts of connected partitions, however large."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stirling2

from ..core.checks import as_block_count
from ..core.clock import Clock
from ..core.graph import Scaffold, as_scaffold
from ..core.problem_checks import make_problem
from .dictionary_free import Evaluator, finish

EXACT_FLOATS = 2**53
LARGEST_MODULUS = 2**26  # a product of two residues is still an exact float


def count_partitions(scaffold: Scaffold, k: int, *, time_limit: float | None = None) -> int:
    """The exact number of partitions into k connected blocks.

    Forests and complete graphs have formulas. Other graphs take the plain recurrence, whose time
    can grow exponentially.

    Parameters
    ----------
    scaffold : Scaffold
        The graph.
    k : int
        The number of blocks.
    time_limit : float, optional
        Seconds, past which it raises TimeoutError.

    Returns
    -------
    int
        The count, however large.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.count_partitions(sl.scaffolds.path(100), 30)
    8811701946483283447189128
    """
    return _count_connected(as_scaffold(scaffold), as_block_count(k, scaffold.n), Clock(time_limit))


def _count_connected(graph: Scaffold, k: int, clock: Clock) -> int:
    n, components = graph.n, graph.n_components
    if k < components:
        return 0
    if graph.is_forest:
        return math.comb(n - components, k - components)
    if graph.is_complete:
        return int(stirling2(n, k, exact=True))
    if (count := _count(graph, k, 0, clock)) < EXACT_FLOATS:
        return int(count)

    # The kernel counts in floats. Recover a larger count from its residues, by Chinese remainders.
    above = 2 * int(count) if math.isfinite(count) else k**n
    exact, product, modulus = 0, 1, LARGEST_MODULUS
    while product <= above:
        modulus -= 1
        if math.gcd(modulus, product) == 1:
            residue = int(_count(graph, k, modulus, clock))
            exact += product * ((residue - exact) * pow(product, -1, modulus) % modulus)
            product *= modulus
    return exact


def _count(graph: Scaffold, k: int, modulus: int, clock: Clock) -> float:
    evaluator = Evaluator(make_problem(np.zeros(graph.n), graph, k), prune=False, modulus=modulus)
    finish(evaluator.solve(), clock)
    return evaluator.count
