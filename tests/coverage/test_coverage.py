"""Each proposition of the paper's Section 4.1, on random samples with ties and duplicates."""

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

import naive
import scaffold_lib as sl
from cases import edge_set, random_points, uci
from scaffold_lib import coverage, scaffolds

seeds = pytest.mark.parametrize("seed", range(25))


def labelled_sample(seed, d=None):
    rng = np.random.default_rng(seed)
    labels = rng.integers(3, size=16)
    return random_points(rng, 16, d) + rng.choice([0, 2, 8]) * labels[:, None], labels


def is_connected(labels, graph):
    edges = list(edge_set(graph))
    return all(naive.is_connected(block, edges) for block in naive.blocks_of(list(labels)))


@seeds
@pytest.mark.parametrize(("ties", "mst"), [("index", True), ("shell", True), ("shell", False)])
def test_a_partition_is_connected_exactly_from_its_threshold_on(seed, ties, mst):
    X, labels = labelled_sample(seed)
    births = coverage.edge_births(X, ties=ties, mst=mst)
    threshold = coverage.partition_threshold(births, labels)
    assert coverage.connecting_rank(X, labels, ties=ties, mst=mst) == threshold
    for q in range(len(X)):
        graph = (scaffolds.knn_mst if mst else scaffolds.knn)(X, q, ties)
        assert np.array_equal(graph.edges, np.argwhere(np.triu(births <= q, 1)))
        assert is_connected(labels, graph) == (q >= threshold)


@pytest.mark.parametrize("seed", range(60))
def test_coverage_starts_at_the_least_threshold_of_any_tied_optimum(seed):
    rng = np.random.default_rng(seed)
    X, k = random_points(rng, 7), int(rng.integers(1, 5))
    births = rng.integers(0, 6, (7, 7))
    births = np.maximum(births, births.T)
    best, optima = naive.solve(X, scaffolds.complete(7).edges, k)
    cover = coverage.lexicographic_cover(X, k, births)
    assert tuple(cover.labels) in optima and cover.optimum == pytest.approx(best)
    for index in range(6):
        graph = scaffolds.from_adjacency(births <= index)
        covered = np.isclose(sl.solve(X, graph, k=k).sse, best, rtol=1e-10, atol=1e-20)
        assert (
            covered == any(is_connected(labels, graph) for labels in optima) == (index >= cover.q)
        )


@seeds
def test_certified_first_cover_agrees_with_the_lexicographic_one(seed):
    X = random_points(np.random.default_rng(seed), 17, d=3)
    cover = sl.first_cover(X, 3)
    expected = coverage.lexicographic_cover(X, 3, coverage.edge_births(X))
    assert (cover.status, cover.q) == ("exact", expected.q)
    assert cover.optimum == pytest.approx(expected.optimum)


@pytest.mark.parametrize(("name", "q"), [("iris", 4), ("wine", 4), ("soybean", 0)])
def test_first_cover_on_full_data(name, q):
    cover = sl.first_cover(uci(name).X, uci(name).k)
    assert (cover.status, cover.q) == ("exact", q)


def test_first_cover_owns_up_to_an_unproved_optimum():
    with pytest.warns(sl.IncompleteWarning, match="unrestricted optimum"):
        assert sl.first_cover(uci("wine").X, 3, time_limit=0).status == "candidate"


def test_separated_blocks_are_connected_in_the_mst():
    samples = [labelled_sample(seed) for seed in range(60)]
    separated = [(X, z) for X, z in samples if coverage.r_in(X, z) < coverage.r_out(X, z)]
    assert len(separated) > 10
    assert all(is_connected(labels, scaffolds.mst(X)) for X, labels in separated)


@seeds
def test_radius_and_neighbour_bounds(seed):
    X, labels = labelled_sample(seed, d=1 + seed % 2)
    inner, distances = coverage.r_in(X, labels), np.sqrt(naive.squared_distances(X))
    assert coverage.r_out(X, labels) == distances[labels[:, None] != labels].min()
    assert is_connected(labels, scaffolds.radius(X, inner))
    assert not is_connected(labels, scaffolds.radius(X, inner * (1 - 1e-9)))
    assert inner <= 2 * coverage.fill_radius(X, labels) * (1 + 1e-9)
    rank = coverage.sufficient_rank(X, labels)
    assert rank == (distances <= inner).sum(axis=1).max() - 1
    assert edge_set(scaffolds.radius(X, inner)) <= edge_set(scaffolds.knn(X, rank, "shell"))


@pytest.mark.parametrize("seed", range(8))
def test_fill_radius_matches_a_fine_grid(seed):
    X = np.random.default_rng(seed).random((3 + 2 * seed, 2))
    grid = np.mgrid[0:1:400j, 0:1:400j].reshape(2, -1).T
    on_grid = KDTree(X).query(grid[Delaunay(X).find_simplex(grid) >= 0])[0].max()
    assert on_grid <= coverage.fill_radius(X, np.zeros(len(X))) <= on_grid + 0.01
    with pytest.raises(ValueError, match="3 dimensions"):
        coverage.fill_radius(np.eye(4), np.zeros(4))


@seeds
def test_delaunay_covers_two_clusters(seed):
    X = np.random.default_rng(seed).standard_t(3, size=(14, 2))
    assert sl.solve(X, scaffolds.delaunay(X), k=2).sse == pytest.approx(sl.solve(X, k=2).sse)


@seeds
def test_the_two_gaps_add_up(seed):
    rng = np.random.default_rng(seed)
    X, labels = random_points(rng, 7), [0, 0, 1, 1, 1, 2, 2]
    gaps = coverage.gap_decomposition(X, scaffolds.path(7), labels)
    on_path, free = (naive.solve(X, g(7).edges, 3)[0] for g in (scaffolds.path, scaffolds.complete))
    assert [gaps.scaffold, gaps.search] == pytest.approx(
        [on_path - free, naive.sse(X, labels) - on_path]
    )
    with pytest.raises(ValueError, match="not connected"):
        coverage.gap_decomposition(X, scaffolds.path(7), [0, 1, 0, 1, 1, 2, 2])
