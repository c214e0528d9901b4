"""The controls of the obstacle: its kind, that kind's own parameters, its size and its pose."""

from typing import Any

from solver import shapes
from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bind_part, bound_slider, bound_text, depending
from viewer.controls.layout import Section, side_by_side
from viewer.figures import unit_symbol
from viewer.session import Session

KINDS = {
    "Bean": "bean",
    "Peanut": "peanut",
    "Rounded tetrahedron": "tetrahedron",
    "Sphere": "sphere",
    "Ellipsoid": "ellipsoid",
    "Cushion": "cushion",
    "Almond": "almond",
    "Formula r(θ, φ)": "formula",
    "Parametric x, y, z": "parametric",
    "Mesh from a file": "mesh",
}
_PARAMETERS: dict[str, tuple[str, str, float, float, float]] = {
    "bean": ("bend", "Bend", 0.0, 0.8, 0.01),
    "peanut": ("elongation", "Elongation", 1.0, 4.0, 0.05),
    "tetrahedron": ("sharpness", "Sharpness", 2.0, 10.0, 0.25),
    "cushion": ("depth", "Depth", 0.0, 1.0, 0.02),
}


def obstacle_controls(session: Session, expanded: bool = True) -> Section:
    """The Obstacle section."""

    def build() -> list[Any]:
        size = bound_slider(
            session, "obstacle.size", "Size", 0.2, 4, log=True, help="Scales the shape; a sphere's radius"
        )
        session.follow(lambda: size.param.update(unit=unit_symbol(session.scenario)))
        return [
            _kind_field(session),
            depending(session, lambda scenario: scenario.obstacle.kind, lambda kind: _form(session, kind)),
            size,
            Section("Orientation and position", lambda: _pose(session), expanded=False, minor=True),
        ]

    return Section("Obstacle", build, expanded)


def _kind_field(session: Session) -> fields.Field:
    def changes(kind: str) -> dict[str, Any]:
        if kind == "mesh" and not session.scenario.obstacle.coefficients:
            raise ValueError("Open a mesh first: on Scatter, under Open a file.")
        return {"obstacle.kind": kind}

    field = fields.select("Shape", KINDS, help="The smooth body that scatters the wave")
    return bind(session, field, lambda scenario: scenario.obstacle.kind, changes)


def _form(session: Session, kind: str) -> list[Any]:
    if kind in _PARAMETERS:
        key, label, start, end, step = _PARAMETERS[kind]
        return [bound_slider(session, f"obstacle.{key}", label, start, end, step)]
    if kind == "ellipsoid":
        return [
            bind_part(
                session, "obstacle.semi_axes", k, fields.slider(f"Half-length along {axis}", 0.3, 2, 0.05)
            )
            for k, axis in enumerate("xyz")
        ]
    if kind == "parametric":
        return [bound_text(session, f"obstacle.{axis}", f"Formula for {axis}", live=True) for axis in "xyz"]
    if kind == "formula":
        hint = "In theta (from z) and phi; drawn as you type"
        return [
            bound_text(session, "obstacle.formula", "Radius formula", live=True, help=hint),
            _examples(session),
        ]
    return []


def _examples(session: Session) -> fields.Field:
    def read(scenario: Scenario) -> str | None:
        formula = scenario.obstacle.formula
        return formula if formula in shapes.FORMULA_EXAMPLES.values() else None

    field = fields.select("Examples", shapes.FORMULA_EXAMPLES, placeholder="Choose one…")
    return bind(session, field, read, lambda formula: {"obstacle.formula": formula})


def _pose(session: Session) -> list[Any]:
    turns = [fields.slider(f"Turn about {axis}", -180.0, 180.0, 1.0, unit="°") for axis in "xyz"]
    turns[-1].help = "The turns are made in this order"
    shifts = [fields.number(f"Shift in {axis}") for axis in "xyz"]
    return [
        *(bind_part(session, "obstacle.rotation_deg", k, field) for k, field in enumerate(turns)),
        side_by_side(*(bind_part(session, "obstacle.position", k, field) for k, field in enumerate(shifts))),
    ]
