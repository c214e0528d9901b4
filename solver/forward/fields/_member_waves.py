"""How regular spherical waves arrive in the traces of a cluster's members, and what those radiate.

The regular wave of the harmonic Y is ∫ exp(iκ d·x)·Y(d) ds(d), about the member's centre. Its outgoing
counterpart has the far field 4π·Y/(iκ). Coefficients are over (wave, member, harmonic, kind), scaled as in
`_translation`, and traces over (wave, member, trace, kind, harmonic).
"""

from abc import ABC, abstractmethod

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.forward.operators._surface import SampledSurface
from solver.forward.operators._translation import wave_scales
from solver.sphere import gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._bessel import riccati
from solver.sphere._rotation import Turns
from solver.sphere._tangential import quarter_turn, tangential_harmonics

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


class MemberWaves(ABC):
    """Up to the degree `top`, in each member's own frame, from which `turns` lead into space."""

    def __init__(self, wavenumber: float, top: int, turns: FloatArray) -> None:
        self.top, self.count, self.turns = top, top * (top + 2), Turns(turns, top)
        self._levels = harmonic_degrees(top)[1:]
        # A receiver sends the plane wave that travels the other way, and U(−d) = (−1)^(l + 1)·U(d).
        self._reciprocal = 1j * (wavenumber / (4 * np.pi)) ** 2 * (-1.0) ** (self._levels[:, None] + [1, 0])

    @abstractmethod
    def traces(self, regular: ComplexArray) -> ComplexArray: ...

    def outgoing(self, traces: ComplexArray) -> ComplexArray:
        """By reciprocity, as in `TraceSpace.read`."""
        return self._reciprocal * self._transposed(quarter_turn(traces)[..., ::-1, :, :])

    @abstractmethod
    def _transposed(self, traces: ComplexArray) -> ComplexArray: ...


class SphereWaves(MemberWaves):
    """On spheres of any radii, each wave is one harmonic of each trace."""

    def __init__(self, radii: FloatArray, wavenumber: float, degree: int, turns: FloatArray) -> None:
        super().__init__(wavenumber, degree, turns)
        sizes = wavenumber * radii
        values, slopes = _radial(sizes, wave_scales(sizes, degree))
        factors = -4 * np.pi * radii[:, None] * _POWERS_OF_I[self._levels % 4]
        self._values, self._slopes = (factors * each[:, self._levels - 1] for each in (values, slopes))

    def traces(self, regular: ComplexArray) -> ComplexArray:
        electric, magnetic = 1j * regular[..., 0], regular[..., 1]
        traces = np.empty((*regular.shape[:2], 2, 2, self.count), complex)
        for trace, (first, second) in enumerate(((magnetic, electric), (electric, magnetic))):
            np.multiply(self._values, first, out=traces[:, :, trace, 0])
            np.multiply(self._slopes, second, out=traces[:, :, trace, 1])
        return traces

    def _transposed(self, traces: ComplexArray) -> ComplexArray:
        electric, magnetic = (
            self._values * traces[:, :, trace, 0] + self._slopes * traces[:, :, 1 - trace, 1]
            for trace in (1, 0)
        )
        return np.stack([1j * electric, magnetic], axis=-1)


class SurfaceWaves(MemberWaves):
    """On copies of any one surface, by quadrature. `radius` is that of its sphere about `centre`."""

    def __init__(
        self, boundary: Boundary, centre: FloatArray, radius: float, top: int, turns: FloatArray
    ) -> None:
        wavenumber, degree = boundary.wavenumber, boundary.degree
        super().__init__(wavenumber, top, turns)
        surface = SampledSurface.of(
            boundary.series, gauss_grid(boundary.grid.degree + max(top - degree - 4, 0))
        )
        offsets = surface.points - centre
        distances = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9 * radius)
        outward, sizes = offsets / distances[:, None], wavenumber * distances
        values, slopes = _radial(sizes, wave_scales(np.array([wavenumber * radius]), top))
        (tangential, frames), scalar = tangential_harmonics(top, outward), real_harmonics(top, outward)
        # Over (harmonic, M or N = curl M/κ, kind and harmonic of n × that).
        matrix = np.empty((self.count, 2, 2 * degree * (degree + 2)))
        for level in range(1, top + 1):
            rows, value = slice(level**2 - 1, level * (level + 2)), values[:, level - 1, None]
            gradients = (tangential[..., rows].swapaxes(1, 2) @ frames).swapaxes(0, 1)
            radial = scalar[:, 1:][:, rows].T[..., None] * (value / sizes[:, None] * outward)
            curls = -slopes[:, level - 1, None] * gradients - np.sqrt(level * (level + 1)) * radial
            # Two real fields share one complex transform.
            both = surface.trace(value * np.cross(outward, gradients) + 1j * curls, degree).reshape(
                len(curls), -1
            )
            matrix[rows, 0], matrix[rows, 1] = both.real, both.imag
        self._matrix = matrix.reshape(2 * self.count, -1)
        self._phases = 4 * np.pi * _POWERS_OF_I[self._levels % 4, None] * [1j, 1]

    def traces(self, regular: ComplexArray) -> ComplexArray:
        amounts = self._phases * regular  # of N and M
        both = np.stack([amounts[..., ::-1], amounts], axis=2).reshape(-1, 2 * self.count)
        return _real_product(both, self._matrix).reshape(*regular.shape[:2], 2, 2, -1)

    def _transposed(self, traces: ComplexArray) -> ComplexArray:
        both = _real_product(traces.reshape(-1, self._matrix.shape[1]), self._matrix.T)
        both = both.reshape(*traces.shape[:2], 2, -1, 2)
        return self._phases * (both[:, :, 0, :, ::-1] + both[:, :, 1])


def _real_product(rows: ComplexArray, matrix: FloatArray) -> ComplexArray:
    return (matrix.T @ np.ascontiguousarray(rows.T).view(float)).view(complex).T


def _radial(sizes: FloatArray, scales: FloatArray) -> tuple[FloatArray, FloatArray]:
    """j_l and (x·j_l)′/x over the scales, by the Wronskian, since each alone may underflow: → (x, l − 1)."""
    regular, outgoing, logarithms = riccati(scales.shape[1], sizes.astype(complex))
    values = (1j * np.exp(-logarithms - scales) / (outgoing - regular)).real / sizes[:, None]
    return values, values * regular.real
