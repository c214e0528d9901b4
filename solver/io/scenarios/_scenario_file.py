"""Scenarios as commented TOML."""

from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit

from solver.io._target import writing
from solver.io._text import Source
from solver.io.materials._material_file import read_material
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._scenario_obstacle import SHAPE_KEYS, mesh_coefficients
from solver.io.scenarios._scenario_studies import local_file
from solver.io.scenarios._settings import ScenarioError, Settings, blaming
from solver.io.scenarios._toml import read_toml
from solver.shapes import fit_mesh


def read_scenario(source: Source) -> Scenario:
    """The scenario in a TOML file.

    Read from a path, it may name a mesh, a material file and a far-field table, relative to its own
    folder; the first two are read now and carried in the scenario. Bytes are an upload, and may name none.
    """
    data = read_toml(source, "scenario")
    folder = None if isinstance(source, bytes) else Path(source).absolute().parent
    for section, inline in (("obstacle", _inline_mesh), ("material", _inline_material)):
        table = data.get(section)
        if isinstance(table, dict) and "file" in table:
            with blaming(f"{section}.file"):
                inline(table, local_file(table.pop("file"), folder))
    if not data:
        raise ScenarioError("", "The scenario has no settings. Begin with a table such as [obstacle].")
    return Scenario.from_dict(data, folder=folder)


def _inline_mesh(table: dict[str, Any], path: Path) -> None:
    if str(table.setdefault("kind", "mesh")).lower() != "mesh" or "coefficients" in table:
        raise ValueError('a file goes with kind = "mesh", and without coefficients')
    fit = fit_mesh(path)
    fit.warn()
    table["coefficients"] = mesh_coefficients(fit)
    table.setdefault("size", fit.shape.equivalent_radius)


def _inline_material(table: dict[str, Any], path: Path) -> None:
    for key in table.keys() & {"index", "permittivity", "name", "dispersion"}:
        raise ValueError(f"give either file or {key}, not both")
    unit = table.pop("file_unit", None)
    table["dispersion"] = read_material(path, unit=None if unit is None else str(unit))


def scenario_toml(scenario: Scenario) -> str:
    """The scenario as TOML with a line of help for each key. It stands alone: it names no other file."""
    return tomlkit.dumps(_document(scenario))


def write_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write `scenario_toml(scenario)` to a file, adding the name of its far-field table if it has one."""
    document = _document(scenario)
    if table := scenario.measurement.file:
        folder = Path(path).absolute().parent
        name = table.relative_to(folder) if table.is_relative_to(folder) else table
        document["measurement"]["file"] = name.as_posix()
    with writing(path, "toml") as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def _document(scenario: Scenario) -> tomlkit.TOMLDocument:
    document = tomlkit.document()
    document.add(
        tomlkit.comment("A Farshape scenario. Angles are in degrees; a key left out takes its default.")
    )
    data = scenario.to_dict()
    for key in {key for keys in SHAPE_KEYS.values() for key in keys} - set(
        SHAPE_KEYS[scenario.obstacle.kind]
    ):
        if key not in scenario.obstacle.model_dump(exclude_defaults=True):
            del data["obstacle"][key]
    _fill(document, scenario, data)
    return document


def _fill(table: Any, settings: Settings, data: dict[str, Any]) -> None:
    # In TOML, a table's own keys come before its sub-tables.
    for key, value in sorted(data.items(), key=lambda item: isinstance(item[1], dict)):
        if isinstance(value, dict):
            item = tomlkit.table()
            _fill(item, getattr(settings, key), value)
        else:
            item = tomlkit.item(value)
            if isinstance(value, list) and len(value) > 20:
                item.multiline(True)
            if description := type(settings).model_fields[key].description:
                item.comment(description)
        table.add(key, item)
