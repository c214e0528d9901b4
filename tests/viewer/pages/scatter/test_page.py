import runpy
import warnings
from unittest.mock import Mock

import miepython
import numpy as np
import pytest

from solver.io import Scenario
from viewer.jobs import JobStatus
from viewer.pages.scatter import solving

SPHERE = {"obstacle.kind": "sphere", "material.index": "1.5+0.1i", "accuracy.tol": 1e-6}


def change(page, changes):
    page.session.change(changes)
    page.session.jobs.settle()


def open_tab(page, name):
    page.switcher.choose(name)
    page.session.jobs.settle()
    return page.tabs[page.switcher.active]


def test_a_spheres_figures_are_those_of_an_independent_mie_code(open_page):
    page = open_page(SPHERE)
    extinction, scattering, back, asymmetry = miepython.efficiencies_mx(1.5 - 0.1j, 1.2)
    assert page.table.columns[-1] == "Mie"
    for row, expected in zip(
        page.table.rows, (extinction, scattering, extinction - scattering, asymmetry), strict=True
    ):
        assert [float(cell) for cell in row[2:]] == pytest.approx([expected] * 2, rel=1e-3)

    s1, s2 = miepython.S1_S2(1.5 - 0.1j, 1.2, np.cos(np.radians(np.arange(181))), norm="wiscombe")
    assert np.allclose(open_tab(page, "Mueller").columns["S12"], (abs(s2) ** 2 - abs(s1) ** 2) / 2, atol=1e-6)
    page.tabs["Mueller"].group.edit("parallel perpendicular")
    drawn = {curve.name: curve.y for curve in open_tab(page, "Mueller").plot.series}
    assert np.allclose(
        [drawn["Perpendicular"], drawn["Parallel"]], 20 * np.log10(np.abs([s1, s2])), atol=1e-3
    )
    for curve in open_tab(page, "Radar").plot.series:
        assert np.allclose(curve.y, 10 * np.log10(np.pi * back), atol=1e-3)

    page.far.decibels.edit(False)
    _, in_e, in_h, *mie = open_tab(page, "Polar").columns.values()
    assert np.allclose([in_e[:121:2], in_h[:121:2]], abs(np.array([s2, s1]))[:, ::3] / 1.2, atol=1e-5)
    assert np.allclose([in_e, in_h], mie, atol=1e-5)


def test_the_map_peaks_where_the_wave_travels(open_page):
    tab = open_tab(open_page(SPHERE | {"wave.theta_deg": 50.5, "wave.phi_deg": 250.5}), "θ–φ")
    theta, phi, values = tab.columns.values()
    assert (theta[values.argmax()], phi[values.argmax()]) == (50.5, 250.5)


def test_a_new_shape_is_previewed_and_a_new_wave_reuses_the_factorisation(open_page, monkeypatch):
    page, degrees, make = open_page(), [], Scenario.scatterer
    monkeypatch.setattr(
        Scenario,
        "scatterer",
        lambda *given, **named: degrees.append(given[0].accuracy.degree) or make(*given, **named),
    )
    page.session.change({"obstacle.kind": "bean"})
    assert page.far.scene.dimmed
    page.session.jobs.settle()
    assert degrees[0] < page.solved.degree
    assert degrees[1:] == [None]
    assert not page.far.scene.dimmed

    before = page.solved.far_field
    change(page, {"wave.theta_deg": 40, "wave.polarization": "left"})
    assert len(degrees) == 2
    assert not np.allclose(page.solved.far_field, before)


def test_a_slow_solve_gets_a_second_and_better_preview():
    published = []
    job = Mock(cached=lambda _, compute: compute(), publish=published.append, cache=Mock(capacity=2**30))
    slow = Scenario().changed({"obstacle.kind": "tetrahedron"})
    solving.publish_previews(job, slow)
    first, second = published[-2:]
    assert (first.sketchy, second.sketchy, second.coarse) == (True, False, True)
    assert first.degree + 3 <= second.degree


def test_a_drag_ends_on_its_last_value(open_page):
    page = open_page()
    for index in np.linspace(1.5, 1.7, 30):
        page.session.change({"material.index": index})
    page.session.jobs.settle()
    assert dict(page.readout.items)["Index"] == "1.7"
    assert not page.solved.coarse


def test_a_failure_shows_its_cause_and_keeps_the_last_picture(open_page):
    page = open_page()
    lobes = page.far.scene.layers["lobes"]
    change(page, {"wave.wavenumber": 500})
    assert page.status.state == "failed"
    assert "too large" in page.status.text
    assert page.far.scene.layers["lobes"] is lobes
    assert page.far.scene.dimmed
    change(page, {"wave.wavenumber": 1.2})
    assert (page.status.state, page.far.scene.dimmed) == ("idle", False)


def test_importing_the_page_silences_no_warning():
    before = list(warnings.filters)
    runpy.run_path(solving.__file__, run_name=solving.__name__)
    assert warnings.filters == before


@pytest.mark.filterwarnings("error::solver.forward.AccuracyWarning")
def test_a_missed_tolerance_is_said(open_page):
    page = open_page({"obstacle.kind": "tetrahedron", "accuracy.tol": 1e-8, "accuracy.max_degree": 8})
    assert page.status.state == "warning"
    assert "was not met" in page.status.text


def test_a_fixed_degree_far_too_low_is_said(open_page):
    page = open_page({"wave.wavenumber": 6, "accuracy.tol": None, "accuracy.degree": 3})
    assert page.status.state == "warning"
    assert "Degree 3 is too low" in page.status.text
    change(page, {"wave.wavenumber": 0.1, "accuracy.degree": 6})
    assert page.status.state == "idle"


def test_a_visitor_in_the_queue_is_told(open_page):
    page = open_page()
    page._solving(JobStatus("waiting"))
    assert "Waiting for a turn" in page.status.text


def test_an_obstacle_of_index_one_scatters_nothing_gracefully(open_page):
    page = open_page({"material.index": 1})
    assert "Nothing is scattered" in page.far.scene.message
    for name in page.tabs:
        open_tab(page, name)
    assert page.status.state == "idle"


def test_a_pinned_result_stays_while_the_next_is_shown(open_page):
    page = open_page()
    efficiency = page.table.rows[0][2]
    page.pin.click()
    change(page, {"material.index": 2})
    assert page.table.rows[0][3] == efficiency != page.table.rows[0][2]
    assert "pinned" in page.far.scene.layers
    for name in ("Mueller", "Radar"):
        assert any(curve.name.startswith("Pinned") for curve in open_tab(page, name).plot.series)
    page.pin.click()
    assert "pinned" not in page.far.scene.layers


def test_work_cut_short_by_leaving_the_page_is_finished_on_return(open_page):
    page = open_page()
    page.session.change({"material.index": 1.9})
    page.session.go("learn")
    page.session.go("scatter")
    page.session.jobs.settle()
    assert page.solved.scenario.index == 1.9


def test_every_near_field_quantity(open_page):
    page = open_page(SPHERE | {"accuracy.degree": 6, "accuracy.tol": None, "wave.theta_deg": 90}, show="wave")
    near, parts = page.near, {}
    for part in ("total", "scattered", "incident"):
        near.part.edit(part)
        parts[part] = near.scene.layers["slice"].scalars
    x = near.scene.layers["slice"].mesh.points[:, 0]
    assert len(x) == 128**2
    assert np.allclose(parts["incident"], np.exp(1.2j * x), atol=1e-6)
    assert np.allclose(parts["total"], parts["incident"] + parts["scattered"], atol=1e-6)
    for mode, component in (("magnitude", "H y"), ("flux", "E main")):
        near.mode.edit(mode)
        near.component.edit(component)
        assert np.allclose(near.scene.layers["slice"].scalars, 1, atol=1e-6)

    for mode in ("electric_current", "magnetic_current", "charge"):
        near.mode.edit(mode)
        page.session.jobs.settle()
        layers = near.scene.layers
        assert "slice" not in layers
        assert ("arrows" in layers) == (mode != "charge")
        assert layers["obstacle"].scale.high > 0.5
    # E points along −z, so the charge is odd in z.
    charge, points = layers["obstacle"].scalars, layers["obstacle"].mesh.points
    assert charge[points[:, 2].argmax()] == pytest.approx(-charge[points[:, 2].argmin()], rel=1e-2)
