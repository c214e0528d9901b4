"""The best sphere over a substrate, whose height changes more than a phase. Lengths are in units of 1/κ."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.inverse.chain._reading import Calibration, Reading
from solver.inverse.measurements import Measurements, SphereModel, orders_for
from solver.inverse.screening._sphere_search import NEAR_AXIS, ORDERS, FoundSphere, SphereSearch
from solver.shapes import Shape, ellipsoid, sphere

# Reflected paths change their phase by twice the height.
_HEIGHT_STEP, _HEIGHT_REACH = 0.3, 12.0
# Without phases each sphere is read by itself, so only so many are tried at each height.
_PHASELESS_SIZES = 40
# A flat body's centre is lower than that of its sphere, which may sink until its centre is at this share.
_LOWEST = 0.4


def search_for(data: Measurements, calibration: Calibration = None, robust: bool = False) -> SphereSearch:
    return (GroundedSearch if data.substrate else SphereSearch)(data, calibration, robust)


def flattened(ball: Shape, data: Measurements) -> Shape:
    """A sphere that crosses the substrate becomes the spheroid of its volume and centre that rests on it."""
    radius, centre = ball.equivalent_radius, ball.centroid
    if not data.substrate or centre[2] >= radius:
        return ball
    width = radius * float(np.sqrt(radius / centre[2]))
    return ellipsoid(width, width, float(centre[2])).translated(centre)


class GroundedSearch(SphereSearch):
    """A guess is the shift along x and y, the height over the lowest one, and the logarithm of the radius.

    The sphere may cross the substrate. See `flattened`.
    """

    def best(self, materials: Sequence[Material]) -> FoundSphere:
        if found := self._shown(materials):
            return found
        _, start, material = min(
            (self._at_height(height, materials) for height in self._heights), key=lambda found: found[0]
        )
        weights = self._observer.read(self._amplitudes(start, material)).weights

        def misfit(guess: FloatArray) -> FloatArray:
            return Reading(self._observer, self._amplitudes(guess, material), weights).misfit

        margin = np.array([1.0, 1.0, 1.0, 0.3])
        lowest = np.maximum(start - margin, [-np.inf, -np.inf, 0, -np.inf])
        result = least_squares(misfit, start, bounds=(lowest, start + margin), ftol=1e-4, max_nfev=12)
        guess = result.x * np.repeat([self._data._kind.is_complex, 1], 2)
        shape = sphere(np.exp(guess[3]) / self._wavenumber).translated(self._centre(guess))
        return FoundSphere(shape, material, float(np.linalg.norm(result.fun)))

    @property
    def _heights(self) -> FloatArray:
        """Of the centre. The data may focus on the body's mirror image."""
        top = abs(self._middle[2]) * self._wavenumber + _HEIGHT_REACH
        low = np.geomspace(1e-3, _HEIGHT_STEP, 6, endpoint=False)
        return np.append(low, np.arange(_HEIGHT_STEP, top, _HEIGHT_STEP))

    @cached_property
    def _model(self) -> SphereModel:
        return SphereModel(self._observer.data, self._middle * (1, 1, 0), ORDERS)

    def _centre(self, guess: FloatArray) -> FloatArray:
        height = guess[2] + _LOWEST * np.exp(guess[3])
        return self._middle * (1, 1, 0) + np.append(guess[:2], height) / self._wavenumber

    def _amplitudes(self, guess: FloatArray, material: Material) -> ComplexArray:
        coefficients = self._model.coefficients(np.exp(guess[3]) / self._wavenumber, material)
        return np.tensordot(coefficients, self._model.modes_at(self._centre(guess)), 1)

    def _at_height(self, height: float, materials: Sequence[Material]) -> tuple[float, FloatArray, Material]:
        """The best sphere that has room under that centre."""
        modes = self._model.modes_at(self._middle * (1, 1, 0) + (0, 0, height / self._wavenumber))
        # Higher orders are next to nothing for so small a sphere.
        used = np.tile(np.arange(ORDERS) < orders_for(height / _LOWEST), 2)
        modes, found = modes[used], [(np.inf, np.zeros(4), materials[0])]
        products = self._products(modes, self._sums) if self._data._kind.is_complex else []
        for material in materials:
            sizes, coefficients = self._table(material)
            rows = np.flatnonzero(_LOWEST * sizes <= height)
            if not len(rows):
                continue
            if products:
                misfits = self._lattice_misfits(coefficients[rows][:, used], products)
            else:
                rows = rows[:: -(1 + len(rows) // _PHASELESS_SIZES)]
                misfits = self._residuals(coefficients[rows][:, used], modes)
            row, shift = np.unravel_index(np.argmin(misfits), misfits.shape)
            size, across = sizes[rows[row]], self._shifts[shift] * bool(products)
            guess = np.array([*across, height - _LOWEST * size, np.log(size)])
            found.append((misfits[row, shift], guess, material))
        return min(found, key=lambda each: each[0])

    @cached_property
    def _shifts(self) -> FloatArray:
        return np.stack(np.meshgrid(NEAR_AXIS, NEAR_AXIS), axis=-1).reshape(-1, 2)

    @cached_property
    def _phases(self) -> ComplexArray:
        """Along the substrate, every path changes alike: (sample, shift)."""
        return np.exp(1j * self._model.sideways @ self._shifts.T)

    def _sums(self, values: ComplexArray, rows: np.ndarray) -> ComplexArray:
        return values @ self._phases[rows]
