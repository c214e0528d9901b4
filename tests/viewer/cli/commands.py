"""Running `farshape` in this process, or as a process of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from click.testing import CliRunner

from viewer.cli import main

SPHERE = """
[obstacle]
kind = "sphere"
size = 1.2
[material]
index = 1.5
[wave]
wavenumber = 1.0
[accuracy]
degree = 7
[measurement]
waves = 2
receiver_count = 50
[reconstruction]
first_guess = "unit_sphere"
solver_degree = 7
shape_degree = 3
[sweep]
start = 0.2
stop = 1.0
points = 5
"""
FARSHAPE = [sys.executable, "-m", "viewer.cli"]
posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and terminals")


def run(*arguments, code=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def summary(*arguments, code=0):
    return json.loads(run(*arguments, "--json", code=code).stdout)


@contextmanager
def started(*command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.02)
