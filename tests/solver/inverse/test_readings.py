"""Spectra and custom instruments, against Mie theory and the forward solver's own averages."""

from dataclasses import replace

import numpy as np
import pytest

from solver import (
    Body,
    CustomData,
    Material,
    PlaneWave,
    Scatterer,
    Spectrum,
    fit,
    orientation_average,
    reconstruct,
    shapes,
    simulate,
)
from solver._types import no_progress
from solver.forward import MieSphere
from solver.inverse import fitted_data
from solver.inverse.chain._reading import Observer
from solver.inverse.fitting._parameters import NamedObstacle
from solver.inverse.fitting._starts import population_and_starts
from solver.inverse.fitting._stations import SpectralStations
from solver.inverse.fitting._survey import ReadingsChain
from solver.io import MATERIALS
from solver.sphere import fibonacci_directions

WATER = 1.333
DIRECTIONS = fibonacci_directions(30)


def gold(wavelength):
    return Material(MATERIALS["gold_jc"].dispersion.index(wavelength / 1000) / WATER)


def ball(wavelength, radius):
    return Body(shapes.sphere(radius), gold(wavelength))


def mie(wavelengths, radius, name="extinction"):
    spheres = (MieSphere(radius, gold(each), 2 * np.pi * WATER / each) for each in wavelengths)
    return np.array([getattr(sphere.cross_sections(), name) for sphere in spheres])


def noisy(values, level):
    return values + np.random.default_rng(1).normal(0, level, np.shape(values))


def covers(answer, **truth):
    return all(
        abs(answer.values[name] - value) < 3 * answer.uncertainties[name] < np.inf
        for name, value in truth.items()
    )


def test_three_thousand_wavelengths_give_size_concentration_and_baseline_from_a_few_solves(monkeypatch):
    wavelengths, solved, read = np.linspace(450, 750, 3000), set(), SpectralStations.read
    monkeypatch.setattr(SpectralStations, "read", lambda *given: solved.add(given[4]) or read(*given))
    clean = (
        2e10 * 0.5 * 1e-14 * np.interp(wavelengths, wavelengths[::3], mie(wavelengths[::3], 40)) / np.log(10)
        - 0.01
    )
    data = Spectrum(wavelengths, noisy(clean, 0.005), medium_index=WATER, path_length_cm=0.5)
    answer = fit(ball, data, start={"radius": 34})
    assert answer.success and covers(answer, radius=40, concentration=2e10, baseline=-0.01)
    assert len(solved) < len(data) / 20 and np.std(fitted_data(answer, data).values - clean) < 0.001
    assert answer.correlations[0, 1] < -0.5, "Larger particles absorb more, so fewer are needed."


def test_a_scattering_spectrum_gives_a_spread_and_alike_particles_none():
    wavelengths = np.linspace(450, 800, 60)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    for spread in 8, 0:
        clean = weights @ [mie(wavelengths, 50 + spread * node, "scattering") for node in nodes]
        data = Spectrum(
            wavelengths, noisy(clean / clean.max(), 0.005), "scattering", medium_index=WATER, baseline=False
        )
        answer = fit(ball, data, start={"radius": 46}, spread={"radius": 4})
        assert answer.success and covers(answer, radius=50, radius_spread=spread)
        assert list(answer.values) == ["radius", "radius_spread"]


def test_the_share_of_a_spread_that_makes_no_bodies_is_named():
    def drop(radius):
        return Body(shapes.sphere(radius), Material(1.3))

    nodes = np.linspace(-2, 5, 36)[1:]
    sizes = 0.3 + 0.15 * nodes
    fields = [MieSphere(each, Material(1.3), 3.0).far_field(PlaneWave(), DIRECTIONS) for each in sizes]
    clean = np.exp(-(nodes**2) / 2) @ np.sum(np.abs(fields) ** 2, axis=-1) * 0.2 / np.sqrt(2 * np.pi)
    data = CustomData(clean, lambda far: np.sum(abs(far[0]) ** 2, axis=-1), 3.0, DIRECTIONS)
    answer = fit(drop, data, {"radius": 0.3}, spread={"radius": 0.15}, max_steps=1)
    assert "of the distribution lies where the model makes no bodies" in answer.message


def test_cosmic_rays_are_set_aside():
    wavelengths = np.linspace(450, 700, 100)
    clean = mie(wavelengths, 40, "scattering")
    values = noisy(clean / clean.max(), 0.005)
    values[[20, 55, 56]] += 2
    answer = fit(
        ball, Spectrum(wavelengths, values, "scattering", medium_index=WATER), {"radius": 35}, robust=True
    )
    assert answer.success and answer.outliers == (20, 55, 56) and covers(answer, radius=40)


def test_a_tiny_particles_size_and_concentration_are_undetermined():
    wavelengths = np.linspace(450, 700, 50)
    clean = mie(wavelengths, 2)
    data = Spectrum(wavelengths, noisy(clean / clean.max(), 0.01), medium_index=WATER, path_length_cm=1)
    answer = fit(ball, data, start={"radius": 2})
    assert answer.undetermined == ("radius", "concentration") and answer.stop.reason == "undetermined"
    assert "nearly the same spectrum at any size" in answer.message


def linearised(model, data, start, spread):
    population, (values,) = population_and_starts(model, data, start, None, spread)
    chain, scales = ReadingsChain(Observer(data, "global"), no_progress), population.scales(values)
    there = chain.linearize(NamedObstacle(population, values, scales), [9])
    return there, lambda step: there.chain.linearize(
        NamedObstacle(population, values + step * scales, scales), [9]
    )


@pytest.mark.parametrize("quantity", ["absorbance", "scattering"])
@pytest.mark.parametrize("wave", [None, PlaneWave((1, 2, 2), (2j, -1j, 0))])
@pytest.mark.parametrize("width", [60, 80])
def test_cross_sections_are_the_forward_solvers(quantity, wave, width):
    def grain(length):
        return Body(shapes.ellipsoid(60, width, length).rotated((1, 0, 0), 0.4), Material(1.5 + 0.1j))

    data = Spectrum(np.arange(500, 505), np.arange(5), quantity, wave=wave)
    scatterer = Scatterer.of(grain(120), 2 * np.pi / 500, tol=1e-5)
    expected = scatterer.solve(wave).cross_sections() if wave else orientation_average(scatterer, angles=())
    found = linearised(grain, data, {"length": 120}, {})[0].scatterings[0].columns[0, 0]
    assert found == pytest.approx(
        expected.scattering if quantity == "scattering" else expected.extinction, 3e-4
    )


@pytest.mark.parametrize(("start", "spread"), [({"length": 90}, {"length": 9}), ({"width": 60}, {})])
def test_the_jacobian_is_the_derivative_also_where_a_parameter_breaks_the_axis(start, spread):
    def grain(wavelength, length=90, width=60):
        return Body(shapes.ellipsoid(width, 60, length), Material(1.5 + 100j / wavelength))

    data = Spectrum(np.linspace(400, 800, 5), [5, 3, 2, 1.5, 1])
    there, moved = linearised(grain, data, start, spread)
    for column, step in zip(there.jacobian.T, 1e-3 * np.eye(1 + len(spread)), strict=True):
        slope = (moved(step).reading.value - moved(-step).reading.value) / 2e-3
        assert np.linalg.norm(slope - column) < 0.01 * np.linalg.norm(column)


def bead(radius, index=1.5):
    return Body(shapes.sphere(radius), Material(index))


def powers(fields):
    return np.sum(abs(fields) ** 2, axis=(0, -1))


def test_a_custom_function_has_the_error_bars_of_the_built_in_kind():
    built_in = simulate(bead(0.8), None, 2.0, waves=1, noise=0.02, degree=10)
    data = CustomData(
        built_in.values.view(float),
        lambda fields: np.ascontiguousarray(built_in.amplitudes(fields[0])).view(float),
        2.0,
        built_in.directions,
        waves=built_in.waves[0].wave,
    )
    start = {"radius": 0.9, "index": 1.4}
    found, expected = (
        fit(bead, data, start),
        fit(bead, built_in._changed(weights=np.ones(len(built_in))), start),
    )
    assert found.values == pytest.approx(expected.values, rel=3e-4)
    assert found.uncertainties == pytest.approx(expected.uncertainties, rel=0.02)


def test_near_fields_at_two_colours_with_an_unknown_gain():
    def dispersive(wavelength, radius):
        return bead(radius, 1.3 + 1 / wavelength)

    def near(kappa):
        solution = Scatterer.of(dispersive(2 * np.pi / kappa, 0.8), kappa, tol=1e-5).solve(PlaneWave())
        return solution.near_field(2 * DIRECTIONS, part="scattered")

    values = noisy(7 * powers(np.array([near(1.0), near(2.0)])), 0.002)
    data = CustomData(
        values, lambda fields: powers(fields[:, 0]), [1, 2], points=2 * DIRECTIONS, waves=PlaneWave()
    )
    answer = fit(dispersive, data, {"radius": 0.9}, calibration="global")
    assert answer.success and covers(answer, radius=0.8) and answer.gains[0] == pytest.approx(7, 0.03)
    assert "calibration" in fit(dispersive, data, {"radius": 0.8}, {"radius": (0.7, 0.85)}, starts=1).message


def test_what_cannot_work_is_refused_with_the_reason():
    spectrum, fields = (
        Spectrum(np.linspace(500, 2500, 9), np.arange(9)),
        simulate(bead(1), None, 1.0, degree=5),
    )
    custom = CustomData(np.ones(30), powers, 1.0, DIRECTIONS)
    for cause, attempt in {
        "free shape.*spectrum": lambda: reconstruct(spectrum, Material(1.5)),
        "wavelength 2500.*narrower": lambda: fit(ball, spectrum, {"radius": 9}),
        "spread needs data of many": lambda: fit(bead, fields, {"radius": 1}, spread={"radius": 0.1}),
        "names wavelength": lambda: fit(ball, fields, {"radius": 1}),
        "spread must be.*radius": lambda: fit(bead, custom, {"radius": 1}, spread={"size": 0.1}),
        "reaches too far": lambda: fit(bead, custom, {"radius": 1}, spread={"radius": 3}),
        "real numbers": lambda: fit(bead, CustomData([1], np.sum, 1, DIRECTIONS), {"radius": 1}),
        r"\(2, 30, 3\) into \(30,\)": lambda: fit(
            bead, CustomData([1, 2], powers, 1, DIRECTIONS), {"radius": 1}
        ),
        "very data": lambda: fitted_data(
            replace(fit(bead, custom, {"radius": 1}, max_steps=0), _fitted=None), custom
        ),
    }.items():
        with pytest.raises(ValueError, match=cause):
            attempt()
