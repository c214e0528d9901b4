"""The figures of docs/validation.md: the paper's Table 2, hard spheres, and the measured almond."""

from pathlib import Path

import click
import numpy as np

from benchmarks.timing import report
from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import monostatic_rcs, paper_table
from solver.sphere import fibonacci_directions, tangent_frame, unit_vectors
from tests.solver.references import hard_spheres, miepython_far_field, relative_error

# File tag, frequency, measured permittivity and our degree.
ALMOND_RUNS = [
    ("fx1", 2.58e9, 2.96 + 0.0963j, 18),
    ("fx2", 5.125e9, 2.91 + 0.0860j, 30),
    ("fx3", 7e9, 2.90 + 0.0822j, 40),
    ("fx4", 10.25e9, 2.88 + 0.0785j, 56),
]


@click.command(help=__doc__)
@click.option(
    "--almond",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder with set III-B of the Austin RCS Benchmark Suite.",
)
def main(almond: Path | None) -> None:
    for row in paper_table():
        print(
            f"{row.shape:<20}{row.degree:3}  point source {row.point_source_error:.1e} (printed "
            f"{row.printed_point_source_error:.1e})  {row.amplitude:.9f}, "
            f"{abs(row.amplitude - row.printed_amplitude):.1e} from the printed value"
        )
    directions = fibonacci_directions(200)
    for name, (index, size) in hard_spheres().items():
        solution = Scatterer(shapes.sphere(size), Material(index), 1.0).solve(PlaneWave())
        error = relative_error(solution.far_field(directions), miepython_far_field(index, size, directions))
        print(f"{name:<40}κa = {size:<10.5g} degree {solution.degree:2}  error {error:.0e}")
    if almond is None:
        return
    met = []
    for tag, frequency, permittivity, degree in ALMOND_RUNS:
        wavenumber, material = 2 * np.pi * frequency / 299_792_458, Material.from_permittivity(permittivity)
        scatterer = Scatterer(shapes.almond(9.936 * 0.0254), material, wavenumber, degree)
        for component, name in enumerate("VH"):
            table = np.loadtxt(almond / f"meas_rcs.III.B.s1.{tag}.{name}.txt")
            aspect = np.radians(table[:, 1:3]).T
            areas = monostatic_rcs(scatterer, unit_vectors(*aspect), tangent_frame(*aspect)[component])
            gap = abs(10 * np.log10(areas) - table[:, 3]).mean()
            print(f"almond {frequency / 1e9} GHz {name}: {gap:.2f} dB, error {scatterer.error_estimate:.0e}")
            if (simulated := almond / f"ref_rcs.III.B.s1.{tag}.{name}.txt").exists():
                theirs = abs(np.loadtxt(simulated)[:, 3] - table[:, 3]).mean()
                met.append(
                    report(
                        f"  beyond the suite's simulation's {theirs:.2f}", gap - theirs, "dB", at_most=0.15
                    )
                )
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
