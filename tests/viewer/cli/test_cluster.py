"""A dask cluster that is set up wrongly is named as the cause. All of it runs on loopback."""

import os
import sys

import pytest

from tests.viewer.cli.commands import run, started, wait_until
from viewer.cli.cluster import cluster
from viewer.cli.failures import Failure

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
DASK = [sys.executable, "-m", "dask"]


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(n_workers=0, processes=False, **LOCAL) as local:
        yield local


def worker(scheduler, folder):
    """A worker in a process of its own, which finds what is in `folder` first."""
    command = [*DASK, "worker", scheduler.scheduler_address, "--no-nanny", "--no-dashboard", "--nthreads", 1]
    path = os.pathsep.join([str(folder), *sys.path])
    return started(*command, "--host", "127.0.0.1", cwd=folder, env=os.environ | {"PYTHONPATH": path})


def without_farshape(folder):
    folder.mkdir()
    for name in ("solver", "viewer"):
        (folder / f"{name}.py").write_text(f"raise ModuleNotFoundError(\"No module named '{name}'\")")
    return folder


def test_a_worker_of_another_version_is_named_before_any_work(scenario, scheduler, tmp_path):
    (record := tmp_path / "site" / "farshape-0.0.7.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: farshape\nVersion: 0.0.7\n")
    with worker(scheduler, record.parent):
        wait_until(lambda: scheduler.scheduler.workers)
        result = run("sweep", scenario, "--scheduler", scheduler.scheduler_address, code=1)
    assert "has version 0.0.7 of Farshape" in result.stderr


def test_a_worker_without_farshape_that_joins_later_ends_the_wait(scheduler, tmp_path):
    def work():
        with (
            cluster(scheduler.scheduler_address) as executor,
            worker(scheduler, without_farshape(tmp_path / "site")),
        ):
            executor.submit(abs, -1).result(timeout=120)

    with pytest.raises(Failure, match=r"The worker at .* lacks Farshape"):
        work()


def test_a_scheduler_without_farshape_is_named(scenario, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(without_farshape(tmp_path / "site"))}
    command = [*DASK, "scheduler", "--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0"]
    with started(*command, "--no-dashboard", env=environment) as process:
        address = next(line for line in process.stderr if "Scheduler at:" in line).split()[-1]
        assert "The scheduler lacks Farshape" in run("sweep", scenario, "--scheduler", address, code=1).stderr


def test_a_solve_beyond_a_workers_memory_is_refused_with_that_cause(scenario):
    options = {"n_workers": 1, "threads_per_worker": 1, "memory_limit": "800MB"}
    with distributed.LocalCluster(**options, **LOCAL) as local:
        settings = "obstacle.kind=bean", "accuracy.degree=30", "accuracy.symmetry=false"
        large = [f"--set={setting}" for setting in settings]
        result = run("sweep", scenario, *large, "--scheduler", local.scheduler_address, code=1)
    assert "a worker has 0.8 GB" in result.stderr
    assert "--memory-limit" in result.stderr
