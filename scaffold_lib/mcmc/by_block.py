"""Summaries that are sums over blocks, whether those were drawn or were listed exactly."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core.jit import Floats, Ints
from ..core.rows import RowLabels, Rows
from ..results import partition_of
from .likelihoods import WISHART, BlockMeans

Blocks = tuple[sparse.csr_array, Floats]  # a 1 for each row of each block, and their probabilities


class Regional(NamedTuple):
    """What a posterior under `Potts` keeps of its model."""

    ends: Ints  # the rows at each of the scaffold's edges, in its order
    means: BlockMeans
    k: int  # or 0, if it is free


class BlockSummaries:
    _regional: Regional | None
    _index: RowLabels | None

    def _blocks(self) -> Iterator[Blocks]:
        raise NotImplementedError

    def confidence(self, labels: ArrayLike) -> Floats:
        """For each row, the probability under the model that it is best put in its own region.

        That is the probability that the row's block overlaps that region of `labels` more than any
        other. It cannot show a border that `labels` lack, so one region scores 1 everywhere;
        `cut_probability` shows those.

        Parameters
        ----------
        labels : array_like, shape (n,), or Fit
            Any partition. A Series is matched to the index of X, and the others go by position.

        Returns
        -------
        ndarray, shape (n,)
            From 0 to 1.
        """
        rows = Rows(None, next(self._blocks())[0].shape[1])
        rows.own_labels = self._index
        regions = rows.codes(partition_of(labels))
        return self._votes(regions)[np.arange(rows.n), regions].clip(0, 1)

    def _votes(self, regions: Ints) -> sparse.csr_array:
        """For each row and region, the probability that the row's block overlaps that one most."""
        n = len(regions)
        members = sparse.csr_array((np.ones(n), regions, np.arange(n + 1)))
        total = sparse.csr_array(members.shape)
        for blocks, chances in self._blocks():
            overlaps = blocks @ members
            starts, widths = overlaps.indptr[:-1], np.diff(overlaps.indptr)
            is_most = overlaps.data == np.repeat(np.maximum.reduceat(overlaps.data, starts), widths)
            is_clear = np.add.reduceat(is_most.astype(int), starts) == 1
            overlaps.data = is_most * np.repeat(chances * is_clear, widths)
            overlaps.eliminate_zeros()
            total += blocks.T @ overlaps
        return total

    def means(self) -> Floats:
        """Under `Potts`, the posterior mean of each row's region; for counts, its relative risk.

        Returns
        -------
        ndarray, shape (n, d)
            In the units of X.
        """
        return self._by_row(self._under_potts("means").means.mean)

    def probability_above(self, level: ArrayLike) -> Floats:
        """Under `Potts`, the probability that the mean of each row's region exceeds a level.

        Parameters
        ----------
        level : float or array_like, shape (d,)
            In the units of X. For counts it is a relative risk, so 1 asks whether risk is raised.

        Returns
        -------
        ndarray, shape (n, d)
            It holds only as far as the model does.
        """
        means, levels = self._under_potts("probability_above").means, np.asarray(level, float)
        if means.kind == WISHART:
            raise ValueError("probability_above needs the Spherical or the Poisson likelihood")
        if levels.shape not in ((), means.centre.shape) or np.isnan(levels).any():
            raise ValueError(f"level must be a number, or one for each column, not {level!r}")
        return self._by_row(lambda blocks: means.chance_above(blocks, levels)).clip(0, 1)

    def _by_row(self, of_blocks: Any) -> Floats:
        parts = (each.T @ (chances[:, None] * of_blocks(each)) for each, chances in self._blocks())
        return np.asarray(sum(parts))

    def _under_potts(self, name: str) -> Regional:
        if self._regional is None:
            raise ValueError(f"{name} needs a posterior over connected regions; use sl.Potts")
        return self._regional
