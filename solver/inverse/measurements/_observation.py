"""What an instrument makes of the scattered field: the last map of the chain F, with its derivative."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver._types import BoolArray, ComplexArray, FloatArray
from solver.inverse.measurements._kinds import DATA_KINDS, DataKind, Kind

# An amplitude's error is σ/2√I, but where I is below its own σ it cannot exceed about √σ.
_DARKEST = 0.25


@dataclass(frozen=True, eq=False)
class Instrument:
    """`u` (sample, 2) is the scattered field along each sample's two analysers."""

    kind: Kind
    channels: BoolArray
    reference: ComplexArray
    """The incident field along the analysers, where it reaches the detector."""
    factors: FloatArray
    """Value per power, (sample, 1): 4π/|polarization|² for a radar cross section."""

    def detected(self, u: ComplexArray) -> ComplexArray:
        return (self.reference + u) * self.channels

    @property
    def formulas(self) -> DataKind:
        return DATA_KINDS[self.kind]

    def values(self, u: ComplexArray) -> NDArray:
        return self.formulas.values(self.detected(u), self.factors)

    def slopes(self, u: ComplexArray) -> ComplexArray:
        """s over (sample, real number, analyser), for which d(real number) = Re Σ s·du."""
        return self.formulas.slopes(self.detected(u), self.factors)


class Observation:
    """The map from the field along the analysers to a real vector, which is compared with `observed`.

    The vector is weighted so that ‖observation(u) − observed‖ is the relative residual. Radar cross
    sections, and intensities of unknown variance, are compared as amplitudes: their noise grows with them.

    Attributes:
        samples: The sample that each entry belongs to.
        noise: The norm that the noise is expected to have, if the data give standard deviations.
        power: A gain g changes values without a phase by |g| to this power.
    """

    def __init__(
        self,
        instrument: Instrument,
        values: NDArray,
        measured: BoolArray,
        weights: FloatArray,
        sigmas: FloatArray | None,
        share: float = 1.0,
    ) -> None:
        """Residuals refer to `share` times the values' own signal."""
        self.instrument, kind = instrument, instrument.formulas
        self._as_amplitudes = kind.compared_as_amplitudes(sigmas is not None)
        self.power = 1 if self._as_amplitudes or kind.per_analyser else 2
        self.samples, self._parts = np.nonzero(
            np.repeat(measured, 2, axis=1) if kind.is_complex else measured
        )
        entries = self._entries(values)
        if self._as_amplitudes and sigmas is not None:
            sigmas = sigmas / (2 * np.sqrt(np.maximum(values[:, 0], _DARKEST * sigmas)))
        scales = np.sqrt(weights if sigmas is None else weights / sigmas**2)[self.samples]
        size = share * float(np.linalg.norm(scales * kind.signal(entries, scales**2))) or 1.0
        size /= kind.norm_per_amplitude if self._as_amplitudes else 1
        self._scales = scales / size
        self.observed: FloatArray = self._scales * entries
        self.noise = None if sigmas is None else math.sqrt(weights[self.samples].sum()) / size

    def __call__(self, u: ComplexArray) -> FloatArray:
        return self.weighted(self.values(u))

    def __repr__(self) -> str:
        return f"<Observation of {self.instrument.kind}: {len(self.observed):,} real numbers>"

    def values(self, u: ComplexArray) -> NDArray:
        """What the instrument would read, in the form and the units of `Measurements.values`."""
        return self.instrument.values(u)

    def weighted(self, values: NDArray) -> FloatArray:
        """Readings (..., sample, 1 or 2) as vectors to compare with `observed`."""
        return self._scales * self._entries(values)

    def slopes(self, u: ComplexArray) -> ComplexArray:
        """s over (entry, analyser), for which d(entry) = Re Σ s·du[samples]."""
        scales = self._scales
        if self._as_amplitudes:
            amplitudes = self._entries(self.values(u))
            scales = np.divide(scales, 2 * amplitudes, out=np.zeros_like(scales), where=amplitudes > 0)
        return scales[:, None] * self.instrument.slopes(u)[self.samples, self._parts]

    def _entries(self, values: NDArray) -> FloatArray:
        if self.instrument.formulas.is_complex:
            values = np.ascontiguousarray(values, complex).view(float)
        entries = values[..., self.samples, self._parts]
        # Subtracting a dark level can leave an intensity below zero.
        return np.copysign(np.sqrt(abs(entries)), entries) if self._as_amplitudes else entries
