from itertools import combinations

import networkx
import numpy as np
import pandas as pd
import pytest

from cases import edge_set
from scaffold_lib import scaffolds, solve


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("shape", [(1,), (6,), (4, 5), (1, 4, 1), (3, 2, 4), (2, 3, 2, 2)])
@pytest.mark.parametrize("is_masked", [False, True])
def test_a_grid_joins_the_cells_that_touch(shape, diagonal, is_masked):
    mask = np.random.default_rng(0).random(shape) < (0.7 if is_masked else 2)
    cells = np.argwhere(mask)
    touching = [
        [i, j]
        for i, j in combinations(range(len(cells)), 2)
        if np.linalg.norm(cells[i] - cells[j], np.inf if diagonal else 1) == 1
    ]
    H = scaffolds.grid(np.asfortranarray(mask) if is_masked else shape, diagonal)
    assert H.n == len(cells) and H.edges.tolist() == touching


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (np.ones((3, 3)), "mask > 0"),
        (np.zeros((3, 3), bool), "False everywhere"),
        ((3, 0), "each side"),
        ((3, 2.5), "each side"),
        ((), "a shape or a mask"),
        ("3x3", "a shape or a mask"),
        ((10**6, 10**6), "fewer cells"),
    ],
)
def test_a_bad_shape_or_mask_is_refused(given, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        scaffolds.grid(given)


def test_two_sides_are_not_taken_for_a_side_and_a_flag():
    with pytest.raises(TypeError, match="one tuple"):
        scaffolds.grid(3, 4)


def test_an_image_as_a_table_is_told_how_to_reshape():
    with pytest.raises(ValueError, match=r"reshape\(-1, 3\) and scaffolds.grid\(\(4, 4\)\)"):
        solve(np.zeros((4, 4, 3)), k=2)


def test_no_edge_is_left_between_groups():
    H, groups = scaffolds.grid((5, 5)), np.random.default_rng(0).choice(["a", "b"], 25)
    assert edge_set(H.within(groups)) == {e for e in edge_set(H) if len(set(groups[list(e)])) == 1}


def test_groups_are_matched_to_a_labelled_graph():
    H = scaffolds.from_adjacency(networkx.Graph([("Kiel", "Bonn"), ("Bonn", "Ulm")]))
    inside = H.within(pd.Series({"Ulm": "south", "Kiel": "north", "Bonn": "north"}))
    assert [[inside.ids[end] for end in edge] for edge in inside.edges] == [["Kiel", "Bonn"]]


@pytest.mark.parametrize(
    ("groups", "complaint"),
    [([1, 2], "3 groups"), (["a", None, "b"], "row 1"), ([1, 2, np.nan], "row 2")],
)
def test_bad_groups_are_refused(groups, complaint):
    with pytest.raises(ValueError, match=complaint):
        scaffolds.path(3).within(groups)


def test_distances_are_not_taken_quietly_for_a_graph():
    places = np.arange(5.0)
    with pytest.raises(ValueError, match="as distances would"):
        scaffolds.from_adjacency(abs(places - places[:, None]))
    assert scaffolds.from_adjacency(1 - np.eye(5)).is_complete
