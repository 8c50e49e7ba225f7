"""`solve` as a scikit-learn clusterer."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import validate_data

from . import scaffolds
from .core.checks import as_points, as_row_values
from .core.graph import as_scaffold
from .core.jit import Floats
from .core.partitions import block_means, by_first_appearance
from .solver import solve

named_scaffold = scaffolds.by_name  # released notebooks import it from here


class ScaffoldKMeans(ClusterMixin, BaseEstimator):
    """K-means whose clusters are connected in a graph, with a proof of how good the fit is.

    Parameters
    ----------
    n_clusters, penalty : give at most one. A number of clusters (by default 2) or "max", as in
        `solve`; or a cost for each.
    scaffold : the name of a builder in `scaffolds`, or a Scaffold. By default the graph is
        `connectivity` if that is given, "knn_mst" if `q` is, and otherwise there is none.
    q : neighbours per row for the "knn" builders; 5 by default.
    connectivity : as in AgglomerativeClustering, a matrix or a function that makes one from X.
        Anything else that `from_adjacency` takes will do. A labelled graph is matched to the index
        of X, and a disconnected one is never completed.
    min_size, max_size, time_limit, method, rtol, workers : as in `solve`.

    Attributes
    ----------
    labels_, cluster_centers_, n_clusters_, inertia_ : the partition, and its weighted SSE.
    status_, lower_bound_, gap_ : what is proved. The bound includes the penalty, if there is one.
    scaffold_, result_ : the graph and the `Fit`, over the rows with a positive weight.

    There is no `predict`: a new point has no place in the graph.
    """

    # For models that were pickled before these parameters existed.
    max_size: float | None = None
    workers: int | None = None

    def __init__(
        self,
        n_clusters: int | Literal["max"] | None = None,
        penalty: float | None = None,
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

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        sample_weight: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
    ) -> Self:
        """Raises ValueError, with the reason, if there is no partition to give.

        Rows of weight zero take no part, and get the label of the nearest row that does.
        """
        for stale in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, stale)
        if hasattr(X, "columns"):
            as_points(X)  # for an error that names the column
        points = as_points(validate_data(self, X, ensure_all_finite=False))
        if self.n_clusters is not None and self.penalty is not None:
            raise ValueError("give n_clusters or penalty, not both")
        weights = as_row_values(sample_weight, "sample_weight", len(points), or_zero=True)
        if not (kept := weights > 0).any():
            raise ValueError("every sample_weight is zero")
        is_given = self.connectivity is not None or isinstance(self.scaffold, scaffolds.Scaffold)
        if is_given and not kept.all():
            raise ValueError(
                f"row {kept.argmin()} has weight zero, which a given graph cannot take"
            )

        self.scaffold_ = self._graph(points[kept])
        if self.scaffold_ is not None and is_given:
            self.scaffold_ = as_scaffold(self.scaffold_, X if hasattr(X, "index") else points)
        self.result_ = fit = solve(
            points[kept],
            self.scaffold_,
            k=2 if self.n_clusters is None and self.penalty is None else self.n_clusters,
            penalty=self.penalty,
            weights=weights[kept],
            min_size=self.min_size,
            sizes=None
            if sizes is None
            else as_row_values(sizes, "sizes", len(kept), or_zero=True)[kept],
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
