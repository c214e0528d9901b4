"""What the chain asks of a kind of unknown."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from solver._types import ComplexArray, FloatArray
from solver.forward import Body
from solver.forward.operators._surface import SampledSurface


class Variation(NamedTuple):
    """The derivative of the bodies with respect to each unknown."""

    displacements: FloatArray
    """ξ·n over (the points of one surface after another, unknown)."""
    media: dict[tuple[int, int], ComplexArray]
    """For (body, 0) the change of its ε with each unknown, and for (body, 1) of its μ, if there is any."""


class Obstacle(Protocol):
    """What one x stands for. Its surfaces may be parametrised differently for each solver degree."""

    symmetry: bool
    """Whether the solver should look for symmetry."""

    def bodies(self, degree: int) -> Sequence[Body]: ...

    def variation(self, degree: int, surfaces: Sequence[SampledSurface]) -> Variation: ...
