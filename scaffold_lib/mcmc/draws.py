"""What the samplers return."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.checks import as_count
from ..core.jit import Floats, Ints
from . import summaries
from .split_merge import ACCEPTED, NO_MOVE


def import_arviz() -> Any:
    """Late, because it takes seconds, and without its daily notice about a coming version."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            import arviz
    except ImportError:
        raise ImportError('diagnostics need arviz: pip install ".[notebooks]"') from None
    return arviz


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """Draws after warm-up. Arrays are indexed (chain, draw), and `labels` (chain, draw, row)."""

    labels: np.ndarray  # numbered by first appearance
    n_clusters: Ints
    log_posterior: Floats  # up to a constant; for the NGGP, jointly with u
    log_u: Floats | None  # the NGGP's auxiliary variable
    moves: Ints  # split-merge: 1 accepted, 0 rejected, -1 none tried
    seconds: float  # of processor time, summed over the chains
    seed: int  # repeats the run, even if none was given

    @property
    def acceptance(self) -> float:
        """The share of split-merge attempts accepted; NaN if there were none."""
        attempts = self.moves[self.moves != NO_MOVE]
        return float(np.mean(attempts == ACCEPTED)) if len(attempts) else math.nan

    def similarity(self) -> Floats:
        """The share of draws in which each pair of rows shares a block."""
        return summaries.similarity(self.spaced())

    def k_distribution(self) -> Floats:
        """Entry k is the share of draws with k blocks, for k = 0, ..., n."""
        counts = np.bincount(self.n_clusters.ravel(), minlength=self.labels.shape[2] + 1)
        return counts / counts.sum()

    def point_estimate(self) -> Ints:
        """The candidate with the least expected variation of information, over 500 draws a chain.

        The candidates are the 64 most frequent draws and, up to 10,000 rows, the average-linkage
        cuts of the similarity matrix. It is the best of those, not of all partitions.
        """
        fits = self.labels.shape[2] <= summaries.MAX_SIMILARITY_ROWS
        options = summaries.candidates(self.spaced(), self.similarity() if fits else None)
        return options[summaries.expected_vi(options, self.spaced(500)).argmin()]

    def spaced(self, per_chain: int | None = None) -> np.ndarray:
        """Evenly spaced draws of labels from every chain, one to a row; by default, all."""
        _, draws, n = self.labels.shape
        if per_chain is None or as_count(per_chain, "per_chain", 1) >= draws:
            return self.labels.reshape(-1, n)
        return self.labels[:, np.linspace(0, draws - 1, per_chain).astype(int)].reshape(-1, n)

    def head(self, draws: int) -> "Posterior":
        """The first draws of each chain."""
        draws = min(as_count(draws, "draws", 1), self.labels.shape[1])
        arrays: dict = {k: v[:, :draws] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays, seconds=self.seconds * draws / self.labels.shape[1])

    def to_arviz(self) -> Any:
        """K, the log posterior and, for the NGGP, u and log u."""
        arviz = import_arviz()
        traces = {"n_clusters": self.n_clusters, "log_posterior": self.log_posterior}
        if self.log_u is not None:
            traces |= {"u": np.exp(self.log_u), "log_u": self.log_u}
        return arviz.from_dict(
            traces if arviz.__version__.startswith("0.") else {"posterior": traces}
        )

    def __repr__(self) -> str:
        chains, draws, n = self.labels.shape
        mean = self.n_clusters.mean()
        return f"Posterior({chains} chains of {draws} draws, n={n}, mean K={mean:.2f})"
