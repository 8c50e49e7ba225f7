"""Boruvka's algorithm: in each round, every component takes its least edge.

Edges are ordered by (length, i, j), so the tree is unique. Each row's list of its nearest rows
answers most rounds, and it searches again only if they are all in its component.
"""

from typing import NamedTuple

import numpy as np

from ..core.connectivity import find_root
from ..core.jit import Floats, Ints, lean_kernel
from .nearest import Lists, Nearest

LISTED = 6
NO_EDGE = 2**62


class _Round(NamedTuple):
    groups: Ints  # by row: its component
    lengths: Floats  # by component: of its least edge so far
    ranks: Ints  # and that edge's ends, as one number that orders edges of equal length


def spanning_edges(nearest: Nearest, groups: Ints, lists: Lists | None = None) -> Ints:
    """The shortest edges that join the groups, which are numbered from 0.

    The `lists` are each row's nearest, in the search's order, if they are known already.
    """
    n, order, count = len(groups), nearest.order, int(groups.max()) + 1
    if lists is None or lists[0].shape[1] < LISTED // 2:
        lists = nearest.search(order, np.arange(n), LISTED)
    rows, distances = lists
    beyond = distances[:, -1].copy()  # no row that is not listed is nearer than this
    edges, groups, active = np.empty((count - 1, 2), np.int64), groups.copy(), np.arange(n)
    parent, found = np.arange(count), 0
    while found < count - 1:  # each round adds an edge
        best = _Round(groups, np.full(count, np.inf), np.full(count, NO_EDGE))
        active = active[: _offer(best, order, rows, distances, active)]
        is_asked = beyond <= best.lengths[groups[order]]
        # One component may sit a round out, since the others' edges will reach it.
        is_asked &= groups[order] != (largest := np.bincount(groups).argmax())
        if len(asked := np.flatnonzero(is_asked)):
            sources = order[asked]
            answers = nearest.search(sources, groups, 1, best.lengths.copy())
            _offer(best, sources, *answers, np.arange(len(asked)))
            beyond[asked] = best.lengths[groups[sources]]
        best.ranks[largest] = NO_EDGE
        found = _join(best, parent, edges, found)
    return edges


@lean_kernel
def _offer(best: _Round, sources: Ints, rows: Ints, distances: Floats, active: Ints) -> int:
    """Each source's first row outside its component. Those that have one stay in `active`."""
    kept = 0
    for source in active:
        row = sources[source]
        own = best.groups[row]
        for place in range(rows.shape[1]):
            other = rows[source, place]
            if other < len(best.groups) and best.groups[other] != own:
                edge = distances[source, place], (min(row, other) << 32) + max(row, other)
                if edge < (best.lengths[own], best.ranks[own]):
                    best.lengths[own], best.ranks[own] = edge
                active[kept] = source
                kept += 1
                break
    return kept


@lean_kernel
def _join(best: _Round, parent: Ints, edges: Ints, found: int) -> int:
    for rank in best.ranks:
        if rank != NO_EDGE:
            first, second = rank >> 32, rank & 0xFFFFFFFF
            one = find_root(parent, best.groups[first])
            other = find_root(parent, best.groups[second])
            if one != other:
                parent[max(one, other)], edges[found, 0], edges[found, 1] = (
                    min(one, other),
                    first,
                    second,
                )
                found += 1
    for row in range(len(best.groups)):
        best.groups[row] = find_root(parent, best.groups[row])
    return found
