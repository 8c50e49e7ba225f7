"""Builders by name, for the estimator and for notebook parameters."""

from __future__ import annotations

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..core.checks import as_choice, as_points
from ..core.graph import Scaffold, built_from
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
    "path": lambda X: built_from(X, path(len(as_points(X)))),
    "complete": lambda X: None,
}


def by_name(name: str, X: ArrayLike, q: int | None = None) -> Scaffold | None:
    """What the builder of this name makes of X.

    Parameters
    ----------
    name : str
        Any builder that needs at most X and `q`, or "path", or "complete".
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    q : int, optional
        Neighbours for the "knn" builders; 5 by default.

    Returns
    -------
    Scaffold or None
        None for "complete", which means the same.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.scaffolds.by_name("knn", [0, 1, 10, 12], q=1)
    Scaffold(n=4, edges=2, components=2)
    """
    if as_choice(name, "scaffold", (*WITH_Q, *WITHOUT_Q)) in WITH_Q:
        return WITH_Q[name](X, DEFAULT_Q if q is None else q)
    return WITHOUT_Q[name](X)
