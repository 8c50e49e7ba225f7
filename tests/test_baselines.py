import pytest

import naive
from cases import uci
from scaffold_lib import baselines, scaffolds


@pytest.mark.parametrize(
    ("name", "sse", "ari", "nmi"),
    [
        ("iris", 148.876, 0.615, 0.675),
        ("wine", 1305.049, 0.790, 0.786),
        ("breast_cancer", 11866.537, 0.575, 0.457),
        ("soybean", 367.144, 1, 1),
        ("vehicle", 6436.435, 0.088, 0.115),
    ],
)
def test_ward_gives_the_papers_rows(name, sse, ari, nmi):
    data = uci(name)
    labels = baselines.ward(data.X, data.k)
    scores = [score(data.labels, labels) for score in (baselines.ari, baselines.nmi)]
    assert [baselines.sse(data.X, labels), *scores] == pytest.approx([sse, ari, nmi], abs=5e-4)


def test_kmeans_is_seeded_and_restarts_help():
    X = uci("iris").X
    assert baselines.lloyd(X, 3, seed=1).tolist() == baselines.lloyd(X, 3, seed=1).tolist()
    once, often = (baselines.kmeans_plus_plus(X, 6, seed=0, starts=s) for s in (1, 20))
    assert naive.sse(X, often) < naive.sse(X, once)


def test_variation_of_information_is_in_bits():
    assert baselines.vi([0, 0, 1, 1], [0, 1, 0, 1]) == pytest.approx(2)
    assert baselines.vi([0, 0, 1, 1], [5, 5, 3, 3]) == pytest.approx(0)


def test_ward_never_joins_islands():
    islands = scaffolds.from_edges(4, [(0, 1), (2, 3)])
    assert baselines.ward([0, 5, 5.1, 9], 3, islands).tolist() == [0, 1, 2, 2]
    with pytest.raises(ValueError, match="2 components"):
        baselines.ward([0, 5, 5.1, 9], 1, islands)
