"""The long search for better partitions, in epochs whose jobs go to the workers."""

from dataclasses import replace

import numpy as np

from ...search.state import Slices
from ...search.workers import share_out
from .improving import Heuristics
from .multilevel import groups_of_blocks, improve
from .opening import MAX_WARD_ROWS
from .population import evolve

ISLAND = 6  # members; each island is one job, and they are dealt anew after each epoch
EPOCH_SECONDS = 0.15  # long enough for sharing out to cost little
PATIENCE = 15  # births for each member without a better best, before the population doubles
MAX_ISLANDS = 16
FIRST_EPOCH, EPOCH_GROWTH = 1e-3, 10  # seconds; later ones add a tenth of the time so far
SHARED_ROWS = 1000  # past this even a short epoch is shared out
PROCESS_AFTER = 2.0  # seconds of work
GAIN = 1e-3  # a share of the cost that counts as a gain


def explore(heuristics: Heuristics) -> Slices:
    """Seek better partitions for ever."""
    return _cycle_in_groups(heuristics) if heuristics.is_large else _evolve(heuristics)


def _cycle_in_groups(heuristics: Heuristics) -> Slices:
    """Each job improves a group of blocks, so their gains add up. The groups are dealt anew."""
    search, whole, mark = heuristics.search, heuristics.contracted, (np.inf, np.inf)
    while True:
        best = heuristics.polished[0] if search.labels is None else whole.judge(search.labels)
        if (best.misfit, best.cost * (1 + GAIN)) < mark:
            mark = best[:2]
            heuristics.improved_at = heuristics.gained_at = heuristics.used
        groups = groups_of_blocks(whole, best.labels, heuristics.rng)
        chosen = [groups == group for group in range(groups.max() + 1)]
        chosen *= 2 if len(chosen) == 1 else 1  # with few blocks, two jobs compete
        jobs = [
            (whole, best.labels, own, heuristics.rng.integers(2**62), search.clock.deadline)
            for own in chosen
        ]
        results = list(share_out(improve, jobs, search.workers, search.clock, threads=True))
        rivals = [results] if groups.any() else [[each] for each in results]
        for rival in rivals:
            labels = np.empty(whole.n, np.int64)
            for job, (own, (found, _)) in enumerate(zip(chosen, rival, strict=False)):
                labels[own[best.labels]] = found + job * whole.n
            labels = whole.pieces(labels)
            if search.offer(labels) == np.inf:
                heuristics.remember(labels)
        spent = sum(seconds for _, seconds in results) / 2
        heuristics.used += spent
        yield 0.0
        yield spent
        if search.labels is None:
            yield from heuristics.balance(spent)


def _evolve(heuristics: Heuristics) -> Slices:
    """The population doubles whenever it has stopped getting better."""
    search, contracted = heuristics.search, heuristics.contracted
    if heuristics.problem.score is not None and search.labels is not None:
        contracted = replace(contracted, k=int(search.labels.max()) + 1)
    members = heuristics.polished if search.labels is None else [contracted.judge(search.labels)]
    islands, barren, best = 2, 0, (np.inf, np.inf)
    mark = best
    k = contracted.k or (int(members[0].labels.max()) + 1 if members else 1)
    while True:
        # Quick proofs need short epochs, which would only be slowed by sharing them out.
        seconds = min(EPOCH_SECONDS, FIRST_EPOCH + heuristics.used / EPOCH_GROWTH)
        dealt = [members[i] for i in heuristics.rng.permutation(len(members))]
        jobs = [
            (
                contracted,
                dealt[island::islands],
                ISLAND,
                k,
                heuristics.rng.integers(2**62),
                seconds,
                search.clock.deadline,
            )
            for island in range(islands)
        ]
        is_shared = seconds == EPOCH_SECONDS or contracted.n > SHARED_ROWS
        workers = search.workers if is_shared else 1
        # On small maps threads wait for the interpreter, so a long search moves to processes.
        threads = contracted.n > MAX_WARD_ROWS or heuristics.used < PROCESS_AFTER
        groups, spent, births = zip(
            *share_out(evolve, jobs, workers, search.clock, threads), strict=True
        )
        members = [member for group in groups for member in group]
        heuristics.used, barren = heuristics.used + sum(spent) / 2, barren + sum(births)
        leader = min(members, key=lambda member: member[:2], default=None)
        if leader is not None and (leader.misfit, leader.cost * (1 + 1e-9)) < best:
            best, barren, heuristics.improved_at = leader[:2], 0, heuristics.used
            k = contracted.k or int(leader.labels.max()) + 1
            search.offer(leader.labels)
            if (leader.misfit, leader.cost * (1 + GAIN)) < mark:
                mark, heuristics.gained_at = best, heuristics.used
        if barren > PATIENCE * len(members) and islands < MAX_ISLANDS:
            islands, barren = 2 * islands, 0
        yield 0.0
        yield sum(spent) / (2 if is_shared else 1)  # as on two cores, whatever the machine
        if search.labels is None:
            yield from heuristics.balance(sum(spent) / 4)
            members += [] if search.labels is None else [contracted.judge(search.labels)]
