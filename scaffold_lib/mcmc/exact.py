"""The exact posterior: the first-block recurrence, with sums in place of minima."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from ..core.bitsets import bit_count
from ..core.graph import Scaffold
from ..core.jit import Floats, Ints, lean_kernel
from ..core.marginal import Marginal, log_marginal, marginal_scratch
from ..core.rows import RowLabels
from .by_block import Blocks, BlockSummaries, Regional
from .gibbs import NEGLIGIBLE
from .potts import FREE, PottsModel, scores_of
from .priors import Weights, log_opening, log_u_density
from .state import Model

MAX_ROWS = 18
MASKS_PER_SLICE, SETS_AT_ONCE = 2**6, 2**12


@dataclass(frozen=True, eq=False, repr=False)
class ExactPosterior(BlockSummaries):
    _similarity: Floats
    _k_distribution: Floats
    _is_block: Floats  # the probability of each set of rows, by its bits
    _index: RowLabels | None = None
    _regional: Regional | None = None

    def similarity(self) -> Floats:
        """The probability that each pair of rows shares a block."""
        return self._similarity.copy()

    def k_distribution(self) -> Floats:
        """Entry k is the probability of k blocks, for k = 0, ..., n."""
        return self._k_distribution.copy()

    def cut_probability(self) -> Floats:
        """Under `Potts`, the probability that each of `scaffold.edges` is a border."""
        return 1 - self._similarity[*self._under_potts("cut_probability").ends.T]

    def _blocks(self) -> Iterator[Blocks]:
        sets = np.flatnonzero(self._is_block)
        yield sparse.csr_array(_members(len(self._similarity))[sets] * 1.0), self._is_block[sets]

    def __repr__(self) -> str:
        n = len(self._similarity)
        return f"ExactPosterior(n={n}, mean K={self._k_distribution @ np.arange(n + 1):.3f})"


def require_few_rows(n: int) -> None:
    if n > MAX_ROWS:
        raise ValueError(
            f"exact_posterior takes at most {MAX_ROWS} rows, not {n}: it does 3^n work"
        )


def _members(n: int) -> Ints:
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def sum_for_mixture(model: Model) -> ExactPosterior:
    n = len(model.alone)
    scores = np.full(2**n, -np.inf)
    _score_subsets(model.score, scores, np.empty(n, np.int64), marginal_scratch(model.score))
    counts = range(1, min(n, model.prior.components or n) + 1)
    by_count = np.array([-np.inf, *(_log_count_factor(model.prior, n, k) for k in counts)])
    return _sum_over_partitions(n, scores, by_count)


def sum_for_potts(model: PottsModel, graph: Scaffold) -> ExactPosterior:
    """A set that is not connected is impossible, and each block pays for half of its border."""
    members, sets, (first, second) = _members(graph.n), np.arange(2**graph.n), graph.edges.T
    parts = np.array_split(members, 1 + len(members) // SETS_AT_ONCE)
    scores = np.concatenate([scores_of(model.evidence, own @ model.evidence.sums) for own in parts])
    for one, other in zip(first, second, strict=True):
        scores -= model.strength / 2 * ((sets >> one ^ sets >> other) & 1)
    touched = (members @ graph.adjacency.toarray() > 0) @ 2 ** np.arange(graph.n)
    reached = sets & -sets
    for _ in range(graph.n):
        reached |= touched[reached] & sets
    scores[(reached != sets) | (sets == 0)] = -np.inf
    counts = np.arange((model.k or graph.n) + 1)
    is_allowed = counts > 0 if model.k == FREE else counts == model.k
    return _sum_over_partitions(
        graph.n, scores, np.where(is_allowed, -model.penalty * counts, -np.inf)
    )


def _sum_over_partitions(n: int, scores: Floats, by_count: Floats) -> ExactPosterior:
    """From the log of each block's factor, and of that for each number of blocks."""
    most = len(by_count) - 1
    sums = np.full((2**n, most + 1), -np.inf)  # log of the sum over k-partitions of each set
    sums[0, 0] = 0
    for start in range(1, 2**n, MASKS_PER_SLICE):
        _fill(scores, sums, start, min(start + MASKS_PER_SLICE, 2**n), np.empty(most + 1))

    evidence = logsumexp(sums[-1] + by_count)
    # A set is a block in as many ways as its complement, the reversed index, can be partitioned.
    is_block = np.exp(scores + logsumexp(sums[::-1, :-1] + by_count[1:], axis=1) - evidence)
    members = _members(n)
    counts = np.pad(np.exp(sums[-1] + by_count - evidence), (0, n - most))
    return ExactPosterior(np.minimum((members.T * is_block) @ members, 1), counts, is_block)


def _log_count_factor(prior: Weights, n: int, k: int) -> float:
    """The product of the factors for opening k blocks; for the NGGP, integrated over u."""
    if prior.sigma == 0:
        return sum(log_opening(prior, blocks, 0.0) for blocks in range(k))

    from scipy import integrate, optimize  # slow to import

    def log_density(log_u: float) -> float:
        with np.errstate(over="ignore"):
            return max(log_u_density(prior, n, k, log_u), -1e300)

    mode = optimize.minimize_scalar(lambda log_u: -log_density(log_u)).x
    peak = log_density(mode)

    def tail(direction: float) -> float:
        reach = direction
        while log_density(mode + reach) - peak > NEGLIGIBLE:
            reach *= 2
        ends = sorted([mode, mode + reach])
        return integrate.quad(
            lambda x: np.exp(log_density(x) - peak), *ends, epsabs=0, epsrel=1e-10, limit=200
        )[0]

    return k * np.log(prior.mass) + peak + np.log(tail(-1) + tail(1))


@lean_kernel
def _score_subsets(score: Marginal, scores: Floats, members: Ints, scratch: Floats) -> None:
    for mask in range(1, len(scores)):
        size = 0
        for row in range(len(members)):
            members[size] = row
            size += mask >> row & 1
        scores[mask] = log_marginal(score, members[:size], scratch)


@lean_kernel
def _fill(scores: Floats, sums: Floats, start: int, stop: int, total: Floats) -> None:
    """Each sum is held as its largest term, in `sums`, and a multiple of that, in `total`."""
    most = sums.shape[1] - 1
    for remaining in range(start, stop):
        largest, others = sums[remaining], remaining & (remaining - 1)
        for k in range(most + 1):
            total[k] = 1.0
        largest[1], rest = scores[remaining], others
        while rest:  # `rest` falls
            is_possible = scores[remaining ^ rest] > -np.inf
            for k in range(2, is_possible * min(bit_count(rest) + 1, most) + 1):
                term = scores[remaining ^ rest] + sums[rest, k - 1]
                if term > largest[k]:
                    total[k], largest[k] = total[k] * np.exp(largest[k] - term) + 1, term
                elif term - largest[k] > NEGLIGIBLE:
                    total[k] += np.exp(term - largest[k])
            rest = (rest - 1) & others
        for k in range(most + 1):
            largest[k] += np.log(total[k])
