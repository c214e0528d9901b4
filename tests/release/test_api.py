"""A program written against a release keeps working: its names, arguments, flags and JSON keys remain."""

import json
from pathlib import Path

import pytest

from solver.io import read_scenario
from tests.release import surface
from tests.viewer.cli.commands import summary

RELEASE = Path(__file__).parent / "v0_1"
API = json.loads((RELEASE / "api.json").read_text())
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


def test_names_are_still_exported():
    assert sorted(API["library"].keys() - surface.library().keys()) == []


def test_every_released_call_still_binds():
    present = surface.library()
    broken = [
        name
        for name, released in API["library"].items()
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


def test_objects_keep_their_attributes():
    scenario = read_scenario(RELEASE / "scenario.toml")
    scatterer = scenario.scatterer()
    objects = {"Scatterer": scatterer, "Solution": scatterer.solve(scenario.plane_wave())}
    wanted = EXPECTED["attributes"]
    assert [name for kind in wanted for name in wanted[kind] if not hasattr(objects[kind], name)] == []


def test_commands_keep_their_flags():
    present = surface.flags()
    assert [
        (name, flag) for name, flags in API["flags"].items() for flag in flags if flag not in present[name]
    ] == []


@pytest.mark.parametrize(
    ("command", "ending"),
    [("solve", ".tmat.h5"), ("simulate", ".csv"), ("reconstruct", ".h5"), ("sweep", ".csv")],
)
def test_commands_keep_their_json_keys(command, ending, tmp_path):
    printed = summary(command, RELEASE / "scenario.toml", "-o", tmp_path / f"out{ending}")
    assert sorted(set(EXPECTED["json"][command]) - _keys(printed)) == []


def _keys(value, prefix=""):
    if isinstance(value, dict):
        return {key for name in value for key in (prefix + name, *_keys(value[name], f"{prefix}{name}."))}
    return _keys(value[0], prefix) if isinstance(value, list) and value else set()
