"""The scenes, runs on uncalibrated data, fits and fit tables that release 0.2 wrote."""

import json
import shutil
from pathlib import Path

import pytest

from solver import io
from solver.inverse import rms_distance
from tests.viewer.cli.commands import summary

RELEASE = Path(__file__).parent / "v0_2"
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


@pytest.mark.parametrize("name", ["scene.toml", "scene.h5"])
def test_scene_keeps_its_meaning(name):
    printed = summary("solve", RELEASE / name)
    for key, value in EXPECTED["scene"].items():
        assert printed[key] == pytest.approx(value, rel=2e-4, abs=1e-22)


def test_link_is_the_scene():
    assert io.decode_link((RELEASE / "link.txt").read_text()) == io.read_scenario(RELEASE / "scene.toml")


def test_run_on_uncalibrated_data_goes_on():
    result, expected = io.read_result(RELEASE / "uncalibrated.h5"), EXPECTED["uncalibrated"]
    assert len(result.data) == expected["samples"]
    assert [step.residual for step in result.steps] == expected["residuals"]
    assert [step.gains for step in result.steps] == [(complex(*gain),) for gain in expected["gains"]]
    scenario = result.scenario.changed({"reconstruction.max_steps": 30})
    *_, last = io.reconstruct_scenario(scenario, result.data, resume=result.steps)
    assert last.stop.success
    assert last.gains[0] == pytest.approx(scenario.measurement.gain, abs=0.05)
    assert rms_distance(last.shape, scenario.shape()) < 0.05


def test_fit_opens_whole():
    fit = io.read_result(RELEASE / "fit.h5").fit
    assert {key: getattr(fit, key) for key in EXPECTED["fit"]} == EXPECTED["fit"]


def test_fit_table_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))
    printed = summary("fit", "lab.toml", "--data", "run1.csv", "run2.csv", "-o", "fits.csv")
    assert (printed["resumed"], printed["computed"]) == (1, 1)
    assert Path("fits.csv").read_text().startswith((RELEASE / "fits.csv").read_text())
