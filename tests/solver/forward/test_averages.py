import miepython
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad_vec

from solver import AccuracyWarning, Material, PlaneWave, Scatterer, shapes
from solver.forward import (
    Body,
    MieSphere,
    SizeDistribution,
    mueller_matrix,
    orientation_average,
    size_average,
    t_matrix,
)
from solver.sphere import gauss_grid

ANGLES = np.radians([0, 25, 90, 140, 180])
LOSSY = Material(index=1.5 + 0.1j)
CHIRAL = "1 + 0.25*sin(theta)^2*cos(2*phi + 2*cos(theta)) + 0.1*sin(theta)*cos(phi)"


def by_turning_the_wave(scatterer, grid, turns):
    """The mean Mueller matrix and cross sections, from one solve for each orientation."""
    matrix, sections = 0, 0
    for direction, first, second, weight in zip(grid.points, *grid.frame, grid.weights, strict=True):
        for turn in np.arange(turns) * 2 * np.pi / turns:
            parallel = np.cos(turn) * first + np.sin(turn) * second
            matrix += weight / turns * mueller_matrix(scatterer, direction, parallel, ANGLES)
        for polarization in (first, second):
            each = scatterer.solve(PlaneWave(direction, polarization)).cross_sections()
            sections += (
                weight / 2 * np.array([each.extinction, each.scattering, each.scattering * each.asymmetry])
            )
    return matrix / (4 * np.pi), sections / (4 * np.pi)


@pytest.mark.parametrize(
    "shape",
    [
        shapes.radial(CHIRAL).translated((3, 0, 1)),
        shapes.radial("1 + 0.3*cos(2*theta) + 0.1*cos(3*theta)").rotated((1, 2, 0), 1),
    ],
    ids=["chiral", "axial"],
)
def test_the_orientation_average_is_the_mean_over_orientations(shape):
    scatterer = Scatterer(shape, LOSSY, wavenumber=0.9, degree=11)
    average = orientation_average(scatterer, ANGLES)
    matrix, sections = by_turning_the_wave(scatterer, gauss_grid(4), 9)
    assert average.scattering_matrix == pytest.approx(matrix, abs=1e-6 * matrix.max())
    ours = [average.extinction, average.scattering, average.scattering * average.asymmetry]
    assert ours == pytest.approx(sections, rel=2e-5)


def test_a_sphere_needs_no_averaging():
    average = orientation_average(Scatterer(shapes.sphere(1), LOSSY, 3.0, degree=12), ANGLES)
    exact = orientation_average(MieSphere(1, LOSSY, 3.0), ANGLES)
    assert average.scattering_matrix == pytest.approx(exact.scattering_matrix, abs=1e-7)
    assert (average.asymmetry, average.absorption) == pytest.approx((exact.asymmetry, exact.absorption))
    assert average.columns()["S34"] == pytest.approx(exact.scattering_matrix[:, 2, 3], abs=1e-7)


@pytest.mark.parametrize(
    ("sizes", "density"),
    [
        (SizeDistribution.log_normal(2, 0.3), stats.lognorm(np.sqrt(np.log(1.09)), scale=2 / np.sqrt(1.09))),
        (SizeDistribution.gamma(2, 0.5), stats.gamma(4, scale=0.5)),
        (SizeDistribution.gamma(0.02, 0.5), stats.gamma(4, scale=0.005)),
    ],
    ids=["log-normal", "gamma", "Rayleigh"],
)
def test_size_averages_agree_with_miepython(sizes, density):
    def weighted(radius):
        extinction, scattering, _, asymmetry = miepython.efficiencies_mx(1.5 - 0.1j, radius)
        return (
            np.pi
            * radius**2
            * density.pdf(radius)
            * np.array([extinction, scattering, scattering * asymmetry])
        )

    assert (sizes.mean, sizes.spread) == pytest.approx((density.mean(), density.std() / density.mean()))
    exact = quad_vec(weighted, 1e-3 * sizes.mean, 14 * sizes.mean, epsrel=1e-7)[0]
    average = size_average(lambda radius: MieSphere(radius, LOSSY, 1.0), sizes, angles=ANGLES, tol=1e-5)
    assert average.converged
    assert [average.extinction, average.scattering] == pytest.approx(exact[:2], rel=1e-5)
    assert average.asymmetry == pytest.approx(exact[2] / exact[1], abs=1e-5)


def test_a_table_in_fixed_orientation_is_summed_as_it_stands():
    def rod(size):
        return Scatterer(shapes.ellipsoid(1, 1, 2).scaled(size), LOSSY, 1.0, degree=7)

    wave = PlaneWave((1, 0, 0), (0, 0, 1))
    average = size_average(rod, SizeDistribution([1, 0.5, 1], [1, 6, 1]), wave, ANGLES)
    small, large = (rod(size).solve(wave).cross_sections().extinction for size in (0.5, 1))
    assert average.extinction == pytest.approx(0.75 * small + 0.25 * large)
    matrices = [mueller_matrix(rod(size), (1, 0, 0), (0, 0, 1), ANGLES) for size in (0.5, 1)]
    assert average.scattering_matrix == pytest.approx(0.75 * matrices[0] + 0.25 * matrices[1])


def test_too_few_sizes_are_not_called_converged():
    with pytest.warns(AccuracyWarning, match="max_sizes"):
        average = size_average(
            lambda radius: MieSphere(radius, Material(1.5), 20.0), SizeDistribution.gamma(1, 0.3), max_sizes=8
        )
    assert not average.converged
    assert average.error_estimate > 1e-3


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SizeDistribution([1, 2], [1]), "as many"),
        (lambda: SizeDistribution([0, 2], [1, 1]), "positive"),
        (lambda: SizeDistribution([1, 2], [1, -1]), "negative"),
        (lambda: SizeDistribution.gamma(1, 3), "spread"),
        (lambda: SizeDistribution.log_normal(1, 0.1, largest=0.5), "below the mean"),
        (lambda: orientation_average(MieSphere(1, LOSSY, 1), [90]), "radians"),
    ],
)
def test_bad_averages_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("degree", [3, 15])
def test_a_turned_body_of_revolution_has_the_t_matrix_that_plane_waves_give(degree):
    egg = shapes.radial("1 + 0.2*cos(3*theta)").rotated((1, 2, 0), 1)
    fast, plain = (Scatterer(egg, LOSSY, 0.5, degree=9, symmetry=each) for each in (True, False))
    centre = fast.system.space.boundaries[0].symmetry.centre
    assert abs(t_matrix(fast, degree, centre).matrix - t_matrix(plain, degree, centre).matrix).max() < 1e-7


def test_a_scene_is_averaged_too():
    pair = [Body(shapes.sphere(0.4).translated(centre), LOSSY) for centre in ((0, 0, 0), (0.6, 0.8, 0.5))]
    scatterer = Scatterer.of(pair, 0.6, degree=6)
    matrix, sections = by_turning_the_wave(scatterer, gauss_grid(3), 7)
    average = orientation_average(scatterer, ANGLES)
    assert average.scattering_matrix == pytest.approx(matrix, abs=1e-5 * matrix.max())
    assert average.extinction == pytest.approx(sections[0], rel=1e-5)


@pytest.mark.parametrize("axis", [(0, 0, 1), (0.6, 0, -0.8)])
@pytest.mark.parametrize("height", [0.3, 2], ids=["core", "neighbour"])
def test_a_scene_with_an_axis_is_averaged_order_by_order(axis, height):
    small = shapes.sphere(0.4).translated(height * np.array(axis) + (1, 2, 0))
    bodies = [Body(small, Material.conductor()), Body(shapes.sphere().translated((1, 2, 0)), LOSSY)]
    fast, plain = (Scatterer.of(bodies, 1.2, degree=7, symmetry=each) for each in (True, False))
    assert fast.system.space.symmetries[0].axial
    fast, plain = (orientation_average(each, ANGLES) for each in (fast, plain))
    assert fast.scattering_matrix == pytest.approx(plain.scattering_matrix, abs=1e-6)
    assert fast.extinction == pytest.approx(plain.extinction, rel=1e-6)


def test_the_long_rod_agrees_with_smarties():
    rod = Scatterer(shapes.ellipsoid(1, 1, 10), Material(1.5 + 0.02j), 1.0, tol=1e-7)
    assert orientation_average(rod).extinction == pytest.approx(18.737732166, rel=1e-7)


def aerosol_mode(median, deviation, **more):
    variance = np.log(deviation) ** 2
    return SizeDistribution.log_normal(median * np.exp(variance / 2), np.sqrt(np.expm1(variance)), **more)


@pytest.mark.parametrize(
    ("index", "median", "deviation", "largest"),
    [
        (1.53 + 0.005j, 0.1, 2, None),
        (1.33, 0.3, 1.5, None),
        (1.75 + 0.44j, 0.01, 2.5, None),
        (1.5 + 0.01j, 0.5, 2, 1.5),
    ],
)
def test_aerosol_modes_converge_within_their_estimate(index, median, deviation, largest):
    wavenumber, width = 2 * np.pi / 0.55, np.log(deviation)
    edges = np.linspace(
        -4.5 * width, np.log(largest / median) if largest else width * (4.5 + 2 * width), 1501
    )
    logs = (edges[1:] + edges[:-1]) / 2
    weights, radii = stats.norm.pdf(logs / width), median * np.exp(logs)
    sections = [MieSphere(radius, Material(index), wavenumber).cross_sections() for radius in radii]
    exact = np.average([(each.extinction, each.absorption) for each in sections], axis=0, weights=weights)
    sizes = aerosol_mode(median, deviation, largest=largest)
    average = size_average(lambda radius: MieSphere(radius, Material(index), wavenumber), sizes)
    assert average.converged
    assert [average.extinction, average.absorption] == pytest.approx(exact, rel=average.error_estimate)
    assert median != 0.1 or average.extinction == pytest.approx(0.205817, rel=1e-4)


def test_a_wide_mode_of_solved_bodies_solves_no_size_twice():
    built, sizes = [], aerosol_mode(0.05, 1.7)

    def soot(radius):
        built.append(radius)
        return Scatterer(shapes.sphere(radius), Material(1.75 + 0.44j), 3.0, degree=9)

    average = size_average(soot, sizes, angles=ANGLES)
    exact = size_average(lambda r: MieSphere(r, Material(1.75 + 0.44j), 3.0), sizes, angles=ANGLES, tol=1e-6)
    assert average.converged
    assert len(built) == len(set(built)) < 60
    assert average.extinction == pytest.approx(exact.extinction, rel=average.error_estimate)


@pytest.mark.parametrize(("power", "most"), [(1, 10), (0.9, 80)])
def test_solved_coated_spheres_are_left_to_mie_theory_if_they_grow_linearly(power, most):
    built, sizes, materials = [], SizeDistribution.gamma(0.3, 0.2), [Material(1.75 + 0.44j), Material(1.5)]

    def soot(size):
        built.append(size)
        spheres = map(shapes.sphere, (size, size**power + 0.2))
        return Scatterer.of(list(map(Body, spheres, materials)), 2.0, tol=1e-5)

    average = size_average(soot, sizes, angles=ANGLES)
    exact = size_average(lambda r: MieSphere([r, r**power + 0.2], materials, 2.0), sizes, angles=(), tol=1e-6)
    assert average.converged
    assert most / 8 < len(built) <= most
    assert average.extinction == pytest.approx(exact.extinction, rel=1e-3)


def test_spheres_without_contrast_average_to_nothing():
    assert (
        size_average(lambda r: MieSphere(r, Material(1), 5.0), SizeDistribution.gamma(1, 0.3)).extinction
        < 1e-20
    )


def test_a_long_table_of_spheres_is_summed_as_it_stands():
    radii = np.linspace(0.1, 30, 500)
    average = size_average(lambda r: MieSphere(r, LOSSY, 1.0), SizeDistribution(radii, 1 / radii), angles=())
    each = [MieSphere(radius, LOSSY, 1.0).cross_sections().extinction for radius in radii]
    assert average.extinction == pytest.approx(np.average(each, weights=1 / radii), rel=1e-12)


def test_a_coated_sphere_is_averaged_by_one_wave(monkeypatch):
    monkeypatch.delattr("solver.forward.studies._averages.t_matrix_bands")
    bodies = [Body(shapes.sphere(1), Material(2 + 1j)), Body(shapes.offset(shapes.sphere(1), 1), LOSSY)]
    average = orientation_average(Scatterer.of(bodies, 1.0, tol=1e-6), ANGLES)
    exact = orientation_average(MieSphere.of(bodies, 1.0), ANGLES)
    assert average.scattering_matrix == pytest.approx(exact.scattering_matrix, abs=1e-6)
    assert average.absorption == pytest.approx(exact.absorption)
