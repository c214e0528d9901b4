"""Turning arguments into clean numbers, or into errors that quote them."""

import cmath
import numbers
import reprlib

import numpy as np
from numpy.typing import ArrayLike

from solver._types import ComplexArray, FloatArray


class ArgumentError(ValueError):
    """A bad argument. Callers who know it by another `name` can reword the message from its `reason`."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name, reason)
        self.name, self.reason = name, reason

    def __str__(self) -> str:
        return f"{self.name} {self.reason}"


def finite_complex(value: object, name: str) -> complex:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Complex) or not cmath.isfinite(value):
        raise ArgumentError(name, f"must be a finite number, not {reprlib.repr(value)}")
    return complex(value)


def finite(value: object, name: str) -> float:
    number = finite_complex(value, name)
    if number.imag:
        raise ArgumentError(name, f"must be a real number, not {value}")
    return number.real


def positive(value: object, name: str) -> float:
    number = finite(value, name)
    if number <= 0:
        raise ArgumentError(name, f"must be positive, not {value}")
    return number


def within(value: object, name: str, low: float, high: float) -> float:
    number = finite(value, name)
    if not low <= number <= high:
        raise ArgumentError(name, f"must be between {low:g} and {high:g}, not {value}")
    return number


def whole(value: object, name: str, least: int) -> int:
    number = finite(value, name)
    if number != int(number) or number < least:
        raise ArgumentError(name, f"must be a whole number of at least {least}, not {value}")
    return int(number)


def count(value: object, name: str, low: int, high: int) -> None:
    """For a number that is used as it is given, so that 3.0 would not do."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise ArgumentError(name, f"must be a whole number from {low} to {high:,}, not {reprlib.repr(value)}")


def one_of(value: object, name: str, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ArgumentError(
            name, f"must be one of {', '.join(map(repr, choices))}, not {reprlib.repr(value)}"
        )


def complex_triples(value: ArrayLike, name: str) -> ComplexArray:
    """An array of shape (..., 3)."""
    return np.asarray(_triples(value, name, "iufc"), dtype=complex)


def triples(value: ArrayLike, name: str) -> FloatArray:
    """A real array of shape (..., 3)."""
    return np.asarray(_triples(value, name, "iuf"), dtype=float)


def triple(value: ArrayLike, name: str) -> FloatArray:
    """One real vector, as a copy."""
    vector = triples(value, name)
    if vector.shape != (3,):
        raise ArgumentError(name, f"must be three numbers, not an array of shape {vector.shape}")
    return vector.copy()


def unit_triples(value: ArrayLike, name: str) -> FloatArray:
    """Vectors of shape (..., 3), scaled to length one."""
    vectors = triples(value, name)
    lengths = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None]
    if not lengths.all():
        raise ArgumentError(name, "holds (0, 0, 0), which points nowhere; give a vector such as (0, 0, 1)")
    return vectors / lengths


def _triples(value: ArrayLike, name: str, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ArgumentError(name, f"must hold {wanted} in rows of three, not {reprlib.repr(value)}")
    if array.shape[-1:] != (3,):
        raise ArgumentError(name, f"must have shape (3,) or (N, 3), not {array.shape}")
    if not np.isfinite(array).all():
        raise ArgumentError(name, f"must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array
