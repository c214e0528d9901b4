"""The settings of a measured spectrum, and the parameters that only a spectrum's fit has."""

from collections.abc import Mapping
from math import inf
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from solver.io._settings import Positive, ScenarioError, Settings
from solver.io.scenarios._parameters import Adjustable, adjustables
from solver.io.scenarios._setup import Setup


class SpectrumSettings(Settings):
    """How a spectrometer's file is read, and how its sample was lit."""

    lengths = ("shortest", "longest")

    sample: str | int | None = Field(
        default=None, description="Which of the file's samples: its name, or its number from 0"
    )
    shortest: Positive | None = Field(default=None, description="Shorter wavelengths are left out")
    longest: Positive | None = Field(default=None, description="Longer wavelengths are left out")
    quantity: Literal["absorbance", "transmittance", "scattering"] | None = Field(
        default=None, description="What the values are, if the file does not say"
    )
    file_unit: Literal["nm", "um", "mm", "m", "angstrom", "eV", "meV", "1/cm", "THz"] | None = Field(
        default=None, description="The unit of the first column, if the file does not say"
    )
    orientation: Literal["random", "fixed", "unpolarized"] = Field(
        default="random", description="Tumbling; or fixed, in the wave as it is set or without polarisation"
    )
    objective: Literal["above", "below"] = Field(
        default="above", description="The side of a substrate on which the scattered light is collected"
    )
    path_length_cm: Positive | None = Field(
        default=None, description="The cuvette's length, which gives the concentration"
    )
    baseline: bool = Field(default=True, description="Seek a constant under the spectrum")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shortest and self.longest and self.shortest >= self.longest:
            raise ScenarioError("longest", f"{self.longest:g} must be above the shortest, {self.shortest:g}")
        return self


def spectral_adjustables(setup: Setup, tumbling: bool) -> dict[str, Adjustable]:
    """Without what a spectrum cannot show, and without an index that follows the wavelength."""
    known = adjustables(setup)
    tabulated = tuple(
        each.key("material") for each in setup.layers if each.material.dispersion_in(setup.units)
    )
    unseen = (".position.", ".rotation_deg.")[: (1 + tumbling) * (not setup.others)]
    if setup.substrate and not setup.others:
        unseen = ".position.0", ".position.1"
    return aspect_of(setup) | {
        name: each
        for name, each in known.items()
        if not each.key.startswith(tabulated) and not any(word in each.key for word in unseen)
    }


def aspect_of(setup: Setup) -> dict[str, Adjustable]:
    """The first body's length over its width, if it is a spheroid about z or a capsule."""
    own = setup.obstacle.own_lengths
    if "semi_axes" in own and own["semi_axes"][0] == own["semi_axes"][1]:
        key, (width, _, length), least = "obstacle.semi_axes.2", own["semi_axes"], 0
    elif setup.obstacle.kind == "capsule":
        key, width, length, least = "obstacle.length", own["width"], own["length"], 1
    else:
        return {}
    return {
        "aspect": Adjustable("aspect", "Aspect ratio", "", length / width, least, inf, key, factor=1 / width)
    }


def with_aspect(setup: Setup, aspect: float, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes of other parameters, with the length that this ratio then gives."""
    own = aspect_of(setup)["aspect"]
    if own.key in changes or any(key.startswith("obstacle.semi_axes") for key in changes):
        raise ScenarioError(
            "fit.parameters", "aspect sets the body's length. Seek size beside it, not a length"
        )
    return {**changes, own.key: aspect * changes.get("obstacle.width", 1 / own.factor)}
