"""Whatever has labels meets the right rows of X, or is refused."""

import copy
import pickle
from dataclasses import replace

import geopandas
import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import kneighbors_graph

import naive
import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import baselines, coverage, plots, scaffolds
from scaffold_lib.datasets import standardise, with_places

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning")

N = 7
INDEXES = {
    "plain": pd.RangeIndex(N),
    "filtered": pd.Index([1, 2, 5, 8, 9, 20, 31]),
    "named numbers": pd.Index([48, 6, 17, 1, 36, 12, 4], name="fips"),
    "text": pd.Index(list("gcafbed")),
    "two levels": pd.MultiIndex.from_arrays([list("aabbbcc"), [1, 2, 1, 2, 3, 1, 2]]),
}


def strip(values, index=None):
    boxes = [shapely.box(x, 0, x + 1, 1) for x in range(len(values))]
    frame = geopandas.GeoDataFrame({"v": values}, geometry=boxes)
    return frame if index is None else frame.set_axis(index)


def areas(index):
    rng = np.random.default_rng(1)
    return strip(rng.normal(size=N), index).assign(
        w=rng.uniform(0.1, 30, N),
        zone=list("aabbbcc"),
        other=list("abbbaac"),
        x=np.arange(N) ** 1.1,
    )


def weighted_path(table):
    """Its nodes are in the table's order, and its edges and their prices are the map's."""
    graph, line = nx.Graph(), table.sort_values("x")
    graph.add_nodes_from(table.index)
    for step in range(N - 1):
        graph.add_edge(line.index[step], line.index[step + 1], weight=line["w"].iloc[step] / 20)
    return graph


def borders(table):
    return scaffolds.from_geometry(table)


def sse(X, scaffold=None, **options):
    return sl.solve(X[["v"]], scaffold, k=3, **options).objective


def verified(X, T):
    options = {"weights": T["w"], "sizes": T["w"], "min_size": 1, "border": weighted_path(T)}
    fit = sl.solve(X[["v"]], borders(T), k=3, method="bound", **options)
    return sl.verify(X[["v"]], borders(T), fit, **options).objective


def estimated(X, T):
    model = sl.ScaffoldKMeans(3, connectivity=weighted_path(T), border=weighted_path(T), min_size=9)
    return model.fit(X[["v"]], sample_weight=T["w"], sizes=T["w"], start=T["zone"]).inertia_


def drawn(X, T):
    ax = plots.draw_partition(Figure().subplots(), X[["x", "v"]], T["zone"], borders(T))
    return sorted(abs(np.diff(each[:, 0]))[0] for each in ax.collections[0].get_segments())


def mapped(X, T):
    ax = plots.draw_map(Figure().subplots(), X, T["other"], borders(T))
    return ax.collections[0].get_facecolor()[np.argsort(X["x"])]


def written(X, T, folder):
    path = sl.tables.write_labels(folder / "a.csv", pd.DataFrame(X[["x"]]), T["w"])
    return pd.read_csv(path).sort_values("x")["cluster"].to_numpy()


def guided(X, T):
    ours, theirs = (
        sl.sample_posterior(X[["v"]], sl.DirichletProcess(), guide=borders(each), sweeps=9, seed=0)
        for each in (X, T)
    )
    return np.array_equal(ours.labels, theirs.labels)


CALLS = {  # X is the table, and T is where the other arguments come from
    "shapes": lambda X, T: sse(X, borders(T)),
    "networkx": lambda X, T: sse(X, scaffolds.from_adjacency(weighted_path(T))),
    "matrix": lambda X, T: sse(
        X, scaffolds.from_adjacency(nx.to_pandas_adjacency(weighted_path(T)))
    ),
    "points": lambda X, T: sse(X, scaffolds.gabriel(T[["x"]])),
    "union": lambda X, T: sse(X, scaffolds.knn(X[["x"]], 1) | scaffolds.mst(T[["w"]])),
    "within": lambda X, T: sse(X, borders(X).within(T["zone"])),
    "bridged": lambda X, T: sse(X, scaffolds.bridged(borders(T).within(T["zone"]), X)),
    "weights": lambda X, T: sse(X, weights=T["w"]),
    "sizes": lambda X, T: sse(X, sizes=T["w"], min_size=25),
    "border": lambda X, T: sse(X, borders(X), border=weighted_path(T)),
    "start": lambda X, T: sse(X, borders(X), start=T["zone"], method="dp", time_limit=None),
    "range": lambda X, T: sl.solve_range(X[["v"]], borders(T), [3], weights=T["w"])[0].sse,
    "standardise": lambda X, T: sse(standardise(X["v"]), borders(T)),
    "places": lambda X, T: sl.solve(with_places(X[["v"]], T, 0.3), borders(X), k=3).sse,
    "verify": verified,
    "estimator": estimated,
    "describe": lambda X, T: sl.describe(
        X[["v"]], T["other"], borders(T), weights=T["w"], sizes=T["w"]
    ).to_numpy(),
    "connects": lambda X, T: borders(X).connects(T["zone"]),
    "sse": lambda X, T: baselines.sse(X[["v"]], T["zone"]),
    "scores": lambda X, T: [
        score(X["zone"], T["other"]) for score in (baselines.ari, baselines.nmi, baselines.vi)
    ],
    "ward": lambda X, T: baselines.sse(X[["v"]], baselines.ward(X[["v"]], 3, borders(T))),
    "costs": lambda X, T: [
        cost(X[["v"]], T["zone"]) for cost in (sl.NIWCRP(), sl.BlockCost(np.ptp))
    ],
    "coverage": lambda X, T: [
        getattr(coverage, name)(X[["v"]], T["zone"])
        for name in ("r_in", "r_out", "fill_radius", "sufficient_rank", "connecting_rank")
    ],
    "gaps": lambda X, T: coverage.gap_decomposition(X[["v"]], borders(T), T["zone"]).search,
    "evaluator": lambda X, T: sl.run_evaluator(X[["v"]], borders(T), k=3).sse,
    "optima": lambda X, T: baselines.sse(
        X[["v"]], next(sl.optimal_partitions(X[["v"]], borders(T), k=3))
    ),
    "guide": guided,
    "draw_partition": drawn,
    "draw_map": mapped,
    "write_labels": written,
}


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("name", CALLS)
def test_shuffling_either_side_changes_nothing_or_is_refused(name, index, tmp_path):
    def call(X, T):
        return CALLS[name](X, T, *[tmp_path] * (name == "write_labels"))

    table = areas(INDEXES[index])
    expected, one, other = call(table, table), *(table.sample(N, random_state=s) for s in (0, 1))
    for X, T in [(one, table), (table, one), (one, other), (one, one)]:
        try:
            assert call(X, T) == pytest.approx(expected)
        except ValueError as error:
            assert index == "plain" and (X is table or T is table), error
            assert all(word in str(error) for word in ("ids=", ".loc", ".to_numpy()"))


M = strip([1, 9, 2, 8])
S, NAMED = M.sort_values("v"), M.set_axis(["Kiel", "Bonn", "Ulm", "Hof"])
BEST = naive.solve(M[["v"]].to_numpy(), [(0, 1), (1, 2), (2, 3)], k=2)[0]


def queen(shapes, **options):
    return scaffolds.from_adjacency(libpysal.graph.Graph.build_contiguity(shapes), **options)


@pytest.mark.parametrize(
    ("X", "graph"),
    [
        (S[["v"]], borders(M)),
        (S[["v"]], borders(S)),
        (S[["v"]].to_numpy(), borders(S)),
        (S[["v"]], queen(S)),
        (S[["v"]], queen(M, ids=S.index)),
        (S[["v"]].reset_index(drop=True), queen(M, ids=S.index)),
        (M[["v"]].to_numpy(), queen(M)),
        (S[["v"]], queen(M, ids=M.index)),
        (M[["v"]], queen(M.set_axis([1, 2, 3, 4]))),
        (M[["v"]], borders(NAMED)),
        (M[["v"]], borders(M.set_axis(pd.Index([48, 6, 17, 1], name="fips")))),
        (NAMED[["v"]], borders(M)),
        (NAMED[["v"]].sort_index(), queen(NAMED, ids=NAMED.index)),
        (M[["v"]].set_axis([0, 0, 1, 1]), borders(M.set_axis([0, 0, 1, 1]))),
        (S[["v"]].set_axis(S.index + 1), borders(M.set_axis(["01", "02", "03", "04"]))),
        (M[["v"]].set_axis([0, 2, 1, 3]), scaffolds.from_adjacency(nx.path_graph([0, 2, 1, 3]))),
    ],
)
def test_calls_that_have_one_meaning(X, graph):
    assert sl.solve(X, graph, k=2).sse == pytest.approx(BEST)


@pytest.mark.parametrize(
    ("X", "graph", "cause"),
    [
        (S[["v"]], queen(M), "by label or by position"),
        (S[["v"]].reset_index(drop=True), borders(S), "by label or by position"),
        (M[["v"]], scaffolds.from_adjacency(nx.path_graph([0, 2, 1, 3])), "or by position"),
        (M[["v"]].to_numpy(), scaffolds.from_adjacency(nx.path_graph([0, 2, 1, 3])), "no index"),
        (M[["v"]].to_numpy(), queen(NAMED), "no index"),
        (NAMED[["v"]].rename({"Ulm": "ULM"}), borders(NAMED), "'Ulm' of the scaffold is not in X"),
        (NAMED[["v"]].rename({"Ulm": "Hof"}), borders(NAMED), "'Hof' belongs to more than one"),
    ],
)
def test_calls_that_have_two_meanings_or_none(X, graph, cause):
    with pytest.raises(ValueError, match=f"{cause}.*ids="):
        sl.solve(X, graph, k=2)


def test_stated_ids_are_checked_and_carry_the_prices():
    roads = nx.Graph([("Ulm", "Hof", {"weight": 0.1})])
    nx.add_path(roads, ["Kiel", "Bonn", "Ulm"], weight=50)
    H = scaffolds.from_adjacency(roads, ids=list(NAMED.index))
    assert sl.solve(M[["v"]], H, k=2, border=roads).labels.tolist() == [0, 0, 0, 1]
    with pytest.raises(ValueError, match="'Ulm' of the scaffold"):
        sl.solve(NAMED[["v"]].rename({"Ulm": "ULM"}), H, k=2)


def test_a_fresh_series_is_not_matched_to_keys_that_happen_to_be_row_numbers():
    with pytest.raises(ValueError, match="by label or by position"):
        baselines.sse(S[["v"]].rename_axis("id"), pd.Series([0, 0, 1, 1]))


def test_a_keyed_column_is_not_put_on_a_table_that_lost_its_keys():
    with pytest.raises(ValueError, match="'Kiel' of weights is not in X"):
        sl.solve(M[["v"]], k=2, weights=NAMED["v"])
    with pytest.raises(ValueError, match="'Kiel' of groups is not in the scaffold"):
        borders(M).within(NAMED["v"])


@pytest.mark.parametrize("table", [M, NAMED])
def test_the_labelled_arguments_of_a_bare_array_must_agree(table):
    X, graph = table[["v"]].to_numpy(), borders(table)
    for weights in (table["v"], M["v"]):
        assert sl.solve(X, graph, k=2, weights=weights).status == "optimal"
    for name in ("weights", "start"):
        with pytest.raises(ValueError, match="X has no index to show"):
            sl.solve(X, graph, k=2, **{name: table["v"].sort_values()})


def test_prepared_columns_keep_their_index():
    for prepared in (standardise(S[["v"]].assign(flat=1)), with_places(S[["v"]], M, 0.5)):
        assert list(prepared.index) == list(S.index) and "flat" not in prepared
    assert isinstance(standardise(S[["v"]].to_numpy()), np.ndarray)


LISTED, PRICES = [(2, 3), (1, 2), (0, 1)], [0.1, 50, 50]
PRICED = nx.Graph([(*edge, {"weight": p}) for edge, p in zip(LISTED, PRICES, strict=True)][::-1])
ONE_WAY = sparse.coo_array((PRICES, np.transpose(LISTED)), shape=(4, 4))


@pytest.mark.parametrize(
    "border",
    [
        ONE_WAY,
        ONE_WAY + ONE_WAY.T,
        ONE_WAY.toarray(),
        PRICED,
        libpysal.graph.Graph.from_sparse((ONE_WAY + ONE_WAY.T).tocsr()),
    ],
)
def test_prices_in_a_graph_land_on_their_edges(border, tmp_path):
    X, H = [0, 1, 2, 3], scaffolds.from_edges(4, LISTED)
    sl.solve(X, H, k=2, border=border, method="bound").save(tmp_path / "a.fit")
    fit = sl.load_fit(tmp_path / "a.fit")
    assert fit.labels.tolist() == [0, 0, 0, 1] and fit.border.tolist() == [50, 50, 0.1]
    assert sl.verify(X, H, fit).status == sl.verify(X, H, fit, border=border).status == "optimal"
    model = sl.ScaffoldKMeans(2, scaffold=H, border=border).fit(np.c_[X])
    assert model.labels_.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("graph", "border", "cause"),
    [
        (scaffolds.from_edges(4, LISTED), PRICES, "coo_array"),
        (sl.Scaffold(4, np.array(LISTED)), PRICES, "coo_array"),
        (scaffolds.from_adjacency(nx.Graph(LISTED), ids=range(4)), PRICES, "coo_array"),
        (scaffolds.path(4), nx.path_graph(4), "no price"),
        (scaffolds.complete(4), ONE_WAY, "no price.*rows 0 and 2"),
        (scaffolds.path(4), ONE_WAY + 2 * ONE_WAY.T, "symmetric"),
        (scaffolds.path(4), -ONE_WAY, "at least 0"),
        (scaffolds.path(4), sparse.eye_array(5), "5 vertices"),
        (None, ONE_WAY, "needs a scaffold"),
    ],
)
def test_prices_that_could_land_elsewhere_are_refused(graph, border, cause):
    with pytest.raises(ValueError, match=cause):
        sl.solve([0, 1, 2, 3], graph, k=2, border=border)


def test_a_bare_matrix_of_prices_beside_a_scaffold_that_was_reordered():
    X, graph = M[["v"]][::-1], borders(M)
    with pytest.raises(ValueError, match="may follow the scaffold's vertices"):
        sl.solve(X, graph, k=2, border=ONE_WAY)
    assert sl.solve(X, graph, k=2, border=[50, 50, 0.1]).labels.tolist() == [0, 1, 1, 1]


def test_a_scaffold_keeps_its_invariant_however_it_is_made():
    edges = np.array([(2, 1), (0, 1), (1, 0), (1, 1)], np.int32)
    stored = sl.Scaffold.__new__(sl.Scaffold)
    stored.__setstate__({"n": 3, "edges": edges, "ids": None, "in_table_order": False})
    made = [sl.Scaffold(3, edges), replace(scaffolds.complete(3), edges=edges), stored]
    edges[:] = 0
    for H in [*made, copy.deepcopy(made[0]), pickle.loads(pickle.dumps(made[0]))]:
        H.adjacency.data[:] = 0
        assert H.edges.tolist() == [[0, 1], [1, 2]] and not H.edges.flags.writeable
        assert H.adjacency.sum() == 4 and sl.solve([0, 9, 0], H, k=2).sse == 40.5
    ring = [(i, j % 6) for i in range(6) for j in (i, i + 1)]
    assert sl.solve(range(6), sl.Scaffold(6, ring), k=2, border=1).objective == 6
    for arguments in [(2, [(0, 2)]), (0, []), (2, [(0, 0.5)]), (2, [(0, 1)], ["a"])]:
        with pytest.raises(ValueError):
            sl.Scaffold(*arguments)


def test_a_pickled_graph_of_shapes_from_an_earlier_release_still_follows_its_index():
    H = sl.Scaffold.__new__(sl.Scaffold)
    H.__setstate__({"n": 4, "edges": borders(M).edges, "ids": (0, 1, 2, 3), "in_table_order": True})
    assert sl.solve(S[["v"]], H, k=2).sse == pytest.approx(BEST)


def test_what_a_mask_hides_is_never_used():
    X, hidden = np.c_[[0.0, 1, 5, 6]], np.ma.masked_equal([1, 9999, 1, 1], 9999)
    fit = sl.solve(X, k=2, weights=hidden.data, method="bound")
    for call in [
        lambda: sl.ScaffoldKMeans(2).fit(hidden[:, None]),
        lambda: sl.ScaffoldKMeans(2).fit(X, sample_weight=hidden),
        lambda: sl.solve(X, k=2, weights=hidden),
        lambda: sl.solve(X, k=2, sizes=hidden, min_size=1),
        lambda: sl.describe(X, [0, 0, 1, 1], sizes=hidden),
        lambda: sl.verify(np.ma.masked_equal(X, 5), None, fit),
        lambda: sl.verify(X, None, fit, weights=hidden),
        lambda: scaffolds.from_edges(3, np.ma.masked_equal([(0, 1), (1, 2)], 2)),
        lambda: scaffolds.from_adjacency(np.ma.masked_equal([[0, 7], [1, 0]], 7)),
    ]:
        with pytest.raises(ValueError):
            call()


def test_a_matrix_that_is_not_an_adjacency_is_refused():
    points, frame = np.c_[[0, 0, 5, 6]], nx.to_pandas_adjacency(nx.path_graph("abc"))
    for matrix, cause in [
        (kneighbors_graph(points, 1, mode="distance"), 'mode="connectivity"'),
        (pairwise_distances(points), "as distances would"),
        (pairwise_distances(np.c_[[0, 1, 5, 6]]), "as distances would"),
        (frame.rename(columns={"c": "C"}), "'C' of the columns"),
    ]:
        with pytest.raises(ValueError, match=cause):
            scaffolds.from_adjacency(matrix)
    star = nx.to_numpy_array(nx.star_graph(3)) * np.outer(range(1, 5), range(1, 5))
    assert edge_set(scaffolds.from_adjacency(star)) == {(0, 1), (0, 2), (0, 3)}


@pytest.mark.parametrize(
    ("shape", "advice"), [((3, 5, 7), r"reshape\(3, -1\).T"), ((5, 7, 3), r"reshape\(-1, 3\)")]
)
def test_the_advice_on_an_image_fits_its_scaffold(shape, advice):
    with pytest.raises(ValueError, match=advice) as error:
        sl.solve(np.zeros(shape), scaffolds.grid((5, 7)), k=2)
    assert str(error.value).count("reshape") == 1
