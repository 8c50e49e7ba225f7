"""A fit and its curve against K, within one time limit."""

from dataclasses import replace
from typing import Any

import numpy as np

import scaffold_lib as sl

FIT_SHARE = 0.8  # the curve gets the rest, and whatever the fit leaves
BELOW, ABOVE = 4, 3  # other numbers of regions on the curve


def fit_and_curve(
    X: np.ndarray,
    H: sl.Scaffold | None,
    k: Any,
    penalty: float | None,
    time_limit: float | None,
    **limits: Any,
) -> tuple[sl.Fit, list[sl.Fit]]:
    """The best answer that either search found, and the fits that have a partition, by K."""
    count: dict[str, Any] = {"k": k} if penalty is None else {"penalty": penalty}
    limit = np.inf if time_limit is None else time_limit
    share = FIT_SHARE * limit if isinstance(limit, int | float) and limit >= 0 else limit
    fit = sl.solve(X, H, **count, **limits, time_limit=share, progress=True)
    if fit.k is None:
        return fit, []
    counts = range(max(1, fit.k - BELOW), min(len(X), fit.k + ABOVE) + 1)
    unproved = [each for each in counts if each != fit.k or fit.status != "optimal"]
    curve = sl.solve_range(X, H, unproved, **limits, time_limit=max(0, limit - fit.seconds))
    curve = [each for each in curve if each.k]
    for rival in curve:
        if fit.status != "optimal" and (penalty is not None or rival.k == fit.k):
            fit = better_of(
                fit, rival, penalty or 0, is_same_problem=penalty is None and k != "max"
            )
    own = replace(fit, lower_bound=max(0, fit.lower_bound - (fit.objective - fit.sse)))
    return fit, sorted([own, *(each for each in curve if each.k != fit.k)], key=lambda f: f.k or 0)


def better_of(fit: sl.Fit, rival: sl.Fit, penalty: float, is_same_problem: bool) -> sl.Fit:
    """The better partition, under the fit's own bound and certificate, which still hold."""
    objective = rival.sse + penalty * (rival.k or 0)
    if is_same_problem and rival.status == "optimal":
        return rival
    if objective >= fit.objective:
        return fit
    bound = min(fit.lower_bound, objective)
    history = np.vstack([fit.history, [fit.seconds + rival.seconds, bound, objective]])
    return replace(
        fit,
        labels=rival.labels,
        sse=rival.sse,
        objective=objective,
        lower_bound=bound,
        history=history,
    )


def verdict(fit: sl.Fit) -> str:
    """What is known of a fit, in a few words."""
    if fit.status == "optimal":
        return "proved optimal"
    return f"gap {float(f'{100 * fit.gap:.2g}'):g}%" + ", K not proved" * (
        "ruled out" in fit.reason
    )
