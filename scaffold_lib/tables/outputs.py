"""A study's files: which names are its to take, and writing them all or none."""

import math
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import as_row_values
from ..core.jit import Floats, Ints
from ..core.partitions import partition_sse
from ..core.writing import replacing
from ..results import Fit, fingerprint, load_fit
from .labels import spared, write_geopackage, write_results
from .maps import KEY


def paths_of(study: Any, folder: str | Path, stem: str) -> list[Path]:
    endings = ["_labels.csv", ".fit"] + ["_regions.gpkg"] * (study.shapes is not None)
    return [spared(Path(folder, stem + ending), study.inputs) for ending in endings]


def free_stem(study: Any, folder: str | Path, stem: str, *, keep_own: bool = False) -> str:
    """The first of stem, stem_2, ... that replaces nothing, or only a run on the same table."""

    def is_free(paths: list[Path]) -> bool:
        with suppress(OSError, ValueError):  # the saved fit says which table it is of
            if not keep_own and load_fit(paths[1])._source == study.source:
                return True
        return not any(path.exists() for path in paths)

    stems = (f"{stem}_{copy}" if copy > 1 else stem for copy in count(1))
    return next(each for each in stems if is_free(paths_of(study, folder, each)))


def write(study: Any, fit: Fit, folder: str | Path, stem: str, measures: Any) -> list[Path]:
    if fit.labels is None:
        raise ValueError(f"there is no partition to write ({fit.status}): {fit.reason}")
    if not _is_fit_of(study.X, fit, fit.labels):
        raise ValueError("this fit is of other data, or has the rows in another order; fit study.X")
    table, paths = study.table, paths_of(study, folder, stem)
    found = {"cluster": pd.array(fit.labels, "Int64")}
    for name, column in ({} if measures is None else measures).items():
        found[name] = np.asarray(column, float)
    labels = pd.DataFrame(found, table.cells.index).reindex(study.identifiers.index)
    with ExitStack() as stack:
        drafts = [stack.enter_context(replacing(path)) for path in paths]
        write_results(drafts[0], study.identifiers, labels)
        replace(fit, _source=study.source).save(drafts[1])
        if study.shapes is not None:
            numbers = pd.DataFrame(table.X, table.cells.index, table.columns)
            whole = study.contents.whole_map(numbers, study.id_column)
            write_geopackage(drafts[2], whole, labels, whole.attrs.get(KEY))
    return paths


def _is_fit_of(X: Floats, fit: Fit, labels: Ints) -> bool:
    """A fit that an older release saved has no fingerprint, so its SSE is recomputed."""
    if len(labels) != len(X) or fit._fingerprint:
        return len(labels) == len(X) and np.allclose(fit._fingerprint, fingerprint(X), 1e-9, 0)
    weights = as_row_values(getattr(fit.certificate, "weights", None), "weights", len(X))
    return math.isclose(partition_sse(X, labels, weights), fit.sse, rel_tol=1e-6)
