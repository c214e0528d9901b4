"""What a laboratory adds to ideal readings: a gain that drifts, noise and outliers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver import _checks
from solver._types import ComplexArray
from solver.inverse.measurements._measurements import Measurements

# An outlier is off by about this many times the signal's RMS.
_WILD = 3.0


def check_noise(noise: object) -> None:
    if not 0 <= _checks.finite(noise, "noise") < 1:
        reason = f"must be a share of the data from 0 to under 1, such as 0.01 for 1 %, got {noise!r}."
        raise _checks.ArgumentError("noise", reason)


@dataclass(frozen=True)
class Imperfections:
    """See `simulate`. Each draws from a generator of its own, so that adding one leaves the others alone."""

    noise: float
    seed: int
    gain: complex
    drift: float
    outliers: float

    def __post_init__(self) -> None:
        check_noise(self.noise)
        _checks.count(self.seed, "seed", 0, 2**64)
        if not _checks.finite_complex(self.gain, "gain"):
            raise ValueError("gain must not be zero.")
        _checks.within(self.drift, "drift", 0, 1)
        _checks.within(self.outliers, "outliers", 0, 0.5)

    def readings(self, data: Measurements, u: ComplexArray) -> NDArray:
        """The values that the set-up of `data` records for the true amplitudes u."""
        drifts = np.random.default_rng([self.seed, 1]).normal(size=(len(data.waves), 2)).view(complex)
        values = data.observation.values(self.gain * np.exp(self.drift * drifts)[data.wave_of] * u)
        generator = np.random.default_rng(self.seed)
        for wavenumber in np.unique(data.wavenumbers):
            rows = data.wavenumbers == wavenumber
            values[rows] = self._noisy(data.select(rows), values[rows], generator)
        return self._with_outliers(data, values)

    def _noisy(self, data: Measurements, values: NDArray, generator: np.random.Generator) -> NDArray:
        white: NDArray
        if data._kind.is_complex:
            white = data.amplitudes(
                np.cross(data.directions, generator.normal(size=(len(data), 6)).view(complex))
            )
        else:
            white = generator.normal(size=values.shape)
        white *= data.measured
        return data._kind.noisy(values, self.noise * white / data.norm(white), data.norm)

    def _with_outliers(self, data: Measurements, values: NDArray) -> NDArray:
        generator = np.random.default_rng([self.seed, 2])
        rows = generator.choice(len(data), round(self.outliers * len(data)), replace=False)
        size = np.sqrt(np.mean(abs(data._kind.signal(values)[data.measured]) ** 2))
        errors = _WILD * size * generator.uniform(0.5, 1.5, values[rows].shape)
        if data._kind.is_complex:
            errors = errors * np.exp(2j * np.pi * generator.random(errors.shape))
        values[rows] += errors
        return values
