"""A smoother parametrisation of the same surface, for the solver.

r(x̂)·x̂ races across the steep parts of a surface, and the solver's degree has to follow it. Sliding the
parameters to make the map smoother saves several degrees at short wavelengths.
"""

from dataclasses import dataclass

import numpy as np

from solver._types import FloatArray
from solver.shapes import HarmonicSurface
from solver.sphere import SphereGrid, gauss_grid, harmonic_degrees, real_harmonics
from solver.sphere._series import HarmonicSeries

_SLIDE_DEGREE = 6
_ITERATIONS = 8
_SOBOLEV_INDEX = 3
_SURFACE_DEGREE = 47


@dataclass(frozen=True, eq=False)
class RelaxedSurface:
    """The map u ↦ q(ψ(u)), where ψ(u) is the direction of u + slide(u)."""

    surface: HarmonicSurface
    slide: HarmonicSeries

    def parameters(self, grid: SphereGrid) -> FloatArray:
        """ψ at the grid's points."""
        return _slid(self.slide, grid)[0]


def relax(shape: HarmonicSurface) -> RelaxedSurface | None:
    """Minimise ‖q∘ψ‖ in H³ by damped Gauss–Newton steps. None if the ψ found is not one to one."""
    series, grid = HarmonicSeries(shape.coefficients), gauss_grid(max(16, shape.degree + 3))
    levels = harmonic_degrees(grid.degree)
    weights = (levels * (levels + 1.0)) ** (_SOBOLEV_INDEX / 2)
    basis = real_harmonics(_SLIDE_DEGREE, grid.points)

    def roughness(values: FloatArray) -> FloatArray:
        return HarmonicSeries.fit(values.reshape(len(basis), -1), grid, grid.degree).coefficients * weights

    slide, damping = np.zeros((3, basis.shape[1])), 0.02
    for _ in range(_ITERATIONS):
        parameters, lengths = _slid(HarmonicSeries(slide), grid)
        rough = roughness(series(parameters)).ravel()
        gradient = series.gradient(parameters).reshape(-1, 3, 3) / lengths[:, None]  # (point, of q, along)
        rows = roughness(gradient.transpose(0, 2, 1)[:, :, None] * basis[:, None, :, None]).reshape(
            slide.size, -1
        )
        gram = rows @ rows.T
        update = np.linalg.solve(gram + damping * np.diag(gram.diagonal()), rows @ rough)
        trial = slide - 0.8 * update.reshape(slide.shape)
        if np.linalg.norm(roughness(series(_slid(HarmonicSeries(trial), grid)[0]))) < np.linalg.norm(rough):
            slide = trial
        else:
            damping *= 10
    return _composed(series, HarmonicSeries(slide))


def _slid(slide: HarmonicSeries, grid: SphereGrid) -> tuple[FloatArray, FloatArray]:
    moved = grid.points + slide.on_grid(grid)
    lengths = np.linalg.norm(moved, axis=1, keepdims=True)
    return moved / lengths, lengths


def _composed(series: HarmonicSeries, slide: HarmonicSeries) -> RelaxedSurface | None:
    grid = gauss_grid(_SURFACE_DEGREE)
    parameters, lengths = _slid(slide, grid)
    first, second = (e + slope for e, slope in zip(grid.frame, slide.derivatives_on_grid(grid), strict=True))
    area_ratios = np.sum(parameters * np.cross(first, second), axis=1) / lengths[:, 0] ** 2
    if area_ratios.min() < 0.02:
        return None
    composed = HarmonicSeries.fit(series(parameters), grid, grid.degree)
    return RelaxedSurface(HarmonicSurface(composed.coefficients), slide)
