"""Offers the cheap explanation of a bad fit. The visitor decides; nothing is switched for them."""

from typing import Any

from viewer.controls import fields
from viewer.controls.layout import Row
from viewer.controls.status import Status
from viewer.pages.reconstruct.reading import CHOICES
from viewer.pages.reconstruct.run import Run
from viewer.session import Session


def _control(key: str, value: Any) -> str:
    label, choices = CHOICES.get(key, (key, {}))
    return f"“{label}” set to “{next((name for name in choices if choices[name] == value), value)}”"


class Hint:
    def __init__(self, session: Session) -> None:
        self._settings: dict[str, Any] = {}
        self.text = Status(sizing_mode=None, styles={"flex": "1 1 0"})
        self.button = fields.Button("Set it so", lambda: session.change(self._settings), sizing_mode=None)
        self.view = Row(
            self.text, self.button, margin=0, visible=False, styles={"flex": "1 1 100%", "gap": "0.8rem"}
        )

    def show(self, run: Run) -> None:
        fitted = run.rule_met is not None and run.rule_met.stop.success
        self.view.visible = bool(run.explanations) and not fitted
        if run.explanations:
            best = run.explanations[0]
            self._settings = dict(best.settings)
            controls = " and ".join(_control(*setting) for setting in self._settings.items())
            advice = f"These data fit far better with {controls}. Nothing has been changed."
            self.text.warn(advice if self._settings else best.message)
            self.button.visible = bool(self._settings)
