"""What released notebooks import, and what released pickles name, is still there."""

import subprocess
import sys
from importlib import import_module

import pytest

RELEASED = {
    "costs": "block_means NIW NIWCRP",
    "estimator": "named_scaffold ScaffoldKMeans",
    "plots": "draw_matrix draw_means int_slider interact legend_above panels show value_slider",
    "mcmc.draws": "import_arviz Posterior",
    "mcmc.exact": "ExactPosterior",
    "scaffolds.graph": "Scaffold",
    "verifier": "Verdict",
    "coverage.optimum": "Cover Gaps",
    "tables.reader": "Table",
    "experiments.benchmarks": "SUITES",
    "experiments.designs": "gaussian_groups moons small_seed stratified_rows triangle_mixture",
    "experiments.maps": "mexico",
    "experiments.one_split": "propose_split",
    "experiments.parameters": "as_flag as_names as_text",
    "experiments.protocol": "CHECKPOINTS TARGETS WARMUP run_reference samplers two_pairs",
    "experiments.recorded": "read recorded_fit write",
    "experiments.replicates": "replicate",
    "experiments.reporting": "beside mean_interval paper_table ratio_interval seconds significant",
}


@pytest.mark.parametrize("path", RELEASED)
def test_released_import_paths(path):
    module = import_module(f"scaffold_lib.{path}")
    assert [name for name in RELEASED[path].split() if not hasattr(module, name)] == []


def test_a_pickled_support_opens_in_a_new_process():
    script = (
        "import pickle; print(pickle.loads(b'cscaffold_lib.dp.dictionary\\nSupport\\n.').__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "Support\n"


def test_a_forwarded_module_is_the_same_module():
    for name in ("protocol", "benchmarks.targets"):
        old = import_module(f"scaffold_lib.experiments.{name}")
        assert old is import_module(f"scaffold_paper.{name}")
        assert old.__spec__.name == f"scaffold_paper.{name}"
    with pytest.raises(ModuleNotFoundError, match=r"experiments\.typo"):
        import_module("scaffold_lib.experiments.typo")


def test_a_missing_plot_is_missing_without_ipywidgets_too():
    script = (
        "import sys; sys.modules['ipywidgets'] = None; "
        "import scaffold_lib as sl; print(hasattr(sl.plots, 'typo'))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
