"""What users stored with a release opens whole, and half-done runs go on to a successful end."""

import json
import shutil
from pathlib import Path

import pytest

from solver import io
from solver.inverse import rms_distance
from tests.viewer.cli.commands import summary
from viewer.pages.learn.lesson import read_lesson

RELEASE = Path(__file__).parent / "v0_1"
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


def test_scenario_keeps_every_setting():
    present = io.read_scenario(RELEASE / "scenario.toml").to_dict()
    for name, table in EXPECTED["scenario"].items():
        if isinstance(table, dict):
            assert {key: present[name][key] for key in table} == table
    assert present["title"] == EXPECTED["scenario"]["title"]


@pytest.mark.parametrize("source", ["scenario", "link"])
def test_experiment_keeps_its_meaning(source):
    if source == "link":
        scenario = io.decode_link((RELEASE / "link.txt").read_text())
    else:
        scenario = io.read_scenario(RELEASE / "scenario.toml")
    extinction = scenario.scatterer().solve(scenario.plane_wave()).cross_sections().extinction
    assert extinction == pytest.approx(EXPECTED["extinction"][source], rel=2 * scenario.accuracy.tol)


def test_lesson_opens():
    steps = read_lesson((RELEASE / "lesson.toml").read_bytes()).steps
    found = [[step.title, step.page, step.scenario.measurement.waves] for step in steps]
    assert json.loads(json.dumps(found)) == EXPECTED["lesson"]


def test_sweep_resumes(tmp_path):
    table = shutil.copy(RELEASE / "sweep.csv", tmp_path / "sweep.csv")
    printed = summary("sweep", RELEASE / "scenario.toml", "-o", table)
    assert (printed["resumed"], printed["computed"]) == (2, 3)


@pytest.mark.parametrize("name", ["star", "general", "index"])
def test_reconstruction_goes_on(name):
    result, expected = io.read_result(RELEASE / f"{name}.h5"), EXPECTED["steps"][name]
    assert len(result.data) == expected["samples"]
    assert [step.residual for step in result.steps] == expected["residuals"]
    assert [step.shape.volume for step in result.steps] == pytest.approx(expected["volumes"], rel=1e-12)
    later = list(io.reconstruct_scenario(result.scenario, result.data, resume=result.steps))
    assert later[0].number == len(result.steps)
    assert later[-1].stop.success
    assert rms_distance(later[-1].shape, result.scenario.shape()) < 0.05
