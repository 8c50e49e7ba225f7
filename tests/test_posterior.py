import numpy as np
import pytest
from scipy import integrate, stats

import naive
import scaffold_lib as sl
from scaffold_lib import baselines, scaffolds
from scaffold_lib.mcmc import guide, summaries
from scaffold_lib.mcmc.priors import slice_log_u
from scaffold_paper.protocol import samplers

X = np.array([[0, 0], [0.4, 0.9], [2, -0.5], [1.7, 0.8], [3, 3]])
PRIORS = [
    sl.FiniteMixture(3, 0.7),
    sl.DirichletProcess(1.3),
    sl.NGGP(1.5, 0.25, 1),
    sl.NGGP(1, 0.5, 0),
]
each_prior = pytest.mark.parametrize("prior", PRIORS, ids=str)


def frequencies(run):
    n = run.labels.shape[2]
    places = n ** np.arange(n)
    counts = np.bincount(run.spaced() @ places, minlength=n**n)
    return counts[np.array(naive.partitions(n)) @ places] / counts.sum()


@each_prior
@pytest.mark.parametrize("sampler", ["Gibbs", "generic", "guided q=2", "permuted q=3"])
@pytest.mark.slow
def test_long_runs_match_the_enumerated_posterior(prior, sampler):
    run = sl.sample_posterior(X, prior, **samplers(X)[sampler], sweeps=60_000, seed=1)
    assert summaries.total_variation(frequencies(run), naive.posterior(X, prior)) < 0.008


def test_an_extreme_outlier_costs_no_accuracy():
    points, niw = np.array([[0], [0.5], [1], [3e4]]), (np.zeros(1), 1e-9, 0.01, np.eye(1))
    prior = sl.DirichletProcess(2e-10)
    run = sl.sample_posterior(points, prior, likelihood=sl.NIW(*niw), sweeps=40_000, seed=0)
    expected = naive.posterior(points, prior, niw=niw)
    assert (
        0.02 < expected[0] < 0.98 and summaries.total_variation(frequencies(run), expected) < 0.01
    )


@each_prior
@pytest.mark.parametrize("n", [2, 7])
def test_exact_posterior_matches_enumeration(prior, n):
    points = np.random.default_rng(n).normal(size=(n, 2))
    chances, labels = naive.posterior(points, prior), np.array(naive.partitions(n))
    exact = sl.exact_posterior(points, prior)
    together = np.tensordot(chances, labels[:, :, None] == labels[:, None], 1)
    assert np.allclose(exact.similarity(), together, rtol=0, atol=1e-8)
    assert np.allclose(
        exact.k_distribution(), np.bincount(labels.max(1) + 1, chances), rtol=0, atol=1e-8
    )


def test_samplers_match_the_exact_posterior_on_fifteen_points():
    points = np.random.default_rng(0).normal(size=(15, 3)) + 3 * (np.arange(15) % 2)[:, None]
    run = sl.sample_posterior(points, sl.NGGP(), guide=scaffolds.mst(points), sweeps=20_000, seed=0)
    exact = sl.exact_posterior(points, sl.NGGP())
    assert summaries.similarity_rmse(run.similarity(), exact.similarity()) < 0.005
    assert summaries.total_variation(run.k_distribution(), exact.k_distribution()) < 0.01


def slice_draws(prior, n, k):
    rng, draws = np.random.default_rng(0), [0.0]
    for _ in range(12_000):
        draws.append(slice_log_u(prior._weights(), n, k, draws[-1], 1.0, rng))
    return np.array(draws[100::4])


def test_slice_update_matches_quadrature():
    prior, grid = sl.NGGP(1.5, 0.25, 1), np.linspace(-4, 12, 4000)
    density = [naive.prior_weight(prior, (5, 4, 1), u) * u for u in np.exp(grid)]
    cdf = integrate.cumulative_trapezoid(density, grid, initial=0)
    assert (
        stats.kstest(slice_draws(prior, 10, 3), lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue
        > 0.01
    )


def test_slice_update_matches_the_gamma_identity():
    scaled = 1.5 / 0.25 * np.exp(0.25 * slice_draws(sl.NGGP(1.5, 0.25, 0), 300, 4))
    assert stats.kstest(scaled, stats.gamma(4).cdf).pvalue > 0.01


@each_prior
def test_log_posterior_is_right_up_to_a_constant(prior):
    run = sl.sample_posterior(X, prior, sweeps=40, chains=1, seed=0)
    niw, expected = (X.mean(axis=0), 0.2, 5, naive.default_scale(X)), []
    for draw, blocks in enumerate(map(naive.blocks_of, run.labels[0].tolist())):
        u = None if run.log_u is None else np.exp(run.log_u[0, draw])
        likelihood = sum(naive.log_marginal(X[list(block)], *niw) for block in blocks)
        expected.append(likelihood + np.log(naive.prior_weight(prior, [*map(len, blocks)], u)))
    assert np.ptp(run.log_posterior[0] - expected) < 1e-9


def test_draws_depend_on_the_seed_alone(capsys):
    def labels(**options):
        return sl.sample_posterior(
            X, sl.NGGP(), guide=scaffolds.mst(X), sweeps=200, **options
        ).labels

    assert np.array_equal(labels(seed=3, workers=1), labels(seed=3, workers=2, progress=True))
    assert "sweeps" in capsys.readouterr().err
    assert not np.array_equal(labels(seed=3), labels(seed=4))


def test_summaries():
    truth = np.arange(40) % 2
    points = np.random.default_rng(0).normal(size=(40, 2)) + 12 * truth[:, None]
    run = sl.sample_posterior(points, sl.DirichletProcess(), sweeps=100, seed=0)
    assert np.array_equal(run.point_estimate(), truth)
    assert np.array_equal(run.n_clusters, run.labels.max(axis=2) + 1)
    assert np.allclose(
        run.similarity(), (run.labels[..., None] == run.labels[:, :, None]).mean((0, 1))
    )
    assert run.to_arviz().posterior["n_clusters"].shape == (4, 100)
    assert run.head(10).labels.shape == (4, 10, 40) and 0 <= run.acceptance < 1
    draws = np.random.default_rng(0).integers(5, size=(6, 40))
    assert np.allclose(summaries.vi_to_draws(truth, draws), [baselines.vi(truth, z) for z in draws])


@pytest.mark.parametrize(
    "points",
    [[[1.0, 2.0]], np.ones((6, 2)), np.column_stack([X[:, 0], np.ones(5)]), np.eye(4, 30)],
    ids=["one row", "equal rows", "a constant column", "d > n"],
)
@pytest.mark.parametrize("prior", [sl.FiniteMixture(1, 1), sl.NGGP()], ids=str)
def test_degenerate_data(points, prior):
    run = sl.sample_posterior(points, prior, guide=scaffolds.mst(points), sweeps=5000, seed=0)
    assert np.isfinite(run.log_posterior).all() and len(run.point_estimate()) == len(points)
    assert np.allclose(run.similarity(), sl.exact_posterior(points, prior).similarity(), atol=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl.DirichletProcess(0), "alpha"),
        (lambda: sl.FiniteMixture(2.5, 1), "components"),
        (lambda: sl.NGGP(1, 1, 1), "sigma"),
        (lambda: sl.NGGP(1, 0.5, -1), "tau"),
        (lambda: sl.NIW(kappa=0), "kappa"),
        (lambda: sl.Proposal(epsilon=0), "epsilon"),
        (lambda: sl.sample_posterior(X, sl.NGGP(), likelihood=sl.NIW(nu=0.5)), "improper"),
        (lambda: sl.sample_posterior(X, sl.NGGP(), guide=scaffolds.pruned_mst(X)), "2 components"),
        (lambda: sl.sample_posterior(X, sl.NGGP(), guide=scaffolds.path(4)), "4 vertices"),
        (lambda: sl.sample_posterior(X, sl.NGGP(), sweeps=0), "sweeps"),
        (lambda: sl.exact_posterior(np.arange(19), sl.NGGP()), "at most 18"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_only_a_guide_has_a_size_limit():
    points = np.random.default_rng(0).normal(size=guide.MAX_GUIDED_ROWS + 1)
    with pytest.raises(ValueError, match="at most 4000"):
        sl.sample_posterior(points, sl.NGGP(), guide=scaffolds.path(len(points)))
    assert sl.sample_posterior(points, sl.NGGP(), sweeps=2, warmup=0, seed=0).labels.shape == (
        4,
        2,
        4001,
    )


def test_equal_partitions_have_exactly_equal_log_posteriors():
    run = sl.sample_posterior(X, sl.DirichletProcess(), sweeps=2000, seed=0)
    assert len(np.unique(run.log_posterior)) == len(np.unique(run.spaced(), axis=0))
