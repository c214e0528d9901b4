import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import miepython
import numpy as np
import pytest
import pyvista as pv

from solver.io import read_far_field, read_result
from tests.viewer.cli.commands import FARSHAPE, posix_only, run, started, summary


@pytest.mark.parametrize("command", ["solve", "simulate", "reconstruct", "sweep", "view"])
def test_help_names_every_command_and_its_options(command):
    assert command in run("--help").stdout
    assert ("--screenshot" if command == "view" else "--json") in run(command, "-h").stdout


def test_solve_prints_mie_theorys_cross_section_and_writes_every_format(scenario):
    names = ["a.h5", "a.csv", "a.vtp", "a.tmat.h5"]
    found = summary("solve", scenario, "--set", "material.index=1.5+0.1i", *(f"-o{name}" for name in names))
    expected = miepython.efficiencies_mx(1.5 - 0.1j, 1.2)[0] * np.pi * 1.2**2
    assert found["extinction"] == pytest.approx(expected, rel=1e-6)
    assert found["averaged_extinction"] == pytest.approx(expected, rel=1e-6)
    assert found["outputs"] == names
    assert read_result("a.h5").scenario.index == 1.5 + 0.1j
    assert read_far_field("a.csv").fields == pytest.approx(read_result("a.h5").data.fields)
    assert "charge_abs" in pv.read("a.vtp").array_names
    assert f"{expected:.4f}"[:-1] in run("solve", "a.h5").stdout


def test_a_missed_tolerance_has_its_own_exit_code(scenario):
    settings = ["obstacle.kind=bean", "accuracy.tol=1e-9", "accuracy.max_degree=6"]
    result = run("solve", scenario, "--json", *(f"--set={each}" for each in settings), code=3)
    assert json.loads(result.stdout)["converged"] is False
    assert "max_degree" in result.stderr


def test_simulated_data_are_reconstructed_from_a_table_or_a_result_file(scenario):
    assert summary("simulate", scenario, "-o", "data.csv", "-o", "data.h5")["waves"] == 2
    with_truth = summary("reconstruct", "data.h5", "-o", "a.h5", "-o", "a.pvd", "-o", "a.stl", "-o", "a.csv")
    blind = summary("reconstruct", scenario, "--data", "data.csv", "-o", "b.vtp")
    assert with_truth["success"]
    assert with_truth["radius_error"] < 0.03
    assert "radius_error" not in blind
    assert blind["equivalent_radius"] == pytest.approx(1.2, rel=0.02)
    steps = read_result("a.h5").steps
    assert len(steps) == len(pv.get_reader("a.pvd").time_values) == len(Path("a.csv").read_text().split()) - 1
    assert pv.read("a.stl").volume == pytest.approx(4 / 3 * np.pi * 1.2**3, rel=0.05)


def test_a_failed_reconstruction_says_so(scenario):
    wrong = ["--set", "reconstruction.assumed_index=0.7", "--set", "reconstruction.alpha_ratio=0.2"]
    found = summary("reconstruct", scenario, *wrong, code=3)
    assert not found["success"]
    assert found["message"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve absent.toml", "absent.toml"),
        ("solve ball.toml --set material.indx=2", "'index'"),
        ("solve ball.toml --set material.index", "a key and a value"),
        ("solve ball.toml --set wave.wavenumber=500", "would fit"),
        ("solve ball.toml -o a.docx", ".vtp"),
        ("solve ball.toml -o absent/a.h5", "does not exist"),
        ("solve junk.h5", "junk.h5"),
        ("simulate junk.csv", "line"),
        ("reconstruct ball.toml --data junk.csv", "neither a header nor numbers"),
        ("reconstruct ball.toml --data junk.csv -o junk.csv", "also an input"),
        ("sweep ball.toml --set sweep.points=10001", "10,000"),
        ("sweep ball.toml -o junk.csv", "not the table of a sweep"),
        ("sweep ball.toml --workers 2 --scheduler here", "not both"),
        ("view junk.h5", "junk.h5"),
        ("--port 70000", "65535"),
        ("--password=", "empty"),
    ],
)
def test_bad_input_gives_its_cause_and_exit_code_2(scenario, arguments, cause):
    for name in ("junk.h5", "junk.csv"):
        Path(name).write_text("just, some words\n")
    result = run(*arguments.split(), code=2)
    assert cause in result.stderr
    assert result.stdout == ""
    assert Path("junk.csv").read_text() == "just, some words\n"


@posix_only
def test_ctrl_c_keeps_the_steps_and_the_run_goes_on_from_them(scenario):
    slow = ["--set", "reconstruction.alpha_ratio=0.9", "--set", "reconstruction.alpha0=0.1"]
    with started(*FARSHAPE, "reconstruct", scenario, *slow) as process:
        while "Step   1" not in (line := process.stdout.readline()):
            assert line, process.stderr.read()
        process.send_signal(signal.SIGINT)
        _, complaint = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "Traceback" not in complaint
    kept = [step.residual for step in read_result("ball-interrupted.h5").steps]
    history = summary("reconstruct", "ball-interrupted.h5")["history"]
    assert 2 <= len(kept) < len(history)
    assert [row["residual"] for row in history[: len(kept)]] == kept


@posix_only
def test_computing_draws_a_bar_on_a_terminal_and_never_imports_panel(scenario):
    import pty
    import termios

    script = f"""
import sys
from viewer.cli import main
for command in "solve", "simulate", "reconstruct", "sweep":
    main([command, {scenario!r}, "--json"], standalone_mode=False)
print(sorted({{"panel", "bokeh", "holoviews"}} & set(sys.modules)))
"""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    drawn = b""
    with started(sys.executable, "-c", script, stderr=theirs, stdin=subprocess.DEVNULL) as process:
        os.close(theirs)
        with suppress(OSError):
            while piece := os.read(ours, 4096):
                drawn += piece
        assert process.stdout.read().splitlines()[-1] == "[]"
    os.close(ours)
    assert b"%|" in drawn
