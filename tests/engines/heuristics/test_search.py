from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import naive
from cases import benchmark_file, edge_set, random_problem
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem import make_problem
from scaffold_lib.engines.heuristics import Heuristics, ward
from scaffold_lib.engines.search import Search


def explore(seconds, X, H, workers=1, **options):
    """For so many seconds of counted work, which is the same on any machine."""
    search = Search(make_problem(X, H, **options), Clock(), workers=workers)
    heuristics = Heuristics(search)
    sum(heuristics.polish(heuristics.offer_first()))
    with closing(heuristics.explore()) as slices:
        while heuristics.used < seconds:
            next(slices)
    return search


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_of_a_tiny_problem(seed):
    X, H, options = random_problem(seed, extras=seed % 2)
    best, optima = naive.solve(X, H.edges, **options)
    if make_problem(X, H, **options).obstacle():  # then the heuristics are never run
        assert not optima
        return
    search = explore(0.05, X, H, **options)
    assert search.objective == pytest.approx(best)
    assert tuple(search.labels) in optima if optima else search.labels is None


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
    labels = Heuristics(Search(make_problem(X, H, 4), Clock())).offer_first()
    assert labels.max() == 3 and H.connects(labels)
