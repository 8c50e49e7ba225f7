"""Every bound that a fit ever holds is at most the optimum, whichever engine gave it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import IdleTree, bordered_problem, random_graph, random_problem, stop_after
from scaffold_lib import scaffolds
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.dp import dictionary_free
from scaffold_lib.dp.trees import forest
from scaffold_lib.solver import plan, policy
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.split import split_bound

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")


def with_hub(X, H, leaves, far=1e7):
    """An outlier hangs from row 0, and from it so many rows that lie among the others."""
    outlier = np.eye(1, X.shape[1]) * far
    spokes = [(H.n, H.n + 1 + leaf) for leaf in range(leaves)]
    graph = scaffolds.from_edges(H.n + 1 + leaves, [*H.edges, (0, H.n), *spokes])
    return np.vstack([X, outlier, np.zeros((leaves, X.shape[1]))]), graph


@cache
def awkward_problem(seed):
    """X, H, the options and the optimum: with an outlier, far-apart groups, or a hub.

    The later seeds have prices on borders instead.
    """
    rng = np.random.default_rng(seed)
    if seed >= 24:
        X, H, options = bordered_problem(seed + 100)
        return X, H, options, naive.solve(X, H.edges, **options)[0]
    if seed % 3 == 2:
        X, k = rng.normal(size=(8, 2)), int(rng.integers(2, 5))
        H = scaffolds.mst(X) | random_graph(rng, 8) if seed % 2 else scaffolds.mst(X)
        # To join the outlier costs far more than all the rest, so the hub's rows stay single.
        return *with_hub(X, H, 40), {"k": k + 41}, naive.solve(X, H.edges, k)[0]
    X, H, options = random_problem(seed, extras=seed % 2)
    H = H | scaffolds.path(H.n) if seed % 4 else scaffolds.mst(rng.normal(size=(H.n, 2)))
    moved = rng.random(H.n) < 0.5 if seed % 3 else np.arange(H.n) == rng.integers(H.n)
    X = X + 10.0 ** rng.integers(3, 10) * moved[:, None]
    return X, H, options, naive.solve(X, H.edges, **options)[0]


SLOW_RECURRENCE = [(forest, "SLICE_SECONDS", 1e-8), (dictionary_free, "SLICE_SECONDS", 1e-6)]
ENGINES = {  # the method, and the settings under which this engine does the work on a few rows
    "recurrence": ("dp", SLOW_RECURRENCE),
    "penalties": ("dp", [*SLOW_RECURRENCE, (policy, "PENALTIES_AFTER", 1e-9)]),
    "branch and cut": ("bound", [(plan, "BOUNDS", plan.BOUNDS[:2])]),
    "prices": ("prices", []),
    "split bound": (
        "bound",
        [
            (plan, "BOUNDS", (split_bound.SplitBound, IdleTree)),
            (split_bound, "is_within_reach", lambda _: False),
            (split_bound, "QUICK_PIECE", 0),
            (split_bound, "SMALLEST_PIECE", 4),
            (split_bound, "ROWS_PER_BLOCK", 2),
            (Heuristics, "is_stale", True),
        ],
    ),
    "all": (
        "auto",
        [*SLOW_RECURRENCE, (policy, "HEAD_START", 0), (policy, "FOREST_HEAD_START", 0)],
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(44))
def test_no_bound_in_the_history_passes_the_optimum(seed, engine, monkeypatch):
    X, H, options, optimum = awkward_problem(seed)
    method, settings = ENGINES[engine]
    for setting in settings:
        monkeypatch.setattr(*setting)
    for slices in (0, 2, 5, 12, 30, 80, 200, 1500):
        stop_after(slices, monkeypatch)
        fit = sl.solve(X, H, **options, method=method, workers=1, time_limit=None)
        assert max([fit.lower_bound, *fit.history[:, 1]]) <= optimum * (1 + 1e-12)
        assert fit.status != "infeasible" or optimum == np.inf
        assert fit.status != "optimal" or fit.objective <= optimum * (1 + 2e-6)
        if fit.certificate is not None:
            assert sl.verify(X, H, fit).lower_bound <= optimum * (1 + 1e-12)
        if fit.status != "incomplete":
            break


def test_a_penalised_trial_does_not_inherit_gaps_narrowed_for_k_blocks(monkeypatch):
    Y = np.random.default_rng(1).normal(size=(100, 2))
    optimum = sl.solve(Y, scaffolds.mst(Y), k=8).sse
    monkeypatch.setattr(policy, "PENALTIES_AFTER", 1e-9)
    stop_after(300, monkeypatch)
    fit = sl.solve(*with_hub(Y, scaffolds.mst(Y), 60), k=69, method="dp")
    assert optimum == pytest.approx(30.9626, abs=1e-4)
    assert 0.9 * optimum < fit.history[:, 1].max() <= optimum * (1 + 1e-12)


def test_no_derived_problem_keeps_a_narrowed_layout():
    narrowed = make_problem([0, 1, 1e9], None, 2).with_gaps_closed(0.5)
    assert np.ptp(narrowed.points[:, -1]) < 10 and replace(narrowed, k=1).layout is None
