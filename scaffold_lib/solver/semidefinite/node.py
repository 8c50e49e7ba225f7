"""The problem at a node of the search tree: rows held together are merged into groups."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ...certificate import Decision
from ...core.graph import from_pairs
from ...core.jit import Floats, Ints
from ...core.problem import Problem


class Node:
    def __init__(self, problem: Problem, decisions: tuple[Decision, ...]) -> None:
        self.problem, self.decisions = problem, decisions
        pairs = np.array(decisions, np.int64).reshape(-1, 3)
        self.group = from_pairs(problem.n, pairs[pairs[:, 2] == 1, :2]).components
        self.representative = np.unique(self.group, return_index=True)[1]
        self.size = len(self.representative)
        self.weights = np.bincount(self.group, problem.weights).astype(float)
        self.sizes = np.bincount(self.group, problem.sizes)

        component = problem.components[self.representative]
        self.allowed = component[:, None] == component
        first, second = self.group[pairs[pairs[:, 2] == 0, :2].T]
        self.allowed[first, second] = self.allowed[second, first] = False

    @cached_property
    def scale(self) -> Floats:
        """Y = scale * Z is the orthogonal projector of a partition."""
        return np.outer(np.sqrt(self.weights), np.sqrt(self.weights))

    @property
    def is_decided(self) -> bool:
        """Whether one partition at most is left: the groups themselves."""
        return self.size <= self.problem.k or np.count_nonzero(self.allowed) == self.size

    def merge(self, matrix: Floats, group: Ints | None = None) -> Floats:
        """Sum a symmetric matrix's rows and columns by group."""
        group = self.group if group is None else group
        if len(group) == self.size:
            return matrix.copy()
        adding = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
        return np.ascontiguousarray(adding @ (adding @ matrix).T)

    def only_partition(self) -> Ints | None:
        graph = self.problem.graph
        is_connected = graph is None or graph.connects(self.group)
        return (
            self.group if is_connected and self.problem.objective(self.group) < math.inf else None
        )
