"""Conservation laws and symmetries, on bodies that have no closed-form solution."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from scipy.special import elliprd

from solver import HerglotzWave, Material, PlaneWave, PointSource, Scatterer, shapes
from solver.sphere import fibonacci_directions
from tests.solver.references import relative_error

LUMP = shapes.HarmonicSurface.star([3.5, 0.2, -0.1, 0.15, 0.1, 0.15, 0.25, -0.2, 0.1])
MATERIAL = Material(1.6 + 0.2j, mu=1.3 + 0.1j)
WAVE = PlaneWave((0.6, 0, 0.8), (0.8, 1j, -0.6))
DIRECTIONS = fibonacci_directions(30)


@pytest.fixture(scope="module")
def scatterer():
    return Scatterer(LUMP, MATERIAL, 1.5, degree=16)


@pytest.mark.parametrize("material", [Material(1.8, mu=1.2), MATERIAL])
def test_optical_theorem(material):
    solution = Scatterer(LUMP, material, 1.5, degree=16).solve(WAVE)
    forward = np.vdot(WAVE.polarization, solution.far_field(WAVE.direction)).imag
    assert solution.cross_sections().extinction == pytest.approx(4 * np.pi / 1.5 * forward / 2, rel=1e-9)


def test_reciprocity(scatterer):
    other = PlaneWave((0, -1, 0), (1, 0, 0.5j))
    there = scatterer.solve(WAVE).far_field(-np.array(other.direction)) @ other.polarization
    back = scatterer.solve(other).far_field(-np.array(WAVE.direction)) @ WAVE.polarization
    assert there == pytest.approx(back, rel=1e-9)


def test_mixed_reciprocity_for_a_point_source(scatterer):
    source = PointSource((0.5, 2.5, -1), (1, 2j, 0.5))
    far = scatterer.solve(source).far_field(-np.array(WAVE.direction)) @ WAVE.polarization
    near = scatterer.solve(WAVE).near_field(source.position, "scattered", "H") @ source.polarization
    assert far == pytest.approx(1.5j / (4 * np.pi) * near, rel=1e-7)


def test_indirect_method_agrees_with_the_direct_one(scatterer):
    expected = scatterer.solve(WAVE).far_field(DIRECTIONS)
    assert relative_error(scatterer.solve(WAVE, "indirect").far_field(DIRECTIONS), expected) < 1e-9


def test_general_transmission_data_give_back_a_manufactured_solution(scatterer):
    source, inner = PointSource((0.1, 0, -0.1), (0, 1, 1j)), PlaneWave()

    def jump(which, factor):
        def values(points, normals):
            outside, inside = source.fields(points, 1.5), inner.fields(points, 1.5 * MATERIAL.index)
            return np.cross(normals, (1.5j if which else 1) * (outside[which] - factor * inside[which]))

        return values

    solution = scatterer.solve_transmission(jump(0, 1), jump(1, MATERIAL.index / MATERIAL.mu))
    assert relative_error(solution.far_field(DIRECTIONS), source.far_field(DIRECTIONS, 1.5)) < 1e-8
    points = 0.4 * DIRECTIONS
    assert relative_error(solution.near_field(points), inner.fields(points, 1.5 * MATERIAL.index)[0]) < 1e-7


def test_herglotz_wave_is_the_sum_of_its_plane_waves(scatterer):
    amplitudes = np.cross(DIRECTIONS, (1, 2j, 0.3))
    parts = scatterer.far_fields(list(map(PlaneWave, DIRECTIONS, amplitudes)), DIRECTIONS)
    whole = scatterer.solve(HerglotzWave(DIRECTIONS, amplitudes)).far_field(DIRECTIONS)
    assert relative_error(whole, parts.sum(axis=0)) < 1e-12


def test_many_directions_give_the_same_far_field_as_few(scatterer):
    solution, many = scatterer.solve(WAVE), fibonacci_directions(3000)
    assert relative_error(solution.far_field(many)[::60], solution.far_field(many[::60])) < 1e-12


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_unit_of_length_does_not_matter(unit):
    plain, scaled = (
        Scatterer(shapes.bean().scaled(s), MATERIAL, 1.5 / s, tol=1e-3).solve(WAVE) for s in (1, unit)
    )
    assert scaled.degree == plain.degree
    assert scaled.error_estimate == pytest.approx(plain.error_estimate, rel=1e-6)
    assert relative_error(scaled.far_field(DIRECTIONS) / unit, plain.far_field(DIRECTIONS)) < 1e-12
    assert scaled.cross_sections().absorption / unit**2 == pytest.approx(plain.cross_sections().absorption)
    points = shapes.bean().points(DIRECTIONS) * np.linspace(0.5, 1.5, 30)[:, None]
    assert relative_error(scaled.near_field(points * unit), plain.near_field(points)) < 1e-7


def test_results_follow_a_rotation_and_a_translation():
    turn, offset = Rotation.from_rotvec([0.3, -1.1, 0.6]).as_matrix(), np.array([40.0, -7, 3])
    plain = Scatterer(shapes.bean(), MATERIAL, 1.5, degree=8).solve(WAVE).far_field(DIRECTIONS)
    wave, directions = PlaneWave(turn @ WAVE.direction, turn @ WAVE.polarization), DIRECTIONS @ turn.T
    moved = Scatterer(shapes.bean().rotated(turn).translated(offset), MATERIAL, 1.5, degree=8).solve(wave)
    phase = np.exp(1.5j * (wave.direction - directions) @ offset)[:, None]
    assert relative_error(moved.far_field(directions), phase * plain @ turn.T) < 1e-11


def test_small_ellipsoid_is_rayleighs_dipole():
    axes, permittivity = np.array([1.0, 0.6, 0.8]), 4 + 1j
    depolarisation = axes.prod() / 3 * elliprd(np.roll(axes, 1) ** 2, np.roll(axes, 2) ** 2, axes**2)
    moment = (
        axes.prod() / 3 * (permittivity - 1) / (1 + depolarisation * (permittivity - 1)) * WAVE.polarization
    )
    solution = Scatterer(shapes.ellipsoid(*axes), Material.from_permittivity(permittivity), 1e-7).solve(WAVE)
    expected = 1e-14 * np.cross(DIRECTIONS, np.cross(moment, DIRECTIONS))
    assert relative_error(solution.far_field(DIRECTIONS), expected) < 1e-6
    assert solution.cross_sections().absorption == pytest.approx(
        2e-7 * np.pi * np.vdot(WAVE.polarization, moment).imag, rel=1e-6
    )


def test_small_asymmetric_body_keeps_its_accuracy():
    coarse, fine = (Scatterer(shapes.bean(), MATERIAL, 1e-5, degree).solve(WAVE) for degree in (10, 14))
    assert relative_error(coarse.far_field(DIRECTIONS), fine.far_field(DIRECTIONS)) < 1e-4


def test_threads_get_the_same_answers_as_alone(scatterer):
    def far_fields(index):
        own = Scatterer(shapes.bean(), Material(index), 1.5, degree=9)
        return [each.solve(WAVE).far_field(DIRECTIONS) for each in (own, *[scatterer] * 10)]

    indices = [1.2, 1.5, 2.0, 2.5] * 2
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(far_fields, indices))
    assert_array_equal(together, list(map(far_fields, indices)))


def test_answer_does_not_depend_on_the_number_of_threads(monkeypatch):
    fields = []
    for threads in ("1", "5"):
        monkeypatch.setenv("FARSHAPE_THREADS", threads)
        fields.append(Scatterer(LUMP, MATERIAL, 1.5, degree=8).solve(WAVE).far_field(DIRECTIONS))
    assert_allclose(*fields, atol=1e-14)
