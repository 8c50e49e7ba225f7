import math
import subprocess
import sys

import joblib
import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import random_problem, uci
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.search.workers import share_out
from scaffold_lib.solver import policy


@pytest.fixture
def late_recurrence(monkeypatch):
    """On so few rows the recurrence wins at once, and "auto" would never be seen using a bound."""
    for name in ("HEAD_START", "FOREST_HEAD_START"):
        monkeypatch.setattr(policy, name, -1.0)
    for name in ("WAIT", "TRIAL_WAIT"):
        monkeypatch.setattr(policy, name, 0.0)


def test_auto_matches_brute_force_when_the_bounds_go_first(late_recurrence):
    fits = [assert_matches_brute_force(seed, "auto") for seed in range(120, 240)]
    winners = [fit.work for fit in fits if fit.method == "bound"]
    assert sum(work["nodes"] > 0 for work in winners) >= 10
    assert sum(work["passes"] > 0 for work in winners) >= 3


@pytest.mark.parametrize("method", ["auto", "dp", "bound"])
@pytest.mark.parametrize("seed", range(120))
def test_solve_matches_brute_force(seed, method):
    assert_matches_brute_force(seed, method)


def assert_matches_brute_force(seed, method):
    X, H, options = random_problem(1000 + seed, extras=seed % 2)
    best, _ = naive.solve(X, H.edges, **options)
    fit = sl.solve(X, H, **options, method=method)
    if fit.certificate is not None:
        assert sl.verify(X, H, fit).lower_bound <= best * (1 + 1e-12)
    if best == math.inf:
        assert fit.status == "infeasible" and fit.labels is None and fit.reason
        return fit
    assert fit.status == "optimal" and fit.gap <= 1e-6
    assert fit.lower_bound <= best * (1 + 1e-12) and fit.objective == pytest.approx(best, abs=1e-12)
    assert tuple(fit.labels) in naive.connected_partitions(H.n, H.edges, options.get("k"))
    assert fit.sse == pytest.approx(naive.sse(X, fit.labels, options.get("weights")))
    return fit


@pytest.mark.parametrize(
    ("name", "q", "optimum"),
    [
        ("iris", 0, 142.029705),
        ("wine", 0, 1310.715894),
        ("breast_cancer", 0, 12983.354220),
        ("soybean", 0, 367.144372),
        ("vehicle", 0, 6474.223953),
        ("soybean", 2, 367.144372),
        ("iris", 2, 139.985143),
    ],
)
def test_the_fits_that_the_paper_finished(name, q, optimum):
    data = uci(name)
    fit = sl.solve(data.X, scaffolds.knn_mst(data.X, q), k=data.k, method="dp")
    assert fit.status == "optimal" and fit.sse == pytest.approx(optimum, abs=1e-6)


def test_a_stopped_search_is_never_called_optimal(capsys):
    data = uci("wine")
    H = scaffolds.knn_mst(data.X, 2)
    with pytest.warns(sl.IncompleteWarning, match="time limit"):
        fit = sl.solve(data.X, H, k=3, method="dp", time_limit=0.05, progress=True)
    assert fit.status == "incomplete" and H.connects(fit.labels)
    assert 0 < fit.lower_bound < 1291.346634 <= fit.objective + 1e-6
    assert "gap" in capsys.readouterr().err
    assert "incomplete" in repr(fit) and "incomplete" in fit._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one of k and penalty"),
        ({"k": 2, "penalty": 1}, "exactly one of k and penalty"),
        ({"penalty": -1}, "penalty must be"),
        ({"k": 2, "method": "fast"}, "method must be one of"),
        ({"k": 2, "time_limit": -1}, "time_limit must be"),
        ({"k": 2, "weights": [1, 1]}, "each of 4 rows"),
        ({"k": 2, "weights": [1, 0, 1, 1]}, "weights at row 1"),
        ({"k": 2, "weights": [1, 1e30, 1, 1]}, "within a factor"),
        ({"penalty": 1e308}, "penalty must lie"),
        ({"k": 2, "sizes": [1, 1, 1, 1]}, "min_size"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        sl.solve([1, 2, 3, 4], **options)


def test_import_stays_light():
    heavy = "{'matplotlib', 'arviz', 'IPython', 'ipywidgets', 'sklearn', 'pandas', 'geopandas'}"
    script = f"import sys, scaffold_lib; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_input_is_left_unchanged():
    X = np.random.default_rng(0).normal(size=(30, 1))
    before = X.copy()
    sl.solve(X, scaffolds.mst(X), k=3)
    assert np.array_equal(X, before)


def test_wrong_types_are_named():
    data, H = uci("iris"), scaffolds.path(150)
    for call, message in [
        (lambda: sl.solve(data, k=2), "pass its .X"),
        (lambda: sl.solve(data.X, H.adjacency, k=2), "from_adjacency"),
        (lambda: H | H.adjacency, "expected a Scaffold"),
        (lambda: scaffolds.from_adjacency({0: [1]}), "networkx"),
        (lambda: sl.verify(data.X, H, data.labels), "a Fit"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()


@pytest.mark.parametrize("options", [{"k": 7}, {"penalty": 5}, {"k": 7, "max_size": 900}])
@pytest.mark.parametrize("far", [0, 1e9])
def test_a_connected_unrestricted_optimum_of_one_column_is_the_optimum(options, far, monkeypatch):
    X = np.random.default_rng(0).lognormal(size=1000).round(2) + far * (np.arange(1000) < 300)
    free = sl.solve(X, **options)
    monkeypatch.setattr("scaffold_lib.solver.plan.offer_first", None)  # no search may be needed
    fit = sl.solve(X, scaffolds.knn_mst(X, 2), **options)
    assert fit.status == "optimal" and fit.objective == pytest.approx(free.objective, rel=1e-12)


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_any_joblib_backend_gives_the_same_results(backend):
    with joblib.parallel_config(backend):
        assert list(share_out(pow, [(2, 3), (3, 2), (2, 2)], 2, Clock())) == [8, 9, 4]
