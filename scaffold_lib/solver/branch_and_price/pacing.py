"""When to price exactly. These choices affect only the speed.

A pass of exact pricing costs far more than column generation does, and more with each cut. So
passes wait until the master has done what it can, but for a few that give a stopped fit its bound.
Those are on checkpoints: copies of the root's master, from each time that its gap had halved.
"""

import copy

from ...certificate.pricing import Duals
from ...search.state import Search
from .master import RestrictedMaster

FEW_COLUMNS = 3  # with no scaffold, passes are then quick
QUICK_PASS = 1e-5  # seconds for each row, as a first guess at such a pass
SLOW_PASS, SLOWEST_GUESS = 2e-5, 2  # and at another: seconds for each pair of rows, and at most
WITH_CUTS = 8  # about how much longer a pass takes with cuts than without
HARDER = 200  # how much longer the last pass may well take than the one before
BETWEEN_PASSES = 4  # column generation runs for so many times a pass's length, between checkpoints
TOLERANCE = 0.04  # the share of the gap that a pass gives up, to close its boxes sooner
CAP_RISES = (7, 1.125), (1, 1.5), (0, 2)  # after a pass of over so many seconds, by this factor


class Pacing:
    def __init__(self, search: Search) -> None:
        n, d = search.problem.X.shape
        self.is_quick = search.problem.graph is None and d <= FEW_COLUMNS
        self.search, self.time_limit = search, search.clock.limit
        self.checkpoints: list[RestrictedMaster] = []
        self.next_pass = QUICK_PASS * n if self.is_quick else min(SLOW_PASS * n**2, SLOWEST_GUESS)
        self._passed_at = 0.0  # on column generation's count of seconds

    def keep(self, master: RestrictedMaster) -> None:
        self.checkpoints.append(copy.copy(master))

    def note_pass(self, master: RestrictedMaster, duals: Duals, seconds: float, now: float) -> None:
        is_capped = master.count_dual_cap <= duals.count_dual
        needs_few_cuts = self.is_quick or self.search.has_dear_borders
        is_typical = needs_few_cuts or duals.cut_duals.any() or is_capped
        self.next_pass, self._passed_at = seconds * (1 if is_typical else WITH_CUTS), now

    def is_due(self, now: float) -> bool:
        """Whether column generation has gone on for long enough to pay for a checkpoint's pass."""
        return bool(self.checkpoints) and now > self._passed_at + BETWEEN_PASSES * self.next_pass

    def should_wait(self, has_bound: bool) -> bool:
        """Whether a checkpoint should come before a last pass, which may run out of time."""
        is_long = HARDER * self.next_pass > self.time_limit
        return bool(self.checkpoints) and (not has_bound or is_long)

    @property
    def cap_rise(self) -> float:
        """A pass's time soars with the count's dual, and an unfinished pass proves nothing."""
        return next(rise for seconds, rise in CAP_RISES if self.next_pass >= seconds)
