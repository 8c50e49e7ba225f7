"""Timing a call, here or in a process of its own."""

import multiprocessing
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from scaffold_lib import precompile
from scaffold_lib.datasets import DataUnavailable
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
    """The row that a function returns in a new program, with that process's peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "call")
        path.write_bytes(pickle.dumps((function, arguments)))
        subprocess.run(
            [sys.executable, "-c", f"import {__name__} as t; t._answer({str(path)!r})"], check=True
        )
        row = pickle.loads(path.read_bytes())
    if isinstance(row, DataUnavailable):
        raise row
    return row


def two_at_once(function: Callable[[Any], dict[str, Any]], cases: list) -> Iterator[dict[str, Any]]:
    """For fits that take one worker each."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(function, cases)


def _answer(path: str) -> None:
    function, arguments = pickle.loads(Path(path).read_bytes())
    precompile()  # loads every kernel
    try:
        row = function(*arguments)
        row = {"MB": round(peak_megabytes())} | row
    except DataUnavailable as advice:
        row = advice
    Path(path).write_bytes(pickle.dumps(row))
