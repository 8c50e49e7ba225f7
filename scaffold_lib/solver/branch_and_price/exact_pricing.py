"""One pass of exact pricing, shared among the workers."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...certificate.pricing import JOBS, Duals, advance, deal, first_box, make_pricing
from ...core.jit import Ints
from ...search.state import Search
from ...search.workers import share_out

WORK_SECONDS, JOB_SECONDS = 4e-8, 1e-4  # for a unit of work, and for setting up a job
LEAST_JOBS_IN_LIMIT = 200  # so that a round of jobs does not overrun a short time limit
LEAST_JOB, MOST_JOB = 1e-3, 0.1  # seconds
SHARED_JOB = 4e-3  # shorter jobs are not worth sharing out


class Priced(NamedTuple):
    duals: Duals  # now proved feasible
    blocks: list[Ints]  # that were above the limit, and had their rows' duals lowered
    seconds: float
    boxes: int


def price_exactly(search: Search, duals: Duals, tolerance: float) -> Generator[float, None, Priced]:
    """The tolerance is added to the count's dual. It weakens the bound, and closes boxes sooner."""
    problem, limit = search.problem, duals.count_dual + tolerance
    pricing = make_pricing(problem, duals, limit)
    boxes, blocks, seconds, visited = [first_box(pricing)], list[Ints](), 0.0, 0
    while boxes:
        length = max(
            LEAST_JOB, min(seconds / JOBS, MOST_JOB, search.clock.limit / LEAST_JOBS_IN_LIMIT)
        )
        jobs = [(pricing, hand, int(length / WORK_SECONDS)) for hand in deal(boxes)]
        workers = search.workers if length >= SHARED_JOB else 1
        boxes, work = [], 0
        with closing(share_out(advance, jobs, workers, search.clock, threads=True)) as results:
            for job in results:
                lowest = np.minimum(pricing.row_duals, job.row_duals)  # valid for each job, by (15)
                pricing = pricing._replace(row_duals=lowest)
                boxes, blocks = boxes + job.boxes, blocks + job.blocks
                work, visited = work + job.work, visited + job.visited
                yield 0.0
        spent = (work * WORK_SECONDS + JOB_SECONDS * len(jobs)) / (2 if length >= SHARED_JOB else 1)
        seconds += spent
        yield spent
    proved = duals._replace(row_duals=pricing.row_duals, count_dual=limit).with_margin(
        problem.borders
    )
    return Priced(proved, blocks, seconds, visited)
