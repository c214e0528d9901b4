"""One visitor's state, shared by all pages."""

import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Literal

import panel as pn
import param
from panel.viewable import Viewable

from solver.io import Scenario
from viewer._components import as_one_message
from viewer.history import History
from viewer.jobs import Visitor
from viewer.view import View, own_settings

PAGES = ("scatter", "reconstruct", "spectrum", "accuracy", "learn", "challenge")
OPENING = Scenario().changed({"wave.theta_deg": 90, "wave.phi_deg": 90})
"""What a new visitor sees: the default experiment, with a level wave in the plane of the bean's bend."""
# A notice this young came with the change itself, and nobody has read it yet.
FRESH_NOTICE_SECONDS = 1.5


class _Jobs(Visitor):
    def call_soon(self, callback: Callable[[], None]) -> None:
        super().call_soon(as_one_message(callback))


class Session(param.Parameterized):
    """The current scenario, page and view, and this visitor's hold on the worker pool."""

    scenario = param.ClassSelector(class_=Scenario, instantiate=False)
    opened = param.ClassSelector(
        class_=Scenario, instantiate=False, doc="The link, example or file last opened."
    )
    history = param.ClassSelector(class_=History, default=History(), instantiate=False)
    page = param.Selector(default=PAGES[0], objects=list(PAGES))
    body = param.Integer(0, doc="The number of the body that the sidebar edits.")
    presenting = param.Boolean(False, doc="Large type, with the controls tucked away.")
    narrow = param.Boolean(False, doc="Whether the window is a phone's.")
    dark = param.Boolean(False)
    notice = param.Dict(None, doc="The last message for the visitor: its text, kind and number.")
    guidance = param.Parameter(None, doc="What is shown above every page, such as a lesson's step.")
    delivery = param.Parameter(None, doc="While `open` runs, its payload for the page.")

    def __init__(self, **params: Any) -> None:
        scenario = params.pop("scenario", None) or Scenario()
        super().__init__(scenario=scenario, opened=scenario, **params)
        self.jobs = _Jobs(pn.state.curdoc)
        self.view = View()
        self.opened_view: Mapping[str, str] = {}
        """The view's settings as `opened` had them."""
        self._notices, self._noticed_at = 0, 0.0
        self._control: Hashable = None
        """What is making the change under way, so that a drag can be undone as one."""
        self._recorded = scenario
        self.param.watch(self._record, "scenario")
        self.param.watch(self._drop_notice, ["scenario", "page"])

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set dotted keys of the scenario. On a `ValueError` nothing has changed."""
        changed = self.scenario.changed(changes, visitor=True)
        if changed != self.scenario:
            self._control = frozenset(changes)
            self.scenario = changed

    def open(self, page: str, scenario: Scenario | None = None, payload: Any = None) -> None:
        """Show a page, with a new scenario if one is given, and hand it the payload."""
        self.param.update(page=page, scenario=scenario or self.scenario, opened=scenario or self.opened)
        if payload is not None:
            try:
                self.delivery = payload
            finally:
                self.delivery = None
        if scenario is not None:
            self.opened_view = self.view.settings

    def reset(self) -> None:
        """Go back to the link, example or step last opened, or from there to the default experiment."""
        began, now = (
            own_settings(self.page, settings) for settings in (self.opened_view, self.view.settings)
        )
        if (self.scenario, now) == (self.opened, began) and self.guidance is None:
            self.opened, self.opened_view, began = OPENING, {}, {}
        self.scenario = self.opened
        self.view.reset(self.page, began)

    def undo(self) -> None:
        if self.history.past:
            self.return_to(self.history.past[-1], self.history.after_undo(self.scenario))

    def redo(self) -> None:
        if self.history.future:
            self.return_to(self.history.future[-1], self.history.after_redo(self.scenario))

    def return_to(self, scenario: Scenario, history: History) -> None:
        """Set the scenario without counting that as a change."""
        self._recorded = scenario
        self.param.update(scenario=scenario, history=history)

    def notify(self, text: str, kind: Literal["info", "warning", "error"] = "info") -> None:
        """Tell the visitor something, as plain text. It goes when they next change something."""
        self._notices, self._noticed_at = self._notices + 1, time.monotonic()
        self.notice = {"text": text, "kind": kind, "number": self._notices}

    def guide(self, content: Viewable | None) -> None:
        """Show a strip above every page, or take it away."""
        self.guidance = content

    def follow(self, callback: Callable[[], None]) -> None:
        """Call back now, and whenever the scenario changes."""
        callback()
        self.param.watch(lambda _: callback(), "scenario")

    def _record(self, _: Any) -> None:
        before, control = self._recorded, self._control
        self._recorded, self._control = self.scenario, None
        if self.scenario != before:
            self.history = self.history.after_change(before, control)

    def _drop_notice(self, *_: Any) -> None:
        if time.monotonic() - self._noticed_at > FRESH_NOTICE_SECONDS:
            self.notice = None
