"""The controls of the chosen body's material, and of its coatings."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver.io import MATERIALS, Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bind_key, depending, follow, in_length_unit, noting, passing
from viewer.controls.layout import Section
from viewer.controls.text import Text
from viewer.controls.uploads import LAST_MATERIAL, Chooser, material_upload, with_material
from viewer.figures import format_complex
from viewer.session import Session

Key = Callable[..., str]


def material_controls(session: Session, expanded: bool = True) -> Section:
    """The Material section."""

    def key(table: str, own: str = "") -> str:
        return session.scenario.key(f"{table}.{own}".rstrip("."), session.body)

    def more() -> list[Any]:
        return [
            bind_key(session, partial(key, "material", "mu"), fields.text_box("Permeability μ")),
            bind_key(session, partial(key, "material", "allow_gain"), fields.switch("Allow gain")),
        ]

    def coating(layer: int) -> list[Any]:
        thickness = in_length_unit(session, fields.slider("Thickness", 0.03, 1, log=True))
        return [
            bind_key(session, partial(key, f"coatings.{layer}", "thickness"), thickness),
            *made_of(session, partial(key, f"coatings.{layer}.material")),
        ]

    def uncoat() -> None:
        session.change(session.scenario.uncoated(session.body))

    def coatings(count: int) -> list[Any]:
        titles = ["Coating"] if count == 1 else [f"Coating {layer + 1}" for layer in range(count)]
        folds = [Section(title, partial(coating, layer), minor=True) for layer, title in enumerate(titles)]
        return [*folds, passing(session, fields.Button("Remove the outer coating", uncoat))] if count else []

    def build() -> list[Any]:
        return [
            *made_of(session, partial(key, "material")),
            noting(
                session,
                Section("Permeability and gain", more, expanded=False, minor=True),
                partial(key, "material", "mu"),
                partial(key, "material", "allow_gain"),
            ),
            depending(session, lambda scenario: len(scenario.get(key("coatings"))), coatings),
        ]

    return noting(session, Section("Material", build, expanded), "material")


def made_of(session: Session, key: Key, suited: Callable[[Scenario], Scenario] | None = None) -> list[Any]:
    """A menu of materials, with the chosen one's values. `suited` adapts the rest of the scenario to it."""
    sources = {"Given by its index": "index", "Given by its permittivity": "permittivity"}
    sources |= {material.label: name for name, material in MATERIALS.items()}
    sources |= {"Perfect conductor": "conductor", "From a file": "dispersion"}

    def source(scenario: Scenario) -> str:
        return scenario.get(key("name")) or scenario.get(key()).chosen

    def changes(source: str) -> dict[str, Any] | Scenario:
        material = session.scenario.get(key())
        index = Scenario().index if material.conductor else session.scenario.index_of(material)
        if material.dispersion:
            session.note(session.visit.holding({LAST_MATERIAL: material.dispersion}))
        if source == "dispersion":
            last = session.visit[LAST_MATERIAL]
            return with_material(session, last, key()) if last else chooser.ask()
        values = {"index": index, "permittivity": index**2 / material.mu, "conductor": True}
        chosen = {key(source): values[source]} if source in values else {key("name"): source}
        return suited(session.scenario.changed(chosen, visitor=True)) if suited else chosen

    build = partial(material_upload, session, "Choose a material file…", key)
    chooser = Chooser(session, build, lambda: source(session.scenario) == "dispersion")
    return [
        bind(session, fields.select("Made of", sources), source, changes),
        chooser.view,
        depending(session, lambda scenario: scenario.get(key()).chosen, partial(_values, session, key)),
    ]


def _values(session: Session, key: Key, chosen: str) -> list[Any]:
    def index() -> complex:
        return session.scenario.index_of(session.scenario.get(key()))

    if chosen == "permittivity":
        box = fields.text_box("Permittivity ε", help="Relative; write loss as in 2.96 + 0.1i")
        return [bind_key(session, partial(key, "permittivity"), box)]
    if chosen == "index":
        real = fields.slider("Refractive index", 0.5, 4, 0.01, help="How much slower light is inside")
        loss = fields.slider("Absorption", 0, 1, 0.005, help="The index's imaginary part")
        return [
            bind(
                session,
                real,
                lambda _: index().real,
                lambda value: {key("index"): complex(value, index().imag)},
            ),
            bind(
                session,
                loss,
                lambda _: index().imag,
                lambda value: {key("index"): complex(index().real, value)},
            ),
        ]
    note = Text(kind="help")
    follow(session, lambda: note.param.update(value=_describe(session.scenario, key())))
    return [note]


def _describe(scenario: Scenario, table: str) -> str:
    material = scenario.get(table)
    if material.conductor:
        return "No field enters it: a metal at radar frequencies. For light, choose the metal by its name."
    exact, name = scenario.index_of(material), material.name
    index = format_complex(complex(round(exact.real, 4), float(f"{exact.imag:.4g}")))
    if (dispersion := material.dispersion_in(scenario.units)) is not None:
        source = (
            MATERIALS[name].source
            if name
            else ". ".join(filter(None, [dispersion.name, " ".join(dispersion.notes)]))
        )
        return f"Index {index} at this wavelength. {source}"
    if name:
        nanometres = 1000 * MATERIALS[name].reference_um
        return f"Index {index} at {nanometres:.0f} nm. With units it follows the wavelength."
    return ""
