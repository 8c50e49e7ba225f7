"""Labelled graphs meet the right rows, or are refused."""

import pickle

import geopandas
import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import kneighbors_graph

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import baselines, coverage, scaffolds

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning")

NAMES = ["west", "mid", "east", "far"]
X = pd.DataFrame({"income": [0, 9, 0, 20]}, NAMES)
CHAIN = {"east": ["mid", "far"], "far": ["east"], "mid": ["west", "east"], "west": ["mid"]}
FRAME = nx.to_pandas_adjacency(nx.Graph(CHAIN))
GRAPHS = {
    "W": libpysal.weights.W(CHAIN),
    "Graph": libpysal.graph.Graph.from_dicts(CHAIN),
    "networkx": nx.Graph(CHAIN),
    "frame": FRAME,
    "frame with its columns reordered": FRAME[NAMES],
    "frame without an index": FRAME.reset_index(drop=True),
}
each_graph = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


@each_graph
def test_labels_are_matched_to_the_index_or_to_ids(graph):
    H = pickle.loads(pickle.dumps(scaffolds.from_adjacency(graph)))
    fit = sl.solve(X, H, k=3, method="bound")
    assert fit.sse == sl.verify(X, H, fit).objective == pytest.approx(40.5)
    assert H.connects(pd.Series(fit.labels, NAMES))
    assert sl.ScaffoldKMeans(3, connectivity=graph).fit(X).inertia_ == 40.5
    assert sl.solve(X["income"], H | H, k=3).sse == sl.run_evaluator(X, H, k=3).sse == 40.5
    assert baselines.sse(X, baselines.ward(X, 3, H)) == 40.5
    assert coverage.gap_decomposition(X, H, fit.labels).scaffold == 40.5
    assert edge_set(scaffolds.from_adjacency(graph, ids=NAMES)) == {(0, 1), (1, 2), (2, 3)}


@each_graph
@pytest.mark.parametrize(
    "table", [X.to_numpy(), X.reset_index(drop=True), X.rename({"far": "Far"})]
)
def test_with_nothing_to_match_by_there_is_an_error(graph, table):
    with pytest.raises(ValueError, match="ids="):
        sl.solve(table, scaffolds.from_adjacency(graph), k=3)
    with pytest.raises(ValueError, match="ids="):
        sl.ScaffoldKMeans(3, connectivity=graph).fit(table)


@pytest.mark.parametrize("name", [int, str, float])
def test_nodes_that_count_from_one(name):
    H = scaffolds.from_adjacency(nx.Graph([(name(i), name(i + 1)) for i in (3, 1, 2)]))
    assert sl.solve(X.set_axis([1, 2, 3, 4]), H, k=3).sse == 40.5


def test_a_graph_numbered_from_zero_is_read_by_position():
    H = scaffolds.from_adjacency(libpysal.weights.lat2W(1, 4))
    for table in (X, X.to_numpy(), X.set_axis([0, 2, 5, 9])):
        assert sl.solve(table, H, k=3).sse == 40.5
    with pytest.raises(ValueError, match="by label or by position"):
        sl.solve(X.set_axis([1, 2, 0, 3]), H, k=3)


def test_libpysals_recipes_for_mexico():
    path, weights = libpysal.examples.get_path("mexicojoin.shp"), libpysal.weights
    states = geopandas.read_file(path).set_index("NAME")
    borders = edge_set(
        scaffolds.from_adjacency(weights.Queen.from_dataframe(states, use_index=False))
    )
    by_name = weights.Queen.from_shapefile(path, "NAME")
    for graph in (by_name, weights.w_union(by_name, by_name), weights.fuzzy_contiguity(states)):
        model = sl.ScaffoldKMeans(2, connectivity=graph).fit(states[["PCGDP2000"]])
        assert edge_set(model.scaffold_) == borders


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        (NAMES[:3], "4 vertices, but there are 3"),
        ([*NAMES[:3], "x"], "'far'"),
        ([1, 1, 2, 3], "more than one"),
    ],
)
def test_wrong_ids_are_named(ids, message):
    with pytest.raises(ValueError, match=message):
        scaffolds.from_adjacency(GRAPHS["W"], ids=ids)


def test_zero_lengths():
    with pytest.raises(ValueError, match="stored zeros for 1 pairs"):
        scaffolds.from_adjacency(kneighbors_graph(np.c_[[0, 0, 5, 6]], 1, mode="distance"))
    assert edge_set(scaffolds.from_adjacency(nx.Graph([(0, 1, {"weight": 0})]))) == {(0, 1)}
