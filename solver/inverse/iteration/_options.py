"""The settings of a reconstruction, with their defaults and their limits."""

import math
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any, Literal

from solver import _checks
from solver.forward import MAX_DEGREE
from solver.inverse.chain._reading import Calibration

MAX_SHAPE_DEGREE = 24
HIGHEST_AUTOMATIC_DEGREE = 20
MAX_STEPS = 500
MAX_BODIES = 8
CALIBRATIONS = None, "global", "per_wave"

Parametrization = Literal["star", "general"]
AlphaRule = Literal["discrepancy", "evidence"]


@dataclass(frozen=True)
class Options:
    """How `reconstruct` works. Each field is also a keyword of `reconstruct`.

    Attributes:
        parametrization: "star" seeks a radius r about a centre; "general" any q: S² → R³.
        fit_index: Seek the complex index too, starting from the material's.
        first_guess: "data" takes the centre and size from the data; "unit_sphere" is the paper's.
        alpha0: The first regularisation parameter, as a share of ‖F′‖² at the first guess.
        alpha_ratio: The factor from each α to the next.
        smoothness: The index s of the Sobolev space H^s in which changes of shape are measured.
        tau: The run stops once the residual is at most `tau` times the noise level. None
            chooses 1.1 for little noise, and nearly 1 for much, which could hide more of the shape.
        shape_degree: The degree of the shape's harmonics. None raises it as the data call for detail.
        method: "explicit" forms the Jacobian, "cg" is matrix-free, and "auto" chooses by size.
        max_steps: The most Newton steps.
        solver_degree: A fixed degree for the forward solver. None raises it as the residual falls.
        max_degree: The highest degree to which the solver is raised.
        safeguards: Damp the steps, add detail to the shape, and start again if stuck. Without them, a
            step is only halved until the surface is valid.
        calibration: Fit an unknown gain too: one that is "global", or one "per_wave". A hologram's
            contrast and background are always fitted.
        robust: Set aside the samples that noise cannot explain.
        bodies: How many there are, or "auto" to find out. A `start` of several bodies sets the number.
        alpha_rule: "discrepancy" ends α's fall once the data are fitted to the noise level. "evidence" goes
            on for three steps, with the α and the smoothness that make the data most probable.
    """

    parametrization: Parametrization = "star"
    fit_index: bool = False
    first_guess: Literal["data", "unit_sphere"] = "data"
    alpha0: float = 2e-4
    alpha_ratio: float = 2 / 3
    smoothness: float = 2.5
    tau: float | None = None
    shape_degree: int | None = None
    method: Literal["auto", "explicit", "cg"] = "auto"
    max_steps: int = 100
    solver_degree: int | None = None
    max_degree: int = 30
    safeguards: bool = True
    calibration: Calibration = None
    robust: bool = False
    bodies: int | Literal["auto"] = 1
    alpha_rule: AlphaRule = "discrepancy"

    def __post_init__(self) -> None:
        _checks.one_of(self.alpha_rule, "alpha_rule", ("discrepancy", "evidence"))
        _checks.one_of(self.parametrization, "parametrization", ("star", "general"))
        for name in ("fit_index", "safeguards", "robust"):
            _checks.one_of(getattr(self, name), name, (False, True))
        _checks.one_of(self.calibration, "calibration", CALIBRATIONS)
        _checks.one_of(self.first_guess, "first_guess", ("data", "unit_sphere"))
        _checks.one_of(self.method, "method", ("auto", "explicit", "cg"))
        _checks.within(self.alpha0, "alpha0", 1e-12, 1e6)
        _checks.within(self.alpha_ratio, "alpha_ratio", 0.01, 0.99)
        _checks.within(self.smoothness, "smoothness", 0, 8)
        if isinstance(self.bodies, str):
            _checks.one_of(self.bodies, "bodies", ("auto", *range(1, MAX_BODIES + 1)))
        else:
            _checks.count(self.bodies, "bodies", 1, MAX_BODIES)
        if self.tau is not None:
            _checks.within(self.tau, "tau", 1, 100)
        _checks.count(self.max_steps, "max_steps", 0, MAX_STEPS)
        _checks.count(self.max_degree, "max_degree", 4, 200)
        if self.shape_degree is not None:
            lowest = int(self.parametrization == "general")
            _checks.count(self.shape_degree, "shape_degree", lowest, MAX_SHAPE_DEGREE)
        if self.solver_degree is not None:
            _checks.count(self.solver_degree, "solver_degree", 2, max(MAX_DEGREE, self.max_degree))

    def shape_degree_for(self, size_parameter: float) -> int:
        """The degree of the shape's harmonics for an obstacle with this κ·radius."""
        if self.shape_degree is not None:
            return self.shape_degree
        degree = min(HIGHEST_AUTOMATIC_DEGREE, max(10, 8 + math.ceil(1.5 * size_parameter)))
        return degree - 2 * (self.parametrization == "general")


def check_option_names(given: dict[str, Any]) -> None:
    known = [option.name for option in fields(Options)]
    for name in given.keys() - known:
        nearest = get_close_matches(name, known, n=1)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else f"The options are {', '.join(known)}."
        raise ValueError(f"There is no option {name!r}. {advice}")


PAPER_OPTIONS = Options(first_guess="unit_sphere", tau=4.0, method="cg", safeguards=False)
"""The paper's iteration: start at the unit sphere, take undamped CG steps, and stop at τ = 4."""
