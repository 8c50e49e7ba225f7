"""Comparing the labels of one table, graph or file with those of another."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .checks import brief
from .jit import Ints

NUMBER = re.compile(r"-?[0-9]{1,25}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,3})?")
ABSENT = -1


def as_list(labels: Any) -> list:
    return labels.tolist() if hasattr(labels, "tolist") else list(labels)


def as_number(key: Any) -> str:
    """One spelling for 7, "7", "007", 7.0 and "7e+00". Anything else is its own text."""
    text = str(key)
    return f"{Decimal(text).normalize():f}" if NUMBER.fullmatch(text) else text


def locate(keys: Collection, known: Sequence) -> Ints:
    """Each key's last place among the known, as it stands or else as a number; or ABSENT."""
    place_of = dict(zip(known, range(len(known)), strict=True))
    if not all(key in place_of for key in keys):
        by_number: dict[str, int] = {}
        for name, place in place_of.items():
            number = as_number(name)  # 7 could be either of "07" and "007"
            by_number[number] = ABSENT if number in by_number else place
        place_of |= {k: by_number.get(as_number(k), ABSENT) for k in keys if k not in place_of}
    return np.fromiter(map(place_of.__getitem__, keys), np.int64, len(keys))


def repeats(keys: Iterable) -> list:
    return [key for key, count in Counter(keys).items() if count > 1]


def listed(keys: Collection) -> str:
    return f"{len(keys)} key{'s' * (len(keys) > 1)}, {brief(list(keys), 300)}"
