import numpy as np
import pandas as pd
import pytest

import scaffold_lib as sl
from scaffold_lib.core import noise
from scaffold_lib.datasets import whiten

GRID = sl.scaffolds.grid((12, 12))


def covariance(X, H, w):
    terms = [np.outer(X[i] - X[j], X[i] - X[j]) / (1 / w[i] + 1 / w[j]) for i, j in H.edges]
    return np.mean(terms, axis=0)


def sample(seed, d=4):
    rng = np.random.default_rng(seed)
    w = rng.uniform(0.5, 4, GRID.n)
    return rng.normal(size=(GRID.n, d)) @ rng.normal(size=(d, d)) / np.sqrt(w)[:, None], w


@pytest.mark.parametrize("seed", range(3))
def test_the_variance_is_the_ratio_of_traces_but_for_its_bias(seed):
    X, w = sample(seed)
    C, found = covariance(X, GRID, w), noise.estimate_noise(X, w, GRID.edges)
    assert found.variance == pytest.approx(np.trace(C @ C) / np.trace(C), rel=0.03)
    assert found.variance * found.columns == pytest.approx(np.trace(C))


@pytest.mark.parametrize("columns", [2, 40, 600])
def test_few_edges_for_each_column_do_not_inflate_the_variance(columns):
    H, rng = sl.scaffolds.grid((7, 7)), np.random.default_rng(0)
    draws = (rng.normal(size=(49, columns)) for _ in range(20))
    variances = [noise.estimate_noise(X, np.ones(49), H.edges).variance for X in draws]
    assert np.mean(variances) == pytest.approx(1, rel=0.25)


def test_whitened_data_have_noise_of_variance_one():
    X, w = sample(0, 20)
    assert noise.estimate_noise(whiten(X, GRID, w), w, GRID.edges) == pytest.approx((1, 20))


def test_chunks_change_nothing(monkeypatch):
    X, w = sample(0)
    whole = noise.estimate_noise(X, w, GRID.edges)
    monkeypatch.setattr(noise, "CHUNK", 50)
    assert noise.estimate_noise(X, w, GRID.edges) == pytest.approx(whole)


@pytest.mark.parametrize("seed", range(3))
def test_whitening_is_the_inverse_square_root(seed):
    X, w = sample(seed)
    values, vectors = np.linalg.eigh(covariance(X, GRID, w))
    expected = (X - np.average(X, 0, w)) @ (vectors / np.sqrt(values) @ vectors.T)
    assert np.allclose(whiten(X, GRID, w), expected)


def test_whitened_distances_survive_mixing_units_copies_and_constants():
    X, w = sample(1)
    mixed = X @ np.random.default_rng(2).normal(size=(4, 4)) * [1e-12, 1, 1e12, 5] + [0, 1e3, 0, 0]
    plain = whiten(X, GRID, w)
    for other in (mixed, np.column_stack([X, X, X.sum(axis=1), np.full(GRID.n, 0.1)])):
        scores = whiten(other, GRID, w)
        assert scores.shape == X.shape and np.allclose(scores @ scores.T, plain @ plain.T)


def test_whitening_keeps_the_index_and_finds_the_rows_by_it():
    table = pd.DataFrame(sample(0)[0], [f"r{i}" for i in range(GRID.n)], list("abcd")).assign(e=1)
    H = sl.scaffolds.from_adjacency(GRID.adjacency, ids=table.index)
    shuffled = table.sample(frac=1, random_state=0)
    result = whiten(shuffled, H)
    assert list(result) == list("abcd") and result.index.equals(shuffled.index)
    assert np.allclose(result.loc[table.index], whiten(table, H))


@pytest.mark.parametrize(
    ("X", "H", "words"),
    [
        (sample(0, 80)[0], GRID, "leading principal components"),
        (np.ones(144), GRID, "no two neighbours differ"),
        ([1, 2], None, "needs a scaffold"),
        ([1, 2], sl.scaffolds.from_edges(2, []), "at least one edge"),
    ],
)
def test_whitening_refuses(X, H, words):
    with pytest.raises(ValueError, match=words):
        whiten(X, H)
