import itertools
import math

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import random_graph, random_points, random_problem, uci
from scaffold_lib import scaffolds


@pytest.mark.parametrize("seed", range(150))
def test_counts_ties_and_evaluators_match_brute_force(seed):
    X, H, options = random_problem(seed)
    best, optima = naive.solve(X, H.edges, **options)
    count = len(naive.connected_partitions(H.n, H.edges, options.get("k")))
    assert sorted(map(tuple, sl.optimal_partitions(X, H, **options))) == sorted(optima)
    if "k" in options:
        assert sl.count_partitions(H, options["k"]) == count
    for evaluator in ("basic", "factorised", "dictionary-free"):
        fit = sl.run_evaluator(X, H, **options, evaluator=evaluator)
        assert fit.status == ("optimal" if count else "infeasible")
        assert fit.objective == pytest.approx(best, abs=1e-12)
        assert evaluator == "dictionary-free" or fit.work.get("partitions", 0) == count


@pytest.mark.parametrize("seed", range(30))
def test_support_matches_its_definition(seed):
    rng = np.random.default_rng(seed)
    H, k = random_graph(rng, 7), int(rng.integers(1, 6))
    found = sl.support(H, k)
    assert (found.blocks, found.reached, found.transitions) == naive.support(7, H.edges, k)


@pytest.mark.parametrize("seed", range(30))
def test_added_edges_never_shrink_support_or_raise_the_optimum(seed):
    rng = np.random.default_rng(seed)
    X, sparse = random_points(rng, 10), random_graph(rng, 10)
    dense = sparse | scaffolds.from_edges(10, rng.integers(0, 10, (4, 2)))
    assert sl.solve(X, dense, k=3).objective <= sl.solve(X, sparse, k=3).objective * (1 + 1e-12)
    assert sl.count_partitions(dense, 3) >= sl.count_partitions(sparse, 3)
    for name, before in vars(sl.support(sparse, 3)).items():
        assert getattr(sl.support(dense, 3), name) >= before


def test_path_and_star_have_the_papers_block_counts():
    assert sl.support(scaffolds.path(70), 3).blocks == 70 * 71 // 2
    assert sl.support(scaffolds.from_edges(12, [(0, i) for i in range(12)]), 3).blocks == 2**11 + 11


def test_counts_are_exact_beyond_64_bits():
    cycle = scaffolds.from_edges(80, [(i, (i + 1) % 80) for i in range(80)])
    assert sl.count_partitions(cycle, 40) == math.comb(80, 40) > 2**64
    assert sl.count_partitions(scaffolds.path(500), 200) == math.comb(499, 199)
    assert sl.count_partitions(scaffolds.complete(100), 2) == 2**99 - 1


def test_tied_optima_come_lazily():
    first = list(itertools.islice(sl.optimal_partitions(np.zeros(60), k=3), 50))
    assert len({tuple(labels) for labels in first}) == 50


@pytest.mark.parametrize(
    ("name", "q", "count"),
    [
        ("iris", 0, 11_026),
        ("wine", 0, 15_576),
        ("breast_cancer", 0, 568),
        ("soybean", 0, 15_180),
        ("vehicle", 0, 99_846_044),
        ("soybean", 2, 312_896),
        ("iris", 2, 5_450_161),
    ],
)
@pytest.mark.slow
def test_uci_partition_counts(name, q, count):
    data = uci(name)
    assert sl.count_partitions(scaffolds.knn_mst(data.X, q), data.k) == count


@pytest.mark.parametrize(
    ("name", "q", "work"),
    [
        ("wine", 0, (75, 36_243, 15_650)),
        ("breast_cancer", 0, (1, 569, 568)),
        ("soybean", 0, (92, 37_457, 10_395)),
        ("soybean", 2, (252, 888_691, 238_581)),
    ],
)
def test_plain_evaluator_does_the_work_that_the_paper_reports(name, q, work):
    data = uci(name)
    fit = sl.run_evaluator(data.X, scaffolds.knn_mst(data.X, q), k=data.k)
    assert (fit.work["memo"], fit.work["calls"], fit.work["blocks"]) == work


def test_enumeration_takes_a_time_limit():
    H = scaffolds.knn_mst(uci("wine").X, 2)
    for count in (sl.count_partitions, sl.support):
        with pytest.raises(TimeoutError, match=r"0\.01 s"):
            count(H, 3, time_limit=0.01)
    with pytest.raises(TimeoutError):
        list(sl.optimal_partitions(np.zeros(60), k=3, time_limit=0.1))
