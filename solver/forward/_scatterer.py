"""One or more bodies, factorised once and then lit by any number of waves."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._messages import Message, Term
from solver._types import ComplexArray, Progress, no_progress
from solver.forward._solution import Solution
from solver.forward.accuracy._gaps import narrow_gap
from solver.forward.accuracy._ladder import Ladder
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._shortfall import TRUSTED
from solver.forward.fields._receivers import slices
from solver.forward.physics._body import Body, require
from solver.forward.physics._material import Material
from solver.forward.physics._nesting import Gap, height_above
from solver.forward.physics._substrate import Substrate
from solver.forward.physics._waves import Wave
from solver.forward.systems._excitation import Excitation, JumpFunction
from solver.forward.systems._system import System
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape

DEFAULT_TOL = 1e-6


class Scatterer:
    """A homogeneous obstacle at one wavenumber κe. `Scatterer.of` takes several bodies.

    Give a `degree`, or a `tol` for the relative error of far fields, which is 1e-6 if neither is given.
    Threads may share a scatterer.

    Args:
        max_degree: The highest degree of any system that is solved. By default, memory sets the limit.
        symmetry: Whether to look for symmetry, and use it.
        warn: Whether a result that has not converged gives an `AccuracyWarning`.
        progress: Called with (stage, fraction) as the work goes on. It cancels the work by raising.
        substrate: What fills z < 0. Far fields then leave out what it reflects and transmits when bare.

    >>> from solver import Material, PlaneWave, Scatterer, shapes
    >>> scatterer = Scatterer(shapes.bean(), Material(index=1.5), wavenumber=2.0, tol=1e-4)
    >>> round(scatterer.solve(PlaneWave()).cross_sections().scattering, 2)
    2.45
    """

    def __init__(
        self,
        shape: Shape,
        material: Material,
        wavenumber: float,
        degree: int | None = None,
        tol: float | None = None,
        *,
        max_degree: int | None = None,
        symmetry: bool = True,
        warn: bool = True,
        progress: Progress | None = None,
        substrate: Substrate | None = None,
    ) -> None:
        self._factorise(
            Body(shape, material), wavenumber, degree, tol, max_degree, symmetry, warn, progress, substrate
        )

    @classmethod
    def of(
        cls,
        bodies: Body | Iterable[Body],
        wavenumber: float,
        degree: int | Iterable[int] | None = None,
        tol: float | None = None,
        *,
        max_degree: int | None = None,
        symmetry: bool = True,
        warn: bool = True,
        progress: Progress | None = None,
        substrate: Substrate | None = None,
    ) -> Self:
        """Bodies side by side, one inside another, or both, as their surfaces show.

        Every index is relative to the background, a core's too. With a `tol` each body gets a degree of its
        own; `degree` is one number for all, or one for each. Spheres side by side may touch; other surfaces
        that meet raise `OverlapError`. If the iteration between many bodies fails, it raises `NotConverged`.

        >>> from solver import Body, Material, Scatterer, shapes
        >>> shell, core = Body(shapes.sphere(), Material(1.5)), Body(shapes.sphere(0.5), Material.conductor())
        >>> Scatterer.of([shell, core], wavenumber=1.0, tol=1e-3).parents
        (None, 0)
        """
        scatterer = cls.__new__(cls)
        scatterer._factorise(bodies, wavenumber, degree, tol, max_degree, symmetry, warn, progress, substrate)
        return scatterer

    @serial_blas()
    def _factorise(
        self,
        bodies: Body | Iterable[Body],
        wavenumber: float,
        degree: int | Iterable[int] | None,
        tol: float | None,
        max_degree: int | None,
        symmetry: bool,
        warn: bool,
        progress: Progress | None,
        substrate: Substrate | None,
    ) -> None:
        if degree is not None and tol is not None:
            raise ValueError(f"give either degree={degree} or tol={tol}, not both")
        if degree is None:
            tol = _checks.within(DEFAULT_TOL if tol is None else tol, "tol", 1e-16, 1)
        plan = Plan.of(
            bodies, wavenumber, degree, min(tol or TRUSTED, TRUSTED), max_degree, symmetry, substrate
        )
        self.substrate = substrate
        self.scene, self.bodies, self.parents = plan.scene, plan.scene.bodies, plan.scene.parents
        self.wavenumber, self.tol, self.max_degree = plan.wavenumber, tol, plan.highest
        self.systems = Ladder(plan, tol, warn, progress or no_progress)

    @property
    def shape(self) -> Shape:
        """Of the only body."""
        return self._only_body.shape

    @property
    def material(self) -> Material:
        """Of the only body."""
        return self._only_body.material

    @property
    def system(self) -> System:
        """The factorised equations, for the solver's own use."""
        return self.systems.main

    @property
    def degree(self) -> int:
        """The highest of `degrees`."""
        return self.system.degree

    @property
    def degrees(self) -> tuple[int, ...]:
        """The degree of each body's harmonics."""
        return self.system.space.degrees

    @property
    def error_estimate(self) -> float:
        """The relative error of the far field, at worst over plane waves from several sides."""
        return self.estimate_error()

    def estimate_error(self, progress: Progress | None = None) -> float:
        """`error_estimate`, with progress. With a fixed degree, the first call solves a second system."""
        return self.systems.probed(progress or no_progress).error

    @property
    def geometry_error(self) -> float:
        """How far a fitted surface lies from its mesh, relative to its radius: the worst among the bodies."""
        return max(body.shape.geometry_error for body in self.bodies)

    @property
    def converged(self) -> bool:
        """Whether `error_estimate` is within `tol`, and in any case within 1e-2."""
        return self.shortfall is None

    @property
    def shortfall(self) -> str | None:
        """Why it has not converged, in the words of its warning. None if it has."""
        return self.systems.probed().shortfall

    @property
    def narrow_gap(self) -> Gap | None:
        """The gap between two bodies that keeps it from converging, if one does."""
        return narrow_gap(self.scene, self.degrees, self.error_estimate, self.systems.goal)

    @property
    def nbytes(self) -> int:
        """The memory held by the factorisations. It grows when a quantity needs a higher degree."""
        return self.systems.nbytes

    def solve(self, wave: Wave, method: str = "direct", *, progress: Progress | None = None) -> Solution:
        """Scatter a wave, by the "direct" or the "indirect" method. Both use the one factorisation.

        Only the indirect method takes a source inside a body, as in the paper's point-source test. With a
        `tol`, a wave that is not plane raises the degree until its own far field meets it.
        """
        require(wave, Wave, "wave", "PlaneWave(direction=(0, 0, 1), polarization=(1, 0, 0))")
        _checks.one_of(method, "method", ("direct", "indirect"))
        self.systems.plan.background.check(wave)
        for number in self.scene.outermost if method == "direct" and wave._source else ():
            if wave._source and height_above(self.bodies[number].shape, wave) <= 0:
                name = "the obstacle" if len(self.bodies) == 1 else f"body {number}"
                outside = f"the source at {wave._source.position} is not outside {name}; move it."
                raise ValueError(Message(outside, ("Or pass ", Term("method='indirect'"), ".")))
        return Solution(self, Excitation(wave, direct=method == "direct"), progress or no_progress)

    def solve_transmission(self, f: JumpFunction, g: JumpFunction) -> Solution:
        """The radiating solution with n × (Eˢ − Eⁱ) = f and n × (curl Eˢ − curl Eⁱ/μ) = g on the surface.

        `f` and `g` take the surface's points and normals, and return tangential vectors, all (N, 3). In a
        scene they are the jumps of n × E and n × curl E/μ across every surface. A conductor reads only `f`.
        """
        return Solution(self, Excitation(None, direct=False, jumps=(f, g)))

    def far_fields(self, waves: Sequence[Wave], directions: ArrayLike) -> ComplexArray:
        """The far fields of many waves at once: → (wave, direction, 3)."""
        units = _checks.unit_triples(directions, "directions").reshape(-1, 3)
        for wave in waves:
            require(wave, Wave, "each wave", "PlaneWave()")
            self.systems.plan.background.check(wave)
        if not (len(waves) and all(wave._is_plane for wave in waves)):
            fields = [self.solve(wave).far_field(units) for wave in waves]
            return np.array(fields).reshape(len(waves), len(units), 3)
        space = self.system.space
        parts = slices(len(waves), len(space.degrees) * space.degree**2)
        return np.concatenate(
            [space.far_field(self.system.scattered(space.incident(waves[part])), units) for part in parts]
        )

    def _needs_free_space(self, what: str) -> None:
        if self.substrate:
            raise ValueError(
                Message(
                    f"{what} has no meaning over a substrate, which tells one direction from all others.",
                    ("Leave out the ", Term("substrate", "substrate"), ", or keep to one orientation."),
                )
            )

    @property
    def _only_body(self) -> Body:
        if len(self.bodies) > 1:
            raise AttributeError(f"{len(self.bodies)} bodies have no one shape or material; see `bodies`")
        return self.bodies[0]

    def __repr__(self) -> str:
        over = f" over {self.substrate}" if self.substrate else ""
        return f"<Scatterer {self.scene}{over}, κ = {self.wavenumber:g}, degree {self.degree}>"
