"""The Challenge page without a browser."""

import numpy as np
import pytest

from solver import shapes
from solver.io import Scenario
from tests.viewer.visits import arguments_of, page_at, page_with, reloaded
from viewer.pages.challenge.rules import Challenge, receiver_directions

EGG = Scenario().changed(
    {
        "obstacle.kind": "ellipsoid",
        "obstacle.semi_axes": (0.8, 0.8, 1.3),
        "wave.wavenumber": 1.2,
        "measurement.noise": 0.03,
    }
)


def opened(code=None, scenario=None):
    return (
        page_at({"page": "challenge", "challenge.code": code}) if code else page_with("challenge", scenario)
    )


def press(page, button):
    assert not button.disabled
    button.click()
    page.session.jobs.settle()


def test_a_teachers_obstacle_travels_in_the_link_but_scatters_does_not():
    teacher = opened(scenario=EGG)
    teacher.setter.waves.edit(2)
    assert teacher.attempt.waves_left == 2
    for _ in range(2):
        teacher.setter.own.click()
    assert "no secret" in teacher.session.notice["text"]
    student = opened(arguments_of(teacher.session)["challenge.code"])
    assert (student.attempt.challenge.scenario, student.attempt.waves_left) == (EGG, 2)
    assert "truth" not in student.guess_view.scene.layers
    teacher.session.undo()
    assert arguments_of(teacher.session).keys() == {"page", "challenge.code"}


def test_a_random_obstacle_is_the_same_for_everyone_with_its_link():
    first = opened()
    second = opened(arguments_of(first.session)["challenge.code"])
    assert second.attempt.challenge.truth.volume == first.attempt.challenge.truth.volume
    assert len({round(Challenge.random(seed).truth.volume, 6) for seed in range(10)}) == 10


@pytest.mark.parametrize("code", ["1.4.200.sABC", "1.0.200.r5", "junk"])
def test_a_damaged_link_is_named(code):
    assert "random challenge instead" in opened(code).session.notice["text"]


def test_the_score_runs_from_the_ball_to_the_truth():
    hidden = Challenge(EGG)
    assert (hidden.score(hidden.ball), hidden.score(hidden.truth)) == (0, 100)
    ball = Challenge(Scenario().changed({"obstacle.kind": "sphere"}))
    assert ball.error(shapes.sphere(1.05)) == pytest.approx(0.05)
    assert (ball.score(ball.ball), ball.score(ball.truth)) == (0, 100)


@pytest.mark.parametrize(("place", "side"), [("sphere", 0), ("backscatter", -1), ("cap", 1)])
def test_there_are_just_as_many_receivers_as_were_asked_for(place, side):
    for count in range(1, 60):
        directions = receiver_directions(place, count, (0, 1, 0))
        assert np.linalg.norm(directions, axis=1) == pytest.approx(np.ones(count))
        assert (side * directions[:, 1] >= 0).all()


def test_a_whole_attempt_within_its_budget():
    page = opened(Challenge(EGG, waves=2, receivers=90).code)
    press(page, page.measure)
    page.aim.turn(np.array([0, 0, 1.0]), True)
    press(page, page.measure)
    assert "Only 40 receivers are left" in page.measure.error
    page.aim.count.edit(40)
    press(page, page.measure)
    assert page.measure.disabled
    misfits = [page.prediction.misfit]
    page.sculptor.stroke(np.array([1.0, 0, 0]), 0.5, True)
    page.session.jobs.settle()
    misfits.append(page.prediction.misfit)
    press(page, page.improve)
    assert page.prediction.misfit < 0.04 < misfits[0] < misfits[1]
    press(page, page.reveal)
    assert page.marks.score > 50
    assert "truth" in page.guess_view.scene.layers
    assert not page.sculptor.active
    again = reloaded(page)
    again.session.jobs.settle()
    assert again.marks.score == page.marks.score
    for lose in (again.another.click, again.session.reset):
        lose()
        assert again.marks is None
        again.session.undo()
        again.session.jobs.settle()
        assert again.marks.score == page.marks.score
