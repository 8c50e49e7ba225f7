"""One column, no scaffold or the sorted path: segmentation in O(K n log n).

Some optimum consists of intervals of the sorted values, and the best start of the last interval
never moves left as the prefix grows. So each solved prefix confines the search for its neighbours.
"""

import numpy as np

from ...core.jit import Floats, Ints, lean_kernel
from ...search.state import Search, Slices
from .intervals import latest_starts, prefix_sums

# Prefix sums are wrong by rounding in the total sum of squares. An optimum below this share of
# it is left to a kernel that does not cancel.
LEAST_SHARE = 1e-5


def segment(search: Search, order: Ints) -> Slices:
    """Concludes the search, unless rounding could have chosen the answer."""
    problem, n, k = search.problem, search.problem.n, search.problem.k
    values, weights = problem.X[order, 0] - problem.X[order[n // 2], 0], problem.weights[order]
    values -= np.average(values, weights=weights)
    prefix = np.array([np.add(*prefix_sums(terms)) for terms in (weights, weights * values)])
    latest = latest_starts(problem, order)
    starts, gains = np.zeros((k, n + 1), np.int32), np.zeros((2, n + 1))
    gains[0, 1:] = prefix[1, 1:] ** 2 / prefix[0, 1:]
    least = 0
    for layer in range(1, k):
        least = int(np.searchsorted(latest, least))  # the shortest prefix that holds these blocks
        if latest[n] < least:
            search.conclude()
            return
        before, after = gains[(layer - 1) % 2], gains[layer % 2]
        _fill_layer(
            prefix, latest, before, after, starts[layer - 1 : layer + 1], least, layer == k - 1
        )
        yield 2e-8 * n

    ends = [n]
    for layer in range(k - 1, -1, -1):
        ends.append(int(starts[layer, ends[-1]]))
    labels = np.empty(n, np.int64)
    labels[order] = np.repeat(np.arange(k), np.diff(ends[::-1]))
    search.work = {"memo": n * (k - 1)}
    cancellation = max(
        np.dot(weights * values, values), weights.sum() * np.abs(values).max() ** 2 / n
    )
    search.offer(labels)
    if problem.sse(labels) >= LEAST_SHARE * cancellation and weights.min() > 1e-4 * weights.max():
        search.conclude()


@lean_kernel
def _fill_layer(
    prefix: Floats,
    latest: Ints,
    before: Floats,
    after: Floats,
    two_layers: np.ndarray,
    least: int,
    last: bool,
) -> None:
    """after[j] = max of before[i] + sum(i:j)^2 / weight(i:j), for ever more closely spaced j."""
    weight, total, n = prefix[0], prefix[1], len(after) - 1
    earlier, starts, stride = two_layers[0], two_layers[1], 1
    while stride <= n:  # `stride` doubles
        stride *= 2
    first = n
    while stride >= 1:  # `stride` halves
        for end in range(first, least, -2 * stride):
            if latest[end] < least:
                break
            high = latest[end] if end == n else min(latest[end], starts[end + stride])
            low = max(least, earlier[end], starts[max(end - stride, 0)])
            best, choice = -1.0, high
            for start in range(np.uint64(min(low, high)), np.uint64(high + 1)):
                gain = (total[end] - total[start]) ** 2 / (weight[end] - weight[start])
                if before[start] + gain > best:
                    best, choice = before[start] + gain, np.int64(start)
            after[end], starts[end] = best, choice
        if last:
            break
        stride //= 2
        first = n - stride
