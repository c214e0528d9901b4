"""`farshape fit` on a movie."""

import csv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile

from solver import io
from tests.solver.inverse.test_particles import picture
from tests.viewer.cli.commands import run, summary

OPTICS = """
units = { length = "um", medium_index = 1.33 }
obstacle.kind = "sphere"
wave.wavenumber = 12.7
hologram = { spacing = 0.13, aperture = 1.1305 }
"""


def frame(t):
    return (8000 * picture([(2 + 0.1 * t, 2.5, -2, 0.45, 1.19)], 0.85, 36)).astype(np.uint16)


def rows():
    with Path("tracks.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def optics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("optics.toml").write_text(OPTICS)
    return "optics.toml"


def test_a_stack_is_tracked_and_a_longer_one_resumes(optics):
    command = "fit", optics, "--data", "movie.tif", "-o", "tracks.csv"
    tifffile.imwrite("movie.tif", [frame(0), frame(1)])
    assert summary(*command)["computed"] == 2
    before = rows()
    tifffile.imwrite("movie.tif", [frame(0), frame(1), frame(2)], photometric="minisblack")
    found = summary(*command)
    assert (found["resumed"], found["computed"], found["tracks"]) == (2, 1, 1)
    assert rows()[:2] == before
    for t, row in enumerate(rows()):
        assert (row["frame"], row["particle"], row["scenario"][:3]) == (str(t), "0", "v2_")
        for name, true in (("x", 2 + 0.1 * t), ("z", -2), ("size", 0.45), ("index", 1.19 * 1.33)):
            assert abs(float(row[name]) - true) < 4 * float(row[f"{name}_error"]) < 0.02
    tifffile.imwrite("other.tif", [frame(2), frame(1)])
    assert (
        "frames of 'movie.tif'"
        in run("fit", optics, "--data", "other.tif", "-o", "tracks.csv", code=2).output
    )
    assert "tracks of a movie" in run(*command, "--no-track", code=2).output
    assert len(rows()) == 3


def test_files_go_by_their_numbers_and_bad_frames_get_a_row(optics):
    tifffile.imwrite("f9.tif", frame(0))
    Path("f10.tif").write_text("no image")
    tifffile.imwrite("f11.tif", np.random.default_rng(0).normal(100, 1, (36, 36)))
    tifffile.imwrite("f12.tif", frame(1))
    scenario = io.read_scenario(optics)
    with ThreadPoolExecutor(1) as executor:
        table = io.TrackTable("tracks.csv", scenario)
        list(io.track_files(scenario, sorted(Path().glob("f*.tif")), executor=executor, table=table))
    assert [(row["file"], row["particle"], row["reason"]) for row in rows()] == [
        ("f9.tif", "0", "converged"),
        ("f10.tif", "", "error"),
        ("f11.tif", "", "empty"),
        ("f12.tif", "0", "converged"),
    ]
    files = sorted(Path().glob("f*.tif"))
    assert summary("fit", optics, "--track", "--data", *files, "-o", "tracks.csv", code=3)["resumed"] == 3


def test_what_cannot_be_tracked_is_refused(optics):
    tifffile.imwrite("movie.tif", [frame(0), frame(1)])
    command = "fit", optics, "--track", "--data", "movie.tif"
    assert "plain sphere" in run(*command, "--set=obstacle.kind=bean", code=2).output
    assert ".csv" in run(*command, "-o", "fit.h5", code=2).output
