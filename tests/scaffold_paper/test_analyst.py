import re
import signal
from dataclasses import replace

import numpy as np
import pytest

import scaffold_lib as sl
from scaffold_lib.core.clock import Clock
from scaffold_paper import analyst
from scaffold_paper.balance import size_limits
from scaffold_paper.one_answer import fit_and_curve

X, H = np.random.default_rng(0).normal(size=(100, 3)), sl.scaffolds.grid((10, 10))


@pytest.fixture
def study(tmp_path):
    (tmp_path / "a.csv").write_text("town,state,v,people\nBonn,W,1,5\nUlm,W,2,5\nKiel,N,9,50\n")
    return sl.tables.Study(tmp_path / "a.csv", "v", size_column="people", group_column="state")


@pytest.mark.parametrize(
    ("k", "balance", "complaint"),
    [
        ("max", 0.1, "needs a number k"),
        (2, 2, "0.02 for 2%"),
        (2, -1, "balance"),
        (2, 0.1, "state N.*at least 0.667"),
    ],
)
def test_a_balance_that_cannot_be_kept_is_refused(study, k, balance, complaint):
    with pytest.raises(ValueError, match=complaint):
        size_limits(study, k, None, balance, None, None)


def test_a_reason_names_the_area(study):
    fit = sl.solve(study.X, k=2, sizes=study.sizes, max_size=40)
    with pytest.raises(ValueError, match=r"town Kiel alone is above max_size = 40, at 50$"):
        analyst.Result(study, None, fit, {})


def test_an_interrupt_leaves_the_best_regions_so_far(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Clock, "check", interrupt)
    fit, curve, _ = fit_and_curve(X, H, 4, None, 60)
    assert fit.k == 4 and "interrupted" in fit.reason and len(curve) == 1


@pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")
@pytest.mark.parametrize(("k", "penalty"), [(4, None), (None, 5), (None, None)])
def test_the_answer_and_its_curve_count_the_borders(k, penalty):
    fit, curve, _ = fit_and_curve(X, H, k, penalty, 0, border=1.0)
    for each, price in [(fit, penalty or 0), *((each, 0) for each in curve)]:
        cut = np.count_nonzero(np.diff(each.labels[H.edges]))
        assert each.objective == pytest.approx(
            sl.baselines.sse(X, each.labels) + cut + price * each.k
        )
        assert each.lower_bound <= each.objective


def test_the_advice_on_balance_can_be_followed(tmp_path):
    def result(balance):
        limits = size_limits(study, 2, None, balance, None, None)
        fit = sl.solve(study.X, k=2, **limits)
        return analyst.Result(study, None, fit, limits, {"k": 2, "balance": balance})

    (tmp_path / "a.csv").write_text("v,people\n1,10\n2,10\n9,10\n")
    study = sl.tables.Study(tmp_path / "a.csv", "v", size_column="people")
    with pytest.raises(ValueError, match="raise balance to") as error:
        result(0.1)
    assert result(float(re.search(r"balance to ([\d.]+)", str(error.value))[1])).fit.k == 2


def test_ward_keeps_within_the_groups_and_a_zoning_that_does_not_is_told(study):
    graph, _ = study.scaffold(name="complete")
    result = analyst.Result(study, graph, sl.solve(study.X, graph, k=2), {})
    assert result.broken_rules(sl.baselines.ward(study.X, 2, graph)) == []
    assert result.broken_rules(np.array([0, 1, 1])) == ["crosses state"]


def test_an_interrupted_fit_spares_an_earlier_run_and_a_stale_map_is_named(study, tmp_path):
    best = sl.solve(study.X, k=2)
    other = replace(sl.solve(study.X, k=3), reason="it was interrupted")
    (tmp_path / "a_regions.gpkg").touch()
    for fit, name, note in [(best, "a", "not written by"), (other, "a_interrupted", "were kept")]:
        result = analyst.Result(study, None, fit, {}, {"k": fit.k})
        written = result.write(tmp_path, "")
        assert written[1].stem == name and note in next(result.about_the_files(written))
    assert sl.load_fit(tmp_path / "a.fit").objective == best.objective


def test_an_interrupt_of_the_curve_keeps_the_fit_and_is_recorded(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(sl, "solve_range", interrupt)
    fit, curve, _ = fit_and_curve(X[:8], None, 2, None, 60)
    assert fit.status == "optimal" and "interrupted" in fit.reason and len(curve) == 1


def test_only_the_parameters_of_the_fit_may_change_after_the_reading():
    when_read = {"k": 4, "group_column": ""}
    analyst.require_fresh_reading(when_read, when_read | {"k": 5})
    for stale in (when_read, {}):  # the second is left by a reading that failed
        with pytest.raises(ValueError, match="not read with group_column = 'state'"):
            analyst.require_fresh_reading(stale, when_read | {"group_column": "state"})


def test_a_zoning_can_both_cross_groups_and_be_in_pieces(tmp_path):
    (tmp_path / "a.csv").write_text("state,v\nW,1\nW,2\nW,4\nN,9\n")
    study = sl.tables.Study(tmp_path / "a.csv", "v", group_column="state")
    path = sl.scaffolds.path(4).within(study.groups)
    result = analyst.Result(study, path, sl.solve(study.X, path, k=2), {})
    assert result.broken_rules(np.array([0, 1, 0, 0])) == ["crosses state", "in pieces"]


def test_an_area_too_large_for_the_balance_is_named_with_a_k_that_fits(study):
    study.groups = None
    with pytest.raises(ValueError, match=r"town Kiel alone has a size of 50, .* lower k to 1,"):
        size_limits(study, 2, None, 0.1, None, None)


def test_each_interrupted_run_keeps_its_own_files_and_figures(study, tmp_path):
    fit, names = replace(sl.solve(study.X, k=2), reason="it was interrupted"), []
    for _ in range(3):
        result = analyst.Result(study, None, fit, {}, {"table": "a.csv"})
        names.append((result.write(tmp_path, "")[-1].name, result.figure_name("bounds")))
    stems = ["a", "a_interrupted", "a_interrupted_2"]
    assert names == [(f"{stem}_run.json", f"09_your_data_{stem}_bounds") for stem in stems]


def test_a_locked_file_is_refused_before_the_fit_and_passed_over_after_it(study, tmp_path):
    result = analyst.Result(study, None, sl.solve(study.X, k=2), {})
    result.write(tmp_path, "")[-1].chmod(0o444)
    with pytest.raises(PermissionError, match=r"a_run\.json"):
        analyst.require_room(study, tmp_path, "")
    assert result.write(tmp_path, "")[-1].name == "a_new_run.json"


@pytest.mark.parametrize(
    ("reason", "words"), [("", "No partition"), ("it was interrupted", "The run was interrupted")]
)
def test_a_missing_curve_is_put_down_to_its_cause(study, reason, words):
    fit = replace(sl.solve(study.X, k=2), reason=reason)
    assert analyst.Result(study, None, fit, {}).why_no_other_count().startswith(words)


def test_only_the_first_stop_is_heeded_and_none_while_writing():
    def is_heeded():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return True
        return False

    usual = signal.getsignal(signal.SIGINT)
    with analyst.stop_button(is_heeded=False):
        with analyst.stop_button(is_heeded=True):
            presses = [is_heeded(), is_heeded()]
        presses.append(is_heeded())
    assert presses == [True, False, False] and signal.getsignal(signal.SIGINT) is usual
