import numpy as np
import pytest

import scaffold_lib as sl
from scaffold_lib.coverage import connecting_rank
from scaffold_paper import growth, recorded


def by_the_library(X, labels):
    return {
        "connecting q": connecting_rank(X, 0 * labels, mst=False),
        "covering q": connecting_rank(X, labels, mst=False),
        "with the MST": connecting_rank(X, labels),
    }


@pytest.mark.parametrize("separation", [2, 20])  # at 20, connecting needs more than are listed
@pytest.mark.parametrize("n", [5, 40, 200])
@pytest.mark.parametrize("d", [1, 2])
def test_first_ranks_are_the_librarys(d, n, separation):
    X, _ = growth.mixture(d, separation).sample(n, 0)
    labels = growth.candidate(X, [0])
    ranks = growth.first_ranks(X, labels)
    edges = len(sl.scaffolds.knn(X, ranks["covering q"]).edges)
    assert np.isclose(ranks.pop("edge fraction"), edges / (n * (n - 1) / 2))
    assert ranks == by_the_library(X, labels)


def test_the_record_is_of_this_model():
    rows = [row for row in recorded.read("plane_growth")["result"] if row["n"] == 1000]
    for run, row in enumerate(rows[:5]):
        X, _ = growth.mixture(2).sample(1000, [0, run, 1000])
        assert by_the_library(X, growth.candidate(X, [0, run])).items() <= row.items()
