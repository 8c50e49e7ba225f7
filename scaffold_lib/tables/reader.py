"""`read_table`: the numeric columns of a file, and an account of everything else in it."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import as_choice, brief, warn
from ..core.jit import Floats
from . import maps
from .files import errors_named_for, read_grid
from .grid import Grid
from .layout import lay_out
from .numbers import UNCALCULATED, UNCALCULATED_ADVICE, Column

CENSUS_AREA = re.compile(r"(?i)(?:state|county|tract|block|block group|place)(?:fp|ce)?\d*")
IDENTIFIER = re.compile(
    r"(?i:(?:.*[ _.])?(?:id|code|fips|zip)|index|no\.|(?:zip|post)code"
    r"|(?:geo|object|f|user|customer)id)"
    r"|.*[a-z](?:ID|Id|Code)"
)


class TableWarning(UserWarning):
    """Part of a file was set aside, or something about it had to be assumed."""


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    X: Floats
    columns: list[str]  # of X
    cells: pd.DataFrame  # every column as it was written, indexed by the file's row numbers
    notes: list[str]
    dropped: pd.DataFrame | None = None  # the cells of incomplete rows that were left out
    _map: Any = None  # a map file as it was read, with every row

    @property
    def set_aside(self) -> list[str]:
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
        name = maps.wkt_column(self.cells)
        return None if name is None else maps.from_wkt(self.cells[name])

    def __repr__(self) -> str:
        return "\n  ".join(
            [f"Table of {len(self.X)} rows, with columns {self.columns}", *self.notes]
        )


def read_table(
    path: str | PathLike,
    *,
    columns: Sequence[str] | None = None,
    missing: str = "error",
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a CSV, TSV, whitespace-separated or xlsx file of up to 50 MB, or a map file.

    The options are worked out from the file, unless it is ambiguous; the error then names the one
    to pass. `columns` chooses by name; by default, all that hold numbers. missing="drop" leaves out
    the rows that lack one of those. Whatever is set aside or assumed is listed in `notes` and in a
    `TableWarning`. Messages count rows as an editor does.
    """
    with errors_named_for(path):
        contents = Contents.read(path, header, separator, encoding, sheet)
        table = contents.table([columns] if isinstance(columns, str) else columns, missing, decimal)
    if table.notes:
        warn(f"{Path(path).name}: {'; '.join(table.notes)}", TableWarning)
    return table


@dataclass
class Contents:
    """A file's cells, before any columns are chosen."""

    cells: pd.DataFrame
    grid: Grid
    frame: Any = None  # a map file's GeoDataFrame

    @classmethod
    def read(
        cls,
        path: str | PathLike,
        header: bool | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> "Contents":
        path, grid = Path(path).expanduser(), Grid([])
        if source := maps.map_source(path):
            frame = maps.read_map(source, sheet, encoding, grid.notes)
            return cls(maps.as_cells(frame), grid, frame)
        with _no_garbage_collection():
            grid = read_grid(path, separator, encoding, sheet)
            cells, grid.rows = lay_out(grid, header), []
        return cls(cells, grid)

    def find(self, name: str) -> str:
        """Check that a column has this name, in either header row, and call it that from now on."""
        if name not in self.cells and self.grid.aliases.get(name) in self.cells:
            self.cells = self.cells.rename(columns={self.grid.aliases[name]: name})
        if name not in self.cells:
            raise ValueError(
                f"there is no column {name!r}; there are {brief(list(self.cells), 600)}"
            )
        return name

    def table(self, names: Sequence[str] | None, missing: str, decimal: str | None) -> Table:
        as_choice(missing, "missing", ("error", "drop"))
        if decimal is not None:
            as_choice(decimal, "decimal", (".", ","))
        names, notes = None if names is None else list(map(self.find, names)), self.grid.notes
        self._refuse_uncalculated(names)
        chosen = (
            self.numeric_columns()
            if names is None
            else {name: Column(self.cells[name]) for name in names}
        )
        if not chosen:
            raise ValueError(
                "; ".join(
                    [f"no column of numbers was found among {brief(list(self.cells), 600)}", *notes]
                )
            )
        chosen = {name: c.without_units() if c.has_units else c for name, c in chosen.items()}
        cells, dropped = self.cells, None
        if (
            missing == "drop"
            and (gaps := np.any([c.gaps | c.sentinels for c in chosen.values()], axis=0)).any()
        ):
            if gaps.all():
                raise ValueError("every row lacks a value; choose fewer columns with columns=")
            cells, dropped = cells[~gaps], cells[gaps]
            chosen = {name: Column(column.cells[~gaps]) for name, column in chosen.items()}
            notes.append(
                f"left out {len(dropped)} incomplete rows: {brief(list(dropped.index), 200)}"
            )
        X = _read_numbers(chosen, decimal, self.grid.separator)
        for name, column in chosen.items():
            if len(codes := column.cells[column.sentinels]):
                notes.append(
                    f"row {codes.index[0]}, column {name!r}: {codes.iloc[0]} looks like a code "
                    'for no value, but is used as a number; missing="drop" leaves such rows out'
                )
        return Table(X, list(chosen), cells, notes, dropped, self.frame)

    def numeric_columns(self) -> dict[str, Column]:
        columns = {name: Column(values) for name, values in self.cells.items()}
        first = next(iter(columns.values()))
        codes = [name for name, c in columns.items() if c.is_whole and CENSUS_AREA.fullmatch(name)]
        is_census = len(codes) > 1 and any(name.lower().startswith("state") for name in codes)
        codes = codes if is_census else []  # otherwise such names could mean anything
        if self.cells.attrs.get("unnamed first") and first.is_whole and first.cells.is_unique:
            codes.append(first.cells.name)
        if self.frame is not None:  # a map file says which of its columns are text
            codes += list(self.frame.select_dtypes(exclude="number"))
        chosen = {
            name: c
            for name, c in columns.items()
            if c.is_numeric and not c.is_code and name not in codes
        }
        if others := [name for name in columns if name not in chosen]:
            self.grid.notes.append(f"set aside as text or identifiers: {others}")
        if signed := [name for name in others if columns[name].has_units]:
            self.grid.notes.append(
                f"{signed} have currency or percent signs; name them in columns= to use them"
            )
        return chosen

    def _refuse_uncalculated(self, names: list[str] | None) -> None:
        for name in [] if self.grid.separator else names or self.cells.columns:
            if (found := self.cells[name] == UNCALCULATED).any():
                raise ValueError(
                    f"row {found.idxmax()}, column {name!r}: {UNCALCULATED_ADVICE}, "
                    "or leave the column out with columns="
                )


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Its passes over a list for every row would double the time to read a large file."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read_numbers(chosen: dict[str, Column], decimal: str | None, separator: str) -> Floats:
    """A column with no clue of its own, such as 1,234 and 5,678, follows the rest of the file."""
    marks = set().union(*(column.marks for column in chosen.values()))

    def fallback(column: Column) -> str | None:
        if len(marks) == 1:
            return min(marks)
        return "." if not marks and separator != ";" and not column.has_commas else None

    return np.column_stack([column.values(decimal, fallback(column)) for column in chosen.values()])
