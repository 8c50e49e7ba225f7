"""Notebook 09's `sure`: how far the data support each area's region."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib.mcmc.draws import DISAGREEING_CUTS
from scaffold_lib.tables import Study

from .calibration import sample

LABELS_A_CHAIN = 2 * 10**7
SURE, RAISED = 0.9, 0.95


def posterior_of(study: Study, H: sl.Scaffold | None, seed: int) -> sl.posterior.Posterior:
    if H is None:
        raise ValueError("sure is about connected regions, so it needs a scaffold")
    has_counts = study.expected is not None
    likelihood = None if study.expected is None else sl.Poisson(study.expected)
    X = study.features.to_numpy() if has_counts else study.values
    sweeps = int(np.clip(LABELS_A_CHAIN // H.n, 100, 1000))
    return sample(X, sl.Potts(H), seed, likelihood=likelihood, sweeps=sweeps, progress=True)


def measures(study: Study, run: sl.posterior.Posterior, fit: sl.Fit) -> pd.DataFrame:
    """What is written beside each area's label."""
    columns = {"confidence": run.confidence(fit)}  # type: ignore[arg-type]
    if study.expected is not None:
        columns["relative_risk"] = run.means().ravel()
        columns["probability_raised"] = run.probability_above(1).ravel()
    return pd.DataFrame(columns).round(4)


def sentences(
    study: Study, H: sl.Scaffold, run: sl.posterior.Posterior, fit: sl.Fit, found: pd.DataFrame
) -> Iterator[str]:
    if fit.k == 1:
        yield "with one region there is no other to belong to, so every confidence is 1"
    else:
        yield (
            f"{(found['confidence'] >= SURE).sum()} of the {len(found)} areas belong in their own "
            f"region, and not in another, with a probability of at least {SURE}"
        )
    inside = np.equal(*np.asarray(fit.labels)[H.edges.T])
    yield (
        f"within the regions, {(run.cut_probability()[inside] > 0.5).sum()} pairs of neighbours "
        "more likely than not have a border between them, which this map lacks"
    )
    if "probability_raised" in found:
        names = study.place_names[(found["probability_raised"] >= RAISED).to_numpy()].astype(str)
        listed = f": {', '.join(names[:20])}{', ...' * (len(names) > 20)}" * bool(len(names))
        yield f"{len(names)} have a raised risk with a probability of at least {RAISED}{listed}"
    yield (
        "these probabilities hold only under notebook 13's model, in which the noise is "
        "independent, the number of regions is free, and there are no size limits"
    )
    if run.disagreement > DISAGREEING_CUTS:
        yield (
            f"the sampler's chains disagree by up to {run.disagreement:.2f} on some borders, so "
            "the figures near those are rough"
        )
