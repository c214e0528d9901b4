"""The error of a far field, from its difference to the same problem at another degree."""

import math

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._plan import reflection
from solver.forward.fields._boundary import Boundary
from solver.forward.fields._space import SceneSystem
from solver.forward.physics._material import Material
from solver.forward.physics._nesting import Gap
from solver.forward.physics._scene import Scene
from solver.sphere import harmonic_degrees
from solver.sphere._tangential import degree_of

_TINY = np.finfo(float).tiny


def far_field_errors(
    system: SceneSystem, traces: ComplexArray, other: SceneSystem, other_traces: ComplexArray
) -> FloatArray:
    """Relative L² errors of the far fields of `traces`, one for each wave on their first axis."""
    scene, band = system.scene, abs(system.degree - other.degree)
    if not any(_contrast(body.material, scene.host(number)) for number, body in enumerate(scene.bodies)):
        return np.zeros(len(traces))
    if not band:
        return np.ones(len(traces))  # the limits leave nothing to compare with
    # The finer system radiates for both: its rule for that is far better than either solution.
    finer, fine, coarse = (
        (system, traces, other_traces) if system.degree > other.degree else (other, other_traces, traces)
    )
    both = np.array([fine, fine])
    both[1, ..., : coarse.shape[-1]] -= coarse
    fields = finer.far_coordinates(both.reshape(-1, *fine.shape[1:]))
    sizes, gaps = np.sqrt(np.vecdot(fields, fields).real).reshape(2, -1)
    difference = gaps / np.maximum(sizes, _TINY)
    # In a narrow gap, the degrees beyond both solutions add up to this many times those between them.
    remaining = max(
        (1 / math.expm1(gap_rate(scene, gap, system.degree) * band) for gap in scene.gaps), default=0
    )
    if other.degree > system.degree:
        factor = np.full_like(difference, 1.5 * (1 + remaining))
    else:
        factor = np.maximum(_discount(system, traces, band), 1.5 * remaining)
    # Two solutions that are both far off can be closer to each other than to the truth.
    factor *= 1 + 3 * np.minimum(difference, 1)
    unseen = max(
        _unseen_error(boundary, _contrast(body.material, scene.host(number)), max(boundary.degree, degree))
        for number, (body, boundary, degree) in enumerate(
            zip(scene.bodies, system.boundaries, other.degrees, strict=True)
        )
    )
    dropped = system.asymmetry * (1 + system.wavenumber * scene.bodies[0].shape.bounding_radius)
    return factor * difference + unseen + dropped


def gap_rate(scene: Scene, gap: Gap, degree: int) -> float:
    """The rate per degree at which the far field converges, as far as this gap decides.

    It is twice the rate of the densities. If the images fade, even touching bodies converge like a power.
    But a much smaller body is a dipole to the larger, whose image has terms l²·exp(−2l·height/radius).
    """
    small, large = sorted(scene.bodies[number].shape.bounding_radius for number in gap.bodies)
    exponent = 2 * degree * (small + gap.width) / large
    as_dipole = exponent**3 / (exponent**2 + 2 * exponent + 2) / degree
    return min(max(2 * gap.spread, 2 * (1 - reflection(scene, gap)) / degree), as_dipole)


def _discount(system: SceneSystem, traces: ComplexArray, band: int) -> FloatArray:
    """The difference is the coarser solution's error. Only fast-decaying densities earn a discount."""
    ratios = []
    for body in range(len(system.degrees)):
        own, degree = system.own(traces, body), system.degrees[body]
        ends = [max(degree + 1 - count * band, 1) ** 2 - 1 for count in range(3)]
        bands = own[..., ends[1] : ends[0]], own[..., ends[2] : ends[1]]
        last, before = (np.sqrt(np.vecdot(each, each).real.sum(axis=(1, 2))) for each in bands)
        ratios.append(last / np.maximum(before, 1e-150))
    # Where they decay slowly, the difference must stand for that over a sixth of the degree.
    widening = max(system.degree // 6 / band, 1.0)
    return (3 * widening * np.array(ratios).max(axis=0)).clip(0.3, widening)


def _contrast(material: Material, host: Material) -> float:
    if material.is_conductor:
        return 1.0
    return abs(material.permittivity / host.permittivity - 1) + abs(material.mu / host.mu - 1)


def _unseen_error(boundary: Boundary, contrast: float, degree: int) -> float:
    """What both solutions miss alike: ripples finer than either degree, and rounding."""
    if not contrast:
        return 0.0
    shape, radius = boundary.shape, boundary.shape.bounding_radius
    spectrum = shape.series().spectrum() / shape.equivalent_radius
    # A ripple of height h and degree l acts as a layer of thickness h²·l.
    ripples = (np.arange(spectrum.size) * spectrum**2)[degree + 1 :].sum() / np.pi
    offset = 1 + math.hypot(*boundary.centre) / radius / 100
    return float(
        ripples + 1e-13 * offset * (1 + 0.05 / (boundary.wavenumber * radius)) * (1 + 0.02 / contrast)
    )


def degree_norms(traces: ComplexArray) -> FloatArray:
    """The norm of each degree l = 1 … n: (..., trace, kind, harmonic) → (..., l − 1)."""
    starts = np.searchsorted(harmonic_degrees(degree_of(traces))[1:], np.arange(1, degree_of(traces) + 1))
    return np.sqrt(np.add.reduceat((abs(traces) ** 2).sum(axis=(-3, -2)), starts, axis=-1))


def surface_error(boundary: Boundary, sources: ComplexArray, densities: ComplexArray) -> tuple[float, float]:
    """The largest relative error of the field on the surface, and the rate per degree at which it falls.

    The degrees left out are taken to continue the decay of the last ones kept.
    """
    surface, degree = boundary.surface, boundary.degree
    band = max(1, min(3, degree // 2))
    last = np.where(harmonic_degrees(degree)[1:] > degree - band, sources, 0)
    both = np.stack([last, densities])
    squares = (abs(surface.density(both)) ** 2).sum(axis=-1)
    squares += abs(surface.density_divergence(both)[:, ::-1] / boundary.wavenumber) ** 2
    # Where the map degenerates, as at a sharp tip, the field is singular and no degree resolves it.
    jacobian = np.maximum(surface.jacobian, 0.1 * surface.jacobian.mean())
    size, whole = (np.sqrt(squares) / jacobian).max(axis=(1, 2))
    if not size:
        return 0.0, 1.0
    norms = degree_norms(sources)
    span = max(1, degree // 3)
    earlier = np.linalg.norm(norms[max(0, degree - span - band) : degree - span])
    rate = float(np.log(np.maximum(earlier / np.linalg.norm(norms[-band:]), 1.0)) / span)
    ratio = min(np.exp(-rate * band), 0.6)
    return float(1.5 * size / whole * ratio / (1 - ratio)), max(rate, 0.1)
