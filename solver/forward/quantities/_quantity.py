"""What every quantity of a solution is: a value from one field, and its own error."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic

from solver.forward.accuracy._estimate import Estimate, Value, errors_from, far_field_errors
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._shortfall import FAR_FIELD
from solver.forward.accuracy._sources import unseen_ripples
from solver.forward.systems._field import Field
from solver.forward.systems._system import System


@dataclass(frozen=True)
class Quantity(ABC, Generic[Value]):
    """Its fields are its arguments, so equal quantities are worked out once."""

    name: ClassVar[str]

    def least_degree(self, plan: Plan, tol: float) -> int:
        """What the physics asks for, beyond the modes that show in the wave's far field."""
        return 0

    def prepared(self, field: Field, system: System) -> Any:
        """What `estimate` is given: the field, unless the quantity needs more of the factors."""
        return field

    @abstractmethod
    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[Value]:
        """The value in a field. `second()` is the same solution at another degree."""


@dataclass(frozen=True)
class FarField(Quantity[Field]):
    """Its value is the field itself."""

    name = FAR_FIELD

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[Field]:
        other = second()
        error = float(far_field_errors(field, field.sources[None], other, other.sources[None])[0])
        return Estimate(field, error + unseen_ripples(field.space, field.wave, other.space))


def error_from(difference: float, field: Field, other: Field) -> float:
    """From the relative difference of a value in the two fields."""
    error = float(errors_from(difference, field, field.sources[None], other)[0])
    return error + unseen_ripples(field.space, field.wave, other.space)


def faint_mode_degree(plan: Plan, tol: float) -> int:
    """A mode that is far too faint to show in the far field can still fill a body that hardly damps it."""
    indices = [body.material.index for body in plan.scene.bodies]
    return plan.resonant_degree(tol * max(abs(index.imag / index) for index in indices))
