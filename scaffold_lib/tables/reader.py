"""`read_table`: the numeric columns of a file, and an account of everything else in it."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.checks import as_choice
from ..core.jit import Floats
from .files import read_grid
from .grid import Grid
from .layout import lay_out
from .numbers import UNCALCULATED, UNCALCULATED_ADVICE, Column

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

    @property
    def set_aside(self) -> list[str]:
        return [name for name in self.cells.columns if name not in self.columns]

    @property
    def identifier_like(self) -> list[str]:
        """The columns of X whose names suggest that they only identify rows."""
        return [name for name in self.columns if IDENTIFIER.fullmatch(name)]

    def __repr__(self) -> str:
        return "\n  ".join(
            [f"Table of {len(self.X)} rows, with columns {self.columns}", *self.notes]
        )


def read_table(
    path: str | PathLike,
    *,
    columns: Sequence[str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a CSV, TSV, whitespace-separated or xlsx file of up to 50 MB.

    The options are worked out from the file, unless it is ambiguous; the error then names the one
    to pass. `columns` chooses by name; by default, all that hold numbers. Whatever is set aside or
    assumed is listed in `notes` and in a `TableWarning`. Messages count rows as an editor does.
    """
    if decimal is not None:
        as_choice(decimal, "decimal", (".", ","))
    try:
        grid = read_grid(Path(path).expanduser(), separator, encoding, sheet)
        cells = lay_out(grid, header)
        columns = [columns] if isinstance(columns, str) else columns
        _refuse_uncalculated(cells, columns)
        chosen = _choose_columns(cells, columns)
        X = _read_numbers(grid, cells, chosen, decimal)
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    table = Table(X, list(chosen), cells, grid.notes)
    if table.set_aside and columns is None:
        table.notes.append(f"set aside as text or identifiers: {table.set_aside}")
    if table.notes:
        warnings.warn(f"{Path(path).name}: {'; '.join(table.notes)}", TableWarning, 2)
    return table


def _refuse_uncalculated(cells: pd.DataFrame, names: Sequence[str] | None) -> None:
    for name in cells.columns.intersection(cells.columns if names is None else names):
        if (found := cells[name].to_numpy() == UNCALCULATED).any():
            raise ValueError(
                f"row {cells.index[found.argmax()]}, column {name!r}: {UNCALCULATED_ADVICE}, "
                "or leave the column out with columns="
            )


def _choose_columns(cells: pd.DataFrame, names: Sequence[str] | None) -> dict[str, Column]:
    if names is not None:
        if unknown := [name for name in names if name not in cells.columns]:
            raise ValueError(f"there is no column {unknown[0]!r}; there are {list(cells.columns)}")
        chosen = {name: Column(cells[name]) for name in names}
    else:
        first = cells.iloc[:, 0]
        is_index = cells.attrs["unnamed first"] and first.is_unique and all(map(str.isdigit, first))
        candidates = {name: Column(cells[name]) for name in cells.columns[int(is_index) :]}
        chosen = {name: c for name, c in candidates.items() if c.is_numeric and not c.is_code}
    if not chosen:
        raise ValueError(f"no column of numbers was found among {list(cells.columns)}")
    return chosen


def _read_numbers(
    grid: Grid, cells: pd.DataFrame, chosen: dict[str, Column], decimal: str | None
) -> Floats:
    """A column with no clue of its own, such as 1,234 and 5,678, follows the rest of the file."""
    marks = set().union(*(column.marks for column in chosen.values()))

    def fallback(column: Column) -> str | None:
        if len(marks) == 1:
            return min(marks)
        is_plain = not marks and grid.separator != ";" and not column.cells.str.contains(",").any()
        return "." if is_plain else None

    def where(name: str, row: int) -> str:
        return f"row {cells.index[row]}, column {name!r}"

    values = [c.values(decimal, fallback(c), partial(where, name)) for name, c in chosen.items()]
    return np.column_stack(values)
