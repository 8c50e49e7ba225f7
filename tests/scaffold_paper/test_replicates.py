import os

import pytest
from distributed import LocalCluster

import scaffold_lib as sl
from scaffold_paper.designs import moons
from scaffold_paper.replicates import replicate


def make_trial():
    def trial(seed, noise):  # local, so that it travels by value as a notebook's functions do
        X, _ = moons(noise, seed)
        yield {"SSE": sl.solve(X, sl.scaffolds.mst(X), k=2).sse, "process": os.getpid()}

    return trial


@pytest.fixture(scope="module")
def serial():
    runs = replicate(make_trial(), 3, seed=5, workers=1, noise=[0.02, 0.1])
    assert runs["SSE"].nunique() == 6
    return runs.drop(columns="process")


def test_results_do_not_depend_on_the_number_of_workers(serial):
    runs = replicate(make_trial(), 3, seed=5, workers=2, noise=[0.02, 0.1])
    assert os.getpid() not in set(runs.pop("process")) and runs.equals(serial)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(serial):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        runs = replicate(make_trial(), 3, 5, scheduler=cluster.scheduler_address, noise=[0.02, 0.1])
        workers = {nanny.pid for nanny in cluster.workers.values()}
    assert set(runs.pop("process")) <= workers and runs.equals(serial)
