"""Which of a file's columns are features, which identify its rows, and which say where they are."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.checks import brief
from ..core.jit import Floats
from .contents import Contents
from .grid import INDEX, SAMPLE_ROWS
from .shapes import from_wkt

IDENTIFIER = re.compile(
    r"(?!(?i:grid_?code)$)(?:.*[a-z](?:ID|Id|Code)|(?i:(?:.*[ _.])?(?:id|code\d*|zip)|\w*fips\w*"
    r"|(?:zip|post)code|zip5|zcta\w*|(?:state|county|tract|block|blkgrp|place)(?:fp|ce|ns)\d*"
    r"|(?:\w+_)?(?:f|o|g|object|geo|poly|point|area|osm|user|customer)id(?:_\w+|\d+)?|no\."
    r"|name\d*|unnamed: \d+|\.\.\.1|area_?key|level_\d|index_(?:left|right)))"
)
# What GIS programs add to a table, and what we do.
BOOKKEEPING = re.compile(
    r"(?i)cluster(?:_2)*|cluster \(\d\)|is_seed|ss_group"
    r"|(?:shape[_. ]*(?:st)?(?:area|leng?(?:th)?|le|ar)|st_?(?:area|length)(?:_?shape)?)[_\d()]*"
)
BESIDE_LABELS = re.compile(r"(?:confidence|relative_risk|probability_raised)(?:_2)*")
MAP_KEYS = re.compile(
    r"(?i)(?:\w+_|area)?key|[ft]node_?|[lr]poly_?|lsad\d*"
    r"|(?:intpt)?(?:lat|lon)\d*|latitude|longitude|lng|long|(?:point|centroid)_[xy]|[xy]_?coord"
)
CENSUS_AREA = re.compile(r"(?i)(?:state|county|tract|block|block group|place)(?:fp|ce)?\d*")
# Names that are bookkeeping only beside another: OpenStreetMap's edges, and KML's styling.
COMPANIONS = {
    "osmid": {"u", "v"},
    "key": {"u", "v", "key"},
    "tessellate": {"tessellate", "extrude", "visibility"},
    "altitudeMode": {"drawOrder"},
}
ROW_IN_FILE = "row in file"
# With fewer rows, values might count them, count them out of order, or follow the map by chance.
COUNTER_ROWS, SHUFFLED_ROWS, CORRELATED_ROWS = 4, 8, 11


def names_in(given: str | Sequence[str], contents: Contents) -> list[str]:
    """Text is cut at its commas, but for those inside the name of a column."""
    if not isinstance(given, str):
        return [contents.find(str(name)) for name in given if name != ""]
    parts, names, known = given.split(","), list[str](), {*contents.cells, *contents.grid.aliases}
    while parts:
        end = next((i for i in range(len(parts), 1, -1) if ",".join(parts[:i]).strip() in known), 1)
        names, parts = [*names, ",".join(parts[:end]).strip()], parts[end:]
    return names_in(names, contents)


def every_feature(contents: Contents, taken: Sequence[str] = ()) -> list[str]:
    """The columns of numbers, less the keys, the counters and the copies of the places."""
    if contents.cells.empty:
        raise ValueError("the map has no table of values (a shapefile keeps that in its .dbf file)")
    contents.refuse_uncalculated(contents.cells)
    notes, index = contents.grid.notes, contents.cells.attrs.get(INDEX, [])
    columns = {name: contents.column(name) for name in contents.cells if name not in taken}
    numeric = [k for k, c in columns.items() if c.is_numeric and not c.is_code and k not in index]
    if texts := [name for name in columns if name not in numeric]:
        notes.append(f"set aside as text or identifiers: {texts}")
    keys = _keys(contents, numeric)
    named = [name for name in numeric if name not in keys]
    values, boxes = {name: contents.values(name, named) for name in named}, _boxes(contents)
    features = [k for k in named if not (_counts(k, values[k]) or _is_place(values[k], boxes))]
    features = features or named  # with nothing else to cluster, they must be meant
    if others := [name for name in numeric if name not in features]:
        notes.append(f"set aside as keys, counters or places, unless in columns: {others}")
    if not features:
        among = brief(list(contents.cells), 600)
        raise ValueError("; ".join([f"no column of numbers is left to cluster in {among}", *notes]))
    return features


def _keys(contents: Contents, numeric: list[str]) -> set[str]:
    names, has_shapes = set(contents.cells), contents.frame is not None or bool(contents.wkt)
    keys = {name for name in numeric if IDENTIFIER.fullmatch(name) or BOOKKEEPING.fullmatch(name)}
    keys |= set(filter(MAP_KEYS.fullmatch, numeric)) if has_shapes else set()
    keys |= set(filter(BESIDE_LABELS.fullmatch, numeric)) if "cluster" in names else set()
    whole = [name for name in names if contents.column(name).is_whole]
    index = [name for name in whole if name.lower() == "index"]  # which may be one of prices
    keys |= {name for name in index if contents.values(name, []).max() < 100 * len(contents.cells)}
    census = set(filter(CENSUS_AREA.fullmatch, whole))  # alone, such names could mean anything
    keys |= census if len(census) > 1 and any(k.lower()[:5] == "state" for k in census) else set()
    if {"AREA", "PERIMETER"} <= names and has_shapes:
        # An ArcInfo coverage adds these two, NAME_ and NAME_ID, which ten letters may cut short.
        keys |= {name for name in numeric if re.fullmatch(r"AREA|PERIMETER|\w+_I?", name)}
    return keys.union(*(own for key, own in COMPANIONS.items() if own | {key} <= names))


def _counts(name: str, values: Floats) -> bool:
    if (
        len(values) < COUNTER_ROWS
        or np.ptp(values) != len(values) - 1
        or values[0] % 1
        or values[0] < 0
    ):
        return False
    is_long = len(values) >= SHUFFLED_ROWS and "rank" not in name.lower()
    return bool((np.diff(np.sort(values) if is_long else values) == 1).all())


def _boxes(contents: Contents) -> Floats | None:
    """The bounds of each row's shape. Text is slow to read, so there a sample stands for all."""
    if contents.frame is not None:
        return contents.frame.bounds.to_numpy()
    for name in contents.wkt[:1]:
        sample = contents.cells[name].iloc[:: 1 + len(contents.cells) // SAMPLE_ROWS]
        return from_wkt(sample, is_strict=False).bounds.reindex(contents.cells.index).to_numpy()
    return None


def _is_place(values: Floats, boxes: Floats | None) -> bool:
    for low, high in [] if boxes is None else [boxes.T[::2], boxes.T[1::2]]:
        own, low, high = np.array([values, low, high])[:, np.isfinite(values + low + high)]
        if len(own) >= COUNTER_ROWS and own.max() > own.min() and np.ptp(low + high):
            follows = (
                len(own) >= CORRELATED_ROWS and abs(np.corrcoef(own, low + high)[0, 1]) > 0.995
            )
            if follows or ((low <= own) & (own <= high)).all():
                return True
    return False


def identifiers_of(contents: Contents, features: list[str]) -> pd.DataFrame:
    others = contents.cells.drop(columns=[*features, *contents.wkt[:1]], errors="ignore")
    return others if others.size else pd.DataFrame({ROW_IN_FILE: others.index}, others.index)


def naming_column(identifiers: pd.DataFrame, id_column: str) -> str:
    """The most varied of those that hold words, or else the id_column, or else the first."""
    worded = [name for name, first in identifiers.iloc[0].items() if str(first)[:1].isalpha()]
    counts = identifiers[worded].nunique()
    if id_column in identifiers and (id_column in worded or not any(2 * counts > len(identifiers))):
        return id_column
    return counts.idxmax() if worded else identifiers.columns[0]
