from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import naive
from cases import benchmark_file, bordered_problem, edge_set, random_problem
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.obstacles import obstacle
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.state import Search
from scaffold_lib.solver.heuristics import exploring, ward
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.heuristics.local_search import anneal
from scaffold_lib.solver.heuristics.opening import offer_first
from scaffold_lib.solver.heuristics.recombination import recombine


def explore(seconds, X, H, workers=1, enough=-np.inf, **options):
    """For at most so many seconds of counted work, which is the same on any machine."""
    search = Search(make_problem(X, H, **options), Clock(), workers=workers)
    heuristics = Heuristics(search)
    sum(heuristics.polish(offer_first(heuristics)))
    with closing(exploring.explore(heuristics)) as slices:
        while heuristics.used < seconds and search.objective > enough:
            next(slices)
    return search


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_of_a_tiny_problem(seed):
    X, H, options = random_problem(seed, extras=seed % 2)
    best, optima = naive.solve(X, H.edges, **options)
    if obstacle(make_problem(X, H, **options)):  # then the heuristics are never run
        assert not optima
        return
    search = explore(0.05, X, H, enough=min(best + 1e-9, 1e300), **options)
    assert search.objective == pytest.approx(best)
    assert tuple(search.labels) in optima if optima else search.labels is None


def test_it_finds_nearly_every_tiny_optimum_under_a_price():
    """One of these needs its rows of positive size all in different blocks, and is missed."""
    excesses = []
    for X, H, options in map(bordered_problem, range(60, 100)):
        if (best := naive.solve(X, H.edges, **options)[0]) < np.inf:
            excesses += [explore(0.05, X, H, enough=best + 1e-9, **options).objective - best]
    assert min(excesses) > -1e-9 and max(excesses) < np.inf and sorted(excesses)[-2] < 1e-9


@pytest.mark.slow
def test_iowa_is_as_good_as_the_best_known_on_one_worker_or_two():
    counties = pd.read_csv(benchmark_file("counties.csv"))
    edges = pd.read_csv(benchmark_file("counties_queen_edges.csv")).to_numpy()
    rows = np.flatnonzero(counties["STATE_NAME"] == "Iowa")
    H = scaffolds.from_adjacency(
        scaffolds.from_edges(len(counties), edges).adjacency[rows][:, rows]
    )
    X = (
        counties.iloc[rows, 4:]
        .apply(lambda column: (column - column.mean()) / column.std())
        .to_numpy()
    )
    labels = explore(1.8, X, H, k=20).labels
    assert naive.sse(X, labels) < 169 and np.array_equal(explore(1.8, X, H, 2, k=20).labels, labels)
    assert all(naive.is_connected(block, edge_set(H)) for block in naive.blocks_of(list(labels)))


@pytest.mark.parametrize("islands", [1, 3])
def test_merging_in_bulk_keeps_blocks_connected(islands, monkeypatch):
    monkeypatch.setattr(ward, "MAX_PIECES", 5)
    X = np.random.default_rng(0).integers(3, size=(300, 2))
    H = scaffolds.pruned_mst(np.random.default_rng(1).normal(size=(300, 2)), islands - 1)
    labels = offer_first(Heuristics(Search(make_problem(X, H, 4), Clock())))
    assert labels.max() == 3 and H.connects(labels)


def priced_map(seed, **options):
    rng = np.random.default_rng(seed)
    H = scaffolds.delaunay(rng.normal(size=(30, 2)))
    border = rng.exponential(0.3, len(H.edges))
    problem = make_problem(rng.normal(size=(30, 2)), H, 4, border=border, **options)
    return problem, Heuristics(Search(problem, Clock())).contracted, rng


@pytest.mark.parametrize("seed", range(5))
def test_ward_counts_the_border_that_each_merge_removes(seed):
    problem, contracted, _ = priced_map(seed)
    labels = np.arange(30)
    while len(set(labels)) > 4:
        pairs = {(a, b) for a, b in labels[problem.edges] if a != b}
        labels = min(
            (np.where(labels == a, b, labels) for a, b in pairs),
            key=lambda merged: naive.sse(problem.X, merged) + problem.cut_cost(merged),
        )
    merged = ward.merge_down(contracted, np.arange(30))
    assert set(naive.blocks_of(list(merged))) == set(naive.blocks_of(list(labels)))


@pytest.mark.parametrize("seed", range(10))
def test_descent_under_a_price_ends_where_no_single_move_gains(seed):
    problem, contracted, rng = priced_map(seed)
    labels = ward.merge_down(replace(contracted, borders=None), np.arange(30))
    before = problem.objective(labels)
    list(anneal(contracted, labels, rng))
    assert problem.objective(labels) <= before
    for row, other in [*problem.edges, *problem.edges[:, ::-1]]:
        moved = np.where(np.arange(30) == row, labels[other], labels)
        if len(set(moved)) == 4 and problem.graph.connects(moved):
            assert problem.objective(moved) >= problem.objective(labels) - 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_cool_recombination_under_a_price_gains(seed):
    problem, contracted, rng = priced_map(seed, min_size=1)
    shuffled = replace(contracted, points=rng.permutation(contracted.points), borders=None)
    labels = ward.merge_down(shuffled, np.arange(30))
    costs = [problem.objective(labels)]
    for _ in range(10):
        list(recombine(contracted, labels, rng, 2, 1.0, 1e-9))
        costs.append(problem.objective(labels))
    assert np.diff(costs).max() < 1e-9 and costs[-1] < costs[0]
