"""Edge lists, by identifier or by row number."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..scaffolds import Scaffold, from_edges
from .files import read_grid
from .grid import Row

BY_ROW_NUMBER = "row numbers from 0"


def read_edges(
    path: str | PathLike, identifiers: pd.DataFrame, *, encoding: str | None = None
) -> tuple[Scaffold, str]:
    """A graph on the rows of `identifiers`, and what the ends of its edges were read as.

    The file has two columns and an optional header. The ends are values of the column that holds
    them all or, if there is none, row numbers from 0. Two columns that disagree are an error.
    """
    path = Path(path).expanduser()
    readings = {f"column {name!r}": list(map(str, values)) for name, values in identifiers.items()}
    readings[BY_ROW_NUMBER] = [str(row) for row in range(len(identifiers))]
    try:
        return _match(read_grid(path, encoding=encoding).rows, readings)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _match(rows: list[Row], readings: dict[str, list[str]]) -> tuple[Scaffold, str]:
    known = {reading: set(names) for reading, names in readings.items()}
    if not any(
        cell.isdigit() or cell in names for cell in rows[0].cells for names in known.values()
    ):
        rows = rows[1:]
    for row in rows:
        if not all(row.cells[:2]) or sum(map(bool, row.cells)) != 2:
            raise ValueError(f"row {row.number} must hold two ends, not {row.cells}")

    ends = {cell for row in rows for cell in row.cells[:2]}
    nearest = min(known, key=lambda reading: len(ends - known[reading]))
    for row in rows:
        if unknown := [cell for cell in row.cells[:2] if cell not in known[nearest]]:
            raise ValueError(
                f"row {row.number} names {unknown[0]!r}, which is not in {nearest}; "
                f"the ends were sought in {', '.join(known)}, and id_column can name another"
            )
    fitting = [reading for reading in known if ends <= known[reading] and reading != BY_ROW_NUMBER]
    graphs = {reading: _graph(rows, readings[reading]) for reading in fitting or [BY_ROW_NUMBER]}
    if any(not np.array_equal(graph.edges, graphs[nearest].edges) for graph in graphs.values()):
        raise ValueError(f"the ends could be from {' or '.join(fitting)}; choose one as id_column")
    return graphs[nearest], nearest


def _graph(rows: list[Row], names: Sequence[str]) -> Scaffold:
    vertex = {name: row for row, name in enumerate(names)}
    if len(vertex) < len(names):
        repeated = next(name for row, name in enumerate(names) if vertex[name] != row)
        raise ValueError(
            f"the identifier {repeated!r} belongs to more than one row; choose another id_column"
        )
    return from_edges(len(names), [[vertex[cell] for cell in row.cells[:2]] for row in rows])
