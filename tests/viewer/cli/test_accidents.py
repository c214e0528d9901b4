"""Kills, full disks and outputs that cannot be written."""

import os
import signal
import subprocess
from pathlib import Path

import psutil

from solver.io import read_result
from tests.viewer.cli.commands import FARSHAPE, posix_only, run, started, summary, wait_until
from viewer.cli.executors import processes

SLOW = ["--set", "reconstruction.alpha_ratio=0.9", "--set", "reconstruction.alpha0=0.1"]


@posix_only
def test_a_killed_reconstruction_has_saved_every_step_that_it_printed(scenario):
    with started(*FARSHAPE, "reconstruct", scenario, *SLOW, "-o", "run.h5") as process:
        while "Step   2" not in (line := process.stdout.readline()):
            assert line, process.stderr.read()
        process.send_signal(signal.SIGKILL)
    kept = [step.residual for step in read_result("run.h5").steps]
    found = summary("reconstruct", "run.h5", "-o", "run.h5")
    assert 3 <= len(kept) < len(found["history"])
    assert [row["residual"] for row in found["history"][: len(kept)]] == kept
    assert found["success"]


def test_one_failing_output_costs_no_other(scenario):
    Path("a_steps").write_text("a file, where the series needs a folder")
    result = run("reconstruct", scenario, "-o", "a.pvd", "-o", "a.csv", "-o", "a.h5", code=1)
    assert "a.pvd was not written" in result.stderr
    assert "Wrote a.csv" in result.stdout
    assert len(read_result("a.h5").steps) == len(Path("a.csv").read_text().split()) - 1


@posix_only
def test_a_disk_that_fills_gives_exit_code_1_and_leaves_nothing_behind(scenario):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    Path("a.h5").write_text("an earlier result")
    command = [*FARSHAPE, "reconstruct", scenario, "-o", "a.h5", "-o", "a.vtp", "-o", "a.csv"]
    ended = subprocess.run(command, preexec_fn=limit_file_size, capture_output=True, text=True, check=False)
    assert ended.returncode == 1
    assert "a.h5 was not written: File too large" in ended.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "a.h5", "ball.toml"]
    assert Path("a.h5").read_text() == "an earlier result"


@posix_only
def test_workers_end_with_a_parent_that_is_killed(scenario):
    command = ["sweep", scenario, "-o", "a.csv", "--set", "sweep.points=5000", "--workers", 2]
    with started(*FARSHAPE, *command) as process:
        wait_until(lambda: Path("a.csv").exists() and Path("a.csv").read_text().count("\n") > 1)
        children = psutil.Process(process.pid).children()
        process.kill()

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    try:
        assert len(children) >= 2
        wait_until(lambda: not any(map(running, children)), 60)
    finally:
        for child in filter(running, children):
            child.kill()


def test_workers_start_with_accelerate_limited(monkeypatch):
    variable = "VECLIB_MAXIMUM_THREADS"
    monkeypatch.setenv(variable, "8")
    with processes(1) as executor:
        assert executor.submit(os.getenv, variable).result() == "1"
    assert os.environ[variable] == "8"
