"""Reconstruct in Chromium. The tests share one visit, and each sets up the run that it needs."""

import re

import pytest
from playwright.sync_api import expect

from solver.io import Scenario, far_field_csv, read_result, simulate_scenario
from tests.browser.helpers import (
    choose,
    control,
    difference,
    download,
    drag,
    figure,
    fill,
    ink,
    next_frame,
    pixels,
    press,
    says,
    scene,
    unfold,
    until,
    upload,
)
from viewer.pages.reconstruct.run import STEPS_PAST_STOP

SCENARIO = Scenario().changed(
    {
        "obstacle.kind": "peanut",
        "wave.wavenumber": 1.5,
        "measurement.noise": 0.1,
        "reconstruction.tau": 1.05,
        "reconstruction.alpha0": 0.02,
        "reconstruction.alpha_ratio": 0.5,
        "reconstruction.shape_degree": 6,
        "reconstruction.solver_degree": 8,
    }
)
# At the slow pace this plays for minutes, so that it is still under way however late a click comes.
LASTING = SCENARIO.changed(
    {"measurement.noise": 0.005, "reconstruction.alpha_ratio": 0.95, "reconstruction.max_steps": 200}
)
FITTED = "Fitted to the noise level. "


@pytest.fixture(scope="module")
def page(visit):
    """A visit by a link that starts its run by itself."""
    page = visit("page=reconstruct&start=1", SCENARIO)
    says(page, FITTED)
    unfold(page, "Display")
    choose(page, "Pace", "Every step")
    return page


@pytest.fixture
def view(page):
    press(page, "Convergence", "tab")
    return scene(page, "Reconstruction")


def timeline(page):
    return control(page, "Timeline: step")


def prepare(page, noise):
    """Set up a new run, by a noise level that no other test uses."""
    fill(page, "Noise", noise)
    says(page, re.compile(rf"Press Start to bend.*\({noise} % noise"))


def run_to_the_end(page, noise):
    prepare(page, noise)
    press(page, "Start")
    says(page, FITTED)


def test_a_run_shows_several_frames_and_ends_at_the_noise_level(page, view):
    prepare(page, 3)
    expect(view).to_have_attribute(
        "data-layers", re.compile("(?=.*surface)(?=.*truth)(?=.*waves)(?=.*receivers)")
    )
    first, first_error = pixels(view), figure(page, "Shape error")
    assert ink(first) > 0.1
    # Screenshots are too slow to catch every step, so the view itself notes what it has drawn.
    view.evaluate(
        """view => {
            window.drawn = new Set()
            const note = () => drawn.add(view.querySelector("canvas").toDataURL())
            new MutationObserver(note).observe(view, {attributeFilter: ["data-frame"]})
        }"""
    )
    choose(page, "Pace", "Slow")
    press(page, "Start")
    page.wait_for_function("drawn.size >= 4")
    choose(page, "Pace", "Every step")
    says(page, FITTED)
    until(page, lambda: figure(page, "Residual") <= 3.15)
    assert figure(page, "Shape error") < first_error / 4
    until(page, lambda: difference(first, pixels(view)) > 0.03)


def test_pause_step_stop_and_continue(visit):
    page = visit("page=reconstruct", LASTING)
    view = scene(page, "Reconstruction")
    says(page, "Press Start to bend")
    unfold(page, "Display")
    choose(page, "Pace", "Slow")
    press(page, "Start")
    expect(timeline(page)).not_to_have_value("0")
    press(page, "Pause")
    says(page, "Paused at step")
    number, residual = int(timeline(page).input_value()), figure(page, "Residual")
    with next_frame(view):
        press(page, "Step")
    says(page, f"Paused at step {number + 1}.")
    assert figure(page, "Residual") < residual
    press(page, "Resume")
    press(page, "Stop")
    says(page, "before the run was finished")
    stopped = timeline(page).input_value()
    press(page, "Continue")
    expect(timeline(page)).not_to_have_value(stopped)
    press(page, "Stop")
    says(page, "before the run was finished")
    page.close()


def test_stop_interrupts_a_long_assembly(page, view):
    unfold(page, "Method")
    fill(page, "Solver degree", 40)
    says(page, re.compile("(Assembling|Factorising) degree 40"))
    press(page, "Start")
    press(page, "Stop")
    says(page, "Press Start to reconstruct")
    assert "surface" not in view.get_attribute("data-layers")
    fill(page, "Solver degree", 8)
    says(page, "Press Start to bend")


def test_scrubbing_replaying_and_going_past_the_stop(page, view):
    run_to_the_end(page, 4)
    last, error = int(timeline(page).input_value()), figure(page, "Shape error")
    end = pixels(view)
    with next_frame(view):
        page.get_by_role("slider", name="Timeline: step, slider").press("Home")
    says(page, "Showing step 0.")
    assert figure(page, "Shape error") > 3 * error
    until(page, lambda: difference(end, pixels(view)) > 0.03)
    press(page, "Replay")
    says(page, FITTED)
    expect(timeline(page)).to_have_value(str(last))
    press(page, "Continue")
    says(page, "The run was continued past its stopping rule")
    expect(timeline(page)).to_have_value(str(last + STEPS_PAST_STOP))
    fill(page, "Timeline: step", last + 1)
    says(page, f"Showing step {last + 1}. Past the stopping rule, met at step {last}")


def test_dragging_the_cutting_plane_changes_the_outlines(page, view):
    press(page, "Cut", "tab")
    expect(view).to_have_attribute(
        "data-layers", re.compile("(?=.*truth_outline)(?=.*reconstruction_outline)")
    )
    plot = page.locator(".bk-Figure").filter(visible=True)
    until(page, lambda: plot.count() == 1 and ink(pixels(plot)) > 0.02)
    before = pixels(plot)
    with next_frame(view):
        drag(page, view.get_by_role("button", name="Move the plane"), 40, 10)
    expect(control(page, "Offset")).not_to_have_value("0")
    until(page, lambda: difference(before, pixels(plot)) > 0.005)
    drag(page, view.get_by_role("button", name="Tilt the plane"), 30, 40)
    expect(control(page, "Plane").locator("option:checked")).to_have_text("As dragged")


def test_far_fields_and_singular_vectors(page, view):
    press(page, "Data", "tab")
    says(page, "This wave's residual is")
    maps = page.locator(".bk-Figure").filter(visible=True)
    # The darkest colour of the scale, which a map that is still dimmed would lack.
    until(page, lambda: maps.count() == 3 and (pixels(maps.first).sum(axis=-1) < 250).mean() > 0.02)
    press(page, "Sensitivity", "tab")
    says(page, "Singular vector 10")
    before = pixels(view)
    fill(page, "Number", 20)
    says(page, "Singular vector 20")
    until(page, lambda: difference(before, pixels(view)) > 0.03)
    choose(page, "On the surface", "Uncertainty")
    says(page, "Standard error (length)")


def test_plausible_surfaces_take_turns(visit):
    link = "page=reconstruct&reconstruct.tab=Sensitivity&reconstruct.map=uncertainty&reconstruct.plausible=1"
    page = visit(link, SCENARIO, motion=True)
    view, seen = scene(page, "Reconstruction"), set()
    expect(view).to_have_attribute("data-layers", re.compile("plausible5"))
    until(page, lambda: seen.add(pixels(view).tobytes()) or len(seen) > 3)
    page.close()


def test_two_runs_are_compared_in_a_table_and_with_linked_cameras(page, view):
    run_to_the_end(page, 9)
    press(page, "Compare", "tab")
    expect(page.get_by_role("row").filter(has_text=re.compile("^Noise"))).to_contain_text(
        re.compile(r"^Noise\d+ %9 %")
    )
    other = scene(page, "Second view")
    expect(other).to_have_attribute("data-layers", "surface")
    until(page, lambda: ink(pixels(other)) > 0.04)
    before = pixels(other)
    drag(page, view, 0, 120)
    until(page, lambda: difference(before, pixels(other)) > 0.02)


def test_an_uploaded_table_is_reconstructed_saved_and_opened(page, view):
    table = far_field_csv(simulate_scenario(SCENARIO.changed({"measurement.noise": 0.05})))
    upload(page, "Upload your data", "mystery.csv", table.encode())
    says(page, "6 plane waves")
    says(page, "estimated from the data)")
    assert figure(page, "Noise") == pytest.approx(5, rel=0.1)
    press(page, "Image", "tab")
    expect(view).to_have_attribute("data-layers", re.compile("(?=.*glow)(?=.*slice)(?!.*surface)"))
    with next_frame(view):
        drag(page, view.get_by_role("button", name="Move the plane"), 40, 10)
    expect(control(page, "Offset")).not_to_have_value("0")
    press(page, "Start")
    says(page, FITTED)
    assert figure(page, "Bodies") == 1
    assert "truth" not in view.get_attribute("data-layers")
    last = timeline(page).input_value()
    unfold(page, "Files")
    content = download(page, "Save the result").read_bytes()
    assert read_result(content).steps[-1].number == int(last)
    choose(page, "Source", "Simulated")
    expect(timeline(page)).to_have_value("0")
    upload(page, "Open a result", "saved.h5", content)
    says(page, FITTED)
    expect(timeline(page)).to_have_value(last)
    choose(page, "Source", "Simulated")


def test_from_the_measured_hologram_to_a_radius_that_survives_a_reload(visit, shared):
    page = visit("page=reconstruct")
    says(page, "Press Start to bend")
    upload(page, "Upload your data", "sphere.png", (shared / "samples/holograms/sphere.png").read_bytes())
    says(page, "Enter “Pixel size”")
    fill(page, "Wavelength in vacuum (µm)", 0.658)
    fill(page, "Pixel size (µm)", 0.1151)
    says(page, "Press Start to fit")
    press(page, "Start")
    says(page, re.compile(r"0\.6\d+ ± 0\.00\d+ µm"))
    page.reload()
    says(page, re.compile(r"0\.6\d+ ± 0\.00\d+ µm"))
    # HoloPy's own fit.
    assert figure(page, "Radius") == pytest.approx(0.648, rel=0.02)
