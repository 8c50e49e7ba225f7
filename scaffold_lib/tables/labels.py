"""Writing labels beside the user's identifiers."""

import csv
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from .layout import distinct
from .numbers import is_number


def write_labels(
    path: str | PathLike,
    identifiers: pd.DataFrame,
    labels: ArrayLike,
    inputs: Sequence[str | PathLike] = (),
) -> Path:
    """Write a CSV, under another name if `path` is one of the `inputs`. Returns where it went."""
    path = spared(path, inputs)
    frame = identifiers.map(_as_text).assign(**{"\0": labels})
    frame.columns = distinct([*map(_as_text, identifiers.columns), "cluster"])
    # Without the byte-order mark, Excel would read a code page.
    frame.to_csv(path, index=False, encoding="utf-8-sig", quoting=csv.QUOTE_NONNUMERIC)
    return path


def spared(path: str | PathLike, inputs: Sequence[str | PathLike]) -> Path:
    """A place to write, in a folder that exists, which is none of the inputs."""
    path = Path(path)
    while path.exists() and any(path.samefile(Path(source).expanduser()) for source in inputs):
        path = path.with_stem(path.stem + "_new")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _as_text(cell: object) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    text = str(cell)
    return f"'{text}" if re.match(r"[-=+@\t\r]", text) and not is_number(text) else text
