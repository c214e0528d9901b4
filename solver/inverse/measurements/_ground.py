"""Samples over a substrate: which can exist, and the paths by which light gets to a body and away."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solver._messages import Message, Term, setting
from solver._types import BoolArray, ComplexArray, FloatArray
from solver.forward import Material, Substrate
from solver.forward.fields._layered import Layered
from solver.forward.physics._body import require
from solver.inverse.measurements import _columns
from solver.inverse.measurements._samples import Samples

_GRAZING = 1e-9
_FACES = "substrate_indices", "substrate_mus"


class Path(NamedTuple):
    """For each sample, a plane wave that meets a body and one that is read. Either may be evanescent."""

    incident: NDArray
    field: NDArray
    """At the origin."""
    outward: NDArray
    frames: NDArray


def visible(directions: FloatArray, substrate: Substrate, far: bool | BoolArray) -> BoolArray:
    """Where a receiver can stand: above, or at infinity in a clear half space."""
    return (directions[:, 2] > _GRAZING) | ((directions[:, 2] < -_GRAZING) & far & substrate.clear)


def checked(substrate: Any) -> Substrate:
    require(substrate, Substrate, "substrate", "Substrate(Material(index=1.5))")
    return cast(Substrate, substrate)


def check_set_up(data: Samples, substrate: Substrate) -> None:
    if data._kind.on_camera and not data.aperture:
        raise ValueError(
            Message(
                "Over a substrate a hologram needs an objective with an NA, since each bare pixel would "
                "take an integral over the substrate's waves of its own.",
                ("Give its ", Term("aperture", "hologram.aperture"), "."),
            )
        )
    if data._kind.on_camera and not substrate.clear:
        raise ValueError(
            "A hologram's light comes through the substrate, and none crosses a half space of "
            f"{substrate.materials[-1]}."
        )
    ends = [("source", -data.incident_directions, data.source_distances)]
    ends += [] if data.aperture else [("receiver", data.directions, data.distances)]
    for what, directions, distances in ends:
        for row in np.flatnonzero(~visible(directions, substrate, np.isinf(distances)))[:1]:
            if abs(directions[row, 2]) <= _GRAZING:
                fault = "lies along the substrate's surface, where no wave travels"
            elif np.isfinite(distances[row]):
                fault = "lies inside the substrate. Only one at infinity can be below the surface"
            else:
                fault = f"lies in a half space of {substrate.materials[-1]}, which no wave crosses"
            towards = (directions[row].round(4) + 0.0).tolist()
            hint = "If the directions are those that the waves come from, set "
            raise ValueError(
                Message(
                    f"The {what} of sample {row}, towards {towards}, {fault}. The substrate fills z < 0.",
                    (hint, setting("measurement.incidence", "from"), ".") if what == "source" else "",
                )
            )


def transmission(substrate: Substrate | None, wavenumber: float) -> complex:
    """The field above, at z = 0, of a unit wave that comes straight up."""
    if substrate is None:
        return 1.0
    up, along = np.eye(3)[2:], np.eye(3, dtype=complex)[:1]
    (wave,) = Layered(wavenumber, substrate=substrate).arriving(up, along, below=True)[0]
    return complex(wave.fields[0, 0, 0])


def paths(data: Samples, centre: FloatArray) -> list[Path]:
    """Straight or by way of the substrate, on the way in and on the way out.

    A source or a receiver at a finite distance counts as a plane wave along its ray to `centre`.
    """
    sources, strengths = _from_afar(-data.incident_directions, data.source_distances, data, centre)
    # A dipole's field is given at the origin.
    reaches = np.nan_to_num(data.source_distances, posinf=0)
    strengths *= np.where(reaches, reaches, 1) * np.exp(-1j * data.wavenumbers * reaches)
    receivers, spreading = _from_afar(data.directions, data.distances, data, centre)
    assert data.substrate
    spreading *= np.where(receivers[:, 2] < 0, data.substrate.materials[-1].mu, 1)
    arriving = _arriving(data, -sources, strengths[:, None, None] * data.polarizations[:, None])
    sent = _arriving(data, -receivers, spreading[:, None, None] * data.frames)
    return [
        Path(incident, field[:, 0], -backward, frames)
        for incident, field in arriving
        for backward, frames in sent
        if field.any() and frames.any()
    ]


def _from_afar(
    directions: FloatArray, distances: FloatArray, data: Samples, centre: FloatArray
) -> tuple[FloatArray, ComplexArray]:
    """Where each end lies as seen from the centre, and its spherical wave there over the plane one."""
    near, units, factors = np.isfinite(distances), directions.copy(), np.ones(len(distances), complex)
    rays = directions[near] * distances[near, None] - centre
    lengths = np.maximum(np.linalg.norm(rays, axis=1), 0.1 / data.wavenumbers[near])
    rays[:, 2] = np.maximum(rays[:, 2], 1e-3 * lengths)
    units[near] = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    factors[near] = np.exp(1j * data.wavenumbers[near] * (lengths + units[near] @ centre)) / lengths
    return units, factors


def _arriving(
    data: Samples, directions: FloatArray, fields: ComplexArray
) -> list[tuple[ComplexArray, ComplexArray]]:
    """The two plane waves that each becomes above the substrate: (sample, 3) and (sample, field, 3)."""
    assert data.substrate
    fields = fields - directions[:, None] * np.einsum("si,sci->sc", directions, fields)[..., None]
    found = [(directions.astype(complex), 0 * fields) for _ in range(2)]
    count = fields.shape[1]
    for wavenumber in np.unique(data.wavenumbers).tolist():
        background = Layered(wavenumber, substrate=data.substrate)
        for below, chosen in background.sides(directions[:, 2] > 0):
            rows = chosen & (data.wavenumbers == wavenumber)
            senders = np.repeat(directions[rows], count, axis=0)
            waves = background.arriving(senders, fields[rows].reshape(-1, 3), below)[0]
            for (vectors, amplitudes), wave in zip(found, waves, strict=False):
                vectors[rows], amplitudes[rows] = (
                    wave.vectors[::count],
                    wave.fields[:, 0].reshape(-1, count, 3),
                )
    return found


def rescaled(substrate: Substrate | None, factor: float) -> Substrate | None:
    return substrate and Substrate(substrate.materials, factor * np.array(substrate.thicknesses))


def substrate_arrays(substrates: Sequence[Substrate | None]) -> dict[str, NDArray]:
    """A row for each, over its layers. A conductor's μ is 0, and the half space's thickness too."""
    given = [each for each in substrates if each]
    if not given:
        return {}
    media = np.array([[(each.index, each.mu) for each in one.materials] for one in given], complex)
    depths = np.array([(*one.thicknesses, 0.0) for one in given])
    return dict(zip(_FACES, np.moveaxis(media, -1, 0), strict=True)) | {"substrate_thicknesses": depths}


def stored_substrates(arrays: Mapping[str, Any]) -> list[Substrate]:
    """The inverse of `substrate_arrays`."""
    if _FACES[0] not in arrays:
        return []
    shape = np.shape(np.atleast_2d(arrays[_FACES[0]]))[:2]
    indices, mus = (_columns.column(name, arrays[name], shape, complex) for name in _FACES)
    depths = _columns.column("substrate_thicknesses", arrays["substrate_thicknesses"], shape, float)
    return [
        Substrate(
            [Material(n, mu) if mu else Material.conductor() for n, mu in zip(*row, strict=True)], own[:-1]
        )
        for *row, own in zip(indices.tolist(), mus.tolist(), depths.tolist(), strict=True)
    ]
