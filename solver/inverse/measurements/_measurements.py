"""Measurements of every kind: selecting, restating, joining and storing them."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver import _checks
from solver._types import BoolArray, IntArray
from solver.inverse.measurements._observation import PER_ANALYSER
from solver.inverse.measurements._samples import Samples
from solver.inverse.measurements._summary import description, table_columns

_COLUMNS = (
    *("wavenumbers", "incident_directions", "polarizations", "source_distances"),
    *("directions", "distances", "frames", "channels", "values", "weights", "sigmas"),
)


class Measurements(Samples):
    """Samples of a scattered field, each with its source, its receiver and what the receiver read.

    Every array has one row a sample, and a row that all samples share may be given once.

    Attributes:
        kind: "field" (complex) and "magnitude" have a value for each of two analysers. "intensity" (|E|²),
            "rcs" (an area) and "hologram" have one for both together.
        values: (sample, 2) or (sample, 1). Zero where nothing was `measured`.
        incident_directions: Where each wave travels to.
        polarizations: The incident field at the origin.
        source_distances: Of an electric dipole from the origin. Infinite for a plane wave.
        directions, distances: Of the receivers. At an infinite distance the field is E∞.
        frames: The two analysers, (sample, 2, 3). By default e_θ and e_φ.
        channels: Which of the two took part, (sample, 2).
        sigmas: The standard deviation of each real number of a sample, if it is known.
        length_unit: Such as "mm", if it is known.
        notes: What was assumed in reading the data.
        convention, incidence, file_unit: How their file was read. The arrays are in our conventions anyway.
    """

    _classes: ClassVar[dict[str, type["Measurements"]]] = {}

    def __init_subclass__(cls) -> None:
        Measurements._classes[cls.__name__] = cls

    def __repr__(self) -> str:
        wavenumbers = ", ".join(f"{k:.6g}" for k in np.unique(self.wavenumbers)[:8])
        name = f"Measurements of {self.kind}" if type(self) is Measurements else type(self).__name__
        return f"<{name}: {len(self)} samples of {len(self.waves)} waves at wavenumber {wavenumbers}>"

    def select(self, rows: IntArray | BoolArray) -> Self:
        """The samples picked by a mask or by row numbers."""
        chosen = {name: column[rows] for name, column in self._sample_columns().items()}
        if chosen["values"].ndim != 2 or not len(chosen["values"]):
            raise ValueError("Select at least one sample, by a mask or by a list of row numbers.")
        return self._changed(**chosen)

    def with_values(self, values: ArrayLike) -> Self:
        """The same set-up with other readings."""
        return self._changed(values=self._checked_values(values))

    def conjugated(self) -> Self:
        """The data with the other time factor: exp(+jωt) for exp(−iωt), or the reverse."""
        return self._changed(
            polarizations=self.polarizations.conj(), values=self.values.conj(), convention="physics"
        )

    def reversed_incidence(self) -> Self:
        """The data with each wave coming from the direction that it travelled to."""
        return self._changed(incident_directions=-self.incident_directions, incidence="towards")

    def rescaled(self, factor: float, length_unit: str | None = None) -> Self:
        """The same experiment in another unit, in which every length is `factor` times as large."""
        _checks.positive(factor, "factor")
        # E∞ is a length, as it stands for r·E.
        dimension = np.isinf(self.distances) * (1 if self.kind in PER_ANALYSER else 2)
        scales = factor ** np.where(self.kind == "rcs", 2.0, dimension)
        return self._changed(
            wavenumbers=self.wavenumbers / factor,
            source_distances=self.source_distances * factor,
            distances=self.distances * factor,
            values=self.values * scales[:, None],
            sigmas=None if self.sigmas is None else self.sigmas * scales,
            length_unit=length_unit,
        )

    @staticmethod
    def join(parts: Sequence["Measurements"]) -> "Measurements":
        """One data set from several of the same kind and unit of length."""
        if len(parts) == 1:
            return parts[0]
        for found, what in (
            ({part.kind for part in parts}, "kind of value"),
            ({part.length_unit or "no unit" for part in parts}, "unit of length"),
            ({"no sigma" if part.sigmas is None else "sigma" for part in parts}, "weighting"),
        ):
            if len(found) != 1:
                raise ValueError(
                    f"One data set has one {what}, but these have {' and '.join(sorted(found))}."
                )
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in _COLUMNS
            if getattr(parts[0], name) is not None
        }
        notes = list(dict.fromkeys(note for part in parts for note in part.notes))
        return Measurements(parts[0].kind, **columns, length_unit=parts[0].length_unit, notes=notes)

    def arrays(self) -> dict[str, Any]:
        """Everything as arrays and strings, to be stored. `from_arrays` makes the data again."""
        words = {"class": type(self).__name__, "kind": self.kind, "length_unit": self.length_unit or ""}
        words |= {"convention": self.convention, "incidence": self.incidence}
        return words | {"notes": "\n".join(self.notes)} | self._sample_columns()

    @staticmethod
    def from_arrays(arrays: Mapping[str, Any]) -> "Measurements":
        """The data that gave these `arrays`, checked anew."""
        try:
            plain = Measurements(
                arrays["kind"],
                **{name: arrays[name] for name in _COLUMNS if name != "sigmas" or name in arrays},
                length_unit=str(arrays["length_unit"]) or None,
                notes=str(arrays["notes"]).splitlines(),
            )
            plain._set(**{name: str(arrays[name]) for name in ("convention", "incidence") if name in arrays})
            return Measurements._classes.get(str(arrays["class"]), Measurements)._restored(plain, arrays)
        except KeyError as error:
            raise ValueError(f"The stored measurements have no {error}.") from error

    def describe(self) -> dict[str, str]:
        """What was understood, as labelled lines for a person to check."""
        return description(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row a sample, in the columns of a measurement table."""
        import pandas

        return pandas.DataFrame(self.columns())

    def columns(self) -> dict[str, NDArray]:
        """The columns of a measurement table, by name. What was not measured is NaN."""
        return table_columns(self)

    @classmethod
    def _restored(cls, plain: "Measurements", arrays: Mapping[str, Any]) -> Self:
        data = object.__new__(cls)
        data._set(**plain.__getstate__())
        return data

    def _sample_columns(self) -> dict[str, NDArray]:
        return {name: getattr(self, name) for name in _COLUMNS if getattr(self, name) is not None}
