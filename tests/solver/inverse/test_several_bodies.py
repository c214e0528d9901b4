"""The data's image, and runs that find how many bodies there are."""

from itertools import islice

import numpy as np
import pytest

from benchmarks.reconstruction_random import random_case
from solver import Body, Material, fit, reconstruct, shapes, simulate
from solver._types import no_progress
from solver.forward import Scene
from solver.inverse import Camera, rms_distance, topological_derivative
from solver.inverse.chain._ensemble import Ensemble, FreeObstacle
from solver.inverse.chain._harmonics import MovingHarmonics
from solver.inverse.chain._linearization import Chain
from solver.inverse.chain._reading import Observer
from solver.inverse.screening._sphere_sets import SphereSets, halves
from solver.io import Result, Scenario, read_measurements, read_result, write_result
from solver.sphere import fibonacci_directions

GLASS = Material(1.5)


def ball(radius, centre, material=GLASS):
    return Body(shapes.sphere(radius).translated(centre), material)


PAIR = [Body(shapes.ellipsoid(0.5, 0.6, 0.8).translated((0, -1, 0.2)), GLASS), ball(0.4, (0.3, 1, -0.3))]


def measure(bodies=PAIR, wavenumber=2, **settings):
    return simulate(bodies, wavenumber=wavenumber, **{"noise": 0.02, "degree": 7} | settings)


def assert_found(step, truth, within):
    assert step.stop.success and len(step.bodies) == len(truth)
    for true in truth:
        distance = min(rms_distance(body.shape, true.shape) for body in step.bodies)
        assert distance < within * true.shape.equivalent_radius


@pytest.fixture(scope="module")
def data():
    return measure()


@pytest.fixture(scope="module")
def steps(data):
    return list(reconstruct(data, GLASS, 0.02, bodies="auto"))


@pytest.mark.parametrize(
    ("material", "settings", "within"),
    [
        (GLASS, {}, 1e-3),
        (Material(1.4 + 0.3j, mu=1.5), {"analyser": "theta"}, 1e-3),
        (Material.conductor(), {}, 1e-3),
        (Material(1.5, mu=1.2), {"distance": 40, "source_distance": 30, "waves": 2}, 0.03),
    ],
)
def test_the_image_is_what_a_small_ball_takes_off_the_misfit(material, settings, within):
    data = measure([ball(0.4, (0.3, 1, -0.3), material)], **settings)
    image, observer = topological_derivative(data, material), Observer(data, None)
    best = np.argmax(image.values)
    small = ball(0.005, image.points[best], material)
    amplitudes = measure([small], noise=0, degree=3, **settings).values
    fall = 1 - observer.read(amplitudes).residual ** 2
    assert fall / small.shape.volume == pytest.approx(image.values[best], rel=within)
    assert image.peaks[0] == pytest.approx((0.3, 1, -0.3), abs=0.1)


def test_the_image_of_a_residual_has_faded(data, steps):
    first, last = (topological_derivative(data, GLASS, step) for step in (None, steps[-1]))
    assert np.array_equal(first.points, last.points)
    assert last.values.max() < 0.02 * first.values.max()


@pytest.mark.parametrize("gain", [-1, 30j])
def test_an_unknown_gain_does_not_move_the_images_peak(gain):
    image = topological_derivative(measure(PAIR[1:], gain=gain, degree=4), GLASS, calibration="global")
    assert image.peaks[0] == pytest.approx((0.3, 1, -0.3), abs=0.1)


def test_data_without_phases_have_no_image_of_their_own():
    with pytest.raises(ValueError, match="without phases"):
        topological_derivative(measure(kind="intensity", degree=4), GLASS)


def test_a_hologram_shows_three_unlike_beads():
    material = Material(1.2)
    beads = [
        ball(0.4, (-2, 1, 0), material),
        ball(0.3, (2, 1.5, 1.5), material),
        ball(0.25, (0.5, -2, -1), material),
    ]
    image = measure(beads, 8, kind="hologram", receivers=Camera(48, 0.3), distance=10)
    truth = np.array([[*bead.shape.centroid, bead.shape.equivalent_radius] for bead in beads])
    peaks = topological_derivative(image, material).peaks
    assert np.linalg.norm(peaks[:, None, :2] - truth[:, :2], axis=-1).min(axis=0) == pytest.approx(0, abs=0.1)
    assert np.array(SphereSets(image, material, None, None, no_progress).up_to(3)) == pytest.approx(
        truth, abs=0.05
    )


@pytest.mark.parametrize("general", [False, True])
def test_taylor_for_two_moving_bodies_with_their_indices(data, general):
    parts = [MovingHarmonics(general, True, 3, 2.5, tuple(body.shape.centroid), 0.5, 2.0) for body in PAIR]
    ensemble, chain = Ensemble(tuple(parts)), Chain(Observer(data, None), no_progress)
    x = np.concatenate(
        [part.encode(body.shape, Material(1.5 + 0.1j)) for part, body in zip(parts, PAIR, strict=True)]
    )
    here, update = (
        chain.linearize(FreeObstacle(ensemble, x, GLASS), [8]),
        np.random.default_rng(0).normal(size=len(x)),
    )
    ahead, behind = (
        chain.linearize(FreeObstacle(ensemble, x + step * update, GLASS), [8]).reading.value
        for step in (1e-4, -1e-4)
    )
    slope = here.derivative(update)
    assert np.linalg.norm((ahead - behind) / 2e-4 - slope) < 1e-3 * np.linalg.norm(slope)
    assert update @ here.normal_equations[0] @ update == pytest.approx(slope @ slope, rel=1e-6)


def test_a_second_body_is_added_and_takes_shape(steps):
    assert len(steps[0].bodies) == 1
    assert_found(steps[-1], PAIR, 0.03)
    assert steps[-1].shape is steps[-1].bodies[0].shape


def test_the_laboratory_sample_has_three_bodies_though_its_noise_is_unknown(shared):
    *_, last = reconstruct(read_measurements(shared / "samples/lab/three_bodies.csv"), GLASS, bodies="auto")
    x, y, z = (directions := fibonacci_directions(300)).T
    truth = {
        (-1.3, 0.2, 0): 0.75 + 0.15 * (x**3 - 3 * x * y**2),
        (1.1, -0.6, 0.4): 0.5 + 0.25 * z**2 + 0.1 * x * y,
        (0.4, 1.3, -0.7): 0.33 + 0.06 * y * z,
    }
    assert last.stop.success and len(last.bodies) == 3
    for centre, radii in truth.items():
        shape = min(
            (body.shape for body in last.bodies), key=lambda each: np.linalg.norm(each.centroid - centre)
        )
        assert np.linalg.norm(shape.radius(directions, centre) - radii) < 0.03 * np.linalg.norm(radii)


def test_a_second_body_that_sparse_receivers_take_for_noise_is_found():
    data = measure(wavenumber=3, receivers=fibonacci_directions(40), degree=6)
    *_, last = reconstruct(data, GLASS, bodies="auto", solver_degree=6)
    assert len(last.bodies) == 2


def test_a_wrong_index_adds_no_false_body_to_the_laboratory_sample(shared):
    data = read_measurements(shared / "samples/lab/three_bodies.csv")
    # With `robust` the noise is not estimated.
    settings = {"bodies": "auto", "robust": True, "solver_degree": 6, "max_steps": 14}
    run = reconstruct(data.select(data.wavenumbers == 2), Material(1.6), **settings)
    assert max(len(step.bodies) for step in run) == 3


def test_a_stored_run_goes_on_as_if_it_had_never_stopped(data, steps, tmp_path):
    for count in (3, 4, 5):
        write_result(Result(Scenario(), data, steps[:count]), tmp_path / f"{count}.h5")
        stored = read_result(tmp_path / f"{count}.h5").steps
        assert [len(step.bodies) for step in stored] == [len(step.bodies) for step in steps[:count]]
        rest = list(islice(reconstruct(data, GLASS, 0.02, bodies="auto", resume=stored), 2))
        assert [step.residual for step in rest] == pytest.approx(
            [s.residual for s in steps[count : count + 2]]
        )


def test_a_number_fixes_the_count(data):
    run = list(reconstruct(data, GLASS, 0.02, bodies=2))
    assert {len(step.bodies) for step in run} == {2}
    assert_found(run[-1], PAIR, 0.04)
    assert "fewer" not in run[-1].stop.message


def test_too_many_bodies_are_named_as_the_cause_of_a_misfit():
    data = measure([Body(shapes.ellipsoid(0.6, 0.7, 0.9), GLASS)])
    *_, last = reconstruct(data, GLASS, 0.02, bodies=2, solver_degree=6)
    assert not last.stop.success
    assert "fewer bodies" in last.stop.message and "missing" not in last.stop.message


def test_a_good_fit_names_the_body_that_it_does_not_need(data):
    *_, last = reconstruct(data, GLASS, 0.02, start=[*PAIR, ball(0.2, (1.5, 0, 0))], solver_degree=6)
    assert last.stop.success and "hardly need body 2" in last.stop.message


def test_a_verdict_says_that_no_more_bodies_were_sought(data, monkeypatch):
    monkeypatch.setattr("solver.inverse.safeguards._census.MAX_BODIES", 2)
    *_, last = reconstruct(data, GLASS, 0.02, bodies="auto", start=Scene(PAIR))
    assert "At most 2 bodies" in last.stop.message


def test_the_search_keeps_the_materials_of_the_start(data):
    start = [Body(PAIR[0].shape, Material.conductor()), PAIR[1]]
    run = reconstruct(data, GLASS, 0.02, bodies="auto", start=start, solver_degree=6, max_steps=5)
    assert all(any(body.material.is_conductor for body in step.bodies) for step in run)


def test_a_run_cannot_go_on_with_another_count_but_can_start_another(data, steps):
    with pytest.raises(ValueError, match="steps to resume have 1"):
        reconstruct(data, GLASS, 0.02, bodies=2, resume=steps[:1])
    assert len(next(reconstruct(data, GLASS, 0.02, start=steps[-1])).bodies) == 2


def test_each_body_gets_its_own_index():
    truth = [PAIR[0], ball(0.5, (0.3, 1, -0.3), Material(2))]
    *_, last = reconstruct(measure(truth, 2.5, noise=0.01), GLASS, 0.01, bodies="auto", fit_index=True)
    assert sorted(body.material.index.real for body in last.bodies) == pytest.approx([1.5, 2], abs=0.05)


def test_a_needless_body_is_dropped():
    start = [shapes.sphere(0.6).translated((0, -1, 0)), shapes.sphere(0.25).translated((0, 1.5, 0))]
    run = list(reconstruct(measure(PAIR[:1]), GLASS, 0.02, bodies="auto", start=start))
    assert any("Dropped" in step.note for step in run)
    assert_found(run[-1], PAIR[:1], 0.04)


def test_two_that_grow_together_are_merged():
    truth = [Body(shapes.ellipsoid(0.5, 0.5, 0.9), GLASS)]
    start = [shapes.sphere(0.4).translated((0, 0, z)) for z in (-0.5, 0.5)]
    run = list(reconstruct(measure(truth), GLASS, 0.02, bodies="auto", start=start))
    assert any("Merged" in step.note for step in run)
    assert_found(run[-1], truth, 0.05)


def test_a_pair_closer_than_the_resolution_gets_no_ghost():
    truth = [ball(0.3, (0, y, 0)) for y in (-0.45, 0.45)]
    *_, last = reconstruct(measure(truth, 0.6, noise=0.05), GLASS, 0.05, bodies="auto")
    assert all(np.linalg.norm(body.shape.centroid) < 0.6 for body in last.bodies)


def test_a_waist_is_found_where_it_is():
    waist, balls = halves(shapes.radial(lambda theta, phi: 0.25 + np.cos(theta) ** 2).translated((1, 0, 0)))
    assert waist < 0.4 and halves(shapes.ellipsoid(1, 1, 2))[0] > 0.99
    assert np.sort([each.centre for each in balls], axis=0)[:, 2] == pytest.approx([-0.66, 0.66], abs=0.05)


def test_one_rough_body_is_not_split():
    case = random_case(1)
    data = case.data()
    plain, counted = (list(reconstruct(data, case.material, case.noise, bodies=each)) for each in (1, "auto"))
    assert [step.residual for step in counted] == [step.residual for step in plain]


def test_a_fit_of_a_core_in_its_shell_is_set_free():
    def coated(core):
        return [ball(1, (0, 0, 0), Material(1.3)), ball(core, (0, 0, 0), Material(2))]

    core = shapes.ellipsoid(0.4, 0.35, 0.45).translated((0.3, -0.15, 0.2))
    truth = [Body(shapes.ellipsoid(1, 1.1, 0.9), Material(1.3)), Body(core, Material(2))]
    data = measure(truth, 2, noise=0.01, degree=9)
    *_, last = reconstruct(
        data, Material(1.3), 0.01, start=fit(coated, data, {"core": 0.3}, degree=6, starts=1)
    )
    assert_found(last, truth, 0.05)
    assert [body.material.index for body in last.bodies] == [1.3, 2]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bodies": 9}, "bodies"),
        ({"bodies": "many"}, "bodies.*auto"),
        ({"bodies": 3, "start": PAIR}, "start has 2"),
        ({"start": []}, "number of bodies"),
        ({"start": [ball(1, (0, 0, 0)), ball(1, (0, 0, 1))]}, "overlap"),
    ],
)
def test_impossible_counts_and_starts_are_refused(data, settings, words):
    with pytest.raises(ValueError, match=words):
        reconstruct(data, GLASS, 0.02, **settings)
