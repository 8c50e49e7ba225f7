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
    from sklearn.neighbors import kneighbors_graph

    n = 100_000 if full else 100
    for X in (gaussians(n)[:, :columns].copy() for columns in (2, 3, 5)):
        seconds, tree = timed(partial(sl.scaffolds.mst, X))
        row = {"job": f"mst, {n:,} x {X.shape[1]}", "seconds": seconds}
        if is_installed("quitefastmst"):
            import quitefastmst

            row["quitefastmst"], (_, edges) = timed(partial(quitefastmst.mst_euclid, X))
            if not np.array_equal(sl.scaffolds.from_edges(n, edges).edges, tree.edges):
                raise AssertionError("quitefastmst found another tree")
        yield row
    for columns in (8, 30, 100):
        wide = np.random.default_rng(0).normal(size=(n // 10, columns))
        seconds, graph = timed(partial(sl.scaffolds.knn, wide, 5))
        theirs, ranks = timed(partial(kneighbors_graph, wide, 5, n_jobs=-1))
        if not np.array_equal(sl.scaffolds.from_adjacency(ranks).edges, graph.edges):
            raise AssertionError("scikit-learn found other neighbours")
        yield {"job": f"knn, {len(wide):,} x {columns}", "seconds": seconds, "scikit-learn": theirs}
        seconds = timed(partial(sl.scaffolds.knn_mst, wide, 5))[0]
        yield {"job": f"knn_mst, {len(wide):,} x {columns}", "seconds": seconds}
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
