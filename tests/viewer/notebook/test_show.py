import subprocess
import sys

import holoviews as hv
import numpy as np
import pytest

import farshape
from solver import (
    Body,
    ElectricDipole,
    Material,
    PlaneWave,
    Scatterer,
    fit,
    resonances,
    shapes,
    simulate,
)
from solver.forward import MieSphere, sweep
from solver.io import ProgressBar, Result, Scenario, to_pandas
from viewer.notebook import show

GLASS = Material(1.5)


@pytest.fixture(scope="module")
def ball():
    return Scatterer(shapes.sphere(), GLASS, 1.0, degree=6)


def test_a_solutions_plots_hold_its_numbers_and_can_be_overlaid_and_saved(ball, tmp_path):
    solution = ball.solve(PlaneWave())
    view = farshape.show(solution, width=6, samples=12)
    angles, power = view.plots["pattern"].values()[0].array().T
    ahead = MieSphere(1, GLASS, 1.0).far_field(PlaneWave(), (0, 0, 1))
    assert power[angles == 0] == pytest.approx(np.linalg.norm(ahead) ** 2, rel=1e-5)
    z, x, magnitude = view.plots["field"].values()[0].array()[17]
    assert magnitude == pytest.approx(np.linalg.norm(solution.near_field((x, 0, z))), rel=1e-4)
    hv.save(view.plots["pattern"] * hv.HLine(0.01), tmp_path / "a.svg", backend="matplotlib")
    view.save(tmp_path / "a.pdf")
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match="'field', 'pattern'"):
        view.save(tmp_path / "a.svg", "spectrum")


def test_a_shell_lets_its_core_show():
    layers = (
        show([Body(shapes.sphere(0.5), Material.conductor()), Body(shapes.sphere(), GLASS)])
        .scenes["Bodies"]
        .layers
    )
    assert [layer.opacity < 1 for layer in layers.values()] == [False, True]


def test_a_scenario_brings_its_units():
    scenario = Scenario().changed({"units.length": "nm", "wave.wavelength": 500})
    for each in (scenario, Result(scenario)):
        assert show(each).scenes["Obstacle"].ruler == {"unit": "nm", "wavelength": pytest.approx(500)}


def test_a_sweep_is_run_and_drawn_by_what_its_wave_has(ball):
    view = show(sweep(lambda z: ball.solve(ElectricDipole((0, 0, z))), [4, 3, 5]))
    assert list(view.plots) == ["decay rates"]
    table = to_pandas(view.result).sort_values("value")
    assert view.plots["decay rates"].values()[0].array()[:, 1].tolist() == table.total_rate.tolist()


def test_a_fit_is_shown_with_its_data_and_makes_a_row():
    data = simulate(shapes.sphere(), GLASS, 1.0, waves=1, degree=6)
    answer = fit(lambda radius: Body(shapes.sphere(radius), GLASS), data, {"radius": 0.9}, degree=6)
    view = show(answer, data=data)
    measured, modelled = (points.array()[:, 1] for points in view.plots["data"].values())
    assert 0 < abs(measured - modelled).max() < 0.05 * measured.max()
    row = to_pandas([answer]).iloc[0]
    assert (row.radius, row.radius_error) == (answer.values["radius"], answer.uncertainties["radius"])


def test_multipoles_are_a_plot_and_a_table():
    multipoles = MieSphere(1, GLASS, 1.0).multipoles()
    assert show(multipoles).plots["multipoles"].values()[0].array()[0, 1] == to_pandas(multipoles).electric[1]


@pytest.mark.parametrize(
    ("result", "options", "cause"),
    [
        ("bean", {}, "a str"),
        ([], {}, "empty"),
        (None, {}, "NoneType"),
        (shapes.bean(), {"width": 2}, "no option"),
    ],
)
def test_what_cannot_be_shown_is_refused(result, options, cause):
    with pytest.raises(ValueError, match=cause):
        show(result, **options)


def test_a_progress_bar_names_the_stage(capsys):
    with ProgressBar(mininterval=0) as bar:
        Scatterer(shapes.bean(), GLASS, 1.0, degree=5, progress=bar)
    assert "Factorising" in capsys.readouterr().err


def test_importing_the_library_loads_no_panel():
    check = "import sys, farshape; assert not {'panel', 'holoviews', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_resonances_are_plotted_and_one_mode_rings(tmp_path):
    modes = resonances(Body(shapes.sphere(), Material(3.5)), (0.8, 0.9), tol=1e-3)
    assert show(modes).plots["resonances"].range("Q")[0] == pytest.approx(11.5, abs=0.01)
    show(modes[0], member=2).save(tmp_path / "mode.html")
    assert "Hy / its greatest" in (tmp_path / "mode.html").read_text(encoding="utf-8")
