"""A start of the user's own, a search with no bound, and what an interrupt keeps."""

import joblib
import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import bordered_problem, random_problem
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.solver import max_p_and_k_range, plan

LATTICE, NOISE = scaffolds.grid((12, 12)), np.random.default_rng(0).normal(size=(144, 4))
stopped = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")


@stopped
@pytest.mark.parametrize("method", ["auto", "dp", "bound", "prices", "heuristic"])
@pytest.mark.parametrize("seed", range(12))
def test_a_start_that_obeys_the_rules_is_never_lost(seed, method):
    X, H, options = bordered_problem(seed) if seed % 2 else random_problem(seed, extras=True)
    best, optima = naive.solve(X, H.edges, **options)
    start = [f"zone {label}" for label in next(iter(optima), range(H.n))]
    fit = sl.solve(X, H, **options, start=start, method=method, time_limit=0)
    assert fit.objective == pytest.approx(best)


@pytest.mark.parametrize("blocks", [1, 5, 144])
def test_a_start_that_breaks_the_rules_is_mended(blocks):
    start = np.random.default_rng(0).permutation(144) % blocks
    fit = sl.solve(
        NOISE, LATTICE, k=5, min_size=10, start=start, method="heuristic", time_limit=0.2
    )
    assert fit.k == 5 and LATTICE.connects(fit.labels) and np.bincount(fit.labels).min() >= 10


@stopped
def test_the_most_blocks_are_never_fewer_than_a_start_has():
    pairs = np.arange(144) // 2
    assert sl.solve(NOISE, LATTICE, k="max", min_size=2, start=pairs, time_limit=0).k == 72


@stopped
def test_the_estimator_takes_a_start():
    good = sl.solve(NOISE, LATTICE, k=4, method="heuristic", time_limit=0.2)
    model = sl.ScaffoldKMeans(4, scaffold=LATTICE, time_limit=0).fit(NOISE, start=good.labels)
    assert model.inertia_ <= good.sse


@pytest.mark.parametrize(
    ("start", "complaint"), [([0, 1], "144 labels of start"), ([np.nan] + [0] * 143, "row 0")]
)
def test_a_bad_start_is_refused(start, complaint):
    with pytest.raises(ValueError, match=complaint):
        sl.solve(NOISE, LATTICE, k=2, start=start)


def test_the_heuristic_ends_by_itself_and_claims_nothing(recwarn):
    fit = sl.solve(NOISE, LATTICE, k=4, method="heuristic", time_limit=None)
    assert (fit.status, fit.reason, fit.certificate) == ("incomplete", "no bound was sought", None)
    assert fit.lower_bound == 0 and not recwarn.list


@pytest.mark.parametrize("options", [{"k": 4}, {"k": "max", "min_size": 7}])
def test_an_interrupt_carries_the_best_fit(options, monkeypatch):
    checks = iter(range(12))

    def check(_):
        if next(checks, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(Clock, "check", check)
    with pytest.raises(KeyboardInterrupt) as caught:
        sl.solve(NOISE, LATTICE, **options)
    fit = caught.value.fit
    assert fit.status == "incomplete" and "interrupted" in fit.reason
    assert LATTICE.connects(fit.labels) and fit.sse == pytest.approx(naive.sse(NOISE, fit.labels))


@stopped
@pytest.mark.parametrize(
    ("method", "side", "limit"), [("prices", 142, "20000 rows"), ("dp", 71, "5000 rows")]
)
def test_an_engine_past_its_size_says_so(method, side, limit):
    X = np.random.default_rng(0).normal(size=(side**2, 2))
    assert (
        limit in sl.solve(X, scaffolds.grid((side, side)), k=5, method=method, time_limit=0).reason
    )


@stopped
def test_a_range_with_no_time_runs_ward_once_and_names_the_users_limit(monkeypatch):

    runs, offer_first = [], plan.offer_first
    for module in (plan, max_p_and_k_range):
        monkeypatch.setattr(module, "offer_first", lambda h: runs.append(h) or offer_first(h))
    fits = sl.solve_range(NOISE, LATTICE, range(2, 30), time_limit=0.001)
    assert len(runs) == 2  # for the first K, and for all the rest
    for k, fit in enumerate(fits, 2):
        assert fit.k == k and "0.001 s" in fit.reason
        assert fit.sse <= naive.sse(NOISE, sl.baselines.ward(NOISE, k, LATTICE)) + 1e-9


@pytest.mark.slow
@stopped
def test_max_p_with_a_ceiling_does_not_start_where_it_is_tightest(monkeypatch):
    from scaffold_lib.solver import fitting as solver

    tried, solve_problem = [], solver.solve_problem

    def spy(problem, *arguments, **options):
        tried.append(problem.k)
        return solve_problem(problem, *arguments, **options)

    monkeypatch.setattr(solver, "solve_problem", spy)
    sizes = np.random.default_rng(0).integers(500, 5000, 144)
    limits = {"sizes": sizes, "min_size": 15_000, "max_size": 18_000}
    fit = sl.solve(NOISE, LATTICE, k="max", **limits, time_limit=4)
    assert fit.k >= tried[0] >= round(sizes.sum() / 16_500)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"k": 450}, {"penalty": 20}])
def test_many_clusters_in_many_columns_are_all_found(options, monkeypatch):
    monkeypatch.setattr("scaffold_lib.solver.heuristics.opening.MAX_KMEANS_WORK", 1e6)
    rng, truth = np.random.default_rng(0), np.arange(4500) % 450
    X = rng.normal(size=(450, 40))[truth] + rng.normal(0, 0.1, (4500, 40))
    fit = sl.solve(X, **options, method="heuristic", time_limit=None)
    assert sl.baselines.ari(truth, fit.labels) == 1


@stopped
def test_a_caller_may_insist_on_shared_memory():
    from scaffold_lib.search.workers import share_out

    with joblib.parallel_config(require="sharedmem"):
        assert list(share_out(abs, [(-1,), (-2,)], 2, Clock())) == [1, 2]


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_heuristic_claims_nothing_even_where_there_is_no_choice(k):
    fit = sl.solve([0, 0, 5], k=k, method="heuristic")
    assert (fit.status, fit.reason, fit.k) == ("incomplete", "no bound was sought", k)


def test_the_heuristic_gives_up_on_more_blocks_than_there_can_be():
    star = sl.scaffolds.from_edges(10, [(0, leaf) for leaf in range(1, 10)])
    fit = sl.solve(np.arange(10), star, k="max", min_size=2, method="heuristic", time_limit=1e6)
    assert fit.k == 1


@stopped
def test_a_start_that_breaks_the_floor_is_mended_for_the_most_blocks():
    pairs = np.arange(144) // 2
    pairs[0] = 99
    assert sl.solve(NOISE, LATTICE, k="max", min_size=2, start=pairs, time_limit=0).k >= 70
