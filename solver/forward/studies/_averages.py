"""Means over orientations, for particles far enough apart to scatter independently."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from solver._types import FloatArray, Progress, no_progress
from solver.forward._scatterer import Scatterer
from solver.forward.physics._concentric import concentric_radii
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._mie import MieSphere
from solver.forward.studies._bands import t_matrix_bands
from solver.forward.studies._mean_absorption import mean_absorption
from solver.forward.studies._orientations import scattering_series
from solver.forward.studies._polarimetry import mueller_matrix
from solver.machine._serial_blas import serial_blas

# What is left out of a sum, as a share of its tolerance.
NEGLIGIBLE = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Average(CrossSections):
    """Mean cross sections of one particle, and its mean `scattering_matrix` at the `angles`.

    That has the axes (angle, 4, 4) and is normalised as `mueller_matrix`: S_11/κ² is the differential cross
    section. `degree` is the highest that was solved.
    """

    angles: FloatArray
    scattering_matrix: FloatArray
    degree: int
    error_estimate: float
    converged: bool

    __eq__, __hash__ = object.__eq__, object.__hash__

    def columns(self) -> dict[str, FloatArray]:
        """The scattering matrix as a table: `angle_deg`, `S11`, `S12` … `S44`."""
        elements = {f"S{i + 1}{j + 1}": self.scattering_matrix[:, i, j] for i, j in np.ndindex(4, 4)}
        return {"angle_deg": np.degrees(self.angles).round(10), **elements}

    def to_pandas(self) -> Any:
        """`columns` as a `pandas.DataFrame`."""
        import pandas

        return pandas.DataFrame(self.columns())


@serial_blas()
def orientation_average(
    scatterer: Scatterer | MieSphere, angles: ArrayLike | None = None, progress: Progress | None = None
) -> Average:
    """The mean over all orientations, exact for the T-matrix. `angles` default to every degree.

    >>> from solver import Material, Scatterer, shapes
    >>> rod = Scatterer(shapes.ellipsoid(0.5, 0.5, 1), Material(index=1.5), wavenumber=2.0, tol=1e-4)
    >>> round(orientation_average(rod).extinction, 2)
    0.56
    """
    where = scattering_angles(angles)
    if isinstance(scatterer, MieSphere):
        return in_fixed_orientation(scatterer, PlaneWave(), where)
    if not isinstance(scatterer, Scatterer):
        raise ValueError(f"an average needs a Scatterer or a MieSphere, not {scatterer!r}")
    scatterer._needs_free_space("an average over all orientations")
    if len(scatterer.bodies) > 1 and concentric_radii(scatterer.bodies):
        return in_fixed_orientation(scatterer, PlaneWave(), where, progress)
    bands = t_matrix_bands(scatterer, NEGLIGIBLE * (scatterer.tol or 1e-9), progress or no_progress)
    series = scattering_series(bands, progress or no_progress, scatterer.system.space.symmetries[0])
    squares = sum(float(np.vdot(band.blocks, band.blocks).real) for band in bands)
    absorption = mean_absorption(scatterer.systems, progress or no_progress)
    return Average(
        scattering=2 * np.pi / scatterer.wavenumber**2 * squares,
        absorption=absorption.value,
        asymmetry=float(series[1, 0, 0] / (3 * series[0, 0, 0])) if series[0, 0, 0] else 0.0,
        geometric=np.pi * scatterer.scene.equivalent_radius**2,
        angles=where,
        scattering_matrix=np.tensordot(legvander(np.cos(where), len(series) - 1), series, 1),
        degree=absorption.degree,
        # The T-matrix is the far fields of all plane waves.
        error_estimate=max(scatterer.error_estimate, absorption.error),
        converged=scatterer.converged and not absorption.shortfall,
    )


def in_fixed_orientation(
    scatterer: Scatterer | MieSphere, wave: PlaneWave, angles: FloatArray, progress: Progress | None = None
) -> Average:
    if isinstance(scatterer, MieSphere):
        return Average(
            **vars(scatterer.cross_sections()),
            angles=angles,
            scattering_matrix=scatterer._scattering_matrix(angles),
            degree=scatterer._count,
            error_estimate=0.0,
            converged=True,
        )
    solution = scatterer.solve(wave, progress=progress)
    sections = solution.cross_sections(progress=progress)
    electric = np.array(wave.polarization)
    major_axis = (electric * np.exp(-0.5j * np.angle(np.round(electric @ electric, 12)))).real
    return Average(
        **vars(sections),
        angles=angles,
        scattering_matrix=mueller_matrix(scatterer, wave.direction, major_axis, angles),
        degree=solution.degree,
        error_estimate=max(solution.errors.values()),
        converged=not solution.shortfalls,
    )


def scattering_angles(angles: ArrayLike | None) -> FloatArray:
    where = np.linspace(0, np.pi, 181) if angles is None else np.ravel(np.array(angles, float))
    outside = ~(abs(where - np.pi / 2) <= np.pi / 2 + 1e-9)
    if outside.any():
        raise ValueError(f"scattering angles are in radians, from 0 to π, but one is {where[outside][0]:g}")
    return where
