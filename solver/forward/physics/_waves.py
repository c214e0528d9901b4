"""Incident waves. Each solves Maxwell's equations in the surrounding medium."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._kinds import WAVE_KINDS, Parameter
from solver._types import ComplexArray, FloatArray
from solver.sphere import angles, gauss_grid, tangent_frame

# Lets through vectors typed with six digits.
_TRANSVERSE = 1e-5
SOURCE = Parameter(
    "source",
    (0.0, 0.0, 1.5),
    "Source {axis}",
    "Where the dipole is; it swings along the polarisation",
    unit="length",
    arguments=("position",),
)


ConeRule = Callable[[FloatArray, float, float], tuple[FloatArray, FloatArray]]
"""Directions and weights for a wave, from its centre, the angle that it fills, and its fringes a radian."""


class Lit(Protocol):
    """A surface that waves arrive on. Each way gives their traces, over (wave, ...)."""

    wavenumber: float

    def sampled_traces(self, waves: Sequence["Wave"]) -> ComplexArray: ...

    def plane_wave_traces(self, directions: FloatArray, polarizations: ComplexArray) -> ComplexArray: ...

    def dipole_traces(self, positions: FloatArray, moments: ComplexArray) -> ComplexArray: ...


class Wave(ABC):
    """An incident field. A kind of one's own needs only `fields`."""

    # What the solver asks of a wave has private names, which cannot clash with a subclass's own fields.
    _is_plane: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "fields" in vars(cls) and "_traces" not in vars(cls):
            # Its parent's closed forms are not those of these fields.
            cls._is_plane, cls._traces = False, vars(Wave)["_traces"]  # type: ignore[method-assign]
        if "fields" in vars(cls) and "_plane_waves" not in vars(cls):
            cls._plane_waves = Wave._plane_waves  # type: ignore[method-assign]

    @abstractmethod
    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        """E and H at points of shape (N, 3). H = curl E / (iκ) is in the units of E."""

    @property
    def intensity(self) -> float | None:
        """The |E|² by which powers are divided to give cross sections, or None if it has none."""
        return None

    @property
    def _heading(self) -> FloatArray | None:
        """Where it travels to, if it has one direction."""
        return None

    @property
    def _rises(self) -> FloatArray:
        """The z of each direction that it was given."""
        return np.zeros(0) if self._heading is None else self._heading[2:]

    @property
    def _source(self) -> "PointSource | None":
        """The source at which it is infinite, if there is one."""
        return None

    def _power(self, wavenumber: float) -> float:
        """The power that it carries, over |E|² = 1: an area."""
        raise ValueError(f"a {type(self).__name__} has no one power; leave `power` out, and scale the result")

    def _plane_waves(self, wavenumber: float, rule: ConeRule) -> tuple[FloatArray, ComplexArray]:
        """The directions and amplitudes of those that it is the sum of."""
        raise ValueError(
            f"a substrate reflects plane waves, and those of a {type(self).__name__} are not known; "
            "give it as a HerglotzWave"
        )

    @classmethod
    def _traces(cls, waves: Sequence[Self], surface: Lit) -> ComplexArray:
        """Those of some waves of this kind, in the way that suits it."""
        return surface.sampled_traces(waves)


@WAVE_KINDS.declare("plane", "Plane wave")
@dataclass(frozen=True, init=False)
class PlaneWave(Wave):
    """E = polarization·exp(iκ direction·x), travelling towards `direction`.

    The direction is normalised. The polarisation is the amplitude as given, and may be complex.
    """

    direction: tuple[float, ...]
    polarization: tuple[complex, ...]
    _is_plane = True

    def __init__(self, direction: ArrayLike = (0, 0, 1), polarization: ArrayLike = (1, 0, 0)) -> None:
        unit = _checks.unit_triples(_checks.triple(direction, "direction"), "direction")
        amplitude = _transverse(_amplitude(polarization), unit, "polarization")
        object.__setattr__(self, "direction", tuple(unit.tolist()))
        object.__setattr__(self, "polarization", tuple(amplitude.tolist()))

    @property
    def intensity(self) -> float:
        return float(np.linalg.norm(self.polarization) ** 2)

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        phase = np.exp(1j * wavenumber * (points @ self.direction))[:, None]
        return phase * np.array(self.polarization), phase * np.cross(self.direction, self.polarization)

    @property
    def _heading(self) -> FloatArray:
        return np.array(self.direction)

    def _power(self, wavenumber: float) -> float:
        """That through one square unit of length."""
        return 1.0

    def _plane_waves(self, wavenumber: float, rule: ConeRule) -> tuple[FloatArray, ComplexArray]:
        return np.array([self.direction]), np.array([self.polarization])

    @classmethod
    def _traces(cls, waves: Sequence[Self], surface: Lit) -> ComplexArray:
        return surface.plane_wave_traces(
            np.array([wave.direction for wave in waves]), np.array([wave.polarization for wave in waves])
        )


@WAVE_KINDS.declare("magnetic_dipole", "Magnetic dipole", SOURCE)
@dataclass(frozen=True, init=False)
class PointSource(Wave):
    """The magnetic dipole E = ∇Φ(x − position) × polarization, where Φ = exp(iκr) / (4πr)."""

    position: tuple[float, ...]
    polarization: tuple[complex, ...]

    def __init__(self, position: ArrayLike, polarization: ArrayLike = (1, 0, 0)) -> None:
        object.__setattr__(self, "position", tuple(_checks.triple(position, "position").tolist()))
        object.__setattr__(self, "polarization", tuple(_amplitude(polarization).tolist()))

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        offset = points - self.position
        distance = np.linalg.norm(offset, axis=1, keepdims=True)
        if not distance.all():
            raise ValueError(f"the field is infinite at the source {self.position}; leave that point out")
        unit, moment, phase = offset / distance, np.array(self.polarization), 1j * wavenumber * distance
        green = np.exp(phase) / (4 * np.pi * distance)
        radial = unit * (unit @ moment)[:, None]
        curl = green * (wavenumber**2 * (moment - radial) + (1 - phase) * (3 * radial - moment) / distance**2)
        return green * (phase - 1) / distance * np.cross(unit, moment), curl / (1j * wavenumber)

    def far_field(self, directions: ArrayLike, wavenumber: float) -> ComplexArray:
        """The source's own far field."""
        units = _checks.unit_triples(directions, "directions")
        phase = np.exp(-1j * wavenumber * (units @ self.position))[..., None]
        return 1j * wavenumber / (4 * np.pi) * phase * np.cross(units, self.polarization)

    @property
    def _source(self) -> Self:
        return self

    def _moments(self, wavenumber: float) -> ComplexArray:
        """The vectors by which it reads E and i·H."""
        return np.outer([0, wavenumber], self.polarization)

    def _power(self, wavenumber: float) -> float:
        """∫ |E∞|² when it is alone."""
        grid = gauss_grid(1)
        return float(grid.weights @ (abs(self.far_field(grid.points, wavenumber)) ** 2).sum(axis=1))

    @classmethod
    def _traces(cls, waves: Sequence[Self], surface: Lit) -> ComplexArray:
        """Its E and i·H are κ times the i·H and E of an electric dipole."""
        return surface.wavenumber * electric_traces(waves, surface)[:, ::-1]


def electric_traces(sources: Sequence[PointSource], surface: Lit) -> ComplexArray:
    """Those of electric dipoles with the sources' positions and moments."""
    return surface.dipole_traces(
        np.array([each.position for each in sources]), np.array([each.polarization for each in sources])
    )


@dataclass(frozen=True, init=False, eq=False)
class HerglotzWave(Wave):
    """E = Σ amplitude·exp(iκ direction·x): a Herglotz integral, its quadrature weights in the amplitudes."""

    directions: FloatArray
    amplitudes: ComplexArray

    def __init__(self, directions: ArrayLike, amplitudes: ArrayLike) -> None:
        units = _checks.unit_triples(directions, "directions").reshape(-1, 3)
        values = _checks.complex_triples(amplitudes, "amplitudes").reshape(-1, 3)
        if len(values) != len(units):
            raise ValueError(f"{len(units)} directions need as many amplitudes, not {len(values)}")
        object.__setattr__(self, "directions", units)
        object.__setattr__(self, "amplitudes", _transverse(values, units, "amplitudes"))

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        amplitudes = np.hstack([self.amplitudes, np.cross(self.directions, self.amplitudes)])
        blocks = np.array_split(points, 1 + len(points) * len(self.directions) // 2**21)
        both = np.vstack(
            [np.exp(1j * wavenumber * (block @ self.directions.T)) @ amplitudes for block in blocks]
        )
        return both[:, :3], both[:, 3:]

    @property
    def _rises(self) -> FloatArray:
        return self.directions[self.amplitudes.any(axis=1), 2]

    def _plane_waves(self, wavenumber: float, rule: ConeRule) -> tuple[FloatArray, ComplexArray]:
        return self.directions, self.amplitudes


def both_polarizations(directions: FloatArray) -> tuple[FloatArray, ComplexArray]:
    """Each direction twice, polarised along θ and then along φ."""
    frames = np.stack(tangent_frame(*angles(directions)), axis=1)
    return np.repeat(directions, 2, axis=0), frames.reshape(-1, 3).astype(complex)


def _amplitude(polarization: ArrayLike) -> ComplexArray:
    amplitude = _checks.complex_triples(polarization, "polarization")
    if amplitude.shape != (3,) or not amplitude.any():
        raise ValueError(
            f"polarization must be three numbers, not all zero, not {np.asarray(polarization).tolist()}"
        )
    return amplitude


def _transverse(amplitudes: ComplexArray, directions: FloatArray, name: str) -> ComplexArray:
    along = (amplitudes * directions).sum(axis=-1, keepdims=True)
    projected = amplitudes - along * directions
    if abs(along).max(initial=0) > _TRANSVERSE * abs(amplitudes).max(initial=0):
        worst = abs(along).argmax()
        given, direction, better = (
            np.real_if_close(array.reshape(-1, 3)[worst]).round(6).tolist()
            for array in (amplitudes, directions, projected)
        )
        advice = f", such as {better}" if any(better) else ""
        raise ValueError(f"{name} must be perpendicular to the direction {direction}{advice}, not {given}")
    return projected
