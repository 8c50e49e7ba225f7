"""Notebook 09's fit and curve share one limit, and give one answer that verifies."""

import numpy as np
import pytest

import scaffold_lib as sl
from scaffold_paper.one_answer import fit_and_curve

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")

CELLS = np.argwhere(np.ones((4, 4)))
X, H = np.random.default_rng(3).normal(size=(16, 3)), sl.scaffolds.radius(CELLS, 1)


@pytest.mark.parametrize("count", [(4, None), (None, 4.0)])
def test_a_stopped_fit_adopts_the_better_regions_of_its_curve(count, monkeypatch):
    solve, solve_range, limits = sl.solve, sl.solve_range, []
    stated = {"k": count[0], "penalty": count[1]}
    stopped, best = (solve(X, H, **stated, method="bound", time_limit=t) for t in (0, None))
    assert stopped.objective > best.objective * 1.001

    def first(*_, time_limit, **options):
        limits.append(time_limit)
        return stopped

    def second(*arguments, time_limit, border):
        limits.append(time_limit)
        return solve_range(*arguments, border=border, method="bound", time_limit=None)

    monkeypatch.setattr(sl, "solve", first)
    monkeypatch.setattr(sl, "solve_range", second)
    fit, curve, _ = fit_and_curve(X, H, *count, 10)
    assert limits == [8, 10 - stopped.seconds]
    assert fit.objective == pytest.approx(best.objective)
    assert sl.verify(X, H, fit).status == fit.status
    assert [each.sse for each in curve if each.k == fit.k] == [fit.sse]
