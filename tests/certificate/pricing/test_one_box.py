"""Each inequality of docs/proof.md in one node, against every block that the node holds.

A whole pass can reach the right answer over a false bound, since other nodes make up for it. The
steps run here uncompiled, so that their results can be read between them.
"""

from dataclasses import replace

import numpy as np
import pytest

from pricing_cases import feasible_blocks, holds_two, profits, random_pricing, subsets
from scaffold_lib import scaffolds
from scaffold_lib.certificate.pricing import Duals, enumeration, make_pricing
from scaffold_lib.certificate.pricing.dual_ascent import ascend
from scaffold_lib.certificate.pricing.linearisation import set_gains
from scaffold_lib.certificate.pricing.reduction import fix_rows, tighten_box
from scaffold_lib.certificate.pricing.scratch import EXCLUDED, FORCED, ON_SIZE, OPEN, make_scratch
from scaffold_lib.core.problem_checks import make_problem

N, BOXES, SLACK = 15, 12, 1e-9


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setattr(enumeration, "lowest_bit", lambda word: int(word & -word).bit_length() - 1)


def readable_scratch(pricing):
    scratch, records = make_scratch(pricing), ("rows", "groups", "free_rows", "links")
    return scratch._replace(**{name: getattr(scratch, name).view(np.recarray) for name in records})


class Node:
    """A random node around one block, which is often among the best."""

    def __init__(self, problem, duals, blocks, profit, rng):
        pricing = make_pricing(problem, duals, 0.0)
        self.problem, self.duals, self.X = problem, duals, pricing.X
        block = blocks[np.argsort(-profit)[int(len(blocks) ** rng.random()) - 1]]
        is_decided = rng.random(N) < rng.choice([0, 0.15, 0.4])
        states = np.where(is_decided, np.where(block, FORCED, EXCLUDED), OPEN)
        self.scratch = scratch = readable_scratch(pricing)
        self.count, self.rows = np.count_nonzero(states), self.scratch.rows[:N]
        self.rows.state, scratch.alive[: self.count] = states, np.flatnonzero(states)

        widths = rng.choice([0.01, 0.3, 2]) * rng.random((2, self.X.shape[1])) + 1e-6
        scratch.box[:, :-1] = self.means(block[None]) + widths * [[-1], [1]]
        signs = [0] + [1] * (problem.floor > 0) + [-1] * (problem.ceiling < np.inf)
        scratch.box[ON_SIZE] = rng.choice(signs) * rng.exponential(5)
        is_held = self.obey(blocks) & self.lie_in(blocks, scratch.box)
        self.blocks, self.profit = blocks[is_held], profit[is_held]
        self.pricing = pricing._replace(limit=self.profit.max() - rng.choice([1e-6, 0.3, 3]))
        self.is_rooted = problem.edges is None or (states == FORCED).any()

    def means(self, blocks):
        weights = blocks * self.problem.weights
        return weights @ self.X / weights.sum(axis=1)[:, None]

    def obey(self, blocks):
        has_forced = blocks[:, self.rows.state == FORCED].all(axis=1)
        return has_forced & ~blocks[:, self.rows.state == EXCLUDED].any(axis=1)

    def lie_in(self, blocks, box, slack=0.0):
        means = self.means(blocks)
        return ((box[0, :-1] - slack <= means) & (means <= box[1, :-1] + slack)).all(axis=1)

    def assert_bounded_by(self, bounds):
        assert (self.profit <= bounds + SLACK).all()


def nodes(seed):
    problem, duals = random_pricing(seed, N)
    if problem.borders is not None:  # the pass lowers prices that no block could pay
        problem = replace(problem, borders=2 * duals.half_borders(problem.borders))
    blocks, rng = feasible_blocks(problem), np.random.default_rng(seed)
    profit = profits(problem, duals, blocks)
    return (Node(problem, duals, blocks, profit, rng) for _ in range(BOXES))


@pytest.mark.parametrize("seed", range(112))
def test_each_bound_holds_for_each_block(seed):
    for index, node in enumerate(nodes(seed)):
        pricing, scratch, rows, blocks = node.pricing, node.scratch, node.rows, node.blocks
        constant = set_gains(pricing, scratch, node.count, narrow=[0.2, np.inf][index % 2])[0]
        unpaid = holds_two(blocks, pricing.cuts) @ scratch.unpaid.clip(0)
        node.assert_bounded_by(constant + blocks @ rows.gain - unpaid)  # (5) to (8), and (19)

        bound = ascend(pricing, scratch, node.count, constant)[0]
        node.assert_bounded_by(bound)  # (10) and (11)
        node.assert_bounded_by(np.where(blocks, rows.bound_with, np.inf).min(axis=1))

        count, is_empty = fix_rows(pricing, scratch, node.count, bound)
        is_kept = node.obey(blocks)
        assert not is_empty and is_kept[node.profit > pricing.limit].all()
        if node.is_rooted:
            node.blocks, node.profit = blocks[is_kept], node.profit[is_kept]
            losses = np.where(node.blocks, rows.loss_if_in, rows.loss_if_out)
            node.assert_bounded_by(bound - losses[:, scratch.alive[:count]].sum(axis=1))  # (12)
            assert_enumerated(node, count, bound)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_run_of_merged_groups_still_bounds_each_row(seed):
    """(10), on a path of rows that gain and lose by turns. Fifteen rows seldom merge so often."""
    n, rng = 60, np.random.default_rng(seed)
    problem = make_problem(np.zeros(n), scaffolds.path(n), 2)
    first, last = np.triu_indices(n)
    blocks = (first[:, None] <= np.arange(n)) & (np.arange(n) <= last[:, None])
    for _ in range(40):
        gains = np.tile([1, -0.7], n // 2) * rng.exponential(size=n)
        duals = Duals(gains, 0.0, np.empty((0, 3), int), np.empty(0), np.empty(0))
        pricing = make_pricing(problem, duals, 0.0)
        scratch = readable_scratch(pricing)
        scratch.rows.state[:n], scratch.alive[:n], scratch.box[:] = OPEN, np.arange(n), 0
        ascend(pricing, scratch, n, set_gains(pricing, scratch, n, np.inf)[0])
        bounds = np.where(blocks, scratch.rows.bound_with[:n], np.inf).min(axis=1)
        assert (blocks @ gains <= bounds + SLACK).all()


@pytest.mark.parametrize("seed", range(112, 168))
def test_enumeration_alone_finds_the_best_block(seed):
    """(14) and (20), with no help from (12)."""
    for node in nodes(seed):
        for row in np.flatnonzero(node.rows.state == OPEN)[7:]:
            node.rows.state[row] = FORCED if node.blocks[node.profit.argmax(), row] else EXCLUDED
        alive = np.flatnonzero(node.rows.state)
        node.scratch.alive[: len(alive)] = alive
        assert_enumerated(node, len(alive), np.inf)


def assert_enumerated(node, count, bound):
    """It may find a better block, whose mean is outside the box."""
    best = enumeration.best_block(node.pricing, node.scratch, count, bound, 0.0)[0]
    found = (node.rows.state == FORCED)[None] * 1.0
    node.assert_bounded_by(best)
    assert best == pytest.approx(profits(node.problem, node.duals, found)[0])


@pytest.mark.parametrize("seed", range(120, 132))
def test_a_tightened_box_keeps_each_mean(seed):
    """(13), which does not rely on the scaffold."""
    for node in nodes(seed):
        blocks, box = subsets(N)[node.obey(subsets(N))], node.scratch.box
        blocks = blocks[node.lie_in(blocks, box)]
        assert tighten_box(node.pricing, node.scratch, node.scratch.alive[: node.count], box)
        assert node.lie_in(blocks, box, SLACK).all()
