"""Turn what users pass into clean arrays and numbers, or say what is wrong with it."""

import inspect
import math
import warnings
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .jit import Floats, Ints

# Norms of matrices of squared distances take fourth powers, which must stay normal floats.
SMALLEST_SPREAD, LARGEST_SPREAD = 1e-50, 1e50
OWN_FRAMES = ("scaffold_lib", "contextlib")  # which wraps `solve`
MAX_DEFAULT_WORKERS = 8  # a process holds about 250 MB


def brief(value: object, most: int = 40) -> str:
    """Short enough for a one-line message."""
    text = " ".join(str(value).split())
    return text if len(text) <= most else text[: most - 3] + "..."


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(OWN_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(f'{purpose} needs the {extra} extra: pip install ".[{extra}]"') from None


def unmasked(values: Any) -> Any:
    """With NaN for whatever a mask hides, which NumPy's conversions would bring back."""
    return np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else values


def as_points(X: ArrayLike, scaffold: Any = None) -> Floats:
    """A private C-ordered float64 copy with one row per observation."""
    if sparse.issparse(X):
        raise TypeError("X is a sparse matrix; pass X.toarray()")
    X = unmasked(X)
    try:
        raw = np.asarray(X)
    except ValueError as error:
        raise ValueError(f"the rows of X must all have the same length: {error}") from None
    if raw.ndim == 0:
        advice = "pass its .X" if hasattr(X, "X") else "read a file with read_table(path).X"
        raise TypeError(f"X must be an array of rows, not a {type(X).__name__}; {advice}")
    if raw.ndim == 1:
        raw = raw[:, None]
    if raw.ndim > 2:
        raise ValueError(
            f"X must have a row for each observation, but has shape {raw.shape}; "
            + _advice_on_image(raw.shape, getattr(scaffold, "n", None))
        )
    if raw.size == 0:
        raise ValueError(f"X needs at least one row and one column, but has shape {raw.shape}")
    if raw.dtype.kind in "cmM":
        raise ValueError(f"X must hold real numbers, not {raw.dtype}")
    try:
        points = np.array(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        points = np.vectorize(_number_or_nan, otypes=[float])(raw)
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        name = f"column {brief(X.columns[column])!r}: " if hasattr(X, "columns") else ""
        raise ValueError(
            f"{name}X has {brief(raw[row, column])} at row {row}, column {column}, counting from "
            "0; every value must be a finite number, not NaN, masked, infinity or text"
        )
    half_spread = float(column_spreads(points / 2).max())
    if half_spread > 0 and not SMALLEST_SPREAD < half_spread < LARGEST_SPREAD:
        raise ValueError(f"X spans {2 * half_spread:.3g}, too extreme to square; rescale it")
    return points


def _advice_on_image(shape: tuple[int, ...], vertices: int | None) -> str:
    """The ways to read it as an image that give a row for each vertex."""
    readings = [
        (shape[:-1], "its channels last", f"X.reshape(-1, {shape[-1]})"),
        (shape[1:], "its channels first", f"X.reshape({shape[0]}, -1).T"),
        (shape, "a value in each cell", "X.reshape(-1, 1)"),
    ]
    fitting = [each for each in readings if math.prod(each[0]) == vertices] or readings
    return "; ".join(
        f"for an image with {kind}, pass {rows} and scaffolds.grid({cells})"
        for cells, kind, rows in fitting
    )


def column_spreads(X: Floats) -> Floats:
    return np.ptp(X.T.copy(), axis=1)  # several times quicker than along a short last axis


def _number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def is_whole(value: object) -> bool:
    if isinstance(value, bool):
        return False
    return isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())


def as_count(value: Any, name: str, least: int = 0) -> int:
    if not is_whole(value) or value < least:
        raise ValueError(
            f"{name} must be a whole number of at least {least}, not {brief(repr(value))}"
        )
    return int(value)


def as_workers(workers: Any) -> int | None:
    return None if workers in (None, -1) else as_count(workers, "workers", 1)


def worker_count(workers: int | None) -> int:
    import joblib

    return workers or min(joblib.cpu_count(), MAX_DEFAULT_WORKERS)


def as_block_count(k: Any, n: int) -> int:
    if not is_whole(k) or not 1 <= k <= n:
        raise ValueError(f"K must be a whole number from 1 to n = {n}, but k = {brief(repr(k))}")
    return int(k)


def as_positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not or_zero):
        wanted = "of at least 0" if or_zero else "above 0"
        raise ValueError(f"{name} must be a finite number {wanted}, not {brief(repr(value))}")
    return float(value)


def as_row_values(values: ArrayLike | None, name: str, n: int, *, or_zero: bool = False) -> Floats:
    """One positive number per row; ones by default."""
    if values is None:
        return np.ones(n)
    try:
        array = np.array(unmasked(values), dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {brief(error, 80)}") from None
    if array.shape != (n,):
        raise ValueError(f"{name} needs a value for each of {n} rows, but has shape {array.shape}")
    valid = np.isfinite(array) & (array >= 0 if or_zero else array > 0)
    if not valid.all():
        row = int(np.argmin(valid))
        as_positive(float(array[row]), f"{name} at row {row}", or_zero=or_zero)
    return array


def as_choice(value: str, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {brief(repr(value))}")
    return value


def as_labels(labels: ArrayLike, n: int, name: str = "labels") -> Ints:
    """Any labels, as 0, 1, ... in sorted order."""
    if np.shape(labels) != (n,):
        shape, advice = np.shape(labels), "; flatten them with ravel()" * (np.size(labels) == n)
        advice += "; give its attribute labels" * hasattr(labels, "labels")
        raise ValueError(f"expected {n} {name}, one for each row, but got shape {shape}{advice}")
    codes = np.asarray(labels)
    if codes.dtype.kind in "US":  # NumPy would have made text of a NaN in a list
        codes = codes if isinstance(labels, np.ndarray) else np.asarray(labels, object)
    is_missing = np.ma.getmaskarray(labels) if np.ma.isMaskedArray(labels) else np.zeros(n, bool)
    if codes.dtype.kind in "OfmM":
        import pandas as pd

        is_missing = is_missing | pd.isna(codes)
    if is_missing.any():
        raise ValueError(f"row {is_missing.argmax()}, counting from 0, has no value in the {name}")
    if codes.dtype == np.int64 and 0 <= codes.min() <= codes.max() < n and np.bincount(codes).all():
        return codes  # already so, and sorting a million labels would show
    try:
        return np.unique(codes, return_inverse=True)[1]
    except TypeError:  # numbers among text have no order
        return pd.factorize(codes)[0]
