from itertools import combinations

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from matplotlib.text import Text

import scaffold_lib as sl


def squares(side):
    return geopandas.GeoSeries([shapely.box(x, y, x + 1, y + 1) for x, y in np.ndindex(side, side)])


def drawn(shapes, labels, **options):
    return sl.plots.draw_map(Figure().subplots(), shapes, labels, **options)


@pytest.mark.parametrize("labels", [[7, 7, 3, 12], ["b", "$x^$", "a", "b"], [2.0, 1.0, 1.0, 5.5]])
def test_each_region_bears_the_label_that_describe_lists(labels):
    shapes, labels = squares(2).set_axis(list("pqrs")), pd.Series(labels, list("pqrs"))
    ax = drawn(shapes, labels[::-1])  # which is matched by its index
    ax.figure.draw_without_rendering()
    listed = sl.describe(np.arange(4), labels.to_numpy()).index
    assert sorted(text.get_text() for text in ax.texts) == sorted(map(str, listed))
    for text in ax.texts:
        own = shapes[labels.astype(str) == text.get_text()]
        assert own.intersects(shapely.Point(text.xy)).any()


def test_a_ring_is_numbered_on_itself_and_a_region_with_no_shape_shifts_no_number():
    hole = shapely.box(1, 1, 3, 3)
    shapes = geopandas.GeoSeries([None, shapely.box(0, 0, 4, 4) - hole, hole])
    places = {text.get_text(): shapely.Point(text.xy) for text in drawn(shapes, [0, 1, 2]).texts}
    assert set(places) == {"1", "2"}
    assert shapes[1].contains(places["1"]) and hole.contains(places["2"])


def test_lines_are_numbered_away_from_their_junction():
    lines = geopandas.GeoSeries([shapely.LineString([(x, x), (x + 2, x + 2)]) for x in (0, 2)])
    assert [text.xy for text in drawn(lines, [0, 1]).texts] == [(1, 1), (3, 3)]


@pytest.mark.parametrize(
    ("side", "numbered", "count"), [(7, None, 49), (7, False, 0), (8, None, 0), (8, True, 64)]
)
def test_numbers_are_left_off_a_crowded_map_or_on_request(side, numbered, count):
    assert len(drawn(squares(side), np.arange(side**2), numbered=numbered).texts) == count


def test_small_neighbours_are_numbered_apart_and_on_lines():
    specks = [shapely.box(50 + x, 50, 51 + x, 51) for x in range(4)]
    rest = shapely.box(0, 0, 200, 200) - shapely.union_all(specks)
    ax = drawn(geopandas.GeoSeries([rest, *specks]), np.arange(5))
    ax.figure.draw_without_rendering()
    assert [text.arrow_patch is not None for text in ax.texts] == [False, *[True] * 4]
    boxes = [Text.get_window_extent(text) for text in ax.texts]  # without their lines
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_by_default_a_map_has_all_its_numbers_or_none():
    def count(numbered):
        ax = Figure((1.2, 1.2)).subplots()
        return len(sl.plots.draw_map(ax, squares(7), np.arange(100, 149), numbered=numbered).texts)

    assert count(None) == 0 < count(True) < 49
