"""The controls of the sweep's variable and range."""

import math
from functools import lru_cache
from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_number, bound_select, depending
from viewer.pages.spectrum.charts import variable_of
from viewer.session import Session

_UNSET = Scenario().sweep


@lru_cache(maxsize=32)
def with_ends(scenario: Scenario) -> Scenario:
    """With the range written out. An automatic end is rounded inwards, to stay within a material's table."""
    sweep, (start, stop) = scenario.sweep, scenario.sweep_values()[[0, -1]].tolist()

    def rounded(end: float, other: float) -> float:
        if end == other:
            return end
        step = 10.0 ** math.floor(math.log10(min(abs(other - end) / 20, abs(end) / 5 or math.inf)))
        return float(f"{step * (math.ceil if other > end else math.floor)(round(end / step, 9)):.12g}")

    return scenario.changed(
        {
            "sweep.start": rounded(start, stop) if sweep.start is None else sweep.start,
            "sweep.stop": rounded(stop, start) if sweep.stop is None else sweep.stop,
        }
    )


def over_colours(scenario: Scenario) -> Scenario:
    """A dispersive material is swept over its colours, unless a sweep was set."""
    if scenario.sweep != _UNSET or not any(
        each.dispersion_in(scenario.units) for each in scenario.materials.values()
    ):
        return scenario
    return scenario.changed({"sweep.variable": "wavelength"})


def sweep_controls(session: Session) -> list[Any]:
    def vary(variable: str) -> Scenario:
        chosen = session.scenario.changed(
            {"sweep.variable": variable, "sweep.start": None, "sweep.stop": None}
        )
        # Written out, it is no longer the sweep that nobody has set.
        return chosen if over_colours(chosen) is chosen else with_ends(chosen)

    def offer() -> None:
        variable.options = fields.choices(
            {label: name for name, label in session.scenario.sweep_variables.items()}
        )

    variable = fields.select("Vary", [], help="All else stays as set below")
    session.follow(offer)
    spacings = {"Linear": "linear", "Logarithmic": "log"}
    return [
        bind(session, variable, lambda scenario: scenario.sweep.variable, vary),
        depending(session, variable_of, lambda case: _ends(session, *case[1:])),
        bound_number(session, "sweep.points", "Points"),
        bound_select(session, "sweep.spacing", "Spacing", spacings),
    ]


def _ends(session: Session, unit: str, factor: float) -> list[fields.Field]:
    def end(label: str, key: str, place: int) -> fields.Field:
        def read(scenario: Scenario) -> float | None:
            try:
                return (with_ends(scenario) if scenario.get(key) is None else scenario).get(key) / factor
            except ValueError:
                return None

        def changes(value: float | None) -> dict[str, Any]:
            if value is not None and value > 0:
                session.scenario.at(value * factor)  # Refuses a wavelength outside the material's table.
            return {key: value and value * factor}

        field = fields.number(
            label, unit=unit, optional=True, help="Left empty, it is near the present value" if place else ""
        )
        return bind(session, field, read, changes)

    return [end("From", "sweep.start", 0), end("To", "sweep.stop", -1)]
