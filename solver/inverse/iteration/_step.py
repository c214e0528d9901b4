"""What a reconstruction yields."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, cast

from solver._types import ComplexArray, FloatArray
from solver.forward import Body, Material, Substrate
from solver.inverse.chain._ensemble import Ensemble
from solver.inverse.measurements import Measurements
from solver.shapes import HarmonicSurface

LARGEST_TRUST_RADIUS = 0.25

Reason = Literal[
    "discrepancy", "evidence", "plateau", "stagnation", "resolution", "inadmissible", "max_steps"
]
FitReason = Literal["converged", "undetermined", "bound", "misfit", "resolution", "max_steps"]


@dataclass(frozen=True)
class Stop:
    """Why a run ended. Only "discrepancy", "evidence", "plateau" and a fit's "converged" are successes."""

    reason: Reason | FitReason
    message: str

    @property
    def success(self) -> bool:
        return self.reason in ("discrepancy", "evidence", "plateau", "converged")


@dataclass(frozen=True, eq=False)
class State:
    """All that the next step depends on, besides the residuals so far. Result files store it."""

    harmonics: Ensemble
    x: FloatArray
    first_x: FloatArray
    alpha: float
    degrees: tuple[int, ...]
    """The solver's degree for each wavenumber in use, from low to high."""
    wavenumber: float
    attempt: int = 0
    """How many first guesses were given up before this one."""
    steps_since_guess: int = 0
    steps_on_data: int = 0
    """The steps taken since the first guess, or since data were last added."""
    trust_radius: float = LARGEST_TRUST_RADIUS
    """The share of its radius by which the next step may move the surface."""
    checked_residual: float = 0.0
    """The residual when the solver's degree was last checked."""
    damped: bool = False
    blocked: bool = False
    """Whether the step was shortened to keep the surface admissible."""
    changes: int = 0
    """How often bodies were added, dropped or merged."""
    tuned: bool = False
    """Whether the evidence has chosen α and the harmonics' smoothness."""

    def with_shape_degree(self, degree: int) -> "State":
        """The same obstacle among harmonics of a degree that is at least as high."""
        harmonics, (x, first_x) = self.harmonics.raised(degree, self.x, self.first_x)
        return replace(self, harmonics=harmonics, x=x, first_x=first_x)


@dataclass(frozen=True, eq=False)
class Step:
    """One iterate of a reconstruction.

    Attributes:
        number: Its place in the run; the first guess is 0.
        material: The first body's: the given material, or the current one if the index is sought.
        residual: ‖F(shape) − data‖ / ‖data‖, over the data up to `wavenumber`.
        noise: The noise level δ/‖data‖, as given or as estimated. None if it is neither.
        target: The residual τδ/‖data‖ at which the run stops. None without a noise level.
        note: A sentence on anything unusual about this step.
        stop: None on every step but the last.
        gains: The fitted factors on the field: none, a global one, or one for each of `data.waves`. A
            hologram has one, its contrast.
        background: A hologram's fitted background level.
        outliers: The samples that were set aside.
    """

    number: int
    material: Material
    residual: float
    noise: float | None
    target: float | None
    note: str
    stop: Stop | None
    _state: State = field(repr=False)
    gains: tuple[complex, ...] = field(default=(), repr=False)
    background: float | None = field(default=None, repr=False)
    outliers: tuple[int, ...] = field(default=(), repr=False)
    _fitted: tuple[Measurements, ComplexArray] | None = field(default=None, repr=False)
    """The data with their amplitudes at this step, if those are few enough to keep."""

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        """Each with its surface and its material."""
        return self._state.harmonics.bodies(self._state.x, self.material)

    @property
    def shape(self) -> HarmonicSurface:
        """The surface of the first body."""
        return cast(HarmonicSurface, self.bodies[0].shape)

    @property
    def substrate(self) -> Substrate | None:
        """What the bodies lie over."""
        return self._state.harmonics.substrate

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
