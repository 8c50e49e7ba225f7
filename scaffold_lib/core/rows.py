"""Putting graphs, shapes and columns on the rows of X: by label, by position, or not at all.

`Rows.order_of` is the one place that decides. docs/interface.md states its rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .checks import as_labels, as_points, as_row_values, brief
from .jit import Floats, Ints
from .keys import ABSENT, as_list, locate, repeats

# What the labels are of. "points" is a graph built from a table, and "ids" one that was put on
# the rows by `from_adjacency(graph, ids=...)`; "positions" if those were a list of 0, 1, 2, ...
Source = Literal["column", "shapes", "points", "graph", "ids", "positions"]


@dataclass(frozen=True, eq=False)
class RowLabels:
    """A table's index, or the labels of a graph's vertices."""

    names: Sequence
    source: Source
    is_named: bool = False  # whether an index has a name, which shows that it was set on purpose

    @cached_property
    def _whole_numbers(self) -> Floats | None:
        try:
            numbers = np.array(self.names, float)
        except (TypeError, ValueError, OverflowError):
            return None
        return numbers if numbers.ndim == 1 and (numbers == np.floor(numbers)).all() else None

    @property
    def is_plain(self) -> bool:
        numbers = self._whole_numbers
        return numbers is not None and np.array_equal(numbers, np.arange(len(numbers)))

    @property
    def rises(self) -> bool:
        numbers = self._whole_numbers
        return numbers is not None and bool((numbers[1:] >= numbers[:-1]).all())

    @property
    def is_shuffled(self) -> bool:
        """As row numbers are, once their table has been sorted or sampled."""
        return self._whole_numbers is not None and not self.rises and not self.is_named

    @property
    def has_own_order(self) -> bool:
        """Another library's graph lists its vertices as it met them, or sorts them."""
        return self.source != "graph" or self.rises

    @property
    def is_keyed_column(self) -> bool:
        return self.source == "column" and (self.is_named or isinstance(self.names[0], str))


def labels_of(thing: Any, source: Source = "column") -> RowLabels | None:
    if hasattr(thing, "iloc"):
        is_named = any(name is not None for name in thing.index.names)
        return RowLabels(as_list(thing.index), source, is_named) if len(thing) else None
    return getattr(thing, "_labels", None)


class Rows:
    """The rows of X, or of whatever a function takes first."""

    points: Floats

    def __init__(self, X: Any, n: int, name: str = "X", source: Source = "column") -> None:
        self.X, self.n, self.name, self.source = X, n, name, source
        self.others: dict[str, RowLabels] = {}  # what has been put on the rows of a bare array

    @classmethod
    def of(cls, X: Any, scaffold: Any = None) -> Rows:
        """Those of a table of numbers, which are checked and kept as `points`."""
        points = as_points(X, scaffold)
        rows = cls(X, len(points))
        rows.points = points
        return rows

    @cached_property
    def own_labels(self) -> RowLabels | None:
        return labels_of(self.X, self.source)

    def order_of(self, labels: RowLabels | None, name: str) -> Ints | None:
        """Each row's place in a thing with these labels, or None if it goes by position."""
        if labels is None or len(labels.names) != self.n:  # the caller refuses a wrong length
            return None
        order = _order(self.own_labels, labels, self.name, name)
        if self.own_labels is None:
            for earlier, theirs in self.others.items():
                _require_agreement(theirs, labels, earlier, name, self.name)
            self.others[name] = labels
        return order

    def take(self, column: Any, name: str, source: Source = "column") -> Any:
        """A value for each row, in the rows' order."""
        order = self.order_of(labels_of(column, source), name)
        return column if order is None else column.iloc[order]

    def values(self, column: Any, name: str, *, or_zero: bool = False) -> Floats:
        return as_row_values(self.take(column, name), name, self.n, or_zero=or_zero)

    def codes(self, column: Any, name: str = "labels") -> Ints:
        return as_labels(self.take(column, name), self.n, name)


def _order(ours: RowLabels | None, theirs: RowLabels, table: str, thing: str) -> Ints | None:
    if ours is None:
        if theirs.has_own_order:
            return None
        raise ValueError(
            f"{thing} has labels such as {brief(repr(theirs.names[0]))}, but {table} has no index "
            f"to match them to, and may be in another order. {_advice(table, theirs)}"
        )
    if list(ours.names) == list(theirs.names) or (ours.is_plain and theirs.is_plain):
        return None
    order = locate(ours.names, theirs.names)
    if np.array_equal(order, np.arange(len(order))):
        return None
    are_same = order.min() != ABSENT and np.bincount(order).max() == 1
    if theirs.source in ("ids", "positions"):  # which the caller stated to be in the table's order
        shares_text = isinstance(ours.names[0], str) and 2 * (order != ABSENT).sum() > len(order)
        if ours.is_plain or theirs.source == "positions" or not (are_same or shares_text):
            return None
    if are_same and theirs.source == "ids":
        return order
    if are_same and theirs.is_plain and theirs.source == "shapes":
        return order
    is_fresh = are_same and theirs.source == "column" and not theirs.is_named  # as Series(array) is
    if (ours.is_plain and theirs.is_shuffled) or (
        theirs.is_plain and (ours.is_shuffled or is_fresh)
    ):
        raise ValueError(
            f"{_difference(ours, theirs, table, thing)}, so they may be meant to match by label or "
            f"by position. {_advice(table, theirs)}"
        )
    if are_same:
        return order
    if theirs.is_plain or (ours.is_plain and theirs.has_own_order and not theirs.is_keyed_column):
        return None
    raise ValueError(
        f"{stray_label(ours.names, theirs.names, table, thing)}. {_advice(table, theirs)}"
    )


def _difference(ours: RowLabels, theirs: RowLabels, table: str, thing: str) -> str:
    row = int((locate(ours.names, theirs.names) != np.arange(len(ours.names))).argmax())
    one, other = (brief(repr(each.names[row])) for each in (ours, theirs))
    return f"at place {row}, counting from 0, {table} has the label {one} and {thing} has {other}"


def stray_label(ours: Sequence, theirs: Sequence, table: str, thing: str) -> str:
    """Why two lists of labels cannot be paired."""
    for names, owner in [(ours, table), (theirs, thing)]:
        if repeated := repeats(names):
            return f"the label {brief(repr(repeated[0]))} belongs to more than one row of {owner}"
    for names, owner, others, other in [(theirs, thing, ours, table), (ours, table, theirs, thing)]:
        if (is_stray := locate(names, others) == ABSENT).any():
            return f"the label {brief(repr(names[is_stray.argmax()]))} of {owner} is not in {other}"
    return f"{table} spells one label of {thing} in several ways"


def _advice(table: str, labels: RowLabels) -> str:
    if labels.source == "column":
        return (
            "To match by label, give both the same index, as .loc[table.index] does (or ids= for "
            "a graph); to match by position, pass the column's .to_numpy()"
        )
    by_position = f"pass the .to_numpy() of {table}"
    if not labels.has_own_order:
        by_position = "use the graph's sparse matrix, which like .to_numpy() has no labels"
    return (
        "To match by label, give both the same index with .loc, or list each row's label in "
        f"from_adjacency(graph, ids=...); to match by position, {by_position}"
    )


def _require_agreement(first: RowLabels, second: RowLabels, one: str, other: str, X: str) -> None:
    """A bare array could be in the order of either."""
    is_stated = first.source in ("ids", "positions")
    with suppress(ValueError):
        if _order(*((second, first) if is_stated else (first, second)), one, other) is None:
            return
    raise ValueError(
        f"{_difference(first, second, one, other)}, but {X} has no index to show "
        "which order its rows are in. To match by label, give it one, or put both in its order "
        "with .loc or ids=; to match by position, pass a column's .to_numpy()"
    )
