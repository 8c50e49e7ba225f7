"""The second checker agrees with enumeration, and with `verify` on small proofs."""

from dataclasses import replace

import numpy as np
import pytest

import scaffold_lib as sl
import second_checker
from pricing_cases import feasible_blocks, profits, random_pricing
from scaffold_lib.solver.branch_and_price import price_bound

GRID = sl.scaffolds.radius(np.argwhere(np.ones((6, 6))), 1)
CHOICES = [{"k": 8}, {"penalty": 2.0}, {"k": 7, "min_size": 3}, {"k": 10, "max_size": 5}]
BORDERED = [
    {"k": 6, "border": 1},
    {"border": 0.7},
    {"k": 5, "min_size": 4, "border": np.arange(60) % 3},
]


@pytest.mark.parametrize("seed", range(96))
def test_it_tells_a_claim_that_is_just_true_from_one_that_is_just_false(seed):
    problem, duals = random_pricing(seed, 14)
    best = profits(problem, duals, feasible_blocks(problem)).max()
    for error in (-1e-7, 1e-7):
        stated = duals.row_duals, duals.cuts, duals.cut_duals, best + error
        claim = second_checker.make_claim(problem.X, problem.edges, problem, *stated)
        assert second_checker.holds(claim) == (error > 0)


@pytest.mark.parametrize("seed", range(11))
def test_it_confirms_small_proofs_and_refuses_raised_prices(seed, monkeypatch):
    if 4 <= seed < 8:  # so that the proofs branch
        monkeypatch.setattr(price_bound, "violated_cuts", lambda *_: np.empty((0, 3), int))
    X = np.random.default_rng(seed).normal(size=(36, 3))
    options = (2 * CHOICES + BORDERED)[seed]
    fit = sl.solve(X, GRID, **options, method="prices", time_limit=None, workers=1)
    bound = second_checker.proved_bound(X, GRID.edges, fit.certificate)
    assert bound == pytest.approx(sl.verify(X, GRID, fit).lower_bound, rel=1e-10)

    proof = dict(fit.certificate.others)["prices"]
    leaf, _ = next(second_checker.leaves(proof, []))
    leaf["prices"] = leaf["prices"] + 0.1
    with pytest.raises(ValueError, match="not feasible"):
        second_checker.proved_bound(
            X, GRID.edges, replace(fit.certificate, others=(("prices", proof),))
        )
