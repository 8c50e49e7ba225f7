"""Exact counts of connected partitions, however large."""

import math

import numpy as np
from scipy.special import stirling2

from ....core.clock import Clock
from ....core.graph import Scaffold
from ....core.problem import make_problem
from .dictionary_free import Evaluator, finish

EXACT_FLOATS = 2**53
LARGEST_MODULUS = 2**26  # a product of two residues is still an exact float


def count_connected(graph: Scaffold, k: int, clock: Clock) -> int:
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
