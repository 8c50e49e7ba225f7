"""Each form of the recurrence alone, with no incumbent to hide behind."""

import itertools
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import bordered_problem, random_border, random_graph, random_points, random_problem
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.obstacles import obstacle
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.dp import dictionary_free as evaluator
from scaffold_lib.dp.forms import tree_bound
from scaffold_lib.dp.subset_table import tabulate
from scaffold_lib.dp.trees import forest
from scaffold_lib.search.state import Search

PRUNED, PLAIN = evaluator.evaluate, partial(evaluator.evaluate, prune=False)


def cut_forest(search):
    return forest.cut_forest(search, search.problem.graph)


def run(engine, X, H, **options):
    search = Search(make_problem(X, H, **options), Clock())
    if obstacle(search.problem):
        return search
    for _ in engine(search):
        pass
    assert search.proved
    assert search.labels is None or H.connects(search.labels)
    return search


@pytest.mark.parametrize("seed", range(450))
def test_engines_match_brute_force(seed):
    X, H, options = random_problem(seed, extras=seed % 2) if seed < 300 else bordered_problem(seed)
    best, optima = naive.solve(X, H.edges, **options)
    is_forest = H.is_forest and not H.is_complete
    for engine in [PRUNED, PLAIN, tabulate] + [cut_forest] * is_forest:
        search = run(engine, X, H, **options)
        assert search.objective == pytest.approx(best, rel=1e-10, abs=1e-20)
        assert not optima or tuple(search.labels) in optima


@pytest.mark.parametrize("seed", range(40))
def test_pruning_keeps_the_optimum_beyond_brute_force(seed):
    rng = np.random.default_rng(seed)
    X, H = random_points(rng, 14), random_graph(rng, 14)
    options = {"k": int(rng.integers(2, 7))} if seed % 2 else {"penalty": rng.uniform(0.2, 4)}
    options["border"] = random_border(rng, H) * (seed >= 20)
    expected = run(tabulate, X, H, **options).objective
    assert run(PRUNED, X, H, **options).objective == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_tree_kernel_matches_the_plain_evaluator_even_when_paused_at_every_step(seed, monkeypatch):
    monkeypatch.setattr(forest, "SLICE_SECONDS", 0 if seed < 6 else 1)
    rng = np.random.default_rng(seed)
    X = random_points(rng, 22)
    H = scaffolds.pruned_mst(rng.normal(size=(22, 2)), cuts=seed % 3)
    options = {"k": int(rng.integers(3, 8))} if seed % 2 else {"penalty": rng.uniform(0.2, 4)}
    options |= {"weights": rng.uniform(0.1, 3, 22), "min_size": seed % 4}
    options["border"] = random_border(rng, H) * (seed >= 20)
    expected = run(PLAIN, X, H, **options).objective
    assert run(cut_forest, X, H, **options).objective == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("n", [63, 64, 65, 129])
def test_word_boundaries_on_a_shuffled_cycle(n):
    rng = np.random.default_rng(n)
    X, order = rng.normal(size=n), rng.permutation(n)
    H = scaffolds.from_edges(n, np.column_stack([order, np.roll(order, 1)]))
    arcs = (
        (order[i:j], np.delete(order, slice(i, j))) for i, j in itertools.combinations(range(n), 2)
    )
    expected = min(sum(X[arc].var() * len(arc) for arc in both) for both in arcs)
    assert run(PRUNED, X, H, k=2).objective == pytest.approx(expected)
    assert sl.count_partitions(H, 3) == n * (n - 1) * (n - 2) // 6


def test_memory_limit_ends_in_incomplete(monkeypatch):
    monkeypatch.setattr(evaluator, "MEMORY_LIMIT", 0)
    X = np.random.default_rng(0).normal(size=(40, 5))
    H = scaffolds.knn_mst(X, 3)
    with pytest.warns(sl.IncompleteWarning, match="memory limit"):
        fit = sl.solve(X, H, k=6, method="dp")
    assert fit.status == "incomplete" and fit.k == 6 and H.connects(fit.labels)


@pytest.mark.parametrize("seed", range(60))
def test_one_column_matches_the_tree_kernel_on_the_sorted_path(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 140))
    X = random_points(rng, n, d=1) + (seed % 5 == 0) * 1e9 * rng.integers(2, size=(n, 1))
    k, weights, order = int(rng.integers(2, min(n, 9))), rng.uniform(0.2, 5, n), np.argsort(X[:, 0])
    expected = run(cut_forest, X[order], scaffolds.path(n), k=k, weights=weights[order]).objective
    fit = sl.solve(X, k=k, weights=weights)
    assert fit.status == "optimal" and fit.sse == pytest.approx(expected, rel=1e-9, abs=1e-20)


@pytest.mark.parametrize("seed", range(40))
def test_segmentation_matches_the_tree_kernel(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 200))
    X, H = (
        random_points(rng, n) + 3 * np.sort(rng.integers(4, size=(n, 1)), axis=0),
        scaffolds.path(n),
    )
    options = (
        {"k": int(rng.integers(2, min(n, 9)))} if seed % 2 else {"penalty": rng.uniform(2, 20)}
    )
    options["weights"] = rng.uniform(0.2, 5, n)
    if seed >= 20:  # unequal prices test PELT's rule
        options = (options if seed % 4 else {}) | {"border": rng.exponential(10, n - 1)}
    fit = sl.solve(X, H, **options)
    assert fit.status == "optimal" and H.connects(fit.labels)
    assert fit.objective == pytest.approx(run(cut_forest, X, H, **options).objective, rel=1e-10)


@pytest.mark.parametrize("seed", range(150))
def test_size_limits_on_a_line_or_a_shuffled_path_match_the_tree_kernel(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 60))
    X, order = random_points(rng, n), rng.permutation(n)
    X = np.sort(X[:, :1], axis=0)[np.argsort(order)] if seed % 2 else X
    H = scaffolds.from_edges(n, set(pairwise(order)))
    options = (
        {"k": int(rng.integers(2, min(n, 7)))} if seed % 3 else {"penalty": rng.uniform(0.1, 3)}
    )
    options |= {"min_size": 0.1 * rng.integers(1, 9), "sizes": 0.1 * rng.integers(0, 3, n)}
    options["weights"] = rng.uniform(0.2, 5, n)
    options |= {"max_size": 0.1 * rng.integers(5, 30)} if seed % 5 < 2 else {}
    options["border"] = random_border(rng, H) * (seed >= 90)
    expected = run(cut_forest, X, H, **options).objective
    assert sl.solve(X, H, **options).objective == pytest.approx(expected, rel=1e-9, abs=1e-20)


@pytest.mark.parametrize("seed", range(60))
def test_a_floor_on_one_column_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    X, options = rng.normal(size=8) ** 3, {"k": 2 + seed % 2, "min_size": 2}
    options |= [{}, {"weights": rng.choice([0.1, 9], 8)}, {"sizes": rng.integers(0, 3, 8)}][
        seed % 3
    ]
    options |= {"max_size": 5} if seed % 5 < 2 else {}
    expected = naive.solve(X, scaffolds.complete(8).edges, **options)[0]
    assert sl.solve(X, **options).objective == pytest.approx(expected)


@pytest.mark.parametrize(
    "options", [{"min_size": 5}, {"min_size": 550}, {"min_size": 5, "sizes": np.arange(3000) % 3}]
)
def test_a_floor_on_a_long_column_is_proved(options):
    fit = sl.solve(np.random.default_rng(0).normal(size=3000), k=5, **options)
    assert fit.status == "optimal" and np.bincount(fit.labels).min() >= options["min_size"]


@pytest.mark.parametrize("seed", range(40))
def test_penalties_bound_a_tree_from_below(seed):
    rng = np.random.default_rng(seed)
    X, H = random_points(rng, 30), scaffolds.pruned_mst(rng.normal(size=(30, 2)), cuts=seed % 2)
    options = {"k": int(rng.integers(3, 9)), "min_size": 2 * (seed % 6 == 0)}  # with no island
    options["border"] = [0, 0, 5, rng.uniform(2, 2.5, len(H.edges))][seed % 4]
    best = run(cut_forest, X, H, **options).objective
    search = Search(make_problem(X, H, **options), Clock())
    sum(tree_bound(search, lambda labels: (seconds for seconds in ())))
    assert 0.8 * best <= search.lower_bound <= best * (1 + 1e-12) < np.inf
    assert not search.proved or search.objective == pytest.approx(best)
