import math

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import random_graph
from scaffold_lib import baselines


@pytest.mark.parametrize("seed", range(25))
def test_collapsed_map_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    d, k = 1 + seed % 3, [None, None, 3][seed % 3]
    X, H = rng.normal(size=(7, d)) + 4 * rng.integers(2, size=(7, 1)), random_graph(rng, 7)
    prior = X.mean(axis=0), 0.1, d + 2, naive.default_scale(X)

    def block_cost(block):
        return -math.log(0.7) - math.lgamma(len(block)) - naive.log_marginal(X[list(block)], *prior)

    best, optima = naive.solve(X, H.edges, k, block_cost=block_cost)
    fit = sl.solve(X, H, k=k, cost=sl.NIWCRP(alpha=0.7))
    assert fit.objective == pytest.approx(best)
    if optima:
        assert fit.status == "optimal" and tuple(fit.labels) in optima
        assert sl.NIWCRP(alpha=0.7)(X, fit.labels) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(5))
def test_unknown_k_comparators_stop_at_local_optima(seed):
    rng = np.random.default_rng(seed)
    X, cost = rng.normal(size=(12, 2)) + 5 * rng.integers(3, size=(12, 1)), sl.NIWCRP()
    labels = baselines.map_dp(X, seed=seed)
    moves = (np.where(np.arange(12) == row, to, labels) for row in range(12) for to in range(12))
    assert sl.solve(X, cost=cost).objective - 1e-9 <= cost(X, labels)
    assert cost(X, labels) <= min(cost(X, moved) for moved in moves) + 1e-9

    labels = baselines.dp_means(X, 4)
    centres = np.array([X[labels == label].mean(axis=0) for label in np.unique(labels)])
    distances = ((X[:, None] - centres) ** 2).sum(axis=2)
    assert np.array_equal(distances.argmin(axis=1), labels) and distances.min(axis=1).max() <= 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "bound"}, "only the SSE"),
        ({"penalty": 1}, "cannot be used with cost"),
        ({"cost": sl.NIWCRP(likelihood=sl.NIW(nu=1))}, "improper: nu"),
        ({"cost": sl.NIWCRP(likelihood=sl.NIW(scale=np.ones((2, 2))))}, "improper: scale"),
        ({"cost": sl.NIWCRP(likelihood=sl.NIW(mean=[0, 0, 0]))}, "mean must be 2"),
    ],
)
def test_bad_costs_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        sl.solve(np.eye(3)[:, :2], **{"cost": sl.NIWCRP()} | options)


def test_a_negative_cost_is_not_taken_for_a_closed_gap():
    X = 1e-3 * np.random.default_rng(0).normal(size=(60, 3))
    with pytest.warns(sl.IncompleteWarning):
        fit = sl.solve(X, cost=sl.NIWCRP(), time_limit=0.1)
    assert fit.objective < 0 and fit.status == "incomplete"


def test_map_dp_separates_groups_that_a_start_from_one_block_misses():
    truth = np.arange(30) % 3
    X = 20 * np.eye(6)[truth] + np.random.default_rng(0).normal(size=(30, 6))
    labels = baselines.map_dp(X, seed=0)  # a local optimum, so it may divide a group
    assert all(len(set(truth[labels == label])) == 1 for label in set(labels))
    assert sl.NIWCRP()(X, labels) < sl.NIWCRP()(X, baselines.map_dp(X, seed=0, starts=1))
