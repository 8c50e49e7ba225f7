"""On problems too large to enumerate, a block just above the limit is never lost."""

import numpy as np
import pytest

from pricing_cases import profits, random_pricing
from scaffold_lib.certificate.pricing import advance, first_box, make_pricing


def climb(problem, duals, rng):
    """A feasible block that no added row improves, or None."""
    n = problem.n
    adjacency = np.ones((n, n)) if problem.graph is None else problem.graph.adjacency
    block = np.eye(n)[np.argsort(-duals.row_duals)[rng.integers(n // 4)]]
    while True:
        fits = (block @ problem.sizes + problem.sizes <= problem.ceiling) & (block == 0)
        larger = block + np.eye(n)[fits & (adjacency @ block > 0)]
        profit, *others = profits(problem, duals, np.vstack([block, larger]))
        is_feasible = block @ problem.sizes >= problem.floor
        if not others or (is_feasible and (max(others) <= profit or block.sum() >= 40)):
            return block if is_feasible else None
        block = larger[np.argmax(others)]


def holds(node, block, mean):
    box, entries = node
    is_inside = (box[0, :-1] <= mean + 1e-12).all() and (mean - 1e-12 <= box[1, :-1]).all()
    has_forced = block[entries[entries % 2 == 1] // 2].all()
    return is_inside and has_forced and block[entries // 2].sum() == block.sum()


@pytest.mark.parametrize("seed", range(120))
def test_some_open_node_holds_it_until_it_or_a_better_one_is_found(seed):
    rng = np.random.default_rng(seed)
    problem, duals = random_pricing(seed, rng.choice([30, 80, 300], p=[0.5, 0.4, 0.1]))
    blocks = [block for _ in range(4) if (block := climb(problem, duals, rng)) is not None]
    assert blocks
    for block, profit in zip(blocks, profits(problem, duals, np.array(blocks)), strict=True):
        pricing = make_pricing(problem, duals._replace(count_dual=profit - 1), profit - 1e-8)
        mean = np.average(pricing.X, axis=0, weights=block * problem.weights)
        step = advance(pricing, [first_box(pricing)], budget=1)
        while not step.blocks:
            holders = [node for node in step.boxes if holds(node, block, mean)]
            assert holders
            step = advance(pricing, holders[:1], budget=1)
        found = np.bincount(step.blocks[0], minlength=problem.n)[None]
        assert profits(problem, duals, found)[0] >= profit - 1e-9
