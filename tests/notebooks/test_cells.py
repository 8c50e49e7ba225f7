"""Single cells, run as a reader would edit them or move their sliders."""

import re
from itertools import count
from types import SimpleNamespace

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest

from cases import ROOT
from scaffold_paper import figures, planted
from scaffold_paper.figures import grids


@pytest.fixture
def shown(monkeypatch):
    seen = []
    plt.switch_backend("agg")
    monkeypatch.setattr(figures, "show", lambda figure, *_: seen.append(figure))
    yield seen
    plt.close("all")


def run(name, *markers, edit=str):
    """The parameters, the imports, and the first cell that holds each marker."""
    notebook, names = jupytext.read(ROOT / "notebooks" / f"{name}.py"), {}
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    for cell in [*cells[:2], *(edit(next(c for c in cells if each in c)) for each in markers)]:
        exec(cell, names)
    return names


def returning(value):
    return lambda cell: re.sub(r"(?m)^    return .*", f"    return {value}", cell)


@pytest.mark.parametrize("marker", ["def own_cost", "def poisson"])
def test_a_cost_that_forbids_every_block_gives_the_fits_reason(shown, marker):
    with pytest.raises(ValueError, match=r"no partition \(infeasible\): \w+"):
        run("01_recurrence", marker, edit=returning("np.inf"))


def test_an_edited_cost_is_drawn_as_what_it_found(shown):
    run("01_recurrence", "def own_cost", edit=returning("abs(len(rows) - 7) ** 0.5"))
    ax = shown[0].axes[1]
    assert "median" not in ax.get_title() and not ax.collections
    assert ax.lines[-1].get_xdata()[0] in (6.5, 32.5)


def test_the_price_moves_only_its_own_panel(shown, monkeypatch):
    calls, drawn = count(1), []

    def unsteady(X, *_, **__):
        return SimpleNamespace(labels=(np.arange(len(X)) < 30 * next(calls)) * 1, border=1)

    monkeypatch.setattr(planted, "search", unsteady)
    monkeypatch.setattr(grids, "draw_regions", lambda ax, labels, _: drawn.append(labels))
    run("12_borders", "def show_halves")["show_halves"](2, 1)
    assert list(map(np.array_equal, drawn[:3], drawn[3:])) == [True, True, False]


def test_no_price_is_written_over_a_row_or_a_blocks_mean(shown):
    run("11_prices", "def is_connected", "flat = np.ones")
    shown[0].draw_without_rendering()
    ax = shown[0].axes[0]
    marks = ax.transData.transform(np.vstack([line.get_xydata() for line in ax.lines]))
    assert len(ax.texts) == 7
    for text in ax.texts:
        assert text.get_window_extent().padded(5).count_contains(marks) == 0
