"""The objective of a partition, and the bound that a certificate's leaves prove."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from . import reading
from .reading import Problem, array, number, require

EPSILON = np.finfo(float).eps
UNDERFLOW = 1e-290  # near the least number, rounding errors stop shrinking with the terms


def _norm(matrix: np.ndarray) -> float:
    """Scaled first, or the squares of tiny entries would vanish, and the margin with them."""
    largest = np.abs(matrix).max()
    return largest and largest * np.linalg.norm(matrix / largest)


def _check_cover(paths: list[tuple]) -> None:
    """The leaves cover all partitions if joining siblings, deepest first, gives the root."""
    covered = set(paths)
    for depth in range(max(map(len, paths), default=0), 0, -1):
        for *above, (i, j, together) in [path for path in covered if len(path) == depth]:
            if (*above, (i, j, not together)) in covered:
                covered.add(tuple(above))
    require(() in covered, "the leaves do not cover every partition")


def _components(n: int, edges: np.ndarray) -> np.ndarray:
    """Numbered by first appearance."""
    least = np.arange(n)
    while (least[edges[:, 0]] != least[edges[:, 1]]).any():
        np.minimum.at(least, least[edges].ravel(), least[edges[:, ::-1]].ravel())
        least = least[least]
    return np.unique(least, return_inverse=True)[1]


class Checker:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.X, self.n, self.w = problem, problem.X, problem.n, problem.weights
        self.edges, self.leaves = problem.edges, 0
        self.sides = cache(self._sides)
        self.component = self.sides(())
        self.dearest = self.sse(np.zeros(self.n)) + problem.penalty * self.n
        self.pca_bound = cache(self._pca_bound)

    def bound(self, certificate: Any) -> float:
        """The better of the search tree's and the pieces'."""
        total = 0.0
        for piece, proof in reading.read_pieces(self.problem, certificate):
            checker = Checker(piece)
            total += min(checker.tree_bound(proof), checker.dearest)
            self.leaves += checker.leaves
        return max(self.tree_bound(certificate), total)

    def check_most_blocks(self, certificate: Any) -> None:
        """Each larger K is ruled out by counting, by its certificate, or by a smaller K's."""
        problem, proofs = self.problem, reading.sequence(certificate.more_blocks, "more_blocks")
        require(problem.k and problem.floor > 0, "the most blocks needs a K and a floor")
        totals = np.bincount(self.component, np.minimum(problem.sizes, problem.min_size))
        room = int(np.minimum(totals // problem.floor, np.bincount(self.component)).sum())
        larger = range((problem.k or 0) + 1, room + 1)
        # With no ceiling, two adjacent blocks can merge, so K + 1 stands for all the others.
        larger = larger if problem.ceiling < np.inf else larger[:1]
        require(len(proofs) == len(larger), "that there can be no more blocks is not proved")
        for k, proof in zip(larger, proofs, strict=True):
            other = Checker(replace(problem, k=k))
            require(
                other.tree_bound(proof) > other.dearest * (1 + 1e-9),
                f"{k} blocks are not ruled out",
            )

    def tree_bound(self, certificate: Any) -> float:
        leaves = reading.sequence(certificate.leaves, "the leaves")
        paths = [reading.decisions(leaf, self.n) for leaf in leaves]
        _check_cover(paths)
        self.leaves += len(leaves)
        bounds = [
            self.leaf_bound(path, leaf.dual) for path, leaf in zip(paths, leaves, strict=True)
        ]
        require(not np.isnan(bounds).any(), "a leaf's bound is not a number")
        return min(bounds)

    def _sides(self, removed: tuple[int, ...]) -> np.ndarray:
        if self.edges is None:
            return np.zeros(self.n, int)
        return _components(self.n, self.edges[~np.isin(self.edges, removed).any(axis=1)])

    def residuals(self, rows: np.ndarray) -> np.ndarray:
        shifted, w = self.X[rows] - self.X[rows][0], self.w[rows]
        return (shifted - w @ shifted / w.sum()) * np.sqrt(w)[:, None]

    def sse(self, labels: np.ndarray) -> float:
        return sum((self.residuals(labels == label) ** 2).sum() for label in np.unique(labels))

    def objective(self, labels: np.ndarray) -> float:
        """Infinite for a partition that breaks a rule."""
        blocks = np.unique(labels, return_inverse=True)[1]
        k = pieces = blocks.max() + 1
        if self.edges is not None:
            inside = blocks[self.edges[:, 0]] == blocks[self.edges[:, 1]]
            pieces = _components(self.n, self.edges[inside]).max() + 1
        totals = np.bincount(blocks, self.problem.sizes)
        misfits = totals.min() < self.problem.floor or totals.max() > self.problem.ceiling
        if pieces != k or self.problem.k not in (None, k) or misfits:
            return np.inf
        return self.sse(blocks) + self.problem.penalty * k

    def _pca_bound(self) -> float:
        k, penalty, components = self.problem.k, self.problem.penalty, self.component.max() + 1
        if k in (self.n, components):
            return self.objective(np.arange(self.n) if k == self.n else self.component)
        variances = np.linalg.svd(self.residuals(np.arange(self.n)), compute_uv=False) ** 2
        bound = variances[k - 1 :].sum() if k else np.minimum(variances, penalty).sum() + penalty
        return max(bound - 100 * EPSILON * variances.sum(), penalty * components)

    def groups(self, decisions: tuple) -> tuple[np.ndarray, np.ndarray]:
        """Each row's group of rows held together, and which pairs of groups can share a block."""
        table = np.array(decisions, int).reshape(-1, 3)
        group = _components(self.n, table[table[:, 2] != 0, :2])
        component = self.component[np.unique(group, return_index=True)[1]]
        allowed = component[:, None] == component
        first, second = group[table[table[:, 2] == 0, :2].T]
        allowed[first, second] = allowed[second, first] = False
        return group, allowed

    def leaf_bound(self, decisions: tuple, dual: Any) -> float:
        if dual is not None:
            depth = reading.rows(dual.depth, "a depth", (), len(decisions) + 1)
            bound = self.dual_bound(dual, *self.groups(decisions[:depth]))
            return np.maximum(self.pca_bound(), bound)
        if decisions:
            group, allowed = self.groups(decisions)
            if len(allowed) <= (self.problem.k or 0) or not np.triu(allowed, 1).any():
                return self.objective(group)  # the only partition left
        return self.pca_bound()

    def dual_bound(self, dual: Any, group: np.ndarray, allowed: np.ndarray) -> float:
        """SSE = <cost, Z> >= <cost + multiplied constraints, Z> >= its least value over F."""
        size, k = len(allowed), self.problem.k
        y = array(dual.multipliers, "the cuts' multipliers", (None,))
        floors = array(dual.floors, "the floors' multipliers", (size,))
        ceilings = np.zeros(size)
        if dual.ceilings is not None and self.problem.ceiling < np.inf:
            ceilings = array(dual.ceilings, "the ceilings' multipliers", (size,))
        packed = array(dual.signs, "the signs' multipliers", (size * (size + 1) // 2,))
        signs = np.zeros((size, size))
        signs[np.tril_indices(size)] = packed
        signs += np.tril(signs, -1).T
        require(
            (np.concatenate([y, floors, ceilings, signs[allowed]]) >= 0).all(),
            "a multiplier is negative",
        )

        distances = sum((column[:, None] - column) ** 2 for column in self.X.T)
        costs = np.minimum(np.outer(self.w, self.w) * distances / 2, number(dual.cap, "the cap"))
        sizes, root = np.bincount(group, self.problem.sizes), np.sqrt(np.bincount(group, self.w))
        own, rows = np.arange(size), self.cut_terms(dual.cuts, y)
        terms = [
            (group[:, None], group, costs),
            *((group[i], group[j], value) for i, j, value in rows),
            (own, own, self.problem.floor * floors),
            (own, own, -np.where(ceilings > 0, self.problem.ceiling, 0) * ceilings),
            (own[:, None], own, np.outer(ceilings, sizes)),
            (own[:, None], own, -np.outer(floors, sizes)),
            (own[:, None], own, -signs),
        ]
        # Large terms may cancel in a sum, but their rounding errors stay.
        matrix, magnitude, additions = np.zeros((3, size, size))
        for i, j, value in terms:
            for total, term in [(matrix, value), (magnitude, np.abs(value)), (additions, 1.0)]:
                np.add.at(total, (i, j), term)
        scale = np.outer(root, root)
        matrix = (matrix + matrix.T) / 2 / scale + self.problem.penalty * np.eye(size)
        require(np.linalg.norm(matrix) < np.inf, "a multiplier is not finite, or is too large")

        basis = np.linalg.qr(root[:, None], mode="complete")[0]
        rotated = basis.T @ matrix @ basis
        values = np.linalg.eigvalsh(rotated[1:, 1:])
        chosen = values[: k - 1] if k else values[values < 0]
        rounding = size * _norm(matrix) * (len(chosen) + 1)
        rounding += _norm(additions * magnitude / scale) * np.sqrt(k or size)
        return rotated[0, 0] + chosen.sum() - EPSILON * rounding - UNDERFLOW

    def cut_terms(self, cuts: Any, multipliers: np.ndarray) -> list[tuple]:
        """(i, j, what the multiplied cuts add to Z[i, j]'s cost), once each is seen to hold."""
        ends = reading.rows(cuts.ends, "the cuts' ends", (len(multipliers), 2), self.n)
        members = reading.rows(cuts.members, "the cuts' members", (None,), self.n)
        parents = array(cuts.parents, "the cuts' parents", members.shape, whole=True)
        start = reading.rows(cuts.start, "the cuts' starts", (len(ends) + 1,), len(members) + 1)
        lengths = np.diff(start)
        in_order = start[0] == 0 and start[-1] == len(members) and (lengths >= 0).all()
        require(in_order, "the cuts are malformed")
        cut = np.repeat(np.arange(len(ends)), lengths)
        require((parents < np.arange(len(cut)) - start[cut]).all(), "a parent is not earlier")
        holds_an_end = np.bincount(cut, (ends[cut] == members[:, None]).any(axis=1), len(ends)) > 0
        for c in np.flatnonzero(~holds_an_end):
            side = self.sides(tuple(sorted(members[start[c] : start[c + 1]].tolist())))
            require(side[ends[c, 0]] != side[ends[c, 1]], "a cut's members do not separate it")

        y, chained = multipliers[cut], parents >= 0
        return [
            (ends[:, 0], ends[:, 1], multipliers),
            (np.where(chained, members, ends[cut, 0]), members, -y),
            (members[chained], members[(start[cut] + parents)[chained]], y[chained]),
        ]
