"""The recurrence on a forest, anchored at roots so that every state is a whole subtree.

Vertices are numbered in preorder with the largest child last. Choosing the root's block then
means walking forward, and at each position either taking the vertex or cutting off its subtree.
What is left to walk is a suffix of the numbering, and its optimum, solved earlier with a centre
of its own, is a lower bound: SSE(A + B) >= SSE(A) + SSE(B). Subtrees along a chain of last
children share their suffixes, so there are only O(n log n) of them.
"""

from typing import NamedTuple

import numpy as np

from ...core.jit import Floats, Ints, inline_kernel, lean_kernel
from ...core.moments import SIZE, SSE, absorb, assign, clear, merge_cost

PAUSED, FINISHED, POOL_FULL = 0, 1, 2
SEED_ROUNDING = 1e-9  # a known solution's cost is raised by this much, so that it is found again

CURSOR = np.dtype(
    [
        ("task", np.int64),
        ("cuts", np.int64),  # the column being solved: blocks other than the open one
        ("limited", np.bool_),  # whether the open block must keep the size limits
        ("seeded", np.bool_),
        ("depth", np.int64),  # of the walk; -1 between walks
        ("best", np.float64),
        ("best_cuts", np.int64),  # -1 until a solution is found
        ("pool_used", np.int64),
        ("nodes", np.int64),
    ],
    align=True,
)
LEVEL = np.dtype(
    [("position", np.int64), ("spend", np.int64), ("cuts", np.int64), ("closed", np.float64)]
)


class Forest(NamedTuple):
    points: Floats
    size: Ints  # of each subtree
    tasks: Ints  # rows (position, end of its chain's suffixes, whether it is a root)
    charges: Floats  # for a block with its top here: the penalty, and the whole price of that cut
    is_fixed: bool  # whether K is
    floor: float
    ceiling: float


class Tables(NamedTuple):
    subtree: Floats  # F(subtree, 1 + column)
    solution: Ints  # where its cuts are in the pool: start and number
    pool: Ints  # rows (position, column)
    suffix: Floats  # the bound; its open block may be empty or break a size limit
    suffix_block: Floats  # the moments of that open block
    whole_suffix: Floats  # moments, for when no cuts are left


class Walk(NamedTuple):
    """A depth-first search with one level per cut."""

    cursor: np.ndarray
    levels: np.ndarray
    moments: Floats
    path: Ints
    best_block: Floats


@lean_kernel
def advance(forest: Forest, tables: Tables, walk: Walk, steps: int) -> int:
    cursor, columns = walk.cursor[0], tables.subtree.shape[1]
    stop, has_limits = cursor["nodes"] + steps, forest.floor > 0 or forest.ceiling < np.inf
    while cursor["task"] < len(forest.tasks):  # each walk counts a node, and it pauses at `stop`
        task = forest.tasks[cursor["task"]]
        position, end, is_root = task[0], task[1], task[2]
        if cursor["depth"] < 0:
            if cursor["pool_used"] + len(walk.levels) > len(tables.pool):
                return POOL_FULL
            _begin_walk(forest, tables, walk, position, end)
        _continue_walk(forest, tables, walk, end, stop)
        if cursor["depth"] >= 0:
            return PAUSED
        if cursor["best_cuts"] < 0 and cursor["seeded"] and cursor["best"] < np.inf:
            cursor["seeded"] = False  # rounding hid the seed; walk again without it
            continue

        on_chain = position + forest.size[position] == end
        if on_chain and cursor["limited"] == has_limits:
            start, number = cursor["pool_used"], max(cursor["best_cuts"], 0)
            tables.subtree[position, cursor["cuts"]] = cursor["best"] + forest.charges[position]
            tables.solution[position, cursor["cuts"], 0] = start
            tables.solution[position, cursor["cuts"], 1] = number
            cursor["pool_used"] += number
        if not cursor["limited"]:
            _store_suffix(forest, tables, walk, position)
        cursor["seeded"] = True
        cursor["limited"] = on_chain and has_limits and not cursor["limited"]
        if not cursor["limited"]:
            # Only a root can be asked for the largest number of blocks.
            cursor["cuts"] += 1
            if cursor["cuts"] >= (columns if is_root else columns - 1):
                _close_task(forest, tables, walk, position)
    return FINISHED


@inline_kernel
def _spendable(forest: Forest, cuts: int, position: int) -> int:
    """How many different block counts the subtree can be cut off with."""
    return min(cuts, forest.size[position]) if forest.is_fixed else 1


@inline_kernel
def _begin_walk(forest: Forest, tables: Tables, walk: Walk, position: int, end: int) -> None:
    cursor, point = walk.cursor[0], forest.points[position]
    cuts = cursor["cuts"]
    if position + 1 == end:
        clear(tables.whole_suffix[end])
        clear(tables.suffix_block[end, cuts])
        for column in range(tables.suffix.shape[1]):
            tables.suffix[end, column] = np.inf if column else 0.0
    cursor["seeded"] &= not cursor["limited"] and cuts < max(1, tables.suffix.shape[1] - 1)
    cursor["depth"], cursor["best"], cursor["best_cuts"] = 0, np.inf, -1
    if cursor["seeded"]:
        joining = merge_cost(tables.suffix_block[position + 1, cuts], point)
        cursor["best"] = (tables.suffix[position + 1, cuts] + joining) * (
            1 + SEED_ROUNDING
        ) + 1e-300
    level = walk.levels[0]
    level["position"], level["spend"], level["cuts"], level["closed"] = position + 1, 0, cuts, 0.0
    assign(walk.moments[0], point)


@inline_kernel
def _continue_walk(forest: Forest, tables: Tables, walk: Walk, end: int, stop: int) -> None:
    cursor, fixed = walk.cursor[0], forest.is_fixed
    depth, nodes = cursor["depth"], cursor["nodes"]
    while depth >= 0 and nodes < stop:  # `nodes` rises
        level, block = walk.levels[depth], walk.moments[depth]
        position, cuts, spend = level["position"], level["cuts"], level["spend"]
        cost = level["closed"] + block[SSE]
        nodes += 1
        is_too_large = cursor["limited"] and block[SIZE] > forest.ceiling
        if is_too_large or cost + tables.suffix[position, cuts] >= cursor["best"]:
            depth -= 1
        elif position == end or (fixed and cuts == 0):
            if position < end:
                absorb(block, tables.whole_suffix[position])
            _offer(forest, tables, walk, depth)
            depth -= 1
        else:
            after, deeper = position + forest.size[position], False
            while spend < _spendable(forest, cuts, position) and not deeper:  # `spend` rises
                left, closing = cuts - fixed * (spend + 1), tables.subtree[position, spend]
                deeper = cost + closing + tables.suffix[after, left] < cursor["best"]
                spend += 1
            if deeper:
                level["spend"] = spend
                walk.path[depth, 0], walk.path[depth, 1] = position, spend - 1
                depth += 1
                below = walk.levels[depth]
                below["position"], below["spend"], below["cuts"] = after, 0, left
                below["closed"] = level["closed"] + closing
                assign(walk.moments[depth], block)
            else:
                absorb(block, forest.points[position])
                level["position"], level["spend"] = position + 1, 0
    cursor["depth"], cursor["nodes"] = depth, nodes


@inline_kernel
def _offer(forest: Forest, tables: Tables, walk: Walk, depth: int) -> None:
    cursor, block = walk.cursor[0], walk.moments[depth]
    value = walk.levels[depth]["closed"] + block[SSE]
    fits = forest.floor <= block[SIZE] <= forest.ceiling
    if value < cursor["best"] and (fits or not cursor["limited"]):
        cursor["best"], cursor["best_cuts"] = value, depth
        assign(walk.best_block, block)
        for cut in range(depth):
            assign(tables.pool[cursor["pool_used"] + cut], walk.path[cut])


@inline_kernel
def _store_suffix(forest: Forest, tables: Tables, walk: Walk, position: int) -> None:
    cursor = walk.cursor[0]
    tables.suffix[position, cursor["cuts"]] = cursor["best"]
    assign(tables.suffix_block[position, cursor["cuts"]], walk.best_block)


@inline_kernel
def _close_task(forest: Forest, tables: Tables, walk: Walk, position: int) -> None:
    """So far the suffix has taken its first vertex. Let it cut that subtree off instead."""
    cursor, after = walk.cursor[0], position + forest.size[position]
    for cuts in range(cursor["cuts"]):
        for spend in range(_spendable(forest, cuts, position)):
            left = cuts - forest.is_fixed * (spend + 1)
            value = tables.subtree[position, spend] + tables.suffix[after, left]
            if value < tables.suffix[position, cuts]:
                tables.suffix[position, cuts] = value
                assign(tables.suffix_block[position, cuts], tables.suffix_block[after, left])
    for cuts in range(cursor["cuts"], tables.suffix.shape[1]):
        tables.suffix[position, cuts] = 0.0
    assign(tables.whole_suffix[position], tables.whole_suffix[position + 1])
    absorb(tables.whole_suffix[position], forest.points[position])
    cursor["task"], cursor["cuts"] = cursor["task"] + 1, 0
