"""Noisy maps whose true regions are known, and how well each method recovers them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import scaffold_lib as sl
from scaffold_lib.core.jit import Floats, Ints

from .designs import Seed
from .instances import cortex
from .replicates import replicate

MULTIPLES = (0, 0.25, 0.5, 1, 2, 4, 8)  # of the automatic price
COMPACTNESS = (0.05, 0.1, 0.2, 0.4, 0.6)
SEEDS, SECONDS = 5, 4


class Design(NamedTuple):
    X: Floats
    scaffold: sl.Scaffold
    places: Floats
    truth: Ints


def _on_a_square(truth: Ints, means: Floats, noise: float, seed: Seed) -> Design:
    X = means[truth.ravel()]
    X = X + noise * np.random.default_rng(seed).normal(size=X.shape)
    places = np.argwhere(np.ones(truth.shape)).astype(float)
    return Design(X, sl.scaffolds.grid(truth.shape), places, truth.ravel())


def halves(seed: Seed, noise: float = 1.0, apart: float = 1.5) -> Design:
    """Two halves of a 30 x 30 grid, whose means are so far apart in one column."""
    return _on_a_square(np.indices((30, 30))[1] // 15, np.array([[0], [apart]]), noise, seed)


def layers(
    seed: Seed, noise: float = 1.0, apart: float = 2.0, side: int = 50, columns: int = 10
) -> Design:
    """Six wavy layers on a square grid. Any two means are so far apart."""
    u, v = np.indices((side, side)) / (side - 1)
    truth = np.digitize(u + 0.08 * np.sin(7 * v), [0.2, 0.35, 0.5, 0.65, 0.8])
    return _on_a_square(truth, apart * np.sqrt(2) / 2 * np.eye(6, columns), noise, seed)


def cells(seed: Seed, noise: float = 1.0) -> Design:
    """Eight Voronoi cells of random points on a 36 x 36 grid, 2 apart in eight columns."""
    centres = np.random.default_rng(seed).spawn(1)[0].uniform(0, 36, (8, 2, 1, 1))
    truth = np.linalg.norm(np.indices((36, 36)) - centres, axis=1).argmin(axis=0)
    return _on_a_square(truth, np.sqrt(2) * np.eye(8), noise, seed)


def river(seed: Seed, noise: float = 1.0) -> Design:
    """A stream one cell wide, which runs down a 30 x 30 grid between two banks that are alike."""
    rows, columns = np.indices((30, 30))
    course = np.round(14 + 8 * np.sin(np.arange(31) / 3.5))
    left, right = np.sort([course[rows], course[rows + 1]], axis=0)
    truth = np.where(columns < left, 0, np.where(columns <= right, 1, 2))
    return _on_a_square(truth, np.array([[0], [3.0], [0]]), noise, seed)


def shuffled_cortex(seed: Seed) -> Design:
    """There is one cortex, but the order of its cells changes the path of a search."""
    X, H, places, truth = cortex()
    order = np.random.default_rng(seed).permutation(H.n)
    H = sl.scaffolds.from_edges(H.n, np.argsort(order)[H.edges])
    return Design(X[order], H, places[order], truth[order])


DESIGNS: dict[str, Callable[..., Design]] = {
    "halves": halves,
    "layers": layers,
    "river": river,
    "cortex": shuffled_cortex,
}


def search(X: Floats, scaffold: sl.Scaffold, k: int, seconds: float, **options: Any) -> sl.Fit:
    """A good partition, with no proof."""
    return sl.solve(X, scaffold, k=k, method="heuristic", time_limit=seconds, **options)


def automatic_price(X: Floats, scaffold: sl.Scaffold) -> float:
    return float(search(X, scaffold, 1, 0, border="auto").border)


def _recovery(seed: Seed, design: str) -> Iterator[dict[str, Any]]:
    X, H, places, truth = DESIGNS[design](seed)
    k = int(truth.max()) + 1
    price = automatic_price(X, H)
    found = {("Ward", 0.0): sl.baselines.ward(X, k, H)}
    for multiple in MULTIPLES:
        found["price", multiple] = search(
            X, H, k, SECONDS, border=multiple * price, workers=1
        ).labels
    for share in COMPACTNESS:
        wider = sl.datasets.with_places(X, places, share)
        found["compactness", share] = search(wider, H, k, SECONDS, workers=1).labels
    for (method, level), labels in found.items():
        yield {"method": method, "level": level, "ARI": sl.baselines.ari(truth, labels)}


def recovery() -> list[dict[str, Any]]:
    return [*replicate(_recovery, SEEDS, 2026, design=list(DESIGNS)).to_dict("records")]
