"""The set F: symmetric matrices that keep a unit vector, with spectrum in [0, 1] and trace K."""

import numpy as np
from scipy.linalg.blas import dnrm2

from ...core.jit import Floats
from ...core.problem import FREE

NEAR_THRESHOLD = 0.01  # eigenvalues this close to entering are tracked too, or the bound suffers
SPARE_VECTORS = 4
DIRECT_ROWS = 40  # below this, LAPACK is quicker than a subspace step
EIGEN_ROUNDING = 8 * np.finfo(float).eps


def safe_norm(matrix: Floats) -> float:
    """BLAS's norm of a vector does not underflow, as NumPy's would, taking a margin with it."""
    return float(dnrm2(matrix.ravel()))


def _deflate(matrix: Floats, unit: Floats, eigenvalue: float) -> Floats:
    """The matrix on the complement of `unit`, which becomes an eigenvector with this eigenvalue."""
    image = matrix @ unit
    image -= (unit @ image + eigenvalue) / 2 * unit
    return matrix - np.column_stack([image, unit]) @ np.vstack([unit, image])


def least_over_set(matrix: Floats, unit: Floats, k: int) -> float:
    """A lower bound on <matrix, Y> over F, with a margin for rounding."""
    norm = safe_norm(matrix)
    values = np.linalg.eigvalsh(_deflate(matrix, unit, 2 * norm))[:-1]
    chosen = values[values < 0] if k == FREE else values[: k - 1]
    margin = EIGEN_ROUNDING * len(matrix) * norm * (len(chosen) + 1)
    return float(unit @ matrix @ unit + chosen.sum() - margin)


def _threshold(values: Floats, k: int) -> float:
    """The shift after which these descending values, clipped to [0, 1], sum to K - 1."""
    if k == FREE:
        return 0.0
    knots = np.concatenate([values, values - 1])
    order = np.argsort(-knots, kind="stable")
    knots, slopes = knots[order], np.cumsum(np.where(order < len(values), 1, -1))
    sums = np.concatenate([[0], np.cumsum(slopes[:-1] * (knots[:-1] - knots[1:]))])
    return float(np.interp(k - 1, sums, knots))


class Projector:
    """Projects a slowly changing matrix on F, following its leading eigenvectors as they move.

    The projection may be inexact: no bound depends on it.
    """

    def __init__(self, unit: Floats, k: int, guess: Floats) -> None:
        self.unit, self.k = unit, k
        self.basis = np.linalg.qr(np.column_stack([unit, guess]))[0][:, 1:]
        self.wanted = self.basis.shape[1]

    def factor(self, matrix: Floats, exact: bool = False) -> Floats:
        """R such that R R^T is the projection."""
        if exact or len(matrix) <= max(DIRECT_ROWS, 3 * self.wanted):
            values, vectors = self._decompose(matrix)
        else:
            values, vectors = self._refine(matrix)
        values = values - _threshold(values, self.k)
        weights = np.minimum(np.maximum(values, 0), 1)
        rank = np.count_nonzero(weights)
        near = min(np.count_nonzero(values > -NEAR_THRESHOLD), 3 * rank)
        self.wanted = int(near) + SPARE_VECTORS
        self.basis = vectors[:, : self.wanted]
        return np.column_stack([self.unit, vectors[:, :rank] * np.sqrt(weights[:rank])])

    def _decompose(self, matrix: Floats) -> tuple[Floats, Floats]:
        deflated = _deflate(matrix, self.unit, -2 * float(np.linalg.norm(matrix)) - 1)
        values, vectors = np.linalg.eigh(deflated)
        return values[:0:-1], vectors[:, :0:-1]

    def _refine(self, matrix: Floats) -> tuple[Floats, Floats]:
        """One Rayleigh-Ritz step in the span of the basis and its image."""
        basis = np.ascontiguousarray(self.basis)
        image, known = matrix @ basis, np.column_stack([self.unit, basis])
        extra = image - known @ (known.T @ image)
        extra /= 1 + np.maximum(-np.diag(matrix), 0)[:, None]  # or outliers would slow every step
        extra -= known @ (known.T @ extra)
        spread, axes = np.linalg.eigh(extra.T @ extra)
        useful = spread > max(1e-10 * spread[-1], 1e-22)
        extra = extra @ (axes[:, useful] / np.sqrt(spread[useful]))
        extra -= known @ (known.T @ extra)
        span = np.hstack([basis, extra])
        values, vectors = np.linalg.eigh(span.T @ np.hstack([image, matrix @ extra]))
        most = self.wanted + SPARE_VECTORS
        return values[::-1][:most], span @ np.ascontiguousarray(vectors[:, ::-1][:, :most])
