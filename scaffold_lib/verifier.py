"""An independent check of a certificate, in plain NumPy. It shares no code with the search."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

EPSILON = np.finfo(float).eps
AGREEMENT = 1e-9  # relative; how far two honest computations of one number may differ


class CertificateError(ValueError):
    """A fit does not prove what it claims."""


@dataclass(frozen=True)
class Verdict:
    """The objective and bound as `verify` recomputed them, and the number of leaves it checked."""

    objective: float
    lower_bound: float
    leaves: int


def verify(X: ArrayLike, scaffold: Any, fit: Any) -> Verdict:
    """Check the partition, objective, lower bound and status of a fit from branch and cut.

    Raises `CertificateError` if any of them is not borne out. The problem checked is X and the
    scaffold with the K, penalty, weights and floor that `fit.certificate` states.
    """
    if not hasattr(fit, "certificate") or not (scaffold is None or hasattr(scaffold, "edges")):
        raise TypeError("verify takes X, a Scaffold or None, and a Fit from solve")
    problem = fit.certificate
    _require(
        problem is not None,
        "the fit has no certificate: the recurrence leaves none, and nor does an infeasibility "
        'that counting shows; otherwise, use method="bound"',
    )
    checker = _Checker(np.asarray(X, float).reshape(len(X), -1), scaffold, problem)  # type: ignore[arg-type]
    objective = np.inf if fit.labels is None else checker.objective(np.asarray(fit.labels))
    _require(fit.labels is None or objective < np.inf, "the labels are not a feasible partition")
    _require(np.isclose(objective, fit.objective, AGREEMENT, 0), "the objective is not the labels'")
    if fit.labels is not None:
        sse = checker.sse(np.asarray(fit.labels))
        _require(np.isclose(sse, fit.sse, AGREEMENT, 0), "the SSE is not the labels'")

    _check_cover([tuple(map(tuple, leaf.decisions)) for leaf in problem.leaves])
    bound = min(objective, *(checker.leaf_bound(leaf) for leaf in problem.leaves))
    bound = np.inf if bound > checker.dearest * (1 + AGREEMENT) else bound
    _require(
        fit.lower_bound <= bound * (1 + AGREEMENT),
        f"the multipliers prove a bound of {bound}, not {fit.lower_bound}",
    )
    _require(fit.status != "infeasible" or bound == np.inf, "infeasibility is not proved")
    closed = objective < np.inf and objective * (1 - problem.rtol - AGREEMENT) <= bound
    _require(fit.status != "optimal" or closed, "the gap is wider than rtol")
    return Verdict(float(objective), float(bound), len(problem.leaves))


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise CertificateError(complaint)


def _check_cover(paths: list[tuple]) -> None:
    """The leaves cover all partitions if joining siblings, deepest first, gives the root."""
    covered = set(paths)
    for depth in range(max(map(len, paths), default=0), 0, -1):
        for *above, (i, j, together) in [path for path in covered if len(path) == depth]:
            if (*above, (i, j, not together)) in covered:
                covered.add(tuple(above))
    _require(() in covered, "the leaves do not cover every partition")


def _components(n: int, edges: np.ndarray) -> np.ndarray:
    """Numbered by first appearance."""
    least = np.arange(n)
    while (least[edges[:, 0]] != least[edges[:, 1]]).any():
        np.minimum.at(least, least[edges].ravel(), least[edges[:, ::-1]].ravel())
        least = least[least]
    return np.unique(least, return_inverse=True)[1]


class _Checker:
    def __init__(self, X: np.ndarray, scaffold: Any, problem: Any) -> None:
        self.X, self.n, self.problem, self.w = X, len(X), problem, problem.weights
        same_size = self.n == len(self.w) and (scaffold is None or scaffold.n == self.n)
        _require(same_size, "X, the scaffold and the certificate differ in size")
        in_range = self.w.min() >= 1e-30 and self.w.max() <= min(1e30, 1e15 * self.w.min())
        _require(in_range and 0 <= problem.penalty <= 1e120, "a weight or penalty is out of range")
        self.edges = None if scaffold is None else np.asarray(scaffold.edges)
        self.floor = problem.min_size * (1 - max(1e-12, self.n * EPSILON))
        self.sides = cache(self._sides)
        self.component = self.sides(())
        self.dearest = self.sse(np.zeros(self.n)) + problem.penalty * self.n
        self.pca_bound = cache(self._pca_bound)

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
        _require(labels.shape == (self.n,), "there is not one label for each row")
        blocks = np.unique(labels, return_inverse=True)[1]
        k = pieces = blocks.max() + 1
        if self.edges is not None:
            inside = blocks[self.edges[:, 0]] == blocks[self.edges[:, 1]]
            pieces = _components(self.n, self.edges[inside]).max() + 1
        too_small = np.bincount(blocks, self.problem.sizes).min() < self.floor
        if pieces != k or self.problem.k not in (None, k) or too_small:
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
        _require(((table[:, :2] >= 0) & (table[:, :2] < self.n)).all(), "a decision names no row")
        group = _components(self.n, table[table[:, 2] != 0, :2])
        component = self.component[np.unique(group, return_index=True)[1]]
        allowed = component[:, None] == component
        first, second = group[table[table[:, 2] == 0, :2].T]
        allowed[first, second] = allowed[second, first] = False
        return group, allowed

    def leaf_bound(self, leaf: Any) -> float:
        if leaf.dual is not None:
            decisions = leaf.decisions[: leaf.dual.depth]
            return max(self.pca_bound(), self.dual_bound(leaf.dual, *self.groups(decisions)))
        if leaf.decisions:
            group, allowed = self.groups(leaf.decisions)
            if len(allowed) <= (self.problem.k or 0) or not np.triu(allowed, 1).any():
                return self.objective(group)  # the only partition left
        return self.pca_bound()

    def dual_bound(self, dual: Any, group: np.ndarray, allowed: np.ndarray) -> float:
        """SSE = <cost, Z> >= <cost + multiplied constraints, Z> >= its least value over F."""
        size, k = len(allowed), self.problem.k
        _require(
            len(dual.floors) == size and len(dual.signs) == size * (size + 1) // 2,
            "the multipliers do not fit the decisions",
        )
        signs = np.zeros((size, size))
        signs[np.tril_indices(size)] = dual.signs
        signs += np.tril(signs, -1).T
        multipliers = np.concatenate([dual.multipliers, dual.floors, signs[allowed]])
        _require((multipliers >= 0).all(), "a multiplier is negative")

        distances = sum((column[:, None] - column) ** 2 for column in self.X.T)
        costs = np.minimum(np.outer(self.w, self.w) * distances / 2, dual.cap)
        sizes, root = np.bincount(group, self.problem.sizes), np.sqrt(np.bincount(group, self.w))
        own, rows = np.arange(size), self.cut_terms(dual)
        terms = [
            (group[:, None], group, costs),
            *((group[i], group[j], value) for i, j, value in rows),
            (own, own, self.floor * dual.floors),
            (own[:, None], own, -np.outer(dual.floors, sizes)),
            (own[:, None], own, -signs),
        ]
        # Large terms may cancel in a sum, but their rounding errors stay.
        matrix, magnitude, additions = np.zeros((3, size, size))
        for i, j, value in terms:
            for total, term in [(matrix, value), (magnitude, np.abs(value)), (additions, 1.0)]:
                np.add.at(total, (i, j), term)
        scale = np.outer(root, root)
        matrix = (matrix + matrix.T) / 2 / scale + self.problem.penalty * np.eye(size)
        _require(np.isfinite(matrix).all(), "a multiplier is not finite")

        basis = np.linalg.qr(root[:, None], mode="complete")[0]
        rotated = basis.T @ matrix @ basis
        values = np.linalg.eigvalsh(rotated[1:, 1:])
        chosen = values[: k - 1] if k else values[values < 0]
        rounding = size * np.linalg.norm(matrix) * (len(chosen) + 1)
        rounding += np.linalg.norm(additions * magnitude / scale) * np.sqrt(k or size)
        return rotated[0, 0] + chosen.sum() - EPSILON * rounding

    def cut_terms(self, dual: Any) -> list[tuple]:
        """(i, j, what the multiplied cuts add to Z[i, j]'s cost), once each is seen to hold."""
        ends, start, members, parents = dual.cuts
        lengths = np.diff(start)
        well_formed = len(ends) == len(lengths) == len(dual.multipliers) and (lengths >= 0).all()
        well_formed &= start[0] == 0 and start[-1] == len(members) == len(parents)
        _require(well_formed, "the cuts are malformed")
        rows = np.concatenate([ends.ravel(), members])
        _require(((rows >= 0) & (rows < self.n)).all(), "a cut names no row")
        cut = np.repeat(np.arange(len(ends)), lengths)
        _require((parents < np.arange(len(cut)) - start[cut]).all(), "a parent is not earlier")
        holds_an_end = np.bincount(cut, (ends[cut] == members[:, None]).any(axis=1), len(ends)) > 0
        for c in np.flatnonzero(~holds_an_end):
            side = self.sides(tuple(sorted(members[start[c] : start[c + 1]].tolist())))
            _require(side[ends[c, 0]] != side[ends[c, 1]], "a cut's members do not separate it")

        y, chained = dual.multipliers[cut], parents >= 0
        return [
            (ends[:, 0], ends[:, 1], dual.multipliers),
            (np.where(chained, members, ends[cut, 0]), members, -y),
            (members[chained], members[(start[cut] + parents)[chained]], y[chained]),
        ]
