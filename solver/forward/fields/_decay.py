"""How fast traces fall off with the degree, and what that says of the field on a surface."""

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._boundary import Boundary
from solver.sphere import harmonic_degrees
from solver.sphere._tangential import degree_of


def degree_norms(traces: ComplexArray) -> FloatArray:
    """The norm of each degree l = 1 … n: (..., trace, kind, harmonic) → (..., l − 1)."""
    starts = np.searchsorted(harmonic_degrees(degree_of(traces))[1:], np.arange(1, degree_of(traces) + 1))
    return np.sqrt(np.add.reduceat((abs(traces) ** 2).sum(axis=(-3, -2)), starts, axis=-1))


def surface_error(
    boundary: Boundary, sources: ComplexArray, densities: ComplexArray, fastest: float = np.inf
) -> tuple[float, float]:
    """The largest relative error of the field on the surface, and the rate per degree at which it falls.

    The degrees left out are taken to continue the decay of the last ones kept, or to fall at the `fastest`
    rate if that is slower.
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
    ratio = max(min(np.exp(-rate * band), 0.6), np.exp(-fastest * band))
    return float(1.5 * size / whole * ratio / (1 - ratio)), max(rate, 0.1)
