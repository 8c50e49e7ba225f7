"""The Scaffold type: a graph on the rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .checks import as_count, as_labels, unmasked
from .jit import Floats, Ints
from .keys import as_list
from .rows import RowLabels, Rows, Source, labels_of

MAX_EDGES = 10**8  # building this many takes about 8 GB


@dataclass(frozen=True, eq=False, repr=False)
class Scaffold:
    """A simple undirected graph on the rows 0, ..., n - 1.

    Make one with a builder from `scaffolds`, or from pairs as `from_edges` takes them. ``H | G`` is
    the union of two.

    Attributes
    ----------
    n : int
        The number of vertices.
    edges : ndarray, shape (m, 2)
        A row (i, j) for each edge, with i < j, in lexicographic order.
    ids : tuple or None
        The vertices' labels, if it came from a labelled graph or table. They are matched to the
        index of X.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> H = sl.scaffolds.path(3) | sl.scaffolds.from_edges(3, [(2, 0)])
    >>> H, H.connects([0, 1, 0])
    (Scaffold(n=3, edges=3, components=1), True)
    """

    n: int
    edges: Ints
    ids: tuple | None = None
    _source: Source = field(default="graph", kw_only=True)
    _is_named: bool = field(default=False, kw_only=True)
    # The caller listed these edges in another order, which a list of prices might be following.
    _is_relisted: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        n = as_count(self.n, "n", 1)
        codes = edge_codes(n, _as_pairs(n, self.edges))
        edges = _simple_edges(n, codes)
        is_relisted = len(codes) == len(edges) and not isinstance(self.edges, set | frozenset)
        is_relisted = self._is_relisted or (is_relisted and bool((np.diff(codes) < 0).any()))
        ids = None if self.ids is None else tuple(as_list(self.ids))
        if ids is not None and len(ids) != n:
            raise ValueError(f"the graph has {n} vertices, but there are {len(ids)} ids")
        vars(self).update(n=n, edges=edges, ids=ids, _is_relisted=is_relisted)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles from before `_source` mark a graph of shapes as `in_table_order`."""
        vars(self).update({"_source": "shapes"} if state.get("in_table_order") else {})
        vars(self).update({k: v for k, v in state.items() if k in self.__dataclass_fields__})
        self.__post_init__()

    @cached_property
    def _labels(self) -> RowLabels | None:
        return None if self.ids is None else RowLabels(self.ids, self._source, self._is_named)

    @property
    def adjacency(self) -> sparse.csr_array:
        """A new copy of the symmetric 0/1 adjacency matrix."""
        return self._adjacency.copy()

    @cached_property
    def _adjacency(self) -> sparse.csr_array:
        ends = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        return sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (self.n, self.n))

    @cached_property
    def components(self) -> Ints:
        """Each vertex's connected component, numbered by first appearance."""
        if self.is_path:
            return np.zeros(self.n, np.int64)
        return connected_components(self._adjacency, directed=False)[1].astype(np.int64)

    @property
    def n_components(self) -> int:
        """The number of connected components."""
        return int(self.components.max()) + 1

    @property
    def is_forest(self) -> bool:
        """Whether it has no cycle."""
        return len(self.edges) == self.n - self.n_components

    @cached_property
    def is_path(self) -> bool:
        """Whether this is the path 0, 1, ..., n - 1, in that order."""
        return len(self.edges) == self.n - 1 and bool((np.diff(self.edges) == 1).all())

    @property
    def is_complete(self) -> bool:
        """Whether it has every edge, and so allows every partition."""
        return len(self.edges) == self.n * (self.n - 1) // 2

    def connects(self, labels: ArrayLike) -> bool:
        """Whether every block of a partition is connected in this scaffold.

        Parameters
        ----------
        labels : array_like, shape (n,)
            A Series is matched to a labelled graph by its index.

        Returns
        -------
        bool
            True if each block is in one piece.
        """
        labels = self._on_vertices(labels, "labels")
        if self.is_path:
            return np.count_nonzero(np.diff(labels)) == int(labels.max())
        inside = labels[self.edges[:, 0]] == labels[self.edges[:, 1]]
        return _trusted(self.n, self.edges[inside]).n_components == int(labels.max()) + 1

    def within(self, groups: ArrayLike) -> Scaffold:
        """The same graph without the edges between groups, so that no block can span two.

        Parameters
        ----------
        groups : array_like, shape (n,)
            Each row's state, slide or chromosome, say. A Series is matched to a labelled graph by
            its index.

        Returns
        -------
        Scaffold
            It has at least one component for each group.

        Examples
        --------
        >>> import scaffold_lib as sl
        >>> sl.scaffolds.path(4).within(["a", "a", "b", "b"]).edges.tolist()
        [[0, 1], [2, 3]]
        """
        codes = self._on_vertices(groups, "groups")
        is_kept = codes[self.edges[:, 0]] == codes[self.edges[:, 1]]
        return self if is_kept.all() else _trusted(self.n, self.edges[is_kept], self._labels)

    def _on_vertices(self, column: Any, name: str) -> Ints:
        rows = Rows(column, self.n, f"the {name}")
        codes = as_labels(column, self.n, name)
        order = rows.order_of(self._labels, "the scaffold")
        if order is None and self._source == "shapes" and self._labels and self._labels.is_plain:
            Rows(self, self.n, "the scaffold").order_of(rows.own_labels, name)  # it may have keys
        return codes if order is None else codes[np.argsort(order)]

    def __or__(self, other: Scaffold) -> Scaffold:
        if as_scaffold(other).n != self.n:
            raise ValueError(f"cannot join scaffolds on {self.n} and {other.n} vertices")
        second = on_rows(other, Rows(self, self.n, "the first scaffold"))
        if other.ids is None:  # which is like a bare array
            Rows(other, self.n, "the second scaffold").order_of(self._labels, "the first")
        union = from_pairs(self.n, np.concatenate([self.edges, second.edges]))
        if len(union.edges) == len(self.edges) and (self.ids is not None or other.ids is None):
            return self
        return with_labels(union, self._labels or other._labels)

    def __repr__(self) -> str:
        return f"Scaffold(n={self.n}, edges={len(self.edges)}, components={self.n_components})"


def _as_pairs(n: int, edges: Any) -> Ints:
    pairs = np.asarray(unmasked(edges) if hasattr(edges, "shape") else list(edges))
    if pairs.size == 0:
        return np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iuf":
        raise ValueError(
            f"edges must be pairs of vertex numbers, not {pairs.dtype} of shape {pairs.shape}"
        )
    valid = (pairs >= 0) & (pairs < n) & (pairs.dtype.kind != "f" or pairs == np.floor(pairs))
    if not valid.all():
        edge = tuple(pairs[np.argmin(valid.all(axis=1))].tolist())
        raise ValueError(f"edge {edge} does not join two of the {n} vertices 0 to {n - 1}")
    return pairs.astype(np.int64, copy=False)


def edge_codes(n: int, pairs: Ints) -> Ints:
    """A number for each pair, whichever way round, that sorts as `Scaffold.edges` does."""
    return np.minimum(*pairs.T) * n + np.maximum(*pairs.T)


def _simple_edges(n: int, codes: Ints) -> Ints:
    codes = np.sort(codes[codes % (n + 1) != 0])  # the loop at i is i (n + 1)
    edges = np.column_stack(np.divmod(codes[np.diff(codes, prepend=-1) > 0], n))
    edges.flags.writeable = False
    return edges


def _trusted(n: int, edges: Ints, labels: RowLabels | None = None) -> Scaffold:
    """From edges that already keep the invariant, since checking millions again would show."""
    graph, edges.flags.writeable = object.__new__(Scaffold), False
    vars(graph).update(n=n, edges=edges)
    if labels is not None:
        vars(graph).update(ids=(*labels.names,), _source=labels.source, _is_named=labels.is_named)
    return graph


def from_pairs(n: int, pairs: Any) -> Scaffold:
    """`from_edges` for our own builders, whose order of listing no caller has seen."""
    return _trusted(int(n), _simple_edges(n, edge_codes(n, _as_pairs(n, pairs))))


def with_labels(graph: Scaffold, labels: RowLabels | None) -> Scaffold:
    labelled = _trusted(graph.n, graph.edges, labels)
    vars(labelled).update(_is_relisted=graph._is_relisted)
    return labelled


def built_from(table: Any, graph: Scaffold) -> Scaffold:
    """A graph of a table's rows keeps their labels."""
    labels = labels_of(table, "points")
    return graph if labels is None else with_labels(graph, labels)


def as_scaffold(scaffold: Any) -> Scaffold:
    if not isinstance(scaffold, Scaffold):
        raise TypeError(
            f"expected a Scaffold, not {type(scaffold).__name__}; "
            "build one with scaffolds.from_edges or scaffolds.from_adjacency"
        )
    return scaffold


def on_rows(scaffold: Any, rows: Rows) -> Scaffold:
    """The same graph without labels, in which vertex i is row i."""
    return matched(scaffold, rows)[0]


def matched(scaffold: Any, rows: Rows) -> tuple[Scaffold, Ints | slice]:
    """`on_rows`, and the place that each of its edges had in `scaffold.edges`."""
    if (n := as_scaffold(scaffold).n) != rows.n:
        advice = "; an image needs one row of X, and one vertex, for each pixel"
        raise ValueError(
            f"the scaffold has {n} vertices, but {rows.name} has {rows.n} rows"
            + advice * (np.size(rows.X) % n == 0)
        )
    if (order := rows.order_of(scaffold._labels, "the scaffold")) is None:
        return scaffold if scaffold.ids is None else with_labels(scaffold, None), slice(None)
    ends = np.argsort(order)[scaffold.edges]
    return from_pairs(n, ends), np.argsort(edge_codes(n, ends))


def check_edge_count(count: float, advice: str) -> None:
    if count > MAX_EDGES:
        raise ValueError(
            f"this graph needs about {count:.2g} edges, and the limit is {MAX_EDGES:.0e}; {advice}"
        )


def from_edges(n: int, edges: Any) -> Scaffold:
    """The graph with these edges.

    Parameters
    ----------
    n : int
        The number of rows.
    edges : array_like, shape (m, 2)
        Pairs of row numbers from 0. Direction, order, repeats and loops are ignored.

    Returns
    -------
    Scaffold
        The graph.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.from_edges(3, [(2, 0), (0, 2), (1, 1)]).edges.tolist()
    [[0, 2]]
    """
    return Scaffold(n, edges)


class Neighbours(NamedTuple):
    """Vertex v's neighbours are `vertices[start[v]:start[v + 1]]`."""

    start: Ints
    vertices: Ints


def neighbours_of(graph: Scaffold) -> Neighbours:
    matrix = graph._adjacency
    return Neighbours(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))


def priced_adjacency(graph: Scaffold, prices: Floats) -> sparse.csr_array:
    """`graph.adjacency`, entry for entry, with each edge's price in place of 1."""
    ends = np.concatenate([graph.edges, graph.edges[:, ::-1]])
    pattern, order = graph._adjacency, np.lexsort(ends.T[::-1])
    entries = np.tile(prices, 2)[order], pattern.indices, pattern.indptr
    return sparse.csr_array(entries, pattern.shape)
