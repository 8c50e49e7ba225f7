"""Scaffolds from other libraries' graphs, with their labels kept."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..core.foreign_graphs import ForeignGraph, is_networkx, read_graph
from ..core.graph import Scaffold, from_pairs, with_labels
from ..core.jit import Ints
from ..core.keys import ABSENT, as_list, locate
from ..core.rows import RowLabels, stray_label


def from_adjacency(A: Any, ids: Any = None) -> Scaffold:
    """The graph of another library, with its labels kept.

    Parameters
    ----------
    A : matrix, DataFrame, networkx graph or libpysal weights
        Rows i and j are joined where A[i, j] or A[j, i] is not zero. A matrix of all distances is
        refused, and so is a stored zero in a sparse one, which may be the distance between equal
        rows. An edge of a networkx graph counts whatever its weight.
    ids : array_like, optional
        The rows' identifiers, in the table's order. A labelled graph is matched to them; or,
        without them, to the index of X when it is used. The result follows an X that is indexed by
        them, and otherwise goes by position.

    Returns
    -------
    Scaffold
        The graph.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.from_adjacency([[0, 1, 0], [0, 0, 0], [0, 5, 0]]).edges.tolist()
    [[0, 1], [1, 2]]
    """
    if isinstance(A, Scaffold):
        if ids is None:
            return A
        n, pairs, labels = A.n, A.edges, A._labels
    else:
        n, pairs, _, labels, _ = graph = read_graph(A)
        pairs = pairs if is_networkx(A) else _edges_of_matrix(graph)
    if ids is not None:
        stated = _as_ids(ids, n)
        pairs, labels = pairs if labels is None else _rows_of(labels, stated)[pairs], stated
    # A caller can see the order in which these list their edges, and may list prices in it.
    is_listed = is_networkx(A) or isinstance(A, Scaffold)
    is_relisted = isinstance(A, Scaffold) and A._is_relisted
    built = Scaffold(n, pairs, _is_relisted=is_relisted) if is_listed else from_pairs(n, pairs)
    return with_labels(built, labels)


def _as_ids(ids: Any, n: int) -> RowLabels:
    if isinstance(ids, str | set) or not np.iterable(ids) or getattr(ids, "ndim", 1) != 1:
        raise TypeError("ids must list an identifier for each row, in order, as a column does")
    if len(names := as_list(ids)) != n:
        raise ValueError(f"the graph has {n} vertices, but there are {len(names)} ids")
    are_positions = RowLabels(names, "ids").is_plain and not hasattr(
        ids, "names"
    )  # as an index has
    return RowLabels(names, "positions" if are_positions else "ids")


def _rows_of(labels: RowLabels, ids: RowLabels) -> Ints:
    rows = locate(labels.names, ids.names)
    if rows.min() == ABSENT or np.bincount(rows).max() > 1:
        raise ValueError(stray_label(ids.names, labels.names, "ids", "the graph"))
    return rows


def _edges_of_matrix(graph: ForeignGraph) -> Ints:
    n, pairs, values = graph.n, graph.pairs, np.asarray(graph.values)
    is_edge = (values != 0) & (pairs[:, 0] != pairs[:, 1])
    count = len(from_pairs(n, pairs[is_edge]).edges)
    varies = n > 3 and count and (values[is_edge] != values[is_edge][0]).any()
    if varies and (count == n * (n - 1) // 2 or (graph.is_dense and _lacks_only_copies(graph))):
        raise ValueError(
            "the matrix joins every pair of rows, with values that vary, as distances would. "
            "Compare them with a threshold, or use scaffolds.knn; if every pair is meant to be an "
            "edge, pass A != 0"
        )
    if not values.all() and (lost := len(from_pairs(n, pairs).edges) - count):
        raise ValueError(
            f"the sparse matrix has stored zeros for {lost} pairs, which may be edges or not. If "
            'they are distances between equal rows, build it with mode="connectivity"; if they '
            "are no edges, pass A != 0"
        )
    return pairs[is_edge]


def _lacks_only_copies(graph: ForeignGraph) -> bool:
    """Among distances, the only zeros are those between equal rows."""
    matrix = sparse.coo_array((graph.values, graph.pairs.T), (graph.n, graph.n)).toarray()
    first_copy = (matrix == 0).argmax(axis=1)
    are_copies = first_copy[:, None] == first_copy
    return np.array_equal(matrix == 0, are_copies) and np.array_equal(matrix, matrix[first_copy].T)
