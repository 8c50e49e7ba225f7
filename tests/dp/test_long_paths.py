import numpy as np
import pytest

import scaffold_lib as sl
from scaffold_lib.dp import forms
from scaffold_lib.dp.paths import functional_pruning
from scaffold_lib.solver import plan


def least_cost(x, w, penalty, prices):
    """Optimal partitioning, with every interval's SSE found afresh."""
    best = [0.0]
    for end in range(1, len(x) + 1):
        costs = []
        for start in range(end):
            own, weights = x[start:end] - x[start], w[start:end]
            sse = weights @ (own - np.average(own, weights=weights)) ** 2
            costs.append(best[start] + sse + penalty + (prices[start - 1] if start else 0))
        best.append(min(costs))
    return best[-1]


@pytest.mark.parametrize("seed", range(48))
def test_functional_pruning_finds_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(functional_pruning, "SLICE_WORK", 20)
    rng, n = np.random.default_rng(seed), 60
    x = [
        rng.normal(size=n) + np.repeat(rng.normal(0, 3, 6), 10),
        rng.integers(3, size=n) / 10,
        np.arange(n) ** 2 / 100,
        rng.normal(size=n) + 10.0 ** rng.integers(4, 12) * (np.arange(n) // 20 % 2),
    ][seed % 4]
    w = 10 ** rng.uniform(-6, 6, n) if seed % 3 == 0 else np.ones(n)
    prices, penalty = rng.exponential(size=n - 1) * (seed % 5 == 0), 10 ** rng.uniform(-3, 2)
    fit = sl.solve(x, sl.scaffolds.path(n), penalty=penalty, weights=w, border=prices, method="dp")
    assert fit.status == "optimal"
    assert fit.objective == pytest.approx(least_cost(x, w, penalty, prices), rel=1e-9)


@pytest.mark.parametrize("patience", [0, np.inf])
def test_a_trend_with_no_noise_outgrows_the_first_room_for_pieces(patience, monkeypatch):
    monkeypatch.setattr(forms, "worst_seconds", lambda _: np.inf)
    monkeypatch.setattr(forms, "TRIAL_A_ROW", patience)
    x, H = np.arange(3000.0), sl.scaffolds.path(3000)
    fit = sl.solve(x, H, penalty=1e8, method="dp")
    assert fit.objective == pytest.approx(sl.solve(np.c_[x, 0 * x], H, penalty=1e8).objective)


@pytest.mark.parametrize(("columns", "length"), [(1, 10**5), (3, 50)])
def test_a_long_path_needs_no_first_partition(columns, length, monkeypatch):
    monkeypatch.setattr(plan, "offer_first", None)
    rng, truth = np.random.default_rng(0), np.arange(300_000) // length
    X = 50 * (truth % 2)[:, None] + rng.normal(size=(len(truth), columns))
    fit = sl.solve(X, sl.scaffolds.path(len(X)), penalty=80)
    assert fit.status == "optimal" and np.array_equal(fit.labels, truth)
