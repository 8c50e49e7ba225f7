"""What a fit returns."""

import html
import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Literal

import numpy as np

from .certificate import Certificate, storage
from .core.checks import warn
from .core.jit import Floats, Ints

Status = Literal["optimal", "incomplete", "infeasible"]


class IncompleteWarning(UserWarning):
    """A search stopped before it had proved its answer."""


def relative_gap(objective: float, lower_bound: float) -> float:
    if objective == math.inf:
        return math.inf
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else math.inf


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """The best partition found, and what is proved about it.

    Without a partition, `labels` and `k` are None, and `objective`, `sse` and `gap` are infinite.
    `reason` explains a status other than "optimal". `history` has a row (seconds, lower bound,
    objective) for each improvement. The bounds leave a `certificate` for `verify`.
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

    @property
    def k(self) -> int | None:
        return None if self.labels is None else int(self.labels.max()) + 1

    @property
    def gap(self) -> float:
        """(objective - lower_bound) / |objective|."""
        return relative_gap(self.objective, self.lower_bound)

    def save(self, path: str | PathLike) -> None:
        """Write the fit and its certificate for `load_fit`, whole or not at all."""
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
    """The fit that `fit.save` wrote. Its status is only a claim until `verify` has checked it."""
    return storage.load(path, Fit)


def warn_if_incomplete(fit: Fit) -> None:
    if fit.status == "incomplete":
        found = "no partition was found" if fit.labels is None else "no bound is known"
        found = found if fit.gap == math.inf else f"the gap is {100 * fit.gap:.3g}%"
        warn(f"not proved optimal: {fit.reason}, and {found}", IncompleteWarning)
