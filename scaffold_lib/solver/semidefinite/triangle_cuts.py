"""Violated pair and triangle inequalities, which hold for every partition."""

import numpy as np

from ...certificate import Cuts
from ...core.jit import Floats, Ints, lean_kernel
from .cuts import make_cuts


def violated_triangles(Z: Floats, rows: range, tolerance: float, per_row: int) -> Ints:
    """Rows (i, j, k) with Z[i, j] + Z[i, k] > Z[i, i] + Z[j, k]; k = -1 for a pair."""
    excess, third = np.zeros((len(rows), len(Z))), np.empty((len(rows), len(Z)), np.int64)
    _scan(Z, rows.start, tolerance, excess, third, np.empty(len(Z), np.int64))
    others = np.argsort(-excess, axis=1, kind="stable")[:, :per_row]
    row, column = np.nonzero(np.take_along_axis(excess, others, axis=1) > 0)
    return np.column_stack([row + rows.start, others[row, column], third[row, others[row, column]]])


def as_cuts(triangles: Ints, representative: Ints) -> Cuts:
    apex, other, third = representative[triangles.T]
    is_triangle = triangles[:, 2] >= 0
    used = np.column_stack([is_triangle, np.ones(len(apex), bool)])
    parents = np.column_stack([np.full(len(apex), -1), np.where(is_triangle, 0, -1)])
    ends = np.where(is_triangle, [other, apex], [apex, other]).T
    return make_cuts(ends, used.sum(axis=1), np.column_stack([third, apex])[used], parents[used])


@lean_kernel
def _scan(
    Z: Floats, first: int, tolerance: float, excess: Floats, third: Ints, support: Ints
) -> None:
    for row in range(len(excess)):
        apex = first + row
        own, least, count = Z[apex], tolerance * Z[apex, apex], 0
        for j in range(len(Z)):
            if own[j] > least and j != apex:
                support[count] = j
                count += 1
        for position in range(count):
            j = support[position]
            best, choice, other = 0.0, -1, Z[j]
            for k in support[:position]:
                if own[k] - other[k] > best:
                    best, choice = own[k] - other[k], k
            if own[j] + best - own[apex] > least:
                excess[row, j], third[row, j] = own[j] + best - own[apex], choice
