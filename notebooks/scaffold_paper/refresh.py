"""Rebuild committed notebooks from their .py files: `make notebooks`."""

import sys
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient


def refresh(source: Path) -> None:
    """Execute, and keep only what a reader needs and what stays the same from run to run."""
    notebook = jupytext.read(source)
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
    client.execute(cwd=source.parent)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_widget(output)]
    nbformat.write(notebook, source.with_suffix(".ipynb"))


def _is_widget(output: nbformat.NotebookNode) -> bool:
    return "application/vnd.jupyter.widget-view+json" in output.get("data", {})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print("executing", name, flush=True)
        refresh(Path(name))
