"""The paper's five UCI data sets."""

from __future__ import annotations

import hashlib
import os
import urllib.request
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from importlib import import_module
from pathlib import Path

import numpy as np

from ..core.checks import as_choice
from ..core.jit import Floats, Ints
from ..core.partitions import by_first_appearance
from ..core.writing import replacing
from .columns import standardise

UCI_NAMES = ("iris", "wine", "breast_cancer", "soybean", "vehicle")

# A wheel carries the repository's data folder inside the package.
_PACKAGED = Path(__file__).parents[1] / "_data"
DATA = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "data"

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
        X, classes = getattr(import_module("sklearn.datasets"), f"load_{name}")(return_X_y=True)
    labels = by_first_appearance(classes)
    return Dataset(standardise(X), labels, int(labels.max()) + 1)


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
    with suppress(OSError), replacing(cache / SOYBEAN_FILE) as draft:  # the home may be read-only
        draft.write_bytes(content)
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
