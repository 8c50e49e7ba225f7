"""The Scaffold type, and the builders that need no coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..checks import as_count, as_labels
from ..jit import Ints


@dataclass(frozen=True, eq=False, repr=False)
class Scaffold:
    """A simple undirected graph on 0, ..., n - 1. Make one with a builder, such as `from_edges`.

    `edges` has one row (i, j) per edge, with i < j, in lexicographic order.
    """

    n: int
    edges: Ints

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The symmetric 0/1 adjacency matrix."""
        ends = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        return sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (self.n, self.n))

    @cached_property
    def components(self) -> Ints:
        """Each vertex's connected component, numbered by first appearance."""
        if self.is_path:
            return np.zeros(self.n, np.int64)
        return connected_components(self.adjacency, directed=False)[1].astype(np.int64)

    @property
    def n_components(self) -> int:
        return int(self.components.max()) + 1

    @property
    def is_forest(self) -> bool:
        return len(self.edges) == self.n - self.n_components

    @cached_property
    def is_path(self) -> bool:
        """Whether this is the path 0, 1, ..., n - 1, in that order."""
        return len(self.edges) == self.n - 1 and bool((np.diff(self.edges) == 1).all())

    @property
    def is_complete(self) -> bool:
        return len(self.edges) == self.n * (self.n - 1) // 2

    def connects(self, labels: ArrayLike) -> bool:
        """Whether every block of the partition is connected in this scaffold."""
        labels = as_labels(labels, self.n)
        if self.is_path:
            return np.count_nonzero(np.diff(labels)) == int(labels.max())
        inside = labels[self.edges[:, 0]] == labels[self.edges[:, 1]]
        return Scaffold(self.n, self.edges[inside]).n_components == int(labels.max()) + 1

    def __or__(self, other: "Scaffold") -> "Scaffold":
        if as_scaffold(other).n != self.n:
            raise ValueError(f"cannot join scaffolds on {self.n} and {other.n} vertices")
        return from_edges(self.n, np.concatenate([self.edges, other.edges]))

    def __repr__(self) -> str:
        return f"Scaffold(n={self.n}, edges={len(self.edges)}, components={self.n_components})"


def as_scaffold(scaffold: Any, n: int | None = None) -> Scaffold:
    if not isinstance(scaffold, Scaffold):
        raise TypeError(
            f"expected a Scaffold, not {type(scaffold).__name__}; "
            "build one with scaffolds.from_edges or scaffolds.from_adjacency"
        )
    if n is not None and scaffold.n != n:
        raise ValueError(f"the scaffold has {scaffold.n} vertices, but X has {n} rows")
    return scaffold


def from_edges(n: int, edges: Any) -> Scaffold:
    """The graph with these 0-based edges. Direction, repeats and self-loops are ignored."""
    n = as_count(n, "n", 1)
    pairs = np.asarray(edges if hasattr(edges, "shape") else list(edges))
    if pairs.size == 0:
        pairs = np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iuf":
        raise ValueError(
            f"edges must be pairs of vertex numbers, not {pairs.dtype} of shape {pairs.shape}"
        )
    valid = ((pairs >= 0) & (pairs < n) & (pairs == np.floor(pairs))).all(axis=1)
    if not valid.all():
        edge = tuple(pairs[np.argmin(valid)].tolist())
        raise ValueError(f"edge {edge} does not join two of the {n} vertices 0 to {n - 1}")
    i, j = pairs.astype(np.int64).T
    codes = np.sort((np.minimum(i, j) * n + np.maximum(i, j))[i != j])
    canonical = np.column_stack(np.divmod(codes[np.diff(codes, prepend=-1) > 0], n))
    canonical.flags.writeable = False
    return Scaffold(n, canonical)


def from_adjacency(A: Any) -> Scaffold:
    """The graph that joins i and j where A[i, j] or A[j, i] is not zero.

    A may be a dense or sparse matrix, libpysal weights, or a networkx graph. The nodes of that are
    rows in their own order, unless they are the numbers 0 to n - 1.
    """
    if isinstance(A, Scaffold):
        return A
    if hasattr(A, "nodes") and callable(getattr(A, "edges", None)):
        nodes = range(len(A)) if set(A.nodes) == set(range(len(A))) else A.nodes
        row_of = {node: row for row, node in enumerate(nodes)}
        return from_edges(len(A), [(row_of[i], row_of[j]) for i, j in A.edges()])
    if sparse.issparse(getattr(A, "sparse", None)):
        A = A.sparse
    try:
        matrix = A if sparse.issparse(A) else np.asarray(A, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            "expected a matrix of numbers, a networkx graph or libpysal weights, "
            f"not this {type(A).__name__}"
        ) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    entries = sparse.coo_array(matrix)
    pairs = np.column_stack([entries.row, entries.col])
    if not np.isfinite(entries.data).all():
        row, column = pairs[np.argmin(np.isfinite(entries.data))]
        raise ValueError(f"the adjacency matrix is not finite at row {row}, column {column}")
    return from_edges(matrix.shape[0], pairs[entries.data != 0])


def path(n: int) -> Scaffold:
    """The path 0, 1, ..., n - 1, whose connected blocks are intervals."""
    starts = np.arange(as_count(n, "n", 1) - 1)
    return from_edges(n, np.column_stack([starts, starts + 1]))


def complete(n: int) -> Scaffold:
    """Every edge, so every partition. Passing no scaffold means the same, and stores no edges."""
    return from_edges(n, np.column_stack(np.triu_indices(as_count(n, "n", 1), 1)))
