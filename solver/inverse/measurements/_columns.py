"""Arguments as checked columns with one row a sample."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._types import FloatArray

# Tables round their numbers, so a vector counts as transverse if it nearly is.
_LONGITUDINAL_SHARE = 1e-3


def column(name: str, values: ArrayLike, shape: tuple[int, ...], kind: type, finite: bool = True) -> NDArray:
    """A copy of `values` in that shape. A row that all samples share may be given once."""
    array = np.asarray(values)
    letters, wanted = {complex: ("iufc", "complex numbers"), bool: ("b", "true or false")}.get(
        kind, ("iuf", "real numbers")
    )
    if array.dtype.kind not in letters:
        raise ValueError(f"{name} must be {wanted}, got {array.dtype}.")
    if array.shape not in (shape, shape[1:]):
        raise ValueError(f"{name} must have the shape {shape}, or {shape[1:]} if shared, got {array.shape}.")
    rows: NDArray = np.array(np.broadcast_to(array, shape), dtype=kind, order="C")
    refuse(name, rows, ~np.isfinite(rows) if finite else np.isnan(rows), "must be finite")
    return rows


def positive(name: str, values: ArrayLike, count: int, finite: bool = True) -> FloatArray:
    rows = column(name, values, (count,), float, finite)
    refuse(name, rows, rows <= 0, "must be positive")
    return rows


def units(name: str, values: ArrayLike, count: int) -> FloatArray:
    rows = column(name, values, (count, 3), float)
    lengths = np.linalg.norm(rows, axis=1)
    refuse(name, rows, lengths == 0, "must not be zero")
    # Unit vectors keep their bits, so that stored data come back exactly.
    return rows / np.where(np.abs(lengths - 1) < 1e-14, 1.0, lengths)[:, None]


def require_transverse(
    name: str, vectors: NDArray, along: str, directions: FloatArray, size: ArrayLike
) -> None:
    longitudinal = np.abs(np.sum(vectors * directions, axis=1))
    rule = f"must be perpendicular to their {along}"
    refuse(name, vectors, longitudinal > _LONGITUDINAL_SHARE * np.asarray(size), rule)


def refuse(name: str, rows: NDArray, wrong: NDArray, rule: str) -> None:
    """Name the first sample that is `wrong` anywhere, if one is."""
    if wrong.any():
        row = int(np.argmax(wrong.reshape(len(rows), -1).any(axis=1)))
        raise ValueError(f"{name} {rule}, but sample {row} has {rows[row]}.")
