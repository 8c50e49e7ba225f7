"""The restricted master: programme (1) of docs/proof.md over a pool of blocks.

It is solved by the proximal method of multipliers. Each block has an amount x >= 0, and every
constraint adds up the amounts of some blocks. So the multipliers are one vector, `values`: the
rows' duals, minus the count's, and minus the cuts'.
"""

import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificate.pricing import Duals
from ...core.graph import priced_adjacency
from ...core.jit import Bools, Floats, Ints, vector_kernel
from ...core.problem import Problem

ROUNDS, SWEEPS = 5, 30
OVERSHOOT = 1.3  # of each coordinate step
STEP = 0.4  # the proximal step, in units of the cost for each row


class _Layout(NamedTuple):
    start: np.ndarray  # block b is in the constraints entries[start[b]:start[b + 1]]
    entries: np.ndarray
    costs: Floats
    amounts: Floats
    right_sides: Floats
    lower: Floats  # of the values
    upper: Floats
    steps: Floats
    centre: Floats
    values: Floats


def incidence(blocks: list[Ints], n: int) -> sparse.csr_array:
    start = np.cumsum([0, *map(len, blocks)])
    rows = np.concatenate([np.empty(0, np.int64), *blocks])
    return sparse.csr_array((np.ones(len(rows)), rows, start), (len(blocks), n))


class RestrictedMaster:
    """Its arrays are replaced and never changed, so that a shallow copy is a snapshot."""

    def __init__(self, problem: Problem, row_duals: Floats, count_dual: float) -> None:
        self.problem, n = problem, problem.n
        self.keys_of_rows = np.random.default_rng(0).integers(2**52 // n, size=n).astype(float)
        self.matrix = sparse.csr_array((0, n + 1))
        self.costs = self.amounts = np.empty(0)
        self.cuts = np.empty((0, 3), np.int64)
        self.values = self.centre = np.append(row_duals, -count_dual)
        self.right_sides = np.append(np.ones(n), problem.k)
        self.count_dual_cap, self.half_borders = np.inf, None
        if problem.graph is not None and problem.borders is not None:
            self.half_borders = priced_adjacency(problem.graph, problem.borders / 2)

    @property
    def blocks(self) -> sparse.csr_array:
        return self.matrix[:, : self.problem.n]

    @property
    def duals(self) -> Duals:
        n = self.problem.n
        row_duals, cut_duals = self.values[:n], -self.values[n + 1 :]
        return Duals(row_duals, -self.values[n], self.cuts, cut_duals, self.right_sides[n + 1 :])

    @property
    def is_decision(self) -> Bools:
        return self.cuts[:, 2] == self.problem.n

    @property
    def reduced_costs(self) -> Floats:
        return self.costs - self.matrix @ self.values

    def add_partition(self, labels: Ints, amount: float = 0.0) -> None:
        """Those of its blocks that keep the size limits."""
        problem, rows = self.problem, np.arange(self.problem.n)
        blocks = sparse.csr_array((np.ones(problem.n), (labels, rows)))
        sizes = blocks @ problem.sizes
        self.add_blocks(blocks[(problem.floor <= sizes) & (sizes <= problem.ceiling)], amount)

    def add_blocks(self, blocks: sparse.csr_array, amount: float = 0.0) -> None:
        known = self.matrix @ np.pad(self.keys_of_rows, (0, 1 + len(self.cuts)))
        keys, first = np.unique(blocks @ self.keys_of_rows, return_index=True)
        blocks = blocks[first[~np.isin(keys, known)]]
        if count := blocks.shape[0]:
            parts = [
                blocks,
                sparse.csr_array(np.ones((count, 1))),
                self._held(blocks, self.cuts),
            ]
            self.matrix = sparse.vstack([self.matrix, sparse.hstack(parts, "csr")], "csr")
            costs = np.add.reduceat(row_costs(self.problem, blocks), blocks.indptr[:-1])
            self.costs = np.append(self.costs, costs + self._border_costs(blocks))
            self.amounts = np.append(self.amounts, np.full(count, amount))

    def add_cuts(self, cuts: Ints, right_side: float = 1.0) -> None:
        self.matrix = sparse.hstack([self.matrix, self._held(self.blocks, cuts)], "csr")
        self.cuts = np.vstack([self.cuts, cuts])
        self.right_sides = np.append(self.right_sides, np.full(len(cuts), right_side))
        self.values, self.centre = (np.pad(y, (0, len(cuts))) for y in (self.values, self.centre))

    def branched(self, pair: tuple[int, ...], together: bool) -> "RestrictedMaster":
        """Ryan and Foster's branch: the blocks that hold both rows must make 1, or 0."""
        child = copy.copy(self)
        child.add_cuts(np.array([[*pair, self.problem.n]]), float(together))
        return child

    def drop_slack_cuts(self) -> None:
        kept = self.is_decision | (self.duals.cut_duals > 0)
        columns = np.append(np.ones(self.problem.n + 1, bool), kept)
        self.matrix, self.cuts = self.matrix[:, columns], self.cuts[kept]
        self.right_sides, self.values, self.centre = (
            y[columns] for y in (self.right_sides, self.values, self.centre)
        )

    def keep_blocks(self, most: int) -> None:
        """Those in use, and then those of least reduced cost."""
        ranks = np.where(self.amounts > 0, -np.inf, self.reduced_costs)
        self._keep(np.sort(np.argsort(ranks, kind="stable")[:most]))

    def fix(self, chosen: Ints) -> None:
        """Keep each of these that overlaps no earlier one, and drop the blocks that overlap it."""
        blocks, is_taken, fixed = self.blocks, np.zeros(self.problem.n), []
        for block in chosen:
            rows = blocks.indices[blocks.indptr[block] : blocks.indptr[block + 1]]
            if not is_taken[rows].any():
                is_taken[rows] = 1
                fixed.append(block)
        self._keep(np.union1d(fixed, np.flatnonzero(blocks @ is_taken == 0)))

    def _keep(self, kept: Ints) -> None:
        self.matrix, self.costs, self.amounts = (
            self.matrix[kept],
            self.costs[kept],
            self.amounts[kept],
        )

    def solve(self, unit: float, thrift: float = 0.0) -> int:
        """Returns the work done. Of equally good duals, thrift prefers less on the cuts."""
        n, k, count = self.problem.n, self.problem.k, len(self.costs)
        lower, upper = np.full((2, len(self.right_sides)), [[-np.inf], [np.inf]])
        upper[n + 1 :][~self.is_decision | (self.right_sides[n + 1 :] == 0)] = 0
        lower[n] = -self.count_dual_cap
        upper[n] = np.inf if k else lower[n]
        steps = np.full(len(lower), STEP * unit)
        steps[n] *= n / k**2 if k else 0
        self.amounts, self.centre = self.amounts.copy(), self.centre.copy()
        self.values = np.empty(len(lower))
        layout = _Layout(
            self.matrix.indptr.astype(np.uint32),
            self.matrix.indices.astype(np.uint32),
            self.costs,
            self.amounts,
            self.right_sides + np.pad(np.where(self.is_decision, 0, thrift), (n + 1, 0)),
            lower,
            upper,
            steps,
            self.centre,
            self.values,
        )
        return _descend(layout, np.empty(len(lower)), np.empty(count), np.empty(count, np.uint32))

    def feasible_on_pool(self) -> Duals:
        """The duals, lowered on the rows or raised on the count so that no block breaks (2)."""
        n, duals, excess = self.problem.n, self.duals, np.maximum(-self.reduced_costs, 0)
        violating = self.matrix[excess > 0][:, :n]
        counts, falls = np.diff(violating.indptr), np.zeros(n)
        np.maximum.at(falls, violating.indices, np.repeat(excess[excess > 0] / counts, counts))
        cheaper = duals._replace(row_duals=duals.row_duals - falls)
        dearer = duals._replace(count_dual=duals.count_dual + excess.max(initial=0))
        return max(cheaper, dearer, key=self.bound)

    def bound(self, duals: Duals) -> float:
        return duals.bound(self.problem)

    def _border_costs(self, blocks: sparse.csr_array) -> Floats | float:
        if self.half_borders is None:
            return 0.0
        reached = blocks @ self.half_borders
        return (reached - reached * blocks).sum(axis=1)

    def _held(self, blocks: sparse.csr_array, cuts: Ints) -> sparse.csr_array:
        """Which cuts each block holds two or more rows of."""
        n, start = self.problem.n, np.arange(0, cuts.size + 1, 3)
        members = sparse.csc_array((np.ones(cuts.size), cuts.ravel(), start), (n + 1, len(cuts)))
        return (blocks @ members.tocsr()[:n] >= 2).astype(float)


def row_costs(problem: Problem, blocks: sparse.csr_array) -> Floats:
    """Each entry's part of its block's SSE. Far data lose no digits, as a block has its origin."""
    start, sizes, rows = blocks.indptr[:-1], np.diff(blocks.indptr), blocks.indices
    X, w = (
        problem.X[rows] - np.repeat(problem.X[rows[start]], sizes, 0),
        problem.weights[rows, None],
    )
    means = np.add.reduceat(w * X, start) / np.add.reduceat(w, start)
    return (w * (X - np.repeat(means, sizes, 0)) ** 2).sum(axis=1)


@vector_kernel
def _descend(lp: _Layout, unclipped: Floats, stiffness: Floats, active: np.ndarray) -> int:
    """Each round is coordinate descent on the amounts, and then a move of the centre."""
    values, work = lp.values, 0
    for row in range(len(values)):
        unclipped[row] = lp.centre[row] + lp.steps[row] * lp.right_sides[row]
    for block in range(len(lp.costs)):
        stiffness[block] = 0.0
        for row in lp.entries[lp.start[block] : lp.start[block + 1]]:
            unclipped[row] -= lp.steps[row] * lp.amounts[block]
            stiffness[block] += lp.steps[row]
    for _ in range(ROUNDS):
        for row in range(len(values)):
            values[row] = min(max(unclipped[row], lp.lower[row]), lp.upper[row])
        count = len(lp.costs)
        for sweep in range(SWEEPS):
            is_full, kept = sweep % 10 == 0, 0
            for place in range(len(lp.costs) if is_full else count):
                if is_full:
                    active[place] = place
                block = active[place]
                rows, excess = lp.entries[lp.start[block] : lp.start[block + 1]], -lp.costs[block]
                for row in rows:
                    excess += values[row]
                change = max(OVERSHOOT * excess / stiffness[block], -lp.amounts[block])
                work += 4 + len(rows)
                if change != 0:
                    lp.amounts[block] += change
                    work += 4 + 2 * len(rows)
                    for row in rows:
                        unclipped[row] -= lp.steps[row] * change
                        values[row] = min(max(unclipped[row], lp.lower[row]), lp.upper[row])
                if change != 0 or lp.amounts[block] > 0:
                    active[kept] = block
                    kept += 1
            count = kept
        for row in range(len(values)):
            unclipped[row] += values[row] - lp.centre[row]
            lp.centre[row] = values[row]
    return work
