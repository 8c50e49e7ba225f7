"""One pass over all feasible blocks, to see that none earns more than a limit.

The price engine and the verifier share it, so it is the code that a price proof asks you to trust.

market    the claim
boxes     the search, over boxes that hold a block's mean
gains     a bound in one box that is a sum over rows
charges   the triples' part in that sum
ascent    the most that it can be on a connected block
listing   the exact earnings, where few rows are in doubt
choices   where to split a box, which needs no trust
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.jit import Floats, Ints
from .boxes import BOXES, FOUND, OPEN, WORK, Stack, search
from .market import HIGH, LOW, Market, Rows, make_scratch

ROUNDING = 1e-12  # of all the money in a claim: what a block's earnings may be wrong by
JOBS = 16  # in a round of a pass, whatever the machine, so that results do not depend on it

Box = tuple[Floats, Rows]


class Claim(NamedTuple):
    """No feasible block earns more than the toll. `Market` says what a block earns."""

    prices: Floats
    toll: float
    triples: Ints
    charges: Floats
    needs: Floats  # 1 for a triple. For a pair, 1 if it is held together and 0 if apart.

    @property
    def money(self) -> float:
        return np.abs(self.prices).sum() + np.abs(self.charges).sum() + abs(self.toll)

    def bound(self, k: int | None, penalty: float) -> float:
        """The claim, summed over a partition's blocks. A toll above the penalty scales it down."""
        value = self.prices.sum() - self.charges @ self.needs
        return value - k * self.toll if k else value * penalty / max(self.toll, penalty)

    def with_margin(self) -> "Claim":
        return self._replace(toll=self.toll + ROUNDING * self.money)


def make_market(problem: Any, claim: Claim, limit: float) -> Market:
    """The problem is the engine's or the verifier's."""
    edges = problem.edges
    arcs = np.empty((0, 2), int) if edges is None else np.vstack([edges, edges[:, ::-1]])
    return Market(
        _turned(problem.X, problem.weights, claim.money),
        np.array(problem.weights, float),
        np.array(problem.sizes, float),
        float(problem.floor),
        float(problem.ceiling),
        *_lists(problem.n, arcs),
        edges is not None,
        **terms_of(claim, limit),
    )


def terms_of(claim: Claim, limit: float) -> dict[str, Any]:
    """The fields of a market that state the claim."""
    triples = claim.triples[claim.charges != 0]
    members = np.column_stack([triples.ravel(), np.arange(triples.size) // 3])
    first_triple, triple_of = _lists(len(claim.prices) + 1, members)
    return {
        "prices": claim.prices.copy(),
        "triples": triples.astype(np.uint32),
        "charges": claim.charges[claim.charges != 0],
        "first_triple": first_triple,
        "triple_of": triple_of,
        "toll": float(claim.toll),
        "limit": float(limit),
    }


def _lists(n: int, pairs: Ints) -> tuple[Rows, Rows]:
    start = np.concatenate([[0], np.cumsum(np.bincount(pairs[:, 0], minlength=n))])
    return start.astype(np.uint32), pairs[np.argsort(pairs[:, 0], kind="stable"), 1].astype(
        np.uint32
    )


def _turned(X: Floats, weights: Floats, money: float) -> Floats:
    """On its principal axes, unless it is so spread out that turning would round the SSE."""
    centred = X - np.average(X, axis=0, weights=weights)
    if weights @ (centred**2).sum(axis=1) > 1e4 * money:
        return np.array(X, order="C")
    return centred @ np.linalg.svd(centred, full_matrices=False)[2].T


def first_box(market: Market) -> Box:
    box = np.zeros((2, market.X.shape[1] + 1))
    box[LOW, :-1], box[HIGH, :-1] = market.X.min(axis=0), market.X.max(axis=0)
    return box, 2 * np.arange(len(market.X), dtype=np.uint32)


def deal(boxes: list[Box]) -> list[list[Box]]:
    return [boxes[job::JOBS] for job in range(min(JOBS, len(boxes)))]


class Progress(NamedTuple):
    boxes: list[Box]  # still open
    prices: Floats
    blocks: list[Ints]  # that earned too much
    work: int
    visited: int


def advance(market: Market, boxes: list[Box], budget: int) -> Progress:
    """Work on these boxes, the last first, with a copy of the prices."""
    market, n = market._replace(prices=market.prices.copy()), len(market.X)
    ends = np.cumsum([0, *(len(entries) for _, entries in boxes)])
    room = len(boxes) + 2 * n + 200
    stack = Stack(
        np.empty((room, *boxes[0][0].shape)),
        np.empty(room + 1, np.int64),
        np.empty(ends[-1] + 50 * n, np.uint32),
        np.empty(n + 50_000, np.int64),
        np.array([len(boxes), 0, 0, 0]),
    )
    stack.boxes[: len(boxes)], stack.ends[: len(ends)] = [box for box, _ in boxes], ends
    stack.entries[: ends[-1]] = np.concatenate([entries for _, entries in boxes])
    search(market, stack, make_scratch(market), budget)
    left = [
        (stack.boxes[b].copy(), stack.entries[stack.ends[b] : stack.ends[b + 1]].copy())
        for b in range(stack.counts[OPEN])
    ]
    found = stack.found[: stack.counts[FOUND]]
    blocks = [block[:-1] for block in np.split(found, np.flatnonzero(found < 0) + 1)[:-1]]
    return Progress(left, market.prices, blocks, int(stack.counts[WORK]), int(stack.counts[BOXES]))
