"""Numbers as they are written in different countries, and the spellings that could be either."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..core.checks import brief

MISSING = re.compile(
    r"|[-–?.]|--|\.\.\.?|n/?a|n\.a\.|n\.?d\.?|[+-]?(?:nan|inf|infinity)|null|none|missing|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no stored value
UNCALCULATED_ADVICE = "a formula has no stored value; open and save the file in a spreadsheet"
CODE = re.compile(r"0[0-9]+|[0-9]{17,}")  # digits that a float would not give back
SPACES = " '\u2019\xa0\u2009\u202f"


def _pattern(decimal: str, grouping: str) -> re.Pattern:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{SPACES}][0-9]{{3}})+"
    return re.compile(
        rf"[-+−]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+−]?[0-9]+)?"
    )


STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in STYLES.values())


def is_missing(cell: str) -> bool:
    return bool(MISSING.fullmatch(cell))


def unambiguous(value: float) -> str:
    """A float as text that cannot be read with a decimal comma: 1.234 becomes 1.2340."""
    text = repr(value)
    return text + "0" if "." in text and STYLES[","].fullmatch(text) else text


class Column:
    """A column's cells, and which decimal mark each could be written with."""

    def __init__(self, cells: pd.Series) -> None:
        self.cells = cells
        self.fits = {mark: self._matches(pattern) for mark, pattern in STYLES.items()}
        self.numbers = self.fits["."] | self.fits[","]
        self.only = {mark: self.numbers & ~self.fits[other] for mark, other in (".,", ",.")}

    def _matches(self, pattern: re.Pattern) -> np.ndarray:
        return np.array([pattern.fullmatch(cell) is not None for cell in self.cells.tolist()])

    @property
    def is_numeric(self) -> bool:
        """Whether at least half of what is not missing is a number."""
        words = sum(not is_missing(cell) for cell in self.cells[~self.numbers])
        return bool(self.numbers.any() and self.numbers.sum() >= words)

    @property
    def is_code(self) -> bool:
        return bool(self._matches(CODE).any()) and all(map(str.isdigit, self.cells))

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        return {mark for mark, cells in self.only.items() if cells.any()}

    def values(
        self, decimal: str | None, fallback: str | None, where: Callable[[int], str]
    ) -> np.ndarray:
        """Read with `decimal`, or else the column's own mark, or else `fallback`."""

        def refuse(flags: np.ndarray, complaint: str) -> None:
            if flags.any():
                row = int(flags.argmax())
                raise ValueError(f"{where(row)}: {brief(self.cells.iloc[row])!r} {complaint}")

        if not self.numbers.all():
            first = self.cells.iloc[int(self.numbers.argmin())]
            what = "is a missing value" if is_missing(first) else "is not a number"
            refuse(~self.numbers, f"{what}; correct it, or leave the column out with columns=")
        if decimal is None and self.marks:
            decimal = max(STYLES, key=lambda mark: self.only[mark].sum())
        if (decimal := decimal or fallback) is None:
            doubtful = self.cells.str.contains("[.,]").to_numpy(bool)
            refuse(
                doubtful, 'is ambiguous: a decimal or thousands? Pass decimal="." or decimal=","'
            )
            decimal = "."
        refuse(~self.fits[decimal], f"does not use the decimal mark {decimal!r} of its column")
        plain = str.maketrans(dict.fromkeys(SPACES + ".,") | {decimal: ".", "−": "-"})
        values = np.array([float(cell.translate(plain)) for cell in self.cells.tolist()])
        refuse(np.isinf(values), "is too large")
        return values
