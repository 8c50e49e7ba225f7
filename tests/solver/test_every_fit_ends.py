"""No kernel can spin, and the default method finds what a named one does."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import ROOT, benchmark_file
from scaffold_lib import scaffolds
from scaffold_lib.core.clock import Clock, OutOfTime
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.state import Search
from scaffold_lib.solver import plan
from scaffold_lib.solver.heuristics import ward
from scaffold_paper import instances
from scaffold_paper.benchmarks import default_method

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")

HANG = 600  # seconds; it allows for compiling, and is no test of speed
ONCE_SPUN = """
edges = [(0, 1), (0, 2), (1, 2), (1, 3), (1, 4), (2, 5), (3, 4), (4, 5)]
X, H = [-37, -199, -121, -53, 31, 171], sl.scaffolds.from_edges(6, edges)
assert sl.solve(X, H, border="auto", min_size=2, method="prices").status == "optimal"
for rng in map(np.random.default_rng, (29, 50)):
    w, X = np.round(10 ** rng.uniform(0, 5, 64)), rng.integers(3, size=(64, 2))
    assert sl.solve(X, sl.scaffolds.grid((8, 8)), weights=w, border=np.median(w)).gap < 1e-6
"""
AT_RANDOM = """
for seed in range(300):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 6, 2)
    n, H = shape.prod(), sl.scaffolds.grid(shape, bool(seed % 2))
    X = rng.integers(rng.choice([2, 3, 400]), size=(n, rng.integers(1, 3)))
    w = np.round(10 ** rng.uniform(0, rng.choice([0, 5, 9]), n))
    options = [{"k": 2}, {"k": 3}, {"penalty": np.median(w)}, {}][seed % 4]
    options |= [{}, {"min_size": 2}, {"max_size": n - 1}][seed % 3]
    options["border"] = ["auto", np.median(w), 0.05][rng.integers(3)] if X.std() else 1
    method = ["prices", "prices", "auto", "bound", "heuristic"][seed % 5]
    fit = sl.solve(X, H, weights=w, **options, method=method, time_limit=0.05, workers=1)
    assert fit.labels is None or (H.connects(fit.labels) and fit.lower_bound <= fit.objective)
"""


@pytest.mark.parametrize("program", [ONCE_SPUN, AT_RANDOM], ids=["once spun", "at random"])
def test_tied_weighted_and_limited_fits_come_back(program):
    """In a child process, since a kernel that spins is deaf to everything but being killed."""
    command = [sys.executable, "-Wignore", "-c", f"import numpy as np, scaffold_lib as sl{program}"]
    assert subprocess.run(command, timeout=HANG).returncode == 0


def test_each_while_loop_of_a_kernel_says_why_it_ends():
    silent = []
    for path in (ROOT / "scaffold_lib").rglob("*.py"):
        lines = path.read_text().splitlines()
        for function in ast.walk(ast.parse(path.read_text())):
            decorators = " ".join(map(ast.unparse, getattr(function, "decorator_list", [])))
            for loop in (
                ast.walk(function) if re.search("kernel|subroutine|jit", decorators) else ()
            ):
                if isinstance(loop, ast.While):
                    is_explained = "#" in lines[loop.lineno - 2] + lines[loop.lineno - 1]
                    silent += [f"{path.name}:{loop.lineno}"] * (not is_explained)
    assert silent == []


@pytest.mark.parametrize("border", ["auto", 1e15, 1e30])
@pytest.mark.parametrize("shape", ["sorted", "unsorted", "tree"])
def test_a_constant_price_on_a_forest_does_not_hide_the_sse(shape, border):
    rng = np.random.default_rng(0)
    X = np.append(rng.normal(size=50), 1e8 + rng.normal(size=50))
    X = np.sort(X) if shape == "sorted" else X
    H = scaffolds.mst(np.c_[X, rng.normal(size=100)]) if shape == "tree" else scaffolds.path(100)
    fit = sl.solve(X, H, k=5, border=border)
    assert fit.status == "optimal" and fit.sse == pytest.approx(sl.solve(X, H, k=5).sse)


@pytest.mark.parametrize("seed", range(6))
def test_merges_beside_a_hub_cost_what_they_claim(seed):
    rng, n = np.random.default_rng(seed), 4 * ward.HUB
    spokes = [(hub, row) for hub in (0, 1) for row in range(n) if rng.random() < 0.7]
    H = scaffolds.from_edges(n, {*spokes, *((i, i + 1) for i in range(n - 1))})
    X, weights = rng.normal(size=(n, 2)), np.append([500, 500], np.ones(n - 2))
    problem = make_problem(X, H, 1, weights=weights, border=rng.random(len(H.edges)))
    points, links, prices = problem.points.copy(), H.edges.copy(), problem.borders.copy()
    merges, costs, _ = ward._agglomerate(points, links, prices, 1, 0.0, np.inf)
    labels, start = np.arange(n), problem.cut_cost(np.arange(n))
    for step, (a, b) in enumerate(merges):
        labels[labels == b] = a
        if step % 100 == 0:
            cost = naive.sse(X, labels, weights) + problem.cut_cost(labels)
            assert H.connects(labels) and start + costs[: step + 1].sum() == pytest.approx(cost)
    assert len(merges) == n - 1


@pytest.mark.parametrize("method", ["prices", "dp"])
def test_an_engine_past_its_limit_says_so_without_searching(method, monkeypatch):
    monkeypatch.setattr(plan, "refine_first", None)
    X = np.random.default_rng(0).normal(size=(150**2, 2))
    fit = sl.solve(X, scaffolds.grid((150, 150)), k=5, method=method)
    assert fit.status == "incomplete" and "rows" in fit.reason and "time" not in fit.reason


@pytest.fixture
def within_work(monkeypatch):
    """Solve until so many seconds of work are counted, which is the same on any machine."""

    def solve(X, H, seconds, method="auto", **options):
        whole = plan.Plan(Search(make_problem(X, H, **options), Clock(60), rtol=1e-6), method)
        monkeypatch.setattr(Clock, "remaining", 60)

        def slices(spent=0.0):
            for each in whole.slices(None):
                if (spent := spent + each) > seconds:
                    raise OutOfTime("the work ran out")
                yield each

        plan.run(whole.search, slices())
        return whole.fit()

    return solve


def test_the_default_tries_the_price_bound_when_the_best_partition_cuts_little(within_work):
    noise = np.random.default_rng(0).normal(size=(144, 3))
    assert within_work(noise, scaffolds.grid((12, 12)), 3, border=3, penalty=20).gap < 1e-6
    benchmark_file("counties.csv")
    for method in ("auto", "bound"):
        fit = within_work(*instances.counties("Iowa")[:2], 3, method, border=2, penalty=25)
        assert fit.status == "optimal" and fit.work["passes"]


def test_the_price_bound_does_not_stall_short_of_a_proof(within_work):
    rng = np.random.default_rng(0)
    rng.normal(size=(24, 2))
    X, H = rng.normal(size=(49, 3)), scaffolds.grid((7, 7))
    assert within_work(X, H, 3, "prices", penalty=4, border=0.5).status == "optimal"


@pytest.mark.parametrize(("seed", "penalty", "border"), [(252, 4, 0.5), (394, 3, 0.3)])
def test_duals_that_go_round_in_a_cycle_are_given_up(seed, penalty, border, within_work):
    rng = np.random.default_rng(seed)
    side = rng.integers(4, 8)
    X, H = rng.normal(size=(side**2, rng.integers(1, 4))), scaffolds.grid((side, side))
    assert within_work(X, H, 3, "prices", penalty=penalty, border=border).status == "optimal"


@pytest.mark.slow
def test_a_hopeless_bound_does_not_starve_the_search(within_work):
    benchmark_file("districts/ID_tracts.csv")
    X, H, options = default_method.problem("ID_tracts")[1]
    assert within_work(X, H, 7, **options).objective == 17
