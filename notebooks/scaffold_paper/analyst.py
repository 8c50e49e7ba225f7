"""Notebook 09's rules and results, in terms of its own parameters and the user's own names."""

import json
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib.core.checks import as_labels, brief
from scaffold_lib.core.jit import Ints
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.core.writing import replacing, require_writable
from scaffold_lib.scaffolds.borders import borders
from scaffold_lib.tables import Study
from scaffold_lib.tables.labels import spared
from scaffold_lib.tables.outputs import free_stem, paths_of

from .balance import with_advice_on_balance
from .one_answer import only_one_count
from .reporting import significant

RECORD_FORMAT = 1
WIDE_GAP = 0.3
WINDING_UP = 5  # seconds that an interrupted search gets to hand over its best fit
# The parameters that the cell which reads the table does not use.
AFTER_READING = {"k", "penalty", "border", "min_size", "max_size", "balance", "time_limit"}
AFTER_READING |= {"seed", "output_dir", "sure"}
OWN_WORDS = {
    r"sizes only has an effect.*": "size_column needs balance, min_size or max_size",
    r"^sizes\b": "size_column",
    r"; rows count from 0|, counting from 0,?": "",
    r"scaffolds\.bridged": "bridge=True (in papermill, -p bridge True)",
}


def in_own_words(message: str, study: Study) -> str:
    """A message of `solve`, with the notebook's parameters and each area's name."""
    for theirs, ours in OWN_WORDS.items():
        message = re.sub(theirs, ours, message)
    names = study.names
    return re.sub(r"\brow (\d+)", lambda row: f"{names.name} {names.iloc[int(row[1])]}", message)


@contextmanager
def errors_in_own_words(study: Study) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(in_own_words(str(error), study)) from None


@contextmanager
def stop_button(is_heeded: bool) -> Iterator[None]:
    """Ignore Stop, or heed it but not a second press, which would lose the best fit so far."""
    deaf_until = -np.inf if is_heeded else np.inf

    def pressed(*_: Any) -> None:
        nonlocal deaf_until
        if time.monotonic() > deaf_until:
            deaf_until = time.monotonic() + WINDING_UP
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield
        return
    usual = signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def stop_without_traceback(namespace: dict[str, Any]) -> None:
    """When Stop ends a cell of this kernel, say what has been written."""

    def say(*_: Any, **__: Any) -> None:
        written = namespace.get("written")
        files = f"The last fit is safe in {written[0].resolve().parent}." if written else ""
        print("Stopped.", files or "Nothing was written.", "Run from this cell to go on.")

    if "get_ipython" in namespace:
        namespace["get_ipython"]().set_custom_exc((KeyboardInterrupt,), say)


def require_fresh_reading(when_read: dict[str, Any], asked: dict[str, Any]) -> None:
    """Or a fit of the last reading would be recorded under parameters that it never heeded."""
    for name, value in asked.items():
        if name not in AFTER_READING and repr(when_read.get(name, ...)) != repr(value):
            raise ValueError(
                f"the table was not read with {name} = {value!r}; "
                'run the cell under "The areas and their neighbours" again'
            )


def require_room(study: Study, folder: str, stem: str) -> None:
    """Before the fit, so that none is lost to a file that is read-only, or open in a GIS."""
    stem = free_stem(study, folder, stem or study.stem)
    for path in [*paths_of(study, folder, stem), _record_path(study, folder, stem)]:
        require_writable(path)


def _record_path(study: Study, folder: str, stem: str) -> Path:
    return spared(Path(folder, f"{stem}_run.json"), study.inputs)


def count_of_regions(fit: sl.Fit) -> str:
    return f"{fit.k} region{'s' * (fit.k != 1)}"


class Unfinished:
    """Stands for a fit until there is one, so that no later cell can show an earlier table's."""

    def __getattr__(self, _: str) -> Any:
        raise AttributeError("the fit above did not finish; mend it, and run its cell again")

    def __iter__(self) -> Any:
        return self.fits


@dataclass
class Result:
    """A fit that has a partition, with the problem that it answers."""

    study: Study
    scaffold: sl.Scaffold | None
    fit: sl.Fit
    limits: dict[str, Any]
    asked: dict[str, Any] = field(default_factory=dict)  # the notebook's parameters
    notes: Sequence[str] = ()  # on the table and the scaffold

    def __post_init__(self) -> None:
        if self.fit.labels is None:
            reason = in_own_words(self.fit.reason, self.study)
            if (balance := self.asked.get("balance")) is not None:
                reason = with_advice_on_balance(reason, self.study, self.asked["k"], balance)
            raise ValueError(f"no partition was found ({self.fit.status}): {reason}")
        self.labels, self.stem, self.why_renamed = self.fit.labels, "", list[str]()
        self.problem = make_problem(
            self.study.X, self.scaffold, self.fit.k, border=self.fit.border, **self.limits
        )

    @property
    def formula(self) -> str:
        terms = ["the SSE of the features" + " and places" * bool(self.study.compactness)]
        if self.study.expected is not None:
            terms[0] += ", as ratios to the expected counts and weighted by those"
        terms += [f"{self.fit.border:.6g} for each pair of neighbours in two regions"] * bool(
            self.fit.border
        )
        terms += [f"{self.fit.penalty:g} for each region"] * bool(self.fit.penalty)
        return ", plus ".join(terms)

    @property
    def was_interrupted(self) -> bool:
        return "interrupted" in self.fit.reason

    def objective(self, labels: Ints) -> float:
        paid = self.fit.penalty * (labels.max() + 1)
        return self.problem.sse(labels) + self.problem.cut_cost(labels) + paid

    def broken_rules(self, labels: Ints) -> list[str]:
        sizes, problem = np.bincount(labels, self.problem.sizes), self.problem
        groups, faults = self.study.groups, []
        if groups is not None and groups.groupby(labels).nunique().max() > 1:
            faults.append(f"crosses {groups.name}")
            labels = groups.groupby([labels, groups]).ngroup().to_numpy()  # each group's parts
        if self.scaffold is not None and not self.scaffold.connects(labels):
            faults.append("in pieces")
        if sizes.min() < problem.floor or sizes.max() > problem.ceiling:
            faults.append("breaks the size limits")
        return faults

    def range_of_sizes(self, labels: Ints) -> str:
        sizes, unit = np.bincount(labels, self.problem.sizes), self.asked.get("size_column")
        least, most = np.array([sizes.min(), sizes.max()]) / (sizes.mean() or 1) - 1
        return (
            f"sizes run from {sizes.min():,.10g} to {sizes.max():,.10g} ({unit or 'rows'}), "
            f"or {least:+.1%} to {most:+.1%} on the mean"
        )

    def sentences(self) -> Iterator[str]:
        fit, reason = self.fit, in_own_words(self.fit.reason, self.study)
        score = f"SSE {fit.sse:.6g}"
        score = score if fit.objective == fit.sse else f"objective {fit.objective:.6g} ({score})"
        yield f"{fit.status}: {count_of_regions(fit)}, {score}, gap {fit.gap:.3%}. {reason}".strip()
        yield f"the objective is {self.formula}: {fit.objective:.6g}"
        if fit.gap > WIDE_GAP:
            yield "so wide a gap means that the bound is weak; the regions may still be good"
        if self.study.compactness:
            yield f"the features' own SSE is {self.study.feature_sse(self.labels):.6g}"
        if self.problem.has_size_limits:
            yield self.range_of_sizes(self.labels)
            yield f"the gap is among the partitions that meet {self.problem.size_limits}"
        if corners := self._joined_at_corners():
            yield (
                f"regions {brief(corners, 100)} hold together only at a corner, and may look "
                'broken; scaffold="rook" asks neighbours to share a side'
            )

    def about_the_start(self, k: Any) -> Iterator[str]:
        if (start := self.study.start) is None:
            return
        labels, fit = as_labels(start, len(start)), self.fit
        theirs, count = self.objective(labels), labels.max() + 1
        yield f"the zoning in {start.name!r} has {count} regions and an objective of {theirs:.6g}"
        faults = self.broken_rules(labels)
        faults += ["another number of regions"] * bool(count != fit.k and k and not fit.penalty)
        if faults:
            yield f"our bound does not apply to it ({'; '.join(faults)}), so a copy was mended"
        if theirs > 0:
            change = fit.objective / theirs - 1
            direction = "higher, which is worse" if change > 0 else "lower"
            yield f"beside that zoning as given, our objective is {abs(change):.1%} {direction}"
        if theirs > 0 and not faults:
            room = max(0, 1 - fit.lower_bound / theirs)
            yield f"by the bound, no partition under these rules beats yours by over {room:.1%}"

    def table(self) -> pd.DataFrame:
        """With one feature the regions are classes, so they come in order and with their limits."""
        study, labels = self.study, self.labels
        described = sl.describe(study.features, labels, sizes=study.sizes)
        means = described.iloc[:, 4:]
        if study.features.shape[1] == 1:
            means = study.features.iloc[:, 0].groupby(labels).agg(["min", "mean", "max"])
            means = means.sort_values("mean")
        members = described[["rows"]].copy()
        if study.expected is not None:
            totals = {"count": study.features.iloc[:, 0].to_numpy(), "expected": study.expected}
            means = pd.DataFrame(totals).groupby(labels).sum().eval("ratio = count / expected")
        if study.sizes is not None:
            members[f"total {self.asked.get('size_column') or 'size'}"] = described["size"].map(
                "{:,.10g}".format
            )
        names = study.place_names.astype(str).groupby(labels)
        members[f"such as ({study.place_names.name})"] = names.agg(
            lambda own: ", ".join(own.iloc[:3])
        )
        return pd.concat([members.loc[means.index], significant(means, 7)], axis=1).rename_axis(
            "cluster"
        )

    def write(self, folder: str, stem: str, measures: Any = None) -> list[Path]:
        """The study's files, and a record of what was asked and found."""
        study, usual = self.study, stem or self.study.stem
        self.stem = stem = free_stem(study, folder, usual)
        self.why_renamed = [f"the files named {usual} are of another table"] * (stem != usual)
        if self.was_interrupted and paths_of(study, folder, stem)[0].exists():
            self.stem = free_stem(study, folder, f"{stem}_interrupted", keep_own=True)
            self.why_renamed.append("this run was interrupted")
        else:
            try:
                require_room(study, folder, stem)
            except PermissionError as error:  # since the fit began
                self.stem = free_stem(study, folder, f"{stem}_new", keep_own=True)
                self.why_renamed.append(str(error))
        with replacing(path := _record_path(study, folder, self.stem)) as draft:
            draft.write_text(json.dumps(self._record(), indent=1, default=str) + "\n")
            written = [*study.write(self.fit, folder, self.stem, measures), path]
        if self.was_interrupted:  # papermill then runs no more cells, and shows none's output
            paths = (each.resolve() for each in written)
            print(
                "\nInterrupted. The best regions so far are in:",
                *paths,
                sep="\n  ",
                file=sys.__stderr__,
                flush=True,
            )
        return written

    def about_the_files(self, written: list[Path]) -> Iterator[str]:
        if self.why_renamed:
            yield f"{', and '.join(self.why_renamed)}, so the earlier files were kept"
        old = written[-1].with_name(f"{self.stem}_regions.gpkg")
        if old not in written and old.exists():
            yield f"{old.name} was not written by this run, and does not hold these regions"

    def why_no_other_count(self) -> str:
        if only_one_count(self.fit.k, len(self.labels), self.limits):
            return "The size limits allow no other K, so they decide it, and not a penalty."
        if self.was_interrupted:
            return "The run was interrupted, so there is no fit at another K to compare."
        return "No partition was found at another K, so there is nothing to compare."

    def figure_name(self, kind: str) -> str:
        is_example = not self.asked.get("table")
        return f"09_your_data_{kind}" if is_example else f"09_your_data_{self.stem}_{kind}"

    def _record(self) -> dict[str, Any]:
        found = (
            "status",
            "reason",
            "k",
            "objective",
            "sse",
            "lower_bound",
            "gap",
            "border",
            "penalty",
        )
        return {
            "format": RECORD_FORMAT,
            "version": sl.__version__,
            "minimised": self.formula,
            "features": list(self.study.features),
            "limits": self.problem.size_limits,
            "notes": list(self.notes),
            "result": {name: getattr(self.fit, name) for name in found},
            "parameters": self.asked,
        }

    def _joined_at_corners(self) -> list[int]:
        if self.scaffold is None or self.study.places.kinds != {"Polygon"}:
            return []
        queen, rook = (borders(self.study.shapes, rule)[0].adjacency for rule in ("queen", "rook"))
        firm = sl.scaffolds.from_adjacency(self.scaffold.adjacency > (queen > rook))
        pieces = sl.describe(self.study.X, self.labels, firm)["pieces"]
        return pieces.index[pieces > 1].tolist()
