"""Spectrum, Accuracy and Reconstruct, with a surface under the obstacle."""

import csv
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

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


def test_reconstruct_draws_the_substrate_and_its_run_lies_over_it():
    page = page_with("reconstruct", BEAD.changed({"measurement.receiver_count": 30, "measurement.waves": 2}))
    page.session.jobs.settle()
    assert {"substrate 0", "surface"} <= page.stage.scene.layers.keys()
    page.files.section.expand()
    content = page.files.buttons["Save the result"].content()
    page.session.change({"substrate": None})
    page.session.jobs.settle()
    assert "substrate 0" not in page.stage.scene.layers and page.player.run.steps[0].substrate is None
    page.files.buttons["Open a result"].take("run.h5", content)
    page.session.jobs.settle()
    assert page.player.run.data.substrate == page.player.run.steps[0].substrate == BEAD.relative_substrate()
    Image.fromarray(np.random.default_rng(0).integers(90, 110, (32, 32), np.uint8)).save(
        png := BytesIO(), "png"
    )
    page.source.upload.take("bead.png", png.getvalue())
    page.session.jobs.settle()
    assert "The substrate is put away" in page.session.notice["text"]
    page.session.jobs.close()


def test_a_dark_field_spectrum_is_fitted_once_the_particle_lies_still():
    grain = Scenario.from_dict(
        {
            "units": {"length": "nm"},
            "obstacle": {"kind": "sphere", "size": 70},
            "material": {"index": 2.5},
            "wave": {"wavelength": 550, "theta_deg": 120},
            "substrate": {"gap": 0, "aperture": 0.6, "material": {"name": "silica"}},
            "sweep": {"points": 2},
        }
    )
    rows = ["Wavelength (nm),Intensity"]
    for nm in range(450, 700, 25):
        truth = grain.changed({"obstacle.size": 75, "wave.wavelength": nm, "accuracy.degree": 9})
        rows.append(f"{nm},{truth.scatterer().solve(truth.plane_wave()).collected(0.6)}")
    page = page_with("spectrum", grain)
    page.opener.upload.take("grain.csv", "\n".join(rows).encode())
    page.session.jobs.settle()
    assert "Set “Orientation”" in page.measured.status.text
    page.session.change({"spectrum.orientation": "fixed", "reconstruction.max_degree": 7})
    page.session.jobs.settle()
    assert page.measured.found.fit.values["size"] == pytest.approx(75, abs=0.1)
    page.session.jobs.close()
