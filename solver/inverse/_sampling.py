"""Data as the iteration sees them: a real vector of unit length, measured in batches."""

from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.inverse.measurements._data import FarFieldData
from solver.sphere import angles, tangent_frame


@dataclass(frozen=True, eq=False)
class Batch:
    """Waves that share their receivers, and so share the work of radiating to them."""

    waves: IntArray
    """Positions among the `Band`'s waves."""
    directions: FloatArray
    rows: IntArray
    """The samples, over (wave, receiver)."""


@dataclass(frozen=True, eq=False)
class Band:
    """The measurements at one wavenumber."""

    wavenumber: float
    incident_directions: FloatArray
    polarizations: ComplexArray
    batches: tuple[Batch, ...]


class Sampling:
    """The map from far fields to the data space, whose Euclidean norm is the weighted norm over ‖data‖."""

    def __init__(self, data: FarFieldData) -> None:
        self.data = data
        self.bands = tuple(_band(data, float(wavenumber)) for wavenumber in np.unique(data.wavenumbers))
        self.frame = np.stack(tangent_frame(*angles(data.directions)), axis=1)  # (sample, θ or φ, xyz)
        self.scales = np.sqrt(data.weights) / data.norm()
        self.measured = self.measure(data.fields)

    def measure(self, fields: ComplexArray) -> FloatArray:
        """(sample, 3) → (sample, θ or φ, real or imaginary), flattened."""
        return (
            np.einsum("nci,ni->nc", self.frame, fields * self.scales[:, None], order="C").view(float).ravel()
        )

    def kernel(self, vector: FloatArray) -> ComplexArray:
        """The h over (sample, 3) for which vector·measure(E) = Re Σ h·E."""
        components = np.ascontiguousarray(vector).view(complex).reshape(-1, 2)
        return np.einsum("nci,nc->ni", self.frame, components.conj() * self.scales[:, None])


def _band(data: FarFieldData, wavenumber: float) -> Band:
    waves = [wave for wave in data.waves if wave.wavenumber == wavenumber]
    sharing: dict[bytes, list[int]] = {}
    for position, wave in enumerate(waves):
        sharing.setdefault(data.directions[wave.rows].tobytes(), []).append(position)
    batches = []
    for positions in sharing.values():
        rows = np.array([waves[position].rows for position in positions])
        batches.append(Batch(np.array(positions), data.directions[rows[0]], rows))
    return Band(
        wavenumber,
        np.array([wave.direction for wave in waves]),
        np.array([wave.polarization for wave in waves]),
        tuple(batches),
    )
