"""What a scaffold tells the split-merge proposal: which pairs, which order and which side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..core.checks import as_positive
from ..core.graph import Neighbours, Scaffold, from_pairs, neighbours_of
from ..core.jit import Floats, Ints, inline_kernel, subroutine
from ..core.moments import clear
from ..scaffolds.distances import squared_distances

MAX_GUIDED_ROWS = 4000  # three n x n arrays, and O(n^2) time for each proposal


@dataclass(frozen=True)
class Proposal:
    """The samplers' constants. The defaults are the paper's.

    Parameters
    ----------
    tilt : float
        Its kappa: how strongly a row is drawn to its neighbours' side of a split.
    epsilon : float
        Added to every pair's weight, so that any pair can be chosen.
    least_scale : float
        Its epsilon_D: a floor under the median graph distance.
    least_ratio : float
        A floor under a split pair's relative distance.
    slice_width : float
        Of the first bracket for log u.
    permuted : bool
        The paper's control: shuffle the guide's vertices, keeping its edge lengths.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X = [0, 1, 10, 11]
    >>> steered = {"guide": sl.scaffolds.mst(X), "proposal": sl.Proposal(tilt=4)}
    >>> 0 < sl.sample_posterior(X, sl.DirichletProcess(), **steered, seed=0).acceptance < 1
    True
    """

    tilt: float = 2.0
    epsilon: float = 0.05
    least_scale: float = 1e-12
    least_ratio: float = 1e-8
    slice_width: float = 1.0
    permuted: bool = False

    def __post_init__(self) -> None:
        for name in ("tilt", "epsilon", "least_scale", "least_ratio", "slice_width"):
            as_positive(getattr(self, name), name, or_zero=name in ("tilt", "least_ratio"))


class Guide(NamedTuple):
    """Empty for the generic proposal."""

    distance: Floats
    pair_weight: Floats  # [0] for merges and [1] for splits
    graph: Neighbours
    tilt: float


NO_GUIDE = Guide(
    np.empty((0, 0)), np.empty((2, 0, 0)), Neighbours(*np.empty((2, 0), np.int64)), 0.0
)


def make_guide(X: Floats, graph: Scaffold, proposal: Proposal, rng: np.random.Generator) -> Guide:
    n = graph.n
    if n > MAX_GUIDED_ROWS:
        raise ValueError(
            f"a guide needs all pairwise graph distances, so it takes at most {MAX_GUIDED_ROWS} "
            f"rows, not {n}; guide=None works at any size"
        )
    if graph.n_components > 1:
        raise ValueError(
            f"the guide is disconnected, with {graph.n_components} components; "
            "scaffolds.knn_mst is always connected"
        )
    if n == 1:
        return NO_GUIDE
    lengths = np.maximum(np.sqrt(squared_distances(X, *graph.edges.T)), np.finfo(float).tiny)
    edges = rng.permutation(n)[graph.edges] if proposal.permuted else graph.edges
    distance = dijkstra(sparse.csr_matrix((lengths, edges.T), (n, n)), directed=False)
    distance = np.minimum(distance, distance.T)
    relative = distance / max(
        np.median(distance[np.tri(n, k=-1, dtype=bool)]), proposal.least_scale
    )
    weights = np.array([np.exp(-relative), np.maximum(relative, proposal.least_ratio)])
    weights += proposal.epsilon
    return Guide(distance, weights, neighbours_of(from_pairs(n, edges)), float(proposal.tilt))


@subroutine
def eligible_weight(guide: Guide, labels: Ints, split: bool, by_row: Floats, seen: Ints) -> float:
    """The weight of all pairs that could seed this kind of move; `by_row` has it by later row."""
    total = 0.0
    clear(seen)
    for j in range(len(labels)):
        own, weight = labels[j], 0.0
        if len(guide.distance):
            weights = guide.pair_weight[int(split), j]
            for i in range(j):
                weight += weights[i] * ((labels[i] == own) == split)
        else:
            weight = seen[own] if split else j - seen[own]
            seen[own] += 1
        by_row[j] = weight
        total += weight
    return total


@inline_kernel
def pair_weight(guide: Guide, split: bool, i: int, j: int) -> float:
    return guide.pair_weight[int(split), j, i] if len(guide.distance) else 1.0


@subroutine
def choose_pair(
    guide: Guide, labels: Ints, split: bool, by_row: Floats, position: float
) -> tuple[int, int]:
    """The pair i < j at this position along the eligible weight."""
    first = second = 0
    within = position
    for j in range(len(labels)):
        if by_row[j] > 0:
            second, within = j, position
            if position < by_row[j]:
                break
            position -= by_row[j]
    for i in range(second):
        if (labels[i] == labels[second]) == split:
            first = i
            within -= pair_weight(guide, split, i, second)
            if within < 0:
                break
    return first, second


@inline_kernel
def neighbour_pull(guide: Guide, side: Ints, row: int) -> float:
    """What the tilt adds to the log odds of side 1 against side 0."""
    if len(guide.distance) == 0:
        return 0.0
    start, stop, lead = guide.graph.start[row], guide.graph.start[row + 1], 0
    for near in guide.graph.vertices[start:stop]:
        lead += int(side[near] == 1) - int(side[near] == 0)
    return guide.tilt * lead / max(1, stop - start)
