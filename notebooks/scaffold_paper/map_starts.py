"""MAP-DP from other starts than the library's, for notebook 04."""

import numpy as np

from scaffold_lib import NIWCRP, baselines
from scaffold_lib.core.jit import Floats, Ints


def map_dp_from(X: Floats, cost: NIWCRP, starts: list[Ints], seed: int) -> Ints:
    """The best of `baselines.map_dp`'s ascents from these labellings."""
    rng, score = np.random.default_rng(seed), cost._score(X)
    ends = [baselines._ascend(score, start, rng.permutation(len(X))) for start in starts]
    return min(ends, key=lambda labels: cost(X, labels))
