"""A solved obstacle's field at the samples."""

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward import Scatterer, Solution
from solver.forward.fields._receivers import receivers_at
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._sources import MeasuredWave
from solver.sphere import angles, tangent_frame

_BATCH = 64


def scattered_amplitudes(
    scatterer: Scatterer, data: Measurements, progress: Progress | None = None, refine: bool | float = False
) -> ComplexArray:
    """The scattered field along the analysers, (sample, 2), for data at the scatterer's wavenumber."""
    if not np.allclose(data.wavenumbers, scatterer.wavenumber, rtol=1e-12, atol=0):
        raise ValueError(
            f"Select the samples at the scatterer's wavenumber, {scatterer.wavenumber:g}, first."
        )
    fields = np.empty((len(data), 3), complex)
    for start in range(0, len(data.waves), _BATCH):
        (progress or no_progress)("measuring", start / len(data.waves))
        batch = data.waves[start : start + _BATCH]
        rows = np.concatenate([wave.rows for wave in batch])
        directions, receivers = np.unique(data.directions[rows], axis=0, return_inverse=True)
        # Waves are solved together where they share their receivers, or have few.
        if data.far and len(directions) <= max(_BATCH, 2 * len(batch[0].rows)):
            patterns = scatterer.far_fields([wave.wave for wave in batch], directions)
            fields[rows] = patterns[data.wave_of[rows] - start, receivers.ravel()]
        else:
            for wave in batch:
                fields[wave.rows] = _of_one_wave(scatterer, data, wave, refine)
    return data.amplitudes(fields)


def _of_one_wave(
    scatterer: Scatterer, data: Measurements, wave: MeasuredWave, refine: bool | float
) -> ComplexArray:
    solution, near = scatterer.solve(wave.wave), np.isfinite(data.distances[wave.rows])
    if data.aperture:
        places, field = data._places(wave.rows), solution._field
        blocks = receivers_at(places, field.space).receive(field.sources[None])
        return np.einsum("sc,sci->si", np.concatenate([each[0] for _, each in blocks]), places.frames)
    fields = np.empty((len(near), 3), complex)
    if not near.all():
        fields[~near] = solution.far_field(data.directions[wave.rows[~near]])
    if near.any():
        rows = wave.rows[near]
        found = solution.near_fields(data.directions[rows] * data.distances[rows, None], refine=refine)
        if found.inside.any():
            raise ValueError("Some receivers lie inside the obstacle. Place them at a greater distance.")
        fields[near] = found.electric - found.incident_electric
    return fields


def hologram_image(
    solution: Solution, distance: float, width: float, pixels: int = 128, *, centre: ArrayLike = (0, 0, 0)
) -> FloatArray:
    """What a square camera sees that faces the wave, at `distance` behind `centre`: (row, column).

    Columns run along e_θ of the wave's direction, and rows along e_φ. Without the obstacle, a plane wave
    gives 1 everywhere, and a beam at its brightest.
    """
    direction = getattr(solution.wave, "direction", None)
    if direction is None:
        raise ValueError("A hologram needs a wave with a direction: a plane wave or a beam.")
    _checks.count(pixels, "pixels", 2, 1000)
    frame = np.stack(tangent_frame(*angles(direction)))
    axis = _checks.positive(width, "width") * ((np.arange(pixels) + 0.5) / pixels - 0.5)
    across = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    points = _checks.positive(distance, "distance") * np.array(direction) + across @ frame
    found = solution.near_fields(points + _checks.triple(centre, "centre"), refine=False)
    seen, empty = (
        np.sum(abs(field @ frame.T) ** 2, axis=1) for field in (found.electric, found.incident_electric)
    )
    return (seen / empty.max()).reshape(pixels, pixels)
