"""The controls of the material: an index, a permittivity, or a name."""

from typing import Any

from solver.io import MATERIALS, Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_switch, bound_text, depending
from viewer.controls.layout import Section
from viewer.controls.text import Text
from viewer.figures import format_complex
from viewer.session import Session


def material_controls(session: Session, expanded: bool = True) -> Section:
    """The Material section."""

    def more() -> list[Any]:
        return [
            bound_text(session, "material.mu", "Permeability μ"),
            bound_switch(session, "material.allow_gain", "Allow gain"),
        ]

    def build() -> list[Any]:
        return [
            _source_field(session),
            depending(session, lambda scenario: scenario.material.chosen, lambda key: _values(session, key)),
            Section("Permeability and gain", more, expanded=False, minor=True),
        ]

    return Section("Material", build, expanded)


def _source_field(session: Session) -> fields.Field:
    sources = {"Given by its index": "index", "Given by its permittivity": "permittivity"}
    sources |= {material.label: name for name, material in MATERIALS.items()} | {"From a file": "dispersion"}

    def changes(source: str) -> dict[str, Any]:
        scenario = session.scenario
        if source == "index":
            return {"material.index": scenario.index}
        if source == "permittivity":
            return {"material.permittivity": scenario.index**2 / scenario.material.mu}
        if source == "dispersion":
            raise ValueError("Open a material file first: on Scatter, under Open a file.")
        return {"material.name": source}

    field = fields.select("Made of", sources)
    return bind(session, field, lambda scenario: scenario.material.name or scenario.material.chosen, changes)


def _values(session: Session, key: str) -> list[Any]:
    if key == "permittivity":
        hint = "Relative; write loss as in 2.96 + 0.1i"
        return [bound_text(session, "material.permittivity", "Permittivity ε", help=hint)]
    if key == "index":
        real = fields.slider("Refractive index", 0.5, 4, 0.01, help="How much slower light is inside")
        loss = fields.slider("Absorption", 0, 1, 0.005, help="The index's imaginary part")
        return [
            bind(
                session,
                real,
                lambda scenario: scenario.index.real,
                lambda value: {"material.index": complex(value, session.scenario.index.imag)},
            ),
            bind(
                session,
                loss,
                lambda scenario: scenario.index.imag,
                lambda value: {"material.index": complex(session.scenario.index.real, value)},
            ),
        ]
    note = Text(kind="help")
    session.follow(lambda: note.param.update(value=_describe(session.scenario)))
    return [note]


def _describe(scenario: Scenario) -> str:
    index = format_complex(complex(round(scenario.index.real, 4), float(f"{scenario.index.imag:.4g}")))
    name, dispersion = scenario.material.name, scenario.dispersion
    if dispersion is not None:
        source = MATERIALS[name].source if name else dispersion.name
        return f"Index {index} at this wavelength. {source}"
    if name:
        nanometres = 1000 * MATERIALS[name].reference_um
        return f"Index {index} at {nanometres:.0f} nm. With units it follows the wavelength."
    return ""
