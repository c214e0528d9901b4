"""What a fit returns."""

import math
from dataclasses import dataclass, field
from typing import Any

from solver._types import ComplexArray, FloatArray
from solver.forward import Body, Material, Substrate
from solver.inverse.iteration._step import Stop
from solver.inverse.measurements import Measurements
from solver.shapes import Shape


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The parameters that fit best, or an iterate on the way to them.

    Attributes:
        uncertainties: Standard errors. Infinite for a parameter that is `undetermined`.
        correlations: A matrix, in the order of `values`. NaN for a parameter that is undetermined.
        residual: ‖model − data‖ / ‖data‖; for a hologram, over the norm of its fringes.
        bodies: The model's bodies for these values.
        at_bounds: The parameters that the data press against a bound.
        gains, background, outliers: As for a `Step`.
        degree: The solver's degree.
        number: The iterations so far, over all starts.
        attempt: Which start led here, from 0.
        stop: The verdict. None until the fit has ended.
        substrate: What the bodies lie over.
    """

    values: dict[str, float]
    uncertainties: dict[str, float]
    correlations: FloatArray
    residual: float
    bodies: tuple[Body, ...]
    undetermined: tuple[str, ...] = ()
    at_bounds: tuple[str, ...] = ()
    gains: tuple[complex, ...] = ()
    background: float | None = None
    outliers: tuple[int, ...] = ()
    degree: int = 12
    number: int = 0
    attempt: int = 0
    stop: Stop | None = None
    _fitted: tuple[Measurements, ComplexArray] | None = field(default=None, repr=False)
    substrate: Substrate | None = None

    @property
    def success(self) -> bool:
        """Whether the model explains the data, and the data set every parameter."""
        return self.stop is not None and self.stop.success

    @property
    def message(self) -> str:
        """The verdict in words."""
        return self.stop.message if self.stop else "The fit has not ended."

    @property
    def shape(self) -> Shape:
        """The surface of the first body."""
        return self.bodies[0].shape

    @property
    def material(self) -> Material:
        """The material of the first body."""
        return self.bodies[0].material

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with each parameter's value and uncertainty."""
        import pandas

        return pandas.DataFrame({"value": self.values, "uncertainty": self.uncertainties})

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {self._quoted(name)}" for name in self.values)
        return f"<Fit {values}; residual {self.residual:.2%}, {self.stop.reason if self.stop else 'running'}>"

    def __str__(self) -> str:
        width = max(map(len, self.values))
        return "\n".join([*(f"{name:<{width}}  {self._quoted(name)}" for name in self.values), self.message])

    def __getstate__(self) -> dict[str, Any]:
        """Without the data, which whoever sent them has already."""
        return vars(self) | {"_fitted": None}

    def _quoted(self, name: str) -> str:
        value, error = self.values[name], self.uncertainties[name]
        if not 0 < error < math.inf:
            return f"{value:.6g}" + " (undetermined)" * (name in self.undetermined)
        digits = 2 + math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error))
        return f"{value:#.{min(digits, 12)}g} ± {error:#.2g}"
