"""A whole pass, shared among the workers."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...certificate.price_pass import JOBS, Claim, advance, deal, first_box, make_market
from ...core.jit import Ints
from ..search import Search
from ..workers import share_out

WORK_SECONDS = 4e-8
LEAST_JOB, MOST_JOB = 1e-3, 0.1  # seconds
SHARED_JOB = 4e-3  # shorter jobs are not worth sharing out


class Passed(NamedTuple):
    claim: Claim  # now proved
    blocks: list[Ints]  # that earned too much, and had their prices lowered
    seconds: float
    boxes: int


def make_pass(search: Search, claim: Claim, tolerance: float) -> Generator[float, None, Passed]:
    """The tolerance is added to the toll. It weakens the bound, and closes boxes sooner."""
    problem, limit = search.problem, claim.toll + tolerance
    market = make_market(problem, claim, limit)
    boxes, blocks, seconds, visited = [first_box(market)], list[Ints](), 0.0, 0
    while boxes:
        length = max(LEAST_JOB, min(seconds / JOBS, MOST_JOB, search.clock.limit / 200))
        jobs = [(market, hand, int(length / WORK_SECONDS)) for hand in deal(boxes)]
        workers = search.workers if length >= SHARED_JOB else 1
        boxes, work = [], 0
        with closing(share_out(advance, jobs, workers, search.clock, threads=True)) as results:
            for job in results:
                market = market._replace(prices=np.minimum(market.prices, job.prices))
                boxes, blocks = boxes + job.boxes, blocks + job.blocks
                work, visited = work + job.work, visited + job.visited
                yield 0.0
        spent = (work * WORK_SECONDS + 1e-4 * len(jobs)) / (2 if length >= SHARED_JOB else 1)
        seconds += spent
        yield spent
    proved = claim._replace(prices=market.prices, toll=limit).with_margin()
    return Passed(proved, blocks, seconds, visited)
