"""The sidebar's sections, driven as a visitor would."""

import panel as pn
import pytest

from solver.io import SHAPE_KINDS, WAVE_KINDS, Scenario
from viewer.controls.fields import Button, Field
from viewer.controls.files import Upload
from viewer.controls.layout import Disclosure, sidebar
from viewer.controls.scenario import (
    average_controls,
    material_controls,
    obstacle_controls,
    unit_controls,
    wave_controls,
)
from viewer.session import Session


class Sidebar:
    def __init__(self, **changes):
        self.session = Session(
            scenario=Scenario().changed({k.replace("__", "."): v for k, v in changes.items()})
        )
        sections = obstacle_controls, material_controls, wave_controls, unit_controls, average_controls
        self.view = sidebar(*(section(self.session, expanded=True) for section in sections))

    def shown(self, kind, within=None):
        within = self.view if within is None else within
        if not within.visible:
            return []
        if isinstance(within, pn.layout.ListLike):
            return [found for item in within for found in self.shown(kind, item)]
        return [within] if isinstance(within, kind) else []

    def labels(self, kind=Field):
        return [each.label for each in self.shown(kind)]

    def find(self, label, kind=Field):
        """The last control of this name that can be seen."""
        return {each.label: each for each in self.shown(kind)}[label]

    def enter(self, label, value):
        field = self.find(label)
        field.edit(value)
        assert field.error == ""

    def press(self, label):
        self.find("More bodies and coatings", Disclosure).expanded = True
        button = self.find(label, Button)
        button.click()
        assert button.error == ""

    @property
    def scenario(self):
        return self.session.scenario


def test_one_body_shows_no_control_of_a_scene():
    bar = Sidebar()
    assert bar.labels()[:8] == [
        "Shape",
        "Bend",
        "Size",
        "Made of",
        "Refractive index",
        "Absorption",
        "Wavenumber κ",
        "Polarisation",
    ]
    assert bar.labels(Button) == []


def test_every_declared_number_has_a_working_control():
    bar = Sidebar(wave__wavenumber=0.5)
    bar.find("Beam or dipole", Disclosure).expanded = True
    for menu, table, kinds in (("Shape", "obstacle", SHAPE_KINDS), ("Kind of wave", "wave", WAVE_KINDS)):
        for name, kind in kinds.items():
            bar.enter(menu, name)
            for parameter in kind.parameters:
                for key, label, _ in parameter.numbers(parameter.default):
                    bar.enter(label, wanted := bar.find(label).value + 0.125)
                    assert bar.scenario.get(f"{table}.{key}") == wanted


def test_with_units_a_typed_length_is_that_length():
    bar = Sidebar(obstacle__kind="ellipsoid", obstacle__size=200, units__length="nm", wave__wavelength=600)
    assert (bar.find("Half-length along y").value, bar.find("Half-length along y").unit) == (140, "nm")
    bar.enter("Half-length along x", 15)
    assert bar.scenario.shape().radius([(1, 0, 0), (0, 1, 0)]) == pytest.approx([15, 140])


def test_a_coated_gold_dimer_is_built_and_taken_apart():
    bar = Sidebar()
    for label, value in {"Shape": "sphere", "Made of": "gold", "Unit of length": "nm", "Size": 30}.items():
        bar.enter(label, value)
    bar.press("Copy")
    bar.enter("Gap", 20)
    bar.enter("Size", 25)
    bar.press("Coat")
    bar.enter("Thickness", 5)
    bar.enter("Made of", "silica")
    assert [body.shape.equivalent_radius for body in bar.scenario.bodies()] == pytest.approx([30, 25, 30])
    assert [surface.material.name for surface in bar.scenario.surfaces] == ["gold", "gold", "silica"]
    assert bar.find("Gap").value == pytest.approx(25)
    bar.enter("Body", 0)
    assert bar.find("Size").value == 30
    assert "Thickness" not in bar.labels()
    bar.press("Remove")
    assert (bar.find("Size").value, bar.find("Thickness").value) == (25, 5)
    bar.press("Remove the outer coating")
    assert bar.scenario.is_single
    assert not {"Body", "Gap", "Thickness"} & set(bar.labels())


def test_the_control_that_makes_bodies_overlap_is_blamed_until_they_part():
    bar = Sidebar(obstacle__kind="sphere")
    bar.press("Copy")
    bar.find("Size").edit(1.5)
    bar.session.jobs.settle()
    assert "Body 1 and body 2 overlap" in bar.find("Size").error
    bar.enter("Gap", 0.5)
    bar.session.jobs.settle()
    assert bar.find("Size").error == ""


@pytest.mark.parametrize(("menu", "choice"), [("Shape", "mesh"), ("Made of", "dispersion")])
def test_a_choice_that_needs_a_file_opens_the_chooser(menu, choice):
    bar = Sidebar()
    bar.enter(menu, choice)
    (upload,) = bar.shown(Upload)
    assert upload.wanted
    assert bar.scenario == Scenario()
    bar.enter("Size", 0.9)
    assert bar.shown(Upload) == []


def test_constants_and_tables_as_people_type_them():
    bar = Sidebar(obstacle__kind="formula")
    bar.enter("Constants", "a = 0,2; R0=1.5, b = -1e-2,")
    bar.enter("Radius formula", "R0 + a cos(2θ) + b")
    assert bar.scenario.shape().radius([(0, 0, 1)]) == pytest.approx([1.69])
    bar.enter("Sizes", "table")
    bar.enter("Table", "0,5: 1; 2:3;")
    assert (bar.scenario.average.scales, bar.scenario.average.weights) == ((0.5, 2), (1, 3))


def test_what_was_refused_is_taken_once_its_neighbour_allows_it():
    bar = Sidebar(obstacle__kind="formula")
    formula = bar.find("Radius formula")
    formula.edit("b + a*cos(3*theta)")
    bar.enter("Constants", "b = 1")
    bar.enter("Refractive index", 1.5)
    assert "'a'" in formula.error
    bar.enter("Constants", "b = 1, a = 0.2")
    assert (formula.error, formula.value) == ("", "b + a*cos(3*theta)")
    bar.find("Absorption").edit("-0.1")
    bar.find("Permeability and gain", Disclosure).expanded = True
    bar.enter("Allow gain", True)
    assert bar.scenario.index.imag == -0.1


def test_a_material_from_a_file_can_be_chosen_again():
    bar = Sidebar()
    bar.enter("Made of", "dispersion")
    bar.shown(Upload)[0].take("resin.csv", b"wavelength_um,n,k\n0.4,1.4,0\n0.8,1.7,0.03\n")
    bar.session.jobs.settle()
    resin = bar.scenario
    bar.enter("Made of", "gold")
    bar.enter("Made of", "dispersion")
    assert bar.scenario == resin


def test_a_fold_tells_what_is_unusual_in_it():
    bar = Sidebar(units__medium_index=1.33, obstacle__stretch=(1, 1, 2))
    assert bar.find("Units and medium", Disclosure).note == "surrounding index 1.33"
    assert bar.find("Orientation and position", Disclosure).note == "stretch 1, 1, 2"
    assert bar.find("Permeability and gain", Disclosure).note == ""
