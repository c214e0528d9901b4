"""The controls of a body that is many spheres. They take the room of one shape's."""

from pathlib import Path
from typing import Any

from solver import io
from viewer.controls import fields
from viewer.controls.bound import bind, bind_key, in_length_unit
from viewer.controls.files import Upload
from viewer.controls.layout import side_by_side
from viewer.session import Session

# No declared kind has a space in its name.
AGGREGATE, TABLE = "fractal aggregate", "table of spheres"
LABELS = {AGGREGATE: "Aggregate of spheres", TABLE: "Spheres from a file"}
_FIRST_COUNT, _TOL = 50, 1e-2


def shown_kind(scenario: io.Scenario, body: int) -> str:
    """The entry of the menu of shapes."""
    part = scenario.parts[body]
    return part.obstacle.kind if not part.cluster else TABLE if part.cluster.spheres else AGGREGATE


def as_aggregate(session: Session) -> io.Scenario:
    return _loosened(session, session.scenario.with_aggregate(_FIRST_COUNT, session.body))


def spheres_upload(session: Session) -> Upload:
    def read(path: Path) -> io.SphereTable:
        return io.read_spheres(path.read_bytes())

    def use(table: io.SphereTable) -> None:
        session.change(_loosened(session, session.scenario.with_spheres(table, session.body), *table.notes))

    return Upload(
        session, "Choose a table of spheres…", ".txt,.dat,.csv,.tsv,.pos,.inp,.out,.xlsx", read, use
    )


def cluster_controls(session: Session, kind: str) -> list[Any]:
    def number(name: str, label: str) -> fields.Field:
        return bind(
            session,
            fields.number(label),
            lambda now: getattr(now.parts[session.body].cluster, name, None),
            lambda value: {session.scenario.key(f"cluster.{name}", session.body): value},
        )

    hint = "Of each sphere" if kind == AGGREGATE else "Of the largest sphere; all else is scaled with it"
    radius = in_length_unit(session, fields.slider("Radius", 0.2, 4, log=True, help=hint))
    bind_key(session, lambda: session.scenario.key("obstacle.size", session.body), radius)
    if kind == TABLE:
        return [radius]
    details = side_by_side(number("prefactor", "Prefactor"), number("seed", "Random seed"))
    return [number("count", "Spheres"), radius, number("dimension", "Fractal dimension"), details]


def _loosened(session: Session, scenario: io.Scenario, *notes: str) -> io.Scenario:
    if (scenario.accuracy.tol or _TOL) < _TOL:
        scenario = scenario.changed({"accuracy.tol": _TOL})
        notes = *notes, f"Spheres in contact converge slowly, so the tolerance is now {_TOL:g}."
    if notes:
        session.notify(" ".join(notes))
    return scenario
