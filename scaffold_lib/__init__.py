"""Exact SSE clustering in which every cluster is connected in a scaffold graph.

Build a graph with `scaffolds`, fit with `solve`, and check the proof with `verify`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import coverage, datasets, scaffolds
from .certificate.verifier import CertificateError, verify
from .compiling import precompile
from .costs import NIW, NIWCRP, BlockCost
from .coverage import first_cover
from .coverage.ties import optimal_partitions
from .dp.counting import count_partitions
from .dp.evaluators import run_evaluator, support
from .mcmc.draws import load_posterior
from .mcmc.guide import Proposal
from .mcmc.likelihoods import Poisson, Spherical
from .mcmc.priors import NGGP, DirichletProcess, FiniteMixture, Potts
from .posterior import exact_posterior, sample_posterior
from .results import Fit, IncompleteWarning, load_fit
from .scaffolds import Scaffold
from .solver.cross_validation import CrossValidation, solve_cv
from .solver.fitting import solve, solve_range
from .solver.grouping import group_regions

if TYPE_CHECKING:
    from .estimator import ScaffoldKMeans
    from .summary import describe
    from .tables import read_table

__version__ = "0.1.0"

# These bring in scikit-learn, pandas, matplotlib or scipy.stats, which are slow to import.
_LAZY_NAMES = {"ScaffoldKMeans": ".estimator", "describe": ".summary", "read_table": ".tables"}
_LAZY_MODULES = ("baselines", "plots", "tables", "theory")

__all__ = [
    "NGGP",
    "NIW",
    "NIWCRP",
    "BlockCost",
    "CertificateError",
    "CrossValidation",
    "DirichletProcess",
    "FiniteMixture",
    "Fit",
    "IncompleteWarning",
    "Poisson",
    "Potts",
    "Proposal",
    "Scaffold",
    "ScaffoldKMeans",
    "Spherical",
    "count_partitions",
    "coverage",
    "datasets",
    "describe",
    "exact_posterior",
    "first_cover",
    "group_regions",
    "load_fit",
    "load_posterior",
    "optimal_partitions",
    "precompile",
    "read_table",
    "run_evaluator",
    "sample_posterior",
    "scaffolds",
    "solve",
    "solve_cv",
    "solve_range",
    "support",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY_NAMES:
        return getattr(import_module(_LAZY_NAMES[name], __name__), name)
    if name in _LAZY_MODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY_NAMES, *_LAZY_MODULES})
