"""The paper's five UCI data sets, and ways to prepare data for a fit."""

from .columns import standardise, whiten, with_places
from .uci import UCI_NAMES, Dataset, DataUnavailable, load_uci

__all__ = [
    "UCI_NAMES",
    "DataUnavailable",
    "Dataset",
    "load_uci",
    "standardise",
    "whiten",
    "with_places",
]
