"""Offers the cheap explanation of a bad fit. The visitor decides; nothing is switched for them."""

from typing import Any

from solver.forward import Message
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import Row
from viewer.controls.status import Status
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.run import Run, ShapeRun
from viewer.session import Session
from viewer.terms import control, in_page_terms


def _doubts_index(run: Run) -> bool:
    """Files do not tell the material, so nobody may have chosen the one that is assumed."""
    scenario, stop = run.scenario, run.rule_met and run.rule_met.stop
    if not (isinstance(run, ShapeRun) and run.measured and run.frames) or run.start:
        return False
    if scenario.reconstruction.fit_index or scenario.assumed_material().is_conductor:
        return False
    unset = scenario.material == Scenario().material and scenario.reconstruction.assumed_index is None
    return not stop.success if stop else unset


class Hint:
    def __init__(self, session: Session) -> None:
        self._settings: dict[str, Any] = {}
        self.text = Status(sizing_mode=None, styles={"flex": "1 1 0"})
        self.button = fields.Button("Set it so", lambda: session.change(self._settings), sizing_mode=None)
        passing(session, self.button)
        self.view = Row(
            self.text, self.button, margin=0, visible=False, styles={"flex": "1 1 100%", "gap": "0.8rem"}
        )

    def show(self, run: Run) -> None:
        stop = run.rule_met.stop if run.rule_met else None
        advice, self._settings = "", {}
        if run.explanations and not (stop and stop.success):
            best = run.explanations[0]
            self._settings = dict(best.settings)
            fitting = f"These data fit far better with {self._controls()}. Nothing has been changed."
            advice = fitting if self._settings else in_page_terms(best.message)
        elif stop and (settings := Message.of(stop.message).facts.get("settings")):
            self._settings = dict(settings)
            advice = f"Much of the misfit would go with {self._controls()}. Nothing has been changed."
        elif _doubts_index(run):
            self._settings = {"reconstruction.fit_index": True}
            index = words.index_text(words.index_of(run, run.steps[0]))
            advice = f"Is the index really {index}? Set it under Material, or turn on {self._controls()}."
        self.view.visible, self.button.visible = bool(advice), bool(self._settings)
        self.text.warn(advice)

    def _controls(self) -> str:
        return " and ".join(str(control(*setting)) for setting in self._settings.items())
