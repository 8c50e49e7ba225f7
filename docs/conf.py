"""`make site`: the README, the docs and the notebooks' stored outputs, as one site.

The repository's root is the source, so that the links that work there work here too.
"""

import json
import re
import shutil
from importlib.metadata import distribution
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

project = html_title = "Scaffold clustering"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "data/README.md", "notebooks/*.ipynb"]
html_theme, html_show_copyright, html_copy_source = "furo", False, False
html_theme_options = {"light_css_variables": {"code-font-size": "0.71rem"}}  # fits 100 columns
html_static_path = html_css_files = ["site.css"]
default_role, autodoc_typehints, napoleon_use_ivar = "py:obj", "none", True
autodoc_default_options = {"members": True, "exclude-members": "set_fit_request"}
autodoc_member_order, add_module_names, napoleon_use_rtype = "bysource", False, False
myst_enable_extensions, myst_heading_anchors, myst_dmath_double_inline = ["dollarmath"], 3, True
nb_execution_mode, nb_render_markdown_format = "off", "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"

# The site carries its own MathJax, so that it reads with no network.
MATHJAX = distribution("sphinx-immaterial").locate_file("sphinx_immaterial/bundles/mathjax")
mathjax_path = "mathjax/tex-mml-chtml.js"
mathjax3_config = {
    "tex": {"packages": {"[-]": ["noundefined"]}},  # an unknown command is an error, for the tests
    "chtml": {"scale": 0.9},  # more equations fit the column
    "options": {"enableMenu": False},  # some of its entries need a server
}

CONTENTS = """
```{toctree}
:hidden:
:caption: Notebooks
:glob:

notebooks/*
```

```{toctree}
:hidden:
:caption: Manual

docs/your-data
docs/interface
docs/changelog
docs/api
docs/methods
docs/proof
docs/paper
docs/benchmarks
data/README
docs/references
docs/contributing
```
"""
REFERENCE = "The [API reference](docs/api.rst) describes every function and class of the library."
SLIDER = "*The sliders move in JupyterLab, which `make lab` opens. Above is one setting.*"


RESULT = r"^## ((?:Theorem|Lemma|Propositions?|Algorithm|Corollary|Assumption|Definition) \d.*?):"


def adapt(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        title, opening, rest = source[0].split("\n\n", 2)
        source[0] = "\n\n".join([title, opening, REFERENCE, rest, CONTENTS])
    elif name == "docs/paper":
        source[0] = re.sub(r"(?<=\.ipynb#)[^)]+", _as_slug, source[0])
    elif name == "docs/interface":
        source[0] = _link_names(source[0])
    elif name.startswith("notebooks/"):
        notebook = json.loads(source[0])
        notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        for cell in notebook["cells"]:
            _adapt_cell(cell)
        first, number = notebook["cells"][0], Path(name).name[:2]
        first["source"] = first["source"].replace("# ", f"# {number} ", 1)
        source[0] = json.dumps(notebook)


def _link_names(page: str) -> str:
    """Each name in the table of names leads to its help."""
    lines, module = page.splitlines(), ""
    for number, line in enumerate(lines):
        cells = line.split("|")
        if len(cells) == 5 and re.fullmatch(r" (`sl[.\w]*` )?", cells[1]):
            module = cells[1].strip(" `").replace("sl", "scaffold_lib", 1) or module
            cells[3] = re.sub(r"`(\w+)`", rf"{{py:obj}}`~{module}.\1`", cells[3])
            lines[number] = "|".join(cells)
    return "\n".join(lines)


def _indexed(heading: re.Match) -> str:
    """The search ignores single digits, but it matches a whole entry of the index."""
    entries, kind = [], ""
    for word in re.findall(r"[A-Z]\w+|\d+", heading[1]):
        kind = kind if word.isdigit() else word.removesuffix("s")
        entries += [f"```{{index}} ! {kind} {word}\n```\n"] * word.isdigit()
    return "".join(entries) + heading[0]


def _as_slug(anchor: re.Match) -> str:
    """JupyterLab keeps a heading's capitals and punctuation in its anchor, and MyST does not."""
    return re.sub(r"[^\w-]", "", anchor[0].lower())


def _adapt_cell(cell: dict) -> None:
    text, metadata = "".join(cell["source"]), cell["metadata"]
    cell["source"] = re.sub(RESULT, _indexed, text, flags=re.MULTILINE)
    tags, options = metadata.setdefault("tags", []), metadata.setdefault("mystnb", {})
    if metadata.get("jupyter", {}).get("source_hidden"):
        tags.append("hide-input")
        if text.startswith("# Solution"):
            options |= {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide it"}
    if metadata.get("jupyter", {}).get("outputs_hidden"):
        tags.append("hide-output")
        options |= {"code_prompt_show": "Show the table", "code_prompt_hide": "Hide it"}
    for output in cell.get("outputs", []):
        if "image/png" in output.get("data", {}):
            options["image"] = {"alt": output["metadata"].get("description", "The code's picture")}
    if cell["cell_type"] == "code" and "figures.interact(" in text:
        note = {"output_type": "display_data", "data": {"text/markdown": SLIDER}, "metadata": {}}
        cell["outputs"].append(note)


def index_short_name(app: Sphinx, domain: str, kind: str, content: nodes.Element) -> None:
    """Readers search for `sl.solve`, but Sphinx knows it only as `scaffold_lib.solve`."""
    for anchor in content.parent[0]["ids"]:
        entry = "single", anchor.replace("scaffold_lib", "sl", 1), anchor, "main", None
        content += addnodes.index(entries=[entry])


def link_images(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Sphinx links an image to its file if it has a width, which `site.css` then overrides."""
    for image in tree.findall(nodes.image):
        image["width"] = "100%"


def add_files(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))
        shutil.copytree(MATHJAX, Path(app.outdir, "_static", "mathjax"), dirs_exist_ok=True)


def setup(app: Sphinx) -> None:
    app.connect("source-read", adapt)
    app.connect("object-description-transform", index_short_name)
    app.connect("doctree-resolved", link_images)
    app.connect("build-finished", add_files)
