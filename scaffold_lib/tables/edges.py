"""Neighbour files and edge lists, by identifier or by row number."""

import re
import warnings
from collections.abc import Sequence
from contextlib import closing, redirect_stdout
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.checks import brief, import_extra
from ..scaffolds import Scaffold, from_edges
from .files import errors_named_for, read_grid
from .grid import Row, check_size

BY_ROW_NUMBER = "row numbers from 0"
END_NAMES = [r"focal|src_.+|source|from|origin", r"neighbou?r|nbr_.+|target|to|destination"]


def read_edges(
    path: str | PathLike, identifiers: pd.DataFrame, *, encoding: str | None = None
) -> tuple[Scaffold, str]:
    """A graph on the rows of `identifiers`, and what the ends of its edges were read as.

    The file is a GAL or GWT file, a table of two columns, or a wider one whose header names the
    ends. These are values of the column that holds them all or, if there is none, row numbers from
    0. Two columns that disagree are an error.
    """
    path, n = Path(path).expanduser(), len(identifiers)
    readings = {f"column {name!r}": list(map(str, values)) for name, values in identifiers.items()}
    for reading, names in list(readings.items()):
        if all(map(str.isdigit, names)) and any(re.match("0.", name) for name in names):
            readings[f"{reading} without its leading zeros"] = [str(int(name)) for name in names]
    with errors_named_for(path):
        if is_weights_file(path):
            rows, stated = _read_weights(path)
            readings = {
                r: readings[r] for r in readings if f"{stated!r}".lower() in r.lower()
            } or readings
            ends, from_one = {row.cells[0] for row in rows}, [str(row + 1) for row in range(n)]
            if ends == set(from_one) and not any(ends == set(names) for names in readings.values()):
                readings = {"row numbers from 1": from_one}
        else:
            rows = _two_ends(read_grid(path, encoding=encoding).rows)
        return _match(rows, readings | {BY_ROW_NUMBER: [str(row) for row in range(n)]})


def is_weights_file(path: str | PathLike) -> bool:
    return Path(path).suffix.lower() in (".gal", ".gwt")


def _read_weights(path: Path) -> tuple[list[Row], str]:
    """The pairs, with each area's own so that islands are matched, and the ID column named."""
    check_size(path.stat().st_size)
    libpysal = import_extra("libpysal", "maps", "a GAL or GWT file")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            redirect_stdout(None),
            closing(libpysal.io.open(str(path), "r", path.suffix[1:].lower())) as file,
        ):
            neighbours = file.read().neighbors
    except (ValueError, LookupError, StopIteration, AttributeError) as error:
        raise ValueError(f"this is not a readable neighbour file ({brief(error, 100)})") from None
    pairs = [[str(area), str(other)] for area in neighbours for other in (area, *neighbours[area])]
    stated = path.read_text(errors="replace").partition("\n")[0].split()[3:]
    return [Row(0, pair) for pair in pairs], stated[-1] if stated else ""


def _two_ends(rows: list[Row]) -> list[Row]:
    """From a wider table, the two columns that its header names. A weight of 0 is no edge."""
    header = [name.lower() for name in rows[0].cells]
    places = [[c for c, name in enumerate(header) if re.fullmatch(end, name)] for end in END_NAMES]
    if len(header) < 3 or not all(places):
        return rows
    kept = []
    for number, cells in rows[1:]:
        cells += [""] * (len(header) - len(cells))
        if not (
            "weight" in header and re.fullmatch(r"0+(?:[.,]0*)?", cells[header.index("weight")])
        ):
            kept.append(Row(number, [cells[places[0][0]], cells[places[1][0]]]))
    return kept


def _match(rows: list[Row], readings: dict[str, list[str]]) -> tuple[Scaffold, str]:
    known = {reading: set(names) for reading, names in readings.items()}
    if (
        rows
        and rows[0].number
        and not any(
            cell.isdigit() or cell in names for cell in rows[0].cells for names in known.values()
        )
    ):
        rows = rows[1:]
    for row in rows:
        if not all(row.cells[:2]) or sum(map(bool, row.cells)) != 2:
            raise ValueError(
                f"row {row.number} must hold two ends, not {brief(row.cells, 80)}; a wider table "
                "needs a header such as focal, neighbor or src_ID, nbr_ID"
            )

    ends = {cell for row in rows for cell in row.cells[:2]}
    nearest = min(known, key=lambda reading: len(ends - known[reading]))
    for row in rows:
        if unknown := [cell for cell in row.cells[:2] if cell not in known[nearest]]:
            where = f"row {row.number}" if row.number else "it"
            raise ValueError(
                f"{where} names {unknown[0]!r}, which is not in {nearest}; "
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
