"""Several bodies, coatings and conductors, against independent codes and conservation laws."""

import json
import pickle
from pathlib import Path

import miepython
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import scene_references as treams
from solver import AccuracyWarning, Material, PlaneWave, PointSource, Scatterer, shapes
from solver.forward import Body, OverlapError, Plan, Scene
from solver.forward.operators._shared_symmetry import shared_symmetry
from solver.forward.systems import _joint_assembly
from solver.sphere import fibonacci_directions
from tests.solver.references import _far_field, relative_error

WAVE = PlaneWave((0.6, 0, 0.8), (0.8, 1j, -0.6))
DIRECTIONS = fibonacci_directions(12)
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:treams")

GLASS, LOSSY, METAL = Material(1.5), Material(1.3 + 0.2j, mu=1.2), Material.conductor()
REFERENCES = json.loads((Path(__file__).parents[2] / "data" / "scenes.json").read_text(encoding="utf-8"))


def ball(radius, material=GLASS, at=(0, 0, 0)):
    return Body(shapes.sphere(radius).translated(at), material)


def egg(axes, material=GLASS, at=(0, 0, 0)):
    return Body(shapes.ellipsoid(*axes).translated(at), material)


@pytest.fixture(scope="module")
def mixed():
    """A lossy shell with two cores, one of them a conductor, beside a lossy neighbour."""
    bodies = [
        ball(0.25, METAL, (0.4, 0.1, 0)),
        egg((1, 0.9, 0.95), LOSSY),
        ball(0.5, Material(2 + 0.3j), (0.3, 1.9, 0.2)),
        egg((0.3, 0.25, 0.3), Material(1.8 + 0.1j), (-0.35, 0, 0.1)),
    ]
    return Scatterer.of(bodies, 1.0, degree=[6, 12, 6, 6])


@pytest.mark.parametrize("case", REFERENCES, ids=["core", "neighbours"])
def test_reference_scenes(case):
    bodies = [egg(b["semi_axes"], Material(complex(*b["index"])), b["centre"]) for b in case["bodies"]]
    polarization, expected = (np.array(case[key]) @ [1, 1j] for key in ("polarization", "far_field"))
    scatterer = Scatterer.of(bodies, case["wavenumber"], tol=1e-6)
    for method in ("direct", "indirect"):
        solution = scatterer.solve(PlaneWave(case["direction"], polarization), method)
        assert relative_error(solution.far_field(case["directions"]), expected) < 1e-7
        assert solution.converged


@pytest.mark.parametrize(("share", "symmetry"), [(0.9, True), (0.9, False), (0.999, True)])
def test_thin_shells_match_treams(share, symmetry):
    bodies = [ball(2, Material(1.5 + 0.05j)), ball(2 * share, Material(2 + 0.3j))]
    solution = Scatterer.of(bodies, 1.0, tol=1e-6, symmetry=symmetry).solve(WAVE)
    reference = treams.layered_sphere([2 * share, 2], [2 + 0.3j, 1.5 + 0.05j], 10)
    found, expected = solution.cross_sections(), treams.cross_sections(reference, WAVE)
    assert_allclose((found.scattering, found.extinction), expected, rtol=1e-8)
    points = 5 * DIRECTIONS[:3]
    expected = treams.scattered_field(reference, WAVE, points)
    assert relative_error(solution.near_field(points, "scattered"), expected) < 1e-7


def test_a_narrow_gap_matches_treams():
    bodies = [ball(2, at=(0, 0, side * 2.1)) for side in (-1, 1)]
    found = Scatterer.of(bodies, 1.0, tol=1e-6).solve(PlaneWave()).cross_sections()
    expected = treams.cross_sections(treams.pair(2, 1.5, 0.2, degree=16, order=1), PlaneWave())
    assert_allclose((found.scattering, found.extinction), expected, rtol=1e-6)


@pytest.mark.parametrize("size", [1e-5, 1.0, 2.743707, 4.493409])
def test_conducting_sphere_matches_miepython_also_at_cavity_resonances(size):
    # miepython takes an index with a real part of zero for a perfect conductor.
    expected = _far_field(*miepython.coefficients(0j, size, n_pole=int(size) + 16), DIRECTIONS)
    scatterer = Scatterer(shapes.sphere(size), METAL, 1.0, tol=1e-8)
    for method in ("direct", "indirect"):
        assert relative_error(scatterer.solve(PlaneWave(), method).far_field(DIRECTIONS), expected) < 1e-8


def test_a_coated_conductor_has_no_resonance_of_its_core():
    """Without contrast the shell changes nothing, and with it the result is smooth across the resonance."""
    bare = Scatterer(shapes.sphere(), METAL, 2.743707).solve(WAVE).far_field(DIRECTIONS)
    hidden = Scatterer.of([ball(1, METAL), ball(1.1, Material(1))], 2.743707).solve(WAVE)
    assert relative_error(hidden.far_field(DIRECTIONS), bare) < 1e-6
    below, at, above = (
        Scatterer.of([ball(1, METAL), ball(1.2)], wavenumber / 1.5, 8).solve(WAVE).far_field(DIRECTIONS)
        for wavenumber in 2.743707269992269 + np.array([-1e-4, 0, 1e-4])
    )
    assert relative_error(at, (below + above) / 2) < 1e-7


def test_nesting_follows_from_the_geometry(mixed):
    assert mixed.parents == (1, None, None, 1)
    assert mixed.degrees == (6, 12, 6, 6)
    assert Scene([ball(0.5), ball(2), ball(1)]).parents == (2, None, 1)
    assert Scene([Body(shapes.bean(0.8), GLASS), ball(0.1, at=(0, 0.3, 0))]).parents == (None, None)
    with pytest.raises(AttributeError, match="bodies"):
        _ = mixed.shape


def test_absorptions_add_up_to_the_optical_theorem(mixed):
    solution = mixed.solve(WAVE)
    found = solution.cross_sections()
    forward = np.vdot(WAVE.polarization, solution.far_field(WAVE.direction)).imag
    assert found.extinction == pytest.approx(4 * np.pi * forward / 2, rel=1e-6)
    assert found.absorptions[0] == 0
    assert sum(found.absorptions) == pytest.approx(found.absorption)
    # The core's share is the integral of κ·Im ε·|E|² over its volume.
    nodes, weights = np.polynomial.legendre.leggauss(3)
    radii, units = (nodes + 1) / 2, np.vstack([fibonacci_directions(40), -fibonacci_directions(40)])
    points = radii[:, None, None] * units * (0.3, 0.25, 0.3) + (-0.35, 0, 0.1)
    mean = 1.5 * weights * radii**2 @ (abs(solution.near_field(points)) ** 2).sum(axis=-1).mean(axis=1)
    core = mixed.bodies[3]
    expected = core.material.permittivity.imag * mean * core.shape.volume / 2
    assert found.absorptions[3] == pytest.approx(expected, rel=2e-3)


def test_a_lossless_scene_scatters_all_that_it_takes():
    solution = Scatterer.of([ball(1), ball(0.7, METAL, (0, 0, 0.1)), ball(0.6, at=(0, 0, 1.8))], 2.0).solve(
        WAVE
    )
    forward = np.vdot(WAVE.polarization, solution.far_field(WAVE.direction)).imag
    assert solution.cross_sections().scattering == pytest.approx(4 * np.pi / 2.0 * forward / 2, rel=1e-7)


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_fields_meet_the_conditions_on_every_surface(mixed, method):
    solution = mixed.solve(WAVE, method)
    for number, body in enumerate(mixed.bodies):
        points, normals = body.shape.points(DIRECTIONS), body.shape.normals(DIRECTIONS)
        step, parent = 1.1e-3 * body.shape.equivalent_radius * normals, mixed.parents[number]
        sides = [[solution.near_fields(points + k * sign * step) for k in (1, 2)] for sign in (1, -1)]
        outside, inside = (2 * near.electric - far.electric for near, far in sides)
        assert set(sides[0][0].body) == {-1 if parent is None else parent}
        assert set(sides[1][0].body) == {number}
        assert abs(np.cross(normals, outside - inside)).max() < 1e-2
        assert abs(solution.surface_fields(DIRECTIONS, body=number).electric - outside).max() < 2e-2
        if body.material.is_conductor:
            assert not inside.any()
        else:
            ratio = body.material.permittivity / mixed.scene.host(number).permittivity
            assert abs((normals * (outside - ratio * inside)).sum(axis=1)).max() < 3e-2


def test_a_source_inside_a_conductor_is_cancelled():
    source = PointSource((0.05, 0.1, 0), (0, 1, 1))
    solution = Scatterer(shapes.ellipsoid(1, 0.8, 0.9), METAL, 1.0, 9).solve(source, "indirect")
    assert relative_error(-solution.far_field(DIRECTIONS), source.far_field(DIRECTIONS, 1.0)) < 1e-6


def test_the_indirect_solve_is_the_transpose(mixed):
    system, generator = mixed.system, np.random.default_rng(0)
    first, second = (
        system.space.stack([generator.normal(size=(2, 2, n * (n + 2))) + 0j for n in mixed.degrees])
        for _ in range(2)
    )

    def pairing(a, b):
        return (a[:, ::-1, 0] * b[:, :, 1] - a[:, ::-1, 1] * b[:, :, 0]).sum()

    assert pairing(system.solve(first), second) == pytest.approx(
        pairing(first, system.solve_indirect(second))
    )


TURNED = [
    Body(body.shape.rotated((1, 2, 3), 1).translated((1, 0, 2)), body.material)
    for body in (egg((1, 1, 1.2), LOSSY), egg((0.5, 0.5, 0.4), METAL, (0, 0, 0.2)))
]


@pytest.mark.parametrize(
    ("bodies", "name"),
    [
        ([ball(0.7), ball(0.5, LOSSY, (1, 1, 0.8))], "an axis of revolution"),
        (TURNED, "an axis of revolution"),
        ([ball(0.5), ball(0.5, at=(1.4, 0, 0.3)), ball(0.4, METAL, (0, 1.4, 0))], "one mirror plane"),
        ([egg((0.5, 0.5, 0.6)), ball(0.4, at=(1, 1, 0.4))], "one mirror plane"),
        ([egg((1, 0.9, 1.1), LOSSY), egg((0.4, 0.35, 0.45), METAL)], "three mirror planes"),
        ([egg((0.5, 0.5, 0.6)), egg((0.5, 0.4, 0.6), at=(1e-7, 1e-7, 1.6))], "no symmetry"),
    ],
)
def test_a_shared_symmetry_changes_nothing(bodies, name):
    assert shared_symmetry(tuple(body.shape for body in bodies))[0].name == name
    degrees = [7, 6, 5][: len(bodies)]
    fast, plain = (Scatterer.of(bodies, 1.0, degrees, symmetry=each) for each in (True, False))
    for method in ("direct", "indirect"):
        found, expected = (each.solve(WAVE, method).far_field(DIRECTIONS) for each in (fast, plain))
        assert relative_error(found, expected) < 1e-6
    assert (fast.nbytes < plain.nbytes) == (name != "no symmetry")


def test_equal_bodies_share_their_assembly(monkeypatch):
    calls, assemble = [], _joint_assembly.muller_blocks
    monkeypatch.setattr(_joint_assembly, "muller_blocks", lambda *given: calls.append(1) or assemble(*given))

    def far_field(stretch):
        turned = shapes.bean().scaled(stretch).rotated((1, 2, 0), 2).translated((3, 1, 0))
        bodies = [Body(shapes.bean(), GLASS), Body(turned, GLASS)]
        return Scatterer.of(bodies, 1.0, 5).solve(WAVE).far_field(DIRECTIONS)

    shared = far_field(1)
    assert len(calls) == 1
    assert relative_error(far_field(1 + 1e-9), shared) < 1e-7
    assert len(calls) == 3


def test_each_body_gets_its_own_degree():
    large, small = Plan.of([ball(6), ball(0.3, at=(0, 0, 12))], 1.0).start
    assert large > 2 * small


@pytest.mark.parametrize(
    ("material", "gap"), [(GLASS, 1e-4), (Material(3), 0.01), (Material(0.1 + 2.5j), 0.1), (METAL, 0.02)]
)
def test_the_estimate_covers_a_narrow_gap(material, gap):
    bodies = [ball(1, material, (0, 0, side * (1 + gap / 2))) for side in (-1, 1)]
    exact = Scatterer.of(bodies, 0.5, 30).solve(WAVE).far_field(DIRECTIONS)
    for degree in (6, 14):
        solution = Scatterer.of(bodies, 0.5, degree, warn=False).solve(WAVE)
        error = np.linalg.norm(solution.far_field(DIRECTIONS) - exact) / np.linalg.norm(exact)
        assert solution.error_estimate / 100 < error < 1.5 * solution.error_estimate


def test_the_estimate_covers_a_speck_that_the_larger_body_cannot_resolve():
    bodies = [ball(1, Material(2)), ball(0.1, Material(0.1 + 1.6j), (0, 0, 1.11))]
    exact = Scatterer.of(bodies, 2.0, [50, 12]).solve(WAVE).far_field(DIRECTIONS)
    solution = Scatterer.of(bodies, 2.0, 7, warn=False).solve(WAVE)
    error = np.linalg.norm(solution.far_field(DIRECTIONS) - exact) / np.linalg.norm(exact)
    assert solution.error_estimate / 10 < error < solution.error_estimate


def test_a_gap_that_is_too_narrow_is_named():
    bodies = [ball(0.2, at=(0, 0, 5)), *(ball(1, METAL, (0, 0, side * 1.001)) for side in (-1, 1))]
    with pytest.warns(AccuracyWarning, match="gap of 0.002 between body 1 and body 2 is too narrow"):
        scatterer = Scatterer.of(bodies, 1.0, tol=1e-6, max_degree=10)
    assert not scatterer.converged
    assert scatterer.narrow_gap.bodies == (1, 2)


@pytest.mark.parametrize(
    ("other", "verb"),
    [
        (ball(1, at=(1, 1, 0)), "overlap"),
        (ball(1, at=np.full(3, 1.9995 / np.sqrt(3))), "overlap"),
        (ball(0.02, at=(0.6, 0.8, 0)), "overlap"),
        (egg((0.3, 0.3, 1.001)), "overlap"),
        (egg((1, 0.9, 0.9), at=(2, 0, 0)), "touch"),
        (ball(0.5, at=(0.5, 0, 0)), "touch"),
        (ball(1), "touch"),
    ],
)
def test_surfaces_that_meet_are_refused_by_name(other, verb):
    with pytest.raises(OverlapError, match=rf"body 0 \(sphere of radius 1\) and body 2 .* {verb}") as caught:
        Scatterer.of([ball(1), ball(1, at=(9, 0, 0)), other], 1.0)
    assert pickle.loads(pickle.dumps(caught.value)).bodies == (0, 2)  # noqa: S301


def test_too_many_bodies_are_refused_before_any_work():
    shape, stages = shapes.sphere(), []
    bodies = [Body(shape.translated(3 * np.array(at)), GLASS) for at in np.ndindex(25, 25, 25)]
    with pytest.raises(ValueError, match=r"15625 bodies.*GB.*would fit is \d+ of these bodies"):
        Scatterer.of(bodies, 1.0, tol=1e-4, progress=lambda *stage: stages.append(stage))
    assert not stages


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: Scatterer.of([], 1.0), "at least one Body"),
        (lambda: Scatterer.of([shapes.sphere()], 1.0), "must be a Body"),
        (lambda: Scatterer.of([ball(1, METAL), ball(0.5)], 1.0), "inside body 0, a conductor"),
        (lambda: Scatterer.of([ball(1), ball(0.5)], 1.0, [4, 4, 4]), "one for each of the 2 bodies"),
        (lambda: Scatterer.of([ball(1), ball(1, at=(1e5, 0, 0))], 1.0), "too far apart"),
        (lambda: Scatterer.of([ball(1), ball(0.5)], 1.0, 30, max_degree=20), "above the limit of 20"),
        (lambda: Scatterer.of([ball(1), ball(0.5)], 1.0, 38, symmetry=False), "all at degree"),
        (lambda: Scatterer.of(ball(1), 1 + 0.1j), "lossy surrounding medium is not supported"),
        (
            lambda: Scatterer.of(ball(1), 1.0, 3).solve(WAVE).surface_fields(DIRECTIONS, body=1),
            "body must be",
        ),
        (lambda: Material(1, mu=0), r"Material.conductor\(\)"),
    ],
)
def test_bad_scenes_are_refused_with_the_cause(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()
