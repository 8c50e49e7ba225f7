"""`precompile`: one tiny job for each kernel."""

from __future__ import annotations

import logging

import numpy as np

from . import scaffolds
from .core.graph import neighbours_of
from .core.problem_checks import make_problem
from .costs import NIWCRP
from .coverage import first_cover
from .coverage.ties import optimal_partitions
from .dp.evaluators import run_evaluator
from .mcmc.priors import NGGP, Potts
from .posterior import exact_posterior, sample_posterior
from .solver.fitting import solve
from .solver.heuristics.contraction import ContractedProblem, ball
from .solver.heuristics.crossover_and_kicks import Breeder
from .solver.heuristics.growing import grown_evenly
from .solver.plan import BOUNDS


def precompile() -> None:
    """Compile every kernel now, so that no later fit waits for one of ours.

    Otherwise each compiles at first use, after a one-line notice through the ``scaffold_lib``
    logger. Kernels are kept under ``NUMBA_CACHE_DIR``, in the package, or in the user's cache,
    whichever can first be written to. They are renewed whenever their sources change. A jitted
    `BlockCost` is your own code, so it still compiles at its first use in each session.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.precompile()
    """
    logger = logging.getLogger("scaffold_lib")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        _solve_each_way()
        _balance()
        _sample()
    finally:
        logger.disabled = was_disabled


def _solve_each_way() -> None:
    X = np.random.default_rng(0).normal(size=(25, 3))
    grid = scaffolds.radius(np.argwhere(np.ones((5, 5))), 1)
    scaffolds.gabriel(np.tile(X, 4))
    solve(X[:, 0], k=3, min_size=2)
    solve(X, scaffolds.path(len(X)), k=3)
    solve(X, scaffolds.mst(X), k=3, method="dp")
    solve(X, grid, k=4, method="bound", rtol=0.1)
    for apart in (0, 1e6):  # enough columns for products, in single precision and in double
        scaffolds.mst(np.tile(X, 4) + apart * (X[:, :1] > 0))
    solve(X[:, 0], scaffolds.path(len(X)), penalty=1)
    for bound in BOUNDS:
        bound.warm_up()
    ball(neighbours_of(grid), 0, 1)
    solve(np.arange(101**2) % 7, scaffolds.grid((101, 101)), k=2, method="heuristic", time_limit=0)
    solve(X[:6], cost=NIWCRP())
    first_cover(X[:6], 2)
    list(optimal_partitions(X[:6], k=3))
    run_evaluator(X[:12], penalty=1)  # with enough states for the memo to grow


def _balance() -> None:
    """No block can meet these limits, so recombination is sure to run."""
    X = np.argwhere(np.ones((4, 4)))
    grid = scaffolds.radius(X, 1)
    problem = ContractedProblem(
        make_problem(X, grid, 3).points, grid.edges.copy(), 3, 0.0, 5.2, 5.4
    )
    grown_evenly(problem, 3)
    list(Breeder(problem, np.random.default_rng(0)).balanced(3))


def _sample() -> None:
    X = np.random.default_rng(0).normal(size=(6, 2))
    sample_posterior(X, NGGP(), guide=scaffolds.mst(X), sweeps=2, seed=0).point_estimate()
    exact_posterior(X, NGGP())
    sample_posterior(X, Potts(scaffolds.path(6)), sweeps=2, chains=1, seed=0).point_estimate()
