"""Means over orientations and over sizes, for particles far enough apart to scatter independently."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from solver import _checks, shapes
from solver._messages import Message, Term
from solver._types import FloatArray, Progress, no_progress
from solver.forward._scatterer import Scatterer
from solver.forward.accuracy._resolution import resonant_degree
from solver.forward.accuracy._shortfall import TOL, alert
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._mie import MieSphere
from solver.forward.studies._bands import t_matrix_bands
from solver.forward.studies._mean_absorption import mean_absorption
from solver.forward.studies._orientations import scattering_series
from solver.forward.studies._polarimetry import mueller_matrix
from solver.forward.studies._sizes import MOST_NODES, SizeDistribution, gauss_rule
from solver.machine._serial_blas import serial_blas

_FIRST_COUNT = 4
# What is left out of a sum, as a share of its tolerance.
_NEGLIGIBLE = 0.1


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
    where = _angles(angles)
    if isinstance(scatterer, MieSphere):
        return _in_fixed_orientation(scatterer, PlaneWave(), where)
    if not isinstance(scatterer, Scatterer):
        raise ValueError(f"an average needs a Scatterer or a MieSphere, not {scatterer!r}")
    bands = t_matrix_bands(scatterer, _NEGLIGIBLE * (scatterer.tol or 1e-9), progress or no_progress)
    series = scattering_series(bands, progress or no_progress)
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


def size_average(
    build: Callable[[float], Scatterer | MieSphere],
    sizes: SizeDistribution,
    wave: PlaneWave | None = None,
    angles: ArrayLike | None = None,
    *,
    tol: float = 1e-3,
    max_sizes: int = 128,
    warn: bool = True,
    progress: Progress | None = None,
) -> Average:
    """The mean over `build(size)`: in random orientation, or in a fixed one if a `wave` is given.

    With a wave, the angles turn from its direction towards its electric field. The number of sizes is
    doubled, up to `max_sizes`, until the result changes by less than `tol`.
    """
    if not isinstance(sizes, SizeDistribution):
        raise ValueError(
            f"sizes must be a SizeDistribution, such as SizeDistribution.gamma(1, 0.1), not {sizes!r}"
        )
    if wave is not None and not isinstance(wave, PlaneWave):
        raise ValueError(f"an average is over particles in a PlaneWave, not in {wave!r}")
    _checks.count(max_sizes, "max_sizes", 2, MOST_NODES)
    where, negligible = _angles(angles), _NEGLIGIBLE * _checks.within(tol, "tol", 1e-14, 1)

    spheres: dict[float, MieSphere] = {}

    def one(size: float) -> Average:
        try:
            scatterer = build(size)
        except ValueError as error:
            raise ValueError(
                f"at size {size:.4g}, which is {size / sizes.mean:.3g} times the distribution's mean: {error}"
            ) from error
        if sphere := _as_sphere(scatterer):
            spheres[size] = sphere
        return (
            _in_fixed_orientation(scatterer, wave, where) if wave else orientation_average(scatterer, where)
        )

    count, mean, change = min(_FIRST_COUNT, max_sizes // 2), None, np.inf
    while change > tol and count <= max_sizes:
        # A short table is summed as it stands.
        whole = len(sizes.sizes) <= min(3 * count, max_sizes)
        rule = (sizes.sizes, sizes.weights) if whole else gauss_rule(sizes, count, negligible)
        before, mean = mean, _integrate(one, *rule, 0 if whole else negligible, progress or no_progress)
        change = 0.0 if whole else np.inf if before is None else _distance(mean, before)
        count *= 2
    assert mean is not None
    unseen = 0.0
    if spheres and change:
        typical = spheres[min(spheres, key=lambda size: abs(size - sizes.mean))]
        unseen = _narrow_resonances(typical, spacing=12 * sizes.spread / count)
    if max(change, unseen) > tol and warn:
        missed = f" = {tol:g} was not met: the average still changed by {change:.1e} at {count // 2} sizes."
        if change <= tol:
            share = f"some {unseen:.0%} of the absorption"
            missed = f" = {tol:g} was not met: {share} lies in resonances between the sizes."
        advice = ("Raise ", Term("max_sizes"), ".") * (change > tol)
        alert(Message((TOL, missed), advice, quantity="average", error=max(change, unseen), goal=tol))
    change = max(change, unseen)
    return replace(
        mean, error_estimate=mean.error_estimate + change, converged=mean.converged and change <= tol
    )


def _as_sphere(scatterer: Scatterer | MieSphere) -> MieSphere | None:
    if isinstance(scatterer, MieSphere):
        return scatterer
    if not scatterer.scene.homogeneous or scatterer.scene.radius > 1.001 * scatterer.scene.equivalent_radius:
        return None
    return MieSphere(scatterer.scene.radius, scatterer.material, scatterer.wavenumber)


def _narrow_resonances(sphere: MieSphere, spacing: float) -> float:
    """The share of a weak absorption that lies in modes narrower than this share of the size.

    Any two rules miss those alike. Every mode that leaks more than it loses absorbs about as much on average.
    """
    index, size = sphere.material.index, sphere.wavenumber * sphere.radius
    if not (loss := abs(index.imag / index)):
        return 0.0
    reached, wide = (
        resonant_degree(shapes.sphere(), sphere.material, size, size * width / loss)
        for width in (loss, spacing)
    )
    return max(reached**2 - max(wide, size) ** 2, 0) / abs(index * size) ** 2


def _integrate(
    one: Callable[[float], Average],
    sizes: FloatArray,
    weights: FloatArray,
    negligible: float,
    progress: Progress,
) -> Average:
    """From small to large, as far as the rest could matter: the last sizes are the dearest."""
    parts: list[Average] = []
    for done, size in enumerate(sizes):
        progress(f"averaging over {len(sizes)} sizes", done / len(sizes))
        parts.append(one(float(size)))
        # The forward peak grows faster than the extinction does.
        found = np.array([(part.extinction, part.scattering_matrix.max(initial=0)) for part in parts])
        rest = weights[done + 1 :] @ (sizes[done + 1 :] / size) ** 6 * found[-1]
        if (rest <= negligible * weights[: done + 1] @ found).all():
            break
    return _weighted(parts, weights[: len(parts)])


def _weighted(parts: Sequence[Average], weights: FloatArray) -> Average:
    def mean(name: str, by: FloatArray = weights) -> FloatArray:
        return np.tensordot(by, [getattr(part, name) for part in parts], 1)

    scattered = weights * [part.scattering for part in parts]
    scattered /= scattered.sum() or 1
    return Average(
        scattering=float(mean("scattering")),
        absorption=float(mean("absorption")),
        asymmetry=float(mean("asymmetry", scattered)),
        geometric=float(mean("geometric")),
        angles=parts[0].angles,
        scattering_matrix=mean("scattering_matrix"),
        degree=max(part.degree for part in parts),
        error_estimate=float(mean("error_estimate", scattered)),
        converged=all(part.converged for part in parts),
    )


def _distance(first: Average, second: Average) -> float:
    changes = [abs(first.asymmetry - second.asymmetry)]
    for name in ("extinction", "scattering", "absorption", "scattering_matrix"):
        new, old = getattr(first, name), getattr(second, name)
        changes.append(float(np.linalg.norm(new - old) / (np.linalg.norm(new) or 1)))
    return max(changes)


def _in_fixed_orientation(scatterer: Scatterer | MieSphere, wave: PlaneWave, angles: FloatArray) -> Average:
    if isinstance(scatterer, MieSphere):
        sections, degree, error, converged = (
            scatterer.cross_sections(),
            len(scatterer.coefficients[0]),
            0.0,
            True,
        )
    else:
        solution = scatterer.solve(wave)
        sections, degree = solution.cross_sections(), solution.degree
        error, converged = max(solution.errors.values()), not solution.shortfalls
    electric = np.array(wave.polarization)
    major_axis = (electric * np.exp(-0.5j * np.angle(np.round(electric @ electric, 12)))).real
    return Average(
        **vars(sections),
        angles=angles,
        scattering_matrix=mueller_matrix(scatterer, wave.direction, major_axis, angles),
        degree=degree,
        error_estimate=error,
        converged=converged,
    )


def _angles(angles: ArrayLike | None) -> FloatArray:
    where = np.linspace(0, np.pi, 181) if angles is None else np.ravel(np.array(angles, float))
    outside = ~(abs(where - np.pi / 2) <= np.pi / 2 + 1e-9)
    if outside.any():
        raise ValueError(f"scattering angles are in radians, from 0 to π, but one is {where[outside][0]:g}")
    return where
