import itertools

import numpy as np
import pytest
from sklearn.datasets import load_iris

import naive
import scaffold_lib as sl
from cases import benchmark_file, random_graph, random_points, stop_after, uci, without_prices
from scaffold_lib import scaffolds
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.semidefinite import tightening

SCALINGS = [
    lambda X, rng: X,
    lambda X, rng: X * 1e-12,
    lambda X, rng: X * 1e12 + 1e15,
    lambda X, rng: X * 10.0 ** rng.integers(-6, 7, X.shape[1]),
    lambda X, rng: X + 1e8 * rng.integers(2, size=(len(X), 1)),
    lambda X, rng: X[rng.integers(3, size=len(X))],
]


@pytest.fixture(autouse=True)
def alone(monkeypatch):
    without_prices(monkeypatch)


def hard_problem(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(10, 15))
    X = SCALINGS[seed % len(SCALINGS)](random_points(rng, n, d=4), rng)
    options = {"k": int(rng.integers(2, 6))}
    if seed % 5 == 0:
        options = {"penalty": float(X.var(axis=0).sum() * rng.uniform(0.3, 2)) or 1.0}
    if seed % 4 == 0:
        options |= {"weights": 10 ** rng.uniform(-1, 2, n)}
    if seed % 7 == 0:
        options |= {"min_size": 5, "sizes": rng.integers(1, 5, n)}
    if seed % 3 == 2:
        options |= {"max_size": 15 if "sizes" in options else 6}
    return X, random_graph(rng, n), options


@pytest.fixture
def poor_heuristics(monkeypatch):
    """Leave the search to find the optimum, so that a bound that is too high would show."""
    monkeypatch.setattr(Heuristics, "polish", lambda *_, **__: (x for x in ()))
    monkeypatch.setattr(
        "scaffold_lib.solver.policy.explore", lambda _: (1e9 for _ in itertools.count())
    )


@pytest.mark.parametrize("seed", range(90))
def test_agrees_with_the_recurrence(seed):
    X, H, options = hard_problem(seed)
    exact, fit = (sl.solve(X, H, **options, method=method) for method in ("dp", "bound"))
    assert fit.status == exact.status
    assert fit.objective == pytest.approx(exact.objective, rel=1e-6, abs=0)
    assert (fit.history[:, 1] <= exact.objective * (1 + 1e-12)).all()
    if fit.certificate is not None:
        assert sl.verify(X, H, fit).lower_bound <= exact.objective * (1 + 1e-12)


@pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
@pytest.mark.parametrize("seed", range(36))
def test_bound_and_certificate_hold_wherever_it_stops(seed, poor_heuristics, monkeypatch):
    X, H, options = hard_problem(seed)
    optimum = sl.solve(X, H, **options, method="dp").objective
    for slices in (1, 40, 150, 600):
        stop_after(slices, monkeypatch)
        fit = sl.solve(X, H, **options, method="bound")
        assert fit.lower_bound <= optimum * (1 + 1e-12)
        assert fit.status != "optimal" or fit.objective <= optimum * (1 + 2e-6)
        if fit.certificate is not None:
            assert sl.verify(X, H, fit).lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_branching_alone_reaches_the_optimum(seed, poor_heuristics, monkeypatch):
    monkeypatch.setattr(tightening.Tightening, "has_stalled", lambda *_: True)
    rng = np.random.default_rng(seed)
    X, H = rng.normal(size=(6, 3)), random_graph(rng, 6) | scaffolds.path(6)
    fit = sl.solve(X, H, k=3, method="bound", rtol=0)
    assert fit.status == "optimal" and fit.objective == pytest.approx(naive.solve(X, H.edges, 3)[0])
    assert sl.verify(X, H, fit).leaves > 1


@pytest.mark.parametrize(
    ("name", "q", "optimum"),
    [
        ("wine", 2, 1291.346634),
        ("iris", 2, 139.985143),
        ("iris", None, 139.820496),
        ("wine", None, 1277.928489),
        ("soybean", None, 367.144372),
    ],
)
def test_uci_optima(name, q, optimum):
    data = uci(name)
    H = None if q is None else scaffolds.knn_mst(data.X, q)
    fit = sl.solve(data.X, H, k=data.k, method="bound")
    assert fit.status == "optimal" and fit.sse == pytest.approx(optimum, abs=1e-6)
    assert sl.verify(data.X, H, fit).lower_bound >= optimum * (1 - 1.001e-6)


@pytest.mark.parametrize(
    ("name", "k", "optimum"),
    [
        ("ruspini", 4, 12881.0512),
        ("ruspini", 8, 6149.6390),
        ("iris", 3, 78.851441),
        ("iris", 5, 46.446182),
        ("gr202", 3, 15327.428),
        ("gr202", 6, 6764.8849),
        ("glass_scaled", 6, 72.964727),
    ],
)
@pytest.mark.slow
def test_published_optima(name, k, optimum):
    X = (
        load_iris().data
        if name == "iris"
        else np.loadtxt(benchmark_file(f"{name}.csv"), delimiter=",")
    )
    fit = sl.solve(X, k=k, method="bound", time_limit=None)
    assert fit.status == "optimal" and fit.sse == pytest.approx(optimum, rel=1e-7)
    assert sl.verify(X, None, fit).objective == pytest.approx(fit.sse)
