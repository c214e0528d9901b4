"""The one gate before much memory is taken, and what the machine has to give."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import psutil

from solver._messages import Message, Sentence

ALWAYS_FREE = 50e6
"""Asking the system for its free memory would show in the time of a solve that takes less."""

_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For each version of Linux's control groups: the folder, the limit, the use, and the cache that gives way.
_LAYOUTS = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


class NotEnoughMemory(ValueError):
    """A refusal for want of memory. A search ends at it, and keeps what it has."""


class _Budget(NamedTuple):
    nbytes: float
    before: Callable[[float], None] | None
    held: WeakKeyDictionary[object, float]


_budget: ContextVar[_Budget | None] = ContextVar("budget", default=None)


@contextmanager
def memory_limit(nbytes: float, before: Callable[[float], None] | None = None) -> Iterator[None]:
    """Within, and on this thread, refuse any work that would hold more than `nbytes` at once.

    `before(peak_bytes)` is called just before each system is allocated. It may wait, or cancel by raising.
    """
    token = _budget.set(_Budget(nbytes, before, WeakKeyDictionary()))
    try:
        yield
    finally:
        _budget.reset(token)


def hold(owner: object, nbytes: float) -> None:
    """Count so much against the limit, for as long as its owner lives."""
    if budget := _budget.get():
        budget.held[owner] = nbytes


def take_memory(nbytes: float, what: str, advice: Sentence = "", spare: float = 0) -> None:
    """Refuse `nbytes` more, unless they fit beside what is held. `spare` of them stand for that already."""
    if budget := _budget.get():
        total = nbytes + max(sum(budget.held.values()) - spare, 0)
        if total > budget.nbytes:
            limit = f"above the limit of {budget.nbytes / 1e9:.3g} GB"
            refusal = f"{what} needs {total / 1e9:.3g} GB of memory, {limit}."
            raise NotEnoughMemory(Message(refusal, advice, needed=total, limit=budget.nbytes))
        if budget.before:
            budget.before(total)
    if nbytes > ALWAYS_FREE and nbytes > (free := free_memory()):
        refusal = f"{what} needs {nbytes / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free."
        raise NotEnoughMemory(Message(refusal, advice, needed=nbytes, limit=free))


def affordable_memory() -> float:
    """The most bytes that `take_memory` would grant."""
    budget = _budget.get()
    return min(free_memory(), budget.nbytes if budget else math.inf)


def free_memory() -> float:
    """What the host has free, and its container, its batch job or `ulimit -v` leave of that."""
    rooms = [float(psutil.virtual_memory().available)]
    for folder, limit, usage, cached in _limited_groups():
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        rooms.append(limit - int((folder / usage).read_text()) + int(counts.get(cached, 0)))
    # Slurm may enforce its limit by watching, without a control group.
    if megabytes := _slurm_megabytes():
        rooms.append(megabytes * 2**20 - psutil.Process().memory_info().rss)
    if os.name == "posix":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - psutil.Process().memory_info().vms)
    return max(min(rooms), 0.0)


def _slurm_megabytes() -> int:
    node, core, cores = (
        int(text) if (text := os.environ.get(f"SLURM_{name}", "")).isdigit() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return node or core * cores


@cache
def _limited_groups() -> list[tuple[Path, int, str, str]]:
    """This process's control groups, and those above them, that allow less than the host has."""
    groups = []
    for line in _MEMBERSHIPS.read_text().splitlines() if _MEMBERSHIPS.exists() else ():
        _, controller, path = line.split(":", 2)
        if controller in _LAYOUTS:
            root, limit, usage, cached = _LAYOUTS[controller]
            own = Path(path.lstrip("/"))
            for folder in (_GROUPS / root / each for each in (own, *own.parents)):
                # A container sees only its own part of the path, and "max" is no limit.
                with suppress(OSError, ValueError):
                    if (nbytes := int((folder / limit).read_text())) < psutil.virtual_memory().total:
                        (folder / usage).stat(), (folder / "memory.stat").stat()
                        groups.append((folder, nbytes, usage, cached))
    return groups
