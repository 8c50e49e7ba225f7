"""One collapsed Gibbs sweep. A block's factor changes only when a row really moves."""

import numpy as np

from ..core.jit import Floats, subroutine, vector_kernel
from .priors import log_opening
from .state import (
    Chain,
    Model,
    add_row,
    close_block,
    determinant_ratio,
    empty_block,
    joining_gain,
    score_change,
    shift_block,
)

LEAST_RATIO = 1e-4  # removing a row that shrinks the determinant more would lose too many digits
NEGLIGIBLE = -40.0  # a log weight this far below the largest vanishes in the sum


@vector_kernel
def gibbs_sweep(model: Model, chain: Chain, uniforms: Floats) -> None:
    weight, opening, opening_at = chain.weight, 0.0, -1
    for row in range(len(chain.labels)):
        own = chain.labels[row]  # becomes -1 once the row has been taken out
        if chain.size[own] == 1:
            close_block(chain, own)
            own = -1
        else:
            ratio = determinant_ratio(model, chain, own, row, -1)
            if ratio > LEAST_RATIO:
                weight[own] = -score_change(model, chain, own, ratio, -1)
            else:
                _rebuild_without(model, chain, own, row)
                own = -1

        blocks = chain.blocks[0]
        if opening_at != blocks:
            opening, opening_at = log_opening(model.prior, blocks, chain.log_u[0]), blocks
        largest = weight[blocks] = opening + model.alone[row]
        for slot in range(blocks):
            if slot != own:
                weight[slot] = joining_gain(model, chain, slot, row)
            largest = max(largest, weight[slot])
        total = 0.0
        for slot in range(blocks + 1):
            if weight[slot] - largest > NEGLIGIBLE:
                total += np.exp(weight[slot] - largest)
            weight[slot] = total
        chosen = 0
        while chosen < blocks and weight[chosen] <= uniforms[row] * total:  # `chosen` rises
            chosen += 1

        if chosen != own:
            if own >= 0:
                shift_block(model.score, chain, own, row, -1.0)
            if chosen == blocks:
                empty_block(chain, chosen)
                chain.blocks[0] += 1
            add_row(model, chain, chosen, row)
            chain.labels[row] = chosen


@subroutine
def _rebuild_without(model: Model, chain: Chain, slot: int, absent: int) -> None:
    empty_block(chain, slot)
    for row in range(len(chain.labels)):
        if chain.labels[row] == slot and row != absent:
            add_row(model, chain, slot, row)
