"""From the arguments of `solve` to a `Problem`, or an error that says what is wrong with them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .borders import as_border, prices_on
from .checks import as_block_count, as_positive
from .foreign_graphs import is_graph
from .graph import Scaffold, matched
from .marginal import Marginal
from .noise import estimate_noise, require_edges
from .problem import FREE, MAX_SIZE, MAX_WEIGHT, MAX_WEIGHT_RATIO, Problem
from .rows import Rows

MAX_PENALTY = 1e120  # past this the objective could overflow


def wants_automatic_penalty(k: Any, penalty: Any, border: Any) -> bool:
    return _is_auto(penalty) or (_is_auto(border) and k is None and penalty is None)


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def as_safe_penalty(penalty: float) -> float:
    return min(max(penalty, 1 / MAX_PENALTY), MAX_PENALTY)


def make_problem(
    X: ArrayLike | Rows,
    scaffold: Scaffold | None,
    k: Any = None,
    penalty: Any = None,
    cost: Any = None,
    weights: ArrayLike | None = None,
    min_size: float | None = None,
    sizes: ArrayLike | None = None,
    max_size: float | None = None,
    border: Any = 0,
) -> Problem:
    """An automatic penalty gets its first value here, and `solver.automatic_penalty` goes on."""
    rows = X if isinstance(X, Rows) else Rows.of(X, scaffold)
    X = rows.points
    n, is_auto = len(X), _is_auto(border)
    given, chooses_k = scaffold, wants_automatic_penalty(k, penalty, border)
    scaffold, places = (None, slice(None)) if scaffold is None else matched(scaffold, rows)
    if scaffold is None and (
        is_auto or is_graph(border) or np.ndim(border) or as_border(border, 0)
    ):
        raise ValueError("border is a price on a scaffold's edges, so it needs a scaffold")
    border = 0.0 if is_auto or given is None else prices_on(given, border, rows)
    has_price = bool(is_auto or np.any(border))
    score = None if cost is None else cost._score(X)
    if isinstance(score, Marginal) and penalty is not None:
        raise ValueError("penalty cannot be used with cost=NIWCRP(), whose alpha does that job")
    if k is not None and penalty is not None:
        raise ValueError("give exactly one of k and penalty")
    if cost is None and k is None and penalty is None and not has_price:
        raise ValueError("give exactly one of k and penalty, or a border above 0 to choose K")
    if cost is not None and is_auto:
        raise ValueError('border="auto" is in units of the SSE; with a cost, give the price')
    if cost is not None and chooses_k:
        raise ValueError('penalty="auto" is in units of the SSE; with a cost, give the penalty')
    if chooses_k:
        require_edges(None if scaffold is None else scaffold.edges, 'penalty="auto"')
    if chooses_k and scaffold and not (has_price or scaffold.is_forest):
        raise ValueError(
            'on a scaffold with cycles, penalty="auto" needs a price on borders, or thin regions '
            'would wind through pure noise; add border="auto"'
        )
    if isinstance(penalty, str) and not chooses_k:
        raise ValueError(f'penalty must be a number or "auto", not {penalty!r}')
    if cost is not None and weights is not None:
        raise ValueError("weights belong to the SSE, and cannot be used with cost")
    if sizes is not None and min_size is None and max_size is None:
        raise ValueError(
            "sizes only has an effect with min_size or max_size; weights weight the SSE"
        )
    problem = Problem(
        X=X,
        graph=scaffold,
        k=FREE if k is None else as_block_count(k, n),
        penalty=0.0
        if penalty is None or chooses_k
        else as_positive(penalty, "penalty", or_zero=has_price),
        weights=rows.values(weights, "weights"),
        sizes=rows.values(sizes, "sizes", or_zero=True),
        min_size=0.0 if min_size is None else as_positive(min_size, "min_size", or_zero=True),
        score=score,
        max_size=math.inf if max_size in (None, math.inf) else as_positive(max_size, "max_size"),
    )
    if not problem.has_safe_weights:
        light, heavy = problem.weights.min(), problem.weights.max()
        raise ValueError(
            f"weights run from {light:g} to {heavy:g}; they must lie between {1 / MAX_WEIGHT:g} "
            f"and {MAX_WEIGHT:g}, and within a factor of {MAX_WEIGHT_RATIO:g} of each other"
        )
    if not 1 / MAX_SIZE <= (problem.sizes.max() or 1) <= MAX_SIZE:
        raise ValueError(
            f"the largest of the sizes is {problem.sizes.max():g}; it must lie between "
            f"{1 / MAX_SIZE:g} and {MAX_SIZE:g}, so rescale the sizes and their limits"
        )
    if not 1 / MAX_PENALTY <= (problem.penalty or 1) <= MAX_PENALTY:
        raise ValueError(f"penalty must lie between {1 / MAX_PENALTY:g} and {MAX_PENALTY:g}")
    if scaffold is None:
        return problem
    if is_auto or chooses_k:
        noise = estimate_noise(X, problem.weights, scaffold.edges)
        border = noise.price(n, len(scaffold.edges)) if is_auto else border
        if chooses_k:  # if no neighbours differ, any penalty gives one block for each island
            problem = replace(problem, penalty=as_safe_penalty(noise.penalty(n, has_price) or 1.0))
    if not np.any(border) or len(scaffold.edges) == 0:
        return replace(problem, graph=None if scaffold.is_complete else scaffold, border=border)
    borders = np.broadcast_to(border, len(scaffold.edges))[places].copy()
    return replace(problem, borders=borders, border=border)
