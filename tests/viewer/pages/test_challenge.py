"""The Challenge page without a browser."""

import numpy as np
import pytest

from solver import shapes
from solver.forward import Scene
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
    assert second.attempt.challenge.truths[0].volume == first.attempt.challenge.truths[0].volume
    assert len({round(Challenge.random(seed).truths[0].volume, 6) for seed in range(10)}) == 10


@pytest.mark.parametrize("code", ["1.4.200.sABC", "1.0.200.r5", "junk"])
def test_a_damaged_link_is_named(code):
    assert "random challenge instead" in opened(code).session.notice["text"]


def test_the_score_runs_from_the_ball_to_the_truth():
    hidden = Challenge(EGG)
    assert (hidden.score([hidden.ball]), hidden.score(hidden.truths)) == (0, 100)
    ball = Challenge(Scenario().changed({"obstacle.kind": "sphere"}))
    assert ball.error([shapes.sphere(1.05)]) == pytest.approx(0.05)
    assert (ball.score([ball.ball]), ball.score(ball.truths)) == (0, 100)


@pytest.mark.parametrize(("place", "side"), [("sphere", 0), ("backscatter", -1), ("cap", 1)])
def test_there_are_just_as_many_receivers_as_were_asked_for(place, side):
    for count in range(1, 60):
        directions = receiver_directions(place, count, (0, 1, 0))
        assert np.linalg.norm(directions, axis=1) == pytest.approx(np.ones(count))
        assert (side * directions[:, 1] >= 0).all()


@pytest.mark.parametrize(("seed", "volumes"), [("r7", [4.61889]), ("m3", [0.657556, 0.342441])])
def test_a_seed_in_a_link_keeps_its_meaning(seed, volumes):
    hidden = Challenge.of_code(f"1.4.200.{seed}").truths
    assert [shape.volume for shape in hidden] == pytest.approx(volumes, abs=1e-6)


def test_random_scenes_have_two_to_four_bodies_apart():
    hidden = [Challenge.random(seed, many=True) for seed in range(6)]
    assert {len(Scene(each.bodies(each.truths)).outermost) for each in hidden} == {2, 3, 4}


def test_a_scene_that_no_guess_could_match_is_refused():
    pair = EGG.with_body()
    assert len(Challenge.of_code(Challenge(pair).code).truths) == 2
    with pytest.raises(ValueError, match="one material"):
        Challenge(pair.changed({"material.index": 3}))
    with pytest.raises(ValueError, match="up to 4 bodies, not 5"):
        Challenge(pair.with_body().with_body().with_body())
    with pytest.raises(ValueError, match="uncoated"):
        Challenge(EGG.changed({"coatings": [{"thickness": 0.1}]}))
    core = {"others.0.obstacle": {"kind": "sphere", "size": 0.3}}
    with pytest.raises(ValueError, match="side by side"):
        Challenge(pair.changed(core)).check()


def test_a_guess_of_several_bodies_is_built_by_hand():
    ball = {"obstacle": {"kind": "sphere", "size": 0.5, "position": (0, 1.2, 0)}, "material": {"index": 1.5}}
    pair = {"obstacle.kind": "sphere", "obstacle.size": 0.5, "obstacle.position": (0, -1.2, 0)}
    hidden = Scenario().changed(pair | {"material.index": 1.5, "others": [ball], "measurement.noise": 0.02})
    page = opened(Challenge(hidden).code)
    arranger, settle = page.arranger, page.session.jobs.settle
    press(page, page.measure)
    press(page, arranger.add)
    arranger.move(1, np.array([0, 0.7, 0]), True)
    settle()
    assert ("overlap" in page.status.text, page.prediction) == (True, None)
    for number, y in enumerate((-1.2, 1.2)):
        arranger.move(number, np.array([0, y, 0]), True)
        arranger.radius.edit(0.5)
    settle()
    assert page.prediction.misfit < 0.025
    assert "overlap" not in page.status.text
    right = page.attempt.guess
    page.sculptor.stroke(np.array([1.0, 0, 0]), 0.2, True)
    first, second = page.attempt.guess.shapes
    assert first is right.shapes[0]
    assert second.volume > 1.05 * first.volume
    arranger.radius.edit(50)
    assert "out of range" in arranger.radius.error
    press(page, arranger.remove)
    assert (page.attempt.guess.shapes, arranger.remove.disabled) == ((first,), True)
    assert page.attempt.challenge.score([first]) < 20
    for _ in range(2):
        page.session.undo()
    assert reloaded(page).attempt.guess == right
    press(page, page.reveal)
    assert (page.marks.score, page.guess_view.scene.grips) == (100, [])


def test_several_hidden_bodies_are_counted_and_marked():
    page = opened("1.4.200.m3")
    for direction in ((1.0, 0, 0), (0, 1.0, 0), (0, 0, 1.0), (-0.6, -0.6, -0.5)):
        page.aim.turn(np.array(direction), True)
        press(page, page.measure)
    assert dict(page.readout.items)["Bodies"] == "1 of ?"
    press(page, page.improve)
    assert page.prediction.misfit < 0.03
    press(page, page.reveal)
    assert dict(page.readout.items)["Bodies"] == "2 of 2"
    assert page.marks.score > 85
    assert page.guess_view.scene.layers["guess1"].scalars is not None
    page.another.click()
    assert ".m" in arguments_of(page.session)["challenge.code"]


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


def test_an_obstacle_is_hidden_on_a_mirror():
    mirror = {"substrate.material.conductor": True, "substrate.material.index": None}
    page = opened(scenario=EGG.with_substrate().changed(mirror))
    page.setter.own.click()
    challenge = page.attempt.challenge
    assert challenge.substrate.gap(challenge.truths[0]) == pytest.approx(0, abs=1e-6)
    assert Challenge.of_code(challenge.code).substrate == challenge.substrate
    press(page, page.measure)
    data = page.attempt.data
    assert data.substrate == challenge.substrate and len(data) == 50 and data.directions[:, 2].min() > 0
    before = page.prediction.misfit
    grown = page.attempt.with_guess(page.attempt.guess.resized(2.0)).guess
    assert grown.centre == pytest.approx([0, 0, 2], abs=1e-6)
    press(page, page.improve)
    assert page.prediction.misfit < 0.04 < before
    page.aim.theta.edit(30)
    press(page, page.measure)
    assert "No wave comes through" in page.measure.error and page.attempt.waves_left == 3
