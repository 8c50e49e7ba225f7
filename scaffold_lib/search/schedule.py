"""Sharing time between engines, and running them against the clock."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from ..core.clock import OutOfTime
from ..core.obstacles import obstacle
from ..results import Fit
from .state import OutOfReach, Search, Slices
from .workers import one_blas_thread


@dataclass
class Lane:
    """An engine. The lane due first goes next, and each slice puts it back by seconds / share."""

    name: str
    slices: Slices
    share: Callable[["Lane"], float] = lambda lane: 1.0
    due: float = 0.0
    used: float = 0.0
    can_prove: bool = True


def interleave(search: Search, lanes: list[Lane], is_worth_going_on: Callable[[], bool]) -> Slices:
    """Advance the lanes until the fit is proved. Heuristics go on alone while it is worth it."""
    reasons, started = [], list(lanes)
    try:
        while any(lane.can_prove for lane in lanes) or (lanes and is_worth_going_on()):
            lane = min(lanes, key=lambda lane: lane.due)
            try:
                seconds = next(lane.slices)
            except StopIteration:
                if search.proved:
                    return
                lanes.remove(lane)
            except OutOfReach as limit:
                reasons.append(str(limit))
                lanes.remove(lane)
            else:
                lane.used += seconds
                lane.due += seconds / lane.share(lane)
                yield seconds
    finally:
        for lane in lanes:
            lane.slices.close()
        _log_shares(started)
    raise OutOfReach("; ".join(reasons))


def _log_shares(lanes: list[Lane]) -> None:
    total = sum(lane.used for lane in lanes)
    shares = ", ".join(f"{lane.name} {lane.used / (total or 1):.0%}" for lane in lanes)
    logging.getLogger("scaffold_lib").debug("%.3g s of counted work: %s", total, shares)


def run(search: Search, slices: Slices) -> None:
    """Run until done, stopped, or past the target."""
    with one_blas_thread, closing(search), closing(slices):
        try:
            if obstacle(search.problem):
                search.conclude()
                return
            search.clock.lap(was_waiting=True)  # the clock may have served an earlier fit
            for seconds in slices:
                search.show_progress()
                search.clock.lap(was_waiting=seconds == 0)
                if search.objective <= search.target or search.lower_bound > search.target:
                    return
                search.clock.check()
        except (OutOfTime, OutOfReach) as limit:
            search.reason = str(limit)


@contextmanager
def carrying_the_fit(best: Callable[[], Fit | None] | None = None) -> Iterator[None]:
    """Give a KeyboardInterrupt the best fit so far, or else keep the one that it has."""
    try:
        yield
    except (KeyboardInterrupt, SystemError) as error:
        interrupt: BaseException | None = error
        while isinstance(interrupt, SystemError):  # numba wraps one that comes as a kernel returns
            interrupt = interrupt.__cause__
        if not isinstance(interrupt, KeyboardInterrupt):
            raise
        vars(interrupt)["fit"] = best() if best else getattr(interrupt, "fit", None)
        raise interrupt from None
