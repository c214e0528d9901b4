"""A resonance, and its field."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._messages import Message
from solver._types import ComplexArray, Progress, no_progress
from solver.forward.fields._decay import surface_error
from solver.forward.fields._near_field import NearField
from solver.forward.fields._samples import NearFields, SurfaceFields
from solver.forward.fields._space import TraceSpace
from solver.shapes import Shape
from solver.sphere import gauss_grid

_ACCURACIES = (1e-10, 1e-4)


@dataclass(frozen=True, eq=False, repr=False)
class Mode:
    """A field that needs no incident wave, at a complex wavenumber. It fades in time, and grows far away.

    Attributes:
        wavenumber: κ in the surrounding medium. Its imaginary part is negative unless there is gain.
        error_estimate: That of κ, relative. Poles that lie closer than their errors count as one.
        shortfall: Why it has not converged. None if it has.
    """

    wavenumber: complex
    error_estimate: float
    shortfall: Message | None
    _space: TraceSpace
    _traces: ComplexArray
    _near: dict[int, NearField] = field(default_factory=dict)

    @property
    def multiplicity(self) -> int:
        """How many independent fields share the pole."""
        return len(self._traces)

    @property
    def quality(self) -> float:
        """Q = Re κ / 2|Im κ|: the peak's place over its full width at half height."""
        return self.wavenumber.real / (2 * abs(self.wavenumber.imag)) if self.wavenumber.imag else math.inf

    @property
    def quality_error(self) -> float:
        """The relative error of Q. From about 1 on, Q is only known to be very high."""
        return self.error_estimate * math.hypot(1, 2 * self.quality)

    @property
    def converged(self) -> bool:
        """Whether κ is within the tolerance, and Q within 1 % or, for a loose one, 100 times that."""
        return self.shortfall is None

    @property
    def degree(self) -> int:
        return self._space.degree

    @property
    def shapes(self) -> list[Shape]:
        """Those of the bodies."""
        return [body.shape for body in self._space.scene.bodies]

    def near_field(self, points: ArrayLike, field: str = "E", *, member: int = 0) -> ComplexArray:
        """The "E" or "H" of one `member` of the multiplet, whose largest |E| on a surface is about 1."""
        _checks.one_of(field, "field", ("E", "H"))
        fields = self.near_fields(points, member=member)
        return (fields.electric if field == "E" else fields.magnetic).reshape(np.shape(points))

    def near_fields(
        self, points: ArrayLike, progress: Progress | None = None, *, member: int = 0
    ) -> NearFields:
        """Both at once, with their error at the surface, which is about the square root of the pole's."""
        where = _checks.triples(points, "points").reshape(-1, 3)
        return self._field(member).at(where, progress or no_progress, self._surface_error)

    def surface_fields(self, parameters: ArrayLike, *, body: int = 0, member: int = 0) -> SurfaceFields:
        """Currents, charge and fields just outside a body, at its `shape.points(parameters)`."""
        _checks.count(body, "body", 0, len(self._space.degrees) - 1)
        return self._field(member).on_surface(
            _checks.unit_triples(parameters, "parameters").reshape(-1, 3), body
        )

    @cached_property
    def _surface_error(self) -> float:
        return max(surface_error_of(self._space, traces) for traces in self._traces)

    def _field(self, member: int) -> NearField:
        """Its phase makes E as nearly real as it can be."""
        _checks.count(member, "member", 0, self.multiplicity - 1)
        if member not in self._near:
            space, traces = self._space, self._traces[member]
            accuracy = float(np.clip(self._surface_error**2 / 100, *_ACCURACIES))
            plain, grid = NearField(space, None, True, traces, accuracy), gauss_grid(space.degree + 4)
            electric = np.vstack(
                [plain.on_surface(grid.points, body).electric for body in range(len(traces))]
            )
            scale = np.linalg.norm(electric, axis=1).max() * np.exp(0.5j * np.angle((electric**2).sum()))
            self._near[member] = NearField(space, None, True, traces / scale, accuracy)
        return self._near[member]

    def __repr__(self) -> str:
        many = f", {self.multiplicity}-fold" * (self.multiplicity > 1)
        return (
            f"<Mode κ = {self.wavenumber:.7g}, Q = {self.quality:.4g}{many}, error {self.error_estimate:.0e}>"
        )


def surface_error_of(space: TraceSpace, traces: ComplexArray) -> float:
    """Relative to the body on which the mode is strongest."""
    parts = space.parts(traces)
    sizes = np.array([np.linalg.norm(part) for part in parts])
    errors = [
        surface_error(boundary, part, part)[0] for boundary, part in zip(space.boundaries, parts, strict=True)
    ]
    return float((sizes * errors).max() / sizes.max())
