"""Neighbour files and edge lists, by identifier or by row number."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import brief
from ..core.graph import Scaffold, built_from, from_pairs
from ..core.keys import ABSENT, locate, repeats
from .files import errors_named_for, read_grid
from .grid import Row
from .maps import as_cells, read_map
from .neighbour_files import is_weights_file, read_weights
from .numbers import is_number
from .parquet import is_parquet, read_parquet
from .roles import IDENTIFIER

END_NAMES = [r"focal|src_.+|source|from|origin|u|inputid|.+_left"]
END_NAMES += [r"neighbou?r|nbr_.+|target|to|destination|v|targetid|.+_right|nid"]

HEADING = re.compile(
    rf"(?i)(?:.*[ _.])?(?:{'|'.join(END_NAMES)}|src|dst|dest|start|end|left|right|first|second"
    r"|adj.*|neighbou?rs|node|vertex|var|id|name|code|fips|geoid|area|region|county|[abijnxy])"
    r"(?:[ _.].*|[12ab])?"
)


def read_edges(
    path: str | PathLike,
    identifiers: pd.DataFrame,
    *,
    first_row: int | None = None,
    encoding: str | None = None,
) -> tuple[Scaffold, str]:
    """Read a graph on a table's rows from a neighbour file.

    Parameters
    ----------
    path : str or PathLike
        A GAL or GWT file, a table of two columns, or a wider one whose header names the ends. These
        are values of one of the identifiers' columns, or else row numbers.
    identifiers : DataFrame
        A row for each vertex. Two columns that hold the ends, and disagree, are an error.
    first_row : {0, 1}, optional
        The ends are row numbers, which count from this. It is needed where the file leaves doubt.
    encoding : str, optional
        Of the file.

    Returns
    -------
    graph : Scaffold
        On those rows.
    reading : str
        What the ends were read as.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> import pandas, pathlib
    >>> _ = pathlib.Path("roads.csv").write_text("Ulm,Bonn")
    >>> towns = pandas.DataFrame({"town": ["Bonn", "Kiel", "Ulm"]})
    >>> graph, reading = sl.tables.read_edges("roads.csv", towns)
    >>> graph.edges.tolist(), reading
    ([[0, 2]], "column 'town'")
    """
    table = pd.DataFrame(identifiers)
    graph, reading, _ = match_edges(Path(path).expanduser(), table, encoding, "", first_row)
    return built_from(identifiers, graph), reading


def match_edges(
    path: Path, table: pd.DataFrame, encoding: str | None, id_column: str, first_row: int | None
) -> tuple[Scaffold, str, bool]:
    """The graph, what its ends were read as, and whether anything but their fit says so."""
    if first_row not in (None, 0, 1):
        raise ValueError(f"first_row must be 0 or 1, not {first_row!r}")
    with errors_named_for(path):
        rows, key = _pairs_in(path, table, encoding)
        ends = _Ends(rows, len(table))
        firsts = (0, 1) if first_row is None else [int(first_row)]
        numbers = ends.readings({f"row numbers from {i}": range(i, i + len(table)) for i in firsts})
        if first_row is not None:
            return *ends.graph(numbers), False
        named = [name for name in table if str(name).lower() == key.lower()]
        stated = ends.readings({f"column {k!r}": table[k] for k in named})
        columns = ends.readings({f"column {k!r}": table[k] for k in table if id_column in ("", k)})
        if _fitting(stated) or (id_column and _fitting(columns)):
            return *ends.graph(stated if _fitting(stated) else columns), True
        advice = "if the ends are row numbers, pass first_row=0 or first_row=1"
        if not _fitting(numbers) or (_fitting(columns) and not is_weights_file(path)):
            graph, reading = ends.graph(stated or columns | numbers)
            is_key = table.shape[1] == 1 or IDENTIFIER.fullmatch(reading[8:-1])
            rivals = [ends.graph({each: numbers[each]})[0].edges for each in _fitting(numbers)]
            if rivals and not is_key and not any(np.array_equal(graph.edges, x) for x in rivals):
                raise ValueError(f"the ends fit {reading}, which may be the id_column; {advice}")
            return graph, reading, not all(map(is_number, ends.names))
        if key and not stated:
            raise ValueError(f"its header names the key {key!r}, which the table lacks; {advice}")
        for reading, (names, places) in (stated or columns).items():
            is_likely = id_column or (_may_be_key(names) and not is_weights_file(path))
            if stated or (is_likely and np.mean(places != ABSENT) >= 0.5):
                raise ValueError(f"{ends.stray(reading, places)}; {advice}")
        if len(_fitting(numbers)) > 1 and rows:
            raise ValueError(f"no end is 0 or {len(table)}, so they may count either way; {advice}")
        return *ends.graph(numbers), False


def _may_be_key(names: list[str]) -> bool:
    """Not if it counts the rows, since it then holds most row numbers however they count."""
    numbers = sorted({int(name) for name in names if name.isdecimal()})
    return len(numbers) == len(names) <= numbers[-1] - numbers[0]


def _pairs_in(path: Path, table: pd.DataFrame, encoding: str | None) -> tuple[list[Row], str]:
    """Its rows of two ends, and the name of the key column if it gives one."""
    if path.suffix.lower() == ".swm":
        raise ValueError("ArcGIS's binary weights are not read; export them as a table or GWT")
    if is_weights_file(path):
        n, key, rows = read_weights(path, encoding)
        if n != len(table):
            raise ValueError(f"its header counts {n} areas, but the table has {len(table)}")
        return rows, "" if key.lower() in ("unknown", "na") else key
    rows = _two_ends(_rows_of(path, encoding))
    for row in rows:
        if not all(row.cells[:2]) or sum(map(bool, row.cells)) != 2:
            raise ValueError(
                f"row {row.number} must hold two ends, not {brief(row.cells, 80)}; a wider table "
                "needs a header such as focal, neighbor or src_ID, nbr_ID"
            )
    return rows[1:] if rows and _is_header(rows, table) else rows, ""


def _is_header(rows: list[Row], table: pd.DataFrame) -> bool:
    """Two words that name no row may still be a misspelt edge, so they must look like headings."""
    first, names = rows[0].cells[:2], [str(name).lower() for name in table]
    if any(map(is_number, first)) or table.astype(str).isin(first).any(axis=None):
        return False
    has_name = any(name in " ".join(first).lower() for name in names if name[2:])
    is_heading = has_name or any(map(HEADING.fullmatch, first))
    return is_heading or all(is_number(end) for row in rows[1:] for end in row.cells[:2])


def _rows_of(path: Path, encoding: str | None) -> list[Row]:
    if not (is_dbf := path.suffix.lower() == ".dbf") and not is_parquet(path):
        return read_grid(path, encoding=encoding).rows
    cells = as_cells(read_map(str(path), None, encoding, []) if is_dbf else read_parquet(path))
    header = [f"column {name}" if name.isdigit() else name for name in cells]  # never an edge
    return [Row(*each) for each in enumerate([header, *cells.to_numpy().tolist()])]


def _two_ends(rows: list[Row]) -> list[Row]:
    """From a wider table, the two columns that its header names. A weight of 0 is no edge."""
    header = [name.lower() for name in rows[0].cells]
    places = [[c for c, name in enumerate(header) if re.fullmatch(end, name)] for end in END_NAMES]
    places[0] += [header.index("nid") - 1] if "nid" in header[1:] else []  # as ArcGIS has them
    weights = [c for c, name in enumerate(header) if re.fullmatch("weights?|w|adjacent", name)]
    if len(header) < 3 or not all(places):
        return rows
    kept = []
    for number, cells in rows[1:]:
        cells += [""] * (len(header) - len(cells))
        if not any(re.fullmatch(r"(?i)0+(?:[.,]0*)?|false", cells[c]) for c in weights):
            kept.append(Row(number, [cells[places[0][0]], cells[places[1][0]]]))
    return kept


Readings = dict[str, tuple[list[str], np.ndarray]]  # each row's name, and each end's row


def _fitting(readings: Readings) -> list[str]:
    return [reading for reading, (_, places) in readings.items() if (places != ABSENT).all()]


class _Ends:
    def __init__(self, rows: list[Row], n: int) -> None:
        self.rows, self.n = rows, n
        ends = np.array([end for row in rows for end in row.cells[:2]], object)
        self.codes, self.names = pd.factorize(ends)

    def readings(self, keys: dict[str, Any]) -> Readings:
        texts = {reading: list(map(str, names)) for reading, names in keys.items()}
        return {reading: (names, locate(self.names, names)) for reading, names in texts.items()}

    def stray(self, reading: str, places: np.ndarray) -> str:
        place = int((places[self.codes] == ABSENT).argmax())
        row, end = self.rows[place // 2].number, self.names[self.codes[place]]
        advice = "; a header should be from, to" * (row == 1 and not is_number(end))
        return f"row {row} names {end!r}, which is not in {reading}{advice}"

    def graph(self, readings: Readings) -> tuple[Scaffold, str]:
        """By the columns that hold every end, which must agree, or else by row numbers."""
        if not (fitting := _fitting(readings)):
            nearest = max(readings, key=lambda reading: (readings[reading][1] != ABSENT).sum())
            raise ValueError(
                f"{self.stray(nearest, readings[nearest][1])}; the ends were sought in "
                f"{brief(', '.join(readings), 300)}, and id_column can name another"
            )
        fitting = [each for each in fitting if each.startswith("column")] or fitting[:1]
        for reading in fitting:
            if repeated := repeats(readings[reading][0]):
                complaint = f"the identifier {repeated[0]!r} belongs to more than one row"
                raise ValueError(f"{complaint}; choose another id_column")
        pairs = [readings[reading][1][self.codes].reshape(-1, 2) for reading in fitting]
        first, *others = (from_pairs(self.n, each) for each in pairs)
        if any(not np.array_equal(first.edges, other.edges) for other in others):
            raise ValueError(f"the ends could be from {' or '.join(fitting)}; choose an id_column")
        return first, fitting[0]
