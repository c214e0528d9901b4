"""A scenario's sweep, and its table: plain CSV, from which an interrupted sweep resumes."""

import csv
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from solver._types import FloatArray, Progress
from solver.forward import GaussianBeam, Message, PointSource, SweepPoint, sweep
from solver.forward.fields._layered import background_of
from solver.forward.quantities._forces import newtons
from solver.io._settings import ScenarioError
from solver.io._target import Target, locked
from solver.io._text import text_of
from solver.io.exports._curves import spreadsheet_cell, write_curves
from solver.io.scenarios._averaging import average_scenario
from solver.io.scenarios._digest import revisions, settings_digest
from solver.io.scenarios._routes import COLLECTED, SECTIONS, route_names, routed_point
from solver.io.scenarios._scenario import Scenario

VERSION = "v1"
_QUANTITIES = ("extinction", "scattering", "absorption", "asymmetry", "geometric", "degree", "error_estimate")
_LOADS = tuple(f"{name}_{axis}" for name in ("force", "torque") for axis in "xyz")
_NEWTONS = {f"force_{axis}_newtons": f"force_{axis}" for axis in "xyz"}
_AREAS = ("extinction", "scattering", "absorption", "geometric", *_LOADS, *SECTIONS, *COLLECTED)


def sweep_scenario(
    scenario: Scenario,
    *,
    executor: Executor | None = None,
    table: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Iterator[SweepPoint]:
    """Yield every point of the scenario's `[sweep]`, from coarse to fine, computed here or on `executor`.

    Each point is added to the CSV file `table` as it is finished. Points that are there already are
    yielded first, and not computed again. A table that another run is writing is refused.
    """
    values = checked_sweep_values(scenario)
    path = None if table is None else Path(table)
    _kept(path, scenario)

    def points() -> Iterator[SweepPoint]:
        with locked(path) if path else nullcontext():
            # Another run may have added to it since it was checked.
            kept = _kept(path, scenario)
            done = [point for point in kept if point.value in values]
            fresh = sweep(
                partial(_solve_at, scenario), values, executor=executor, done=done, progress=progress
            )
            yield from done
            yield from fresh if path is None else _recorded(fresh, path, scenario, kept)

    return points()


def _kept(path: Path | None, scenario: Scenario) -> list[SweepPoint]:
    return _read(path, scenario, resuming=True) if path and path.exists() and path.stat().st_size else []


def checked_sweep_values(scenario: Scenario) -> FloatArray:
    """The swept values, once both ends are found within the material's range and the size limit."""
    values = scenario.sweep_values()
    if scenario.average.active and scenario.substrate and scenario.substrate.aperture:
        raise ScenarioError(
            "substrate.aperture",
            "the collected power is not averaged over sizes; sweep without one of the two",
        )
    for key, value in (("sweep.start", values[0]), ("sweep.stop", values[-1])):
        (end := scenario.at(value)).check_wave()
        try:
            end.check_size()
        except ValueError as error:
            raise ScenarioError(key, Message(f"at {value:g}:", Message.of(error))) from error
    return values


def scenario_point(
    scenario: Scenario, value: float, progress: Progress | None = None, *, warn: bool = True
) -> SweepPoint:
    """The scenario as it stands, solved or averaged, as the point of a sweep at `value`."""
    if scenario.average.active:
        return routed_point(scenario, value, average_scenario(scenario, progress, angles=(), warn=warn))
    scenario.check_wave()
    scatterer = scenario.scatterer(progress, warn=warn)
    if progress:  # It would else be found later, where nothing could cancel it.
        scatterer.estimate_error(progress)
    return routed_point(
        scenario, value, scatterer.solve(scenario.incident_wave(), progress=progress), progress
    )


def _solve_at(scenario: Scenario, value: float) -> SweepPoint:
    return scenario_point(scenario.at(value), value)


def _recorded(points: Any, path: Path, scenario: Scenario, kept: list[SweepPoint]) -> Iterator[SweepPoint]:
    stamp, names = _stamp(scenario), _names(scenario)
    # This also drops a row that a crash cut short.
    write_sweep(path, scenario, kept)
    try:
        with closing(points), path.open("a", newline="", encoding="ascii") as file:
            for point in points:
                kept.append(point)
                file.write(
                    ",".join(map(spreadsheet_cell, [*map(_row(scenario, point).get, names), stamp])) + "\n"
                )
                file.flush()
                yield point
    finally:
        write_sweep(path, scenario, kept)


def write_sweep(target: Target, scenario: Scenario, points: Iterable[SweepPoint]) -> None:
    """Write the points in order. The last column holds the format's version and marks the scenario."""
    rows = [_row(scenario, point) for point in sorted(points, key=lambda point: point.value)]
    names = zip(_header(scenario), _names(scenario), strict=False)
    columns = {title: [row[name] for row in rows] for title, name in names}
    write_curves(target, columns | {"scenario": [_stamp(scenario)] * len(rows)})


def read_sweep(path: str | os.PathLike[str], scenario: Scenario) -> list[SweepPoint]:
    """The points of a table that was written for this scenario, whatever its range and number of points."""
    return _read(Path(path), scenario, resuming=False)


def _read(path: Path, scenario: Scenario, resuming: bool) -> list[SweepPoint]:
    name, way_out = path.name, "Choose another file, or start afresh by deleting it."
    lines = text_of(path.read_bytes(), f"table {name!r}")[0].splitlines(keepends=True)
    if lines[0].strip().replace('"', "").split(",") != _header(scenario):
        raise ValueError(
            f"{name!r} is not the table of a sweep over the {scenario.sweep.variable}, or a spreadsheet "
            f"has changed its columns or separators. {way_out}"
        )
    stamp, names, points = _stamp(scenario), _names(scenario), []
    for number, line in enumerate(lines[1:], start=2):
        if not line.strip(", \t\n") or not line.endswith(("\n", stamp, f'{stamp}"')):
            continue
        try:
            *cells, mark = next(csv.reader([line]))
            row: dict[str, Any] = dict(zip(names, map(float, cells), strict=True))
            details = {name: row.pop(name) for name in names[1 + len(_QUANTITIES) :]}
            points.append(SweepPoint(**row | {"degree": int(row["degree"])}, details=details))
        except (ValueError, OverflowError, csv.Error):
            raise ValueError(f"Row {number} of {name!r} is damaged; remove it to have it redone.") from None
        if not mark.startswith(f"{VERSION}_"):
            raise ValueError(
                f"Row {number} of {name!r} is in a newer or unknown format, {mark[:20]!r}. {way_out}"
            )
        if mark.partition("+")[0] != stamp.partition("+")[0]:
            raise ValueError(f"{name!r} holds the sweep of a different scenario. {way_out}")
        if resuming and mark != stamp:
            raise ValueError(
                f"{name!r} was computed by another release, whose data for a named material differ "
                f"from these, so its rows cannot be mixed with new ones. {way_out}"
            )
    return points


def _names(scenario: Scenario) -> list[str]:
    """What the table keeps of a point: for a beam also the force and torque, and for a dipole its rates."""
    wave = scenario.incident_wave()
    own: tuple[str, ...] = ("radiative_rate", "total_rate") if isinstance(wave, PointSource) else ()
    if isinstance(wave, GaussianBeam):
        own = *_LOADS, *(_NEWTONS if scenario.wave.power_w else ())
    return ["value", *_QUANTITIES, *own, *route_names(scenario)]


def _row(scenario: Scenario, point: SweepPoint) -> dict[str, float]:
    """A beam of known power has its force in newtons too."""
    row = point.row()
    if (power := scenario.wave.power_w) and "force_x" in row:
        there = scenario.at(point.value)
        background = background_of(there.wavenumber, there.relative_substrate())
        per_area = newtons(background, there.incident_wave(), power, there.units.medium_index)
        row |= {name: per_area * row[area] for name, area in _NEWTONS.items()}
    return row


def _header(scenario: Scenario) -> list[str]:
    variable, unit, names = scenario.sweep.variable, scenario.units.length, _names(scenario)[1:]
    if unit == "none":
        return [variable, *names, "scenario"]
    # The first release wrote size_nm also where the size is a mere factor, and its tables must resume.
    dimension = "length" if variable == "size" else scenario.sweep_unit
    suffix = {"Hz": "_hz", "1/length": f"_per_{unit}", "length": f"_{unit}"}.get(dimension, "")
    return [variable + suffix, *(f"{name}_{unit}2" if name in _AREAS else name for name in names), "scenario"]


def _stamp(scenario: Scenario) -> str:
    """A digest of what the points depend on. Defaults are left out, so that new settings keep it valid."""
    sections = {
        "units",
        "obstacle",
        "material",
        "coatings",
        "cluster",
        "others",
        "substrate",
        "wave",
        "accuracy",
        "average",
    }
    settings = {key: table for key, table in scenario.to_dict(brief=True).items() if key in sections}
    settings.get("material", {}).get("dispersion", {}).pop("notes", None)  # The first release made none.
    return f"{VERSION}_{settings_digest(settings)}{revisions(scenario)}"
