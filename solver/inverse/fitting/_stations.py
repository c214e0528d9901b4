"""What one particle gives an instrument, with its derivatives: at one wavelength, or all readings at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward import PlaneWave
from solver.forward.fields._layered import Layered
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.physics._waves import both_polarizations
from solver.inverse.chain._bands import Band, bands_of
from solver.inverse.chain._scan import scattering_for
from solver.inverse.fitting._parameters import REFUSALS, NamedObstacle, Parameters
from solver.inverse.fitting._population import Population
from solver.inverse.measurements import CustomData, Measurements, Spectrum
from solver.inverse.screening._arguments import check_placement
from solver.sphere import gauss_grid

# The step of the differences of a user's function, as a share of the fields.
_STEP = 1e-5
# A change of this share of a parameter's scale shows whether it keeps an axis.
_TELLING = 1e-2
_CONE_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class _SetUp:
    """Fields to solve for, at any wavenumber."""

    samples: Measurements

    @cached_property
    def _band(self) -> Band:
        return bands_of(self.samples)[0]

    def amplitudes(
        self, obstacle: NamedObstacle, wavenumber: float, degree: int, progress: Progress
    ) -> ComplexArray:
        """Over (sample, analyser, the value and then each derivative)."""
        for body in obstacle.bodies(degree):
            check_placement(body.shape, self.samples)
        band = replace(self._band, wavenumber=wavenumber)
        solved = scattering_for(obstacle, self.samples, band, degree, progress)
        found = np.empty((len(self.samples), 2, 1 + len(obstacle.values)), complex)
        solved.radiate(found[..., 0])
        for rows, changes in solved.jacobian():
            found[rows, :, 1:] = changes[:, ::2] + 1j * changes[:, 1::2]
        solved.release()
        return found


def _crossed(
    waves: tuple[FloatArray, ComplexArray], directions: FloatArray, distances: FloatArray | float = math.inf
) -> Measurements:
    """Every wave at every receiver."""
    count, sources = len(waves[0]), (np.repeat(each, len(directions), axis=0) for each in waves)
    receivers, apart = np.tile(directions, (count, 1)), np.resize(distances, count * len(directions))
    travel, polarizations = sources
    return Measurements(
        "field", 1.0, travel, polarizations, receivers, np.zeros((len(apart), 2)), distances=apart
    )


def _arrays(waves: Sequence[PlaneWave]) -> tuple[FloatArray, ComplexArray]:
    return np.array([wave.direction for wave in waves]), np.array(
        [wave.polarization for wave in waves], complex
    )


class CustomStations:
    """One station, which gives all the values."""

    def __init__(self, data: CustomData) -> None:
        self._data, places = data, data.receivers.reshape(-1, 3)
        crossed = _crossed(
            _arrays(data.lighting), places, np.linalg.norm(places, axis=1) if data.near else math.inf
        ).over(data.substrate)
        self._set_ups = [_SetUp(crossed)]
        if data.near:
            # A near field has a radial part too.
            frames = np.stack([crossed.directions, crossed.frames[:, 0]], axis=1)
            self._set_ups.append(_SetUp(crossed._changed(frames=frames)))

    def read(
        self,
        population: Population,
        values: FloatArray,
        scales: FloatArray,
        _: int,
        degree: int,
        progress: Progress,
    ) -> FloatArray:
        """Over (reading, the value and then each derivative)."""
        data, parts = self._data, []
        for wavenumber in data.given_wavenumbers.ravel().tolist():
            obstacle = NamedObstacle(
                population.at(2 * np.pi * data.medium_index / wavenumber), values, scales
            )
            vectors = [
                np.einsum("sci,scu->usi", each.samples.frames[:, :count], found[:, :count])
                for each, count in zip(self._set_ups, (2, 1), strict=False)
                for found in [each.amplitudes(obstacle, wavenumber, degree, progress)]
            ]
            parts.append(sum(vectors))
        fields, *changes = np.stack(parts, axis=1)
        columns = [data.read(fields)]
        for change in changes:
            step = _STEP * np.linalg.norm(fields) / (np.linalg.norm(change) or 1) or _STEP
            columns.append(
                (data.read(fields + step * change) - data.read(fields - step * change)) / (2 * step)
            )
        return np.column_stack(columns)


class SpectralStations:
    """A station at each wavelength, which gives a cross section."""

    def __init__(self, data: Spectrum, obstacle: NamedObstacle) -> None:
        self._data, self._wavelengths = data, data.vacuum_wavelengths
        assert isinstance(obstacle.parameters, Population)
        own = obstacle.parameters.own
        self._axis = _kept_axis(own, obstacle.values[: len(own.names)], obstacle.scales)
        shapes = [body.shape for body in obstacle.bodies(0)]
        middle = np.mean([shape.centroid for shape in shapes], axis=0)
        radius = max(np.linalg.norm(shape.centroid - middle) + shape.bounding_radius for shape in shapes)
        self._middle, self._cones = middle, dict[tuple[float, int], tuple[_SetUp, ComplexArray]]()
        self._size = math.ceil(data.wavenumbers.max() * radius)

    def read(
        self,
        population: Population,
        values: FloatArray,
        scales: FloatArray,
        station: int,
        degree: int,
        progress: Progress,
    ) -> FloatArray:
        data, wavelength = self._data, float(self._wavelengths[station])
        wavenumber = 2 * np.pi * data.medium_index / wavelength
        # The rules grow with the degree, so that its check is theirs too.
        order = max(degree // 2 + self._size - 2, 1)
        set_up, weights = (
            self._collecting(wavelength, order)
            if data.substrate
            else _rule(data.quantity == "scattering", data.lighting, self._axis, order)
        )
        obstacle = NamedObstacle(population.at(wavelength), values, scales)
        found = set_up.amplitudes(obstacle, wavenumber, degree, progress)
        if data.quantity == "absorbance":
            return np.einsum("sc,scu->u", weights, found).imag[None] * (4 * np.pi / wavenumber)
        powers = np.einsum("sc,scu->u", weights * found[..., 0].conj(), found).real
        return np.append(powers[0], 2 * powers[1:])[None]

    def _collecting(self, wavelength: float, order: int) -> tuple[_SetUp, ComplexArray]:
        """As `_rule`, for the objective's cone over a substrate."""
        if (wavelength, order) not in self._cones:
            data, substrate = self._data, self._data.substrate_at(wavelength)
            assert substrate
            background = Layered(2 * np.pi * data.medium_index / wavelength, substrate=substrate)
            widest = math.asin(data._aperture_at(wavelength) / background.side(data.below).index.real)
            radius = order / (2 * background.wavenumber)
            directions, weights = background.half_sphere(
                data.below, self._middle, radius, widest, _CONE_ERROR
            )
            lit = np.array([background.intensity(wave) for wave in data.lighting], float)
            samples = _crossed(_arrays(data.lighting), directions)._changed(substrate=substrate)
            shares = np.outer(np.outer(1 / (len(lit) * lit), weights), (1, 1)).astype(complex)
            # The rules of lower degrees are not asked for again.
            self._cones = {key: each for key, each in self._cones.items() if key[1] >= order - 1}
            self._cones[wavelength, order] = _SetUp(samples), shares
        return self._cones[wavelength, order]


Axis = tuple[float, ...]
"""The entries of a rotation that takes z to the bodies' axis, or none."""


def _kept_axis(parameters: Parameters, values: FloatArray, scales: FloatArray) -> Axis:
    """One meridian of waves serves only if no parameter breaks or turns the axis."""
    symmetry = symmetries_of(parameters.bodies(values), True)[0]
    if not symmetry.axial:
        return ()
    turn = symmetry.space.matrix
    for which in range(len(values)):
        try:
            other = symmetries_of(parameters.nudged(values, which, _TELLING * scales[which])[0], True)[0]
        except REFUSALS:
            return ()
        if not other.axial or abs(other.space.matrix[:, 2] @ turn[:, 2]) < 1 - 1e-9:
            return ()
    return tuple(turn.ravel().tolist())


@lru_cache(maxsize=8)
def _rule(
    scattering: bool, lighting: tuple[PlaneWave, ...], axis: Axis, order: int
) -> tuple[_SetUp, ComplexArray]:
    """The samples of a mean cross section, and their weights over (sample, analyser)."""
    if lighting:
        directions, polarizations = _arrays(lighting)
        polarizations /= np.linalg.norm(polarizations, axis=1, keepdims=True)
        shares = np.ones(len(lighting))
    else:
        grid = gauss_grid(order)
        every = grid.phi.size if axis else 1
        directions, shares = grid.points[::every], grid.weights[::every]
        if not scattering:
            # By reciprocity, opposite waves lose the same power.
            heights = directions[:, 2].round(12)
            directions, shares = directions[heights >= 0], (shares * (1 + (heights > 0)))[heights >= 0]
        directions, polarizations = both_polarizations(directions @ np.reshape(axis or np.eye(3), (3, 3)).T)
        shares = np.repeat(shares, 2)
    shares = shares / shares.sum()
    if scattering:
        grid = gauss_grid(order + 1)
        samples = _crossed((directions, polarizations), grid.points)
        return _SetUp(samples), np.outer(np.outer(shares, grid.weights), np.ones(2, complex))
    # The optical theorem.
    samples = Measurements("field", 1.0, directions, polarizations, directions, np.zeros((len(shares), 2)))
    return _SetUp(samples), shares[:, None] * samples.amplitudes(samples.polarizations).conj()
