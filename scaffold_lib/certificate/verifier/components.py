"""The bound from leading components: some axes, and a proof by prices for X along them."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import prices
from .checker import EPSILON, Checker
from .reading import array, require

SKEW = 1e-12  # the most by which the axes' products may differ from the identity, in norm


def bound(checker: Checker, proof: Any) -> float:
    """(21) in docs/proof.md."""
    is_known = isinstance(proof, dict) and proof.keys() == {"axes", "prices"}
    require(is_known, "a proof by components is malformed")
    problem, d = checker.problem, checker.X.shape[1]
    axes = array(proof["axes"], "the axes", (d, None))
    count = axes.shape[1]
    require(0 < count <= d, "there must be at least one axis, and no more than columns")
    require(np.linalg.norm(axes.T @ axes - np.eye(count)) <= SKEW, "the axes are not orthonormal")
    weighted = checker.residuals(np.arange(checker.n))
    along = weighted @ axes
    leading = checker.of(replace(problem, X=along / np.sqrt(checker.w)[:, None]))
    value = prices.bound(leading, proof["prices"])
    checker.leaves += leading.leaves
    if problem.k:
        others = np.linalg.svd(weighted - along @ axes.T, compute_uv=False) ** 2
        value += others[problem.k - 1 :].sum()
    return value - (10 * SKEW + 4 * d * count**0.5 * EPSILON) * np.sum(weighted**2)
