import pytest

from scaffold_paper.change_points import cover, f1_score


def test_one_change_cannot_answer_for_two_marks():
    # Both changes, with the one at 0, are hits. The annotators have 2 of 3 and 1 of 1 found.
    assert f1_score([[20, 22], []], [21]) == pytest.approx(2 * (5 / 6) / (1 + 5 / 6))
    assert f1_score([[20]], [26]) == 0.5


def test_cover_weighs_each_marked_segment_by_its_length():
    assert cover([[4]], [5], 10) == pytest.approx(0.4 * 4 / 5 + 0.6 * 5 / 6)
