"""Map files, which GDAL reads through geopandas."""

import json
import re
import warnings
import zipfile
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd

from ..core.checks import brief, import_extra
from .grid import INDEX
from .numbers import unambiguous
from .text import encoding_of

MAX_BYTES = 10**9  # of the file, or of a zip once unpacked
SIGNATURES = (b"\x00\x00\x27\x0a", b"SQLite format 3", b"fgb\x03")  # .shp, .gpkg, .fgb
SUFFIXES = (".geojson", ".json", ".topojson", ".dbf", ".kml", ".gml")
ZIPPED_MAP = re.compile(r"(?i)(?!__MACOSX).*\.(shp|gpkg|geojson)")
KEY, PLAIN_KEY = "key", "plain key"  # in a frame's attrs
PLACE = "place of the feature in its file"


def map_source(path: Path) -> str | None:
    """What geopandas should open, if this is a map file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(16)
    # A linked shapefile has its other files beside the link, or else beside what it links to.
    has_company = any(path.with_suffix(suffix).exists() for suffix in (".shx", ".SHX"))
    is_named = path.resolve().suffix == path.suffix
    source = str(path.resolve() if is_named and not has_company else path.absolute())
    size = path.stat().st_size
    if start.startswith(b"PK\x03\x04") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
            maps = list(filter(ZIPPED_MAP.fullmatch, archive.namelist()))
        if len(maps) > 1:
            raise ValueError(f"the archive holds several maps, {maps}; unpack the one you want")
        if not maps:
            return None
        source = f"/vsizip/{{{source}}}/{maps[0]}"
    elif not start.startswith(SIGNATURES) and path.suffix.lower() not in SUFFIXES:
        return None
    elif re.search("[!;]", source):  # which pyogrio would take for parts of an address
        source = f"/vsicached?file={quote(source)}"
    check_size(size)
    return source


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the map is over the limit of {MAX_BYTES / 1e9:g} GB; load it yourself")


def _bytes_of(source: str) -> bytes:
    """The reverse of `map_source`."""
    if zipped := re.fullmatch(r"/vsizip/\{(.*)\}/(.*)", source):
        with zipfile.ZipFile(zipped[1]) as archive:
            return archive.read(zipped[2])
    cached = source.removeprefix("/vsicached?file=")
    return Path(source if cached == source else unquote(cached)).read_bytes()


def read_map(source: str, layer: str | None, encoding: str | None, notes: list[str]) -> Any:
    """A GeoDataFrame, or for a lone .dbf a DataFrame, indexed from 1."""
    import_extra("geopandas", "maps", "a map file")
    pyogrio, shapely = (import_extra(name, "maps", "a map file") for name in ("pyogrio", "shapely"))
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL's asides
            kinds = dict(pyogrio.list_layers(source))
            layers = [name for name in kinds if kinds[name]] or list(kinds)
            if not layers or layer not in (None, *kinds):
                raise ValueError(f"there is no layer {layer or 'of shapes'!r}; there are {layers}")
            if len(layers) > 1 and layer is None:
                raise ValueError(f"each of the layers {layers} could be the map; pass sheet=")
            frame = _Layer(pyogrio, source, layer or layers[0], notes).read(encoding)
    except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError) as error:
        raise ValueError(f"this is not a readable map ({brief(error, 200)})") from None
    return frame.set_axis(range(1, len(frame) + 1))


class _Layer:
    """Reads what a plain call would garble or drop: text, long integers and the key."""

    def __init__(self, pyogrio: Any, source: str, name: str, notes: list[str]) -> None:
        self.pyogrio, self.notes = pyogrio, notes
        self.source: Any = source
        self.name: str | None = name

    def read(self, encoding: str | None) -> Any:
        frame, encoding = self._decoded(encoding)
        info, keys = self.pyogrio.read_info(self.source, self.name, encoding), frame.index.tolist()
        if info["driver"] == "GeoJSON":
            keys = _feature_ids(_bytes_of(self.source))
            has_ids = len(keys) == len(frame) and any(key is not None for key in keys)
            has_numbers = "id" in frame and frame["id"].dtype.kind in "if"
            may_be_sorted = has_numbers or any(type(key) is int for key in keys)
            if has_ids and may_be_sorted and keys != frame.index.tolist():
                frame = self._in_file_order()
                info = self.pyogrio.read_info(self.source)
        for name, kind in zip(info["fields"], info["dtypes"], strict=True):
            if kind.startswith("int") and name != PLACE and frame[name].dtype.kind == "f":
                given = frame[name].dropna()  # a null made floats of them
                if (given.abs() >= 2**53).any():
                    given = self._fields(encoding, columns=[name], fids=given.index)[name]
                frame[name] = given.astype("int64").astype("Int64")
            elif kind == "bool" and frame[name].dtype.kind != "b":
                frame[name] = frame[name].astype("boolean")
        self._keep_key(frame, info, keys)
        return frame

    def _in_file_order(self) -> Any:
        """GDAL may sort features by their ids, so it reads a copy in which each has its place."""
        content = json.loads(_bytes_of(self.source))
        for place, feature in enumerate(content.get("features", [content])):
            feature["properties"] = (feature.get("properties") or {}) | {PLACE: place}
        self.source, self.name = json.dumps(content).encode(), None
        return self._fields(None).sort_values(PLACE).drop(columns=PLACE)

    def _fields(self, encoding: str | None, **options: Any) -> Any:
        return self.pyogrio.read_dataframe(
            self.source, self.name, encoding, fid_as_index=True, **options
        )

    def _decoded(self, encoding: str | None) -> tuple[Any, str | None]:
        """Only a shapefile has a choice of encoding, and it may fail to state it."""
        if re.search(r"(?i)\.(shp|shx|dbf)$", self.source):
            encoding = encoding or self._unstated_encoding()
            return self._fields(encoding), encoding
        try:
            frame = self._fields(None)
        except UnicodeError:
            return self._fields(encoding), encoding
        self.notes += [f"the map is in UTF-8, so {encoding} was not used for it"] * bool(encoding)
        return frame, None

    def _unstated_encoding(self) -> str | None:
        parts = {"dbf": b"", "cpg": b""}
        for suffix in ("dbf", "DBF", "cpg", "CPG"):
            with suppress(OSError, KeyError):
                parts[suffix.lower()] = _bytes_of(self.source[:-3] + suffix)
        table, start = parts["dbf"], int.from_bytes(parts["dbf"][8:10], "little")
        if parts["cpg"].strip() or table[29:30] not in b"\0\x57":  # which is "the system's own"
            return None
        text = b" ".join([*(table[at : at + 11] for at in range(32, start - 1, 32)), table[start:]])
        words = [] if text.isascii() else re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][!-\xff]*", text)
        name = encoding_of(b" ".join(words)) if words else None
        self.notes += [f"states no encoding, such as UTF-8, and was read as {name}"] * bool(name)
        return name

    def _keep_key(self, frame: Any, info: dict[str, Any], keys: list) -> None:
        """As the first column, unless it only counts the rows. It can then be asked for by name."""
        name, first = info["fid_column"] or "id", int(info["driver"] == "GPKG")
        has_keys = len(keys) == len(frame) and any(key is not None for key in keys)
        if info["driver"] not in ("GeoJSON", "GPKG") or not has_keys:
            return
        if name in frame and list(map(str, keys)) != list(map(text_of, frame[name])):
            name = f"feature {name}"
        if name in frame:
            frame.attrs[KEY] = name
        elif name in ("fid", "id") and keys == list(range(first, first + len(keys))):
            frame.attrs[PLAIN_KEY] = name, first
        else:
            is_whole = all(key is None or (type(key) is int and abs(key) < 2**63) for key in keys)
            values = keys if is_whole else list(map(text_of, keys))
            frame.insert(0, name, pd.array(values, "Int64" if is_whole else object))
            frame.attrs[KEY] = name


def _feature_ids(content: bytes) -> list:
    """GDAL renumbers them, or drops them, if they repeat or if a property is also called id."""

    def only_ids(item: dict) -> Any:
        return item.get("id") if item.get("type") == "Feature" else item.get("features")

    try:
        ids = json.loads(content, object_hook=only_ids)
    except ValueError:  # GDAL forgives more
        return []
    return ids if isinstance(ids, list) else [ids]


def text_of(value: Any) -> str:
    if isinstance(value, float | np.floating | Decimal):
        if isinstance(value, Decimal) and value == value.to_integral_value():
            return str(int(value))
        if (real := float(value)) != real:
            return ""
        return str(int(real)) if real.is_integer() and abs(real) < 1e15 else unambiguous(real)
    if isinstance(value, np.ndarray | list | dict):
        return json.dumps(value, ensure_ascii=False, default=_plain)
    return value.hex() if isinstance(value, bytes) else "" if pd.isna(value) is True else str(value)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else text_of(value)


def as_cells(frame: Any) -> pd.DataFrame:
    """A map's attributes as text, like those of any other table."""
    # pandas knows no such type until geopandas is imported, so it is compared by name.
    values = pd.DataFrame(frame).loc[:, [str(kind) != "geometry" for kind in frame.dtypes]]
    texts = {name: list(map(text_of, column)) for name, column in values.astype(object).items()}
    cells = pd.DataFrame(texts, frame.index, dtype=object)
    cells.attrs[INDEX] = [frame.attrs.get(KEY), *frame.attrs.get(INDEX, [])]
    cells.attrs[INDEX] += [name for name in values if _holds_codes(values[name])]
    return cells


def _holds_codes(field: pd.Series) -> bool:
    """Categories, or digits that are typed as text and are named as a key or number the classes."""
    if str(field.dtype) == "category" or pd.api.types.infer_dtype(field) != "string":
        return str(field.dtype) == "category"
    names = set(field.dropna()) - {"0"}
    are_classes = not field.is_unique and names == set(map(str, range(1, len(names) + 1)))
    return are_classes or bool(re.search(r"ID$|(?i:(?<!grid_)code|_num)", str(field.name)))
