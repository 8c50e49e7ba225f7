"""Exact SSE clustering in which every cluster is connected in a scaffold graph."""

from . import datasets, scaffolds
from .recurrence import count_partitions, optimal_partitions, run_evaluator, support
from .results import Fit, IncompleteWarning
from .scaffolds import Scaffold
from .solver import solve
from .verifier import CertificateError, verify

__all__ = [
    "CertificateError",
    "Fit",
    "IncompleteWarning",
    "Scaffold",
    "count_partitions",
    "datasets",
    "optimal_partitions",
    "run_evaluator",
    "scaffolds",
    "solve",
    "support",
    "verify",
]
