"""Matching the identifiers of one file to those of another."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from decimal import Decimal

from ..core.checks import brief

NUMBER = re.compile(r"-?[0-9]{1,25}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,3})?")


def as_number(key: str) -> str:
    """One spelling for 7, 007, 7.0 and 7e+00. Other text stays as it is."""
    return f"{Decimal(key).normalize():f}" if NUMBER.fullmatch(key) else key


def respelt(keys: Collection[str], known: Iterable[str]) -> dict[str, str]:
    """For each key that is among the known, as it stands or else as a number, that spelling."""
    known = set(known)
    found = {key: key for key in keys if key in known}
    if len(found) < len(set(keys)):
        spellings = Counter(map(as_number, known))
        by_number = {as_number(name): name for name in known}
        others = {key: as_number(key) for key in keys if key not in known}
        found |= {
            key: by_number[number] for key, number in others.items() if spellings[number] == 1
        }
    return found


def repeats(keys: Iterable[str]) -> list[str]:
    return [key for key, count in Counter(keys).items() if count > 1]


def listed(keys: Collection[str]) -> str:
    return f"{len(keys)} key{'s' * (len(keys) > 1)}, {brief(list(keys), 300)}"
