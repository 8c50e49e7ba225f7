"""Shapes for a table that is not a map file: from a column of text, or from another file."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import brief, import_extra
from ..core.keys import ABSENT, listed, locate, repeats

KINDS = ("POINT", "LINESTRING", "GEOMETRYCOLLECTION", "POLYGON")  # the last is the best to have
WKT = re.compile(
    rf"(?:MULTI)?({'|'.join(KINDS)})\s*[ZM]*\s*(?:EMPTY$|\([A-Z\s(]*[-+.\de]+\s+[-+.\d])",
    re.IGNORECASE,
)


def wkt_columns(cells: pd.DataFrame) -> list[str]:
    """Those that hold shapes as text, polygons first."""
    starts = {name: WKT.match(next(filter(None, cells[name]), "")) for name in cells}
    ranks = {name: KINDS.index(start[1].upper()) for name, start in starts.items() if start}
    return sorted(ranks, key=lambda name: (-ranks[name], name.lower() != "geometry"))


def from_wkt(cells: pd.Series, is_strict: bool = True) -> Any:
    geopandas = import_extra("geopandas", "maps", "a column of shapes")
    shapes = geopandas.GeoSeries.from_wkt(cells.where(cells != "", None), on_invalid="ignore")
    if is_strict and (unread := shapes.isna() & (cells != "")).any():
        raise ValueError(f"row {unread.idxmax()}, column {cells.name!r} is not a shape in WKT")
    return shapes


def match_shapes(keys: pd.Series, cells: pd.DataFrame, own: str, notes: list[str]) -> pd.Series:
    """For each of the table's keys, its row among the map's cells, or 0 if it has none.

    The map's column is `own`, or the one of the same name, or else the one with the most keys.
    """
    if repeated := repeats(filter(None, keys)):
        raise ValueError(f"column {keys.name!r} of the table repeats {listed(repeated)}")
    places = {name: np.where(keys == "", ABSENT, locate(keys, cells[name])) for name in cells}
    found = {name: int((places[name] != ABSENT).sum()) for name in cells}
    namesakes = [name for name in cells if name.lower() == str(own or keys.name).lower()]
    likely = [k for k in cells if 2 * found[k] > len(keys) and not (own or _counts_rows(cells[k]))]
    best = [name for name in namesakes if found[name]][:1]
    best = best or [name for name in likely if found[name] == max(map(found.__getitem__, likely))]
    if not best:
        raise ValueError(
            f"no column of the map holds the keys in the table's {keys.name!r}, such as "
            f"{keys.iloc[0]!r}, unless by counting its rows; name the map's id_column as "
            f"shapes_id. The map's first row is {brief(cells.iloc[0].to_dict(), 400)}"
        )
    rows, theirs = places[best[0]], cells[best[0]]
    if any((places[name] != rows).any() for name in best):
        raise ValueError(f"the keys could be those of the map's {best}; name one as shapes_id")
    if repeated := list(keys[pd.Index(rows).duplicated(keep=False) & (rows != ABSENT)]):
        raise ValueError(f"column {keys.name!r} of the table spells one key as {listed(repeated)}")
    is_matched = theirs.isin(theirs.iloc[rows[rows != ABSENT]])
    if repeated := repeats(theirs[is_matched]):
        raise ValueError(f"column {best[0]!r} of the map repeats {listed(repeated)}")
    if len(spare := theirs[~is_matched]):
        notes.append(f"left out the shapes that have no row: {listed(list(spare))}")
    notes.append(f"matched {keys.name!r} to the map's {best[0]!r}")
    return pd.Series(np.where(rows == ABSENT, 0, cells.index[rows]), keys.index)


def _counts_rows(column: pd.Series) -> bool:
    """Any small numbers would be found in such a column."""
    is_named = re.fullmatch(r"(?i)(?:object|f|o|ogc_f)id(?:_\d+)?", str(column.name))
    return bool(is_named) or set(column) <= set(map(str, range(len(column) + 1)))
