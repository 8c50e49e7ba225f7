"""`read_table`: the numeric columns of a file, and an account of everything else in it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import as_choice, brief, warn
from ..core.jit import Bools, Floats
from ..scaffolds.ground import lacks_shape
from .contents import Contents
from .files import errors_named_for
from .non_values import named_totals, no_data_codes, summed_rows
from .numbers import is_number
from .roles import IDENTIFIER, every_feature
from .shapes import from_wkt, wkt_columns

SMALL_TABLE = 10_000  # rows, up to which a total is also sought in the columns that are not used


class TableWarning(UserWarning):
    r"""Part of a file was set aside.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("town;income\nBonn;1,5\nKiel;2\nUlm;9")
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=sl.tables.TableWarning):
    ...     sl.read_table("towns.csv").notes
    ["set aside as text or identifiers: ['town']"]
    """


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    r"""The numbers in a file, and an account of everything else in it.

    Attributes
    ----------
    X : ndarray, shape (n, d)
        The numbers.
    columns : list of str
        Their names.
    cells : DataFrame
        Every column as it was written, indexed by the file's row numbers.
    notes : list of str
        Whatever was skipped or set aside.
    dropped : DataFrame or None
        The cells of the rows that were left out.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("town;income\nBonn;1,5\nKiel;2\nUlm;9")
    >>> sl.read_table("towns.csv", columns=["income"]).cells["town"].tolist()
    ['Bonn', 'Kiel', 'Ulm']
    """

    X: Floats
    columns: list[str]
    cells: pd.DataFrame
    notes: list[str]
    dropped: pd.DataFrame | None = None
    _map: Any = None  # a map file as it was read, with every row

    @property
    def set_aside(self) -> list[str]:
        """The names of the columns that are not in X."""
        return [name for name in self.cells.columns if name not in self.columns]

    @property
    def identifier_like(self) -> list[str]:
        """The columns of X whose names suggest that they only identify rows."""
        return [name for name in self.columns if IDENTIFIER.fullmatch(name)]

    @cached_property
    def geometry(self) -> Any:
        """The rows' shapes as a GeoSeries, from a map file or a column of WKT; or else None."""
        if self._map is not None:
            return self._map.geometry.loc[self.cells.index]
        return next((from_wkt(self.cells[name]) for name in wkt_columns(self.cells)), None)

    def __repr__(self) -> str:
        summary = f"Table of {len(self.X)} rows, with columns {self.columns}"
        return "\n  ".join([summary, *self.notes])


def read_table(
    path: str | PathLike,
    *,
    columns: Sequence[str] | None = None,
    missing: str = "error",
    no_data: Sequence[float] | str | None = None,
    totals: str = "error",
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    r"""Read a table or a map, as people save them.

    If it is ambiguous, the error names the option to pass. Messages count rows as an editor does.

    Parameters
    ----------
    path : str or PathLike
        A CSV, TSV, whitespace-separated, xlsx or Parquet file of up to 50 MB unpacked, or a map
        file of up to 1 GB. Text may be gzipped.
    columns : sequence of str, optional
        By default, all that hold numbers, less the keys, counters and copies of a map's places.
    missing : {"error", "drop"}
        "drop" leaves out the rows that lack one of those numbers, or their shape.
    no_data : sequence of float or "none", optional
        The numbers that stand for a gap. By default they are the usual ones, such as -9999.
    totals : {"error", "drop", "keep"}
        For a row that is called Total, or is the sum of the others.
    header : bool or 2, optional
        Whether a row names the columns, or two rows do.
    separator, decimal, encoding : str, optional
        The character between cells, the decimal mark, and the encoding of the text.
    sheet : str, optional
        Of a workbook, or the layer of a map.

    Returns
    -------
    Table
        Whatever was skipped or set aside is in its `notes`, and in a `tables.TableWarning`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("town;income\nBonn;1,5\nKiel;2\nUlm;9")
    >>> sl.read_table("towns.csv", columns=["income"]).X.tolist()
    [[1.5], [2.0], [9.0]]
    """
    with errors_named_for(path):
        contents = Contents.read(path, header, separator, encoding, sheet, decimal)
        names = [columns] if isinstance(columns, str) else columns
        names = every_feature(contents) if names is None else list(map(contents.find, names))
        table = make_table(contents, names, missing, no_data, totals)
    if table.notes:
        warn(f"{Path(path).name}: {'; '.join(table.notes)}", TableWarning)
    return table


def make_table(
    contents: Contents, names: list[str], missing: str, no_data: Any, totals: str
) -> Table:
    as_choice(missing, "missing", ("error", "drop"))
    if not (names := list(dict.fromkeys(names))):
        raise ValueError("columns must name at least one column")
    contents.refuse_uncalculated(names)
    X = np.array([contents.values(name, names) for name in names])
    columns, cells, notes = list(map(contents.column, names)), contents.cells, contents.grid.notes
    codes = [no_data_codes(values, _as_codes(no_data)) for values in X]
    is_total = _totals(contents, names, np.where(codes | np.isnan(X), 0, X).T, totals)
    gaps = np.zeros(len(cells), bool)
    if missing == "drop":
        gaps = np.any([*codes, *(column.gaps for column in columns), *_no_shape(contents)], axis=0)
    kept, advice = ~gaps & ~is_total, "or leave the column out with columns="
    for column, is_code in zip(columns, codes, strict=True):
        if (is_text := kept & ~column.numbers).any():
            column.refuse(is_text & ~column.gaps, f"is not a number; correct it, {advice}")
            column.refuse(is_text, f'is a missing value; pass missing="drop", {advice}')
        column.refuse(
            kept & is_code,
            'is a code for no value; pass missing="drop", or no_data="none" if it is a real value',
        )
    if not kept.any():
        raise ValueError("every row lacks a value; choose fewer columns with columns=")
    for kind, rows in [("rows of totals", is_total), ("incomplete rows", gaps & ~is_total)]:
        if rows.any():
            notes.append(f"left out {rows.sum()} {kind}: {brief(list(cells.index[rows]), 200)}")
    used, dropped = (cells, None) if kept.all() else (cells[kept], cells[~kept])
    return Table(np.ascontiguousarray(X.T[kept]), names, used, notes, dropped, contents.frame)


def _as_codes(no_data: Any) -> list[float] | None:
    given = no_data.split(",") if isinstance(no_data, str) else np.ravel(no_data).tolist()
    try:
        return None if given in ([None], [""]) else [float(x) for x in given if x != "none"]
    except (TypeError, ValueError):
        raise ValueError(f'no_data must be numbers or "none", not {no_data!r}') from None


def _no_shape(contents: Contents) -> list[Bools]:
    blank = [contents.cells[name].str.fullmatch("(?i)|[a-z ]+ empty") for name in contents.wkt[:1]]
    return blank if contents.frame is None else [lacks_shape(contents.frame)]


def _totals(contents: Contents, names: list[str], X: Floats, totals: str) -> Bools:
    cells, others = contents.cells, [name for name in contents.cells if name not in names]
    if as_choice(totals, "totals", ("error", "drop", "keep")) == "keep":
        return np.zeros(len(cells), bool)
    found, unused = summed_rows(X, bool(others)), [X]
    for name in (name for name in others if name not in contents.wkt):
        if not all(map(is_number, cells[name].iloc[[0, -1]])):
            found |= named_totals(cells[name])
        with suppress(ValueError):  # it need not be readable
            if len(X) <= SMALL_TABLE and not IDENTIFIER.fullmatch(name):
                unused += [np.nan_to_num(contents.values(name, names))] * contents.column(
                    name
                ).is_numeric
    found |= summed_rows(np.column_stack(unused), has_names=False) if unused[1:] else False
    if totals == "error" and found.any():
        raise ValueError(
            f"row {cells.index[found][0]} ({brief(' '.join(cells[found].iloc[0]))!r}) looks like a "
            'summary or total of other rows; pass totals="drop", or totals="keep" if it is an area'
        )
    return found
