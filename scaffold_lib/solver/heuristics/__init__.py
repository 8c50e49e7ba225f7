"""Good connected partitions, with no proof: connected Ward, local search, and a population."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import linkage

from ...core.jit import Ints
from ...core.moments import MEAN
from ...core.partitions import kmeans_start
from ...core.problem import FREE
from ...search.state import Search, Slices
from ...search.workers import share_out
from .contraction import Candidate, ContractedProblem, joined
from .crossover_and_kicks import Birth, Breeder
from .growing import grown_evenly
from .local_search import anneal
from .many_means import MANY, many_means
from .multilevel import Cycle, groups_of_blocks, improve
from .population import evolve
from .ward import merge_down, split_up

SEED = 0  # fixed, so that a fit is a function of its input
MAX_WARD_ROWS = 4000  # unrestricted Ward stores all pairwise distances
LARGE_ROWS = 10_000  # past this, a graph is searched on several scales
EARLY_OFFER = 8  # the first cycle also offers what it has at about so many rows a piece
MAX_KMEANS_WORK = 1e9  # n d K
PENALISED_START = 32  # k-means blocks, for large data with a penalty
WARD_CUTS = 10
ISLAND = 6  # members; each island is one job, and they are dealt anew after each epoch
EPOCH_SECONDS = 0.15  # long enough for sharing out to cost little
PATIENCE = 15  # births for each member without a better best, before the population doubles
MAX_ISLANDS = 16
FIRST_EPOCH, EPOCH_GROWTH = 1e-3, 10  # seconds; later ones add a tenth of the time so far
SHARED_ROWS = 1000  # past this even a short epoch is shared out
STALE, LEAST_SECONDS = 20, 1.0  # times the work that found the best, and at least
GAIN, GAINING = 1e-3, 2  # a share of the cost that counts, and times the work that gave the last
REFIT_GAIN = 0.02  # a first balanced partition is annealed until it gains less than this share
LEAST_SECONDS_A_ROW = 3e-3
PROCESS_AFTER = 2.0  # seconds of work


class Heuristics:
    """Offers partitions to a search: one at once, and better ones for as long as it is run."""

    def __init__(self, search: Search) -> None:
        self.search, self.problem = search, search.problem
        self.rng = np.random.default_rng(SEED)
        self.used = self.improved_at = self.gained_at = 0.0
        self.polished: list[Candidate] = []  # the best so far, even if it misses a size limit
        self.is_large = (
            self.problem.n > LARGE_ROWS
            and self.problem.graph is not None
            and self.problem.score is None
        )
        self._cycle: Cycle | None = None

    @cached_property
    def contracted(self) -> ContractedProblem:
        problem = self.problem
        edges = None if problem.graph is None else problem.graph.edges.copy()
        limits = problem.floor, problem.ceiling
        return ContractedProblem(
            problem.points, edges, problem.k, problem.penalty, *limits, problem.borders
        )

    @property
    def is_stale(self) -> bool:
        """Whether it has worked for far longer than it took to find its best."""
        return self.used > max(LEAST_SECONDS, STALE * self.improved_at)

    @property
    def is_gaining(self) -> bool:
        """Whether it has lately gained enough to be worth going on with, if nothing else runs."""
        least = min(LEAST_SECONDS, LEAST_SECONDS_A_ROW * self.problem.n)
        return self.used < max(least, GAINING * self.gained_at)

    def offer_first(self) -> Ints:
        """Ward's partition, or on large data with no scaffold, that of k-means."""
        problem, contracted, labels = self.problem, self.contracted, np.arange(self.problem.n)
        if problem.score is not None and problem.k == FREE:
            return self._offer_ward_cuts()
        if self.is_large:
            self._cycle = Cycle(contracted, None, self.rng)
            self.search.offer(labels := self._cycle.labels)
            return labels
        if problem.graph is None and 2 < problem.n <= MAX_WARD_ROWS:
            labels = self._unrestricted_ward()
        elif problem.graph is None and problem.X.size * problem.k < MAX_KMEANS_WORK:
            X = np.ascontiguousarray(contracted.points[:, MEAN:])
            start = kmeans_start(
                X, problem.weights, min(problem.k or PENALISED_START, problem.n), self.rng
            )
            labels = start if start.max() + 1 >= problem.k else labels
        for goal in (replace(contracted, floor=0.0, ceiling=np.inf), contracted):
            if self.search.offer(merged := merge_down(goal, labels)) < np.inf:
                break
        return merged

    def refine_first(self, labels: Ints) -> Slices:
        """Finish what `offer_first` began."""
        problem, cycle, self._cycle = self.problem, self._cycle, None
        if cycle is not None:
            early = problem.n // EARLY_OFFER
            try:
                for seconds in cycle.refine():
                    self.used = self.improved_at = self.gained_at = self.used + seconds
                    if len(cycle.coarse) > early:
                        early = problem.n
                        self.search.offer(cycle.labels)
                    yield seconds
            finally:
                self.search.offer(labels := cycle.labels)
            self._remember(labels)
            return
        if problem.graph is None and problem.n > MAX_WARD_ROWS and problem.score is None:
            has_many = (problem.k or labels.max() + 1) >= MANY
            if has_many and (
                problem.X.shape[1] > 3 or not 0 < problem.X.size * problem.k < MAX_KMEANS_WORK
            ):
                others = yield from many_means(self.contracted, self.rng, self.search)
                labels = min(labels, others, key=lambda each: self.contracted.judge(each)[:2])
        yield from self.polish(labels)

    def resized(self, labels: Ints) -> Ints:
        """Any labelling as connected blocks, merged or split to the right number."""
        return merge_down(
            self.contracted, split_up(self.contracted, self.contracted.pieces(labels))
        )

    def polish(self, labels: Ints, sweeps: int = 0, heat: float = 0.0) -> Slices:
        """Resize a labelling, improve it by local search, and offer it."""
        contracted, labels = self.contracted, self.resized(labels)
        yield 3e-4 + 1e-6 * contracted.n
        if contracted.k in (FREE, labels.max() + 1):
            temperature = heat * contracted.judge(labels).cost / contracted.n
            try:
                yield from anneal(contracted, labels, self.rng, temperature, sweeps)
            finally:
                self.search.offer(labels)
            self._remember(labels)

    def _remember(self, labels: Ints) -> None:
        rivals = [*self.polished, self.contracted.judge(labels)]
        self.polished = [min(rivals, key=lambda each: each[:2])]

    def grow_evenly(self) -> Slices:
        """Blocks that are likely to meet the size limits of a large graph, as a last resort."""
        problem = self.problem
        if self.is_large and problem.has_size_limits and problem.k and self.search.labels is None:
            labels = self.resized(grown_evenly(self.contracted, problem.k))
            self.search.offer(labels)
            yield from self.polish(labels)

    def balance(self, seconds: float) -> Slices:
        """While nothing known meets the size limits, cut random trees, for about so long."""
        search, breeder, until = (
            self.search,
            Breeder(self.contracted, self.rng),
            self.used + seconds,
        )
        if search.labels is not None or not self.contracted.can_recombine:
            return
        while search.labels is None and self.used < until:
            k = self.contracted.k or int(self.polished[0].labels.max()) + 1
            yield from self._offer_child(breeder.balanced(k))
        goal = np.inf  # those trees heeded only the sizes
        while search.labels is not None and search.objective < goal:
            goal = search.objective - REFIT_GAIN * abs(search.objective)
            yield from self._offer_child(breeder.refitted(search.labels))
            self.improved_at = self.gained_at = self.used

    def _offer_child(self, birth: Birth) -> Slices:
        self.used += 1e-4
        try:
            while True:
                self.used += (seconds := next(birth))
                yield seconds
        except StopIteration as born:
            self.search.offer(born.value)

    def explore(self) -> Slices:
        """Seek better partitions for ever."""
        return self._cycle_in_groups() if self.is_large else self._evolve()

    def _cycle_in_groups(self) -> Slices:
        """Each job improves a group of blocks, so their gains add up. The groups are dealt anew."""
        search, whole, mark = self.search, self.contracted, (np.inf, np.inf)
        while True:
            best = self.polished[0] if search.labels is None else whole.judge(search.labels)
            if (best.misfit, best.cost * (1 + GAIN)) < mark:
                mark, self.improved_at, self.gained_at = best[:2], self.used, self.used
            groups = groups_of_blocks(whole, best.labels, self.rng)
            chosen = [groups == group for group in range(groups.max() + 1)]
            chosen *= 2 if len(chosen) == 1 else 1  # with few blocks, two jobs compete
            jobs = [
                (whole, best.labels, own, self.rng.integers(2**62), search.clock.deadline)
                for own in chosen
            ]
            results = list(share_out(improve, jobs, search.workers, search.clock, threads=True))
            rivals = [results] if groups.any() else [[each] for each in results]
            for rival in rivals:
                labels = np.empty(whole.n, np.int64)
                for job, (own, (found, _)) in enumerate(zip(chosen, rival, strict=False)):
                    labels[own[best.labels]] = found + job * whole.n
                labels = whole.pieces(labels)
                if search.offer(labels) == np.inf:
                    self._remember(labels)
            spent = sum(seconds for _, seconds in results) / 2
            self.used += spent
            yield 0.0
            yield spent
            if search.labels is None:
                yield from self.balance(spent)

    def _evolve(self) -> Slices:
        """The population doubles whenever it has stopped getting better."""
        search, contracted = self.search, self.contracted
        if self.problem.score is not None and search.labels is not None:
            contracted = replace(contracted, k=int(search.labels.max()) + 1)
        members = self.polished if search.labels is None else [contracted.judge(search.labels)]
        islands, barren, best = 2, 0, (np.inf, np.inf)
        mark = best
        k = contracted.k or (int(members[0].labels.max()) + 1 if members else 1)
        while True:
            # Quick proofs need short epochs, which would only be slowed by sharing them out.
            seconds = min(EPOCH_SECONDS, FIRST_EPOCH + self.used / EPOCH_GROWTH)
            dealt = [members[i] for i in self.rng.permutation(len(members))]
            jobs = [
                (
                    contracted,
                    dealt[island::islands],
                    ISLAND,
                    k,
                    self.rng.integers(2**62),
                    seconds,
                    search.clock.deadline,
                )
                for island in range(islands)
            ]
            is_shared = seconds == EPOCH_SECONDS or contracted.n > SHARED_ROWS
            workers = search.workers if is_shared else 1
            # On small maps threads wait for the interpreter, so a long search moves to processes.
            threads = contracted.n > MAX_WARD_ROWS or self.used < PROCESS_AFTER
            groups, spent, births = zip(
                *share_out(evolve, jobs, workers, search.clock, threads), strict=True
            )
            members = [member for group in groups for member in group]
            self.used, barren = self.used + sum(spent) / 2, barren + sum(births)
            leader = min(members, key=lambda member: member[:2], default=None)
            if leader is not None and (leader.misfit, leader.cost * (1 + 1e-9)) < best:
                best, barren, self.improved_at = leader[:2], 0, self.used
                k = contracted.k or int(leader.labels.max()) + 1
                search.offer(leader.labels)
                if (leader.misfit, leader.cost * (1 + GAIN)) < mark:
                    mark, self.gained_at = best, self.used
            if barren > PATIENCE * len(members) and islands < MAX_ISLANDS:
                islands, barren = 2 * islands, 0
            yield 0.0
            yield sum(spent) / (2 if is_shared else 1)  # as on two cores, whatever the machine
            if search.labels is None:
                yield from self.balance(sum(spent) / 4)
                members += [] if search.labels is None else [contracted.judge(search.labels)]

    def _unrestricted_ward(self) -> Ints:
        """SciPy's `fcluster` cannot stop between tied merges, so the merges are followed here."""
        problem, merges = self.problem, linkage(self.contracted.points[:, MEAN:], "ward")
        kept = (
            problem.n - problem.k if problem.k else np.sum(merges[:, 2] ** 2 < 2 * problem.penalty)
        )
        parents = np.repeat(problem.n + np.arange(kept), 2)
        edges = np.column_stack([merges[:kept, :2].ravel().astype(np.int64), parents])
        return joined(problem.n + kept, edges, np.zeros(problem.n + kept, np.int64))[: problem.n]

    def _offer_ward_cuts(self) -> Ints:
        """Ward knows only the SSE, so another cost chooses among its levels.

        Each of the fewest is tried. If the last is the best, a pattern search in K goes on from it.
        """
        search, rows, least = self.search, np.arange(self.problem.n), self.problem.n_components
        labels, costs, top = rows, {}, min(len(rows), least + WARD_CUTS)
        for k in range(top, least - 1, -1):
            labels = merge_down(replace(self.contracted, k=k), labels)
            costs[k] = search.offer(labels)
        k, step = top, top if costs[top] == min(costs.values()) else 0
        while step and not search.clock.expired:
            for other in sorted({max(top, k - step), min(len(rows), k + step)} - set(costs)):
                costs[other] = search.offer(merge_down(replace(self.contracted, k=other), rows))
            best = min(costs, key=lambda each: (costs[each], -each))
            k, step = best, step // 2 if best == k else 2 * step
        return labels if search.labels is None else search.labels
