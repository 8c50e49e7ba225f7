"""Using more than one core: jobs go through joblib, and each has one BLAS thread."""

import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from functools import cached_property, partial
from multiprocessing import parent_process
from typing import Any

from threadpoolctl import ThreadpoolController

from ..core.checks import worker_count
from ..core.clock import Clock

PROCESS_SECONDS = 12  # under a shorter time limit threads serve, as processes take seconds to start


class _OneBlasThread:
    """The matrices are too thin for more to pay, and sums then have one order.

    The limit is the whole process's: of overlapping fits, the first sets it and the last lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._fits = threading.Lock(), 0

    @cached_property
    def _pools(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if self._fits == 0:
                self._limit = self._pools.limit(limits=1)
            self._fits += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._fits -= 1
            if self._fits == 0:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def share_out(
    job: Callable,
    arguments: Sequence[tuple],
    workers: int | None,
    clock: Clock,
    threads: bool = False,
) -> Generator[Any, None, None]:
    """The jobs' results, in order. A backend from `joblib.parallel_config` overrides `threads`."""
    if workers == 1:
        yield from (job(*each) for each in arguments)
        return
    import joblib

    # A child process could not exit until the processes that it had started timed out.
    threads = threads or clock.limit < PROCESS_SECONDS or parent_process() is not None
    parallel = partial(
        joblib.Parallel,
        worker_count(workers),
        prefer="threads" if threads else None,  # None is processes, unless the caller needs threads
        max_nbytes=None,  # shared arrays are read-only, and kernels would compile again for them
    )
    calls = (joblib.delayed(_alone)(job, *each) for each in arguments)
    if not joblib.parallel.get_active_backend()[0].supports_return_generator:
        yield from parallel()(calls)
        return
    results = parallel(return_as="generator")(calls)
    try:
        for result in results:  # noqa: UP028, since `yield from` would close it before the filter
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # that unfinished jobs were cancelled
            results.close()


def _alone(job: Callable, *arguments: Any) -> Any:
    with one_blas_thread:
        return job(*arguments)
