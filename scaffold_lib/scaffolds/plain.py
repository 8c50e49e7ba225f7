"""The builders that need no coordinates."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_count
from ..core.graph import Scaffold, check_edge_count, from_pairs
from ..core.jit import Bools

MAX_AXES = 12  # a longer list of numbers is more likely a mask than a shape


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
    return from_pairs(len(starts) + 1, np.column_stack([starts, starts + 1]))


def grid(shape_or_mask: ArrayLike, diagonal: bool = False) -> Scaffold:
    """Pixels or voxels in any number of dimensions, each joined to those that share a side.

    Parameters
    ----------
    shape_or_mask : tuple of int, or array_like of bool
        The shape of an image without its channels. Or a mask of that shape, which keeps only the
        cells where it is True.
    diagonal : bool
        Also join the cells that share only an edge or a corner.

    Returns
    -------
    Scaffold
        The graph. Its cells are numbered as ``image[mask]`` numbers them, which for a shape is the
        order of ``image.reshape(-1, channels)``.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.grid((2, 3))
    Scaffold(n=6, edges=7, components=1)
    >>> sl.scaffolds.grid([[True, False], [True, True]]).edges.tolist()
    [[0, 1], [1, 2]]
    """
    if not isinstance(diagonal, bool | np.bool_):
        raise TypeError(
            f"diagonal must be True or False, not {diagonal!r}; a shape is one tuple: grid((3, 4))"
        )
    mask = _as_mask(shape_or_mask)
    mask = mask.reshape([side for side in mask.shape if side > 1] or [1])
    n, directions = int(mask.sum()), (3**mask.ndim - 1) // 2 if diagonal else mask.ndim
    check_edge_count(n * directions, "use fewer cells" + ", or no diagonals" * bool(diagonal))
    cells = np.where(mask, np.cumsum(mask).reshape(mask.shape) - 1, -1)
    steps = np.eye(mask.ndim, dtype=int).tolist()
    if diagonal:
        steps = list(map(list, product((-1, 0, 1), repeat=mask.ndim)))[-directions:]
    pairs, windows = [], {-1: slice(1, None), 0: slice(None), 1: slice(-1)}
    for step in steps:
        tails, heads = (cells[tuple(windows[sign * move] for move in step)] for sign in (1, -1))
        kept = (tails >= 0) & (heads >= 0)
        pairs.append(np.column_stack([tails[kept], heads[kept]]))
    return from_pairs(n, np.concatenate(pairs))


def _as_mask(shape_or_mask: ArrayLike) -> Bools:
    given = np.atleast_1d(np.ma.filled(shape_or_mask, False))
    if given.dtype != bool:
        if given.ndim > 1 or not 0 < len(given) <= MAX_AXES or given.dtype.kind not in "iuf":
            raise ValueError(
                f"grid takes a shape or a mask of booleans, not {given.dtype} values of shape "
                f"{given.shape}; pass image.shape[:2], say, or mask > 0"
            )
        shape = [as_count(side, "each side of a grid", 1) for side in given.tolist()]
        check_edge_count(math.prod(shape) - 1, "use fewer cells")
        return np.ones(shape, bool)
    if not given.any():
        raise ValueError("the mask is False everywhere, so the grid would have no cells")
    return given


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
    return from_pairs(n, np.column_stack(np.triu_indices(n, 1)))
