import sys
from pathlib import Path

import numpy as np
import pytest

from solver.io import read_scenario
from solver.shapes import fit_mesh
from tests.viewer.cli.commands import run, summary

DARK = ["--set", "design={quantity='backward', goal='less', shape_degree=3}"]


def test_the_outputs_hold_the_design(scenario):
    found = summary("design", scenario, *DARK, "-o", "dark.toml", "-o", "dark.stl")
    assert found["success"] and found["objective"] < 1e-3 * found["first_objective"]
    dark = read_scenario("dark.toml")
    echo = dark.scatterer().solve(dark.incident_wave()).far_field([(0, 0, -1)])
    assert np.linalg.norm(echo) ** 2 < 1e-3 * found["first_objective"]
    assert fit_mesh("dark.stl").shape.equivalent_radius == pytest.approx(1.2, rel=1e-2)


def test_bad_input_and_a_search_that_is_cut_short(scenario):
    assert "design.quantity" in run("design", scenario, code=2).output
    assert "also an input" in run("design", scenario, *DARK, "-o", scenario, code=2).output
    run("design", scenario, *DARK, "--set", "design.max_steps=1", "-o", "short.toml", code=3)
    assert read_scenario("short.toml").obstacle.kind == "mesh"


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_an_interruption_keeps_the_best_so_far(scenario, monkeypatch, error, code):
    def interrupt(_line):
        raise error

    monkeypatch.setattr(sys.modules["viewer.cli.design"], "say", interrupt)
    run("design", scenario, *DARK, "-o", "dark.stl", code=code)
    assert Path("dark.stl").exists() and read_scenario("ball-interrupted.toml").obstacle.kind == "mesh"
