"""Writing labels beside the user's identifiers, as a table or on a map."""

from __future__ import annotations

import csv
import re
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.rows import Rows
from ..core.writing import replacing
from .layout import distinct
from .maps import text_of
from .numbers import is_number


def write_labels(
    path: str | PathLike,
    identifiers: pd.DataFrame,
    labels: ArrayLike,
    inputs: Sequence[str | PathLike] = (),
) -> Path:
    """Write a CSV of identifiers, with each row's label as `cluster`.

    Parameters
    ----------
    path : str or PathLike
        Its folder is made if need be. It is written whole or not at all.
    identifiers : DataFrame
        Text that a spreadsheet would run as a formula gets a leading apostrophe.
    labels : array_like, shape (n,)
        Each row's block. A Series is matched to the identifiers' index.
    inputs : sequence of paths
        Files that must not be replaced.

    Returns
    -------
    Path
        Where it went: under another name, if `path` is one of the inputs.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> import pandas
    >>> path = sl.tables.write_labels("labels.csv", pandas.DataFrame({"town": ["Bonn"]}), [0])
    >>> pandas.read_csv(path).to_dict("records")
    [{'town': 'Bonn', 'cluster': 0}]
    """
    path, identifiers = spared(path, inputs), pd.DataFrame(identifiers)
    column = pd.Series(Rows(identifiers, len(identifiers), "identifiers").take(labels, "labels"))
    if len(column) != len(identifiers):
        raise ValueError(f"expected {len(identifiers)} labels, one a row, but got {len(column)}")
    write_results(path, identifiers, column.to_frame("cluster"))
    return path


def write_results(path: Path, identifiers: pd.DataFrame, results: pd.DataFrame) -> None:
    """The results' names are kept, and an identifier that has one of them is numbered."""
    names = distinct(distinct(map(_as_text, identifiers.columns)), results, str, _underscored)
    texts = identifiers.astype(object).mask(identifiers.isna(), "").map(_as_text)
    frame = texts.set_axis(names, axis=1).assign(**{k: v.array for k, v in results.items()})
    # Without the byte-order mark, Excel would read a code page.
    with replacing(path) as draft:
        frame.to_csv(draft, index=False, encoding="utf-8-sig", quoting=csv.QUOTE_NONNUMERIC)


def write_geopackage(path: Path, frame: Any, results: pd.DataFrame, key: str | None) -> None:
    """Whole or not at all. A `key` column of rising whole numbers is its primary key too."""
    fields = frame.drop(columns=frame.geometry.name)
    names = distinct(fields, ["fid", "geom", "geometry", *results], str.lower, _underscored)
    table = pd.DataFrame(fields).set_axis(names, axis=1).assign(**results)
    table = pd.DataFrame({name: _storable(column) for name, column in table.items()})
    if key and fields[key].dtype.kind == "i" and (np.diff([-1, *fields[key].fillna(-1)]) > 0).all():
        table["fid"] = fields[key]
    regions = frame.geometry.to_frame("geometry").join(table)
    # GDAL cannot write to every name, and a move from another disk is not done in one step.
    with (
        tempfile.TemporaryDirectory() as plain,
        replacing(path) as draft,
        warnings.catch_warnings(action="ignore"),  # that shapes from text have no projection
    ):
        regions.to_file(Path(plain, "new.gpkg"), layer="regions", driver="GPKG", index=False)
        shutil.move(Path(plain, "new.gpkg"), draft)


def _storable(column: pd.Series) -> pd.Series:
    """As text, if a GeoPackage has no field of its type. A layer has only one column of shapes."""
    if str(column.dtype) == "float16":
        return column.astype("float32")
    if column.dtype.kind == "u" and not (column >= 2**63).any():
        return column.astype("Int64")
    if column.dtype.kind in "bifM" or pd.api.types.infer_dtype(column) in ("string", "date"):
        return column
    return pd.Series([text_of(value) or None for value in column], column.index, object)


def spared(path: str | PathLike, inputs: Sequence[str | PathLike]) -> Path:
    """A place to write, which is none of the inputs."""
    path = Path(path).expanduser()
    while path.exists() and any(path.samefile(Path(source).expanduser()) for source in inputs):
        path = path.with_stem(path.stem + "_new")
    return path


def _underscored(copy: int) -> str:
    """A suffix that SQL takes unquoted, and by which `roles` knows an earlier run's labels."""
    return "_2" * (copy - 1)


def _as_text(cell: object) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    text = str(cell)
    is_formula = re.match(r"\s*[-=+@]|[\t\r]", text) and not is_number(text.strip(" "))
    return f"'{text}" if is_formula else text
