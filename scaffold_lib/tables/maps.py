"""Map files, which geopandas reads and writes."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.checks import brief, import_extra
from .numbers import unambiguous

MAX_BYTES = 10**9  # of the file, or of a zip once unpacked
SIGNATURES = (
    b"\x00\x00\x27\x0a",
    b"SQLite format 3",
    b"fgb\x03",
)  # shapefile, GeoPackage, FlatGeobuf
WKT = re.compile(r"(?:MULTI)?(?:POLYGON|POINT|LINESTRING)\s*[ZM]*\s*\(", re.IGNORECASE)


def map_source(path: Path) -> str | None:
    """What geopandas should open, if this is a map file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(16)
    source, size = str(path.resolve()), path.stat().st_size
    if start.startswith(b"PK\x03\x04") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
            maps = [
                name
                for name in archive.namelist()
                if re.fullmatch(r"(?i)(?!__MACOSX).*\.(shp|gpkg|geojson)", name)
            ]
        if len(maps) > 1:
            raise ValueError(
                f"the archive holds several maps, {maps}; unpack the one that you want"
            )
        if not maps:
            return None
        source = f"/vsizip/{{{source}}}/{maps[0]}"
    elif not start.startswith(SIGNATURES) and path.suffix.lower() not in (".geojson", ".json"):
        return None
    if size > MAX_BYTES:
        raise ValueError(f"the map is over the limit of {MAX_BYTES / 1e9:g} GB; load it yourself")
    return source


def read_map(source: str, layer: str | None, encoding: str | None, notes: list[str]) -> Any:
    """A GeoDataFrame, indexed from 1."""
    geopandas = import_extra("geopandas", "maps", "a map file")
    try:
        layers = list(geopandas.list_layers(source).dropna()["name"])
        if not layers or layer not in (None, *layers):
            raise ValueError(f"there is no layer {layer or 'of shapes'!r}; there are {layers}")
        frame = geopandas.read_file(source, layer=layer or layers[0], encoding=encoding)
    except RuntimeError as error:
        raise ValueError(f"this is not a readable map ({brief(error, 200)})") from None
    if len(layers) > 1 and layer is None:
        notes.append(f"read layer {layers[0]!r} of {layers}; choose another with sheet=")
    if frame.empty or len(frame.columns) == 1:
        raise ValueError("the map has no table of values; a shapefile keeps that in its .dbf file")
    return frame.set_axis(range(1, len(frame) + 1))


def as_cells(frame: Any) -> pd.DataFrame:
    """A map's attributes as text, like those of any other table."""

    def text(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        if isinstance(value, float):
            return (
                str(int(value)) if value.is_integer() and abs(value) < 1e15 else unambiguous(value)
            )
        return str(value)

    values = frame.drop(columns=frame.geometry.name).astype(object)
    return pd.DataFrame(
        {name: list(map(text, column)) for name, column in values.items()},
        frame.index,
        dtype=object,
    )


def wkt_column(cells: pd.DataFrame) -> str | None:
    return next((name for name in cells if WKT.match(next(filter(None, cells[name]), ""))), None)


def from_wkt(cells: pd.Series) -> Any:
    geopandas = import_extra("geopandas", "maps", "a column of shapes")
    shapes = geopandas.GeoSeries.from_wkt(cells.where(cells != "", None), on_invalid="ignore")
    if (unread := shapes.isna() & (cells != "")).any():
        raise ValueError(f"row {unread.idxmax()}, column {cells.name!r} is not a shape in WKT")
    return shapes


def write_geopackage(path: Path, frame: Any, labels: pd.Series) -> None:
    """Column names that differ only in case, or that the format keeps for itself, get a number."""
    taken, names = {"fid", "geom", "cluster"}, []
    for name in frame.columns:
        while name.lower() in taken and name != frame.geometry.name:
            name += "_2"
        taken.add(name.lower())
        names.append(name)
    with warnings.catch_warnings(action="ignore"):  # that shapes from text have no projection
        frame = frame.set_axis(names, axis=1).assign(cluster=labels)
        frame.to_file(path, layer="regions", driver="GPKG", index=False)
