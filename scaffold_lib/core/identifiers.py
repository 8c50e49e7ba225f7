"""Matching a graph's vertex labels to the rows of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .checks import brief, warn
from .jit import Ints

ADVICE = "pass the rows' identifiers, in the table's order, as from_adjacency(graph, ids=...)"


def as_list(labels: Any) -> list:
    return labels.tolist() if hasattr(labels, "tolist") else list(labels)


def are_row_numbers(labels: Sequence) -> bool:
    return all(str(label) == str(row) for row, label in enumerate(labels))


def match(labels: Sequence, ids: Sequence) -> Ints:
    """The position in `ids` of each label. Files give numbers as text, so 7 also matches "7"."""
    if set(labels) != set(ids):
        labels, ids = ([_as_text(name) for name in names] for names in (labels, ids))
    row_of = {name: row for row, name in enumerate(ids)}
    for names in (ids, labels):
        last = {name: row for row, name in enumerate(names)}
        if repeated := [name for row, name in enumerate(names) if last[name] != row]:
            raise ValueError(f"the identifier {brief(repeated[0])!r} belongs to more than one row")
    if unknown := [label for label in labels if label not in row_of]:
        raise ValueError(f"the graph's vertex {brief(unknown[0])!r} is not among the rows' ids")
    return np.array([row_of[label] for label in labels], np.int64)


def _as_text(name: Any) -> str:
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def rows_of(labels: Sequence, index: Sequence | None) -> Ints | None:
    """Each vertex's row by a table's index, or None for its position. Warns of any doubt.

    The numbers 0, 1, 2, ... are what an unlabelled graph or table gets, so they prove little.
    """
    try:
        rows = None if index is None else match(labels, index)
        problem = "what it is used with has none to match them to"
    except ValueError as error:
        rows, problem = None, f"the rows' index does not match them ({error})"
    if rows is None:
        if not are_row_numbers(labels):
            warn(f"the graph's vertices have labels, but {problem}. Its order is used; {ADVICE}")
        return None
    if (rows == np.arange(len(rows))).all():
        return None
    if are_row_numbers(labels):
        warn(
            "the graph's vertices 0, 1, 2, ... are taken for positions, though the rows' index has "
            f"those numbers in another order; to be sure, {ADVICE}"
        )
        return None
    if index is not None and are_row_numbers(index):
        warn(f"the graph's shuffled vertex numbers are taken for row numbers; to be sure, {ADVICE}")
    return rows


def reordering(labels: Sequence, index: Sequence | None) -> Ints | None:
    """The same for labels taken from the table itself, whose order stands if nothing matches."""
    try:
        rows = None if index is None else match(labels, index)
    except ValueError:
        return None
    return rows_of(labels, index) if rows is not None and are_row_numbers(index or []) else rows


def warn_if_reordered(name: str, values: Any, table: Any) -> None:
    """For values that are taken by position, though their index says otherwise."""
    if hasattr(values, "iloc") and hasattr(table, "iloc") and len(values) == len(table):
        ours, theirs = as_list(values.index), as_list(table.index)
        if ours != theirs and set(ours) == set(theirs):
            warn(f"{name} are taken by position, but their index has the rows in another order")
