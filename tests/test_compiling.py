"""The kernel cache, the notice of compiling, and fits that overlap."""

import os
import shutil
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import threadpool_info, threadpool_limits

import scaffold_lib as sl
from cases import ROOT
from scaffold_lib.core import clock
from scaffold_lib.search.workers import one_blas_thread

LAST_START = """
import numpy as np
from scaffold_lib.dp.paths.segmentation import _last_start
points = np.array([[1.0, 1, 0, 0], [1, 1, 0, 2]])
print(_last_start(points, np.array([0.0, 3]), 2, 0.0, np.zeros(4)))
"""


def python(script, folder, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip(), run.stderr.splitlines()


def copy_library(folder):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "scaffold_lib", folder / "scaffold_lib", ignore=ignore)


@pytest.mark.slow
def test_a_change_to_a_subroutine_in_another_file_reaches_its_cached_callers(tmp_path):
    moments = next(copy_library(tmp_path).rglob("moments.py"))
    start, notices = python(LAST_START, tmp_path)
    assert start == "0" and len(notices) == 1 and "compiling" in notices[0]
    assert python(LAST_START, tmp_path) == ("0", [])
    moments.write_text(moments.read_text().replace("share * squared", "share * squared * 3"))
    assert python(LAST_START, tmp_path)[0] == "1"


def test_with_no_writable_folder_it_compiles_without_a_cache(tmp_path):
    blocked = copy_library(tmp_path) / "__pycache__"
    blocked.touch()  # a file in the way stops even root
    script = "import scaffold_lib as sl; print(sl.solve([0, 1, 5], k=2).sse)"
    sse, notices = python(
        script, tmp_path, XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR=str(blocked)
    )
    assert sse == "0.5" and "nowhere to cache" in notices[0]


ORDINARY_CALLS = """
import gc, numpy as np, scaffold_lib as sl
from numba.core.dispatcher import Dispatcher
from numba.core.event import install_recorder
def loaded():  # a kernel that an earlier run left in the cache raises no event
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}
sl.precompile()
ready = loaded()
X = np.asfortranarray(np.random.default_rng(1).normal(size=(30, 2)))
with install_recorder("numba:compile") as compiled:
    for H in (None, *(build(X) for build in (sl.scaffolds.pruned_mst, sl.scaffolds.delaunay))):
        for method in ("dp", "bound"):
            sl.solve(X, H, k=3, min_size=2, weights=np.arange(1, 31), method=method, time_limit=0.3)
            sl.solve(X[:, 0], H, penalty=1, min_size=2, method=method, time_limit=0.3)
    sl.solve(X, H, k=3, sizes=np.arange(1, 31), min_size=154, max_size=156, time_limit=0.3)
    sl.count_partitions(sl.scaffolds.knn_mst(X[:12], 2), 3), sl.first_cover(X, 2)
    sl.baselines.map_dp(X, seed=0), sl.ScaffoldKMeans(3, scaffold="gabriel").fit(X)
    sl.sample_posterior(X, sl.FiniteMixture(), sweeps=9, seed=0).head(3).point_estimate()
names = {event.data["dispatcher"].py_func.__name__ for _, event in compiled.buffer}
print(names | loaded() - ready)
"""


@pytest.mark.slow
def test_after_precompile_ordinary_calls_compile_nothing():
    assert python(ORDINARY_CALLS, ROOT)[0] == "set()"


def test_overlapping_fits_give_blas_its_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    X = np.random.default_rng(0).normal(size=(30, 2))
    with threadpool_limits(2):
        before = threads()
        with one_blas_thread:
            sl.solve(X, k=3)
            assert threads() == {1}
        assert threads() == before


def test_another_threads_compiling_does_not_use_up_the_limit(monkeypatch):
    now = [time.perf_counter()]
    monkeypatch.setattr(clock, "time", type("Time", (), {"perf_counter": lambda: now[0]}))
    monkeypatch.setattr(clock._timer, "_lost", 0.0)

    def compile_slowly():
        with global_compiler_lock:
            now[0] += 100

    limit, other = clock.Clock(1), threading.Thread(target=compile_slowly)
    other.start()
    other.join()
    assert not limit.expired


OTHER_PEOPLES_CODE = """
import logging, os, sys, warnings
import joblib, numba, numpy as np, scipy.cluster.hierarchy, scipy.spatial, scipy.special
from numba.experimental import jitclass

def settings():
    numbas = {name: repr(value) for name, value in vars(numba.config).items() if name.isupper()}
    ignored = [rule for rule in warnings.filters if rule[0] == "ignore" and rule[1] is None]
    handlers, random = logging.root.handlers[:], np.random.get_state()[1].tolist()
    return numbas, ignored, handlers, random, np.geterr(), dict(os.environ), sys.meta_path[:]

before = settings()
import scaffold_lib as sl
sl.solve([0, 1, 5], k=2)
assert settings() == before

@jitclass([("value", numba.int64)])
class Box:
    def __init__(self, value):
        self.value = value

names = {}
exec("def double(x): return 2 * x", names)
triple = numba.vectorize(lambda x: 3 * x)
print(Box(1).value, numba.njit(names["double"])(1), triple(1), numba.typed.List([4])[0])
"""


def test_other_peoples_numba_code_and_settings_are_unaffected():
    assert python(OTHER_PEOPLES_CODE, ROOT)[0] == "1 2 3 4"
