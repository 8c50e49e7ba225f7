"""Telling the title, the header, the data and the footnotes apart."""

import re
from itertools import islice, pairwise

import pandas as pd

from .grid import SAMPLE_ROWS, Grid, Row, usual_width
from .numbers import UNCALCULATED, UNCALCULATED_ADVICE, UNIT, is_gap, is_missing, is_number

FOOTNOTE = re.compile(r"#|\*|(?:source|note)s?\b", re.IGNORECASE)
YEAR = re.compile(r"(?:1[89]|20)\d\d")
FLAGGED = re.compile(r"(:|-?[0-9.]+) [bcdefnprsuz]{1,4}")
SUMMARY = re.compile(r"(?:grand )?total|all|sum|mean|average", re.IGNORECASE)


def _is_word(cell: str) -> bool:
    return not is_number(cell) and not is_gap(cell)


def _has_number(cell: str) -> bool:
    return is_number(UNIT.sub("", cell, 1))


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


def lay_out(grid: Grid, header: bool | None) -> pd.DataFrame:
    """The data as text, indexed by row number. A column without a name is called by its number."""
    _drop_flags(grid)
    rows = list(islice((row for row in grid.rows if any(map(_has_number, row.cells))), SAMPLE_ROWS))
    if not rows:
        is_uncalculated = any(UNCALCULATED in row.cells for row in grid.rows)
        raise ValueError("the table has no numbers" + f": {UNCALCULATED_ADVICE}" * is_uncalculated)
    width = usual_width(rows)
    rows = [row for row in rows if len(row.cells) == width]
    used = [c for c in range(width) if any(row.cells[c] for row in rows)]
    numeric = [c for c in used if 2 * sum(not _is_word(row.cells[c]) for row in rows) > len(rows)]
    numeric = [c for c in numeric if any(is_number(row.cells[c]) for row in rows)]
    numeric = numeric or [c for c in used if any(_has_number(row.cells[c]) for row in rows)]

    above, names, body = _split_off_header(grid.rows, used, numeric, header)
    if (
        names
        and above
        and above[-1].number == names.number - 1
        and _filled(above[-1]) >= max(2, _filled(names) - 1)
    ):
        pairs = zip(above.pop().cells, names.cells, strict=False)
        grid.aliases = {upper: lower for upper, lower in pairs if upper and lower}
        grid.notes.append(f"rows {names.number - 1} and {names.number} both name the columns")
    if above:
        grid.notes.append(f"skipped as a title: {', '.join(map(_quoted, above))}")
    if grid.separator == "," and header is None and names is None and above and width == 2:
        _refuse_split_decimals(above[-1], body)
    while len(body) > 1 and _is_footnote(body[-1], width):
        grid.notes.append(f"skipped as a footnote: {_quoted(body.pop())}")
    if not body:
        raise ValueError("the table has a header but no data")
    if len(body) > 2 and any(map(SUMMARY.fullmatch, body[-1].cells)):
        raise ValueError(f"{_quoted(body[-1])} looks like a summary; delete it or rename it")
    return _as_frame(names, body, width)


def _split_off_header(
    rows: list[Row], used: list[int], numeric: list[int], header: bool | None
) -> tuple[list[Row], Row | None, list[Row]]:
    def at(row: Row) -> list[str]:
        return [
            UNIT.sub("", row.cells[c], 1) or row.cells[c] if c < len(row.cells) else ""
            for c in numeric
        ]

    def is_title(row: Row) -> bool:
        is_sparse = _filled(row) == 1 < len(used) and not all(map(is_missing, row.cells))
        return is_sparse or _is_comment(row) or not any(map(is_number, at(row)))

    # Words where the numbers belong make a header, if no complete row of data comes before them.
    complete = (
        i
        for i, row in enumerate(rows)
        if all(map(is_number, at(row))) and _filled(row) >= len(used) - 1 and not is_title(row)
    )
    lead = rows[: next(complete, len(rows))]
    headers = [
        i
        for i, row in enumerate(lead)
        if _filled(row) >= max(len(used) - 1, min(len(used), 2) - (not row.cells[0]))
        and any(map(_is_word, at(row)))
        and not any(map(is_number, at(row)))
    ]
    if headers and header is not False:
        best = max(headers, key=lambda i: (-abs(_filled(rows[i]) - len(used)), i))
        return rows[:best], rows[best], rows[best + 1 :]

    first = 0
    while first < len(rows) - 1 and is_title(rows[first]) and _is_remark(rows[first], len(used)):
        first += 1
    below = [at(row) for row in rows[first + 1 : first + 20]]
    if header is None and len(used) > len(numeric) and _are_year_headings(at(rows[first]), below):
        header = True
    if header is None and _may_be_header(at(rows[first]), below, len(used) > len(numeric)):
        raise ValueError(
            f"{_quoted(rows[first])} could be a header or data; pass header=True or header=False"
        )
    return rows[:first], rows[first] if header else None, rows[first + bool(header) :]


def _is_remark(row: Row, width: int) -> bool:
    """Not a data row that lacks its values."""
    has_gaps = any(cell and is_missing(cell) for cell in row.cells)
    is_lone_number = _filled(row) == 1 and any(map(is_number, row.cells)) and width > 1
    return _is_comment(row) or not (has_gaps or is_lone_number)


def _are_year_headings(cells: list[str], below: list[list[str]]) -> bool:
    """Several years in order, over values that are not years."""
    is_ordered = cells in (sorted(set(cells)), sorted(set(cells), reverse=True))
    are_years = len(cells) > 1 and is_ordered and all(map(YEAR.fullmatch, cells))
    return are_years and bool(below) and not any(all(map(YEAR.fullmatch, row)) for row in below)


def _may_be_header(cells: list[str], below: list[list[str]], is_labelled: bool) -> bool:
    """Words among the numbers; or years or 0, 1, 2, ... over rows that are nothing like them."""

    def are_years(row: list[str]) -> bool:
        return all(map(YEAR.fullmatch, row))

    if any(map(_is_word, cells)):
        return True
    if not cells or not below:
        return False
    if are_years(cells) and all(a != b for a, b in pairwise(cells)):
        if len(cells) == 1 and not is_labelled and all(row[0].isdigit() for row in below):
            values = [int(row[0]) for row in below]
            return not min(values) / 2 < int(cells[0]) < 2 * max(values)
        return 2 * sum(map(are_years, below)) < len(below)
    if len(cells) < 2:
        return False
    counts = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
    return counts and not any(cell.lstrip("-").isdigit() for row in below for cell in row)


def _refuse_split_decimals(title: Row, body: list[Row]) -> None:
    is_attached = body[0].number == title.number + 1
    if is_attached and all(re.fullmatch(r"-?\d+(?:,\d+)?", ",".join(row.cells)) for row in body):
        raise ValueError(
            f"{_quoted(title)} is one cell wide, so row {body[0].number} may be one number with a "
            'decimal comma; if so pass separator=";", and otherwise header=False'
        )


def _is_footnote(row: Row, width: int) -> bool:
    first = next(filter(None, row.cells))
    return (
        bool(FOOTNOTE.match(first))
        and not is_missing(first)
        and (len(row.cells) != width or not any(map(is_number, row.cells)))
    )


def _as_frame(header: Row | None, body: list[Row], width: int) -> pd.DataFrame:
    names = (
        []
        if header is None
        else [header.cells[0].lstrip("# ") or header.cells[0], *header.cells[1:]]
    )
    if names[:1] == ["#"] and len(names) == width + 1:  # as numpy.savetxt writes it
        names = names[1:]
    if names and len(names) == width - 1 and all(row.cells[-1] for row in body):
        if not all(_is_word(r.cells[0]) or r.cells[0] == str(i) for i, r in enumerate(body, 1)):
            raise ValueError(
                f"the header names {len(names)} columns, but row {body[0].number} has {width}"
            )
        names = ["", *names]  # R leaves its row names without a heading
    width = max([c + 1 for c, name in enumerate(names) if name] + [width])
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            raise ValueError(
                f"{_quoted(row)} has {len(row.cells)} cells, but the table has {width} columns"
            )
    padded = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in body]
    frame = pd.DataFrame(padded, [row.number for row in body], dtype=object)
    names = (names + [""] * width)[:width]
    frame = frame.loc[:, [bool(name) or frame[c].any() for c, name in enumerate(names)]]
    frame.attrs["unnamed first"] = header is not None and not names[frame.columns[0]]
    return frame.set_axis(distinct([names[c] or f"column {c + 1}" for c in frame.columns]), axis=1)


def distinct(names: list[str]) -> list[str]:
    """Number any repeats."""
    result: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in result:
            copy += 1
            candidate = f"{name} ({copy})"
        result[candidate] = None
    return list(result)
