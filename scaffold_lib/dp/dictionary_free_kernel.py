"""The paper's Algorithm 3, the dictionary-free evaluator, as a kernel that can stop and resume.

It is the recurrence of `basic_and_factorised`, with blocks from `block_generators` and no list.
A frame searches the first blocks of one connected state (S, k). When the remainder of a block
needs a state that is not solved yet, a frame for it goes on top, and the block waits. With
pruning, a frame only looks for values below its budget, and otherwise leaves that as a bound.
"""

from typing import NamedTuple

import numpy as np

from ..core.jit import Ints, inline_kernel, lean_kernel
from ..core.moments import assign
from ..core.problem import FREE
from .block_costs import Instance, cost_from_moments
from .block_generator_subtrees import fill_subtrees, induces_tree
from .block_generators import ADJACENT, BRANCH, EMIT, INCLUDED, Records, expand, start_block
from .dictionary_free_components import Split, settle, split_pool, split_tree
from .dictionary_free_memo import BOUNDED, EMPTY, EXACT, Memo, find_slot

PAUSED, FINISHED, MEMO_FULL, WITHIN_BUDGET = 0, 1, 2, 3
STORED, CALLS, BLOCKS, NODES = 0, 1, 2, 3

# A budget is passed down by subtraction. This margin covers the rounding, so that a bound equal
# to the budget always rules out the allocation that asked for it.
BUDGET_ROUNDING = 1e-12

FRAME = np.dtype(
    [
        ("k", np.int64),
        ("base", np.int64),  # where its records start
        ("top", np.int64),
        ("best", np.float64),
        ("count", np.float64),
        ("block_cost", np.float64),
        ("tree", np.int64),  # its depth if the state is a tree, or else -1
        ("waiting", np.bool_),  # a block has been emitted, and its remainder is not settled
        ("found", np.bool_),
    ],
    align=True,
)


class Stack(NamedTuple):
    frames: np.ndarray
    remaining: Ints
    block: Ints
    adjacent: Ints  # to the block; in a tree, enough to find the remainder's components
    best_block: Ints
    depth: Ints  # one number


class Options(NamedTuple):
    prune: bool
    modulus: float
    listing: bool  # the bottom frame reports each block that can be completed within its budget


def make_stack(depth: int, words: int) -> Stack:
    remaining, block, adjacent, best_block = np.zeros((4, depth, words), np.int64)
    return Stack(
        np.zeros(depth, FRAME), remaining, block, adjacent, best_block, np.zeros(1, np.int64)
    )


@lean_kernel
def open_frame(
    instance: Instance, records: Records, stack: Stack, vertices: Ints, k: int, budget: float
) -> None:
    depth = stack.depth[0]
    frame = stack.frames[depth]
    frame["base"] = frame["top"] = stack.frames[depth - 1]["top"] + 1 if depth else 0
    frame["k"], frame["best"], frame["count"] = k, budget, 0.0
    frame["waiting"] = frame["found"] = False
    frame["tree"] = -1
    if 0 < depth < len(records.subtrees.sets) and induces_tree(instance.adjacency, vertices):
        frame["tree"] = depth
        fill_subtrees(instance, records.subtrees, depth, vertices)
    assign(stack.remaining[depth], vertices)
    start_block(instance, records, frame["top"], vertices)


@lean_kernel
def advance(
    instance: Instance,
    memo: Memo,
    records: Records,
    split: Split,
    stack: Stack,
    options: Options,
    counters: Ints,
    steps: int,
) -> int:
    """Work on the top frame for at most so many steps."""
    unknown = instance.penalty if options.prune else -np.inf
    for _ in range(steps):
        depth = stack.depth[0]
        frame, remaining, block = stack.frames[depth], stack.remaining[depth], stack.block[depth]
        k, top = frame["k"], frame["top"]

        if frame["waiting"]:
            for w in range(len(block)):
                split.pool[w] = remaining[w] & ~block[w]
            # Only the frame of a whole problem, which just factorises it, has no records.
            blocks_left = k if k == FREE or frame["base"] < 0 else k - 1
            if frame["tree"] < 0:
                pieces = split_pool(instance, split)
            else:
                pieces = split_tree(instance, split, records.subtrees, depth, stack.adjacent[depth])
            rest = settle(instance, memo, split, pieces, blocks_left, unknown, options.modulus)
            value = frame["block_cost"] + rest.value
            if rest.unsolved >= 0 and not (options.prune and value >= frame["best"]):
                spares, budget = split.spares[rest.unsolved], np.inf
                if options.prune:
                    budget = frame["best"] * (1 + BUDGET_ROUNDING) - value
                    budget += split.value[rest.unsolved, spares]
                stack.depth[0] += 1
                component = split.components[rest.unsolved]
                open_frame(instance, records, stack, component, spares + 1 if k else FREE, budget)
                continue
            frame["waiting"] = False
            counters[CALLS] += rest.calls
            ways = frame["count"] + rest.partitions
            frame["count"] = ways % options.modulus if options.modulus else ways
            if value < frame["best"]:
                if options.listing and depth == 0:
                    return WITHIN_BUDGET
                frame["best"], frame["found"] = value, True
                assign(stack.best_block[depth], block)

        elif top >= max(frame["base"], 0):
            counters[NODES] += 1
            limit = frame["best"] if options.prune else np.inf
            action = expand(instance, records, top, remaining, k, frame["tree"], limit)
            frame["top"] += 1 if action == BRANCH else -1
            if action == EMIT:
                counters[BLOCKS] += 1
                assign(block, records.sets[top, INCLUDED])
                assign(stack.adjacent[depth], records.sets[top, ADJACENT])
                frame["block_cost"] = cost_from_moments(instance, block, records.moments[top])
                frame["waiting"] = True

        elif depth == 0:
            return FINISHED
        elif 2 * counters[STORED] >= len(memo.kind):
            return MEMO_FULL
        else:
            _close_frame(memo, stack, counters)
    return PAUSED


@inline_kernel
def _close_frame(memo: Memo, stack: Stack, counters: Ints) -> None:
    depth = stack.depth[0]
    frame = stack.frames[depth]
    slot = find_slot(memo, stack.remaining[depth], frame["k"])
    counters[STORED] += memo.kind[slot] == EMPTY
    memo.kind[slot] = EXACT if frame["found"] or frame["best"] == np.inf else BOUNDED
    memo.k[slot] = frame["k"]
    memo.value[slot] = frame["best"]
    memo.partitions[slot] = frame["count"]
    assign(memo.vertices[slot], stack.remaining[depth])
    assign(memo.first_block[slot], stack.best_block[depth])
    stack.depth[0] -= 1


@lean_kernel
def best_first_blocks(
    instance: Instance, memo: Memo, split: Split, k: int, first_blocks: Ints
) -> int:
    """Split a solved remainder, and fetch the stored first block of each component, if any."""
    pieces = split_pool(instance, split)
    settle(instance, memo, split, pieces, k, np.inf, 0.0)
    for piece in range(pieces):
        slot = find_slot(memo, split.components[piece], split.spares[piece] + 1 if k else FREE)
        assign(first_blocks[piece], memo.first_block[slot])
    return pieces
