"""A bound for many blocks on a forest, where the recurrence with a penalty is far quicker.

If the least of SSE + penalty * blocks is F, then K blocks have an SSE of at least F - penalty * K.
The best penalty is the slope at K of the convex hull of the least SSEs, which chords close in on.
With borders, "SSE" here includes them, but for the least price, which each of the cuts must pay.
"""

from collections.abc import Callable
from dataclasses import replace

from ...core.jit import Ints
from ...core.problem import FREE
from ...search.state import Search, Slices

MAX_TRIES = 40
ROUNDING = 1e-10  # relative to F


def bound_by_penalties(
    search: Search, solve: Callable[[Search], Slices], polish: Callable[[Ints], Slices]
) -> Slices:
    """Concludes if some penalty chooses exactly K blocks."""
    problem, constant = search.problem, 0.0
    if problem.borders is not None:
        constant = problem.borders.min() * (problem.k - problem.n_components)
        problem = replace(problem, borders=problem.borders - problem.borders.min())
    total = problem.sse(problem.components)
    penalty = max(min(search.objective - constant, total), 0) / problem.k / 8  # small is quick
    ends: dict[bool, tuple[int, float]] = {}  # the nearest (blocks, SSE) with more and fewer than K
    for _ in range(MAX_TRIES):
        trial = Search(replace(problem, k=FREE, penalty=penalty), search.clock)
        yield from solve(trial)
        if trial.labels is None:
            return
        blocks = int(trial.labels.max()) + 1
        sse = problem.sse(trial.labels) + problem.cut_cost(trial.labels)
        if blocks == problem.k and 0 < sse < penalty:  # rounding in F may have hidden a better SSE
            penalty = sse
            continue
        if blocks == problem.k:
            search.offer(trial.labels)
            search.conclude()
            return
        search.raise_bound((trial.objective + constant) * (1 - ROUNDING) - penalty * problem.k)
        yield from polish(trial.labels)
        if len(ends) == 2 and blocks in (ends[True][0], ends[False][0]):
            return
        ends[blocks > problem.k] = blocks, sse
        if len(ends) == 2:
            penalty = (ends[False][1] - ends[True][1]) / (ends[True][0] - ends[False][0])
        else:
            penalty *= 2 if blocks > problem.k else 0.25
        if penalty <= 0:
            return
