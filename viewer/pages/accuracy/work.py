"""What the Accuracy page has computed in the background."""

from dataclasses import dataclass, replace

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward import MAX_DEGREE, ConvergenceRow, check_size, convergence_study, suggest_degree
from solver.io import Scenario
from viewer.jobs import Job
from viewer.scene import ColorScale, Layer, meshes

# Unless the visitor chooses, the study goes as far as this error should need, within these degrees.
AIM, LEAST_HIGHEST, MOST_HIGHEST = 1e-6, 20, 26
COMPARED_RISE = 4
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
    return scenario.changed({"accuracy": {"degree": degree}})


def compute_study(scenario: Scenario, highest: int | None, job: Job) -> Study:
    """Publish the study after each degree."""
    problem = scenario.shape(), scenario.relative_material(), scenario.wavenumber
    check_size(*problem)
    top = highest or int(np.clip(2 * (suggest_degree(*problem, AIM) // 2), LEAST_HIGHEST, MOST_HIGHEST))

    def climb() -> Study:
        study, degrees = Study(scenario, top), range(2 + top % 2, top + 1, 2)
        for row in convergence_study(*problem, scenario.plane_wave(), degrees, job.progress):
            study = replace(study, rows=(*study.rows, row))
            if not study.complete:
                job.publish(study)
        return study

    # A shared study may have been made under another visitor's title and units.
    rows = job.cached(("convergence", study_key(scenario), top), lambda: climb().rows)
    return Study(scenario, top, rows)


def compute_error_map(scenario: Scenario, degree: int, job: Job) -> tuple[Layer, str]:
    """The surface, coloured by how much its current changes at a higher degree; and a caption."""
    finer = min(degree + COMPARED_RISE, MAX_DEGREE)
    degree = finer - COMPARED_RISE

    def current(degree: int) -> ComplexArray:
        solution = _at_degree(scenario, degree).scatterer(job.progress).solve(scenario.plane_wave())
        return solution.surface_fields(meshes.sphere_directions()).electric_current

    def digits() -> FloatArray:
        coarse, fine = current(degree), current(finer)
        change = np.linalg.norm(fine - coarse, axis=1) / np.linalg.norm(fine, axis=1).max()
        return np.log10(np.maximum(change, 1e-16))

    values = job.cached(("error map", study_key(scenario), degree), digits)
    top = float(values.max())
    scale = ColorScale("log₁₀ of the relative change", top - DECADES_SHOWN, top)
    layer = Layer(meshes.surface(scenario.shape()), scalars=values, scale=scale, pickable=True)
    return layer, f"Surface current,\ndegree {degree} to {finer}"
