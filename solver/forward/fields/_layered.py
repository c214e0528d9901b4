"""A background with a substrate: how waves arrive in it, and what reaches infinity on its two sides.

A wave that travels down comes from above, and one that travels up comes through the half space. There it has
the direction and the amplitude that it is given.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._messages import Message, Term
from solver._types import BoolArray, ComplexArray, FloatArray, Progress, no_progress
from solver.forward.fields._emission import Currents, echo
from solver.forward.operators._cylinder import orders_within, parts
from solver.forward.operators._sommerfeld import PRECISION, Path, path_for, polar_rule
from solver.forward.physics._background import Background
from solver.forward.physics._material import BACKGROUND, Material
from solver.forward.physics._substrate import Substrate
from solver.forward.physics._waves import PointSource, Wave, both_polarizations
from solver.sphere import unit_vectors

FADED = 32.0
"""An evanescent wave counts until it has fallen by e to this power."""

_MOST_DIRECTIONS = 2_000_000
_GRAZING = 1e-12


class PlaneWaves(NamedTuple):
    """fields·exp(iκe·vector·(x − level·ẑ)), with the fields over (wave, E or H, axis)."""

    vectors: ComplexArray
    level: float
    fields: ComplexArray

    def at(self, points: FloatArray, wavenumber: float) -> ComplexArray:
        offsets, flat = 1j * wavenumber * (points - (0, 0, self.level)), self.fields.reshape(-1, 6)
        sums = [np.exp(offsets[part] @ self.vectors.T) @ flat for part in parts(len(points), len(flat))]
        return np.vstack(sums).reshape(-1, 2, 3)


@dataclass(frozen=True)
class Layered(Background):
    substrate: Substrate = field(kw_only=True)

    def side(self, below: bool) -> Material:
        return self.substrate.materials[-1] if below else BACKGROUND

    def admittance(self, below: bool) -> float:
        """The intensity of a wave of amplitude 1."""
        return float((self.side(below).index / self.side(below).mu).real)

    def check(self, wave: Wave) -> None:
        if wave._source and not wave._source.position[2] > 0:
            raise ValueError(f"the source at {wave._source.position} must lie above the substrate, at z > 0")
        if (abs(wave._rises) < _GRAZING).any():
            raise ValueError("the wave cannot travel along the substrate; tilt its direction up or down")
        if (wave._rises > 0).any() and not self.substrate.clear:
            raise ValueError(
                Message(
                    "any wave that travels up comes from below, and none crosses a half space of "
                    f"{self.substrate.materials[-1]}.",
                    (
                        "Turn its ",
                        Term("direction", "wave.direction"),
                        " down, or make that material a film.",
                    ),
                )
            )

    def intensity(self, wave: Wave) -> float | None:
        return wave.intensity and wave.intensity * self.admittance(_from_below(wave))

    def power(self, wave: Wave) -> float:
        below = _from_below(wave)
        return wave._power(self.wavenumber * self.side(below).index.real) * self.admittance(below)

    def fields(self, wave: Wave, points: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        regions, found = self.substrate._regions(points[:, 2]), np.zeros((len(points), 2, 3), complex)
        if not len(points):
            pass
        elif wave._source:
            found = self.echo([self.dipole(wave._source)], points, regions)
            found[regions == 0] += np.stack(wave.fields(points[regions == 0], self.wavenumber), axis=1)
        else:
            directions, amplitudes = self._plane_waves(wave, points)
            for below, chosen in self.sides(directions[:, 2] > 0):
                waves = self.arriving(directions[chosen], amplitudes[chosen], below)
                for region in np.unique(regions).tolist():
                    for each in waves[region]:
                        found[regions == region] += each.at(points[regions == region], self.wavenumber)
        return found[:, 0], found[:, 1]

    def sides(self, below: BoolArray) -> list[tuple[bool, BoolArray]]:
        """Which of some directions lie on each side that waves can cross."""
        return [(side, below == side) for side in (False, True)[: 1 + self.substrate.clear] if side in below]

    def arriving(
        self, directions: FloatArray, amplitudes: ComplexArray, below: bool
    ) -> list[list[PlaneWaves]]:
        """In each region, for plane waves from one side. The first in that side's own are these."""
        medium, level = self.side(below), float(self.substrate.levels[-1] * below)
        vectors, turn = medium.index.real * directions, np.arctan2(directions[:, 1], directions[:, 0])
        s = np.column_stack([-np.sin(turn), np.cos(turn), 0 * turn])
        own = np.stack([amplitudes, np.cross(vectors, amplitudes) / medium.mu], axis=1)
        given = np.einsum("wki,wi->kw", own, s) * np.exp(1j * self.wavenumber * level * vectors[:, 2])
        found = []
        for waves in self.substrate._waves(np.hypot(*vectors.T[:2]) + 0j, self.wavenumber, below):
            found.append(list[PlaneWaves]())
            for wave in waves:
                turned = np.column_stack([vectors[:, :2], wave.rise])
                (of_s, of_p), p = (given * wave.amplitudes)[..., None], np.cross(s, turned)
                fields = [
                    of_s * s + of_p * p / wave.medium.permittivity,
                    of_p * s - of_s * p / wave.medium.mu,
                ]
                found[-1].append(PlaneWaves(turned, wave.level, np.stack(fields, axis=1)))
        found[-below].insert(0, PlaneWaves(vectors.astype(complex), 0.0, own))
        return found

    def seen(self, free: Callable[[ComplexArray], ComplexArray], directions: FloatArray) -> ComplexArray:
        """The far field of currents whose own is `free`, over (wave, direction, axis): each receiver's wave
        is refracted, and reads them. Nothing gets through a half space that is not clear."""
        found = None
        for below, chosen in self.sides(directions[:, 2] < 0):
            outward, analysers = both_polarizations(directions[chosen])
            frames = analysers.real.reshape(-1, 2, 3)
            for waves in self.arriving(-outward, analysers, below)[0]:
                own = free(-waves.vectors[::2])
                found = np.zeros((len(own), len(directions), 3), complex) if found is None else found
                read = np.einsum("wdi,dci->wdc", own, waves.fields[:, 0].reshape(-1, 2, 3))
                found[:, chosen] += self.side(below).mu * np.einsum("wdc,dci->wdi", read, frames)
        return 0 * free(directions.astype(complex)) if found is None else found

    def far_field(self, source: PointSource, directions: FloatArray) -> ComplexArray:
        return self.seen(self.dipole(source).far_field, directions)[0] / self.wavenumber

    def half_sphere(
        self,
        below: bool,
        centre: FloatArray,
        radius: float,
        widest: float = np.pi / 2,
        precision: float = PRECISION,
    ) -> tuple[FloatArray, FloatArray]:
        """Directions up to an angle from the normal, and weights for the power of currents within a ball."""
        size = self.wavenumber * max(self.side(below).index.real, 1) * radius
        extent = 2 * size + 2 * self.wavenumber * centre[2] * (not below) + 4
        polar = polar_rule(self.substrate, self.wavenumber, below, extent, (0.0, widest), precision)
        directions, weights = _around(*polar, orders_within(2 * size, -math.log10(precision)) + 3, below)
        return directions, weights * self.admittance(below)

    def dipole(self, source: PointSource) -> Currents:
        place = self.wavenumber * np.array(source.position)
        moments = self.wavenumber * source._moments(self.wavenumber)[None]
        return Currents(place * (1, 1, 0), place[None], moments, 1, (FADED + 8) / place[2] + 2)

    def echo(
        self,
        emitters: list[Currents],
        points: FloatArray,
        regions: np.ndarray | None = None,
        accuracy: float = PRECISION,
        progress: Progress = no_progress,
    ) -> ComplexArray:
        """What the substrate makes of currents, by default above it: → (point, E or H, axis)."""
        scaled, regions = self.wavenumber * points, np.zeros(len(points), int) if regions is None else regions
        found = np.zeros((len(points), 2, 3), complex)
        for each in emitters if len(points) else ():
            path = self.path([each], scaled, accuracy)
            found += echo(each, path, self.substrate, self.wavenumber, scaled, regions, accuracy, progress)
        return found

    def path(self, emitters: list[Currents], points: FloatArray, precision: float = PRECISION) -> Path:
        """From currents to points, which are in units of 1/κe."""
        sources, heights = np.vstack([each.points for each in emitters]), np.maximum(points[:, 2], 0)
        across = float(np.linalg.norm(np.ptp(np.vstack([sources, points])[:, :2], axis=0)))
        lowest, highest = max(sources[:, 2].min(), 0) + heights.min(), sources[:, 2].max() + heights.max()
        end = min(max(each.end for each in emitters), (FADED + 8) / (lowest + 1e-300) + 2)
        depth = -min(points[:, 2].min(), 0)
        end, across, highest, depth = (_stepped(each, math.ceil) for each in (end, across, highest, depth))
        return path_for(
            self.substrate,
            self.wavenumber,
            end,
            across,
            (_stepped(lowest, math.floor), highest),
            depth,
            precision,
        )

    def _plane_waves(self, wave: Wave, points: FloatArray) -> tuple[FloatArray, ComplexArray]:
        own = self.wavenumber * self.side(_from_below(wave)).index.real

        def rule(centre: FloatArray, cone: float, sharpness: float) -> tuple[FloatArray, FloatArray]:
            index = max(self.side(self.substrate.clear).index.real, 1)
            reach = (
                self.wavenumber
                * index
                * (np.linalg.norm(points - centre * (1, 1, 0), axis=1).max() + abs(centre[2]))
            )
            assert wave._heading is not None
            return self._cone(tuple(wave._heading), cone, _stepped(reach + 1, math.ceil), sharpness)

        return wave._plane_waves(own, rule)

    @lru_cache(maxsize=8)  # noqa: B019
    def _cone(
        self, axis: tuple[float, ...], cone: float, reach: float, sharpness: float
    ) -> tuple[FloatArray, FloatArray]:
        """Directions within an angle of an axis, with weights, for waves that must be right so far away."""
        found = []
        for below in (False, True)[: 1 + self.substrate.clear]:
            tilt = math.acos(axis[2] if below else -axis[2])
            if (low := max(tilt - cone, 0)) < (high := min(tilt + cone, np.pi / 2)):
                polar = polar_rule(self.substrate, self.wavenumber, below, reach + sharpness, (low, high))
                count = orders_within(reach * math.sin(high)) + math.ceil(sharpness * math.sin(high)) + 4
                directions, weights = _around(*polar, count, not below)
                within = directions @ axis >= math.cos(cone) - 1e-15
                found.append((directions[within], weights[within]))
        directions, weights = map(np.concatenate, zip(*found, strict=True))
        return directions, weights


def background_of(wavenumber: float, substrate: Substrate | None) -> Background:
    return Background(wavenumber) if substrate is None else Layered(wavenumber, substrate=substrate)


def _from_below(wave: Wave) -> bool:
    return wave._heading is not None and bool(wave._heading[2] > 0)


def _around(theta: FloatArray, weights: FloatArray, count: int, down: bool) -> tuple[FloatArray, FloatArray]:
    if count * len(theta) > _MOST_DIRECTIONS:
        raise ValueError(
            f"over the substrate this takes {count * len(theta):,} directions, and the limit is "
            f"{_MOST_DIRECTIONS:,}; bring the bodies, the source and the points closer together"
        )
    directions = unit_vectors(theta[:, None], 2 * np.pi / count * np.arange(count)).reshape(-1, 3)
    return directions * (1, 1, -1 if down else 1), np.repeat(2 * np.pi / count * weights, count)


def _stepped(length: float, rounding: Callable[[float], int]) -> float:
    """In steps of a fifth, so that like requests find their rule again."""
    return float(1.2 ** rounding(math.log(length, 1.2))) if length > 0 else 0.0
