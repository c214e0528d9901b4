"""The Reconstruct page without a browser: its runs, tabs and files."""

import csv
import io
import os
import threading
import zipfile
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import pyvista as pv

from solver import inverse
from solver.io import (
    Result,
    Scenario,
    encode_link,
    far_field_csv,
    read_far_field,
    read_result,
    reconstruct_scenario,
    result_bytes,
    simulate_scenario,
)
from tests.viewer.visits import arguments_of, page_at, page_with, reloaded
from viewer.controls.fields import Field
from viewer.jobs import Cache, Pool, Resources, SpareProcesses, Visitor
from viewer.pages.reconstruct import run as run_module
from viewer.pages.reconstruct.entries import numbers_in
from viewer.pages.reconstruct.frame import parameters
from viewer.pages.reconstruct.method import method_controls
from viewer.pages.reconstruct.simulation import measurement_controls
from viewer.session import Session
from viewer.visit import OPENING

QUICK = Scenario().changed(
    {
        "obstacle.kind": "ellipsoid",
        "obstacle.semi_axes": (0.8, 1.0, 1.2),
        "wave.wavenumber": 1.2,
        "measurement.noise": 0.03,
        "measurement.receiver_count": 50,
        "reconstruction.tau": 1.05,
        "reconstruction.alpha0": 0.03,
        "reconstruction.alpha_ratio": 0.4,
        "reconstruction.shape_degree": 4,
        "reconstruction.solver_degree": 6,
    }
)


@pytest.fixture(scope="module")
def expected():
    """What the library makes of the scenario."""
    data = simulate_scenario(QUICK)
    return Result(QUICK, data, list(reconstruct_scenario(QUICK, data)))


@pytest.fixture
def page():
    settle(page := page_with("reconstruct", QUICK))
    yield page
    page.session.jobs.close()


@pytest.fixture
def finished(page):
    press(page, "main")
    return page


def settle(page):
    jobs, player = page.session.jobs, page.player
    jobs.settle(until=lambda: player.mode not in ("playing", "replaying") and not player.computing)
    jobs.settle()


def press(page, button):
    assert not getattr(page.transport, button).disabled
    getattr(page.transport, button).click()
    settle(page)


def open_tab(page, name):
    page.switcher.choose(name)
    settle(page)
    return page.tab


def residuals(run):
    return [step.residual for step in run.steps]


def saved(page, label):
    page.files.section.expand()
    return page.files.buttons[label].content()


def field(section, label):
    section.expand()
    return next(item for item in section.__panel__().select(Field) if item.label == label)


def test_it_opens_on_the_first_guess_amid_the_set_up(page):
    layers = page.stage.scene.layers
    assert set(layers) == {"surface", "truth", "waves", "polarizations", "receivers"}
    assert page.player.position == 0
    assert "τδ = 3.15 %" in page.transport.status.text
    page.session.change({"measurement.receivers": "cap", "measurement.half_angle_deg": 30})
    # The set-up is drawn at once, without waiting for its data.
    points = page.stage.scene.layers["receivers"].mesh.points
    assert np.all(points[:, 2] / np.linalg.norm(points, axis=1) > np.cos(np.radians(33)))


def test_steps_pauses_and_a_stop_do_not_change_the_run(page, expected):
    press(page, "step")
    assert (page.player.position, page.transport.main.label) == (1, "Resume")
    page.player.pace = 0.1
    page.player.play()
    page.session.jobs.settle(until=lambda: page.player.position == 2)
    press(page, "main")
    assert (page.player.mode, len(page.player.run.frames)) == ("paused", 3)
    press(page, "stop")
    assert "Stopped at step 2" in page.transport.status.text
    press(page, "go_on")
    assert residuals(page.player.run) == pytest.approx(residuals(expected), rel=1e-9)
    assert "discrepancy principle" in page.transport.status.text


def test_stop_takes_effect_within_one_stage_of_the_assembly(page, monkeypatch):
    assembling, stopped, unwound, later = threading.Event(), threading.Event(), threading.Event(), []

    def watched(*arguments, progress, **options):
        def report(stage, fraction):
            if stopped.is_set():
                later.append(stage)
            progress(stage, fraction)
            if "assembling" in stage and not assembling.is_set():
                assembling.set()
                stopped.wait(60)

        try:
            yield from reconstruct_scenario(*arguments, progress=report, **options)
        finally:
            unwound.set()

    monkeypatch.setattr(run_module.io, "reconstruct_scenario", watched)
    page.player.stop()
    page.player.go_on()
    assert assembling.wait(60)
    page.transport.stop.click()
    stopped.set()
    assert unwound.wait(60)
    assert len(later) == 1
    assert "assembling" in later[0]
    assert len(page.player.run.frames) == 1


def test_the_timeline_scrubs_and_replays(finished, expected):
    page, seen = finished, []
    page.transport.timeline.edit(1)
    surface = page.stage.scene.layers["surface"]
    assert np.allclose(surface.mesh.points, expected.steps[1].shape.points(parameters()))
    # On an ellipsoid, inside and outside are known in closed form.
    level = np.sum((surface.mesh.points / (0.8, 1.0, 1.2)) ** 2, axis=1) - 1
    assert np.array_equal(surface.scalars > 0, level > 0)
    page.transport.timeline.edit(99)
    assert "no step 99" in page.transport.timeline.error
    page.transport.timeline.param.watch(lambda event: seen.append(event.new), "value")
    press(page, "replay")
    assert seen == list(range(len(expected.steps)))
    assert (page.player.mode, len(page.player.run.frames)) == ("stopped", len(expected.steps))


def test_past_the_stopping_rule_the_noise_is_fitted(finished, monkeypatch):
    page, answer = finished, finished.player.frame
    monkeypatch.setattr(run_module, "STEPS_PAST_STOP", 8)
    press(page, "go_on")
    assert page.player.position == answer.step.number + 8
    assert page.player.frame.step.residual < 0.03 < answer.step.residual
    assert page.player.frame.error > min(frame.error for frame in page.player.run.frames)
    assert page.transport.status.state == "warning"
    assert "not an answer" in page.transport.status.text


def test_raising_the_limit_on_steps_lets_the_same_run_go_on(page, expected):
    page.session.change({"reconstruction.max_steps": 1})
    press(page, "main")
    assert "Raise “Most steps”" in page.transport.status.text
    run = page.player.run
    page.session.change({"reconstruction.max_steps": 50, "wave.theta_deg": 40})
    press(page, "go_on")
    assert page.player.run.frames[: len(run.frames)] == run.frames
    assert residuals(page.player.run) == pytest.approx(residuals(expected), rel=1e-9)


def test_a_failure_is_explained_and_the_page_goes_on(page):
    page.session.change({"reconstruction.assumed_index": 1})
    settle(page)
    assert page.transport.status.state == "failed"
    assert "scatters nothing" in page.transport.status.text
    page.session.change({"reconstruction.assumed_index": None})
    press(page, "main")
    assert page.player.frame.step.stop.success


def test_the_cut_shows_the_true_ellipse(finished):
    tab = open_tab(finished, "Cut")
    tab.plane.drag(np.array([0, 0, 0.6]), np.array([0, 0, 1.0]), True)
    outlines = {series.name: series for series in tab.chart.series}
    for name, tolerance in (("Truth", 0.01), ("Reconstruction", 0.2)):
        level = (outlines[name].x / 0.8) ** 2 + (outlines[name].y / 1.0) ** 2
        assert np.nanmax(np.abs(level - 0.75)) < tolerance
    tab.plane.offset.edit(2)
    assert not any(len(series.x) for series in tab.chart.series[1:])


def test_the_maps_are_those_of_the_chosen_wave(finished, expected):
    tab = open_tab(finished, "Data")
    tab.display.controls[0].edit(2)
    table = tab.columns()
    assert np.allclose(table["re_e_theta"], expected.data.values[:, 0].real)
    assert 0.01 < np.linalg.norm(table["difference_re_e_phi"]) / np.linalg.norm(table["re_e_phi"]) < 0.06
    arrow = finished.stage.scene.layers["waves"].mesh.points.mean(axis=0)
    assert arrow / np.linalg.norm(arrow) == pytest.approx(-expected.data.waves[2].direction, abs=1e-3)
    assert not any(heatmap.dimmed for heatmap in tab.display.maps)


def test_colours_keep_their_range_through_a_run_unless_unlocked(finished):
    page = finished
    last = page.stage.scene.layers["surface"].scale
    page.stage.scene.locked = False
    assert page.stage.scene.layers["surface"].scale.high < last.high / 2
    page.stage.scene.locked = True
    assert page.stage.scene.layers["surface"].scale == last
    page.player.seek(0)
    assert page.stage.scene.layers["surface"].scale == last


def test_singular_vectors_and_uncertainty_are_painted_and_labelled(finished, expected):
    tab = open_tab(finished, "Sensitivity")
    found = inverse.sensitivity(expected.steps[-1], expected.data)
    assert np.allclose(tab.columns()["singular_value"], found.singular_values)
    assert {series.name: series for series in tab.chart.series}["√α"].y[0] == pytest.approx(found.alpha**0.5)
    tab.number.edit(1)
    first = finished.stage.scene.layers["surface"].scalars
    tab.number.edit(20)
    # The data see a swelling best, and a ripple badly.
    assert first.min() > 0 > finished.stage.scene.layers["surface"].scalars.min()
    tab.map.edit("uncertainty")
    surface = finished.stage.scene.layers["surface"]
    assert "Standard error" in surface.scale.label
    assert np.allclose(surface.scalars, found.uncertainty(parameters()))


def test_runs_are_kept_compared_and_reopened(finished):
    page, first = finished, finished.player.run
    page.session.change({"reconstruction.tau": 2})
    settle(page)
    assert "Run 1 is kept" in page.transport.status.text
    press(page, "main")
    tab = open_tab(page, "Compare")
    rows = {label: cells for label, *cells in tab.table.rows}
    assert tab.table.rows[0] == ["Stopping factor τ", "1.05", "2"]
    assert rows["Outcome"] == ["Fitted", "Stopped early"]
    assert "noise level" not in page.transport.status.text
    assert int(rows["Steps"][0]) > int(rows["Steps"][1])
    assert "Noise" not in rows
    left, right = (scene.layers["surface"] for scene in (page.stage.scene, page.stage.second))
    assert left.scale == right.scale
    assert abs(left.scalars).max() < abs(right.scalars).max()
    for side, number in ((tab.left, 2), (tab.right, 1)):
        side.edit(number)
    assert tab.table.columns[1:] == ["Run 2", "Run 1"]
    tab.left.edit(1)
    tab.reopen.click()
    assert page.player.run.frames == first.frames
    assert page.session.scenario == QUICK


def test_a_run_that_outliers_stall_offers_to_set_them_aside(page):
    page.session.change({"measurement.outliers": 0.02})
    settle(page)
    press(page, "main")
    assert "“Set outliers aside”" in page.hint.text.text
    page.hint.button.click()
    assert page.session.scenario.reconstruction.robust


def test_a_table_in_either_convention_gives_the_same_run_without_a_truth(page, expected):
    data = expected.data
    page.source.upload.take("<b>.csv", far_field_csv(data.with_fields(data.fields.conj())).encode())
    page.session.jobs.settle(until=lambda: page.source.measured is not None)
    settle(page)
    assert "“Time factor”" in page.hint.text.text
    assert page.session.scenario.measurement.convention == "physics"
    page.hint.button.click()
    settle(page)
    assert np.allclose(page.player.run.data.fields, data.fields)
    assert "estimated" in page.transport.status.text
    page.session.change({"reconstruction.noise_known": True})
    press(page, "main")
    assert residuals(page.player.run) == pytest.approx(residuals(expected), rel=1e-4)
    assert "truth" not in page.stage.scene.layers
    assert "Last update" in page.stage.scene.layers["surface"].scale.label
    for name in ("Cut", "Data", "Sensitivity", "Compare"):
        assert open_tab(page, name).columns()
    assert not read_result(saved(page, "Save the result")).simulated


def test_a_reload_brings_back_the_upload_and_goes_on_with_the_run(page, expected):
    page.source.upload.take("lab.csv", far_field_csv(expected.data).encode())
    settle(page)
    page.session.change({"reconstruction.noise_known": True})
    settle(page)
    press(page, "step")
    page.player.play()
    later = reloaded(page)
    settle(later)
    assert later.source.names.value == "lab.csv"
    assert later.player.run.frames[0] is page.player.run.frames[0]
    assert residuals(later.player.run) == pytest.approx(residuals(expected), rel=1e-4)


def test_a_bad_table_is_refused_beside_its_button(page):
    run = page.player.run
    page.source.upload.take("notes.csv", b"a,b\n1,2\n")
    settle(page)
    assert "'a, b'" in page.source.upload.error
    assert page.player.run is run


def test_a_saved_result_opens_as_it_was_and_continues(page, expected):
    press(page, "step")
    press(page, "step")
    content = saved(page, "Save the result")
    page.session.change({"obstacle.kind": "sphere", "measurement.waves": 1})
    page.files.buttons["Open a result"].take("run.h5", content)
    page.session.jobs.settle(until=lambda: page.player.position == 2)
    assert page.session.scenario == QUICK
    press(page, "go_on")
    assert residuals(page.player.run) == pytest.approx(residuals(expected), rel=1e-9)


def test_undo_and_reset_take_an_opened_result_back_with_its_data(page, expected):
    session = page.session
    session.change({"obstacle.kind": "sphere"})
    before = session.scenario
    page.files.section.expand()
    page.files.buttons["Open a result"].take("lab.h5", result_bytes(replace(expected, simulated=False)))
    settle(page)
    session.undo()
    assert (session.scenario, page.player.run.measured) == (before, None)
    session.redo()
    page.transport.timeline.edit(1)
    session.reset()
    assert (page.player.position, page.source.names.value) == (len(expected.steps) - 1, "far_field.csv")
    session.reset()
    assert (session.scenario, page.player.run.measured) == (OPENING, None)


def test_a_link_opens_at_the_step_that_is_shown(finished):
    finished.transport.timeline.edit(2)
    settle(other := page_at(arguments_of(finished.session)))
    assert other.transport.readout.items == finished.transport.readout.items
    assert other.player.position == 2


def test_downloads_hold_what_is_shown(finished, expected, tmp_path, capsys):
    page = finished
    assert np.allclose(read_far_field(saved(page, "Data")).fields, expected.data.fields)
    rows = list(csv.DictReader(io.StringIO(saved(page, "Steps").decode("utf-8-sig"))))
    assert [float(row["residual"]) for row in rows] == pytest.approx(residuals(expected))
    names = zipfile.ZipFile(io.BytesIO(saved(page, "Series for ParaView"))).namelist()
    assert sum(name.endswith(".vtp") and "truth" not in name for name in names) == len(expected.steps)
    page.player.seek(1)
    for ending in ("STL", "PLY", "VTP"):
        (path := tmp_path / f"surface.{ending.lower()}").write_bytes(saved(page, ending))
        assert pv.read(path).volume == pytest.approx(expected.steps[1].shape.volume, rel=2e-3)
    assert {"last_update", "distance_to_truth"} <= set(pv.read(path).point_data)
    page.files.buttons["Copy as Python"].click()
    exec(page.files.script.value, {})  # noqa: S102
    assert expected.steps[-1].stop.message in capsys.readouterr().out


def test_a_link_starts_a_run_of_index_and_shape_at_two_wavenumbers():
    changes = {
        "reconstruction.parametrization": "general",
        "reconstruction.fit_index": True,
        "reconstruction.assumed_index": 1.5,
        "measurement.wavenumbers": (0.8, 1.2),
    }
    page = page_at({"page": "reconstruct", "start": "1", "s": encode_link(QUICK.changed(changes))})
    settle(page)
    figures = dict(page.transport.readout.items)
    assert float(figures["Index"].split()[0]) == pytest.approx(1.6, abs=0.05)
    assert figures["κ up to"] == "1.2"
    assert "Higher κ" in [series.name for series in page.tab.residual.series]


def test_the_papers_preset_keeps_what_is_sought():
    session = Session(scenario=Scenario().changed({"reconstruction.fit_index": True}))
    preset = field(method_controls(session), "Preset")
    preset.edit("The paper's")
    settings = session.scenario.reconstruction
    assert (settings.tau, settings.method, settings.first_guess, settings.fit_index) == (
        4,
        "cg",
        "unit_sphere",
        True,
    )
    session.change({"reconstruction.tau": 3})
    assert preset.value is None


def test_typed_lists_and_their_errors():
    assert numbers_in("π/2, pi; 3π/2 1e1", "") == pytest.approx([np.pi / 2, np.pi, 1.5 * np.pi, 10])
    with pytest.raises(ValueError, match="'two' is not a number"):
        numbers_in("1, two", "1, 2")
    noise = field(measurement_controls(Session()), "Noise")
    noise.edit("150")
    assert "150 %" in noise.error


@pytest.mark.parametrize("spare_works", [True, False])
def test_a_crowded_server_takes_the_same_steps_in_a_spare_process(expected, monkeypatch, spare_works):
    spare, futures = SpareProcesses(1), []

    def submit(task):
        futures.append(spare.submit(task if spare_works else partial(os._exit, 1)))
        return futures[-1]

    monkeypatch.setattr(Pool, "crowded", True)
    for module in ("threads", "processes"):  # Work that stands back is as slow as the machine is busy.
        monkeypatch.setattr(f"viewer.jobs.{module}.NICENESS", 0)
    resources = Resources(Pool(1, 2**30), Cache(2**27), spare=SimpleNamespace(submit=submit))
    visitor, runs, errors = Visitor(resources=resources), [], []
    visitor.channel(runs.append, errors.append).submit(
        lambda job: run_module.run_of(QUICK).compute(job, False)
    )
    try:
        visitor.settle()
    finally:
        spare.stop()
    assert not errors
    assert [step.residual for step in runs[-1].steps] == pytest.approx([s.residual for s in expected.steps])
    assert all(frame.data is runs[-1].data for frame in runs[-1].frames)
    if spare_works:
        assert sum(len(future.result()) for future in futures) == len(expected.steps)
    else:
        assert len(futures) == 1
