"""Notebook 09's `balance`, as size limits, and as advice when they cannot be met."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from scaffold_lib.core.checks import as_positive
from scaffold_lib.tables import Study

STEPS = 1000  # advice is rounded up to a thousandth


def size_limits(
    study: Study, k: Any, penalty: Any, balance: Any, least: Any, most: Any
) -> dict[str, Any]:
    """As arguments of `solve`. Where `balance` and a limit are both given, the tighter holds."""
    columns = {"sizes": study.sizes} | (
        {} if study.expected is None else {"weights": study.expected}
    )
    if balance is None:
        return {"min_size": least, "max_size": most} | columns
    if penalty is not None or isinstance(k, str) or not k:
        raise ValueError(
            "balance is a share of the mean size, so it needs a number k and no penalty"
        )
    if as_positive(balance, "balance", or_zero=True) >= 1:
        raise ValueError(f"balance is a share, such as 0.02 for 2%, so it cannot be {balance}")
    mean = float(_sizes(study).sum() / k)
    if study.groups is not None and mean > 0:
        _require_whole_regions(study, study.groups, k, balance)
    if (sizes := _sizes(study)).max() > mean * (1 + balance) * (1 + 1e-9):
        raise ValueError(
            f"{study.names.name} {study.names.iloc[sizes.argmax()]} alone has a size of "
            f"{sizes.max():,.10g}, over {100 * balance:g}% above the mean of {k} regions; "
            f"lower k to {int(sizes.sum() * (1 + balance) / sizes.max())}, or raise balance"
        )
    least, most = max(least or 0, mean * (1 - balance)), min(most or np.inf, mean * (1 + balance))
    return {"min_size": float(least), "max_size": float(most)} | columns


def with_advice_on_balance(reason: str, study: Study, k: int, balance: float) -> str:
    """`solve` advises on the limits, which would be of no use while `balance` is the tighter."""
    start, _, advice = reason.partition("there is a partition if you ")
    sizes = np.array(re.findall(r"_size to ([\d.e+-]*\d)", advice), float)
    needed = np.abs(sizes * k / _sizes(study).sum() - 1).max(initial=0)
    if needed <= balance:
        return reason
    advice = f"raise balance to {math.floor(needed * STEPS + 1) / STEPS:g}"
    return f"{start}there is a partition if you {advice}, with no tighter min_size or max_size"


def _sizes(study: Study) -> np.ndarray:
    return np.ones(len(study.X)) if study.sizes is None else study.sizes


def _require_whole_regions(study: Study, groups: pd.Series, k: int, balance: float) -> None:
    """Each group must hold a whole number of regions, and those must add up to K."""
    totals = pd.Series(_sizes(study)).groupby(groups.to_numpy()).sum()
    shares = totals.to_numpy() * k / totals.sum()

    def counts(within: float) -> tuple[np.ndarray, np.ndarray]:
        return np.ceil(shares / (1 + within) - 1e-9).clip(1), np.floor(shares / (1 - within) + 1e-9)

    def is_possible(within: float) -> bool:
        fewest, most = counts(within)
        return bool((fewest <= most).all() and fewest.sum() <= k <= most.sum())

    if is_possible(balance):
        return
    cause = f"the {len(totals)} groups of {groups.name} cannot make {k} regions of nearly one size"
    for group, total in totals[np.greater(*counts(balance))].iloc[:1].items():
        cause = (
            f"{groups.name} {group} has a total size of {total:,.10g}, which no whole number of "
            f"regions within {100 * balance:g}% of the mean, {totals.sum() / k:,.10g}, can make"
        )
    least = next(filter(is_possible, np.arange(STEPS) / STEPS), None)
    advice = "change k" if least is None else f"raise balance to at least {least:g}, or change k"
    raise ValueError(f"{cause}; {advice}")
