"""A `farshape` server of our own on loopback, for the classroom benchmark and the serving tests."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

START_SECONDS = 300


@dataclass(frozen=True)
class Server:
    url: str
    process: psutil.Process
    log: Path

    @property
    def megabytes(self) -> float:
        total = 0
        for process in (self.process, *self.process.children()):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total / 2**20


@contextmanager
def farshape_server(*options: str) -> Iterator[Server]:
    command = [sys.executable, "-m", "viewer.cli", "--port", "0", "--no-browser", *options]
    environment = {name: value for name, value in os.environ.items() if name != "FARSHAPE_PASSWORD"}
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, "server.log")
        with log.open("wb") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file, env=environment)
        try:
            deadline = time.monotonic() + START_SECONDS
            while not (found := re.search(r"http://localhost:(\d+)/", log.read_text(errors="replace"))):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")
                time.sleep(0.1)
            yield Server(f"http://127.0.0.1:{found[1]}/app", psutil.Process(process.pid), log)
        finally:
            process.kill()
            process.wait()
