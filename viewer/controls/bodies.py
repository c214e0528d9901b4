"""The controls that add, copy, coat, choose and remove bodies."""

from collections.abc import Callable
from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, depending, follow, in_length_unit, opening, passing
from viewer.controls.layout import Section, side_by_side
from viewer.session import Session


def shape_label(part: Any) -> str:
    return f"{part.count} spheres" if part.cluster else str(part.obstacle.declared.label)


def body_chooser(session: Session) -> Any:
    """Which body the sidebar edits. It takes no room while there is only one."""

    def build(several: bool) -> list[Any]:
        if not several:
            return []
        field = fields.select("Body", [], help="The one edited here and under Material; or click it")

        def show() -> None:
            parts = enumerate(session.scenario.parts)
            options = {f"{number + 1} · {shape_label(part)}": number for number, part in parts}
            field.param.update(options=fields.choices(options), value=session.body)

        follow(session, show)
        return [
            field.on_edit(lambda number: session.do(session.visit.with_scenario(session.scenario, number)))
        ]

    return depending(session, lambda scenario: bool(scenario.others), build)


def scene_controls(session: Session) -> Section:
    """The fold that makes a scene of one body. It opens by itself for a scene."""

    def button(label: str, hint: str, change: Callable[[Scenario, int], Scenario]) -> fields.Button:
        def act() -> None:
            old = session.scenario
            new = change(old, session.body)
            body = session.body if len(new.others) == len(old.others) else len(new.others)
            session.do(session.visit.with_scenario(new, body))

        return passing(session, fields.Button(label, act, help=hint))

    def build() -> list[Any]:
        remove = button("Remove", "Take this body away", Scenario.without_body)
        remove.styles = {"flex": "1.45 1 0"}
        session.follow(lambda: remove.param.update(disabled=not session.scenario.others))
        buttons = (
            button("Add", "Put a sphere beside it", lambda scenario, _: scenario.with_body()),
            button("Copy", "Put a copy beside it, as in a dimer", Scenario.with_body),
            button("Coat", "Give it a shell, which is then set under Material", Scenario.coated),
            remove,
        )
        return [
            side_by_side(*buttons),
            depending(
                session,
                lambda now: "gap" in now.sweep_variables,
                lambda apart: [_gap(session)] if apart else [],
            ),
        ]

    section = Section("More bodies and coatings", build, expanded=False, minor=True)
    return opening(session, section, lambda scenario: bool(scenario.coatings or scenario.others))


def _gap(session: Session) -> fields.Field:
    field = fields.slider("Gap", 0.05, 3, log=True, help="From the first body to the last, which is moved")
    return bind(
        session,
        in_length_unit(session, field),
        lambda now: now.gap,
        lambda width: session.scenario.with_gap(width),
    )
