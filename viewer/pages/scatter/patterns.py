"""Which part of a far field is looked at, in which directions, and on which scale."""

from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward import PlaneWave
from solver.sphere import angles, tangent_frame
from viewer.scene import ColorScale

CUT_ANGLES = np.arange(0.0, 361.0, 1.5)
"""Scattering angles of a polar cut, in degrees."""
DYNAMIC_RANGE_DB = 30


def wave_axes(wave: PlaneWave) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The direction of travel, the electric field's major axis, and the magnetic field's."""
    direction, field = np.asarray(wave.direction, float), np.asarray(wave.polarization, complex)
    square = field @ field
    # A circle has no major axis; the field at time zero serves.
    major = (field * np.exp(-0.5j * np.angle(square)) if abs(square) > 1e-9 else field).real
    major = major / np.linalg.norm(major)
    return direction, major, np.cross(direction, major)


def cut_directions(wave: PlaneWave) -> FloatArray:
    """Circles through the forward direction, in the planes of E and of H: (plane, angle, 3)."""
    direction, *sides = wave_axes(wave)
    turn = np.radians(CUT_ANGLES)[:, None]
    return np.array([np.cos(turn) * direction + np.sin(turn) * side for side in sides])


@dataclass(frozen=True)
class Pattern:
    """A way to show far fields."""

    part: str = "total"
    """"total", "theta" or "phi"."""
    decibels: bool = False
    phase: bool = False
    """Whether colour stands for the phase."""
    unit: str = ""

    @property
    def symbol(self) -> str:
        return {"total": "E∞", "theta": "E∞,θ", "phi": "E∞,φ"}[self.part]

    @property
    def label(self) -> str:
        if self.decibels:
            return f"|{self.symbol}|² (dB {self.unit or 'length'}²)"
        return f"|{self.symbol}| ({self.unit or 'length'})"

    @property
    def phase_scale(self) -> ColorScale:
        return ColorScale.phase(
            "Co-polar phase (°)" if self.part == "total" else f"Phase of {self.symbol} (°)"
        )

    def component(self, fields: ComplexArray, directions: FloatArray, wave: PlaneWave) -> ComplexArray:
        """The θ or φ part. The whole field has no one phase, so for it this is the co-polar part."""
        if self.part == "total":
            return fields @ np.conj(wave.polarization)
        e_theta, e_phi = tangent_frame(*angles(directions.reshape(-1, 3)))
        return np.einsum(
            "...i,...i", fields, (e_theta if self.part == "theta" else e_phi).reshape(fields.shape)
        )

    def values(self, fields: ComplexArray, directions: FloatArray, wave: PlaneWave) -> FloatArray:
        """The quantity of `label`."""
        if self.part == "total":
            power = np.einsum("...i,...i", fields, fields.conj()).real
        else:
            power = np.abs(self.component(fields, directions, wave)) ** 2
        return 10 * np.log10(np.maximum(power, 1e-300)) if self.decibels else np.sqrt(power)

    def scale(self, *fields: ComplexArray) -> ColorScale:
        """One scale for all these far fields. It is that of the whole field, so a part that vanishes by
        symmetry looks like nothing, and not like magnified rounding error."""
        peak = max(float(np.einsum("...i,...i", field, field.conj()).real.max()) for field in fields) or 1.0
        if self.decibels:
            top = np.ceil(10 * np.log10(peak))
            return ColorScale(self.label, top - DYNAMIC_RANGE_DB, top)
        return ColorScale(self.label, 0, np.sqrt(peak))


def radii(values: FloatArray, scale: ColorScale) -> FloatArray:
    """Values as distances from the centre: 0 at the scale's low end, 1 at its high end."""
    return np.maximum((values - scale.low) / (scale.high - scale.low), 0)
