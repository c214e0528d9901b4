"""The controls that set a tolerance or a fixed degree."""

from typing import Any

from solver.forward import MAX_DEGREE
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_number, bound_slider, bound_switch, depending, noting
from viewer.controls.layout import Section
from viewer.session import Session

_DEGREE = "The most ripples around the obstacle that the solver can follow. More is more exact, and slower."
_TOLERANCE = "The error allowed in the scattered wave: 1e-4 is 0.01 %"


def accuracy_controls(session: Session, expanded: bool = False) -> Section:
    """The section that sets a tolerance or a fixed degree."""

    def mode_changes(key: str) -> dict[str, Any]:
        return {"accuracy.degree": 12} if key == "degree" else {"accuracy.tol": Scenario().accuracy.tol}

    def value_field(key: str) -> list[Any]:
        if key == "degree":
            return [bound_slider(session, "accuracy.degree", "Degree", 2, MAX_DEGREE, 1, help=_DEGREE)]
        return [bound_number(session, "accuracy.tol", "Tolerance", help=_TOLERANCE)]

    def build() -> list[Any]:
        mode = fields.select(
            "Choose the degree",
            {"To meet a tolerance": "tol", "By hand": "degree"},
            help="The degree is how finely the solver works",
        )
        return [
            bind(session, mode, lambda scenario: scenario.accuracy.chosen, mode_changes),
            depending(session, lambda scenario: scenario.accuracy.chosen, value_field),
            bound_switch(session, "accuracy.symmetry", "Use symmetry", help="The same answer, sooner"),
        ]

    return noting(session, Section("Accuracy", build, expanded), "accuracy")
