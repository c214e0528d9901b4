import numpy as np
import pytest

from viewer.figures import figure
from viewer.pages.scatter import climbing

BALL = {"obstacle.kind": "sphere", "design.goal": "less"}


@pytest.fixture
def sculpting(open_page, monkeypatch):
    monkeypatch.setattr(climbing, "_FRAME_SECONDS", 0)

    def opened(changes=None, quantity="backward"):
        page = open_page(BALL | (changes or {}))
        page.sculpt.click()
        page.near.climber.quantity.edit(quantity)
        page.session.jobs.settle()
        return page, page.session, page.near.climber

    return opened


def colours(page):
    return page.near.scene.layers["obstacle"].scalars


def test_a_push_changes_the_value_as_the_colours_say(sculpting):
    page, session, _ = sculpting(quantity="scattering")
    before, shades = page.solved, colours(page)
    bump = np.exp((before.surfaces[0].points[:, 0] - 1) / page.near.scene.brush["width"] ** 2)
    page.near.scene._handle_msg({"type": "stroke", "direction": [1, 0, 0], "height": 0.02, "final": True})
    session.jobs.settle()
    gain = page.solved.cross_sections.scattering / before.cross_sections.scattering - 1
    added = session.scenario.shape().volume / before.scenario.shape().volume - 1
    assert gain / added == pytest.approx(np.average(shades, weights=bump), rel=0.05)
    assert not np.array_equal(colours(page), shades)
    assert f"Scattering: {figure(page.solved.cross_sections.scattering, 3)}" in page.near.scene.caption
    page.sculpt.click()
    session.jobs.settle()
    assert colours(page) is None and not page.near.climber.view.visible


def test_a_climb_is_of_one_particle_and_keeps_the_average(sculpting, monkeypatch):
    monkeypatch.setitem(climbing._LIMITS, "max_steps", 1)
    page, session, climber = sculpting({"average.orientation": True, "wave.wavenumber": 0.5})
    assert "not of the average" in page.near.scene.caption
    climber.button.click()
    session.jobs.settle()
    assert session.scenario.obstacle.kind == "mesh" and session.scenario.average.orientation


def test_one_undo_takes_a_climb_back_even_if_the_camera_was_turned(sculpting):
    page, session, climber = sculpting(quantity="scattering")
    before = session.scenario
    climber.button.click()
    session.jobs.settle(until=lambda: session.scenario != before)
    assert climber.button.label == "Stop"
    page.near.scene.pose = "40,10,1"
    session.jobs.settle()
    assert climber.button.label == "Climb" and page.near.scene.caption.endswith("steps.")
    assert session.scenario.shape().volume == pytest.approx(before.shape().volume, rel=1e-3)
    assert f"Scattering: {figure(page.solved.cross_sections.scattering, 3)}" in page.near.scene.caption
    session.undo()
    assert session.scenario == before


@pytest.mark.parametrize(
    "ending",
    [
        lambda page: page.near.climber.button.click(),
        lambda page: page.session.change({"material.index": 1.3}),
        lambda page: page.sculpt.click(),
        lambda page: page.session.go("learn"),
    ],
    ids=["stop", "change", "done", "leave"],
)
def test_a_climb_that_is_ended_stays_where_it_is(sculpting, ending):
    page, session, climber = sculpting(quantity="scattering")
    climber.button.click()
    session.jobs.settle(until=lambda: session.scenario.obstacle.kind == "mesh")
    ending(page)
    reached = session.scenario
    assert not climber.channel.busy
    session.jobs.settle()
    assert session.scenario == reached


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"coatings": [{"thickness": 0.2}]}, "even thickness"),
        ({"cluster.count": 3, "obstacle.size": 0.3}, "spheres"),
    ],
)
def test_a_refusal_gives_its_reason(sculpting, changes, reason):
    page, session, climber = sculpting(changes | {"accuracy.degree": 3, "accuracy.tol": None})
    assert reason in page.near.scene.caption and colours(page) is None
    climber.button.click()
    session.jobs.settle()
    assert reason in page.status.text


def test_every_body_is_coloured_until_it_is_removed(sculpting):
    page, session, _ = sculpting({"others": [{"obstacle": {"kind": "sphere", "position": [0, 0, 4]}}]})
    assert page.near.scene.layers["obstacle 1"].scalars.any()
    session.change(session.scenario.without_body(1))
    session.jobs.settle()
    assert "obstacle 1" not in page.near.scene.layers and colours(page).any()


def test_another_wave_has_other_quantities(sculpting):
    page, session, climber = sculpting(quantity="scattering")
    session.change(session.scenario.with_wave("dipole"))
    session.jobs.settle()
    assert "a dipole has rates" in page.near.scene.caption and colours(page) is None
    climber.quantity.edit("radiative_rate")
    session.jobs.settle()
    assert f"Radiative rate: {figure(page.solved.decay_rates.radiative, 3)}" in page.near.scene.caption
