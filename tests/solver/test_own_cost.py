"""A user's own cost, against enumeration and against ruptures."""

import math
import os
import subprocess
import sys
import time
from collections import Counter
from itertools import count, pairwise

import numba
import numpy as np
import pytest

import naive
import scaffold_lib as sl
from scaffold_lib.search.state import Search


def spread(rows):
    return np.abs(rows - np.median(rows, axis=0)).sum()


def erratic(rows):
    """Of either sign, sensitive to the order of the rows, and sometimes forbidden."""
    phase = (rows[:, 0] * np.arange(1, len(rows) + 1)).sum()
    return np.inf if np.cos(7 * phase) > 0.8 else 3 * np.sin(phase)


jitted_erratic = numba.njit(erratic)


def random_graph(rng, n):
    kind = rng.integers(5)
    order = rng.permutation(n) if kind else np.arange(n)
    if kind < 2:
        return list(pairwise(order))
    tree = [(order[rng.integers(i)], order[i]) for i in range(1, n)]
    extra = [(i, j) for i in range(n) for j in range(i) if rng.random() < [0, 0.15, 0.9][kind - 2]]
    return tree[rng.integers(2) :] + extra


def least_by_enumeration(X, H, f, k=None, penalty=0, border=0, min_size=0, max_size=math.inf):
    costs = {}
    for labels in map(np.array, naive.connected_partitions(len(X), H.edges.tolist())):
        sizes = np.bincount(labels)
        if min_size <= sizes.min() and sizes.max() <= max_size:
            total = sum(f(X[labels == block]) + penalty for block in range(len(sizes)))
            total += (border * (labels[H.edges[:, 0]] != labels[H.edges[:, 1]])).sum()
            costs[len(sizes)] = min(costs.get(len(sizes), math.inf), total)
    costs = {count: cost for count, cost in costs.items() if cost < math.inf}
    if k is None:
        return min(costs.values(), default=math.inf)
    return costs.get(max(costs, default=0) if k == "max" else k, math.inf)


@pytest.mark.parametrize("seed", range(150))
def test_fits_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 8))
    X = rng.normal(size=(n, rng.integers(1, 3)))
    H = sl.scaffolds.from_edges(n, set(map(tuple, random_graph(rng, n))))
    f = [spread, erratic, jitted_erratic][seed % 3]
    counts = {"k": int(rng.integers(1, n + 1))}, {"penalty": 0.7}, {}, {"k": "max", "min_size": 2}
    rules = counts[rng.integers(4)] | ({}, {}, {"min_size": 2}, {"max_size": 3})[rng.integers(4)]
    rules["border"] = (0, 0.3, rng.random(len(H.edges)))[rng.integers(3)]
    fit = sl.solve(X, H, cost=sl.BlockCost(f), **rules)
    least = least_by_enumeration(X, H, f, **rules)
    assert fit.status == ("optimal" if least < math.inf else "infeasible")
    assert fit.objective == pytest.approx(least)


def test_the_sse_as_an_own_cost_gives_the_same_fit_past_one_word_of_rows():
    X = np.random.default_rng(0).normal(size=(70, 2))
    cost = sl.BlockCost(lambda rows: ((rows - rows.mean(axis=0)) ** 2).sum())
    fit, usual = (sl.solve(X, sl.scaffolds.mst(X), k=3, cost=each) for each in (cost, None))
    assert fit.status == "optimal" and fit.labels.tolist() == usual.labels.tolist()
    assert cost(X, fit.labels) == pytest.approx(usual.sse)


@pytest.mark.parametrize("model", ["l1", "linear"])
@pytest.mark.parametrize("seed", range(3))
def test_a_path_agrees_with_ruptures(model, seed):
    ruptures, rng = pytest.importorskip("ruptures"), np.random.default_rng(seed)
    X = np.column_stack([rng.standard_t(2, 50).cumsum(), np.arange(50), np.ones(50)])
    peer = ruptures.Dynp(model=model, min_size=3, jump=1).fit(X)
    ends = peer.predict(3)
    f = spread if model == "l1" else lambda rows: np.linalg.lstsq(rows[:, 1:], rows[:, 0])[1].sum()
    fit = sl.solve(X, sl.scaffolds.path(50), k=4, min_size=3, cost=sl.BlockCost(f))
    assert fit.objective == pytest.approx(peer.cost.sum_of_costs(ends))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_jitted_function_on_a_long_path_gives_the_same_fit(workers):
    X, H = np.random.default_rng(0).normal(size=(120, 1)), sl.scaffolds.path(120)
    fits = [
        sl.solve(X, H, penalty=3, cost=sl.BlockCost(f), workers=workers)
        for f in (erratic, jitted_erratic)
    ]
    assert fits[0].status == "optimal" and fits[0].labels.tolist() == fits[1].labels.tolist()


GRAPHS = {
    "path": sl.scaffolds.path(12),
    "sparse": sl.scaffolds.grid((2, 6)),
    "dense": sl.scaffolds.grid((3, 4), diagonal=True),
}
ROWS = np.arange(12.0)[:, None]
each_form = pytest.mark.parametrize("H", GRAPHS.values(), ids=GRAPHS)


@each_form
def test_each_block_is_scored_once_and_cannot_spoil_x(H):
    calls = Counter()

    def counted(rows):
        calls[rows.tobytes()] += 1
        rows -= np.median(rows)
        return np.abs(rows).sum()

    fit = sl.solve(ROWS, H, k=4, cost=sl.BlockCost(counted))
    assert set(calls.values()) == {1}
    assert fit.objective == sl.solve(ROWS, H, k=4, cost=sl.BlockCost(spread)).objective


def on_rows_1_and_2(action):
    return sl.BlockCost(lambda rows: action() if rows[:, 0].tolist() == [1, 2] else spread(rows))


@each_form
@pytest.mark.parametrize("kind", [KeyError, TimeoutError, MemoryError])
def test_an_exception_reaches_the_user_with_the_rows(H, kind):
    def fail():
        raise kind("mine")

    with pytest.raises(kind, match=r"(?s)mine.*rows \[1, 2\]"):
        sl.solve(ROWS, H, k=4, cost=on_rows_1_and_2(fail))


@each_form
@pytest.mark.parametrize(
    "value", [np.nan, np.ma.masked, -np.inf, 1e308, -1e308, None, np.ones(2), "1", 1j]
)
def test_a_cost_that_is_no_number_is_refused_with_the_rows(H, value):
    with pytest.raises((ValueError, TypeError), match=r"the cost .*rows \[1, 2\]"):
        sl.solve(ROWS, H, k=4, cost=on_rows_1_and_2(lambda: value))


@pytest.mark.parametrize("divisor", [0, 1])
def test_a_jitted_function_fails_as_clearly(divisor):
    @numba.njit
    def faulty(rows):
        return 1 // divisor * np.nan if len(rows) == 2 and rows[0, 0] == 1 else 1.0

    for H in GRAPHS.values():
        with pytest.raises(ValueError if divisor else ZeroDivisionError, match=r"rows \[1, 2\]"):
            sl.solve(ROWS, H, k=4, cost=sl.BlockCost(faulty))


@each_form
def test_ctrl_c_carries_the_best_fit(H):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        sl.solve(ROWS, H, k=4, cost=on_rows_1_and_2(interrupt))
    assert caught.value.fit.status == "incomplete" and caught.value.fit.k == 4


@each_form
def test_a_slow_function_is_stopped_and_claims_no_bound(H):
    cost = sl.BlockCost(lambda rows: time.sleep(0.01) or spread(rows))
    with pytest.warns(sl.IncompleteWarning, match="time limit"):
        fit = sl.solve(ROWS, H, k=4, cost=cost, time_limit=0.2)
    assert fit.lower_bound == -math.inf and fit.objective == cost(ROWS, fit.labels)


def test_forbidding_every_block_is_infeasible():
    fit = sl.solve(ROWS, GRAPHS["path"], k=2, cost=sl.BlockCost(lambda rows: math.inf))
    assert fit.status == "infeasible" and "finite cost" in fit.reason


def test_other_costs_are_refused_with_a_pointer():
    overriding = [
        type("Mine", (kind,), {"__call__": lambda self, X, labels: 0.0})
        for kind in (sl.NIWCRP, sl.BlockCost)
    ]
    for cost in spread, "l1", 0, sl.NIWCRP, overriding[0](), overriding[1](spread):
        with pytest.raises(TypeError, match=r"BlockCost\(f\)"):
            sl.solve(ROWS, k=2, cost=cost)
    assert sl.solve(ROWS, k=2, cost=type("Plain", (sl.NIWCRP,), {})()).status == "optimal"
    for rules in {"weights": np.ones(12)}, {"border": "auto"}, {"method": "bound"}, {"penalty": 1}:
        with pytest.raises(ValueError, match=r"cost|one of k"):
            sl.solve(ROWS, GRAPHS["path"], k=2, cost=sl.BlockCost(spread), **rules)


def test_a_limit_between_slices_keeps_the_fit_when_costs_were_forgotten(monkeypatch):
    def expire_late(search):
        if search.problem.score.clock is search.clock and next(slices) > 30:
            search.clock.limit = search.clock.stated = 0
            search.problem.score.known.clear()

    slices = count()
    monkeypatch.setattr(Search, "show_progress", expire_late)
    X, cost = np.random.default_rng(0).normal(size=49), sl.BlockCost(np.ptp)
    with pytest.warns(sl.IncompleteWarning):
        fit = sl.solve(X, sl.scaffolds.grid((7, 7)), k=2, cost=cost)
    assert np.isclose(fit.objective, sum(np.ptp(X[fit.labels == label]) for label in range(2)))


def test_a_penalty_may_choose_many_blocks_on_a_map_too_large_to_prove():
    tiles = (np.indices((20, 20)) // 4 * [[[5]], [[1]]]).sum(axis=0).ravel()
    options = {"cost": sl.BlockCost(spread), "penalty": 1, "method": "heuristic"}
    fit = sl.solve(10.0 * tiles, sl.scaffolds.grid((20, 20)), **options, time_limit=None)
    assert (fit.k, fit.objective) == (25, 25)


@pytest.mark.slow
def test_a_parallel_function_is_not_entered_by_two_threads():
    script = (
        "import numba, numpy as np, scaffold_lib as sl\n"
        "f = numba.njit(parallel=True)(lambda rows: (rows * rows).sum() ** 2)\n"
        "X, H = np.arange(100.0) % 7, sl.scaffolds.path(100)\n"
        "print(sl.solve(X, H, penalty=3, cost=sl.BlockCost(f), workers=2).status)"
    )
    layer = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    assert subprocess.check_output([sys.executable, "-c", script], env=layer).strip() == b"optimal"


def test_a_long_path_has_a_good_partition_long_before_its_proof():
    def by_variance(rows):
        calls[rows[0, 0], len(rows)] += 1
        if len(calls) > 3000:
            raise KeyboardInterrupt
        return len(rows) * np.log(rows.var())

    calls, truth = Counter(), np.repeat(range(4), [710, 800, 655, 835])
    X = np.random.default_rng(0).normal(size=3000) * (1 + 3 * (truth % 2))
    with pytest.raises(KeyboardInterrupt) as stop:
        sl.solve(X, sl.scaffolds.path(3000), k=4, min_size=5, cost=sl.BlockCost(by_variance))
    assert sl.baselines.ari(truth, stop.value.fit.labels) > 0.98
    assert max(calls.values()) == 1
