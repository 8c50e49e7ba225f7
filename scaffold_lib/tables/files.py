"""From a file to rows of text cells, each with its line or row number."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .numbers import is_number, unambiguous

MAX_BYTES = 50_000_000  # of the file, or of a workbook once unpacked
SAMPLE_ROWS = 200
WHITESPACE = " "
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
PADDING = " \t\n\xa0\u2007\u2009\u200b\u202f\u3000\ufeff\x1a"
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass
class Grid:
    rows: list[Row]  # without the blank ones
    separator: str = ""  # empty for a workbook
    notes: list[str] = field(default_factory=list)


def read_grid(
    path: Path, separator: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Grid:
    with path.open("rb") as file:
        _check_size(path.stat().st_size)
        content = file.read(MAX_BYTES + 1)  # a pipe or a device reports no size
    _check_size(len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if content.startswith(b"PK\x03\x04"):
        grid = _read_workbook(content, sheet)
    else:
        grid = _read_text(content, separator, encoding)
    if not grid.rows:
        raise ValueError("the file is empty")
    return grid


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"the table is over the limit of {MAX_BYTES / 1e6:g} MB; "
            "load it yourself and pass the array to solve"
        )


def _read_workbook(content: bytes, sheet: str | None) -> Grid:
    try:
        _check_size(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        book = pd.ExcelFile(io.BytesIO(content), engine="openpyxl")
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"this is not a readable .xlsx workbook ({error})") from None
    if sheet is not None and sheet not in book.sheet_names:
        raise ValueError(f"there is no sheet {sheet!r}; there are {book.sheet_names}")
    grids = {}
    for name in book.sheet_names if sheet is None else [sheet]:
        values = pd.read_excel(book, name, header=None, dtype=object, na_filter=False).to_numpy()
        rows = [Row(i + 1, [_cell_text(value) for value in row]) for i, row in enumerate(values)]
        if rows := [row for row in rows if any(row.cells)]:
            grids[name] = Grid(rows)
    if len(grids) < 2:
        return next(iter(grids.values()), Grid([]))
    name = max(grids, key=lambda name: any(map(is_number, grids[name].rows[-1].cells)))
    grids[name].notes.append(f"read sheet {name!r} of {list(grids)}; choose another with sheet=")
    return grids[name]


def _cell_text(value: object) -> str:
    return unambiguous(value) if isinstance(value, float) else str(value).strip(PADDING)


def _read_text(content: bytes, separator: str | None, encoding: str | None) -> Grid:
    notes: list[str] = []
    text = re.sub("\r+\n|\r|\u2028", "\n", _decode(content, encoding, notes))
    if "\0" in text:
        raise ValueError("this is not a text table or an .xlsx workbook")
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to name the separator
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if separator is not None and len(separator) != 1:
        raise ValueError(f"separator must be one character, not {separator!r}")
    separator = separator or _find_separator(text)
    return Grid(_split(text, separator), separator, notes)


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = (name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = encoding or next(marked, None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if encoding is None and max(even, odd) > len(content[:2000]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"the file is not valid {encoding}: {error}") from None
    readable = content.decode("utf-8", errors="ignore")
    if len(readable.encode()) - len(readable) > len(content) - len(readable.encode()):
        notes.append("read as UTF-8, with a few invalid bytes shown as escapes")
        return content.decode("utf-8", errors="backslashreplace")
    notes.append("not UTF-8, so read as Windows-1252; if names look wrong, pass encoding=")
    return content.decode("cp1252", errors="backslashreplace")


def _split(text: str, separator: str, most: int | None = None) -> list[Row]:
    lines = (line.strip(PADDING if separator == WHITESPACE else "") for line in io.StringIO(text))
    if separator == WHITESPACE:
        lines = (line.replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in islice(reader, most):
            rows.append(Row(number, [cell.strip(PADDING) for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        if most is None:
            raise ValueError(
                f"row {number} cannot be read; is a quote left open? ({error})"
            ) from None
    if most is None and text.count('"') % 2 and _swallowed_the_end(rows, text):
        raise ValueError(f"row {rows[-1].number} opens a quote that is never closed")
    return [row for row in rows if any(row.cells)]


def _swallowed_the_end(rows: list[Row], text: str) -> bool:
    last_lines = text.split("\n", rows[-1].number - 1)[-1]
    return last_lines.count('"') % 2 == 1 and '"' not in "".join(rows[-1].cells)


def usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in reversed(rows))
    return max(counts, key=lambda width: (counts[width], width))


def _find_separator(text: str) -> str:
    """A tab, semicolon or bar wins if it works at all, since a comma may be a decimal mark."""

    def merit(separator: str) -> tuple[bool, bool, float, float]:
        rows = _split(text, separator, SAMPLE_ROWS)
        with_numbers = [row for row in rows if any(map(is_number, row.cells))]
        if not rows or usual_width(with_numbers or rows) == 1:
            return False, False, 0, 0
        width = usual_width(with_numbers or rows)
        regular = [row for row in rows if len(row.cells) == width]
        numbers = sum(is_number(cell) for row in regular for cell in row.cells) / width / len(rows)
        works = 3 * len(regular) > len(rows)
        is_strong = works and separator not in (",", WHITESPACE)
        return works and numbers > 0, is_strong, len(regular) / len(rows) * works, numbers

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    sample = _split(text, "\t", SAMPLE_ROWS)
    is_one_column = 2 * sum(len(r.cells) == 1 and is_number(r.cells[0]) for r in sample) > len(
        sample
    )
    return "\t" if merits[best][2] == 0 or (is_one_column and not merits[best][0]) else best
