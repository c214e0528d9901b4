"""The Reconstruct page without a browser: fits, and data that are not complex far fields."""

from types import SimpleNamespace

import numpy as np
import pytest
import tifffile

from solver.io import Scenario, TrackTable, measurements_csv, simulate_scenario, write_hologram
from tests.solver.inverse.test_particles import picture
from tests.viewer.pages.test_reconstruct import open_tab, press, saved, settle
from tests.viewer.visits import page_with
from viewer.pages.reconstruct.files import script_of
from viewer.pages.reconstruct.sought import Sought
from viewer.session import Session

BALL = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "wave.wavenumber": 1.0,
        "measurement.waves": 2,
        "measurement.receiver_count": 32,
    }
)
BEAD = Scenario().changed(
    {
        "units.length": "um",
        "units.medium_index": 1.33,
        "wave.wavelength": 0.66,
        "obstacle.kind": "sphere",
        "obstacle.size": 0.35,
        "material.index": 1.55,
        "measurement.kind": "hologram",
        "measurement.distance": 6,
        "hologram.spacing": 0.15,
        "hologram.pixels": 40,
    }
)


@pytest.fixture
def opened():
    sessions = []

    def open_page(scenario):
        page = page_with("reconstruct", scenario)
        sessions.append(page.session)
        settle(page)
        return page

    yield open_page
    for session in sessions:
        session.jobs.close()


def found(page):
    return {label: value for label, value, *_ in page.values.table.rows}


def test_from_an_image_to_a_radius_with_its_error(opened, tmp_path):
    write_hologram(simulate_scenario(BEAD), tmp_path / "bead.png")
    page = opened(BALL)
    page.source.upload.take("bead.png", (tmp_path / "bead.png").read_bytes())
    settle(page)
    assert "Pixel size" in page.transport.status.text
    assert page.transport.main.disabled
    page.source.reading.fields["hologram.spacing"].edit("0.15")
    settle(page)
    assert ["Image", "40 × 40 pixels of 0.15 µm"] in page.source.understood.rows
    press(page, "main")
    value, _, error, unit = found(page)["Radius"].split()
    assert abs(float(value) - 0.35) < 4 * float(error) < 0.01
    assert unit == "µm"
    data, difference = (images.images[0] for images in (page.tab.display.data, page.tab.display.difference))
    assert difference.std() < 0.03 * data.std()
    assert open_tab(page, "Gains").table.rows[0][0] == "Contrast"
    content = saved(page, "Save the result")
    other = opened(BALL)
    other.files.section.expand()
    other.files.buttons["Open a result"].take("fit.h5", content)
    settle(other)
    assert found(other) == found(page)


def test_ticked_parameters_are_fitted_and_refined_as_a_free_shape(opened):
    page = opened(BALL)
    page.sought.section.expand()
    page.sought.kind.edit(True)
    page.sought.ticks["index"].edit(False)
    page.sought.ticks["size"].edit(False)
    assert "at least" in page.sought.ticks["size"].error
    page.sought.ticks["z"].edit(True)
    press(page, "main")
    answer = page.player.frame.step
    assert page.player.run.steps[0].values["size"] == 0.9
    assert answer.values == pytest.approx({"size": 1, "z": 0}, abs=0.01)
    assert open_tab(page, "Correlations").table.rows[0][1] == "+1.00"
    page.values.refine.click()
    settle(page)
    assert page.player.run.steps[0].residual == pytest.approx(answer.residual, rel=0.05)
    assert "Radius found" in [row[0] for row in open_tab(page, "Compare").table.rows]


def test_a_fit_of_two_bodies_one_of_them_a_conductor(opened):
    pair = BALL.changed({"obstacle.size": 0.5}).with_body().changed({"material.conductor": True})
    page = opened(pair.changed({"fit.parameters": ["size_2"], "fit.start": {"size_2": 0.3}}))
    press(page, "main")
    assert page.player.frame.step.values["size_2"] == pytest.approx(pair.others[0].obstacle.size, rel=0.02)
    assert {"surface", "surface1", "truth", "truth1"} <= set(page.stage.scene.layers)


def test_gains_and_outliers_are_shown(opened):
    faults = {"measurement.gain": 1.3j, "measurement.outliers": 0.05, "fit.parameters": ["size"]}
    page = opened(
        BALL.changed(faults | {"reconstruction.calibration": "global", "reconstruction.robust": True})
    )
    press(page, "main")
    tab = open_tab(page, "Gains")
    [[_, size, phase]] = tab.table.rows
    assert (float(size), float(phase.rstrip("°"))) == pytest.approx((1.3, 90), rel=0.05)
    in_use, set_aside = tab.chart.series
    assert len(set_aside.y)
    assert min(set_aside.y) > 3 * np.median(in_use.y)


def test_a_radars_sweep_is_drawn_as_curves(opened):
    sweep = {
        "measurement.kind": "rcs",
        "measurement.receivers": "monostatic",
        "measurement.waves": [(90, angle) for angle in range(0, 180, 15)],
        "obstacle.kind": "ellipsoid",
    }
    data = simulate_scenario(BALL.changed(sweep))
    page = opened(BALL.changed(sweep | {"fit.parameters": ["size"]}))
    page.source.upload.take("sweep.csv", measurements_csv(data).encode())
    settle(page)
    measured, model = page.tab.display.chart.series[:2]
    assert model.line
    assert np.abs(measured.y - model.y).max() < 0.5
    assert set(measured.y.round(6)) <= set((10 * np.log10(data.values[:, 0])).round(6))


def radar_file(level):
    """Hz, θ, φ and dBsm, as a radar range writes them. Each frequency returns 1 dB more than the last."""
    lines = [f"{1e9 + 2e8 * k} 90 {phi} {level + k}" for k in range(3) for phi in range(0, 180, 15)]
    return "\n".join(lines).encode()


def test_a_radars_files_keep_their_unit_and_polarisations_at_every_frequency(opened):
    page = opened(BALL)
    page.source.upload.take("rcs.V.txt", radar_file(-30), ("rcs.H.txt", radar_file(-40)))
    settle(page)
    curves = page.tab.display
    assert curves.chart.figure.yaxis[0].axis_label == "RCS (dBsm)"
    assert page.stage.scene.ruler["unit"] == "m"
    assert "Lengths are in m" in page.source.assumed.value
    for number, _ in curves.wavenumber.options:
        curves.wavenumber.edit(number)
        levels = {each.name: each.y for each in curves.chart.series if each.name.startswith("Data")}
        assert list(levels) == ["Data V", "Data H"]
        assert levels["Data V"] == pytest.approx([number - 30] * 12)
        assert levels["Data H"] == pytest.approx([number - 40] * 12)
    assert number == 2


def test_a_sweep_of_frequency_is_drawn_against_the_wavenumber(opened):
    hertz = np.linspace(1e9, 1.2e9, 9)
    page = opened(BALL)
    page.source.upload.take("rcs.V.txt", "\n".join(f"{each} 90 30 -30" for each in hertz).encode())
    settle(page)
    curves = page.tab.display
    assert not curves.wavenumber.visible
    assert curves.difference.figure.xaxis[0].axis_label == "Wavenumber κ (1/m)"
    assert curves.chart.series[0].x == pytest.approx(2 * np.pi * hertz / 299_792_458)


def test_advice_on_a_wrong_size_names_the_pages_controls(opened):
    page = opened(BALL.changed({"obstacle.size": 10, "fit.parameters": ["size"]}))
    page.source.upload.take("rcs.V.txt", radar_file(-30))
    settle(page)
    assert page.hint.text.text.endswith("Are its size and the units of length right? See “File's unit”.")


def test_cross_polar_returns_get_a_curve_of_their_own(opened):
    lines = [
        f"1,90,0,theta,90,{phi},{analyser},{rcs}"
        for analyser, rcs in (("theta", 1), ("phi", 0.01))
        for phi in range(0, 180, 15)
    ]
    head = "wavenumber,theta_inc_deg,phi_inc_deg,pol,theta_deg,phi_deg,analyser,rcs_m2"
    page = opened(BALL)
    page.source.upload.take("cut.csv", "\n".join([head, *lines]).encode())
    settle(page)
    levels = {each.name: each.y for each in page.tab.display.chart.series}
    assert levels["Data V in, V out"] == pytest.approx([0] * 12)
    assert levels["Data V in, H out"] == pytest.approx([-20] * 12)


def test_ticks_of_another_shape_do_not_stop_the_fit(opened):
    page = opened(BALL.changed({"fit.parameters": ["bend", "index"], "fit.start": {"bend": 0.2}}))
    assert list(page.player.frame.step.values) == ["index"]


def test_several_uploaded_tables_make_one_data_set(opened, tmp_path):
    data, page = simulate_scenario(BALL), opened(BALL)
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, wave in zip(paths, data.waves, strict=True):
        path.write_text(measurements_csv(data.select(wave.rows)))
    assert len(page.source._read(paths).read(BALL)) == len(data)


def test_the_switches_are_those_of_the_parameters_that_are_fitted():
    session = Session(scenario=BEAD.changed({"fit.parameters": ["size", "z"]}))
    sought, data = Sought(session, lambda: True), SimpleNamespace(kind="hologram", sees_position=True)
    sought.section.__panel__()
    for change in (lambda: None, lambda: sought.ticks["x"].edit(False)):
        change()
        ticked = {name for name, tick in sought.ticks.items() if tick.value}
        assert ticked == set(session.scenario.fitted_names(data))
    assert ticked == {"size", "y", "z"}


def test_a_table_after_a_hologram_gets_the_earlier_experiment_back(opened, tmp_path):
    write_hologram(simulate_scenario(BEAD), tmp_path / "bead.png")
    table = measurements_csv(simulate_scenario(BALL)).encode()
    page, lesson = opened(BALL), opened(BEAD)
    page.source.upload.take("bead.png", (tmp_path / "bead.png").read_bytes())
    settle(page)
    for each in (page, lesson):
        each.source.upload.take("ball.csv", table)
        settle(each)
        assert (each.session.scenario.units.medium_index, each.session.scenario.fit.parameters) == (1, ())
    assert page.session.scenario.material == BALL.material
    page.session.undo()
    assert (page.source.names.value, page.session.scenario.units.medium_index) == ("bead.png", 1.33)
    lesson.source.upload.take("bead.png", (tmp_path / "bead.png").read_bytes())
    settle(lesson)
    assert lesson.session.scenario.reconstruction.bodies == "auto"


def test_visitors_in_other_units_do_not_share_data(opened):
    for unit in ("mm", "um"):
        assert opened(BALL.changed({"units.length": unit})).player.run.data.length_unit == unit


def test_from_a_movie_to_tracks_and_their_table(opened, tmp_path):
    frames = [picture([(2 + 0.2 * t, 2.5, t - 0.5, 0.45, 1.19)], 0.85, 36) for t in range(2)]
    tifffile.imwrite(tmp_path / "movie.tif", np.float32(frames))
    page = opened(BALL)
    page.source.upload.take("movie.tif", (tmp_path / "movie.tif").read_bytes())
    settle(page)
    page.session.change({"wave.wavenumber": 12.7})
    page.source.reading.fields["hologram.aperture"].edit("1.1305")
    page.source.reading.fields["hologram.spacing"].edit("0.13")
    settle(page)
    assert "through all 2" in page.transport.status.text
    press(page, "main")
    assert "1 particle followed through 2 frames" in page.transport.status.text
    radius, _, x, _, z = (cell for _, cell in page.tab.table.rows)
    assert [float(cell.split()[0]) for cell in (radius, x, z)] == pytest.approx([0.45, 2.2, 0.5], abs=0.01)
    assert {name[:5] for name in page.stage.scene.layers} == {"sheet", "track", "parti"}
    (tmp_path / "tracks.csv").write_bytes(page.tab.save.content())
    assert [row.frame for row in TrackTable(tmp_path / "tracks.csv", page.session.scenario).rows] == [0, 1]
    compile(script_of(page.player.run), "script", "exec")
    page.source.reading.every_particle.edit(False)
    settle(page)
    assert page.tab.name == "Data"
    page.session.undo()
    settle(page)
    assert page.tab.table.rows[0][1] == radius
    assert open_tab(page, "Compare").table.rows
