"""The error of a quantity, from its difference to the same at another degree."""

import math
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._floor import floors
from solver.forward.accuracy._gaps import gap_rate
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._material import Material

Value = TypeVar("Value")

_TINY = np.finfo(float).tiny
_RESONANT = 3  # Resonant bodies magnify what their translations leave out.


class Estimate(NamedTuple, Generic[Value]):
    """A value from one system, and its relative error."""

    value: Value
    error: float
    cause: str = ""
    """Why the error is so large, if the quantity knows."""
    final: bool = False
    """Whether no degree within the limits would mend it."""
    rate: float | None = None
    """At which the error falls with the degree, if that is known."""


class Solved(Protocol):
    """A system, or one of its solutions."""

    space: TraceSpace
    asymmetry: float


def far_field_errors(
    own: Solved, traces: ComplexArray, other: Solved, other_traces: ComplexArray
) -> FloatArray:
    """Relative L² errors of the far fields of `traces`, one for each wave on their first axis."""
    # The finer system radiates for both: its rule for that is far better than either solution.
    finer, fine, coarse = (
        (own, traces, other_traces)
        if own.space.degree > other.space.degree
        else (other, other_traces, traces)
    )
    both = np.array([fine, fine])
    both[1, ..., : coarse.shape[-1]] -= coarse
    fields = finer.space.far_coordinates(both.reshape(-1, *fine.shape[1:]))
    sizes, gaps = np.sqrt(np.vecdot(fields, fields).real).reshape(2, -1)
    return errors_from(gaps / np.maximum(sizes, _TINY), own, traces, other)


def errors_from(
    differences: FloatArray | float, own: Solved, traces: ComplexArray, other: Solved
) -> FloatArray:
    """For the relative differences of any smooth function of the `traces`, which are over (wave, ...)."""
    space, scene = own.space, own.space.scene
    contrasts = [_contrast(body.material, scene.host(number)) for number, body in enumerate(scene.bodies)]
    if not any(contrasts):
        return np.zeros(len(traces))
    if not (band := abs(space.degree - other.space.degree)):
        return np.ones(len(traces))  # the limits leave nothing to compare with
    # In a narrow gap, the degrees beyond both solutions add up to this many times those between them.
    rates = [gap_rate(scene, gap, space.degree) for gap in scene.gaps]
    rates += [floor.rate(space.degree) for floor in floors(scene, space.background.substrate)]
    remaining = 1 / math.expm1(min(min(rates) * band, 700)) if rates else 0
    if other.space.degree > space.degree:
        factor = np.full(len(traces), 1.5 * (1 + remaining))
    else:
        factor = np.maximum(_discount(space, traces, band), 1.5 * remaining)
    if space.precision and not other.space.precision and not scene._cluster.round.all():
        factor = np.maximum(factor, 1.5)  # The joint matrix may be the better one, even at a lower degree.
    # Two solutions that are both far off can be closer to each other than to the truth.
    factor *= 1 + 3 * np.minimum(differences, 1)
    unseen = max(map(_unseen_error, space.boundaries, contrasts, other.space.degrees))
    dropped = own.asymmetry * (1 + space.wavenumber * scene.bodies[0].shape.bounding_radius)
    return factor * differences + unseen + dropped + _RESONANT * space.precision


def relative(difference: FloatArray | ComplexArray | float, scale: float) -> float:
    return float(np.linalg.norm(difference) / max(scale, 1e-300))


def _discount(space: TraceSpace, traces: ComplexArray, band: int) -> FloatArray:
    """The difference is the coarser solution's error. Only fast-decaying densities earn a discount."""
    ratios = []
    for own, degree in zip(space.parts(traces), space.degrees, strict=True):
        ends = [max(degree + 1 - count * band, 1) ** 2 - 1 for count in range(3)]
        bands = own[..., ends[1] : ends[0]], own[..., ends[2] : ends[1]]
        last, before = (np.sqrt(np.vecdot(each, each).real.sum(axis=(1, 2))) for each in bands)
        ratios.append(last / np.maximum(before, 1e-150))
    # Where they decay slowly, the difference must stand for that over a sixth of the degree.
    widening = max(space.degree // 6 / band, 1.0)
    return (3 * widening * np.array(ratios).max(axis=0)).clip(0.3, widening)


def _contrast(material: Material, host: Material) -> float:
    if material.is_conductor:
        return 1.0
    return abs(material.permittivity / host.permittivity - 1) + abs(material.mu / host.mu - 1)


def _unseen_error(boundary: Boundary, contrast: float, other_degree: int) -> float:
    """What both solutions miss alike: ripples finer than either degree, and rounding."""
    if not contrast:
        return 0.0
    shape, radius = boundary.shape, boundary.shape.bounding_radius
    spectrum = shape.series().spectrum() / shape.equivalent_radius
    # A ripple of height h and degree l acts as a layer of thickness h²·l.
    ripples = (np.arange(spectrum.size) * spectrum**2)[max(boundary.degree, other_degree) + 1 :].sum() / np.pi
    offset = 1 + math.hypot(*boundary.centre) / radius / 100
    return float(
        ripples + 1e-13 * offset * (1 + 0.05 / (boundary.wavenumber * radius)) * (1 + 0.02 / contrast)
    )
