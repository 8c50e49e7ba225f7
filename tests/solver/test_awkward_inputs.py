"""Inputs that break other tools, through each method of `solve` and through the estimator."""

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import naive
import scaffold_lib as sl
from scaffold_lib import baselines, scaffolds

POINTS = np.random.default_rng(0).integers(0, 50, (20, 2))
ISLANDS = scaffolds.from_edges(7, [(0, 1), (1, 2), (0, 2), (3, 4), (5, 6)])
BUILDERS = [
    *(scaffolds.mst, scaffolds.pruned_mst, scaffolds.relative_neighbourhood),
    *(scaffolds.gabriel, scaffolds.delaunay, lambda X: scaffolds.radius(X, 0)),
    *(lambda X, b=b: b(X, 2) for b in (scaffolds.knn, scaffolds.knn_mst, scaffolds.knn_bridged)),
    *(lambda X: scaffolds.knn(X, 1, "shell"), lambda X: scaffolds.complete(len(X))),
]


def through_estimator(X, H=None, k=None, weights=None, **options):
    X = np.reshape(X, (-1, 1)) if np.ndim(X) == 1 else X  # scikit-learn requires two dimensions
    model = sl.ScaffoldKMeans(k, connectivity=H and H.adjacency, **options)
    try:
        model.fit(X, sample_weight=weights)
    except ValueError as error:
        if "infeasible" not in str(error):
            raise
        assert model.result_.reason in str(error) and model.status_ == "infeasible"
    else:
        assert np.array_equal(model.labels_, model.result_.labels)
    return model.result_


@pytest.fixture(params=["auto", "dp", "bound", "prices", "estimator"])
def solve(request):
    if request.param == "estimator":
        return through_estimator
    return lambda *problem, **options: sl.solve(*problem, **options, method=request.param)


def proved(fit):
    assert fit.status == "optimal" and fit.gap <= 1e-6
    return fit


@pytest.mark.parametrize("build", [scaffolds.mst, lambda X: scaffolds.path(len(X))])
def test_equal_neighbours(solve, build):
    X = [4, 4, 4, 7, 7, 12]
    fit = proved(solve(X, build(X), k=3))
    assert fit.labels.tolist() == [0, 0, 0, 1, 1, 2] and fit.sse == 0


def test_more_blocks_than_distinct_values(solve):
    fit = proved(solve([3, 3, 3, 8], k=3))
    assert (fit.k, fit.sse) == (3, 0)


@pytest.mark.parametrize("build", BUILDERS)
def test_all_rows_equal(solve, build):
    X = [[1, 2]] * 10
    fit = proved(solve(X, build(X), k=2))
    assert (fit.k, fit.sse, fit.gap) == (2, 0, 0)


@pytest.mark.parametrize("H", [None, scaffolds.path(15)])
def test_large_offset(solve, H):
    fit = proved(solve(1.6e12 + np.arange(15), H, k=3))
    assert np.bincount(fit.labels).tolist() == [5, 5, 5] and fit.sse == 30


@pytest.mark.parametrize("H", [None, scaffolds.path(6)])
@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("far", [1e9, 1e15])
def test_far_apart_tight_groups(solve, H, columns, far):
    fit = proved(solve(np.tile([[0], [1], [10], [11], [far], [far + 1]], columns), H, k=3))
    assert fit.labels.tolist() == [0, 0, 1, 1, 2, 2] and fit.sse == 1.5 * columns


@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e-45, 1e45])
def test_scale_changes_no_label(solve, scale):
    H = scaffolds.knn_mst(POINTS, 2)
    assert np.array_equal(
        proved(solve(POINTS * scale, H, k=3)).labels, solve(POINTS, H, k=3).labels
    )


def test_containers_and_types(solve):
    frozen = POINTS.astype(float)
    frozen.flags.writeable = False
    expected = solve(frozen, scaffolds.mst(frozen), k=3)
    for X in (
        POINTS,
        POINTS.astype("f4"),
        POINTS.astype("u1"),
        POINTS.tolist(),
        pd.DataFrame(POINTS),
        np.asfortranarray(frozen),
    ):
        fit = proved(solve(X, scaffolds.mst(X), k=3))
        assert np.array_equal(fit.labels, expected.labels) and fit.sse == expected.sse
        assert np.array_equal(X, frozen)
    assert solve(POINTS[:, 0], k=3).sse == solve(frozen[:, :1], k=3).sse


def test_boundary_k(solve):
    assert proved(solve(POINTS, k=1)).sse == pytest.approx(20 * POINTS.var(axis=0).sum())
    assert proved(solve(POINTS, k=20)).labels.tolist() == list(range(20))
    assert proved(solve([7], k=1)).sse == 0 and proved(solve([7], penalty=2)).objective == 2
    for k in (0, 21, 2.5):
        with pytest.raises(ValueError, match=f"n = 20, but k = {k}"):
            solve(POINTS, k=k)


@pytest.mark.parametrize("k", [3, 4])
def test_islands_are_never_joined(solve, k):
    X = [0, 0, 9, 0, 0, 0, 1]
    assert tuple(proved(solve(X, ISLANDS, k=k)).labels) in naive.solve(X, ISLANDS.edges, k)[1]


def test_too_many_islands(solve):
    fit = solve(np.arange(7), ISLANDS, k=2)
    assert fit.status == "infeasible" and fit.labels is None and "3 components" in fit.reason


def test_edges_listed_once_twice_or_with_loops(solve):
    upper, X = np.eye(6, k=1), [0, 9, 0, 9, 9, 9]
    for matrix in (upper, upper + upper.T, upper.T + np.eye(6)):
        assert solve(X, scaffolds.from_adjacency(matrix), k=2).labels.tolist() == [0, 0, 0, 1, 1, 1]


def test_wrong_graph(solve):
    with pytest.raises(ValueError, match="10 vertices, but X has 9 rows"):
        solve(np.arange(9), scaffolds.path(10), k=2)
    with pytest.raises(ValueError, match=r"edge \(3, 99\)"):
        solve(np.arange(9), scaffolds.from_edges(9, [(3, 99)]), k=2)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite(solve, value):
    X = POINTS.astype(float)
    X[13, 1] = value
    with pytest.raises(ValueError, match="row 13, column 1"):
        solve(X, k=2)


def test_unreachable_floor(solve):
    fit = solve(np.arange(10), k=3, min_size=4)
    assert fit.status == "infeasible" and "at most 2 blocks of min_size = 4" in fit.reason
    star = scaffolds.from_edges(10, [(0, leaf) for leaf in range(10)])
    fit = solve(np.arange(10), star, k=2, min_size=2)
    assert fit.status == "infeasible" and "min_size = 2" in fit.reason


def test_integer_weights_are_copies_held_together(solve):
    X = POINTS[:6]
    copies = np.vstack([X, X[2], X[2]])
    held = (z for z in naive.partitions(8) if len(set(z)) == 3 and z[2] == z[6] == z[7])
    expected = min(naive.sse(copies, z) for z in held)
    assert proved(solve(X, k=3, weights=[1, 1, 3, 1, 1, 1])).sse == pytest.approx(expected)


@pytest.mark.parametrize("H", [None, scaffolds.knn_mst(POINTS, 3)])
def test_tiny_penalty(solve, H):
    assert proved(solve(POINTS, H, penalty=1e-9)).k == 20


def test_row_order(solve):
    H, order = scaffolds.knn_mst(POINTS, 2), np.random.default_rng(1).permutation(20)
    shuffled = scaffolds.from_edges(20, np.argsort(order)[H.edges])
    assert solve(POINTS[order], shuffled, k=4).sse == pytest.approx(solve(POINTS, H, k=4).sse)


def test_repeat_runs_break_ties_the_same_way(solve):
    X = np.argwhere(np.ones((4, 4)))
    H = scaffolds.radius(X, 1)
    with threadpool_limits(1):
        first = proved(solve(X, H, k=3))
    assert np.array_equal(first.labels, solve(X, H, k=3).labels)


@pytest.mark.parametrize("build", [scaffolds.delaunay, scaffolds.gabriel])
@pytest.mark.parametrize(
    "X",
    [
        [[0, 0], [1, 1], [3, 3]],
        [[0, 1], [1, 0], [0, -1], [-1, 0]],
        [[0, 0], [0, 0], [1, 0]],
        [[0, 0], [1, 2]],
    ],
)
def test_degenerate_planar_data_is_spanned(solve, build, X):
    assert proved(solve(X, build(X), k=1)).k == 1


def test_too_large_for_an_engine(solve):
    X = np.random.default_rng(0).uniform(size=(50_000, 3))
    H = scaffolds.knn(X, 5)
    with pytest.warns(sl.IncompleteWarning):
        fit = solve(X, H, k=H.n_components + 2, time_limit=1)
    assert fit.status == "incomplete" and H.connects(fit.labels) and 0 <= fit.lower_bound < fit.sse


@pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
@pytest.mark.parametrize("q", [None, 0, 3])
def test_a_fit_stopped_at_once_is_no_worse_than_connected_ward(solve, q):
    X = np.random.default_rng(0).normal(size=(300, 4))
    H = None if q is None else scaffolds.knn_mst(X, q)
    fit = solve(X, H, k=6, time_limit=0)
    assert fit.status == "incomplete" and (H is None or H.connects(fit.labels))
    assert fit.sse <= baselines.sse(X, baselines.ward(X, 6, H)) * (1 + 1e-12)


@pytest.mark.parametrize("far", [1e15, 1e20])
@pytest.mark.parametrize("seed", range(4))
def test_most_rows_hold_a_huge_fill_value(solve, far, seed):
    X = np.random.default_rng(seed).normal(size=(8, 2))
    X[3:, 0] += far
    X[: 3 * (seed % 2), 0] -= far
    assert proved(solve(X, k=4)).sse == pytest.approx(
        naive.solve(X, scaffolds.complete(8).edges, 4)[0]
    )


def test_a_floor_that_a_long_sum_only_just_reaches():
    n = 200_000
    assert proved(sl.solve(np.arange(n), k=1, sizes=np.full(n, 0.7), min_size=n * 0.7)).k == 1


@pytest.mark.parametrize("seed", range(25))
def test_far_apart_groups_in_searches_that_start_with_no_incumbent(seed):
    X = 3 * np.random.default_rng(seed).normal(size=(8, 2))
    X[:, 0] += 1e16 * np.array([-1, -1, 0, 0, 1, 1, 1, 1])
    best = pytest.approx(naive.solve(X, scaffolds.complete(8).edges, 4)[0])
    assert proved(sl.run_evaluator(X, k=4)).sse == best and sl.first_cover(X, 4).optimum == best
