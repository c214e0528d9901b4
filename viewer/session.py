"""One visitor's present visit and its history, and the only ways to change them."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import panel as pn
import param

from solver.io import Scenario
from viewer._components import as_one_message
from viewer.crowds import check_counts
from viewer.history import History
from viewer.jobs import Channel, Visitor
from viewer.visit import PAGES, Part, T, Visit

# A notice this young came with the change itself, and nobody has read it yet.
FRESH_NOTICE_SECONDS = 1.5

Aspect = Callable[["Session"], Any]
"""What of a session is being followed."""


def scenario_of(session: "Session") -> Scenario:
    return session.scenario


def doings_of(session: "Session") -> Any:
    """It changes whenever the visitor does something, but not when a result arrives."""
    return session.history, session.page


class _Jobs(Visitor):
    def call_soon(self, callback: Callable[[], None]) -> None:
        super().call_soon(as_one_message(callback))


@dataclass
class _Followers:
    seen: Any
    last: bool
    callbacks: list[Callable[[], None]] = field(default_factory=list)


class Session(param.Parameterized):
    """The visit, the window that shows it, and this visitor's hold on the worker pool."""

    presenting = param.Boolean(False, doc="Large type, with the controls tucked away.")
    narrow = param.Boolean(False, doc="Whether the window is a phone's.")
    dark = param.Boolean(False)
    notice = param.Dict(None, doc="The last message for the visitor: its text, kind and number.")
    guidance = param.Parameter(None, doc="What is shown above every page, such as a lesson's step.")

    def __init__(
        self,
        visit: Visit | None = None,
        scenario: Scenario | None = None,
        page: str = PAGES[0],
        **params: Any,
    ) -> None:
        """Without a `visit`, it opens `scenario` on `page`."""
        super().__init__(**params)
        self.visit, self.history = visit or Visit().opening(page, scenario or Scenario()), History()
        self.jobs = _Jobs(pn.state.curdoc)
        self.refused: dict[Any, Mapping[str, Any]] = {}
        """The changes that were typed and refused, by the field that still shows them."""
        self.reading: Channel | None = None
        """The job that reads a slow link, if one was opened."""
        self._notices, self._noticed_at, self._noticed_after = 0, 0.0, self.history
        self._followers: dict[Aspect, _Followers] = {}
        self.stepping = False
        """Whether the change under way is one that the visitor is making, and not an Undo or a result."""
        self._publishing = self._unpublished = False
        self.follow(self._drop_notice, doings_of)

    @property
    def scenario(self) -> Scenario:
        return self.visit.scenario

    @property
    def page(self) -> str:
        return self.visit.page

    @property
    def body(self) -> int:
        return self.visit.body

    def follow(self, callback: Callable[[], None], aspect: Aspect = scenario_of, last: bool = False) -> None:
        """Call back now, and whenever this aspect has changed; if `last`, after all the controls."""
        callback()
        self.watch(callback, aspect, last)

    def watch(self, callback: Callable[[], None], aspect: Aspect = scenario_of, last: bool = False) -> None:
        """`follow`, from the next change on."""
        self._followers.setdefault(aspect, _Followers(aspect(self), last)).callbacks.append(callback)

    def note(self, visit: Visit) -> None:
        """Take a change that is nothing to undo: a result has arrived, or another page was opened."""
        if visit != self.visit:
            self.restore(visit, self.history)

    @contextmanager
    def step(self, drag: Hashable = None, patient: bool = False) -> Iterator[None]:
        """Undo takes back all that changes in this block. See `History.after_change` for the arguments."""
        before, outermost, self.stepping = self.visit, not self.stepping, True
        try:
            yield
        finally:
            self.stepping = not outermost
            if outermost and self.visit.at(before.page).undoable != before.undoable:
                self.restore(self.visit, self.history.after_change(before, drag, patient))

    def do(self, visit: Visit, drag: Hashable = None) -> None:
        """Take a change that the visitor has made."""
        check_counts(visit.scenario)
        with self.step(drag):
            self.note(visit)

    def change(self, changes: Mapping[str, Any] | Scenario, drag: Hashable = None) -> None:
        """Set the scenario, or dotted keys of it. On a `ValueError` nothing has changed."""
        if not isinstance(changes, Scenario):
            changes = self.scenario.changed(changes, visitor=True)
        self.do(self.visit.with_scenario(changes), drag)

    def look(self, settings: Mapping[str, str | None], drag: Hashable = None) -> None:
        """Change settings of the view."""
        self.do(self.visit.with_view(settings), drag)

    def hold(self, part: Part[T], value: T) -> None:
        self.do(self.visit.holding({part: value}))

    def go(self, page: str) -> None:
        self.note(self.visit.at(page))

    def reset(self) -> None:
        self.do(self.visit.reset())

    def undo(self) -> None:
        """It also opens the page on which the change was made."""
        if self.history.past:
            self.restore(self.visit.undone_to(self.history.past[-1]), self.history.after_undo(self.visit))

    def redo(self) -> None:
        if self.history.future:
            self.restore(self.visit.undone_to(self.history.future[-1]), self.history.after_redo(self.visit))

    def restore(self, visit: Visit, history: History) -> None:
        """Set both, and tell whoever follows them. What they change in turn is told afterwards."""
        self.visit, self.history, self._unpublished = visit, history, True
        if self._publishing:
            return
        self._publishing = True
        try:
            while self._unpublished:
                self._unpublished = False
                self._publish()
        finally:
            self._publishing = False

    def notify(self, text: str, kind: Literal["info", "warning", "error"] = "info") -> None:
        """Tell the visitor something, as plain text. It goes when they next change something."""
        if self.notice and self._noticed_after is self.history:  # One link or file can have several faults.
            told = self.notice["text"]
            text = told if text in told else f"{told} {text}"
            kind = max(kind, self.notice["kind"], key=("info", "warning", "error").index)
        self._notices, self._noticed_at = self._notices + 1, time.monotonic()
        self._noticed_after = self.history
        self.notice = {"text": text, "kind": kind, "number": self._notices}

    def _publish(self) -> None:
        for aspect, followers in sorted(self._followers.items(), key=lambda entry: entry[1].last):
            if (now := aspect(self)) is not followers.seen and now != followers.seen:
                followers.seen = now
                for callback in list(followers.callbacks):
                    callback()

    def _drop_notice(self) -> None:
        if time.monotonic() - self._noticed_at > FRESH_NOTICE_SECONDS:
            self.notice = None
