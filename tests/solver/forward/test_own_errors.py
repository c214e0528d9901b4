"""Each quantity knows its own error where it is hardest: close, resonant, faint, wide, at a fixed degree."""

import pickle
import tracemalloc

import numpy as np
import pytest

from benchmarks import combinations, layered_sphere
from solver import (
    AccuracyWarning,
    Body,
    ElectricDipole,
    GaussianBeam,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    SizeDistribution,
    orientation_average,
    shapes,
    size_average,
)
from solver.forward import MieSphere, SweepPoint, t_matrix
from solver.sphere import gauss_grid

pytestmark = pytest.mark.filterwarnings("error::solver.AccuracyWarning")
X, Z = np.eye(3)[::2]
GOLD, IN_WATER = Material((0.29 + 2.86j) / 1.33), 2 * np.pi * 1.33 / 582


def beside_sphere(radius, material, wavenumber, height, moment, **accuracy):
    scatterer = Scatterer(shapes.sphere(radius), material, wavenumber, **accuracy)
    return scatterer.solve(ElectricDipole((radius + height) * Z, moment))


@pytest.mark.parametrize(("height", "rate"), [(0.02, 0.620974), (0.01, 0.610745), (0.001, 0.601271)])
def test_a_dipole_all_but_touches_a_clear_sphere(height, rate):
    rates = beside_sphere(1, Material(1.6), 1.0, height, X, tol=1e-4).decay_rates()
    assert (rates.radiative, rates.total) == pytest.approx((rate, rate), abs=1e-6)


@pytest.mark.parametrize("index", [1.5, None])
@pytest.mark.parametrize("kind", [ElectricDipole, PointSource])
def test_a_dipole_a_nanometre_above_a_bead(index, kind):
    wavenumber, material = 2 * np.pi / 600, Material(index) if index else Material.conductor()
    scatterer, up = Scatterer(shapes.sphere(500), material, wavenumber), np.array([0.6, 0, 0.8])
    for moment, radial in ((up, True), ((0, 1j, 0), False)):
        exact = layered_sphere.decay_rates(
            [500 * wavenumber], [index], 501 * wavenumber, radial, kind is PointSource
        )
        assert scatterer.solve(kind(501 * up, moment)).decay_rates().total == pytest.approx(
            exact[1], rel=1e-6
        )


def test_the_far_field_of_a_dipole_on_the_bean_is_a_plane_waves_field_there():
    bean, foot, moment = shapes.bean(), np.array([[0.6, 0, 0.8]]), np.array([1, 0.5j, 1])
    position = (bean.points(foot) + 1.1e-3 * bean.normals(foot))[0]
    solution = Scatterer(bean, Material(1.5), 1.0, tol=1e-4).solve(ElectricDipole(position, moment))
    returning = Scatterer(bean, Material(1.5), 1.0, degree=26).solve(PlaneWave(-X, Z))
    expected = moment @ returning.near_field(position, "scattered") / (4 * np.pi)
    assert solution.far_field(X) @ Z == pytest.approx(expected, rel=1e-4)


def test_a_rate_at_a_fixed_degree_has_its_own_error():
    solution = beside_sphere(40, GOLD, IN_WATER, 3, Z, degree=14)
    with pytest.warns(AccuracyWarning, match="too low for the decay rates") as caught:
        rates = solution.decay_rates()
    assert 1 < rates.error_estimate / (740.76 / rates.total - 1) < 3
    assert caught[0].message.message.facts["error"] == rates.error_estimate == solution.errors["decay rates"]
    assert solution.converged
    assert list(solution.shortfalls) == ["decay rates"]
    assert beside_sphere(40, GOLD, IN_WATER, 3, Z, tol=1e-2).decay_rates().total == pytest.approx(
        740.76, rel=1e-2
    )


@pytest.mark.parametrize(
    ("problem", "tol", "rate"),
    [
        ((1, Material(3.5 + 1e-6j), 10.147135817007902, 0.15, X), 1e-4, 5.1954),
        ((110, Material(3.67775 + 0.006034j), 2 * np.pi / 800, 10, Z), 1e-2, 10.62),
    ],
    ids=["whispering gallery", "silicon"],
)
def test_two_degrees_that_are_both_too_low_do_not_pass(problem, tol, rate):
    assert beside_sphere(*problem, tol=tol).decay_rates().total == pytest.approx(rate, rel=tol)


def test_a_mode_above_the_limit_is_flagged():
    with pytest.warns(AccuracyWarning, match="mode that may resonate"):
        solution = beside_sphere(
            1, Material(3.5 + 1e-6j), 10.147135817007902, 0.15, X, tol=1e-4, max_degree=26
        )
    assert not solution.converged


def test_a_weak_absorption_in_random_orientation():
    capsule, material = shapes.capsule(2, 1.2), Material.from_permittivity(80 + 0.01j)
    scatterer, grid = Scatterer(capsule, material, 0.2, tol=1e-4), gauss_grid(3)
    # The volume integral of the field inside, by Gauss's rule along the rays of the star-shaped body.
    finer, (nodes, weights), rays = (
        Scatterer(capsule, material, 0.2, degree=20),
        np.polynomial.legendre.leggauss(6),
        gauss_grid(9),
    )
    radii = capsule.radius(rays.points)[:, None] * (nodes + 1) / 2
    volumes = (rays.weights * capsule.radius(rays.points))[:, None] * weights / 2 * radii**2
    points, energies = (radii[..., None] * rays.points[:, None]).reshape(-1, 3), []
    for ring in range(0, len(grid.points), grid.phi.size):
        for polarization in grid.frame:
            field = finer.solve(PlaneWave(grid.points[ring], polarization[ring])).near_field(points)
            energies.append(volumes.ravel() @ (abs(field) ** 2).sum(axis=1))
    absorption = 0.2 * 0.01 * np.average(energies, weights=np.repeat(grid.latitude_weights, 2))
    for average in (
        orientation_average(scatterer),
        *(t_matrix(scatterer, degree).cross_sections() for degree in (None, 8)),
    ):
        assert average.absorption == pytest.approx(absorption, rel=1e-3)
        assert average.extinction == pytest.approx(3.160336e-3, rel=1e-4)


@pytest.mark.parametrize("index", [1.33 + 1e-9j, 3 + 1e-5j, 1.5 + 1e-3j, 1.5 + 1e-2j])
def test_absorption_is_right_however_weak(index):
    # Stretching the parameters makes a sphere as hard for the solver as any other shape.
    angle = "(theta + 0.2*sin(2*theta))"
    sphere = shapes.parametric(f"sin{angle}*cos(phi)", f"sin{angle}*sin(phi)", f"cos{angle}")
    found = Scatterer(sphere, Material(index), 2.0, tol=1e-4).solve(PlaneWave(X, Z)).cross_sections()
    assert found.absorption == pytest.approx(
        MieSphere(1, Material(index), 2.0).cross_sections().absorption, rel=1e-4
    )


def test_the_force_on_a_faint_sphere():
    material = Material.from_permittivity(1.00002)
    exact, scatterer = (
        MieSphere(1, material, 0.003).cross_sections(),
        Scatterer(shapes.sphere(), material, 0.003),
    )
    assert scatterer.solve(PlaneWave()).force()[2] / exact.scattering == pytest.approx(
        1 - exact.asymmetry, rel=1e-6
    )
    with pytest.warns(AccuracyWarning, match="rounding hides it"):
        scatterer.solve(GaussianBeam(3000.0)).force()


def test_a_scene_hundreds_of_wavelengths_wide():
    alone = Body(shapes.sphere(), Material(1.5 + 0.1j))
    pair = [Body(shapes.sphere().translated(side * X), alone.material) for side in (-210, 210)]
    beam = GaussianBeam(1e4)
    single, solution = (Scatterer.of(each, 1.0, tol=1e-3).solve(beam) for each in (alone, pair))
    tracemalloc.start()
    force = solution.force()
    assert tracemalloc.get_traced_memory()[1] < 5e7
    tracemalloc.stop()
    assert force == pytest.approx(2 * single.force(), abs=2e-2 * force[2])
    point = SweepPoint.of(1.0, solution)
    assert point.extinction == pytest.approx(2 * single.cross_sections().extinction, rel=2e-2)
    assert np.isnan(point.details["electric_1"])


@pytest.mark.parametrize("quantity", ["force", "torque", "decay_rates"])
def test_a_quantity_can_be_cancelled_and_asked_again(quantity):
    def cancel(stage, fraction):
        if stage.startswith("assembling"):
            raise InterruptedError

    solution = beside_sphere(1, Material(1.5 + 0.2j), 1.0, 0.3, (1, 1j, 1), tol=1e-4)
    with pytest.raises(InterruptedError):
        getattr(solution, quantity)(progress=cancel)
    getattr(solution, quantity)()
    assert solution.errors[quantity.replace("_", " ")] <= 1e-4


def test_a_subclass_with_other_fields_does_not_get_its_parents_traces():
    class Doubled(ElectricDipole):
        def fields(self, points, wavenumber):
            return tuple(2 * each for each in super().fields(points, wavenumber))

    scatterer = Scatterer(shapes.sphere(), Material(1.5), 1.0, degree=8)
    once, twice = (scatterer.solve(kind(4 * Z)).far_field(X) for kind in (ElectricDipole, Doubled))
    assert twice == pytest.approx(2 * once, abs=1e-10)


def test_a_shortfall_keeps_its_data_between_processes():
    shortfall = Scatterer(shapes.bean(), Material(1.5), 2.0, tol=1e-9, max_degree=6, warn=False).shortfall
    copy = pickle.loads(pickle.dumps(shortfall))  # noqa: S301
    assert (copy, copy.facts, copy.sentences) == (shortfall, shortfall.facts, shortfall.sentences)
    assert (copy.facts["quantity"], copy.facts["limit"]) == ("far field", 6)
    assert copy.endswith("(the limit is 6).")


def test_some_of_the_benchmarks_combinations():
    cases = [
        case
        for case in map(combinations.draw, range(120))
        if case.tol >= 1e-3 and case.scene in ("sphere", "spheroid", "capsule")
    ]
    ratios = [ratio for ratio in map(combinations.judged, cases[:15]) if ratio is not None]
    assert len(ratios) > 8
    assert max(ratios) < 3


@pytest.mark.parametrize(
    ("radii", "permittivities", "wavenumber", "height", "tol"),
    [
        ((0.98, 1), (1.45**2, -7.5486 + 1e-3j), 0.3, 0.4, 1e-3),
        ((0.98, 1), (1.45**2, -10.5416 + 0.03j), 0.3, 0.6, 1e-2),
        ((1,), (-1.127892 + 1e-3j,), 6.0, 0.25, 1e-2),
        ((1,), (-1.145353 + 1e-5j,), 8.0, 0.3, 1e-3),
    ],
)
def test_plasmons_of_thin_shells_and_large_spheres_are_not_missed(
    radii, permittivities, wavenumber, height, tol
):
    bodies = [
        Body(shapes.sphere(r), Material.from_permittivity(each))
        for r, each in zip(radii, permittivities, strict=True)
    ]
    rates = Scatterer.of(bodies, wavenumber, tol=tol).solve(ElectricDipole((1 + height) * Z, Z)).decay_rates()
    indices = [body.material.index for body in bodies]
    exact = layered_sphere.decay_rates(
        wavenumber * np.array(radii), indices, wavenumber * (1 + height), True, False
    )
    assert rates.total == pytest.approx(exact[1], rel=tol)


def test_a_size_average_has_its_narrow_resonances_or_is_flagged():
    def drop(radius):
        return MieSphere(radius, Material(1.45 + 1e-6j), 1.0)

    sizes, exact = SizeDistribution.log_normal(30, 0.02), 0.4613  # the plain mean over 60,001 sizes
    average = size_average(drop, sizes, tol=1e-2)
    assert average.converged
    assert average.absorption == pytest.approx(exact, rel=1e-3)
    with pytest.warns(AccuracyWarning, match="resonances between the sizes"):
        average = size_average(drop, sizes, tol=5e-2, max_sizes=15)
    assert 1 < average.error_estimate / (1 - average.absorption / exact) < 4


def test_the_indirect_method_raises_its_degree_for_a_close_source_too():
    scatterer, source = (
        Scatterer(shapes.ellipsoid(1, 1, 1.3), Material(1.6), 1.5, tol=1e-5),
        ElectricDipole(1.01 * X),
    )
    direct, indirect = (scatterer.solve(source, method) for method in ("direct", "indirect"))
    assert indirect.converged
    assert indirect.far_field(Z) == pytest.approx(
        direct.far_field(Z), abs=1e-5 * abs(direct.far_field(Z)).max()
    )
