"""The columns that all measurements have, checked, and what follows from them."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from solver import _checks
from solver._types import BoolArray, ComplexArray, FloatArray, IntArray
from solver.forward import Substrate
from solver.forward.fields._receivers import Places
from solver.inverse.measurements import _columns
from solver.inverse.measurements._excerpt import Excerpt
from solver.inverse.measurements._kinds import DATA_KINDS, KINDS, DataKind, Kind
from solver.inverse.measurements._observation import Instrument, Observation
from solver.inverse.measurements._sources import MeasuredWave
from solver.sphere import angles, tangent_frame

MAX_SAMPLES = 1_000_000
COLUMNS = (
    *("wavenumbers", "incident_directions", "polarizations", "source_distances"),
    *("directions", "distances", "frames", "channels", "values", "weights", "sigmas"),
)


class Samples:
    """Read-only arrays with one row a sample. `Measurements` documents them."""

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
    file_unit: str | None = None
    aperture: float | None = None
    substrate: Substrate | None = None
    _excerpt: Excerpt | None = None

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
        places, nearest = self.points if self._kind.on_camera else self.directions, np.arange(len(self))
        for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1]):
            if len(rows) > 1:
                nearest[rows] = rows[KDTree(places[rows]).query(places[rows], k=2)[1][:, 1]]
        return nearest

    @property
    def measured(self) -> BoolArray:
        """Which of the `values` exist."""
        return self.channels if self._kind.per_analyser else np.ones((len(self.channels), 1), bool)

    @property
    def points(self) -> FloatArray:
        """Where the receivers stand. The row of one at infinity is zero."""
        return self.directions * np.nan_to_num(self.distances, posinf=0)[:, None]

    @property
    def fields(self) -> ComplexArray:
        """The complex values as vectors, (sample, 3), with nothing along an analyser that was not used."""
        if not self._kind.is_complex:
            raise ValueError(f"Measurements of {self.kind} have no complex fields; use their values.")
        return np.einsum("sc,sci->si", self.values, self.frames)

    @property
    def far(self) -> bool:
        """Whether all sources and receivers are at infinity."""
        return bool(np.isinf(self.distances).all() and np.isinf(self.source_distances).all())

    @property
    def has_phase(self) -> bool:
        return self._kind.has_phase

    @property
    def sees_position(self) -> bool:
        """Moving the obstacle changes only the phase of a far field. A height over a substrate shows."""
        return self.has_phase or not self.far

    @property
    def monostatic(self) -> bool:
        """Whether each receiver looks back along its wave."""
        return bool(abs(self.directions + self.incident_directions).max() < 1e-9)

    @cached_property
    def observation(self) -> Observation:
        """The map from `amplitudes` to the vector that an inversion compares with these data."""
        instrument = Instrument(
            self.kind, self.channels, self._kind.reference(self), self._kind.factors(self)
        )
        share = self._excerpt.share if self._excerpt else 1.0
        return Observation(instrument, self.values, self.measured, self.weights, self.sigmas, share)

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

    @property
    def _kind(self) -> DataKind:
        return DATA_KINDS[self.kind]

    def _rows_of_whole(self, rows: IntArray) -> IntArray:
        return self._excerpt.rows[rows] if self._excerpt else rows

    def _places(self, rows: IntArray) -> Places:
        return Places(self.directions[rows], self.distances[rows], self.frames[rows], self.aperture)

    @property
    def _standing(self) -> FloatArray:
        """The receivers that stand among the bodies. Behind an objective, only their images do."""
        return self.points[np.isfinite(self.distances) & (self.aperture is None)]

    def _sample_columns(self) -> dict[str, NDArray]:
        return {name: getattr(self, name) for name in COLUMNS if getattr(self, name) is not None}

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
        if self._kind.on_camera:
            wrong = np.isinf(self.distances) | np.isfinite(self.source_distances)
            _columns.refuse(
                "A hologram's distances", self.distances, wrong, "must be finite, in a plane wave"
            )

    def _checked_values(self, values: ArrayLike) -> NDArray:
        measured, array = self.measured, np.asarray(values)
        if array.shape == measured.shape[:1] and not self._kind.per_analyser:
            array = array[:, None]
        if array.shape != measured.shape:
            raise ValueError(
                f"values of {self.kind} must have the shape {measured.shape}, got {array.shape}."
            )
        if array.dtype.kind in "fc":
            array = np.where(measured, array, 0)
        checked = _columns.column(
            "values", array, measured.shape, complex if self._kind.is_complex else float
        )
        if not self._kind.may_be_negative:
            _columns.refuse("values", checked, checked < 0, "must not be negative")
        return checked * measured
