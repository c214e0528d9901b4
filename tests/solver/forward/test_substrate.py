"""Bodies over a substrate, against references, images, conservation and reciprocity."""

import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import jv

from solver import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    GaussianBeam,
    HerglotzWave,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    SizeDistribution,
    Substrate,
    orientation_average,
    shapes,
    size_average,
)
from solver.forward import SweepPoint, Wave, point_source_error, t_matrix
from solver.forward.operators._cylinder import radial_table
from solver.sphere import angles, fibonacci_directions, tangent_frame, unit_vectors

GLASS, MIRROR = Substrate(Material(1.5)), Substrate(Material.conductor())
COATED = Substrate([Material(0.3 + 3j), Material(2, mu=1.3), Material(1.5, mu=1.2)], [0.3, 0.5])
EGG = shapes.ellipsoid(0.7, 0.5, 0.6).rotated((1, 2, 0.5), 0.7).translated((0.3, -0.2, 1.1))
BALL = shapes.sphere(0.6).translated((0.3, -0.2, 0.9))
DIRECTIONS = fibonacci_directions(40)
ABOVE = DIRECTIONS[DIRECTIONS[:, 2] > 0]
LOSSY = Material(1.8 + 0.1j)
FLIP = np.array([1, 1, -1])


def plane_wave(theta, phi=0.4, mix=(0.8, 0.6j)):
    direction = unit_vectors(*np.radians([theta]), phi)
    return PlaneWave(direction, np.tensordot(mix, tangent_frame(*angles(direction)), 1))


DOWN, UP, EVANESCENT = plane_wave(140), plane_wave(20), plane_wave(60)
DIPOLE, LOOP = (kind((1.2, 0.5, 0.4), (1, 0.5j, 0.7)) for kind in (ElectricDipole, PointSource))
BEAM = GaussianBeam(1.5, (0.2, 0, 0.5), DOWN.direction, DOWN.polarization)
POINTS = np.array([(1.5, 0.3, 0.2), (0.3, -0.2, 1.0), (-0.6, 0.4, 2.5), (0.3, -0.2, 0.05)])


def gap(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def over(substrate, shape=BALL, material=LOSSY, degree=12, **settings):
    return Scatterer(shape, material, 1.5, degree, substrate=substrate, **settings)


def test_bessel_functions_of_small_and_large_arguments():
    u, places = np.array([1e-9, 0.3 - 0.3j, 2.4048, 29 - 1j, 31 - 1j, 500]), np.array([[1.0, 0], [0, 0]])
    expected = jv(np.arange(36)[:, None, None], places[:, :1] * u)
    assert abs(radial_table(places, u, u, 35) - expected).max() < 1e-13
    assert abs(radial_table(places, u, u, 3) - expected[:4]).max() < 1e-13


@pytest.mark.parametrize("number", [0, 1])
def test_the_references(shared, number):
    case = json.loads((shared / "reference/substrates.json").read_text())[number]
    below = Substrate([Material(complex(*each)) for each in case["substrate"]], case["thicknesses"])
    shape = shapes.ellipsoid(*case["semi_axes"]).translated(case["centre"])
    scatterer = Scatterer(shape, Material(complex(*case["index"])), case["wavenumber"], substrate=below)
    solution = scatterer.solve(PlaneWave(case["direction"], case["polarization"]))
    expected = np.array(case["far_field"]).view(complex)[..., 0]
    assert gap(solution.far_field(case["directions"]), expected) < 1e-6
    assert solution.cross_sections().absorption == pytest.approx(case["absorption"], rel=1e-6)


def test_a_sphere_over_glass_absorbs_what_mstm_says():
    scatterer = Scatterer(shapes.sphere().translated((0, 0, 1.1)), Material(2 + 0.3j), 1, substrate=GLASS)
    areas = [scatterer.solve(plane_wave(140, mix=mix)).cross_sections().absorption for mix in np.eye(2)]
    assert np.mean(areas) == pytest.approx(2.65542, rel=1e-5)


@pytest.mark.parametrize("wave", [DOWN, UP, DIPOLE, LOOP, BEAM], ids=type)
def test_an_index_of_one_is_free_space(wave):
    own, free = (over(below, degree=8).solve(wave) for below in (Substrate(Material(1)), None))
    points = np.vstack([POINTS, (0.5, 0.2, -0.7)])
    assert gap(own.far_field(DIRECTIONS), free.far_field(DIRECTIONS)) < 1e-9
    assert gap(own.near_field(points), free.near_field(points)) < 1e-7
    assert gap(own.force(), free.force()) < 1e-6
    if wave._source:
        assert own.decay_rates().total == pytest.approx(free.decay_rates().total, rel=1e-9)
    else:
        assert own.cross_sections().extinction == pytest.approx(free.cross_sections().extinction, rel=1e-9)


def image_of(body):
    return Body(body.shape.translated((0, 0, -2 * body.shape.centroid[2])), body.material)


@pytest.mark.parametrize(
    "bodies",
    [
        [Body(shapes.sphere(0.5).translated((0, 0, 1.2)), Material(2 + 0.1j))],
        [Body(shapes.ellipsoid(0.5, 0.42, 0.45).translated((0.3, 0, 1.4)), Material.conductor())],
        [Body(shapes.sphere(0.3).translated((x, y, 0.9)), Material(1.5)) for x, y in ((0, 0.2), (1.5, -0.4))],
        [Body(shapes.sphere(r).translated((0, 0, 1.2)), Material(n)) for r, n in ((0.5, 1.5), (0.3, 2 + 1j))],
    ],
    ids=["sphere", "conductor", "pair", "coated"],
)
def test_a_mirror_gives_the_body_with_its_image(bodies):
    degree = 8 if bodies[0].shape.bounding_radius < 0.4 else 12
    own = Scatterer.of(bodies, 1.5, degree, substrate=MIRROR).solve(DOWN)
    both = HerglotzWave(
        [DOWN.direction, FLIP * DOWN.direction], [DOWN.polarization, -FLIP * DOWN.polarization]
    )
    free = Scatterer.of([*bodies, *map(image_of, bodies)], 1.5, degree).solve(both)
    assert gap(own.far_field(ABOVE), free.far_field(ABOVE)) < 1e-9
    assert not own.far_field(-ABOVE).any()
    assert gap(own.near_field(POINTS), free.near_field(POINTS)) < 1e-5
    assert gap(own.force(0), free.force(0)) < 1e-6


@pytest.mark.parametrize("kind", [ElectricDipole, PointSource])
def test_a_dipole_over_a_mirror_has_its_image(kind):
    scatterer, source = over(MIRROR), kind(DIPOLE.position, DIPOLE.polarization)
    image = kind(FLIP * source.position, (-1 if kind is ElectricDipole else 1) * FLIP * source.polarization)
    free = Scatterer.of([*scatterer.bodies, image_of(scatterer.bodies[0])], 1.5, 12)
    assert (
        gap(scatterer.solve(source).far_field(ABOVE), free.far_fields([source, image], ABOVE).sum(axis=0))
        < 1e-7
    )


@pytest.mark.parametrize("wave", [DOWN, UP, EVANESCENT], ids=["down", "up", "evanescent"])
@pytest.mark.parametrize("films", [(), (1.2,), (2.5,)], ids=["bare", "low", "guiding"])
def test_what_the_bare_beams_lose_is_the_extinction(wave, films):
    """The optical theorem, in the reflected and in the transmitted beam."""
    below = Substrate([*map(Material, films), Material(1.5)], [0.8] * len(films))
    solution = over(below).solve(wave)
    sections, background, taken = solution.cross_sections(), solution.scatterer.systems.plan.background, 0.0
    from_below = wave.direction[2] > 0
    waves = background.arriving(np.array([wave.direction]), np.array([wave.polarization]), from_below)
    for leaving in (waves[0][-1], waves[-1][-1]):
        if abs(leaving.vectors.imag).max() < 1e-9:
            beam = leaving.at(np.zeros((1, 3)), 1.5)[0, 0]
            taken += 4 * np.pi / 1.5 * np.vdot(beam, solution.far_field(leaving.vectors.real)[0]).imag
    assert sections.extinction == pytest.approx(taken / (1.5 if from_below else 1), rel=1e-6)
    assert (sections.guided > 1e-6 * sections.extinction) == (films == (2.5,))
    assert solution.collected(1) == pytest.approx(sections.upward)
    assert (
        0
        < solution.collected(1.0, below=True)
        < solution.collected(1.5, below=True)
        == pytest.approx(sections.downward)
    )


@pytest.mark.parametrize("wave", [UP, EVANESCENT], ids=["up", "evanescent"])
def test_reciprocity_between_the_half_spaces(wave):
    scatterer = over(COATED, EGG, degree=9)
    there = scatterer.solve(DOWN).far_field([np.negative(wave.direction)])[0] @ wave.polarization
    back = scatterer.solve(wave).far_field([np.negative(DOWN.direction)])[0] @ DOWN.polarization
    assert there == pytest.approx(1.2 * back, rel=1e-5)


@pytest.mark.parametrize("wave", [DOWN, EVANESCENT, DIPOLE, LOOP, BEAM], ids=type)
def test_fields_obey_maxwell_across_every_interface(wave):
    solution, media = over(COATED, degree=10).solve(wave), (Material(1), *COATED.materials)
    for number, level in enumerate(COATED.levels):
        fields = solution.near_fields([(0.7, 0.1, level + 1e-9), (0.7, 0.1, level - 1e-9)])
        for field, name in ((fields.electric, "permittivity"), (fields.magnetic, "mu")):
            upper, lower = field * [[1, 1, getattr(each, name)] for each in media[number : number + 2]]
            assert gap(upper, lower) < 1e-6


def test_the_far_field_below_is_the_near_field_far_away():
    solution, directions = over(COATED, degree=8).solve(DOWN), unit_vectors(np.radians([170, 155]), 1.0)
    near = [r * solution.near_field(r * directions, "scattered") / np.exp(2.25j * r) for r in (200, 400)]
    assert gap(2 * near[1] - near[0], solution.far_field(directions)) < 2e-3


def test_a_beam_from_below_carries_its_power():
    beam = GaussianBeam(6.0, (0, 0, 0), (0, 0, 1))
    fields = over(GLASS, material=Material(1), degree=4).solve(beam).near_fields([(0, 0, 0.01)])
    assert np.linalg.norm(fields.electric) == pytest.approx(2 * 1.5 / 2.5, rel=5e-3)


@pytest.mark.parametrize(("index", "height"), [(1.5, 0.3), (0.2 + 3j, 0.02), (3.5 + 0.01j, 1e-3)])
def test_a_dipole_decays_as_sommerfeld_says(index, height):
    def echo(w):
        u2 = 1 - w**2
        inside = np.sqrt(index**2 - u2 + 0j)
        return u2 * (index**2 * w - inside) / (index**2 * w + inside) * np.exp(3j * w * height)

    kinks = [0.3, 0.4, abs(index**2 - 1) ** 0.5, 10, 1 / height]
    expected = 1 + 1.5 * (
        quad(lambda w: echo(w).real, 0, 1)[0]
        + quad(lambda w: echo(1j * w).imag, 0, 20 / height, points=kinks, limit=400)[0]
    )
    scatterer = over(Substrate(Material(index)), material=Material(1), degree=6)
    rates = scatterer.solve(ElectricDipole((1.5, 0, height), (0, 0, 1))).decay_rates()
    assert rates.total == pytest.approx(expected, rel=1e-6)


def test_backward_waves_in_a_metal_film_take_power_too():
    def total(permittivity, thickness):
        below = Substrate([Material(np.sqrt(permittivity)), Material(1)], [thickness / 1.5])
        scatterer = over(below, material=Material(1), degree=4)
        return scatterer.solve(ElectricDipole((1.5, 0, 0.2), (0, 0, 1))).decay_rates().total

    def echo(w, film=-0.3 + 0.02j):
        inside = np.sqrt(film - 1 + w**2)
        face, there_and_back = (film * w - inside) / (film * w + inside), np.exp(1.6j * inside)
        return (1 - w**2) * face * (1 - there_and_back) / (1 - face**2 * there_and_back) * np.exp(0.6j * w)

    along_the_axis = (
        quad(lambda w: echo(w).real, 0, 1)[0] + quad(lambda w: echo(1j * w).imag, 0, 60, limit=400)[0]
    )
    assert total(-0.3 + 0.02j, 0.8) == pytest.approx(1 + 1.5 * along_the_axis, rel=1e-6)
    assert 1 < total(-0.5 + 0j, 0.3) == pytest.approx(total(-0.5 + 2e-4j, 0.3), rel=1e-2)


@pytest.mark.parametrize("source", [DIPOLE, LOOP], ids=type)
def test_a_film_that_guides_nothing_takes_nothing_from_a_dipole(source):
    below = Substrate([Material(1.3), Material(1.5)], [0.4])
    rates = over(below, EGG, Material(2), degree=10).solve(source).decay_rates()
    assert rates.total == pytest.approx(rates.radiative, rel=1e-6)


def test_symmetry_changes_nothing_and_only_upright_symmetry_is_used():
    spheroid = shapes.ellipsoid(0.5, 0.5, 0.7)
    for angle, name in ((0, "axis"), (np.pi, "axis"), (np.pi / 2, "two"), (0.5, "one")):
        shape = spheroid.rotated((1, 1, 0), angle).translated((1, 2, 1.2))
        own, plain = (over(COATED, shape, degree=9, symmetry=each) for each in (True, False))
        assert name in own.system.space.symmetries[0].name
        assert gap(own.far_fields([DOWN], DIRECTIONS), plain.far_fields([DOWN], DIRECTIONS)) < 1e-6


def test_the_indirect_method():
    scatterer = over(COATED, EGG, degree=10)
    assert (
        gap(*(scatterer.solve(DOWN, method).far_field(DIRECTIONS) for method in ("direct", "indirect")))
        < 1e-5
    )
    assert point_source_error(scatterer) < 1e-4


def test_gold_close_above_gold_converges_and_touching_is_flagged():
    gold, wave = Material(0.14 + 3.7j), plane_wave(120, mix=(1, 0))

    def solved(height, **settings):
        shape = shapes.sphere(40).translated((0, 0, 40 + height))
        return Scatterer(shape, gold, 2 * np.pi / 660, substrate=Substrate(gold), **settings).solve(wave)

    rough, fine = solved(2, tol=1e-3), solved(2, degree=45)
    assert gap(rough.far_field(ABOVE), fine.far_field(ABOVE)) < rough.error_estimate < 1e-3
    assert rough.cross_sections().guided == pytest.approx(fine.cross_sections().guided, rel=1e-3)
    with pytest.warns(AccuracyWarning, match="touches the substrate"):
        assert not solved(0, tol=1e-3, max_degree=20).converged


def test_the_field_where_a_body_touches_knows_its_error():
    def at_contact(**settings):
        shape, gold = shapes.sphere().translated((0, 0, 1)), Material(0.18 + 3.4j)
        return Scatterer(shape, gold, 0.4, substrate=GLASS, **settings).solve(DOWN).near_fields([(0, 0, 0)])

    rough, fine = at_contact(tol=1e-3), at_contact(degree=44)
    assert gap(rough.electric, fine.electric) < rough.error_estimate < 1e-3**0.5


def test_sweeps_and_size_averages_say_where_the_power_goes():
    def build(radius):
        return over(COATED, shapes.sphere(radius).translated((0, 0, 1)), degree=6)

    point = SweepPoint.of(0.4, build(0.4).solve(DOWN))
    mean = size_average(build, SizeDistribution.gamma(0.4, 1e-6), DOWN, angles=[0.1])
    assert point.details["upward"] + point.details["downward"] == pytest.approx(point.scattering)
    assert (mean.guided, mean.extinction) == pytest.approx(
        (point.details["guided"], point.extinction), rel=1e-3
    )


class Standing(Wave):
    def fields(self, points, wavenumber):
        return tuple(np.add(*(wave.fields(points, wavenumber) for wave in (DOWN, UP))))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: over(GLASS, shapes.sphere(0.6).translated((0, 0, 0.5))), r"Raise it by 0\.1 .* height 0\.6"),
        (lambda: over(Material(1.5)), "must be a Substrate"),
        (lambda: Substrate([Material(2), Material(1.5)]), "need 1 thicknesses"),
        (lambda: Substrate([Material(2), Material(1.5)], [-1]), "thickness"),
        (lambda: Substrate([Material.conductor(), Material(1.5)], [1]), "last material"),
        (lambda: Substrate(Material(2 - 1j, allow_gain=True)), "gain"),
        (lambda: over(MIRROR, degree=4).solve(UP), "comes from below"),
        (lambda: over(MIRROR, degree=4).solve(HerglotzWave([-FLIP, FLIP], [(1, -1, 0)] * 2)), "from below"),
        (lambda: over(GLASS, degree=4).solve(HerglotzWave((1, 0, 0), (0, 1, 0))), "along the substrate"),
        (lambda: over(GLASS, degree=4).solve(PlaneWave((1, 0, 0), (0, 1, 0))), "along the substrate"),
        (lambda: over(GLASS, degree=4).solve(ElectricDipole((0, 0, -1))), "above the substrate"),
        (lambda: over(GLASS, degree=4).solve(Standing()), "HerglotzWave"),
        (lambda: over(GLASS, degree=4).solve(DOWN).multipoles(), "no meaning"),
        (lambda: over(MIRROR, degree=4).solve(DOWN).collected(1, below=True), "no light"),
        (lambda: orientation_average(over(GLASS, degree=4)), "no meaning"),
        (lambda: t_matrix(over(GLASS, degree=4)), "no meaning"),
        (
            lambda: over(
                GLASS, shapes.ellipsoid(1, 1, 2).rotated((1, 0, 0), 1).translated((0, 0, 3)), degree=70
            ),
            "too large",
        ),
    ],
)
def test_what_cannot_be_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_tiny_body_over_a_metal_follows_the_static_laws():
    def areas(wavenumber):
        scatterer = Scatterer(BALL, LOSSY, wavenumber, 8, substrate=Substrate(Material(0.2 + 3j)))
        found = scatterer.solve(DOWN).cross_sections()
        return [found.scattering / wavenumber**4, found.absorption / wavenumber, found.guided / wavenumber]

    assert areas(1e-7) == pytest.approx(areas(1e-5), rel=1e-3)
