import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from solver import shapes
from solver.sphere import angles, fibonacci_directions, real_harmonics, tangent_frame

RADIUS = np.array([3.6, 0.2, -0.1, 0.3, 0.1, 0.0, 0.4, -0.2, 0.1])
SHAPES = [
    shapes.sphere(2),
    shapes.ellipsoid(1, 0.3, 2),
    shapes.peanut(),
    shapes.bean(),
    shapes.rounded_tetrahedron(),
    shapes.cushion(),
    shapes.almond(3),
    shapes.HarmonicSurface.star(RADIUS, centre=(0.1, 0, 0.2)),
    shapes.bean().rotated((1, 2, 3), 0.7).scaled(1e-9).translated((1e-10, 0, 0)),
]
PARAMETERS = fibonacci_directions(200)
every_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.name)


@every_shape
def test_tangents_match_finite_differences(shape):
    parameters = PARAMETERS if shape.name == "almond" else np.vstack([PARAMETERS, [(0, 0, 1), (0, 0, -1)]])
    for tangent, along in zip(shape.frame(parameters)[1:], tangent_frame(*angles(parameters)), strict=True):
        slope = (shape.points(parameters + 1e-6 * along) - shape.points(parameters - 1e-6 * along)) / 2e-6
        assert_allclose(tangent, slope, atol=1e-7 * shape.bounding_radius)


@every_shape
def test_radius_finds_the_surface_and_normals_point_out(shape):
    points = shape.points(PARAMETERS)
    assert_allclose(shape.radius(points), np.linalg.norm(points, axis=1), rtol=1e-9)
    assert ((points * shape.normals(PARAMETERS)).sum(axis=1) > 0).all()


@every_shape
def test_closest_beats_a_dense_search_and_knows_the_side(shape):
    targets = np.random.default_rng(0).uniform(-1, 1, (300, 3)) * shape.bounding_radius
    distances = shape.closest(targets)[1]
    searched = KDTree(shape.points(fibonacci_directions(40_000))).query(targets)[0]
    assert (abs(distances) <= searched + 2e-4 * shape.bounding_radius).all()
    assert ((distances < 0) == (np.linalg.norm(targets, axis=1) < shape.radius(targets))).all()


def test_measures_of_a_moved_ellipsoid():
    shape = shapes.ellipsoid(1, 1, 2).rotated((0, 1, 0), np.pi / 2).translated((5, 0, 1))
    assert shape.volume == pytest.approx(8 * np.pi / 3)
    assert shape.area == pytest.approx(2 * np.pi * (1 + 4 * np.pi / (3 * np.sqrt(3))))
    assert shape.bounding_radius == pytest.approx(2)
    assert_allclose(shape.centroid, (5, 0, 1), atol=1e-12)
    assert_allclose(shape.radius([(1, 0, 0), (0, 0, 1)], centre=(5, 0, 1)), (2, 1))


def test_rotations_may_be_matrices():
    turn = Rotation.from_rotvec([0.2, -0.4, 0.5])
    expected = turn.apply(shapes.bean().points(PARAMETERS))
    for rotation in (turn, turn.as_matrix()):
        assert_allclose(shapes.bean().rotated(rotation).points(PARAMETERS), expected, atol=1e-15)


def test_harmonic_star_has_the_given_radius():
    assert_allclose(
        shapes.HarmonicSurface.star(RADIUS).radius(PARAMETERS), real_harmonics(2, PARAMETERS) @ RADIUS
    )


def test_almond_has_the_published_outline():
    x, y, z = shapes.almond(1).points(PARAMETERS).T
    blunt = 0.193333 * np.sqrt(np.maximum(1 - (x / 0.416667) ** 2, 0))
    pointed = 4.83345 * (np.sqrt(1 - (x / 2.08335) ** 2) - 0.96)
    assert_allclose(np.hypot(y, 3 * z), np.where(x < 0, blunt, pointed), atol=1e-5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: shapes.sphere(-1), "radius must be positive, not -1"),
        (lambda: shapes.ellipsoid(1, float("nan"), 1), "semi-axis b must be a finite number, not nan"),
        (lambda: shapes.bean().scaled("2"), "not '2'"),
        (lambda: shapes.bean().rotated((0, 0, 0), 1), "points nowhere"),
        (lambda: shapes.bean().rotated(np.diag([1, 1, -1])), "not a rotation"),
        (lambda: shapes.bean().translated((1, 2)), r"\(2,\)"),
        (lambda: shapes.HarmonicSurface(np.ones((3, 5))), r"\(3, 5\)"),
        (lambda: shapes.sphere().translated((3, 0, 0)).radius([(0, 1, 0)]), "misses the surface"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
