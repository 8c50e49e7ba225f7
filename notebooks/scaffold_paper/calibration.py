"""Do the posterior's probabilities come true, on maps whose regions are known?"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import scaffold_lib as sl
from scaffold_lib.core.jit import Bools, Ints

from . import planted

BINS = (0, 0.05, 0.5, 0.95, 1)  # of probability
DESIGNS: dict[str, Callable[..., planted.Design]] = {
    "halves, 1 apart": partial(planted.halves, apart=1),
    "halves, 1.5 apart": planted.halves,
    "layers, 1.5 apart": partial(planted.layers, apart=1.5, side=40, columns=6),
    "eight cells, 2 apart": planted.cells,
}


def sample(X: Any, prior: sl.Potts, seed: int, **options: Any) -> sl.posterior.Posterior:
    """Without the warning, for callers that report the chains' disagreement themselves."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the chains disagree")
        return sl.sample_posterior(X, prior, seed=seed, **options)


def is_placed(labels: Ints, truth: Ints) -> Bools:
    """Whether each row's true region is the one that most of its block belongs to."""
    table = np.zeros((labels.max() + 1, truth.max() + 1))
    np.add.at(table, (labels, truth), 1)
    return table.argmax(axis=1)[labels] == truth


def binned(probability: np.ndarray, is_true: Bools) -> dict[str, list[float]]:
    """For each bin: how many there are, their total probability, and how many came true."""
    bins = np.digitize(probability, BINS[1:-1])
    weights = {"count": None, "claimed": probability, "true": is_true}
    return {key: np.bincount(bins, each, len(BINS) - 1).tolist() for key, each in weights.items()}


def judge(design: planted.Design, seed: int, **options: Any) -> dict[str, Any]:
    from sklearn.metrics import roc_auc_score

    X, H, _, truth = design
    run = sample(X, sl.Potts(H), seed, **options)
    labels = run.point_estimate()
    confidence, is_right = run.confidence(labels), is_placed(labels, truth)
    return {
        "ARI": sl.baselines.ari(truth, labels),
        "AUC": None if is_right.all() else roc_auc_score(is_right, confidence),
        "mean confidence": confidence.mean(),
        "placed": is_right.mean(),
        "mean K": run.n_clusters.mean(),
        "disagreement": run.disagreement,
    } | binned(run.cut_probability(), np.not_equal(*truth[H.edges.T]))
