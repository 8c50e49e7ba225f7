"""`solve` as a scikit-learn clusterer."""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import validate_data

from . import scaffolds
from .core.borders import prices_on
from .core.checks import as_points, unmasked
from .core.graph import from_pairs, matched
from .core.jit import Floats
from .core.partitions import block_means, by_first_appearance
from .core.rows import Rows
from .solver.fitting import solve


class ScaffoldKMeans(ClusterMixin, BaseEstimator):
    """K-means whose clusters are connected in a graph, with a proof of how good the fit is.

    There is no `predict`, because a new point has no place in the graph.

    Parameters
    ----------
    n_clusters : int or "max", optional
        As `k` in `solve`. It is 2 if none of this, `penalty` and `border` is given.
    penalty : float or "auto", optional
        A cost for each cluster, in place of `n_clusters`. The one used is ``result_.penalty``.
    scaffold : str or Scaffold, optional
        A graph, or a name for `scaffolds.by_name`. By default it is `connectivity` if that is
        given, "knn_mst" if `q` is, and otherwise there is none.
    q : int, optional
        Neighbours for the "knn" builders; 5 by default.
    connectivity : matrix or callable, optional
        As in AgglomerativeClustering, or anything that `scaffolds.from_adjacency` takes. A labelled
        graph is matched to the index of X. A disconnected one is never completed.
    min_size, time_limit, method, rtol, max_size, workers
        As for `solve`.
    border : float, array_like, graph or "auto"
        A price for each cut edge, as for `solve`. The one used is ``result_.border``.

    Attributes
    ----------
    labels_, cluster_centers_ : ndarray
        The partition.
    n_clusters_ : int
        Its number of clusters.
    inertia_ : float
        Its weighted SSE.
    status_ : str
        What is proved, as in a `Fit`.
    lower_bound_, gap_ : float
        The bound includes any penalty and borders.
    scaffold_ : Scaffold or None
        The graph on the rows of positive weight.
    result_ : Fit
        The whole fit of those rows. It is a fit on `scaffold_`, so give that graph to `verify`.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> model = sl.ScaffoldKMeans(3, scaffold="path").fit([[0], [1], [10], [11], [2], [3]])
    >>> model.labels_, model.status_
    (array([0, 0, 1, 1, 2, 2]), 'optimal')
    """

    # For models that were pickled before these parameters existed.
    max_size: float | None = None
    workers: int | None = None
    border: ArrayLike | Literal["auto"] = 0

    def __init__(
        self,
        n_clusters: int | Literal["max"] | None = None,
        penalty: float | Literal["auto"] | None = None,
        scaffold: str | scaffolds.Scaffold | None = None,
        q: int | None = None,
        connectivity: Any = None,
        min_size: float | None = None,
        time_limit: float | None = 60,
        *,
        method: str = "auto",
        rtol: float = 1e-6,
        max_size: float | None = None,
        workers: int | None = None,
        border: ArrayLike | Literal["auto"] = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.penalty = penalty
        self.scaffold = scaffold
        self.q = q
        self.connectivity = connectivity
        self.min_size = min_size
        self.time_limit = time_limit
        self.method = method
        self.rtol = rtol
        self.max_size = max_size
        self.workers = workers
        self.border = border

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        sample_weight: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        start: ArrayLike | None = None,
    ) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array_like, shape (n, d)
            Finite numbers, with a row for each observation. A 1-D array is one column.
        y : None
            Ignored.
        sample_weight : array_like, shape (n,), optional
            A row of weight zero takes no part, and gets the label of the nearest row that does.
        sizes : array_like, shape (n,), optional
            What `min_size` and `max_size` count.
        start : array_like, shape (n,), optional
            Labels to begin from, as for `solve`.

        Returns
        -------
        ScaffoldKMeans
            Itself.

        Raises
        ------
        ValueError
            With the reason, if there is no partition to give.
        """
        for stale in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, stale)
        if hasattr(X, "columns"):
            as_points(X)  # for an error that names the column
        points = as_points(validate_data(self, unmasked(X), ensure_all_finite=False))
        rows = Rows(X, len(points))
        if self.n_clusters is not None and self.penalty is not None:
            raise ValueError("give n_clusters or penalty, not both")
        weights = rows.values(sample_weight, "sample_weight", or_zero=True)
        if not (kept := weights > 0).any():
            raise ValueError("every sample_weight is zero")
        is_given = self.connectivity is not None or isinstance(self.scaffold, scaffolds.Scaffold)
        if is_given and not kept.all():
            raise ValueError(
                f"row {kept.argmin()} has weight zero, which a given graph cannot take"
            )

        graph, border = self._graph(points[kept]), self.border
        self.scaffold_ = graph
        if graph is not None:
            kept_rows = (
                rows if kept.all() else Rows(X.iloc[kept] if hasattr(X, "iloc") else None, graph.n)
            )
            self.scaffold_, places = matched(graph, kept_rows)
            if not isinstance(border, str):
                border = prices_on(graph, border, kept_rows)
                border = border[places] if isinstance(border, np.ndarray) else border
                self.scaffold_ = from_pairs(graph.n, self.scaffold_.edges)  # which these follow
        chooses_k = self.penalty is not None or isinstance(border, str) or np.any(border)
        self.result_ = fit = solve(
            points[kept],
            self.scaffold_,
            k=2 if self.n_clusters is None and not chooses_k else self.n_clusters,
            penalty=self.penalty,
            border=border,
            weights=weights[kept],
            min_size=self.min_size,
            sizes=None if sizes is None else rows.values(sizes, "sizes", or_zero=True)[kept],
            start=None if start is None else rows.codes(start, "labels of start")[kept],
            method=self.method,
            time_limit=self.time_limit,
            rtol=self.rtol,
            max_size=self.max_size,
            workers=self.workers,
        )
        self.status_, self.lower_bound_, self.gap_ = fit.status, fit.lower_bound, fit.gap
        self.inertia_, self.n_clusters_ = fit.sse, fit.k
        if fit.labels is None:
            raise ValueError(f"no partition was found ({fit.status}): {fit.reason}")
        labels = np.empty(len(points), np.int64)
        labels[kept] = fit.labels
        if not kept.all():
            labels[~kept] = fit.labels[KDTree(points[kept]).query(points[~kept])[1]]
        self.labels_ = by_first_appearance(labels)
        self.cluster_centers_ = block_means(points, self.labels_, weights)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "labels_")

    def _graph(self, X: Floats) -> scaffolds.Scaffold | None:
        if self.connectivity is not None:
            if self.scaffold is not None or self.q is not None:
                raise ValueError("connectivity is the whole graph, so scaffold and q must be None")
            given = self.connectivity
            return scaffolds.from_adjacency(given(X) if callable(given) else given)
        if self.scaffold is None:
            return None if self.q is None else scaffolds.knn_mst(X, self.q)
        if isinstance(self.scaffold, str):
            return scaffolds.by_name(self.scaffold, X, self.q)
        return self.scaffold
