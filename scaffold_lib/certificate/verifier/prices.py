"""The price bound's proof: a claim, or a pair of rows with a proof for each way that it can go."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from ..price_pass import Claim, advance, deal, first_box, make_market
from .checker import Checker
from .reading import array, number, require, rows

MAX_MONEY = 1e150  # so that no sum overflows
FIRST_BUDGET, MOST_BUDGET = 10_000, 2_000_000  # of work in one job: short enough for Ctrl-C


def bound(checker: Checker, proof: Any) -> float:
    least, pending = np.inf, [(proof, np.empty((0, 3), int))]
    while pending:
        node, path = pending.pop()
        is_split = isinstance(node, dict) and node.keys() == {"pair", "apart", "together"}
        if is_split:
            pair = rows(node["pair"], "a pair", (2,), checker.n)
            is_new = pair[0] < pair[1] and not (path[:, :2] == pair).all(axis=1).any()
            require(is_new, "a pair must be two rows in order, and not decided already")
            pending.append((node["apart"], np.vstack([path, [*pair, 0]])))
            pending.append((node["together"], np.vstack([path, [*pair, 1]])))
        else:
            claim = _read_claim(node, path, checker.n)
            _check_every_block(checker, claim)
            value = claim.with_margin().bound(checker.problem.k, checker.problem.penalty)
            least, checker.leaves = min(least, value), checker.leaves + 1
    return max(least, 0.0)


def _read_claim(node: Any, path: np.ndarray, n: int) -> Claim:
    """The decided pairs join the triples, with row n as their third."""
    names = {"prices", "toll", "triples", "charges", "pair_charges"}
    require(isinstance(node, dict) and node.keys() == names, "a price proof is malformed")
    triples = rows(node["triples"], "the triples", (None, 3), n)
    charges = array(node["charges"], "the charges", (len(triples),))
    require((np.diff(triples) > 0).all(), "a triple must be three rows in order")
    require((charges >= 0).all(), "a triple's charge is negative")
    claim = Claim(
        array(node["prices"], "the prices", (n,)),
        number(node["toll"], "the toll"),
        np.vstack([triples, np.column_stack([path[:, :2], np.full(len(path), n)])]),
        np.append(charges, array(node["pair_charges"], "the pairs' charges", (len(path),))),
        np.append(np.ones(len(triples)), path[:, 2]),
    )
    require(claim.money < MAX_MONEY, "a price, toll or charge is out of range")
    return claim


def _check_every_block(checker: Checker, claim: Claim) -> None:
    market = make_market(checker.problem, claim, claim.toll)
    market = market._replace(toll=claim.toll - claim.money)  # one block too rich ends the matter
    boxes, budget = [first_box(market)], FIRST_BUDGET
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        while boxes:
            jobs = pool.map(partial(advance, market, budget=budget), deal(boxes))
            boxes, budget = [], min(2 * budget, MOST_BUDGET)
            for job in jobs:
                rich = sorted(job.blocks[0].tolist()) if job.blocks else []
                require(not rich, f"the block of rows {rich} earns more than the toll")
                boxes += job.boxes
