"""The controls of averages over orientation and size."""

from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_slider, bound_switch, depending, noting, opening
from viewer.controls.layout import Section
from viewer.session import Session

_DISTRIBUTIONS = {"All alike": "none", "Log-normal": "lognormal", "Gamma": "gamma", "From a table": "table"}
_EXAMPLE = "0.9: 1; 1: 2; 1.1: 1"


def average_controls(session: Session, expanded: bool = False) -> Section:
    """The section for many particles at once. It opens by itself for a scenario that averages."""

    def choose(distribution: str) -> dict[str, Any]:
        first = _table(_EXAMPLE) if distribution == "table" and not session.scenario.average.scales else {}
        return {"average.distribution": distribution} | first

    def details(distribution: str) -> list[Any]:
        if distribution == "table":
            box = fields.text_box("Table", help="Each factor on the size: how many particles have it")
            return [bind(session, box, _written, _table)]
        if distribution == "none":
            return []
        return [bound_slider(session, "average.spread", "Spread", 1.0, 40.0, 1.0, factor=100, unit="%")]

    def build() -> list[Any]:
        sizes = fields.select("Sizes", _DISTRIBUTIONS, help="Around the size that is set above")
        return [
            bound_switch(
                session, "average.orientation", "Random orientation", help="As in a liquid or a cloud"
            ),
            bind(session, sizes, lambda scenario: scenario.average.distribution, choose),
            depending(session, lambda scenario: scenario.average.distribution, details),
        ]

    section = noting(
        session, Section("Averages", build, expanded), "average.orientation", "average.distribution"
    )
    return opening(session, section, lambda scenario: scenario.average.active)


def averaged_over(scenario: Scenario) -> str:
    """What a scenario's averages are taken over, in words."""
    average = scenario.average
    sizes = {
        "none": "",
        "lognormal": "log-normal sizes",
        "gamma": "gamma-distributed sizes",
        "table": "the table's sizes",
    }
    parts = ["all orientations" if average.orientation else "", sizes[average.distribution]]
    return " and ".join(filter(None, parts))


def _written(scenario: Scenario) -> str:
    pairs = zip(scenario.average.scales, scenario.average.weights, strict=False)
    return "; ".join(f"{scale:g}: {weight:g}" for scale, weight in pairs)


def _table(text: str) -> dict[str, Any]:
    pairs = [entry.split(":") for entry in text.split(";") if entry.strip()]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"Write each factor with its weight, as in {_EXAMPLE}")
    scales, weights = zip(*(map(fields.parse_number, pair) for pair in pairs), strict=True)
    return {"average.scales": scales, "average.weights": weights}
