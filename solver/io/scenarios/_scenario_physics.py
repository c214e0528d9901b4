"""The parts of a scenario that every solve needs: units, material, wave and accuracy."""

from functools import lru_cache
from math import cos, radians, sin
from typing import Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from solver.forward import MAX_DEGREE, PlaneWave
from solver.io.materials._dispersion import Dispersion
from solver.io.materials._named_materials import MATERIALS
from solver.io.scenarios._settings import Complex, Positive, ScenarioError, Settings, nearest, quote
from solver.sphere import tangent_frame, unit_vectors

METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
"""The length of each unit in metres."""
SPEED_OF_LIGHT = 299_792_458.0


def limit_visitor_degree(key: str, degree: int, info: ValidationInfo) -> None:
    """Only the library and the command line may raise the limit on the degree."""
    if degree > MAX_DEGREE and (info.context or {}).get("visitor"):
        raise ScenarioError(
            key,
            f"{degree} is above the limit of {MAX_DEGREE}, "
            "which only the command line and the library can raise",
        )


class UnitSettings(Settings):
    """The unit of every length, and what surrounds the obstacle."""

    length: Literal["none", "nm", "um", "mm", "cm", "m", "in"] = Field(
        default="none", description="The unit of sizes, positions and wavelengths"
    )
    medium_index: float = Field(
        default=1.0, ge=0.01, le=100, description="The index of the surrounding medium"
    )

    @field_validator("length", mode="wrap")
    @classmethod
    def _accept_mu(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        return "um" if value in ("µm", "μm") else validate(value)


class MaterialSettings(Settings):
    """What the obstacle is made of. Its index is divided by the medium's."""

    alternatives = ("index", "permittivity", "name", "dispersion")
    default_alternative = {"index": 1.6}  # noqa: RUF012
    shorthands = ("file", "file_unit")

    index: Complex | None = Field(
        default=None, description="Refractive index; a positive imaginary part is loss"
    )
    permittivity: Complex | None = Field(default=None, description="Relative permittivity")
    name: str | None = Field(default=None, description="A built-in material")
    dispersion: Dispersion | None = Field(
        default=None, description="The index against the vacuum wavelength in µm"
    )
    mu: Complex = Field(default=1 + 0j, description="Permeability, relative to the medium's")
    allow_gain: bool = Field(default=False, description="Accept a negative imaginary part, which amplifies")

    @field_validator("name")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        word = name and name.strip().lower()
        if word is not None and word not in MATERIALS:
            raise ValueError(f"{quote(name)} is not a built-in material. {nearest(word, MATERIALS)}")
        return word


class WaveSettings(Settings):
    """The incident plane wave, of amplitude 1."""

    alternatives = ("wavenumber", "wavelength", "frequency_hz")
    default_alternative = {"wavenumber": 2.5}  # noqa: RUF012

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

    def plane_wave(self) -> PlaneWave:
        """The wave as the solver takes it."""
        ellipticity = {"linear": 0, "left": 45, "right": -45}.get(self.polarization, self.ellipticity_deg)
        return _plane_wave(*map(radians, (self.theta_deg, self.phi_deg, self.angle_deg, ellipticity)))


@lru_cache(maxsize=64)
def _plane_wave(theta: float, phi: float, angle: float, ellipticity: float) -> PlaneWave:
    angles = np.array([theta]), np.array([phi])
    (e_theta,), (e_phi,) = tangent_frame(*angles)
    major = cos(angle) * e_theta + sin(angle) * e_phi
    minor = cos(angle) * e_phi - sin(angle) * e_theta
    return PlaneWave(unit_vectors(*angles)[0], cos(ellipticity) * major + 1j * sin(ellipticity) * minor)


class AccuracySettings(Settings):
    """How finely to solve."""

    alternatives = ("tol", "degree")
    default_alternative = {"tol": 1e-4}  # noqa: RUF012

    tol: float | None = Field(
        default=None, ge=1e-14, le=0.5, description="The relative error of the far field"
    )
    degree: int | None = Field(default=None, ge=1, description="A fixed degree of the spherical harmonics")
    max_degree: int = Field(default=MAX_DEGREE, ge=1, le=200, description="The highest degree allowed")

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        limit_visitor_degree("max_degree", self.max_degree, info)
        if self.degree and self.degree > self.max_degree:
            raise ScenarioError(
                "degree",
                f"{quote(self.degree)} is above the limit of {self.max_degree}. Choose a lower degree; the "
                "command line and the library can raise the limit with accuracy.max_degree.",
            )
        return self
