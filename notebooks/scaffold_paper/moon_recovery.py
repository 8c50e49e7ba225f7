"""When the pruned scaffold of notebook 05 leaves the two moons as its only partition."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from scaffold_lib import coverage, scaffolds
from scaffold_lib.core.jit import Floats, Ints

from .designs import moons


def bridging_rank(X: Floats, truth: Ints) -> int:
    """The least q at which some point has a neighbour in another group."""
    by_nearness = np.argsort(cdist(X, X), axis=1, kind="stable")
    return int((truth[by_nearness] != truth[:, None]).argmax(axis=1).min())


def survey(noises: Iterable[float], samples: int, seed: int) -> pd.DataFrame:
    """A row for each noise and sample. Sample r has the seed [seed, r], as in `replicate`."""
    rows = []
    for noise in noises:
        for sample in range(samples):
            X, truth = moons(noise, [seed, sample])
            recovered = scaffolds.pruned_mst(X).connects(truth)
            separated = coverage.r_in(X, truth) < coverage.r_out(X, truth)
            rows.append((noise, recovered, separated, bridging_rank(X, truth)))
    return pd.DataFrame(rows, columns=["noise", "recovered", "separated", "bridging q"])


def rates(surveyed: pd.DataFrame, ranks: Iterable[int]) -> pd.DataFrame:
    """By q and noise, the share of samples whose scaffold has the moons as its two components."""
    forced = {q: surveyed["recovered"] & (q < surveyed["bridging q"]) for q in ranks}
    return pd.DataFrame(forced).groupby(surveyed["noise"]).mean().T
