"""Noticing that one thing was measured twice with unlike values, as when two polarisations pass for one."""

import numpy as np
from numpy.typing import NDArray

from solver._types import FloatArray
from solver.inverse.measurements import Measurements
from solver.sphere import angles


def repeat_notes(data: Measurements) -> list[str]:
    """A note, if any source and receiver appear again with another value."""
    lengths = np.log(np.clip([data.wavenumbers, data.distances, data.source_distances], 1e-300, 1e300)).T
    vectors = data.incident_directions, data.polarizations.real, data.polarizations.imag, data.directions
    set_up = [*lengths.T, *(part for vector in vectors for part in vector.T), *data.frames[:, 1].T]
    if data.values.shape[1] == 1:
        set_up += list(data.channels.T.astype(float))
    again = np.zeros(len(data), bool)
    for values, rows in zip(data.values.T, data.measured.T, strict=True):
        again[rows] |= unlike_repeats([key[rows] for key in set_up], values[rows])
    theta, phi = np.degrees(angles(data.directions))
    return note_of_repeats(again, theta, phi, "source and receiver")


def note_of_repeats(again: NDArray, theta_deg: FloatArray, phi_deg: FloatArray, what: str) -> list[str]:
    if not again.any():
        return []
    first = np.argmax(again)
    return [
        f"In {again.sum():,} of the samples, the {what} of an earlier one appear again with another value, "
        f"first at θ = {theta_deg[first]:.5g}°, φ = {phi_deg[first]:.5g}°. All were kept, as repeated "
        "measurements. If they are of another polarisation or experiment, say so or take them apart."
    ]


def unlike_repeats(keys: list[FloatArray], values: NDArray) -> NDArray:
    """Which rows have the keys of an earlier row, and a value that differs by more than rounding."""
    # One number for each row sorts far faster than the rows themselves.
    marks = sum(np.round(key, 9) * np.sqrt(place + np.pi) for place, key in enumerate(keys))
    _, first, groups = np.unique(marks, return_index=True, return_inverse=True)
    sizes = abs(values)
    return abs(values - values[first[groups]]) > 1e-3 * sizes + 1e-6 * sizes.max(initial=0)
