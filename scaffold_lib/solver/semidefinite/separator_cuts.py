"""Violated connectivity cuts.

Row i of Z says how much each vertex shares i's block. A vertex l that shares more than the widest
path from i can carry sits in a pocket. Two separators are tried for it: the rim of the pocket, and
a minimum vertex cut. Members that mostly share a block are then chained, so as to be paid for once.
"""

from typing import NamedTuple

import numpy as np

from ...certificate import Cuts
from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine
from ...core.moments import assign
from .cuts import make_cuts

MAX_MEMBERS = 64
MAX_AUGMENTATIONS = 40
TINY = 1e-3  # of the tolerance: a capacity that counts as none


class _Work(NamedTuple):
    graph: Neighbours
    opposite: Ints  # the same edge, seen from its other end
    group: Ints
    Z: Floats
    share: Floats  # the current row, by vertex
    width: Floats  # of the widest path from the source
    mark: Ints
    stamp: Ints  # one number; marks below it are stale
    queue: Ints
    came_by: Ints
    through: Floats  # flow by vertex
    along: Floats  # flow by directed edge
    rim: Ints
    price: Floats
    parent: Ints


class _Found(NamedTuple):
    ends: Ints
    lengths: Ints
    members: Ints
    parents: Ints


def violated_separators(
    Z: Floats, graph: Neighbours, group: Ints, sources: Ints, tolerance: float, per_row: int
) -> Cuts:
    n = len(group)
    tails = np.repeat(np.arange(n), np.diff(graph.start))
    opposite = np.lexsort((tails, graph.vertices))
    mark, queue, came_by, rim, parent = np.zeros((5, 2 * n), np.int64)
    share, width, through, price = np.zeros((4, n))
    stamp, along = np.zeros(1, np.int64), np.zeros(len(tails))
    work = _Work(
        graph, opposite, group, Z, share, width, mark, stamp, queue, came_by, through, along, rim,
        price, parent,
    )  # fmt: skip
    room = len(sources) * per_row
    members, parents = np.empty((2, room + 1, MAX_MEMBERS), np.int64)
    found = _Found(
        np.empty((room + 1, 2), np.int64), np.empty(room + 1, np.int64), members, parents
    )
    orders = np.ascontiguousarray(np.argsort(-Z[group[sources]][:, group], axis=1))
    count = _separate(work, sources, orders, tolerance, per_row, found, np.empty(n, np.int64))
    used = np.arange(MAX_MEMBERS) < found.lengths[:count, None]
    return make_cuts(
        found.ends[:count], found.lengths[:count], members[:count][used], parents[:count][used]
    )


@lean_kernel
def _separate(
    work: _Work,
    sources: Ints,
    orders: Ints,
    tolerance: float,
    per_row: int,
    found: _Found,
    served: Ints,
) -> int:
    count, share = 0, work.share
    for row in range(len(sources)):
        source = sources[row]
        for vertex in range(len(share)):
            share[vertex], served[vertex] = work.Z[work.group[source], work.group[vertex]], 0
        _widest_paths(work, source, orders[row])
        least, limit, tries = tolerance * share[source], count + per_row, 0
        while count < limit and tries < 2 * per_row:  # `tries` rises
            target, depth = -1, least
            for vertex in range(len(share)):
                excess = (min(share[vertex], share[source]) - work.width[vertex]) * 0.5 ** served[
                    vertex
                ]
                if excess > depth and served[vertex] < 64:
                    target, depth = vertex, excess
            if target < 0:
                break
            tries += 1
            best = share[target] - least
            for by_flow in range(2):
                if by_flow:
                    size = _min_cut(work, source, target, least)
                else:
                    size = _pocket_rim(work, target, least, served)
                if size < 0:
                    continue
                size = _drop_idle_members(work, source, size)
                if size > MAX_MEMBERS:
                    continue
                price = _chain(work, size)
                if price < best:
                    best, found.lengths[count] = price, size
                    found.ends[count, 0], found.ends[count, 1] = source, target
                    assign(found.members[count, :size], work.rim)
                    assign(found.parents[count, :size], work.parent)
            count += best < share[target] - least
            served[target] = 64
    return count


@inline_kernel
def _edges(work: _Work, vertex: int) -> range:
    return range(work.graph.start[vertex], work.graph.start[vertex + 1])


@subroutine
def _widest_paths(work: _Work, source: int, order: Ints) -> None:
    """Admit vertices from the highest share down, flooding from any that touch those reached."""
    work.stamp[0] += 3
    admitted, touching, reached = work.stamp[0] - 2, work.stamp[0] - 1, work.stamp[0]
    work.mark[source] = touching
    for turn in range(-1, len(order)):
        vertex = source if turn < 0 else order[turn]
        if work.mark[vertex] < admitted:
            work.mark[vertex], work.width[vertex] = admitted, 0.0
        elif work.mark[vertex] == touching:
            work.queue[0], work.mark[vertex], tail = vertex, reached, 1
            while tail:  # each vertex is queued once
                tail -= 1
                current = work.queue[tail]
                work.width[current] = work.share[vertex]
                for edge in _edges(work, current):
                    other = work.graph.vertices[edge]
                    if work.mark[other] == admitted:
                        work.queue[tail], work.mark[other] = other, reached
                        tail += 1
                    elif work.mark[other] < admitted:
                        work.mark[other] = touching


@subroutine
def _pocket_rim(work: _Work, target: int, least: float, served: Ints) -> int:
    work.stamp[0] += 1
    level = work.width[target] + least / 2
    work.queue[0], work.mark[target], tail, size = target, work.stamp[0], 1, 0
    while tail:  # each vertex is queued once
        tail -= 1
        for edge in _edges(work, work.queue[tail]):
            other = work.graph.vertices[edge]
            if work.mark[other] != work.stamp[0]:
                work.mark[other] = work.stamp[0]
                if work.share[other] > level:
                    work.queue[tail] = other
                    tail += 1
                    served[other] += 1  # its turn comes after the other pockets'
                else:
                    work.rim[size] = other
                    size += 1
    return size


@subroutine
def _min_cut(work: _Work, source: int, target: int, least: float) -> int:
    """Send flow from the target, with shares as capacities. Returns -1 if enough gets through.

    Node 2v is vertex v's entrance and 2v + 1 its exit. Any vertex that the source reaches at full
    width is on the source's side of every violated cut, so the flow can end there.
    """
    graph, queue, mark, came_by = work.graph, work.queue, work.mark, work.came_by
    wanted, tiny, flow = min(work.share[source], work.share[target]) - least, TINY * least, 0.0
    for vertex in range(len(work.through)):
        work.through[vertex] = 0.0
    for edge in range(len(work.along)):
        work.along[edge] = 0.0
    for _ in range(MAX_AUGMENTATIONS):
        work.stamp[0] += 1
        stamp, head, tail, end = work.stamp[0], 0, 1, -1
        queue[0], mark[2 * target], mark[2 * target + 1] = 2 * target + 1, stamp, stamp
        while head < tail and end < 0:  # each node is queued once
            node = queue[head]
            vertex, is_exit = node >> 1, node & 1
            head += 1
            if work.width[vertex] >= wanted:
                end = node
            spare = work.through[vertex] if is_exit else work.share[vertex] - work.through[vertex]
            if spare > tiny and mark[node ^ 1] != stamp:
                queue[tail], mark[node ^ 1], came_by[node ^ 1] = node ^ 1, stamp, -1
                tail += 1
            for edge in _edges(work, vertex):
                other = 2 * graph.vertices[edge] + 1 - is_exit
                if mark[other] != stamp and (is_exit or work.along[work.opposite[edge]] > tiny):
                    queue[tail], mark[other], came_by[other] = other, stamp, edge
                    tail += 1
        if end < 0:
            size = 0
            for node in queue[:tail]:
                if node & 1 == 0 and mark[node + 1] != stamp:
                    work.rim[size] = node >> 1
                    size += 1
            return size
        flow += _augment(work, 2 * target + 1, end, wanted)
        if flow >= wanted:
            break
    return -1


@subroutine
def _augment(work: _Work, start: int, end: int, amount: float) -> float:
    for sending in range(2):
        node = end
        while node != start:  # back along a path of the search's tree
            edge, vertex, is_exit = work.came_by[node], node >> 1, node & 1
            if edge < 0:
                if sending:
                    work.through[vertex] += amount if is_exit else -amount
                else:
                    used = work.through[vertex]
                    amount = min(amount, work.share[vertex] - used if is_exit else used)
                node ^= 1
                continue
            back = work.opposite[edge]
            if sending:
                work.along[back if is_exit else edge] += -amount if is_exit else amount
            elif is_exit:
                amount = min(amount, work.along[back])
            node = 2 * work.graph.vertices[back] + 1 - is_exit
    return amount


@subroutine
def _drop_idle_members(work: _Work, source: int, size: int) -> int:
    """Keep the members that touch the source's side. The others block no path."""
    work.stamp[0] += 2
    blocking, seen = work.stamp[0] - 1, work.stamp[0]
    for vertex in work.rim[:size]:
        work.mark[vertex] = blocking
    if work.mark[source] == blocking:
        return MAX_MEMBERS + 1
    work.queue[0], work.mark[source], head, tail, kept = source, seen, 0, 1, 0
    while head < tail and kept < size:  # each vertex is queued once
        for edge in _edges(work, work.queue[head]):
            other = work.graph.vertices[edge]
            if work.mark[other] == blocking:
                work.rim[kept] = other
                kept += 1
            elif work.mark[other] != seen:
                work.queue[tail] = other
                tail += 1
            work.mark[other] = seen
        head += 1
    return kept


@subroutine
def _chain(work: _Work, size: int) -> float:
    """Order the members and choose their parents greedily, as Prim would. Returns the total."""
    rim, price, parent, total = work.rim, work.price, work.parent, 0.0
    for position in range(size):
        price[position], parent[position] = work.share[rim[position]], -1
    for position in range(size):
        cheapest = position
        for later in range(position + 1, size):
            if price[later] < price[cheapest]:
                cheapest = later
        rim[position], rim[cheapest] = rim[cheapest], rim[position]
        price[position], price[cheapest] = price[cheapest], price[position]
        parent[position], parent[cheapest] = parent[cheapest], parent[position]
        total += price[position]
        for later in range(position + 1, size):
            own = work.group[rim[later]]
            apart = work.Z[own, own] - work.Z[own, work.group[rim[position]]]
            if apart < price[later]:
                price[later], parent[later] = apart, position
    return total
