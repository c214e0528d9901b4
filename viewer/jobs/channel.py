"""One visitor's line to the pool for one purpose: the newest request wins."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from viewer.jobs.errors import explain
from viewer.jobs.job import Job, Status, nothing

if TYPE_CHECKING:
    from viewer.jobs.visitor import Visitor


class Channel:
    """Runs one job at a time; submitting another cancels it. Callbacks run on the document's thread."""

    def __init__(
        self,
        visitor: Visitor,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
    ) -> None:
        self.visitor = visitor
        self.status = Status()
        self._on_result, self._on_error, self._on_status = on_result, on_error, on_status or nothing
        self._lock = threading.Lock()
        self._job: Job | None = None
        self._mail: dict[str, Any] = {}

    @property
    def busy(self) -> bool:
        return self.status.busy

    def submit(self, work: Callable[[Job], Any]) -> None:
        """Run `work(job)` in the pool. What it publishes or returns, but for None, goes to `on_result`."""
        if self.visitor.closed:
            return
        job = Job(self, work)
        self._replace(job)
        self._show(Status("running"))
        self.visitor.resources.pool.submit(job.task)

    def cancel(self) -> None:
        """Stop the job at its next checkpoint. Nothing more of it is delivered."""
        self._replace(None)
        self._show(Status())

    def close(self) -> None:
        self._replace(None)
        self._on_result = self._on_error = self._on_status = nothing

    def post(self, job: Job, **mail: Any) -> None:
        """Leave news of `job` for the document's thread, in place of any that it has not yet taken."""
        with self._lock:
            if job is not self._job:
                return
            is_first = not self._mail
            self._mail.update(mail)
        if is_first:
            self.visitor.call_soon(self._deliver)

    def _replace(self, job: Job | None) -> None:
        with self._lock:
            stale, self._job = self._job, job
            self._mail = {}
        if stale is not None:
            stale.discard()

    def _show(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self._on_status(status)

    def _deliver(self) -> None:
        with self._lock:
            job, mail, self._mail = self._job, self._mail, {}
        try:
            if "result" in mail:
                self._on_result(mail["result"])
        except Exception as error:
            mail["error"] = explain(error)
        # Each callback may submit or cancel, and the rest of the mail is then stale.
        if "error" in mail and job is self._job:
            self._on_error(mail["error"])
        if "status" in mail and job is self._job:
            if not mail["status"].busy:
                self._replace(None)
            self._show(mail["status"])
