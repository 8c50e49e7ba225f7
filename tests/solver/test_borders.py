"""A price on borders, through every public door. Each shortcut that it breaks has a test."""

import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import naive
import scaffold_lib as sl
from cases import bordered_problem, random_border
from scaffold_lib import scaffolds

LATTICE = scaffolds.radius(np.argwhere(np.ones((3, 3))), 1)
NOISE = np.random.default_rng(0).normal(size=(9, 2))
METHODS = ["auto", "dp", "bound", "prices"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(36))
def test_each_method_agrees_with_enumeration(seed, method):
    X, H, options = bordered_problem(seed)
    optimum, _ = naive.solve(X, H.edges, **options)
    fit = sl.solve(X, H, **options, method=method, time_limit=None, workers=1)
    assert fit.status == ("optimal" if optimum < np.inf else "infeasible")
    assert fit.objective == pytest.approx(optimum, rel=2e-6)
    assert fit.lower_bound <= optimum * (1 + 1e-12)
    if fit.labels is not None:
        assert fit.sse == pytest.approx(naive.sse(X, fit.labels, options.get("weights")))
    if fit.certificate is not None:
        assert sl.verify(X, H, fit, **options).status == fit.status


@pytest.mark.parametrize("method", METHODS)
def test_a_connected_optimum_without_the_graph_need_not_be_the_answer(method):
    fit = sl.solve(np.arange(9) == 4, LATTICE, k=2, border=1, method=method)
    assert fit.objective == pytest.approx(2.875) and fit.labels[4] == fit.labels[1]


@pytest.mark.parametrize("method", ["bound", "prices"])
@pytest.mark.parametrize("border", [100, 1e15, 1e100])
def test_a_high_price_lets_no_poor_labels_verify(border, method):
    fit = sl.solve(NOISE, LATTICE, k=3, border=border, method=method)
    assert sl.verify(NOISE, LATTICE, fit).objective == pytest.approx(4 * border, rel=0.1)
    stripes = np.arange(9) // 3
    sse = naive.sse(NOISE, stripes)
    cost = sse + 6 * border
    forged = replace(fit, labels=stripes, sse=sse, objective=cost, lower_bound=cost)
    with pytest.raises(sl.CertificateError, match="prove a bound"):
        sl.verify(NOISE, LATTICE, forged)


@pytest.mark.parametrize("options", [{"k": 3}, {"penalty": 0.5}, {}])
def test_a_price_that_forbids_a_few_cuts_leaves_the_rest_provable(options):
    border = np.where(np.arange(12) % 5, 0.2, 1e15)
    fit = sl.solve(NOISE, LATTICE, **options, border=border, method="prices")
    optimum, _ = naive.solve(NOISE, LATTICE.edges, **options, border=border)
    assert sl.verify(NOISE, LATTICE, fit).status == "optimal"
    assert fit.objective == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_a_complete_scaffold_still_charges_for_its_edges(n, method):
    X, H = NOISE[:n, 0], scaffolds.complete(n)
    for options in ({"k": min(n, 2)}, {}):
        fit = sl.solve(X, H, **options, border=0.1, method=method)
        assert fit.objective == pytest.approx(naive.solve(X, H.edges, **options, border=0.1)[0])
        assert fit.certificate is None or sl.verify(X, H, fit, border=0.1).status == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_prices_follow_their_edges_when_a_labelled_graph_is_reordered(seed):
    rng, names = np.random.default_rng(seed), list("abcdefghi")
    H = scaffolds.from_adjacency(
        nx.relabel_nodes(nx.from_scipy_sparse_array(LATTICE.adjacency), dict(enumerate(names)))
    )
    border, table = rng.exponential(size=12), pd.DataFrame(NOISE, names).iloc[rng.permutation(9)]
    optimum, _ = naive.solve(NOISE, H.edges, k=3, border=border)
    fit = sl.solve(table, H, k=3, border=border, method="bound")
    assert np.array_equal(fit.border, border)
    assert sl.verify(table, H, fit, border=border).objective == pytest.approx(optimum, rel=2e-6)
    model = sl.ScaffoldKMeans(3, scaffold=H, border=border, method="bound").fit(table)
    verdict = sl.verify(table, model.scaffold_, model.result_)
    assert verdict.objective == pytest.approx(optimum, rel=2e-6)


@pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
@pytest.mark.parametrize("time_limit", [0, None])
def test_a_range_of_k_keeps_the_sse_and_the_objective_apart(time_limit):
    X = np.random.default_rng(3).normal(size=(9, 1))
    fits = sl.solve_range(X, LATTICE, range(1, 10), border=0.6, time_limit=time_limit)
    for k, fit in enumerate(fits, 1):
        assert fit.sse == pytest.approx(naive.sse(X, fit.labels)) and fit.border == 0.6
        cuts = naive.cut_cost(fit.labels, LATTICE.edges, 0.6)
        assert fit.objective == pytest.approx(fit.sse + cuts)
        if time_limit is None and k < 5:
            assert fit.objective == pytest.approx(naive.solve(X, LATTICE.edges, k, border=0.6)[0])
    assert fits[-1].objective > fits[-2].objective


@pytest.mark.parametrize("method", ["dp", "bound"])
@pytest.mark.parametrize("seed", range(6))
def test_the_most_blocks_are_found_whatever_their_borders_cost(seed, method):
    rng = np.random.default_rng(seed)
    H = scaffolds.mst(rng.normal(size=(8, 2))) | scaffolds.from_edges(8, [(0, 7), (2, 5)])
    options = {"min_size": 2, "border": 10 * random_border(rng, H)}
    optima = {k: naive.solve(NOISE[:8], H.edges, k, **options)[0] for k in range(1, 5)}
    most = max(k for k, optimum in optima.items() if optimum < np.inf)
    fit = sl.solve(NOISE[:8], H, k="max", **options, method=method)
    assert (fit.status, fit.k) == ("optimal", most)
    assert fit.objective == pytest.approx(optima[most], rel=2e-6)
    assert method == "dp" or sl.verify(NOISE[:8], H, fit, k="max").status == "optimal"


@pytest.mark.parametrize("k", [None, 3])
def test_another_cost_pays_for_its_borders_too(k):
    X, H = NOISE[:6], scaffolds.radius(np.argwhere(np.ones((2, 3))), 1)
    cost, labellings = sl.NIWCRP(), naive.connected_partitions(6, H.edges, k)
    optimum = min(naive.cut_cost(p, H.edges, 0.7) + cost(X, p) for p in labellings)
    assert sl.solve(X, H, k=k, cost=cost, border=0.7).objective == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["dp", "prices"])
@pytest.mark.parametrize("border", [0.5, np.linspace(0, 1, 12)])
def test_a_saved_fit_keeps_its_prices(border, method, tmp_path):
    sl.solve(NOISE, LATTICE, k=3, border=border, method=method).save(tmp_path / "fit")
    fit = sl.load_fit(tmp_path / "fit")
    assert np.array_equal(fit.border, border)
    assert method == "dp" or sl.verify(NOISE, LATTICE, fit, border=border).status == "optimal"


def test_verify_holds_a_fit_to_the_price_that_is_stated():
    fit = sl.solve(NOISE, LATTICE, k=3, border="auto", method="bound")
    for border in ("auto", fit.border, np.full(12, fit.border)):
        assert f"border={fit.border:g}" in sl.verify(NOISE, LATTICE, fit, border=border).problem
    for border in (0, None, 1, "high", np.full(11, fit.border)):
        with pytest.raises(sl.CertificateError, match="another border"):
            sl.verify(NOISE, LATTICE, fit, border=border)
    with pytest.raises(sl.CertificateError, match="another border"):
        sl.verify(NOISE, LATTICE, replace(fit, border=0.0))


def test_the_automatic_price_is_twelve_variances_over_the_mean_degree():
    merges = [naive.block_sse(NOISE[:, :1], edge) for edge in LATTICE.edges]
    price = sl.solve(NOISE[:, :1], LATTICE, k=3, border="auto").border
    assert price == pytest.approx(12 * np.mean(merges) / (24 / 9))
    fit = sl.solve(NOISE, LATTICE, k=3, border="auto")
    for scale, weight in [(1e-20, 1), (1e20, 1), (3, 1e-9)]:
        other = sl.solve(scale * (NOISE + 7), LATTICE, k=3, border="auto", weights=[weight] * 9)
        assert np.array_equal(other.labels, fit.labels)
        assert other.border == pytest.approx(fit.border * scale**2 * weight, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("H", [LATTICE, scaffolds.path(9), scaffolds.from_edges(9, [])])
def test_equal_neighbours_cost_nothing_to_part_and_are_not_parted(H, method):
    fit = sl.solve(np.ones(9), H, border="auto", penalty=0, method=method)
    assert (fit.status, fit.border, fit.k) == ("optimal", 0, H.n_components)
    assert fit.certificate is None or sl.verify(np.ones(9), H, fit).status == "optimal"


def test_the_estimator_lets_the_price_choose_the_number_of_clusters():
    X = np.repeat([0.0, 5, 10], 3)[:, None]
    model = sl.ScaffoldKMeans(scaffold="path", border=1).fit(X)
    assert (model.n_clusters_, model.inertia_, model.lower_bound_) == (3, 0, 2)
    del model.border  # as in a pickle of an earlier release
    assert pickle.loads(pickle.dumps(model)).fit(X).n_clusters_ == 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"border": -1}, "border must be a finite number of at least 0, not -1"),
        ({"border": np.nan}, "not nan"),
        ({"border": np.inf}, "not inf"),
        ({"border": True}, "not True"),
        ({"border": 1e200}, "at most 1e"),
        ({"border": 10**400}, "must be numbers"),
        ({"border": np.full(12, 1j)}, "cannot be complex"),
        ({"border": "high"}, 'or "auto"'),
        ({"border": [1] * 11}, "each of the scaffold's 12 edges"),
        ({"border": [1] * 11 + [-2]}, "at edge 11"),
        ({"border": ["a"] * 12}, "must be numbers"),
        ({"border": 1, "scaffold": None}, "needs a scaffold"),
        ({"border": "auto", "scaffold": None}, "needs a scaffold"),
        ({"border": "auto", "cost": sl.NIWCRP()}, "give the price"),
        ({"border": np.zeros(12), "k": None}, "a border above 0"),
        ({"border": 1, "penalty": 1}, "one of k and penalty"),
    ],
)
def test_a_bad_price_is_refused_with_its_cause(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        sl.solve(NOISE, **{"scaffold": LATTICE, "k": 2} | options)
