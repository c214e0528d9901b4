import csv

import numpy as np
import pytest

from solver.io import Scenario
from tests.viewer.visits import arguments_of, page_at, page_with

BALL = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "material.index": 3.5,
        "wave.wavenumber": 2.0,
        "sweep": {"variable": "wavenumber", "start": 0.7, "stop": 0.92, "points": 5},
    }
)
DIPOLE, Q = 0.854666, 11.497


@pytest.fixture
def page():
    page = page_with("spectrum", BALL)
    page.ringing.switch.edit(True)
    yield page
    page.session.jobs.close()


def bands(page, changes=()):
    page.session.change(dict(changes))
    page.session.jobs.settle()
    return page.charts["main"].bands


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({}, DIPOLE),
        ({"sweep": {"variable": "wavelength", "start": 8, "stop": 7, "points": 3}}, 2 * np.pi / DIPOLE),
        ({"sweep": {"variable": "size", "start": 0.4, "stop": 0.45, "points": 3}}, DIPOLE / 2),
        (
            {
                "units.length": "cm",
                "sweep": {"variable": "frequency", "start": 4e9, "stop": 4.2e9, "points": 3},
            },
            29.9792458 * DIPOLE / (2 * np.pi),
        ),
    ],
)
def test_a_mark_has_its_place_and_width_on_each_axis(page, changes, place):
    (band,) = bands(page, changes)
    assert (band.x, band.width, band.label) == (
        pytest.approx(place, 1e-4),
        pytest.approx(place / Q, 1e-2),
        "×3",
    )


def test_a_click_shows_the_mode_which_splits_and_undo_a_link_and_the_csv_keep_it(page):
    bands(page)
    page.tap(0.86, -1)
    page.ringing.member.edit(3)
    assert bands(page)[0].chosen
    assert page.pattern.caption.startswith("Wavelength 7.352, Q = 11.5\n3-fold")
    assert all(np.iscomplexobj(page.pattern.layers[name].scalars) for name in ("slice", "obstacle"))

    assert [band.label for band in bands(page, {"obstacle.stretch": (1, 1, 1.3)})] == ["×2", ""]
    rows = list(csv.DictReader(page.download.content().decode("utf-8-sig").splitlines()))
    assert [row["resonance_multiplicity"] for row in rows[:3]] == ["2", "1", ""]
    assert float(rows[1]["resonance_wavenumber"]) == page.charts["main"].bands[1].x

    page.session.undo()
    bands(page)
    linked = page_at(arguments_of(page.session))
    bands(linked)
    assert (linked.pattern.caption, linked.ringing.member.value) == (page.pattern.caption, 3)
    linked.session.jobs.close()
    page.ringing.switch.edit(False)
    assert (bands(page), page.pattern.title) == ([], "Far field")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"substrate.gap": 0.5, "wave.theta_deg": 180, "sweep.points": 2}, "free space"),
        (
            {"average.distribution": "table", "average.scales": [1], "average.weights": [1]},
            "average over sizes",
        ),
        ({"sweep": {"variable": "index", "start": 1.1, "stop": 1.2, "points": 2}}, "only on an axis of"),
    ],
)
def test_where_there_can_be_no_marks_the_reason_is_given(page, changes, reason):
    assert not bands(page, changes)
    assert reason in page.ringing.status.text


def test_a_search_can_be_stopped_and_continued(page):
    page.toggle.click()
    assert (page.ringing.busy, page.toggle.label) == (False, "Continue")
    assert "seeks the resonances anew" in page.status.text
    page.toggle.click()
    assert len(bands(page)) == 1
    assert page.toggle.disabled
