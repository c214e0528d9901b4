"""Spectrum and Accuracy, with a surface under the obstacle."""

import csv

import pytest

from solver.io import Scenario
from tests.viewer.visits import page_with

BEAD = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "wave": {"wavenumber": 0.6, "theta_deg": 180},
        "substrate": {"gap": 0.5, "aperture": 0.7, "films": [{"thickness": 2, "material": {"index": 2.5}}]},
        "sweep": {"variable": "height", "start": 0, "stop": 2, "points": 3},
    }
)


@pytest.fixture
def spectrum():
    yield (page := page_with("spectrum", BEAD))
    page.session.jobs.close()


def curves(page, changes=()):
    page.session.change(dict(changes))
    page.session.jobs.settle()
    return {series.name: series.y for series in page.charts["main"].series}


def test_the_routes_add_up_to_the_extinction_and_are_saved(spectrum):
    totals = curves(spectrum)
    assert list(totals) == ["Extinction", "Scattering", "Guided or lost below"]
    assert not (spectrum.multipoles.visible or spectrum.sphere.visible)
    spectrum.quantity.edit("routes")
    parts = curves(spectrum)
    assert parts["Up"] + parts["Down"] + parts["Guided or lost below"] == pytest.approx(totals["Extinction"])
    rows = list(csv.DictReader(spectrum.download.content().decode().splitlines()))
    saved = [float(row["collected_above"]) / float(row["geometric"]) for row in rows]
    assert saved == pytest.approx(parts["Collected above"])
    assert curves(spectrum, {"substrate.aperture": 1})["Collected above"] == pytest.approx(parts["Up"])
    spectrum.open_point(0.1)
    assert spectrum.session.scenario.height == 0


def test_a_dipoles_routes_add_up_to_its_rate(spectrum):
    changes = {"wave.kind": "dipole", "wave.source": [0, 0, 6], "substrate.aperture": None}
    total = curves(spectrum, changes | {"sweep.variable": "film_thickness", "sweep.start": 1})["Total"]
    spectrum.quantity.edit("emission")
    assert sum(curves(spectrum).values()) == pytest.approx(total, rel=1e-2)


def test_accuracy_studies_the_problem_with_its_substrate():
    page = page_with("accuracy", BEAD)
    page.highest.edit(8)
    page.session.jobs.settle()
    over = page.study.rows[-1]
    page.session.change({"substrate": None})
    page.session.jobs.settle()
    assert 10 * page.study.rows[-1].change < over.change < 1e-3
    page.session.change({"substrate.material.conductor": True, "substrate.gap": 1, "wave.theta_deg": 0})
    page.session.jobs.settle()
    assert "comes from below" in page.status.text
    page.session.jobs.close()
