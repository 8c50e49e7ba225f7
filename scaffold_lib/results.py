"""What a fit returns."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal

import numpy as np

from .certificate import Certificate, storage
from .core.borders import describe_prices
from .core.checks import warn
from .core.jit import Floats, Ints

Status = Literal["optimal", "incomplete", "infeasible"]


class IncompleteWarning(UserWarning):
    """A search stopped before it had proved its answer.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
    ...     fit = sl.solve(sl.datasets.load_uci("wine").X, k=3, time_limit=0)
    >>> fit.status
    'incomplete'
    """


def fingerprint(X: Floats) -> tuple[float, ...]:
    """Two numbers that change with the values and the order of the rows, but not with rounding."""
    offsets = X - X[0]
    ramp = np.arange(len(X)) ** 2 % 1009 + np.linspace(1, 2, len(X))
    return float(np.linalg.norm(offsets)), float(np.linalg.norm(ramp @ offsets))


def relative_gap(objective: float, lower_bound: float) -> float:
    if objective == math.inf:
        return math.inf
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else math.inf


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """The best partition found, and what is proved about it.

    Attributes
    ----------
    status : {"optimal", "incomplete", "infeasible"}
        "optimal" is proved: exactly, to rounding, by the recurrence, or to within `rtol` by a
        bound. With ``k="max"`` it is also proved that no larger K exists. "incomplete" means that a
        time, size or memory limit came first, or that no bound was sought. "infeasible" means that
        no partition obeys the scaffold, `k` and the size limits.
    labels : ndarray or None
        Each row's block, numbered by first appearance. None if there is no partition.
    objective, sse : float
        What was minimised, with any penalty and borders; and the SSE alone. Both are infinite if
        there is no partition.
    border : float or ndarray
        The price of a cut edge, or of each of the scaffold's edges, as it was given or chosen.
    lower_bound : float
        No partition has a lower objective. With ``k="max"``, that is for the K found.
    method : {"dp", "bound", "heuristic"}
        Whether the recurrence or a bound had the last word, or neither was asked for.
    work : dict
        Counters, which vary with the engine.
    reason : str
        Why the status is not "optimal".
    seconds : float
        The time taken, without compilation.
    history : ndarray
        A row of seconds, lower bound and objective for each improvement.
    certificate : Certificate or None
        What the bounds leave for `verify`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> fit = sl.solve([0, 1, 10, 11], penalty=2)
    >>> fit.k, fit.sse, fit.objective, fit.gap
    (2, 1.0, 5.0, 0.0)
    """

    status: Status
    labels: Ints | None
    objective: float
    sse: float
    lower_bound: float
    method: str
    work: dict[str, int] = field(default_factory=dict)
    reason: str = ""
    seconds: float = 0.0
    history: Floats = field(default_factory=lambda: np.empty((0, 3)))
    certificate: Certificate | None = None
    border: float | Floats = 0.0
    _penalty: float | None = None  # None in a fit that an older release stored
    _fingerprint: tuple[float, ...] = ()  # of X; empty in a fit that an older release saved
    _source: str = ""  # a digest of the name of the table, if a `Study` wrote it

    @property
    def k(self) -> int | None:
        """The number of blocks, or None if there is no partition."""
        return None if self.labels is None else int(self.labels.max()) + 1

    @property
    def penalty(self) -> float:
        """The cost of each block, as it was given or chosen; 0 if there was none.

        It is NaN for a fit from an older release that holds no way to tell it.
        """
        if self._penalty is not None:
            return self._penalty
        if self.certificate is not None:
            return float(self.certificate.penalty)
        if self.k is not None and self.objective == self.sse:
            return 0.0
        has_own_cost = -math.inf in self.history[:, 1]  # the SSE's bound starts at 0
        if self.k is None or has_own_cost or np.any(self.border):
            return math.nan
        return (self.objective - self.sse) / self.k

    @property
    def gap(self) -> float:
        """The share of the objective by which another partition could be better, at most."""
        return relative_gap(self.objective, self.lower_bound)

    def save(self, path: str | PathLike) -> None:
        """Write the fit and its certificate for `load_fit`, whole or not at all.

        Parameters
        ----------
        path : str or PathLike
            It becomes a zip of JSON and raw arrays, which holds neither X nor the scaffold.
        """
        storage.save(self, path)

    def _summary(self) -> dict[str, str]:
        rows = {"status": self.status + (f" ({self.reason})" if self.reason else "")}
        if self.labels is not None:
            counts = np.bincount(self.labels)
            listed = ", ".join(map(str, counts[:12])) + (", ..." if len(counts) > 12 else "")
            rows["blocks"] = f"{self.k}, with {listed} rows"
            rows["objective"] = f"{self.objective:.9g}"
            if self.sse != self.objective:
                rows["SSE"] = f"{self.sse:.9g}"
        if self.penalty > 0:
            rows["penalty"] = f"{self.penalty:g} for each block"
        if np.any(self.border):
            rows["border"] = f"{describe_prices(self.border)} for each cut edge"
        if self.status != "infeasible":
            rows["lower bound"] = f"{self.lower_bound:.9g} (gap {self.gap:.2g})"
        rows["method"] = f"{self.method}, {self.seconds:.3f} s"
        return rows

    def __repr__(self) -> str:
        return "\n".join(["Fit", *(f"  {key:<12} {text}" for key, text in self._summary().items())])

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th>{key}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for key, text in self._summary().items()
        )
        return f"<table>{''.join(rows)}</table>"


def load_fit(path: str | PathLike) -> Fit:
    """The fit that `Fit.save` wrote.

    Parameters
    ----------
    path : str or PathLike
        It is read without pickle, and may hold up to 4 GB unpacked.

    Returns
    -------
    Fit
        Its status is only a claim until `verify` has checked it.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.solve([0, 1, 10, 11], k=2).save("pairs.fit")
    >>> sl.load_fit("pairs.fit").labels
    array([0, 0, 1, 1])
    """
    return storage.load(path, Fit)


def partition_of(labels: Any) -> Any:
    """A fit's labels, or any others as they are."""
    if not isinstance(labels, Fit):
        return labels
    if labels.labels is None:
        raise ValueError(f"the fit has no partition ({labels.status}): {labels.reason}")
    return labels.labels


def warn_if_incomplete(fit: Fit) -> None:
    if fit.status == "incomplete":
        found = "no partition was found" if fit.labels is None else "no bound is known"
        found = found if fit.gap == math.inf else f"the gap is {100 * fit.gap:.3g}%"
        warn(f"not proved optimal: {fit.reason}, and {found}", IncompleteWarning)
