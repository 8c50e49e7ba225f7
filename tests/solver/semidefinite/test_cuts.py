import numpy as np
import pytest

import naive
from cases import random_graph
from scaffold_lib import scaffolds
from scaffold_lib.core.graph import neighbours_of
from scaffold_lib.solver.semidefinite import cuts
from scaffold_lib.solver.semidefinite import separator_cuts as separators
from scaffold_lib.solver.semidefinite import triangle_cuts as triangles


def z_matrix(labels):
    together = np.equal.outer(labels, labels)
    return together / together.sum(axis=1)


def violations(found, Z):
    cut, i, j, coefficient = cuts.terms(found)
    return np.bincount(cut, coefficient * Z[i, j], len(found.ends))


@pytest.mark.parametrize("seed", range(25))
def test_cuts_are_violated_by_the_point_and_by_no_connected_partition(seed):
    rng, rows = np.random.default_rng(seed), np.arange(8)
    H = random_graph(rng, 8) if seed % 2 else scaffolds.knn_mst(rng.normal(size=(8, 2)), 2)
    Z = np.mean([z_matrix(rng.integers(3, size=8)) for _ in range(3)], axis=0)
    noise = rng.random((8, 8)) * 0.1
    Z += noise + noise.T
    found = cuts.join(
        separators.violated_separators(Z, neighbours_of(H), rows, rows, 1e-3, 8),
        triangles.as_cuts(triangles.violated_triangles(Z, range(8), 1e-3, 8), rows),
    )
    assert len(found.ends) and (violations(found, Z) > 0).all()
    for labels in naive.connected_partitions(8, H.edges):
        assert violations(found, z_matrix(labels)).max() < 1e-12
