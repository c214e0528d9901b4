"""Scenarios as commented TOML."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit

from solver.io._settings import ScenarioError, Settings, blaming
from solver.io._target import writing
from solver.io._text import Source
from solver.io.materials._material_file import read_material
from solver.io.scenarios._body import body_key
from solver.io.scenarios._cluster import tabulated
from solver.io.scenarios._measurement import local_file
from solver.io.scenarios._obstacle import ObstacleSettings, mesh_settings
from solver.io.scenarios._physics import UnitSettings
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._toml import read_toml
from solver.io.tables._spheres import read_spheres
from solver.shapes import fit_mesh_parts


def read_scenario(source: Source, notes: list[str] | None = None) -> Scenario:
    """The scenario in a TOML file.

    Read from a path, it may name meshes, tables of spheres, material files and measured data, relative to its
    own folder; all but the data are read now and carried in the scenario.
    Bytes are an upload, and may name none.
    What had to be guessed is named in a warning, or else added to a given list of `notes`.
    """
    data = read_toml(source, "scenario", notes)
    if not data:
        raise ScenarioError("", "The scenario has no settings. Begin with a table such as [obstacle].")
    folder = None if isinstance(source, bytes) else Path(source).absolute().parent
    for number, body in enumerate([data, *_tables(data, "others")]):
        coatings = {f"coatings.{layer}.": each for layer, each in enumerate(_tables(body, "coatings"))}
        _inline_materials(
            {body_key(key, number): each for key, each in ({"": body} | coatings).items()}, folder
        )
        if isinstance(table := body.get("obstacle"), dict) and "file" in table:
            with blaming(body_key("obstacle.file", number)):
                body["obstacle"], *parts = _inline_mesh(table, local_file(table.pop("file"), folder))
            same = {key: body[key] for key in ("material", "coatings") if key in body}
            if parts and isinstance(others := data.setdefault("others", []), list):
                others += [same | {"obstacle": part} for part in parts]
        if isinstance(table := body.get("cluster"), dict) and "file" in table:
            with blaming(body_key("cluster.file", number)):
                first, *parts = _inline_spheres(body, data, local_file(table.pop("file"), folder), notes)
            body |= first
            if parts and isinstance(others := data.setdefault("others", []), list):
                others += [{"coatings": body.get("coatings", [])} | part for part in parts]
    if isinstance(below := data.get("substrate"), dict):
        films = {f"substrate.films.{number}.": each for number, each in enumerate(_tables(below, "films"))}
        _inline_materials({"substrate.": below} | films, folder)
    return Scenario.from_dict(data, folder=folder)


def _tables(holder: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """The tables of a list. Anything else there is left for the scenario to refuse."""
    entries = holder.get(key)
    return [each if isinstance(each, dict) else {} for each in entries] if isinstance(entries, list) else []


def _inline_mesh(table: dict[str, Any], path: Path) -> list[dict[str, Any]]:
    """An obstacle for each part. They keep their places about the first, which the table sizes and poses."""
    if str(table.get("kind", "mesh")).lower() != "mesh" or "coefficients" in table:
        raise ValueError('a file goes with kind = "mesh", and without coefficients')
    fits = fit_mesh_parts(path)
    for fit in fits:
        fit.warn()
    first = mesh_settings(fits[0]) | table
    return [first] if len(fits) == 1 else ObstacleSettings._checked(first).parts_like(fits)


def _inline_spheres(
    body: dict[str, Any], data: dict[str, Any], path: Path, notes: list[str] | None
) -> list[dict[str, Any]]:
    """A body, or one for each of the file's indices if the scenario gives it no material."""
    if body["cluster"]:
        raise ValueError(f"give either file or {next(iter(body['cluster']))}, not both")
    given, units = body.get("obstacle", {}), UnitSettings._checked(data.get("units", {}))
    size = ObstacleSettings._checked(given).size
    table = read_spheres(path, size if "size" in given else None)
    unread = ["The indices were not read, as the scenario gives the material."] * (
        table.indices is not None and "material" in body
    )
    for note in (f"{path.name}: {each}" for each in (*table.notes, *unread)):
        warnings.warn(note, stacklevel=3) if notes is None else notes.append(note)
    parts = tabulated(table, units.length, size if "size" in given else None, "material" not in body)
    return [part | {"obstacle": part["obstacle"] | given} for part in parts]


def _inline_materials(holders: dict[str, dict[str, Any]], folder: Path | None) -> None:
    """`holders` are the tables that may have a material, by the prefixes of their keys."""
    for prefix, holder in holders.items():
        if isinstance(table := holder.get("material"), dict) and "file" in table:
            with blaming(f"{prefix}material.file"):
                _inline_material(table, local_file(table.pop("file"), folder))


def _inline_material(table: dict[str, Any], path: Path) -> None:
    for key in table.keys() & {"index", "permittivity", "name", "dispersion", "conductor"}:
        raise ValueError(f"give either file or {key}, not both")
    unit = table.pop("file_unit", None)
    table["dispersion"] = read_material(path, unit=None if unit is None else str(unit))


def scenario_toml(scenario: Scenario) -> str:
    """The scenario as TOML with a line of help for each key. It stands alone: it names no other file."""
    return tomlkit.dumps(_document(scenario))


def write_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write `scenario_toml(scenario)` to a file, adding the names of its measured files if it has any."""
    document, folder = _document(scenario), Path(path).absolute().parent
    for key, file in scenario.files.items():
        section, _, name = key.partition(".")
        document[section][name] = (
            file.relative_to(folder) if file.is_relative_to(folder) else file
        ).as_posix()
    with writing(path, "toml") as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def _document(scenario: Scenario) -> Any:
    document = tomlkit.document()
    document.add(
        tomlkit.comment("A Farshape scenario. Angles are in degrees; a key left out takes its default.")
    )
    return _filled(document, scenario, scenario.to_dict())


def _filled(table: Any, settings: Settings, data: dict[str, Any]) -> Any:
    subtables: dict[str, Any] = {}
    for key, value in data.items():
        own = getattr(settings, key)
        if isinstance(own, Settings):
            subtables[key] = _filled(tomlkit.table(), own, value)
        elif key in ("coatings", "others", "films"):
            for each, written in zip(own, value, strict=True):
                subtables.setdefault(key, tomlkit.aot()).append(_filled(tomlkit.table(), each, written))
        elif key not in getattr(settings, "idle_keys", ()):
            table.add(key, _commented(value, settings.help(key)))
    # In TOML, a table's own keys come before its sub-tables.
    for key, subtable in subtables.items():
        table.add(key, subtable)
    return table


def _commented(value: Any, comment: str) -> Any:
    item: Any = tomlkit.inline_table() if isinstance(value, dict) else tomlkit.item(value)
    if isinstance(value, dict):
        item.update(value)
    if isinstance(value, list) and (
        len(value) > 20 or any(isinstance(each, list) and len(each) == 4 for each in value)
    ):
        item.multiline(True)
    return item.comment(comment) if comment else item
