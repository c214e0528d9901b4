"""The error of a far field, from its difference to the same problem at another degree."""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward._system import System
from solver.sphere import harmonic_degrees
from solver.sphere._tangential import degree_of


def far_field_errors(
    system: System, traces: ComplexArray, other: System, other_traces: ComplexArray
) -> FloatArray:
    """Relative L² errors of the far fields of `traces`, one for each wave on their first axis."""
    grid = system.radiator.grid
    fields, other_fields = system.far_field(traces, grid.points), other.far_field(other_traces, grid.points)
    sizes, gaps = (
        np.sqrt((abs(f) ** 2).sum(axis=-1) @ grid.weights) for f in (fields, fields - other_fields)
    )
    difference = gaps / np.maximum(sizes, np.finfo(float).tiny)
    if other.degree > system.degree:
        factor = np.full_like(difference, 1.5)
    else:
        # The difference is the coarser solution's error. Only fast-decaying densities earn a discount.
        norms, band = degree_norms(traces), system.degree - other.degree
        last, before = (np.linalg.norm(norms[:, :end][:, -band:], axis=1) for end in (None, -band))
        factor = np.clip(3 * last / np.maximum(before, np.finfo(float).tiny), 0.3, 1.0)
    # Two solutions that are both far off can be closer to each other than to the truth.
    factor *= 1 + 3 * np.minimum(difference, 1)
    return factor * difference + _unseen_error(system, max(system.degree, other.degree))


def _unseen_error(system: System, degree: int) -> float:
    """What both solutions miss alike: ripples finer than either degree, and rounding."""
    material, radius = system.material, system.shape.bounding_radius
    contrast = abs(material.permittivity - 1) + abs(material.mu - 1)
    if not contrast:
        return 0.0
    spectrum = system.shape.series().spectrum() / system.shape.equivalent_radius
    # A ripple of height h and degree l acts as a layer of thickness h²·l.
    ripples = (np.arange(spectrum.size) * spectrum**2)[degree + 1 :].sum() / np.pi
    offset = 1 + np.linalg.norm(system.centre) / radius / 100
    return float(ripples + 1e-13 * offset * (1 + 0.05 / (system.wavenumber * radius)) * (1 + 0.02 / contrast))


def degree_norms(traces: ComplexArray) -> FloatArray:
    """The norm of each degree l = 1 … n: (..., trace, kind, harmonic) → (..., l − 1)."""
    starts = np.searchsorted(harmonic_degrees(degree_of(traces))[1:], np.arange(1, degree_of(traces) + 1))
    return np.sqrt(np.add.reduceat((abs(traces) ** 2).sum(axis=(-3, -2)), starts, axis=-1))


def surface_error(system: System, sources: ComplexArray, densities: ComplexArray) -> tuple[float, float]:
    """The largest relative error of the field on the surface, and the rate per degree at which it falls.

    The degrees left out are taken to continue the decay of the last ones kept.
    """
    surface, degree = system.surface, system.degree
    band = max(1, min(3, degree // 2))
    last = np.where(harmonic_degrees(degree)[1:] > degree - band, sources, 0)
    both = np.stack([last, densities])
    squares = (abs(surface.density(both)) ** 2).sum(axis=-1)
    squares += abs(surface.density_divergence(both)[:, ::-1] / system.wavenumber) ** 2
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
