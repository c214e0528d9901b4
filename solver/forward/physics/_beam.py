"""A Gaussian beam that solves Maxwell's equations exactly."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, hyp0f1

from solver import _checks
from solver._kinds import POSITIVE, WAVE_KINDS, Parameter
from solver._types import ComplexArray, FloatArray
from solver.forward.physics._waves import ConeRule, PlaneWave, Wave

_FADED = 28.0


@WAVE_KINDS.declare(
    "beam",
    "Gaussian beam",
    Parameter("waist", 2.0, "Waist", "The beam's radius at its focus", limits=POSITIVE, unit="length"),
    Parameter("focus", (0.0, 0.0, 0.0), "Focus {axis}", "Where the beam is narrowest", unit="length"),
)
@dataclass(frozen=True, init=False)
class GaussianBeam(Wave):
    """A beam with |E| = 1 at its focus, where the field falls to 1/e at the distance `waist` from the axis.

    It is the sum over all directions of plane waves of amplitude (1 + cos θ)·exp(β(cos θ − 1)), with
    β = (κ·waist)²/2, so it is exact however tight. Diffraction widens a tight spot: the true radius exceeds
    a `waist` of one wavelength by 5 %, and is never below 0.3 wavelengths.

    >>> beam = GaussianBeam(waist=30.0)
    >>> electric, magnetic = beam.fields(np.array([[0.0, 0, 0], [0, 30, 0]]), wavenumber=6.0)
    >>> abs(electric[:, 0]).round(3)
    array([1.   , 0.368])
    """

    waist: float
    focus: tuple[float, ...]
    direction: tuple[float, ...]
    polarization: tuple[complex, ...]

    def __init__(
        self,
        waist: float,
        focus: ArrayLike = (0, 0, 0),
        direction: ArrayLike = (0, 0, 1),
        polarization: ArrayLike = (1, 0, 0),
    ) -> None:
        axis = PlaneWave(direction, polarization)
        unit = np.array(axis.polarization) / np.linalg.norm(axis.polarization)
        object.__setattr__(self, "waist", _checks.positive(waist, "waist"))
        object.__setattr__(self, "focus", tuple(_checks.triple(focus, "focus").tolist()))
        object.__setattr__(self, "direction", axis.direction)
        object.__setattr__(self, "polarization", tuple(unit.tolist()))

    @property
    def intensity(self) -> float:
        """|E|² at the focus, by which cross sections are divided."""
        return 1.0

    def power(self, wavenumber: float) -> float:
        """The power over the intensity at the focus: an area, which is π·waist²/2 for a wide beam."""
        beta = self._beta(wavenumber)
        return 8 * np.pi * _cone_integral(2 * beta) / (wavenumber * _cone_integral(beta)) ** 2

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        """The sum in closed form: regular dipole fields about the complex point focus + iβ·direction/κ."""
        beta, direction, electric = (
            self._beta(wavenumber),
            np.array(self.direction),
            np.array(self.polarization),
        )
        magnetic, offset = np.cross(direction, electric), wavenumber * (points - self.focus)
        arm = offset - 1j * beta * direction
        j0, j1, j2 = _damped_bessels(beta, 2j * beta * offset @ direction - (offset**2).sum(axis=-1))[
            ..., None
        ]

        def dipoles(along: ComplexArray, across: ComplexArray) -> ComplexArray:
            field = (
                (j0 - j1) * along + j2 * arm * (offset @ along)[..., None] - 1j * j1 * np.cross(arm, across)
            )
            return 4 / _cone_integral(beta) * field

        return dipoles(electric, magnetic), dipoles(magnetic, -electric)

    @property
    def _heading(self) -> FloatArray:
        return np.array(self.direction)

    def _power(self, wavenumber: float) -> float:
        return self.power(wavenumber)

    def _plane_waves(self, wavenumber: float, rule: ConeRule) -> tuple[FloatArray, ComplexArray]:
        beta, electric = self._beta(wavenumber), np.array(self.polarization)
        cone = 2 * math.asin(min(math.sqrt(_FADED / (2 * beta)), 1))
        directions, weights = rule(np.array(self.focus), cone, 8 * math.sqrt(beta) + 2)
        swings = electric - directions * (directions @ electric)[:, None]
        swings -= np.cross(directions, np.cross(self.direction, electric))
        exponents = (
            -beta / 2 * ((directions - self.direction) ** 2).sum(axis=1)
            - 1j * wavenumber * directions @ self.focus
        )
        return directions, swings * (weights * np.exp(exponents) / (np.pi * _cone_integral(beta)))[:, None]

    def _beta(self, wavenumber: float) -> float:
        # Beyond these bounds the field no longer changes, but powers of β would overflow.
        return float(np.clip(_checks.positive(wavenumber, "wavenumber") * self.waist, 1e-9, 1e30) ** 2 / 2)


def _cone_integral(beta: float) -> float:
    """∫ (1 + cos θ)²·exp(β(cos θ − 1)) d cos θ."""
    return float(np.array([4, -4, 2]) / beta ** np.arange(1, 4) @ gammainc([1, 2, 3], 2 * beta))


def _damped_bessels(beta: float, excess: ComplexArray) -> ComplexArray:
    """exp(−β)·j_l(ρ)/ρ^l for l = 0, 1, 2, where −ρ² = β² + excess. Neither factor alone fits a float."""
    square = beta**2 + excess
    small = abs(square) < 1
    root = np.sqrt(np.where(small, 1, square))
    rising, falling = np.exp(np.where(small, 0, excess) / (root + beta)), np.exp(-root - beta)
    sinh, cosh = (rising - falling) / 2, (rising + falling) / 2
    zeroth = sinh / root
    first = (cosh - zeroth) / root**2
    values = np.array([zeroth, first, (zeroth - 3 * first) / root**2])
    for level, factorial in enumerate((1, 3, 15)):
        values[level][small] = np.exp(-beta) * hyp0f1(level + 1.5, square[small] / 4) / factorial
    return values
