"""What a design search yields."""

from dataclasses import dataclass

from solver.forward import Body
from solver.inverse.iteration._step import Stop
from solver.shapes import Shape


@dataclass(frozen=True, eq=False)
class Design:
    """An iterate of `optimize`, or its answer.

    Attributes:
        bodies: With their materials at the lowest wavenumber.
        values: The named parameters, if any.
        objective: The combination of the `merits`. An answer's come from the higher degree of its check.
        first_objective: That of the start.
        number: The steps so far.
        error_estimate: How much the objective changed in the check, over its value. None until then.
            It may be large for an objective that has all but vanished.
        stop: The verdict. None until the search has ended.
    """

    bodies: tuple[Body, ...]
    values: dict[str, float]
    objective: float
    merits: tuple[float, ...]
    first_objective: float
    number: int
    degree: int
    error_estimate: float | None = None
    stop: Stop | None = None

    @property
    def shape(self) -> Shape:
        """The first body's."""
        return self.bodies[0].shape

    @property
    def success(self) -> bool:
        return self.stop is not None and self.stop.success

    def __repr__(self) -> str:
        change = f"{self.first_objective:.5g} to {self.objective:.5g} in {self.number} steps"
        return f"<Design from {change}{f': {self.stop.reason}' if self.stop else ''}>"
