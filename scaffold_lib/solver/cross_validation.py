"""`solve_cv`: the price on borders that best predicts held-out rows."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_count, as_workers, warn
from ..core.clock import Clock
from ..core.graph import Scaffold, on_rows
from ..core.jit import Bools, Floats
from ..core.noise import require_edges
from ..core.partitions import block_means, by_first_appearance
from ..core.problem import MAX_WEIGHT_RATIO, Problem
from ..core.problem_checks import make_problem, wants_automatic_penalty
from ..core.rows import Rows
from ..results import Fit
from ..search.schedule import carrying_the_fit
from ..search.workers import share_out
from .automatic_penalty import settle_penalty
from .fitting import fit_as_asked, make_solver
from .plan import solve_problem

MULTIPLES = (0.25, 0.35, 0.5, 0.7, 1.0, 2.0, 4.0, 8.0)  # of the automatic price
FOLDS = 5
TIE = 1e-6  # errors this close differ by the held-out rows' tiny weights alone
HELD_OUT_WEIGHT = 1e-6  # of the lightest row's
PENALTY_SHARE, TRIALS_SHARE = 0.15, 0.7  # of the time; the last fit has whatever is left
EFFORT, EFFORT_A_ROW, EFFORT_SHARE = 0.01, 1e-4, 0.01  # a trial's counted seconds, and at most
PROCESS_AFTER = 4.0  # seconds of trials, which repay starting processes


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The fit at the chosen price, and the evidence for that choice.

    Attributes
    ----------
    fit : Fit
        Of all the rows. Its `border` is the chosen price.
    table : DataFrame
        A line for each price, with its `multiple` of the automatic price, the price itself as
        `border`, the mean weighted squared `error` of a held-out row, the `standard_error` of that
        less the least error, the trials' mean number of `regions`, the number of `folds` that
        there was time for, and whether it was `chosen`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> choice = sl.solve_cv([0, 1, 0, 1, 0, 9, 8, 9, 8, 9], sl.scaffolds.grid((2, 5)), k=2)
    >>> choice.table["multiple"].tolist()
    [0.25, 0.35, 0.5, 0.7, 1.0, 2.0, 4.0, 8.0]
    """

    fit: Fit
    table: Any


@carrying_the_fit()
def solve_cv(
    X: ArrayLike,
    scaffold: Scaffold,
    *,
    k: int | None = None,
    time_limit: float | None = 60,
    seed: int = 0,
    penalty: float | Literal["auto"] | None = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    sizes: ArrayLike | None = None,
    start: ArrayLike | None = None,
    method: str = "auto",
    progress: bool = False,
    workers: int | None = None,
) -> CrossValidation:
    """Choose the price on borders by cross-validation, and fit all the rows at that price.

    Each fifth of the rows in turn stays in the graph but loses its values. The heuristics fit the
    rest at eight prices, and each held-out row is predicted by its region's mean. The price with
    the least error wins, or the highest of any that tie. Where neighbours share their noise, that
    tends to be too low.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold
        Every block must be connected in it.
    k : int, optional
        The number of blocks. With neither this nor `penalty`, it uses ``penalty="auto"``.
    time_limit : float or None
        Seconds in all. The trials take at most 70% of them, and leave out any fold that is late.
    seed : int
        It deals the rows into folds.
    penalty, weights, min_size, max_size, sizes, start, method, progress, workers
        As for `solve`. Only the last fit heeds `start` and `method`.

    Returns
    -------
    CrossValidation
        Its `fit`, which is proved where it can be, and a `table` with a line for each price.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X = [0, 1, 0, 1, 0, 1, 0, 1, 9, 8, 9, 8, 9, 8, 9, 8]
    >>> sl.solve_cv(X, sl.scaffolds.grid((4, 4)), k=2).fit.labels
    array([0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1])
    """
    clock, rows = Clock(time_limit), Rows.of(X, scaffold)
    edges = require_edges(None if scaffold is None else on_rows(scaffold, rows).edges, "solve_cv")
    solver = make_solver(method, 1e-6, progress, workers)
    rng = np.random.default_rng(as_count(seed, "seed"))
    first = None if start is None else by_first_appearance(rows.codes(start, "labels of start"))
    problem = tried = make_problem(
        rows, scaffold, k, penalty, None, weights, min_size, sizes, max_size, "auto"
    )
    if is_automatic := wants_automatic_penalty(k, penalty, "auto"):
        share = clock.part(PENALTY_SHARE * clock.limit)
        with carrying_the_fit(lambda: None):  # a round's fit is not of the problem that was asked
            tried, _ = settle_penalty(problem, edges, share, solver, None)
    folds = rng.permutation(problem.n) % FOLDS
    share = clock.part(TRIALS_SHARE * clock.limit - clock.elapsed)
    table = _table(problem, _trials(tried, folds, share, as_workers(workers), progress))
    problem = _at_multiple(problem, table["multiple"][table["chosen"]].item())
    fit = fit_as_asked(problem, clock, solver, method, first, edges if is_automatic else None)
    if fit.labels is not None and not table["folds"].any():
        warn("no fold was finished, so the price is the automatic one; raise time_limit")
    return CrossValidation(fit, table)


def _at_multiple(problem: Problem, multiple: float) -> Problem:
    borders = None if problem.borders is None else multiple * problem.borders
    return replace(problem, borders=borders, border=multiple * problem.border)


def _trials(
    problem: Problem, folds: np.ndarray, clock: Clock, workers: int | None, progress: bool
) -> list[list[tuple[Floats, int]]]:
    """For each fold in which every price had its trial: by price, the rows' errors and K."""
    from tqdm.auto import tqdm

    effort = min(EFFORT + EFFORT_A_ROW * problem.n, EFFORT_SHARE * clock.stated)
    jobs = [
        (problem, folds == fold, multiple, effort, clock.deadline)
        for fold in range(folds.max() + 1)
        for multiple in MULTIPLES
    ]
    threads = effort * len(jobs) < PROCESS_AFTER
    with closing(share_out(_trial, jobs, workers, clock, threads)) as results:
        done = list(tqdm(results, "trying prices", len(jobs), disable=not progress))
    by_fold = (done[at : at + len(MULTIPLES)] for at in range(0, len(done), len(MULTIPLES)))
    return [fold for fold in by_fold if all(fold)]


def _trial(
    problem: Problem, is_held_out: Bools, multiple: float, effort: float, deadline: float
) -> tuple[Floats, int] | None:
    """None if it was late, or found no partition."""
    if (seconds := deadline - time.time()) <= 0:
        return None
    X, weights = problem.X - problem.X[0], problem.weights
    # Even at a tiny weight, a row's own values would settle ties between regions in its favour.
    overall = np.average(X, axis=0, weights=weights * ~is_held_out)
    tiny = max(HELD_OUT_WEIGHT * weights.min(), weights.max() / MAX_WEIGHT_RATIO)
    hidden = replace(
        _at_multiple(problem, multiple),
        X=np.where(is_held_out[:, None], overall, X),
        weights=np.where(is_held_out, tiny, weights),
    )
    labels = solve_problem(hidden, Clock(seconds), "heuristic", workers=1, effort=effort).labels
    if labels is None or time.time() > deadline:
        return None
    misses = (X - block_means(hidden.X, labels, hidden.weights)[labels])[is_held_out]
    return weights[is_held_out] * (misses**2).sum(axis=1), int(labels.max()) + 1


def _table(problem: Problem, folds: list[list[tuple[Floats, int]]]) -> Any:
    """With no trials to go by, the automatic price is chosen."""
    import pandas as pd

    table = pd.DataFrame({"multiple": MULTIPLES, "border": np.multiply(MULTIPLES, problem.border)})
    table[["error", "standard_error", "regions"]], chosen = np.nan, MULTIPLES.index(1)
    if folds:
        errors = np.hstack([[misses for misses, _ in fold] for fold in folds])
        excess = errors - errors[errors.mean(axis=1).argmin()]
        doubt = excess.std(axis=1) / np.sqrt(excess.shape[1])
        table["error"], table["standard_error"] = errors.mean(axis=1), doubt
        table["regions"] = np.mean([[count for _, count in fold] for fold in folds], axis=0)
        chosen = np.flatnonzero(excess.mean(axis=1) <= TIE * errors.mean())[-1]
    return table.assign(folds=len(folds), chosen=table.index == chosen)
