"""Background work that keeps a picture moving while a control is dragged."""

from collections.abc import Callable
from typing import Any

from viewer.jobs import Job, Status, Visitor


class Feed:
    """A channel whose job is cancelled only once it has given its first, quick result.

    Cancelling at every event would show nothing until the user let go. Here the newest request
    waits for that first result, and then cancels the slow remainder.
    """

    def __init__(
        self,
        visitor: Visitor,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None] | None = None,
    ) -> None:
        self._on_result, self._on_error = on_result, on_error
        self._channel = visitor.channel(self._result, self._error, on_status)
        self.answered = True
        """Whether the job last submitted has given a result."""
        self._waiting: Callable[[Job], Any] | None = None

    @property
    def busy(self) -> bool:
        return self._channel.busy

    def submit(self, work: Callable[[Job], Any]) -> None:
        """Ask for `work`, which must publish or return something soon."""
        if self.answered or self._channel.status.state != "running":
            self.answered, self._waiting = False, None
            self._channel.submit(work)
        else:
            self._waiting = work

    def cancel(self) -> None:
        self.answered, self._waiting = True, None
        self._channel.cancel()

    def _result(self, result: Any) -> None:
        try:
            self._on_result(result)
        finally:
            self._go_on()

    def _error(self, message: str) -> None:
        if self._waiting is None:
            self._on_error(message)
        self._go_on()

    def _go_on(self) -> None:
        self.answered = True
        if self._waiting is not None:
            self.submit(self._waiting)
