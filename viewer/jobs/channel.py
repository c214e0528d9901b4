"""One visitor's line to the pool for one purpose: the newest request wins."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any

from viewer.jobs.errors import explain
from viewer.jobs.job import REST_SECONDS, Job, nothing
from viewer.jobs.resources import Resources
from viewer.jobs.status import JobStatus
from viewer.jobs.task import Account

Work = Callable[[Job], Any]
# A crowded server skips along a drag, but draws a lasting one now and then.
CROWDED_FRAME_SECONDS = 1.0


class Channel:
    """Runs one job at a time. Callbacks run on the document's thread, which `call_soon` reaches."""

    def __init__(
        self,
        resources: Resources,
        account: Account,
        call_soon: Callable[[Callable[[], None]], None],
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[JobStatus], None] | None = None,
    ) -> None:
        self.status = JobStatus()
        self.key: Hashable = None
        """The key of the request that gave the latest result or error."""
        self.answered = True
        """Whether the job last started has given a result or an error."""
        self._resources, self._account, self._call_soon = resources, account, call_soon
        self._on_result, self._on_error, self._on_status = on_result, on_error, on_status or nothing
        self._lock = threading.Lock()
        self._job: Job | None = None
        self._job_key: Hashable = None
        self._next: tuple[Work, Hashable] | None = None
        self._mail: dict[str, Any] = {}
        self._closed = False
        self._asked = 0.0
        """Since when the visitor has been without an answer."""

    @property
    def busy(self) -> bool:
        return self.status.busy

    def submit(self, work: Work, key: Hashable = None) -> None:
        """Run `work(job)` in the pool, in place of the job under way.

        What it publishes or returns, but for None, goes to `on_result`.
        """
        self._start(work, key, previews=False)

    def follow(self, work: Work, key: Hashable = None) -> None:
        """Submit `work` once the job under way has given its first result. A repeated key is ignored.

        During a drag or a playback, cancelling at every event would show nothing until it ended. On a busy
        server, what the job does after its first result gets a smaller share.
        """
        if key is not None and key == self._job_key:
            self._next = None
        elif self.answered or self.status.state != "running" or self._may_skip():
            self._start(work, key, previews=True)
        else:
            self._next = work, key

    def cancel(self) -> None:
        """Stop the job at its next checkpoint. Nothing more of it is delivered."""
        self._replace(None)
        self._job_key, self._next, self.answered = None, None, True
        self._show(JobStatus())

    def close(self) -> None:
        self._closed = True
        self._on_result = self._on_error = self._on_status = nothing
        self.cancel()

    def _may_skip(self) -> bool:
        return self._resources.pool.crowded and time.monotonic() - self._asked < CROWDED_FRAME_SECONDS

    def _start(self, work: Work, key: Hashable, previews: bool) -> None:
        if self._closed:
            return
        job = Job(self._resources, self._account, work, self._post, previews)
        self._replace(job)
        if self.answered:
            self._asked = time.monotonic()
        self._job_key, self._next, self.answered = key, None, False
        self._show(JobStatus("running"))
        pool = self._resources.pool
        pool.submit(job.task, REST_SECONDS if previews and self._may_skip() and pool.backlogged else 0)

    def _post(self, job: Job, **mail: Any) -> None:
        """Leave news of `job` for the document's thread, in place of any that it has not yet taken."""
        with self._lock:
            if job is not self._job:
                return
            is_first = not self._mail
            self._mail.update(mail)
        if is_first:
            self._call_soon(self._deliver)

    def _replace(self, job: Job | None) -> None:
        with self._lock:
            stale, self._job = self._job, job
            self._mail = {}
        if stale is not None:
            stale.discard()

    def _show(self, status: JobStatus) -> None:
        if status != self.status:
            self.status = status
            self._on_status(status)

    def _deliver(self) -> None:
        with self._lock:
            job, mail, self._mail = self._job, self._mail, {}
        ended = "status" in mail and not mail["status"].busy
        if ended or "result" in mail:
            self.key, self.answered = self._job_key, True
        try:
            if "result" in mail:
                self._on_result(mail["result"])
        except Exception as error:
            mail["error"] = explain(error)
        # Each callback may submit or cancel, and the rest of the mail is then stale.
        stalled = "status" in mail and mail["status"].state == "waiting"
        if job is self._job and (self.answered or stalled) and self._next is not None:
            self._start(*self._next, previews=True)
        if job is self._job and "error" in mail:
            self._on_error(mail["error"])
        if job is self._job and "status" in mail:
            if ended:
                self._replace(None)
            self._show(mail["status"])
