"""Blocks of nearly equal size, from random spanning trees."""

import re

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import random_graph, stop_after
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.state import ANY_PARTITION, Search
from scaffold_lib.solver.heuristics.improving import Heuristics
from scaffold_lib.solver.heuristics.opening import offer_first
from scaffold_lib.solver.heuristics.random_trees import even_partition
from scaffold_lib.solver.heuristics.recombination import recombine
from scaffold_lib.solver.plan import solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")

CELLS = np.argwhere(np.ones((10, 10)))
GRID = scaffolds.radius(CELLS, 1)
PEOPLE = np.random.default_rng(0).integers(500, 5000, 100)


def terrain_of(X, H, **options):
    return Heuristics(Search(make_problem(X, H, **options), Clock())).contracted


def finish(slices):
    try:
        while True:
            next(slices)
    except StopIteration as end:
        return end.value


def first_partition(X, H, **options):
    """The opening alone: a few hundredths of a second of counted work."""
    search = Search(make_problem(X, H, **options), Clock())
    heuristics = Heuristics(search)
    sum(heuristics.polish(offer_first(heuristics)))
    sum(heuristics.balance(0.2))
    return search.labels


@pytest.mark.parametrize("count", [{"k": 10}, {"penalty": 1}, {"penalty": 1e4}])
def test_a_narrow_window_of_sizes_gets_a_partition_at_once(count):
    labels = first_partition(CELLS, GRID, sizes=PEOPLE, min_size=27634, max_size=28192, **count)
    sizes = np.bincount(labels, PEOPLE)
    assert len(sizes) == 10 and 27634 <= sizes.min() <= sizes.max() <= 28192
    assert all(naive.is_connected(block, GRID.edges.tolist()) for block in naive.blocks_of(labels))


def test_islands_get_their_shares_of_the_blocks():
    cells = CELLS + [[20, 0]] * (CELLS[:, :1] >= 7)
    people = PEOPLE / np.where(cells[:, 0] < 20, PEOPLE[:70].sum() / 5, PEOPLE[70:].sum() / 2)
    limits = {"sizes": people, "min_size": 0.995, "max_size": 1.005}
    labels = first_partition(cells, scaffolds.radius(cells, 1), k=7, **limits)
    assert (len(set(labels[:70])), len(set(labels[70:]))) == (5, 2)


@pytest.mark.parametrize("seed", range(40))
def test_starts_and_moves_keep_k_connected_blocks_and_never_lose_ground(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 30))
    H, sizes = random_graph(rng, n), rng.integers(0, 9, n)
    k = int(rng.integers(H.n_components, n + 1))
    options = {"k": k, "sizes": sizes, "weights": 10 ** rng.uniform(-3, 3, n)}
    contracted = terrain_of(rng.normal(size=(n, 2)), H, max_size=9 + 2 * sizes.sum() / k, **options)
    if (
        contracted.edges is None
        or np.ceil(np.bincount(H.components, sizes) / contracted.ceiling).clip(1).sum() > k
    ):
        contracted = terrain_of(np.arange(n + 2), H := scaffolds.path(n + 2), k=k, max_size=n + 2)
    labels = finish(even_partition(contracted, k, rng))
    for _ in range(3):
        blocks, before = naive.blocks_of(labels), contracted.judge(labels)
        assert len(blocks) == k == labels.max() + 1
        assert all(naive.is_connected(block, H.edges.tolist()) for block in blocks)
        sum(recombine(contracted, labels, rng, 5, 1.0, temperature=before.cost / n))
        after = contracted.judge(labels)
        assert before.misfit or (not after.misfit and after.cost <= before.cost * (1 + 1e-6))


def test_annealed_moves_find_the_optimum_that_enumeration_does():
    rng, cells = np.random.default_rng(1), np.argwhere(np.ones((3, 3)))
    X, H = rng.normal(size=(9, 2)), scaffolds.radius(cells, 1.5)
    options = {"k": 3, "sizes": rng.integers(1, 9, 9), "weights": rng.uniform(1, 3, 9)}
    options |= {
        "min_size": options["sizes"].sum() / 3 - 2,
        "max_size": options["sizes"].sum() / 3 + 2,
    }
    contracted = terrain_of(X, H, **options)
    labels = finish(even_partition(contracted, 3, rng))
    sum(recombine(contracted, labels, rng, 500, 1.0, temperature=10))
    assert contracted.judge(labels)[:2] == (0, pytest.approx(naive.solve(X, H.edges, **options)[0]))


@pytest.mark.parametrize("is_stopped", [False, True])
def test_with_no_partition_the_reason_gives_limits_that_have_one(is_stopped, monkeypatch):
    X, H, sizes = np.arange(4), scaffolds.path(4), [1, 5, 1, 1]
    options = {"k": 2, "min_size": 3, "max_size": 5}
    with monkeypatch.context() as patch:
        if is_stopped:
            X, H, sizes = CELLS, GRID, PEOPLE
            options = {
                "k": 10,
                "min_size": PEOPLE.sum() / 10 - 1,
                "max_size": PEOPLE.sum() / 10 + 1,
            }
            stop_after(60, patch)
        fit = sl.solve(X, H, sizes=sizes, **options)
    assert fit.status == ("incomplete" if is_stopped else "infeasible")
    advice = {name: float(size) for name, size in re.findall(r"(m.._size) to (\d+)", fit.reason)}
    looser = make_problem(X, H, sizes=sizes, **options | advice)
    assert advice and solve_problem(looser, Clock(), target=ANY_PARTITION).labels is not None
