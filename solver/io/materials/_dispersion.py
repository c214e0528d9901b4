"""A refractive index that depends on the wavelength: tables, and the formulas of refractiveindex.info."""

from bisect import bisect, bisect_left
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from solver._types import FloatArray
from solver.io._settings import Positive, ScenarioError, Settings
from solver.io.materials._continuation import Continuation

MAX_POINTS = 20_000
# A fit is poorest at its ends, and needs more rows than it has poles.
_WIDER, _FEWEST_ROWS, _MOST_ROWS = 1.15, 10, 400
_MUCH_CLOSER, _CLOSE = 2, 1e-6
Curve = Annotated[tuple[tuple[Positive, float], ...], Field(max_length=MAX_POINTS)]


class Dispersion(Settings):
    """n + ik against the vacuum wavelength in µm. It is never extrapolated.

    n comes from refractiveindex.info's `formula` (1 to 9) within its range, and else from the table `n`.
    k comes from the table `k`. A table is a list of (wavelength, value), interpolated linearly. Nothing is
    known inside `gaps_um`, and `notes` say what was assumed in reading the material's file.
    """

    name: str = Field(default="", max_length=200)
    formula: int | None = Field(default=None, ge=1, le=9)
    coefficients: tuple[float, ...] = Field(default=(), max_length=17)
    formula_range_um: tuple[Positive, Positive] | None = None
    n: Curve = ()
    k: Curve = ()
    gaps_um: Curve = ()
    notes: tuple[Annotated[str, Field(max_length=400)], ...] = Field(default=(), max_length=30)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.formula is None and not self.n:
            raise ScenarioError("n", "give the real index n by a table or a formula")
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
        low, high = self._range_of_n
        return (max(low, self.k[0][0]), min(high, self.k[-1][0])) if self.k else (low, high)

    @property
    def _range_of_n(self) -> tuple[float, float]:
        ends = [point[0] for point in (*self.n[:1], *self.n[-1:])]
        if self.formula and self.formula_range_um:
            ends += self.formula_range_um
        return min(ends), max(ends)

    def index(self, wavelength_um: float) -> complex:
        """n + ik at a vacuum wavelength within `range_um`."""
        low, high = self.range_um
        if not _within(wavelength_um, low, high):
            why = (
                "Its n is known there, but its k is not. "
                if _within(wavelength_um, *self._range_of_n)
                else ""
            )
            raise ValueError(
                f"the wavelength {wavelength_um:.6g} µm is outside the range of "
                f"{self.name or 'the material'}, {low:g} to {high:g} µm. "
                f"{why}Choose a wavelength within it, or give the index itself."
            )
        for start, end in self.gaps_um:
            if start < wavelength_um < end:
                raise ValueError(
                    f"{self.name or 'the material'} has no usable data between {start:g} and {end:g} µm. "
                    f"Choose another wavelength than {wavelength_um:.6g} µm, or give the index itself."
                )
        if self.formula and self.formula_range_um and _within(wavelength_um, *sorted(self.formula_range_um)):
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

    def continued(self, shortest_um: float, longest_um: float) -> Continuation:
        """A rational fit over these wavelengths, which has a value at complex ones too."""
        for end in (shortest_um, longest_um):
            self.index(end)
        (low, high), (first, last) = sorted((shortest_um, longest_um)), self.range_um
        for start, end in self.gaps_um:
            if start < high and end > low:
                self.index((start + end) / 2)  # which refuses
            first, last = (max(first, end), last) if end <= low else (first, min(last, start))
        wide, narrow = (
            Continuation.fitted(wavelengths, np.array([self.index(each) for each in wavelengths]))
            for margin in (_WIDER, 1.0)
            for wavelengths in [self._rows(low / margin, high * margin, first, last)]
        )
        # Just outside there may be an edge, or a seam between two sources.
        return narrow if _MUCH_CLOSER * narrow.misfit < wide.misfit > _CLOSE else wide

    def _rows(self, low: float, high: float, first: float, last: float) -> FloatArray:
        """They span `low` to `high`, within `first` to `last`, and are the table's own if it has enough."""
        rows = np.array([each for each, _ in self.n if first <= each <= last])
        if self.formula or len(rows) < _FEWEST_ROWS or len(self.k) > 2 * len(self.n):
            return np.geomspace(max(first, low), min(last, high), 4 * _FEWEST_ROWS)
        start, stop = max(bisect(rows, low) - 1, 0), bisect_left(rows, high) + 1
        while len(rows[start:stop]) < _FEWEST_ROWS:
            start, stop = max(start - 1, 0), stop + 1
        return rows[start : stop : (stop - start) // _MOST_ROWS + 1]


def _within(wavelength: float, low: float, high: float) -> bool:
    # The slack forgives the rounding of a change of units at the very ends of the range.
    return low * (1 - 1e-9) <= wavelength <= high * (1 + 1e-9)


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
