from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import naive
import scaffold_lib as sl
from scaffold_lib import scaffolds

GRID = scaffolds.grid((8, 8))
THIRDS = np.digitize(np.arange(64) % 8, [3, 6])


def thirds(seed, columns=2):
    return 5 * THIRDS[:, None] + np.random.default_rng(seed).normal(size=(64, columns))


def drift(seed, correlation, n=1000):
    shocks = np.random.default_rng(seed).normal(size=n)
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks)


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_is_the_optimum_at_the_penalty_that_it_reports(seed):
    H, rng = scaffolds.grid((2, 4)), np.random.default_rng(seed)
    X, w = rng.normal(size=(8, 2)) + 9 * (np.arange(8) % 4 > 1)[:, None], rng.uniform(1, 3, 8)
    fit = sl.solve(X, H, penalty="auto", border=0.3, weights=w)
    costs = (
        naive.sse(X, labels, w)
        + fit.penalty * (max(labels) + 1)
        + 0.3 * np.count_nonzero(np.diff(np.array(labels)[H.edges]))
        for labels in naive.partitions(8)
        if H.connects(labels)
    )
    assert fit.status == "optimal" and fit.objective == pytest.approx(min(costs))


def test_it_saves_and_verifies_like_any_other(tmp_path):
    fit = sl.solve(X := thirds(0), GRID, border="auto", method="bound")
    fit.save(tmp_path / "a.fit")
    loaded = sl.load_fit(tmp_path / "a.fit")
    assert np.array_equal(loaded.labels, THIRDS) and loaded.penalty == fit.penalty > 0
    assert sl.verify(X, GRID, loaded, penalty=fit.penalty, border="auto").status == "optimal"
    with pytest.raises(sl.CertificateError, match="another penalty"):
        sl.verify(X, GRID, replace(fit, _penalty=1.0))
    with pytest.raises(ValueError, match=r"fit\.penalty"):
        sl.verify(X, GRID, fit, penalty="auto")


@pytest.mark.parametrize(
    ("options", "penalty"),
    [
        ({"penalty": 2, "method": "bound", "border": 1}, 2),
        ({"penalty": 2, "method": "dp"}, 2),
        ({"k": 2, "method": "dp"}, 0),
        ({"penalty": 2, "method": "dp", "border": 1}, np.nan),
        ({"penalty": 2, "cost": sl.BlockCost(np.ptp)}, np.nan),
    ],
)
def test_a_fit_from_an_older_release_gives_its_penalty_or_says_that_it_cannot(options, penalty):
    fit = sl.solve([0, 1, 10, 11, 2, 3], scaffolds.path(6), **options)
    assert fit.penalty == options.get("penalty", 0)
    assert replace(fit, _penalty=None).penalty == pytest.approx(penalty, nan_ok=True)


@pytest.mark.parametrize("H", [GRID, scaffolds.path(64)], ids=["grid", "path"])
def test_scale_constants_and_copies_change_nothing(H):
    X = thirds(1, 3) if H is GRID else np.sort(THIRDS)[:, None] * 5 + thirds(1, 3) % 1
    fit = sl.solve(X, H, border="auto")
    others = [(1e9 * X + 7, 1e18), (np.c_[X, np.ones((64, 90))], 1), (np.tile(X, 40), 40)]
    for other, factor in others:
        same = sl.solve(other, H, border="auto", method="heuristic")
        assert np.array_equal(same.labels, fit.labels) and fit.k == 3
        assert (same.penalty, same.border) == pytest.approx(
            (factor * fit.penalty, factor * fit.border)
        )


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_drift_is_not_taken_for_steps_and_does_not_hide_them(correlation):
    path, steps = scaffolds.path(1000), 5 * (np.arange(1000) // 250)
    counts = [
        [sl.solve(drift(seed, correlation) + mean, path, penalty="auto").k for seed in range(10)]
        for mean in (0, steps)
    ]
    assert counts[0].count(1) >= 9 and counts[1].count(4) >= 9


def test_a_tall_step_does_not_hide_a_low_one():
    X = np.repeat([0, 3, 1e4], 100) + drift(0, 0, 300)
    assert sl.solve(X, scaffolds.path(300), penalty="auto").k == 3


def test_frequent_steps_are_not_taken_for_noise():
    X = np.repeat([0, 10] * 20, 5) + drift(0, 0, 200)
    assert sl.solve(X, scaffolds.path(200), penalty="auto").k == 40


def test_a_spike_below_the_least_size_does_not_erase_the_other_changes():
    X = np.repeat([0, 10, 4], 200) + drift(0, 0, 600) + 100 * (np.arange(600) // 5 == 60)
    fit = sl.solve(X, scaffolds.path(600), penalty="auto", min_size=20)
    assert {199, 399} <= set(np.flatnonzero(np.diff(fit.labels)))
    assert np.bincount(fit.labels).min() >= 20


@pytest.mark.parametrize("levels", [[0, 1, 2], [0, 0.01, 1000], [4, 4, 4]])
def test_data_with_no_noise_get_their_exact_regions(levels):
    for H, truth, border in [(GRID, THIRDS, "auto"), (scaffolds.path(64), np.sort(THIRDS), 0)]:
        fit = sl.solve(X := np.take(levels, truth), H, penalty="auto", border=border)
        assert fit.status == "optimal" and fit.sse == 0 and fit.k == len(np.unique(X))


def test_weights_are_the_inverse_variances_of_the_noise():
    rng, path = np.random.default_rng(0), scaffolds.path(400)
    w = 10 ** rng.uniform(-2, 2, 400)
    X = np.repeat([0, 1], 200) + rng.normal(size=400) / np.sqrt(w)
    assert [sl.solve(X, path, penalty="auto", weights=c * w).k for c in (1, 1e6)] == [2, 2]


def test_size_limits_islands_and_the_estimator():
    X, apart = thirds(2), GRID.within(np.arange(64) // 32)
    assert sl.solve(X, apart, border="auto").k == 6
    assert np.bincount(sl.solve(X, GRID, border="auto", min_size=20).labels).min() >= 20
    assert sl.solve(X, GRID, border="auto", min_size=65).status == "infeasible"
    model = sl.ScaffoldKMeans(penalty="auto", border="auto", scaffold=GRID).fit(X)
    assert np.array_equal(model.labels_, THIRDS) and model.result_.penalty > 0


def test_a_penalty_of_zero_leaves_the_choice_to_the_price():
    fit = sl.solve(X := thirds(3, 12), GRID, border="auto", penalty=0, method="heuristic")
    alone = sl.solve(X, GRID, border=fit.border, method="heuristic")
    assert fit.penalty == alone.penalty == 0 and fit.objective == alone.objective


def test_a_stopped_fit_has_a_partition_and_a_true_bound():
    with pytest.warns(sl.IncompleteWarning):
        fit = sl.solve(X := thirds(4), GRID, border="auto", time_limit=0)
    best = sl.solve(X, GRID, border=fit.border, penalty=fit.penalty)
    assert fit.lower_bound <= best.objective <= fit.objective


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scaffold": None}, "needs a scaffold"),
        ({"scaffold": scaffolds.from_edges(64, [])}, "at least one edge"),
        ({}, "needs a price on borders"),
        ({"cost": sl.BlockCost(np.ptp), "border": 1}, "give the penalty"),
        ({"k": 2, "border": 1}, "exactly one"),
        ({"penalty": 0}, "above 0"),
        ({"penalty": "bic"}, 'or "auto"'),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        sl.solve(thirds(0), **{"scaffold": GRID, "penalty": "auto"} | options)


def test_specks_that_use_up_the_blocks_are_named():
    H = scaffolds.path(200).within(np.arange(200).clip(max=3))
    with pytest.warns(UserWarning, match=r"3 of the 5 blocks.*bridged"):
        sl.solve(drift(0, 0, 200), H, k=5)
