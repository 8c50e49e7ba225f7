"""`group_regions`: types of region that recur in places that do not touch."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_count
from ..core.jit import Ints
from ..core.partitions import block_means, by_first_appearance
from ..core.rows import Rows
from ..results import Fit, partition_of
from .fitting import solve


def group_regions(
    X: ArrayLike,
    labels: ArrayLike | Fit,
    k: int,
    *,
    weights: ArrayLike | None = None,
    time_limit: float | None = 60,
) -> Ints:
    """Sort regions into k types, such as one layer of tissue that appears in three places.

    It clusters the regions' means, weighted by their sizes, with `solve` and no scaffold. So the
    types have the least SSE among those that keep each region whole, unless it warns.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,), or Fit
        Each row's region, as numbers or text.
    k : int
        The number of types.
    weights, time_limit
        As for `solve`.

    Returns
    -------
    ndarray, shape (n,)
        Each row's type, numbered by first appearance.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.group_regions([0, 1, 10, 11, 2, 1], [0, 0, 1, 1, 2, 2], 2)
    array([0, 0, 1, 1, 0, 0])
    """
    rows = Rows.of(X)
    regions = by_first_appearance(rows.codes(partition_of(labels)))
    weights = rows.values(weights, "weights")
    if as_count(k, "k", 1) > regions.max() + 1:
        raise ValueError(f"k = {k} types need as many regions, but there are {regions.max() + 1}")
    means = block_means(rows.points - rows.points[0], regions, weights)
    types = solve(means, k=k, weights=np.bincount(regions, weights), time_limit=time_limit)
    return np.asarray(partition_of(types))[regions]
