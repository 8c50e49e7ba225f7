"""From an xlsx workbook to rows of text cells."""

import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

import openpyxl

from ..core.checks import brief
from .grid import PADDING, Grid, Row, check_size
from .numbers import UNCALCULATED, is_number, unambiguous, unit_of

CODE_FORMAT = re.compile(r"0[-0 \\]*0")  # keeps leading zeros, as for postal codes
ESCAPE = re.compile(r"_x(000[9AD])_", re.IGNORECASE)  # how Excel stores a tab or a line end
FAULTS = zipfile.BadZipFile, LookupError, OSError, SyntaxError, TypeError, AttributeError


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl drops
        try:
            return _choose(_read_sheets(content, sheet))
        except FAULTS as error:
            raise ValueError(
                f"this is not a readable .xlsx workbook ({brief(error, 100)}); "
                "open and save it in a spreadsheet"
            ) from None


def _read_sheets(content: bytes, wanted: str | None) -> dict[str, Grid]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(sum(part.file_size for part in archive.infolist()))
    parts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".xml")}
    index = parts.get("xl/workbook.xml", b"")
    if b"purl.oclc.org/ooxml" in index:
        raise ValueError('this is a Strict Open XML workbook; save it as a plain "Excel Workbook"')
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    if wanted not in (None, *(names := [each.title for each in book.worksheets])):
        raise ValueError(f"there is no sheet {wanted!r} of cells; there are {names}")
    has_formulas = any(re.search(rb"<(?:\w+:)?f[ >]", part) for part in parts.values())
    source = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    # Programs that cannot calculate store 0 for each formula, and ask for a recalculation.
    placeholders = (None, 0) if re.search(rb'fullCalcOnLoad="(?:1|true)"', index) else (None,)
    visible = [each.title for each in book.worksheets if each.sheet_state == "visible"]
    return {
        name: _read_sheet(book[name], source and source[name], placeholders)
        for name in (visible if wanted is None else [wanted])
    }


def _read_sheet(sheet: Any, source: Any, placeholders: tuple) -> Grid:
    formulas = set()
    if source is not None:
        source.reset_dimensions()
        formulas = {(c.row, c.column) for row in source.rows for c in row if c.data_type == "f"}
    sheet.reset_dimensions()  # those stated in the file may be wrong
    grid = Grid([])
    for number, cells in enumerate(sheet.rows, 1):
        texts = list(map(_cell_text, cells))
        for place, cell in enumerate(cells if formulas else ()):
            is_unset = cell.data_type == "n" and cell.value in placeholders
            if is_unset and (number, place + 1) in formulas:
                texts[place] = UNCALCULATED
        if any(texts):
            grid.rows.append(Row(number, texts))
    width = max((c + 1 for row in grid.rows for c, text in enumerate(row.cells) if text), default=0)
    grid.rows = [Row(number, (cells + [""] * width)[:width]) for number, cells in grid.rows]
    return grid


def _choose(sheets: dict[str, Grid]) -> Grid:
    def could_be_table(grid: Grid) -> bool:
        numbers = (x for row in grid.rows for x in row.cells if is_number(x) or unit_of(x))
        return len(list(islice(numbers, 2))) > 1

    filled = [name for name, grid in sheets.items() if grid.rows]
    if len(likely := [name for name in filled if could_be_table(sheets[name])] or filled) > 1:
        raise ValueError(f"each of the sheets {likely} could be the table; choose one with sheet=")
    return sheets[likely[0]] if likely else Grid([])


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = ESCAPE.sub(lambda code: chr(int(code[1], 16)), "" if value is None else str(value))
        return re.sub("\r\n?", "\n", text).strip(PADDING)
    if value % 1 or (abs(value) >= 1e16 and not _is_long_identifier(value)):
        return unambiguous(float(value))
    pattern = (cell.number_format or "").partition(";")[0]
    return str(int(value)).zfill(pattern.count("0") if CODE_FORMAT.fullmatch(pattern) else 0)


def _is_long_identifier(value: float) -> bool:
    """It fits in 64 bits and uses its digits, where a quantity such as 5.97e24 is round."""
    return abs(value) < 2**64 and float(f"{value:.11e}") != value
