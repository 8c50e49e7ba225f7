"""ADMM on the relaxation at one node: between the spectral set F and the polyhedron of cuts.

The iteration runs on Y, the projector form of Z, and only looks for good multipliers. The bound is
computed from those afresh, so it holds however far the iteration is from converging.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificate import Cuts, Dual
from ...core.jit import Bools, Floats, Ints, vector_kernel
from .cuts import NO_CUTS, join, select, terms
from .node import Node
from .spectral import SPARE_VECTORS, Projector, least_over_set, safe_norm

OVER_RELAXATION = 1.6
DAMPING = 0.5  # of Hildreth's steps; full ones crawl when many cuts share a diagonal entry


class Iterate(NamedTuple):
    """Where ADMM stands, in terms that a child node can take over."""

    representative: Ints
    Z: Floats
    pull: Floats  # what the constraints add to the cost of Z
    cuts: Cuts
    multipliers: Floats
    limits: Floats  # multipliers by group: a row for the floor, and one for the ceiling
    rho: float
    directions: Floats  # a guess at the leading eigenvectors of Z


class _Polyhedron(NamedTuple):
    """The cuts as unit rows over only the entries that they touch, which keeps them in cache."""

    start: np.ndarray
    entry: np.ndarray
    coefficient: Floats
    row: Ints  # of each touched entry
    column: Ints
    multipliers: Floats
    pushed: Floats  # A^T multipliers
    point: Floats


class Relaxation:
    def __init__(self, node: Node, pair_costs: Floats, cap: float, start: Iterate) -> None:
        self.node, self.cap, self.rho = node, cap, start.rho
        self.cost = node.merge(pair_costs) / node.scale + node.problem.penalty * np.eye(node.size)
        self.unit = np.sqrt(node.weights / node.weights.sum())
        directions = start.directions[node.representative] * self.unit[:, None]
        self.projector = Projector(self.unit, node.problem.k, directions)

        group = node.group[start.representative]
        counts = np.bincount(group)
        self.S = node.merge(start.Z, group) / np.outer(counts, counts) * node.scale * node.allowed
        self.V = self.S + node.merge(start.pull, group) / node.scale / self.rho
        self.T = 2 * self.S - self.V - self.cost / self.rho
        self.Y = np.empty_like(self.S)
        self.limited = np.array([node.problem.floor > 0, node.problem.ceiling < np.inf])
        self.factor = self.projector.factor(self.T)
        self._load(
            start.cuts, start.multipliers, np.array([np.bincount(group, y) for y in start.limits])
        )

    def step(self, exact: bool = False) -> None:
        self.factor = self.projector.factor(self.T, exact)
        np.matmul(self.factor, self.factor.T.copy(), out=self.Y)
        _update(self.Y, self.S, self.V, self.T, self.cost, 1 / self.rho, self.node.allowed)
        _project_on_cuts(self.polyhedron, self.S, self.V, self.T)

    @property
    def Z(self) -> Floats:
        return self.S / self.node.scale

    def estimate(self) -> float:
        """What the bound would be if Y were optimal for the present multipliers."""
        return float(np.vdot(self.cost + self.rho * (self.V - self.S), self.Y))

    def residual(self) -> float:
        """How far Y is from obeying the cuts, in units of cost."""
        return self.rho * float(np.linalg.norm(self.Y - self.S))

    def renew_cuts(self, fresh: Cuts) -> None:
        """Drop the cuts that are slack, and add these."""
        multipliers, limits = self._multipliers()
        active = multipliers > 0
        padded = np.concatenate([multipliers[active], np.zeros(len(fresh.ends))])
        self._load(join(select(self.cuts, active), fresh), padded, limits)

    def certify(self) -> tuple[float, Dual]:
        node, (multipliers, limits) = self.node, self._multipliers()
        weights = np.append(multipliers, limits[self.limited])
        pushed = (self.rows.T @ weights).reshape(node.size, node.size)
        pushed = (pushed + pushed.T) / 2
        signs = np.tril(pushed - self._pull())
        signs = np.where(node.allowed, np.maximum(signs, 0), signs)
        matrix = self.cost + (pushed - signs - np.tril(signs, -1).T) / node.scale
        bound = least_over_set(matrix, self.unit, node.problem.k)
        # Large costs and multipliers cancel in the matrix, but their rounding errors do not.
        cancelled = safe_norm(self.cost) + safe_norm(signs / node.scale)
        bound -= 1e-14 * cancelled * np.sqrt(node.problem.k or node.size)
        active, packed = multipliers > 0, signs[np.tri(node.size, dtype=bool)]
        cuts = select(self.cuts, active)
        return bound, Dual(
            len(node.decisions), self.cap, cuts, multipliers[active], limits[0], packed, limits[1]
        )

    def iterate(self) -> Iterate:
        multipliers, limits = self._multipliers()
        active = multipliers > 0
        cuts, representative = select(self.cuts, active), self.node.representative
        Z, pull = self.Z, self._pull()
        directions = (self.projector.basis / self.unit[:, None])[self.node.group]
        return Iterate(
            representative, Z, pull, cuts, multipliers[active], limits, self.rho, directions
        )

    def _pull(self) -> Floats:
        return self.rho * (self.V - self.S) * self.node.scale

    def _multipliers(self) -> tuple[Floats, Floats]:
        """In terms of Z: for the cuts, and for each group's size limits."""
        values, count = self.rho * self.polyhedron.multipliers / self.norms, len(self.cuts.ends)
        limits = np.zeros((2, self.node.size))
        limits[self.limited] = values[count:].reshape(-1, self.node.size)
        return values[:count], limits

    def _load(self, cuts: Cuts, multipliers: Floats, limits: Floats) -> None:
        node, size = self.node, self.node.size
        self.cuts, self.rows = cuts, _coefficients(node, cuts)
        touched = np.zeros(size * size, bool)
        touched[self.rows.indices] = True
        touched &= node.allowed.ravel()
        row, column = np.divmod(np.flatnonzero(touched), size)

        # An entry off the diagonal stands twice in Y, so it is scaled by sqrt(2).
        unit_rows = self.rows.copy()
        unit_rows.data *= touched[unit_rows.indices]
        unit_rows.eliminate_zeros()
        entry = (np.cumsum(touched) - 1)[unit_rows.indices]
        stretch = node.scale[row, column] * np.where(row == column, 1, np.sqrt(2))
        coefficient = unit_rows.data / stretch[entry]
        owner = np.repeat(np.arange(unit_rows.shape[0]), np.diff(unit_rows.indptr))
        squares = np.bincount(owner, coefficient**2, unit_rows.shape[0])
        self.norms = np.sqrt(np.where(squares > 0, squares, 1))
        coefficient /= self.norms[owner]
        scaled = np.append(multipliers, limits[self.limited]) * self.norms / self.rho
        scaled[squares == 0] = 0
        pushed = np.bincount(entry, coefficient * scaled[owner], len(row)).astype(float)
        start, entry = unit_rows.indptr.astype(np.uint32), entry.astype(np.uint32)
        self.polyhedron = _Polyhedron(
            start, entry, coefficient, row, column, scaled, pushed, np.empty(len(row))
        )


def _coefficients(node: Node, cuts: Cuts) -> sparse.csr_array:
    """One row per cut and then per group and size limit, over the lower triangle of Z flattened."""
    cut, first, second, value = terms(cuts)
    first, second, count, size = node.group[first], node.group[second], len(cuts.ends), node.size
    for sign, limit in [(1, node.problem.floor), (-1, node.problem.ceiling)]:
        if not 0 < limit < np.inf:
            continue
        own, other = np.divmod(np.arange(size * size), size)
        cut = np.concatenate([cut, count + own])
        first, second = np.concatenate([first, own]), np.concatenate([second, other])
        value = np.concatenate([value, sign * (limit * (own == other) - node.sizes[other])])
        count += size
    entry = np.maximum(first, second) * size + np.minimum(first, second)
    rows = sparse.csr_array((value, (cut, entry)), (count, size * size))
    rows.eliminate_zeros()
    return rows


def first_iterate(node: Node, pair_costs: Floats, labels: Ints, rho: float) -> Iterate:
    """Start at a partition, with sign multipliers that cancel the distances between its blocks."""
    weights = node.weights
    together = labels[:, None] == labels
    Z = together / np.bincount(labels, weights)[labels]
    to_block = (Z * pair_costs).sum(axis=1) / weights
    to_mean = (
        to_block
        - (np.bincount(labels, to_block * weights) / np.bincount(labels, weights))[labels] / 2
    )
    level = (to_mean[:, None] + to_mean) * np.outer(weights, weights)
    pull = np.where(together, 0, np.minimum(0, 2 * level - pair_costs))
    noise = np.random.default_rng(0).normal(size=(node.size, SPARE_VECTORS))
    directions = np.column_stack([labels[:, None] == np.arange(labels.max()), noise])
    limits = np.zeros((2, node.size))
    return Iterate(node.representative, Z, pull, NO_CUTS, np.empty(0), limits, rho, directions)


@vector_kernel
def _update(
    Y: Floats, S: Floats, V: Floats, T: Floats, cost: Floats, step: float, allowed: Bools
) -> None:
    """Move V, project it on the signs as S, and reflect it into T, to be projected on F."""
    for i in range(len(Y)):
        for j in range(len(Y)):
            moved = V[i, j] + OVER_RELAXATION * (Y[i, j] - S[i, j])
            projected = moved if moved > 0 and allowed[i, j] else 0.0
            V[i, j], S[i, j] = moved, projected
            T[i, j] = 2 * projected - moved - step * cost[i, j]


@vector_kernel
def _project_on_cuts(cuts: _Polyhedron, S: Floats, V: Floats, T: Floats) -> None:
    """One sweep of Hildreth's coordinate ascent on the multipliers, from their last values."""
    point, entry, coefficient = cuts.point, cuts.entry, cuts.coefficient
    for e in range(len(point)):
        i, j = cuts.row[e], cuts.column[e]
        point[e] = V[i, j] * (1.0 if i == j else np.sqrt(2.0)) - cuts.pushed[e]
    for cut in range(len(cuts.multipliers)):
        violation = 0.0
        term = cuts.start[cut]  # unsigned, which spares a test for negative indices
        while term < cuts.start[cut + 1]:  # `term` rises
            violation += coefficient[term] * max(point[entry[term]], 0.0)
            term += np.uint32(1)
        change = max(DAMPING * violation, -cuts.multipliers[cut])
        if change != 0:
            cuts.multipliers[cut] += change
            term = cuts.start[cut]
            while term < cuts.start[cut + 1]:  # `term` rises
                point[entry[term]] -= change * coefficient[term]
                term += np.uint32(1)
    for e in range(len(point)):
        i, j = cuts.row[e], cuts.column[e]
        stretch = 1.0 if i == j else np.sqrt(2.0)
        cuts.pushed[e] = V[i, j] * stretch - point[e]
        projected = max(point[e], 0.0) / stretch
        T[i, j] = T[j, i] = T[i, j] + 2 * (projected - S[i, j])
        S[i, j] = S[j, i] = projected
