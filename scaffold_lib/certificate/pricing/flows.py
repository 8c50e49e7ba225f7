"""Chooses the flows of (19). Any flows are valid there, so this affects only the speed.

Flows that even out the gains of neighbours leave the least gain in all. In the limit they are a
maximum flow, and the rows that still gain are the best set for that centre, connected or not.
"""

import numpy as np

from ...core.jit import Floats, inline_kernel, subroutine
from .problem import PricingProblem
from .scratch import Scratch

STEP = 0.8  # of the difference between two gains; a half would just level them
STRIDE = 5  # links that follow each other share a row, so each would wait for the last
# Flows spread slowly through a large block, and until they have, its nodes cannot be closed. So
# sweeps go on in batches, while the gain falls by this share of itself and the limit.
BATCH, LEAST_FALL, MOST_SWEEPS = 3, 0.02, 90


@subroutine
def even_out(pricing: PricingProblem, scratch: Scratch, count: int, found: int) -> int:
    """Set the flows of the first links, starting from each edge's last. Returns the work done."""
    links, levels = scratch.links, scratch.evened
    for row in scratch.alive[:count]:
        levels[row] = scratch.rows[row].gain
    for link in links[:found]:
        link.flow = scratch.last_flows[link.arc]
        levels[link.tail] -= link.flow
        levels[link.head] += link.flow
    sweeps, before = 0, np.inf
    while sweeps < MOST_SWEEPS:  # `sweeps` rises
        for _ in range(BATCH):
            _sweep(links, levels, found)
        sweeps, gain = sweeps + BATCH, 0.0
        for row in scratch.alive[:count]:
            gain += max(levels[row], 0.0)
        if before - gain <= LEAST_FALL * (gain + abs(pricing.limit)):
            break
        before = gain
    for link in links[:found]:
        scratch.last_flows[link.arc] = link.flow
    return found * (4 + sweeps) // 12


@inline_kernel
def _sweep(links: np.ndarray, levels: Floats, found: int) -> None:
    for first in range(STRIDE):
        for place in range(first, found, STRIDE):
            link = links[place]
            flow = link.flow + STEP * (levels[link.tail] - levels[link.head])
            flow = min(max(flow, -link.capacity), link.capacity)
            levels[link.tail] -= flow - link.flow
            levels[link.head] += flow - link.flow
            link.flow = flow
