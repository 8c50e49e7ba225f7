"""A fit and its curve against K, within one time limit."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import scaffold_lib as sl

FIT_SHARE = 0.8  # the curve gets the rest, and whatever the fit leaves
BELOW, ABOVE = 4, 3  # other numbers of regions on the curve


class Answer(NamedTuple):
    fit: sl.Fit  # the best that either search found
    curve: list[sl.Fit]  # the fits that have a partition, by K
    prices: Any = None  # the table of `solve_cv`


def fit_and_curve(
    X: np.ndarray,
    H: sl.Scaffold | None,
    k: Any,
    penalty: Any,
    time_limit: float | None,
    start: Any = None,
    seed: int = 0,
    **limits: Any,
) -> Answer:
    """An interrupt ends the search, and the best fit so far is the answer."""
    asked: dict[str, Any] = {"k": k} if penalty is None else {"penalty": penalty}
    limit, prices = np.inf if time_limit is None else time_limit, None
    is_shared = (
        isinstance(limit, int | float) and limit >= 0 and not only_one_count(k, len(X), limits)
    )
    asked |= limits | {"start": start, "progress": True}
    asked["time_limit"] = FIT_SHARE * limit if is_shared else limit
    try:
        if limits.get("border") == "cv":
            del asked["border"]
            choice = sl.solve_cv(X, H, seed=seed, **asked)  # type: ignore[arg-type]
            fit, prices = choice.fit, choice.table
        else:
            fit = sl.solve(X, H, **asked)
    except KeyboardInterrupt as interrupt:
        if (held := getattr(interrupt, "fit", None)) is None or held.k is None:
            raise
        return Answer(held, [_at_its_own_count(held)])
    if fit.k is None:
        return Answer(fit, [])
    counts = range(max(1, fit.k - BELOW), min(len(X), fit.k + ABOVE) + 1)
    unproved = [each for each in counts if each != fit.k or fit.status != "optimal"]
    limits["border"] = fit.border
    try:
        curve = sl.solve_range(X, H, unproved, **limits, time_limit=max(0, limit - fit.seconds))
    except KeyboardInterrupt:  # which then costs only the curve
        reason = "; ".join(filter(None, [fit.reason, "the curve against K was interrupted"]))
        curve, fit = [], replace(fit, reason=reason)
    curve = [each for each in curve if each.k]
    is_free = penalty is not None or k is None
    for rival in curve:
        if fit.status != "optimal" and (is_free or rival.k == fit.k):
            fit = better_of(fit, rival, fit.penalty, is_same_problem=not is_free and k != "max")
    fits = [_at_its_own_count(fit), *(each for each in curve if each.k != fit.k)]
    return Answer(fit, sorted(fits, key=lambda each: each.k or 0), prices)


def only_one_count(k: Any, n: int, limits: dict[str, Any]) -> bool:
    """Whether the size limits rule out every other K, so that the curve needs no time."""
    total = n if limits.get("sizes") is None else np.sum(limits["sizes"])
    least, most = limits.get("min_size"), limits.get("max_size")
    if not all(isinstance(each, int | float) for each in (k, least, most)):
        return False
    return (k - 1) * most < total < (k + 1) * least


def _at_its_own_count(fit: sl.Fit) -> sl.Fit:
    paid = fit.penalty * (fit.k or 0)
    return replace(fit, objective=fit.objective - paid, lower_bound=max(0, fit.lower_bound - paid))


def better_of(fit: sl.Fit, rival: sl.Fit, penalty: float, is_same_problem: bool) -> sl.Fit:
    """The better partition, under the fit's own bound and certificate, which still hold."""
    objective = rival.objective + penalty * (rival.k or 0)
    if is_same_problem and rival.status == "optimal" and rival.objective <= fit.objective:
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
