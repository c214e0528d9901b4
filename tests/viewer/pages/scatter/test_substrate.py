"""Scatter over a substrate: its controls, and that no view ignores it."""

import csv

import numpy as np
import pytest

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.layout import Disclosure
from viewer.controls.wording import differences, unusual

BEAD = {"obstacle.kind": "sphere", "wave.theta_deg": 90, "wave.wavenumber": 0.8}
BEAD |= {"accuracy.degree": 5, "accuracy.tol": None}
ON_GLASS = BEAD | {"substrate.gap": 0.3, "wave.theta_deg": 140}
ON_METAL = ON_GLASS | {"substrate.material.index": "0.3 + 3i"}


def control(page, label, kind=fields.Field):
    while folded := [each for each in page.sidebar.select(Disclosure) if not each.expanded]:
        folded[0].expanded = True
    return [each for each in page.sidebar.select(kind) if each.label == label][-1]


def edit(page, label, value):
    (field := control(page, label)).edit(value)
    page.session.jobs.settle()
    return field


def open_tab(page, name):
    page.switcher.choose(name)
    page.session.jobs.settle()
    return page.tabs[name]


def test_one_choice_gives_a_picture_and_one_undo_takes_it_back(open_page):
    page = open_page(BEAD, show="wave")
    session, before = page.session, page.session.scenario
    edit(page, "Substrate", "clear")
    assert (page.solved.scenario.height, session.scenario.wave.theta_deg) == (0, 135)
    assert page.near.scene.layers["obstacle"].mesh.bounds[4] == pytest.approx(0, abs=1e-3)
    assert page.near.scene.layers["slice"].mesh.bounds[4] < -1
    assert "substrate 0" in page.near.scene.layers
    assert "horizon" in page.far.scene.layers
    assert ("Mie" in page.table.columns, page.mie.visible) == (False, False)
    session.undo()
    session.jobs.settle()
    assert session.scenario == before
    assert not {"substrate 0", "horizon"} & {*page.near.scene.layers, *page.far.scene.layers}


def test_a_mirror_turns_the_wave_and_keeps_metal_off_metal(open_page):
    page = open_page(ON_GLASS | {"substrate.gap": 0, "wave.theta_deg": 30, "material.index": "0.3 + 3i"})
    edit(page, "Substrate", "opaque")
    assert (page.solved.scenario.wave.theta_deg, page.solved.scenario.height) == (150, 0.1)
    control(page, "Add a film", fields.Button).click()
    edit(page, "Film thickness", "0.25")
    assert page.solved.scenario.relative_substrate().thicknesses == (0.25,)
    assert edit(page, "Made of", "gold").error == ""
    edit(page, "Substrate", "none")
    assert page.solved.scenario.substrate is None


@pytest.mark.parametrize(
    ("label", "bad", "words"),
    [
        ("Polar angle θ", "40", "set “Polar angle θ” to 140°"),
        ("Polar angle θ", "90", "along the substrate"),
        ("Random orientation", True, "no meaning over a substrate"),
        ("Shift in z", "0.5", "would cross the substrate"),
        ("Gap to the surface", "-1", "at least 0"),
    ],
)
def test_what_cannot_be_is_said_beside_its_control(open_page, label, bad, words):
    page = open_page(ON_METAL)
    good = control(page, label).value
    assert words in edit(page, label, bad).error
    assert "wave." not in page.status.text
    assert edit(page, label, good).error == ""
    assert page.status.state != "failed"


def test_the_table_and_its_file_say_where_the_power_goes(open_page, tmp_path):
    film = {"thickness": 0.2, "material": {"index": "0.3 + 3i"}}
    page = open_page(ON_GLASS | {"substrate.films": [film], "material.index": "1.5 + 0.1i"})
    page.session.change({"substrate.aperture": 1.4})
    page.session.jobs.settle()
    areas = {row[0]: [float(part) for part in row[1].split(" + ")] for row in page.table.rows}
    parts = (*areas["… up + down"], *areas["Absorption"], *areas["Guided or lost below"])
    assert min(parts) > 0
    assert [sum(parts)] == pytest.approx(areas["Extinction"], rel=1e-3)
    assert areas["… into NA 1 above"] == pytest.approx(parts[:1], rel=1e-3)
    path = tmp_path / "areas.csv"
    page.session.jobs.channel(lambda _: None, pytest.fail).submit(
        lambda job: page.saver._cross_sections(path, job)
    )
    page.session.jobs.settle()
    (saved,) = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    names = "upward", "downward", "absorption", "guided"
    assert [float(saved[name]) for name in names] == pytest.approx(parts, rel=1e-3)


@pytest.mark.parametrize("theta", [0, 180])
def test_mueller_and_radar_agree_with_the_polar_cuts(open_page, theta):
    page = open_page(ON_GLASS | {"wave.theta_deg": theta})
    angles, plane_of_e, _ = open_tab(page, "Polar cuts").columns.values()
    mueller, radar = (open_tab(page, name).columns for name in ("Mueller", "Radar"))
    chosen = [0, 30, 150, 180]
    parallel = np.interp(chosen, mueller["scattering angle (deg)"], mueller["S11"] + mueller["S12"]) / 0.8**2
    assert 10 * np.log10(parallel) == pytest.approx(np.interp(chosen, angles, plane_of_e), abs=1e-6)
    aspects, echoes, _ = radar.values()
    back = np.interp(180 - theta, aspects, echoes) - 10 * np.log10(4 * np.pi)
    assert back == pytest.approx(np.interp(180, angles, plane_of_e), abs=1e-6)
    assert list(aspects[np.isnan(echoes)]) == [-90, 90]


@pytest.mark.parametrize(("name", "reason"), [("Multipoles", "no meaning"), ("Hologram", "opaque")])
def test_a_tab_without_meaning_says_so(open_page, name, reason):
    page = open_page(BEAD)
    tab = open_tab(page, name)
    page.session.change(ON_METAL)
    page.session.jobs.settle()
    assert reason in page.status.text
    assert tab.plot.dimmed


def test_sculpting_and_dragging_stop_at_the_surface(open_page):
    page = open_page(ON_METAL)
    session, scene = page.session, page.near.scene
    scene._handle_msg({"type": "direction", "vector": [0.6, 0, 0.8], "final": True})
    assert session.scenario.wave.theta_deg == 91
    session.change(session.scenario.with_wave("dipole").changed({"wave.source": (3, 0, 1)}))
    session.jobs.settle()
    scene._handle_msg({"type": "grips", "number": 0, "point": [3, 0, -2], "final": True})
    session.jobs.settle()
    assert page.solved.scenario.wave.source == (3, 0, 0.05)
    assert page.table.rows[2][0] == "Absorbed or guided"
    session.jobs.close()
    page.sculpt.click()
    scene._handle_msg({"type": "stroke", "direction": [0, 0, -1], "height": 0.6, "final": True})
    shape = session.scenario.shape()
    assert shape.points(np.array([[0, 0, -1.0]]))[0, 2] == pytest.approx(0.3, abs=1e-3)
    assert shape.volume > 4.3


def test_a_folded_section_and_a_pin_name_the_substrate():
    glass, free = Scenario().changed(ON_GLASS), Scenario().changed(ON_GLASS).without_substrate()
    coated = glass.changed({"substrate.films": [{"thickness": 1}], "substrate.material.name": "gold"})
    assert unusual(coated, ["substrate"]) == "on gold with 1 film"
    assert differences(free, glass) == "no substrate"
    assert differences(glass, coated) == "on index 1.5"
    thicker = coated.changed({"substrate.films.0.thickness": 2})
    assert differences(thicker, coated) == "substrate film thickness 2"
