import numpy as np
import pytest
from scipy import sparse

import naive
from cases import edge_set, random_points, uci
from scaffold_lib import scaffolds
from scaffold_lib.scaffolds import kd_tree, nearest

PLANAR = [scaffolds.mst, scaffolds.relative_neighbourhood, scaffolds.gabriel, scaffolds.delaunay]
ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
DEGENERATE = {
    "one point": [[1.0, 2.0]],
    "two points": [[0, 0], [1, 1]],
    "all equal": [[1, 2]] * 10,
    "collinear": [[t, 0.3 * t] for t in (3, 0, 1.5, 2, 7)],
    "cocircular": np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]),
    "grid": [[0.1 * i, 0.1 * j] for i in range(4) for j in range(4)],
    "duplicates": [[0, 0], [1, 0], [0, 0], [0, 1], [1, 0], [2, 2]],
    "near duplicates": [[0, 0], [1, 0], [1e-17, 0], [0, 1], [1, 1]],
    "large offset": 1e12 + np.array([[0, 0], [1, 0], [0, 1], [3, 2], [2, 5]]),
}


@pytest.mark.parametrize("seed", range(30))
def test_builders_match_their_definitions(seed):
    rng = np.random.default_rng(seed)
    X, q = random_points(rng, rng.integers(2, 45)), rng.integers(0, 6)
    tree = naive.kruskal(X)
    assert edge_set(scaffolds.mst(X)) == tree
    for ties in ("index", "shell"):
        near = naive.knn(X, q, ties)
        assert edge_set(scaffolds.knn(X, q, ties)) == near
        assert edge_set(scaffolds.knn_mst(X, q, ties)) == near | tree
        assert edge_set(scaffolds.knn_bridged(X, q, ties)) == near | naive.kruskal(X, near)
    assert edge_set(scaffolds.gabriel(X)) == naive.gabriel(X)
    assert edge_set(scaffolds.relative_neighbourhood(X)) == naive.relative_neighbourhood(X)
    within = np.argwhere(np.triu(naive.squared_distances(X) <= 1, 1))
    assert np.array_equal(scaffolds.radius(X, 1).edges, within)


@pytest.mark.parametrize("seed", range(5))
def test_delaunay_has_empty_circumcircles(seed):
    X = np.random.default_rng(seed).normal(size=(14, 2))
    assert edge_set(scaffolds.delaunay(X)) == naive.delaunay(X)


@pytest.mark.parametrize("name", DEGENERATE)
def test_planar_graphs_span_and_nest_on_degenerate_data(name):
    graphs = [build(DEGENERATE[name]) for build in PLANAR]
    assert all(graph.n_components == 1 for graph in graphs)
    assert edge_set(graphs[0]) <= edge_set(graphs[1]) <= edge_set(graphs[2]) <= edge_set(graphs[3])


def test_pruning_removes_the_longest_edges():
    X = [0, 1, 5, 6, 20]
    assert scaffolds.pruned_mst(X).components.tolist() == [0, 0, 0, 0, 1]
    assert scaffolds.pruned_mst(X, cuts=2).components.tolist() == [0, 0, 1, 1, 2]
    with pytest.raises(ValueError, match="5 cuts in a tree with 4 edges"):
        scaffolds.pruned_mst(X, cuts=5)


def test_edges_may_be_listed_any_way():
    upper = np.diag(np.ones(3), 1)
    for graph in (
        scaffolds.from_edges(4, [(1, 0), (0, 1), (2, 2), (3, 2), (1, 2)]),
        scaffolds.from_adjacency(upper),
        scaffolds.from_adjacency(sparse.csr_matrix(upper + upper.T + np.eye(4))),
    ):
        assert edge_set(graph) == edge_set(scaffolds.path(4)) == {(0, 1), (1, 2), (2, 3)}
        assert np.array_equal(graph.adjacency.toarray(), upper + upper.T)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: scaffolds.from_edges(5, [(0, 1), (2, 99)]), r"edge \(2, 99\)"),
        (lambda: scaffolds.from_edges(5, [(0, 1.5)]), r"edge \(0.0, 1.5\)"),
        (lambda: scaffolds.from_edges(5, [(0, 1, 2)]), "pairs"),
        (lambda: scaffolds.from_adjacency(np.ones((2, 3))), "square"),
        (lambda: scaffolds.from_adjacency([[0, np.nan], [1, 0]]), "row 0, column 1"),
        (lambda: scaffolds.knn([1, 2, 3], -1), "q must be"),
        (lambda: scaffolds.knn([1, 2, 3], 1, ties="all"), "'index', 'shell'"),
        (lambda: scaffolds.delaunay(np.eye(12)), "11 dimensions"),
    ],
)
def test_bad_graphs_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("name", "edges"),
    [("iris", 221), ("wine", 279), ("breast_cancer", 912), ("soybean", 65), ("vehicle", 1221)],
)
def test_uci_edge_counts(name, edges):
    assert len(scaffolds.knn_mst(uci(name).X, 2).edges) == edges


@pytest.mark.parametrize("far", [1e5, 1e6, 1e8, 1e12])
@pytest.mark.parametrize("seed", range(20))
def test_delaunay_keeps_the_gabriel_graph_when_groups_lie_far_apart(seed, far):
    rng = np.random.default_rng(seed)
    X = (
        rng.normal(size=(40, 2))
        + far * rng.normal(size=(3, 2))[rng.integers(2 + seed % 2, size=40)]
    )
    assert edge_set(scaffolds.gabriel(X)) <= edge_set(scaffolds.delaunay(X))


@pytest.mark.parametrize(
    "build",
    [
        lambda X: scaffolds.radius(X, 10),
        lambda X: scaffolds.knn(X, 50_000),
        lambda X: scaffolds.knn(X, len(X)),
        lambda X: scaffolds.knn(0 * X, 1, "shell"),
        lambda X: scaffolds.gabriel(X > 0.5),
    ],
)
def test_billions_of_edges_are_refused(build):
    with pytest.raises(ValueError, match="edges, and the limit is"):
        build(np.random.default_rng(0).random((100_000, 2)))


@pytest.fixture(params=["tree", "products"])
def each_search(request, monkeypatch):
    monkeypatch.setattr(nearest, "FEW_COLUMNS", 0)
    monkeypatch.setattr(nearest, "TREE_COST", -np.inf if request.param == "tree" else np.inf)
    monkeypatch.setattr(nearest, "SOURCES", 17)
    monkeypatch.setattr(nearest, "TARGETS", 70)
    monkeypatch.setattr(kd_tree, "ROWS_A_JOB", 16)


@pytest.mark.parametrize("seed", range(40))
def test_each_search_finds_the_same_edges_and_ties_as_the_definitions(seed, each_search):
    rng = np.random.default_rng(seed)
    X = random_points(rng, int(rng.integers(3, 130))) * rng.choice([1, 0.1, 1e-40, 1e40])
    if seed % 4 == 0:  # many columns, with ties, in groups too far apart for single precision
        X = rng.integers(3, size=(len(X), 40)) / 10 + 10.0 ** (seed // 4) * (X[:, :1] > 0)
    assert edge_set(scaffolds.mst(X)) == naive.kruskal(X)
    for ties in ("index", "shell"):
        assert edge_set(scaffolds.knn(X, 2, ties)) == naive.knn(X, 2, ties)
    assert edge_set(scaffolds.knn_mst(X, 4)) == naive.knn(X, 4) | naive.kruskal(X)
    near = naive.knn(X, 1)
    assert edge_set(scaffolds.knn_bridged(X, 1)) == near | naive.kruskal(X, near)


@pytest.mark.parametrize("values", [2, 40, 10**6])
def test_both_searches_agree_on_thousands_of_tied_rows(values, monkeypatch):
    X = np.random.default_rng(0).integers(values, size=(9000, 2)) / 10
    by_tree = scaffolds.knn_mst(X, 3)
    monkeypatch.setattr(nearest, "FEW_COLUMNS", 0)
    monkeypatch.setattr(nearest, "TREE_COST", np.inf)
    assert edge_set(scaffolds.knn_mst(X, 3)) == edge_set(by_tree)
