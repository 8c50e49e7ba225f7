"""GAL and GWT files, as GeoDa, spdep and libpysal write them.

libpysal's own reader refuses many valid ones: with an island, a quoted name or a short header.
"""

import re
from pathlib import Path

from ..core.checks import brief
from .grid import Row, check_size
from .text import decode

TOKEN = re.compile(r'"([^"]*)"|(\S+)')


def is_weights_file(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".gal", ".gwt", ".kwt")


def read_weights(path: Path, encoding: str | None) -> tuple[int, str, list[Row]]:
    """Its number of areas, the key column that its header names, and its pairs."""
    check_size(path.stat().st_size)
    lines = enumerate(decode(path.read_bytes(), encoding, []).splitlines(), 1)
    rows = [Row(at, ["".join(parts) for parts in TOKEN.findall(line)]) for at, line in lines]
    header, *body = [row for row in rows if row.cells] or [Row(1, [""])]
    count = header.cells[len(header.cells) > 1]
    is_gal = path.suffix.lower() == ".gal"
    if not count.isdecimal() or (len(header.cells) == 3 and header.cells[0] != "0"):
        raise ValueError(
            f"its first line must be the number of areas, or 0, that number, the map and its key "
            f"column, not {brief(' '.join(header.cells))!r}"
        )
    column = header.cells[-1] if len(header.cells) > 3 else ""
    return int(count), column, _gal_pairs(body, int(count)) if is_gal else _gwt_pairs(body)


def _gwt_pairs(body: list[Row]) -> list[Row]:
    """The third number may be a distance, so even 0 is an edge."""
    for number, cells in body:
        if len(cells) not in (2, 3):
            raise ValueError(f"row {number} must hold two areas and a weight, not {brief(cells)}")
    return [Row(number, cells[:2]) for number, cells in body]


def _gal_pairs(body: list[Row], n: int) -> list[Row]:
    pairs, rows, areas = list[Row](), iter(body), 0
    for number, cells in rows:
        if len(cells) != 2 or not cells[1].isdecimal():
            raise ValueError(f"row {number} must hold an area and its degree, not {brief(cells)}")
        others = next(rows, Row(number, [])) if int(cells[1]) else Row(number, [])
        if len(others.cells) != int(cells[1]):
            raise ValueError(
                f"row {number} promises {cells[1]} neighbours, not {len(others.cells)}"
            )
        pairs += [Row(number, cells[:1] * 2)]  # so that an island is matched too
        pairs += [Row(others.number, [cells[0], other]) for other in others.cells]
        areas += 1
    if areas != n:
        raise ValueError(f"its header counts {n} areas, but it lists {areas}")
    return pairs
