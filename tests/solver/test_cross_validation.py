import joblib
import numpy as np
import pandas as pd
import pytest

import naive
import scaffold_lib as sl
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.solver import cross_validation
from scaffold_paper import planted

GRID = sl.scaffolds.grid((6, 6))
HALVES = np.arange(36) % 6 // 3
X = 6 * HALVES + np.random.default_rng(0).normal(size=36)


def test_the_last_fit_is_proved_at_the_price_with_the_least_error():
    choice = sl.solve_cv(X, GRID, k=2, method="bound")
    table, fit = choice.table, choice.fit
    assert table["error"][table["chosen"]].item() == pytest.approx(table["error"].min())
    assert table["border"][table["chosen"]].item() == fit.border and set(table["folds"]) == {5}
    assert sl.verify(X, GRID, fit, k=2, border=fit.border).status == "optimal"
    assert np.array_equal(fit.labels, HALVES)


def test_a_held_out_row_has_no_say_in_its_own_prediction():
    """Its squared error is then that from one fixed point, wherever the row lies."""
    problem, held = make_problem(X, GRID, 2, border=1), np.arange(36) == 14
    roots = []
    for value in (100, 200):
        moved = make_problem(np.where(held, value, X), GRID, 2, border=problem.border)
        roots.append(np.sqrt(cross_validation._trial(moved, held, 1, 0.01, np.inf)[0].item()))
    assert roots[1] - roots[0] == pytest.approx(100)
    assert 100 - roots[0] == pytest.approx(X[(HALVES == 0) & ~held].mean(), abs=1e-4)


def test_it_depends_on_the_seed_and_not_on_the_workers_or_the_units():
    tables = [sl.solve_cv(X, GRID, k=2, workers=count).table for count in (1, 2)]
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(sl.solve_cv(X, GRID, k=2, seed=1).table)
    wider = sl.solve_cv(np.c_[4 * X, 4 * X, np.ones(36)], GRID, k=2).table
    assert np.allclose(wider["error"], 32 * tables[0]["error"])


def test_it_runs_on_dask():
    from distributed import Client

    local = {
        "processes": False,
        "protocol": "tcp://",
        "n_workers": 1,
        "dashboard_address": "127.0.0.1:0",
    }
    with Client(host="127.0.0.1", **local), joblib.parallel_config("dask"):
        table = sl.solve_cv(X, GRID, k=2).table
    assert table.equals(sl.solve_cv(X, GRID, k=2).table)


@pytest.mark.slow
def test_it_finds_faint_halves():
    faint, H, _, truth = planted.halves(0, apart=0.75)
    fit = sl.solve_cv(faint, H, method="heuristic", time_limit=None).fit
    assert fit.k == 2 and sl.baselines.ari(truth, fit.labels) > 0.8


def test_weights_limits_islands_and_labels_are_kept(capsys):
    names = [f"r{row}" for row in range(36)]
    H = sl.scaffolds.from_adjacency(GRID.within(np.arange(36) // 18).adjacency, ids=names)
    table = pd.DataFrame({"x": X, "w": 1 + np.arange(36) % 3}, names).sample(36, random_state=0)
    fit = sl.solve_cv(table[["x"]], H, weights=table["w"], min_size=9, progress=True).fit
    assert fit.k == 4 and fit.penalty > 0 and "trying prices" in capsys.readouterr().err
    assert H.connects(pd.Series(fit.labels, table.index))
    assert fit.sse == pytest.approx(naive.sse(table[["x"]].values, fit.labels, table["w"].values))


def test_no_time_gives_the_automatic_price_and_says_so():
    with pytest.warns(sl.IncompleteWarning), pytest.warns(UserWarning, match="no fold"):
        choice = sl.solve_cv(X, GRID, k=2, time_limit=0)
    assert not choice.table["folds"].any() and choice.table["error"].isna().all()
    assert choice.fit.border == sl.solve(X, GRID, k=2, border="auto").border


@pytest.mark.parametrize("data", [3.0 * HALVES, np.ones(36)])
def test_data_with_no_noise_get_their_exact_regions(data):
    fit = sl.solve_cv(data, GRID).fit
    assert fit.sse == 0 and fit.k == len(set(data))


def test_two_rows_and_refusals():
    assert sl.solve_cv([0, 1], sl.scaffolds.path(2), k=2).fit.sse == 0
    assert sl.solve_cv(X, GRID, k=5, min_size=9).fit.status == "infeasible"
    for H, words in [(None, "needs a scaffold"), (sl.scaffolds.from_edges(36, []), "one edge")]:
        with pytest.raises(ValueError, match=words):
            sl.solve_cv(X, H, k=2)


@pytest.mark.parametrize("seed", range(4))
def test_types_are_the_best_that_keep_each_region_whole(seed):
    rng = np.random.default_rng(seed)
    data, w, regions = rng.normal(size=(18, 2)), rng.uniform(1, 9, 18), rng.permutation(18) % 6
    types = sl.group_regions(data, [f"zone {each}" for each in regions], 3, weights=w)
    options = (np.array(each)[regions] for each in naive.partitions(6) if max(each) == 2)
    assert naive.sse(data, types, w) == pytest.approx(min(naive.sse(data, o, w) for o in options))
    with pytest.raises(ValueError, match="there are 6"):
        sl.group_regions(data, regions, 7)
