"""The result file: which group holds what.

Version 2 adds other kinds of data, gains, outliers, conductors and fits, version 3 several free bodies,
version 4 an objective, and version 5 a substrate. A result is written as the lowest version that holds it.
"""

import io
import json
from pathlib import Path

import h5py
import numpy as np

from solver.forward import MAX_DEGREE
from solver.inverse import FarFieldData, Measurements, Spectrum, Step
from solver.inverse.measurements import MAX_IMAGE_PIXELS, MAX_SAMPLES
from solver.io.results._result import Result
from solver.io.results._result_fit import load_fit, store_fit
from solver.io.results._result_hdf5 import (
    has,
    member,
    read_array,
    read_attribute,
    read_record,
    write_array,
    write_attributes,
    write_record,
)
from solver.io.results._result_steps import load_step, store_step
from solver.io.scenarios._data import of_scenario
from solver.io.scenarios._measurement import as_stored
from solver.io.scenarios._scenario import Scenario

FORMAT = "farshape-result"
VERSION = 5
CONVENTIONS = {
    "time_factor": "exp(-i omega t), so loss is Im index > 0",
    "far_field": "E_scattered ~ exp(i k r) / r * fields, Cartesian, with the phase at the origin",
    "incident_wave": "polarizations * exp(i k incident_directions . x)",
    "material": "index and mu are relative to the surrounding medium",
    "surface": "q = sum c[xyz, l*l + l + m] Y_lm; real orthonormal Y_lm, sines for m < 0, "
    "without the Condon-Shortley sign",
    "residual": "residual, noise and target are shares of the data's weighted L2 norm",
}
_SUBSTRATE = (
    "it fills z < 0; far fields leave out what it reflects and transmits when bare, "
    "and below it k is the half space's"
)

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# This generation of HDF5 has checksums on all its metadata.
_GENERATION = ("v110", "v110")
_MOST_STEPS = 5000
_MOST_QUANTITIES = 1000
_MOST_SCENARIO_BYTES = 10_000_000
_MOST_VALUES = 30 * MAX_SAMPLES + MAX_IMAGE_PIXELS
# An upload is small, but may unpack to a thousand times its size.
_MOST_UPLOADED_VALUES = 15_000_000
_FAR_FIELD_COLUMNS = "wavenumbers", "incident_directions", "polarizations", "directions", "fields", "weights"


def store(result: Result) -> io.BytesIO:
    """The file, in memory: HDF5 crashes if the disk fills under it."""
    image = io.BytesIO()
    with h5py.File(image, "w", libver=_GENERATION) as file:
        write_attributes(file, format=FORMAT, version=1, kind=result.kind, simulated=bool(result.simulated))
        text = json.dumps(result.scenario.to_dict(), indent=1)
        write_array(file, "scenario", np.frombuffer(text.encode(), np.uint8))
        write_attributes(
            file.create_group("conventions"), **CONVENTIONS, length_unit=result.scenario.units.length
        )
        file.create_group("quantities").attrs.update({k: float(v) for k, v in result.quantities.items()})
        if result.scenario.substrate:
            _require_version(file, 5)
            write_attributes(file["conventions"], substrate=_SUBSTRATE)
        if result.data is not None:
            _add_data(file, result.data)
        if result.fit is not None:
            store_fit(file.create_group("fit"), result.fit, result.scenario)
            _require_version(file, 2)
        file.create_group("steps")
        for step in result.steps:
            _add_step(file, step)
    return image


def append(image: io.BytesIO, step: Step) -> None:
    """Add the next step to what `store` gave."""
    with h5py.File(image, "r+", libver=_GENERATION) as file:
        _add_step(file, step)
        write_attributes(file, kind="reconstruct")


def _add_data(file: h5py.File, data: Measurements) -> None:
    plain = data.sigmas is None and not (data.length_unit or data.notes or data.substrate)
    if isinstance(data, FarFieldData) and plain:
        write_record(file.create_group("data"), {name: getattr(data, name) for name in _FAR_FIELD_COLUMNS})
    else:
        write_record(file.create_group("measurements"), data.arrays())
        _require_version(
            file, 5 if data.substrate else 4 if data.aperture or isinstance(data, Spectrum) else 2
        )


def _add_step(file: h5py.File, step: Step) -> None:
    if step.number >= _MOST_STEPS:
        raise ValueError(f"A result file holds at most {_MOST_STEPS:,} steps.")
    if step.number != (count := len(file["steps"])):
        raise ValueError(f"The next step is number {count}, not {step.number}.")
    if step.substrate and not (has(file, "measurements") and has(file["measurements"], "substrate_indices")):
        raise ValueError("This step lies over a substrate, so store its data as data.over(step.substrate).")
    store_step(file["steps"].create_group(f"{step.number:04}"), step)
    if step._state.harmonics.given or step._state.changes or step._state.tuned:
        _require_version(file, 3)
    elif step.gains or step.outliers or step.material.is_conductor:
        _require_version(file, 2)


def _require_version(file: h5py.File, version: int) -> None:
    write_attributes(file, version=max(read_attribute(file, "version", int), version))


def load(content: bytes, name: str, folder: Path | None) -> Result:
    """`folder` is that of a local file; without it the scenario is held to a visitor's limits."""
    if not content.startswith(_SIGNATURE):
        cause = "is empty or truncated" if _SIGNATURE.startswith(content) else "is not an HDF5 file"
        raise ValueError(f"{name} {cause}, so it is no Farshape result. Results are saved as .h5 files.")
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            _check_format(file)
            return _result(file, folder)
    except ValueError as error:
        raise ValueError(f"{name} cannot be read as a result: {str(error).rstrip('.')}.") from error
    except (OSError, KeyError, TypeError, RuntimeError, OverflowError) as error:
        raise ValueError(f"{name} is truncated or damaged; copy, download or save it again.") from error


def _check_format(file: h5py.File) -> None:
    if "format" not in file.attrs or read_attribute(file, "format", str) != FORMAT:
        raise ValueError("it is an HDF5 file of another kind, not a Farshape result")
    version = read_attribute(file, "version", int)
    if version > VERSION:
        raise ValueError(
            f"its version {version} is newer than this Farshape reads ({VERSION}); please upgrade"
        )
    if version < 1:
        raise ValueError(f"{version} is not a version of this format")


def _result(file: h5py.File, folder: Path | None) -> Result:
    text = read_array(file, "scenario", "u", _MOST_SCENARIO_BYTES).tobytes()
    scenario = Scenario.from_dict(as_stored(json.loads(text)), folder=folder)
    if scenario.files:
        raise ValueError("its scenario names another file, and a result must hold all its content itself")
    steps, quantities = member(file, "steps"), member(file, "quantities")
    if len(steps) > _MOST_STEPS or len(quantities.attrs) > _MOST_QUANTITIES:
        raise ValueError(f"it has more than {_MOST_STEPS:,} steps or {_MOST_QUANTITIES:,} quantities")
    highest_degree = max(MAX_DEGREE, scenario.reconstruction.max_degree)
    data = _data(file, _MOST_VALUES if folder else _MOST_UPLOADED_VALUES)
    substrate = data.substrate if data else None
    return Result(
        scenario,
        data and of_scenario(data, scenario),
        [
            load_step(member(steps, f"{number:04}"), number, highest_degree, substrate)
            for number in range(len(steps))
        ],
        read_attribute(file, "simulated", bool),
        {name: read_attribute(quantities, name, float) for name in quantities.attrs},
        load_fit(member(file, "fit"), scenario, highest_degree, substrate) if has(file, "fit") else None,
    )


def _data(file: h5py.File, most_values: int) -> Measurements | None:
    if has(file, "measurements"):
        return Measurements.from_arrays(read_record(member(file, "measurements"), most_values))
    if has(file, "data"):
        group = member(file, "data")
        return FarFieldData(*(read_array(group, name, "fc", 3 * MAX_SAMPLES) for name in _FAR_FIELD_COLUMNS))
    return None
