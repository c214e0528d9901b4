"""What a reconstruction yields."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from solver._types import ComplexArray, FloatArray
from solver.forward import Material
from solver.inverse._unknowns import Unknowns
from solver.shapes import HarmonicSurface

LONGEST_REACH = 0.25

Reason = Literal["discrepancy", "plateau", "stagnation", "resolution", "inadmissible", "max_steps"]


@dataclass(frozen=True)
class Stop:
    """Why a run ended. Only "discrepancy" and "plateau" mean that the data were fitted."""

    reason: Reason
    message: str

    @property
    def success(self) -> bool:
        return self.reason in ("discrepancy", "plateau")


@dataclass(frozen=True, eq=False)
class State:
    """All that the next step depends on, besides the residuals so far. Result files store it."""

    unknowns: Unknowns
    x: FloatArray
    first_x: FloatArray
    alpha: float
    degrees: tuple[int, ...]
    """The solver's degree for each wavenumber in use, from low to high."""
    wavenumber: float
    attempt: int = 0
    """How many first guesses were given up before this one."""
    age: int = 0
    """The steps taken since the first guess."""
    leg: int = 0
    """The steps taken since the first guess, or since data were last added."""
    reach: float = LONGEST_REACH
    """The share of its radius by which the next step may move the surface."""
    checked_residual: float = 0.0
    """The residual when the solver's degree was last checked."""
    damped: bool = False
    blocked: bool = False
    """Whether the step was shortened to keep the surface admissible."""

    def with_shape_degree(self, degree: int) -> "State":
        """The same obstacle among harmonics of a degree that is at least as high."""
        x, first_x = (self.unknowns.padded(each, degree) for each in (self.x, self.first_x))
        return replace(self, unknowns=replace(self.unknowns, degree=degree), x=x, first_x=first_x)


@dataclass(frozen=True, eq=False)
class Step:
    """One iterate of a reconstruction.

    Attributes:
        number: Its place in the run; the first guess is 0.
        material: The given material, or the current one if the index is sought.
        residual: ‖F(shape) − data‖ / ‖data‖, over the data up to `wavenumber`.
        noise: The noise level δ/‖data‖, as given or as estimated. None if it is neither.
        target: The residual τδ/‖data‖ at which the run stops. None without a noise level.
        note: A sentence on anything unusual about this step.
        stop: None on every step but the last.
    """

    number: int
    material: Material
    residual: float
    noise: float | None
    target: float | None
    note: str
    stop: Stop | None
    _state: State = field(repr=False)
    _far_fields: ComplexArray | None = field(default=None, repr=False)

    @cached_property
    def shape(self) -> HarmonicSurface:
        return self._state.unknowns.shape(self._state.x)

    @property
    def alpha(self) -> float:
        """The regularisation parameter α_N, with data in units of ‖data‖ and lengths in first-guess radii."""
        return self._state.alpha

    @property
    def degree(self) -> int:
        """The forward solver's degree, or the highest of its degrees at several wavenumbers."""
        return max(self._state.degrees)

    @property
    def wavenumber(self) -> float:
        """The highest wavenumber in use."""
        return self._state.wavenumber
