"""Many bodies by iteration, and touching spheres: against treams, MSTM, the joint matrix and conservation."""

import json
import pickle
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
import treams
from numpy.testing import assert_allclose

from benchmarks import scene_references
from solver import AccuracyWarning, Body, ElectricDipole, GaussianBeam, Material, PlaneWave, Scatterer, shapes
from solver._types import no_progress
from solver.forward import (
    NotConverged,
    OverlapError,
    Plan,
    Scene,
    memory_limit,
    one_thread,
    orientation_average,
    t_matrix,
)
from solver.forward.accuracy import _plan
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._background import Background
from solver.forward.systems import _choice, _iterated, _links, _members
from solver.forward.systems._assemble import assemble
from solver.forward.systems._iterated import IteratedSystem
from solver.inverse import fit, simulate
from solver.machine._gmres import gmres
from solver.sphere import fibonacci_directions
from tests.solver.references import relative_error

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:treams")

WAVE, DIRECTIONS = PlaneWave((0.6, 0, 0.8), (0.8, 1j, -0.6)), fibonacci_directions(12)
GLASS, SOOT, METAL = Material(1.5), Material(1.75 + 0.63j), Material.conductor()
LOSSY, EGG = Material(1.3 + 0.2j, mu=1.2), shapes.ellipsoid(0.6, 0.8, 1)
REFERENCES = json.loads((Path(__file__).parents[2] / "data" / "clusters.json").read_text(encoding="utf-8"))
APART, TOUCHING = np.array(REFERENCES[0]["centres"]), shapes.aggregate(10, 1.0)


def balls(centres, material=GLASS, radius=1.0):
    return [Body(shapes.sphere(radius).translated(centre), material) for centre in centres]


def placed(shape, material, at, angle=0.0):
    return Body(shape.rotated((1, 2, 3), angle).translated(at), material)


def iterated(bodies, *given, **keywords):
    scatterer = Scatterer.of(bodies, *given, **keywords)
    assert isinstance(scatterer.system, IteratedSystem)
    return scatterer


@pytest.fixture
def jointly(monkeypatch):
    def solve(*given, **keywords):
        with monkeypatch.context() as patch:
            patch.setattr(_choice, "FEWEST_ITERATED", 1000)
            scatterer = Scatterer.of(*given, **keywords)
            assert not isinstance(scatterer.system, IteratedSystem)
            return scatterer

    return solve


@pytest.mark.parametrize(
    ("reference", "tol"), list(zip(REFERENCES, (1e-3, 1e-2), strict=True)), ids=["100", "200"]
)
def test_cross_sections_match_mstm(reference, tol):
    bodies = balls(reference["centres"], Material(complex(*reference["index"])), reference["radius"])
    scatterer = iterated(bodies, 1.0, tol=tol)
    found = [scatterer.solve(PlaneWave((0, 0, 1), field)).cross_sections() for field in np.eye(3)[:2]]
    assert scatterer.converged
    for name in ("extinction", "absorption"):
        mean = np.mean([getattr(each, name) for each in found])
        assert mean == pytest.approx(reference[name], rel=scatterer.error_estimate, abs=1e-12)


def test_unlike_touching_spheres_match_treams_far_near_and_averaged():
    radii, indices = [0.5, 0.4, 0.3, 0.5], [1.5, 1.75 + 0.63j, 0.3 + 2j, 2.5]
    centres = np.array([(0, 0, 0), (0.9, 0, 0), (0, 0.48, 0.64), (-0.6, -0.8, 0)])
    spheres = [scene_references.layered_sphere([a], [m], 3) for a, m in zip(radii, indices, strict=True)]
    matrix = treams.TMatrix.cluster(spheres, centres).interaction.solve()
    bodies = [
        placed(shapes.sphere(a), Material(m), at, 1.0)
        for a, m, at in zip(radii, indices, centres, strict=True)
    ]
    scatterer = iterated(bodies, 1.0, 3, warn=False)
    solution, points = scatterer.solve(WAVE), np.array([(0.5, 0.1, 0), (0, 0, 0.52), (3, 2, 1)])
    found = solution.cross_sections()
    assert_allclose((found.scattering, found.extinction), scene_references.cross_sections(matrix, WAVE), 1e-6)
    expected = scene_references.scattered_field(matrix, WAVE, points)
    assert relative_error(solution.near_field(points, "scattered"), expected) < 1e-4
    whole, mean = matrix.expand(treams.SphericalWaveBasis.default(8)), orientation_average(scatterer)
    assert_allclose((mean.scattering, mean.extinction), (whole.xs_sca_avg, whole.xs_ext_avg), 1e-6)


SCENES = {
    "spheres": [
        placed(shapes.sphere(), GLASS, (0, 0, 0)),
        placed(shapes.sphere(0.5), LOSSY, (1.9, 0.3, 0.2), 1.0),
        placed(shapes.sphere(0.7), METAL, (0, -1, 2)),
    ],
    "turned copies": [
        placed(EGG, LOSSY, (0, 0, 0), 0.3),
        placed(EGG, LOSSY, (2.5, 0.3, 0), 2.0),
        placed(EGG, METAL, (0, -1, 2.7)),
    ],
    "linked": [
        placed(EGG, LOSSY, (0, 0, 0)),
        placed(EGG, LOSSY, (1.6, 0.3, 0.2), 0.2),
        placed(shapes.sphere(0.5), METAL, (0, -1.5, 0)),
    ],
    "with cores": [
        placed(shape, material, at, angle)
        for at, angle in (((0, 0, 0), 0.5), ((0, 0, 2.6), 2.0))
        for shape, material in ((shapes.sphere(), GLASS), (shapes.sphere(0.4).translated((0.2, 0, 0)), METAL))
    ],
}


@pytest.mark.parametrize("name", SCENES)
def test_both_methods_match_the_joint_matrix_and_are_each_other_s_transpose(name):
    scene, background = Scene(SCENES[name]), Background(1.3)
    degrees = [6, 5, 6, 5][: len(scene.bodies)] if name != "turned copies" else [6] * 3
    joint = assemble(TraceSpace(scene, background, degrees, False)).factorise()
    system = IteratedSystem(ClusterSpace(scene, background, degrees, True, 1e-11), no_progress, None, np.inf)
    assert bool(len(scene._cluster.links)) == (name == "linked")
    incident, space = joint.space.incident([WAVE]), system.space
    assert relative_error(space.incident([WAVE]), incident) < 1e-11
    for solved in (lambda each: each.scattered(incident), lambda each: each.solve_indirect(-incident)):
        found, expected = (each.space.far_field(solved(each), DIRECTIONS) for each in (system, joint))
        assert relative_error(found, expected) < 5e-6
    first, second = (
        space.stack(space.parts(each + 0j))
        for each in np.random.default_rng(0).normal(size=(2, *incident.shape))
    )
    assert_allclose(
        space.read(system.solve(first), second), -space.read(system.solve_indirect(second), first), 1e-8
    )


@pytest.mark.parametrize(
    "wave", [GaussianBeam(2.0, (0, 1, 0)), ElectricDipole((0, 0, -4), (1, 0, 1))], ids=["beam", "dipole"]
)
def test_quantities_match_the_joint_matrix(wave, jointly):
    bodies = balls(1.3 * APART[:4], LOSSY) + balls(1.3 * APART[4:6], Material(1.33 + 1e-9j))
    found, expected = (solve(bodies, 0.8, 5, warn=False).solve(wave) for solve in (iterated, jointly))
    points = np.vstack([1.3 * APART[:2] + 0.4, 1.3 * APART[:2] + (0, 0, 1.0001), (5, 5, 5)])
    for quantity in (
        lambda each: each.far_field(DIRECTIONS),
        lambda each: each.near_field(points, field="H"),
        lambda each: each._field.absorbed.powers[0, 4:],
        lambda each: each._field.absorbed.powers[0, :4],
    ):
        assert relative_error(quantity(found), quantity(expected)) < 1e-5


@pytest.mark.parametrize(
    "material", [Material(1.0001), SOOT, Material(3.5), Material(0.3 + 2.2j), METAL], ids=str
)
def test_touching_spheres_keep_energy_and_reciprocity(material):
    scatterer = iterated(balls(TOUCHING, material), 0.6, 5, warn=False)
    solution, back = scatterer.solve(WAVE), PlaneWave((0, 1, 0), (1, 0, 2))
    forward = solution.far_field(WAVE.direction) @ np.conj(WAVE.polarization)
    assert solution.cross_sections().extinction == pytest.approx(
        4 * np.pi / 0.6 * forward.imag / WAVE.intensity, 1e-5
    )
    there = solution.far_field((0, -1, 0)) @ back.polarization
    assert_allclose(
        scatterer.solve(back).far_field(-np.array(WAVE.direction)) @ WAVE.polarization, there, 1e-7
    )


def test_forces_on_touching_spheres_add_up():
    solution = iterated(balls(TOUCHING[:5], SOOT), 0.6, 6, warn=False).solve(WAVE)
    assert relative_error(sum(map(solution.force, range(5))), solution.force()) < 1e-4


def test_the_field_is_finite_in_the_point_of_contact_and_continuous_beside_it():
    solution = Scatterer.of(balls([(-1, 0, 0), (1, 0, 0)]), 1.0, 16).solve(WAVE)
    normal = np.array([np.cos(0.3), np.sin(0.3), 0])
    fields = solution.near_fields([(0, 0, 0), *(side * normal - (1, 0, 0) for side in (1 - 1e-6, 1 + 1e-6))])
    assert np.isfinite(fields.electric).all()
    inside, outside = fields.electric[1:]
    assert relative_error(outside, inside + 1.25 * normal * (normal @ inside)) < fields.error_estimate < 0.05


@pytest.mark.parametrize(
    ("material", "small"), [(GLASS, 1), (SOOT, 1), (SOOT, 0.3), (Material(3.5), 1), (METAL, 1)], ids=str
)
def test_the_estimate_covers_contact(material, small):
    bodies = balls([(0, 0, 0), (2, 0, 0)], material) + balls([(0, 0, 1 + small)], material, small)
    exact = Scatterer.of(bodies, 0.3, 28, warn=False).solve(WAVE).far_field(DIRECTIONS)
    for degree in (4, 10):
        solution = Scatterer.of(bodies, 0.3, degree, warn=False).solve(WAVE)
        error = np.linalg.norm(solution.far_field(DIRECTIONS) - exact) / np.linalg.norm(exact)
        assert solution.error_estimate / 100 < error < solution.error_estimate


@pytest.mark.parametrize(("width", "gap"), [(1 / 3, 0.1), (1 / 3, 0.3), (0.6, 0.2)])
def test_the_estimate_covers_rods_tip_to_tip_whose_waves_converge_slowly(width, gap, jointly, monkeypatch):
    rods = [
        Body(shapes.ellipsoid(width, width, 1).translated((0, 0, (2 + gap) * i)), GLASS) for i in range(4)
    ]
    exact = jointly(rods, 0.7, 18).solve(WAVE).far_field(DIRECTIONS)
    monkeypatch.setattr(_choice, "joint_seconds", lambda *given: np.inf)
    for degree in (5, 8):
        solution = iterated(rods, 0.7, degree).solve(WAVE)
        assert np.linalg.norm(
            solution.far_field(DIRECTIONS) - exact
        ) < solution.error_estimate * np.linalg.norm(exact)


def test_metals_in_contact_do_not_converge_and_say_so():
    with pytest.warns(AccuracyWarning, match=r"converge slowly where body \d touches body \d"):
        scatterer = Scatterer.of(balls(TOUCHING, METAL), 0.5, tol=1e-2)
    assert not scatterer.converged
    assert scatterer.degree <= 20 < scatterer.max_degree


def test_tiny_spheres_scale_as_dipoles_at_a_high_degree():
    bodies = balls(TOUCHING[:4], SOOT)
    first, second = (iterated(bodies, size, 20).solve(WAVE).cross_sections() for size in (1e-8, 1e-4))
    assert_allclose(
        (1e4 * first.absorption, 1e16 * first.scattering), (second.absorption, second.scattering), 1e-5
    )


def test_a_tiny_touching_pair_converges_as_a_larger_one():
    pairs = (Scatterer.of(balls([(0, 0, 0), (2, 0, 0)], SOOT), size, tol=1e-4) for size in (1e-6, 1e-3))
    first, second = (each.solve(WAVE).cross_sections().absorption for each in pairs)
    assert 1e3 * first == pytest.approx(second, rel=1e-4)


def test_spheres_may_overlap_by_a_table_s_rounding_and_no_more():
    exact, typed = (iterated(balls(each), 1.0, 5) for each in (TOUCHING, TOUCHING.round(4)))
    assert relative_error(*(each.solve(WAVE).far_field(DIRECTIONS) for each in (exact, typed))) < 1e-3
    with pytest.raises(
        OverlapError, match=r"Spheres may touch, to 0.0004 of the radius, but these are 0.02 of it"
    ):
        Scene(balls(0.99 * TOUCHING))


def test_spheres_may_touch_inside_a_drop():
    def far_field(gap):
        cores = balls([(-0.4 - gap, 0, 0), (0.4, 0, 0)], SOOT, 0.4)
        return Scatterer.of(balls([(0, 0, 0)], GLASS, 1.2) + cores, 1.0, 8).solve(WAVE).far_field(DIRECTIONS)

    assert relative_error(far_field(0), far_field(1e-3)) < 1e-3


def test_copies_share_their_factors_and_a_lattice_its_integrals(monkeypatch):
    monkeypatch.setattr(_choice, "joint_seconds", lambda *given: np.inf)
    assembled, integrated = Mock(wraps=_members.assemble), Mock(wraps=_links.potentials)
    monkeypatch.setattr(_members, "assemble", assembled)
    monkeypatch.setattr(_links, "potentials", integrated)
    iterated([placed(EGG, GLASS, at, angle) for angle, at in enumerate(APART[:20])], 1.0, 3)
    assert (assembled.call_count, integrated.call_count) == (1, 0)
    iterated([placed(EGG, GLASS, (1.5 * i, 2.8 * j, 0.1 * i)) for i in range(6) for j in range(3)], 1.0, 3)
    assert (assembled.call_count, integrated.call_count) == (2, 1)


def test_an_iteration_that_fails_hands_over_to_the_matrix_or_raises(monkeypatch):
    bodies = balls(APART[:8], Material(2.5))
    expected = iterated(bodies, 1.0, 3).solve(WAVE).far_field(DIRECTIONS)
    monkeypatch.setattr(_iterated, "_MOST_STEPS", 3)
    assert relative_error(iterated(bodies, 1.0, 3).solve(WAVE).far_field(DIRECTIONS), expected) < 1e-3
    with pytest.raises(NotConverged, match=r"100 bodies did not converge at degree 6: after 3 steps"):
        Scatterer.of(balls(APART), 1.0, tol=1e-3)


def test_a_search_keeps_the_last_degree_whose_iteration_converged(monkeypatch):
    def failing(product, sides, *given):
        found = gmres(product, sides, *given)
        return found._replace(error=1.0) if sides.shape[1] > 100 * 2 * 35 else found

    monkeypatch.setattr(_iterated, "gmres", failing)
    monkeypatch.setattr(_plan, "suggest_degrees", lambda *given: (5,) * 100)
    with pytest.warns(AccuracyWarning, match="at degree 5.*At a higher degree, the iteration"):
        assert not Scatterer.of(balls(APART), 1.0, tol=5e-4).converged


@pytest.mark.parametrize("longest", [60, 7])
def test_gmres_solves_each_side_to_its_own_size(longest):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(60, 120)).view(complex) / 16
    sides = rng.normal(size=(3, 120)).view(complex) * [[1e-20], [0], [1e9]]
    found = gmres(lambda rows, slack: rows @ matrix, sides, 1e-10, longest, 500)
    misfits = np.linalg.norm(found.solutions - sides @ np.linalg.inv(np.eye(60) - matrix), axis=1)
    assert (misfits <= 2e-10 * np.linalg.norm(sides, axis=1)).all()


def test_an_iteration_can_be_cancelled():
    def cancel(stage, fraction):
        if stage.startswith("iterating"):
            raise InterruptedError

    with pytest.raises(InterruptedError):
        Scatterer.of(balls(APART[:20]), 1.0, tol=1e-3, progress=cancel)


def test_threads_and_pickling_change_nothing(monkeypatch):
    monkeypatch.setenv("FARSHAPE_THREADS", "3")
    scatterer = iterated(balls(APART), 1.0, 2)
    waves = [WAVE, PlaneWave(), PlaneWave((1, 0, 0), (0, 1, 0)), PlaneWave((0, 1, 0))]
    with one_thread():
        expected = pickle.loads(pickle.dumps(scatterer)).far_fields(waves, DIRECTIONS)  # noqa: S301
    assert relative_error(scatterer.far_fields(waves, DIRECTIONS), expected) < 1e-10


def test_a_thousand_spheres_fit_the_default_limit_but_not_a_low_one():
    bodies = balls(3.0 * np.array(list(np.ndindex(10, 10, 10))), SOOT)
    assert Plan.of(bodies, 0.15, tol=5e-2).highest >= 12
    with memory_limit(50e6), pytest.raises(ValueError, match=r"1000 bodies.*above the limit of 0.05 GB"):
        Scatterer.of(bodies, 0.15, 5)


def test_the_t_matrix_of_a_cluster_is_that_of_the_joint_matrix(jointly):
    bodies = balls(1.3 * APART[:5], LOSSY)
    found, expected = (t_matrix(solve(bodies, 0.3, 4), 3) for solve in (iterated, jointly))
    assert relative_error(found.matrix, expected.matrix) < 1e-5


def test_a_fit_goes_through_the_iteration(monkeypatch):
    monkeypatch.setattr(_choice, "joint_seconds", lambda *given: np.inf)

    def model(radius, index):
        return balls(1.2 * APART[:6], Material(index), radius)

    answer = fit(
        model,
        simulate(model(0.8, 1.5), wavenumber=1.0, noise=1e-3, seed=0),
        start={"radius": 0.75, "index": 1.45},
    )
    assert answer.values == pytest.approx({"radius": 0.8, "index": 1.5}, rel=2e-3)


def test_too_many_large_spheres_are_refused_with_what_would_fit():
    with pytest.raises(ValueError, match="of these bodies"):
        Plan.of(balls(2.5 * np.indices((8, 8, 8)).reshape(3, -1).T, GLASS), 25.0, tol=1e-2)
