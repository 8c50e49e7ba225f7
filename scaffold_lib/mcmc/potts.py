"""A chain over the partitions whose blocks are connected in a scaffold, and its two moves."""

from typing import NamedTuple

import numpy as np

from ..core.connectivity import Searches, find_stranded, make_searches
from ..core.graph import Neighbours, Scaffold, neighbours_of
from ..core.jit import Floats, Ints, inline_kernel, kernel, subroutine, vector_kernel
from ..core.partitions import by_first_appearance
from .chains import REBUILD_EVERY, Draws, Schedule, kept_draw, record_labels
from .likelihoods import Evidence, log_score
from .priors import Potts
from .split_merge import NO_MOVE

STRENGTH_A_ROW, PENALTY = 5.0, 3.0  # the defaults: for all the edges of an average row, and a block
FREE, NEW = 0, -1


class PottsModel(NamedTuple):
    evidence: Evidence
    graph: Neighbours
    strength: float
    penalty: float
    k: int  # or FREE
    alone: Floats  # each row's score as a block of its own


class PottsChain(NamedTuple):
    labels: Ints
    size: Ints  # these three are by slot, of which there are n
    sums: Floats
    score: Floats
    unused: Ints  # a stack of the empty slots
    blocks: Ints  # one number, K
    shared: Ints  # by slot: its edges to the row being visited
    options: Ints
    odds: Floats
    scratch: Floats
    searches: Searches


def make_potts_model(graph: Scaffold, prior: Potts, evidence: Evidence) -> PottsModel:
    n, k = graph.n, int(prior.k or FREE)
    if k > n:
        raise ValueError(f"K must be a whole number from 1 to n = {n}, but k = {k}")
    if FREE < k < graph.n_components:
        raise ValueError(
            f"the scaffold has {graph.n_components} components, and K = {k} connected blocks "
            "cannot cover them; raise k, or let scaffolds.bridged join them"
        )
    evidence = evidence._replace(sums=np.ascontiguousarray(evidence.sums))
    usual = STRENGTH_A_ROW * n / max(1, 2 * len(graph.edges))
    strength = usual if prior.strength is None else float(prior.strength)
    penalty = PENALTY if prior.penalty is None else float(prior.penalty)
    return PottsModel(
        evidence, neighbours_of(graph), strength, penalty, k, scores_of(evidence, evidence.sums)
    )


@kernel
def scores_of(evidence: Evidence, blocks: Floats) -> Floats:
    scores, scratch = np.empty(len(blocks)), np.empty(blocks.shape[1])
    for block in range(len(blocks)):
        scores[block] = log_score(evidence, blocks, block, 0, 0.0, scratch)
    return scores


def make_potts_chain(model: PottsModel, labels: Ints) -> PottsChain:
    (n, width), labels = model.evidence.sums.shape, by_first_appearance(labels)
    chain = PottsChain(
        labels=labels,
        size=np.bincount(labels, minlength=n),
        sums=np.zeros((n, width)),
        score=np.zeros(n),
        unused=np.arange(n)[::-1].copy(),
        blocks=np.array([labels.max() + 1]),
        shared=np.zeros(n, np.int64),
        options=np.zeros(n + 1, np.int64),
        odds=np.zeros(n + 1),
        scratch=np.zeros(width),
        searches=make_searches(n),
    )
    _rebuild(model, chain)
    return chain


@vector_kernel
def _rebuild(model: PottsModel, chain: PottsChain) -> None:
    """Recompute every block, which clears the rounding error that removals leave."""
    n, width = chain.sums.shape
    for slot in range(n):
        for place in range(width):
            chain.sums[slot, place] = 0.0
    for row in range(n):
        for place in range(width):
            chain.sums[chain.labels[row], place] += model.evidence.sums[row, place]
    for slot in range(n):
        chain.score[slot] = _score(model, chain, slot, 0, 0.0) if chain.size[slot] else 0.0


@inline_kernel
def _score(model: PottsModel, chain: PottsChain, slot: int, row: int, sign: float) -> float:
    return log_score(model.evidence, chain.sums, slot, row, sign, chain.scratch)


@inline_kernel
def _change(model: PottsModel, chain: PottsChain, slot: int, row: int, sign: float) -> float:
    return _score(model, chain, slot, row, sign) - chain.score[slot]


@subroutine
def _can_leave(model: PottsModel, chain: PottsChain, row: int) -> bool:
    return find_stranded(model.graph, chain.labels, chain.searches, row, len(chain.labels))[0] == 1


@subroutine
def _move(model: PottsModel, chain: PottsChain, row: int, target: int) -> None:
    source, n = chain.labels[row], len(chain.labels)
    if target == NEW:
        chain.blocks[0] += 1
        target = chain.unused[n - chain.blocks[0]]
    chain.labels[row] = target
    for slot, sign in ((source, -1), (target, 1)):
        chain.size[slot] += sign
        for place in range(chain.sums.shape[1]):
            total = chain.sums[slot, place] + sign * model.evidence.sums[row, place]
            chain.sums[slot, place] = total if chain.size[slot] else 0.0
        chain.score[slot] = _score(model, chain, slot, row, 0.0)
    if chain.size[source] == 0:
        chain.unused[n - chain.blocks[0]] = source
        chain.blocks[0] -= 1


@vector_kernel
def _gibbs_sweep(model: PottsModel, chain: PottsChain, uniforms: Floats) -> None:
    """Offer each row its neighbours' blocks, and one of its own.

    A row that holds its block together must stay. So drawing first and checking after is the same
    as a Gibbs step, and most rows need no check.
    """
    graph, labels, options, odds = model.graph, chain.labels, chain.options, chain.odds
    for row in range(len(labels)):
        own, count, inside = labels[row], 0, 0
        is_alone = chain.size[own] == 1
        for arc in range(graph.start[row], graph.start[row + 1]):
            slot = labels[graph.vertices[arc]]
            if slot == own:
                inside += 1
                continue
            options[count] = slot
            count += chain.shared[slot] == 0
            chain.shared[slot] += 1
        opening = model.alone[row] - model.penalty
        if count == 0 and (is_alone or model.k != FREE):
            continue
        stay = (
            opening if is_alone else model.strength * inside - _change(model, chain, own, row, -1.0)
        )
        for place in range(count):
            slot = options[place]
            odds[place] = model.strength * chain.shared[slot] + _change(
                model, chain, slot, row, 1.0
            )
            chain.shared[slot] = 0
        if is_alone and model.k != FREE:
            continue
        if model.k == FREE and not is_alone:
            options[count], odds[count] = NEW, opening
            count += 1
        chosen = _draw(odds, count, stay, uniforms[row])
        if chosen < count and (inside < 2 or _can_leave(model, chain, row)):
            _move(model, chain, row, options[chosen])


@inline_kernel
def _draw(odds: Floats, count: int, last: float, uniform: float) -> int:
    """One of so many log odds, or `count` for the last."""
    largest, total = last, 0.0
    for place in range(count):
        largest = max(largest, odds[place])
    for place in range(count):
        total += np.exp(odds[place] - largest)
        odds[place] = total
    mark = uniform * (total + (1.0 if last == largest else np.exp(last - largest)))
    for place in range(count):
        if mark < odds[place]:
            return place
    return count


@subroutine
def _edges_to(model: PottsModel, chain: PottsChain, row: int, slot: int) -> int:
    graph, count = model.graph, 0
    for arc in range(graph.start[row], graph.start[row + 1]):
        count += chain.labels[graph.vertices[arc]] == slot
    return count


@subroutine
def _relocate(
    model: PottsModel, chain: PottsChain, lone: int, other: int, uniforms: Floats
) -> None:
    """A lone row joins a random neighbour's block, and another row leaves its own to be alone.

    With a fixed K, this is how a block passes a cut vertex, or goes to another island. The reverse
    is the same move with the two rows swapped, so Metropolis-Hastings needs only the chances of
    each one's drawing that block.
    """
    start, labels = model.graph.start, chain.labels
    degree = start[lone + 1] - start[lone]
    if degree == 0 or lone == other:
        return
    target = labels[model.graph.vertices[start[lone] + int(uniforms[0] * degree)]]
    gained = _edges_to(model, chain, lone, target)
    log_ratio = _change(model, chain, target, lone, 1.0) - model.alone[lone]
    _move(model, chain, lone, target)
    lost = _edges_to(model, chain, other, labels[other])
    if lost:
        log_ratio += _change(model, chain, labels[other], other, -1.0) + model.alone[other]
        log_ratio += model.strength * (gained - lost)
        log_ratio += np.log(lost * degree / (gained * (start[other + 1] - start[other])))
        if np.log(uniforms[1]) < log_ratio and _can_leave(model, chain, other):
            lone = other
    _move(model, chain, lone, NEW)


@kernel
def potts_sweeps(
    model: PottsModel,
    chain: PottsChain,
    schedule: Schedule,
    draws: Draws,
    first: int,
    last: int,
    rng: np.random.Generator,
) -> None:
    n = len(chain.labels)
    uniforms, pair, names = np.empty(n), np.empty(2), np.empty(n, np.int64)
    for sweep in range(first, last):
        if sweep % REBUILD_EVERY == 0:
            _rebuild(model, chain)
        for row in range(n):
            uniforms[row] = rng.random()
        _gibbs_sweep(model, chain, uniforms)
        for _ in range(0 if model.k == FREE else n):
            lone = int(rng.random() * n)
            if chain.size[chain.labels[lone]] == 1:
                pair[0], pair[1] = rng.random(), rng.random()
                _relocate(model, chain, lone, int(rng.random() * n), pair)
        draw = kept_draw(schedule, sweep)
        if draw >= 0:
            record_labels(chain.labels, names, draws.labels[draw])
            draws.n_clusters[draw], draws.moves[draw] = chain.blocks[0], NO_MOVE
            draws.log_posterior[draw] = _log_posterior(model, chain)


@subroutine
def _log_posterior(model: PottsModel, chain: PottsChain) -> float:
    total, cut_arcs = -model.penalty * chain.blocks[0], len(model.graph.vertices)
    for row in range(len(chain.labels)):
        total += chain.score[row] if chain.size[row] else 0.0
        cut_arcs -= _edges_to(model, chain, row, chain.labels[row])
    return total - model.strength * cut_arcs / 2
