"""The paper's split-merge move, which allocates the rows of two blocks one at a time.

A scaffold, through `guide`, steers the choice of the pair, the order of the rows and their sides.
The move is a function of a vector of uniform numbers: for its kind, its pair, its acceptance, and
then one for each row allocated. So a test can measure its exact probabilities from outside.
"""

from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, Ints, inline_kernel, kernel, subroutine
from ..core.moments import assign
from .guide import Guide, choose_pair, eligible_weight, neighbour_pull, pair_weight
from .priors import log_opening
from .state import (
    SPARE_BLOCKS,
    Chain,
    Model,
    add_row,
    block_score,
    close_block,
    copy_block,
    empty_block,
    joining_gain,
)

KIND, PAIR, ACCEPT, ALLOCATIONS = 0, 1, 2, 3
NO_MOVE, REJECTED, ACCEPTED = -1, 0, 1


class Trace(NamedTuple):
    """The last proposal, and working space."""

    order: Ints  # the pair, then the other rows of their blocks as they were visited
    side: Ints  # by row: 0 with the first of the pair, 1 with the second, otherwise -1
    proposed: Ints
    by_row: Floats
    seen: Ints


def make_trace(n: int) -> Trace:
    order, side, proposed, seen = np.zeros((4, n), np.int64)
    return Trace(order, side, proposed, np.zeros(n), seen)


@inline_kernel
def _split_chance(model: Model, blocks: int) -> float:
    n = len(model.alone)
    if blocks >= min(n, model.prior.components or n):
        return 0.0
    return 1.0 if blocks == 1 else 0.5


@kernel
def split_merge(model: Model, guide: Guide, chain: Chain, trace: Trace, uniforms: Floats) -> int:
    """Propose a split or a merge, and accept it by the Metropolis-Hastings rule."""
    labels, blocks = chain.labels, chain.blocks[0]
    chance = _split_chance(model, blocks)
    if blocks == 1 and chance == 0:
        return NO_MOVE
    split = uniforms[KIND] < chance
    total = eligible_weight(guide, labels, split, trace.by_row, trace.seen)
    i, j = choose_pair(guide, labels, split, trace.by_row, uniforms[PAIR] * total)
    forward = (chance if split else 1 - chance) * pair_weight(guide, split, i, j) / total

    visits, half = _list_rows(labels, i, j, trace), len(chain.size) - SPARE_BLOCKS
    union = labels[i] if split else half + 2
    log_split_odds = log_opening(model.prior, blocks if split else blocks - 1, chain.log_u[0])
    if split:
        _sort_by_nearness(guide, trace.order, visits)
        log_split_odds -= _allocate(model, guide, chain, trace, visits, split, uniforms)
        log_split_odds += block_score(model, chain, half) + block_score(model, chain, half + 1)
    else:
        copy_block(chain, union, labels[i])
        for row in trace.order[:visits]:
            if labels[row] == labels[j]:
                add_row(model, chain, union, row)
        log_split_odds += block_score(model, chain, labels[i]) + block_score(
            model, chain, labels[j]
        )
    log_split_odds -= block_score(model, chain, union)

    assign(trace.proposed, labels)
    for row in trace.order[:visits]:
        trace.proposed[row] = blocks if split and trace.side[row] == 1 else labels[i]

    # What is left of the ratio is the chance of the reverse move. That is at most 1 and is dear to
    # compute, so a move that fails without it is rejected now.
    needed = np.log(uniforms[ACCEPT] * forward) - (log_split_odds if split else -log_split_odds)
    if needed >= 0:
        return REJECTED
    chance = _split_chance(model, blocks + 1 if split else blocks - 1)
    total = eligible_weight(guide, trace.proposed, not split, trace.by_row, trace.seen)
    needed -= np.log(
        (1 - chance if split else chance) * pair_weight(guide, not split, i, j) / total
    )
    if needed < 0 and not split:
        _sort_by_nearness(guide, trace.order, visits)
        needed -= _allocate(model, guide, chain, trace, visits, split, uniforms)
    if not needed < 0:
        return REJECTED

    vacated = labels[j]
    assign(labels, trace.proposed)
    copy_block(chain, labels[i], half if split else union)
    if split:
        copy_block(chain, blocks, half + 1)
        chain.blocks[0] += 1
    else:
        close_block(chain, vacated)
    return ACCEPTED


@subroutine
def _list_rows(labels: Ints, i: int, j: int, trace: Trace) -> int:
    trace.order[0], trace.order[1], visits = i, j, 2
    for row in range(len(labels)):
        trace.side[row] = -1
        if (labels[row] == labels[i] or labels[row] == labels[j]) and row != i and row != j:
            trace.order[visits] = row
            visits += 1
    return visits


@subroutine
def _allocate(
    model: Model,
    guide: Guide,
    chain: Chain,
    trace: Trace,
    visits: int,
    split: bool,
    uniforms: Floats,
) -> float:
    """Grow two halves from the pair, and return the log probability of the sides taken.

    A split draws the sides. A merge replays the split that would undo it.
    """
    half, log_chance = len(chain.size) - SPARE_BLOCKS, 0.0
    for position in range(visits):
        row, side = trace.order[position], position
        if position < 2:
            empty_block(chain, half + side)
        else:
            odds = joining_gain(model, chain, half + 1, row) - joining_gain(model, chain, half, row)
            odds += neighbour_pull(guide, trace.side, row)
            lesser = np.exp(-abs(odds))
            if split:
                side = int(
                    uniforms[ALLOCATIONS + position - 2] * (1 + lesser)
                    < (1 if odds > 0 else lesser)
                )
            else:
                side = int(chain.labels[row] == chain.labels[trace.order[1]])
            log_chance += min(0.0, odds if side else -odds) - np.log(1 + lesser)
        trace.side[row] = side
        add_row(model, chain, half + side, row)
    return log_chance


@kernel
def _sort_by_nearness(guide: Guide, order: Ints, visits: int) -> None:
    """Nearest to either of the pair first, and ties by index. The generic order is by index."""
    if len(guide.distance):
        others, nearness = order[2:visits].copy(), np.empty(visits - 2)
        for position, row in enumerate(others):
            nearness[position] = min(guide.distance[order[0], row], guide.distance[order[1], row])
        for position, source in enumerate(np.argsort(nearness, kind="mergesort")):
            order[2 + position] = others[source]
