"""A chain's partition, with each block's posterior kept in factored form."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine
from ..core.marginal import Marginal
from ..core.moments import assign
from ..core.partitions import by_first_appearance
from ..costs import NIW
from .priors import Prior, Weights

SPARE_BLOCKS = 3  # a proposal's two halves and their union


class Model(NamedTuple):
    score: Marginal  # with the prior's factors for joining folded in
    prior: Weights
    alone: Floats  # each row's score as a block of its own


class Chain(NamedTuple):
    labels: Ints
    blocks: Ints  # one number, K; the blocks are in slots 0 to K - 1
    log_u: Floats  # one number
    size: Ints
    mean: Floats
    factor: Floats  # Lambda_A = L D L^T: L below the diagonal, and 1 / D on it
    log_root: Floats  # half its log determinant
    vector: Floats
    weight: Floats


def make_model(X: Floats, prior: Prior, likelihood: object) -> Model:
    if not isinstance(prior, Prior):
        raise TypeError(
            f"prior must be a FiniteMixture, DirichletProcess, NGGP or Potts, not {prior!r}"
        )
    if not isinstance(likelihood, NIW | None):
        raise TypeError(f"a mixture's likelihood must be an NIW, not {type(likelihood).__name__}")
    score, weights = (likelihood or NIW())._marginal(X), prior._weights()
    score.by_size[1:] += gammaln(np.arange(1, len(X) + 1) + weights.offset) - gammaln(
        1 + weights.offset
    )
    growth = np.log1p(score.kappa / (score.kappa + 1) * np.sum(score.X**2, axis=1))
    return Model(score, weights, score.by_size[1] - (score.nu + 1) / 2 * growth)


def make_chain(model: Model, labels: Ints, log_u: float = 0.0) -> Chain:
    (n, d), labels = model.score.X.shape, by_first_appearance(labels)
    slots = min(n, model.prior.components or n) + SPARE_BLOCKS
    chain = Chain(
        labels=labels,
        blocks=np.array([labels.max() + 1]),
        log_u=np.array([log_u]),
        size=np.zeros(slots, np.int64),
        mean=np.zeros((slots, d)),
        factor=np.zeros((slots, d, d)),
        log_root=np.zeros(slots),
        vector=np.zeros(d),
        weight=np.zeros(slots),
    )
    rebuild(model, chain)
    return chain


@lean_kernel
def rebuild(model: Model, chain: Chain) -> None:
    """Recompute every block, which clears the rounding error that removals leave."""
    for slot in range(chain.blocks[0]):
        empty_block(chain, slot)
    for row in range(len(chain.labels)):
        add_row(model, chain, chain.labels[row], row)


@inline_kernel
def empty_block(chain: Chain, slot: int) -> None:
    chain.size[slot], chain.log_root[slot] = 0, 0.0
    for a in range(len(chain.vector)):
        chain.mean[slot, a] = 0.0
        for b in range(a + 1):
            chain.factor[slot, a, b] = a == b


@subroutine
def copy_block(chain: Chain, target: int, source: int) -> None:
    chain.size[target], chain.log_root[target] = chain.size[source], chain.log_root[source]
    assign(chain.mean[target], chain.mean[source])
    for a in range(len(chain.vector)):
        assign(chain.factor[target, a], chain.factor[source, a])


@subroutine
def close_block(chain: Chain, slot: int) -> None:
    """Fill a slot that no row uses with the last block."""
    chain.blocks[0] -= 1
    last = chain.blocks[0]
    if slot != last:
        copy_block(chain, slot, last)
        for row in range(len(chain.labels)):
            chain.labels[row] = slot if chain.labels[row] == last else chain.labels[row]


@inline_kernel
def block_score(model: Model, chain: Chain, slot: int) -> float:
    size = chain.size[slot]
    return model.score.by_size[size] - (model.score.nu + size) * chain.log_root[slot]


@inline_kernel
def determinant_ratio(model: Model, chain: Chain, slot: int, row: int, change: int) -> float:
    """What adding (+1) or removing (-1) the row would multiply det Lambda_A by."""
    solved, squared = chain.vector, 0.0
    for a in range(len(solved)):
        entry = model.score.X[row, a] - chain.mean[slot, a]
        for b in range(a):
            entry -= chain.factor[slot, a, b] * solved[b]
        solved[a] = entry
        squared += entry * entry * chain.factor[slot, a, a]
    kappa = model.score.kappa + chain.size[slot]
    return 1 + change * kappa / (kappa + change) * squared


@inline_kernel
def score_change(model: Model, chain: Chain, slot: int, ratio: float, change: int) -> float:
    score, size = model.score, chain.size[slot]
    by_size = score.by_size[size + change] - score.by_size[size]
    return by_size - change * chain.log_root[slot] - (score.nu + size + change) / 2 * np.log(ratio)


@inline_kernel
def joining_gain(model: Model, chain: Chain, slot: int, row: int) -> float:
    """The log of the prior's factor times the predictive density."""
    return score_change(model, chain, slot, determinant_ratio(model, chain, slot, row, 1), 1)


@inline_kernel
def add_row(model: Model, chain: Chain, slot: int, row: int) -> None:
    shift_block(model.score, chain, slot, row, 1.0)


@inline_kernel
def shift_block(score: Marginal, chain: Chain, slot: int, row: int, change: float) -> None:
    """Add (+1) or remove (-1) a row, by a rank-one change of the factors."""
    kappa, vector, factor = score.kappa + chain.size[slot], chain.vector, chain.factor
    step = change / (kappa + change)
    for a in range(len(vector)):
        vector[a] = score.X[row, a] - chain.mean[slot, a]
        chain.mean[slot, a] += step * vector[a]
    weight, ratio = kappa * step, 1.0
    for b in range(len(vector)):
        lead = weight * vector[b] * factor[slot, b, b]
        shrink = 1 / (1 + lead * vector[b])
        factor[slot, b, b] *= shrink
        weight *= shrink
        ratio *= shrink
        for a in range(b + 1, len(vector)):
            vector[a] -= vector[b] * factor[slot, a, b]
            factor[slot, a, b] += lead * shrink * vector[a]
    chain.size[slot] += int(change)
    chain.log_root[slot] -= np.log(ratio) / 2
