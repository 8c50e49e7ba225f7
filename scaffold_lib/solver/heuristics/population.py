"""A population of partitions. A child replaces the member most like it, which keeps them varied."""

import time

import numpy as np

from ...core.jit import Ints
from .contraction import Candidate, ContractedProblem
from .crossover_and_kicks import Breeder

CROSSOVER = 0.6  # the share of children that have two parents
RECOMBINED = 0.1  # and, under size limits, the share that come from random trees


def evolve(
    problem: ContractedProblem,
    members: list[Candidate],
    size: int,
    k: int,
    seed: int,
    seconds: float,
    deadline: float,
) -> tuple[list[Candidate], float, int]:
    """Fill the population up to `size`, then breed, until so many seconds of work are counted.

    Founders have about k blocks. Returns the members, the work done, and the number of births.
    """
    rng, members, used, births = np.random.default_rng(seed), list(members), 0.0, 0
    breeder = Breeder(problem, rng)
    while used < seconds:
        if len(members) < size:
            birth = breeder.founder(k)
        elif problem.can_recombine and rng.random() < RECOMBINED:
            birth = breeder.recombined(members[rng.integers(size)].labels)
        else:
            first, second = (members[i] for i in rng.choice(size, 2, replace=False))
            is_crossed = rng.random() < CROSSOVER
            birth = (
                breeder.crossed(first.labels, second.labels)
                if is_crossed
                else breeder.kicked(first)
            )
        try:
            while time.time() < deadline:
                used += next(birth)
            break
        except StopIteration as born:
            child, births = problem.judge(born.value), births + 1
        if len(members) < size:
            members.append(child)
            continue
        nearest = int(np.argmin([_distance(problem, child.labels, m.labels) for m in members]))
        if child[:2] < members[nearest][:2]:
            members[nearest] = child
    return members, used, births


def _distance(problem: ContractedProblem, first: Ints, second: Ints) -> int:
    """How many edges only one of them cuts. With no scaffold, successive rows stand in."""
    i, j = (slice(1, None), slice(-1)) if problem.edges is None else problem.edges.T
    return int(np.count_nonzero((first[i] == first[j]) != (second[i] == second[j])))
