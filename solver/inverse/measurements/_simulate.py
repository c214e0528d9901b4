"""Synthetic measurements."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress
from solver.forward import Material, PlaneWave, Scatterer, check_size
from solver.inverse._options import check_noise
from solver.inverse.measurements._data import MAX_SAMPLES, FarFieldData
from solver.inverse.measurements._setup import Receivers, Waves, incident_waves, unit_directions
from solver.shapes import Shape

# Above the degrees at which reconstructions of small obstacles end.
_LOWEST_DEGREE = 16


def simulate(
    shape: Shape,
    material: Material,
    wavenumber: float | Sequence[float] | FloatArray,
    waves: Waves = 6,
    noise: float = 0.01,
    seed: int = 0,
    *,
    both_polarizations: bool = False,
    receivers: Receivers | ArrayLike | None = None,
    degree: int | None = None,
    progress: Progress | None = None,
) -> FarFieldData:
    """Far fields of an obstacle, with seeded Gaussian noise of exactly `noise` times their norm.

    Args:
        wavenumber: One, or several. Each gets the same relative noise.
        waves: A count, directions of travel, or `PlaneWave`s; see `incident_waves`.
        receivers: A `Receivers`, or (M, 3) directions. By default 162 all around.
        degree: The solver's degree. By default the error is under a twentieth of the noise, which is
            finer than any reconstruction from these data resolves.
    """
    wavenumbers = sorted(
        {_checks.positive(each, "wavenumber") for each in np.ravel(np.array(wavenumber, object))}
    )
    if not wavenumbers:
        raise ValueError(f"wavenumber must be a positive number or a list of them, got {wavenumber!r}.")
    check_noise(noise)
    _checks.count(seed, "seed", 0, 2**64)
    incident = incident_waves(waves, both_polarizations)
    grids = [_grid(receivers, wave) for wave in incident]
    directions, weights = (np.concatenate(part) for part in zip(*grids, strict=True))
    if len(directions) * len(wavenumbers) > MAX_SAMPLES:
        raise ValueError(
            f"{len(directions) * len(wavenumbers):,} samples are above the limit of {MAX_SAMPLES:,}; "
            "use fewer receivers, waves or wavenumbers."
        )
    if degree is None:
        check_size(shape, material, wavenumbers[-1])
    generator, fields = np.random.default_rng(seed), []
    for each in wavenumbers:
        scatterer = _scatterer(shape, material, each, noise, degree, progress)
        exact = np.concatenate(
            [scatterer.far_fields([w], g[0])[0] for w, g in zip(incident, grids, strict=True)]
        )
        fields.append(exact + noise * _noise_like(exact, directions, weights, generator))
    count, repeats = len(grids[0][0]), len(wavenumbers)
    return FarFieldData(
        np.repeat(wavenumbers, len(directions)),
        np.repeat([wave.direction for wave in incident] * repeats, count, axis=0),
        np.repeat([wave.polarization for wave in incident] * repeats, count, axis=0),
        np.tile(directions, (repeats, 1)),
        np.concatenate(fields),
        np.tile(weights, repeats),
    )


def _grid(receivers: Receivers | ArrayLike | None, wave: PlaneWave) -> tuple[FloatArray, FloatArray]:
    if receivers is None or isinstance(receivers, Receivers):
        return (receivers or Receivers()).grid(wave.direction)
    directions = unit_directions("receivers", receivers)
    return directions, np.ones(len(directions))


def _scatterer(
    shape: Shape,
    material: Material,
    wavenumber: float,
    noise: float,
    degree: int | None,
    progress: Progress | None,
) -> Scatterer:
    if degree is None:
        tol = float(np.clip(noise / 20, 1e-5, 5e-4))
        scatterer = Scatterer(shape, material, wavenumber, tol=tol, progress=progress)
        if scatterer.degree >= _LOWEST_DEGREE:
            return scatterer
    return Scatterer(
        shape, material, wavenumber, degree=_LOWEST_DEGREE if degree is None else degree, progress=progress
    )


def _noise_like(
    fields: ComplexArray, directions: FloatArray, weights: FloatArray, generator: np.random.Generator
) -> ComplexArray:
    """Tangential white noise with the weighted norm of `fields`."""
    white = np.cross(directions, generator.normal(size=(len(fields), 6)).view(complex))
    wanted, drawn = (weights @ np.sum(abs(values) ** 2, axis=1) for values in (fields, white))
    return white * np.sqrt(wanted / drawn)
