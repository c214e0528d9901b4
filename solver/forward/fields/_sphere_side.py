"""What the traces on a sphere radiate outwards, as a finite series that holds right up to its surface."""

import numpy as np

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward.fields._boundary import Boundary
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._material import Material
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._bessel import riccati
from solver.sphere._series import HarmonicSeries

_FIRST_CUTS, _CHUNK = (256, 1024), 4096


class SphereSide:
    """Each Cartesian component is Σ c·Y_lm·h_l(κr)/h_l(κa), with the c of its values on the sphere."""

    def __init__(self, boundary: Boundary, traces: ComplexArray, medium: Material, accuracy: float) -> None:
        degree, self._accuracy = boundary.degree, accuracy
        self._centre, self._radius = boundary.centre, boundary.shape.bounding_radius
        self._wavenumber, admittance = complex(boundary.wavenumber * medium.index), medium.index / medium.mu
        slopes = riccati(degree, np.array([self._wavenumber * self._radius]))[:2, 0]
        regular, outgoing = slopes[:, harmonic_degrees(degree)[1:] - 1]
        # The outgoing part of each pair (u¹_U, u²_V) and (u²_U, u¹_V).
        ratios = np.array([[admittance], [1 / admittance]])
        values = (traces[::-1, 1] / ratios - regular * traces[:, 0]) / (outgoing - regular)
        own = np.stack([values, (ratios * outgoing * values)[::-1]], axis=1)
        surface = SampledSurface.of(boundary.series, gauss_grid(degree + 1))
        normals = (surface.points - self._centre) / self._radius
        charges = surface.density_divergence(own)[::-1] / boundary.wavenumber
        charges /= np.array([[medium.permittivity], [medium.mu]])
        fields = (np.cross(surface.density(own), normals) - charges[..., None] * normals) / self._radius**2
        fields[1] *= -1j
        parts = np.ascontiguousarray(fields.swapaxes(0, 1)).reshape(len(normals), 6).view(float)
        series = HarmonicSeries.fit(parts, surface.grid, degree + 1)
        self._coefficients, self._norms = (
            np.ascontiguousarray(series.coefficients.T).view(complex),
            series.spectrum(),
        )
        # The series is over the sphere of parameters, which may be turned.
        self._turn = boundary.series.coefficients[:, [3, 1, 2]]

    def fields(self, points: FloatArray, clearance: FloatArray, progress: Progress) -> ComplexArray:
        """(point, E or H, axis)."""
        offsets = points - self._centre
        distances, fields = np.linalg.norm(offsets, axis=1), np.empty((len(points), 6), complex)
        # From near to far, so that most chunks need only the first levels.
        cuts = [cut for cut in (*_FIRST_CUTS, *range(_CHUNK, len(points), _CHUNK)) if cut < len(points)]
        for part in np.split(distances.argsort(), cuts) if len(points) else ():
            progress("near field", 0.0)
            nearest = self._falls(distances[part[:1]], len(self._norms) - 1)[:, 0]
            terms = self._norms * abs(nearest)
            degree = int(np.flatnonzero(terms >= self._accuracy * terms.max()).max(initial=1))
            directions = offsets[part] @ self._turn
            harmonics = real_harmonics(degree, directions / np.linalg.norm(directions, axis=1, keepdims=True))
            falls = self._falls(distances[part], degree).T[:, harmonic_degrees(degree)]
            fields[part] = (falls * harmonics) @ self._coefficients[: (degree + 1) ** 2]
        return fields.reshape(-1, 2, 3)

    def _falls(self, distances: FloatArray, degree: int) -> ComplexArray:
        """h_l(κr)/h_l(κa) over (l, point), from the ratios of each level to the last, which stay finite."""
        inverses = 1 / (self._wavenumber * np.append(distances, self._radius))
        steps = np.empty((degree + 1, len(distances)), complex)
        steps[0] = np.exp(1j * self._wavenumber * (distances - self._radius)) * self._radius / distances
        ratios = inverses - 1j
        for level in range(1, degree + 1):
            steps[level], ratios = ratios[:-1] / ratios[-1], (2 * level + 1) * inverses - 1 / ratios
        return steps.cumprod(axis=0)
