import csv

import miepython
import numpy as np
import panel as pn
import pytest

from solver.io import Scenario
from tests.viewer.visits import page_with
from viewer.controls.fields import Field

BALL = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "material.index": "1.5 + 0.1i",
        "wave.wavenumber": 1.0,
        "sweep": {"variable": "size", "start": 0.25, "stop": 1.25, "points": 5},
    }
)


@pytest.fixture
def page():
    yield (page := page_with("spectrum", BALL))
    page.session.jobs.close()


def show(page, changes=()):
    page.session.change(dict(changes))
    page.session.go("spectrum")
    page.session.jobs.settle()
    return {series.name: series for series in page.charts["main"].series}


def test_the_curves_are_mie_theorys_and_are_saved_as_drawn(page, tmp_path):
    curves = show(page)
    expected = miepython.efficiencies_mx(1.5 - 0.1j, np.linspace(0.25, 1.25, 5))
    assert curves["Extinction"].y == pytest.approx(expected[0], rel=1e-4)
    assert curves["Absorption"].y == pytest.approx(expected[0] - expected[1], rel=1e-4)
    assert curves["Mie theory"].y == pytest.approx(expected[0], rel=1e-8)
    page.quantity.edit("area")
    rows = list(csv.DictReader(page.download.content().decode().splitlines()))
    assert [float(row["extinction"]) for row in rows] == list(page.charts["main"].series[0].y)


def test_a_frequency_sweep_is_shown_and_clicked_in_the_units_of_its_axis(page):
    microwaves = {"units.length": "cm", "wave.frequency_hz": 3e9, "sweep.variable": "frequency"}
    curves = show(page, microwaves | {"sweep.start": 1e9, "sweep.stop": 5e9})
    assert list(curves["Extinction"].x) == [1, 2, 3, 4, 5]
    page.open_point(3.8)
    assert (page.session.page, page.session.scenario.frequency_hz) == ("scatter", 4e9)
    assert page.session.scenario.accuracy == BALL.accuracy


def test_coming_back_from_a_clicked_point_finds_the_same_curve(page):
    show(page, {"sweep.start": None, "sweep.stop": None, "sweep.spacing": "log"})
    before = page.spectrum
    page.open_point(0.2)
    assert page.session.scenario.obstacle.size == pytest.approx(0.1 * 15**0.25)
    show(page)
    assert page.spectrum is before


def test_an_automatic_range_has_round_ends(page):
    automatic = {"sweep.variable": "wavenumber", "sweep.start": None, "sweep.stop": None}
    x = show(page, automatic | {"wave.wavenumber": 1.234})["Extinction"].x
    assert (x[0], x[-1]) == (0.62, 1.76)


def test_a_stopped_sweep_goes_on(page):
    page.session.change({"sweep.stop": 0.9})
    page.toggle.click()
    assert (page.toggle.label, page.status.state) == ("Continue", "warning")
    page.toggle.click()
    page.session.jobs.settle()
    assert page.spectrum.complete
    assert page.toggle.disabled


def test_a_range_beyond_the_limits_keeps_the_last_curve_dimmed_and_the_page_working(page):
    show(page)
    assert len(show(page, {"sweep.stop": 500})["Extinction"].x) == 5
    assert page.charts["main"].dimmed
    assert "To: at 500" in page.status.text
    assert "would fit" in page.status.text
    show(page, {"sweep.stop": 1.25})
    assert (page.status.text, page.charts["main"].dimmed) == ("Finished", False)


def test_the_end_of_a_rising_curve_is_no_peak_but_a_resonance_is(page):
    show(page)
    assert dict(page.readout.items)["Peak"] == "none in this range"
    show(page, {"material.index": 4, "sweep.start": 0.65, "sweep.stop": 0.85})
    assert dict(page.readout.items)["Peak at"] == "0.75"
    page.multipoles.edit(True)
    curves = show(page)
    # The resonance of a sphere of high index, at n·κa ≈ 3, is its magnetic dipole's.
    assert curves["Magnetic dipole"].y[2] > 0.9 * curves["Extinction = scattering"].y[2]


def test_a_pinned_run_stays_beside_the_next_on_the_same_axis(page):
    before = show(page)["Extinction"].y
    page.pin.click()
    assert list(show(page, {"material.index": "1.3 + 0.1i"})["Pinned 1: extinction"].y) == list(before)
    assert "Pinned 1: extinction" not in show(page, {"sweep.variable": "wavenumber"})


def test_a_dispersive_material_opens_on_wavelength_once(page):
    gold = {"units.length": "nm", "material.name": "gold", "wave.wavelength": 550, "obstacle.size": 20}
    page.session.change(gold | {"sweep": {}})
    assert page.session.scenario.sweep.variable == "wavelength"
    pn.panel(page.sidebar).select(Field)[0].edit("size")
    assert page.session.scenario.sweep.variable == "size"


def test_a_moving_focus_pulls_either_way(page):
    beam = {"wave.kind": "beam", "wave.waist": 3, "material.index": 1.2}
    show(page, beam | {"sweep": {"variable": "focus_x", "start": -1, "stop": 1, "points": 3}})
    page.quantity.edit("force")
    left, middle, right = show(page)["Along x"].y
    assert left == pytest.approx(-right) and right > 1e3 * abs(middle)


def test_a_size_average_is_the_weighted_mean_of_mie_theory_and_is_named(page):
    table = {"distribution": "table", "scales": [0.8, 1.2], "weights": [3, 1]}
    show(page, {"average": table, "sweep.points": 2})
    page.quantity.edit("area")
    radii = np.outer([0.25, 1.25], table["scales"])
    areas = np.pi * radii**2 * miepython.efficiencies_mx(1.5 - 0.1j, radii.ravel())[0].reshape(2, 2)
    assert show(page)["Extinction"].y == pytest.approx(areas @ [0.75, 0.25], rel=1e-4)
    assert "Averaged over the table's sizes" in page._hint.value
    assert "One particle" in page.pattern.caption


def test_a_shell_of_the_cores_material_is_a_larger_sphere(page):
    shell = [{"thickness": 0.3, "material": {"index": "1.5 + 0.1i"}}]
    sweep = {"variable": "thickness", "start": 0.3, "stop": 0.6, "points": 2}
    curve = show(page, {"coatings": shell, "sweep": sweep})["Extinction"]
    assert curve.y == pytest.approx(miepython.efficiencies_mx(1.5 - 0.1j, 1 + curve.x)[0], rel=1e-2)


def test_across_a_wide_gap_two_spheres_take_twice_what_one_does(page):
    twin = {"obstacle": {"kind": "sphere", "position": [3, 0, 0]}, "material": {"index": "1.5 + 0.1i"}}
    show(page, {"others": [twin], "sweep": {"variable": "gap", "start": 1, "stop": 12, "points": 2}})
    page.quantity.edit("area")
    near, far = show(page)["Extinction"].y / (2 * np.pi * miepython.efficiencies_mx(1.5 - 0.1j, 1.0)[0])
    assert abs(far - 1) < 0.01 < abs(near - 1)
    assert dict(page.readout.items)["κa"] == "1.26"


def test_pins_are_named_saved_and_follow_a_change_of_unit(page):
    show(page, {"units.length": "um"})
    page.quantity.edit("area")
    page.pin.click()
    page.session.change(page.session.scenario.in_unit("nm"))
    curves = show(page, {"sweep.start": 250, "sweep.stop": 1250})
    for axis in "xy":
        assert getattr(curves["Pinned 1: extinction"], axis) == pytest.approx(
            getattr(curves["Extinction"], axis)
        )
    show(page, {"material.index": 1.3})
    assert "Pinned 1: index 1.5 + 0.1i." in page._hint.value
    first, *_ = csv.DictReader(page.download.content().decode().splitlines())
    assert first["pinned_1"] == "index 1.5 + 0.1i"
    assert float(first["pinned_1_extinction_um2"]) == pytest.approx(1e-6 * curves["Extinction"].y[0])
    show(page, {"sweep.stop": 5e5})
    with pytest.raises(ValueError, match="no points for these settings"):
        page.download.content()


def test_a_growing_body_stops_short_of_a_dipole_or_the_sweep_says_where_it_failed(page):
    near = {"wave.kind": "dipole", "wave.source": [0, 0, 1.4], "sweep.stop": None, "sweep.points": 2}
    show(page, near)
    assert list(page.spectrum.column("value")) == [0.25, 1]
    assert page.session.scenario.changed({"wave.source": [0, 0, 2]}).sweep_values()[-1] == 1.5
    show(page, {"sweep.stop": 1.5})
    assert page.status.text.startswith("The sweep stopped at 1.5: the source")
