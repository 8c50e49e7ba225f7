import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import bordered_problem, random_problem
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.state import Search
from scaffold_lib.solver.heuristics import improving, multilevel, ward
from scaffold_lib.solver.heuristics.coarsening import merge_in_bulk
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.heuristics.opening import grow_evenly
from scaffold_lib.solver.plan import Plan
from scaffold_lib.solver.policy import Policy

SIDE = 104
GRID, TILES = (
    scaffolds.grid((SIDE, SIDE)),
    (np.indices((SIDE, SIDE)) // 26 * [[[4]], [[1]]]).sum(0).ravel(),
)
RNG = np.random.default_rng(0)
IMAGE = 2 * np.eye(16)[TILES, :] @ RNG.normal(size=(16, 3)) + RNG.normal(0, 0.5, (GRID.n, 3))
WEIGHTS = RNG.uniform(0.5, 2, GRID.n)
OPTIONS = [
    {"k": 3},
    {"k": 16},
    {"k": 16, "border": 0.7},
    {"border": RNG.uniform(0.5, 1, len(GRID.edges))},
    {"penalty": 30, "weights": WEIGHTS},
    {"k": 16, "min_size": 600, "max_size": 750},
    {"penalty": 5, "sizes": WEIGHTS, "min_size": 300},
]


def contracted(X, H, **options):
    return Heuristics(Search(make_problem(X, H, **options), Clock())).contracted


@pytest.mark.parametrize("X", [IMAGE, np.zeros(GRID.n)])
def test_coarsening_makes_connected_pieces_inside_the_blocks(X):
    pieces = merge_in_bulk(contracted(X, GRID, k=16), TILES, np.random.default_rng(0), 1, largest=5)
    assert GRID.connects(pieces) and 0.4 * GRID.n <= pieces.max() + 1 < 0.7 * GRID.n
    assert len(set(zip(pieces, TILES, strict=True))) == pieces.max() + 1
    assert np.bincount(pieces).max() <= 5


@pytest.mark.parametrize("options", OPTIONS)
def test_a_cycle_loses_nothing_wherever_it_is_stopped(options):
    problem, labels = contracted(IMAGE, GRID, **options), None
    for seed in range(2):
        cycle = multilevel.Cycle(problem, labels, np.random.default_rng(seed))
        assert labels is None or np.array_equal(cycle.labels, labels)
        known = problem.judge(cycle.labels)
        for _ in cycle.refine():
            now = problem.judge(cycle.labels)
            assert (now.misfit, now.cost) <= (known.misfit + 1e-9, known.cost * (1 + 1e-9))
            known = now
        labels = cycle.labels
        assert GRID.connects(labels)


@pytest.mark.parametrize("options", OPTIONS)
def test_a_large_fit_keeps_the_rules_and_is_the_same_on_two_workers(options, monkeypatch):
    monkeypatch.setattr(improving, "GAINING", 0)  # so that it ends after a few cycles
    monkeypatch.setattr(improving, "LEAST_SECONDS", 0.15)
    one, two = (
        sl.solve(IMAGE, GRID, **options, method="heuristic", time_limit=None, workers=workers)
        for workers in (1, 2)
    )
    problem = make_problem(IMAGE, GRID, **options)
    assert np.array_equal(one.labels, two.labels) and GRID.connects(one.labels)
    assert one.objective == pytest.approx(problem.objective(one.labels), rel=1e-12)
    assert one.objective <= 1.001 * problem.objective(TILES)
    if "min_size" not in options:
        assert one.objective <= problem.objective(sl.baselines.ward(IMAGE, one.k, GRID))


@pytest.mark.parametrize("seed", range(60))
def test_tiny_problems_come_to_no_harm_on_several_scales(seed, monkeypatch):
    monkeypatch.setattr(improving, "LARGE_ROWS", 0)
    monkeypatch.setattr(improving, "LEAST_SECONDS", 0.002)
    for name in ("COARSEST", "PIECES_A_BLOCK", "LEAST_BLOCKS"):
        monkeypatch.setattr(multilevel, name, 1)
    X, H, options = bordered_problem(seed) if seed % 2 else random_problem(seed, extras=True)
    best, optima = naive.solve(X, H.edges, **options)
    if optima:
        fit = sl.solve(X, H, **options, method="heuristic")
        assert best - 1e-9 <= fit.objective < np.inf and H.connects(fit.labels)


@pytest.mark.filterwarnings("ignore:.*must go to islands")
def test_islands_of_a_mask_are_never_joined():
    mask = np.random.default_rng(0).random((130, 130)) < 0.65
    H = scaffolds.grid(mask)
    k = H.n_components + 5
    fit = sl.solve(np.argwhere(mask), H, k=k, method="heuristic", time_limit=0.5)
    assert fit.k == k and H.connects(fit.labels)


@pytest.mark.parametrize(("scaffold", "lanes"), [("grid", 0), ("neighbours", 1)])
def test_the_split_bound_starts_only_where_it_can_come_near(scaffold, lanes):
    H = GRID if scaffold == "grid" else scaffolds.knn_mst(IMAGE, 5)
    plan = Plan(Search(make_problem(IMAGE, H, 300 if scaffold == "grid" else 4), Clock(60)), "auto")
    sum(plan._open(None, None))
    started = Policy(plan.search, plan.heuristics, plan.bounds).lanes("auto")
    assert [lane.name for lane in started].count("pieces") == lanes


@pytest.mark.parametrize(
    ("options", "least", "most"),
    [
        ({"penalty": 1e-12}, 1, 1),
        ({"penalty": 1e3, "max_size": 3}, 1, 3),
        ({"penalty": 1e-12, "min_size": 4}, 4, 100),
    ],
)
def test_merging_in_bulk_heeds_the_penalty_and_the_limits(options, least, most, monkeypatch):
    monkeypatch.setattr(ward, "MAX_PIECES", 100)
    labels = ward.merge_down(contracted(IMAGE, GRID, **options), np.arange(GRID.n))
    sizes = np.bincount(labels)
    assert GRID.connects(labels) and least <= sizes.min() and sizes.max() <= most


def test_a_cost_of_0_that_only_a_mended_start_reaches_is_proved():
    start = np.where(np.arange(GRID.n) < GRID.n / 8, 9, 4 * np.arange(GRID.n) // GRID.n)
    limits = {"min_size": GRID.n / 4, "max_size": GRID.n / 4}
    fit = sl.solve(np.zeros((GRID.n, 2)), GRID, k=4, **limits, start=start)
    assert (fit.status, fit.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 450, "min_size": 10, "max_size": 50},
        {"k": 40, "min_size": 240},
        {"k": 30, "max_size": 400},
    ],
)
def test_blocks_that_are_grown_evenly_meet_limits_that_tiles_would(options):
    search = Search(make_problem(IMAGE, GRID, **options), Clock())
    list(grow_evenly(Heuristics(search)))
    sizes = np.bincount(search.labels)
    assert GRID.connects(search.labels) and len(sizes) == options["k"]
    assert options.get("min_size", 1) <= sizes.min() <= sizes.max() <= options.get("max_size", 1e9)


def test_a_poor_start_does_not_delay_the_first_cycle():
    def first_objectives(start):
        plan = Plan(Search(make_problem(IMAGE, GRID, k=16), Clock()), "heuristic")
        return sum(1 for _ in plan._open(start, None)), plan.search.objective

    assert first_objectives(np.arange(GRID.n) // SIDE) == first_objectives(None)
