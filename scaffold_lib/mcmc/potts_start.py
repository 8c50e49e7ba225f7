"""How a chain over connected partitions begins: from single rows, with merges in its warm-up.

Moves of one row coarsen the partition, but leave rings and long layers in pieces.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..core.graph import Scaffold, edge_codes
from ..core.jit import Ints
from ..core.partitions import by_first_appearance
from .chains import Draws, Schedule, Stepper
from .potts import FREE, PottsModel, make_potts_chain, potts_sweeps, scores_of

SETTLING = 64  # the least sweeps of warm-up; merges come after an eighth of them, a quarter, ...
# A merge counts this share of the border that it saves. With all of it, weak borders would vanish,
# and with a quarter some did. A border that the data do not support fades by itself.
BORDER_SHARE = 0.08


def potts_stepper(
    model: PottsModel,
    graph: Scaffold,
    start: Ints | None,
    schedule: Schedule,
    draws: Draws,
    rng: np.random.Generator,
) -> Stepper:
    """Without a start, K is free until the last merges, so that the data shape the blocks."""
    settled = 0 if start is not None else max(SETTLING, schedule.warmup // 2)
    merges = [settled // part for part in (8, 4, 2, 1) if settled]
    chain = make_potts_chain(model, np.arange(graph.n) if start is None else start)

    def advance(first: int, last: int) -> None:
        nonlocal chain
        for stop in [*(sweep for sweep in merges if first < sweep < last), last]:
            own = model._replace(k=FREE) if first < settled else model
            potts_sweeps(own, chain, schedule, draws, first, stop, rng)
            if first < stop and stop in merges:
                labels = _merged(model, graph, chain.labels, FREE)
                if stop == settled and model.k != FREE:
                    labels = _with_lone_rows(graph, _merged(model, graph, labels, model.k), model.k)
                chain = make_potts_chain(model, labels)
            first = stop

    return advance


def _merged(model: PottsModel, graph: Scaffold, labels: Ints, k: int) -> Ints:
    """Merge neighbouring blocks, the best first, while that gains or there are more than k."""
    while True:  # each turn merges some
        labels = by_first_appearance(labels)
        count, ends = labels.max() + 1, np.sort(labels[graph.edges])
        codes, borders = np.unique(
            edge_codes(count, ends[ends[:, 0] < ends[:, 1]]), False, False, True
        )
        first, second = np.divmod(codes, count)
        sums = (
            sparse.csr_array((np.ones(graph.n), (labels, np.arange(graph.n)))) @ model.evidence.sums
        )
        scores = scores_of(model.evidence, sums)
        gains = (
            scores_of(model.evidence, sums[first] + sums[second]) - scores[first] - scores[second]
        )
        gains += model.penalty + BORDER_SHARE * model.strength * borders
        wanted = (gains > 0).sum() if k == FREE else (count - k + 1) // 2
        if wanted <= 0:
            return labels
        # A block may take in many smaller ones at once, or a hub would need a turn for each.
        sizes, target, is_host = np.bincount(labels), np.arange(count), np.zeros(count, bool)
        for pair in np.argsort(-gains, kind="stable")[:wanted]:
            small, large = sorted((first[pair], second[pair]), key=sizes.__getitem__)
            is_free = target[small] == small and target[large] == large and not is_host[small]
            if is_free and (not is_host[large] or sizes[small] == 1):
                target[small], is_host[large] = large, True
        labels = target[labels]


def _with_lone_rows(graph: Scaffold, labels: Ints, k: int) -> Ints:
    """Make up k blocks with the last rows of a breadth-first search, which strand no others."""
    n, count = graph.n, labels.max() + 1
    if count >= k:
        return labels
    roots = np.unique(labels, return_index=True)[1]
    edges = np.vstack([graph.within(labels).edges, np.column_stack([roots, np.full(count, n)])])
    links = sparse.csr_array((np.ones(len(edges)), edges.T.astype(np.int32)), (n + 1, n + 1))
    labels = labels.copy()
    labels[breadth_first_order(links, n, directed=False)[0][count - k :]] = np.arange(count, k)
    return labels
