"""Can a row leave its block, and the rest stay connected?"""

from typing import NamedTuple

import numpy as np

from .graph import Neighbours
from .jit import Ints, inline_kernel


class Searches(NamedTuple):
    """The working arrays of `find_stranded`."""

    queue: Ints
    searcher: Ints  # which search reached each vertex, or -1
    merged: Ints  # union-find over the searches
    waiting: Ints  # queued vertices of each search


def make_searches(n: int) -> Searches:
    return Searches(*np.full((4, n), -1, np.int64))


@inline_kernel
def find_root(parent: Ints, item: int) -> int:
    while parent[item] != item:  # each turn is nearer the root
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@inline_kernel
def find_stranded(
    graph: Neighbours, labels: Ints, searches: Searches, vertex: int, reach: int
) -> tuple[int, int]:
    """Put after `vertex` in the queue all that its removal cuts off from the rest of its block.

    Searches start from each neighbour and join when they meet. The last one still running has
    the part that stays, so the cost depends on the small parts only. Returns how many move, which
    is 1 if the vertex can leave alone, or 0 if that is not settled within `reach` vertices; and how
    many were searched.
    """
    queue, searcher, merged, waiting = searches
    block, tail = labels[vertex], 1
    for near in graph.vertices[graph.start[vertex] : graph.start[vertex + 1]]:
        if labels[near] == block:
            queue[tail], searcher[near], merged[tail], waiting[tail] = near, tail, tail, 1
            tail += 1
    head, running = 1, tail - 1
    while running > 1 and head <= reach:  # each vertex is queued once
        current = queue[head]
        head += 1
        mine = find_root(merged, searcher[current])
        for near in graph.vertices[graph.start[current] : graph.start[current + 1]]:
            if labels[near] != block or near == vertex:
                continue
            if searcher[near] < 0:
                queue[tail], searcher[near] = near, mine
                tail += 1
                waiting[mine] += 1
                continue
            theirs = find_root(merged, searcher[near])
            if theirs != mine:
                merged[theirs] = mine
                waiting[mine] += waiting[theirs]
                running -= 1
        waiting[mine] -= 1
        running -= waiting[mine] == 0 and running > 1

    stays = find_root(merged, searcher[queue[min(head, tail - 1)]]) if tail > 1 else -1
    carried = 1
    for position in range(1, tail):
        reached = queue[position]
        if find_root(merged, searcher[reached]) != stays:
            queue[carried] = reached
            carried += 1
        searcher[reached] = -1
    return carried if running <= 1 else 0, tail
