import numpy as np
import pytest
from miepython.field import eh_near_cartesian
from numpy.testing import assert_allclose

from solver import Material, PlaneWave, Scatterer, shapes
from solver.sphere import fibonacci_directions, gauss_grid, unit_vectors
from tests.solver.references import relative_error

# Beside the poles, since on them miepython shifts cos θ by 1e-6.
DIRECTIONS = np.vstack([fibonacci_directions(40), unit_vectors([1e-3, np.pi - 1e-3], 1.0)])
MATERIAL = Material(1.8 + 0.1j, mu=1.3)
WAVE = PlaneWave((0.6, 0, 0.8), (0.8, 1j, -0.6))


def mie_fields(index, points):
    fields = eh_near_cartesian(np.pi, 2.0, np.conj(index), 1.0, *points.T, n_pole=22)
    return [np.transpose(field) for field in fields]


@pytest.fixture(scope="module")
def bean():
    return Scatterer(shapes.bean(), MATERIAL, np.pi / 2).solve(WAVE)


@pytest.mark.parametrize("index", [1.5, 2 + 0.5j])
def test_sphere_matches_miepython_at_every_distance(index):
    solution = Scatterer(shapes.sphere(), Material(index), 2.0, degree=15).solve(PlaneWave())
    for distance in (-0.9, -0.3, -0.03, -2e-3, -1e-4, 1e-4, 2e-3, 0.03, 0.3, 1, 10):
        points = (1 + distance) * DIRECTIONS
        found, (electric, magnetic) = solution.near_fields(points), mie_fields(index, points)
        tolerance = 1e-8 if abs(distance) > 0.1 else 1e-5
        assert relative_error(found.electric, electric) < tolerance, distance
        assert relative_error(found.magnetic, magnetic) < tolerance, distance
        assert (found.inside == (distance < 0)).all()


def test_bean_meets_the_transmission_conditions(bean):
    points, normals = shapes.bean().points(DIRECTIONS), shapes.bean().normals(DIRECTIONS)

    def limits(step):
        """From points that are integrated, not interpolated from the traces."""
        first, second, third = (bean.near_fields(points + count * step * normals) for count in (1, 2, 3))
        return [
            3 * getattr(first, f) - 3 * getattr(second, f) + getattr(third, f)
            for f in ("electric", "magnetic")
        ]

    def beside(step):
        return [bean.near_field(points + step * normals, field=field) for field in "EH"]

    for sides in ((limits(2e-3), limits(-2e-3)), (beside(1e-4), beside(-1e-4))):
        for outside, inside, ratio in zip(*sides, (MATERIAL.permittivity, MATERIAL.mu), strict=True):
            size = np.linalg.norm(outside, axis=1).max()
            assert np.linalg.norm(np.cross(normals, outside - inside), axis=1).max() < 1e-3 * size
            assert abs((normals * (outside / ratio - inside)).sum(axis=1)).max() < 1e-3 * size


def test_default_accuracy_reaches_the_surface(bean):
    points = shapes.bean().points(DIRECTIONS)
    reference = Scatterer(shapes.bean(), MATERIAL, np.pi / 2, degree=25).solve(WAVE)
    for scale in (0.9999, 1.0001, 1.01):
        found = bean.near_fields(scale * points)
        assert relative_error(found.electric, reference.near_field(scale * points)) < 1e-3
        assert found.error_estimate <= 1e-3


@pytest.mark.parametrize("point", [(0.1, -0.3, 0.2), (0.9, 0.4, 0.3)])
def test_curl_of_e_is_h(bean, point):
    steps = 1e-4 * np.eye(3)
    slopes = (bean.near_field(point + steps) - bean.near_field(point - steps)) / 2e-4
    fields = bean.near_fields([point])
    mu = MATERIAL.mu if fields.inside[0] else 1
    assert_allclose(
        np.cross(np.eye(3), slopes).sum(axis=0), 0.5j * np.pi * mu * fields.magnetic[0], atol=1e-6
    )


def test_power_entering_a_sphere_around_the_body_is_absorbed(bean):
    grid = gauss_grid(24)
    flux = 4 * grid.weights @ (bean.near_fields(2 * grid.points).poynting * grid.points).sum(axis=1)
    assert -flux / 2 == pytest.approx(bean.cross_sections().absorption, rel=1e-5)


def test_far_away_the_scattered_field_is_the_far_field(bean):
    scattered = bean.near_field(1e6 * DIRECTIONS, "scattered") * 1e6 * np.exp(-0.5j * np.pi * 1e6)
    assert relative_error(scattered, bean.far_field(DIRECTIONS)) < 1e-5


def test_surface_currents_and_charge_match_miepython():
    scatterer = Scatterer(shapes.sphere(), Material(1.5), 2.0, degree=14)
    electric, magnetic = mie_fields(1.5, (1 + 1e-12) * DIRECTIONS)
    for method, tolerance in (("direct", 1e-8), ("indirect", 1e-4)):
        found = scatterer.solve(PlaneWave(), method).surface_fields(DIRECTIONS)
        assert relative_error(found.electric_current, np.cross(DIRECTIONS, magnetic)) < tolerance
        assert relative_error(found.magnetic_current, np.cross(electric, DIRECTIONS)) < tolerance
        assert_allclose(found.charge, (DIRECTIONS * electric).sum(axis=1), atol=3 * tolerance)


def test_points_on_the_surface_count_as_outside_and_no_points_are_fine(bean):
    on_it = bean.near_field(shapes.bean().points(DIRECTIONS))
    assert relative_error(on_it, bean.surface_fields(DIRECTIONS).electric) < 1e-4
    assert bean.near_field(np.empty((0, 3))).shape == bean.far_field(np.empty((0, 3))).shape == (0, 3)


def test_field_in_a_tiny_flat_ellipsoid_is_uniform():
    shape = shapes.ellipsoid(1, 1, 0.2)
    solution = Scatterer(shape, Material(2), 1e-5, tol=1e-4).solve(PlaneWave((1, 0, 0), (0, 0, 1)))
    flatness = np.sqrt(24)
    depolarisation = 25 / flatness**3 * (flatness - np.arctan(flatness))
    field = solution.near_field(shape.points(DIRECTIONS) * np.linspace(0.3, 0.9999, 42)[:, None])
    assert relative_error(field, np.array([(0, 0, 1 / (1 + 3 * depolarisation))])) < 1e-3


def test_the_large_drop_matches_miepython_on_a_slice():
    size, side = 35.43, np.linspace(-1.9, 1.9, 90)
    points = np.stack(np.broadcast_arrays(side[:, None], 0.01, side), axis=-1).reshape(-1, 3)
    points = np.vstack([points, *(radius * DIRECTIONS[:40:8] for radius in (0.99, 0.9999, 1.0001, 1.01))])
    found = Scatterer(shapes.sphere(), Material(1.33), size).solve(PlaneWave()).near_fields(points)
    chosen = np.r_[:8100:150, 8100 : len(points)]
    expected = eh_near_cartesian(2 * np.pi / size, 2.0, 1.33, 1.0, *points[chosen].T, n_pole=70)
    for field, exact in zip((found.electric, found.magnetic), expected, strict=True):
        assert relative_error(field[chosen], np.transpose(exact)) < found.error_estimate < 1e-4


@pytest.mark.parametrize(
    ("shape", "material"),
    [
        (shapes.sphere().translated((0.1, 0, 0)), Material(1.5 + 2j, mu=1.2)),
        (shapes.ellipsoid(0.9, 0.9, 1.2).rotated((1, 1, 0), 1), Material(1.5)),
    ],
)
def test_many_points_at_once_get_the_fields_of_a_few(shape, material):
    """Many are summed as spherical waves where those converge, and a few always over the surface."""
    solution = Scatterer(shape, material, 2 * np.pi, degree=22).solve(WAVE)
    radii = np.concatenate(
        [np.linspace(0, 0.75, 1700), [0.5, 0.9, 0.98, 1.02, 1.3], np.linspace(1.5, 9, 1700)]
    )
    points = radii[:, None] * np.random.default_rng(0).permutation(fibonacci_directions(radii.size))
    chosen = np.r_[: radii.size : 100, 1700:1705]
    few = solution.near_fields(points[chosen])
    many = solution.near_fields(points)
    assert_allclose(many.electric[chosen], few.electric, atol=2e-8)
    assert_allclose(many.magnetic[chosen], few.magnetic, atol=2e-8)
    assert (many.electric[chosen] != few.electric).any()
