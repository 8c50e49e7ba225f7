import numpy as np
from matplotlib.figure import Figure

import scaffold_lib as sl


def drawn(X):
    fit = sl.solve(X, sl.scaffolds.path(len(X)), k=2)
    ax = sl.plots.draw_fit(Figure().subplots(), X, fit)
    ax.figure.draw_without_rendering()
    return ax


def test_a_series_fills_its_axes():
    ax = drawn(np.repeat([0, 1], 300))
    assert np.ptp(ax.get_ylim()) < 1.2 and ax.get_xlabel() == "row"


def test_points_in_the_plane_keep_their_distances():
    assert drawn([[0, 0], [1, 0], [9, 1]]).get_aspect() == 1
