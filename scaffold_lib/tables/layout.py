"""Telling the title, the header, the data and the footnotes apart."""

import re
from collections.abc import Callable, Iterable
from itertools import dropwhile, islice, pairwise, takewhile

import numpy as np
import pandas as pd

from .grid import INDEX, PADDING, SAMPLE_ROWS, Grid, Row, usual_width
from .numbers import (
    CURRENCY,
    RECALCULATE,
    UNCALCULATED,
    UNIT,
    is_gap,
    is_missing,
    is_number,
    unit_of,
)

FOOTNOTE = re.compile(r"#|\*|(?:source|note)s?\b", re.IGNORECASE)
YEAR = re.compile(r"(?:1[89]|20)\d\d")
FLAGGED = re.compile(r"(:|-?[0-9.]+) [bcdefnprsuz]{1,4}")


def _is_word(cell: str) -> bool:
    return not is_number(cell) and not is_gap(cell)


def _has_number(cell: str) -> bool:
    return is_number(cell) or bool(unit_of(cell))


def possible_separators(lines: list[str]) -> str:
    """A comma or space may lie within a number, so it gives way to a mark that parts numbers."""
    numbered = [line for line in lines if re.search(r"\d", line)] or [""]

    def parts_numbers(mark: str) -> bool:
        rows = (line.split(mark) for line in numbered if mark in line.strip(" "))
        return 2 * sum(any(_has_number(x.strip(' "')) for x in row) for row in rows) >= len(
            numbered
        )

    strong, weak = ("".join(filter(parts_numbers, marks)) for marks in ("\t;|", ", "))
    unquoted = [re.sub('"[^"]*"', "", line) for line in lines if line]  # as in a list of edges
    common = "".join(mark for mark in "\t;|," if all(mark in line for line in unquoted))
    return strong or (weak if "," in weak else common) or weak or "\t;|, "


def is_one_column(lines: list[str], separator: str) -> bool:
    """Whether the spaces or commas that seem to part the cells lie within numbers or words."""
    lines = [line.strip(PADDING) for line in lines]
    first = next((i for i, line in enumerate(lines) if _has_number(line)), len(lines))
    body = [line for line in lines[first:] if not is_gap(line) and not FOOTNOTE.match(line)]
    header = lines[first - 1] if first else ""
    if not body or not all(map(_has_number, body)) or any(map(is_number, header.split(separator))):
        return False
    split = next((line for line in body if re.search(rf"\d{separator}\d", line)), None)
    has_one_name = header and separator not in header and not header.startswith("#")
    if separator == " " and (has_one_name or not split):
        return True
    has_zeros = any(re.search(r"^-0,|,0\d", line) for line in body) and not header
    if split and (has_one_name or has_zeros or separator == " "):
        kind = "a decimal comma or " * (separator == ",") + "thousands"
        raise ValueError(
            f'{split!r} may be one number, with {kind}; if so pass separator=";", '
            f'and otherwise separator="{separator}"'
        )
    return False


def _drop_flags(grid: Grid) -> None:
    """Under a header of periods, Eurostat flags values with letters, as p for provisional."""
    is_eurostat = any(
        "\\time" in "".join(cells).lower() or (cells[1:] and all(map(YEAR.fullmatch, cells[1:])))
        for _, cells in grid.rows[:10]
    )
    flagged = 0
    for row in grid.rows if is_eurostat else []:
        for place, cell in enumerate(row.cells):
            if parts := FLAGGED.fullmatch(cell):
                row.cells[place], flagged = parts[1], flagged + 1
    grid.notes += [f"dropped the flags after {flagged} values"] * bool(flagged)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not is_missing(row.cells[0])  # not #DIV/0!


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _quoted(row: Row) -> str:
    return f"row {row.number} ({' '.join(filter(None, row.cells))[:50]!r})"


def lay_out(grid: Grid, header: int | None) -> pd.DataFrame:
    """The data as text, indexed by row number. A column without a name is called by its number."""
    if header not in (None, 0, 1, 2):
        raise ValueError(f"header must be True, False, or 2 for two rows of names, not {header!r}")
    _drop_flags(grid)
    rows = list(islice((row for row in grid.rows if any(map(_has_number, row.cells))), SAMPLE_ROWS))
    if not rows:
        is_uncalculated = any(UNCALCULATED in row.cells for row in grid.rows)
        raise ValueError("the table has no numbers" + f": {RECALCULATE}" * is_uncalculated)
    width = usual_width(rows)
    columns = list(zip(*(row.cells for row in rows if len(row.cells) == width), strict=True))
    used = [c for c in range(width) if any(columns[c])]
    with_numbers = [c for c in used if any(map(_has_number, columns[c]))]
    are_words = {c: [_is_word(cell) and not unit_of(cell) for cell in columns[c]] for c in used}
    numeric = [c for c in with_numbers if 2 * sum(are_words[c]) < len(columns[c])] or with_numbers
    # "400 nm" or "10%" is a name, unless the values below have that unit too.
    units = {c: set(map(unit_of, columns[c][1:] or columns[c])) for c in numeric}

    def values(row: Row) -> list[str]:
        cells = [(row.cells[c] if c < len(row.cells) else "", units[c]) for c in numeric]
        return [(UNIT if unit_of(x) in unit else CURRENCY).sub("", x, 1) or x for x, unit in cells]

    above, names, body = _split_off_header(grid.rows, values, len(used), header)
    if names and above and _are_stacked(above[-1], names):
        upper = above.pop()
        is_data = _filled(names) >= len(used) and (
            not _are_names(values(names)) or any(map(is_gap, values(names)))
        )
        if is_data and header is None:
            raise ValueError(
                f"{_quoted(names)} could be data, or a second row of the header; "
                "pass header=True if it is data, and otherwise header=2"
            )
        if is_data and header == 1:
            body = [names, *body]
            while above and _are_stacked(above[-1], upper):
                body, upper = [upper, *body], above.pop()
            names = upper
        else:
            pairs = zip(upper.cells, names.cells, strict=False)
            grid.aliases = {name: lower for name, lower in pairs if name and lower}
            grid.notes.append(f"rows {upper.number} and {names.number} both name the columns")
    if above:
        grid.notes.append(f"skipped as a title: {', '.join(map(_quoted, above))}")
    while len(body) > 1 and _is_footnote(body[-1], width):
        grid.notes.append(f"skipped as a footnote: {_quoted(body.pop())}")
    if not body:
        raise ValueError("the table has a header but no data")
    return _as_frame(names, body, width)


def _are_stacked(upper: Row, lower: Row) -> bool:
    is_as_wide = _filled(upper) >= max(2, _filled(lower) - 1) and not _is_comment(upper)
    return upper.number == lower.number - 1 and is_as_wide


def _are_names(cells: list[str]) -> bool:
    """Remarks in place of values are few, and repeat. The US Census puts !! in its names."""
    return 1 < len(cells) == len(set(cells)) or any("!!" in cell for cell in cells)


def _split_off_header(
    rows: list[Row], values: Callable[[Row], list[str]], width: int, header: int | None
) -> tuple[list[Row], Row | None, list[Row]]:
    def is_title(row: Row) -> bool:
        is_sparse = _filled(row) == 1 < width and not all(map(is_missing, row.cells))
        return is_sparse or _is_comment(row) or not any(map(is_number, values(row)))

    def lacks_values(row: Row) -> bool:
        is_lone_number = _filled(row) == 1 < width and any(map(is_number, row.cells))
        return not _is_comment(row) and (
            is_lone_number or any(map(is_gap, filter(None, values(row))))
        )

    def is_complete(row: Row) -> bool:
        return all(map(is_number, values(row))) and _filled(row) >= width - 1 and not is_title(row)

    def is_header(row: Row) -> bool:
        named = len(list(dropwhile(lambda cell: not cell, row.cells)))  # an index has no name
        is_wide = _filled(row) >= max(width - 1, min(width, 2) - (not row.cells[0]))
        is_wide |= _filled(row) == named < width == len(row.cells)
        return is_wide and any(map(_is_word, values(row))) and not any(map(is_number, values(row)))

    # Words where the numbers belong make a header, if no complete row of data comes before them.
    lead = takewhile(lambda row: not is_complete(row), rows)
    headers = [i for i, row in enumerate(lead) if is_header(row)]
    if headers and header != 0:
        best = max(headers, key=lambda i: (-abs(_filled(rows[i]) - width), i))
        has_units = best + 1 in headers and not rows[best + 1].cells[0]  # and so no area's name
        end = best + 1 + has_units
        return rows[:best] + rows[best + 1 : end], rows[best], rows[end:]

    first = 0
    while first < len(rows) - 1 and is_title(rows[first]) and not lacks_values(rows[first]):
        first += 1
    cells, below = values(rows[first]), list(map(values, rows[first + 1 : first + 20]))
    is_labelled = width > len(cells)
    are_limits = _are_names(cells) and not any(is_number(x) or is_missing(x) for x in cells)
    if header is None and (are_limits or (is_labelled and _are_year_headings(cells, below))):
        header = True
    if header is None and _may_be_header(cells, below, is_labelled):
        raise ValueError(
            f"{_quoted(rows[first])} could be a header or data; pass header=True or header=False"
        )
    return rows[:first], rows[first] if header else None, rows[first + bool(header) :]


def _are_year_headings(cells: list[str], below: list[list[str]]) -> bool:
    """Several years in order, over values that are not years."""
    is_ordered = cells in (sorted(set(cells)), sorted(set(cells), reverse=True))
    are_years = len(cells) > 1 and is_ordered and all(map(YEAR.fullmatch, cells))
    return are_years and bool(below) and not any(all(map(YEAR.fullmatch, row)) for row in below)


def _may_be_header(cells: list[str], below: list[list[str]], is_labelled: bool) -> bool:
    """Words among the numbers; or years, wavelengths or 0, 1, 2 over rows that are unlike them."""
    if any(map(_is_word, cells)) or not any(is_number(x) or is_missing(x) for x in cells):
        return True
    if not below:
        return False
    are_years = [all(map(YEAR.fullmatch, row)) for row in [cells, *below]]
    if are_years[0] and all(a != b for a, b in pairwise(cells)):
        if len(cells) == 1 and not is_labelled and all(row[0].isdigit() for row in below):
            values = [int(row[0]) for row in below]
            return not min(values) / 2 < int(cells[0]) < 2 * max(values)
        return 2 * sum(are_years[1:]) < len(below)
    table = pd.DataFrame([cells, *below]).replace(",", ".", regex=True)
    first, rest = (table := table.apply(pd.to_numeric, errors="coerce")).iloc[0], table[1:]
    steps, spread = np.diff(table), rest.max() - rest.min()
    is_whole = not any(cell.lstrip("-").isdigit() for row in below for cell in row)
    is_whole &= all(map(str.isdigit, cells)) and len(cells) > 1 and bool((steps[0] > 0).all())
    if not is_labelled:
        is_far = (first > 10 * rest.abs().max()).all() and len(cells) > 1 and (steps[0] > 0).all()
        return bool((is_whole and first[0] < 2 and (steps[0] == 1).all()) or is_far)
    is_even = [len(cells) > 2 and row[0] != 0 and np.allclose(row, row[0]) for row in steps[:2]]
    is_far = rest.count().min() > 1 and ((first - rest.mean()).abs() > 10 * spread).all()
    return bool(is_whole or is_far or is_even == [True, False])


def _is_footnote(row: Row, width: int) -> bool:
    first = next(filter(None, row.cells))
    is_data = len(row.cells) == width and ":" not in first and any(map(is_number, row.cells))
    return bool(FOOTNOTE.match(first)) and not is_missing(first) and not is_data


def _as_frame(header: Row | None, body: list[Row], width: int) -> pd.DataFrame:
    names = list(header.cells) if header else []
    names[:1] = [name.lstrip("# ") or name for name in names[:1]]
    if names[:1] == ["#"] and len(names) == width + 1:  # as numpy.savetxt writes it
        names = names[1:]
    if names and len(names) == width - 1 and all(row.cells[-1] for row in body):
        if not all(_is_word(r.cells[0]) or r.cells[0] == str(i) for i, r in enumerate(body, 1)):
            raise ValueError(f"{_quoted(body[0])} has more cells than the header has names")
        names = ["", *names]  # R leaves its row names without a heading
    width = max([c + 1 for c, name in enumerate(names) if name] + [width])
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            raise ValueError(
                f"{_quoted(row)} has {len(row.cells)} cells, and not the usual {width}"
            )
    padded = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in body]
    frame = pd.DataFrame(padded, [row.number for row in body], dtype=object)
    names = (names + [""] * width)[:width]
    frame = frame.loc[:, [bool(name) or frame[c].any() for c, name in enumerate(names)]]
    unnamed = takewhile(lambda c: header and not names[c], frame.columns)
    frame.attrs[INDEX] = [f"column {c + 1}" for c in unnamed]
    return frame.set_axis(distinct([names[c] or f"column {c + 1}" for c in frame.columns]), axis=1)


def distinct(
    names: Iterable[str],
    reserved: Iterable[str] = (),
    fold: Callable[[str], str] = str,
    suffix: Callable[[int], str] = " ({})".format,
) -> list[str]:
    """A name that is reserved, or is an earlier one when folded, gets the suffix for its copy."""
    taken, result = set(reserved), []
    for name in names:
        candidate, copy = name, 1
        while fold(candidate) in taken:
            candidate = name + suffix(copy := copy + 1)
        taken.add(fold(candidate))
        result.append(candidate)
    return result
