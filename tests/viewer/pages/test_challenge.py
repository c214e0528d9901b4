"""The Challenge page without a browser."""

import numpy as np
import pytest

from solver import shapes
from solver.io import Scenario
from viewer.pages import challenge
from viewer.pages.challenge.rules import Challenge
from viewer.session import Session

EGG = Scenario().changed(
    {
        "obstacle.kind": "ellipsoid",
        "obstacle.semi_axes": (0.8, 0.8, 1.3),
        "wave.wavenumber": 1.2,
        "measurement.noise": 0.03,
    }
)


def opened(code=None, scenario=None):
    session = Session(scenario=scenario)
    session.view.update({"challenge.code": code})
    return challenge.build(session)


def press(page, button):
    assert not button.disabled
    button.click()
    page.session.jobs.settle()


def test_a_teachers_obstacle_travels_in_the_link_but_leaves_scatter():
    teacher = opened(scenario=EGG)
    teacher.setter.waves.edit(2)
    teacher.setter.own.click()
    assert teacher.session.scenario.obstacle.kind != "ellipsoid"
    assert "no secret" in teacher.session.notice["text"]
    student = opened(teacher.session.view.settings["challenge.code"])
    assert (student.attempt.challenge.scenario, student.attempt.waves_left) == (EGG, 2)
    assert "truth" not in student.guess_view.scene.layers


def test_a_random_obstacle_is_the_same_for_everyone_with_its_link():
    first = opened()
    second = opened(first.session.view.settings["challenge.code"])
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


def test_a_whole_attempt_within_its_budget():
    page = opened(Challenge(EGG, waves=2, receivers=90).code)
    press(page, page.measure)
    page.aim.turn(np.array([0, 0, 1.0]), True)
    press(page, page.measure)
    assert "Only 40 receivers are left" in page.measure.error
    page.aim.count.edit(32)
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
    reloaded = opened()
    reloaded.restore(page.keep())
    reloaded.session.jobs.settle()
    assert reloaded.marks.score == page.marks.score
