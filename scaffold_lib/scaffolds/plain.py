"""The builders that need no coordinates."""

from __future__ import annotations

import numpy as np

from ..core.checks import as_count
from ..core.graph import Scaffold, check_edge_count, from_edges


def path(n: int) -> Scaffold:
    """The path 0, 1, ..., n - 1, whose connected blocks are intervals.

    Parameters
    ----------
    n : int
        The number of rows.

    Returns
    -------
    Scaffold
        The graph.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.path(3).edges.tolist()
    [[0, 1], [1, 2]]
    """
    starts = np.arange(as_count(n, "n", 1) - 1)
    return from_edges(n, np.column_stack([starts, starts + 1]))


def complete(n: int) -> Scaffold:
    """Every edge, and so every partition. Passing no scaffold means the same, and stores no edges.

    Parameters
    ----------
    n : int
        The number of rows.

    Returns
    -------
    Scaffold
        The graph.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.count_partitions(sl.scaffolds.complete(4), 2)
    7
    """
    n = as_count(n, "n", 1)
    check_edge_count(n * (n - 1) / 2, "pass no scaffold, which allows every partition")
    return from_edges(n, np.column_stack(np.triu_indices(n, 1)))
