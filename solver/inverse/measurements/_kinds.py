"""The kinds of value that an instrument reads. Each answers for itself."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solver._types import ComplexArray, FloatArray

Kind = Literal["field", "magnitude", "intensity", "rcs", "hologram"]
Norm = Callable[[NDArray], float]

# Of a hologram. An ideal instrument has 1, and real ones lose some of it.
PLAUSIBLE_CONTRASTS = 0.25, 2.0


class DataKind:
    """By default, one power for both analysers together. `data` are the samples that have this kind."""

    description: str
    is_complex = False
    per_analyser = False
    has_phase = False
    may_be_negative = True
    on_camera = False
    """Whether the samples are the pixels of one image, whose gain is never known."""
    gain_factors: tuple[complex, ...] = (1,)
    """The values for any gain are a sum of those for these gains."""
    norm_per_amplitude = 1
    """The relative error of the data's vector, per relative error of the amplitudes that stand for it."""

    def values(self, field: ComplexArray, factors: FloatArray) -> NDArray:
        """From the detected field over (sample, analyser)."""
        return factors * np.sum(field.real**2 + field.imag**2, axis=-1, keepdims=True)

    def slopes(self, field: ComplexArray, factors: FloatArray) -> ComplexArray:
        """s over (sample, real number, analyser), for which d(real number) = Re Σ s·d(field)."""
        return (2 * factors * field.conj())[:, None]

    def reference(self, data: Any) -> ComplexArray:
        """The incident field along the analysers, where it reaches the detector."""
        return np.zeros((len(data), 2), complex)

    def factors(self, data: Any) -> FloatArray:
        """Value per power, (sample, 1)."""
        return np.ones((len(data), 1))

    def length_powers(self, far: NDArray) -> NDArray:
        """The dimension of each value. E∞ is a length, as it stands for r·E."""
        return far * (1 if self.per_analyser else 2)

    def compared_as_amplitudes(self, has_sigmas: bool) -> bool:
        """Whether an inversion compares square roots, because the noise grows with the values."""
        return False

    def signal(self, values: NDArray, weights: FloatArray | None = None) -> NDArray:
        """The part that a relative noise or residual refers to."""
        return values

    def noisy(self, values: NDArray, white: NDArray, norm: Norm) -> NDArray:
        """With `white` noise, which is scaled to the norm of the signal."""
        return values + white * norm(self.signal(values))


class _Field(DataKind):
    description = "complex fields"
    is_complex = per_analyser = has_phase = True
    gain_factors = (1, 1j)

    def values(self, field: ComplexArray, factors: FloatArray) -> NDArray:
        return field

    def slopes(self, field: ComplexArray, factors: FloatArray) -> ComplexArray:
        return np.broadcast_to([[1, 0], [-1j, 0], [0, 1], [0, -1j]], (len(field), 4, 2))


class _Magnitude(DataKind):
    description = "magnitudes, without phases"
    per_analyser, may_be_negative = True, False

    def values(self, field: ComplexArray, factors: FloatArray) -> NDArray:
        return abs(field)

    def slopes(self, field: ComplexArray, factors: FloatArray) -> ComplexArray:
        return np.exp(-1j * np.angle(field))[..., None] * np.eye(2)

    def noisy(self, values: NDArray, white: NDArray, norm: Norm) -> NDArray:
        return abs(super().noisy(values, white, norm))


class _Intensity(DataKind):
    description = "intensities, without phases"
    norm_per_amplitude = 2

    def compared_as_amplitudes(self, has_sigmas: bool) -> bool:
        return not has_sigmas

    def noisy(self, values: NDArray, white: NDArray, norm: Norm) -> NDArray:
        amplitudes = np.sqrt(values)
        return values * (1 + white * norm(white) * norm(amplitudes) / (norm(white * amplitudes) or 1))


class _RadarCrossSection(DataKind):
    description = "radar cross sections"
    may_be_negative = False

    def factors(self, data: Any) -> FloatArray:
        # At a finite distance r, the field stands for E∞/r.
        spreading = np.nan_to_num(data.distances, posinf=1.0)
        return np.asarray(4 * np.pi * spreading**2 / np.sum(abs(data.polarizations) ** 2, axis=1))[:, None]

    def length_powers(self, far: NDArray) -> NDArray:
        return np.full(len(far), 2)

    def compared_as_amplitudes(self, has_sigmas: bool) -> bool:
        return True

    def noisy(self, values: NDArray, white: NDArray, norm: Norm) -> NDArray:
        return super().noisy(np.sqrt(values), white, norm) ** 2


class _Hologram(DataKind):
    description = "an in-line hologram"
    has_phase = on_camera = True
    gain_factors = (0, 1, -1)

    def reference(self, data: Any) -> ComplexArray:
        phases = data.wavenumbers * np.sum(data.incident_directions * data.points, axis=1)
        waves = data._transmission() * np.exp(1j * phases)
        return np.asarray(data.amplitudes(data.polarizations * waves[:, None]))

    def factors(self, data: Any) -> FloatArray:
        """The empty image is 1 over a substrate too."""
        return super().factors(data) / abs(data._transmission()) ** 2

    def signal(self, values: NDArray, weights: FloatArray | None = None) -> NDArray:
        return values - np.average(values, weights=weights)


DATA_KINDS: dict[Kind, DataKind] = {
    "field": _Field(),
    "magnitude": _Magnitude(),
    "intensity": _Intensity(),
    "rcs": _RadarCrossSection(),
    "hologram": _Hologram(),
}
KINDS = tuple(DATA_KINDS)
