"""Numbers that are no area's values: codes for "no value", and rows of totals."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.jit import Bools, Floats

NINES = [10.0**digits - 1 for digits in range(4, 11)] + [999.9, 9999.9, 99999.9, 999.99, 9999.99]
LIMITS = [32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]  # of the integers in rasters
CENSUS = [111111111 * digit for digit in range(2, 9)]
NEGATIVE_CODES = -np.array([99.9, 99.99, 999, *NINES, *LIMITS, *CENSUS])
LIKELY_VALUES = np.array([-99, *NINES, *LIMITS])  # so they are codes only if they stand far out
FILLS = np.array([1e20, 1e30, 9.96921e36, 3.4028235e38, 1.797693e308])  # of rasters and NetCDF
FAR_OUT, NEARBY, SPIKE = 10, 0.05, 3
SMALL_COUNT = 300  # up to which one column among many may add up by chance

TOTAL = r"(?i:(?:grand |sub-?)?totals?:?|(?:ins)?gesamt)|[\w .]{1,40} Total"
SUMMARY = re.compile(
    r"(?i)totals?\b.*|(?:sum|summe|mean|average|median|overall|all):?"
    r"|all (?:areas|cities|count(?:r)?ies|districts|regions|sites|states|towns|tracts|wards)"
)


def no_data_codes(values: Floats, stated: Sequence[float] | None) -> Bools:
    """Which of a column's values are the stated codes, or else usual ones that are out of place."""
    if stated is not None:
        return np.isclose(values[:, None], stated, rtol=1e-7, atol=0).sum(axis=1) > 0
    sizes = np.abs(values)
    is_suspect = np.isin(values, [*NEGATIVE_CODES, *LIKELY_VALUES])
    is_suspect[sizes > 1e19] = np.isclose(sizes[sizes > 1e19, None], FILLS, rtol=1e-3).any(axis=1)
    others, codes = values[~is_suspect & ~np.isnan(values)], []
    for value, count in zip(*np.unique(values[is_suspect], return_counts=True), strict=True):
        if value in NEGATIVE_CODES:  # is real among its like, as a longitude is, unless it piles up
            nearby = others[np.abs(others / value - 1) < NEARBY]
            is_code = count > SPIKE * np.unique(nearby, return_counts=True)[1].max(initial=0)
        else:
            is_far = abs(value) / FAR_OUT > np.abs(others).max(initial=0)
            is_code = len(others) and (is_far or value < 0 <= others.min())
        codes += [value] * bool(is_code)
    return np.isin(values, codes)


def named_totals(cells: pd.Series) -> Bools:
    """A word such as Average may also be a rating, so it counts only once and at either end."""
    texts, found = cells.tolist(), np.zeros(len(cells), bool)
    if any(map("".join(texts).__contains__, ["otal", "OTAL", "esamt", "ESAMT"])):  # for speed
        found = np.fromiter(map(re.compile(TOTAL).fullmatch, texts), bool)
    for end in (0, -1):
        found[end] |= bool(SUMMARY.fullmatch(texts[end])) and texts.count(texts[end]) == 1
    return found & ~found.all() & (len(cells) > 2)


def summed_rows(X: Floats, has_names: bool) -> Bools:
    """The rows that are the sum of the others, in more terms than chance or 1, 2, 3 would give."""
    terms, largest = np.count_nonzero(X, axis=0) - 1, X.argmax(axis=0)
    with np.errstate(all="ignore"):  # each of many terms may have been rounded
        is_sum = np.abs(X.sum(axis=0) / X.max(axis=0) - 2) < np.where(terms < 10, 1e-9, 1e-4)
    is_sum &= (terms > 1) & (X.min(axis=0) >= 0) & ~np.isclose(3 * X.min(axis=0), X.max(axis=0))
    needed = np.full(len(X), 6)
    needed[[0, -1]] = 3 if has_names else 6
    is_common = 2 * np.bincount(largest, is_sum, len(X)) >= X.shape[1]  # rates have no total
    is_sum &= is_common[largest] | (X.max(axis=0) > SMALL_COUNT)
    return np.bincount(largest, terms * is_sum, len(X)) >= needed
