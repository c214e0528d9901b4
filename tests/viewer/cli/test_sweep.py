import json
import signal
from pathlib import Path

import miepython
import psutil
import pytest

from tests.viewer.cli.commands import FARSHAPE, posix_only, run, started, summary, wait_until


def rows(path):
    return max(Path(path).read_text().count("\n") - 1, 0) if Path(path).exists() else 0


def assert_mie(points, count):
    assert len({point["value"] for point in points}) == len(points) == count
    for point in points:
        expected = miepython.efficiencies_mx(1.5, point["value"])[0]
        assert point["extinction"] / point["geometric"] == pytest.approx(expected, rel=1e-6)


def test_a_sweep_prints_its_table_and_a_finished_one_is_redone_only_on_request(scenario):
    assert len(run("sweep", scenario).stdout.split("Variable")[0].splitlines()) == 6
    assert summary("sweep", scenario, "-o", "a.csv")["computed"] == 5
    again = summary("sweep", scenario, "-o", "a.csv")
    assert (again["computed"], again["resumed"]) == (0, 5)
    assert_mie(again["points"], 5)
    assert summary("sweep", scenario, "-o", "a.csv", "--restart")["computed"] == 5


@posix_only
def test_an_interrupted_sweep_on_processes_resumes_without_redoing_points(scenario):
    arguments = ["sweep", scenario, "-o", "a.csv", "--set", "sweep.points=30"]
    with started(*FARSHAPE, *arguments, "--workers", 2) as process:
        wait_until(lambda: rows("a.csv") >= 3 or process.poll() is not None)
        process.send_signal(signal.SIGINT)
        _, complaint = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in complaint) == (130, False)
    kept = rows("a.csv")
    found = summary(*arguments)
    assert 3 <= kept < 30
    assert (found["resumed"], found["computed"]) == (kept, 30 - kept)
    assert_mie(found["points"], 30)


def test_a_sweep_on_a_dask_cluster_survives_a_killed_worker(scenario):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        arguments = [
            "-o",
            "a.csv",
            "--json",
            "--set",
            "sweep.points=40",
            "--scheduler",
            cluster.scheduler_address,
        ]
        with started(*FARSHAPE, "sweep", scenario, *arguments) as process:
            wait_until(lambda: rows("a.csv") >= 3 or process.poll() is not None)
            victim = next(iter(cluster.workers.values()))
            had = len(cluster.scheduler.workers[victim.worker_address].processing)
            psutil.Process(victim.pid).kill()
            printed, complaint = process.communicate(timeout=240)
    assert had > 0
    assert process.returncode == 0, complaint
    assert_mie(json.loads(printed)["points"], 40)
    assert rows("a.csv") == 40
