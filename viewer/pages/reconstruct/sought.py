"""The sidebar's section on what is sought: a free shape, or ticked parameters."""

from collections.abc import Callable
from typing import Any

from solver.inverse import MAX_BODIES
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import (
    bind,
    bind_part,
    bound_number,
    bound_select,
    bound_switch,
    depending,
    noting,
    opening,
)
from viewer.controls.fields import Field
from viewer.controls.layout import Section, side_by_side, stack
from viewer.controls.text import Text
from viewer.figures import format_complex
from viewer.pages.reconstruct.entries import numbers_in
from viewer.pages.reconstruct.run import bodies_sought, seeking
from viewer.pages.reconstruct.words import parameter_label
from viewer.session import Session

_USUAL = ("size", "index", "permittivity")
# A simulated fit that started at the truth would have nothing to show.
_FIRST_SHARE = 0.9


def _located(scenario: Scenario) -> list[str]:
    """A particle that is looked for in a hologram has its position sought, listed or not."""
    if scenario.measurement.kind != "hologram" or not scenario.hologram.locate:
        return []
    return [name for name, each in scenario.parameters().items() if ".position." in each.key]


class Sought:
    def __init__(self, session: Session, simulated: Callable[[], bool]) -> None:
        self._session, self._simulated = session, simulated
        self.kind = bind(
            session,
            fields.select("Seek", {"A free shape": False, "A few parameters": True}),
            lambda scenario: bool(scenario.fit.parameters),
            lambda few: self._ticking(self._usual() if few else []),
        )
        self.ticks: dict[str, Field] = {}
        keys = (
            f"reconstruction.{key}"
            for key in ("bodies", "parametrization", "first_guess", "fit_index", "assumed_index")
        )
        section = noting(session, Section("What is sought", self._build, expanded=False), *keys)
        self.section = opening(session, section, lambda scenario: bool(scenario.fit.parameters))

    def _build(self) -> list[Any]:
        def case(scenario: Scenario) -> tuple[str, ...]:
            """Labels are part of it, since a name may stand for other things in another scenario."""
            names = scenario.parameters() if scenario.fit.parameters else ()
            return tuple(f"{name}:{parameter_label(scenario, name)}" for name in names)

        return [
            self.kind,
            depending(self._session, case, lambda few: self._parameters() if few else self._shape()),
        ]

    def _usual(self) -> list[str]:
        return [name for name in _USUAL if name in self._session.scenario.parameters()]

    def _ticking(self, names: list[str]) -> dict[str, Any]:
        scenario = self._session.scenario
        known = scenario.parameters()
        changes = seeking(scenario, [name for name in known if name in names])
        for name in set(names) - set(scenario.fit.parameters) if self._simulated() else ():
            first = float(f"{_FIRST_SHARE * known[name].value:.3g}")
            if first and known[name].low < first < known[name].high:
                changes["fit.start"][name] = first
        return changes

    def _parameters(self) -> list[Any]:
        session = self._session
        self.ticks = {name: self._tick(name) for name in session.scenario.parameters()}

        def limits() -> list[Any]:
            return [
                depending(
                    session, lambda now: now.fit.parameters, lambda names: list(map(self._range, names))
                ),
                bound_number(
                    session, "fit.starts", "Starts to try", integer=True, optional=True, placeholder="auto"
                ),
            ]

        return [
            *self.ticks.values(),
            noting(
                session,
                Section("Starts and bounds", limits, expanded=False, minor=True),
                "fit.start",
                "fit.bounds",
                "fit.starts",
            ),
        ]

    def _tick(self, name: str) -> Field:
        def changes(ticked: bool) -> dict[str, Any]:
            scenario = self._session.scenario
            located = _located(scenario)
            others = [other for other in (*scenario.fit.parameters, *located) if other != name]
            if not ticked and not others:
                raise ValueError("A fit needs one parameter at least. Tick another one first.")
            fixed = {"hologram.locate": False} if name in located and not ticked else {}
            return self._ticking([*others, name] if ticked else others) | fixed

        field = fields.switch(parameter_label(self._session.scenario, name))
        return bind(self._session, field, lambda now: name in (*now.fit.parameters, *_located(now)), changes)

    def _range(self, name: str) -> Any:
        session = self._session

        def with_entry(key: str, value: Any) -> dict[str, Any]:
            entries = dict(session.scenario.get(key)) | {name: value}
            return {key: {each: entry for each, entry in entries.items() if entry is not None}}

        def bounds(text: str) -> dict[str, Any]:
            numbers = numbers_in(text, "0.5, 2")
            if len(numbers) not in (0, 2):
                raise ValueError("Give the least and the greatest value, as in 0.5, 2.")
            return with_entry("fit.bounds", numbers or None)

        first = fields.number("Start", optional=True, placeholder="As set")
        between = fields.text_box("Between", placeholder="Any")
        bind(
            session,
            first,
            lambda now: dict(now.fit.start).get(name),
            lambda value: with_entry("fit.start", value),
        )
        bind(
            session,
            between,
            lambda now: ", ".join(f"{end:g}" for end in dict(now.fit.bounds).get(name, ())),
            bounds,
        )
        return stack(Text(parameter_label(session.scenario, name), kind="help"), side_by_side(first, between))

    def _shape(self) -> list[Any]:
        session = self._session
        surfaces = {"Star-shaped": "star", "Any smooth surface": "general"}
        guesses = {"From the data": "data", "The unit sphere": "unit_sphere", "A sphere I give": "sphere"}
        hint = "Or the first guess of it, if it is sought"
        index = fields.text_box("Assumed index", placeholder="The material's own", optional=True, help=hint)
        return [
            _bodies(session),
            bound_select(session, "reconstruction.parametrization", "Surface", surfaces),
            bound_select(session, "reconstruction.first_guess", "First guess", guesses),
            depending(
                session,
                lambda scenario: scenario.reconstruction.first_guess == "sphere",
                lambda given: _first_sphere(session) if given else [],
            ),
            bound_switch(
                session, "reconstruction.fit_index", "Seek the index too", help="With its absorption"
            ),
            bind(
                session,
                index,
                lambda now: format_complex(given) if (given := now.reconstruction.assumed_index) else "",
                lambda text: {"reconstruction.assumed_index": text},
            ),
        ]


def _bodies(session: Session) -> Field:
    def changes(count: int | str) -> dict[str, Any]:
        if count == 1 and session.scenario.others:
            raise ValueError("The scene has several bodies. To seek only one, remove the others.")
        return {"reconstruction.bodies": count}

    counts = {"Find out how many": "auto"} | {str(count): count for count in range(1, MAX_BODIES + 1)}
    return bind(session, fields.select("Bodies", counts), bodies_sought, changes)


def _first_sphere(session: Session) -> list[Any]:
    centre = [fields.number(f"Centre {axis}") for axis in "xyz"]
    return [
        bound_number(session, "reconstruction.first_radius", "First radius"),
        side_by_side(*(bind_part(session, "reconstruction.first_centre", k, centre[k]) for k in range(3))),
    ]
