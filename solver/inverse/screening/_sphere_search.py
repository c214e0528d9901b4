"""The sphere whose Mie series comes closest to the data.

Lengths here are in units of 1/κ, so nothing depends on the unit of length.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from solver._types import BoolArray, ComplexArray, FloatArray
from solver.forward import Material
from solver.inverse.chain._reading import Calibration, Observer, Reading
from solver.inverse.measurements import (
    Measurements,
    SphereModel,
    lattice,
    lattice_sums,
    locate,
    lowest_band,
    orders_for,
)
from solver.shapes import Shape, sphere

NEAR_AXIS = np.linspace(-3.5, 3.5, 15)
_SIZES = 1e-5, 12.0
# With a free gain, all small spheres look alike.
_SMALLEST_WITH_GAIN = 0.3
ORDERS = 22
_MOST_GAINS = 16

Products = list[tuple[ComplexArray, ComplexArray]]


class FoundSphere(NamedTuple):
    shape: Shape
    material: Material
    residual: float


class SphereSearch:
    """Compares the lowest wavenumber's data with spheres of every size, on a lattice of centres."""

    def __init__(self, data: Measurements, calibration: Calibration = None, robust: bool = False) -> None:
        self._data, samples = data, lowest_band(data)
        if calibration == "per_wave":
            samples = samples.select(samples.wave_of % -(-len(samples.waves) // _MOST_GAINS) == 0)
        self._observer = Observer(samples, calibration, robust)
        self._wavenumber, self._middle = float(samples.wavenumbers[0]), locate(samples)
        # A shift changes the paths to and from the sphere. At a finite distance, that is nearly all it does.
        outward = np.where(
            np.isinf(samples.distances)[:, None], samples.directions, samples.points - self._middle
        )
        outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
        self._transfers = samples.incident_directions - outward
        self._tables: dict[Material, tuple[FloatArray, ComplexArray]] = {}

    def best(self, materials: Sequence[Material]) -> FoundSphere:
        """The sphere that fits best, and which of the materials it is made of."""
        if found := self._shown(materials):
            return found
        _, start, material = min((self._scan(material) for material in materials), key=lambda found: found[0])
        weights = self._observer.read(self._amplitudes(start, material)).weights

        def misfit(guess: FloatArray) -> FloatArray:
            return Reading(self._observer, self._amplitudes(guess, material), weights).misfit

        margin = np.array([1.0, 1.0, 1.0, 0.15])
        result = least_squares(misfit, start, bounds=(start - margin, start + margin), ftol=1e-4, max_nfev=12)
        centre = self._middle + (self._data._kind.is_complex) * result.x[:3] / self._wavenumber
        shape = sphere(np.exp(result.x[3]) / self._wavenumber).translated(centre)
        return FoundSphere(shape, material, float(np.linalg.norm(result.fun)))

    def _shown(self, materials: Sequence[Material]) -> FoundSphere | None:
        """The best of the data's own search, if they have one."""
        shown = [(self._data._shown_sphere(material), material) for material in materials]
        found = [self._judged(*each, material) for each, material in shown if each]
        return min(found, key=lambda each: each.residual, default=None)

    @cached_property
    def _model(self) -> SphereModel:
        return SphereModel(self._observer.data, self._middle, ORDERS)

    def _amplitudes(self, guess: FloatArray, material: Material) -> ComplexArray:
        """For the sphere with the radius exp(guess[3]), shifted by guess[:3]."""
        centred = self._model.amplitudes(np.exp(guess[3]) / self._wavenumber, material)
        return centred * np.exp(1j * self._transfers @ guess[:3])[:, None]

    def _table(self, material: Material) -> tuple[FloatArray, ComplexArray]:
        """The sizes to try, and their Mie coefficients over (size, mode)."""
        if material not in self._tables:
            sizes = _sizes(material)
            sizes = sizes[sizes > _SMALLEST_WITH_GAIN] if self._observer.calibrated else sizes
            self._tables[material] = sizes, self._model.coefficients(sizes / self._wavenumber, material)
        return self._tables[material]

    def _scan(self, material: Material) -> tuple[float, FloatArray, Material]:
        sizes, coefficients = self._table(material)
        if self._data._kind.is_complex:
            misfits, shifts = self._lattice_misfits(coefficients, self._centred), lattice(NEAR_AXIS)
        else:
            misfits, shifts = self._residuals(coefficients, self._model.modes), np.zeros((1, 3))
        size, shift = np.unravel_index(np.argmin(misfits), misfits.shape)
        return misfits[size, shift], np.append(shifts[shift], np.log(sizes[size])), material

    def _residuals(self, coefficients: ComplexArray, modes: ComplexArray) -> FloatArray:
        """Over (size, the one shift)."""
        return np.array(
            [[self._observer.read(np.tensordot(each, modes, 1)).residual] for each in coefficients]
        )

    def _lattice_misfits(self, coefficients: ComplexArray, products: Products) -> FloatArray:
        """The squared misfit of complex data, less a constant, over (size, shift)."""
        misfits = np.zeros((len(coefficients), products[0][1].shape[1]))
        for gram, overlaps in products:
            energies = np.sum(coefficients @ gram * coefficients.conj(), axis=1).real[:, None]
            overlap = coefficients @ overlaps
            calibrated = self._observer.calibrated
            misfits += (
                -(abs(overlap) ** 2) / np.maximum(energies, 1e-300)
                if calibrated
                else energies - 2 * overlap.real
            )
        return misfits

    @cached_property
    def _centred(self) -> Products:
        return self._products(
            self._model.modes, lambda values, rows: lattice_sums(values, self._transfers[rows], NEAR_AXIS)
        )

    def _products(
        self, modes: ComplexArray, shifted: Callable[[ComplexArray, BoolArray], ComplexArray]
    ) -> Products:
        """For each gain's samples, the modes' products with each other, and with the data for each shift."""
        data, groups = self._observer.data, self._observer.groups
        scales = (np.sqrt(data.weights) / (1 if data.sigmas is None else data.sigmas))[
            :, None
        ] * data.channels
        modes, values, products = modes * scales, data.values * scales, []
        for rows in (groups == group for group in range(groups.max() + 1)):
            flat = modes[:, rows].reshape(len(modes), -1)
            sums = shifted(np.sum(modes[:, rows] * values[rows].conj(), axis=2), rows)
            products.append((flat @ flat.conj().T, sums.reshape(len(modes), -1)))
        return products

    def _judged(self, radius: float, centre: ArrayLike, material: Material) -> FoundSphere:
        model = SphereModel(self._observer.data, centre, orders_for(self._wavenumber * radius))
        residual = self._observer.read(model.amplitudes(radius, material)).residual
        return FoundSphere(sphere(radius).translated(centre), material, residual)


def _sizes(material: Material) -> FloatArray:
    """Values of κ·radius, close enough together that the phase inside the sphere barely changes."""
    step = 0.12 / np.clip(abs(material.index.real), 1.0, 10.0)
    small = np.geomspace(_SIZES[0], 8 * step, 100, endpoint=False)
    return np.concatenate([small, np.arange(8 * step, _SIZES[1], step)])
