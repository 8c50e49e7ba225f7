"""A time limit that does not charge a fit for numba's one-off compilation."""

import math
import threading
import time
from typing import Any

from numba.core import event

from .checks import as_positive


class _CompileTimer(threading.local, event.Listener):
    """Seconds that the current thread has spent compiling. Compilations nest."""

    seconds = 0.0
    depth = 0
    since = 0.0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.since


_compiling = _CompileTimer()
event.register("numba:compile", _compiling)


class Clock:
    def __init__(self, time_limit: float | None = None) -> None:
        self.limit = math.inf
        if time_limit is not None and time_limit != math.inf:
            self.limit = as_positive(time_limit, "time_limit", or_zero=True)
        self._reserve = self._last_lap = 0.0
        self._start = time.perf_counter() - _compiling.seconds

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - _compiling.seconds - self._start

    @property
    def remaining(self) -> float:
        return self.limit - self.elapsed

    @property
    def expired(self) -> bool:
        return self.remaining <= self._reserve

    def lap(self) -> None:
        """Note the end of a slice, so as to stop while there is still time for a long one."""
        now = self.elapsed
        self._reserve = min(max(self._reserve, 2 * (now - self._last_lap)), self.limit / 5)
        self._last_lap = now
