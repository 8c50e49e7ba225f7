"""Exact transition matrices of the move that the sampler runs, measured from outside.

The move is a step function of its uniform numbers. Bisection finds every step, so these are the
probabilities with which it really acts, not the ones that it reports to itself.
"""

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from scaffold_lib import scaffolds
from scaffold_lib.core.partitions import by_first_appearance
from scaffold_lib.mcmc.guide import NO_GUIDE, make_guide
from scaffold_lib.mcmc.split_merge import ACCEPT, ALLOCATIONS, KIND, PAIR, make_trace, split_merge
from scaffold_lib.mcmc.state import make_chain, make_model

X = np.array([[0, 0], [0.4, 0.9], [2, -0.5], [1.7, 0.8]])
STATES, U = naive.partitions(4), 1.7
PRIORS = [sl.FiniteMixture(3, 0.7), sl.DirichletProcess(1.3), sl.NGGP(1.5, 0.25, 1)]
GUIDES = {
    "generic": NO_GUIDE,
    "guided": make_guide(X, scaffolds.mst(X), sl.Proposal(), None),
    "permuted": make_guide(
        X, scaffolds.knn_mst(X, 2), sl.Proposal(permuted=True), np.random.default_rng(1)
    ),
}


def steps(function, low=1e-300, high=1 - 2**-53):
    """The intervals on which a step function is constant."""
    left, right = function(low), function(high)
    while left != right and high - low > 2e-16:
        inside, outside = low, high
        while outside - inside > 2e-16:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if function(middle) == left else (inside, middle)
        yield low, outside
        low, left = outside, function(outside)
    yield low, high


def moves_from(state, model, guide, leniency):
    """Yield (probability, next state, proposed state, pair) for every way that a move can go."""
    start, trace = make_chain(model, np.array(state), np.log(U)), make_trace(4)

    def move(uniforms):
        chain = type(start)(*(array.copy() for array in start))
        scaled = uniforms.copy()
        scaled[ACCEPT] /= leniency
        split_merge(model, guide, chain, trace, scaled)
        pair, sides = tuple(trace.order[:2]), trace.side[trace.order]
        seen = {KIND: state[pair[0]] == state[pair[1]], PAIR: pair, ACCEPT: tuple(chain.labels)}
        visits = np.sum(trace.side >= 0) * seen[KIND]  # a merge draws no sides
        return seen | {ALLOCATIONS + i: i + 2 < visits and sides[i + 2] for i in range(2)}

    def branch(uniforms, pending, chance):
        if not pending:
            seen = move(uniforms)
            yield (
                chance,
                *(tuple(by_first_appearance(z)) for z in (seen[ACCEPT], trace.proposed)),
                seen[PAIR],
            )
            return
        index = pending[0]

        def at(value):
            return np.where(np.arange(5) == index, value, uniforms)

        for low, high in list(steps(lambda value: move(at(value))[index])):
            yield from branch(at((low + high) / 2), pending[1:], chance * (high - low))

    return branch(np.full(5, 0.5), [KIND, PAIR, ALLOCATIONS, ALLOCATIONS + 1, ACCEPT], 1.0)


def errors(prior, guide, leniency=1):
    """The largest departures from detailed balance, stationarity and unit row sums."""
    target, model = naive.posterior(X, prior, U), make_model(X, prior, None)
    P = np.zeros((15, 15))
    for row in np.flatnonzero(target):
        for chance, state, *_ in moves_from(STATES[row], model, guide, leniency):
            P[row, STATES.index(state)] += chance
    assert np.trace(P) < 0.9 * P.sum()
    flow, sums = target[:, None] * P, P.sum(axis=1)[target > 0]
    return [np.abs(error).max() for error in (flow - flow.T, target @ P - target, sums - 1)]


@pytest.mark.parametrize("guide", GUIDES)
@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: type(prior).__name__)
def test_detailed_balance(prior, guide):
    assert max(errors(prior, GUIDES[guide])) < 1e-12


def test_a_doubled_acceptance_ratio_is_noticed():
    assert min(errors(PRIORS[1], GUIDES["guided"], leniency=2)[:2]) > 1e-3


def test_guided_proposals_are_the_papers():
    """Balance would hold for any guidance, so this works one split out from the formulas."""
    line = np.array([[0.0], [3], [1], [7]])  # the MST is 0 - 2 - 1 - 3
    guide = make_guide(line, scaffolds.mst(line), sl.Proposal(), None)
    moves = moves_from((0, 0, 0, 0), make_model(line, PRIORS[1], None), guide, 1)
    measured = sum(chance for chance, _, z, pair in moves if (z, pair) == ((0, 1, 0, 1), (0, 3)))

    def weight(side, row, neighbour_share):
        niw = line.mean(axis=0), 0.2, 4, naive.default_scale(line)
        gain = naive.log_marginal(line[[*side, row]], *niw) - naive.log_marginal(line[side], *niw)
        return len(side) * np.exp(gain + 2 * neighbour_share)

    pair = (0.05 + 7 / 3.5) / sum(0.05 + distance / 3.5 for distance in (3, 1, 7, 2, 4, 6))
    first = 1 / (1 + weight([3], 2, 0) / weight([0], 2, 1 / 2))  # row 2 is nearer, so it goes first
    second = 1 / (1 + weight([0, 2], 1, 1 / 2) / weight([3], 1, 1 / 2))
    assert measured == pytest.approx(pair * first * second, rel=1e-10)
