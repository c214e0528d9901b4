import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from viewer.jobs import SpareProcesses
from viewer.jobs.threads import stand_back


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a niceness for each thread")
def test_a_spare_process_stands_back_no_further_than_the_thread_that_starts_it(monkeypatch):
    for module in ("threads", "processes"):
        monkeypatch.setattr(f"viewer.jobs.{module}.NICENESS", 1)
    spare = SpareProcesses(1)

    def job():
        stand_back()
        return spare.submit(partial(os.nice, 0)).result()

    try:
        with ThreadPoolExecutor(1) as thread:
            assert thread.submit(job).result() == min(os.nice(0) + 1, 19)
    finally:
        spare.stop()
