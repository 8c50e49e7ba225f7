import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import naive
import scaffold_lib as sl
from scaffold_lib import scaffolds

pytestmark = pytest.mark.filterwarnings("ignore:the chains disagree")

N, STRENGTH, PENALTY, LEVEL = 7, 0.4, 0.6, 1.1
GRAPHS = {
    "cycles": [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4), (4, 5), (5, 6), (6, 1), (4, 6)],
    "star": [(3, other) for other in (0, 1, 2, 4, 5, 6)],
    "bow tie": [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2), (4, 5), (5, 6)],
    "islands": [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5)],
}
RNG = np.random.default_rng(0)
X, W = RNG.gamma(2, 1, (N, 2)), RNG.uniform(0.5, 3, N)
MEAN, SCALE = np.array([1.0, 2]), np.array([[2, 0.5], [0.5, 1]])
LIKELIHOODS = {
    "Spherical": sl.Spherical(1.5, 0.7, W),
    "Poisson": sl.Poisson(W, 3),
    "NIW": sl.NIW(MEAN, 0.5, 4, SCALE),
}


def of_block(name, rows):
    """Its log marginal likelihood, its posterior mean, and the chance that this is above LEVEL."""
    x, w = X[rows], W[rows]
    if name == "NIW":
        mean = (0.5 * MEAN + x.sum(axis=0)) / (0.5 + len(x))
        return naive.log_marginal(x, MEAN, 0.5, 4, SCALE), mean, 0 * mean
    if name == "Poisson":  # by Bayes' rule, at a risk of 1
        risk = stats.gamma(3 + x.sum(axis=0), scale=1 / (3 + w.sum()))
        score = stats.gamma.logpdf(1, 3, scale=1 / 3) - w.sum() - risk.logpdf(1)
        return score.sum(), risk.mean(), risk.sf(LEVEL)
    centre, precision = np.average(X, 0, W), 1 / 0.7 + w.sum() / 1.5
    score = stats.multivariate_normal(cov=np.diag(1.5 / w) + 0.7).logpdf((x - centre).T).sum()
    mean = (centre / 0.7 + w @ x / 1.5) / precision
    return score, mean, stats.norm.sf(LEVEL, mean, precision**-0.5)


def enumerated(name, H, k, regions):
    totals, blocks = Counter(), {}
    for labels in map(np.array, naive.connected_partitions(N, H.edges.tolist(), k)):
        cuts, score = np.not_equal(*labels[H.edges.T]), -PENALTY * (labels.max() + 1)
        means, above, right = np.empty((N, 2)), np.empty((N, 2)), np.empty(N)
        for rows in (np.flatnonzero(labels == label) for label in set(labels)):
            key = tuple(rows)
            blocks[key] = blocks.get(key) or of_block(name, rows)
            score, means[rows], above[rows] = score + blocks[key][0], *blocks[key][1:]
            overlap = np.bincount(regions[rows], minlength=3)
            right[rows] = [overlap[r] > np.delete(overlap, r).max() for r in regions[rows]]
        values = {"total": 1, "cuts": cuts, "means": means, "above": above, "confidence": right}
        values |= {"k": np.arange(N + 1) == labels.max() + 1, "pairs": labels == labels[:, None]}
        for key, value in values.items():
            totals[key] = totals[key] + value * math.exp(score - STRENGTH * cuts.sum())
    return {key: value / totals["total"] for key, value in totals.items()}


@pytest.mark.parametrize("k", [None, 4])
@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("name", LIKELIHOODS)
def test_the_exact_sums_and_the_draws_match_enumeration(name, graph, k):
    H, regions = scaffolds.from_edges(N, GRAPHS[graph]), np.array([0, 0, 1, 1, 1, 2, 2])
    prior, truth = sl.Potts(H, STRENGTH, PENALTY, k), enumerated(name, H, k, regions)
    exact = sl.exact_posterior(X, prior, likelihood=LIKELIHOODS[name])
    run = sl.sample_posterior(X, prior, likelihood=LIKELIHOODS[name], sweeps=8000, thin=4, seed=0)
    for found, error in [(exact, 1e-9), (run, 0.02)]:
        values = {"cuts": found.cut_probability(), "means": found.means()}
        values |= {"k": found.k_distribution(), "pairs": found.similarity()}
        values |= {"confidence": found.confidence(regions)}
        values |= {} if name == "NIW" else {"above": found.probability_above(LEVEL)}
        for key, value in values.items():
            assert np.allclose(value, truth[key], 0, error), key
    assert H.connects(run.point_estimate()) and all(map(H.connects, run.spaced(20)))
    scores = [
        sum(of_block(name, np.flatnonzero(labels == label))[0] for label in set(labels))
        - STRENGTH * np.not_equal(*labels[H.edges.T]).sum()
        - PENALTY * (labels.max() + 1)
        for labels in run.labels[0, :10]
    ]
    assert np.ptp(run.log_posterior[0, :10] - scores) < 1e-8


@pytest.mark.parametrize("k", [1, 2, 5, 35, 36])
@pytest.mark.parametrize("data", [np.zeros(36), np.arange(36.0) * 1e3 % 7], ids=["flat", "rough"])
def test_every_draw_has_the_fixed_number_of_connected_blocks(data, k):
    H = scaffolds.grid((6, 6))
    run = sl.sample_posterior(data, sl.Potts(H, k=k), sweeps=5, warmup=0, thin=1, seed=1)
    assert (run.n_clusters == k).all() and all(map(H.connects, run.spaced()))
    assert run.point_estimate().max() + 1 == k


def test_the_defaults_do_not_depend_on_units_weights_or_constant_columns():
    prior = sl.Potts(scaffolds.from_edges(N, GRAPHS["cycles"]))
    usual = sl.exact_posterior(X, prior, likelihood=sl.Spherical(weights=W))
    other = sl.exact_posterior(
        np.c_[1e-9 * (X + 5), np.ones(N)], prior, likelihood=sl.Spherical(weights=1e6 * W)
    )
    assert np.allclose(other.cut_probability(), usual.cut_probability())
    assert np.allclose(other.means()[:, :2], 1e-9 * (usual.means() + 5), atol=0)


def test_edges_keep_the_scaffolds_order_and_series_find_their_rows():
    names, order = list("abcdefg"), [3, 0, 6, 1, 5, 2, 4]
    plain = scaffolds.from_edges(N, GRAPHS["bow tie"])
    H, table = scaffolds.from_adjacency(plain.adjacency, ids=names), pd.DataFrame(X, names)
    counts, regions = sl.Poisson(pd.Series(W, names)), pd.Series(list("xxxyyzz"), names)
    usual = sl.exact_posterior(table, sl.Potts(H), likelihood=counts)
    mixed = sl.exact_posterior(table.iloc[order], sl.Potts(H), likelihood=counts)
    assert np.allclose(mixed.cut_probability(), usual.cut_probability())
    assert np.allclose(mixed.confidence(regions), usual.confidence(regions)[order])


def test_chains_in_different_modes_are_reported():
    H = scaffolds.path(60)
    data = np.repeat([0, 50, 0], 20) + np.random.default_rng(0).normal(size=60)
    with pytest.warns(UserWarning, match="the chains disagree"):
        run = sl.sample_posterior(data, sl.Potts(H, k=5), sweeps=3, thin=1, chains=8, seed=0)
    assert run.disagreement > 0.3 and "disagree" in repr(run)


PATH = scaffolds.path(4)


@pytest.mark.parametrize(
    ("data", "prior", "options", "words"),
    [
        ([1, -1, 0, 2], sl.Potts(PATH), {"likelihood": sl.Poisson([1] * 4)}, "row 1.*negative"),
        ([1, 1, 0, 2], sl.Potts(PATH), {"likelihood": sl.Poisson([1, 1, 0, 0])}, "row 3.*of 0"),
        ([1, 1, 0, 2], sl.Potts(PATH.within([0, 1, 2, 2]), k=2), {}, "3 components"),
        ([1, 1, 0, 2], sl.Potts(PATH, k=5), {}, "from 1 to n"),
        ([1, 1, 0], sl.Potts(PATH), {}, "4 vertices"),
        ([1, 1, 0, 2], sl.Potts(scaffolds.from_edges(4, [])), {}, "no edge"),
        ([1, 1, 0, 2], sl.Potts(PATH), {"sweeps": 10**9}, "raise thin"),
        ([1, 1, 0, 2], sl.Potts(PATH), {"guide": PATH}, "belong to the mixtures"),
        ([1, 1, 0, 2], sl.Potts(PATH, k=2), {"start": [0, 1, 1, 0]}, "3 connected pieces"),
        ([1, 1, 0, 2], sl.FiniteMixture(2), {"start": [0, 1, 2, 0]}, "at most 2"),
        ([1, 1, 0, 2], sl.NGGP(), {"likelihood": sl.Spherical()}, "must be an NIW"),
    ],
)
def test_refusals(data, prior, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        sl.sample_posterior(data, prior, **options)


def test_one_row_and_summaries_that_need_another_model():
    assert sl.sample_posterior([5], sl.Potts(scaffolds.path(1)), sweeps=2).means().item() == 5
    with pytest.raises(ValueError, match=r"use sl\.Potts"):
        sl.sample_posterior(X, sl.NGGP(), sweeps=2, seed=0).cut_probability()
    with pytest.raises(ValueError, match="Spherical or the Poisson"):
        sl.exact_posterior(X[:4], sl.Potts(PATH), likelihood=sl.NIW()).probability_above(0)
