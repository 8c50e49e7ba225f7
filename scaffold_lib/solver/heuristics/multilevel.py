"""Search on several scales, for graphs so large that moving one row at a time is too slow.

A cycle coarsens the graph, improves the coarsest problem, and refines that answer at each level on
the way back, as graph partitioners do. A later cycle coarsens only within the present blocks.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.jit import Bools, Ints
from ...core.moments import MEAN, WEIGHT
from ...core.problem import FREE
from .coarsening import STALLED, merge_in_bulk
from .contraction import Candidate, ContractedProblem, ball, on_pieces
from .crossover_and_kicks import LONGER, MENDING
from .local_search import anneal
from .recombination import recombine
from .ward import merge_down

COARSEST, PIECES_A_BLOCK = 150, 3  # coarsening stops at the larger of these
PIECES_A_LIMIT = 4  # under size limits, no piece is larger than the least of them over this
FIRST_NOISE, NOISE, BORDER_NOISE = 1.0, 5.0, 0.3  # on the costs of merges
SWEEPS, LEAST_COLUMNS = 8, 3
# The temperature is HEAT times the mean cost of a cell of X, times a piece's rows to this power,
HEAT, GROWTH = 9.0, 0.7
CHILL = 4  # and times the SSE's share of the cost to this power, since heat roughens borders
SMALL, THOROUGH_EVERY = 3000, 2  # only levels of so few pieces can afford thorough sweeps
# New blocks are tried on this share of the rows, or so many pieces a block.
SEEDED_SHARE, SEEDED_A_BLOCK = 1 / 16, 50
TRIES_BY_COLUMNS = 50  # the most tries at one level, times the columns
SEEDS, BORDER_SEEDS = 0.6, 0.7  # the most in one try, as a share of the blocks
GROUP_ROWS, MOST_GROUPS, LEAST_BLOCKS = 150_000, 8, 4
ROW_SECONDS, COLUMN_SECONDS = 1e-7, 4e-9  # to coarsen one level


class Cycle:
    """It holds a partition of its coarsest level, and so can be stopped at any time."""

    def __init__(
        self, problem: ContractedProblem, labels: Ints | None, rng: np.random.Generator
    ) -> None:
        """Coarsen. With no labels, Ward's method gives the coarsest level its first."""
        self.levels, self.pieces, self.rng = [problem], list[Ints](), rng
        self.columns = max(problem.points.shape[1] - MEAN, LEAST_COLUMNS)
        within = np.zeros(problem.n, np.int64) if labels is None else labels
        k = problem.k or int(within.max()) + 1
        noise = FIRST_NOISE if labels is None else NOISE
        noise = noise if problem.borders is None else BORDER_NOISE
        dearest = problem.penalty if problem.k == FREE and labels is None else np.inf
        largest = min(problem.floor or np.inf, problem.ceiling) / PIECES_A_LIMIT
        while (level := self.levels[-1]).n > max(COARSEST, PIECES_A_BLOCK * k):
            pieces = merge_in_bulk(level, within, rng, noise, dearest, largest)
            if pieces.max() + 1 >= STALLED * level.n:
                break
            within = on_pieces(within, pieces)
            self.levels.append(level.contract(pieces))
            self.pieces.append(pieces)
        self.coarse = merge_down(level, np.arange(level.n)) if labels is None else within

    @property
    def labels(self) -> Ints:
        labels = self.coarse
        for pieces in reversed(self.pieces):
            labels = labels[pieces]
        return labels

    def refine(self) -> Iterator[float]:
        """Work back to the rows. At each level, a change is kept only if it is better."""
        finest, level = self.levels[0], self.levels[-1]
        row_seconds = ROW_SECONDS + COLUMN_SECONDS * level.points.shape[1]
        yield row_seconds * sum(each.n for each in self.levels)
        best = level.judge(self.coarse)
        while True:
            seeded = SEEDED_SHARE * finest.n
            is_seeded = level.n <= max(seeded, SEEDED_A_BLOCK * (self.coarse.max() + 1))
            most = 1 if level.has_size_limits else TRIES_BY_COLUMNS / self.columns
            tries = int(max(is_seeded, min(seeded / level.n, most)))
            for attempt in range(tries + (tries <= 1)):
                labels, sweeps = self.coarse.copy(), SWEEPS
                if attempt < tries:
                    labels, sweeps = self._with_new_blocks(level, labels), SWEEPS // 2
                    yield from self._anneal(labels, best, sweeps)
                    labels = merge_down(level, labels)
                yield from self._anneal(labels, best, sweeps)
                if level.has_size_limits and level.judge(labels).misfit:
                    yield from anneal(level, labels, self.rng, 0.0, 0)  # till its fines have risen
                if level is finest:
                    yield from recombine(level, labels, self.rng, *MENDING)
                best = min(best, level.judge(labels), key=lambda each: each[:2])
                self.coarse = best.labels
            if level is finest:
                return
            self.levels.pop()
            level, self.coarse = self.levels[-1], self.coarse[self.pieces.pop()]
            best = best._replace(labels=self.coarse)

    def _anneal(self, labels: Ints, best: Candidate, sweeps: int) -> Iterator[float]:
        rows, level = self.levels[0].n, self.levels[-1]
        chill = (1 - level.cut_cost(best.labels) / (best.cost or 1.0)) ** CHILL
        temperature = HEAT * chill * best.cost / (rows * self.columns) * (rows / level.n) ** GROWTH
        sweeps *= LONGER if level.has_size_limits else 1
        thorough_every = THOROUGH_EVERY if level.n < SMALL else 0
        return anneal(level, labels, self.rng, temperature, sweeps, thorough_every, descent=1)

    def _with_new_blocks(self, level: ContractedProblem, labels: Ints) -> Ints:
        """Some of the pieces that fit their blocks worst become blocks."""
        blocks = level.blocks(labels)
        offsets = (level.points - blocks[labels])[:, MEAN:]
        misfits = level.points[:, WEIGHT] * np.einsum("ij,ij->i", offsets, offsets)
        most = (SEEDS if level.borders is None else BORDER_SEEDS) * len(blocks)
        count = min(level.n - 1, 1 + int(most * self.rng.random()))
        rows = np.argpartition(-misfits * self.rng.random(level.n), count)[:count]
        return level.with_seeds(labels, rows)


def improve(
    problem: ContractedProblem, labels: Ints, chosen: Bools, seed: int, deadline: float
) -> tuple[Ints, float]:
    """One cycle on the chosen blocks. Returns their rows' labels, no worse, and the work done."""
    rows = chosen[labels]
    labels = (np.cumsum(chosen) - 1)[labels[rows]]
    if time.time() > deadline:
        return labels, 0.0
    problem = replace(problem.part(rows), k=problem.k and int(chosen.sum()))
    cycle, used = Cycle(problem, labels, np.random.default_rng(seed)), 0.0
    for seconds in cycle.refine():
        used += seconds
        if time.time() > deadline:
            break
    return cycle.labels, used


def groups_of_blocks(problem: ContractedProblem, labels: Ints, rng: np.random.Generator) -> Ints:
    """Neighbouring blocks, in groups with about as many rows each, which can be improved apart."""
    blocks, rows = problem.contract(labels), np.bincount(labels)
    groups = np.zeros(blocks.n, np.int64)
    while (count := groups.max() + 1) < np.clip(problem.n / GROUP_ROWS, 2, MOST_GROUPS):
        members = np.flatnonzero(groups == np.bincount(groups, rows).argmax())
        if len(members) < 2 * LEAST_BLOCKS:
            break
        part = blocks.part(groups == groups[members[0]])
        order = ball(part.neighbours, int(rng.integers(part.n)), part.n)
        order = members[np.append(order, np.setdiff1d(np.arange(part.n), order))]
        half = np.searchsorted(np.cumsum(rows[order]), rows[order].sum() / 2)
        groups[order[np.clip(half, 1, len(order) - 1) :]] = count
    return groups
