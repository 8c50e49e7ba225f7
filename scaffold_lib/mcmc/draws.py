"""What the samplers return."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse

from ..core.checks import as_count
from ..core.graph import from_pairs
from ..core.jit import Floats, Ints
from ..core.rows import RowLabels
from . import storage, summaries
from .by_block import Blocks, BlockSummaries, Regional
from .split_merge import ACCEPTED, NO_MOVE

DISAGREEING = 0.5  # the spread of the chains' means, against that within one: an R-hat near 1.15
DISAGREEING_CUTS = 0.3  # between two chains' probabilities that one edge is a border
CONNECTED_DRAWS = 100  # of each chain, against which connected candidates are judged
CHUNK = 2**20  # labels that are summarised at once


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
class Posterior(BlockSummaries):
    """The draws of `sample_posterior`, after warm-up.

    Attributes
    ----------
    labels : ndarray, shape (chains, draws, n)
        Numbered by first appearance.
    n_clusters : ndarray, shape (chains, draws)
        K in each draw.
    log_posterior : ndarray, shape (chains, draws)
        Up to a constant; for the NGGP, jointly with u.
    log_u : ndarray or None
        The NGGP's auxiliary variable.
    moves : ndarray, shape (chains, draws)
        Of split-merge: 1 if accepted, 0 if rejected, -1 if none was tried.
    seconds : float
        Of processor time, summed over the chains.
    seed : int
        It repeats the run, even if none was given.
    thin : int
        The sweeps for each draw.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> run = sl.sample_posterior([0, 1, 10, 11], sl.DirichletProcess(), seed=0)
    >>> run.head(10).labels.shape, run.spaced(5).shape, run.similarity().shape
    ((4, 10, 4), (20, 4), (4, 4))
    """

    labels: np.ndarray
    n_clusters: Ints
    log_posterior: Floats
    log_u: Floats | None
    moves: Ints
    seconds: float
    seed: int
    thin: int = 1
    _regional: Regional | None = None
    _index: RowLabels | None = None  # of X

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
        cuts of the similarity matrix. It is the best of those, not of all partitions. Under `Potts`
        it is connected: the best of those draws, or that with each row in its likeliest region.
        """
        if self._regional is not None:
            return self._connected_estimate(self._regional)
        fits = self.labels.shape[2] <= summaries.MAX_SIMILARITY_ROWS
        options = summaries.candidates(self.spaced(), self.similarity() if fits else None)
        return options[summaries.expected_vi(options, self.spaced(500)).argmin()]

    def _connected_estimate(self, regional: Regional) -> Ints:
        draws = self.spaced(CONNECTED_DRAWS)
        options = summaries.candidates(self.spaced(), None)
        best = options[summaries.expected_vi(options, draws).argmin()]
        likeliest = self._votes(best).argmax(axis=1)
        voted = from_pairs(len(best), regional.ends).within(likeliest).components
        options = np.array([best, voted] if regional.k in (0, voted.max() + 1) else [best])
        return options[summaries.expected_vi(options, draws).argmin()]

    def cut_probability(self) -> Floats:
        """Under `Potts`, the share of draws in which each of `scaffold.edges` is a border."""
        return self._cuts_by_chain().mean(axis=0)

    @property
    def disagreement(self) -> float:
        """Under `Potts`, the most by which two chains differ in an edge's `cut_probability`."""
        return float(np.ptp(self._cuts_by_chain(), axis=0).max(initial=0))

    def _cuts_by_chain(self) -> Floats:
        ends = self._under_potts("cut_probability").ends
        counts = np.zeros((len(self.labels), len(ends)), np.int64)
        for draws, own in zip(self.labels, counts, strict=True):
            summaries.count_cuts(np.ascontiguousarray(draws), ends, own)
        return counts / self.labels.shape[1]

    def _blocks(self) -> Iterator[Blocks]:
        draws, counts, n = self.spaced(), self.n_clusters.ravel(), self.labels.shape[2]
        for start in range(0, len(draws), stride := 1 + CHUNK // n):
            some, firsts = draws[start : start + stride], np.cumsum([0, *counts[start:][:stride]])
            blocks, by_row = (some.T + firsts[:-1]).ravel(), np.arange(n + 1) * len(some)
            members = sparse.csc_array((np.ones(some.size), blocks, by_row), (firsts[-1], n))
            yield members.tocsr(), np.full(firsts[-1], 1 / len(draws))

    def save(self, path: str | PathLike) -> None:
        """Write the whole run for `load_posterior`, whole or not at all.

        Parameters
        ----------
        path : str or PathLike
            It becomes a NumPy archive with no pickle. Under `Potts` it holds X too, for `means`.
        """
        storage.save(self, path)

    def spaced(self, per_chain: int | None = None) -> np.ndarray:
        """Evenly spaced draws of labels from every chain, one to a row; by default, all."""
        _, draws, n = self.labels.shape
        if per_chain is None or as_count(per_chain, "per_chain", 1) >= draws:
            return self.labels.reshape(-1, n)
        return self.labels[:, np.linspace(0, draws - 1, per_chain).astype(int)].reshape(-1, n)

    def head(self, draws: int) -> Posterior:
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
        return (
            f"Posterior({chains} chains of {draws} draws, n={n}, mean K={mean:.2f}{self._doubt()})"
        )

    def _doubt(self) -> str:
        """From the variance between chains and within them, since arviz is slow and optional."""
        if self._regional is not None:
            spreads = np.ptp(self._cuts_by_chain(), axis=0)
            if not (count := np.sum(spreads > DISAGREEING_CUTS)):
                return ""
            return (
                f"; the chains disagree by over {DISAGREEING_CUTS} on {count} of {len(spreads)} "
                f"edges, and by up to {spreads.max():.2f}, so raise thin before you trust those"
            )
        for name, trace in (("K", self.n_clusters), ("log posterior", self.log_posterior)):
            means, rounding = trace.mean(axis=1), 1e-9 * np.abs(trace).max()
            if (
                trace.shape[1] > 1
                and means.std() > DISAGREEING * trace.var(axis=1).mean() ** 0.5 + rounding
            ):
                return (
                    f"; the chains disagree, with a mean {name} from {means.min():.4g} to "
                    f"{means.max():.4g}, so run them for longer before you trust them"
                )
        return ""


def load_posterior(path: str | PathLike) -> Posterior:
    """The run that `Posterior.save` wrote.

    Parameters
    ----------
    path : str or PathLike
        It is read without pickle, and may hold up to 4 GB unpacked.

    Returns
    -------
    Posterior
        Give it to `sample_posterior` as `start`, to go on.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> sl.sample_posterior([0, 1, 10, 11], sl.DirichletProcess(), seed=0).save("pairs.run")
    >>> sl.load_posterior("pairs.run").labels.shape
    (4, 1000, 4)
    """
    return Posterior(**storage.load(path))
