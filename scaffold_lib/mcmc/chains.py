"""Running any sampler's chains: a slice of each in turn, in threads, with a progress bar."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from ..core.jit import Floats, Ints, subroutine

REBUILD_EVERY = 50  # sweeps, after which the blocks' sums are computed afresh
SLICE_SECONDS = 0.05
MAX_DRAW_BYTES = 2**31
Stepper = Callable[[int, int], None]  # it takes one chain from one sweep up to another


class Schedule(NamedTuple):
    warmup: int
    thin: int  # sweeps for each kept draw


class Draws(NamedTuple):
    """One chain's output, or with a leading axis, all of theirs."""

    labels: np.ndarray
    n_clusters: Ints
    log_posterior: Floats
    log_u: Floats
    moves: Ints

    def of_chain(self, number: int) -> "Draws":
        return Draws(*(array[number] for array in self))


def make_draws(chains: int, sweeps: int, n: int) -> Draws:
    shape, kind = (chains, sweeps), np.dtype(np.int16 if n < 2**15 else np.int32)
    if (size := chains * (each := n * kind.itemsize + 32) * sweeps) > MAX_DRAW_BYTES:
        raise ValueError(
            f"these draws need {size / 2**30:.3g} GB of memory, and the limit is "
            f"{MAX_DRAW_BYTES / 2**30:g} GB; keep at most {MAX_DRAW_BYTES // (chains * each)} "
            "sweeps, and raise thin"
        )
    counts, moves = np.empty((2, *shape), np.int64)
    return Draws(np.empty((*shape, n), kind), counts, np.empty(shape), np.zeros(shape), moves)


class Runner:
    """The chains advance together, so whenever they are stopped, they have about as many draws."""

    def __init__(self, steppers: list[Stepper], schedule: Schedule, sweeps: int) -> None:
        self.steppers, self.schedule = steppers, schedule
        self.total = schedule.warmup + sweeps * schedule.thin
        self.done, self.seconds = [0] * len(steppers), [0.0] * len(steppers)  # after warm-up

    @property
    def kept(self) -> int:
        """The draws that every chain has."""
        return max(0, min(self.done) - self.schedule.warmup) // self.schedule.thin

    def run(self, workers: int, progress: bool) -> None:
        from tqdm.auto import tqdm  # loads IPython, if it is there

        stop, count = threading.Event(), len(self.steppers)
        waiting = deque((number, 1) for number in range(count))

        def work() -> None:
            while not stop.is_set():
                try:
                    number, stride = waiting.popleft()
                except IndexError:  # other threads have the chains that are left
                    return
                stride = self._slice(number, stride)
                if self.done[number] < self.total:
                    waiting.append((number, stride))

        self.steppers[0](0, 0)  # compile here, where Ctrl-C can reach it
        with (
            tqdm(total=self.total * count, unit=" sweeps", disable=not progress) as bar,
            ThreadPoolExecutor(workers) as pool,
        ):
            try:
                running = {pool.submit(work) for _ in range(min(workers, count))}
                while running:
                    ended, running = wait(running, SLICE_SECONDS, FIRST_EXCEPTION)
                    bar.update(sum(self.done) - bar.n)
                    for future in ended:
                        future.result()
            finally:
                stop.set()

    def _slice(self, number: int, stride: int) -> int:
        """Returns the next stride, so that a slice stays short."""
        done, warmup = self.done[number], self.schedule.warmup
        last, began = (
            min(done + stride, warmup if done < warmup else self.total),
            time.thread_time(),
        )
        self.steppers[number](done, last)
        spent = time.thread_time() - began
        self.seconds[number] += spent if done >= warmup else 0
        self.done[number] = last
        return 2 * stride if spent < SLICE_SECONDS else max(1, stride // 2)


@subroutine
def kept_draw(schedule: Schedule, sweep: int) -> int:
    """The draw that this sweep gives, or a negative number."""
    passed = sweep + 1 - schedule.warmup
    return passed // schedule.thin - 1 if passed % schedule.thin == 0 else -1


@subroutine
def record_labels(labels: Ints, name: Ints, out: np.ndarray) -> None:
    """Numbered by first appearance."""
    named = 0
    for label in labels:
        name[label] = -1
    for row, label in enumerate(labels):
        if name[label] < 0:
            name[label] = named
            named += 1
        out[row] = name[label]
