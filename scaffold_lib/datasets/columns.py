"""Ways to prepare the columns for a fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_points, as_positive
from ..core.graph import Scaffold, on_rows
from ..core.jit import Floats
from ..core.noise import differences, require_edges
from ..core.rows import Rows
from ..scaffolds import ground

LAST_BITS = 1e-15  # of a column's values; differences below this are rounding
COLLINEAR = 1e-6  # of the noise's widest spread; single precision rounds by nearly this much


def standardise(X: ArrayLike) -> Any:
    """Drop constant columns, and give the rest mean 0 and variance 1 (ddof 0).

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.

    Returns
    -------
    ndarray or DataFrame
        A DataFrame or a Series gives a DataFrame, with its index.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.datasets.standardise([[1, 7], [3, 7]]).tolist()
    [[-1.0], [1.0]]
    """
    points = as_points(X)
    varying = points[:, varies := np.ptp(points, axis=0) > 0]
    scores = np.ascontiguousarray((varying - varying.mean(axis=0)) / varying.std(axis=0))
    return _like(X, scores, lambda names: names[varies])


def whiten(X: ArrayLike, scaffold: Scaffold, weights: ArrayLike | None = None) -> Any:
    """X in units of its noise, so that what varies smoothly counts for more than what is noisy.

    X is centred and multiplied by the inverse square root of C, the covariance that the differences
    between neighbours show. A fit of the result does not depend on how the columns were scaled or
    mixed. Switzer and Green's maximum autocorrelation factors start in the same way.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold
        Which rows are neighbours. Directions in which none differ are dropped.
    weights : array_like, shape (n,), optional
        As for `solve`: the noise of a row of weight 3 has a third of the variance.

    Returns
    -------
    ndarray or DataFrame
        A DataFrame or a Series gives a DataFrame, with its index. If some columns are combinations
        of others, there are fewer, with new names.

    Raises
    ------
    ValueError
        If the noise has more than n / 2 directions, since whitening would then erase the regions.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.datasets.whiten([0, 2, 0, 2], sl.scaffolds.path(4)).round(3).ravel()
    array([-0.707,  0.707, -0.707,  0.707])
    """
    rows = Rows.of(X, scaffold)
    edges = require_edges(None if scaffold is None else on_rows(scaffold, rows).edges, "whiten")
    points, weights = rows.points, rows.values(weights, "weights")
    steps = differences(points, weights, edges)
    varies = abs(steps).max(axis=0) > LAST_BITS * abs(points).max(axis=0) * weights.min() ** 0.5
    if not varies.any():
        raise ValueError("no two neighbours differ, so there is no noise to measure")
    # Each column first gets its own scale, or one in small units would pass for rounding.
    scales = np.linalg.norm(steps := steps[:, varies], axis=0)
    _, spreads, axes = np.linalg.svd(np.linalg.qr(steps / scales, "r"), full_matrices=False)
    if 2 * (rank := int((spreads > COLLINEAR * spreads[0]).sum())) > rows.n:
        raise ValueError(
            f"the noise has {rank} directions, over half the {rows.n} rows, so whitening would "
            f"erase the regions; first reduce X to its leading principal components"
        )
    transform = axes[:rank].T / spreads[:rank] / scales[:, None] * len(edges) ** 0.5
    offsets = (points - points[0])[:, varies]
    scores = (offsets - np.average(offsets, axis=0, weights=weights)) @ transform
    if rank < varies.sum():
        return _like(X, scores, lambda _: [f"direction {axis}" for axis in range(rank)])
    left, _, right = np.linalg.svd(transform)  # the symmetric root keeps nearest to each column
    return _like(X, scores @ (left @ right).T, lambda names: names[varies])


def _like(X: Any, values: Floats, rename: Callable[[Any], Any]) -> Any:
    """With the index of X, if it has one, so that graphs and columns can still find their rows."""
    if not hasattr(X, "iloc"):
        return values
    import pandas as pd

    return pd.DataFrame(values, X.index, rename(pd.DataFrame(X).columns))


def with_places(X: Any, places: Any, compactness: float) -> Any:
    """X beside its rows' places, so that the least SSE also favours compact regions.

    The places are centred, and scaled by one factor to the total sum of squares of X. The result
    is [sqrt(1 - c) X, sqrt(c) places], so its SSE is 1 - c times that of X, plus c times theirs.

    Parameters
    ----------
    X : array_like, shape (n, d)
        The features, standardised if they should be.
    places : array_like, GeoDataFrame or GeoSeries
        Coordinates, or shapes, whose centres are used. Shapes in longitude and latitude are placed
        on the globe, and so is a DataFrame of two columns with such names. They are matched to the
        rows of X as a graph from `scaffolds.from_geometry` is.
    compactness : float
        The weight c of the places, from 0 to 1.

    Returns
    -------
    ndarray or DataFrame
        In the order of X, and with its index if it has one. At compactness 0 it is X alone.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, places = [0, 9, 0, 9], [0, 1, 50, 51]
    >>> [sl.solve(sl.datasets.with_places(X, places, c), k=2).labels.tolist() for c in (0, 0.6)]
    [[0, 1, 0, 1], [0, 0, 1, 1]]
    """
    rows, share = Rows.of(X), as_compactness(compactness)
    values, points = rows.points, _coordinates(rows.take(places, "places", "shapes"))
    if len(points) != len(values):
        raise ValueError(f"X has {len(values)} rows, but there are {len(points)} places")
    if share == 0:
        return _like(X, values, lambda names: names)
    spread = points.var(axis=0).sum() if np.ptp(points, axis=0).any() else np.inf
    scale = np.sqrt(share * (values.var(axis=0).sum() or 1.0) / spread)
    both = np.column_stack([np.sqrt(1 - share) * values, scale * (points - points.mean(axis=0))])
    axes = [f"place {axis}" for axis in range(points.shape[1])]
    return _like(X, both, lambda names: [*map(str, names), *axes])


def scaled_on_ground(features: Any, is_standardised: bool, notes: list[str]) -> Floats:
    """The features to cluster. A pair that gives a place keeps the distances on the ground."""
    places = {
        tuple(pair): ground.flat_if_small(ground.on_globe(features[pair].to_numpy()))
        for pair in ground.degree_columns(features)
    }
    grid = [name for name in features if name.lower() in ("easting", "northing")]
    places |= {tuple(grid): features[grid].to_numpy()} if len(grid) == 2 and is_standardised else {}
    plain = features.drop(columns=[name for pair in places for name in pair]).to_numpy()
    notes += [f"took {list(pair)} for a place, with distances on the ground" for pair in places]
    if not is_standardised:
        return np.column_stack([plain, *places.values()])
    parts = [standardise(plain)] if plain.size else []
    for points in places.values():  # together they vary as much as two other columns
        if np.ptp(points, axis=0).any():
            parts.append((points - points.mean(axis=0)) / np.sqrt(points.var(axis=0).sum() / 2))
    notes.append(f"standardised the {(np.ptp(features, axis=0) > 0).sum()} columns that vary")
    return np.column_stack(parts)


def as_compactness(value: Any) -> float:
    if as_positive(value, "compactness", or_zero=True) > 1:
        raise ValueError(f"compactness must lie between 0 and 1, not {value}")
    return float(value)


def _coordinates(places: Any) -> Floats:
    try:
        points = ground.centres(places) if ground.is_map(places) else as_points(places)
    except (TypeError, ValueError) as error:
        raise type(error)(f"places must be coordinates or shapes: {error}") from None
    if (globe := ground.if_degrees(places)) is not None:
        return ground.flat_if_small(globe)
    is_round = ground.is_map(places) and points.shape[1] == 3
    return ground.flat_if_small(points) if is_round else points
