"""Collections of cuts, and their coefficients."""

import numpy as np

from ...certificate import Cuts
from ...core.jit import Bools, Ints


def make_cuts(
    ends: np.ndarray, lengths: np.ndarray, members: np.ndarray, parents: np.ndarray
) -> Cuts:
    start = np.concatenate([[0], np.cumsum(lengths)])
    return Cuts(*(np.array(part, np.int32) for part in (ends, start, members, parents)))


NO_CUTS = make_cuts(np.empty((0, 2), np.int64), *np.empty((3, 0), np.int64))


def select(cuts: Cuts, keep: Bools) -> Cuts:
    lengths = np.diff(cuts.start)
    kept = np.repeat(keep, lengths)
    return make_cuts(cuts.ends[keep], lengths[keep], cuts.members[kept], cuts.parents[kept])


def join(*parts: Cuts) -> Cuts:
    columns = zip(*((p.ends, np.diff(p.start), p.members, p.parents) for p in parts), strict=True)
    return make_cuts(*map(np.concatenate, columns))


def terms(cuts: Cuts) -> tuple[Ints, Ints, Ints, np.ndarray]:
    """(cut, i, j, coefficient of Z[i, j]) for every term, with the cuts written as sum <= 0."""
    count = len(cuts.ends)
    owner = np.repeat(np.arange(count), np.diff(cuts.start))
    chained = cuts.parents >= 0
    child = cuts.members[chained]
    parent = cuts.members[(cuts.start[owner] + cuts.parents)[chained]]
    return (
        np.concatenate([np.arange(count), owner, owner[chained]]),
        np.concatenate(
            [cuts.ends[:, 0], np.where(chained, cuts.members, cuts.ends[owner, 0]), child]
        ),
        np.concatenate([cuts.ends[:, 1], cuts.members, parent]),
        np.repeat([1.0, -1.0, 1.0], [count, len(owner), len(child)]),
    )
