"""The time to build a graph and to read a table."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scaffold_lib as sl

from ..instances import gaussians
from .peers import is_installed
from .timing import timed


def preparation(full: bool) -> Iterator[dict[str, Any]]:
    n = 100_000 if full else 100
    for X in (gaussians(n)[:, :2].copy(), gaussians(n)):
        seconds, tree = timed(partial(sl.scaffolds.mst, X))
        row = {"job": f"mst, {n:,} x {X.shape[1]}", "seconds": seconds}
        if is_installed("quitefastmst"):
            import quitefastmst

            row["quitefastmst"], (_, edges) = timed(partial(quitefastmst.mst_euclid, X))
            if not np.array_equal(sl.scaffolds.from_edges(n, edges).edges, tree.edges):
                raise AssertionError("quitefastmst found another tree")
        yield row
    yield {
        "job": f"knn_mst, q = 5, {n:,} x 5",
        "seconds": timed(partial(sl.scaffolds.knn_mst, X, 5))[0],
    }
    with tempfile.TemporaryDirectory() as folder:
        values = np.random.default_rng(0).normal(size=(4 * n, 8)).round(6)
        pd.DataFrame(values).add_prefix("x").to_csv(Path(folder, "a.csv"), index=False)
        seconds, table = timed(partial(sl.read_table, Path(folder, "a.csv")))
    if not np.array_equal(table.X, values):
        raise AssertionError("the table was misread")
    yield {"job": f"read_table, {4 * n:,} x 8", "seconds": seconds}
