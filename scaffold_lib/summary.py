"""`describe`: a line for each block of any zoning."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core.checks import as_labels
from .core.graph import Scaffold, on_rows
from .core.partitions import block_means
from .core.rows import Rows
from .results import Fit, partition_of


def describe(
    X: ArrayLike,
    labels: ArrayLike | Fit,
    scaffold: Scaffold | None = None,
    *,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
) -> pd.DataFrame:
    """Summarise each block of a fit, or of a zoning that you already have.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    labels : array_like, shape (n,), or Fit
        Each row's block, as numbers or text.
    scaffold : Scaffold, optional
        The graph in which pieces are counted. Without one, every block is in one piece.
    weights, sizes : array_like, shape (n,), optional
        As for `solve`. The weights apply to the SSE and the means.

    Returns
    -------
    DataFrame
        Indexed by the labels. It has each block's number of `rows`, its total `size`, its `sse`,
        its number of connected `pieces`, and then its mean in each column of X. A column of X that
        has one of those four names gets the ending "_mean".

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> table = sl.describe([0, 2, 10, 1], ["a", "a", "b", "a"], sl.scaffolds.path(4))
    >>> table.loc["a"].to_dict()
    {'rows': 3.0, 'size': 3.0, 'sse': 2.0, 'pieces': 2.0, 0: 1.0}
    """
    rows = Rows.of(X, scaffold)
    points, labels = rows.points, rows.take(partition_of(labels), "labels")
    codes, weights = as_labels(labels, rows.n), rows.values(weights, "weights")
    firsts = np.unique(codes, return_index=True)[1]
    offsets = points - points[firsts][codes]  # so that far data lose no digits
    means = block_means(offsets, codes, weights)
    pieces = codes if scaffold is None else on_rows(scaffold, rows).within(codes).components
    totals = {
        "rows": np.bincount(codes),
        "size": np.bincount(codes, rows.values(sizes, "sizes", or_zero=True)),
        "sse": np.bincount(codes, weights * ((offsets - means[codes]) ** 2).sum(axis=1)),
        "pieces": np.bincount(codes[np.unique(pieces, return_index=True)[1]]),
    }
    names = pd.DataFrame(X).columns if hasattr(X, "iloc") else range(points.shape[1])
    ending = "_mean"
    while any(f"{name}{ending}" in names for name in totals if name in names):
        ending += "_mean"
    names = [f"{name}{ending}" if name in totals else name for name in names]
    table = pd.concat(
        [pd.DataFrame(totals), pd.DataFrame(means + points[firsts], None, names)], axis=1
    )
    return table.set_axis(pd.Index(pd.Series(labels).iloc[firsts], name="block"))
