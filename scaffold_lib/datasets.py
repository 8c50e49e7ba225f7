"""The paper's five UCI data sets, and ways to prepare data for a fit."""

from __future__ import annotations

import hashlib
import os
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .core.checks import as_choice, as_points, as_positive
from .core.jit import Floats, Ints
from .core.partitions import by_first_appearance
from .core.rows import Rows
from .scaffolds import ground

__all__ = ["UCI_NAMES", "DataUnavailable", "Dataset", "load_uci", "standardise", "with_places"]

UCI_NAMES = ("iris", "wine", "breast_cancer", "soybean", "vehicle")

# A wheel carries the repository's data folder inside the package.
_PACKAGED = Path(__file__).parent / "_data"
DATA = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "data"

SOYBEAN_FILE = "soybean-small.data"
SOYBEAN_URL = f"https://archive.ics.uci.edu/ml/machine-learning-databases/soybean/{SOYBEAN_FILE}"
SOYBEAN_DIGEST = "8ab2682b2a9c33fac064fd4d0939ca7a7cdb13d80ce93568a09507ecd09f09b1"
DOWNLOAD_SECONDS = 10

# The paper has 845 of the 846 vehicles. Only leaving out this one gives its Ward SSE.
OMITTED_VEHICLE = 752


class DataUnavailable(OSError):
    """A data set that is not shipped could not be found or fetched.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> try:
    ...     soybean = sl.datasets.load_uci("soybean")
    ... except sl.datasets.DataUnavailable as advice:
    ...     soybean = None
    """


@dataclass(frozen=True, eq=False)
class Dataset:
    """One of the paper's data sets.

    Attributes
    ----------
    X : ndarray, shape (n, d)
        The standardised features.
    labels : ndarray, shape (n,)
        The reference classes, from 0.
    k : int
        Their number.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.datasets.load_uci("iris").k
    3
    """

    X: Floats
    labels: Ints
    k: int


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


def load_uci(name: str) -> Dataset:
    """One of the paper's five UCI data sets, prepared as it prepared them.

    Parameters
    ----------
    name : {"iris", "wine", "breast_cancer", "soybean", "vehicle"}
        `UCI_NAMES` lists these. Soybean is not shipped. It is looked for in the folder that
        ``SCAFFOLD_DATA`` names, then in the user's cache, and is then downloaded, unless
        ``SCAFFOLD_OFFLINE`` is set.

    Returns
    -------
    Dataset
        The standardised features, the reference classes and their number.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.datasets.load_uci("wine").X.shape
    (178, 13)
    """
    as_choice(name, "the data set", UCI_NAMES)
    if name in ("soybean", "vehicle"):
        table = _soybean() if name == "soybean" else _vehicle()
        X, classes = table[:, :-1].astype(float), table[:, -1]
    else:
        X, classes = _from_scikit_learn(name)
    labels = by_first_appearance(classes)
    return Dataset(standardise(X), labels, int(labels.max()) + 1)


def _from_scikit_learn(name: str) -> tuple[np.ndarray, np.ndarray]:
    """From its file where that is in the usual place, since importing it takes a second."""
    spec, file = find_spec("sklearn"), "wine_data.csv" if name == "wine" else f"{name}.csv"
    path = Path(str(spec and spec.origin)).parent / "datasets" / "data" / file
    if path.is_file():
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        return table[:, :-1], table[:, -1]
    return getattr(import_module("sklearn.datasets"), f"load_{name}")(return_X_y=True)


def _vehicle() -> np.ndarray:
    table = np.loadtxt(DATA / "vehicle.csv", str, delimiter=",", skiprows=1)
    return np.delete(table, OMITTED_VEHICLE, axis=0)


def _soybean() -> np.ndarray:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "scaffold_lib"
    folder = os.environ.get("SCAFFOLD_DATA")
    for path in [*([Path(folder) / SOYBEAN_FILE] if folder else []), cache / SOYBEAN_FILE]:
        if path.is_file():
            return _parse_soybean(path.read_bytes(), str(path))

    content = _download_soybean()
    table = _parse_soybean(content, SOYBEAN_URL)
    try:
        cache.mkdir(parents=True, exist_ok=True)
        partial = cache / f"{SOYBEAN_FILE}.{os.getpid()}"
        partial.write_bytes(content)
        partial.replace(cache / SOYBEAN_FILE)
    except OSError:
        pass  # A read-only home only costs another download.
    return table


def _download_soybean() -> bytes:
    cause = "SCAFFOLD_OFFLINE is set"
    if not os.environ.get("SCAFFOLD_OFFLINE"):
        try:
            with urllib.request.urlopen(SOYBEAN_URL, timeout=DOWNLOAD_SECONDS) as response:
                return response.read(2**20)
        except (OSError, HTTPException) as error:
            cause = str(error)
    raise DataUnavailable(
        f"Soybean Small is not shipped and was not downloaded ({cause}). "
        f"Save {SOYBEAN_URL} in a folder, and set SCAFFOLD_DATA to that folder."
    )


def _parse_soybean(content: bytes, source: str) -> np.ndarray:
    text = content.decode("utf-8-sig", errors="replace")
    rows = ["".join(line.split()) for line in text.splitlines() if line.strip()]
    values = "\n".join(rows)
    if hashlib.sha256(values.encode()).hexdigest() != SOYBEAN_DIGEST:
        raise DataUnavailable(
            f"{source} does not hold the UCI Soybean Small data: its digest differs. "
            f"Replace it with a fresh copy of {SOYBEAN_URL}."
        )
    return np.array([row.split(",") for row in rows])
