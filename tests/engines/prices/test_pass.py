"""The pass, which a price proof trusts, against the earnings of every subset."""

import numpy as np
import pytest

from scaffold_lib import scaffolds
from scaffold_lib.certificate.price_pass import Claim, advance, deal, first_box, make_market
from scaffold_lib.core.problem import make_problem

N = 17
MASKS = np.arange(1, 2**N)
SUBSETS = (MASKS[:, None] >> np.arange(N) & 1).astype(float)


def are_connected(edges):
    reached, before = MASKS & -MASKS, 0
    while (reached != before).any():
        before = reached.copy()
        for i, j in [*edges, *edges[:, ::-1]]:
            reached |= (reached >> i & 1) << j & MASKS
    return reached == MASKS


def earnings(problem, claim, subsets):
    """The SSE comes from pairs, so that no mean is involved."""
    X, w = problem.X, problem.weights
    pair_costs = np.outer(w, w) * ((X[:, None] - X) ** 2).sum(axis=2) / 2
    earned = subsets @ claim.prices - (subsets @ pair_costs * subsets).sum(axis=1) / (subsets @ w)
    for triple, charge in zip(claim.triples, claim.charges, strict=True):
        earned -= charge * (subsets[:, triple[triple < N]].sum(axis=1) >= 2)
    return earned


def random_claim(seed):
    """A problem, prices and charges, and the feasible blocks."""
    rng = np.random.default_rng(seed)
    d, options = rng.integers(1, 6), {}
    X = rng.normal(size=(N, d)) if rng.random() < 0.7 else rng.integers(3, size=(N, d)) * 1.0
    X[rng.random(N) < 0.3] += 10.0 ** rng.integers(1, 13) * (rng.random() < 0.2)
    places = rng.normal(size=(N, 2))
    H = [None, scaffolds.delaunay(places), scaffolds.knn(places, 2), scaffolds.mst(places)][
        seed % 4
    ]
    if rng.random() < 0.4:
        options["weights"] = rng.choice([0.2, 1, 5], N)
    if rng.random() < 0.5:
        options["sizes"] = rng.integers(4, size=N)
        options["min_size"] = rng.choice([0, 3, 6])
        options["max_size"] = rng.choice([7, 12, np.inf])
    problem = make_problem(X, H, 2, **options)
    triples = np.sort(np.argsort(rng.random((rng.choice([0, 8, 30]), N)))[:, :3])
    charges = rng.exponential(rng.choice([0.1, 0.5]) * d, len(triples))
    is_pair = rng.random(len(triples)) < 0.15
    triples[is_pair, 2] = N
    charges[is_pair] *= rng.choice([-1, 1], is_pair.sum())
    prices = rng.uniform(0.3, 1.5) * d * (rng.random(N) * 1.2 - 0.1)
    prices -= (seed % 5 == 0) * rng.choice([1.5, 100]) * prices.max()  # so that no row gains
    sizes = SUBSETS @ problem.sizes
    is_feasible = (problem.floor <= sizes) & (sizes <= problem.ceiling)
    is_feasible &= True if H is None else are_connected(H.edges)
    return (
        problem,
        Claim(prices, 0.0, triples, charges, np.ones(len(triples))),
        SUBSETS[is_feasible],
    )


def whole_pass(problem, claim, limit):
    """In very short jobs, so that stopping and resuming are tested too."""
    market = make_market(problem, claim, limit)
    boxes, blocks = [first_box(market)], []
    while boxes:
        jobs = [advance(market, hand, 500) for hand in deal(boxes)]
        market = market._replace(prices=np.min([job.prices for job in jobs], axis=0))
        boxes = [box for job in jobs for box in job.boxes]
        blocks += [block for job in jobs for block in job.blocks]
    return market.prices, blocks


@pytest.mark.parametrize("seed", range(100))
def test_a_pass_misses_no_block_and_invents_none(seed):
    problem, claim, feasible = random_claim(seed)
    earned = earnings(problem, claim, feasible)
    best = earned.max()
    slack = 1e-9 * (claim.money + abs(best))
    assert whole_pass(problem, claim._replace(toll=best), best + slack)[1] == []

    _, blocks = whole_pass(problem, claim._replace(toll=best - 2 * slack), best - slack)
    richest = {frozenset(np.flatnonzero(rows)) for rows in feasible[earned > best - slack]}
    assert blocks and set(map(frozenset, blocks)) <= richest

    toll = best - abs(best) / 2
    prices, _ = whole_pass(problem, claim._replace(toll=toll), toll + slack)
    assert earnings(problem, claim._replace(prices=prices), feasible).max() <= toll + 2 * slack
