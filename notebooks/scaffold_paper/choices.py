"""What notebook 09 lets the data choose, and the reasons in words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import scaffold_lib as sl
from scaffold_lib.core.noise import estimate_noise
from scaffold_lib.core.problem import Problem
from scaffold_lib.solver.automatic_penalty import residual_correlation


def as_solve_takes(k: Any, penalty: Any, border: Any, H: sl.Scaffold | None) -> dict[str, Any]:
    """A penalty replaces `k`. An automatic one needs a price on borders, unless H is a forest."""
    if penalty is None and (k == "auto" or (k is None and border in ("auto", "cv"))):
        penalty = "auto"
    if penalty == "auto" and not border and H is not None and not H.is_forest:
        border = "auto"
    if border == "cv" and k == "max" and penalty is None:
        raise ValueError('border="cv" needs a number k or k="auto"; with "max", give the price')
    return {"k": k if penalty is None else None, "penalty": penalty, "border": border}


def reasons(
    stated: dict[str, Any], problem: Problem, fit: sl.Fit, prices: pd.DataFrame | None
) -> Iterator[str]:
    if problem.edges is None or fit.labels is None:
        return
    noise = estimate_noise(problem.X, problem.weights, problem.edges)
    if stated["border"] == "auto":
        yield (
            f"the price on borders, {fit.border:.3g}, is the automatic one: neighbours differ as "
            f"noise of variance {noise.variance:.3g} would"
        )
    if prices is not None and not prices["folds"].any():
        yield "no held-out fit was finished, so the price is the automatic one; raise time_limit"
    elif prices is not None:
        yield (
            f"the price on borders, {fit.border:.3g}, is {prices.multiple[prices.chosen].item():g} "
            f"times the automatic one: of {len(prices)} prices, it best predicted held-out rows"
        )
    if stated["penalty"] != "auto":
        return
    first = noise.penalty(problem.n, problem.borders is not None)
    correlation = residual_correlation(problem, problem.edges, fit.labels)[1]
    yield f"the data chose K = {fit.k}, since each region must repay a penalty of {fit.penalty:.3g}"
    if fit.penalty > first > 0:
        yield (
            f"independent noise would ask for {first:.3g}, but neighbours in a region are still "
            f"alike (their correlation is {correlation:.2f}), and smooth variation is no border"
        )
    yield "that finds the regions that stand out; if you need a certain number, give it as k"
