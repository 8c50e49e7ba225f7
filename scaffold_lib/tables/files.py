"""Opening a file, and splitting a text table into cells."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import clevercsv

from . import parquet
from .grid import MAX_BYTES, PADDING, SAMPLE_ROWS, Grid, Row, check_size
from .layout import is_one_column, possible_separators
from .maps import SIGNATURES
from .text import NOT_A_TABLE, decode
from .workbooks import read_workbook

SAMPLE_CHARACTERS = 100_000


@contextmanager
def errors_named_for(path: str | PathLike) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    except FileNotFoundError as error:
        if error.filename is None or Path(path).expanduser().is_absolute():
            raise
        raise FileNotFoundError(
            f"there is no file {path}; a relative path starts from {Path.cwd()}"
        ) from None


def read_grid(
    path: Path, separator: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Grid:
    with path.open("rb") as file:
        check_size(path.stat().st_size)
        content = file.read(MAX_BYTES + 1)  # a pipe or a device reports no size
    check_size(len(content))
    if content.startswith(b"\x1f\x8b"):
        content = _unzipped(content)
    if content.startswith((*SIGNATURES, parquet.SIGNATURE)):
        raise ValueError("this is a map or a Parquet file, where a table of text is needed")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if content.startswith(b"PK\x03\x04"):
        grid = read_workbook(content, sheet)
    else:
        grid = _read_text(content, separator, encoding)
    if not grid.rows:
        raise ValueError("the file is empty")
    return grid


def _unzipped(content: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"this gzip file is damaged or cut short ({error})") from None
    check_size(len(content))
    return content


def _read_text(content: bytes, separator: str | None, encoding: str | None) -> Grid:
    notes: list[str] = []
    text = decode(content, encoding, notes)
    if "\r" in text or "\u2028" in text:
        text = re.sub("\r+\n|\r|\u2028", "\n", text)
    if "\0" in text:
        raise ValueError(f"this holds a NUL character, so it is {NOT_A_TABLE}")
    if re.match(r"(?i)\s*ncols\s+\d+\s+nrows\s+\d", text):
        raise ValueError(f"this is an Esri ASCII raster, {NOT_A_TABLE}")
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to name the separator
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if separator is not None and len(separator) != 1:
        raise ValueError(f"separator must be one character, not {separator!r}")
    usual_limit = csv.field_size_limit(MAX_BYTES)  # a polygon as text can be very long
    try:
        separator = separator or _find_separator(text)
        return Grid(_split(text, separator), separator, notes)
    finally:
        csv.field_size_limit(usual_limit)


def _find_separator(text: str) -> str:
    lines = text[:SAMPLE_CHARACTERS].split("\n")[:SAMPLE_ROWS]
    lines = lines[:-1] if len(text) > SAMPLE_CHARACTERS and len(lines) > 2 else lines
    offered = possible_separators(lines)
    dialect = clevercsv.Detector().detect("\n".join(lines), delimiters=offered)
    separator = (dialect and dialect.delimiter) or offered[0]
    return "\t" if separator in ", " and is_one_column(lines, separator) else separator


def _split(text: str, separator: str) -> list[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.strip(PADDING).replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    is_padded = any(mark in text for mark in PADDING.replace("\n", '"') if mark != separator)
    for cells in reader:
        rows.append(Row(number, [cell.strip(PADDING) for cell in cells] if is_padded else cells))
        if reader.line_num > number and separator == "\t" and "\t" in "".join(cells):
            raise ValueError(
                f'row {number} has a " that runs over the next row; remove or quote it'
            )
        number = reader.line_num + 1
    is_open = text.count('"') % 2 and '"' not in "".join(rows[-1].cells)
    if is_open and text.split("\n", rows[-1].number - 1)[-1].count('"') % 2:
        raise ValueError(f"row {rows[-1].number} opens a quote that is never closed")
    return [row for row in rows if any(row.cells)]
