"""The parts of a scenario that go beyond one solve: average, reconstruction, fit, resonances and sweep."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from solver._checks import ArgumentError
from solver.forward.studies._sweep import MAX_SWEEP_POINTS
from solver.inverse import PAPER_OPTIONS, Options
from solver.io._settings import Positive, ScenarioError, Settings, nearest, quote, times
from solver.io.scenarios._physics import METRES, SPEED_OF_LIGHT, limit_visitor_degree
from solver.io.scenarios._values import Complex, Coordinate, Named, Point

PRESETS = {"default": Options(), "paper": PAPER_OPTIONS}
_DEFAULT = Options()
Window = tuple[Positive, Positive]


class AverageSettings(Settings):
    """Averages over many particles, which do not see one another."""

    orientation: bool = Field(default=False, description="Average over all orientations")
    distribution: Literal["none", "lognormal", "gamma", "table"] = Field(
        default="none", description="Average over sizes, whose mean is the scenario's own"
    )
    spread: float = Field(
        default=0.1, ge=1e-3, le=1, description="The sizes' standard deviation over their mean"
    )
    scales: tuple[Positive, ...] = Field(
        default=(), max_length=1000, description="A table's factors on the size"
    )
    weights: tuple[Annotated[float, Field(ge=0, le=1e30)], ...] = Field(
        default=(), max_length=1000, description="How many particles have each of the scales"
    )

    @property
    def active(self) -> bool:
        return self.orientation or self.distribution != "none"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.distribution == "table" and not self.scales:
            raise ScenarioError("scales", "a table needs its factors on the size, such as [0.9, 1, 1.1]")
        if self.distribution == "table" and (len(self.weights) != len(self.scales) or not any(self.weights)):
            raise ScenarioError(
                "weights", f"give one for each of the {len(self.scales)} scales, not all zero"
            )
        return self


class ReconstructionSettings(Settings):
    """The fields of `solver.inverse.Options`, and what the reconstruction is told about the obstacle."""

    shorthands = ("preset",)
    lengths = ("first_radius", "first_centre")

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
    first_centre: Point = Field(default=(0.0, 0.0, 0.0), description="The given sphere's centre")
    alpha0: float = Field(
        default=_DEFAULT.alpha0, description="The first regularisation parameter, over ‖F′‖²"
    )
    alpha_ratio: float = Field(default=_DEFAULT.alpha_ratio, description="The factor from each α to the next")
    alpha_rule: Literal["discrepancy", "evidence"] = Field(
        default=_DEFAULT.alpha_rule,
        description="Stop at the noise level, or go on with the α and s that make the data most probable",
    )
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
    safeguards: bool = Field(default=True, description="Damp and restart; without, the paper's plain steps")
    calibration: Literal["none", "global", "per_wave"] = Field(
        default="none", description="Seek an unknown gain too: one for all waves, or one for each"
    )
    robust: bool = Field(default=False, description="Set aside samples that are far from all others")
    bodies: int | Literal["auto"] = Field(default=1, description='How many bodies to seek, or "auto"')

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        rest = dict(data)
        preset = rest.pop("preset", "default")
        if not isinstance(preset, str) or preset.lower() not in PRESETS:
            raise ScenarioError("preset", f"{quote(preset)} is not known. {nearest(preset, PRESETS)}")
        rest = asdict(PRESETS[preset.lower()]) | rest
        return rest | {"calibration": "none"} if rest.get("calibration") is None else rest

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        limit_visitor_degree("max_degree", self.max_degree, info)
        try:
            self.options()
        except ArgumentError as error:
            raise ScenarioError(error.name, error.reason) from error
        return self

    def options(self) -> Options:
        """The options as `reconstruct` takes them. A given first sphere is not among them."""
        values = {option.name: getattr(self, option.name) for option in fields(Options)}
        for key, own_word in (("first_guess", "sphere"), ("calibration", "none")):
            if values.get(key) == own_word:
                del values[key]
        return Options(**values)


def check_parameters(parameters: tuple[str, ...], bounds: Mapping[str, tuple[float, float]]) -> None:
    for name in parameters:
        if parameters.count(name) > 1:
            raise ScenarioError("parameters", f"{quote(name)} is named twice")
    for name, (low, high) in bounds.items():
        if low >= high:
            raise ScenarioError(
                f"bounds.{name}", f"the least value, {low:g}, must be below the greatest, {high:g}"
            )


class FitSettings(Settings):
    """Which of the scenario's `parameters()` a fit seeks. The rest of the scenario is taken as known."""

    parameters: tuple[str, ...] = Field(
        default=(), max_length=100, description='Their names, such as ["size", "index"]'
    )
    start: Named[Coordinate] = Field(default={}, description="First values, if not the scenario's own")
    bounds: Named[tuple[Coordinate, Coordinate]] = Field(
        default={}, description="The least and greatest values"
    )
    spread: Named[Positive] = Field(
        default={},
        description="For a spectrum: first standard deviations among the particles",
    )
    starts: int | None = Field(
        default=None,
        ge=1,
        le=100,
        description="How many starts to try; by default, more while the fit is poor",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_parameters(self.parameters, self.bounds)
        return self

    def renamed(self, rename: Callable[[str], str | None]) -> Self:
        """The same settings under other names. Those that get none are dropped."""
        tables = {
            key: {new: value for name, value in self.get(key).items() if (new := rename(name))}
            for key in ("start", "bounds", "spread")
        }
        return self._checked(
            dict(self) | tables | {"parameters": list(filter(None, map(rename, self.parameters)))}
        )


class ResonanceSettings(Settings):
    """Where resonances are sought: by default, in a spectral sweep's range, or else about the wavelength."""

    alternatives = ("wavelength", "wavenumber", "frequency_hz")

    wavelength: Window | None = Field(default=None, description="The window's ends, as vacuum wavelengths")
    wavenumber: Window | None = Field(default=None, description="The window's ends, as values of κ")
    frequency_hz: Window | None = Field(default=None, description="The window's ends, as frequencies")
    lowest_q: float = Field(
        default=3.0, ge=0.5, le=1e12, description="Broader resonances are left out, which saves time"
    )

    @field_validator(*alternatives, mode="before")
    @classmethod
    def _two_ends(cls, ends: Any) -> Any:
        if ends is not None and (not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2):
            raise ValueError(f"{quote(ends)} is no window; give its two ends, as in [500, 900]")
        return ends

    def restated(self, factor: float, unit: str, before: str) -> dict[str, Any]:
        """The changes that keep the window when every length is multiplied by `factor`."""
        if self.wavenumber:
            return {"wavenumber": times(1 / factor, self.wavenumber)}
        if self.frequency_hz and unit == "none":
            speed = factor * SPEED_OF_LIGHT / METRES[before]
            return {"wavelength": [speed / each for each in self.frequency_hz]}
        return {"wavelength": times(factor, self.wavelength)} if self.wavelength else {}


class SweepSettings(Settings):
    """What a spectrum varies, and over which values."""

    variable: Literal[
        "size",
        "wavelength",
        "frequency",
        "wavenumber",
        "index",
        "gap",
        "thickness",
        "focus_x",
        "focus_y",
        "focus_z",
        "height",
        "film_thickness",
        "film_index",
        "substrate_index",
    ] = Field(default="size", description="What is varied; for the index, its real part")
    start: Coordinate | None = Field(
        default=None, description="The first value; by default, chosen from the scenario"
    )
    stop: Coordinate | None = Field(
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
        for key in ("start", "stop") if not self.variable.startswith("focus") else ():
            if (value := self.get(key)) is not None and value <= 0 and self.variable != "height":
                raise ScenarioError(key, f"{value:g} must be above 0")
        if self.start is not None and self.start == self.stop:
            raise ScenarioError("stop", f"{self.stop:g} must differ from the start")
        return self
