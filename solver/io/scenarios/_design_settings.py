"""The part of a scenario that says what to get more, or less, of."""

from typing import Literal, Self

from pydantic import Field, model_validator

from solver.io._settings import Positive, ScenarioError, Settings
from solver.io.scenarios._studies import check_parameters
from solver.io.scenarios._values import Coordinate, Direction, Named, Point

Quantity = Literal[
    "extinction",
    "scattering",
    "absorption",
    "forward",
    "backward",
    "intensity",
    "field",
    "force",
    "total_rate",
    "radiative_rate",
]


class DesignSettings(Settings):
    """An objective, and what may change for it."""

    lengths = ("point", "box", "clearance", "wavelengths")

    quantity: Quantity | None = Field(default=None, description="What to get more or less of")
    divided_by: Quantity | None = Field(default=None, description="Another quantity, for a ratio")
    goal: Literal["more", "less"] = Field(default="more", description="More of design.quantity, or less")
    direction_deg: Direction | None = Field(
        default=None, description="θ and φ of the intensity or the force; by default the wave's"
    )
    point: Point | None = Field(default=None, description="Where the field is read")
    wavelengths: tuple[Positive, ...] = Field(
        default=(), max_length=100, description="To take the mean over, if not the wave's own"
    )
    parameters: tuple[str, ...] = Field(
        default=(), max_length=100, description="Those that may change; with none, the shape is free"
    )
    bounds: Named[tuple[Coordinate, Coordinate]] = Field(
        default={}, description="Their least and greatest values"
    )
    hold_volume: bool | None = Field(default=None, description="By default, a free shape's volume is held")
    box: tuple[Point, Point] | None = Field(
        default=None, description="The lowest and the highest corner of a box to stay in"
    )
    clearance: Positive | None = Field(
        default=None, description="How near a surface may come to a dipole or the point; by default, as now"
    )
    shape_degree: int = Field(default=8, ge=0, le=16, description="How fine a free shape's changes may be")
    roughness: Positive = Field(default=4.0, description="How strongly they may bend the surface")
    tol: float = Field(default=1e-3, ge=1e-10, le=0.1, description="The objective's relative error")
    max_steps: int = Field(default=100, ge=1, le=10_000, description="The most steps")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_parameters(self.parameters, self.bounds)
        if self.box and any(low >= high for low, high in zip(*self.box, strict=True)):
            raise ScenarioError("box", "the first corner must be below the second in x, y and z")
        return self
