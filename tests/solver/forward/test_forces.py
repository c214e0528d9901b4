import numpy as np
import pytest
from scipy.constants import speed_of_light
from scipy.special import spherical_jn, spherical_yn

from solver import AccuracyWarning, Material, PlaneWave, PointSource, Scatterer, shapes
from solver.forward import Body, ElectricDipole, GaussianBeam, MieSphere
from solver.forward.quantities._mie_series import mie_coefficients
from solver.sphere import gauss_grid

LOSSY, GLASS = Material(index=1.5 + 0.2j), Material(index=1.5)
AHEAD = np.array([0, 0.6, 0.8])
CIRCULAR = PlaneWave(AHEAD, (2, 1.6j, -1.2j))
BEAM = GaussianBeam(1.2, focus=(0.4, -0.2, 0.3), direction=AHEAD, polarization=(1, 0.4j, -0.3j))


def through_a_sphere(solution, centre, radius):
    """Force, torque and inflow of power, from the total field on a sphere in the medium."""
    grid = gauss_grid(22)
    normals = grid.points
    fields = solution.near_fields(centre + radius * normals, refine=False)
    stress = sum(
        (field * (field.conj() * normals).sum(1)[:, None]).real
        - (abs(field) ** 2).sum(1)[:, None] * normals / 2
        for field in (fields.electric, fields.magnetic)
    )
    areas = radius**2 * grid.weights
    torque = solution.wavenumber * radius * areas @ np.cross(normals, stress)
    return areas @ stress, torque, -areas @ (fields.poynting * normals).sum(1)


@pytest.mark.parametrize(
    ("radius", "material"), [(1, LOSSY), (2, GLASS), (1e-3, GLASS), (1, Material.conductor())]
)
def test_a_sphere_is_pushed_and_spun_as_mie_says(radius, material):
    solution = Scatterer(shapes.sphere(radius).translated((3, 1, 0)), material, 2.0, tol=1e-8).solve(CIRCULAR)
    sphere = MieSphere(radius, material, 2.0)
    exact = sphere.cross_sections()
    pressure = exact.extinction - exact.asymmetry * exact.scattering
    assert solution.force() == pytest.approx(pressure * AHEAD, abs=1e-6 * pressure + 1e-14 * radius**2)
    assert solution.torque() == pytest.approx(exact.absorption * AHEAD, abs=1e-7 * radius**2)
    for ours, theirs in zip(solution.multipoles(), sphere.multipoles(), strict=True):
        assert ours[:3] == pytest.approx(theirs[:3], abs=1e-7 * exact.scattering)


@pytest.mark.parametrize("material", [LOSSY, GLASS])
@pytest.mark.parametrize("wave", [BEAM, ElectricDipole((0, 1, 5), (1, 1j, 0))], ids=["beam", "dipole"])
def test_the_load_on_the_bean_is_the_stress_around_it(material, wave):
    solution = Scatterer(shapes.bean(), material, 1.5, degree=14).solve(wave)
    force, torque, inflow = through_a_sphere(solution, np.zeros(3), 2.0)
    margin = 1e-5 * np.linalg.norm(force)
    assert solution.force() == pytest.approx(force, abs=margin)
    assert solution.torque(about=(0, 0, 0)) == pytest.approx(torque, abs=margin)
    if wave is BEAM:
        assert solution.cross_sections().absorption == pytest.approx(inflow, abs=margin)
        assert sum(map(sum, solution.multipoles())) == pytest.approx(solution.cross_sections().scattering)


def test_each_body_of_a_scene_has_its_own_load():
    bodies = [
        Body(shapes.ellipsoid(0.4, 0.5, 0.6), LOSSY),
        Body(shapes.sphere(0.5).translated((2, 0, 0.3)), GLASS),
        Body(shapes.sphere(0.2).translated((2, 0, 0.35)), LOSSY),
    ]
    solution = Scatterer.of(bodies, 2.0, degree=8).solve(BEAM)
    for number in (0, 1):
        force, torque, _ = through_a_sphere(solution, bodies[number].shape.centroid, 1.0)
        assert solution.force(number) == pytest.approx(force, abs=1e-5)
        assert solution.torque(number) == pytest.approx(torque, abs=1e-5)
    assert solution.force() == pytest.approx(solution.force(0) + solution.force(1), abs=1e-5)
    parts = sum(solution.torque(number, about=(1, 2, 3)) for number in (0, 1))
    assert solution.torque(about=(1, 2, 3)) == pytest.approx(parts, abs=1e-4)
    with pytest.raises(ValueError, match="inside body 1"):
        solution.force(2)


def test_newtons():
    scatterer = Scatterer(shapes.sphere(), LOSSY, 2.0, degree=8)
    plane = scatterer.solve(CIRCULAR)
    wide = scatterer.solve(GaussianBeam(1e4, direction=AHEAD, polarization=CIRCULAR.polarization))
    assert wide.cross_sections().extinction == pytest.approx(plane.cross_sections().extinction)
    irradiance = 0.3 / (np.pi * 1e8 / 2)
    expected = plane.force() * irradiance * 1.33 / speed_of_light
    assert wide.force(power=0.3, medium_index=1.33) / expected[2] == pytest.approx(AHEAD / 0.8, abs=1e-6)
    # Each absorbed photon brings ħ, so the torque is the absorbed power over ω.
    omega = 2e6 / 1.33 * speed_of_light
    torque = plane.torque(power=irradiance, medium_index=1.33, metres=1e-6)
    assert torque * omega / irradiance == pytest.approx(plane.cross_sections().absorption * AHEAD, abs=1e-6)


def rates_by_mie(sphere, distance, radial, magnetic):
    """The multipole series for a dipole outside a sphere."""
    level, x = np.arange(1, 60), sphere.wavenumber * distance
    a, b = mie_coefficients(sphere.radius * sphere.wavenumber, sphere.material, 59)[:: -1 if magnetic else 1]
    j, dj = spherical_jn(level, x), spherical_jn(level, x, True)
    h, dh = j + 1j * spherical_yn(level, x), dj + 1j * spherical_yn(level, x, True)
    if radial:
        terms = [(1.5 * (2 * level + 1) * level * (level + 1) / x**2, a, j, h)]
    else:
        terms = [(0.75 * (2 * level + 1), b, j, h), (0.75 * (2 * level + 1), a, j / x + dj, h / x + dh)]
    radiative = 1 + sum(w @ (abs(j - c * h) ** 2 - j**2) for w, c, j, h in terms)
    return radiative, 1 - sum(w @ (c * h**2).real for w, c, _, h in terms)


@pytest.mark.parametrize("distance", [1.4, 300])
@pytest.mark.parametrize("kind", [ElectricDipole, PointSource])
def test_decay_rates_beside_a_sphere(kind, distance):
    metal = Material(index=0.4 + 2.4j)
    scatterer = Scatterer(shapes.sphere(), metal, 1.0, tol=1e-7)
    for moment, radial in ((AHEAD, True), ((3j, 0, 0), False)):
        rates = scatterer.solve(kind(distance * AHEAD, moment)).decay_rates()
        exact = rates_by_mie(MieSphere(1, metal, 1.0), distance, radial, kind is PointSource)
        assert (rates.radiative, rates.total) == pytest.approx(exact, rel=1e-7)


def test_a_dipole_too_close_for_the_limit_is_told():
    scatterer = Scatterer(shapes.sphere(), LOSSY, 1.0, tol=1e-4, max_degree=12)
    with pytest.warns(AccuracyWarning, match="too close"):
        assert scatterer.solve(ElectricDipole((0, 0, 1.1))).decay_rates().error_estimate > 1e-2
    with pytest.raises(ValueError, match="ElectricDipole"):
        scatterer.solve(PlaneWave()).decay_rates()


def test_the_rates_error_is_honest_when_a_finer_system_is_at_hand():
    metal = Material(index=0.4 + 2.4j)
    scatterer = Scatterer(shapes.sphere(), metal, 1.0, tol=1e-4, max_degree=40)
    for distance in (1.25, 1.6, 2.5):
        rates = scatterer.solve(ElectricDipole(distance * AHEAD, AHEAD)).decay_rates()
        exact = rates_by_mie(MieSphere(1, metal, 1.0), distance, True, False)
        assert rates.error_estimate <= 1e-4
        assert (rates.radiative, rates.total) == pytest.approx(exact, rel=rates.error_estimate + 1e-8)
