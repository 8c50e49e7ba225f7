"""The scheduler, on engines that do nothing but count."""

import logging
from itertools import islice

import numpy as np
import pytest

from cases import stop_after
from scaffold_lib.core.clock import Clock
from scaffold_lib.core.problem_checks import make_problem
from scaffold_lib.search.schedule import Lane, interleave, run
from scaffold_lib.search.state import OutOfReach, Search


def new_search(**options):
    return Search(make_problem([0, 1, 10, 11], None, 2), Clock(60), **options)


def counting(name, log, slices=10**9, then=lambda: None, **options):
    def engine():
        try:
            for _ in range(slices):
                log.append(name)
                yield 1.0
            then()
        finally:
            log.append(f"closed {name}")

    return Lane(name, engine(), **options)


def give_up(why):
    def then():
        raise OutOfReach(why)

    return then


def test_time_goes_by_shares_after_the_head_starts_and_is_logged(caplog):
    log = []
    lanes = [counting("a", log, share=lambda _: 3), counting("b", log), counting("c", log, due=-5)]
    slices = interleave(new_search(), lanes, lambda: True)
    assert sum(islice(slices, 105)) == 105
    assert log[:5] == ["c"] * 5 and [log.count(name) for name in "abc"] == [60, 20, 25]
    with caplog.at_level(logging.DEBUG, "scaffold_lib"):
        slices.close()
    assert caplog.messages == ["105 s of counted work: a 57%, b 19%, c 24%"]


def test_the_first_proof_ends_it_and_closes_the_others():
    search, log = new_search(), []
    lanes = [counting("a", log), counting("b", log, 2, search.conclude)]
    run(search, interleave(search, lanes, lambda: True))
    assert log == ["a", "b", "a", "b", "a", "closed b", "closed a"] and search.reason == ""


@pytest.mark.parametrize("patience", [0, 7])
def test_heuristics_outlast_the_provers_only_while_it_is_worth_it(patience):
    search, log = new_search(), []
    lanes = [counting(name, log, 1, give_up(f"{name} is full")) for name in "ab"]
    lanes += [counting("ends", log, 1), counting("h", log, can_prove=False)]
    run(search, interleave(search, lanes, lambda: log.count("h") < patience))
    assert log.count("h") == max(patience, 1)
    assert not search.proved and search.reason == "a is full; b is full"


def test_the_clock_stops_it_between_slices(monkeypatch):
    search, log = new_search(), []
    stop_after(3, monkeypatch)
    run(search, interleave(search, [counting("a", log)], lambda: True))
    assert log == ["a"] * 4 + ["closed a"] and not search.proved and "60 s" in search.reason


@pytest.mark.parametrize(("target", "slices"), [(1.5, 1), (0.25, 2), (0.75, 3)])
def test_a_target_stops_it_once_its_side_is_known(target, slices):
    search, log = new_search(target=target), []

    def engine():
        for step in (lambda: search.offer(np.arange(4) // 2), lambda: search.raise_bound(0.5), int):
            log.append(step())
            yield 1.0

    run(search, engine())
    assert len(log) == slices
