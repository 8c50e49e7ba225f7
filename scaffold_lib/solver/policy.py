"""When each engine starts, and what share of the time it gets. This affects only the speed.

Seconds here are counted from work done, not read from the clock, so that a finished fit repeats.
"""

import math
from dataclasses import replace

import numpy as np

from ..dp.forms import path_order, recurrence, tree_bound
from ..results import relative_gap
from ..search.schedule import Lane
from ..search.state import Search
from .branch_and_price import PriceBound
from .branch_and_price.pacing import FEW_COLUMNS
from .heuristics.exploring import explore
from .heuristics.improving import Heuristics
from .protocol import Bound

ALONE_SHARE = 10.0  # that of a bound that was asked for by name
STOPGAP_SHARE, PASSED_SHARE = 0.2, 0.02  # of a bound on the SSE alone, under dear borders

# The recurrence ends early or never. These head starts cover nearly all the fits that it wins.
FOREST_HEAD_START, HEAD_START = 5.0, 0.05
FEW_ROWS = FEW_CYCLES = 40  # past both, it won no trial unless nearly every block was one row
NEARLY_ALL = 0.75  # blocks for each row
RECURRENCE_DELAY = 10.0  # otherwise it waits for as long as compiling it would take
DECAY = 12  # its share is 1 / (this times its seconds squared), and at most 1
PENALTIES_AFTER, PENALTIES_SHARE = 0.5, 0.5  # seconds on a forest, before a search over penalties

# A pass of the price bound costs more with each column, and with the size of the blocks.
SOME_COLUMNS, UNRESTRICTED_COLUMNS = 10, 6
LEAST_K, LEAST_K_IN_SOME, LIKELY_K = 4, 5, 8  # to be favoured in few columns, in some, and likely
LARGEST_BLOCKS, LARGEST_UNRESTRICTED, LIKELY_BLOCKS = 500, 25, 15  # rows; the last two, in some
PRICES_HEAD_START, HEAD_START_ROWS = 1e-3, 50  # seconds a row where it is likely, from so many rows
WAIT = 0.2  # seconds otherwise, in which the other engines prove what is easy for them
TRIAL_WAIT, TRIAL_ROWS = 0.5, 600  # where it is only tried; never under a ceiling, which slows it
LEAST_PRICES_SHARE, TRIAL_SHARE, FAVOURED_SHARE = 0.2, 2.0, 20.0
CAPPED_SHARE = 4.0  # under a low cap the master gives no partitions, so the heuristics need time
TRUSTED_SECONDS = 5  # after these, its estimate earns it ever less time
# And if the gap is then still so wide, on so few rows, branch and cut may well overtake it.
WIDE_GAP, RIVALLED_ROWS, RIVALLED_SHARE = 0.08, 1000, 0.5

# The partition can improve by at most the gap, so the gap sets the heuristics' share.
EVEN_GAP = 0.05  # where they get as much time as a bound does
LEAST_SHARE, MOST_SHARE = 0.1, 2.0
GAINING_SHARE = 0.75  # of the bounds' shares together
# Allowances in seconds: the least, more for each pair of rows, and the most.
FIRST_SEARCH = 0.003, 1e-6, 1.0  # the heuristics alone, before a bound starts
SETTLING = 0.5, 2e-6, 2.5  # the bounds' first seconds, during which the gap says little
QUICK_PROOF = 1.0  # the bounds' seconds, after which they no longer crowd the others out
FIRST_SEARCH_OF_LIMIT, QUICK_PROOF_OF_LIMIT = 0.05, 0.1  # the most, as shares of the time limit


class Policy:
    def __init__(self, search: Search, heuristics: Heuristics, bounds: list[Bound]) -> None:
        self.search, self.problem = search, search.problem
        self.heuristics, self.bounds = heuristics, bounds
        self.bound_lanes: list[Lane] = []

    def lanes(self, method: str) -> list[Lane]:
        self.bound_lanes = self._bound_lanes(method)
        due = min([0.0, *(lane.due for lane in self.bound_lanes)])  # no head start over them
        searching = explore(self.heuristics)
        lanes = [Lane("heuristics", searching, self._heuristics_share, due, can_prove=False)]
        return (
            lanes
            + self.bound_lanes
            + (self._recurrence_lanes() if method in ("auto", "dp") else [])
        )

    def _bound_lanes(self, method: str) -> list[Lane]:
        """A method that names a kind of bound gets that alone, whether or not it is worth it."""
        if chosen := next((bound for bound in self.bounds if bound.kind == method), None):
            return [Lane(chosen.kind, chosen.run(), lambda _: ALONE_SHARE, due=-1.0)]
        lanes = {bound: bound.lane() for bound in self.bounds}
        for bound, lane in lanes.items():
            lanes[bound] = (
                self._paced(bound, lane) if isinstance(bound, PriceBound) and lane else lane
            )
        counting = [bound for bound, lane in lanes.items() if lane and bound.counts_borders]
        for bound, lane in lanes.items():
            if lane and counting and not bound.counts_borders and self.search.has_dear_borders:
                lane.share = lambda _: (
                    PASSED_SHARE if any(b.bound for b in counting) else STOPGAP_SHARE
                )
        return list(filter(None, lanes.values()))

    def _paced(self, bound: PriceBound, lane: Lane) -> Lane | None:
        """The price bound is favoured where it mostly wins, and tried where a pass may be quick."""
        problem, labels = self.problem, self.search.labels
        (n, d), k = problem.X.shape, problem.k or (1 if labels is None else labels.max() + 1)
        has_few, has_some = d <= FEW_COLUMNS, d <= SOME_COLUMNS and n <= LARGEST_BLOCKS * k
        is_narrowed = problem.graph is not None or n <= LARGEST_UNRESTRICTED * k
        has_many_blocks = k >= LEAST_K if has_few else k >= LEAST_K_IN_SOME and is_narrowed
        is_likely = (
            has_many_blocks and has_some and (n <= LIKELY_BLOCKS * k or (has_few and k >= LIKELY_K))
        )
        is_likely = is_likely or (self.search.has_dear_borders and d <= SOME_COLUMNS)
        if problem.borders is not None or (has_some and has_many_blocks):
            most = FAVOURED_SHARE  # with borders, no other bound can prove the fit
            due = -PRICES_HEAD_START * n if is_likely and n >= HEAD_START_ROWS else WAIT
        elif (
            has_some
            and (is_narrowed or d <= UNRESTRICTED_COLUMNS)
            and n <= TRIAL_ROWS
            and problem.max_size == math.inf
        ):
            most, due = TRIAL_SHARE, TRIAL_WAIT
        else:
            return None
        return replace(lane, due=due, share=lambda lane: self._prices_share(bound, lane, most))

    def _prices_share(self, bound: PriceBound, lane: Lane, most: float) -> float:
        """Most while it leads. Otherwise by how much of the gap it expects to close, for a time."""
        search, known, goal = self.search, self.search.lower_bound, bound.goal()
        most = most if bound.open or bound.pacing.is_quick else min(most, CAPPED_SHARE)
        is_rivalled = self.problem.n <= RIVALLED_ROWS and not search.has_dear_borders
        if is_rivalled and lane.used > TRUSTED_SECONDS and search.gap > WIDE_GAP:
            most = RIVALLED_SHARE
        if bound.bound >= known > 0 or known >= goal:
            return most
        promise = (bound.root.estimate - known) / (goal - known)
        promise /= max(1, lane.used / TRUSTED_SECONDS)
        return float(np.clip(2 * FAVOURED_SHARE * promise, LEAST_PRICES_SHARE, most))

    def _heuristics_share(self, lane: Lane) -> float:
        search, n, limit = self.search, self.problem.n, self.search.clock.limit
        # A bound needs a good partition to aim at, unless it has asked for a head start.
        first = min(_allowance(n, *FIRST_SEARCH), FIRST_SEARCH_OF_LIMIT * limit)
        if lane.due >= 0 and lane.used < first:
            return math.inf
        expected = max((bound.expected for bound in self.bounds), default=0.0)
        used = sum(each.used for each in self.bound_lanes)
        is_early = not expected and used < _allowance(n, *SETTLING)
        if self.heuristics.is_stale or (is_early and lane.due >= 0):
            return LEAST_SHARE
        gap = min(1, relative_gap(search.objective, max(search.lower_bound, expected)))
        share = float(np.clip((gap / EVEN_GAP) ** 2, LEAST_SHARE, MOST_SHARE))
        # However hopeful a bound is, a fit that stops should have what the heuristics alone find.
        is_open = search.gap > EVEN_GAP and self.heuristics.is_gaining
        return max(share, GAINING_SHARE * self._share_of_slow_bounds()) if is_open else share

    def _share_of_slow_bounds(self) -> float:
        """All the bounds' shares together, once they have had the time for a quick proof."""
        used = sum(lane.used for lane in self.bound_lanes)
        if used <= min(QUICK_PROOF, QUICK_PROOF_OF_LIMIT * self.search.clock.limit):
            return 0.0
        return sum(
            filter(math.isfinite, (each.share(each) for each in self.bound_lanes if each.used))
        )

    def _recurrence_lanes(self) -> list[Lane]:
        problem, graph, labels = self.problem, self.problem.graph, self.search.labels
        lane = Lane("recurrence", recurrence(self.search), due=-HEAD_START)
        if graph is not None and graph.is_forest:
            lanes = [
                replace(lane, due=-FOREST_HEAD_START if path_order(problem) is None else -math.inf)
            ]
            if problem.k and problem.score is None:
                slices = tree_bound(self.search, self.heuristics.polish)
                due = PENALTIES_AFTER - FOREST_HEAD_START
                lanes.append(Lane("penalties", slices, lambda _: PENALTIES_SHARE, due))
            return lanes
        if path_order(problem) is not None:
            return [replace(lane, due=-math.inf)]
        if not self.bounds:
            return [lane]
        has_few_cycles = graph is not None and len(graph.edges) < problem.n + FEW_CYCLES
        has_few_merges = labels is not None and labels.max() >= NEARLY_ALL * problem.n
        is_likely = has_few_cycles or has_few_merges or problem.n <= FEW_ROWS

        def share(lane: Lane) -> float:
            """It falls, so that the recurrence gets about the cube root of the bounds' seconds."""
            return max(1, is_likely * self._share_of_slow_bounds()) / max(1, DECAY * lane.used**2)

        return [replace(lane, due=lane.due if is_likely else RECURRENCE_DELAY, share=share)]


def _allowance(n: int, least: float, a_pair: float, most: float) -> float:
    return min(least + a_pair * n**2, most)
