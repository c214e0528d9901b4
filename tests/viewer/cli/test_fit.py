"""`farshape fit`, and the other commands on data that are not complex far fields."""

import csv
import shutil
import sys
from pathlib import Path

import pytest

from solver.io import read_result, read_scenario
from tests.viewer.cli.commands import run, summary
from viewer.cli import measured

BEAD = """
units = { length = "um", medium_index = 1.33 }
obstacle = { kind = "sphere", size = 0.6 }
material.index = 1.55
wave.wavelength = 0.658
hologram.spacing = 0.1151
"""
OFF = ["--set", "obstacle.size=1.05", "--set", "material.index=1.4"]


def table(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


@pytest.fixture
def files(scenario):
    """The magnitudes of two spheres, and a file that is no table."""
    for name, size in (("a.csv", 1.1), ("b.csv", 1.2)):
        run(
            "simulate",
            scenario,
            f"--set=obstacle.size={size}",
            "--set=measurement.kind=magnitude",
            "-o",
            name,
        )
    Path("=bad.csv").write_text("just, some words\n")
    return ["a.csv", "=bad.csv", "b.csv", "absent.csv"]


def test_each_file_gets_a_row_and_bad_ones_stop_nothing(scenario, files):
    found = summary("fit", scenario, *OFF, "--data", *files, "-o", "rows.csv", code=3)
    assert (found["computed"], found["failed"]) == (4, 2)
    rows = table("rows.csv")
    for name, size in (("a.csv", 1.1), ("b.csv", 1.2)):
        assert abs(float(rows[name]["size"]) - size) < 4 * float(rows[name]["size_error"]) < 0.05
    assert rows["'=bad.csv"]["success"] == "false"
    assert "cannot be read" in rows["absent.csv"]["message"]

    shutil.copy("b.csv", "=bad.csv")
    shutil.copy("b.csv", "a.csv")
    found = summary("fit", scenario, *OFF, "--data", *files[:3], "-o", "rows.csv", "--workers", 1)
    assert (found["computed"], found["resumed"]) == (2, 1)
    sizes = [float(row["size"]) for row in table("rows.csv").values() if row["size"]]
    assert sizes == pytest.approx([float(rows["b.csv"]["size"])] * 3)
    assert "different scenario" in run("fit", scenario, "--data", *files, "-o", "rows.csv", code=2).stderr


def test_a_fit_is_saved_and_starts_a_free_shape(scenario, files):
    printed = run(
        "fit", scenario, *OFF, "--data", "b.csv", "-o", "fit.h5", "-o", "fit.toml", "-o", "b.stl"
    ).stdout
    assert "magnitudes" in printed
    assert "±" in printed
    answer = read_result("fit.h5").fit
    assert read_scenario("fit.toml").obstacle.size == answer.values["size"] == pytest.approx(1.2, rel=0.01)
    found = summary("reconstruct", "fit.h5", "-o", "free.h5")
    assert found["history"][0]["residual"] == pytest.approx(answer.residual, rel=0.05)
    assert found["index"][0] == pytest.approx(answer.values["index"])
    assert read_result("free.h5").fit.values == answer.values


def test_a_conductor_and_a_coated_body_are_fitted(scenario):
    Path("coated.toml").write_text(
        Path(scenario).read_text() + "[[coatings]]\nthickness = 0.4\nmaterial.index = 1.3\n"
    )
    settings = [
        "material.conductor=true",
        "obstacle.size=0.7",
        "fit.parameters=['size']",
        "fit.start={size=0.6}",
    ]
    found = summary("fit", "coated.toml", *(f"--set={each}" for each in settings), "-o", "fit.h5")
    assert found["fits"][0]["values"]["size"] == pytest.approx(0.7, rel=0.01)
    assert [body.material.is_conductor for body in read_result("fit.h5").fit.bodies] == [True, False]


def test_the_measured_hologram_needs_no_position(scenario, shared):
    Path("bead.toml").write_text(BEAD)
    values = summary("fit", "bead.toml", "--data", shared / "samples/holograms/sphere.png")["fits"][0][
        "values"
    ]
    # HoloPy's own fit.
    assert values["size"] == pytest.approx(0.648, rel=0.02)
    assert values["index"] == pytest.approx(1.582, abs=0.01)


def test_the_other_time_convention_is_named_but_not_switched(scenario):
    run("simulate", scenario, "-o", "data.csv")
    wrong = ["--set", "measurement.convention=engineering", "--set", "reconstruction.max_steps=1"]
    result = run("reconstruct", scenario, "--data", "data.csv", *wrong, "-o", "a.h5")
    assert "--set measurement.convention=physics" in result.stderr
    assert read_result("a.h5").steps[-1].residual > 0.1


def test_several_files_make_one_data_set(scenario):
    for name, waves in (("a.csv", "[[0, 0]]"), ("b.csv", "[[90, 0]]")):
        run("simulate", scenario, "--set", f"measurement.waves={waves}", "-o", name)
    run("reconstruct", scenario, "--data", "a.csv", "b.csv", "-o", "a.h5")
    assert len(read_result("a.h5").data.waves) == 2
    assert len(summary("fit", scenario, "--data", "a.csv", "--data", "b.csv", "--together")["fits"]) == 1


def test_what_a_file_does_not_say_is_asked_at_a_terminal_and_named_elsewhere(scenario, monkeypatch):
    Path("sweep.txt").write_text("".join(f"3e8 90 {angle} -20\n" for angle in range(0, 180, 10)))
    metres = ["--set", "units.length=m"]
    complaint = run("fit", scenario, *metres, "--data", "sweep.txt", code=2).stderr
    assert "--set measurement.polarization=" in complaint
    answers = iter(["sideways", "h"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("click.prompt", lambda *_, **__: next(answers))
    asked = measured.answered(read_scenario(scenario).changed({"units.length": "m"}), [Path("sweep.txt")])
    assert asked.measurement.polarization == "h"
