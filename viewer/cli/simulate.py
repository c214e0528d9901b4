"""`farshape simulate`."""

import time
from pathlib import Path

from viewer.cli.console import progress_bar, report, warn
from viewer.cli.failures import finish
from viewer.cli.files import check_outputs, claim, ending, load, named_files, write_outputs
from viewer.cli.options import computing_command

_IMAGES = (".png", ".tif", ".tiff")


@computing_command(
    "Write the data as a table (.csv), as a hologram's image (.png, .tif) or as a result file (.h5). "
    "May be repeated."
)
def simulate(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Simulate the scenario's noisy measurement.

    measurement.kind chooses complex fields, magnitudes, intensities, radar cross sections or a hologram.
    Give an output to `farshape reconstruct` or `fit`: the result file as its argument, any other as --data.
    """
    check_outputs(outputs, (".csv", *_IMAGES, ".h5"), file, *named_files(file))
    claim(outputs)
    from solver import io
    from solver.inverse import Hologram

    scenario = load(file, changes).scenario
    endings = _IMAGES if scenario.measurement.kind == "hologram" else (".csv",)
    check_outputs(outputs, (*endings, ".h5"), what=f"A simulation of {scenario.measurement.kind} data")
    began = time.perf_counter()
    with progress_bar() as progress:
        data = io.simulate_scenario(scenario, progress)
    for note in data.notes:
        warn(note)

    def write(path: Path) -> None:
        if ending(path) == ".h5":
            io.write_result(io.Result(scenario, data), path)
        elif isinstance(data, Hologram):
            io.write_hologram(data, path)
        else:
            io.write_measurements(data, path)

    written, failure = write_outputs(outputs, write)
    summary = {
        "obstacle": scenario.obstacle.kind,
        "kind": scenario.measurement.kind,
        "waves": len(data.waves),
        "samples": len(data),
        "wavenumbers": sorted({float(wave.wavenumber) for wave in data.waves}),
        "pixel_spacing": data.spacing if isinstance(data, Hologram) else None,
        "noise": scenario.measurement.noise,
        "seed": scenario.measurement.seed,
        "seconds": round(time.perf_counter() - began, 3),
    }
    report(summary, written, as_json)
    if failure:
        raise failure
    if not outputs:
        finish(0, f"The data were not saved; add -o FILE{endings[0]} to keep them.")
