"""Import paths that released notebooks and pickles use, for code that now lives elsewhere."""

import sys
from importlib import import_module
from typing import Any

from . import costs, results
from .certificate import verifier
from .core.partitions import block_means
from .engines.recurrence import paper
from .engines.recurrence.paper import basic_and_factorised
from .scaffolds import plain

vars(costs)["block_means"] = block_means
sys.modules["scaffold_lib.dp"] = paper
sys.modules["scaffold_lib.dp.dictionary"] = basic_and_factorised  # for a pickled Support
sys.modules["scaffold_lib.scaffolds.graph"] = plain
sys.modules["scaffold_lib.storage"] = results
sys.modules["scaffold_lib.verifier"] = verifier

NOTEBOOK_FIGURES = (
    "draw_matrix draw_means draw_study int_slider interact legend_above panels show value_slider"
)


def notebook_figures(name: str) -> Any:
    """What has moved from `plots` to the notebooks' figure helpers."""
    if name in NOTEBOOK_FIGURES.split():
        return getattr(import_module("scaffold_paper.figures"), name)
    raise AttributeError(f"module 'scaffold_lib.plots' has no attribute {name!r}")
