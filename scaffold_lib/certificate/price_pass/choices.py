"""Where to split a box. Any choice gives a valid pass: these change only its speed.

The constants were tuned on the counties of Iowa, Kansas, Indiana, Georgia and Texas, and on Guerry.
"""

import numpy as np

from ...core.jit import Floats, strict_inline_kernel, strict_subroutine
from .market import FORCED, GAINING, HIGH, LOW, Market, Rows, Scratch

SMALL_ERROR = 0.4  # of a row's price. Under a scaffold, a box with less error is halved no more.
WIDE = 5  # how much more the error counts while the box is wide


@strict_inline_kernel
def squared_radius(box: Floats) -> float:
    total = 0.0
    for axis in range(box.shape[1] - 1):
        total += (box[HIGH, axis] - box[LOW, axis]) ** 2 / 4
    return total


@strict_subroutine
def most_doubtful(scratch: Scratch, members: Rows, is_rooted: bool) -> tuple[int, int]:
    """The free row to decide, and how many are free. A good root gains much, and has charges."""
    choice, most, count = -1, -np.inf, 0
    for index in members:
        row = scratch.rows[index]
        if row.state != FORCED:
            score = max(row.gain, -row.gain / 20)
            if is_rooted:
                score += 7.5 * row.doubt - 2 * abs(row.margin)
            else:
                score += 3 * row.doubt + row.reach / 20
            if score > most or choice < 0:
                choice, most = index, score
            count += 1
    return choice, count


@strict_subroutine
def axis_to_halve(
    market: Market,
    scratch: Scratch,
    members: Rows,
    box: Floats,
    choice: int,
    is_rooted: bool,
    narrow: float,
) -> int:
    """The widest, if the box's size can explain the gap and outweighs that row's doubt; or -1."""
    rows, gap, weight, price, widest = scratch.rows, 0.0, 0.0, 0.0, 0
    for row in members:
        price += abs(market.prices[row]) / len(members)
        gap = max(gap, rows[row].reach - market.limit)
        weight += market.weights[row] if rows[row].state >= GAINING else 0.0
    for axis in range(market.X.shape[1]):
        if box[HIGH, axis] - box[LOW, axis] > box[HIGH, widest] - box[LOW, widest]:
            widest = axis
    low, high, error = box[LOW, widest], box[HIGH, widest], squared_radius(box) * weight
    if error <= SMALL_ERROR * price * market.is_restricted or not low < (low + high) / 2 < high:
        return -1
    error *= WIDE if high - low > 2 * narrow else 1
    if is_rooted:
        return widest if max(gap, rows[choice].doubt) < 1.2 * error else -1
    return widest if gap < 4 * error and rows[choice].doubt < error / 5 else -1
