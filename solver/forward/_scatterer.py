"""An obstacle, factorised once and then lit by any number of waves."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import ComplexArray, FloatArray, Progress, no_progress
from solver.forward._excitation import Excitation
from solver.forward._material import Material
from solver.forward._solution import Solution
from solver.forward._system import System
from solver.forward._waves import PlaneWave, PointSource, Wave
from solver.forward.accuracy._ladder import Rung, climb, companion_for
from solver.forward.accuracy._limits import MAX_DEGREE, check_size, degree_in_memory
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape

DEFAULT_TOL = 1e-6

JumpFunction = Callable[[FloatArray, FloatArray], ArrayLike]


class AccuracyWarning(UserWarning):
    """The tolerance could not be met within the limits."""


class Scatterer:
    """A homogeneous obstacle at one wavenumber κe.

    Give a `degree`, or a `tol` for the relative error of far fields, which is 1e-6 if neither is given.
    `progress(stage, fraction)` is called as the work goes on, and cancels it by raising. Threads may share
    a scatterer.

    >>> from solver import Material, PlaneWave, Scatterer, shapes
    >>> scatterer = Scatterer(shapes.bean(), Material(index=1.5), wavenumber=2.0, tol=1e-4)
    >>> round(scatterer.solve(PlaneWave()).cross_sections().scattering, 2)
    2.45
    """

    @serial_blas()
    def __init__(
        self,
        shape: Shape,
        material: Material,
        wavenumber: float,
        degree: int | None = None,
        tol: float | None = None,
        *,
        max_degree: int = MAX_DEGREE,
        progress: Progress | None = None,
    ) -> None:
        _require(shape, Shape, "shape", "shapes.bean()")
        _require(material, Material, "material", "Material(index=1.5)")
        if degree is not None and tol is not None:
            raise ValueError(f"give either degree={degree} or tol={tol}, not both")
        if degree is None:
            tol = _checks.within(DEFAULT_TOL if tol is None else tol, "tol", 1e-16, 1)
        check_size(shape, material, wavenumber, degree, max_degree)
        self.shape, self.material, self.wavenumber, self.tol = shape, material, float(wavenumber), tol
        self.max_degree = min(int(max_degree), degree_in_memory())
        self._rung: Rung | None = None
        self._finest: System | None = None
        progress = progress or no_progress
        if degree is not None:
            self._system = System(shape, material, self.wavenumber, int(degree), progress)
        elif tol is not None:
            self._rung = climb(shape, material, self.wavenumber, tol, self.max_degree, progress)
            self._system = self._rung.system
        if not self.converged:
            warnings.warn(
                f"tol = {tol:g} was not met: the error is about {self.error_estimate:.1e} "
                f"at degree {self.degree} (the limit is {self.max_degree})",
                AccuracyWarning,
                stacklevel=3,
            )

    @property
    def degree(self) -> int:
        return self._system.degree

    @property
    def error_estimate(self) -> float:
        """The relative error of the far field, at worst over a dozen plane waves."""
        return self.estimate_error()

    def estimate_error(self, progress: Progress | None = None) -> float:
        """`error_estimate`, with progress. With a fixed degree, the first call solves a second system."""
        return self._checked(progress or no_progress).error

    @property
    def converged(self) -> bool:
        """Whether `tol` was met. A fixed degree promises nothing, and so is always true to its word."""
        return self.tol is None or self.error_estimate <= self.tol

    @property
    def nbytes(self) -> int:
        """The memory held by the factorisations. It grows when near fields need a higher degree."""
        systems = (self._system, self._rung and self._rung.companion, self._finest)
        return sum(system.nbytes for system in systems if system)

    def solve(self, wave: Wave, method: str = "direct") -> Solution:
        """Scatter a wave, by the "direct" or the "indirect" method. Both use the one factorisation.

        Only the indirect method takes a source inside the obstacle, as in the paper's point-source test.
        """
        _require(wave, Wave, "wave", "PlaneWave(direction=(0, 0, 1), polarization=(1, 0, 0))")
        _checks.one_of(method, "method", ("direct", "indirect"))
        if (
            method == "direct"
            and isinstance(wave, PointSource)
            and self.shape.closest(wave.position)[1][0] <= 0
        ):
            raise ValueError(
                f"the source at {wave.position} is not outside the obstacle; "
                "move it, or pass method='indirect'"
            )
        if method == "direct":
            return Solution(self, Excitation(wave, lambda system: system.wave_traces(wave), direct=True))
        return Solution(self, Excitation(wave, lambda system: -system.wave_traces(wave), direct=False))

    def solve_transmission(self, f: JumpFunction, g: JumpFunction) -> Solution:
        """The radiating solution with n × (Eˢ − Eⁱ) = f and n × (curl Eˢ − curl Eⁱ/μ) = g on the surface.

        `f` and `g` take the surface's points and normals, and return tangential vectors, all (N, 3).
        """

        def jumps(system: System) -> ComplexArray:
            points, normals = system.surface.points, system.surface.normals
            values = [
                _checks.complex_triples(jump(points, normals), name) for jump, name in ((f, "f"), (g, "g"))
            ]
            electric, curl = (np.cross(value, normals) for value in values)
            return system.traces(electric, curl / (1j * self.wavenumber))

        return Solution(self, Excitation(None, jumps, direct=False))

    def far_fields(self, waves: Sequence[Wave], directions: ArrayLike) -> ComplexArray:
        """The far fields of many waves at once: → (wave, direction, 3)."""
        units = _checks.unit_triples(directions, "directions").reshape(-1, 3)
        planes = [wave for wave in waves if isinstance(wave, PlaneWave)]
        if len(planes) < len(waves) or not planes:
            return np.array([self.solve(wave).far_field(units) for wave in waves]).reshape(
                len(waves), len(units), 3
            )
        incident = self._system.plane_wave_traces(
            np.array([wave.direction for wave in planes]), np.array([wave.polarization for wave in planes])
        )
        return self._system.far_field(self._system.solve(incident) - incident, units)

    @serial_blas()
    def _checked(self, progress: Progress) -> Rung:
        # Two threads may both build the companion. A lock would stall one while the other is paused.
        if self._rung is None:
            self._rung = Rung.of(self._system, companion_for(self._system, self.max_degree, progress))
        return self._rung

    def _at_least(self, degree: int, progress: Progress) -> System:
        """A finer system for near fields, which all waves share."""
        degree, finest = min(degree, self.max_degree), self._finest
        if finest is None or finest.degree < degree:
            finest = self._finest = System(self.shape, self.material, self.wavenumber, degree, progress)
        return finest

    def __repr__(self) -> str:
        problem = f"{self.shape.name}, index {self.material.index:g}, κ = {self.wavenumber:g}"
        return f"<Scatterer {problem}, degree {self.degree}>"


def _require(value: object, kind: type, name: str, example: str) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, such as {example}, not {value!r}")
