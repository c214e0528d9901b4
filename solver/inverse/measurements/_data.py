"""Far-field measurements: one row a sample, so that any wave may have any directions."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._types import BoolArray, ComplexArray, FloatArray, IntArray

MAX_SAMPLES = 1_000_000
# Tables round their numbers, so a vector counts as transverse if it nearly is.
_LONGITUDINAL_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class MeasuredWave:
    """One incident plane wave of a data set, and the rows that were measured with it."""

    wavenumber: float
    direction: FloatArray
    polarization: ComplexArray
    rows: IntArray = field(repr=False)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class FarFieldData:
    """Samples of far fields E∞, each with the plane wave that caused it.

    Every attribute has one row a sample. A wavenumber, incident direction, polarisation or weight
    that all samples share may be given once. Directions are normalised; polarisations are not, as
    their size is the wave's amplitude. Without weights, samples weigh equally.
    """

    wavenumbers: FloatArray
    incident_directions: FloatArray
    polarizations: ComplexArray
    directions: FloatArray
    fields: ComplexArray
    weights: FloatArray

    def __init__(
        self,
        wavenumbers: ArrayLike,
        incident_directions: ArrayLike,
        polarizations: ArrayLike,
        directions: ArrayLike,
        fields: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        count = len(np.atleast_2d(np.asarray(fields)))
        if not np.size(np.asarray(fields)) or count > MAX_SAMPLES:
            found = count if count > 1 else 0
            raise ValueError(f"Far-field data need 1 to {MAX_SAMPLES:,} samples, got {found:,}.")
        columns = {
            "wavenumbers": _positive("wavenumbers", wavenumbers, count),
            "incident_directions": _units("incident_directions", incident_directions, count),
            "polarizations": _column("polarizations", polarizations, (count, 3), complex),
            "directions": _units("directions", directions, count),
            "fields": _column("fields", fields, (count, 3), complex),
            "weights": _positive("weights", 1.0 if weights is None else weights, count),
        }
        amplitudes = np.linalg.norm(columns["polarizations"], axis=1)
        _refuse("polarizations", columns["polarizations"], amplitudes == 0, "must not be zero")
        for name, along, size in (
            ("polarizations", "incident_directions", amplitudes),
            ("fields", "directions", np.abs(columns["fields"]).max()),
        ):
            longitudinal = np.abs(np.sum(columns[name] * columns[along], axis=1))
            rule = f"must be perpendicular to their {along}"
            _refuse(name, columns[name], longitudinal > _LONGITUDINAL_SHARE * size, rule)
        for name, column in columns.items():
            column.flags.writeable = False
            object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return len(self.fields)

    def __repr__(self) -> str:
        wavenumbers = ", ".join(f"{k:.6g}" for k in np.unique(self.wavenumbers))
        return f"<FarFieldData: {len(self)} samples of {len(self.waves)} waves at wavenumber {wavenumbers}>"

    @cached_property
    def waves(self) -> tuple[MeasuredWave, ...]:
        """The distinct incident waves, in the order in which they first appear."""
        keys = np.column_stack(
            [self.wavenumbers, self.incident_directions, self.polarizations.real, self.polarizations.imag]
        )
        # Adding zero turns −0.0 into 0.0.
        _, labels, counts = np.unique(keys + 0.0, axis=0, return_inverse=True, return_counts=True)
        groups = np.split(np.argsort(labels.ravel(), kind="stable"), np.cumsum(counts)[:-1])
        return tuple(
            MeasuredWave(
                float(self.wavenumbers[rows[0]]),
                self.incident_directions[rows[0]],
                self.polarizations[rows[0]],
                rows,
            )
            for rows in sorted(groups, key=lambda rows: rows[0])
        )

    def norm(self, fields: ComplexArray | None = None) -> float:
        """The weighted L² norm of the data, or of other `fields` at the same samples."""
        values = self.fields if fields is None else fields
        return float(np.sqrt(self.weights @ np.sum(np.abs(values) ** 2, axis=1)))

    def select(self, rows: IntArray | BoolArray) -> "FarFieldData":
        """The samples picked by a mask or by row numbers."""
        return FarFieldData(
            self.wavenumbers[rows],
            self.incident_directions[rows],
            self.polarizations[rows],
            self.directions[rows],
            self.fields[rows],
            self.weights[rows],
        )

    def with_fields(self, fields: ArrayLike) -> "FarFieldData":
        """The same measurement set-up with other values."""
        return replace(self, fields=fields)  # type: ignore[arg-type]


def _column(name: str, values: ArrayLike, shape: tuple[int, ...], kind: type) -> NDArray:
    array = np.asarray(values)
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        raise ValueError(
            f"{name} must be {'complex' if kind is complex else 'real'} numbers, got {array.dtype}."
        )
    if array.shape not in (shape, shape[1:]):
        raise ValueError(f"{name} must have the shape {shape}, or {shape[1:]} if shared, got {array.shape}.")
    column: NDArray = np.array(np.broadcast_to(array, shape), dtype=kind, order="C")
    _refuse(name, column, ~np.isfinite(column).reshape(shape[0], -1).all(axis=1), "must be finite")
    return column


def _positive(name: str, values: ArrayLike, count: int) -> FloatArray:
    column = _column(name, values, (count,), float)
    _refuse(name, column, column <= 0, "must be positive")
    return column


def _units(name: str, values: ArrayLike, count: int) -> FloatArray:
    column = _column(name, values, (count, 3), float)
    lengths = np.linalg.norm(column, axis=1)
    _refuse(name, column, lengths == 0, "must not be zero")
    # Unit vectors keep their bits, so that stored data come back exactly.
    return column / np.where(np.abs(lengths - 1) < 1e-14, 1.0, lengths)[:, None]


def _refuse(name: str, column: NDArray, wrong: NDArray, rule: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        raise ValueError(f"{name} {rule}, but sample {row} has {column[row]}.")
