"""One line that says what the server is doing for this visitor."""

from typing import ClassVar

import param

from viewer import jobs
from viewer.controls._component import Control, script, styles
from viewer.controls.text import sentence


class Status(Control):
    state = param.Selector(objects=["idle", "waiting", "working", "done", "warning", "failed"])
    text = param.String()
    fraction = param.Number(None, doc="How much is done, if that is known.")

    _esm = script("status")
    _stylesheets: ClassVar = styles("status")

    def working(self, stage: str, fraction: float | None = None) -> None:
        self.param.update(state="working", text=stage, fraction=fraction)

    def waiting(self) -> None:
        self.param.update(state="waiting", text=jobs.JobStatus("waiting").text, fraction=None)

    def done(self, text: str = "") -> None:
        self.param.update(state="done" if text else "idle", text=text, fraction=None)

    def warn(self, text: str) -> None:
        self.param.update(state="warning", text=text, fraction=None)

    def failed(self, text: str) -> None:
        self.param.update(state="failed", text=sentence(text), fraction=None)

    def follow(self, status: jobs.JobStatus) -> None:
        """A channel's `on_status`. An outcome that is already shown stays."""
        if status.state == "waiting":
            self.waiting()
        elif status.busy:
            self.working(status.text, status.fraction or None)
        elif self.state in ("waiting", "working"):
            self.done()
