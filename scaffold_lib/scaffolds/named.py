"""Builders by name, for the estimator and for notebook parameters."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..core.checks import as_choice, as_points
from ..core.graph import Scaffold
from .bridges import knn_bridged
from .neighbours import knn
from .plain import path
from .proximity import delaunay, gabriel, relative_neighbourhood
from .spanning import knn_mst, mst, pruned_mst

DEFAULT_Q = 5
WITH_Q = {build.__name__: build for build in (knn_mst, knn, knn_bridged)}
WITHOUT_Q: dict[str, Callable[..., Scaffold | None]] = {
    "mst": mst,
    "pruned_mst": pruned_mst,
    "relative_neighbourhood": relative_neighbourhood,
    "gabriel": gabriel,
    "delaunay": delaunay,
    "path": lambda X: path(len(as_points(X))),
    "complete": lambda X: None,
}


def by_name(name: str, X: ArrayLike, q: int | None = None) -> Scaffold | None:
    """What the builder of this name makes of X. "complete" gives None, which means the same."""
    if as_choice(name, "scaffold", (*WITH_Q, *WITHOUT_Q)) in WITH_Q:
        return WITH_Q[name](X, DEFAULT_Q if q is None else q)
    return WITHOUT_Q[name](X)
