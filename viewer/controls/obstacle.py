"""The controls of the obstacle: its kind, that kind's own parameters, its size and its pose."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver import shapes
from solver.io import SHAPE_KINDS, Scenario
from viewer.controls import fields
from viewer.controls.bodies import body_chooser, scene_controls
from viewer.controls.bound import bind, bind_key, depending, follow, in_length_unit, noting
from viewer.controls.cluster import (
    AGGREGATE,
    LABELS,
    TABLE,
    as_aggregate,
    cluster_controls,
    shown_kind,
    spheres_upload,
)
from viewer.controls.declared import declared_controls
from viewer.controls.layout import Section, side_by_side
from viewer.controls.uploads import Chooser, mesh_upload
from viewer.session import Session


def obstacle_controls(session: Session, expanded: bool = True) -> Section:
    """The Obstacle section."""

    def key(own: str = "") -> str:
        return session.scenario.key(f"obstacle.{own}".rstrip("."), session.body)

    def build() -> list[Any]:
        pose = Section("Orientation and position", lambda: _pose(session, key), expanded=False, minor=True)
        return [
            body_chooser(session),
            *_kind(session, key),
            depending(
                session, lambda now: shown_kind(now, session.body), lambda kind: _form(session, key, kind)
            ),
            noting(session, pose, *(partial(key, own) for own in ("rotation_deg", "position", "stretch"))),
            scene_controls(session),
        ]

    return noting(session, Section("Obstacle", build, expanded), "obstacle", "cluster", "coatings", "others")


def _kind(session: Session, key: Callable[..., str]) -> list[Any]:
    def is_mesh() -> bool:
        return session.scenario.get(key("kind")) == "mesh"

    def changes(kind: str) -> Scenario | dict[str, Any]:
        if kind == "mesh" and not session.scenario.get(key("coefficients")):
            return chooser.ask()
        if kind == TABLE:
            return spheres.ask()
        if kind == AGGREGATE:
            return as_aggregate(session)
        return session.scenario.with_shape(kind, session.body)

    chooser = Chooser(session, lambda: mesh_upload(session, "Choose a mesh file…"), is_mesh)
    spheres = Chooser(
        session, lambda: spheres_upload(session), lambda: shown_kind(session.scenario, session.body) == TABLE
    )
    field = fields.select("Shape", [], help="The smooth body that scatters the wave")

    def name_kinds() -> None:
        labels = {name: kind.label for name, kind in SHAPE_KINDS.items()} | LABELS
        sculpted = is_mesh() and not session.scenario.get(key("mesh_error"))
        field.options = [
            list(pair) for pair in (labels | ({"mesh": "Sculpture or mesh"} if sculpted else {})).items()
        ]

    follow(session, name_kinds)
    return [
        bind(session, field, lambda now: shown_kind(now, session.body), changes),
        chooser.view,
        spheres.view,
    ]


def _form(session: Session, key: Callable[..., str], kind: str) -> list[Any]:
    if kind in LABELS:
        return cluster_controls(session, kind)
    controls = list(declared_controls(session, SHAPE_KINDS[kind], key))
    if kind == "formula":
        controls.append(_examples(session, partial(key, "formula")))
    if session.scenario.get(key()).own_lengths:
        size = fields.slider("Scale", 0.2, 4, log=True, unit="×", help="Changes all the lengths together")
    else:
        size = fields.slider("Size", 0.2, 4, log=True, help="Scales the shape; a sphere's radius")
        in_length_unit(session, size)
    return [*controls, bind_key(session, partial(key, "size"), size)]


def _examples(session: Session, key: Callable[[], str]) -> fields.Field:
    def read(scenario: Scenario) -> str | None:
        formula = scenario.get(key())
        return formula if formula in shapes.FORMULA_EXAMPLES.values() else None

    field = fields.select("Examples", shapes.FORMULA_EXAMPLES, placeholder="Choose one…")
    return bind(session, field, read, lambda formula: {key(): formula})


def _pose(session: Session, key: Callable[..., str]) -> list[Any]:
    def bound(own: str, make: Callable[[str], fields.Field]) -> list[fields.Field]:
        return [bind_key(session, partial(key, f"{own}.{k}"), make(axis)) for k, axis in enumerate("xyz")]

    turns = bound(
        "rotation_deg", lambda axis: fields.slider(f"Turn about {axis}", -180.0, 180.0, 1.0, unit="°")
    )
    turns[-1].help = "The turns are made in this order"
    return [
        *turns,
        side_by_side(*bound("position", lambda axis: fields.number(f"Shift in {axis}"))),
        side_by_side(*bound("stretch", lambda axis: fields.number(f"Stretch {axis}"))),
    ]
