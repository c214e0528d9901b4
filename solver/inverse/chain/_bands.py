"""The samples of a data set, grouped so that they share the solver's work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from solver._types import IntArray
from solver.forward import Wave
from solver.forward.fields._receivers import Places
from solver.inverse.measurements import MeasuredWave, Measurements

# Waves with fewer receivers than this, as in a monostatic scan, are taken together.
_SMALL_BATCH = 32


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

    @cached_property
    def incident(self) -> list[Wave]:
        return [wave.wave for wave in self.waves]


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
    return Band(wavenumber, waves, tuple(batches))


def _batch(data: Measurements, groups: list[dict[int, IntArray]]) -> Batch:
    """Each group gives the samples of some waves that share their receivers."""
    tables = [np.array(list(group.values())) for group in groups]
    first = np.concatenate([table[0] for table in tables])
    places = Places(data.directions[first], data.distances[first], data.frames[first])
    rows = block_diag(*(table + 1 for table in tables)) - 1
    return Batch(np.array([wave for group in groups for wave in group]), places, rows)
