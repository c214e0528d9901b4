"""Playing a run: computing its steps one ahead of the picture, at a pace that the eye can follow."""

import asyncio
from collections.abc import Callable
from typing import Literal

from viewer import jobs
from viewer.pages.reconstruct.run import Frame, Run

Mode = Literal["ready", "playing", "paused", "replaying", "stopped"]
PACE_SECONDS = 0.3


class Player:
    """The position on a run's timeline, and what moves it.

    A step joins the run only when it is shown, so Pause and Stop leave exactly what is on screen.
    `moved` is called when the run or the position has changed, and `changed` for anything else too.
    """

    def __init__(
        self, visitor: jobs.Visitor, run: Run, moved: Callable[[], None], changed: Callable[[], None]
    ) -> None:
        self.run = run
        self.mode: Mode = "ready"
        self.position = -1
        self.pace = PACE_SECONDS
        self.error = ""
        self.work = jobs.Status()
        self._visitor, self._moved, self._changed = visitor, moved, changed
        self._stream = visitor.stream(self._arrived, self._fail, self._report, self._rested)
        self._ahead: list[Frame] = []
        self._owed = 0
        self._waiting_for_pace = False
        self._after_replay: Mode = "stopped"

    @property
    def frame(self) -> Frame | None:
        """What is shown."""
        return self.run.frames[self.position] if self.position >= 0 else None

    @property
    def at_end(self) -> bool:
        return self.position == len(self.run.frames) - 1

    @property
    def computing(self) -> bool:
        """Whether the picture is waiting for a step."""
        return self.at_end and (self.mode == "playing" or self._owed > 0)

    def load(self, run: Run, prepare: bool = True) -> None:
        """Show the end of this run. Of a new one, `prepare` fetches the data and the first guess."""
        self._drop_work()
        self.run, self.position, self.error = run, len(run.frames) - 1, ""
        self.mode = "stopped" if run.ended or len(run.frames) > 1 else "ready"
        self._owed = int(prepare and not run.frames)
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
        self._wait_for_pace()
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
        self._stream.stop()
        self._ahead.clear()
        self._owed = 0

    def _pump(self) -> None:
        due = self.mode in ("playing", "replaying") and not self._waiting_for_pace
        while (due or self._owed) and self._advance():
            due = False
        if self.mode == "replaying" and self.at_end:
            self._rest()
        if self.computing and not self._ahead:
            self._request()
        self._changed()

    def _advance(self) -> bool:
        if self.at_end:
            if not self._ahead or self.mode == "replaying":
                return False
            self.run.data = self._ahead[0].data
            self.run.frames.append(self._ahead.pop(0))
        self.position += 1
        self._owed = max(self._owed - 1, 0)
        if self.at_end and self.run.ended and self.mode != "replaying":
            self._drop_work()
            self.mode = "stopped"
        self._wait_for_pace()
        self._moved()
        return True

    def _request(self) -> None:
        if self._stream.state == "paused":
            self._stream.step()
        elif self._stream.state != "playing":
            run, earlier = self.run, self.run.steps
            self._stream.start(lambda job: run.further_frames(job, earlier), paused=True)

    def _wait_for_pace(self) -> None:
        if self._waiting_for_pace or self.mode not in ("playing", "replaying"):
            return
        self._waiting_for_pace = True
        try:
            asyncio.get_running_loop().call_later(self.pace, self._visitor.call_soon, self._paced)
        except RuntimeError:  # No server, and so nobody watching.
            self._visitor.call_soon(self._paced)

    def _paced(self) -> None:
        self._waiting_for_pace = False
        self._pump()

    def _arrived(self, frames: list[Frame]) -> None:
        self._ahead += frames

    def _rested(self, state: str) -> None:
        if state == "finished" and not self._ahead:
            self.stop()
        elif state in ("paused", "finished"):
            self._pump()

    def _report(self, status: jobs.Status) -> None:
        if status.stage or status.state != "running":
            self.work = status
        if status.busy:
            self._changed()

    def _fail(self, message: str) -> None:
        self.error = message
        self.stop()
