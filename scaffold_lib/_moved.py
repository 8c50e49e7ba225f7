"""Import paths that released notebooks and pickles use, for code that now lives elsewhere."""

import sys
from importlib import import_module
from typing import Any

from . import costs
from .core.partitions import block_means
from .engines.recurrence import paper
from .engines.recurrence.paper import basic_and_factorised

vars(costs)["block_means"] = block_means
sys.modules["scaffold_lib.dp"] = paper
sys.modules["scaffold_lib.dp.dictionary"] = basic_and_factorised  # for a pickled Support


def notebook_figures(name: str) -> Any:
    """What `plots` lacks is looked for among the notebooks' figure helpers."""
    if (
        not name.startswith("_")
        and name in (figures := import_module("scaffold_paper.figures")).__all__
    ):
        return getattr(figures, name)
    raise AttributeError(f"module 'scaffold_lib.plots' has no attribute {name!r}")
