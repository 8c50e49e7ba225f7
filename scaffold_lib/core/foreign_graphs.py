"""Other libraries' graphs, as lists of pairs with their values and labels."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .checks import unmasked
from .jit import Floats, Ints
from .keys import ABSENT, as_list, locate
from .rows import RowLabels, stray_label


class ForeignGraph(NamedTuple):
    n: int
    pairs: Ints  # as they are stored: in either direction or both, and with any loops
    values: Floats | list  # a networkx edge with no `weight` has None
    labels: RowLabels | None = None
    is_dense: bool = False  # so that a pair which is not listed has the value 0


def is_networkx(value: Any) -> bool:
    return hasattr(value, "nodes") and callable(getattr(value, "edges", None))


def is_graph(value: Any) -> bool:
    return is_networkx(value) or sparse.issparse(value) or _is_libpysal(value)


def _is_libpysal(value: Any) -> bool:
    return sparse.issparse(getattr(value, "sparse", None))  # its Graph, W and WSP


def read_graph(A: Any) -> ForeignGraph:
    if is_networkx(A):
        vertex = {node: number for number, node in enumerate(A.nodes)}
        edges = list(A.edges(data="weight"))
        pairs = np.array([(vertex[i], vertex[j]) for i, j, _ in edges], np.int64).reshape(-1, 2)
        labels = RowLabels(tuple(vertex), "graph")
        return ForeignGraph(len(A), pairs, [weight for *_, weight in edges], labels)
    if hasattr(A, "columns"):
        return _read_frame(A)
    if not _is_libpysal(A):
        return _read_matrix(A)
    names = A.unique_ids if hasattr(A, "unique_ids") else getattr(A, "id_order", None)
    graph = _read_matrix(A.sparse)
    return graph if names is None else graph._replace(labels=RowLabels(as_list(names), "graph"))


def _read_frame(frame: Any) -> ForeignGraph:
    graph = _read_matrix(frame)
    rows, columns = (RowLabels(as_list(axis), "graph") for axis in frame.axes)
    row_of = locate(columns.names, rows.names)
    if row_of.min(initial=0) != ABSENT and len(set(row_of)) == graph.n:
        pairs = np.column_stack([graph.pairs[:, 0], row_of[graph.pairs[:, 1]]])
        return graph._replace(pairs=pairs, labels=rows)
    if rows.is_plain or columns.is_plain:
        return graph._replace(labels=columns if rows.is_plain else rows)
    raise ValueError(
        f"{stray_label(rows.names, columns.names, 'its index', 'the columns of the matrix')}; "
        "mend it, or if both are in one order pass its .to_numpy(), with ids= to label the rows"
    )


def _read_matrix(A: Any) -> ForeignGraph:
    try:
        matrix = A if sparse.issparse(A) else np.asarray(unmasked(A), dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            "expected a matrix of numbers, a networkx graph or libpysal weights, "
            f"not this {type(A).__name__}"
        ) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    entries = sparse.csr_array(matrix).tocoo()  # which adds up any entries in one place
    pairs = np.column_stack([entries.row, entries.col]).astype(np.int64)
    if not np.isfinite(entries.data).all():
        row, column = pairs[np.argmin(np.isfinite(entries.data))]
        raise ValueError(f"the adjacency matrix is not finite at row {row}, column {column}")
    return ForeignGraph(matrix.shape[0], pairs, entries.data, is_dense=not sparse.issparse(A))
