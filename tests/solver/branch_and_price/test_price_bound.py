"""Whole fits by the price bound: against enumeration and the other engines, and their proofs."""

from dataclasses import replace
from functools import cache
from itertools import count

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import naive
import scaffold_lib as sl
from cases import benchmark_file, random_problem, stop_after
from scaffold_lib import scaffolds
from scaffold_lib.certificate.pricing import Duals, make_pricing
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.state import Search
from scaffold_lib.solver import policy
from scaffold_lib.solver.branch_and_price import exact_pricing, price_bound
from scaffold_lib.solver.branch_and_price.column_generation import THOROUGH, ColumnGeneration
from scaffold_lib.solver.branch_and_price.heuristic_pricing import SLICE_WORK, price_heuristically
from scaffold_lib.solver.branch_and_price.master import incidence
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.heuristics.opening import offer_first
from scaffold_paper import recorded
from scaffold_paper.instances import load

FRACTIONAL = np.array(
    [[0, 1.2], [0.1, 2.5], [0.6, 0], [0.8, 1.6], [1.2, 2.7], [1.7, 1.5], [2.1, 0]]
)


def by_prices(X, H=None, **options):
    return sl.solve(X, H, **{"method": "prices", "time_limit": None, "workers": 1} | options)


def noisy_grid(side, seed=0, d=3):
    H = scaffolds.radius(np.argwhere(np.ones((side, side))), 1)
    return np.random.default_rng(seed).normal(size=(H.n, d)), H


@pytest.fixture
def no_triples(monkeypatch):
    monkeypatch.setattr(price_bound, "violated_cuts", lambda *_: np.empty((0, 3), int))


@pytest.mark.parametrize("seed", range(60))
def test_it_proves_what_enumeration_finds(seed):
    X, H, options = random_problem(seed, extras=seed % 2)
    optimum, fit = naive.solve(X, H.edges, **options)[0], by_prices(X, H, **options)
    assert fit.status == ("optimal" if optimum < np.inf else "infeasible")
    assert fit.objective == pytest.approx(optimum, rel=1e-6)
    if fit.certificate is not None:
        assert sl.verify(X, H, fit, **options).lower_bound <= optimum * (1 + 1e-12)


CHOICES = [{"k": 6}, {"penalty": 2.0}, {"k": 5, "min_size": 4}, {"k": 7, "max_size": 4}]


@pytest.mark.parametrize("has_triples", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_the_recurrence_on_a_grid(seed, has_triples, request):
    if not has_triples:
        request.getfixturevalue("no_triples")
    (X, H), options = noisy_grid(5, seed), CHOICES[seed % 4]
    fit, exact = by_prices(X, H, **options), sl.solve(X, H, **options, method="dp", time_limit=None)
    assert sl.verify(X, H, fit).status == exact.status == "optimal"
    assert fit.lower_bound <= exact.objective <= fit.objective * (1 + 1e-12)


def proof_of(fit):
    return dict(fit.certificate.others)["prices"]


def with_proof(fit, proof):
    return replace(fit, certificate=replace(fit.certificate, others=(("prices", proof),)))


def test_a_triple_closes_a_gap():
    fit = by_prices(FRACTIONAL, scaffolds.gabriel(FRACTIONAL), k=3)
    assert fit.status == "optimal" and len(proof_of(fit)["triples"]) and not fit.work["branches"]


def test_branching_closes_it_too_and_its_proof_is_saved(no_triples, tmp_path):
    H = scaffolds.gabriel(FRACTIONAL)
    by_prices(FRACTIONAL, H, k=3).save(tmp_path / "proof.fit")
    fit = sl.load_fit(tmp_path / "proof.fit")
    assert sl.verify(FRACTIONAL, H, fit).status == "optimal" and fit.work["branches"]
    proof = proof_of(fit)
    for forged in ({"apart": proof["together"]}, {"together": proof["apart"]}):
        with pytest.raises(sl.CertificateError):
            sl.verify(FRACTIONAL, H, with_proof(fit, proof | forged))


@cache
def grid_proof():
    X, H = noisy_grid(6)
    return X, H, by_prices(X, H, k=8, min_size=2)


@pytest.mark.parametrize("seed", range(30))
def test_no_mutant_proves_more_than_the_optimum(seed):
    rng, (X, H, fit) = np.random.default_rng(seed), grid_proof()
    proof, name = proof_of(fit), ["prices", "toll", "charges"][seed % 3]
    # Each change raises the bound that the claim would give, so a block must break it.
    change = 10.0 ** rng.uniform(-3, 0) * rng.uniform(0.5, 1, np.shape(proof[name]))
    mutant = proof[name] * (1 + change if name == "prices" else 1 - change)
    with pytest.raises(sl.CertificateError, match="earns more"):
        sl.verify(X, H, with_proof(fit, proof | {name: mutant}))


@pytest.mark.parametrize("workers", [None, 1, 3])
def test_the_verdict_does_not_depend_on_the_workers_or_an_ample_limit(workers):
    X, H, fit = grid_proof()
    assert sl.verify(X, H, fit, workers=workers, time_limit=600) == sl.verify(X, H, fit)


def test_a_tree_whose_branches_share_a_subtree_runs_out_of_time():
    X, H, fit = grid_proof()
    depth = 35  # with 2^35 leaves, each of them true
    proof = proof_of(fit) | {"pair_charges": np.zeros(depth)}
    for row in range(depth):
        proof = {"pair": (row, row + 1), "apart": proof, "together": proof}
    with pytest.raises(TimeoutError, match="neither accepted nor refused"):
        sl.verify(X, H, with_proof(fit, proof), time_limit=0.2)


def test_time_can_run_out_within_one_pass(monkeypatch):
    X, H, fit = grid_proof()
    looks = count()
    monkeypatch.setattr(Clock, "remaining", property(lambda _: 3 - next(looks)))
    with pytest.raises(TimeoutError) as timeout:
        sl.verify(X, H, fit, time_limit=60, workers=1)
    assert any(entry.name == "_check_feasible" for entry in timeout.traceback)


def test_negative_prices_prove_no_more_than_is_true():
    X = [0, 0.1, 1, 2, 3, 4, 5, 6, 7, 12]
    fit = by_prices(X, k=9)
    forged = proof_of(fit) | {"prices": np.full(10, -1000.0), "toll": -1120.0}
    with pytest.raises(sl.CertificateError, match="earns more"):
        sl.verify(X, None, with_proof(fit, forged))


def test_a_proof_fails_for_a_denser_scaffold_or_looser_limits():
    X, H, fit = grid_proof()
    queen = scaffolds.radius(np.argwhere(np.ones((6, 6))), 1.5)
    for scaffold, floor in [(queen, 2), (None, 2), (H, 0)]:
        assert by_prices(X, scaffold, k=8, min_size=floor).sse < fit.lower_bound
        shown = replace(fit, certificate=replace(fit.certificate, min_size=floor))
        with pytest.raises(sl.CertificateError, match="earns more"):
            sl.verify(X, scaffold, shown)


@pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
def test_a_stopped_fit_keeps_the_bound_of_its_last_pass(monkeypatch):
    (X, H), bounds = noisy_grid(8), []
    optimum = by_prices(X, H, k=12).sse
    for slices in (25, 50, 100, 200, 400):
        stop_after(slices, monkeypatch)
        bounds.append(sl.verify(X, H, by_prices(X, H, k=12)).lower_bound)
    assert bounds == sorted(bounds) and bounds[-1] <= optimum
    assert any(0.9 * optimum < bound < 0.9999 * optimum for bound in bounds)


def test_it_says_so_when_rtol_is_below_its_margins(monkeypatch):
    monkeypatch.setattr(Heuristics, "is_stale", True)
    with pytest.warns(sl.IncompleteWarning, match="proves no rtol below"):
        fit = by_prices(*noisy_grid(4), k=4, rtol=0)
    assert fit.gap < 1e-7


def test_it_rules_out_more_blocks_and_serves_a_range():
    H = scaffolds.from_edges(9, [(0, 1), (0, 2), (0, 3), (0, 4), (4, 5), (5, 6), (6, 7), (7, 8)])
    X = np.random.default_rng(0).normal(size=(9, 2))
    fit = by_prices(X, H, k="max", min_size=2)
    assert (sl.verify(X, H, fit, k="max").status, fit.k) == ("optimal", 3)
    assert fit.certificate.more_blocks[0].others
    for fit in sl.solve_range(X, H, [2, 3, 5], method="prices"):
        assert sl.verify(X, H, fit).objective == pytest.approx(naive.solve(X, H.edges, fit.k)[0])


def test_auto_uses_it_for_many_blocks_and_not_for_many_columns():
    X = np.random.default_rng(0).uniform(size=(400, 2))
    many_blocks = sl.solve(X, k=30, time_limit=None)
    assert many_blocks.status == "optimal" and many_blocks.work["passes"]
    wine = sl.datasets.load_uci("wine").X
    assert sl.solve(wine, k=3).certificate.others == ()


@pytest.mark.slow
def test_a_finished_fit_is_the_same_on_one_worker_two_or_a_cluster(monkeypatch):
    monkeypatch.setattr(exact_pricing, "SHARED_JOB", 0.0)

    def prices(**options):
        fit = by_prices(*noisy_grid(7), k=10, **options)
        return fit.labels.tolist(), fit.lower_bound, proof_of(fit)["prices"].tolist()

    expected = prices()
    assert prices(workers=2) == expected
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **loopback) as cluster, Client(cluster) as client:
        with joblib.parallel_config("dask"):
            assert prices(workers=2) == expected
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
@pytest.mark.parametrize("row", recorded.read("map_proofs")["result"], ids=lambda row: row["file"])
def test_the_recorded_proofs_of_maps_hold(row):
    benchmark_file("counties.csv")
    fit = sl.load_fit(recorded.FOLDER / row["file"])
    stated = {"k": row["k"], "border": row.get("border", 0)}
    assert sl.verify(*load(row["data"], row["scaffold"]), fit, **stated).status == "optimal"


def test_a_node_that_every_search_reopens_still_gets_its_pass(monkeypatch):
    """Thrift once undid the last digits of Guerry's duals, and the next round restored them."""
    converge, searches = ColumnGeneration.converge, []

    def falling_short(self, master, quiet=0.0, *rest, **options):
        duals = yield from converge(self, master, quiet, *rest, **options)
        searches.append(quiet)
        assert len(searches) < 500
        return duals._replace(row_duals=duals.row_duals - 1e-3 * (quiet > 0))

    monkeypatch.setattr(ColumnGeneration, "converge", falling_short)
    assert sl.solve(*noisy_grid(5), k=6, method="prices", time_limit=None).status == "optimal"
    assert any(searches)


def test_a_long_round_of_heuristic_pricing_gives_the_clock_turns():
    X, H = noisy_grid(12)
    problem = make_problem(X, H, 9, border=1.0, max_size=40)
    duals = Duals(np.full(H.n, 5.0), 1e9, np.empty((0, 3), int), np.empty(0), np.empty(0))
    seeds = incidence([[row] for row in range(H.n)] * 100, H.n)
    slices = price_heuristically(make_pricing(problem, duals, 1e9), seeds, THOROUGH, noise=0)
    assert SLICE_WORK < next(slices) < 2 * SLICE_WORK


@pytest.mark.parametrize(("border", "yields_time"), [(0, True), (5, False)])
def test_under_a_wide_gap_it_yields_time_to_any_bound_that_may_overtake_it(border, yields_time):
    search = Search(make_problem(*noisy_grid(8), 10, border=border), Clock())
    offer_first(heuristics := Heuristics(search))
    bound = price_bound.PriceBound(search, heuristics)
    bound.report(search.objective / 2)
    _, lane = policy.Policy(search, heuristics, [bound]).lanes("bound")
    early, lane.used = lane.share(lane), 2 * policy.TRUSTED_SECONDS
    assert early > 1 and (lane.share(lane) < 1) == yields_time
