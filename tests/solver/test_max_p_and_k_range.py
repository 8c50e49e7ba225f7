from dataclasses import replace

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import random_problem
from scaffold_lib import scaffolds

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
methods = pytest.mark.parametrize("method", ["auto", "dp", "bound"])


@methods
def test_a_ceiling_and_as_many_regions_as_possible(method):
    H = scaffolds.path(6)
    fit = sl.solve([1, 1, 1, 1, 1, 9], H, k=2, max_size=4, method=method)
    assert (fit.status, np.bincount(fit.labels).tolist(), fit.sse) == ("optimal", [4, 2], 32)
    fit = sl.solve([1, 1, 2, 2, 2, 2], H, k="max", min_size=2, method=method)
    assert (fit.status, fit.k, fit.sse) == ("optimal", 3, 0)
    model = sl.ScaffoldKMeans("max", scaffold="path", min_size=2, max_size=2, method=method)
    assert model.fit(np.c_[[1, 1, 1, 1, 1, 9]]).labels_.tolist() == [0, 0, 1, 1, 2, 2]


@methods
@pytest.mark.parametrize("seed", range(70))
def test_the_most_blocks_match_brute_force(seed, method):
    X, H, options = random_problem(seed, extras=True)
    options = {"min_size": 2} | {key: options[key] for key in options.keys() - {"k", "penalty"}}
    optima = {k: naive.solve(X, H.edges, k, **options)[0] for k in range(1, H.n + 1)}
    most = max((k for k in optima if optima[k] < np.inf), default=None)
    fit = sl.solve(X, H, k="max", **options, method=method, time_limit=[None, 60][seed % 2])
    assert (fit.status, fit.k) == ("optimal" if most else "infeasible", most)
    assert most is None or fit.sse == pytest.approx(optima[most], abs=1e-12)
    if fit.certificate is not None:
        assert "the most" in sl.verify(X, H, fit, k="max", **options).problem


def test_too_few_blocks_cannot_be_passed_off_as_the_most():
    X, H = np.arange(8.0) ** 2, scaffolds.path(8)
    fit = sl.solve(X, H, k=3, min_size=2, method="bound")
    with pytest.raises(sl.CertificateError, match="another k"):
        sl.verify(X, H, fit, k="max")
    for proofs, complaint in [((), "no more blocks"), ((fit.certificate,), "4 blocks")]:
        with pytest.raises(sl.CertificateError, match=complaint):
            sl.verify(X, H, replace(fit, certificate=replace(fit.certificate, more_blocks=proofs)))


def test_an_unproved_count_is_not_optimal():
    rng, H = np.random.default_rng(0), scaffolds.radius(np.argwhere(np.ones((9, 9))), 1)
    sizes = rng.uniform(1, 2, 81)
    fit = sl.solve(np.zeros(81), H, k="max", sizes=sizes, min_size=sizes.sum() / 30, time_limit=0.3)
    assert (
        fit.status == "incomplete" and fit.sse == 0 and "up to 30 are not ruled out" in fit.reason
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_range_matches_brute_force(seed):
    X, H, options = random_problem(seed, extras=seed % 2)
    options, ks = {key: options[key] for key in options.keys() - {"k", "penalty"}}, [2, H.n, 1, 2]
    expected = [naive.solve(X, H.edges, k, **options)[0] for k in ks]
    assert [fit.sse for fit in sl.solve_range(X, H, ks, **options)] == pytest.approx(expected)


@pytest.mark.parametrize("q", [None, 0, 3])
@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_the_sse_never_rises_with_k_however_early_it_stops(q, time_limit):
    X = np.random.default_rng(0).normal(size=(300, 4))
    H = None if q is None else scaffolds.knn_mst(X, q)
    fits = sl.solve_range(X, H, range(2, 25), time_limit=time_limit, method="bound")
    assert [fit.k for fit in fits] == list(range(2, 25)) and (
        np.diff([f.sse for f in fits]) <= 0
    ).all()
    assert all(sl.verify(X, H, fit).objective == pytest.approx(fit.sse) for fit in fits)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"k": 2, "max_size": 2}, "needs at least 3 blocks"),
        ({"k": 2, "max_size": 2, "sizes": [0, 0, 3, 0, 0, 0]}, "row 2 alone"),
        ({"k": "max", "min_size": 4, "max_size": 5}, "needs at least 2 blocks"),
        ({"k": 2, "min_size": 3, "max_size": 2}, "no block can meet both"),
    ],
)
def test_impossible_sizes_are_explained(options, reason):
    fit = sl.solve(np.arange(6), **options)
    assert fit.status == "infeasible" and reason in fit.reason


def test_one_infeasible_count_does_not_rule_out_the_others():
    X, H, limits = (
        np.arange(5),
        scaffolds.path(5),
        {"sizes": [3, 2, 1, 2, 0], "min_size": 2, "max_size": 4},
    )
    fit = sl.solve(X, H, k=2, method="bound", **limits)
    assert fit.status == "infeasible" and sl.solve(X, H, k="max", **limits).k == 3
    with pytest.raises(sl.CertificateError, match="only one K"):
        sl.verify(X, H, replace(fit, certificate=replace(fit.certificate, more_blocks=())))
