"""Optimised shapes, against known optima and plain solves of the answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    Material,
    Merit,
    PlaneWave,
    Scatterer,
    Substrate,
    optimize,
    shapes,
)
from solver.forward import MieSphere, Scene
from solver.inverse.design._merit import Objective
from solver.inverse.design._unknowns import FreeShapes, NamedParameters
from solver.io import write_surface
from solver.sphere import gauss_grid

pytestmark = pytest.mark.filterwarnings("error::solver.AccuracyWarning")
SILICON, GLASS, BALL = Material(3.5), Material(1.5), shapes.sphere()
BACK_AND_FORTH = [Merit("intensity", 0.9, direction=(0, 0, z)) for z in (-1, 1)]
FINE = gauss_grid(90).points


def ratio(shape):
    fields = Scatterer(shape, SILICON, 0.9, tol=1e-5).solve(PlaneWave()).far_field([(0, 0, -1), (0, 0, 1)])
    return np.divide(*(abs(fields) ** 2).sum(axis=1))


def test_a_particle_learns_to_send_nothing_back_and_so_does_its_stl(tmp_path):
    seen = []
    design = optimize(Body(BALL, SILICON), BACK_AND_FORTH, np.divide, hold_volume=True, callback=seen.append)
    assert design.success
    assert design.first_objective == pytest.approx(ratio(BALL), rel=1e-4)
    assert ratio(design.shape) < 1e-4 < 1 < design.first_objective
    assert abs(ratio(design.shape) / design.objective - 1) < design.error_estimate
    assert_allclose([each.shape.volume for each in (*seen, design)], BALL.volume, rtol=1e-9)
    write_surface(tmp_path / "particle.stl", design.shape)
    assert ratio(shapes.fit_mesh(tmp_path / "particle.stl").shape) < 1e-3


def test_a_small_ellipsoid_scatters_least_as_a_ball():
    axes, shape = np.eye(3), shapes.ellipsoid(1.2, 1, 0.8)
    waves = [PlaneWave(axes[k - 1], axes[k]) for k in range(3)]
    design = optimize(
        Body(shape, Material(2)), Merit("scattering", 0.02, waves), hold_volume=True, shape_degree=4
    )
    ball = MieSphere(shape.equivalent_radius, Material(2), 0.02).cross_sections().scattering
    assert design.objective == pytest.approx(ball, rel=1e-3)
    assert design.first_objective > 1.01 * ball


@pytest.mark.parametrize("named", [False, True])
def test_the_gradient_of_a_combination_at_two_wavenumbers(named):
    def model(wavenumber, a=0.8, n=1.5):
        shape = shapes.ellipsoid(a, 0.7, 1).translated((0, 0, 1.5))
        return Body(shape, Material(n + 0.1j * wavenumber, mu=1 + n / 10))

    merits = (Merit("absorption", 1.0, PlaneWave((0, 0, -1))), Merit("field", 1.3, point=(1.5, 0, 2)))
    objective = Objective(merits, lambda first, second: np.log(first) * second**2, None, lambda *_: None)
    unknowns = (
        NamedParameters(model, [1.0, 1.3], {"a": 0.8, "n": 1.5}, None, False)
        if named
        else FreeShapes(model, [1.0, 1.3], 2, 4.0, True)
    )

    def solved(x):
        values, _, slopes = objective.solved(lambda k: unknowns.obstacle(x, k), {1.0: [10], 1.3: [10]})
        return objective.of(values), unknowns.gradient(x, objective.slopes(values) @ slopes)

    x, step = np.random.default_rng(0).normal(size=(2, len(unknowns.bounds))) * [[0.1], [1e-4]]
    assert 2 * solved(x)[1] @ step == pytest.approx(solved(x + step)[0] - solved(x - step)[0], rel=1e-4)


def test_named_parameters_find_mies_peak_within_their_bounds():
    design = optimize(
        lambda index, radius: Body(shapes.sphere(radius), Material(index)),
        Merit("scattering", 1.0),
        maximize=True,
        start={"index": 2.5, "radius": 0.9},
        bounds={"radius": (0.5, 1)},
    )
    indices = np.linspace(2.9, 3.1, 201)
    areas = [MieSphere(1, Material(index), 1.0).cross_sections().scattering for index in indices]
    assert design.values == pytest.approx({"index": indices[np.argmax(areas)], "radius": 1}, abs=2e-3)
    assert design.objective == pytest.approx(max(areas), rel=1e-4)
    assert "a bound of radius" in design.stop.message


def test_a_rod_grows_to_its_plasmon_and_does_not_leap_over_it():
    def rod(length):
        assert length < 200
        return Body(shapes.ellipsoid(length, 20, 20), Material(0.18 + 3.4j))

    design = optimize(rod, Merit("absorption", 0.01), start={"length": 30}, maximize=True)
    solutions = (
        Scatterer.of([rod(design.values["length"] + more)], 0.01).solve(PlaneWave()) for more in (-1, 0, 1)
    )
    shorter, found, longer = (each.cross_sections().absorption for each in solutions)
    assert design.success
    assert max(shorter, longer) < found == pytest.approx(design.objective, rel=1e-3)


def egg(a):
    if a > 1.3:
        raise ValueError("too long")
    return Body(shapes.ellipsoid(a, 1, 0.8), GLASS)


def test_an_objective_that_a_symmetry_makes_zero_is_not_chased():
    design = optimize(egg, Merit("force", 0.5, direction=(1, 0, 0)), start={"a": 1.2}, max_degree=14)
    assert (design.values, design.number) == ({"a": 1.2}, 0)
    assert "next to zero" in design.stop.message


@pytest.mark.parametrize("maximize", [False, True])
def test_a_level_start_is_left_only_if_it_is_not_the_best(maximize):
    axes = np.eye(3)
    mean = Merit("scattering", 0.02, [PlaneWave(axes[k - 1], axes[k]) for k in range(3)])
    design = optimize(Body(BALL, GLASS), mean, maximize=maximize, hold_volume=True, shape_degree=2)
    gain = design.objective / design.first_objective
    assert gain > 1.02 if maximize else gain == pytest.approx(1, abs=1e-6)


def test_a_refusal_that_holds_a_design_back_is_told():
    design = optimize(egg, Merit("scattering", 0.5), start={"a": 1}, maximize=True)
    assert design.values == pytest.approx({"a": 1.3}, rel=1e-3)
    assert "too long" in design.stop.message


def test_named_parameters_hold_a_volume():
    design = optimize(
        lambda a, c: Body(shapes.ellipsoid(a, a, c), GLASS),
        Merit("scattering", 0.3),
        start={"a": 1, "c": 1.1},
        bounds={"c": (0.5, 1.5)},
        hold_volume=True,
    )
    assert design.values == pytest.approx({"a": np.sqrt(1.1 / 1.5), "c": 1.5}, rel=1e-5)


def test_a_shape_keeps_to_its_box_off_its_source_and_above_its_substrate():
    box, source = np.array([(-0.7, -0.8, -5), (0.7, 0.8, 5)]), (0, 0, 2)
    design = optimize(
        Body(shapes.sphere(0.6).translated((0, 0, 0.8)), GLASS),
        Merit("radiative_rate", 1.0, ElectricDipole(source, (0, 0, 1))),
        maximize=True,
        box=box,
        clearance=0.5,
        shape_degree=2,
        tol=1e-2,
        max_steps=4,
        substrate=Substrate(GLASS),
    )
    points = design.shape.points(FINE)
    assert design.objective > design.first_objective
    assert 0.69 < abs(points[:, 0]).max() <= 0.7
    assert abs(points[:, 1]).max() <= 0.8
    assert points[:, 2].min() >= 0
    assert 0.5 <= np.linalg.norm(points - source, axis=1).min() < 0.51


def test_a_gain_that_the_degree_cannot_confirm_is_no_success():
    with pytest.warns(AccuracyWarning, match="solver's error"):
        design = optimize(
            Body(BALL, SILICON), Merit("scattering", 2.0), maximize=True, max_degree=6, max_steps=10, tol=1e-4
        )
    assert design.stop.reason == "resolution"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"merits": "scattering"}, "must be a Merit"),
        ({"merits": Merit("total_rate", 1)}, "ElectricDipole"),
        ({"merits": Merit("total_rate", 1, ElectricDipole((0, 0, 0.5)))}, "not outside"),
        ({"bodies": lambda radius: Body(shapes.sphere(radius), GLASS)}, "need a start"),
        ({"bounds": {"a": (0, 1)}}, "named parameters"),
        ({"box": [(0, 0, 0), (1, 1, 0)]}, "lowest and highest corner"),
        ({"box": [(-0.5,) * 3, (0.5,) * 3], "hold_volume": True, "shape_degree": 2}, "breaks the box"),
        ({"combine": lambda value: 1j * value}, "real number"),
    ],
)
def test_what_cannot_be_optimised_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        optimize(**{"bodies": Body(BALL, GLASS), "merits": Merit("scattering", 1)} | arguments)


def test_a_model_may_keep_its_body_resting_on_the_substrate():
    design = optimize(
        lambda c: Body(shapes.ellipsoid(0.5, 0.5, c).translated((0, 0, c)), GLASS),
        Merit("scattering", 1.0, PlaneWave((0, 0, -1))),
        start={"c": 0.5},
        bounds={"c": (0.4, 0.6)},
        tol=1e-2,
        substrate=Substrate(GLASS),
    )
    assert design.values == pytest.approx({"c": 0.4})


def test_free_bodies_keep_apart():
    pair = [Body(shapes.sphere(0.5).translated((x, 0, 0)), Material(2)) for x in (-0.6, 0.6)]
    design = optimize(
        pair, Merit("scattering", 0.3), maximize=True, hold_volume=True, shape_degree=1, tol=1e-2
    )
    assert "the gap between the bodies" in design.stop.message
    assert Scene(design.bodies).gaps[0].width == pytest.approx(0.075, rel=0.15)
