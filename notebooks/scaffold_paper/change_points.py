"""Van den Burg and Williams's scores of change points, against those of several annotators."""

from collections.abc import Iterable

import numpy as np

MARGIN = 5  # rows by which a change may miss


def f1_score(marked: list[list[int]], found: Iterable[int]) -> float:
    """Precision is against all the marks, and recall is a mean over the annotators."""
    truths, changes = [{0, *marks} for marks in marked], {0, *found}
    precision = _hits(set().union(*truths), changes) / len(changes)
    recall = np.mean([_hits(truth, changes) / len(truth) for truth in truths])
    return float(2 * precision * recall / (precision + recall))


def _hits(truth: set[int], changes: set[int]) -> int:
    """Each change can answer for only one mark."""
    unused = set(changes)
    for mark in sorted(truth):
        near = [(abs(mark - change), change) for change in unused if abs(mark - change) <= MARGIN]
        unused -= {min(near)[1]} if near else set()
    return len(changes) - len(unused)


def cover(marked: list[list[int]], found: Iterable[int], n: int) -> float:
    """Each marked segment's best Jaccard index, in the mean over rows and annotators."""
    ours, scores = np.unique([0, *found, n]), []
    for marks in marked:
        theirs = np.unique([0, *marks, n])
        shared = np.minimum.outer(theirs[1:], ours[1:]) - np.maximum.outer(theirs[:-1], ours[:-1])
        either = np.add.outer(np.diff(theirs), np.diff(ours)) - shared.clip(0)
        scores.append(np.diff(theirs) @ (shared.clip(0) / either).max(axis=1) / n)
    return float(np.mean(scores))
