"""Numbers as they are written in different countries, and the spellings that could be either."""

import re
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..core.checks import brief

MISSING = re.compile(
    r"|[-–?.]|--|\.\.\.?|n/?a|n\.a\.|n\.?d\.?|[+-]?(?:nan|inf|infinity)|<?null>?|\\N|k\.a\.|none|missing|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no stored value
RECALCULATE = "a formula has no stored value; open and save the file in a spreadsheet"
# Statistics offices' marks for a value that is absent, withheld, or only known to pass a limit.
WITHHELD = re.compile(
    r":|\([A-Z]\)|\[[a-z]\]|\*+|N|[0-9][0-9,.]*(?:\+|00-)|[<>≤≥]=? ?[0-9.,]+%?"
    r"|(?i:suppressed|withheld|unreliable|unknown|no data)"
)
SIGN = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺円元]|USD|EUR|GBP|CHF)"
CURRENCY = re.compile(rf"(?<![^-−]){SIGN}\s?(?=[-−.,\d]|$)|(?<=\d)\s?{SIGN}$")
KNOWN_UNIT = re.compile(
    rf"{SIGN}|[%‰]|°[CF]?|[kmµ]?g|[kcmµn]?m[²³23]?|lbs?|oz|mi|ft|ha|m[lLs]|min|mph|[kMG]Wh?"
)
# Any other word in lower case is a unit too, if the whole column has it, and it makes no date.
OTHER_UNIT = r"(?!jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec|[ap]m)[a-zµß-ž][a-zµß-ž/²³.]{0,11}"
UNIT = re.compile(rf"{CURRENCY.pattern}|(?<=\d)(?:\s?(?:{KNOWN_UNIT.pattern})|\s{OTHER_UNIT})$")
CODE = re.compile(r"0[0-9]+|[0-9]{17,}")  # digits that a float would not give back
SAME_DIGIT = str.maketrans("23456789", "1" * 8)
SPACES = " '\u2019\xa0\u2009\u202f"


def _pattern(decimal: str, grouping: str) -> re.Pattern:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{SPACES}][0-9]{{3}})+"
    whole += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" * (grouping == ",")  # as in India
    return re.compile(
        rf"[-+−]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+−]?[0-9]+)?"
    )


STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in STYLES.values())


def unit_of(cell: str) -> str:
    """What stands beside its number, such as "$" or "kg"; or else nothing."""
    found = UNIT.search(cell) if len(cell) < 50 else None
    return found[0].strip() if found and is_number(UNIT.sub("", cell, 1)) else ""


def is_missing(cell: str) -> bool:
    return bool(MISSING.fullmatch(cell))


def is_gap(cell: str) -> bool:
    return is_missing(cell) or bool(WITHHELD.fullmatch(cell))


def unambiguous(value: float) -> str:
    """A float as text that cannot be read with a decimal comma: 1.234 becomes 1.2340."""
    text = repr(value)
    return text + "0" if "." in text and STYLES[","].fullmatch(text) else text


def _needs(mark: str, cell: str) -> bool:
    return [other for other in STYLES if STYLES[other].fullmatch(cell)] == [mark]


class Column:
    """A column's cells, and which decimal mark each could be written with."""

    leads_with_currency = False  # as English does, which has commas in its thousands

    def __init__(self, cells: pd.Series) -> None:
        self.cells, self._text = cells, "\0".join(cells.tolist())
        if self._text.count("\0") >= len(cells):
            raise ValueError(f"column {cells.name!r} holds a NUL character")
        # No pattern tells the digits 1 to 9 apart, and that leaves few distinct cells to test.
        self._shapes = set(self._each_shape())
        self.numbers = self._where(is_number)
        self.units = set() if self.numbers.all() else set(map(unit_of, self._shapes)) - {""}

    def _where(self, test: Callable[[str], object]) -> np.ndarray:
        passing = set(filter(test, self._shapes))
        if len(passing) in (0, len(self._shapes)):
            return np.full(len(self.cells), bool(passing))
        return np.fromiter(map(passing.__contains__, self._each_shape()), bool)

    def _each_shape(self) -> list[str]:
        return self._text.translate(SAME_DIGIT).split("\0")

    @property
    def is_numeric(self) -> bool:
        """Whether at least half of what is not a gap is a number, with or without its unit."""
        amounts = self.numbers
        if len(self.units) == 1 or any(map(KNOWN_UNIT.fullmatch, self.units)):
            amounts = amounts | self._where(unit_of)
        return bool(amounts.any() and amounts.sum() >= (~amounts & ~self.gaps).sum())

    @property
    def is_plain(self) -> bool:
        """Whether numbers and nulls can hold it. A mark such as 250,000+ would be lost."""
        return bool(self.numbers.any() and (self.numbers | self._where(is_missing)).all())

    @property
    def is_whole(self) -> bool:
        return bool(self._where(str.isdigit).all())

    @property
    def is_code(self) -> bool:
        is_whole = self._where(lambda cell: cell.isdigit() or is_gap(cell)).all()
        return bool(is_whole and self._where(CODE.fullmatch).any())

    @cached_property
    def gaps(self) -> np.ndarray:
        return self._where(is_gap)

    def without_units(self) -> "Column":
        if not self.units:
            return self
        is_sign = CURRENCY.match(min(self.units)) or self.units == {"%"}  # which a 0 often lacks
        if (
            len(units := self.units | ({"none"} if self.numbers.any() and not is_sign else set()))
            > 1
        ):
            raise ValueError(
                f"column {self.cells.name!r} mixes the units {brief(sorted(units), 100)}; "
                "correct it, or leave the column out with columns="
            )
        bare = Column(
            self.cells.mask(self._where(unit_of), self.cells.str.replace(UNIT, "", 1, regex=True))
        )
        bare.leads_with_currency = any(CURRENCY.match(cell.lstrip("-−")) for cell in self._shapes)
        return bare

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        return {mark for mark in STYLES if any(_needs(mark, shape) for shape in self._shapes)}

    def likely_mark(self, separator: str, has_counts: bool) -> str | None:
        """Where nothing in the file shows it, so that each mark has three digits after it."""
        if "," in self._text:
            return "." if self.leads_with_currency else None
        has_point = {"." in cell for cell in self._shapes if is_number(cell)}
        are_round = all(cell.endswith("0") for cell in self._shapes if "." in cell)
        may_be_thousands = separator == ";" or len(has_point) > 1 or are_round or has_counts
        return None if True in has_point and may_be_thousands and separator != "," else "."

    def values(self, decimal: str | None, fallback: Callable[[], str | None]) -> np.ndarray:
        """Read with `decimal`, or the column's own mark, or `fallback`. Other cells give NaN."""
        if decimal is None and self.marks:
            decimal = max(self.marks, key=lambda m: (self._where(partial(_needs, m)).sum(), m))
        has_mark = self._where(lambda cell: re.search("[.,]", cell) and is_number(cell))
        if (decimal := decimal or (fallback() if has_mark.any() else ".")) is None:
            advice = 'Pass decimal="." or decimal=","'
            self.refuse(has_mark, f"is ambiguous: a decimal or thousands? {advice}")
        misfits = self.numbers & ~self._where(STYLES[str(decimal)].fullmatch)
        self.refuse(misfits, f"does not use the decimal mark {decimal!r} of its column")
        text = self._text if self.numbers.all() else "\0".join(self.cells[self.numbers])
        marks = dict.fromkeys(SPACES + ".,") | {str(decimal): ".", "−": "-", "\0": " "}
        values = np.full(len(self.cells), np.nan)
        values[self.numbers] = np.fromstring(text.translate(str.maketrans(marks)), sep=" ")
        self.refuse(np.isinf(values), "is too large")
        return values

    def refuse(self, flags: np.ndarray, complaint: str) -> None:
        if flags.any():
            row, cell = self.cells.index[flags.argmax()], brief(self.cells.iloc[flags.argmax()])
            raise ValueError(f"row {row}, column {self.cells.name!r}: {cell!r} {complaint}")
