"""What the engines of one fit share: the best partition, the best bound and the clock."""

import math
from collections.abc import Callable, Generator
from functools import cached_property
from typing import Any

import numpy as np

from ..core.clock import Clock
from ..core.jit import Ints
from ..core.obstacles import obstacle
from ..core.own_cost import OwnCost
from ..core.partitions import by_first_appearance
from ..core.pca_bound import pca_bound
from ..core.problem import FREE, Problem
from ..results import Fit, Status, fingerprint, relative_gap

# An engine is a generator that works in short slices, so that time limits, progress bars and
# Ctrl-C are all handled in one Python loop. After each slice it yields an estimate of the seconds
# used, made from its counters: sharing time by the real clock would make results vary by run.
# It yields 0 after waiting for workers.
Slices = Generator[float, None, None]

MEMORY_LIMIT = 2**30  # bytes, for any one engine's tables
REDRAW_SECONDS = 0.2
RTOL_SHARE = 0.99  # leaves room for `verify` to round differently
DEAR_BORDERS = 0.03  # of the objective
TIE = 1e-14  # objectives this close may differ by rounding alone
ANY_PARTITION = 1e300  # as a target, it asks only whether there is a partition


class OutOfReach(MemoryError):
    """An engine has met its size or memory limit. Others may go on."""


class Search:
    """With a `target`, it stops as soon as it is known on which side of that the optimum lies."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        progress: bool = False,
        workers: int | None = None,
        rtol: float = 0.0,
        target: float = math.nan,
    ) -> None:
        self.problem, self.clock, self.workers = problem, clock, workers
        self.rtol, self.target = rtol, target
        self.labels: Ints | None = None
        self.objective = self.sse = math.inf
        self.lower_bound = 0.0 if problem.score is None else -math.inf
        self.certified = -math.inf  # the best bound that an engine holds a proof of
        self.proved, self.reason = False, ""
        self.work: dict[str, int] = {}  # the recurrence's counters
        self.nearest_miss = math.inf, 0.0, math.inf  # by how much, and its extreme sizes
        self._history: list[tuple[float, float, float]] = []
        self._bar = _progress_bar(clock) if progress else None

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.lower_bound)

    @property
    def avoidable_cost(self) -> float:
        return self.problem.avoidable_cost(self.labels, self.sse)

    @cached_property
    def pca_bound(self) -> float:
        return pca_bound(self.problem)

    @cached_property
    def beyond_any(self) -> float:
        """No partition costs this much, so a bound that reaches it proves that there is none."""
        problem, rows = self.problem, np.arange(self.problem.n)
        one_block = problem.sse(np.zeros_like(rows))
        return 2 * (one_block + problem.penalty * problem.n + problem.cut_cost(rows)) or 1.0

    @property
    def has_dear_borders(self) -> bool:
        """Whether so much of the cost is in borders that no bound on the SSE can come near it."""
        if self.problem.borders is None or self.labels is None:
            return self.problem.borders is not None
        return self.problem.cut_cost(self.labels) > DEAR_BORDERS * self.objective

    @property
    def cutoff(self) -> float:
        """A certified bound that reaches this ends the search."""
        if self.labels is None:
            return self.beyond_any
        return self.objective * (1 - self.rtol * RTOL_SHARE)

    def offer(self, labels: Ints) -> float:
        """Keep a partition into connected blocks if it is the best so far. Returns its cost."""
        labels = by_first_appearance(labels)
        sse = self.problem.sse(labels)
        objective = self.problem.objective(labels, sse)
        is_better = objective < self.objective
        if self.labels is not None and self._is_lost_in_rounding(objective):
            is_better = self.problem.avoidable_cost(labels, sse) < self.avoidable_cost
        if is_better:
            self.labels, self.objective, self.sse = labels, objective, sse
            self._record()
        elif self.labels is None and self.problem.k in (FREE, labels.max() + 1):
            sizes = np.bincount(labels, self.problem.sizes)
            miss = np.abs(sizes - sizes.clip(self.problem.floor, self.problem.ceiling)).max()
            self.nearest_miss = min(self.nearest_miss, (miss, sizes.min(), sizes.max()))
        return objective

    def _is_lost_in_rounding(self, objective: float) -> bool:
        has_prices = self.problem.borders is not None and self.problem.score is None
        return (
            has_prices
            and self.problem.k != FREE
            and math.isclose(objective, self.objective, rel_tol=TIE)
        )

    def raise_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._record()

    def certify(self, bound: float) -> None:
        """Raise the bound to one that the caller can give a proof of."""
        self.certified = max(self.certified, math.inf if bound >= self.beyond_any else bound)
        self.raise_bound(self.certified)

    def conclude(self) -> None:
        """Declare that an exhaustive search has found nothing better than what is held."""
        self.raise_bound(self.objective)
        self.proved = True

    def with_full_precision(self, engine: Callable[["Search"], Slices]) -> Slices:
        """Run a form of the recurrence with far-apart groups brought nearer.

        Which gaps are far depends on the best cost known, so a much better one calls for a rerun.
        """
        while True:
            known, bound, recorded = self.avoidable_cost, self.lower_bound, len(self._history)
            self.problem = self.problem.with_gaps_closed(known)
            yield from engine(self)
            is_far = self.problem.with_gaps_closed(found := self.avoidable_cost) is not self.problem
            if not is_far or found >= known / 4:
                return
            self.proved, self.lower_bound = False, max(bound, self.certified)
            del self._history[recorded:]
            self._record()

    def show_progress(self) -> None:
        if self._bar is not None and self.clock.elapsed >= self._bar.n + REDRAW_SECONDS:
            self._draw(self._bar)

    def close(self) -> None:
        if self._bar is not None:
            self._draw(self._bar)
            self._bar.close()

    def fit(self) -> Fit:
        """As the recurrence would report it, with no certificate."""
        status: Status = "optimal" if self.proved else "incomplete"
        reason, graph = self.reason, self.problem.graph
        assert self.labels is None or graph is None or graph.connects(self.labels)
        if self.proved and self.labels is None:
            status = "infeasible"
            rules = [f"meets {self.problem.size_limits}"] * self.problem.has_size_limits
            rules += ["has a finite cost"] * isinstance(self.problem.score, OwnCost)
            reason = obstacle(self.problem) or (
                f"no partition into connected blocks {' and '.join(rules)}"
            )
        if self.labels is None:
            reason += self._advice()
        return Fit(
            status=status,
            labels=self.labels,
            objective=self.objective,
            sse=self.sse,
            lower_bound=min(self.lower_bound, self.objective),
            method="dp",
            work=self.work,
            reason="" if status == "optimal" else reason,
            seconds=self.clock.elapsed,
            history=np.array(self._history).reshape(-1, 3),
            border=self.problem.border,
            _penalty=self.problem.penalty,
            _fingerprint=fingerprint(self.problem.X),
        )

    def _advice(self) -> str:
        """The limits that the nearest miss would have met."""
        problem, (_, least, most) = self.problem, self.nearest_miss
        changes = [f"lower min_size to {least:.13g}"] * bool(0 < least < problem.floor)
        changes += [f"raise max_size to {most:.13g}"] * bool(problem.ceiling < most < math.inf)
        return f"; there is a partition if you {' and '.join(changes)}" if changes else ""

    def _record(self) -> None:
        bound = min(self.lower_bound, self.objective)
        self._history.append((self.clock.elapsed, bound, self.objective))

    def _draw(self, bar: Any) -> None:
        bar.n = min(self.clock.elapsed, self.clock.limit)
        bar.set_description_str(f"best {self.objective:.7g}, gap {self.gap:.4%}")


def _progress_bar(clock: Clock) -> Any:
    from tqdm.auto import tqdm

    if 0 < clock.limit < math.inf:
        return tqdm(total=clock.limit, bar_format="{desc} |{bar}| {n:.0f} of {total:.0f} s")
    return tqdm(bar_format="{desc}, {n:.0f} s")
