"""Real numbers that an instrument works out from many fields, as against samples of one field."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._types import BoolArray, ComplexArray, FloatArray, IntArray
from solver.inverse.measurements import _columns
from solver.inverse.measurements._kinds import DataKind
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._observation import Instrument, Observation


class _Plain(DataKind):
    """The chain hands a reading on as the real part of an amplitude."""

    description = "readings"

    def values(self, field: ComplexArray, factors: FloatArray) -> NDArray:
        return field[..., :1].real

    def slopes(self, field: ComplexArray, factors: FloatArray) -> ComplexArray:
        return np.broadcast_to([[1 + 0j, 0]], (len(field), 1, 2))


class _OverBaseline(_Plain):
    """The amplitude's imaginary part is 1, so the second gain is a baseline."""

    gain_factors = (1, -1j)

    def signal(self, values: NDArray, weights: FloatArray | None = None) -> NDArray:
        return values - np.average(values, weights=weights)


class _PlainInstrument(Instrument):
    @property
    def formulas(self) -> DataKind:
        return _Plain()


class _BaselineInstrument(Instrument):
    @property
    def formulas(self) -> DataKind:
        return _OverBaseline()


class Readings(Measurements):
    """One real number a sample. A subclass says how they follow from fields, so the geometry is unused."""

    baseline = False
    """Whether a constant is fitted under the values."""
    medium_index: float
    _called: str

    def __init__(
        self,
        kind: str,
        wavenumbers: ArrayLike,
        values: ArrayLike,
        sigmas: ArrayLike | None,
        length_unit: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        along, across = (0, 0, 1), (1, 0, 0)
        given: dict[str, Any] = {"sigmas": sigmas, "length_unit": length_unit, "notes": notes}
        super().__init__("intensity", wavenumbers, along, across, along, values, **given)
        self._set(kind=kind)

    @property
    def vacuum_wavelengths(self) -> FloatArray:
        """Those at which a model may be asked for its bodies, rising."""
        return np.unique(2 * np.pi * self.medium_index / self.wavenumbers)

    @cached_property
    def observation(self) -> Observation:
        count = len(self)
        instrument = (_BaselineInstrument if self.baseline else _PlainInstrument)(
            self.kind, self.channels, np.zeros((count, 2), complex), np.ones((count, 1))
        )
        return Observation(instrument, self.values[:, None], self.measured, self.weights, self.sigmas)

    @cached_property
    def neighbours(self) -> IntArray:
        return abs(np.arange(len(self)) - 1) % len(self)

    @cached_property
    def wave_of(self) -> IntArray:
        return np.zeros(len(self), np.intp)

    def norm(self, fields: NDArray | None = None) -> float:
        return float(np.linalg.norm(self.values if fields is None else fields))

    def select(self, rows: IntArray | BoolArray) -> Self:
        if not len(self.values[rows]):
            raise ValueError("Select at least one sample, by a mask or by a list of row numbers.")
        return self._changed(**{name: column[rows] for name, column in self._sample_columns().items()})

    def _require_fields(self, task: str) -> NoReturn:
        raise ValueError(
            f"{task} needs samples of the field in many directions, which {self._called} does not have. "
            "Fit a few parameters of a shape instead."
        )

    def rescaled(self, factor: float, length_unit: str | None = None) -> Self:
        self._require_fields("Rescaling")

    @property
    def _kind(self) -> DataKind:
        return _OverBaseline() if self.baseline else _Plain()

    @property
    def _noise_groups(self) -> FloatArray:
        return np.zeros(len(self))

    def _checked_values(self, values: ArrayLike) -> NDArray:
        return _columns.column("values", np.asarray(values), (len(self.wavenumbers),), float)

    def _shown_noise(self) -> float | None:
        """Second differences remove all that is smooth."""
        observed = self.observation.observed
        return float(np.sqrt(np.mean(np.diff(observed, 2) ** 2) / 6 * len(self))) if len(self) > 20 else None
