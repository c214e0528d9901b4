"""Watching the solver converge on any obstacle."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver import shapes
from solver._types import FloatArray, Progress
from solver.forward._scatterer import Scatterer
from solver.forward.physics._body import Body
from solver.forward.physics._material import Material
from solver.forward.physics._scene import Scene
from solver.forward.physics._substrate import Substrate
from solver.forward.physics._waves import PointSource, Wave
from solver.sphere import fibonacci_directions, gauss_grid

PAPER_SOURCE = (0.0, 0.1 / np.sqrt(2), -0.1 / np.sqrt(2))


@dataclass(frozen=True, eq=False)
class ConvergenceRow:
    """One degree of a convergence study."""

    degree: int
    point_source_error: float
    """Relative to the largest exact value."""
    change: float | None
    """The far field's relative distance from that of the row before, which is about that row's error."""
    coefficient_decay: FloatArray
    seconds: float


def point_source_error(scatterer: Scatterer, position: ArrayLike | None = None) -> float:
    """The largest error of the far field in the paper's test, relative to the largest exact value.

    The scattered field must cancel that of a source inside the obstacle. By default the source is placed
    well inside, a little off centre.
    """
    shape = scatterer.bodies[scatterer.scene.outermost[0]].shape
    source = PointSource(_inner_point(shape) if position is None else position)
    if shape.closest(source.position)[1][0] >= 0:
        raise ValueError(f"the test needs a source inside the obstacle, and {source.position} is not")
    directions = gauss_grid(25).points
    residue = scatterer.solve(source, "indirect").far_field(
        directions
    ) + scatterer.systems.plan.background.far_field(source, directions)
    return float(np.linalg.norm(residue, axis=1).max() * 4 * np.pi / scatterer.wavenumber)


def convergence_study(
    shape: shapes.Shape,
    material: Material,
    wavenumber: float,
    wave: Wave,
    degrees: Iterable[int] | None = None,
    progress: Progress | None = None,
    *,
    others: Iterable[Body] = (),
    symmetry: bool = True,
    substrate: Substrate | None = None,
) -> Iterator[ConvergenceRow]:
    """Solve at each degree, by default 2, 4 … 24, and yield each row as it is found.

    `others` are the rest of a scene of several bodies.
    """
    scene = Scene([Body(shape, material), *others])
    grid, position, before = gauss_grid(25), _inner_point(scene.bodies[scene.outermost[0]].shape), None
    for degree in range(2, 25, 2) if degrees is None else degrees:
        start = time.perf_counter()
        solution = Scatterer.of(
            scene.bodies,
            wavenumber,
            degree,
            symmetry=symmetry,
            warn=False,
            progress=progress,
            substrate=substrate,
        ).solve(wave)
        seconds = time.perf_counter() - start
        field = solution.far_field(grid.points) * np.sqrt(grid.weights)[:, None]
        change = (
            None if before is None else float(np.linalg.norm(field - before) / (np.linalg.norm(field) or 1))
        )
        error, decay = point_source_error(solution.scatterer, position), solution.coefficient_decay()
        before = field
        del solution  # its matrix must not wait here for the caller, nor overlap the next
        yield ConvergenceRow(degree, error, change, decay, seconds)


def _inner_point(shape: shapes.Shape) -> FloatArray:
    """The centroid may lie outside a bent body, so the deepest of many trial points is taken."""
    parameters = fibonacci_directions(60)
    points, normals = shape.points(parameters), shape.normals(parameters)
    depths = shape.equivalent_radius * np.array([0.03, 0.1, 0.25, 0.5, 0.75])
    trials = np.vstack([shape.centroid, *(points - depth * normals for depth in depths)])
    distances = shape.closest(trials)[1]
    # At a sphere's very centre the test would be exact at any degree, and show nothing.
    return trials[distances.argmin()] - distances.min() * np.array(PAPER_SOURCE)
