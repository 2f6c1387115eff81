"""A run that kills its process is named, and the others finish."""

import os
import time

import dask
import pytest
from distributed import Client, LocalCluster, SchedulerPlugin

from fcracc.experiments import FailedRunWarning, Store, run_campaign
from fcracc.experiments.running import cluster

pytestmark = pytest.mark.repeat

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
BOX = [(-1, 1)] * 2


def campaign(store, crash, runs=3, **where):
    problems = {"crash": crash | {"bounds": BOX}, "healthy": (lambda x: x @ x, BOX)}
    with pytest.warns(FailedRunWarning):
        found = run_campaign(
            problems, "fcracc-plus", runs=runs, max_evals=300, store=store, **where
        )
    return {failure["run"]: failure["error"] for failure in found.attrs["failures"]}


@pytest.mark.parametrize(
    "crash", [lambda x: os._exit(1), lambda x: os.abort() if x @ x < 1e-6 else x @ x]
)
def test_on_local_cores(crash, tmp_path):
    failures = campaign(tmp_path, {"fun": crash}, runs=2, jobs=2)
    assert set(failures) == {f"fcracc-plus on crash, seed {seed}" for seed in range(2)}
    assert all("killed its process" in error for error in failures.values())
    assert Store(tmp_path).runs()["failure"].isna().tolist() == [False, False, True, True]


@pytest.mark.windows
def test_on_dask(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_TIMEOUT", 600)  # A slow machine restarts workers slowly.
    impatient = {"allowed_failures": 0, "dashboard": False}  # It blames the bystanders at once.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "600s"}),
        LocalCluster(n_workers=2, scheduler_kwargs=impatient, **LOCAL) as workers,
        Client(workers) as client,
    ):
        crash = {"fun": lambda x: os._exit(1), "version": 1}
        failures = campaign(tmp_path, crash, runs=2, scheduler=client)
    assert set(failures) == {f"fcracc-plus on crash, seed {seed}" for seed in range(2)}
    assert Store(tmp_path).runs()["failure"].isna().tolist() == [False, False, True, True]


def test_an_adaptive_cluster_grows():
    def slow(x):
        time.sleep(0.01)
        return x @ x

    sizes = []
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOCAL) as workers:
        workers.adapt(minimum=0, maximum=4, interval="100ms", target_duration="1s")
        with Client(workers) as client:
            workers.scheduler.add_plugin(_Census(sizes))
            problem = {"slow": {"fun": slow, "bounds": BOX, "version": 1}}
            options = {"runs": 16, "max_evals": 50, "store": None, "scheduler": client}
            assert len(run_campaign(problem, "fcracc-plus", **options)) == 16
    assert max(sizes) == 4


class _Census(SchedulerPlugin):
    def __init__(self, sizes):
        self.sizes = sizes

    def add_worker(self, scheduler, worker):
        self.sizes.append(len(scheduler.workers))


def test_dask_says_so_when_no_worker_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_TIMEOUT", 1.0)
    with LocalCluster(n_workers=1, **LOCAL) as workers, Client(workers) as client:
        workers.workers[0].instantiate = lambda: workers.workers[0].close()  # it stays dead
        crash = {"fun": lambda x: os._exit(1), "version": 1}
        with pytest.warns(UserWarning, match="has no worker"):
            failures = campaign(tmp_path, crash, scheduler=client)
    assert len(failures) == 6 and all("no worker is left" in error for error in failures.values())
