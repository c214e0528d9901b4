"""One visitor's state, shared by all pages."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import panel as pn
import param
from panel.viewable import Viewable

from solver.io import Scenario
from viewer._components import as_one_message
from viewer.jobs import Visitor

PAGES = ("scatter", "reconstruct", "spectrum", "accuracy", "learn")
OPENING = Scenario().changed({"wave.theta_deg": 90, "wave.phi_deg": 90})
"""What a new visitor sees: the default experiment, with a level wave in the plane of the bean's bend."""


class _Jobs(Visitor):
    def call_soon(self, callback: Callable[[], None]) -> None:
        super().call_soon(as_one_message(callback))


class Session(param.Parameterized):
    """The current scenario and page, and this visitor's hold on the worker pool."""

    scenario = param.ClassSelector(class_=Scenario, instantiate=False)
    page = param.Selector(default=PAGES[0], objects=list(PAGES))
    presenting = param.Boolean(False, doc="Large type, with the controls tucked away.")
    dark = param.Boolean(False)
    notice = param.Dict(None, doc="The last message for the visitor: its text, kind and number.")
    guidance = param.Parameter(None, doc="What is shown above every page, such as a lesson's step.")
    delivery = param.Parameter(None, doc="While `open` runs, its payload for the page.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"scenario": Scenario()} | params)
        self.jobs = _Jobs(pn.state.curdoc)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set dotted keys of the scenario. On a `ValueError` nothing has changed."""
        changed = self.scenario.changed(changes)
        if changed != self.scenario:
            self.scenario = changed

    def open(self, page: str, scenario: Scenario | None = None, payload: Any = None) -> None:
        """Show a page, with a new scenario if one is given, and hand it the payload."""
        self.param.update(page=page, scenario=scenario or self.scenario)
        if payload is not None:
            try:
                self.delivery = payload
            finally:
                self.delivery = None

    def notify(self, text: str, kind: Literal["info", "warning", "error"] = "info") -> None:
        """Tell the visitor something, as plain text."""
        self.notice = {"text": text, "kind": kind, "number": self.notice["number"] + 1 if self.notice else 1}

    def guide(self, content: Viewable | None) -> None:
        """Show a strip above every page, or take it away."""
        self.guidance = content

    def follow(self, callback: Callable[[], None]) -> None:
        """Call back now, and whenever the scenario changes."""
        callback()
        self.param.watch(lambda _: callback(), "scenario")
