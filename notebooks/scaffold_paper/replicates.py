"""Replicated runs, in parallel, with results that do not depend on how they were shared out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import pandas as pd
from joblib import Parallel, delayed, parallel_config
from joblib.parallel import get_active_backend
from tqdm.auto import tqdm

from scaffold_lib.core.checks import as_count

Trial = Callable[..., Iterable[dict[str, Any]]]


def replicate(
    trial: Trial,
    replicates: int,
    seed: int,
    workers: int = -1,
    scheduler: str | None = None,
    **factors: Iterable[Any],
) -> pd.DataFrame:
    """The rows that `trial(seed, **levels)` yields, for each replicate and mix of factor levels.

    Replicate r gets the seed [seed, r] at every level, so levels are paired. `scheduler` is the
    address of a Dask scheduler to use in place of local processes.
    """
    seed, runs = as_count(seed, "seed"), range(as_count(replicates, "replicates", 1))
    levels = [dict(zip(factors, mix, strict=True)) for mix in product(*factors.values())]
    jobs = list(product(levels, runs))
    with _backend(scheduler):
        streams = get_active_backend()[0].supports_return_generator
        form = "generator_unordered" if streams else "list"
        results = Parallel(-1 if scheduler else workers, return_as=form)(
            delayed(_rows)(number, trial, seed, *job) for number, job in enumerate(jobs)
        )
        finished = dict(tqdm(results, trial.__name__, len(jobs), leave=False))
    return pd.DataFrame([row for number in range(len(jobs)) for row in finished[number]])


def _rows(number: int, trial: Trial, seed: int, level: dict, run: int) -> tuple[int, list[dict]]:
    return number, [level | {"replicate": run} | row for row in trial([seed, run], **level)]


@contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if not scheduler:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('a scheduler needs Dask: pip install ".[cluster]"') from None
    with Client(scheduler), parallel_config(backend="dask"):
        yield
