"""The readings of one's own instrument."""

import reprlib
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward import PlaneWave, Substrate
from solver.inverse.measurements._readings import Readings
from solver.inverse.measurements._setup import incident_waves, unit_directions

UNPOLARISED = PlaneWave((0, 0, 1), (1, 0, 0)), PlaneWave((0, 0, 1), (0, 1, 0))


class CustomData(Readings):
    """Real `values` that a function of one's own works out from the scattered fields.

    Args:
        measure: Takes the complex fields over (wave, ..., xyz), and returns real numbers in the shape of
            `values`. It must be smooth in the fields.
        wavenumber: In the medium. With a list, the fields have the wavenumbers as a further, first axis.
        directions: Of the far fields E∞, over (..., xyz).
        points: Instead of `directions`: where the scattered field is taken, outside the bodies.
        waves: Plane waves. By default two along z, polarised along x and along y.
        sigmas: The standard deviation of each value, or one for all, if it is known.
        medium_index: Turns the wavenumber into the vacuum's `wavelength`, for a model that names it.
    """

    measure: Callable[[ComplexArray], ArrayLike]
    lighting: tuple[PlaneWave, ...]
    receivers: FloatArray
    """The directions or the points."""
    near: bool
    given_wavenumbers: FloatArray
    _shape: tuple[int, ...]
    _called = "a custom instrument"

    def __init__(
        self,
        values: ArrayLike,
        measure: Callable[[ComplexArray], ArrayLike],
        wavenumber: ArrayLike,
        directions: ArrayLike | None = None,
        *,
        points: ArrayLike | None = None,
        waves: PlaneWave | Sequence[PlaneWave] = UNPOLARISED,
        sigmas: ArrayLike | None = None,
        medium_index: float = 1.0,
    ) -> None:
        if not callable(measure):
            raise _checks.ArgumentError(
                "measure", f"must be a function of the fields, got {reprlib.repr(measure)}."
            )
        if (directions is None) == (points is None):
            raise ValueError("Give either the directions of far fields, or the points of near ones.")
        receivers = np.array(directions if points is None else points)
        flat = receivers.reshape(-1, 3) if receivers.shape[-1:] == (3,) else receivers
        unit_directions("directions" if points is None else "points", flat)
        wavenumbers = [_checks.positive(each, "wavenumber") for each in np.ravel(wavenumber).tolist()]
        _checks.count(len(wavenumbers), "The number of wavenumbers", 1, 1000)
        _checks.positive(medium_index, "medium_index")
        errors = np.ravel(sigmas) if sigmas is not None and np.ndim(sigmas) else sigmas
        super().__init__("custom", max(wavenumbers), np.ravel(values), errors)
        self._set(
            measure=measure,
            lighting=tuple(incident_waves([waves] if isinstance(waves, PlaneWave) else waves)),
            receivers=receivers.astype(float),
            near=points is not None,
            given_wavenumbers=np.array(wavenumber, float),
            medium_index=float(medium_index),
            _shape=np.shape(values),
        )

    def __repr__(self) -> str:
        return f"<CustomData: {len(self):,} values>"

    @property
    def sees_position(self) -> bool:
        return True

    @property
    def vacuum_wavelengths(self) -> FloatArray:
        return np.unique(2 * np.pi * self.medium_index / self.given_wavenumbers)

    def _check_over(self, substrate: Substrate) -> None:
        """A fit checks the waves and the receivers, when it crosses them."""

    def read(self, fields: ComplexArray) -> FloatArray:
        """What `measure` makes of the fields of all wavenumbers, waves and receivers, as one row."""
        shape = *self.given_wavenumbers.shape, len(self.lighting), *self.receivers.shape
        found = np.asarray(self.measure(fields.reshape(shape).copy()))
        if found.dtype.kind not in "iuf":
            raise ValueError(f"measure must return real numbers, not {found.dtype}. Take abs, real or imag.")
        if np.squeeze(found).shape != tuple(length for length in self._shape if length != 1):
            raise ValueError(
                f"measure turned fields of the shape {shape} into {found.shape}, "
                f"but the values have the shape {self._shape}."
            )
        if not np.isfinite(found).all():
            raise ValueError("measure returned a number that is not finite.")
        return found.astype(float).ravel()

    def describe(self) -> dict[str, str]:
        return {"Values": f"{len(self):,}, of a custom instrument"}

    def columns(self) -> dict[str, NDArray]:
        return {"value": self.values} | ({} if self.sigmas is None else {"sigma": self.sigmas})

    def select(self, rows: Any) -> NoReturn:
        raise ValueError("The function gives all values at once. Select within it, and make new CustomData.")

    def arrays(self) -> NoReturn:
        raise ValueError("CustomData hold a Python function, which no file can store.")
