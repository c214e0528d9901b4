"""No command ends well after losing, mixing or passing over what it was given."""

import io
from contextlib import closing
from pathlib import Path

import pytest
import tifffile

from solver.io import (
    FitRow,
    FitTable,
    fit_files,
    locked,
    read_result,
    read_scenario,
    read_sweep,
    reconstruct_scenario,
    sweep_scenario,
)
from tests.solver.io.test_images import DEEP
from tests.viewer.cli.commands import SPHERE, run, summary

ONE_STEP = "--set=reconstruction.max_steps=1"


@pytest.fixture
def result(scenario):
    run("reconstruct", scenario, ONE_STEP, "-o", "r.h5")
    return Path("r.h5")


def test_a_result_is_replaced_only_by_one_that_holds_more(scenario, result):
    run("simulate", scenario, "-o", "data.csv")
    Path("link.h5").hardlink_to(result)
    before = result.read_bytes()
    for arguments in (["fit"], ["reconstruct", "--data", "data.csv"], ["solve"], ["simulate"]):
        for output in (result, "link.h5"):
            assert "also an input" in run(arguments[0], result, *arguments[1:], "-o", output, code=2).stderr
    assert result.read_bytes() == before
    run("reconstruct", result, "--set=reconstruction.max_steps=2", "-o", result)
    assert len(read_result(result).steps) == 3


@pytest.mark.parametrize("command", ["solve", "simulate", "reconstruct", "fit", "sweep"])
def test_no_command_writes_a_file_that_it_reads_or_that_another_is_writing(scenario, command):
    Path("glass.csv").write_text("wavelength_um,n\n0.4,1.5\n9,1.5")
    Path("glass.toml").write_text(
        SPHERE.replace("index = 1.5", 'file = "glass.csv"') + '[units]\nlength="um"'
    )
    assert "also an input" in run(command, "glass.toml", "-o", "glass.csv", code=2).stderr
    Path("out.csv").write_text("")
    with locked("out.csv"):
        for more in [[]] + [["--restart"]] * (command in ("fit", "sweep")):
            assert "another run" in run(command, scenario, "-o", "out.csv", *more, code=2).stderr
    assert {path.name for path in Path().iterdir()} == {scenario, "glass.csv", "glass.toml", "out.csv"}


def test_two_outputs_cannot_be_one_file(scenario):
    Path("b.mueller.csv").symlink_to("a.csv")
    assert "the same file" in run("solve", scenario, "-o", "a.csv", "-o", "b.mueller.csv", code=2).stderr


def test_rows_from_before_a_material_was_corrected_are_not_taken_for_new_ones(scenario):
    Path("si.toml").write_text(SPHERE.replace("index = 1.5", 'name = "silicon"'))
    small = "si.toml", "--set=obstacle.size=0.2", "--set=accuracy.degree=4"
    sweep = "sweep", *small, "--set=sweep={start=0.1, stop=0.2, points=2}", "-o", "sweep.csv"
    run("simulate", *small, "-o", "a.csv", "-o", "b.csv")
    fit = "fit", *small, '--set=fit.parameters=["size"]', "--data", "a.csv", "b.csv", "-o", "fits.csv"
    for command, table in ((sweep, Path("sweep.csv")), (fit, Path("fits.csv"))):
        run(*command)
        assert summary(*command)["resumed"] == 2
        table.write_text(table.read_text().replace("+silicon1", ""))
    assert "another release" in run(*sweep, code=2).stderr
    settings = read_scenario("si.toml").changed({"obstacle.size": 0.2, "accuracy.degree": 4})
    assert len(read_sweep("sweep.csv", settings.changed({"sweep": {"variable": "size"}}))) == 2
    assert summary(*fit)["resumed"] == 0


def test_two_runs_in_python_cannot_share_a_table(scenario):
    ball = read_scenario(scenario)
    for start in (
        lambda: sweep_scenario(ball, table="sweep.csv"),
        lambda: fit_files(ball, ["absent.csv"], table=FitTable("fits.csv", ball)),
    ):
        with closing(start()) as first:
            next(first)
            with pytest.raises(ValueError, match="another run"):
                next(start())
        assert list(start())


def test_each_name_keeps_a_row_of_its_own(scenario):
    ball = read_scenario(scenario)
    names = [
        "run 1.csv",
        "run  1.csv",
        " run 1.csv",
        "run\t1.csv",
        "run\u00a01.csv",
        "=1",
        "'=1",
        "a;-1",
        "\udcff",
    ]
    # All are opened before any is saved.
    for name, table in [(name, FitTable("fits.csv", ball)) for name in names]:
        table.add(FitRow(name, "converged", "-", {"size": names.index(name)}, {"size": 0}))
        table.save()
    table = FitTable("fits.csv", ball)
    assert [table.get(name).values["size"] for name in names] == list(range(len(names)))
    assert "\nrun  1.csv," in Path("fits.csv").read_text(encoding="utf-8")


def test_a_reconstruction_is_not_resumed_with_another_experiment(scenario, result):
    for change in (
        "obstacle.kind=bean",
        "wave.wavenumber=2",
        "material.index=1.7",
        "reconstruction.assumed_index=1.7",
        "measurement.waves=3",
        "units.medium_index=1.33",
    ):
        refusal = run("reconstruct", result, "--set", change, "-o", result, code=2).stderr
        assert "different scenario" in refusal and change.partition("=")[0] in refusal
    for change in ("wave.wavenumber=2", "substrate.gap=0", "spectrum.objective=below"):
        assert "different scenario" in run("fit", result, f"--set={change}", code=2).stderr
    stored = read_result(result)
    other = stored.scenario.changed({"material.index": 1.7})
    with pytest.raises(ValueError, match="steps to resume"):
        list(reconstruct_scenario(other, stored.data, resume=stored.steps))
    run("fit", result, "--set=obstacle.size=1.1", "-o", "fit.h5", code=3)
    assert not read_result("fit.h5").simulated


def test_what_was_assumed_of_each_file_is_printed_and_kept(scenario):
    tifffile.imwrite(stack := io.BytesIO(), [DEEP, DEEP], photometric="minisblack")
    for name in ("a.tif", "b.tif"):
        Path(name).write_bytes(stack.getvalue())
    quick = ["--set=hologram={spacing=1, subset=40, locate=false}", "--set=obstacle.position=[20, 15, -9]"]
    quick += ["--set=fit={parameters=['size'], starts=1}", ONE_STEP]
    printed = run("fit", scenario, *quick, "--data", "a.tif", "b.tif", "-o", "fits.csv", code=3).stdout
    assert printed.count("several frames") == Path("fits.csv").read_text("utf-8").count("several frames") == 2
    assert (
        "several frames" in summary("fit", scenario, *quick, "--data", "a.tif", code=3)["fits"][0]["notes"][0]
    )
