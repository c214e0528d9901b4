"""A spectrum from its file to a number: on the page, in the command, and through their files."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from solver import io
from solver.io import Scenario
from tests.solver.inverse.test_readings import mie, noisy
from tests.viewer.visits import page_with
from viewer.cli import main
from viewer.spectra import opening_result

NM = np.linspace(450, 700, 51)
GOLD = Scenario.from_dict(
    {
        "units": {"length": "nm", "medium_index": 1.333},
        "obstacle": {"kind": "sphere", "size": 35},
        "material": {"name": "gold_jc"},
        "wave": {"wavelength": 550},
    }
)


@pytest.fixture(scope="module")
def content():
    columns = [NM, *(noisy(curve / curve.max(), 0.003) for curve in (mie(NM, 30), mie(NM, 40)))]
    return (
        "Wavelength (nm),Small Abs,Large Abs\n"
        + "\n".join(",".join(map(str, row)) for row in np.transpose(columns))
    ).encode()


@pytest.fixture
def page():
    yield (page := page_with("spectrum", Scenario().changed({"obstacle.kind": "sphere", "sweep.points": 2})))
    page.session.jobs.close()


def shown(page):
    page.session.jobs.settle()
    return dict(page.measured.table.rows)


def radius(page):
    return float(shown(page)["Radius"].split()[0])


def test_an_upload_is_fitted_at_once_and_every_choice_can_be_undone(page, content):
    page.opener.upload.take("gold.csv", content)
    assert radius(page) == pytest.approx(30, abs=0.5) and "gold spheres" in page.session.notice["text"]
    view = page.measured
    assert [curve.name for curve in view.chart.series] == ["Measured", "Model"]
    view.sample.edit("Large Abs")
    page.session.change({"spectrum.shortest": 500, "spectrum.path_length_cm": 1})
    assert radius(page) == pytest.approx(40, abs=0.5) and "/ mL" in shown(page)["Concentration"]
    assert view.chart.series[0].x[0] == 500 and b"absorbance,model,parameter" in view.download.content()
    view.adopt.click()
    view.ticks["size"].edit(False)
    assert not shown(page) and np.std(view.misfit.series[0].y) < 0.004
    for _ in range(4):
        page.session.undo()
    assert radius(page) == pytest.approx(30, abs=0.5)
    page.session.undo()
    assert not view.main.visible and page.session.scenario.units.length == "none"


def test_the_page_asks_for_what_a_file_does_not_say(page):
    page.opener.upload.take(
        "bare.txt", "\n".join(f"{nm} {value}" for nm, value in zip(NM, mie(NM, 30), strict=True)).encode()
    )
    assert not shown(page) and page.measured.status.text.startswith("Choose “The values are”")


def test_the_command_and_its_files_carry_a_spectrum(page, content, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gold.csv").write_bytes(content)
    scenario = GOLD.changed({"spectrum.sample": 1, "spectrum.orientation": "unpolarized"})
    io.write_scenario(scenario, "gold.toml")
    run = CliRunner().invoke(main, ["fit", "gold.toml", "--data", "gold.csv", "--json", "-o", "fit.h5"])
    values = json.loads(run.stdout)["fits"][0]["values"]
    result = io.read_result("fit.h5")
    assert result.fit.values == values and values["size"] == pytest.approx(40, abs=0.5)
    assert (result.data.name, len(result.data.lighting)) == ("Large Abs", 2)
    exec(io.python_script(scenario, "fit", "gold.csv"), script := {})  # noqa: S102
    assert script["answer"].values == pytest.approx(values)
    page.session.do(opening_result(page.session.visit, result))
    assert radius(page) == pytest.approx(values["size"], abs=0.02)
    refused = CliRunner().invoke(main, ["reconstruct", "fit.h5"])
    assert refused.exit_code == 2 and "a spectrum does not have" in refused.output


def test_an_aspect_ratio_and_its_spread_are_a_scenarios_parameters():
    rod = GOLD.changed({"obstacle": {"kind": "capsule", "length": 60, "width": 20}})
    found = rod.with_parameters({"aspect": 4, "width": 10, "aspect_spread": 0.3, "baseline": 0.1})
    assert (found.obstacle.length, found.fit.spread) == (40, {"aspect": 0.3})
    assert io.decode_link(io.encode_link(found)) == found and found.in_unit("um").fit == found.fit
    data = io.read_spectrum(b"nm,A\n500,1\n510,2\n520,3\n530,2\n540,1")
    for name, cause in {"index": "material's table", "x": "does not show", "length": "aspect sets"}.items():
        with pytest.raises(ValueError, match=cause):
            list(io.fit_scenario(rod.changed({"fit.parameters": ["aspect", name]}), data))
