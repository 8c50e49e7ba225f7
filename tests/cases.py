"""Seeded random problems that the tests share."""

import os
from itertools import combinations, count
from pathlib import Path

import numpy as np
import pytest

from scaffold_lib import datasets, scaffolds
from scaffold_lib.core.clock import Clock
from scaffold_lib.solver.branch_and_price import PriceBound
from scaffold_lib.solver.semidefinite import BranchAndCut

ROOT = Path(__file__).parents[1]
MISSING_DATA = "benchmark data is absent"


def random_points(rng, n, d=None):
    """Smooth data, or small integers, which bring ties and duplicates."""
    d = d or rng.integers(1, 4)
    return rng.normal(size=(n, d)) if rng.random() < 0.6 else rng.integers(0, 3, (n, d)) * 1.0


def random_graph(rng, n):
    """Anything from a forest to the complete graph, often disconnected."""
    if rng.random() < 0.35:
        order = rng.permutation(n)
        edges = [(order[rng.integers(i)], order[i]) for i in range(1, n) if rng.random() < 0.9]
    else:
        density = rng.choice([0.25, 0.4, 0.6, 1.0])
        edges = [pair for pair in combinations(range(n), 2) if rng.random() < density]
    return scaffolds.from_edges(n, set(edges))  # in no order, so prices can follow H.edges


def random_problem(seed, largest=8, extras=False):
    """X, H and the keyword arguments of `solve`; with `extras`, weights and size limits too."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, largest + 1))
    options = {"k": int(rng.integers(1, min(n, 5) + 1))}
    if rng.random() < 0.35:
        options = {"penalty": float(rng.choice([0.1, 0.5, 1, 3]))}
    if extras and rng.random() < 0.6:
        options["weights"] = rng.choice([0.25, 1, 2, 7], n)
    if extras and rng.random() < 0.7:
        options["min_size"] = int(rng.integers(2, 4))
        if rng.random() < 0.5:
            options["sizes"] = rng.integers(0, 5, n)
    X, H = random_points(rng, n), random_graph(rng, n)
    if extras and rng.random() < 0.5:
        options["max_size"] = int(rng.integers(3, 6)) * (1 + ("sizes" in options))
    return X, H, options


def random_border(rng, H):
    """One price, or one for each edge. Some of those are 0, and some all but forbid the cut."""
    scale = float(rng.choice([0.05, 0.4, 1, 3]))
    if rng.random() < 0.4 or len(H.edges) == 0:
        return scale
    prices = scale * rng.choice([0, 0.5, 1, 2, 1e3], len(H.edges), p=[0.2, 0.25, 0.3, 0.2, 0.05])
    return prices if prices.any() else scale


def bordered_problem(seed, largest=8):
    """As `random_problem`, with a price on borders, which at times decides K alone."""
    X, H, options = random_problem(seed, largest, extras=seed % 2)
    rng = np.random.default_rng([seed, 1])
    if seed % 5 == 0:  # a path, in some order
        order = rng.permutation(H.n) if seed % 10 else np.arange(H.n)
        H = scaffolds.from_edges(H.n, set(zip(order[1:], order[:-1], strict=True)))
    if seed % 3 == 0:
        X = np.sort(X[:, :1], axis=0) if seed % 4 else X[:, :1]
    if rng.random() < 0.25:
        options = {name: value for name, value in options.items() if name not in ("k", "penalty")}
    return X, H, options | {"border": random_border(rng, H)}


class IdleTree(BranchAndCut):
    """In place of branch and cut, it leaves the proof to the other bounds."""

    def lane(self):
        return None


def without_prices(patch):
    """For the tests of branch and cut, which the price bound would often beat to the proof."""
    patch.setattr(PriceBound, "lane", lambda _: None)


def stop_after(slices, monkeypatch):
    """Every clock runs out after so many looks at one, on any machine."""
    looks = count(-slices)
    monkeypatch.setattr(Clock, "expired", property(lambda _: next(looks) >= 0))


def benchmark_file(name):
    path = Path(os.environ.get("SCAFFOLD_DATA", "")) / name
    if not path.is_file():
        pytest.skip(f"{MISSING_DATA}: set SCAFFOLD_DATA to a folder that holds {name}")
    return path


def uci(name):
    if name == "soybean":
        benchmark_file("soybean-small.data")
    return datasets.load_uci(name)


def edge_set(scaffold):
    return set(map(tuple, scaffold.edges.tolist()))
