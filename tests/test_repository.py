"""The notebooks, the Makefile and the environment files agree with each other."""

import re
import subprocess
import sys
import tomllib
from itertools import pairwise

import jupytext
import papermill
import pytest
import yaml

from cases import ROOT

NOTEBOOKS = sorted({path.stem for path in (ROOT / "notebooks").glob("[0-9]*")})
MAKEFILE = (ROOT / "Makefile").read_text()
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


def read(name, suffix):
    return jupytext.read(ROOT / "notebooks" / f"{name}.{suffix}")


@each_notebook
def test_pairs_agree(name):
    def content(notebook):
        return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]

    assert content(read(name, "py")) == content(read(name, "ipynb"))
    # JupyterLab refuses a newer .ipynb unless it gives back the .py, blank lines and all.
    text = jupytext.writes(read(name, "ipynb"), "py:percent").split("# %%", 1)[1]
    assert text == (ROOT / "notebooks" / f"{name}.py").read_text().split("# %%", 1)[1]


@each_notebook
def test_committed_notebooks_ran_in_order_and_carry_no_machine_state(name):
    notebook = read(name, "ipynb")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert "widgets" not in notebook.metadata
    assert not any("execution" in cell.metadata for cell in code)


@each_notebook
def test_the_makefile_passes_only_known_parameters(name):
    known = papermill.inspect_notebook(str(ROOT / "notebooks" / f"{name}.ipynb"))
    commands = re.findall(rf"papermill notebooks/(?:\$\$name|{name})\.ipynb.*", MAKEFILE)
    assert {"seed", "output_dir"} <= set(re.findall(r" -p (\w+)", " ".join(commands))) <= set(known)
    assert known["output_dir"]["default"] == '"output"'  # which git ignores


@each_notebook
def test_every_notebook_checks_its_parameters_first(name):
    code = [cell.source for cell in read(name, "py").cells if cell.cell_type == "code"]
    assert "check_parameters(globals())" in code[1]


@each_notebook
def test_sliders_have_a_stored_picture_and_the_reader_is_told_to_run_all(name):
    cells = read(name, "ipynb").cells
    for cell in (cell for cell in cells if "figures.interact(" in cell.source):
        assert any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert "Run All" in cells[0].source


@pytest.mark.parametrize(("name", "following"), list(pairwise(NOTEBOOKS)))
def test_each_notebook_leads_to_the_next_and_to_its_references(name, following):
    last = read(name, "py").cells[-1].source
    assert f"]({following}.ipynb)" in last and "](../docs/references.md#" in last


@pytest.mark.parametrize(("given", "seen"), [("my data", f"{ROOT}/my data"), ("/a b/c", "/a b/c")])
def test_make_keeps_a_data_folder_with_a_space(given, seen):
    command = [
        "make",
        "--silent",
        "--no-print-directory",
        "-f",
        "Makefile",
        "-f",
        "-",
        "show",
        f"SCAFFOLD_DATA={given}",
    ]
    recipe = 'show:\n\t@echo "$$SCAFFOLD_DATA"'
    assert subprocess.check_output(command, input=recipe, cwd=ROOT, text=True).strip() == seen


@pytest.mark.parametrize(
    ("schema", "path"),
    [("github-workflows", ".github/workflows/test.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_files_for_a_host_follow_their_schemas(schema, path):
    command = [sys.executable, "-m", "check_jsonschema", "--default-filetype", "yaml"]
    subprocess.run([*command, "--builtin-schema", f"vendor.{schema}", ROOT / path], check=True)


def test_conda_environment_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = re.search(r"EXTRAS = (.*)", MAKEFILE)[1].split(",")
    wanted = project["dependencies"] + [
        r for e in extras for r in project["optional-dependencies"][e]
    ]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(pip["pip"]) == {*(r for r in wanted if ";" not in r), "nbval>=0.11", "--editable ."}
    assert f"python{project['requires-python']}" in conda
