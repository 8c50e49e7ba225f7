"""Running the rounds of two nodes on two cores."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

from ...search.state import Slices

MIN_PARALLEL_ROWS = 60  # below this, threads only wait for the interpreter lock
POLL_SECONDS = 0.05


def side_by_side(jobs: list[Slices], rows: int, workers: int | None) -> Slices:
    """Run independent jobs to their ends. The work reported does not depend on their timing."""
    if len(jobs) == 1 or rows < MIN_PARALLEL_ROWS:
        for job in jobs:
            yield from job
        return

    stop = threading.Event()

    def drain(job: Slices) -> float:
        total = 0.0
        for seconds in job:
            total += seconds
            if stop.is_set():
                break
        return total

    with ThreadPoolExecutor(min(len(jobs), workers or len(jobs))) as pool:
        try:
            futures = [pool.submit(drain, job) for job in jobs]
            while wait(futures, POLL_SECONDS).not_done:
                yield 0.0
        finally:
            stop.set()
    yield max(future.result() for future in futures)
