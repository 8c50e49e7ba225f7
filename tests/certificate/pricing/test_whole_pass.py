"""A whole pass of exact pricing, against the profit of every subset."""

import numpy as np
import pytest

from pricing_cases import feasible_blocks, profits, random_pricing
from scaffold_lib.certificate.pricing import advance, deal, first_box, make_pricing


def whole_pass(problem, duals, limit):
    """In very short jobs, so that stopping and resuming are tested too."""
    pricing = make_pricing(problem, duals, limit)
    boxes, blocks = [first_box(pricing)], []
    while boxes:
        jobs = [advance(pricing, hand, 500) for hand in deal(boxes)]
        pricing = pricing._replace(row_duals=np.min([job.row_duals for job in jobs], axis=0))
        boxes = [box for job in jobs for box in job.boxes]
        blocks += [block for job in jobs for block in job.blocks]
    return duals._replace(row_duals=pricing.row_duals), blocks


@pytest.mark.parametrize("seed", range(100))
def test_a_pass_misses_no_block_and_invents_none(seed):
    problem, duals = random_pricing(seed, 17, is_far=seed % 5 == 0)
    feasible = feasible_blocks(problem)
    profit = profits(problem, duals, feasible)
    best = profit.max()
    slack = 1e-9 * (duals.magnitude + abs(best))
    assert whole_pass(problem, duals._replace(count_dual=best), best + slack)[1] == []

    _, blocks = whole_pass(problem, duals._replace(count_dual=best - 2 * slack), best - slack)
    richest = {frozenset(np.flatnonzero(rows)) for rows in feasible[profit > best - slack]}
    assert blocks and set(map(frozenset, blocks)) <= richest

    low = best - abs(best) / 2
    lowered, _ = whole_pass(problem, duals._replace(count_dual=low), low + slack)
    assert profits(problem, lowered, feasible).max() <= low + 2 * slack
