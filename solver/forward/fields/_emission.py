"""What currents above a substrate send down to it, and what comes of that in every layer.

Lengths are in units of 1/κe. Below the currents their own field is i ∫ Σ a_m·(S_m or P_m) u du/w, with w
reversed. The a_m are the azimuthal harmonics of κe times their far field, continued to complex directions.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward.operators._cylinder import azimuths, parts, radial_table, rings, shifts, vectors
from solver.forward.operators._sommerfeld import Path
from solver.forward.physics._substrate import LayerWave, Substrate

_ON_A_RING = 10


@dataclass(frozen=True, eq=False)
class Currents:
    """Dipoles about a vertical axis, which read Σ E·moments[0] + iH·moments[1] of a wave.

    Attributes:
        moments: Over (point, electric or magnetic, axis).
        top: The highest order that they have.
        end: The u beyond which they send nothing that matters.
    """

    axis: FloatArray
    points: FloatArray
    moments: ComplexArray
    top: int
    end: float

    @property
    def reversed(self) -> Self:
        """In time."""
        return replace(self, moments=self.moments.conj())

    def far_field(self, directions: ComplexArray) -> ComplexArray:
        """Times κe, in free space. The directions may be complex."""
        flat = self.moments.reshape(len(self.points), -1)
        rises, which = np.unique(directions[:, 2].round(13), return_inverse=True)
        if flat.shape[1] == 6 and len(directions) > _ON_A_RING * len(rises):
            return self._on_rings(directions, -rises, which)[None]
        sums = [
            np.exp(-1j * directions[part] @ self.points.T) @ flat
            for part in parts(len(directions), len(flat))
        ]
        electric, magnetic = np.moveaxis(np.vstack(sums).reshape(len(directions), -1, 2, 3), 2, 0) / (
            4 * np.pi
        )
        outward = directions[:, None]
        along = (electric * outward).sum(axis=-1, keepdims=True)
        return np.swapaxes(electric - along * outward + 1j * np.cross(outward, magnetic), 0, 1)

    def _on_rings(self, directions: ComplexArray, w: ComplexArray, which: IntArray) -> ComplexArray:
        """The far field in many directions that share a few w."""
        u, across = np.sqrt(1 - w**2), directions[:, :2].real
        harmonics = replace(self, end=np.inf).amplitudes(Path(u, w, u))
        turn, own = np.exp(1j * np.arctan2(*across.T[::-1])), np.zeros((2, len(which)), complex)
        for row in harmonics.swapaxes(0, 1)[::-1]:
            own = own * turn + row[:, which]
        s, p = own * turn**-self.top * np.exp(-1j * across @ self.axis[:2])
        along = -p * w[which]
        return np.column_stack(
            [along * turn.real - s * turn.imag, along * turn.imag + s * turn.real, -p * u[which]]
        )

    def amplitudes(self, path: Path) -> ComplexArray:
        """The a_m over (s or p, m + top, node)."""
        top, count = self.top + 1, int(np.count_nonzero(path.u.real <= self.end))
        (u, w), offsets, orders = (
            (path.u[:count], path.w[:count]),
            self.points - self.axis,
            np.arange(-top, top + 1),
        )
        places, which = rings(offsets)
        order, firsts = np.argsort(which), np.searchsorted(np.sort(which), np.arange(len(places) + 1))
        sums, moments = np.zeros((2 * top + 1, 6, count), complex), self.moments.reshape(-1, 6)
        for part in parts(len(places), (top + 1) * max(count, 12 * len(which) // len(places))):
            ends = firsts[part.start : part.stop + 1]
            chosen = order[ends[0] : ends[-1]]
            spun = azimuths(offsets[chosen], orders)[:, None] * moments[chosen].T
            spun, table = (
                np.add.reduceat(spun, ends[:-1] - ends[0], axis=2),
                radial_table(places[part], u, w, top),
            )
            sums[top:] += spun[top:] @ table
            sums[top - 1 :: -1] += spun[top - 1 :: -1] @ table[1:]
        # Over (S or P, its axis, m, electric or magnetic, their axis, node).
        waves = vectors(np.array([sums[:-2], sums[1:-1], sums[2:]]).reshape(3, -1, 2, 3, count), u, w)
        (s_electric, s_magnetic), (p_electric, p_magnetic) = np.einsum("wimkin->wkmn", waves)
        read = np.array([1j * p_magnetic - s_electric, p_electric + 1j * s_magnetic])[:, ::-1]
        found = read * (-1.0) ** orders[1:-1, None] / (4 * np.pi)
        return np.pad(found, ((0, 0), (0, 0), (0, len(path.u) - count)))


def echo(
    currents: Currents,
    path: Path,
    substrate: Substrate,
    wavenumber: float,
    points: FloatArray,
    regions: np.ndarray,
    accuracy: float,
    progress: Progress = no_progress,
) -> ComplexArray:
    """The field that the substrate makes of them, in the points' regions: → (point, E or H, axis)."""
    sent, waves = 1j * path.weights * currents.amplitudes(path), substrate._waves(path.u, wavenumber)
    found = np.zeros((len(points), 2, 3), complex)
    for region in np.unique(regions).tolist():
        for wave in waves[region]:
            offsets = points[regions == region] - currents.axis - (0, 0, wavenumber * wave.level)
            found[regions == region] += _summed(
                sent * wave.amplitudes[:, None], path.u, wave, offsets, accuracy, progress
            )
    return found


def _summed(
    amplitudes: ComplexArray,
    u: ComplexArray,
    wave: LayerWave,
    points: FloatArray,
    accuracy: float,
    progress: Progress,
) -> ComplexArray:
    """Cylindrical waves in a medium, without the orders and the nodes that have faded."""
    sizes = abs(amplitudes).max(axis=0) * (1 + abs(u))
    felt = np.flatnonzero(sizes.max(axis=1) >= accuracy / 100 * sizes.max())
    middle = len(sizes) // 2
    top = int(abs(felt - middle).max()) + 1
    s, p = np.pad(amplitudes[:, middle + 1 - top : middle + top], ((0, 0), (2, 2), (0, 0)))
    # The weight of each F_m: S_m and P_m hold F_(m+1), so it takes a_(m−1) in that place.
    of_s, of_p = (vectors(np.array([each[2:], each[1:-1], each[:-2]]), u, wave.rise) for each in (s, p))
    fields = [of_s[0] + of_p[1] / wave.medium.permittivity, of_p[0] - of_s[1] / wave.medium.mu]
    weights = np.concatenate(fields).transpose(1, 2, 0)  # (order, node, component)
    both = np.concatenate([weights[top:], weights[top::-1]], axis=2)
    both[0, :, 6:] = 0
    places, which = rings(points)
    order, firsts = np.argsort(which), np.searchsorted(np.sort(which), np.arange(len(places) + 1))
    found, orders, strengths = np.empty((len(points), 6), complex), np.arange(top + 1), sizes.max(axis=0)
    for part in parts(len(places), (top + 1) * max(len(u), 12 * len(which) // len(places))):
        progress("summing the substrate's waves", part.start / len(places))
        faded = strengths * abs(np.exp(1j * np.multiply.outer(places[part, 1][[0, -1]], wave.rise)))
        count = (
            np.flatnonzero((faded >= accuracy / 100 * faded.max(axis=1, keepdims=True)).any(axis=0))[-1] + 1
        )
        sums = radial_table(places[part], u[:count], wave.rise[:count], top) @ both[:, :count]
        chosen = order[firsts[part.start] : firsts[min(part.stop, len(places))]]
        own = sums[:, which[chosen] - part.start]
        found[chosen] = sum(
            np.einsum("mp,mpc->pc", azimuths(points[chosen], sign * orders), own[..., columns])
            for sign, columns in ((1, slice(6)), (-1, slice(6, 12)))
        )
    return found.reshape(-1, 2, 3)


def echoed_power(emitters: list[Currents], path: Path, reflection: ComplexArray) -> float:
    """What the substrate's echo adds to the power that they give off, times κe²."""
    weights, total = reflection * np.array([[-1], [1]]) * path.weights, 0j
    sent = [each.amplitudes(path) * weights[:, None] for each in emitters]
    for receiver in emitters:
        signs = (-1.0) ** np.arange(-receiver.top, receiver.top + 1)
        taken = (receiver.reversed.amplitudes(path) * signs[:, None])[:, ::-1]
        for sender, amplitudes in zip(emitters, sent, strict=True):
            factors = shifts(receiver.axis - sender.axis, path.u, sender.top + receiver.top)
            for row in range(2 * receiver.top + 1):
                start = 2 * receiver.top - row
                total += np.sum(
                    taken[:, row, None] * factors[start : start + 2 * sender.top + 1] * amplitudes
                )
    return float(4 * np.pi * total.real)
