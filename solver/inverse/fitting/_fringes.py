"""Judging the fit of a hologram against the image's own noise.

Speckle is as smooth as fringes, and may be stronger. But it comes from everywhere, and what a wrong model
leaves comes from the bodies. So the misfit is compared with the fringes of points on the bodies, and with
those of points beside them, which show how much noise passes for such fringes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver._types import FloatArray
from solver.forward import Body
from solver.inverse.chain._reading import Reading
from solver.inverse.measurements import Measurements

_MOST_PIXELS = 6000
_MOST_POINTS = 120
_INDEPENDENT = 1e-3
# A right model leaves at most this share of its own fringes, besides so many times what noise would.
_FLAWS, _CHANCE = 0.3, 1.5
# Fringes that are weaker than so many times the noise that could pass for them may be that noise.
_SIGNIFICANT = 1.5


class Fringes(NamedTuple):
    """Norms, as shares of that of the image's fringes."""

    model: float
    unexplained: float
    """The part of the misfit that comes from the bodies."""
    noise: float
    """What the image's noise would give for that part."""

    @property
    def significant(self) -> bool:
        return self.model >= _SIGNIFICANT * self.noise

    @property
    def explained(self) -> bool:
        allowed = math.hypot(_FLAWS * self.model, _CHANCE * self.noise)
        return self.significant and self.unexplained <= allowed


def fringes(reading: Reading, bodies: Sequence[Body]) -> Fringes:
    """Judged on a draw of the first wave's pixels, which stand for all."""
    data, observation = reading.observer.data, reading.observer.data.observation
    entries = np.flatnonzero(data.wave_of[observation.samples] == 0)
    entries = np.sort(np.random.default_rng(0).permutation(entries)[:_MOST_PIXELS])
    pixels = data.select(observation.samples[entries])
    scales = (reading.scales * observation.weighted(np.ones_like(data.values)))[entries, None]
    level = scales / np.linalg.norm(scales)
    on, beside = (scales * _patterns(pixels, each) for each in _points(pixels, bodies))
    on = _basis(on, level)
    beside = _basis(beside, np.hstack([level, on]))
    misfit, model = reading.misfit[entries], reading.value[entries]
    spare = beside.shape[1] or math.inf
    norms = np.array(
        [
            np.linalg.norm(model - level @ (model @ level)),
            np.linalg.norm(misfit @ on),
            np.linalg.norm(misfit @ beside) * math.sqrt(on.shape[1] / spare),
        ]
    )
    return Fringes(*(norms * math.sqrt(len(reading.misfit) / len(entries))).tolist())


def _points(data: Measurements, bodies: Sequence[Body]) -> tuple[FloatArray, FloatArray]:
    """Points across the wave, as close as the camera resolves: on the bodies, and in a ring around each."""
    axis, on, beside = data.incident_directions[0], [], []
    across = np.linalg.svd(axis[None])[2][1:]
    for body in bodies:
        centre, radius = body.shape.centroid, body.shape.bounding_radius
        resolution = np.pi / (data.wavenumbers[0] * data._widest_sine(centre))
        # Bodies at a wrong depth leave a blurred misfit, which the ring must not take for noise.
        reach = radius + 2 * resolution
        count = min(math.ceil(1.5 * np.pi * (reach / resolution) ** 2), max(_MOST_POINTS // len(bodies), 12))
        # A sunflower's seeds lie evenly, and the later ones in rings around the first.
        seeds = np.arange(5 * count) + 0.5
        offsets = reach * np.sqrt(seeds / count) * np.exp(1j * np.pi * (3 - math.sqrt(5)) * seeds)
        points = centre + np.column_stack([offsets.real, offsets.imag]) @ across
        on.append(points[:count])
        beside.append(points[4 * count :])
    return np.vstack(on), np.vstack(beside)


def _patterns(data: Measurements, points: FloatArray) -> FloatArray:
    """The fringes of each point, in two phases: (pixel, pattern)."""
    waves = data._point_fringes(points)
    return np.hstack([waves.real, waves.imag])


def _basis(columns: FloatArray, known: FloatArray) -> FloatArray:
    """Orthonormal columns for what these add to the orthonormal `known` ones."""
    smallest = _INDEPENDENT * np.mean(np.sum(columns**2, axis=0))
    columns = columns - known @ (known.T @ columns)
    squares, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ (vectors[:, squares > smallest] / np.sqrt(squares[squares > smallest]))
