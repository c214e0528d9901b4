"""Going back, links, saving, and what must not outlive its cause or reach another visitor."""

import csv
import re

from playwright.sync_api import expect

from solver.io import Scenario, simulate_scenario, write_hologram
from tests.browser.harness import ROOT
from tests.browser.helpers import choose, control, download, figure, fill, press, says, scene, unfold, upload
from viewer.visit import OPENING

BALL = OPENING.changed({"obstacle.kind": "sphere", "wave.wavenumber": 1.0, "sweep.points": 4})


def test_a_link_of_200_nested_spheres_is_refused_and_its_page_goes_on(visit):
    first, *others = ({"obstacle": {"kind": "sphere", "size": 1 + number / 100}} for number in range(200))
    page = visit(scenario=Scenario.from_dict(first | {"others": others}))
    says(page, "19,900 pairs")
    expect(page.get_by_role("cell", name="Extinction")).to_be_visible()
    page.close()


def test_undo_takes_an_example_back_with_its_view_and_reset_returns_to_it(visit):
    page = visit(scenario=BALL)
    shown = control(page, "Show").locator("option:checked")
    press(page, "Examples")
    page.get_by_role("dialog").get_by_text("Hologram of a bead", exact=True).click()
    expect(shown).to_have_text("Hologram")
    fill(page, "Refractive index", 1.45)
    choose(page, "Show", "Magnitude")
    press(page, "Reset")
    expect(control(page, "Refractive index")).to_have_value("1.58")
    expect(shown).to_have_text("Hologram")
    for name in ("Magnitude", "Hologram", "Hologram", "Wave"):
        press(page, "Undo")
        expect(shown).to_have_text(name)
    expect(page.get_by_role("tab", name="Polar cuts")).to_have_attribute("aria-selected", "true")
    expect(scene(page, "Near field")).to_have_attribute("data-layers", re.compile("outline"))
    page.close()


def test_a_score_outlives_a_double_click_and_back_and_forward(visit):
    page = visit("page=learn")
    press(page, "Challenge")
    press(page, "Measure")
    says(page, "3 of 4")
    page.get_by_role("button", name="Reveal").dblclick(delay=150)
    says(page, "You scored")
    page.go_back()
    says(page, "A small sphere is a dipole")
    page.go_forward()
    says(page, "with 3 waves to spare")
    page.goto("about:blank")
    page.go_back()
    says(page, "with 3 waves to spare")
    assert figure(page, "Score") == 0
    page.close()


def test_a_link_and_a_file_hold_the_pins_and_the_chosen_point(visit):
    page = visit("page=spectrum", BALL)
    says(page, "Finished")
    press(page, "Pin")
    fill(page, "Refractive index", 1.3)
    says(page, "Pinned 1: index 1.6")
    fill(page, "Far field at point", 2)
    expect(page).to_have_url(re.compile("spectrum.point"))
    press(page, "Copy link")
    says(page, "It opens what you see")
    page.goto(page.url + "&")
    says(page, "Pinned 1: index 1.6")
    expect(control(page, "Far field at point")).to_have_value("2")
    rows = list(csv.DictReader(download(page, "Save as CSV").read_text().splitlines()))
    assert float(rows[-1]["pinned_1_extinction"]) > float(rows[-1]["extinction"])
    page.close()


def test_a_holograms_water_and_an_error_go_with_their_cause(visit, tmp_path):
    write_hologram(simulate_scenario(BALL.changed({"measurement.kind": "hologram"})), tmp_path / "bead.png")
    page = visit("page=reconstruct", BALL)
    upload(page, "Upload your data", "bead.png", (tmp_path / "bead.png").read_bytes())
    says(page, "surrounding index 1.33")
    unfold(page, "Files")
    press(page, "Save the result")
    says(page, "nothing to save yet")
    upload(page, "Upload your data", "mine.csv", (ROOT / "tests/data/cushion_far_field.csv").read_bytes())
    says(page, "fits the 792 samples")
    for gone in ("surrounding index 1.33", "nothing to save yet"):
        expect(page.get_by_text(gone)).to_have_count(0)
    press(page, "Copy link")
    says(page, "It cannot hold the uploaded data")
    page.close()


def test_a_formula_waits_for_its_constants(visit):
    page = visit("page=accuracy&accuracy.highest=4&accuracy.mapped=2", BALL.with_shape("formula"))
    formula = control(page, "Radius formula")
    fill(page, "Radius formula", text := "b + a*cos(3*theta)")
    says(page, "'b'")
    fill(page, "Constants", "b = 1")
    says(page, "'a'")
    expect(formula).to_have_value(text)
    fill(page, "Constants", "b = 1, a = 0.2")
    expect(formula).to_have_attribute("aria-invalid", "false")
    expect(formula).to_have_value(text)
    page.close()
