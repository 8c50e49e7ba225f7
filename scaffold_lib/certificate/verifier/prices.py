"""The price bound's proof: duals, or a Ryan-Foster pair with a proof for each of its branches."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from ...core.checks import worker_count
from ..pricing import Duals, Progress, advance, deal, first_box, make_pricing
from .checker import Checker
from .reading import array, number, require, rows

MAX_MAGNITUDE = 1e160  # so that no sum overflows
FIRST_BUDGET, MOST_BUDGET = 10_000, 2_000_000  # of work in one job: short enough for Ctrl-C


def bound(checker: Checker, proof: Any) -> float:
    """The least, over the leaves, of (3) or (4) in docs/proof.md."""
    least, pending = np.inf, [(proof, np.empty((0, 3), int))]
    while pending:
        checker.check_time()
        node, path = pending.pop()
        is_split = isinstance(node, dict) and node.keys() == {"pair", "apart", "together"}
        if is_split:
            pair = rows(node["pair"], "a pair", (2,), checker.n)
            is_new = pair[0] < pair[1] and not (path[:, :2] == pair).all(axis=1).any()
            require(is_new, "a pair must be two rows in order, and not decided already")
            pending.append((node["apart"], np.vstack([path, [*pair, 0]])))
            pending.append((node["together"], np.vstack([path, [*pair, 1]])))
        else:
            duals = _read_duals(node, path, checker.n)
            _check_feasible(checker, duals)
            value = duals.with_margin(checker.problem.borders).bound(checker.problem)
            least, checker.leaves = min(least, value), checker.leaves + 1
    return max(least, 0.0)


def _read_duals(node: Any, path: np.ndarray, n: int) -> Duals:
    """A stored proof calls the duals of the rows, count and cuts its prices, toll and charges."""
    names = {"prices", "toll", "triples", "charges", "pair_charges"}
    require(isinstance(node, dict) and node.keys() == names, "a price proof is malformed")
    triples = rows(node["triples"], "the triples", (None, 3), n)
    charges = array(node["charges"], "the charges", (len(triples),))
    require((np.diff(triples) > 0).all(), "a triple must be three rows in order")
    require((charges >= 0).all(), "a triple's charge is negative")
    duals = Duals(
        array(node["prices"], "the prices", (n,)),
        number(node["toll"], "the toll"),
        np.vstack([triples, np.column_stack([path[:, :2], np.full(len(path), n)])]),
        np.append(charges, array(node["pair_charges"], "the pairs' charges", (len(path),))),
        np.append(np.ones(len(triples)), path[:, 2]),
    )
    require(duals.magnitude < MAX_MAGNITUDE, "a price, toll or charge is out of range")
    return duals


def _check_feasible(checker: Checker, duals: Duals) -> None:
    """(2), by exact pricing. One block above the limit ends the matter, so (15) may overshoot."""
    pricing = make_pricing(checker.problem, duals, duals.count_dual)
    pricing = pricing._replace(count_dual=duals.count_dual - pricing.magnitude)
    boxes, budget = [first_box(pricing)], FIRST_BUDGET
    with ThreadPoolExecutor(worker_count(checker.workers)) as pool:
        while boxes:
            jobs = pool.map(partial(_advance, checker, pricing, budget), deal(boxes))
            boxes, budget = [], min(2 * budget, MOST_BUDGET)
            for job in jobs:
                rich = sorted(job.blocks[0].tolist()) if job.blocks else []
                require(not rich, f"the block of rows {rich} earns more than the toll")
                boxes += job.boxes


def _advance(checker: Checker, pricing: Any, budget: int, boxes: list) -> Progress:
    checker.check_time()
    return advance(pricing, boxes, budget)
