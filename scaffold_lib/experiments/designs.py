"""Seeded samples for the experiments."""

import numpy as np

from ..jit import Floats, Ints

Seed = int | list[int] | np.random.SeedSequence | np.random.Generator


def triangle_mixture(n: int, side: float, weight: float, seed: Seed) -> tuple[Floats, Ints]:
    """Three unit Gaussians on an equilateral triangle, the last with the given weight.

    One seed gives the same uniforms and residuals at every side and weight.
    """
    rng = np.random.default_rng(seed)
    labels = np.searchsorted([(1 - weight) / 2, 1 - weight], rng.random(n))
    means = side * np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])
    return means[labels] + rng.normal(size=(n, 2)), labels


def stratified_rows(labels: Ints, n: int, seed: Seed) -> Ints:
    """n rows without replacement, with each class in proportion."""
    from sklearn.utils import resample

    state = int(np.random.default_rng(seed).integers(2**31))
    rows = np.arange(len(labels))
    return resample(rows, n_samples=n, replace=False, stratify=labels, random_state=state)
