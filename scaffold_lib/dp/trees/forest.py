"""Lays a forest out for the tree kernel, runs it, and reads off the partition."""

import numpy as np

from ...core.graph import Neighbours, Scaffold, neighbours_of
from ...core.jit import Floats, Ints, kernel
from ...core.problem import FREE
from ...search.state import MEMORY_LIMIT, OutOfReach, Search, Slices
from . import forest_kernel

SLICE_SECONDS = 0.005


def cut_forest(search: Search, graph: Scaffold) -> Slices:
    problem = search.problem
    n, width = problem.points.shape
    columns = 1 if problem.k == FREE else problem.k - problem.n_components + 1
    if 8 * n * columns * (width + 6) > MEMORY_LIMIT:
        raise OutOfReach("the recurrence's tables would pass its memory limit")
    order, size, chain_top = _preorder(neighbours_of(graph))
    tasks = _tasks(size, chain_top, problem.components[order])
    charges, is_fixed = problem.penalty + problem.borders_before(order), problem.k != FREE
    forest = forest_kernel.Forest(
        problem.points[order], size, tasks, charges, is_fixed, problem.floor, problem.ceiling
    )
    depth = (problem.k or n) + 1
    tables = forest_kernel.Tables(
        subtree=np.full((n, columns), np.inf),
        solution=np.zeros((n, columns, 2), np.int64),
        pool=np.zeros((4 * n, 2), np.int64),
        suffix=np.zeros((n + 1, columns)),
        suffix_block=np.zeros((n + 1, columns, width)),
        whole_suffix=np.zeros((n + 1, width)),
    )
    walk = forest_kernel.Walk(
        cursor=np.zeros(1, forest_kernel.CURSOR),
        levels=np.zeros(depth, forest_kernel.LEVEL),
        moments=np.zeros((depth, width)),
        path=np.zeros((depth, 2), np.int64),
        best_block=np.zeros(width),
    )
    walk.cursor["depth"], walk.cursor["seeded"] = -1, True

    steps = 1 + int(SLICE_SECONDS / (8e-9 + 0.2e-9 * width))
    while True:
        status = forest_kernel.advance(forest, tables, walk, steps)
        search.work = {
            "memo": int(np.count_nonzero(tables.subtree < np.inf)) if status else 0,
            "nodes": int(walk.cursor["nodes"][0]),
        }
        if status == forest_kernel.FINISHED:
            break
        if status == forest_kernel.POOL_FULL:
            if 3 * tables.pool.nbytes > MEMORY_LIMIT:
                raise OutOfReach("the recurrence reached its memory limit")
            tables = tables._replace(pool=np.concatenate([tables.pool, tables.pool]))
        else:
            yield SLICE_SECONDS

    roots = tasks[tasks[:, 2] == 1, 0]
    if (spares := _share_blocks(tables.subtree[roots])) is not None:
        labels = np.empty(n, np.int64)
        pending = list(zip(roots, spares, strict=True))
        while pending:
            top, column = pending.pop()
            labels[order[top : top + size[top]]] = top
            start, number = tables.solution[top, column]
            pending += map(tuple, tables.pool[start : start + number])
        search.offer(labels)
    search.conclude()


def _tasks(size: Ints, chain_top: Ints, component: Ints) -> Ints:
    """Each chain's suffixes from shortest to longest, after those of the chains hanging from it."""
    tops = np.flatnonzero(chain_top)[::-1]
    ends = np.repeat(tops + size[tops], size[tops])
    positions = (
        ends - 1 - (np.arange(len(ends)) - np.repeat(size[tops].cumsum() - size[tops], size[tops]))
    )
    is_root = np.diff(component, prepend=-1) != 0
    return np.column_stack([positions, ends, is_root[positions]])


def _share_blocks(costs: Floats) -> list[int] | None:
    """The cheapest way to share all the spare blocks, given each tree's cost for each number."""
    spare = costs.shape[1] - 1
    used = np.arange(spare + 1)
    before = used[:, None] - used[None, :]
    total, choices = costs[0], [used]
    for row in costs[1:]:
        candidates = np.where(before >= 0, total[before] + row, np.inf)
        total = candidates.min(axis=1)
        choices.append(candidates.argmin(axis=1))
    if total[spare] == np.inf:
        return None
    shares = []
    for choice in reversed(choices):
        shares.append(int(choice[spare]))
        spare -= shares[-1]
    return shares[::-1]


@kernel
def _preorder(graph: Neighbours) -> tuple[Ints, Ints, Ints]:
    """The vertex at each position, its subtree's size, and whether it starts a chain."""
    n = len(graph.start) - 1
    parent, queue, tail = np.full(n, -2), np.empty(n, np.int64), 0
    for root in range(n):
        if parent[root] == -2:
            parent[root], queue[tail] = -1, root
            head, tail = tail, tail + 1
            while head < tail:  # each vertex is queued once
                vertex = queue[head]
                head += 1
                for child in graph.vertices[graph.start[vertex] : graph.start[vertex + 1]]:
                    if child != parent[vertex]:
                        parent[child], queue[tail] = vertex, child
                        tail += 1

    below, largest = np.ones(n, np.int64), np.full(n, -1)
    for vertex in queue[::-1]:
        above = parent[vertex]
        if above >= 0:
            below[above] += below[vertex]
            if largest[above] < 0 or below[vertex] > below[largest[above]]:
                largest[above] = vertex

    order, size, chain_top = np.empty(n, np.int64), np.empty(n, np.int64), np.ones(n, np.int64)
    next_free, next_root = np.empty(n, np.int64), 0
    ends = np.empty(n, np.int64)
    for vertex in queue:
        above = parent[vertex]
        if above < 0:
            position = next_root
            next_root += below[vertex]
        elif vertex == largest[above]:
            position = ends[above] - below[vertex]
            chain_top[position] = 0
        else:
            position = next_free[above]
            next_free[above] += below[vertex]
        order[position], size[position] = vertex, below[vertex]
        next_free[vertex], ends[vertex] = position + 1, position + below[vertex]
    return order, size, chain_top
