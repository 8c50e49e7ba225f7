"""Seeded samples for the experiments."""

import numpy as np

from scaffold_lib.core.jit import Floats, Ints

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

    rows = np.arange(len(labels))
    return resample(
        rows, n_samples=n, replace=False, stratify=labels, random_state=small_seed(seed)
    )


def moons(noise: float, seed: Seed) -> tuple[Floats, Ints]:
    """The paper's two arcs of 30 evenly spaced points. Noise only scales a seed's pattern."""
    rng, angles = np.random.default_rng(seed), np.linspace(0, np.pi, 30)
    upper = np.column_stack([np.cos(angles), np.sin(angles)])
    X = np.concatenate([upper, [1, 0.5] - upper]) + noise * rng.normal(size=(60, 2))
    order = rng.permutation(60)
    return X[order], np.repeat([0, 1], 30)[order]


Component = tuple[int, tuple[float, float], tuple[float, float], float]


def gaussian_groups(components: list[Component], seed: Seed) -> tuple[Floats, Ints]:
    """Shuffled groups, each given as (count, mean, standard deviations, rotation in degrees)."""
    rng, groups = np.random.default_rng(seed), []
    for count, mean, deviations, degrees in components:
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        groups.append(mean + rng.normal(size=(count, 2)) * deviations @ [[cos, sin], [-sin, cos]])
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    order = rng.permutation(len(labels))
    return np.concatenate(groups)[order], labels[order]


def small_seed(seed: Seed) -> int:
    """For scikit-learn, which takes only an integer."""
    return int(np.random.default_rng(seed).integers(2**31))
