"""Synthetic measurements."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import BoolArray, FloatArray, Progress
from solver.forward import Body, Material, Plan, PlaneWave, Scatterer, Scene, Substrate
from solver.forward.physics._scene import as_bodies
from solver.inverse.measurements import _ground
from solver.inverse.measurements._dark_field import BodiesAt, collected_spectrum
from solver.inverse.measurements._data import FarFieldData
from solver.inverse.measurements._hologram import Hologram
from solver.inverse.measurements._imperfections import Imperfections
from solver.inverse.measurements._kinds import DATA_KINDS, KINDS, Kind
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._prediction import scattered_amplitudes
from solver.inverse.measurements._samples import MAX_SAMPLES
from solver.inverse.measurements._setup import (
    MAX_MONOSTATIC_WAVES,
    MAX_WAVES,
    Camera,
    Receivers,
    Waves,
    incident_waves,
    unit_directions,
    usual_receivers,
)
from solver.inverse.measurements._spectrum import Spectrum
from solver.machine._memory import ALWAYS_FREE, take_memory
from solver.shapes import Shape
from solver.sphere import angles, tangent_frame

Obstacle = Shape | Body | Sequence[Body]
Analyser = Literal["both", "theta", "phi", "co"]
Data = TypeVar("Data", bound=Measurements)

# Above the degrees at which reconstructions of small obstacles end.
_LOWEST_DEGREE = 16
_CAMERA_RADII = 10
_BYTES_PER_SAMPLE = 1100


def simulate(
    shape: Obstacle,
    material: Material | None = None,
    wavenumber: float | Sequence[float] | FloatArray = (),
    waves: Waves = 6,
    noise: float = 0.01,
    seed: int = 0,
    *,
    both_polarizations: bool = False,
    receivers: Receivers | Camera | ArrayLike | None = None,
    degree: int | None = None,
    progress: Progress | None = None,
    kind: Kind = "field",
    analyser: Analyser = "both",
    distance: float | None = None,
    source_distance: float | None = None,
    gain: complex = 1,
    drift: float = 0.0,
    outliers: float = 0.0,
    substrate: Substrate | None = None,
) -> Measurements:
    """What an instrument would measure of an obstacle. By default that is `FarFieldData`.

    Args:
        shape: A shape, with its `material`; or a `Body` or a list of them, without.
        wavenumber: One, or several. Each gets the same relative noise.
        waves: A count, directions of travel, or `PlaneWave`s; see `incident_waves`. A hologram's wave
            travels along +z, polarised along x unless a `PlaneWave` says otherwise.
        noise: Seeded Gaussian noise, relative to the data's norm. It is relative to each sample for
            intensities, to the amplitudes for radar cross sections, and to the fringes for a hologram.
        receivers: A `Receivers`, (M, 3) directions, or a hologram's `Camera`. By default 162 all around.
        degree: The solver's degree. By default the error is under a twentieth of the noise, which is
            finer than any reconstruction from these data resolves.
        kind: "field", "magnitude", "intensity", "rcs" or "hologram".
        analyser: "theta" or "phi" measures that component alone, and "co" the one that the wave has.
        distance: Of the receivers from the origin; by default infinite. A hologram's camera is in the
            plane z = distance, by default ten radii behind the obstacle. An objective's focal plane is
            there too, by default at z = 0.
        source_distance: Of a dipole that stands for each plane wave.
        gain: Multiplies the scattered field. For a hologram it is the contrast.
        drift: The standard deviation of each wave's gain: relative in size, and in radians in phase.
        outliers: The share of the samples that are wild.
        substrate: What fills z < 0. The data remember it. Waves and receivers are then above it by default,
            and a `Receivers` leaves out those that it hides.
    """
    wavenumbers = sorted(
        {_checks.positive(each, "wavenumber") for each in np.ravel(np.array(wavenumber, object))}
    )
    if not wavenumbers:
        raise ValueError(f"wavenumber must be a positive number or a list of them, got {wavenumber!r}.")
    _checks.one_of(kind, "kind", KINDS)
    _checks.one_of(analyser, "analyser", ("both", "theta", "phi", "co"))
    if substrate is not None:
        _ground.checked(substrate)
    monostatic = isinstance(receivers, Receivers) and receivers.kind == "monostatic"
    incident = incident_waves(
        waves, both_polarizations, most=MAX_MONOSTATIC_WAVES if monostatic else MAX_WAVES, substrate=substrate
    )
    set_up: Measurements
    if DATA_KINDS[kind].on_camera:
        if len(wavenumbers) > 1 or source_distance is not None:
            raise ValueError("A hologram must have one wavenumber, and a plane wave: no source_distance.")
        set_up = _blank_hologram(wavenumbers[0], incident[0], receivers, distance, _scene(shape, material))
    else:
        set_up = _blank_table(
            kind, wavenumbers, incident, receivers, analyser, distance, source_distance, substrate
        )
    return simulate_like(
        set_up,
        shape,
        material,
        noise,
        seed,
        gain=gain,
        drift=drift,
        outliers=outliers,
        degree=degree,
        progress=progress,
        substrate=substrate,
    )


def simulate_like(
    data: Data,
    shape: Obstacle | BodiesAt,
    material: Material | None = None,
    noise: float = 0.0,
    seed: int = 0,
    *,
    gain: complex = 1,
    drift: float = 0.0,
    outliers: float = 0.0,
    degree: int | None = None,
    progress: Progress | None = None,
    substrate: Substrate | None = None,
) -> Data:
    """What the sources and receivers of `data` would measure of an obstacle. See `simulate`.

    A `Spectrum` over a substrate gets the collected cross sections. Its obstacle may be a function from the
    wavelength to the bodies.
    """
    imperfections = Imperfections(noise, seed, gain, drift, outliers)
    data = data.over(substrate)
    if isinstance(data, Spectrum) and data.substrate:
        if drift or outliers or isinstance(gain, complex):
            raise ValueError("A simulated spectrum takes noise and a real gain, but no drift or outliers.")
        bodies_at = shape if callable(shape) else lambda _: _scene(shape, material).bodies
        areas = gain * collected_spectrum(data, bodies_at, degree, _tolerance(noise), progress)
        white = np.random.default_rng(seed).normal(size=len(data))
        return data.with_values(data._kind.noisy(areas, noise * white / data.norm(white), data.norm))
    data._require_fields("Simulating the same set-up")
    if callable(shape):
        raise ValueError("Only a Spectrum over a substrate takes a function for its obstacle.")
    scene = _scene(shape, material)
    Plan.of(scene, float(data.wavenumbers.max()), degree, _tolerance(noise), substrate=data.substrate)
    _require_outside(data, scene)
    _take_memory(len(data))
    # A field converges more slowly near a surface than far away.
    refine = degree is not None or 4 * _tolerance(noise)
    amplitudes = np.empty((len(data), 2), complex)
    for wavenumber in np.unique(data.wavenumbers).tolist():
        rows = data.wavenumbers == wavenumber
        scatterer = _scatterer(scene, wavenumber, noise, degree, progress, data.substrate)
        amplitudes[rows] = scattered_amplitudes(scatterer, data.select(rows), progress, refine)
    return data.with_values(imperfections.readings(data, amplitudes))


def _take_memory(samples: int) -> None:
    if (nbytes := _BYTES_PER_SAMPLE * samples) > ALWAYS_FREE:
        take_memory(nbytes, f"simulating {samples:,} samples", "Use fewer receivers, waves or wavenumbers.")


def _require_outside(data: Measurements, scene: Scene) -> None:
    sources = [-w.source_distance * w.direction for w in data.waves if math.isfinite(w.source_distance)]
    if sources and min(body.shape.closest(sources)[1].min() for body in scene.bodies) <= 0:
        raise ValueError("The dipoles must lie outside the obstacle. Give a greater source_distance.")


def _blank_table(
    kind: Kind,
    wavenumbers: list[float],
    incident: list[PlaneWave],
    receivers: Receivers | Camera | ArrayLike | None,
    analyser: Analyser,
    distance: float | None,
    source_distance: float | None,
    substrate: Substrate | None,
) -> Measurements:
    grids = [_grid(receivers, wave, substrate, distance in (None, math.inf)) for wave in incident]
    repeats = len(wavenumbers)
    count = [len(weights) for _, weights in grids] * repeats
    samples = sum(count)
    if samples > MAX_SAMPLES:
        raise ValueError(
            f"{samples:,} samples are above the limit of {MAX_SAMPLES:,}; "
            "use fewer receivers, waves or wavenumbers."
        )
    _take_memory(samples)
    directions, weights = (np.concatenate(part * repeats) for part in zip(*grids, strict=True))
    return FarFieldData.narrowed(
        Measurements(
            kind,
            np.repeat(wavenumbers, samples // repeats),
            np.repeat([wave.direction for wave in incident] * repeats, count, axis=0),
            np.repeat([wave.polarization for wave in incident] * repeats, count, axis=0),
            directions,
            np.zeros((samples, 2 if DATA_KINDS[kind].per_analyser else 1)),
            source_distances=_distance(source_distance, "source_distance"),
            distances=_distance(distance, "distance"),
            channels=np.repeat([_channels(analyser, wave) for wave in incident] * repeats, count, axis=0),
            weights=weights,
        )
    )


def _distance(distance: float | None, name: str) -> float:
    return math.inf if distance is None or distance == math.inf else _checks.positive(distance, name)


def _channels(analyser: Analyser, wave: PlaneWave) -> BoolArray:
    if analyser == "co":
        along = abs(np.stack(tangent_frame(*angles(wave.direction))) @ wave.polarization)
        return np.arange(2) == np.argmax(along)
    return np.array([analyser != "phi", analyser != "theta"])


def _grid(
    receivers: Receivers | Camera | ArrayLike | None, wave: PlaneWave, substrate: Substrate | None, far: bool
) -> tuple[FloatArray, FloatArray]:
    if isinstance(receivers, Camera):
        raise ValueError("A Camera must be given with kind='hologram'.")
    if receivers is None or isinstance(receivers, Receivers):
        return (receivers or usual_receivers(substrate)).grid(wave.direction, substrate, far)
    directions = unit_directions("receivers", receivers)
    return directions, np.ones(len(directions))


def _blank_hologram(
    wavenumber: float, wave: PlaneWave, camera: object, distance: float | None, scene: Scene
) -> Hologram:
    camera = Camera() if camera is None else camera
    if not isinstance(camera, Camera):
        raise ValueError(
            f"A hologram's receivers must be a Camera, such as Camera(pixels=64), got {camera!r}."
        )
    middle, radius = scene.centre[2], scene.radius
    usual = 0.0 if camera.aperture else middle + _CAMERA_RADII * radius
    plane = usual if distance is None else _checks.finite(distance, "distance")
    if camera.aperture:
        spacing = camera.spacing or math.pi / (2 * wavenumber * camera.aperture)
    elif plane > middle:
        spacing = camera.spacing or (plane - middle) / camera.pixels
    else:
        raise ValueError(f"The camera must stand behind the obstacle, but its distance is {plane:g}.")
    corner = -spacing * (camera.pixels - 1) / 2
    polarization = wave.polarization[:2] if wave.direction == (0, 0, 1) else (1, 0)
    blank = np.ones((camera.pixels, camera.pixels))
    return Hologram(
        blank, spacing, wavenumber, polarization, aperture=camera.aperture, origin=(corner, corner, plane)
    )


def _scatterer(
    scene: Scene,
    wavenumber: float,
    noise: float,
    degree: int | None,
    progress: Progress | None,
    substrate: Substrate | None,
) -> Scatterer:
    solved = partial(Scatterer.of, scene.bodies, wavenumber, progress=progress, substrate=substrate)
    if degree is not None:
        return solved(degree=degree)
    scatterer = solved(tol=_tolerance(noise))
    if scatterer.degree >= _LOWEST_DEGREE or len(scene.bodies) > 1:
        return scatterer
    return solved(degree=_LOWEST_DEGREE)


def _tolerance(noise: float) -> float:
    return float(np.clip(noise / 20, 1e-5, 5e-4))


def _scene(shape: Obstacle, material: Material | None) -> Scene:
    if not isinstance(shape, Shape) and material is None:
        return Scene(as_bodies(shape))
    if not isinstance(shape, Shape) or material is None:
        raise ValueError("The obstacle must be a shape and its material, or bodies without a material.")
    return Scene((Body(shape, material),))
