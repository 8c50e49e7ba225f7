"""What the plan asks of a lower bound that leaves a proof."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from ..core.clock import Clock
from ..core.graph import from_edges
from ..core.problem_checks import make_problem
from ..search.schedule import Lane
from ..search.state import Search, Slices
from .heuristics.improving import Heuristics
from .heuristics.opening import offer_first


class Bound(ABC):
    kind: ClassVar[str]  # of its proof, as the verifier's table has it
    counters: ClassVar[tuple[str, ...]]
    counts_borders: ClassVar[bool] = False  # otherwise it bounds the rest of the objective alone

    def __init__(self, search: Search, heuristics: Heuristics) -> None:
        """Every fit makes one, so real work waits for the lane."""
        self.search, self.problem, self.heuristics = search, search.problem, heuristics
        self.work = dict.fromkeys(self.counters, 0)
        self.bound = 0.0
        self.expected = 0.0  # what it expects the bound to become, if it knows

    @abstractmethod
    def run(self) -> Slices:
        """Its work, which calls `report` with each better bound."""

    def lane(self) -> Lane | None:
        """That work with its share of the time, beside the others; None if it is not worth it."""
        return Lane(self.kind, self.run())

    @abstractmethod
    def proof(self) -> Any:
        """Of `bound`, wherever the lane has stopped."""

    def report(self, bound: float) -> None:
        self.bound = bound
        self.search.certify(bound)

    @classmethod
    def warm_up(cls) -> None:
        """Call every kernel once. By default, by a proof for noise on a small grid."""
        cells = np.arange(25).reshape(5, 5)
        pairs = [np.column_stack([line[:-1], line[1:]]) for line in (*cells, *cells.T)]
        X = np.random.default_rng(0).normal(size=(25, 3))
        search = Search(make_problem(X, from_edges(25, np.vstack(pairs)), 4), Clock(), rtol=1e-6)
        heuristics = Heuristics(search)
        sum(heuristics.polish(offer_first(heuristics)))
        for _ in cls(search, heuristics).run():
            if search.certified >= search.cutoff:
                break
