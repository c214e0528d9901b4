"""A solved obstacle's field at the samples."""

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward import PlaneWave, Scatterer, Solution
from solver.forward.fields._layered import Layered
from solver.forward.fields._objective import Imaging, checked_aperture, far_degree
from solver.forward.fields._receivers import Places, receivers_at
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._sources import MeasuredWave
from solver.sphere import angles, tangent_frame

_BATCH = 64
_UNLIT = 1e-12


def scattered_amplitudes(
    scatterer: Scatterer, data: Measurements, progress: Progress | None = None, refine: bool | float = False
) -> ComplexArray:
    """The scattered field along the analysers, (sample, 2), for data at the scatterer's wavenumber."""
    if not np.allclose(data.wavenumbers, scatterer.wavenumber, rtol=1e-12, atol=0):
        raise ValueError(
            f"Select the samples at the scatterer's wavenumber, {scatterer.wavenumber:g}, first."
        )
    if data.substrate and data.substrate != scatterer.substrate:
        raise ValueError(f"These data were taken over {data.substrate}. Give the scatterer that substrate.")
    data, fields = data.over(scatterer.substrate), np.empty((len(data), 3), complex)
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
        places = data._places(wave.rows)
        return np.einsum("sc,sci->si", _received(solution, places), places.frames)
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


def _received(solution: Solution, places: Places) -> ComplexArray:
    """The scattered amplitudes: (place, analyser)."""
    field = solution._field
    blocks = receivers_at(places, field.space).receive(field.sources[None])
    return np.concatenate([each[0] for _, each in blocks])


def hologram_image(
    solution: Solution,
    distance: float,
    width: float,
    pixels: int = 128,
    *,
    centre: ArrayLike = (0, 0, 0),
    aperture: float | None = None,
    dark_field: bool = False,
) -> FloatArray:
    """What a square camera sees that faces the wave, at `distance` behind `centre`: (row, column).

    Columns run along e_θ of the wave's direction, and rows along e_φ. Without the obstacle, a plane wave
    gives 1 everywhere, and a beam at its brightest.

    Args:
        aperture: Of an objective, as for a `Hologram`. The `distance` is then its focal plane's, of any sign.
        dark_field: A stop on the objective's axis takes out the wave that went past.

    Over a substrate an objective looks down the normal, whatever the wave, with its columns along x and its
    focal plane at `distance` above `centre`. The background is what the bare substrate sends into it.
    """
    direction = getattr(solution.wave, "direction", None)
    if direction is None:
        raise ValueError("A hologram needs a wave with a direction: a plane wave or a beam.")
    _checks.count(pixels, "pixels", 2, 1000)
    frame = np.stack(tangent_frame(*angles(direction)))
    axis = _checks.positive(width, "width") * ((np.arange(pixels) + 0.5) / pixels - 0.5)
    across = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    substrate = solution.scatterer.substrate
    if aperture is not None:
        offsets = np.column_stack([across, np.full(len(across), _checks.finite(distance, "distance"))])
        middle, aperture = _checks.triple(centre, "centre"), checked_aperture(aperture)
        if substrate:
            return _seen_from_above(solution, aperture, middle + offsets, dark_field).reshape(pixels, pixels)
        axes = np.vstack([frame, direction])
        scattered, incident = _imaged(solution, aperture, axes, middle + offsets @ axes)
        seen = np.sum(abs(scattered + (0 if dark_field else incident)) ** 2, axis=1)
        return (seen / np.sum(abs(incident[0]) ** 2)).reshape(pixels, pixels)
    if dark_field:
        raise ValueError("A dark field needs an objective to hold its stop. Give an aperture.")
    if substrate and not substrate.clear:
        raise ValueError(
            f"No light gets through {substrate} to a camera behind it. Look from above, through an objective."
        )
    points = _checks.positive(distance, "distance") * np.array(direction) + across @ frame
    found = solution.near_fields(points + _checks.triple(centre, "centre"), refine=False)
    seen, empty = (
        np.sum(abs(field @ frame.T) ** 2, axis=1) for field in (found.electric, found.incident_electric)
    )
    return (seen / empty.max()).reshape(pixels, pixels)


def _plane_wave(solution: Solution) -> PlaneWave:
    if not isinstance(solution.wave, PlaneWave):
        raise ValueError("An objective's image needs a plane wave, since the lens would reshape a beam too.")
    return solution.wave


def _seen_from_above(solution: Solution, aperture: float, points: FloatArray, dark_field: bool) -> FloatArray:
    """Over the background's intensity or, if the objective misses that wave, over the incident one."""
    wave, distances = _plane_wave(solution), np.linalg.norm(points, axis=1)
    frames = np.broadcast_to(np.eye(3)[:2], (len(points), 2, 3))
    places = Places(points / np.maximum(distances, 1e-300)[:, None], distances, frames, aperture)
    scattered, background = _received(solution, places), solution._field.space.background
    assert isinstance(background, Layered)
    sent = np.array([wave.direction]), np.array([wave.polarization], complex)
    rising = background.arriving(*sent, below=wave.direction[2] > 0)[0][-1]
    (x, y, z), electric, level = rising.vectors[0], rising.fields[0, 0], np.vdot(sent[1], sent[1]).real
    if abs(np.hypot(x.real, y.real)) >= aperture or np.vdot(electric, electric).real < _UNLIT * level:
        return np.sum(abs(scattered) ** 2, axis=1) / level
    # The lens turns it parallel to the axis, as it does each scattered wave.
    turned = np.sqrt(z) * (electric[:2] - electric[2] * np.array([x, y]) / (1 + z))
    passed = np.exp(1j * solution.wavenumber * points @ rising.vectors[0])[:, None] * turned
    return np.sum(abs(scattered + (0 if dark_field else passed)) ** 2, axis=1) / np.vdot(turned, turned).real


def _imaged(
    solution: Solution, aperture: float, axes: FloatArray, points: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """The scattered and the incident field along the first two `axes`, of an objective along the third."""
    wave, scene, wavenumber = _plane_wave(solution), solution._field.space.scene, solution.wavenumber
    offsets = (points - scene.centre) @ axes.T
    imaging = Imaging(wavenumber, aperture, offsets, far_degree(wavenumber * scene.radius))
    directions = imaging.directions @ axes
    far = solution.far_field(directions) * np.exp(1j * wavenumber * directions @ scene.centre)[:, None]
    incident = wave.fields(points, wavenumber)[0] @ axes[:2].T
    return imaging(np.einsum("dci,di->dc", imaging.frames @ axes, far)), incident
