"""A file's cells and shapes, before any columns are chosen."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.checks import as_choice, brief
from ..core.jit import Floats
from ..core.keys import listed
from ..scaffolds.ground import is_map
from .files import errors_named_for, read_grid
from .grid import Grid
from .layout import lay_out
from .maps import PLAIN_KEY, as_cells, map_source, read_map
from .numbers import RECALCULATE, UNCALCULATED, Column
from .parquet import is_parquet, read_parquet
from .shapes import from_wkt, match_shapes, wkt_columns


@dataclass
class Contents:
    cells: pd.DataFrame
    grid: Grid
    frame: Any = None  # a GeoDataFrame on the same rows
    fields: Any = None  # a map file's or a .dbf's own columns, with their types
    decimal: str | None = None  # the mark that was stated
    _columns: dict[str, Column] = field(default_factory=dict)
    _values: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        path: str | PathLike,
        header: int | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> "Contents":
        path, grid = Path(path).expanduser(), Grid([])
        decimal = as_choice(decimal, "decimal", (".", ",")) if decimal else None
        if (source := map_source(path)) or is_parquet(path):
            frame = read_map(source, sheet, encoding, grid.notes) if source else read_parquet(path)
            if frame.empty:
                raise ValueError(f"the {'map' if source else 'table'} is empty")
            return cls(as_cells(frame), grid, frame if is_map(frame) else None, frame, decimal)
        with _no_garbage_collection():
            grid = read_grid(path, separator, encoding, sheet)
            cells, grid.rows = lay_out(grid, header), []
        contents = cls(cells, grid, decimal=decimal)
        if len(contents.wkt) > 1:
            grid.notes.append(f"of {contents.wkt}, took the shapes from {contents.wkt[0]!r}")
        return contents

    @property
    def wkt(self) -> list[str]:
        """The columns that hold shapes as text; the first is used, if no map is at hand."""
        return wkt_columns(self.cells) if self.frame is None else []

    def column(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = Column(self.cells[name])
        return self._columns[name]

    def values(self, name: str, among: Iterable[str]) -> Floats:
        """NaN where it has no number. With no clue to its decimal mark, it follows the others."""

        def fallback() -> str | None:
            marks = set().union(*(self.column(other).without_units().marks for other in among))
            has_counts = any(self.column(other).is_whole for other in among)
            likely = column.likely_mark(self.grid.separator, has_counts)
            if not self.grid.separator:  # a stored number says nothing of how text is written
                return min(marks) if marks == {","} else likely
            if not marks and not (likely and self.grid.separator == ","):
                others = filter(lambda other: other.is_numeric, map(self.column, self.cells))
                marks = set().union(*(other.marks for other in others))
            return likely if not marks else min(marks) if len(marks) == 1 else None

        if name not in self._values:
            self._columns[name] = column = self.column(name).without_units()
            is_stored = not self.grid.separator and column.marks == {"."}
            self._values[name] = column.values(None if is_stored else self.decimal, fallback)
        return self._values[name]

    def refuse_uncalculated(self, names: Iterable[str]) -> None:
        for name in [] if self.grid.separator else names:
            if (found := self.cells[name] == UNCALCULATED).any():
                advice = f"{RECALCULATE}, or leave the column out with columns="
                raise ValueError(f"row {found.idxmax()}, column {name!r}: {advice}")

    def join(
        self, path: str | PathLike, key: str, own: str, missing: str, layer: str | None
    ) -> None:
        """Take each row's shape from another file, by the values of the column `key`."""
        if not key:
            raise ValueError("shapes needs an id_column, by which to match the rows to the map")
        with errors_named_for(path):
            other = Contents.read(path, sheet=layer)
            if other.frame is None and not other.wkt:
                raise ValueError("this file holds no shapes")
            other.offer_plain_key(own or key)
            (notes := self.grid.notes).extend(other.grid.notes)
            rows = match_shapes(self.cells[key], other.cells, own and other.find(own), notes)
        if unmatched := list(self.cells[key][rows == 0]):
            notes.append(f"the map lacks {listed(unmatched)}")
            if missing != "drop":
                raise ValueError(f'{notes[-2]}, but {notes[-1]}; mend them, or pass missing="drop"')
        whole = other.whole_map(pd.DataFrame())
        exact = {name: "Int64" for name in whole.select_dtypes("integer")}
        self.frame = whole.astype(exact).reindex(rows).set_axis(self.cells.index)

    def whole_map(self, features: pd.DataFrame, key: str = "") -> Any:
        """Every row's shape and columns. Numbers are numbers, even if the file was text."""
        if self.frame is not None and self.frame is self.fields:
            return self.frame
        shapes = from_wkt(self.cells[self.wkt[0]]).to_frame(self.wkt[0]) if self.wkt else self.frame
        own = self.cells.drop(columns=[*self.wkt[:1], *features])
        numbers = {k: self._typed(k, features) for k in own if k != key and features.size}
        own = own.assign(**numbers).join(features)
        shapes = shapes.rename_geometry("\0")  # so that it meets none of the table's names
        for name in own.columns.intersection(shapes.columns):
            free = f"{name}_map"
            while free in own or free in shapes:
                free += "_map"
            shapes = shapes.rename(columns={name: free})
        whole = shapes.join(own)
        whole.attrs = {}
        return whole

    def _typed(self, name: str, features: Iterable[str]) -> pd.Series:
        """As numbers, if that is plainly what the column holds."""
        if self.fields is not None:
            return self.fields[name]
        with suppress(ValueError):
            if (column := Column(self.cells[name])).is_plain and not column.is_code:
                if Column(given := column.cells[column.numbers]).is_whole:
                    return given.astype("int64").astype("Int64").reindex(self.cells.index)
                return pd.Series(self.values(name, features), self.cells.index)
        return self.cells[name]

    def offer_plain_key(self, name: str) -> None:
        """A map's key that only counts its rows becomes a column when it is asked for."""
        key, first = getattr(self.fields, "attrs", {}).get(PLAIN_KEY, (None, 0))
        if name == key and name not in self.cells:
            self.fields.insert(0, name, range(first, first + len(self.cells)))
            self.cells = as_cells(self.fields)

    def find(self, name: str) -> str:
        """Check that a column has this name, in either header row, and call it that from now on."""
        self.offer_plain_key(name)
        if name not in self.cells and self.grid.aliases.get(name) in self.cells:
            self.cells = self.cells.rename(columns={self.grid.aliases[name]: name})
        if name not in self.cells:
            raise ValueError(f"there is no column {name!r}; there are {brief([*self.cells], 600)}")
        return name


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
