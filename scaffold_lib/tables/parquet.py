"""Parquet and GeoParquet files, through pyarrow."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.checks import brief, import_extra
from . import grid, maps
from .layout import distinct

SIGNATURE = b"PAR1\x15"  # with the start of a page, which no text has
BATCH_ROWS = 1024


def is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(5) == SIGNATURE


def read_parquet(path: Path) -> Any:
    """A GeoDataFrame or a DataFrame, indexed from 1. A stored index becomes the first columns."""
    arrow = import_extra("pyarrow", "parquet", "a Parquet file")
    reader = import_extra("pyarrow.parquet", "parquet", "a Parquet file")
    exact = {arrow.int64(): pd.Int64Dtype(), arrow.uint64(): pd.UInt64Dtype()}  # beside a null too
    try:
        with path.open("rb") as opened:
            file = reader.ParquetFile(opened)
            is_map = b"geo" in (file.schema_arrow.metadata or {})
            _check_size(file, maps.check_size if is_map else grid.check_size)
            if is_map:
                shapes = import_extra("geopandas", "maps", "a map file").read_parquet(opened)
            else:
                _refuse_bare_shapes(file.schema)
            table = file.read()
    except (arrow.ArrowException, OSError, KeyError) as error:
        raise ValueError(f"this is not a readable Parquet file ({brief(error, 200)})") from None
    # groupby().agg() makes names such as ('v', 'mean').
    names = distinct([re.sub(r"^\('(.*?)', '(.*)'\)$", r"\1 \2", k) for k in table.column_names])
    types = (exact | {arrow.bool_(): pd.BooleanDtype()}).get
    frame = table.rename_columns(names).to_pandas(ignore_metadata=True, types_mapper=types)
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stored if isinstance(name, str) and name in frame]
    for steps in (each for each in stored if isinstance(each, dict) and each["name"]):
        index.append(distinct([*frame, str(steps["name"])])[-1])
        frame[index[-1]] = steps["start"] + steps["step"] * frame.index
    frame = frame[[*index, *frame.columns.drop(index)]]
    if is_map:
        frame = frame.assign(**{k: shapes[k].array for k in shapes.select_dtypes("geometry")})
        frame = type(shapes)(frame, geometry=shapes.geometry.name)
    frame.attrs = {grid.INDEX: index}
    return frame.set_axis(range(1, len(frame) + 1))


def _refuse_bare_shapes(schema: Any) -> None:
    for column in schema:
        kind = f"{column.name.lower()} {column.physical_type} {column.logical_type}"
        if re.fullmatch(r"geom(etry)? BYTE_ARRAY None|.* BYTE_ARRAY Geo(metry|graphy).*", kind):
            raise ValueError(
                f"column {column.name!r} holds a geometry, but the file lacks GeoParquet's "
                "metadata; save it as GeoParquet or as a GeoPackage"
            )


def _check_size(file: Any, check: Any) -> None:
    """Repeated values are stored once, so only unpacking them shows how large the table is."""
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    check(max(sum(group.total_byte_size for group in groups), file.metadata.num_rows))
    unpacked = 0
    for batch in file.iter_batches(BATCH_ROWS):
        check(unpacked := unpacked + batch.nbytes)
