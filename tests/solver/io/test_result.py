import io

import h5py
import numpy as np
import pytest

from solver.inverse import fitted_far_fields
from solver.io import (
    Result,
    Scenario,
    read_result,
    reconstruct_scenario,
    result_bytes,
    simulate_scenario,
    solve_result,
    write_result,
)

SCENARIO = Scenario().changed(
    {
        "title": "Löffel <b>",
        "obstacle.kind": "ellipsoid",
        "material.index": 1.5,
        "measurement.wavenumbers": (0.7, 1.2),
        "measurement.receiver_count": 18,
        "measurement.noise": 0.02,
        "reconstruction.fit_index": True,
        "reconstruction.assumed_index": 1.4,
        "reconstruction.shape_degree": 4,
    }
)


@pytest.fixture(scope="module")
def result():
    data = simulate_scenario(SCENARIO)
    return Result(SCENARIO, data, list(reconstruct_scenario(SCENARIO, data)), simulated=False)


@pytest.fixture(scope="module")
def content(result):
    return result_bytes(Result(SCENARIO, result.data, result.steps[:2]))


def edited(content, edit):
    buffer = io.BytesIO(content)
    with h5py.File(buffer, "r+") as file:
        edit(file)
    return buffer.getvalue()


def replaced(path, make):
    def edit(file):
        del file[path]
        make(file, path)

    return edit


def test_a_reconstruction_comes_back_as_it_was(result, tmp_path):
    write_result(result, tmp_path / "run.h5")
    read = read_result(tmp_path / "run.h5")
    assert (read.scenario, read.kind, read.simulated) == (SCENARIO, "reconstruct", False)
    for name in ("wavenumbers", "incident_directions", "polarizations", "directions", "fields", "weights"):
        assert np.array_equal(getattr(read.data, name), getattr(result.data, name))
    for step, original in zip(read.steps, result.steps, strict=True):
        assert repr(step) == repr(original)
        assert (step.alpha, step.degree, step.wavenumber) == (
            original.alpha,
            original.degree,
            original.wavenumber,
        )
        assert np.array_equal(step.shape.coefficients, original.shape.coefficients)
    for step in (0, -1):
        np.testing.assert_allclose(
            fitted_far_fields(read.steps[step], read.data),
            fitted_far_fields(result.steps[step], result.data),
            atol=1e-10,
        )


def test_continuing_from_any_step_gives_the_uninterrupted_run(result):
    added = next(step.number for step in result.steps if step.note.startswith("Added"))
    for count in (1, added, added + 1, len(result.steps)):
        read = read_result(result_bytes(Result(SCENARIO, result.data, result.steps[:count])))
        rest = list(reconstruct_scenario(read.scenario, read.data, resume=read.steps))
        for step, original in zip(rest, result.steps[count:], strict=True):
            assert (step.number, step.stop, step.note) == (original.number, original.stop, original.note)
            np.testing.assert_allclose(step.shape.coefficients, original.shape.coefficients, atol=1e-9)


def test_a_solve_and_a_simulation(result):
    scenario = SCENARIO.changed({"accuracy.degree": 8})
    solution = scenario.scatterer().solve(scenario.plane_wave())
    read = read_result(result_bytes(solve_result(scenario, solution)))
    assert read.kind == "solve"
    assert read.quantities["extinction"] == solution.cross_sections().extinction
    assert read.data.norm() ** 2 == pytest.approx(read.quantities["scattering"], rel=1e-6)
    assert read_result(result_bytes(Result(SCENARIO, result.data))).kind == "simulate"


def test_a_version_1_file_still_opens_and_continues(data_folder):
    read = read_result(data_folder / "result_v1.h5")
    assert (read.scenario.title, len(read.data), len(read.steps)) == ("Version 1", 48, 2)
    misfit = fitted_far_fields(read.steps[-1], read.data) - read.data.fields
    assert read.data.norm(misfit) / read.data.norm() == pytest.approx(read.steps[-1].residual, rel=0.01)
    *_, last = reconstruct_scenario(read.scenario, read.data, resume=read.steps)
    assert last.stop.success


def test_a_failed_write_leaves_the_old_file(result, content, tmp_path, monkeypatch):
    def full(*_):
        raise OSError("no space left")

    (tmp_path / "run.h5").write_bytes(content)
    monkeypatch.setattr("solver.io.results._result_layout.store_step", full)
    with pytest.raises(OSError, match="no space"):
        write_result(result, tmp_path / "run.h5")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize("share", [0, 0.0001, 0.01, 0.5, 0.999])
def test_a_truncated_file_is_named(content, share):
    with pytest.raises(ValueError, match="truncated"):
        read_result(content[: int(share * len(content))])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda file: file.attrs.modify("version", 99), "version 99 is newer"),
        (lambda file: file.attrs.pop("format"), "another kind"),
        (lambda file: file.pop("steps/0000"), "lacks /steps/0000"),
        (lambda file: file["steps/0001"].attrs.modify("residual", np.nan), "residual"),
        (
            replaced("steps/0001/state/degrees", lambda file, path: file.create_dataset(path, data=[900])),
            "900",
        ),
        (
            replaced("steps/0001/state/x", lambda file, path: file.create_dataset(path, data=[1.0])),
            "no surface",
        ),
        (
            replaced(
                "data/fields", lambda file, path: file.create_dataset(path, (10**10, 3), "f8", chunks=True)
            ),
            "limit",
        ),
        (replaced("data/weights", lambda file, path: file.create_dataset(path, data=["a"])), "numbers"),
    ],
)
def test_a_faulty_file_is_refused_with_its_fault(content, edit, words):
    with pytest.raises(ValueError, match=words):
        read_result(edited(content, edit))


def test_nothing_outside_the_file_is_read(content, result, tmp_path):
    other, raw, count = tmp_path / "other.h5", tmp_path / "weights.bin", len(result.data)
    other.write_bytes(content)
    result.data.weights.tofile(raw)
    layout = h5py.VirtualLayout((count,), "f8")
    layout[:] = h5py.VirtualSource(str(other), "data/weights", (count,))
    for path, make in (
        ("data", lambda file, path: file.__setitem__(path, h5py.ExternalLink(str(other), path))),
        (
            "data/weights",
            lambda file, path: file.create_dataset(path, (count,), "f8", external=[(str(raw), 0, 8 * count)]),
        ),
        ("data/weights", lambda file, path: file.create_virtual_dataset(path, layout)),
    ):
        linked = tmp_path / "linked.h5"
        linked.write_bytes(content)
        with h5py.File(linked, "r+") as file:
            replaced(path, make)(file)
        with pytest.raises(ValueError, match="link"):
            read_result(linked)


def test_other_files_are_refused(tmp_path):
    for source, words in (
        (b"wavenumber,theta\n1,2\n", "not an HDF5 file"),
        (bytes(51_000_000 + 2**21), "above the limit"),
        (tmp_path / "absent.h5", "cannot be read"),
        (tmp_path, "not a file"),
    ):
        with pytest.raises(ValueError, match=words):
            read_result(source)


def test_a_flipped_byte_is_noticed_or_harmless(content, result):
    rng, refused = np.random.default_rng(0), 0
    for place in rng.integers(len(content), size=80):
        damaged = bytearray(content)
        damaged[place] ^= 0x55
        try:
            read = read_result(bytes(damaged))
        except ValueError:
            refused += 1
            continue
        assert read.scenario == SCENARIO
        assert np.array_equal(read.data.fields, result.data.fields)
        assert repr(read.steps) == repr(result.steps[:2])
    assert refused
