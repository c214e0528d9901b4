"""Where the waves come from and where the receivers stand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray
from solver.forward import PlaneWave, Substrate
from solver.forward.fields._objective import checked_aperture
from solver.inverse.measurements._ground import visible
from solver.sphere import angles, fibonacci_directions, tangent_frame, unit_vectors

MAX_WAVES = 200
MAX_MONOSTATIC_WAVES = 1000
MAX_RECEIVERS = 20_000

# Direction and polarisation. Opposite waves are polarised across each other.
_AXIAL_WAVES = (
    ((0, 0, 1), (1, 0, 0)),
    ((0, 0, -1), (0, 1, 0)),
    ((1, 0, 0), (0, 1, 0)),
    ((-1, 0, 0), (0, 0, -1)),
    ((0, 1, 0), (0, 0, -1)),
    ((0, -1, 0), (1, 0, 0)),
)

# Over a substrate: how far from the normal waves come in, and receivers stand, by default.
_STEEPEST_WAVE, _LOWEST_RECEIVER = math.radians(60), math.radians(80)
_FEWEST_IN_SPIRAL = 8

Waves = int | Sequence[PlaneWave] | ArrayLike


@dataclass(frozen=True)
class Receivers:
    """The directions in which far fields are measured.

    Attributes:
        kind: The whole "sphere", a "cap" about `axis`, or a cap on each wave's "backscatter" side. A
            "monostatic" radar has one receiver, at each wave's source.
        count: About how many directions there are for each wave.
        half_angle: A cap's angular radius, in radians.
        axis: The middle of a "cap".
    """

    kind: Literal["sphere", "cap", "backscatter", "monostatic"] = "sphere"
    count: int = 162
    half_angle: float = math.pi / 2
    axis: tuple[float, float, float] = (0.0, 0.0, 1.0)

    def __post_init__(self) -> None:
        _checks.one_of(self.kind, "The receivers' kind", ("sphere", "cap", "backscatter", "monostatic"))
        _checks.count(self.count, "The receivers' count", 1, MAX_RECEIVERS)
        _checks.within(self.half_angle, "The receivers' half_angle", 1e-3, math.pi)
        if len(unit_directions("The receivers' axis", self.axis)) != 1:
            raise ValueError(f"The receivers' axis must be one vector such as (0, 0, 1), got {self.axis!r}.")

    def grid(
        self, incident_direction: ArrayLike = (0, 0, 1), substrate: Substrate | None = None, far: bool = True
    ) -> tuple[FloatArray, FloatArray]:
        """The directions (M, 3) for a wave, and their weights (M,), which add up to the solid angle.

        Those that a `substrate` hides are left out, and a whole sphere spends its count on the rest. Only
        `far` ones can be below it.
        """
        if substrate and self.kind == "sphere":
            sides = (1, -1)[: 1 + (far and substrate.clear)]
            directions, weights = _cap_grid(math.pi / 2, max(self.count // len(sides), 1))
            return np.vstack([directions * (1, 1, side) for side in sides]), np.tile(weights, len(sides))
        directions, weights = self._free_grid(incident_direction)
        # If none is left, the data refuse the first with the reason.
        if substrate and (kept := visible(directions, substrate, far)).any():
            return directions[kept], weights[kept]
        return directions, weights

    def _free_grid(self, incident_direction: ArrayLike) -> tuple[FloatArray, FloatArray]:
        if self.kind == "sphere":
            return _cap_grid(math.pi, self.count)
        if self.kind == "monostatic":
            return -unit_directions("incident_direction", incident_direction), np.ones(1)
        local, weights = _cap_grid(self.half_angle, self.count)
        if self.kind == "cap":
            axis = unit_directions("axis", self.axis)
        else:
            axis = -unit_directions("incident_direction", incident_direction)
        return local @ np.concatenate([*tangent_frame(*angles(axis)), axis]), weights


def usual_receivers(substrate: Substrate | None) -> Receivers:
    return Receivers("cap", half_angle=_LOWEST_RECEIVER) if substrate else Receivers()


@dataclass(frozen=True)
class Camera:
    """A square camera for a simulated hologram, centred on the z axis.

    Attributes:
        pixels: Along each side.
        spacing: Between pixels. By default the camera is as wide as it is far from the origin, and
            behind an objective a pixel is a quarter of the finest fringe.
        aperture: Of an objective: its NA over the medium's index. The camera then sees its focal plane.
    """

    pixels: int = 64
    spacing: float | None = None
    aperture: float | None = None

    def __post_init__(self) -> None:
        _checks.count(self.pixels, "The camera's pixels", 2, 1000)
        if self.spacing is not None:
            _checks.positive(self.spacing, "The camera's spacing")
        if self.aperture is not None:
            checked_aperture(self.aperture)


def incident_waves(
    waves: Waves = 6,
    both_polarizations: bool = False,
    *,
    most: int = MAX_WAVES,
    substrate: Substrate | None = None,
) -> list[PlaneWave]:
    """Plane waves from a count, from (M, 3) directions of travel, or from `PlaneWave`s.

    Up to six waves travel along the axes; more are spread evenly. Over a `substrate` they come from
    above, within 60° of the normal. With `both_polarizations`, each is followed by the wave of the same
    direction and the orthogonal polarisation.
    """
    if np.isscalar(waves) or waves is None:
        _checks.count(waves, "waves", 1, most)
        count = int(waves)  # type: ignore[arg-type]
        axial = [PlaneWave(*wave) for wave in _AXIAL_WAVES]
        chosen = axial[:count] if count <= len(axial) else _polarized_in_turn(fibonacci_directions(count))
        chosen = _polarized_in_turn(_downwards(count)) if substrate else chosen
    elif isinstance(waves, PlaneWave):
        chosen = [waves]
    elif isinstance(waves, Sequence) and all(isinstance(wave, PlaneWave) for wave in waves):
        chosen = [wave for wave in waves if isinstance(wave, PlaneWave)]
    else:
        chosen = _polarized_in_turn(unit_directions("waves", waves))
    _checks.count(len(chosen), "The number of waves", 1, most)
    if not both_polarizations:
        return chosen
    crossed = [PlaneWave(w.direction, np.cross(w.direction, np.conj(w.polarization))) for w in chosen]
    return [wave for pair in zip(chosen, crossed, strict=True) for wave in pair]


def unit_directions(name: str, values: object) -> FloatArray:
    """`values` as (M, 3) unit vectors."""
    array = np.atleast_2d(np.asarray(values))
    if array.dtype.kind in "iuf" and array.ndim == 2 and array.shape[1] == 3 and len(array):
        lengths = np.linalg.norm(array, axis=1, keepdims=True)
        if np.all(np.isfinite(lengths) & (lengths > 0)):
            return array / lengths
    raise ValueError(f"{name} must be finite, non-zero vectors of three real numbers, got {values!r}.")


def _downwards(count: int) -> FloatArray:
    """One along the normal. A few more lie on the widest cone, and many on a spiral within it."""
    steps: FloatArray = np.arange(count, dtype=float)
    if count < _FEWEST_IN_SPIRAL:
        shares, azimuths = np.sign(steps), 2 * np.pi * np.maximum(steps - 1, 0) / max(count - 1, 1)
    else:
        shares, azimuths = steps / (count - 1), np.pi * (3 - math.sqrt(5)) * steps
    return unit_vectors(np.arccos(shares * (1 - math.cos(_STEEPEST_WAVE)) - 1), azimuths)


def _polarized_in_turn(directions: FloatArray) -> list[PlaneWave]:
    frame = tangent_frame(*angles(directions))
    return [PlaneWave(direction, frame[i % 2][i]) for i, direction in enumerate(directions)]


def _cap_grid(half_angle: float, count: int) -> tuple[FloatArray, FloatArray]:
    """A Gauss product rule on the cap about the z axis."""
    rings = max(1, round(math.sqrt(count / 2)))
    azimuths = max(1, round(count / rings))
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    half_height = (1 - math.cos(half_angle)) / 2
    z = np.repeat(1 - half_height * (1 + nodes), azimuths)
    phi = np.tile(np.arange(azimuths) * 2 * np.pi / azimuths, rings)
    across = np.sqrt(1 - z**2)
    directions = np.column_stack([across * np.cos(phi), across * np.sin(phi), z])
    return directions, np.repeat(weights * half_height * 2 * np.pi / azimuths, azimuths)
