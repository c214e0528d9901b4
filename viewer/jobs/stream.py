"""A generator run in the pool, which can be paused and stepped."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from viewer.jobs.channel import Channel
from viewer.jobs.job import Job
from viewer.jobs.status import JobStatus as Status

State = Literal["idle", "playing", "paused", "finished", "stopped", "failed"]


@dataclass(eq=False)
class Source:
    """One generator and what it has yielded. It stands in for whichever job is drawing from it just now."""

    make: Callable[[Source], Iterable[Any]]
    job: Job = field(init=False)
    iterator: Iterator[Any] | None = None
    items: deque[Any] = field(default_factory=deque)
    playing: bool = True
    exhausted: bool = False
    reserved: int = 0

    def progress(self, stage: str, fraction: float) -> None:
        self.job.progress(stage, fraction)

    def reserve(self, nbytes: int) -> None:
        self.reserved = nbytes
        self.job.reserve(nbytes)

    def cached(self, key: Any, compute: Callable[[], Any]) -> Any:
        return self.job.cached(key, compute)


def _draw(source: Source, job: Job) -> None:
    source.job = job
    job.reserve(source.reserved)
    if source.iterator is None:
        source.iterator = iter(source.make(source))
    for item in source.iterator:
        source.items.append(item)
        job.publish(True)
        if not source.playing:
            return
    source.exhausted = True


class Stream:
    """Delivers every item of a generator, in order and in batches. While paused it holds no worker.

    `on_state` is told each change of `state`. All callbacks run on the document's thread.
    """

    def __init__(
        self,
        channel: Callable[..., Channel],
        on_items: Callable[[list[Any]], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
        on_state: Callable[[State], None] | None = None,
    ) -> None:
        self.state: State = "idle"
        self._on_items, self._on_error = on_items, on_error
        self._on_status, self._on_state = on_status, on_state
        self._source: Source | None = None
        self._channel = channel(lambda _: self._hand_over(), self._fail, self._follow)

    @property
    def busy(self) -> bool:
        return self._channel.busy

    def start(self, make: Callable[[Source], Iterable[Any]], *, paused: bool = False) -> None:
        """Drop what was running, and play `make(job)`. If `paused`, take its first item only."""
        self._source = Source(make, playing=not paused)
        self._draw(self._source)

    def pause(self) -> None:
        """Rest after the item that is being computed; `state` changes when that has come."""
        if self._source is not None:
            self._source.playing = False

    def resume(self) -> None:
        self._advance(playing=True)

    def step(self) -> None:
        """Take one more item, and pause."""
        self._advance(playing=False)

    def stop(self) -> None:
        """Cancel at the next checkpoint. Items that are complete are still delivered."""
        if self._source is not None:
            self._hand_over()
            self._source = None
            self._channel.cancel()
            self._enter("stopped")

    def close(self) -> None:
        self._source = None
        self._channel.close()

    def _advance(self, playing: bool) -> None:
        if self._source is not None:
            self._source.playing = playing
            if self.state == "paused":
                self._draw(self._source)

    def _draw(self, source: Source) -> None:
        self._channel.submit(partial(_draw, source))
        self._enter("playing")

    def _hand_over(self) -> None:
        if (source := self._source) is not None and source.items:
            self._on_items([source.items.popleft() for _ in range(len(source.items))])

    def _follow(self, status: Status) -> None:
        if self._on_status is not None:
            self._on_status(status)
        if status.busy or (source := self._source) is None:
            return
        if source.exhausted:
            self._source = None
            self._enter("finished")
        elif source.playing:
            # Resumed just as the job was coming to rest.
            self._draw(source)
        else:
            self._enter("paused")

    def _fail(self, message: str) -> None:
        self._source = None
        self._channel.cancel()
        self._enter("failed")
        self._on_error(message)

    def _enter(self, state: State) -> None:
        if state != self.state:
            self.state = state
            if self._on_state is not None:
                self._on_state(state)
