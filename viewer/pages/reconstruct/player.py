"""Playing a run. Its steps are computed at full speed, and only the picture is paced."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from viewer.jobs import JobStatus, Visitor
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import Run

Mode = Literal["ready", "playing", "paused", "replaying", "stopped"]
REPLAY_SECONDS = 0.3
# Drawing more often than this would take more from the computation than it gives to the eye.
_LIVE_SECONDS, _CROWDED_LIVE_SECONDS = 0.25, 4.0


class Player:
    """The position on a run's timeline, and what moves it.

    A step joins the run only when it is shown, so Pause and Stop leave exactly what is on screen.
    `moved` is called when the run or the position has changed, and `changed` for anything else too.
    """

    def __init__(
        self, visitor: Visitor, run: Run, moved: Callable[[], None], changed: Callable[[], None]
    ) -> None:
        self.run = run
        self.mode: Mode = "ready"
        self.position = -1
        self.pace = 0.0
        """The least time for which each step is shown. With 0 the picture keeps up with the solver."""
        self.error = ""
        self.work = JobStatus()
        self._visitor, self._moved, self._changed = visitor, moved, changed
        self._channel = visitor.channel(self._arrived, self._fail, self._report)
        self._ahead: list[Frame] = []
        self._owed = 0
        self._waiting_for_pace = False
        self._after_replay: Mode = "stopped"

    @property
    def frame(self) -> Frame | None:
        """What is shown."""
        return self.run.frames[self.position] if self.position >= 0 else None

    @property
    def aim(self) -> int:
        """The position once the steps that were asked for are in."""
        return self.position + self._owed

    @property
    def at_end(self) -> bool:
        return self.position == len(self.run.frames) - 1

    @property
    def computing(self) -> bool:
        """Whether the picture is waiting for a step."""
        return self.at_end and (self.mode == "playing" or self._owed > 0)

    def load(self, run: Run, position: int = -1, mode: Mode = "ready") -> None:
        """Take up a run at this position. Of a new one, fetch the data and the steps up to there."""
        self._drop_work()
        self.run, self.position, self.error = run, min(position, len(run.frames) - 1), ""
        self.mode = "stopped" if run.ended or len(run.frames) > 1 else "ready"
        if mode in ("playing", "paused"):
            self.mode = mode
        self._owed = max(position, 0) - self.position
        self._moved()
        self._pump()

    def play(self) -> None:
        """Go on from the position: through the steps that there are, and then computing more."""
        self.mode, self.error = "playing", ""
        self._pump()

    def go_on(self) -> None:
        """Play from the last step, even if a stopping rule ended the run there."""
        if not self.at_end:
            self.seek(len(self.run.frames) - 1)
        self.play()

    def pause(self) -> None:
        """Hold the picture. The solver goes on, so that nothing is computed twice."""
        self._rest()
        self._changed()

    def step(self) -> None:
        """Show one more step."""
        self._rest()
        self.error = ""
        if self.at_end or self.mode == "ready":
            self.mode = "paused"
        self._owed += 1
        self._pump()

    def stop(self) -> None:
        """Cancel the step under way, at the solver's next checkpoint."""
        self._drop_work()
        self.mode = "stopped"
        self._changed()

    def seek(self, position: int) -> None:
        """Pause at a step that has been taken."""
        last = len(self.run.frames) - 1
        if not 0 <= position <= last:
            raise ValueError(f"There is no step {position}; this run has steps 0 to {max(last, 0)}.")
        self._rest()
        self.position, self._owed = position, 0
        self._moved()
        self._changed()

    def replay(self) -> None:
        """Play the steps that there are, from the first."""
        self.seek(0)
        self._after_replay, self.mode = self.mode, "replaying"
        self._wait(self.pace or REPLAY_SECONDS)
        self._changed()

    def reconsider(self) -> None:
        """The run's limit on steps has changed: compute what follows afresh."""
        owed = self._owed
        self._drop_work()
        self._owed = owed
        self._pump()

    def _rest(self) -> None:
        if self.mode == "replaying":
            self.mode = self._after_replay
        elif self.mode == "playing":
            self.mode = "paused"

    def _drop_work(self) -> None:
        self._owed, self._ahead = 0, []
        self._channel.cancel()

    def _pump(self) -> None:
        # Steps that are there before they are due, as after a pause, are played one by one.
        live = not self.pace and self.mode == "playing" and self.at_end and self._channel.busy
        due = self.mode in ("playing", "replaying") and not self._waiting_for_pace
        answer_is_in = bool(self._ahead) and self._ahead[-1].step.stop is not None
        if live and (due or answer_is_in):
            crowded = self._visitor.resources.pool.crowded
            self._advance(len(self._ahead), _CROWDED_LIVE_SECONDS if crowded else _LIVE_SECONDS)
        elif due or self._owed:
            self._advance(self._owed or 1, self.pace or REPLAY_SECONDS)
        if self.mode == "replaying" and self.at_end:
            self._rest()
        if self.computing and not self._ahead and not self._channel.busy:
            self._channel.submit(partial(self.run.compute, only_first=self.mode == "ready"))
        self._changed()

    def _advance(self, count: int, seconds: float) -> None:
        before = self.position
        while self.position < before + count:
            if self.at_end:
                if not self._ahead or self.mode == "replaying":
                    break
                self.run = replace(self.run, frames=(*self.run.frames, self._ahead.pop(0)))
            self.position += 1
        if self.position == before:
            return
        self._owed = max(self._owed - (self.position - before), 0)
        if self.at_end and self.run.ended and self.mode != "replaying":
            self.mode = "stopped"
            self._drop_work()
        self._wait(seconds)
        self._moved()

    def _wait(self, seconds: float) -> None:
        if self._waiting_for_pace or self.mode not in ("playing", "replaying"):
            return
        self._waiting_for_pace = True
        try:
            asyncio.get_running_loop().call_later(seconds, self._visitor.call_soon, self._paced)
        except RuntimeError:  # No server, and so nobody watching.
            self._visitor.call_soon(self._paced)

    def _paced(self) -> None:
        self._waiting_for_pace = False
        self._pump()

    def _arrived(self, ahead: Run) -> None:
        run = self.run
        self._ahead = list(ahead.frames[len(run.frames) :])
        if ahead.missing:
            self.mode, self._owed = "ready", 0
        news = {name: getattr(ahead, name) for name in ("data", "missing", "explanations")}
        if any(getattr(run, name) != value for name, value in news.items()):
            self.run = replace(run, **news)
            self._moved()
        self._pump()

    def _report(self, status: JobStatus) -> None:
        if status.stage or status.state != "running":
            self.work = status
        if status.busy:
            self._changed()
        elif self.computing and not self._ahead:
            # Only the first guess had been asked for, but Start has been pressed since.
            self._visitor.call_soon(self._pump)

    def _fail(self, message: str) -> None:
        """The steps before the failure are kept."""
        self._advance(len(self._ahead), 0)
        self.error = message
        self.stop()
