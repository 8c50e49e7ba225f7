"""Sharing time between engines, and running them against the clock."""

import math
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from threadpoolctl import ThreadpoolController

from .search import OutOfReach, Search, Slices


@dataclass
class Lane:
    """An engine, and how urgent its next slice is after it has used so many seconds."""

    method: str  # empty for heuristics, which never finish
    slices: Slices
    due: Callable[[float], float]
    used: float = 0.0


def interleave(search: Search, lanes: list[Lane]) -> Slices:
    """Always advance the lane that is due first, until an engine finishes or all have given up."""
    reasons = []
    try:
        while any(lane.method for lane in lanes):
            lane = min(lanes, key=lambda lane: lane.due(lane.used))
            try:
                seconds = next(lane.slices)
            except StopIteration:
                search.method = lane.method
                return
            except OutOfReach as limit:
                reasons.append(str(limit))
                lanes.remove(lane)
                continue
            lane.used += seconds
            yield seconds
    finally:
        for lane in lanes:
            lane.slices.close()
    raise OutOfReach("; ".join(reasons))


class _OneBlasThread:
    """The matrices are too thin for more to pay, and sums then have one order.

    The limit is the whole process's: of overlapping fits, the first sets it and the last lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._fits = threading.Lock(), 0

    @cached_property
    def _pools(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if self._fits == 0:
                self._limit = self._pools.limit(limits=1)
            self._fits += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._fits -= 1
            if self._fits == 0:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def run(search: Search, slices: Slices, target: float = math.nan) -> None:
    """Run until done, stopped, or past the target."""
    with one_blas_thread, closing(search), closing(slices):
        try:
            if search.problem.obstacle():
                search.conclude()
                return
            for _ in slices:
                search.show_progress()
                search.clock.lap()
                if search.objective <= target or search.lower_bound > target:
                    return
                search.clock.check()
        except (TimeoutError, OutOfReach) as limit:
            search.reason = str(limit)
