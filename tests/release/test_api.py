"""A program written against a release keeps working: its names, arguments, flags and JSON keys remain."""

import json
import shutil
from pathlib import Path

import pytest

from solver import Material, shapes
from solver.inverse import Operator
from solver.io import read_result, read_scenario
from tests.release import surface
from tests.viewer.cli.commands import summary

FIRST, SECOND = (Path(__file__).parent / name for name in ("v0_1", "v0_2"))


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


@pytest.fixture(params=[FIRST, SECOND], ids=lambda release: release.name)
def release(request):
    return request.param


def test_names_are_still_exported(release):
    assert sorted(recorded(release, "api")["library"].keys() - surface.library().keys()) == []


def test_every_released_call_still_binds(release):
    present = surface.library()
    broken = [
        name
        for name, released in recorded(release, "api")["library"].items()
        if released is not None and not _accepts(present.get(name), released)
    ]
    assert broken == []


def _accepts(present, released):
    """Old arguments keep their names and places, and nothing has become required."""
    if present is None:
        return False
    by_place = [[name for name, kind, _ in each if "POSITIONAL" in kind] for each in (present, released)]
    names, required = (
        [{name for name, _, needed in each if needed or not only} for each in (present, released)]
        for only in (False, True)
    )
    return (
        by_place[0][: len(by_place[1])] == by_place[1] and names[1] <= names[0] and required[0] <= required[1]
    )


def test_objects_keep_their_attributes(release):
    scenario = read_scenario(FIRST / "scenario.toml")
    scatterer = scenario.scatterer()
    objects = {
        "Scatterer": scatterer,
        "Solution": scatterer.solve(scenario.plane_wave()),
        "Scene": scatterer.scene,
        "Operator": Operator(read_result(SECOND / "fit.h5").data, Material(1.5), shapes.sphere()),
    }
    wanted = recorded(release, "expected")["attributes"]
    assert [name for kind in wanted for name in wanted[kind] if not hasattr(objects[kind], name)] == []


def test_commands_keep_their_flags(release):
    present = surface.flags()
    assert [
        (name, flag)
        for name, flags in recorded(release, "api")["flags"].items()
        for flag in flags
        if flag not in present[name]
    ] == []


@pytest.mark.parametrize(
    ("command", "ending"),
    [("solve", ".tmat.h5"), ("simulate", ".csv"), ("reconstruct", ".h5"), ("sweep", ".csv")],
)
def test_commands_keep_their_json_keys(command, ending, tmp_path):
    printed = summary(command, FIRST / "scenario.toml", "-o", tmp_path / f"out{ending}")
    assert sorted(set(recorded(FIRST, "expected")["json"][command]) - _keys(printed)) == []


@pytest.mark.parametrize(("call", "keys"), recorded(SECOND, "expected")["json"])
def test_scenes_sources_and_fits_keep_their_json_keys(call, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SECOND, tmp_path / "release"))
    assert sorted(set(keys) - _keys(summary(*call))) == []


def _keys(value, prefix=""):
    if isinstance(value, dict):
        return {key for name in value for key in (prefix + name, *_keys(value[name], f"{prefix}{name}."))}
    return _keys(value[0], prefix) if isinstance(value, list) and value else set()
