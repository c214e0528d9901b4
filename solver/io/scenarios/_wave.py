"""The incident wave's part of a scenario."""

import inspect
from functools import lru_cache
from math import cos, radians, sin
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from solver._kinds import WAVE_KINDS
from solver.forward import PlaneWave, Wave
from solver.io._settings import Positive
from solver.io.scenarios._kind_settings import KindSettings, built
from solver.sphere import tangent_frame, unit_vectors


class WaveSettings(KindSettings):
    """The incident wave. Each kind is given those of `direction` and `polarization` that it takes."""

    kinds = WAVE_KINDS
    alternatives = ("wavenumber", "wavelength", "frequency_hz")
    default_alternative = {"wavenumber": 2.5}  # noqa: RUF012

    kind: str = Field(default="plane", description="Which wave")
    wavenumber: Positive | None = Field(
        default=None, description="κ in the surrounding medium, per unit of length"
    )
    wavelength: Positive | None = Field(default=None, description="The wavelength in vacuum")
    frequency_hz: Positive | None = Field(
        default=None, description="The frequency; it needs a unit of length"
    )
    theta_deg: float = Field(
        default=0.0, ge=0, le=180, description="Where the wave travels to: the angle from z"
    )
    phi_deg: float = Field(default=0.0, ge=-360, le=360, description="Where the wave travels to: the azimuth")
    polarization: Literal["linear", "left", "right", "elliptical"] = Field(
        default="linear", description="Left circular turns from the θ to the φ direction (positive helicity)"
    )
    angle_deg: float = Field(
        default=0.0,
        ge=-360,
        le=360,
        description="The angle of the field, or its major axis, from θ towards φ",
    )
    ellipticity_deg: float = Field(
        default=22.5, ge=-45, le=45, description="If elliptical: 0 is linear, 45 left and −45 right circular"
    )
    power_w: Positive | None = Field(
        default=None, description="For forces in newtons: a beam's watts, or a plane wave's watts per m²"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.incident_wave()
        return self

    @property
    def grip(self) -> str | None:
        """The dotted key of the point that places the wave: a beam's focus, or a dipole's position."""
        return next(
            (f"wave.{key}" for key, value in self.own_lengths.items() if isinstance(value, tuple)), None
        )

    def aim(self) -> dict[str, Any]:
        """The arguments that the kind takes from the angles."""
        taken, wave = inspect.signature(self.declared.build).parameters, self.plane_wave()
        return {name: getattr(wave, name) for name in ("direction", "polarization") if name in taken}

    def incident_wave(self) -> Wave:
        """The wave as the solver takes it."""
        return self.plane_wave() if self.kind == "plane" else built(self.declared, self.form[1], **self.aim())

    def plane_wave(self) -> PlaneWave:
        """The plane wave of this direction and polarisation."""
        ellipticity = {"linear": 0, "left": 45, "right": -45}.get(self.polarization, self.ellipticity_deg)
        return _plane_wave(*map(radians, (self.theta_deg, self.phi_deg, self.angle_deg, ellipticity)))


@lru_cache(maxsize=64)
def _plane_wave(theta: float, phi: float, angle: float, ellipticity: float) -> PlaneWave:
    angles = np.array([theta]), np.array([phi])
    (e_theta,), (e_phi,) = tangent_frame(*angles)
    major = cos(angle) * e_theta + sin(angle) * e_phi
    minor = cos(angle) * e_phi - sin(angle) * e_theta
    return PlaneWave(unit_vectors(*angles)[0], cos(ellipticity) * major + 1j * sin(ellipticity) * minor)
