"""The topological derivative: how much a small ball at each place would lower the misfit.

A ball of volume V acts as the dipoles 3V·(ε − 1)/(ε + 2)·E and 3V·(μ − 1)/(μ + 2)·H. The receivers, weighted
by the misfit, send a wave of their own, and the derivative is its product with those dipoles. The fields are
those of the empty background, which spares any solve.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from solver._messages import Message, Term
from solver._types import ComplexArray, FloatArray, Progress
from solver.forward import Material
from solver.inverse.measurements import Measurements, lattice, lattice_sums, locate
from solver.inverse.measurements._ground import Path, paths

# The narrowest and the widest search, times κ, and the most points a side for far and for near receivers.
_REACH, _FAR_SIDE, _NEAR_SIDE = (5.0, 12.0), 41, 23
_BRIGHT, _FAINTEST_PEAK, _MOST_PEAKS = 0.3, 0.1, 12
_MOST_PAIRS = 2**20
_MOST_NEAR_SAMPLES = 1200

Axes = tuple[FloatArray, FloatArray, FloatArray]


@dataclass(frozen=True, eq=False, repr=False)
class TopologicalDerivative:
    """An image on a lattice: the fall of the squared relative residual, per volume of a small ball.

    Attributes:
        axes: The lattice's x, y and z.
        values: One for each of the `points`.
    """

    axes: Axes
    values: FloatArray

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @cached_property
    def points(self) -> FloatArray:
        """(N, 3), with z running fastest."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 3)

    @cached_property
    def peaks(self) -> FloatArray:
        """The local maxima above a tenth of the highest, strongest first: (peak, 3)."""
        values = self.values.reshape(self.shape)
        tops = (values == ndimage.maximum_filter(values, 3, mode="constant", cval=np.inf)) & (values > 0)
        places = np.argwhere(tops)[np.argsort(-values[tops])[:_MOST_PEAKS]]
        found = []
        for place in places[values[*places.T] >= _FAINTEST_PEAK * values.max()]:
            before, after = (values[*(place + side * np.eye(3, dtype=int)).T] for side in (-1, 1))
            offsets = (after - before) / np.maximum(2 * (2 * values[*place] - before - after), 1e-300)
            found.append(
                [
                    np.interp(at, np.arange(len(axis)), axis)
                    for at, axis in zip(place + offsets, self.axes, strict=True)
                ]
            )
        return np.reshape(found, (-1, 3))

    def __repr__(self) -> str:
        return (
            f"<TopologicalDerivative on {' × '.join(map(str, self.shape))} points, {len(self.peaks)} peaks>"
        )


def check_imaged(data: Measurements, task: str, *advice: str | Term) -> None:
    if data.substrate and not data.far:
        reason = (
            f"{task} needs plane waves and receivers at infinity over a substrate, since the waves of near "
            "ones, and of pixels, would take an integral at every point."
        )
        raise ValueError(Message(reason, advice) if advice else reason)


def first_kernel(data: Measurements) -> ComplexArray:
    """`Reading.adjoint` of the misfit, with no body there."""
    observation, nothing = data.observation, np.zeros((len(data), 2), complex)
    empty, kernel = observation(nothing), nothing.copy()
    # An image's background level is not known.
    misfit = observation.observed - empty * (observation.observed @ empty) / (empty @ empty or 1)
    if not data.has_phase:
        raise ValueError(
            f"Measurements of {data.kind} have no image of their own: without phases, a first small ball "
            "changes them only in the second order. Give a step, to image what it leaves."
        )
    np.add.at(kernel, observation.samples, misfit[:, None] * observation.slopes(nothing))
    return kernel


def image(
    data: Measurements, kernel: ComplexArray, material: Material, axes: Axes, progress: Progress, signed: bool
) -> TopologicalDerivative:
    """Unless it is `signed`, the modulus, which does not mind an unknown phase."""
    sums = 2 * _sums(data, kernel, material, axes, progress).ravel()
    return TopologicalDerivative(axes, sums.real if signed else np.abs(sums))


def axes_around(data: Measurements, kernel: ComplexArray, material: Material, progress: Progress) -> Axes:
    """A lattice around all that the lowest wavenumber shows, as fine as the highest can use."""
    if own := data._own_lattice():
        return own
    low, high, side = data.wavenumbers.min(), data.wavenumbers.max(), _FAR_SIDE if data.far else _NEAR_SIDE
    # N directions tell apart the places within about √N/κ. Ghosts lie beyond.
    seen = max(len(np.unique(each.round(6), axis=0)) for each in (data.directions, data.incident_directions))
    resolved = float(np.clip(0.8 * np.sqrt(seen), *_REACH)) / low
    reach = min(resolved, 0.55 * min(data.distances.min(), data.source_distances.min()))
    centre, rows = locate(data) if reach == resolved else np.zeros(3), data.wavenumbers == low
    # The data may focus on a body's mirror image.
    centre[2] = abs(centre[2]) if data.substrate else centre[2]
    wide = _cube(centre, reach, min(25, side))
    if not data.far:
        return wide
    rough = image(data.select(rows), kernel[rows], material, wide, progress, signed=False)
    bright = rough.points[rough.values >= _BRIGHT * rough.values.max()]
    half = float(np.ptp(bright, axis=0).max()) / 2 + 1.5 / low
    return _cube((bright.min(axis=0) + bright.max(axis=0)) / 2, half, int(np.clip(4 * half * high, 21, side)))


def _cube(centre: FloatArray, half: float, count: int) -> Axes:
    x, y, z = centre[:, None] + np.linspace(-half, half, count)
    return x, y, z


def _sums(
    data: Measurements, kernel: ComplexArray, material: Material, axes: Axes, progress: Progress
) -> ComplexArray:
    media = (material.permittivity, material.mu)
    electric, magnetic = (
        (3.0, -1.5) if material.is_conductor else (3 * (m - 1) / (m + 2 or 1e-9) for m in media)
    )
    moments = np.einsum("sc,sci->si", kernel, data.frames) * data.wavenumbers[:, None] ** 2 / (4 * np.pi)
    progress("imaging", 0.0)
    if data._own_lattice():
        return (electric + magnetic) * data._sent_back(np.sum(moments * data.polarizations, axis=1), axes)
    centre = np.mean(axes, axis=1)
    if data.far:
        straight = Path(data.incident_directions, data.polarizations, data.directions, data.frames)
        strengths = kernel * data.wavenumbers[:, None] ** 2 / (4 * np.pi)
        sums = np.zeros(tuple(map(len, axes)), complex)
        for incident, field, outward, frames in paths(data, centre) if data.substrate else [straight]:
            radiated = electric * field - magnetic * np.cross(outward, np.cross(incident, field))
            transfers = data.wavenumbers[:, None] * (incident - outward)
            values = np.einsum("sc,sci,si->s", strengths, frames, radiated) * np.exp(1j * transfers @ centre)
            for rows in np.array_split(np.arange(len(data)), 1 + len(data) // 2000):
                sums += lattice_sums(values[None, rows], transfers[rows], axes[0] - centre[0])[0]
        return sums * (axes[2] > 0) if data.substrate else sums
    points = centre + lattice(axes[0] - centre[0])
    sums, share = np.zeros(len(points), complex), min(1, _MOST_NEAR_SAMPLES / len(data))
    for number, wave in enumerate(data.waves):
        progress("imaging", number / len(data.waves))
        rows = np.random.default_rng(number).permutation(wave.rows)[: int(np.ceil(share * len(wave.rows)))]
        for part in np.array_split(np.arange(len(points)), 1 + len(points) * len(rows) // _MOST_PAIRS):
            fields = wave.wave.fields(points[part], wave.wavenumber)
            sent = _sent(data, rows, moments[rows] * len(wave.rows) / len(rows), points[part])
            sums[part] += np.sum(electric * fields[0] * sent[0] - magnetic * fields[1] * sent[1], axis=1)
    return sums


def _sent(
    data: Measurements, rows: np.ndarray, moments: ComplexArray, points: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """4π times E and H of the receivers as dipoles, in their far zone: (point, 3) each."""
    wavenumber, near = data.wavenumbers[rows[0]], np.isfinite(data.distances[rows])
    offsets = np.where(near[:, None], points[:, None] - data.points[rows], -data.directions[rows])
    distances = np.linalg.norm(offsets, axis=-1)
    units = offsets / distances[..., None]
    waves = np.exp(1j * wavenumber * np.where(near, distances, -points @ data.directions[rows].T)) / distances
    along = waves * np.einsum("psi,si->ps", units, moments)
    turned = np.einsum("psi,ps,sj->pij", units, waves, moments, optimize=True)
    magnetic = (turned - turned.swapaxes(1, 2))[:, [1, 2, 0], [2, 0, 1]]
    return waves @ moments - np.einsum("ps,psi->pi", along, units), magnetic
