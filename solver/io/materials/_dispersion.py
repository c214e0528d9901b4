"""A refractive index that depends on the wavelength: tables, and the formulas of refractiveindex.info."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from solver.io.scenarios._settings import Positive, ScenarioError, Settings

MAX_POINTS = 20_000
Curve = Annotated[tuple[tuple[Positive, float], ...], Field(max_length=MAX_POINTS)]


class Dispersion(Settings):
    """n + ik against the vacuum wavelength in µm. It is never extrapolated.

    n comes from the table `n` or from refractiveindex.info's `formula` (1 to 9), and k from the table `k`.
    A table is a list of (wavelength, value), interpolated linearly.
    """

    name: str = Field(default="", max_length=200)
    formula: int | None = Field(default=None, ge=1, le=9)
    coefficients: tuple[float, ...] = Field(default=(), max_length=17)
    formula_range_um: tuple[Positive, Positive] | None = None
    n: Curve = ()
    k: Curve = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.formula is None) == (not self.n):
            raise ScenarioError("n", "give the real index n by either a table or a formula")
        if self.formula and not (self.coefficients and self.formula_range_um):
            raise ScenarioError("formula", "a formula needs its coefficients and its range of wavelengths")
        for key, curve in (("n", self.n), ("k", self.k)):
            for (before, _), (after, _) in pairwise(curve):
                if after <= before:
                    raise ScenarioError(key, f"wavelengths must rise, but {after:g} follows {before:g}")
        if self.range_um[0] > self.range_um[1]:
            raise ScenarioError("k", "there is no wavelength at which both n and k are known")
        return self

    @property
    def range_um(self) -> tuple[float, float]:
        """The shortest and the longest wavelength at which both n and k are known."""
        ranges = [(curve[0][0], curve[-1][0]) for curve in (self.n, self.k) if curve]
        if self.formula_range_um:
            ranges.append(self.formula_range_um)
        return max(low for low, _ in ranges), min(high for _, high in ranges)

    def index(self, wavelength_um: float) -> complex:
        """n + ik at a vacuum wavelength within `range_um`."""
        low, high = self.range_um
        # The slack forgives the rounding of a change of units at the very ends of the range.
        if not low * (1 - 1e-9) <= wavelength_um <= high * (1 + 1e-9):
            raise ValueError(
                f"the wavelength {wavelength_um:.6g} µm is outside the range of "
                f"{self.name or 'the material'}, {low:g} to {high:g} µm. "
                "Choose a wavelength within it, or give the index itself."
            )
        if self.formula:
            with np.errstate(all="ignore"):
                n = _formula(self.formula, self.coefficients, np.float64(wavelength_um))
            if not 0 < n < np.inf:
                raise ValueError(
                    f"formula {self.formula} gives no positive index at {wavelength_um:.6g} µm; "
                    "check its coefficients"
                )
        else:
            n = np.interp(wavelength_um, *np.transpose(self.n))
        return complex(n, np.interp(wavelength_um, *np.transpose(self.k)) if self.k else 0)


def _formula(number: int, coefficients: tuple[float, ...], wavelength: np.float64) -> float:
    """The index by one of the database's nine formulas; c[0] is its C1."""
    c = np.zeros(17)
    c[: len(coefficients)] = coefficients
    square = wavelength**2

    def pairs(start: int) -> list[tuple[float, float]]:
        return [(weight, other) for weight, other in c[start:].reshape(-1, 2) if weight]

    def powers(start: int) -> float:
        return sum(weight * wavelength**power for weight, power in pairs(start))

    match number:
        case 1:  # Sellmeier
            return np.sqrt(1 + c[0] + sum(b * square / (square - pole**2) for b, pole in pairs(1)))
        case 2:  # Sellmeier, with squared poles
            return np.sqrt(1 + c[0] + sum(b * square / (square - pole) for b, pole in pairs(1)))
        case 3:  # polynomial
            return np.sqrt(c[0] + powers(1))
        case 4:  # the database's own
            poles = (b * wavelength**p / (square - pole**q) for b, p, pole, q in (c[1:5], c[5:9]) if b)
            return np.sqrt(c[0] + sum(poles) + powers(9))
        case 5:  # Cauchy
            return c[0] + powers(1)
        case 6:  # gases
            return 1 + c[0] + sum(b / (pole - 1 / square) for b, pole in pairs(1))
        case 7:  # Herzberger
            pole = 1 / (square - 0.028)
            return float(c[:6] @ [1, pole, pole**2, square, square**2, square**3])
        case 8:  # retro
            lorentz = c[0] + c[1] * square / (square - c[2]) + c[3] * square
            return np.sqrt((1 + 2 * lorentz) / (1 - lorentz))
        case _:  # exotic
            shift = wavelength - c[4]
            return np.sqrt(c[0] + c[1] / (square - c[2]) + c[3] * shift / (shift**2 + c[5]))
