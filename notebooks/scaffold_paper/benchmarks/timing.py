"""Timing a call, here or in a process of its own."""

import multiprocessing
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from scaffold_lib import precompile
from scaffold_lib.results import IncompleteWarning

from ..machine import peak_megabytes

REPEATS, REPEAT_SECONDS = 7, 1.0


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    """The least time of up to seven calls, stopping once a second is spent, and the result."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=IncompleteWarning):
            result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def isolated(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """The row that a function returns in a new process, with that process's peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, function, *arguments).result()


def _with_memory(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    precompile()  # loads every kernel
    row = function(*arguments)
    return {"MB": round(peak_megabytes())} | row
