"""The parts of a scenario that go beyond one solve: measurement, reconstruction and sweep."""

import re
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from solver.forward._sweep import MAX_SWEEP_POINTS
from solver.inverse import PAPER_OPTIONS, Options
from solver.inverse.measurements._data import MAX_SAMPLES
from solver.inverse.measurements._setup import MAX_RECEIVERS, MAX_WAVES
from solver.io.scenarios._scenario_obstacle import Coordinate
from solver.io.scenarios._scenario_physics import limit_visitor_degree
from solver.io.scenarios._settings import Complex, Positive, ScenarioError, Settings, nearest, quote

PRESETS = {"default": Options(), "paper": PAPER_OPTIONS}
_DEFAULT = Options()

Direction = tuple[Annotated[float, Field(ge=0, le=180)], Annotated[float, Field(ge=-360, le=360)]]
# The tags are no identifiers, so they stay out of an error's dotted key.
Waves = Annotated[
    Annotated[int, Field(ge=1, le=MAX_WAVES), Tag("a count")]
    | Annotated[tuple[Direction, ...], Field(min_length=1, max_length=MAX_WAVES), Tag("a list")],
    Discriminator(lambda value: "a list" if isinstance(value, list | tuple) else "a count"),
]


class MeasurementSettings(Settings):
    """How the data of a reconstruction are simulated, or the table that holds them."""

    waves: Waves = Field(default=6, description="How many incident waves, or their [theta_deg, phi_deg]")
    both_polarizations: bool = Field(default=False, description="Send each wave in two polarisations")
    receivers: Literal["sphere", "cap", "backscatter"] = Field(
        default="sphere", description="All around, on a fixed cap, or on the side that each wave comes from"
    )
    receiver_count: int = Field(
        default=162, ge=1, le=MAX_RECEIVERS, description="About how many receivers each wave has"
    )
    half_angle_deg: float = Field(
        default=90.0, ge=1, le=180, description="The opening of the cap or backscatter side"
    )
    axis_deg: Direction = Field(default=(0.0, 0.0), description="The cap's centre, [theta_deg, phi_deg]")
    noise: float = Field(
        default=0.01, ge=0, lt=1, description="The noise as a share of the data: 0.01 is 1 %"
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Picks the random noise")
    wavenumbers: tuple[Positive, ...] = Field(
        default=(), max_length=16, description="Measure at these wavenumbers instead of the wave's"
    )
    # Left out of every dump, so that no link or result file carries a path.
    file: Path | None = Field(
        default=None, exclude=True, description="A far-field table, instead of simulated data"
    )
    convention: Literal["physics", "engineering"] = Field(
        default="physics",
        description="The table's time factor: exp(−iωt) in physics, exp(+jωt) in engineering",
    )

    @field_validator("file", mode="before")
    @classmethod
    def _local_only(cls, name: object, info: ValidationInfo) -> Path | None:
        return None if name is None else local_file(name, (info.context or {}).get("folder"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        waves = self.waves if isinstance(self.waves, int) else len(self.waves)
        samples = waves * (1 + self.both_polarizations) * self.receiver_count * (len(self.wavenumbers) or 1)
        if samples > MAX_SAMPLES:
            raise ScenarioError(
                "receiver_count",
                f"{samples:,} samples in all are above the limit of {MAX_SAMPLES:,}; "
                "use fewer receivers, waves or wavenumbers",
            )
        return self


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


class ReconstructionSettings(Settings):
    """The fields of `solver.inverse.Options`, and what the reconstruction is told about the obstacle."""

    shorthands = ("preset",)

    parametrization: Literal["star", "general"] = Field(
        default=_DEFAULT.parametrization, description="Seek a radius, or any map of the sphere"
    )
    fit_index: bool = Field(default=_DEFAULT.fit_index, description="Seek the complex index too")
    assumed_index: Complex | None = Field(
        default=None, description="The index to assume or start from, if not the material's own"
    )
    noise_known: bool = Field(
        default=True, description="Tell the reconstruction the measurement's noise level"
    )
    first_guess: Literal["data", "unit_sphere", "sphere"] = Field(
        default=_DEFAULT.first_guess,
        description="A sphere found from the data, the unit sphere, or a given sphere",
    )
    first_radius: Positive = Field(default=1.0, description="The given sphere's radius")
    first_centre: tuple[Coordinate, Coordinate, Coordinate] = Field(
        default=(0.0, 0.0, 0.0), description="The given sphere's centre"
    )
    alpha0: float = Field(
        default=_DEFAULT.alpha0, description="The first regularisation parameter, over ‖F′‖²"
    )
    alpha_ratio: float = Field(default=_DEFAULT.alpha_ratio, description="The factor from each α to the next")
    smoothness: float = Field(default=_DEFAULT.smoothness, description="The Sobolev index s")
    tau: float | None = Field(
        default=_DEFAULT.tau,
        description="Stop when the residual is τ times the noise; by default, τ suits the noise",
    )
    shape_degree: int | None = Field(
        default=_DEFAULT.shape_degree, description="The degree of the shape's harmonics"
    )
    method: Literal["auto", "explicit", "cg"] = Field(
        default=_DEFAULT.method, description="Form the Jacobian, or use conjugate gradients"
    )
    max_steps: int = Field(default=_DEFAULT.max_steps, description="The most Newton steps")
    solver_degree: int | None = Field(
        default=_DEFAULT.solver_degree, description="A fixed degree for the solver"
    )
    max_degree: int = Field(
        default=_DEFAULT.max_degree, description="The highest degree that the solver is raised to"
    )

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        if "preset" not in data:
            return data
        rest = dict(data)
        preset = rest.pop("preset")
        if not isinstance(preset, str) or preset.lower() not in PRESETS:
            raise ScenarioError("preset", f"{quote(preset)} is not known. {nearest(preset, PRESETS)}")
        return asdict(PRESETS[preset.lower()]) | rest

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        limit_visitor_degree("max_degree", self.max_degree, info)
        try:
            self.options()
        except ValueError as error:
            # `Options` opens each complaint with the option's name.
            key, reason = re.split(r"\s", str(error), maxsplit=1)
            raise ScenarioError(key, reason) from error
        return self

    def options(self) -> Options:
        """The options as `reconstruct` takes them. A given first sphere is not among them."""
        values = {option.name: getattr(self, option.name) for option in fields(Options)}
        if self.first_guess == "sphere":
            del values["first_guess"]
        return Options(**values)


class SweepSettings(Settings):
    """What a spectrum varies, and over which values."""

    variable: Literal["size", "wavelength", "frequency", "wavenumber", "index"] = Field(
        default="size", description="What is varied; for the index, its real part"
    )
    start: Positive | None = Field(
        default=None, description="The first value; by default, chosen from the scenario"
    )
    stop: Positive | None = Field(
        default=None, description="The last value; by default, chosen from the scenario"
    )
    points: int = Field(default=41, ge=2, description="How many values")
    spacing: Literal["linear", "log"] = Field(default="linear", description="Equal steps, or equal ratios")

    @field_validator("points")
    @classmethod
    def _limit(cls, points: int) -> int:
        if points > MAX_SWEEP_POINTS:
            raise ValueError(
                f"{quote(points)} is above the limit of {MAX_SWEEP_POINTS:,}; "
                "use fewer points, or split the range into several sweeps"
            )
        return points

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start is not None and self.start == self.stop:
            raise ScenarioError("stop", f"{self.stop:g} must differ from the start")
        return self
