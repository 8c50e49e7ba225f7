"""The first partition of a fit: connected Ward, k-means, or a cycle over several scales."""

from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import linkage

from ...core.jit import Ints
from ...core.moments import MEAN
from ...core.partitions import kmeans_start
from ...core.problem import FREE
from ...search.state import Slices
from .contraction import joined
from .growing import grown_evenly
from .improving import Heuristics
from .many_means import MANY, many_means
from .multilevel import Cycle
from .ward import merge_down

MAX_WARD_ROWS = 4000  # unrestricted Ward stores all pairwise distances
EARLY_OFFER = 8  # the first cycle also offers what it has at about so many rows a piece
MAX_KMEANS_WORK = 1e9  # n d K
PENALISED_START = 32  # k-means blocks, for large data with a penalty
WARD_CUTS = 10


def offer_first(heuristics: Heuristics) -> Ints:
    """Ward's partition, or on large data with no scaffold, that of k-means."""
    problem, contracted = heuristics.problem, heuristics.contracted
    labels = np.arange(problem.n)
    if problem.score is not None and problem.k == FREE:
        return _offer_ward_cuts(heuristics)
    if heuristics.is_large:
        heuristics.cycle = Cycle(contracted, None, heuristics.rng)
        heuristics.search.offer(labels := heuristics.cycle.labels)
        return labels
    if problem.graph is None and 2 < problem.n <= MAX_WARD_ROWS:
        labels = _unrestricted_ward(heuristics)
    elif problem.graph is None and problem.X.size * problem.k < MAX_KMEANS_WORK:
        X = np.ascontiguousarray(contracted.points[:, MEAN:])
        start = kmeans_start(
            X, problem.weights, min(problem.k or PENALISED_START, problem.n), heuristics.rng
        )
        labels = start if start.max() + 1 >= problem.k else labels
    for goal in (replace(contracted, floor=0.0, ceiling=np.inf), contracted):
        if heuristics.search.offer(merged := merge_down(goal, labels)) < np.inf:
            break
    return merged


def refine_first(heuristics: Heuristics, labels: Ints) -> Slices:
    """Finish what `offer_first` began."""
    problem, cycle, heuristics.cycle = heuristics.problem, heuristics.cycle, None
    if cycle is not None:
        early = problem.n // EARLY_OFFER
        try:
            for seconds in cycle.refine():
                heuristics.used += seconds
                heuristics.improved_at = heuristics.gained_at = heuristics.used
                if len(cycle.coarse) > early:
                    early = problem.n
                    heuristics.search.offer(cycle.labels)
                yield seconds
        finally:
            heuristics.search.offer(labels := cycle.labels)
        heuristics.remember(labels)
        return
    if problem.graph is None and problem.n > MAX_WARD_ROWS and problem.score is None:
        has_many = (problem.k or labels.max() + 1) >= MANY
        if has_many and (
            problem.X.shape[1] > 3 or not 0 < problem.X.size * problem.k < MAX_KMEANS_WORK
        ):
            others = yield from many_means(heuristics.contracted, heuristics.rng, heuristics.search)
            labels = min(labels, others, key=lambda each: heuristics.contracted.judge(each)[:2])
    yield from heuristics.polish(labels)


def grow_evenly(heuristics: Heuristics) -> Slices:
    """Blocks that are likely to meet the size limits of a large graph, as a last resort."""
    problem = heuristics.problem
    if (
        heuristics.is_large
        and problem.has_size_limits
        and problem.k
        and heuristics.search.labels is None
    ):
        labels = heuristics.resized(grown_evenly(heuristics.contracted, problem.k))
        heuristics.search.offer(labels)
        yield from heuristics.polish(labels)


def _unrestricted_ward(heuristics: Heuristics) -> Ints:
    """SciPy's `fcluster` cannot stop between tied merges, so the merges are followed here."""
    problem, merges = heuristics.problem, linkage(heuristics.contracted.points[:, MEAN:], "ward")
    kept = problem.n - problem.k if problem.k else np.sum(merges[:, 2] ** 2 < 2 * problem.penalty)
    parents = np.repeat(problem.n + np.arange(kept), 2)
    edges = np.column_stack([merges[:kept, :2].ravel().astype(np.int64), parents])
    return joined(problem.n + kept, edges, np.zeros(problem.n + kept, np.int64))[: problem.n]


def _offer_ward_cuts(heuristics: Heuristics) -> Ints:
    """Ward knows only the SSE, so another cost chooses among its levels.

    Each of the fewest is tried. If the last is the best, a pattern search in K goes on from it.
    """
    search, problem = heuristics.search, heuristics.problem
    rows, least = np.arange(problem.n), problem.n_components
    labels, costs, top = rows, {}, min(len(rows), least + WARD_CUTS)
    for k in range(top, least - 1, -1):
        labels = merge_down(replace(heuristics.contracted, k=k), labels)
        costs[k] = search.offer(labels)
    k, step = top, top if costs[top] == min(costs.values()) else 0
    while step and not search.clock.expired:
        for other in sorted({max(top, k - step), min(len(rows), k + step)} - set(costs)):
            costs[other] = search.offer(merge_down(replace(heuristics.contracted, k=other), rows))
        best = min(costs, key=lambda each: (costs[each], -each))
        k, step = best, step // 2 if best == k else 2 * step
    return labels if search.labels is None else search.labels
