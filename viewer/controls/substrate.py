"""The controls of what the bodies lie on."""

from functools import partial
from typing import Any

from solver.io import MATERIALS, METRES, Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bind_key, depending, in_length_unit, passing
from viewer.controls.layout import Section, side_by_side
from viewer.controls.material import made_of
from viewer.layers.bodies import is_metal
from viewer.session import Session

_KINDS = {"None": "none", "Clear, such as glass": "clear", "Opaque, such as a mirror": "opaque"}
_GLASS, _FIRST_FILM = 1.5, 2.0
# Of the bodies' radius.
_METAL_GAP, _FIRST_THICKNESS = 0.1, 0.3


def substrate_controls(session: Session) -> list[Any]:
    """One menu. The rest takes no room in free space."""

    def choose(kind: str) -> Scenario:
        before = session.scenario
        if kind == "none":
            return before.without_substrate()
        material = {"index": _GLASS} if kind == "clear" else _mirror(before)
        scenario = before.with_substrate().changed({"substrate.material": material})
        if before.average.orientation and not scenario.average.orientation:
            session.notify("Over a substrate, orientations are no longer averaged.")
        return _suited(session, scenario)

    menu = fields.select("Substrate", _KINDS, help="A flat surface under the obstacle, which fills z < 0")
    return [
        bind(session, menu, _kind, choose),
        depending(session, lambda now: bool(now.substrate), lambda there: _details(session) if there else []),
    ]


def _kind(scenario: Scenario) -> str:
    below = scenario.relative_substrate()
    return "none" if below is None else "clear" if below.clear else "opaque"


def _mirror(scenario: Scenario) -> dict[str, Any]:
    """Gold for light, and else a perfect conductor."""
    low, high = MATERIALS["gold"].dispersion.range_um
    micrometres = 1e6 * scenario.wavelength * METRES.get(scenario.units.length, 0)
    return {"name": "gold"} if low <= micrometres <= high else {"conductor": True}


def _details(session: Session) -> list[Any]:
    def material(table: str) -> list[Any]:
        return made_of(session, lambda own="": f"{table}.{own}".rstrip("."), partial(_suited, session))

    def film(number: int) -> list[Any]:
        thickness = in_length_unit(session, fields.slider("Film thickness", 0.03, 3, log=True))
        return [
            bind_key(session, f"substrate.films.{number}.thickness", thickness),
            *material(f"substrate.films.{number}.material"),
        ]

    def add() -> None:
        scenario = session.scenario
        thickness = float(f"{_FIRST_THICKNESS * scenario.equivalent_radius:.1g}")
        new = {"thickness": thickness, "material": {"index": _FIRST_FILM}}
        session.change({"substrate.films": (*scenario.get("substrate.films"), new)})

    def remove() -> None:
        session.change({"substrate.films": session.scenario.get("substrate.films")[:-1]})

    def films(count: int) -> list[Any]:
        titles = ["Film"] if count == 1 else [f"Film {number + 1} from the top" for number in range(count)]
        folds = [
            Section(title, partial(film, number), number == count - 1, minor=True)
            for number, title in enumerate(titles)
        ]
        buttons = [fields.Button("Add a film", add, help="Just above the half space")]
        buttons += [fields.Button("Remove it", remove, help="The lowest film")] if count else []
        return [*folds, side_by_side(*(passing(session, button) for button in buttons))]

    hint = "Under the lowest point; 0 rests the obstacle on it"
    gap = fields.number("Gap to the surface", optional=True, placeholder="as placed", help=hint)
    hint = "Of an objective above; adds what it collects to the table"
    aperture = fields.number("Collecting aperture (NA)", optional=True, help=hint)
    return [
        *material("substrate.material"),
        bind_key(session, "substrate.gap", in_length_unit(session, gap)),
        depending(session, lambda now: len(now.get("substrate.films")), films),
        bind_key(session, "substrate.aperture", aperture),
    ]


def _suited(session: Session, scenario: Scenario) -> Scenario:
    """With a wave that can arrive, and with metal off metal, where no degree would converge."""
    scenario, below = arriving(session, scenario), scenario.relative_substrate()
    metal = any(is_metal(scenario.relative_material(layer.material)) for layer in scenario.layers)
    if below and metal and is_metal(below.materials[0]) and scenario.get("substrate.gap") == 0:
        gap = float(f"{_METAL_GAP * scenario.equivalent_radius:.1g}")
        session.notify(f"Metal cannot be solved touching metal, so the gap is {scenario.units.written(gap)}.")
        return scenario.with_height(gap)
    return scenario


def arriving(session: Session, scenario: Scenario) -> Scenario:
    """With the wave turned to come from above, if it cannot come as it is aimed."""
    theta, below = scenario.wave.theta_deg, scenario.relative_substrate()
    if not below or scenario.wave.grip == "wave.source" or theta > 90 or (theta < 90 and below.clear):
        return scenario
    session.notify("The wave could not have arrived that way, so it now comes from above.")
    return scenario.changed({"wave.theta_deg": 135.0 if theta == 90 else 180 - theta})
