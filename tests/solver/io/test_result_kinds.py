"""Result files of version 2: other kinds of data, gains, outliers and fits."""

import io
from itertools import islice

import h5py
import numpy as np
import pytest

from solver.inverse import fitted_data
from solver.io import (
    Recorder,
    Result,
    Scenario,
    fit_scenario,
    read_result,
    reconstruct_scenario,
    result_bytes,
    simulate_scenario,
    solve_result,
)

BALL = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "wave.wavenumber": 1.0,
        "measurement.waves": 2,
        "measurement.receiver_count": 32,
        "hologram.pixels": 12,
    }
)
FAULTY = BALL.changed(
    {
        "obstacle.kind": "ellipsoid",
        "measurement.analyser": "theta",
        "measurement.gain": 1.2 + 0.5j,
        "measurement.outliers": 0.05,
        "reconstruction.calibration": "per_wave",
        "reconstruction.robust": True,
        "reconstruction.shape_degree": 3,
        "reconstruction.solver_degree": 6,
    }
)


def version_of(content):
    with h5py.File(io.BytesIO(content)) as file:
        return file.attrs["version"]


@pytest.mark.parametrize("kind", ["field", "magnitude", "intensity", "rcs", "hologram"])
def test_every_kind_of_data_comes_back_as_it_was(kind):
    scenario = BALL.changed({"measurement.kind": kind})
    data = simulate_scenario(scenario)
    content = result_bytes(Result(scenario, data))
    read = read_result(content).data
    assert type(read) is type(data)
    np.testing.assert_allclose(read.values, data.values, atol=1e-15)
    assert read.describe() == data.describe()
    assert version_of(content) == (1 if kind == "field" else 2)


def test_a_recorded_run_keeps_its_gains_and_outliers_and_continues(tmp_path):
    data = simulate_scenario(FAULTY)
    steps = list(islice(reconstruct_scenario(FAULTY, data), 3))
    recorder = Recorder(Result(FAULTY, data), tmp_path / "run.h5")
    for step in steps[:2]:
        recorder.add(step)
    read = read_result(tmp_path / "run.h5")
    assert steps[1].outliers
    assert (read.steps[1].gains, read.steps[1].outliers) == (steps[1].gains, steps[1].outliers)
    following = next(reconstruct_scenario(read.scenario, read.data, resume=read.steps))
    np.testing.assert_allclose(following.shape.coefficients, steps[2].shape.coefficients, atol=1e-7)
    with pytest.raises(ValueError, match="next step is number 2"):
        recorder.add(steps[0])


def test_a_fit_comes_back_with_what_it_could_not_determine():
    scenario = BALL.changed({"measurement.kind": "intensity", "fit.parameters": ["size", "x"]})
    data = simulate_scenario(scenario)
    *_, answer = fit_scenario(scenario, data)
    read = read_result(result_bytes(Result(scenario, data, fit=answer)))
    assert (read.kind, read.fit.undetermined, str(read.fit)) == ("fit", ("x",), str(answer))
    np.testing.assert_array_equal(read.fit.correlations, answer.correlations)
    np.testing.assert_allclose(
        fitted_data(read.fit, read.data).values, fitted_data(answer, data).values, rtol=1e-6
    )


def test_a_version_2_file_still_opens(data_folder):
    read = read_result(data_folder / "result_v2.h5")
    assert (read.data.kind, len(read.steps), list(read.fit.values)) == ("field", 1, ["size"])
    assert read.steps[0].gains
    assert read.fit.outliers
    further = reconstruct_scenario(
        read.scenario, read.data, start=read.fit, resume=read.steps, past_stop=True
    )
    assert next(further).residual < read.steps[0].residual


def test_a_solve_in_a_beam_has_figures_but_no_far_field():
    scenario = BALL.with_wave("beam").changed({"accuracy.degree": 8})
    solution = scenario.scatterer().solve(scenario.incident_wave())
    read = read_result(result_bytes(solve_result(scenario, solution)))
    assert (read.kind, read.data, read.quantities["force_z"]) == ("solve", None, solution.force()[2])
