"""The sidebar's section on the IRGNM's own settings."""

from typing import Any

from solver.inverse import PAPER_OPTIONS, Options
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_number, bound_select, bound_slider, noting
from viewer.controls.fields import Field
from viewer.controls.layout import Section
from viewer.session import Session

_PRESETS = {"Farshape's": Options(), "The paper's": PAPER_OPTIONS}
# A preset says how to solve the problem, not which problem it is.
_NOT_IN_PRESETS = ("parametrization", "fit_index", "calibration", "robust", "bodies")


def method_controls(session: Session) -> Section:
    """The regularisation, the stopping rule and the discretisation."""

    def automatic(key: str, label: str, integer: bool = True) -> Field:
        return bound_number(
            session, f"reconstruction.{key}", label, integer=integer, optional=True, placeholder="auto"
        )

    def build() -> list[Any]:
        methods = {"Automatic": "auto", "Explicit Jacobian": "explicit", "Conjugate gradients": "cg"}
        rules = {"Discrepancy": "discrepancy", "Evidence": "evidence"}
        return [
            _preset_field(session),
            bound_slider(session, "reconstruction.alpha0", "First penalty α₀", 1e-5, 1.0, log=True),
            bound_slider(session, "reconstruction.alpha_ratio", "Ratio of α", 0.1, 0.95, 0.01),
            bound_slider(session, "reconstruction.smoothness", "Smoothness s", 0.0, 5.0, 0.1),
            bound_select(session, "reconstruction.alpha_rule", "Rule for α", rules),
            automatic("tau", "Stopping factor τ", integer=False),
            bound_number(session, "reconstruction.max_steps", "Most steps"),
            bound_select(session, "reconstruction.method", "Newton step", methods),
            automatic("shape_degree", "Shape degree"),
            automatic("solver_degree", "Solver degree"),
            bound_number(session, "reconstruction.max_degree", "Highest solver degree"),
        ]

    keys = (
        f"reconstruction.{key}" for key in vars(Options()) if key not in (*_NOT_IN_PRESETS, "first_guess")
    )
    return noting(session, Section("Method", build, expanded=False), *keys)


def _preset_field(session: Session) -> Field:
    def changes(name: str) -> dict[str, Any]:
        settings = vars(_PRESETS[name]).items()
        return {f"reconstruction.{key}": value for key, value in settings if key not in _NOT_IN_PRESETS}

    def read(scenario: Scenario) -> str | None:
        matching = (name for name in _PRESETS if all(scenario.get(k) == v for k, v in changes(name).items()))
        return next(matching, None)

    hint = f"The paper starts at the unit sphere, takes CG steps and stops at τ = {PAPER_OPTIONS.tau:g}"
    return bind(
        session, fields.select("Preset", list(_PRESETS), placeholder="Your own", help=hint), read, changes
    )
