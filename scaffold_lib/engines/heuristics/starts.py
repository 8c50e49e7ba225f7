"""Starting partitions for the local search. Their blocks need not be connected."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ...core.graph import Scaffold
from ...core.jit import Floats, Ints, kernel
from ...core.moments import MEAN, SIZE, WEIGHT, absorb, squared_gap
from ...core.problem import Problem


def tree_cut_start(problem: Problem, graph: Scaffold, k: int, rng: np.random.Generator) -> Ints:
    """Cut a randomly perturbed minimum spanning forest of the scaffold greedily, as SKATER does."""
    n, (first, second) = problem.n, graph.edges.T
    offsets = problem.X[first] - problem.X[second]
    lengths = np.einsum("ij,ij->i", offsets, offsets) * rng.exponential(size=len(first))
    # Ranks stand in for lengths because SciPy reads 0 as no edge. An extra vertex joins the trees.
    roots = np.unique(graph.components, return_index=True)[1]
    ranks = np.concatenate([np.argsort(np.argsort(lengths)) + 1.0, np.ones(len(roots))])
    ends = np.concatenate([first, roots]), np.concatenate([second, np.full(len(roots), n)])
    forest = minimum_spanning_tree(sparse.csr_matrix((ranks, ends), (n + 1, n + 1)))
    order, parent = breadth_first_order(forest, n, directed=False)
    order, parent = order[1:].astype(np.int64), parent[:n].astype(np.int64)
    return _cut_greedily(problem.points, order, parent, k - len(roots), problem.floor)


@kernel
def _cut_greedily(points: Floats, order: Ints, parent: Ints, cuts: int, floor: float) -> Ints:
    n = len(points)
    root = np.empty(n, np.int64)
    for cut in range(max(cuts, 0) + 1):
        below = points.copy()
        for vertex in order[::-1]:
            if parent[vertex] < n:
                absorb(below[parent[vertex]], below[vertex])
        best, best_gain = -1, -np.inf
        for vertex in order:
            root[vertex] = root[parent[vertex]] if parent[vertex] < n else vertex
            part, whole = below[vertex], below[root[vertex]]
            if part[WEIGHT] < whole[WEIGHT]:
                gain = squared_gap(part, whole) / (1 / part[WEIGHT] - 1 / whole[WEIGHT])
                shortfall = floor - min(part[SIZE], whole[SIZE] - part[SIZE])
                gain = -shortfall if shortfall > 0 else gain
                if gain > best_gain:
                    best, best_gain = vertex, gain
        if best < 0 or cut >= cuts:
            break
        parent[best] = n
    return root


def centred(problem: Problem) -> Floats:
    return np.ascontiguousarray(problem.points[:, MEAN:])
