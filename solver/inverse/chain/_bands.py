"""The samples of a data set, grouped so that they share the solver's work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from solver._types import IntArray
from solver.forward import Body, Substrate, Wave
from solver.forward.accuracy._limits import MOST_MEMORY
from solver.forward.accuracy._sources import decay_towards
from solver.forward.fields._layered import background_of
from solver.forward.fields._receivers import Places, kept_bytes
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._symmetry import Symmetry
from solver.forward.physics._background import Background
from solver.forward.systems._choice import held_and_peak
from solver.inverse.measurements import MeasuredWave, Measurements

# Waves with fewer receivers than this, as in a monostatic scan, are taken together.
_SMALL_BATCH = 32
_BYTES_PER_POINT, _BYTES_PER_SAMPLE = 500, 600
UNCOUNTED = 16e6
"""Small arrays count for no more against a limit than the interpreter does."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Some waves of a band, each of which is read at all of some receivers."""

    waves: IntArray
    places: Places
    rows: IntArray
    """The sample of each (wave, receiver), or −1 if there is none."""


@dataclass(frozen=True, eq=False)
class Band:
    """The measurements at one wavenumber."""

    wavenumber: float
    waves: tuple[MeasuredWave, ...]
    batches: tuple[Batch, ...]
    substrate: Substrate | None = None

    @property
    def background(self) -> Background:
        return background_of(self.wavenumber, self.substrate)

    @cached_property
    def incident(self) -> list[Wave]:
        return [wave.wave for wave in self.waves]

    def decay(self, space: TraceSpace) -> float:
        """Amplitudes have terms l²·exp(−decay·l). It is infinite if either end is smooth on the bodies."""
        sources = [
            -each.source_distance * each.direction for each in self.waves if np.isfinite(each.source_distance)
        ]
        near = [each.places for each in self.batches if not each.places.far]
        if not (sources and near):
            return np.inf
        receivers = np.vstack([places.directions * places.distances[:, None] for places in near])
        return float((decay_towards(space, np.array(sources)) + decay_towards(space, receivers)).min())

    def memory(self, bodies: Sequence[Body], degree: int, symmetry: Symmetry) -> float:
        """The bytes that its solution holds: the factors, each wave's fields, the probes and the readings."""
        points = len(bodies) * 2 * (degree + 6) ** 2
        probes = sum(kept_bytes(len(batch.places), points) for batch in self.batches)
        samples = sum(len(wave.rows) for wave in self.waves)
        fields = _BYTES_PER_POINT * points * len(self.waves) + _BYTES_PER_SAMPLE * samples
        held = held_and_peak(bodies, [degree] * len(bodies), symmetry, MOST_MEMORY)[0]
        return held + max(probes + fields - UNCOUNTED, 0)


def bands_of(data: Measurements) -> tuple[Band, ...]:
    """From the lowest wavenumber to the highest."""
    return tuple(_band(data, float(wavenumber)) for wavenumber in np.unique(data.wavenumbers))


def _band(data: Measurements, wavenumber: float) -> Band:
    waves = tuple(wave for wave in data.waves if wave.wavenumber == wavenumber)
    batches: list[Batch] = []
    for far in (True, False):
        sharing: dict[bytes, dict[int, IntArray]] = {}
        for position, wave in enumerate(waves):
            if (rows := wave.rows[np.isinf(data.distances[wave.rows]) == far]).size:
                key = b"".join(
                    column[rows].tobytes() for column in (data.directions, data.distances, data.frames)
                )
                sharing.setdefault(key, {})[position] = rows
        pooled: list[list[dict[int, IntArray]]] = []
        room = 0
        for group in sharing.values():
            count = len(next(iter(group.values())))
            if count > room:
                pooled.append([])
                room = _SMALL_BATCH
            pooled[-1].append(group)
            room -= count
        batches += [_batch(data, groups) for groups in pooled]
    return Band(wavenumber, waves, tuple(batches), data.substrate)


def _batch(data: Measurements, groups: list[dict[int, IntArray]]) -> Batch:
    """Each group gives the samples of some waves that share their receivers."""
    tables = [np.array(list(group.values())) for group in groups]
    first = np.concatenate([table[0] for table in tables])
    rows = block_diag(*(table + 1 for table in tables)) - 1
    return Batch(np.array([wave for group in groups for wave in group]), data._places(first), rows)
