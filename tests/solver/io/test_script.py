import runpy

import numpy as np
import pytest

from solver.io import (
    SHAPE_KEYS,
    WAVE_KINDS,
    Scenario,
    python_script,
    read_material,
    reconstruct_scenario,
    simulate_scenario,
    sweep_scenario,
    write_far_field,
)
from solver.sphere import fibonacci_directions

pytestmark = pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
SMALL = Scenario().changed({"wave.wavenumber": 1, "accuracy.degree": 5})
DIRECTIONS = fibonacci_directions(7)


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run_script(text):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "script.py").write_text(text, encoding="utf-8")
        return runpy.run_path("script.py")

    return run_script


@pytest.mark.parametrize("kind", SHAPE_KEYS)
def test_a_script_reproduces_the_far_field(run, kind):
    scenario = SMALL.changed(
        {
            "title": '"""\nraise SystemExit',
            "obstacle.kind": kind,
            "obstacle.bend": 0.2,
            "obstacle.formula": "1 + 0.2\\cos(2θ)\n",
            "obstacle.coefficients": (3.5, 0.1, -0.2, 0.3),
            "obstacle.size": 0.8,
            "obstacle.rotation_deg": (10, 20, 30),
            "obstacle.position": (0.1, 0, 0),
            "units.medium_index": 1.2,
            "material.permittivity": "3 + 0.1i",
            "material.mu": 1.1,
            "wave.theta_deg": 40,
            "wave.polarization": "elliptical",
        }
    )
    script = python_script(scenario)
    expected = scenario.scatterer().solve(scenario.plane_wave()).far_field(DIRECTIONS)
    assert run(script)["solution"].far_field(DIRECTIONS) == pytest.approx(expected, rel=1e-10, abs=1e-14)
    assert len(script.splitlines()) < 30


@pytest.mark.parametrize("kind", WAVE_KINDS)
def test_a_script_reproduces_a_scene_in_each_wave(run, kind):
    scenario = SMALL.changed({"obstacle.kind": "sphere", "obstacle.size": 0.3, "accuracy.degree": 3})
    scenario = scenario.coated().changed({"coatings.0.thickness": 0.2, "material.conductor": True})
    scenario = scenario.with_body().with_gap(1).with_wave(kind)
    expected = scenario.scatterer().solve(scenario.incident_wave()).far_field(DIRECTIONS)
    assert run(python_script(scenario))["solution"].far_field(DIRECTIONS) == pytest.approx(
        expected, rel=1e-8, abs=1e-12
    )


@pytest.mark.parametrize("kind", ["magnitude", "intensity", "rcs", "hologram"])
def test_a_script_simulates_each_kind_of_data(run, kind):
    measurement = {
        "kind": kind,
        "waves": 2,
        "receiver_count": 8,
        "gain": 0.8,
        "outliers": 0.1,
        "analyser": "co",
    }
    scenario = SMALL.changed({"obstacle.kind": "sphere", "measurement": measurement, "hologram.pixels": 8})
    simulation, _, _ = python_script(scenario, "reconstruct").partition("assumed =")
    data = run(simulation)["data"]
    assert data.kind == kind
    assert data.values == pytest.approx(simulate_scenario(scenario).values)


INVERSE = SMALL.changed(
    {
        "obstacle.kind": "ellipsoid",
        "measurement.waves": [[0, 0], [90, 45]],
        "measurement.both_polarizations": True,
        "measurement.receivers": "cap",
        "measurement.axis_deg": (30, 60),
        "measurement.receiver_count": 18,
        "measurement.seed": 4,
        "reconstruction.assumed_index": 1.5,
        "reconstruction.first_guess": "sphere",
        "reconstruction.first_radius": 0.9,
        "reconstruction.max_steps": 2,
        "reconstruction.shape_degree": 3,
        "reconstruction.solver_degree": 5,
    }
)


@pytest.mark.parametrize("data_file", [None, "it's.csv"])
def test_a_script_reproduces_the_reconstruction(run, tmp_path, data_file):
    data = simulate_scenario(INVERSE)
    write_far_field(data, tmp_path / "it's.csv")
    *_, expected = reconstruct_scenario(INVERSE, data)
    step = run(python_script(INVERSE, "reconstruct", data_file))["step"]
    assert step.residual == pytest.approx(expected.residual, rel=1e-6)
    assert step.shape.points(DIRECTIONS) == pytest.approx(expected.shape.points(DIRECTIONS), abs=1e-6)


def test_a_script_reproduces_a_dispersive_sweep(run):
    glass = read_material(b"4 1.5 0\n9 1.7 0.1")
    scenario = SMALL.changed(
        {
            "units.length": "um",
            "material.dispersion": glass,
            "sweep.variable": "wavelength",
            "sweep.points": 3,
        }
    )
    points = run(python_script(scenario, "sweep"))["points"]
    assert np.array([point.value for point in points]) == pytest.approx(scenario.sweep_values())
    last = scenario.at(9)
    expected = last.scatterer().solve(last.plane_wave()).cross_sections()
    assert points[-1].absorption == pytest.approx(expected.absorption)


def test_a_beam_of_known_power_gives_newtons_in_its_script_and_its_sweep(run, tmp_path, capsys):
    trap = SMALL.changed(
        {"units.length": "um", "units.medium_index": 1.33, "obstacle.kind": "sphere", "obstacle.size": 0.5}
        | {"wave.kind": "beam", "wave.waist": 3, "wave.power_w": 0.01}
        | {"sweep.variable": "wavenumber", "sweep.start": 1.5, "sweep.stop": 1, "sweep.points": 2}
    )
    force = run(python_script(trap))["solution"].force(power=0.01, medium_index=1.33)
    assert f"force in newtons {force}" in capsys.readouterr().out
    for _ in ("fresh", "resumed"):
        list(sweep_scenario(trap, table=tmp_path / "force.csv"))
        table = np.genfromtxt(tmp_path / "force.csv", delimiter=",", names=True)
        assert table["force_z_newtons"][0] / force[2] == pytest.approx(1)


@pytest.mark.parametrize(("kind", "column"), [("beam", "force_z"), ("dipole", "total_rate")])
def test_a_sweep_script_prints_what_its_wave_gives(run, capsys, kind, column):
    changes = {"obstacle.kind": "sphere", "obstacle.size": 0.3, "wave.kind": kind, "sweep.points": 2}
    points = run(python_script(SMALL.changed(changes), "sweep"))["points"]
    header, first, _ = capsys.readouterr().out.splitlines()
    assert (
        dict(zip(header.split(), map(float, first.split()), strict=True))[column] == points[0].details[column]
    )
