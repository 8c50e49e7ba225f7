"""A gain for each row, whose sum over a block bounds its earnings if its mean is in the box."""

from ...core.jit import strict_inline_kernel, strict_subroutine
from .charges import pledge_gains, share_charges
from .market import FORCED, FREE, GAINING, HIGH, LOW, ON_SIZE, Market, Scratch


@strict_subroutine
def set_gains(market: Market, scratch: Scratch, count: int, narrow: float) -> float:
    """Returns the constant that goes with them.

    On an axis with centre c and half-width h, a block's SSE is at least the sum of its rows'
    w ((x - c)^2 - h^2), and at least that of w (|x - c| - h)+^2, which is better on wide axes.
    A price on size adds itself times the slack in a limit, which no feasible block has below 0.
    """
    box, rows, d = scratch.box, scratch.rows, market.X.shape[1]
    low, high, bonus, on_size = scratch.lines[0], scratch.lines[1], 0.0, box[ON_SIZE]
    for axis in range(d):
        low[axis], high[axis] = box[LOW, axis], box[HIGH, axis]
        centre = (low[axis] + high[axis]) / 2
        half = max(high[axis] - centre, centre - low[axis])
        if half <= narrow:
            low[axis], high[axis], bonus = centre, centre, bonus + half**2
    for row in scratch.alive[:count]:
        loss = -bonus
        for axis in range(d):
            value = market.X[row, axis]
            loss += max(low[axis] - value, value - high[axis], 0.0) ** 2
        rows[row].gain = market.prices[row] - market.weights[row] * loss
        rows[row].gain += size_gain(market, on_size, row)
        rows[row].doubt = 0.0
    constant = size_constant(market, on_size)
    if len(market.charges):
        constant += share_charges(market, scratch, count)
        constant += pledge_gains(market, scratch, count)
    for row in scratch.alive[:count]:
        if rows[row].state != FORCED:
            rows[row].state = GAINING if rows[row].gain > 0 else FREE
        else:
            constant += rows[row].gain
            rows[row].gain = 0.0
        rows[row].spare = rows[row].gain
    return constant


@strict_inline_kernel
def size_gain(market: Market, on_size: float, row: int) -> float:
    return on_size * (min(market.sizes[row], market.floor) if on_size >= 0 else market.sizes[row])


@strict_inline_kernel
def size_constant(market: Market, on_size: float) -> float:
    return -on_size * (market.floor if on_size >= 0 else market.ceiling)
