"""F against the forward solver, F′ against differences of F, and the forms of F′ against each other."""

import copy

import numpy as np
import pytest

from solver import Material, Scatterer, shapes
from solver._types import no_progress
from solver.forward import Body
from solver.inverse import Hologram, Measurements, Operator
from solver.inverse.chain._ensemble import Ensemble, FreeObstacle
from solver.inverse.chain._harmonics import Harmonics
from solver.inverse.chain._linearization import Chain
from solver.inverse.chain._reading import Observer, Reading
from solver.inverse.chain._scan import Scan
from solver.inverse.fitting._parameters import FixedObstacle, NamedObstacle, Parameters
from solver.inverse.iteration._normal_equations import normal_equations
from solver.inverse.measurements import scattered_amplitudes
from solver.sphere import fibonacci_directions, unit_vectors

MATERIAL = Material(1.6 + 0.1j, mu=1.4 + 0.05j)
CENTRE = (0.3, -0.2, 0.1)
BODY = Body(shapes.ellipsoid(0.9, 0.8, 0.7).translated(CENTRE), MATERIAL)


def set_up(kind="field", counts=(9, 9, 5, 5), wavenumbers=(1.1, 1.1, 1.1, 1.5), distances=(np.inf, 5.0)):
    """Elliptical waves and a dipole, some sharing their receivers, in shuffled order, with random values."""
    rng, rows = np.random.default_rng(0), []
    for wave, (count, wavenumber) in enumerate(zip(counts, wavenumbers, strict=False)):
        incident = rng.normal(size=3)
        polarization = np.cross(incident, rng.normal(size=3) + 1j * rng.normal(size=3))
        for rank, direction in enumerate(fibonacci_directions(count)):
            distance, channels = distances[rank % len(distances)], (rank % 3 != 1, rank % 3 != 2)
            rows.append((rank, wavenumber, incident, polarization, direction, distance, channels, wave))
    _, *columns, distances, channels, waves = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    values = rng.uniform(0.5, 2, (len(rows), 2 if kind in ("field", "magnitude") else 1))
    return Measurements(
        kind,
        *columns,
        values * np.exp(7j * values) if kind == "field" else values,
        distances=distances,
        channels=channels,
        source_distances=np.where(np.array(waves) == 2, 6.0, np.inf),
        weights=rng.uniform(0.5, 2, len(rows)),
    )


def hologram(pixels):
    return Hologram(
        np.random.default_rng(0).uniform(0.8, 1.2, (pixels, pixels)), 0.5, 1.5, origin=(-4, -4, 6)
    )


def chain_of(data, calibration=None):
    return Chain(Observer(data, calibration), no_progress)


def orders(remainder, steps=(1e-2, 1e-3)):
    return -np.diff(np.log10([np.linalg.norm(remainder(step)) for step in steps]))


def scan():
    """A turn about the body with both polarisations, and a receiver some way off the backscatter."""
    angles = np.repeat(np.linspace(0, 2, 60), 2)
    incident, scattered = (unit_vectors(np.full(120, 1.2), angles + turn) for turn in (0, 2.5))
    polarizations = np.cross(incident, np.tile([(0, 0, 2), (1, 1j, 1)], (60, 1)))
    return Measurements("field", 1.1, incident, polarizations, scattered, np.ones((120, 2), complex))


RECEIVERS = {
    "scan": scan,
    "mixed": set_up,
    "many directions": lambda: set_up(counts=(1100,), distances=(np.inf,)),
    "many points": lambda: set_up(counts=(310,), distances=(4.0,)),
    "many points further off": lambda: set_up(counts=(310,), distances=(6.0,)),
    "many points close by": lambda: set_up(counts=(310,), distances=(1.9,)),
    "one each": lambda: set_up(counts=(1,) * 40, wavenumbers=(1.1,) * 40),
    "hologram": lambda: hologram(18),
}


@pytest.mark.parametrize("receivers", RECEIVERS)
def test_amplitudes_are_the_forward_solvers(receivers):
    data = RECEIVERS[receivers]()
    chain = chain_of(data)
    linearization = chain.linearize(FixedObstacle([BODY]), [8] * len(chain.bands))
    for band in chain.bands:
        rows = np.flatnonzero(data.wavenumbers == band.wavenumber)
        expected = scattered_amplitudes(Scatterer.of(BODY, band.wavenumber, 8), data.select(rows))
        assert isinstance(linearization.scatterings[0], Scan) == (receivers == "scan")
        np.testing.assert_allclose(
            linearization.reading.amplitudes[rows], expected, atol=2e-6 * abs(expected).max()
        )


@pytest.mark.parametrize("receivers", RECEIVERS)
def test_the_derivative_its_adjoint_and_its_matrix_agree(receivers, monkeypatch):
    monkeypatch.setattr("solver.forward.fields._receivers._BLOCK", 2**14)
    rng, operator = (
        np.random.default_rng(3),
        Operator(
            RECEIVERS[receivers](),
            MATERIAL,
            BODY.shape,
            5,
            shape_degree=2,
            fit_index=True,
            calibration="global",
        ),
    )
    _, derivative = operator.linearize(0.1 * rng.normal(size=operator.size))
    update, vector = (rng.normal(size=size) for size in derivative.shape[::-1])
    assert derivative @ update @ vector == pytest.approx(update @ (derivative.T @ vector), rel=1e-10)
    np.testing.assert_allclose(derivative @ np.eye(operator.size) @ update, derivative @ update, atol=1e-10)


@pytest.mark.parametrize(
    ("kind", "calibration"),
    [
        (kind, each)
        for kind in ("field", "magnitude", "intensity", "rcs")
        for each in (None, "global", "per_wave")
    ]
    + [("hologram", None)],
)
def test_every_observation_with_its_gains_and_weights(kind, calibration):
    rng, data = np.random.default_rng(1), hologram(6) if kind == "hologram" else set_up(kind)
    u, *changes = rng.normal(size=(4, len(data), 4)).view(complex)
    if kind == "hologram":
        data = data.with_values(0.9 * data.observation.values(0.7 * u) * data.values)
    observer, weights = Observer(data, calibration), rng.uniform(0.1, 1, len(data))
    reading, columns = (
        Reading(observer, u, weights),
        np.stack([each.view(float) for each in changes], axis=-1),
    )
    matrix = reading.derivative(columns)

    def remainder(step):
        return Reading(observer, u + step * changes[0], weights).value - reading.value - step * matrix[:, 0]

    if kind == "field" and calibration is None:
        assert abs(remainder(1)).max() < 1e-14
    else:
        assert orders(remainder, (1e-3, 1e-4)) == pytest.approx(2, abs=0.02)
    vector = rng.normal(size=len(matrix))
    assert np.sum(reading.adjoint(vector) * changes[0]).real == pytest.approx(
        vector @ matrix[:, 0], rel=1e-10
    )
    halves = np.array_split(rng.permutation(len(data)), 2)
    gram, gradient = reading.normal_equations((rows, columns[rows]) for rows in halves)
    np.testing.assert_allclose(gram, matrix.T @ matrix, rtol=1e-9)
    np.testing.assert_allclose(gradient, reading.misfit @ matrix, rtol=1e-8)


@pytest.mark.parametrize("general", [False, True], ids=["star", "general"])
def test_taylor_for_harmonics_as_the_iteration_takes_them(general):
    rng, chain = np.random.default_rng(1), chain_of(set_up(counts=(9, 9, 5)))
    harmonics = Harmonics(general, True, 3, 2.5, CENTRE, 0.9)
    x = harmonics.encode(BODY.shape, MATERIAL) + 0.2 * rng.normal(size=harmonics.count)
    x[-1] = 0.5

    def at(x):
        return chain.linearize(FreeObstacle(Ensemble((harmonics,)), x, MATERIAL), [11])

    here, update = at(x), rng.normal(size=len(x))
    slope = here.derivative(update)
    assert orders(
        lambda h: at(x + h * update).reading.value - here.reading.value - h * slope
    ) == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize(
    ("parametrization", "material"),
    [("star", MATERIAL), ("general", MATERIAL), ("star", Material.conductor())],
    ids=["star", "general", "conductor"],
)
def test_taylor_for_the_operator(parametrization, material):
    options = {"parametrization": parametrization, "shape_degree": 2, "fit_index": not material.is_conductor}
    operator = Operator(set_up(counts=(9, 9, 5)), material, BODY.shape, 9, **options)
    x, update = np.random.default_rng(2).normal(size=(2, operator.size)) * [[0.1], [1]]
    value, derivative = operator.linearize(x)
    slope = derivative @ update
    assert orders(lambda h: operator(x + h * update) - value - h * slope) == pytest.approx(2, abs=0.03)


def one_body(a, angle, x, index, loss, mu):
    shape = shapes.ellipsoid(a, 0.8, 0.7).rotated((0, 1, 1), angle).translated((x, 0, 0))
    return Body(shape, Material(index + 1j * loss, mu))


def coated(a, angle, x, index, loss, mu):
    core = Body(shapes.sphere(0.4 * a).translated((x, 0, 0)), Material(index + angle + 1j * loss, mu))
    return [core, Body(shapes.sphere(1.3 * a), Material(index, 1 + mu / 4))]


def with_metal(a, angle, x, index, loss, mu):
    core = Body(shapes.sphere(0.35 * a), Material.conductor())
    neighbour = Body(shapes.sphere(angle).translated((2.2 + x, 0, 0)), Material.conductor())
    return [Body(shapes.sphere(a), Material(index + 1j * loss, mu)), core, neighbour]


@pytest.mark.parametrize("model", [one_body, coated, with_metal])
def test_taylor_and_adjoint_for_named_parameters(model):
    values = np.array([0.9, 0.4, 0.1, 1.5, 0.1, 1.3])
    parameters = Parameters(model, ("a", "angle", "x", "index", "loss", "mu"), values - 1, values + 1)
    chain, scales = chain_of(set_up(counts=(9, 9, 5))), parameters.scales(values)

    def at(x):
        return chain.linearize(NamedObstacle(parameters, values + x * scales, scales), [7])

    rng, here = np.random.default_rng(4), at(0)
    update, vector = rng.uniform(0.3, 1, 6), rng.normal(size=len(here.jacobian))
    slope = here.jacobian @ update
    assert orders(
        lambda h: at(h * update).reading.value - here.reading.value - h * slope, (2e-2, 2e-3)
    ) == pytest.approx(2, abs=0.03)
    np.testing.assert_allclose(here.derivative(update), slope, atol=1e-10)
    np.testing.assert_allclose(here.adjoint(vector), vector @ here.jacobian, atol=1e-10)


def test_cg_and_explicit_steps_agree():
    harmonics = Harmonics(False, True, 3, 2.5, CENTRE, 0.9)
    obstacle = FreeObstacle(Ensemble((harmonics,)), harmonics.encode(BODY.shape, MATERIAL), MATERIAL)
    linearization = chain_of(set_up(), "per_wave").linearize(obstacle, [5, 6])
    explicit, matrix_free = (normal_equations(linearization, method, 0) for method in ("explicit", "cg"))
    assert matrix_free.squared_norm == pytest.approx(explicit.squared_norm, rel=1e-8)
    free = np.arange(harmonics.count) != 2
    first, second = (e.solve(e.gradient, 1e-4 * e.squared_norm, free) for e in (explicit, matrix_free))
    assert first[2] == second[2] == 0
    assert np.linalg.norm(first - second) < 1e-5 * np.linalg.norm(first)


def test_the_operator_starts_from_the_given_shape_with_all_its_detail():
    operator, points = Operator(set_up(), MATERIAL, around=shapes.bean(), degree=5), fibonacci_directions(30)
    zero = np.zeros(operator.size)
    np.testing.assert_allclose(operator.shape(zero).points(points), shapes.bean().points(points), atol=1e-9)
    assert operator.material(zero) == MATERIAL
    assert np.linalg.norm(operator.observed) == pytest.approx(1)
    np.testing.assert_allclose(operator(zero), copy.deepcopy(operator)(zero))
    for wrong in (zero[1:], zero + 1j, zero + np.nan):
        with pytest.raises(ValueError, match=f"{operator.size} finite real"):
            operator(wrong)
