"""A file as rows of text cells, each with its line or row number."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_BYTES = 50_000_000  # of the file, or of a workbook once unpacked
SAMPLE_ROWS = 200
PADDING = " \t\n\xa0\u2007\u2009\u200b\u202f\u3000\ufeff\x1a"
INDEX = "index"  # in a frame's attrs: the columns that its file marks as identifying the rows


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass
class Grid:
    rows: list[Row]  # without the blank ones
    separator: str = ""  # empty for a workbook
    notes: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # from an upper header row to the lower


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the table is over the limit of {MAX_BYTES / 1e6:g} MB; load it yourself")


def usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in reversed(rows))
    return max(counts, key=lambda width: (counts[width], width))
