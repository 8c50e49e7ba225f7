"""Notebook 09, stopped by its user."""

import signal
import subprocess
import sys
import time

import nbformat
import pandas as pd
import pytest

from cases import ROOT

pytestmark = pytest.mark.slow

ENDLESS_CURVE = """
import pathlib, time
def wait_for_ctrl_c(*_, **__):
    pathlib.Path("searching").touch()
    time.sleep(300)
sl.solve_range = wait_for_ctrl_c
"""


def papermill(folder, marker, code):
    """Start it, with the code put before the cell that holds the marker."""
    notebook = nbformat.read(ROOT / "notebooks/09_your_data.ipynb", 4)
    cell = next(cell for cell in notebook.cells if marker in cell.source)
    cell.source = f"{code}\n{cell.source}"
    nbformat.write(notebook, folder / "in.ipynb")
    (folder / "a.csv").write_text("x\n90\n1\n40\n2\n")
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-p", "k", "2"]
    command += ["-p", "table", "a.csv", "-p", "output_dir", folder]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)


def test_ctrl_c_names_the_files_in_the_terminal(tmp_path):
    (tmp_path / "a_labels.csv").touch()
    with papermill(tmp_path, "Unfinished", ENDLESS_CURVE) as run:
        while not (tmp_path / "searching").exists():
            assert run.poll() is None
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        terminal = run.communicate()[1]
    (labels,) = tmp_path.glob("a_*_labels.csv")
    assert str(labels) in terminal and len(pd.read_csv(labels)) == 4


def test_stop_after_the_fit_leaves_a_sentence_and_no_traceback(tmp_path):
    papermill(tmp_path, "X, tried =", "raise KeyboardInterrupt").communicate()
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    outputs = next(cell.outputs for cell in cells if "X, tried =" in cell.source)
    printed = "".join(output.get("text", "") for output in outputs)
    assert f"Stopped. The last fit is safe in {tmp_path}." in printed
    assert not any(output.get("traceback") for output in outputs)
