"""What is measured: how it is simulated, or the file that holds it and how that is to be read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from solver.inverse.measurements._samples import MAX_SAMPLES
from solver.inverse.measurements._setup import MAX_MONOSTATIC_WAVES, MAX_RECEIVERS, MAX_WAVES
from solver.io._settings import Positive, ScenarioError, Settings, quote
from solver.io.scenarios._values import Complex, Direction

# The tags are no identifiers, so they stay out of an error's dotted key.
Waves = Annotated[
    Annotated[int, Field(ge=1, le=MAX_MONOSTATIC_WAVES), Tag("a count")]
    | Annotated[tuple[Direction, ...], Field(min_length=1, max_length=MAX_MONOSTATIC_WAVES), Tag("a list")],
    Discriminator(lambda value: "a list" if isinstance(value, list | tuple) else "a count"),
]

_NOISE = 0.01


Pixel = Annotated[int, Field(ge=0, le=10**6)]


def local_file(name: object, folder: Path | None) -> Path:
    """The file that a scenario in `folder` names. A scenario without a folder may name none."""
    if folder is None:
        raise ValueError(
            "only a scenario file opened on your own computer may name other files. "
            "Remove this key, and upload the file itself."
        )
    if not isinstance(name, str | Path) or not str(name) or "\0" in str(name):
        raise ValueError(f"{quote(name)} must be the name of a file, in quotes")
    return folder / Path(str(name).replace("\\", "/")).expanduser()


def _own_file(name: object, info: ValidationInfo) -> object:
    context = info.context or {}
    if name is None or (isinstance(name, Path) and name in context.get("known_files", ())):
        return name
    return local_file(name, context.get("folder"))


# Such a key is left out of every dump, so that no link or result file carries a path.
LocalFile = Annotated[Path | None, BeforeValidator(_own_file)]


class MeasurementSettings(Settings):
    """How the data of a reconstruction or a fit are simulated, or the file that holds them."""

    lengths = ("distance", "source_distance")
    derived = {"noise": "noise_stated"}  # noqa: RUF012

    kind: Literal["field", "magnitude", "intensity", "rcs", "hologram"] = Field(
        default="field", description="What is simulated; a file speaks for itself"
    )
    analyser: Literal["both", "theta", "phi", "co"] = Field(
        default="both", description="Which components the receivers take; co is the wave's own"
    )
    waves: Waves = Field(default=6, description="How many incident waves, or their [theta_deg, phi_deg]")
    both_polarizations: bool = Field(default=False, description="Send each wave in two polarisations")
    receivers: Literal["sphere", "cap", "backscatter", "monostatic"] = Field(
        default="sphere",
        description="All around, on a fixed cap, on the side that each wave comes from, or at its source",
    )
    receiver_count: int = Field(
        default=162, ge=1, le=MAX_RECEIVERS, description="About how many receivers each wave has"
    )
    half_angle_deg: float = Field(
        default=90.0, ge=1, le=180, description="The opening of the cap or backscatter side"
    )
    axis_deg: Direction = Field(default=(0.0, 0.0), description="The cap's centre, [theta_deg, phi_deg]")
    noise: float = Field(
        default=_NOISE, ge=0, lt=1, description="The noise as a share of the data: 0.01 is 1 %"
    )
    noise_stated: bool = Field(
        default=False, description="Whether a noise of 0.01 is meant; a fit ignores the mere default"
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Picks the random noise")
    wavenumbers: tuple[Positive, ...] = Field(
        default=(), max_length=16, description="Measure at these wavenumbers instead of the wave's"
    )
    distance: Positive | None = Field(
        default=None, description="From the origin to the receivers or the camera; by default, far away"
    )
    source_distance: Positive | None = Field(default=None, description="Send from dipoles at this distance")
    gain: Complex = Field(default=1 + 0j, description="A simulated calibration error; a hologram's contrast")
    drift: float = Field(default=0.0, ge=0, le=1, description="How much the gain strays from wave to wave")
    outliers: float = Field(default=0.0, ge=0, le=0.5, description="The share of samples that are wild")
    file: LocalFile = Field(
        default=None, exclude=True, description="A table or an image, instead of simulated data"
    )
    convention: Literal["physics", "engineering"] = Field(
        default="physics",
        description="The table's time factor: exp(−iωt) in physics, exp(+jωt) in engineering",
    )
    incidence: Literal["towards", "from"] = Field(
        default="towards", description="Whether the table's angles say where a wave goes to, or comes from"
    )
    length_unit: Literal["nm", "um", "mm", "cm", "m", "in"] | None = Field(
        default=None, description="The unit of the table's lengths, if its header names none"
    )
    polarization: Literal["v", "h", "theta", "phi", "v,h", "h,v", "theta,phi", "phi,theta"] | None = Field(
        default=None, description="The wave's polarisation, if the file does not say; or those of two waves"
    )
    incident_deg: Direction | None = Field(
        default=None, description="The wave's [theta_deg, phi_deg], if the file does not say"
    )

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"noise_stated": data.get("noise") == _NOISE, **data}

    def __eq__(self, other: object) -> bool:
        """A link and a file of one experiment are equal, although only the file can leave its noise out."""
        return isinstance(other, MeasurementSettings) and self._values == other._values

    def __hash__(self) -> int:
        return hash(self._values)

    @property
    def _values(self) -> tuple:
        return tuple(value for key, value in self if key != "noise_stated")

    @property
    def has_noise_level(self) -> bool:
        """Whether `noise` was set."""
        return self.noise_stated or self.noise != _NOISE

    def rescaled(self, factor: float) -> dict[str, Any]:
        return super().rescaled(factor) | {"wavenumbers": [each / factor for each in self.wavenumbers]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        waves = self.waves if isinstance(self.waves, int) else len(self.waves)
        if waves > MAX_WAVES and self.receivers != "monostatic":
            raise ScenarioError(
                "waves", f"{waves} must be at most {MAX_WAVES}, unless the receivers are monostatic"
            )
        receivers = 1 if self.receivers == "monostatic" else self.receiver_count
        samples = waves * (1 + self.both_polarizations) * receivers * (len(self.wavenumbers) or 1)
        if samples > MAX_SAMPLES:
            raise ScenarioError(
                "receiver_count",
                f"{samples:,} samples in all are above the limit of {MAX_SAMPLES:,}; "
                "use fewer receivers, waves or wavenumbers",
            )
        return self


class HologramSettings(Settings):
    """The camera of an in-line hologram. The wave travels along z; x runs along an image's rows."""

    lengths = ("spacing", "focus")

    spacing: Positive | None = Field(default=None, description="The width of a pixel; an image needs it")
    aperture: float | None = Field(
        default=None,
        ge=0.01,
        le=10,
        description="The objective's numerical aperture, NA; by default, no lens",
    )
    focus: float = Field(default=0.0, allow_inf_nan=False, description="The z of the objective's focal plane")
    pixels: int = Field(default=64, ge=8, le=1000, description="How many pixels a side are simulated")
    crop: tuple[Pixel, Pixel, Pixel, Pixel] | None = Field(
        default=None, description="The part of an image to use: [x0, y0, x1, y1] in pixels"
    )
    subset: int | None = Field(
        default=None, ge=16, le=MAX_SAMPLES, description="Use only so many random pixels"
    )
    all_pixels: bool = Field(default=False, description="Fit all of a large image, and not 4,000 pixels")
    background: LocalFile = Field(default=None, exclude=True, description="An image without the particle")
    dark: LocalFile = Field(default=None, exclude=True, description="An image without light")
    locate: bool = Field(
        default=True, description="Find the particle in the image, to start a fit from there"
    )


def as_stored(data: Any) -> Any:
    """The settings of a link or a result file. Those always hold a noise, whether or not it was set."""
    if isinstance(data, dict) and isinstance(table := data.get("measurement"), dict):
        table.setdefault("noise_stated", False)
    return data
