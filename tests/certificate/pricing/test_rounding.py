"""(16) in docs/proof.md: the margin covers all the weights, sizes and rows that are allowed."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from scaffold_lib.certificate.pricing import Duals, advance, first_box, make_pricing
from scaffold_lib.core.problem_checks import make_problem

POINTS = np.random.default_rng(1).normal(size=(24, 2))
LADDER = sl.scaffolds.from_edges(24, [(i, i + step) for step in (1, 4) for i in range(24 - step)])


def no_cuts(row_duals, count_dual):
    return Duals(np.array(row_duals), count_dual, np.empty((0, 3), int), np.empty(0), np.empty(0))


@pytest.mark.parametrize("method", ["prices", "bound"])
@pytest.mark.parametrize("limit", [{"max_size": 6.5}, {"min_size": 5}])
def test_sizes_of_any_allowed_scale_give_one_fit(method, limit):
    expected = sl.solve(POINTS, LADDER, k=4, **limit).objective
    for scale in (1e-100, 1e100):
        limits = {name: size * scale for name, size in limit.items()}
        fit = sl.solve(POINTS, LADDER, k=4, sizes=np.full(24, scale), **limits, method=method)
        assert sl.verify(POINTS, LADDER, fit).status == "optimal"
        assert fit.objective == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1e-310, 1e200, 1e307])
def test_solve_refuses_other_scales_and_verify_survives_them(scale):
    with pytest.raises(ValueError, match=r"sizes .* between 1e-100 and 1e\+100"):
        sl.solve(POINTS, LADDER, k=4, sizes=np.full(24, scale), max_size=6.5 * scale)
    fit = sl.solve(POINTS, LADDER, k=4, max_size=6.5, method="prices")

    def verify(most):
        stated = replace(fit.certificate, sizes=np.full(24, scale), max_size=most * scale)
        return sl.verify(POINTS, LADDER, replace(fit, certificate=stated))

    assert verify(6.5).status == "optimal"
    with pytest.raises(sl.CertificateError, match="earns more"):
        verify(12.5)


@pytest.mark.parametrize(
    "limit", [{"max_size": 1e300}, {"max_size": 1.79e308}, {"min_size": 1e-310}]
)
def test_an_extreme_limit_that_binds_no_block_changes_nothing(limit):
    fit = sl.solve(POINTS, LADDER, k=4, **limit, method="bound")
    assert sl.verify(POINTS, LADDER, fit).status == "optimal"
    assert fit.objective == pytest.approx(sl.solve(POINTS, LADDER, k=4).objective)


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_a_light_far_row_costs_heavy_rows_no_digits(order):
    X = np.array([0, 1.56e-8, 1, 50])[list(order)]
    weights, rows = np.array([1e15, 1e15, 1, 1])[list(order)], np.argsort(order)[:3]
    optimum = naive.block_sse(X, rows, weights)
    fit = sl.solve(X, k=2, weights=weights, method="prices")
    assert fit.objective == pytest.approx(optimum, rel=1e-14)
    assert sl.verify(X, None, fit).objective == pytest.approx(optimum, rel=1e-14)
    for favoured in rows:  # whichever row the enumeration starts from
        row_duals = np.where(X < 2, 2.0, -1.0) + (np.arange(4) == favoured)
        for error in (-1e-13, 1e-13):
            limit = 7 - optimum + error
            pricing = make_pricing(
                make_problem(X, None, 2, weights=weights), no_cuts(row_duals, 0), limit
            )
            assert bool(advance(pricing, [first_box(pricing)], 10**6).blocks) == (error < 0)


def test_a_long_sum_cannot_hide_profit_in_its_rounding():
    """Each small dual is lost when it is added to the first."""
    n, small = 20_000, 1.1e-16
    duals = no_cuts([1.0] + [small] * (n - 1), 1.0)
    assert 1 + (n - 1) * Fraction(small) > duals.with_margin(None).count_dual
    problem = make_problem(np.zeros(n), None, 1)
    pricing = make_pricing(problem, duals, 1.0)._replace(count_dual=0.0)
    box, entries = first_box(pricing)
    assert advance(pricing, [(box, entries)], 1).boxes
    assert advance(pricing, [(box, entries + 1)], 1).blocks
