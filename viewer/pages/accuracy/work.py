"""What the Accuracy page has computed in the background."""

from dataclasses import dataclass, replace

import numpy as np

from solver.forward import MAX_DEGREE, ConvergenceRow, convergence_study
from solver.io import Scenario
from viewer._types import ComplexArray, FloatArray
from viewer.jobs import Job
from viewer.layers.bodies import Ball, grouped_surfaces, painted_layers
from viewer.layers.substrate import substrate_layers
from viewer.pages.scatter.solving import expected_degree
from viewer.scene import ColorScale, Layer, meshes

# Unless the visitor chooses, the study goes as far as this error should need, within these degrees.
AIM, LEAST_HIGHEST, MOST_HIGHEST = 1e-6, 20, 26
# A large body's study starts where it begins to converge.
COARSE = 0.3
COMPARED_RISE = 4
FIRST_MAP_DEGREE = 10
DECADES_SHOWN = 2


@dataclass(frozen=True)
class Study:
    """The rows so far of a study that goes up to degree `highest`."""

    scenario: Scenario
    highest: int
    rows: tuple[ConvergenceRow, ...] = ()

    @property
    def complete(self) -> bool:
        return bool(self.rows) and self.rows[-1].degree == self.highest


def study_key(scenario: Scenario) -> tuple:
    """Equal for scenarios that converge alike: their own tolerance or degree plays no part."""
    return _at_degree(scenario, 2).factorization_key, scenario.wave


def _at_degree(scenario: Scenario, degree: int) -> Scenario:
    return scenario.changed({"accuracy": {"degree": degree, "symmetry": scenario.accuracy.symmetry}})


def compute_study(scenario: Scenario, highest: int | None, job: Job) -> Study:
    """Publish the study after each degree."""
    scenario.check_size()
    scenario.check_wave()
    bodies = scenario.bodies()
    lowest, needed = expected_degree(scenario, COARSE), expected_degree(scenario, AIM)
    least, most = (
        (LEAST_HIGHEST, MOST_HIGHEST) if len(bodies) == 1 else (LEAST_HIGHEST - 8, LEAST_HIGHEST - 4)
    )
    top = highest or int(np.clip(2 * (needed // 2), least, max(most, lowest + 16)))
    first = 2 if top <= MAX_DEGREE else min(lowest, top - 8)

    def climb() -> Study:
        step = max(2, -(-(top - first) // (MAX_DEGREE // 2)))
        study, degrees = Study(scenario, top), range(top, first - 1, -step)[::-1]
        wave = scenario.incident_wave()
        problem = bodies[0].shape, bodies[0].material, scenario.wavenumber, wave
        rows = convergence_study(
            *problem,
            degrees,
            job.progress,
            others=bodies[1:],
            symmetry=scenario.accuracy.symmetry,
            substrate=scenario.relative_substrate(),
        )
        for row in rows:
            study = replace(study, rows=(*study.rows, row))
            if not study.complete:
                job.publish(study)
        return study

    # A shared study may have been made under another visitor's title and units.
    rows = job.cached(("convergence", study_key(scenario), top), lambda: climb().rows)
    return Study(scenario, top, rows)


def compute_error_map(scenario: Scenario, chosen: int | None, job: Job) -> tuple[dict[str, Layer], int]:
    """The surfaces, coloured by how much their current changes above a degree; and that degree."""
    scenario.check_wave()
    degree = chosen or max(FIRST_MAP_DEGREE, expected_degree(scenario, COARSE))
    finer, shapes = degree + COMPARED_RISE, [body.shape for body in scenario.bodies()]
    surfaces = grouped_surfaces(shapes, scenario.groups)
    level = meshes.level_of(surfaces[0].n_points // len(scenario.groups[0]))

    def currents(degree: int) -> ComplexArray:
        solution = (
            _at_degree(scenario, degree).scatterer(job.progress, warn=False).solve(scenario.incident_wave())
        )
        parameters = meshes.sphere_directions(level)
        return np.array(
            [solution.surface_fields(parameters, body=k).electric_current for k in range(len(shapes))]
        )

    def digits() -> FloatArray:
        coarse, fine = currents(degree), currents(finer)
        change = np.linalg.norm(fine - coarse, axis=-1) / np.linalg.norm(fine, axis=-1).max()
        return np.log10(np.maximum(change, 1e-16))

    values = job.cached(("error map", study_key(scenario), degree), digits)
    top = float(values.max())
    scale = ColorScale("log₁₀ of the relative change", top - DECADES_SHOWN, top)
    shades = [values[group.start : group.stop].ravel() for group in scenario.groups]
    ball = Ball.around(shapes)
    # Seen through, since the error gathers in the gap.
    below = substrate_layers(scenario.relative_substrate(), ball.centre, 1.2 * ball.radius, facing=(0, -1, 0))
    return painted_layers(surfaces, shades, scale) | below, degree
