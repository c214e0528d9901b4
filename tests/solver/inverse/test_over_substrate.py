"""Simulating, fitting and reconstructing over a known substrate."""

import numpy as np
import pytest

from solver import (
    Body,
    Hologram,
    Material,
    PlaneWave,
    Scatterer,
    Spectrum,
    Substrate,
    fit,
    io,
    reconstruct,
    shapes,
    simulate,
)
from solver.inverse import (
    Camera,
    Measurements,
    Operator,
    Receivers,
    estimate_noise,
    explain_misfit,
    fit_particles,
    fitted_data,
    hologram_image,
    sensitivity,
    signed_distance,
    simulate_like,
    topological_derivative,
)
from solver.inverse.measurements import SphereModel
from solver.sphere import fibonacci_directions

CLEAR = Material(1.5)
GLASS, MIRROR = Substrate(CLEAR), Substrate(Material.conductor())
COATED = Substrate([Material(0.5 + 2j), Material(1.4, mu=1.2)], [0.1])
BALL = shapes.sphere(0.5).translated((0.2, -0.1, 0.9))
EGG = shapes.ellipsoid(0.5, 0.4, 0.6).rotated((1, 1, 0), 0.6).translated((0.2, -0.1, 1))
PEBBLE = shapes.radial("1 + 0.08*sin(theta)**3*cos(3*phi) + 0.1*sin(2*theta)*sin(phi)").scaled((1, 0.85, 0.7))
LENS = {"kind": "hologram", "receivers": Camera(12, 0.5, aperture=0.9), "distance": 1.5}


def resting(shape, gap=0.0):
    return shape.translated((0, 0, gap - GLASS.gap(shape)))


def distance(first, second):
    return np.linalg.norm(first - second) / np.linalg.norm(second)


def test_default_waves_and_receivers_are_above_and_a_sphere_takes_what_can_be_seen():
    data = simulate(BALL, CLEAR, 1.0, 9, degree=3, substrate=MIRROR)
    assert data.substrate == MIRROR and "conductor" in data.describe()["Substrate"]
    assert len(data.waves) == 9 and data.incident_directions[:, 2].max() < -0.49
    assert data.directions[:, 2].min() > 0.17
    for below, solid_angle in ((GLASS, 4 * np.pi), (MIRROR, 2 * np.pi)):
        data = simulate(BALL, CLEAR, 1.0, 1, receivers=Receivers(), degree=3, substrate=below)
        assert data.weights.sum() == pytest.approx(solid_angle) and abs(data.directions[:, 2]).min() > 0.01
    back = simulate(BALL, CLEAR, 1.0, 3, receivers=Receivers("backscatter"), degree=3, substrate=MIRROR)
    assert back.directions[:, 2].min() > 0 and len(back.waves[1].rows) < len(back.waves[0].rows)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"waves": [PlaneWave()]}, "no wave crosses"),
        ({"receivers": [(0, 0, -1)]}, "no wave crosses"),
        ({"receivers": [(1, 0, 0)]}, "along the substrate"),
        ({"receivers": [(0, 0, -1)], "distance": 5, "substrate": GLASS}, "inside the substrate"),
        ({"kind": "hologram", "substrate": GLASS}, "needs an objective"),
        (LENS, "comes through the substrate"),
        ({"substrate": 1.5}, "Substrate"),
    ],
)
def test_a_set_up_that_cannot_exist_is_refused(settings, reason):
    with pytest.raises(ValueError, match=reason):
        simulate(BALL, CLEAR, 1.0, degree=3, **{"substrate": MIRROR} | settings)


def test_data_keep_their_substrate():
    data = simulate(BALL, CLEAR, 1.0, 1, degree=3, substrate=COATED)
    for same in (
        data.select([0, 1]),
        Measurements.join([data, data]),
        Measurements.from_arrays(data.arrays()),
    ):
        assert same.substrate == COATED
    assert data.rescaled(10).substrate.thicknesses == (1.0,)
    with pytest.raises(ValueError, match="one substrate"):
        Measurements.join([data, data.over(GLASS)])
    with pytest.raises(ValueError, match="crosses the substrate"):
        reconstruct(data, CLEAR, start=shapes.sphere())
    with pytest.raises(ValueError, match="crosses the substrate"):
        fit(lambda radius: Body(shapes.sphere(radius), CLEAR), data, {"radius": 1.0})


@pytest.mark.parametrize(
    "settings",
    [
        {"waves": [(0, 0, -1), (0.8, 0, 0.5)], "receivers": Receivers(count=16), "substrate": COATED},
        {"waves": 2, "receivers": Receivers(count=8), "kind": "intensity", "substrate": MIRROR},
        {
            "waves": 2,
            "receivers": [(0, 0, 1), (1, 0, 1)],
            "distance": 3,
            "source_distance": 4,
            "substrate": GLASS,
        },
        LENS | {"substrate": COATED},
    ],
)
def test_the_derivative_passes_taylors_test_and_has_its_adjoint(settings):
    data = simulate(EGG, CLEAR, 1.5, noise=0, degree=7, **settings)
    F = Operator(data, CLEAR, EGG, degree=7, shape_degree=2, fit_index=True)
    rng = np.random.default_rng(0)
    h, y = rng.normal(size=F.size), rng.normal(size=len(F.observed))
    value, derivative = F.linearize(0 * h)
    assert np.linalg.norm(value - F.observed) < 1e-4
    change = derivative @ h
    assert y @ change == pytest.approx(h @ (derivative.T @ y), rel=1e-8)
    assert distance((derivative @ np.eye(F.size)) @ h, change) < 1e-8
    remainders = [distance((F(step * h) - value) / step, change) for step in (0.08, 0.02)]
    assert remainders[0] / remainders[1] == pytest.approx(4, rel=0.1)
    with pytest.raises(ValueError, match="crosses the substrate"):
        F(8 * np.eye(F.size)[0])


def test_a_small_sphere_far_from_its_image_follows_mies_series_on_every_path():
    waves, ball = [(0, 0.3, -1), (0.9, 0, 0.5)], shapes.sphere(0.3).translated((0.2, 0, 1.5))
    data = simulate(ball, CLEAR, 1.5, waves, 0, receivers=Receivers(), degree=5, substrate=COATED)
    assert distance(SphereModel(data, ball.centroid, 4).amplitudes(0.3, CLEAR), data.values) < 3e-3
    image, speck = topological_derivative(data, CLEAR), shapes.sphere(0.02)
    assert not image.values[image.points[:, 2] < 0].any()
    for place in np.argsort(-image.values)[[0, 40]]:
        there = simulate_like(data, speck.translated(image.points[place]), CLEAR, degree=4)
        fall = 1 - (data.norm(data.values - there.values) / data.norm(data.values)) ** 2
        assert fall / speck.volume == pytest.approx(image.values[place], rel=0.01)


def test_a_pebble_on_glass_is_reconstructed_from_above_and_its_underside_is_in_doubt(tmp_path):
    pebble = resting(PEBBLE.translated((0.4, -0.3, 0)))
    dark = Material(1.5 + 1j)
    data = simulate(pebble, dark, 4.0, noise=0.01, degree=11, substrate=GLASS)
    assert estimate_noise(data) == pytest.approx(0.01, rel=0.1)
    steps = list(reconstruct(data, dark, noise=0.01, max_degree=9))
    last, units = steps[-1], fibonacci_directions(300)
    assert last.stop.success and last.substrate == GLASS and last.degree < 11
    assert all(GLASS.gap(step.shape) >= 0 for step in steps)
    errors, bars = signed_distance(last.shape, pebble, units), sensitivity(last, data).uncertainty(units)
    assert np.sqrt(np.mean(errors**2)) < 0.01 * pebble.equivalent_radius
    assert np.mean(abs(errors) < 2 * bars) > 0.9
    assert bars[units[:, 2] < -0.5].mean() > 3 * bars[units[:, 2] > 0.5].mean()

    bare = data._changed(substrate=None)
    assert distance(fitted_data(last, bare).values, data.values) < 0.012
    io.write_result(io.Result(io.Scenario(), bare, steps[:-1]), tmp_path / "run.h5")
    stored = io.read_result(tmp_path / "run.h5")
    assert stored.data.substrate == stored.steps[-1].substrate == GLASS
    (again,) = reconstruct(bare, dark, noise=0.01, max_degree=9, resume=stored.steps)
    assert again.residual == pytest.approx(last.residual, rel=1e-6)
    with pytest.raises(ValueError, match=r"lie over index 1\.5, not conductor"):
        reconstruct(data, dark, resume=stored.steps, substrate=MIRROR)


def test_a_flat_body_starts_flat_and_only_misread_data_are_explained():
    lens = resting(shapes.ellipsoid(1.1, 1, 0.3))
    data = simulate(lens, CLEAR, 1.8, 3, 0.02, receivers=Receivers(count=40), degree=7, substrate=GLASS)
    first = next(reconstruct(data, CLEAR)).shape
    assert GLASS.gap(first) >= 0 and first.centroid[2] < 0.7 * first.equivalent_radius
    assert not explain_misfit(data, CLEAR)
    assert explain_misfit(data.conjugated(), CLEAR)[0].name == "convention"


@pytest.mark.parametrize("kind", ["field", "intensity"])
def test_a_fit_finds_the_height_of_a_bead_that_rests(kind):
    def bead(radius, index, z):
        return Body(shapes.sphere(radius).translated((0, 0, z)), Material(index))

    data = simulate(bead(0.5, 1.5, 0.5), None, 2.0, 3, kind=kind, degree=8, substrate=GLASS)
    answer = fit(
        bead, data._changed(substrate=None), {"radius": 0.4, "index": 1.7, "z": 0.41}, substrate=GLASS
    )
    assert answer.success and answer.substrate == GLASS
    for name, truth in {"radius": 0.5, "index": 1.5, "z": 0.5}.items():
        assert abs(answer.values[name] - truth) < 4 * answer.uncertainties[name] < 0.1 * truth


def test_an_objective_sees_the_far_field_above_the_substrate():
    """The image against the integral that defines it, with a critical angle inside the aperture."""
    below, aperture = Substrate([Material(2.0), Material(0.8)], [0.7]), 0.9
    solution = Scatterer(EGG, CLEAR, 2.0, degree=6, substrate=below).solve(PlaneWave())
    nodes, weights = np.polynomial.legendre.leggauss(40)
    # Squares on both sides of the critical angle take out its root.
    critical, nodes = np.arcsin(0.8), (nodes + 1) / 2
    spans = np.array([[-critical], [np.arcsin(aperture) - critical]])
    theta, phi = np.meshgrid((critical + spans * nodes**2).ravel(), np.arange(32) * np.pi / 16)
    weights = (abs(spans) * nodes * weights).ravel()
    outward, around = (
        np.stack([f(phi), g(phi), 0 * phi], -1) for f, g in ((np.cos, np.sin), (lambda a: -np.sin(a), np.cos))
    )
    sine, cosine = np.sin(theta)[..., None], np.cos(theta)[..., None]
    directions, down = sine * outward + cosine * (0, 0, 1), cosine * outward - sine * (0, 0, 1)
    far = solution.far_field(directions.reshape(-1, 3)).reshape(directions.shape)
    turned = (
        np.sum(far * down, -1, keepdims=True) * outward + np.sum(far * around, -1, keepdims=True) * around
    )
    turned *= np.sqrt(cosine) * sine * weights[:, None] * 1j / 16
    camera = Camera(4, 0.5, aperture)
    data = simulate(
        EGG, CLEAR, 2.0, noise=0, kind="hologram", receivers=camera, distance=1.5, degree=6, substrate=below
    )
    scattered = np.einsum("abp,abi->pi", np.exp(2j * directions @ data.points.T), turned)
    incident = solution.near_fields(data.points).incident_electric
    bright, dark = (np.sum(abs(scattered + k * incident) ** 2, 1) / abs(incident[0, 0]) ** 2 for k in (1, 0))
    assert distance(data.values[:, 0] - 1, bright - 1) < 1e-4
    for dark_field, expected in ((False, bright), (True, dark)):
        image = hologram_image(solution, 1.5, 2.0, 4, aperture=aperture, dark_field=dark_field)
        assert distance(image.ravel(), expected) < 1e-4


def test_a_bead_near_a_coverslip_is_fitted_through_the_lens():
    wavenumber, aperture, coverslip = 2 * np.pi * 1.33 / 0.66, 1.2 / 1.33, Substrate(Material(1.52 / 1.33))

    def bead(radius, index, x, y, gap):
        return Body(shapes.sphere(radius).translated((x, y, radius + gap)), Material(index / 1.33))

    truth = {"radius": 0.25, "index": 1.59, "x": 0.05, "y": 0.0, "gap": 0.1}
    camera = Camera(32, 0.11, aperture)
    picture = simulate(
        bead(**truth), None, wavenumber, kind="hologram", receivers=camera, distance=1.5, substrate=coverslip
    )
    data = Hologram(
        picture.image, 0.11, wavenumber, aperture=aperture, origin=picture.origin, substrate=coverslip
    )
    radius, (x, y, z) = data.locate_sphere(1.57 / 1.33)
    answer = fit(bead, data, {"radius": radius, "index": 1.57, "x": x, "y": y, "gap": z - radius})
    assert answer.success and abs(answer.gains[0]) == pytest.approx(1, abs=0.03)
    assert all(abs(answer.values[name] - truth[name]) < 4 * answer.uncertainties[name] for name in truth)
    with pytest.raises(ValueError, match="knows no substrate"):
        fit_particles(data)
    with pytest.raises(ValueError, match=r"Finding several bodies .* Set bodies to 1"):
        reconstruct(data, CLEAR, bodies="auto")


@pytest.mark.parametrize("below", [False, True])
def test_a_dark_field_spectrum_of_one_particle_on_glass(below):
    def glass(wavelength):
        return Substrate(Material(1.45 + 4000 / wavelength**2))

    def grain(radius, wavelength):
        return Body(shapes.sphere(radius).translated((0, 0, radius)), Material(2.5 + 1e5 / wavelength**2))

    lit = PlaneWave((0.5, 0, 0.4 if below else -0.4), (0, 1, 0))
    settings = {"wave": lit, "substrate": glass, "collection": 1.2 if below else 0.6, "below": below}
    blank = Spectrum(np.linspace(450, 700, 9), np.zeros(9), "scattering", **settings)
    data = simulate_like(blank, lambda wavelength: grain(75, wavelength), noise=0.005, degree=7)
    bare = Spectrum(data.wavelengths, data.values, "scattering", **settings | {"substrate": None})
    answer = fit(grain, bare, {"radius": 73.0}, noise=0.005, degree=7, substrate=glass)
    stored = Measurements.from_arrays(io.Result(io.Scenario(), bare, fit=answer).data.arrays())
    assert (stored.substrate_at(450), stored.collection, stored.below) == (glass(450), data.collection, below)
    assert answer.success and abs(answer.values["radius"] - 75) < 4 * answer.uncertainties["radius"] < 2
    assert answer.gains[0] == pytest.approx(1, abs=0.02)
    part = data.between(450, 600)
    assert part.substrate == Measurements.from_arrays(part.arrays()).substrate != data.substrate
    with pytest.raises(ValueError, match="Nothing tumbles"):
        Spectrum(data.wavelengths, data.values, "scattering", substrate=GLASS)


def test_a_scenario_simulates_and_fits_over_its_substrate(tmp_path):
    truth = io.Scenario().changed({"obstacle.kind": "sphere", "obstacle.size": 0.4, "measurement.waves": 2})
    truth = truth.with_substrate().with_height(0.2)
    data = io.simulate_scenario(truth)
    assert data.substrate == truth.relative_substrate() and "z" not in truth.parameters()
    model = truth.with_height(0.1).changed({"fit.parameters": ["size", "substrate_gap"]})
    *_, answer = io.fit_scenario(model, data._changed(substrate=None))
    assert answer.success and answer.values["substrate_gap"] == pytest.approx(0.2, abs=0.005)
    assert ["substrate_gap" in each.fitted_names(data) for each in (truth, truth.with_height(0))] == [1, 0]
    given = truth.changed({"reconstruction": {"first_guess": "sphere", "first_radius": 0.5}})
    assert next(io.reconstruct_scenario(given, data)).shape.centroid[2] == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(ValueError, match="first_centre: the first sphere crosses"):
        io.reconstruct_scenario(given.changed({"reconstruction.first_centre.2": 0.2}), data)
    io.write_result(io.Result(model, data, fit=answer), tmp_path / "fit.h5")
    assert io.read_result(tmp_path / "fit.h5").fit.substrate == data.substrate


@pytest.mark.parametrize("below", [MIRROR, COATED, Substrate([Material(3j), Material(np.pi)], [1e-5])])
def test_a_table_keeps_its_substrate(below):
    data = simulate(BALL, CLEAR, 1.0, 1, receivers=Receivers(count=8), degree=3, substrate=below)
    table = io.measurements_csv(data.rescaled(1, "mm")).encode()
    for saved in (table, table.replace(b",", b" "), table.replace(b",", b";")):
        assert io.read_measurements(saved).substrate == io.read_far_field(saved).substrate == below
    microns = io.read_measurements(table, length_unit="um").substrate.thicknesses
    assert microns == pytest.approx([1000 * each for each in below.thicknesses], rel=1e-14)
    for read in (io.read_measurements, io.read_far_field):
        other = read(table, substrate=GLASS)
        assert other.substrate == GLASS and "was replaced" in " ".join(other.notes)
    with pytest.raises(ValueError, match="is no substrate"):
        io.read_measurements(table.replace(b"index", b"n").replace(b"conductor", b"gold"))


def test_a_dispersive_substrate_follows_the_data_or_says_why_not(tmp_path):
    wafer = io.Scenario.from_dict(
        {
            "units": {"length": "nm"},
            "obstacle": {"kind": "sphere", "size": 30},
            "wave": {"wavelength": 600, "theta_deg": 180},
            "substrate": {"gap": 30, "material": {"name": "silicon"}},
            "measurement": {"waves": 1, "receiver_count": 8},
            "accuracy": {"degree": 3},
        }
    )
    blue = wafer.changed({"wave.wavelength": 450})
    solved = io.solve_result(blue, blue.scatterer().solve(blue.plane_wave())).data
    assert solved.substrate == blue.relative_substrate()
    io.write_measurements(solved._changed(substrate=None), path := tmp_path / "blue.csv")
    data, script = io.read_scenario_data(wafer, path), {}
    assert str(data.substrate) == str(solved.substrate) and "that at 450 nm" in data.notes[-1]
    assert io.over_scenario(data, wafer) is data and data.notes[-1] not in io.over_scenario(data, blue).notes
    exec(io.python_script(wafer, "reconstruct", path).partition("assumed =")[0], script)  # noqa: S102
    assert script["data"].substrate == data.substrate
    both = wafer.changed({"measurement.wavenumbers": [wafer.wavenumber, blue.wavenumber]})
    with pytest.raises(ValueError, match=r"substrate\.material: data at several wavenumbers share one"):
        io.simulate_scenario(both)
    assert "off by up" in io.simulate_scenario(both.changed({"substrate.material.name": "silica"})).notes[0]
