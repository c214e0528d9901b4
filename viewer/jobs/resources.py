"""The pool and the cache that all visitors share."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache

from viewer.jobs.cache import Cache
from viewer.jobs.memory import share_one_heap
from viewer.jobs.pool import Pool
from viewer.jobs.processes import SpareProcesses
from viewer.jobs.threads import prepare_interpreter


@dataclass(eq=False)
class Resources:
    pool: Pool
    cache: Cache
    cluster: Executor | None = None
    """Where the points of spectra are computed, if not in the pool."""
    spare: SpareProcesses | None = None
    """Only `farshape`'s own server has them: a new process imports its parent's main module again."""

    def describe(self) -> str:
        megabytes = self.cache.nbytes / 2**20
        return f"{self.pool.busy} jobs; {len(self.cache)} results in the cache, of {megabytes:.0f} MB"


def setting(name: str, default: int) -> int:
    """A limit that the server's environment may change."""
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"{name} is {text!r}; it must be a positive whole number, such as {default}.")
    return int(text)


@cache
def shared_resources() -> Resources:
    """The server's pool and cache. The defaults hold one degree-40 solve, and its result, in under 4 GB."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
    from threadpoolctl import threadpool_limits

    # A threaded BLAS call holds up every other thread's calls until it is done.
    threadpool_limits(1, user_api="blas")
    share_one_heap()
    prepare_interpreter()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = Pool(setting("FARSHAPE_WORKERS", min(cores, 8)), setting("FARSHAPE_SOLVE_MB", 2048) * 2**20)
    return Resources(pool, Cache(setting("FARSHAPE_CACHE_MB", 1280) * 2**20))
