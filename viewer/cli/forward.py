"""`farshape solve`."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viewer.cli.console import progress_bar, report, warn
from viewer.cli.failures import MISSED, finish
from viewer.cli.files import SURFACES, check_outputs, claim, ending, load, named_files, write_outputs
from viewer.cli.options import computing_command
from viewer.cli.solution_summary import readable, summary_of, summary_of_average

if TYPE_CHECKING:
    from solver.forward import Average, Solution
    from solver.io import Scenario


@computing_command(
    "Write the result (.h5), the far field (.csv), the scattering matrix (.mueller.csv), the surface with "
    "its fields (.vtp, .ply, .stl) or the T-matrix (.tmat.h5). May be repeated."
)
def solve(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Scatter the scenario's wave, and print the cross sections, multipoles and forces.

    For a dipole it prints the decay rates, and over a substrate where the power goes. It prints averages too
    if the scenario's [average] asks for them, or if a T-matrix is among the outputs.
    """
    check_outputs(outputs, (".h5", ".csv", *SURFACES, ".tmat.h5"), file, *named_files(file))
    claim(outputs)
    from solver import io

    scenario = load(file, changes).scenario
    if scenario.substrate and (matrices := [path for path in outputs if ending(path) == ".tmat.h5"]):
        raise ValueError(
            f"{matrices[0].name!r} cannot be written: a T-matrix describes bodies in free space. "
            "Leave out that output, or the scenario's [substrate]."
        )
    scenario.check_wave()
    began = time.perf_counter()
    with progress_bar() as progress:
        solution = scenario.scatterer(progress, warn=False).solve(scenario.incident_wave(), progress=progress)
        summary, average = summary_of(scenario, solution, progress), None
        if scenario.average.active:
            average = io.average_scenario(scenario, progress, warn=False, scatterer=solution.scatterer)
            summary |= summary_of_average(scenario, average)
        shortfall = _shortfall(scenario, solution, average)
        summary |= {"converged": not shortfall, "seconds": round(time.perf_counter() - began, 3)}

        def write(path: Path) -> None:
            progress(f"writing {path.name}", 0)
            for key, value in _write(path, scenario, solution, average, progress).items():
                summary.setdefault(key, value)

        written, failure = write_outputs(outputs, write)
    report(summary if as_json else readable(summary), written, as_json)
    if failure:
        raise failure
    if shortfall:
        finish(MISSED, shortfall)


def _shortfall(scenario: Scenario, solution: Solution, average: Average | None) -> str | None:
    from solver.io import in_scenario_terms

    missed = {name: in_scenario_terms(cause, scenario) for name, cause in solution.shortfalls.items()}
    if scenario.wave.kind != "beam" and not scenario.power:
        # Nobody asked for these, so they do not fail the command.
        for name in sorted(missed.keys() & {"force", "torque"}):
            warn(missed.pop(name))
    if cause := missed.get("far field") or next(iter(missed.values()), None):
        advice = " Raise accuracy.max_degree or accuracy.tol." * bool(scenario.accuracy.tol)
        return f"Not converged: {cause}{advice}"
    if average and not average.converged:
        return (
            f"The average's error, {average.error_estimate:.1e}, is above the tolerance. "
            "Narrow the distribution, or raise accuracy.tol."
        )
    return None


def _write(
    path: Path,
    scenario: Scenario,
    solution: Solution,
    average: Average | None,
    progress: Callable[[str, float], None],
) -> dict[str, float]:
    """Gives what was found on the way."""
    from solver import io
    from solver.forward import SizeDistribution, size_average, t_matrix

    match ending(path):
        case ".h5":
            io.write_result(io.solve_result(scenario, solution), path)
        case ".csv" if path.name.lower().endswith(".mueller.csv"):
            alone = SizeDistribution([1], [1])
            average = average or size_average(lambda _: solution.scatterer, alone, scenario.plane_wave())
            io.write_curves(path, average.columns())
        case ".csv" if scenario.wave.kind == "plane":
            far_field = io.solve_result(scenario, solution).data
            assert far_field is not None
            io.write_measurements(far_field, path)
        case ".csv":
            io.write_curves(path, _far_field_columns(solution))
        case ".tmat.h5":
            matrix = t_matrix(solution.scatterer, progress=progress)
            io.write_t_matrix(path, matrix, scenario)
            return {f"averaged_{name}": area for name, area in matrix.cross_sections()._asdict().items()}
        case _:
            io.write_surface(path, [body.shape for body in solution.scatterer.bodies], solution)
    return {}


def _far_field_columns(solution: Solution) -> dict[str, Any]:
    """For a beam or a dipole, which a table of measurements cannot describe."""
    import numpy as np

    from solver.io import far_field_samples
    from solver.sphere import angles, tangent_frame

    directions, weights = far_field_samples(solution)
    field, (theta, phi) = solution.far_field(directions), np.degrees(angles(directions))
    e_theta, e_phi = ((field * axis).sum(axis=1) for axis in tangent_frame(*angles(directions)))
    return {"theta_deg": theta, "phi_deg": phi, "e_theta": e_theta, "e_phi": e_phi, "weight": weights}
