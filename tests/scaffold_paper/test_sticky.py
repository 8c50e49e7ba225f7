import numpy as np
import pandas as pd
import pytest

import scaffold_lib as sl
from scaffold_paper import sticky
from scaffold_paper.reporting import compared


def test_the_tie_is_even_between_the_groups_and_one_block():
    X, truth = sticky.draw(sticky.TIE, 3)
    cost = sl.NIWCRP(likelihood=sticky.LIKELIHOOD)
    assert cost(X, truth) == pytest.approx(cost(X, 0 * truth), abs=1e-6)


def test_arrival_is_the_first_sweep_at_the_level_or_the_limit():
    X, truth = sticky.draw("4 groups, d = 5", 3)
    level = sticky.typical_level(X, truth, 3)
    values, _ = sticky.trace(X, "generic", 0 * truth, sticky.SWEEPS, [0])
    found = sticky.arrival(X, "generic", level, [0])
    assert found["arrived"] and found["sweeps"] == np.flatnonzero(values >= level)[0] + 1
    never = sticky.arrival(X, "Gibbs", np.inf, [0])
    assert not never["arrived"] and never["sweeps"] == sticky.SWEEPS


@pytest.mark.parametrize(
    ("ratios", "words"),
    [([1.9, 2, 2.1], "2 times"), ([0.5, 2, 3], "not clearly"), ([2], "not clearly")],
)
def test_a_difference_is_claimed_only_outside_its_interval(ratios, words):
    assert compared(np.log(pd.Series(ratios))).startswith(words)
