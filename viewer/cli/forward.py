"""`farshape solve` and `farshape simulate`."""

import time
from pathlib import Path
from typing import Any

from viewer.cli.console import progress_bar, report
from viewer.cli.failures import MISSED, finish
from viewer.cli.files import SURFACES, check_outputs, ending, load
from viewer.cli.options import computing_command


@computing_command(
    "Write the result (.h5), the far field (.csv), the surface with its fields (.vtp, .ply, .stl) "
    "or the T-matrix (.tmat.h5). May be repeated."
)
def solve(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Scatter the scenario's wave, and print the cross sections.

    With a T-matrix among the outputs, it prints the orientation averages too.
    """
    check_outputs(outputs, (".h5", ".csv", *SURFACES, ".tmat.h5"), file)
    from solver import io
    from solver.forward import t_matrix

    scenario = load(file, changes).scenario
    began = time.perf_counter()
    with progress_bar() as progress:
        scatterer = scenario.scatterer(progress)
        solution = scatterer.solve(scenario.plane_wave())
        sections = solution.cross_sections()
        summary: dict[str, Any] = {
            "obstacle": scenario.obstacle.kind,
            "index": scenario.index,
            "length_unit": None if scenario.units.length == "none" else scenario.units.length,
            "wavenumber": scenario.wavenumber,
            "size_parameter": scenario.size_parameter,
            "degree": solution.degree,
            "error_estimate": float(f"{solution.error_estimate:.2g}"),
            "converged": bool(scatterer.converged),
        }
        for name in ("extinction", "scattering", "absorption", "geometric", "asymmetry"):
            summary[name] = getattr(sections, name)
        summary["seconds"] = round(time.perf_counter() - began, 3)
        for path in outputs:
            progress(f"writing {path.name}", 0)
            match ending(path):
                case ".h5":
                    io.write_result(io.solve_result(scenario, solution), path)
                case ".csv":
                    far_field = io.solve_result(scenario, solution).data
                    assert far_field is not None
                    io.write_far_field(far_field, path)
                case ".tmat.h5":
                    matrix = t_matrix(scatterer, progress=progress)
                    io.write_t_matrix(path, matrix, scenario)
                    averages = matrix.cross_sections()
                    for name in ("extinction", "scattering", "absorption"):
                        summary[f"averaged_{name}"] = getattr(averages, name)
                case _:
                    io.write_surface(path, scenario.shape(), solution)
    report(summary, outputs, as_json)
    if not scatterer.converged:
        finish(
            MISSED,
            f"The estimated error, {solution.error_estimate:.1e}, is above the tolerance at degree "
            f"{solution.degree}. Raise accuracy.max_degree or accuracy.tol.",
        )


@computing_command("Write the data as a far-field table (.csv) or a result file (.h5). May be repeated.")
def simulate(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Simulate the scenario's noisy far-field measurement.

    Give either output to `farshape reconstruct`: the result file as its argument, or the table as --data.
    """
    check_outputs(outputs, (".csv", ".h5"), file)
    from solver import io

    scenario = load(file, changes).scenario
    began = time.perf_counter()
    with progress_bar() as progress:
        data = io.simulate_scenario(scenario, progress)
    for path in outputs:
        if ending(path) == ".csv":
            io.write_far_field(data, path)
        else:
            io.write_result(io.Result(scenario, data), path)
    summary = {
        "obstacle": scenario.obstacle.kind,
        "waves": len(data.waves),
        "samples": len(data),
        "wavenumbers": sorted({float(wave.wavenumber) for wave in data.waves}),
        "noise": scenario.measurement.noise,
        "seed": scenario.measurement.seed,
        "seconds": round(time.perf_counter() - began, 3),
    }
    report(summary, outputs, as_json)
    if not outputs:
        finish(0, "The data were not saved; add -o FILE.csv to keep them.")
