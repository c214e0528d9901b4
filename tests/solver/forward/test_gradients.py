"""Shape gradients, against the change of each quantity when the surface really moves."""

import numpy as np
import pytest

from solver import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    GaussianBeam,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    Substrate,
    shapes,
)
from solver.forward import MieSphere
from solver.shapes import HarmonicSurface
from solver.sphere import gauss_grid

GRID, KAPPA = gauss_grid(20), 1.2
RADIUS = np.array([3.3, 0.1, -0.05, 0.08, 0.1, 0, 0.15, 0.05, -0.1])
CHANGE = np.array([0.5, 0.4, -0.7, 0.3, 0.2, -0.5, 0.3, 0.6, 0.4])
PLANE = PlaneWave((0, 0.6, -0.8), (2, 0.8j, 0.6j))
BEAM = GaussianBeam(1.5, (0.4, 0.2, 0), (0, 0.6, -0.8))
DIPOLE = ElectricDipole((0.3, 0.2, 2.4), (1, 0.5j, 0.3))
LOSSY, CLEAR = Material(1.7 + 0.2j, mu=1.2 + 0.1j), Material(1.6)
TOWARDS = np.array([0.48, 0.6, 0.64])


def value(solution, quantity, point=None, direction=None):
    if quantity == "intensity":
        own = solution.source_far_field(direction) if solution.wave._source else 0
        return (abs(solution.far_field(direction) + own) ** 2).sum()
    if quantity == "field":
        return (abs(solution.near_fields([point], refine=False).electric) ** 2).sum()
    if quantity == "force":
        return solution.force() @ direction
    if quantity.endswith("rate"):
        return getattr(solution.decay_rates(), quantity.removesuffix("_rate"))
    return getattr(solution.cross_sections(), quantity)


def assert_taylor(bodies, cases, centre=(0, 0, 0), scale=1.0, degree=9, **keywords):
    """The first body moves. What is left after the linear term falls as the square of the step."""

    def solver(step):
        shape = HarmonicSurface.star(scale * (RADIUS + step * CHANGE), centre)
        return Scatterer.of(bodies(shape), KAPPA, degree, warn=False, **keywords)

    steps = (0, 8e-3, 2e-3, -2e-3)
    solvers = [solver(step) for step in steps]
    shape = solvers[0].bodies[0].shape
    points, t_theta, t_phi = shape.frame(GRID.points)
    moves = (solvers[1].bodies[0].shape.points(GRID.points) - points) / steps[1]
    weights = GRID.weights * (moves * np.cross(t_theta, t_phi)).sum(axis=1)
    for wave, quantity, arguments in cases:
        solutions = [each.solve(wave) for each in solvers]
        slope = weights @ solutions[0].shape_gradient(quantity, GRID.points, **arguments)
        here, far, near, back = (value(each, quantity, **arguments) for each in solutions)
        assert slope == pytest.approx((near - back) / 4e-3, rel=2e-4), (wave, quantity)
        order = np.log((far - here - 8e-3 * slope) / (near - here - 2e-3 * slope)) / np.log(4)
        assert order == pytest.approx(2, abs=0.15), (wave, quantity)


SECTIONS = [(PLANE, name, {}) for name in ("extinction", "scattering", "absorption")]
RATES = [(DIPOLE, name, {}) for name in ("total_rate", "radiative_rate")]
READINGS = [(PLANE, "intensity", {"direction": TOWARDS}), (PLANE, "field", {"point": (0.5, 1.9, 0.4)})]


def test_every_gradient_of_one_body_is_of_order_two():
    magnetic, remote = PointSource((2.2, 0, 0.5), (0, 1, 1j)), ElectricDipole((0, 3, 11), (1, 0, 1))
    cases = [
        *SECTIONS,
        *RATES,
        *READINGS,
        (BEAM, "extinction", {}),
        (DIPOLE, "intensity", {"direction": TOWARDS}),
        (PLANE, "field", {"point": (0.1, 0.2, -0.1)}),
        *((wave, "force", {"direction": TOWARDS}) for wave in (PLANE, BEAM, DIPOLE)),
        (magnetic, "total_rate", {}),
        (remote, "radiative_rate", {}),
    ]
    assert_taylor(lambda shape: [Body(shape, LOSSY)], cases)


@pytest.mark.parametrize("material", [CLEAR, Material.conductor()])
def test_a_body_without_loss(material):
    cases = [SECTIONS[0], RATES[0], (PLANE, "force", {"direction": TOWARDS})]
    assert_taylor(lambda shape: [Body(shape, material)], cases)


def test_a_core_and_the_field_in_its_shell():
    shell = Body(shapes.sphere(1.3), Material(1.3 + 0.05j, mu=1.1))
    cases = [SECTIONS[2], (PLANE, "field", {"point": (0, 0.1, 0.75)})]
    assert_taylor(lambda shape: [Body(shape, LOSSY), shell], cases, scale=0.3, degree=(7, 12))


def test_one_of_many_bodies():
    others = [Body(shapes.sphere(0.4).translated((2.5 * k, 1, 0)), LOSSY) for k in (-1, 1, 2, 3, 4)]
    assert_taylor(
        lambda shape: [Body(shape, CLEAR), *others], [*SECTIONS[:2], *READINGS], scale=0.5, degree=7
    )


def test_over_a_substrate():
    lifted = ElectricDipole((0.3, 0.2, 3), (1, 0.5j, 0.3))
    cases = [*SECTIONS[:2], *READINGS, (lifted, "total_rate", {}), (lifted, "radiative_rate", {})]
    below = Substrate([Material(2 + 0.1j), Material(1.5)], [0.3])
    assert_taylor(lambda shape: [Body(shape, LOSSY)], cases, (0, 0, 1.2), 0.5, 7, substrate=below)


def test_a_sphere_swells_as_mie_says_and_the_gradient_knows_its_error():
    solution = Scatterer(shapes.sphere(), LOSSY, 2.0, tol=1e-6).solve(PlaneWave())
    larger, smaller = (MieSphere(1 + step, LOSSY, 2.0).cross_sections().extinction for step in (1e-5, -1e-5))
    found = solution.shape_gradient("extinction", GRID.points)
    assert GRID.weights @ found == pytest.approx((larger - smaller) / 2e-5, rel=1e-6)
    exact = (
        Scatterer(shapes.sphere(), LOSSY, 2.0, 20)
        .solve(PlaneWave())
        .shape_gradient("extinction", GRID.points)
    )
    assert abs(found - exact).max() / abs(exact).max() < solution.errors["shape gradient"] < 1e-3


def test_a_degree_too_low_for_a_close_point_warns():
    solution = Scatterer(shapes.sphere(), CLEAR, 1.0, 8).solve(PlaneWave())
    with pytest.warns(AccuracyWarning, match="shape gradient"):
        solution.shape_gradient("field", GRID.points, point=(1.02, 0, 0))


@pytest.mark.parametrize(
    ("wave", "quantity", "arguments", "cause"),
    [
        (PLANE, "beauty", {}, "must be one of"),
        (PLANE, "intensity", {}, "needs a direction"),
        (PLANE, "extinction", {"point": (0, 0, 2)}, "takes no point"),
        (PLANE, "total_rate", {}, "ElectricDipole"),
        (DIPOLE, "scattering", {}, "a dipole has rates"),
    ],
)
def test_what_has_no_gradient_is_refused(wave, quantity, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Scatterer(shapes.sphere(), CLEAR, 1.0, 5).solve(wave).shape_gradient(
            quantity, [(0, 0, 1)], **arguments
        )
