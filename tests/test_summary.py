"""What is said of labels and draws that the user already has."""

import networkx
import numpy as np
import pandas as pd
import pytest

import scaffold_lib as sl
from scaffold_lib.posterior import Posterior

SPACED = np.array([0, 1, 2, 3, 40, 41, 42, 43.0])


@pytest.mark.parametrize("names", [[7, -1, 3], ["b", "a", "c"], [0.5, "x", 2], [True, False, True]])
def test_each_block_is_described(names):
    rng, H = np.random.default_rng(0), sl.scaffolds.grid((5, 6))
    X = pd.DataFrame(1e9 + rng.normal(size=(30, 2)), columns=["income", "size"])
    labels, (weights, sizes) = (
        pd.Series(names)[rng.integers(3, size=30)].tolist(),
        rng.random((2, 30)),
    )
    table = sl.describe(X, labels, H, weights=weights, sizes=sizes)
    assert list(table) == ["rows", "size", "sse", "pieces", "income", "size_mean"]
    assert set(table.index) == set(names)
    for name, line in table.iterrows():
        rows = [row for row in range(30) if labels[row] == name]
        own = X.to_numpy()[rows] - 1e9
        mean = np.average(own, axis=0, weights=weights[rows])
        pieces = networkx.number_connected_components(
            networkx.Graph(H.edges.tolist()).subgraph(rows)
        )
        expected = [
            len(rows),
            sizes[rows].sum(),
            weights[rows] @ ((own - mean) ** 2).sum(1),
            pieces,
        ]
        assert list(line) == pytest.approx([*expected, *(mean + 1e9)], rel=1e-12)


def test_a_fit_is_described():
    fit = sl.solve(SPACED, k=2)
    assert sl.describe(SPACED, fit)["sse"].sum() == fit.sse
    with pytest.raises(ValueError, match="no partition"):
        sl.describe(SPACED, sl.solve(SPACED, k=2, min_size=5))


@pytest.mark.parametrize(
    "score",
    [
        sl.describe,
        sl.baselines.sse,
        sl.baselines.ari,
        sl.baselines.nmi,
        sl.baselines.vi,
        sl.NIWCRP(),
    ],
)
def test_labels_are_not_scored_blindly(score):
    X = pd.Series([0, 0, 9, 9], list("abcd"))
    assert np.all(score(X, X[["a", "c", "b", "d"]]) == score(X, X))
    with pytest.raises(ValueError, match="row 2"):
        score(X, [0, 0, np.nan, 1])


@pytest.mark.parametrize("units", [[1e-3], [1e6], [1, 0, 0], [0, 1e-4]])
def test_the_default_prior_heeds_neither_units_nor_constant_columns(units):
    def answers(X):
        exact = sl.exact_posterior(X, sl.DirichletProcess())
        return [*exact.k_distribution(), *sl.solve(X, cost=sl.NIWCRP()).labels]

    X = np.array([0, 0.1, 0.2, 0.3, 10, 10.1, 10.2, 10.3])
    assert answers(np.outer(X, units) + 7) == pytest.approx(answers(X), abs=1e-6)


def test_a_column_that_varies_only_by_rounding_has_no_say():
    X, labels, cost = np.array([0, 1, 10, 12]), [0, 0, 1, 1], sl.NIWCRP()
    assert cost(np.c_[X, [0.3, 0.1 + 0.2] * 2], labels) == pytest.approx(cost(X, labels))


def test_a_given_ridge_is_in_the_units_of_the_data():
    X, labels = np.array([[0, 5], [1, 5], [10, 5], [12, 5]]) / 100, [0, 0, 1, 1]
    ridged, stated = sl.NIW(ridge=0.01), sl.NIW(scale=np.cov(X.T) + 0.01 * np.eye(2))
    assert sl.NIWCRP(1, ridged)(X, labels) == pytest.approx(sl.NIWCRP(1, stated)(X, labels))


def test_chains_that_disagree_say_so():
    run = sl.sample_posterior(SPACED, sl.DirichletProcess(), seed=0)
    assert "disagree" not in repr(run)
    apart = Posterior(**vars(run) | {"n_clusters": run.n_clusters + np.array([[0], [0], [0], [5]])})
    assert "the chains disagree, with a mean K from" in repr(apart)
