"""`farshape resonances`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from viewer.cli.console import progress_bar, report
from viewer.cli.failures import MISSED, finish
from viewer.cli.files import check_outputs, claim, load, named_files, write_outputs
from viewer.cli.options import computing_command

if TYPE_CHECKING:
    from solver.io import ResonanceTable


@computing_command("Write the table (.csv), with a row for each resonance.")
def resonances(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Find the wavelengths at which the bodies ring by themselves, with Q, multiplicity and error.

    The scenario's [resonances] table sets the window and the lowest Q, as in
    --set "resonances.wavelength=[550, 900]" --set resonances.lowest_q=5.
    """
    check_outputs(outputs, (".csv",), file, *named_files(file))
    claim(outputs)
    from solver import io

    scenario, began = load(file, changes).scenario, time.perf_counter()
    with progress_bar() as progress:
        table = io.scenario_resonances(scenario, progress, warn=False)
    columns, doubts = table.columns(), [io.in_scenario_terms(each, scenario) for each in table.shortfalls]
    written, failure = write_outputs(outputs, lambda path: io.write_curves(path, columns))
    if not as_json:
        _print_table(table)
    lowest_q = scenario.resonances.lowest_q
    summary = {
        **(
            {"window": list(table.window), "lowest_q": lowest_q}
            if as_json
            else {"window": f"{table.span(*table.window)}, Q from {lowest_q:g}"}
        ),
        "material_misfit": float(f"{table.misfit:.1g}") or None,
        "converged": table.converged,
        "seconds": round(time.perf_counter() - began, 3),
        "modes": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "doubts": doubts,
    }
    report(summary, written, as_json)
    if failure:
        raise failure
    if doubts:
        finish(MISSED, "\n".join(f"In doubt: {doubt}" for doubt in doubts))


def _print_table(table: ResonanceTable) -> None:
    from viewer.figures import frequency_unit, quality_text, rounded, supported, unit_symbol

    if not table:
        click.echo("No resonance was found in this window with so high a Q.\n")
        return

    def digits(values: list[float]) -> list[str]:
        return [supported(x, mode.wavelength_error, 10) for x, mode in zip(values, table, strict=True)]

    unit = unit_symbol(table.scenario)
    columns = {f"wavelength{unit and f' ({unit})'}": digits([mode.wavelength for mode in table])}
    if unit:
        name, hertz = frequency_unit(table.scenario.units.length)
        columns[f"frequency ({name})"] = digits([(mode.frequency_hz or 0) / hertz for mode in table])
    else:
        columns["Re κ"] = digits([mode.wavenumber.real for mode in table])
    columns["Q"] = [quality_text(mode, 6) for mode in table]
    columns["multiplicity"] = [str(mode.multiplicity) for mode in table]
    columns["error of λ, Q"] = [
        f"{rounded(mode.wavelength_error)}, {rounded(mode.quality_error)}" for mode in table
    ]
    if table.misfit:
        columns["of which the fit"] = [
            f"{rounded(mode.fit_shift)}, {rounded(mode.fit_quality_shift)}"
            if mode.confirmed
            else "may be false"
            for mode in table
        ]
    widths = [max(map(len, (title, *cells))) for title, cells in columns.items()]
    for row in (columns, *zip(*columns.values(), strict=True)):
        click.echo("   ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    click.echo()
