import numpy as np
import pytest

from solver.forward import PaperRow
from solver.io import Scenario
from solver.sphere import gauss_grid
from tests.viewer.visits import page_with
from viewer.pages.accuracy.charts import table_rows


@pytest.fixture
def page():
    page = page_with("accuracy", Scenario().changed({"wave.wavenumber": 1.0}))
    session = page.session
    page.mapped.edit(4)
    page.highest.edit(10)
    session.jobs.settle()
    yield page
    session.jobs.close()


def test_self_convergence_is_drawn_at_the_degree_whose_error_it_is(page):
    scenario, grid = page.session.scenario, gauss_grid(12)
    low, exact = (
        scenario.changed({"accuracy.degree": degree})
        .scatterer()
        .solve(scenario.plane_wave())
        .far_field(grid.points)
        * np.sqrt(grid.weights)[:, None]
        for degree in (6, 13)
    )
    curve = page.convergence.series[0]
    drawn = dict(zip(curve.x, curve.y, strict=True))
    assert drawn[6] == pytest.approx(np.linalg.norm(low - exact) / np.linalg.norm(exact), rel=0.3)
    assert len(page.decay.series[0].y) == 10


def test_a_pinned_study_stays_while_a_refused_one_says_why(page):
    pinned = list(page.convergence.series[0].y)
    page.pin.click()
    for changes in ({"obstacle.size": 500}, {"obstacle.size": 1, "obstacle.kind": "sphere"}):
        page.session.change(changes)
        page.session.jobs.settle()
        assert (
            ("would fit" in page.status.text) == page.convergence.dimmed == (changes["obstacle.size"] == 500)
        )
    assert list(page.convergence.series[-1].y) == pinned
    assert page.convergence.series[0].y[-1] < pinned[-1] / 100
    page.highest.edit(3)
    assert "4 to 40" in page.highest.error


@pytest.mark.parametrize(
    ("changes", "surfaces"),
    [
        ({"material.conductor": True}, 1),
        ({"coatings": [{"thickness": 0.4, "material": {"index": 1.2}}], "material.conductor": True}, 2),
        ({"others": [{"obstacle": {"kind": "sphere", "size": 0.5, "position": [0, 0, 3]}}]}, 2),
    ],
    ids=["conductor", "coated conductor", "pair"],
)
def test_conductors_and_scenes_converge_and_each_surface_is_mapped(page, changes, surfaces):
    page.session.change({"obstacle.kind": "sphere"} | changes)
    page.session.jobs.settle()
    assert (page.status.text, page.scene.message) == ("Finished", "")
    for curve in page.convergence.series[:2]:
        assert curve.y[-1] < 1e-3 * curve.y[0]
    assert sum(layer.scalars is not None for layer in page.scene.layers.values()) == surfaces


def test_the_table_names_each_obstacle_once():
    rows = [PaperRow("bean", 1.5707963, degree, 1e-3, 2e-3, 1 - 2j, 1 - 2.5j) for degree in (10, 15)]
    first, second = table_rows(rows)
    assert (first[0], second[0]) == ("Bean, κ = π/2", "")
    assert second[1:] == [
        "15",
        "1.0e−3",
        "2.0e−3",
        "1.000000000 − 2.000000000i",
        "1.000000000 − 2.500000000i",
        "5.0e−1",
    ]
