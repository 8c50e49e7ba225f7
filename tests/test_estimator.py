import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator
from sklearn.utils.validation import check_is_fitted

import naive
import scaffold_lib as sl
from cases import benchmark_file, edge_set, uci
from scaffold_lib import baselines, scaffolds

X = np.random.default_rng(0).normal(size=(8, 2))


def test_scikit_learn_accepts_it():
    results = check_estimator(sl.ScaffoldKMeans(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_in_a_pipeline_with_a_data_frame():
    frame = pd.DataFrame(X, columns=["a", "b"])
    model = sl.ScaffoldKMeans(3, q=1)
    labels = make_pipeline(StandardScaler().set_output(transform="pandas"), model).fit_predict(
        frame
    )
    scaled = StandardScaler().fit_transform(X)
    best, optima = naive.solve(scaled, scaffolds.knn_mst(scaled, 1).edges, 3)
    assert tuple(labels) in optima and model.status_ == "optimal"
    assert model.inertia_ == pytest.approx(best) == pytest.approx(model.lower_bound_)
    assert np.allclose(model.cluster_centers_, pd.DataFrame(scaled).groupby(labels).mean())
    assert list(model.feature_names_in_) == ["a", "b"]


def test_connectivity_may_be_a_matrix_or_a_function():
    expected = naive.solve(X, list(naive.knn(X, 2)), 3)[0]
    for connectivity in (
        kneighbors_graph(X, 2),
        kneighbors_graph(X, 2).toarray(),
        lambda X: kneighbors_graph(X, 2),
    ):
        assert sl.ScaffoldKMeans(3, connectivity=connectivity).fit(X).inertia_ == pytest.approx(
            expected
        )


def test_weights_sizes_and_a_penalty_reach_the_solver():
    weights, sizes = np.arange(1, 9), [3, 1, 1, 0, 2, 5, 1, 1]
    model = sl.ScaffoldKMeans(penalty=0.5, scaffold="path", min_size=4).fit(X, None, weights, sizes)
    optima = naive.solve(X, scaffolds.path(8).edges, None, 0.5, weights, 4, sizes)[1]
    assert tuple(model.labels_) in optima


def test_a_row_of_weight_zero_takes_no_part():
    model = sl.ScaffoldKMeans(2, scaffold="mst").fit(
        [[90], [0], [1], [5], [6]], None, [0, 1, 1, 1, 1]
    )
    assert model.labels_.tolist() == [0, 1, 1, 0, 0] and model.cluster_centers_.tolist() == [
        [5.5],
        [0.5],
    ]
    with pytest.raises(ValueError, match="row 1 has weight zero"):
        sl.ScaffoldKMeans(connectivity=np.ones((3, 3))).fit(X[:3], None, [1, 0, 1])


def test_graphs_from_other_libraries():
    grid = nx.grid_2d_graph(2, 3)
    expected = {(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)}
    weights = libpysal.weights.lat2W(2, 3)
    numbered_out_of_order = nx.MultiDiGraph(sorted(expected, reverse=True))
    assert edge_set(scaffolds.from_adjacency(numbered_out_of_order, ids=range(6))) == expected
    for graph in (grid, weights, libpysal.graph.Graph.from_W(weights)):
        assert edge_set(scaffolds.from_adjacency(graph)) == expected


def regions(name):
    points, edges = (
        sl.read_table(benchmark_file(f"{name}{end}.csv")).X for end in ("", "_queen_edges")
    )
    return points, scaffolds.from_edges(len(points), edges)


@pytest.mark.parametrize(("k", "optimum"), [(3, 5405560375), (5, 3356192542)])
def test_mexico_is_proved(k, optimum):
    fit = sl.solve(*regions("mexico"), k=k)
    assert fit.status == "optimal" and fit.sse == pytest.approx(optimum, abs=1)


def test_guerry_is_within_a_few_percent_and_beats_geoda():
    points, H = regions("guerry")
    points = (points - points.mean(axis=0)) / points.std(axis=0, ddof=1)
    fit = sl.solve(points, H, k=5, method="bound", rtol=0.03, time_limit=None)
    assert all(
        naive.is_connected(block, edge_set(H)) for block in naive.blocks_of(list(fit.labels))
    )
    assert (
        naive.sse(points, fit.labels)
        <= 280.512
        < baselines.sse(points, baselines.ward(points, 5, H))
    )
    assert sl.verify(points, H, fit).lower_bound >= 0.97 * fit.sse


def test_a_tree_is_cut_optimally():
    model = sl.ScaffoldKMeans(8, scaffold="mst").fit(uci("wine").X)
    assert model.status_ == "optimal" and model.inertia_ == pytest.approx(990.20935, abs=1e-5)


def test_a_failed_fit_is_not_fitted():
    model = sl.ScaffoldKMeans(2).fit(X)
    for bad in ({"min_size": 7}, {"n_clusters": 99}):
        with pytest.raises(ValueError, match=r"infeasible|k = 99"):
            model.set_params(**bad).fit(X)
        with pytest.raises(NotFittedError):
            check_is_fitted(model)


def test_a_geometry_column_gets_one_line_that_starts_with_its_name():
    frame = pd.DataFrame({"x": [1, 2], "geometry": [shapely.Point(0, 0).buffer(1, 200)] * 2})
    for fit in (sl.ScaffoldKMeans().fit, lambda X: sl.solve(X, k=2)):
        with pytest.raises(ValueError, match=r"^column 'geometry': .{0,200}$"):
            fit(frame)
