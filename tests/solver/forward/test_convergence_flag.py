"""`converged` and the warnings never promise more than the error estimate."""

import pickle
import warnings

import pytest
from numpy.testing import assert_array_equal

from solver import AccuracyWarning, Material, PlaneWave, PointSource, Scatterer, shapes
from solver.forward import Body

BEAN, GLASS = shapes.bean(), Material(1.5)


def test_a_hopeless_degree_warns_at_once_and_has_not_converged():
    with pytest.warns(AccuracyWarning, match="degree 3 is too low for κa") as caught:
        scatterer = Scatterer(BEAN, GLASS, 8.0, degree=3)
    assert caught[0].filename == __file__
    solution = scatterer.solve(PlaneWave())
    with pytest.warns(AccuracyWarning, match="the error is about"):
        assert not solution.converged
    assert not scatterer.converged
    assert min(solution.error_estimate, scatterer.error_estimate) > 1e-2


def test_a_fixed_degree_solves_its_second_system_only_when_asked():
    scatterer = Scatterer(BEAN, GLASS, 1.0, degree=5)
    solution, before = scatterer.solve(PlaneWave()), scatterer.nbytes
    solution.cross_sections(), repr(solution), repr(scatterer)
    assert scatterer.nbytes == before
    assert solution.converged
    assert scatterer.nbytes > before


def test_a_loose_tolerance_still_means_one_per_cent():
    scatterer = Scatterer(BEAN, Material(2), 2.5, tol=0.9)
    assert scatterer.converged
    assert scatterer.error_estimate <= 1e-2


def test_a_wave_that_fares_worse_than_plane_waves_warns_by_itself():
    scatterer = Scatterer(shapes.ellipsoid(1, 1, 1.5), Material(3), 0.5, degree=3)
    assert scatterer.converged
    with pytest.warns(AccuracyWarning, match="too low"):
        assert not scatterer.solve(PointSource((0, 0, 1.53), (0, 0, 1))).converged


def test_warnings_can_be_turned_off_for_one_scatterer():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for settings in ({"degree": 3}, {"tol": 1e-9, "max_degree": 5}):
            solution = Scatterer(BEAN, GLASS, 8.0, warn=False, **settings).solve(PlaneWave())
            assert "the error is about" in solution.shortfall


@pytest.mark.parametrize(("degree", "limit"), [(1, 1), (2, 2), (3, 4), (6, 6), (6, 9)])
def test_the_second_system_keeps_to_the_limit(degree, limit):
    stages = set()
    scatterer = Scatterer(BEAN, Material(4), 1.0, degree, max_degree=limit, warn=False)
    assert scatterer.estimate_error(lambda stage, fraction: stages.add(stage)) > 1e-6
    assert all(int(stage.split()[-1]) <= limit for stage in stages)


@pytest.mark.parametrize("core", [[], [Body(shapes.sphere(0.15), Material.conductor())]])
def test_results_can_be_sent_between_processes(core):
    solution = Scatterer.of([Body(BEAN, GLASS), *core], 1.0, degree=4, warn=False).solve(PlaneWave())
    points = [(0.1, 0, 0.6), (0, 0, 2)]
    fields = solution.near_fields(points)
    copy, sent = pickle.loads(pickle.dumps((solution, fields)))  # noqa: S301
    assert_array_equal(copy.near_field(points), sent.electric)
    assert copy.cross_sections() == solution.cross_sections()
    assert copy.error_estimate == solution.error_estimate
    assert repr(copy) == repr(solution)
    assert "bean, index 1.5" in repr(copy)
