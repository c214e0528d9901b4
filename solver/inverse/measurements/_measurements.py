"""Measurements of every kind: one row a sample, so that any wave may have any receivers."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from solver import _checks
from solver._types import BoolArray, ComplexArray, FloatArray, IntArray
from solver.inverse.measurements import _columns
from solver.inverse.measurements._observation import KINDS, PER_ANALYSER, Instrument, Kind, Observation
from solver.inverse.measurements._sources import MeasuredWave
from solver.inverse.measurements._summary import description, table_columns
from solver.sphere import angles, tangent_frame

MAX_SAMPLES = 1_000_000
_COLUMNS = (
    *("wavenumbers", "incident_directions", "polarizations", "source_distances"),
    *("directions", "distances", "frames", "channels", "values", "weights", "sigmas"),
)


class Measurements:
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
        convention, incidence: How their file was read. The arrays are in our own conventions either way.
    """

    kind: Kind
    wavenumbers: FloatArray
    incident_directions: FloatArray
    polarizations: ComplexArray
    source_distances: FloatArray
    directions: FloatArray
    distances: FloatArray
    frames: FloatArray
    channels: BoolArray
    values: NDArray
    weights: FloatArray
    sigmas: FloatArray | None
    length_unit: str | None
    notes: tuple[str, ...]
    convention: str = "physics"
    incidence: str = "towards"

    _classes: ClassVar[dict[str, type["Measurements"]]] = {}

    def __init__(
        self,
        kind: Kind,
        wavenumbers: ArrayLike,
        incident_directions: ArrayLike,
        polarizations: ArrayLike,
        directions: ArrayLike,
        values: ArrayLike,
        *,
        source_distances: ArrayLike = math.inf,
        distances: ArrayLike = math.inf,
        frames: ArrayLike | None = None,
        channels: ArrayLike = (True, True),
        weights: ArrayLike | None = None,
        sigmas: ArrayLike | None = None,
        length_unit: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        _checks.one_of(kind, "kind", KINDS)
        count = len(np.atleast_1d(values))
        if not 0 < count <= MAX_SAMPLES:
            raise ValueError(f"Measurements need 1 to {MAX_SAMPLES:,} samples, got {count:,}.")
        receivers = _columns.units("directions", directions, count)
        if frames is None:
            frames = np.stack(tangent_frame(*angles(receivers)), axis=1)
        self._set(
            kind=kind,
            wavenumbers=_columns.positive("wavenumbers", wavenumbers, count),
            incident_directions=_columns.units("incident_directions", incident_directions, count),
            polarizations=_columns.column("polarizations", polarizations, (count, 3), complex),
            source_distances=_columns.positive("source_distances", source_distances, count, finite=False),
            directions=receivers,
            distances=_columns.column("distances", distances, (count,), float, finite=False),
            frames=_columns.column("frames", frames, (count, 2, 3), float),
            channels=_columns.column("channels", channels, (count, 2), bool),
            weights=_columns.positive("weights", 1.0 if weights is None else weights, count),
            sigmas=None if sigmas is None else _columns.positive("sigmas", sigmas, count),
            length_unit=length_unit,
            notes=tuple(notes),
        )
        self._check_set_up()
        self._set(values=self._checked_values(values))

    def __init_subclass__(cls) -> None:
        Measurements._classes[cls.__name__] = cls

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"Measurements cannot be changed; with_values and select make new ones ({name})."
        )

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, which a changed copy must not inherit."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        wavenumbers = ", ".join(f"{k:.6g}" for k in np.unique(self.wavenumbers)[:8])
        name = f"Measurements of {self.kind}" if type(self) is Measurements else type(self).__name__
        return f"<{name}: {len(self)} samples of {len(self.waves)} waves at wavenumber {wavenumbers}>"

    @cached_property
    def waves(self) -> tuple[MeasuredWave, ...]:
        """The distinct incident waves, in the order in which they first appear."""
        order = np.argsort(self.wave_of, kind="stable")
        return tuple(
            MeasuredWave(
                float(self.wavenumbers[rows[0]]),
                self.incident_directions[rows[0]],
                self.polarizations[rows[0]],
                rows,
                float(self.source_distances[rows[0]]),
            )
            for rows in np.split(order, np.cumsum(np.bincount(self.wave_of))[:-1])
        )

    @cached_property
    def wave_of(self) -> IntArray:
        """Each sample's position in `waves`."""
        sources = self.wavenumbers, self.source_distances, self.incident_directions
        # Adding zero turns −0.0 into 0.0.
        keys = np.column_stack([*sources, self.polarizations.real, self.polarizations.imag]) + 0.0
        rows = np.ascontiguousarray(keys).view(f"V{keys[0].nbytes}").ravel()
        _, first, labels = np.unique(rows, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[labels]

    @cached_property
    def neighbours(self) -> IntArray:
        """For each sample, the nearest one with the same analysers, and the same wave or radar."""
        source = self.wavenumbers if self.monostatic else self.wave_of
        groups = np.unique(np.column_stack([source, self.channels]), axis=0, return_inverse=True)[1].ravel()
        places, nearest = self.points if self.kind == "hologram" else self.directions, np.arange(len(self))
        for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1]):
            if len(rows) > 1:
                nearest[rows] = rows[KDTree(places[rows]).query(places[rows], k=2)[1][:, 1]]
        return nearest

    @property
    def measured(self) -> BoolArray:
        """Which of the `values` exist."""
        return self.channels if self.kind in PER_ANALYSER else np.ones((len(self.channels), 1), bool)

    @property
    def points(self) -> FloatArray:
        """Where the receivers stand. The row of one at infinity is zero."""
        return self.directions * np.nan_to_num(self.distances, posinf=0)[:, None]

    @property
    def fields(self) -> ComplexArray:
        """The complex values as vectors, (sample, 3), with nothing along an analyser that was not used."""
        if self.kind != "field":
            raise ValueError(f"Measurements of {self.kind} have no complex fields; use their values.")
        return np.einsum("sc,sci->si", self.values, self.frames)

    @property
    def far(self) -> bool:
        """Whether all sources and receivers are at infinity."""
        return bool(np.isinf(self.distances).all() and np.isinf(self.source_distances).all())

    @property
    def has_phase(self) -> bool:
        return self.kind in ("field", "hologram")

    @property
    def sees_position(self) -> bool:
        """Moving the obstacle changes only the phase of a far field."""
        return self.has_phase or not self.far

    @property
    def monostatic(self) -> bool:
        """Whether each receiver looks back along its wave."""
        return bool(abs(self.directions + self.incident_directions).max() < 1e-9)

    @cached_property
    def observation(self) -> Observation:
        """The map from `amplitudes` to the vector that an inversion compares with these data."""
        reference, factors = np.zeros((len(self), 2), complex), np.ones((len(self), 1))
        if self.kind == "hologram":
            phases = self.wavenumbers * np.sum(self.incident_directions * self.points, axis=1)
            reference = self.amplitudes(self.polarizations * np.exp(1j * phases)[:, None])
        elif self.kind == "rcs":
            # At a finite distance r, the field stands for E∞/r.
            spreading = np.nan_to_num(self.distances, posinf=1.0)
            factors = (4 * np.pi * spreading**2 / np.sum(abs(self.polarizations) ** 2, axis=1))[:, None]
        instrument = Instrument(self.kind, self.channels, reference, factors)
        return Observation(instrument, self.values, self.measured, self.weights, self.sigmas)

    def amplitudes(self, fields: ComplexArray) -> ComplexArray:
        """Fields at the receivers, along the analysers: (..., sample, 3) → (..., sample, 2)."""
        return np.einsum("sci,...si->...sc", self.frames, fields)

    def norm(self, fields: NDArray | None = None) -> float:
        """The weighted L² norm of the values, or of other values or `fields` at the same samples."""
        values = self.values if fields is None else fields
        return float(np.sqrt(self.weights @ np.sum(np.abs(values) ** 2, axis=1)))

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
        return self._changed(polarizations=self.polarizations.conj(), values=self.values.conj())

    def reversed_incidence(self) -> Self:
        """The data with each wave coming from the direction that it travelled to."""
        return self._changed(incident_directions=-self.incident_directions)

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

    def _changed(self, **attributes: Any) -> Self:
        other = copy.copy(self)
        other._set(**attributes)
        return other

    def _set(self, **attributes: Any) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)

    def _check_set_up(self) -> None:
        sizes = np.linalg.norm(self.polarizations, axis=1)
        _columns.refuse("polarizations", self.polarizations, sizes == 0, "must not be zero")
        _columns.require_transverse(
            "polarizations", self.polarizations, "incident_directions", self.incident_directions, sizes
        )
        _columns.refuse("distances", self.distances, self.distances < 0, "must not be negative")
        _columns.refuse("channels", self.channels, self.channels.sum(axis=1) == 0, "must name an analyser")
        if self.kind == "hologram":
            wrong = np.isinf(self.distances) | np.isfinite(self.source_distances)
            _columns.refuse(
                "A hologram's distances", self.distances, wrong, "must be finite, in a plane wave"
            )

    def _checked_values(self, values: ArrayLike) -> NDArray:
        measured, array = self.measured, np.asarray(values)
        if array.shape == measured.shape[:1] and self.kind not in PER_ANALYSER:
            array = array[:, None]
        if array.shape != measured.shape:
            raise ValueError(
                f"values of {self.kind} must have the shape {measured.shape}, got {array.shape}."
            )
        if array.dtype.kind in "fc":
            array = np.where(measured, array, 0)
        checked = _columns.column("values", array, measured.shape, complex if self.kind == "field" else float)
        if self.kind in ("magnitude", "rcs"):
            _columns.refuse("values", checked, checked < 0, "must not be negative")
        return checked * measured
