import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import scaffold_lib as sl

SQUARES = geopandas.GeoSeries([shapely.box(x, 0, x + 1, 1) for x in range(3)], list("abc"))


def test_each_probability_is_drawn_on_its_own_side_whatever_the_order_of_the_map():
    H = sl.scaffolds.from_geometry(SQUARES)
    ax = sl.plots.draw_borders(Figure().subplots(), SQUARES[::-1], H, [0.2, 0.9])
    lines = ax.collections[-1]
    drawn = zip(lines.get_segments(), lines.get_colors()[:, 3], strict=True)
    assert {round(side[:, 0].mean()): alpha for side, alpha in drawn} == {1: 0.2, 2: 0.9}


def test_colours_fade_to_white_with_doubt():
    confidence = pd.Series({"c": 1, "a": 0, "b": 0.5})
    ax = sl.plots.draw_map(Figure().subplots(), SQUARES, [0, 0, 0], confidence=confidence)
    white, half, full = ax.collections[0].get_facecolors()
    assert (white == 1).all() and np.allclose(half, (1 + full) / 2) and full.min() < 1
    with pytest.raises(ValueError, match="from 0 to 1"):
        sl.plots.draw_map(ax, SQUARES, [0, 0, 0], confidence=[0, 50, 100])
