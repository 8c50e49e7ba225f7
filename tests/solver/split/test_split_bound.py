import os
import signal
import threading
import time
from dataclasses import replace

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import naive
import scaffold_lib as sl
from cases import IdleTree, benchmark_file, random_problem, stop_after
from scaffold_lib import scaffolds
from scaffold_lib.solver import plan
from scaffold_lib.solver.semidefinite import branch_and_cut
from scaffold_lib.solver.split import split_bound
from scaffold_lib.solver.split.halving import Halver

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(plan, "BOUNDS", (split_bound.SplitBound, IdleTree))
    monkeypatch.setattr(split_bound, "is_within_reach", lambda _: False)
    monkeypatch.setattr(split_bound, "QUICK_PIECE", 0)
    monkeypatch.setattr(split_bound, "SMALLEST_PIECE", 5)
    monkeypatch.setattr(split_bound, "ROWS_PER_BLOCK", 2)
    monkeypatch.setattr(plan.Heuristics, "is_stale", True)


def blobs(n, seed=0, apart=5):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 3)) + apart * np.eye(3)[rng.integers(3, size=n)]


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_it_never_passes_the_optimum_wherever_it_stops(seed, always_split, monkeypatch):
    X, H, options = random_problem(seed, largest=9, extras=seed % 2)
    H |= scaffolds.path(H.n)
    best = naive.solve(X, H.edges, **options)[0]
    for slices in (5, 20, 40, 10**6):
        stop_after(slices, monkeypatch)
        fit = sl.solve(X, H, **options, method="bound", workers=1, time_limit=None)
        assert (fit.history[:, 1] <= best * (1 + 1e-12)).all()
        assert fit.status != "optimal" or fit.objective <= best * (1 + 2e-6)
        if fit.certificate is not None:
            assert sl.verify(X, H, fit).lower_bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_pieces_stay_below_a_proved_optimum_and_near_it(seed, always_split):
    rng, X = np.random.default_rng(seed), blobs(90, seed)
    options = {"k": 3} if seed % 2 else {"penalty": 80}
    options |= {"weights": rng.uniform(0.5, 2, 90)} if seed % 3 else {}
    fit = sl.solve(X, **options, method="bound", workers=1)
    assert fit.certificate.pieces and fit.gap < 0.02
    with pytest.MonkeyPatch.context() as undo:
        undo.setattr(plan, "BOUNDS", (split_bound.SplitBound, branch_and_cut.BranchAndCut))
        undo.setattr(split_bound, "QUICK_PIECE", 91)
        proved = sl.solve(X, **options)
    assert proved.status == "optimal"
    assert (
        fit.lower_bound
        <= sl.verify(X, None, fit).lower_bound * (1 + 1e-9)
        <= proved.objective * (1 + 2e-9)
    )


def test_halves_share_out_the_weight_and_keep_the_block_means():
    X, weights, labels = blobs(600), np.linspace(1, 3, 600), np.arange(600) % 2
    halver, total = Halver(X, weights, labels), np.zeros(600)
    for rows, shares in halver.halves(halver.whole):
        total[rows] += shares
        own = labels[rows] == 0
        mean = np.average(X[labels == 0], axis=0, weights=weights[labels == 0])
        assert np.allclose(np.average(X[rows][own], axis=0, weights=shares[own]), mean)
    assert np.allclose(total, weights, rtol=1e-15)


def test_forged_pieces_are_refused(always_split):
    X = blobs(90)
    fit = sl.solve(X, penalty=80, method="bound", workers=1)
    first, *others = fit.certificate.pieces
    for pieces, complaint in [
        ((first, first, *others), "outweigh"),
        ((replace(first, weights=first.weights * 1.001), *others), "outweigh"),
        ((replace(first, weights=-first.weights), *others), "out of range"),
        ((replace(first, penalty=80), *others), "penalties exceed"),
        ((replace(first, rows=first.rows - 90), *others), "names no row"),
        ((replace(first, leaves=()), *others), "cover"),
        (tuple(others), "prove a bound"),
    ]:
        with pytest.raises(sl.CertificateError, match=complaint):
            sl.verify(X, None, replace(fit, certificate=replace(fit.certificate, pieces=pieces)))


def large_fit(**options):
    fit = sl.solve(blobs(2600), k=3, rtol=1e-3, time_limit=None, **options)
    assert fit.status == "optimal" and fit.work["pieces"] > 8
    return fit.labels.tolist(), fit.lower_bound


@pytest.mark.slow
def test_a_finished_fit_is_the_same_on_one_worker_two_or_a_cluster_that_loses_one():
    expected = large_fit(workers=1)
    assert large_fit(workers=2) == expected
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        victim, done = cluster.workers[0], threading.Event()
        address, pid = victim.worker_address, victim.pid

        def kill_when_busy():
            while not done.is_set() and not client.processing().get(address):
                time.sleep(0.01)
            if not done.is_set():
                os.kill(pid, signal.SIGTERM)

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        try:
            with joblib.parallel_config("dask"):
                assert large_fit() == expected
        finally:
            done.set()
            killer.join()
        assert victim.pid != pid


@pytest.mark.slow
def test_abalone_is_proved_to_a_ten_thousandth():
    X = np.loadtxt(benchmark_file("abalone.csv"), delimiter=",")
    fit = sl.solve(X, k=3, rtol=1e-4, time_limit=None, workers=1)
    assert fit.status == "optimal" and fit.sse == pytest.approx(1005.068418, abs=1e-6)
    assert sl.verify(X, None, fit, k=3, rtol=1e-4).lower_bound >= 1005.068418 * (1 - 1.001e-4)


def test_a_gap_that_is_closed_from_the_start_needs_no_pieces():
    X = np.ones((3000, 2))
    fit = sl.solve(X, penalty=1)
    assert sl.verify(X, None, fit).status == "optimal" and fit.work["pieces"] == 0
